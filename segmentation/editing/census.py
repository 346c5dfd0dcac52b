"""The size and bounding box of every instance."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from segmentation.editing.runs import row_runs
from segmentation.grid import Box, Readable, Triple
from segmentation.progress import Progress, silent
from segmentation.streaming import read_blocks


@dataclass(frozen=True)
class Census:
    table: np.ndarray
    """A row for each id above zero, in rising order: id, voxels, start (3), stop (3)."""

    @classmethod
    def of(cls, values: np.ndarray, origin: Triple = (0, 0, 0)) -> "Census":
        return cls.of_runs(row_runs(values, origin))

    @classmethod
    def of_runs(cls, runs: np.ndarray) -> "Census":
        z, y, x, length, label = runs[runs[:, 4] > 0].T
        return cls.joined([cls(np.stack([label, length, z, y, x, z + 1, y + 1, x + length], axis=1))])

    @classmethod
    def joined(cls, parts: Iterable["Census"]) -> "Census":
        rows = np.concatenate([np.empty((0, 8), np.int64), *(part.table for part in parts)])
        rows = rows[np.argsort(rows[:, 0])]
        first = np.flatnonzero(np.diff(rows[:, 0], prepend=0))
        voxels = np.add.reduceat(rows[:, 1], first)
        starts, stops = np.minimum.reduceat(rows[:, 2:5], first), np.maximum.reduceat(rows[:, 5:], first)
        return cls(np.column_stack([rows[first, 0], voxels, starts, stops]))

    def __len__(self) -> int:
        return len(self.table)

    def __iter__(self) -> Iterator[tuple[int, int, Box]]:
        """(id, voxels, bounding box)"""
        for label, voxels, z0, y0, x0, z1, y1, x1 in self.table.tolist():
            yield label, voxels, Box((z0, y0, x0), (z1, y1, x1))


@dataclass(frozen=True)
class Survey:
    """What a layer must know of its base so that it never has to scan it."""

    census: Census
    voxels_by_slice: np.ndarray


class Surveyed:
    """A volume of ids that takes its own `Survey` while something else reads each of its voxels once."""

    def __init__(self, labels: Readable) -> None:
        self._labels, self.shape, self.dtype = labels, labels.shape, labels.dtype
        self.chunks = getattr(labels, "chunks", None)
        self._parts: list[Census] = []
        self._by_slice = np.zeros(labels.shape[0], np.int64)

    def __getitem__(self, key: tuple[slice, slice, slice], /) -> np.ndarray:
        block = np.asarray(self._labels[key])
        runs = row_runs(block, Box.of_slices(key, self.shape).start)
        self._parts.append(Census.of_runs(runs))
        self._by_slice += np.bincount(runs[:, 0], runs[:, 3], len(self._by_slice)).astype(np.int64)
        return block

    @property
    def survey(self) -> Survey:
        return Survey(Census.joined(self._parts), self._by_slice)


def survey(labels: Readable, progress: Progress = silent) -> Survey:
    """Read a volume of ids once."""
    surveyed = Surveyed(labels)
    for _ in read_blocks(surveyed, progress, "Listing the instances"):
        pass
    return surveyed.survey
