"""One value for each volume of a project, and the comparison of its groups."""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from uuid import UUID

from annotations.learning import measuring
from annotations.learning.models import Measurement
from mitoweb.projects.models import Project
from segmentation.errors import InputError
from segmentation.morphometry.groups import compare_groups


def _newest(project: Project) -> dict[UUID, Measurement]:
    measurements = Measurement.objects.filter(layer__volume__project=project).select_related("layer__volume")
    return {measurement.layer.volume_id: measurement for measurement in measurements.order_by("created_at")}


def pooled(project: Project, *, whole_only: bool) -> tuple[list[str], Iterator[dict[str, Any]]]:
    """The columns and rows of one table with every instance of each volume's newest measurement."""
    measurements = sorted(_newest(project).values(), key=lambda each: each.layer.volume.created_at)
    stale = measuring.stale_reasons(measurements)
    blank = dict.fromkeys(name for each in measurements for name in each.columns)

    def rows() -> Iterator[dict[str, Any]]:
        for each in measurements:
            volume = each.layer.volume
            origin: dict[str, Any] = {"volume": volume.name, "group": volume.group, "layer": each.layer.name}
            origin |= {"revision": each.revision, "stale": bool(stale[each.pk])}
            yield from (blank | origin | row for row in measuring.Table(each, whole_only=whole_only))

    return ["volume", "group", *blank, "layer", "revision", "stale"], rows()


def compare(project: Project, *, quantity: str | None, statistic: str, whole_only: bool) -> dict[str, Any]:
    """Each volume is represented by its newest measurement."""
    newest = _newest(project)
    calibrated_first = sorted(newest.values(), key=lambda measurement: measurement.unit != "um")
    of_instances = dict.fromkeys(name for each in calibrated_first for name in measuring.shape_columns(each))
    of_volumes = (
        name
        for each in calibrated_first
        for name in sorted(each.summary)
        if name.startswith("density") or name.endswith("fraction")
    )
    quantities = [*of_instances, *dict.fromkeys(of_volumes)]
    if quantity is not None and quantity not in quantities:
        raise InputError(f"No volume has a measurement of {quantity!r}.")
    quantity = quantity or next(iter(quantities), None)

    rows, by_group, stale = [], defaultdict(list), measuring.stale_reasons(calibrated_first)
    for volume in project.volumes.defer("histogram", "numbering").order_by("created_at"):
        measurement = newest.get(volume.pk)
        value, count = _value(measurement, quantity, statistic, whole_only) if measurement and quantity else (None, 0)
        rows.append(
            {
                "volume": volume,
                "group": volume.group,
                "measurement": measurement and measurement.pk,
                "layer": measurement and measurement.layer,
                "stale": stale[measurement.pk] if measurement else [],
                "warnings": measurement.warnings if measurement else [],
                "instances": count,
                "value": value,
            }
        )
        if volume.group and value is not None:
            by_group[volume.group].append(value)
    groups, differences = compare_groups(by_group)
    return {
        "quantity": quantity,
        "quantities": quantities,
        "per_instance": quantity in of_instances,
        "volumes": rows,
        "groups": groups,
        "differences": differences,
    }


def _value(measurement: Measurement, quantity: str, statistic: str, whole_only: bool) -> tuple[float | None, int]:
    """None where it was measured in another unit or dimension, which cannot be pooled with the rest."""
    if quantity not in measurement.columns:
        return measurement.summary.get(quantity), measurement.summary["count"]
    column = measuring.Table(measurement, whole_only=whole_only).values(quantity)
    values = [value for value in column if value is not None]
    average = statistics.median if statistic == "median" else statistics.fmean
    return (average(values) if values else None), len(values)
