"""Boxes of voxels, and the little that numerical code asks of a volume."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

Triple = tuple[int, int, int]
VoxelSize = tuple[float | None, float | None, float | None]
"""Nanometres along Z, Y and X; None where unknown."""

UNKNOWN_VOXEL_SIZE: VoxelSize = (None, None, None)


class Readable(Protocol):
    """A 3D array that may not fit in memory. Index it only with three slices of step 1, as ``array[box.slices]``."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def __getitem__(self, key: tuple[slice, slice, slice], /) -> Any: ...


class Writable(Readable, Protocol):
    def __setitem__(self, key: tuple[slice, slice, slice], value: Any, /) -> None: ...


def triple(values: Iterable[Any]) -> Triple:
    z, y, x = values
    return int(z), int(y), int(x)


@dataclass(frozen=True)
class Box:
    """The voxels from ``start`` up to, and without, ``stop``. Corners, margins and shapes are (Z, Y, X) in voxels."""

    start: Triple
    stop: Triple

    @classmethod
    def of_shape(cls, shape: Sequence[int]) -> Box:
        return cls((0, 0, 0), triple(shape))

    @classmethod
    def of_slices(cls, key: tuple[slice, slice, slice], shape: Sequence[int]) -> Box:
        """The voxels that ``key`` picks from an array of ``shape``."""
        spans = [range(*part.indices(size)) for part, size in zip(key, shape, strict=True)]
        return cls(triple(span.start for span in spans), triple(span.start + len(span) for span in spans))

    @property
    def shape(self) -> Triple:
        return triple(b - a for a, b in zip(self.start, self.stop, strict=True))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def slices(self) -> tuple[slice, slice, slice]:
        z, y, x = map(slice, self.start, self.stop)
        return z, y, x

    def within(self, outer: Box) -> tuple[slice, slice, slice]:
        """Where this box lies in an array that holds ``outer``."""
        return Box(triple(np.subtract(self.start, outer.start)), triple(np.subtract(self.stop, outer.start))).slices

    def holds(self, point: Sequence[int]) -> bool:
        return all(a <= at < b for a, at, b in zip(self.start, point, self.stop, strict=True))

    def intersection(self, other: Box) -> Box | None:
        box = Box(triple(map(max, self.start, other.start)), triple(map(min, self.stop, other.stop)))
        return box if min(box.shape) > 0 else None

    def is_covered_by(self, boxes: Iterable[Box]) -> bool:
        """Whether each of its voxels lies in at least one of ``boxes``, which may overlap."""
        parts = list(filter(None, map(self.intersection, boxes)))
        if sum(part.size for part in parts) < self.size:
            return False
        # Their faces cut it into cells, each of which is covered wholly or not at all.
        corners = np.array([corner for box in (self, *parts) for corner in (box.start, box.stop)])
        ranks = np.stack([np.unique(edges, return_inverse=True)[1] for edges in corners.T], axis=1)
        whole, *cells = (Box(triple(start), triple(stop)) for start, stop in ranks.reshape(-1, 2, 3))
        return bool(covered(whole, cells).all())

    def union(self, other: Box) -> Box:
        """The smallest box around both."""
        return Box(triple(map(min, self.start, other.start)), triple(map(max, self.stop, other.stop)))

    def grown(self, margin: Sequence[int], shape: Sequence[int]) -> Box:
        """This box with a margin on every side, cut to a volume of ``shape``."""
        start = np.maximum(np.subtract(self.start, margin), 0)
        return Box(triple(start), triple(np.minimum(np.add(self.stop, margin), shape)))

    def blocks(self, block_shape: Sequence[int]) -> Iterator[Box]:
        """Cut this box along a grid that starts at the volume's origin, so that blocks line up with stored chunks."""
        spans = [
            [(max(edge, start), min(edge + step, stop)) for edge in range(start - start % step, stop, step)]
            for start, stop, step in zip(self.start, self.stop, block_shape, strict=True)
        ]
        for z, y, x in itertools.product(*spans):
            yield Box((z[0], y[0], x[0]), (z[1], y[1], x[1]))


def on_slice(box: Box, z: int) -> Box:
    """The box's rows and columns, in this one slice."""
    return Box((z, *box.start[1:]), (z + 1, *box.stop[1:]))


def covered(box: Box, boxes: Iterable[Box]) -> np.ndarray:
    """A boolean array of ``box.shape``, true where any of ``boxes`` lies."""
    mask = np.zeros(box.shape, bool)
    for other in boxes:
        if shared := box.intersection(other):
            mask[shared.within(box)] = True
    return mask
