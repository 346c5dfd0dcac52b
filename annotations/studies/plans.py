"""What an analysis of a project would use as things stand: which volumes take part, and by which measurement."""

import hashlib
import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any, cast
from uuid import UUID

from annotations.labels.models import Layer
from annotations.measurements.caveats import MeasurementCaveats, measurement_caveats
from annotations.measurements.coverage import covers_the_volume
from annotations.measurements.sources import VolumeSource, options_of, sources_of
from annotations.measurements.table import dimensions_of
from annotations.volumes.factors import factors_of
from annotations.volumes.models import Volume
from mitoweb.projects.models import Project
from segmentation.errors import InputError
from segmentation.factors import GROUP, LEFT_OUT, folded, spellings
from segmentation.statistics.study import Design, Statistic

_GROUPS = (GROUP, "condition", "treatment", "genotype")
_UNITS = ("animal", "mouse", "rat", "patient", "subject", "donor", "fish", "fly", "culture", "dish", "replicate")
"""The factors that are proposed, if a project has one of them."""


@dataclass(frozen=True)
class Entry:
    source: VolumeSource
    factors: dict[str, str]
    caveats: MeasurementCaveats | None
    left_out: str
    """Why no measuring could let it take part."""

    @property
    def is_measured(self) -> bool:
        """Its source, as that is now, and on its tissue."""
        made = self.source.measurement
        return bool(made and made.tissue_marks is not None and self.caveats and not self.caveats.stale)

    @property
    def lack(self) -> str:
        """Why it cannot take part now."""
        if self.left_out or self.is_measured:
            return self.left_out
        if not self.source.layer:
            return "Its source has been deleted." if self.source.chosen else "It has not been measured."
        return "It has changed since it was measured." if self.source.measurement else "It has not been measured."


@dataclass(frozen=True)
class Plan:
    project: Project
    factors: list[str]
    design: Design
    dimensions: int
    mixed_dimensions: bool
    entries: list[Entry]

    @property
    def settings(self) -> dict[str, Any]:
        compare, unit, *_ = (*self.design.levels, "")
        return {"compare": compare, "unit": unit, "statistic": self.design.statistic, "dimensions": self.dimensions}

    def digest(self) -> str:
        """Equal for plans that give the same results."""
        rows = [
            (
                each.source.volume.pk,
                each.factors,
                each.lack or getattr(each.source.measurement, "pk", None),
                *each.source.volume.stack_warnings,
            )
            for each in self.entries
        ]
        return hashlib.sha256(json.dumps([self.settings, rows], default=str, sort_keys=True).encode()).hexdigest()

    def to_measure(self) -> list[UUID]:
        """The sources that would take part if they were measured now, and can be."""
        waiting = [each.source for each in self.entries if not each.left_out and not each.is_measured]
        layers = [source.layer.pk for source in waiting if source.layer]
        options = options_of(self.project.volumes.all()) if layers else {}
        measurable = {option.id for own in options.values() for option in own}
        return [pk for pk in layers if pk in measurable]

    def groups(self) -> list[dict[str, Any]]:
        """Each one's ``name``, and how many ``units`` and ``images`` it has, measured or not."""
        placed = [each.factors for each in self.entries if not each.left_out]
        compare, *below = self.design.levels
        spelt, units = spellings(each[compare] for each in placed), defaultdict(list)
        for number, each in enumerate(placed):
            units[spelt[each[compare]]].append(folded(each[below[0]]) if below else number)
        return [{"name": name, "units": len(set(own)), "images": len(own)} for name, own in units.items()]


def plan_of(
    project: Project,
    *,
    compare: str | None = None,
    unit: str | None = None,
    statistic: str = "mean",
    dimensions: int | None = None,
) -> Plan:
    """A setting that is None is proposed. An empty ``unit`` makes each image one."""
    sources = sources_of(project.volumes.all())
    factors = [factors_of(source.volume) for source in sources]
    names = list(dict.fromkeys(name for each in factors for name in each if name != LEFT_OUT))
    for asked in filter(None, (compare, unit)):
        if asked not in (GROUP, *names):
            raise InputError(f"No volume has a factor “{asked}”.")
    animals = [name for word in _UNITS for name in names if word in name.replace("_", " ").split() and name != compare]
    compare = compare or next((name for name in (*_GROUPS, *names) if name in names and name not in animals), GROUP)
    unit = next(iter(animals), "") if unit is None else unit
    if unit == compare:
        raise InputError(f"“{unit}” cannot be both what is compared and the unit.")
    design = Design(list(filter(None, (compare, unit))), cast(Statistic, statistic))

    placed = [source.volume for source, own in zip(sources, factors, strict=True) if not design.lacking(own)]
    kinds = Counter(map(_dimensions, placed))
    chosen = (
        dimensions
        if dimensions and dimensions in kinds
        else max(kinds, key=lambda kind: (kinds[kind], kind), default=2)
    )
    calibrated = any(is_calibrated(volume) for volume in placed if _dimensions(volume) == chosen)
    sparse = _sparsely_traced(project) if chosen == 3 else set()
    caveats = measurement_caveats([source.measurement for source in sources if source.measurement])

    def left_out(source: VolumeSource) -> str:
        if _dimensions(source.volume) != chosen:
            return f"It is {_dimensions(source.volume)}D, and {chosen}D values are being compared."
        if calibrated and not is_calibrated(source.volume):
            return "It has no pixel size, and others have."
        if source.measurement and dimensions_of(source.measurement) != chosen:
            return "It was measured in a single slice, and 3D values are being compared."
        return "Only some of its slices are traced." if source.layer and source.layer.pk in sparse else ""

    entries = [
        Entry(
            source,
            own,
            caveats[source.measurement.pk] if source.measurement else None,
            design.lacking(own) or left_out(source),
        )
        for source, own in zip(sources, factors, strict=True)
    ]
    return Plan(project, names, design, chosen, len(kinds) > 1, entries)


def _dimensions(volume: Volume) -> int:
    return 2 if volume.depth == 1 else 3


def is_calibrated(volume: Volume) -> bool:
    return all(volume.voxel_size[volume.depth == 1 :])


def _sparsely_traced(project: Project) -> set[UUID]:
    layers = Layer.objects.filter(volume__project=project, volume__depth__gt=1, covered_slices__isnull=False)
    return {layer.pk for layer in layers.select_related("volume") if not covers_the_volume(layer)}
