"""Lazy resampling between a volume's own grid and a working grid. A voxel's value never depends on the box read."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from segmentation.grid import Box, Readable, Triple, triple

Factors = tuple[float, float, float]
"""How many source voxels make one target voxel, along Z, Y and X."""


@dataclass(frozen=True)
class Lazy:
    """A `Readable` whose boxes are computed when they are asked for."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Box], np.ndarray]

    def __getitem__(self, key: tuple[slice, slice, slice], /) -> np.ndarray:
        spans = [part.indices(size) for part, size in zip(key, self.shape, strict=True)]
        box = Box(triple(span[0] for span in spans), triple(max(span[:2]) for span in spans))
        return self.read(box) if box.size else np.zeros(box.shape, self.dtype)


@dataclass(frozen=True, eq=False)
class Moved:
    """An array that begins at slice ``by`` of one of ``shape``, which is zero elsewhere."""

    array: Readable
    by: int
    shape: Triple

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.array.dtype

    def __getitem__(self, key: tuple[slice, slice, slice], /) -> np.ndarray:
        (first, stop, step), depth = key[0].indices(self.shape[0]), self.array.shape[0]
        wanted = range(first - self.by, stop - self.by, step)
        held = [z for z in wanted if 0 <= z < depth]
        values = np.asarray(self.array[slice(held[0], held[-1] + 1, step) if held else slice(0, 0), key[1], key[2]])
        before = wanted.index(held[0]) if held else 0
        return np.pad(values, ((before, len(wanted) - before - len(held)), (0, 0), (0, 0)))


def scaled_shape(shape: Sequence[int], factors: Factors) -> Triple:
    return triple(math.ceil(size / factor - 1e-9) for size, factor in zip(shape, factors, strict=True))


def scaled_box(box: Box, factors: Factors, shape: Sequence[int]) -> Box:
    """The target voxels that overlap a box of the source, in a target of ``shape``."""
    start = triple(math.floor(edge / factor + 1e-9) for edge, factor in zip(box.start, factors, strict=True))
    return Box(start, triple(map(min, scaled_shape(box.stop, factors), shape)))


class Resampler:
    """Makes one box of the target from the box ``source``: means where it shrinks, linear where it enlarges."""

    def __init__(self, box: Box, factors: Factors, source_shape: Sequence[int]) -> None:
        taps = [_taps(*axis) for axis in zip(box.start, box.stop, factors, source_shape, strict=True)]
        self.source = Box(triple(index[0, 0] for index, _ in taps), triple(index[:, -1].max() + 1 for index, _ in taps))
        # Shrink first: less to move. Gathering along X is the slowest, so it gets the fewest voxels.
        order = sorted(range(3), key=lambda axis: (-factors[axis], axis if factors[axis] > 1 else -axis))
        self.target, self.factors = box, factors
        self._axes = [(k, taps[k][0] - self.source.start[k], taps[k][1]) for k in order if factors[k] != 1]

    def blend(self, array: np.ndarray, axes: Sequence[int] = (0, 1, 2)) -> np.ndarray:
        """As float32. Along any axis that is not among ``axes``, the array is left as it is."""
        summed = 1
        for axis, index, weights in (each for each in self._axes if each[0] in axes):
            if float(self.factors[axis]).is_integer():
                summed *= len(index)
                array = _sums(array, axis, index, summed)
                continue
            shape = [-1 if other == axis else 1 for other in range(3)]
            total = array.take(index[0], axis) * weights[0].reshape(shape)
            for tap, weight in zip(index[1:], weights[1:], strict=True):
                total += array.take(tap, axis) * weight.reshape(shape)
            array = total
        return np.divide(array, summed, dtype=np.float32) if summed > 1 else array.astype(np.float32, copy=False)

    def pick(self, ids: np.ndarray) -> np.ndarray:
        """The nearest id that is not 0, among the voxels that ``blend`` mixes."""
        for axis, index, weights in self._axes:
            order = np.argsort(-weights, axis=0, kind="stable")
            nearest_first = np.take_along_axis(index, order, 0)
            picked = ids.take(nearest_first[0], axis)
            for tap in nearest_first[1:]:
                picked = np.where(picked == 0, ids.take(tap, axis), picked)
            ids = picked
        return ids


def _sums(array: np.ndarray, axis: int, index: np.ndarray, summed: int) -> np.ndarray:
    """Over groups of whole voxels, of which each then holds ``summed``. Narrow integers are added as integers."""
    kind: Any = np.result_type(array, np.float32)
    if array.dtype.kind in "bu" and array.itemsize <= 2:
        kind = np.uint16 if array.itemsize == 1 and summed <= 256 else np.uint32
    if index.size == array.shape[axis]:  # The volume's edge cuts no group short.
        parts = (array[(slice(None),) * axis + (slice(first, None, len(index)),)] for first in range(len(index)))
    else:
        parts = (array.take(tap, axis) for tap in index)
    total: np.ndarray = np.add(next(parts), next(parts), dtype=kind)
    for further in parts:
        total += further
    return total


@functools.lru_cache(256)
def _taps(start: int, stop: int, factor: float, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Source indices and their weights, each taps x target voxels."""
    target = np.arange(start, stop)
    if factor >= 1:
        low, high = target * factor, (target + 1) * factor
        count = int(factor) if float(factor).is_integer() else int(factor) + 2
        index = np.floor(low + 1e-9).astype(np.intp) + np.arange(count)[:, None]
        weights = np.clip(np.minimum(index + 1, high) - np.maximum(index, low), 0, 1) / factor
    else:
        centre = (target + 0.5) * factor - 0.5
        index = np.floor(centre).astype(np.intp) + np.arange(2)[:, None]
        weights = 1 - np.abs(index - centre)
    index = np.where(weights > 1e-9, index, index[0])
    return index.clip(0, size - 1), weights.astype(np.float32)
