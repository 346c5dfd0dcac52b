"""A run of a stack's slices, treated as a stack of its own. A first look at a large one predicts no more than that."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from annotations.labels.models import Layer
from annotations.volumes.models import Volume
from annotations.volumes.services import image_of
from segmentation.coarse_maps import CoarseMap
from segmentation.editing.census import Census, Survey
from segmentation.errors import InputError
from segmentation.grid import Box, Readable, Triple, triple
from segmentation.hints import Hinted, TissueMark
from segmentation.io.pyramid import write_coarse, write_levels
from segmentation.progress import Progress
from segmentation.resampling import Moved
from segmentation.selection import Place


@dataclass(frozen=True)
class Slab:
    volume: Volume
    first: int
    stop: int

    @classmethod
    def of(cls, volume: Volume, slices: tuple[int, int] | None) -> "Slab":
        return cls(volume, *(slices or (0, volume.depth)))

    @classmethod
    def predicted_in(cls, prediction: Layer) -> "Slab":
        return cls.of(prediction.volume, prediction.covered_slices and prediction.covered_slices[0])

    @classmethod
    def in_the_middle(cls, volume: Volume, most_voxels: int) -> "Slab":
        """At least one slice."""
        depth = min(max(most_voxels // (volume.height * volume.width), 1), volume.depth)
        first = volume.depth // 2 - depth // 2
        return cls(volume, first, first + depth)

    @property
    def slices(self) -> tuple[int, int] | None:
        """None if it is the whole volume."""
        return None if (self.first, self.stop) == (0, self.volume.depth) else (self.first, self.stop)

    @property
    def shape(self) -> Triple:
        return self.stop - self.first, self.volume.height, self.volume.width

    @property
    def bad_slices(self) -> list[int]:
        """The volume's that lie in it, counted from its first."""
        return [z - self.first for z in self.volume.bad_slices if self.first <= z < self.stop]

    def image(self) -> Hinted:
        whole = image_of(self.volume)
        marks = (TissueMark(box, mark.tissue) for mark in whole.hints.tissue_marks for box in self.own([mark.box]))
        return Hinted(self.cut(whole.image), replace(whole.hints, tissue_marks=tuple(marks)))

    def cut(self, array: Readable) -> Readable:
        """Its part of an array of the volume's shape."""
        if isinstance(array, Moved) and (array.by, tuple(array.array.shape)) == (self.first, self.shape):
            return array.array
        return Moved(array, -self.first, self.shape) if self.slices else array

    def own(self, boxes: Iterable[Box]) -> list[Box]:
        """What lies in it of the volume's boxes, in its own coordinates."""
        return list(filter(None, (_moved(box, -self.first).intersection(Box.of_shape(self.shape)) for box in boxes)))

    def box_in_volume(self, box: Box) -> Box:
        return _moved(box, self.first)

    def place_in_volume(self, place: Place) -> Place:
        return replace(place, box=self.box_in_volume(place.box), point=triple(np.add(place.point, (self.first, 0, 0))))

    def survey_in_volume(self, found: Survey) -> Survey:
        table = np.add(found.census.table, (0, 0, self.first, 0, 0, self.first, 0, 0))
        return Survey(Census(table), np.pad(found.voxels_by_slice, (self.first, self.volume.depth - self.stop)))

    def write(
        self, path: Path, array: Readable, *, labels: bool, slices: tuple[int, int] | None = None, progress: Progress
    ) -> None:
        """Store an array of its shape, or those ``slices`` of ids, as a pyramid of the volume's, empty elsewhere."""
        size = self.volume.voxel_size
        if isinstance(array, CoarseMap):
            write_coarse(path, array, size, range(self.first, self.stop), self.volume.depth, progress)
            return
        whole = Moved(array, self.first, self.volume.shape) if self.slices else array
        slices = (self.first + slices[0], self.first + slices[1]) if slices else self.slices
        write_levels(path, whole, voxel_size=size, labels=labels, recorded=True, progress=progress, slices=slices)


def require_whole(layer: Layer, verb: str) -> None:
    """The slices that a model has not been through would pass for slices without mitochondria."""
    if layer.covered_slices and layer.probability:
        raise InputError(f"“{layer.name}” covers only some slices. To {verb} it, predict the whole volume first.")


def _moved(box: Box, slices: int) -> Box:
    return Box(triple(np.add(box.start, (slices, 0, 0))), triple(np.add(box.stop, (slices, 0, 0))))
