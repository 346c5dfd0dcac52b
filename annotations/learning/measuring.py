"""Starting measurements, and reading their tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from uuid import UUID

import numpy as np
from django.conf import settings
from django.db.models import Max

from annotations.labels.models import Edit, Layer
from annotations.learning.evaluating import all_complete
from annotations.learning.models import Candidate, Measurement, Verdict
from mitoweb.accounts.models import User
from mitoweb.jobs.models import Job, Queue
from mitoweb.jobs.services import submit
from segmentation.errors import InputError

Value = float | int | bool | None

_SPECK_NM = 50
_TYPES: dict[str, type] = {"touches_edge": bool} | dict.fromkeys(["id", "voxels", "branches", "z", "y", "x"], int)


def start_measurement(layer: Layer, user: User) -> Job:
    # An image that is known to have none counts towards its group's density.
    if not layer.instance_count and not _covers_the_volume(layer):
        raise InputError(f"“{layer.name}” holds no mitochondrion to measure.")
    volume = layer.volume
    arguments = {"layer": str(layer.pk), "revision": layer.revision, "voxel_size": volume.voxel_size}
    arguments["warnings"] = _gaps(layer)
    title = f"Measure {layer.name} on {volume.name}"
    return submit(volume.project, user, kind="measure", title=title, queue=Queue.CPU, arguments=arguments)


def _covers_the_volume(layer: Layer) -> bool:
    if layer.base and layer.covered_slices in (None, [[0, layer.volume.depth]]):
        return True
    return sum(box.size for box in set(all_complete(layer))) >= math.prod(layer.volume.shape)


def _gaps(layer: Layer) -> list[str]:
    """Why the layer may lack mitochondria that the image has."""
    if _covers_the_volume(layer):
        return []
    consequence = "so the count, the density and the share of the image may be too low."
    reviews = layer.feeding_reviews.all()
    if not reviews.exists():
        return [f"“{layer.name}” is not marked complete everywhere, {consequence}"]
    waiting = Candidate.objects.filter(review__in=reviews, verdict__in=(Verdict.UNDECIDED, Verdict.NEEDS_FIXING))
    count = waiting.exclude(prediction_id=None).count()
    if not count:
        return []
    verb = "was" if count == 1 else "were"
    return [f"Of the predicted instances, {count:,} {verb} neither accepted nor rejected, {consequence}"]


def doubts(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """What the measured instances themselves say against taking the statistics at face value."""
    found, count = [], len(rows)
    cut = sum(row["touches_edge"] for row in rows)
    if 2 * cut > count:
        found.append(
            f"The image's edge cuts most of the mitochondria ({cut:,} of {count:,}), so their sizes are too small and "
            "the density is too high. Leaving them out favours small ones. The share of the image is not affected."
        )
    radius = _SPECK_NM / 2000
    least = {"volume_um3": 4 / 3 * math.pi * radius**3, "area_um2": math.pi * radius**2}
    if specks := sum(row[name] < size for row in rows for name, size in least.items() if row.get(name) is not None):
        found.append(
            f"Some may be specks: {specks:,} of {count:,} would be under {_SPECK_NM} nm across if they were round. "
            "They count like any other. To find them, sort the table by size."
        )
    return found


def stale_reasons(measurements: Sequence[Measurement]) -> dict[UUID, list[str]]:
    """For each, why measuring again could give other numbers."""
    edits = Edit.objects.filter(layer__in={each.layer_id for each in measurements}, voxels__gt=0)
    last_change = dict(edits.values_list("layer").annotate(Max("revision")))
    found: dict[UUID, list[str]] = {}
    for measurement in measurements:
        layer, reasons = measurement.layer, found.setdefault(measurement.pk, [])
        if last_change.get(layer.pk, 0) > measurement.revision:
            reasons.append(f"“{layer.name}” has been edited since.")
        if list(layer.volume.voxel_size) != measurement.voxel_size_nm:
            reasons.append("The volume's voxel size has been changed since.")
    return found


def shape_columns(measurement: Measurement) -> list[str]:
    """The sizes and shapes, without the columns that only say which instance and where."""
    return [
        name
        for name in measurement.columns
        if name == "branches" or not (name in _TYPES or name.startswith("centroid"))
    ]


class Table:
    """Some instances of a measurement, in some order. Its slices are lists of rows, so it can be paged."""

    def __init__(self, measurement: Measurement, *, whole_only: bool = False, ordering: str = "id") -> None:
        self.columns: list[str] = measurement.columns
        self._values = np.load(Path(settings.DATA_DIR, measurement.file), mmap_mode="r")
        key = self._column(ordering.removeprefix("-"))
        self._order = np.argsort(-key if ordering.startswith("-") else key, kind="stable")
        if whole_only:
            self._order = self._order[self._column("touches_edge")[self._order] == 0]

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, rows: slice) -> list[dict[str, Value]]:
        columns = [self.values(name, rows) for name in self.columns]
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*columns, strict=True)]

    def __iter__(self) -> Iterator[dict[str, Value]]:
        for start in range(0, len(self), 5000):
            yield from self[start : start + 5000]

    def values(self, name: str, rows: slice = slice(None)) -> list[Value]:
        kind = _TYPES.get(name, float)
        return [None if value != value else kind(value) for value in self._column(name)[self._order[rows]].tolist()]

    def _column(self, name: str) -> np.ndarray:
        if name not in self.columns:
            raise InputError(f"There is no column {name!r}. The columns are: {', '.join(self.columns)}.")
        return np.asarray(self._values[self.columns.index(name)])
