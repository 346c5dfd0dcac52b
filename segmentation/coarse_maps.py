"""A prediction's map, kept as coarse as the model made it, and read as if it lay on the volume's grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from segmentation.grid import Box, Readable, Triple
from segmentation.resampling import Factors, Resampler

Gaps = Callable[[Box], np.ndarray | None]

_SLAB_VOXELS = 1 << 19  # Enlarged at once. Their floats then stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class CoarseMap:
    """uint8 ``values``, of which one voxel is ``factors`` of the volume's along Z, Y and X. Reading interpolates."""

    values: Readable
    factors: Factors
    shape: Triple
    """The volume's."""
    gaps: Gaps | None = None
    """Which of the volume's voxels are not tissue, and read as 0. ``values`` reach a voxel or two into those."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.uint8)

    def resampler(self, box: Box) -> Resampler:
        """From ``values`` to a box of the volume."""
        z, y, x = (1 / factor for factor in self.factors)
        return Resampler(box, (z, y, x), self.values.shape)

    def __getitem__(self, key: tuple[slice, slice, slice], /) -> np.ndarray:
        box = Box.of_slices(key, self.shape)
        result = np.zeros(box.shape, np.uint8)
        if not box.size:
            return result
        around = self.resampler(box).source
        values = np.asarray(self.values[around.slices])
        depth = min(box.shape[0], 8)
        for slab in box.blocks((depth, max(_SLAB_VOXELS // (depth * box.shape[2]), 16), self.shape[2])):
            back = self.resampler(slab)
            if (near := values[back.source.within(around)]).any():
                np.add(back.blend(near), 0.5, out=result[slab.within(box)], casting="unsafe")
        if self.gaps and (gaps := self.gaps(box)) is not None:
            result[gaps] = 0
        return result


@runtime_checkable
class Coarse(Protocol):
    """An array of the volume's shape that is drawn from a coarser one."""

    @property
    def values(self) -> Readable: ...

    @property
    def factors(self) -> Factors: ...


def sampled(array: Readable, plane: Box, step: Sequence[int]) -> np.ndarray:
    """Every ``step``-th row and column of a box in one slice. Of a coarse array, the nearest voxels: quicker."""
    if not isinstance(array, Coarse):
        return np.asarray(array[plane.slices])[0, :: step[0], :: step[1]]
    spans = zip(plane.start, plane.stop, (1, *step), array.factors, array.values.shape, strict=True)
    z, rows, columns = (
        np.minimum((np.arange(start, stop, every) + 0.5) // factor, size - 1).astype(int)
        for start, stop, every, factor, size in spans
    )
    values = np.asarray(array.values[z[0] : z[0] + 1, rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])[0]
    return values.take(rows - rows[0], 0).take(columns - columns[0], 1)


def on_the_volume(values: Readable, factors: Factors, shape: Triple, gaps: Gaps | None = None) -> Readable:
    """``values`` themselves, if they are no coarser than the volume."""
    return values if factors == (1, 1, 1) else CoarseMap(values, factors, shape, gaps)
