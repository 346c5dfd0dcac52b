"""Instances as runs of voxels along X, so that one costs what it holds and not what its bounding box does."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from segmentation.editing.runs import row_runs, spread
from segmentation.grid import Box

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

BATCH = 1 << 17
"""How many runs are worked on at once."""
_BATCH_VOXELS = 100_000
"""Small instances are measured together, up to this many voxels, since each call to NumPy costs more than a speck."""
_RUN_BYTES = 16


def repeated(values: np.ndarray, firsts: Ints, count: int) -> np.ndarray:
    """For ``count`` rows in groups that begin at ``firsts``, each row's own of the groups' values."""
    return np.repeat(values, np.diff(firsts, append=count), axis=0)


def _first_largest(values: np.ndarray, firsts: Ints) -> Ints:
    largest = values == repeated(np.maximum.reduceat(values, firsts), firsts, len(values))
    return np.minimum.reduceat(np.where(largest, np.arange(len(values)), len(values)), firsts)


def scatter(offsets: Floats, weighted: Floats, firsts: Ints) -> Floats:
    """For each group of (n, 3) rows, the sum of their outer products."""
    return np.stack([np.add.reduceat(offsets * weighted[:, [axis]], firsts) for axis in range(3)], axis=1)


@dataclass(frozen=True)
class Runs:
    """Those of one or more instances, each's in order. Every result has a row for each instance."""

    start: Ints
    """(n, 3), in Z, Y, X order."""
    length: Ints
    firsts: Ints
    """Where each instance's runs begin."""

    @cached_property
    def owner(self) -> Ints:
        return repeated(np.arange(len(self.firsts)), self.firsts, len(self.length))

    @cached_property
    def voxels(self) -> Ints:
        return np.add.reduceat(self.length, self.firsts)

    @cached_property
    def low(self) -> Ints:
        return np.minimum.reduceat(self.start, self.firsts)

    @cached_property
    def high(self) -> Ints:
        """The far corner of the bounding box, which is not part of it."""
        ends = np.maximum.reduceat(self.start[:, 2] + self.length, self.firsts)
        return np.column_stack([np.maximum.reduceat(self.start[:, :2], self.firsts) + 1, ends])

    def of(self, instance: int) -> Ints:
        """Its row runs: z, y, x and length."""
        own = slice(*np.append(self.firsts, len(self.length))[instance : instance + 2])
        return np.column_stack([self.start[own], self.length[own]])

    def same_row_follows(self) -> np.ndarray:
        """For each run but the last, whether the next is of the same instance and row."""
        return np.asarray((self.start[1:, :2] == self.start[:-1, :2]).all(axis=1) & (self.owner[1:] == self.owner[:-1]))

    def joined(self, to_the_next: Ints) -> "Runs":
        """With these runs reaching to the end of the next in their row."""
        kept = np.ones(len(self.length), bool)
        kept[to_the_next + 1] = False
        stops = (self.start[:, 2] + self.length)[np.roll(kept, -1)]
        return Runs(self.start[kept], stops - self.start[kept, 2], np.cumsum(kept)[self.firsts] - 1)

    def moments(self) -> tuple[Floats, Floats]:
        """The centroid and covariance, in voxels, with each voxel taken as a solid cube."""
        weights = self.length / self.voxels[self.owner]
        centres = self.start + np.outer((self.length - 1) / 2, (0, 0, 1))
        centroid = np.add.reduceat(centres * self.length[:, None], self.firsts) / self.voxels[:, None]
        centres -= centroid[self.owner]
        covariance = scatter(centres, centres * weights[:, None], self.firsts) + np.diag([1, 1, 0]) / 12
        covariance[:, 2, 2] += np.add.reduceat(weights * self.length.astype(float) ** 2, self.firsts) / 12
        return centroid, covariance

    def inside(self, bad_slices: Sequence[int] = ()) -> Ints:
        """A voxel of the instance: the middle of the longest run in its largest slice, a good one if it has any."""
        slices = np.union1d(self.firsts, np.flatnonzero(np.diff(self.start[:, 0])) + 1)
        areas = np.add.reduceat(self.length, slices) * ~np.isin(self.start[slices, 0], bad_slices)
        largest = _first_largest(areas, np.searchsorted(slices, self.firsts))
        run = _first_largest(self.length, slices)[largest]
        return self.start[run] + np.outer(self.length[run] // 2, (0, 0, 1))

    def numbered(self, margin: Ints | int) -> tuple[Ints, Ints]:
        """A rising number for each run's first voxel, and each instance's strides, in boxes with a ``margin``."""
        base, strides = numbering(self.high - self.low + margin)
        return base[self.owner] + ((self.start - self.low[self.owner]) * strides[self.owner]).sum(axis=1), strides

    def shared_with_shifted(self, shifts: Ints) -> Floats:
        """For each of the (m, 3) forward ``shifts``, how many voxels the instance shares with a copy moved by it."""
        first, strides = self.numbered(np.abs(shifts).max(axis=0))
        so_far = np.cumsum(self.length)
        ends = np.column_stack([first, first + self.length]).astype(float)
        before = np.column_stack([so_far - self.length, so_far]).ravel().astype(float)
        moves, shared = shifts @ strides.T, np.zeros((len(shifts), len(strides)))
        for at in range(0, len(ends), BATCH):
            owner = self.owner[at : at + BATCH]
            covered = np.interp(ends[at : at + BATCH] + moves[:, owner, None], ends.ravel(), before)
            present, firsts = np.unique(owner, return_index=True)
            shared[:, present] += np.add.reduceat(covered[..., 1] - covered[..., 0], firsts, axis=1)
        return shared.T


def numbering(shapes: Ints) -> tuple[Ints, Ints]:
    """The first number and the strides of each of several boxes, such that no two share a number."""
    strides = np.column_stack([shapes[:, 1] * shapes[:, 2], shapes[:, 2], np.ones(len(shapes), np.int64)])
    sizes = (shapes[:, 0] + 1) * strides[:, 0]
    return np.cumsum(sizes) - sizes, strides


class Shelf:
    """The runs of every instance, in a file. Instances are known by their place in the order of their ids."""

    def __init__(self, blocks: Iterable[tuple[Box, np.ndarray]], file: IO[bytes]) -> None:
        pieces = np.concatenate([_put_aside(runs, file) for runs in _batches(blocks)])
        self._file, self._pieces = file, pieces[np.argsort(pieces[:, 0], kind="stable")]
        _, self._firsts, self._counts = np.unique(self._pieces[:, 0], return_index=True, return_counts=True)
        self.run_counts = np.add.reduceat(self._pieces[:, 2], self._firsts) // _RUN_BYTES

    def __len__(self) -> int:
        return len(self._firsts)

    def __iter__(self) -> Iterator[tuple[list[int], Runs]]:
        """A few ids at a time, with their runs."""
        cuts, held = [], _BATCH_VOXELS
        for at, voxels in enumerate(np.add.reduceat(self._pieces[:, 3], self._firsts).tolist()):
            if (held := held + voxels) > _BATCH_VOXELS:
                cuts.append(at)
                held = voxels
        return map(self.fetch, np.split(np.arange(len(self)), cuts)[1:])

    def fetch(self, places: Ints) -> tuple[list[int], Runs]:
        """``places`` must rise."""
        return _fetch(self._pieces[spread(self._firsts[places], self._counts[places])], self._file)


@contextmanager
def shelved(blocks: Iterable[tuple[Box, np.ndarray]], scratch: Path | None = None) -> Iterator[Shelf]:
    """Read blocks of ids once. Their runs wait in a file under ``scratch``, so only a few instances' are in memory."""
    with tempfile.SpooledTemporaryFile(BATCH * _RUN_BYTES, dir=str(scratch) if scratch else None) as file:
        yield Shelf(blocks, file)


def _batches(blocks: Iterable[tuple[Box, np.ndarray]]) -> Iterator[Ints]:
    """Rows of z, y, x, length and id."""
    waiting = np.zeros((0, 5), np.int64)
    for box, block in blocks:
        waiting = np.concatenate([waiting, row_runs(block, box.start)])
        if len(waiting) >= BATCH:
            yield waiting
            waiting = np.zeros((0, 5), np.int64)
    yield waiting


def _put_aside(runs: Ints, file: IO[bytes]) -> Ints:
    """Write runs id by id. Returns a row for each id: itself, its piece's offset and size in the file, and voxels."""
    runs = runs[np.argsort(runs[:, 4], kind="stable")]
    ids, firsts, counts = np.unique(runs[:, 4], return_index=True, return_counts=True)
    offsets = file.tell() + firsts * _RUN_BYTES
    file.write(runs[:, :4].astype(np.uint32).tobytes())
    return np.column_stack([ids, offsets, counts * _RUN_BYTES, np.add.reduceat(runs[:, 3], firsts)])


def _fetch(pieces: Ints, file: IO[bytes]) -> tuple[list[int], Runs]:
    data = bytearray()
    for _, offset, size, _ in pieces.tolist():
        file.seek(offset)
        data += file.read(size)
    table, owners = np.frombuffer(data, np.uint32).reshape(-1, 4).T, np.repeat(pieces[:, 0], pieces[:, 2] // _RUN_BYTES)
    ordered = np.ascontiguousarray(table[:, np.lexsort([*table[2::-1], owners])], np.int64)
    ids, firsts = np.unique(owners, return_index=True)
    runs = Runs(ordered[:3].T, ordered[3], firsts)
    # A block's side cuts runs in two.
    halves = np.flatnonzero(ordered[2, :-1] + ordered[3, :-1] == ordered[2, 1:])
    halves = halves[runs.same_row_follows()[halves]] if len(halves) else halves
    return ids.tolist(), runs.joined(halves) if len(halves) else runs
