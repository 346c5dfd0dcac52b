"""Grouping components into boxes, so that work on them passes over the empty space between."""

from dataclasses import dataclass

import numpy as np

from segmentation.grid import Box, Readable, triple
from segmentation.resampling import Lazy

# What it costs to take up a box, and each slice of it, in voxels that would take as long.
_BOX_COST, _SLICE_COST = 40_000, 2_000
_MOST_SHARED_VOXELS = 1 << 23  # Only a single component has a larger box.


@dataclass(frozen=True)
class Clump:
    ids: list[int]
    """In rising order."""
    box: Box

    def window(self, array: Readable) -> Lazy:
        """Its box of one of the volume's arrays."""

        def read(box: Box) -> np.ndarray:
            start, stop = np.add([box.start, box.stop], self.box.start)
            return np.asarray(array[Box(triple(start), triple(stop)).slices])

        return Lazy(self.box.shape, array.dtype, read)

    def own(self, ids: np.ndarray) -> np.ndarray:
        """Its components numbered from 1, and 0 for any other."""
        if len(self.ids) == 1:
            return np.asarray(ids == self.ids[0])
        inside, result = ids != 0, np.zeros(ids.shape, np.uint32)
        present, mine = ids[inside], np.array(self.ids, ids.dtype)
        ranks = mine.searchsorted(present).clip(max=len(mine) - 1)
        result[inside] = (ranks + 1) * (mine[ranks] == present)
        return result


def clumps_of(table: np.ndarray) -> list[Clump]:
    """For rows of a `Census`. They are halved again and again, and halves are kept apart where that is less work."""
    return _cheapest(table)[1] if len(table) else []


def _cheapest(rows: np.ndarray) -> tuple[int, list[Clump]]:
    box = Box(triple(rows[:, 2:5].min(axis=0)), triple(rows[:, 5:].max(axis=0)))
    cost = _BOX_COST + _SLICE_COST * box.shape[0] + box.size
    if len(rows) > 1 and cost > 2 * _BOX_COST:
        middles = rows[:, 2:5] + rows[:, 5:]
        order = np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")
        (one, first), (other, second) = (_cheapest(rows[half]) for half in np.array_split(order, 2))
        if one + other < cost or box.size > _MOST_SHARED_VOXELS:
            return one + other, first + second
    return cost, [Clump(sorted(rows[:, 0].tolist()), box)]
