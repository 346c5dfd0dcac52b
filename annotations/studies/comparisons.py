"""One value for each volume of a project, and the comparison of its groups."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from annotations.measurements.caveats import MeasurementCaveats, measurement_caveats, origin_columns
from annotations.measurements.models import Measurement
from annotations.measurements.sources import VolumeSource, sources_of
from annotations.measurements.table import Table, dimensions_of, values_of
from annotations.volumes.lineage import relatives_of, successors
from mitoweb.projects.models import Project
from segmentation.errors import InputError
from segmentation.factors import exclusion
from segmentation.morphometry.groups import compare_groups
from segmentation.morphometry.quantities import shapes_among

ORIGIN_COLUMNS = ["layer_kind", "cautions", "source_chosen", "dimensions"]


def pooled(project: Project, *, whole_only: bool) -> tuple[list[str], Iterator[dict[str, Any]]]:
    """The columns and rows of one table with every instance of each volume's source, unless that is left out."""
    sources = _taking_part(sources_of(project.volumes.all()))
    measured = [(source, source.measurement) for source in sources if source.measurement]
    caveats = measurement_caveats([each for _, each in measured])
    blank = dict.fromkeys(name for _, each in measured for name in each.columns)

    def rows() -> Iterator[dict[str, Any]]:
        for source, each in measured:
            origin: dict[str, Any] = {"volume": source.volume.name, "group": source.volume.group}
            origin |= {"layer": each.layer.name, "revision": each.revision, "stale": bool(caveats[each.pk].stale)}
            origin |= origin_columns(each, caveats[each.pk])
            origin |= {
                "source_chosen": source.chosen,
                "dimensions": dimensions_of(each),
                "path": source.volume.file_path,
            }
            yield from (blank | origin | row for row in Table(each, whole_only=whole_only))

    return ["volume", "group", *blank, "layer", "revision", "stale", *ORIGIN_COLUMNS, "path"], rows()


def compare(
    project: Project, *, quantity: str | None, statistic: str, whole_only: bool, dimensions: int | None = None
) -> dict[str, Any]:
    """Each volume is represented by the latest measurement of its source.

    A profile's length is not a mitochondrion's, so 2D images and 3D volumes never share a test. Where both have the
    quantity, ``dimensions`` says which are compared: by default the more numerous.
    """
    sources = sources_of(project.volumes.all())
    taking_part = _taking_part(sources)
    measured = sorted(filter(None, (each.measurement for each in taking_part)), key=lambda each: each.unit != "um")
    kinds = {(*each.columns, *each.summary): each for each in measured}.values()
    of_instances = dict.fromkeys(name for each in kinds for name in shapes_among(each.columns))
    summaries = (name for each in kinds for name in sorted(each.summary))
    of_volumes = dict.fromkeys(name for name in summaries if name.startswith("density") or name.endswith("fraction"))
    quantities = [*of_instances, *of_volumes]
    if quantity is not None and quantity not in quantities:
        raise InputError(f"No volume has a measurement of {quantity!r}.")
    quantity = quantity or next(iter(quantities), None)
    having = Counter(dimensions_of(each) for each in measured if quantity in (*each.columns, *each.summary))
    if dimensions not in having:
        dimensions = max(having, key=lambda kind: (having[kind], kind), default=None)

    caveats = measurement_caveats([each.measurement for each in sources if each.measurement])
    rows = [_row(source, caveats) for source in sources]
    by_group, unchecked = defaultdict(list), []
    for row, source in zip(rows, sources, strict=True):
        if reason := exclusion(source.volume.factors):
            row["left_out"] = reason
        elif source.measurement and quantity:
            row |= _value(source.measurement, quantity, statistic, whole_only, dimensions)
            if row["group"] and row["value"] is not None:
                by_group[row["group"]].append(row["value"])
                unchecked.append(caveats[source.measurement.pk].unchecked)
    # A replaced volume is not lacking: its copy stands for it.
    replaced = successors([project.pk])
    lacking = sum(bool(row["group"] and row["left_out"]) for row in rows if row["volume"].pk not in replaced)
    groups, differences = compare_groups(by_group)
    return {
        "quantity": quantity,
        "quantities": quantities,
        "per_instance": quantity in of_instances,
        "dimensions": dimensions,
        "mixed_dimensions": len(having) > 1,
        "cautions": _cautions(taking_part, unchecked, lacking),
        "volumes": rows,
        "groups": groups,
        "differences": differences,
    }


