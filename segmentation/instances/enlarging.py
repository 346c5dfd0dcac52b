"""Ids that were found on a coarse map's grid, drawn on the volume's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from segmentation.coarse_maps import CoarseMap
from segmentation.components import label_array
from segmentation.grid import Box, Readable, triple
from segmentation.instances.specks import Threshold
from segmentation.progress import Progress
from segmentation.resampling import Factors

_SLAB = 8  # Slices drawn at once. Over more, the boxes around oblique objects would be mostly empty.
_SEARCHED = (_SLAB, 2048, 2048)


@dataclass(frozen=True)
class Enlargement:
    threshold: Threshold
    bridged: frozenset[int]
    """Coarse slices in which the ids are believed, and the probability is not."""
    count: int
    """Of the coarse ids."""
    lost: tuple[int, ...] = ()
    """Those that are left with no voxel, and give up their numbers."""


@dataclass(frozen=True, eq=False)
class EnlargedIds:
    """A voxel whose interpolated probability passes the threshold has the nearest id. So outlines show no steps."""

    values: Readable
    """The coarse ids."""
    probability: CoarseMap
    enlargement: Enlargement

    @cached_property
    def numbers(self) -> np.ndarray:
        """What each id is read as."""
        kept = np.ones(self.enlargement.count + 1, bool)
        kept[[0, *self.enlargement.lost]] = False
        return (kept.cumsum() * kept).astype(np.uint16 if len(kept) <= 2**16 else np.uint32)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.probability.shape

    @property
    def factors(self) -> Factors:
        return self.probability.factors

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.numbers.dtype

    def __getitem__(self, key: tuple[slice, slice, slice], /) -> np.ndarray:
        box = Box.of_slices(key, self.shape)
        result = np.zeros(box.shape, self.dtype)
        for slab in box.blocks((_SLAB, *self.shape[1:])) if box.size else ():
            self.draw(slab, result[slab.within(box)])
        return result

    def draw(self, slab: Box, out: np.ndarray, skipped: np.ndarray | None = None) -> bool:
        """Into zeros. Ids that are ``skipped`` need not be drawn. Returns whether there was any other."""
        outer = slab.grown(self.enlargement.threshold.halo, self.shape)
        around = self.probability.resampler(outer).source
        ids = np.asarray(self.values[around.slices])
        wanted = ids != 0
        if skipped is not None:
            wanted[wanted.copy()] = ~skipped[ids[wanted]]
        if not wanted.any():
            return False
        values = np.array(self.probability.values[around.slices])
        for z in self.enlargement.bridged.intersection(range(around.start[0], around.stop[0])):
            values[z - around.start[0]] = (ids[z - around.start[0]] != 0) * 255
        for rows, columns in ndimage.find_objects(label_array(wanted.any(axis=0))[0]):
            corners = np.add([(0, rows.start, columns.start), (len(ids), rows.stop, columns.stop)], around.start)
            if box := self._reach_of(Box(triple(corners[0]), triple(corners[1]))).intersection(outer):
                self._draw_group(box, around, ids, values, slab, out)
        if self.probability.gaps and (gaps := self.probability.gaps(slab)) is not None:
            step = self.factors[0]
            for z, (plane, blank) in enumerate(zip(out, gaps, strict=True), slab.start[0]):
                if self.enlargement.bridged.isdisjoint((int(z / step), int((z + 0.99) / step))):
                    plane[blank] = 0
        return True

    def _draw_group(
        self, box: Box, around: Box, ids: np.ndarray, values: np.ndarray, slab: Box, out: np.ndarray
    ) -> None:
        """``box`` holds some objects whole, and may cut others, which it can only draw too small."""
        if not (own := box.intersection(slab)):
            return
        back = self.probability.resampler(box)
        ids, values = ids[back.source.within(around)], values[back.source.within(around)]
        drawn = self.enlargement.threshold.passed((back.blend(values) + 0.5).astype(np.uint8))[own.within(box)]
        present = ids[(values >= self.enlargement.threshold.level) | (ids != 0)]
        if present.size and present.min() == present.max():  # No neighbour, and nothing that was dropped.
            np.copyto(out[own.within(slab)], self.numbers[present[0]], where=drawn)
        elif present.size:
            np.copyto(out[own.within(slab)], back.pick(self.numbers[ids])[own.within(box)], where=drawn)

    def _reach_of(self, coarse: Box) -> Box:
        """The volume's voxels that a box of coarse ones can have a say in."""
        start, stop = np.add([coarse.start, coarse.stop], [[-0.5], [0.5]]) * self.factors
        return Box(triple(np.floor(start)), triple(np.ceil(stop))).grown((0, 0, 0), self.shape)


def enlarged_ids(
    ids: Readable, count: int, probability: CoarseMap, threshold: Threshold, bridged: frozenset[int], progress: Progress
) -> tuple[Readable, int]:
    """The ids, computed as they are read, and their count. One that is left with no voxel gives up its number."""
    enlarged, seen = EnlargedIds(ids, probability, Enlargement(threshold, bridged, count)), np.zeros(count + 1, bool)
    slabs = list(Box.of_shape(enlarged.shape).blocks(_SEARCHED))
    for number, slab in enumerate(slabs if count else ()):
        progress(number / len(slabs), "Drawing the outlines")
        drawn = np.zeros(slab.shape, enlarged.dtype)
        if enlarged.draw(slab, drawn, skipped=seen):
            seen[drawn[drawn != 0]] = True
    lost = tuple((np.flatnonzero(~seen[1:]) + 1).tolist())
    return EnlargedIds(ids, probability, Enlargement(threshold, bridged, count, lost)), count - len(lost)