def _taking_part(sources: list[VolumeSource]) -> list[VolumeSource]:
    return [each for each in sources if not exclusion(each.volume.factors)]


def _row(source: VolumeSource, caveats: dict[Any, MeasurementCaveats]) -> dict[str, Any]:
    row = {"volume": source.volume, "group": source.volume.group, "source_chosen": source.chosen}
    row |= {"instances": 0, "value": None, "stack_warnings": source.volume.stack_warnings}
    if measurement := source.measurement:
        found = caveats[measurement.pk]
        return row | {
            "measurement": measurement.pk,
            "layer": measurement.layer,
            "layer_kind": measurement.layer.kind,
            "dimensions": dimensions_of(measurement),
            "stale": found.stale,
            "warnings": measurement.warnings,
            "cautions": found.cautions + _doubt_of_source(source),
            "left_out": "",
        }
    if source.layer:
        reason = f"Its source, “{source.layer.name}”, has not been measured."
    else:
        reason = "Its source has been deleted. Restore that, or choose another." if source.chosen else "Not measured."
    row |= dict.fromkeys(["measurement", "layer", "layer_kind", "dimensions"])
    return row | {"stale": [], "warnings": [], "cautions": [], "left_out": reason}


def _doubt_of_source(source: VolumeSource) -> list[str]:
    if source.chosen or not source.passed_over or not source.layer:
        return []
    others = ", ".join(f"“{layer.name}”" for layer in source.passed_over)
    return [f"Nobody has chosen this volume's source. “{source.layer.name}” was measured last, and replaces {others}."]


def _cautions(sources: list[VolumeSource], unchecked: list[bool], left_out: int) -> list[str]:
    found = []
    if left_out:
        found.append(f"The test lacks {left_out:,} of the volumes that are in a group. Each one's row says why.")
    counted = {each.volume.pk for each in sources if each.measurement}
    relatives = relatives_of(counted).values()
    if twice := sum(any(each.volume.pk in counted and each.overlaps for each in own) for own in relatives):
        found.append(
            f"{twice:,} of the volumes show the same tissue as another, which so counts twice. Leave out either the "
            "copy or its source, in the table of volumes."
        )
    if any(unchecked):
        found.append(
            f"In {sum(unchecked):,} of the {len(unchecked):,} compared volumes, a model drew objects that nobody is "
            "known to have checked." + ("" if all(unchecked) else " A difference may come from that, not the tissue.")
        )
    if doubtful := sum(bool(_doubt_of_source(source)) for source in sources):
        found.append(
            f"For {doubtful:,} of the volumes several layers have been measured, and nobody has chosen which is the "
            "source. The one that was measured last is used."
        )
    return found


def _value(
    measurement: Measurement, quantity: str, statistic: str, whole_only: bool, dimensions: int | None
) -> dict[str, Any]:
    """The volume's ``value`` and its number of ``instances``, or why it is ``left_out``."""
    own, count = dimensions_of(measurement), measurement.summary["count"]
    if own != dimensions:
        return {"instances": count, "left_out": f"It is {own}D, and {dimensions}D values are being compared."}
    if quantity in measurement.summary:
        return {"instances": count, "value": measurement.summary[quantity]}
    if quantity not in measurement.columns:
        unit = "pixels, since its voxel size is not known" if measurement.unit == "px" else "micrometres, not pixels"
        return {"instances": count, "left_out": f"It was measured in {unit}."}
    if not (values := values_of(measurement, quantity, whole_only=whole_only)):
        return {"left_out": "It has no mitochondrion with this value."}
    average = statistics.median if statistic == "median" else statistics.fmean
    return {"instances": len(values), "value": average(values)}
