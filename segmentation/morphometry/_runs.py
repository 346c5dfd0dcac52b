"""Instances as runs of voxels along X, so that one costs what it holds and not what its bounding box does."""

import itertools
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from segmentation.editing.runs import row_runs
from segmentation.grid import Readable, Triple, triple
from segmentation.progress import Progress
from segmentation.streaming import read_blocks

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

BATCH = 1 << 17
"""How many runs are worked on at once."""
_RUN_BYTES = 16


@dataclass(frozen=True)
class Runs:
    start: Ints
    """(n, 3), in Z, Y, X order."""
    length: Ints

    @property
    def voxels(self) -> int:
        return int(self.length.sum())

    @property
    def centres(self) -> Floats:
        return self.start + np.outer((self.length - 1) / 2, (0, 0, 1))

    @property
    def low(self) -> Ints:
        return self.start.min(axis=0)

    @property
    def high(self) -> Ints:
        """The far corner of the bounding box, which is not part of it."""
        return np.append(self.start[:, :2].max(axis=0) + 1, (self.start[:, 2] + self.length).max())

    def moments(self) -> tuple[Floats, Floats]:
        """The centroid and covariance, in voxels, with each voxel taken as a solid cube."""
        weights, centres = self.length / self.voxels, self.centres
        centroid = weights @ centres
        spread = (centres - centroid).T * weights @ (centres - centroid)
        return centroid, spread + np.diag([1, 1, weights @ self.length.astype(float) ** 2]) / 12

    def inside(self) -> Triple:
        """A voxel of the instance: the middle of the longest run in its largest slice."""
        z = self.start[:, 0] - self.start[0, 0]
        run = np.argmax(self.length * (z == np.bincount(z, self.length).argmax()))
        return triple(self.start[run] + (0, 0, self.length[run] // 2))

    def shared_with_shifted(self, shifts: Ints) -> Floats:
        """For each of the (m, 3) ``shifts``, how many voxels the instance shares with a copy moved by it."""
        low = self.low
        _, height, width = self.high - low + np.abs(shifts).max(axis=0)
        strides = np.array([height * width, width, 1])
        first = (self.start - low) @ strides
        ends = np.column_stack([first, first + self.length]).ravel()
        so_far = np.cumsum(self.length)
        before = np.column_stack([so_far - self.length, so_far]).ravel()
        ends, before, shared = ends.astype(float), before.astype(float), np.zeros(len(shifts))
        for at in range(0, len(ends), 2 * BATCH):
            covered = np.interp(ends[at : at + 2 * BATCH] + (shifts @ strides)[:, None], ends, before)
            shared += (covered[:, 1::2] - covered[:, ::2]).sum(axis=1)
        return shared


@contextmanager
def read_instances(
    labels: Readable, progress: Progress, scratch: Path | None = None
) -> Iterator[tuple[int, Iterator[tuple[int, Runs]]]]:
    """Read the volume once. Gives the number of instances, and each id with its runs.

    Meanwhile the runs wait in a file under ``scratch``, so only one instance's are in memory at a time.
    """
    with tempfile.SpooledTemporaryFile(BATCH * _RUN_BYTES, dir=str(scratch) if scratch else None) as file:
        pieces = np.concatenate([_put_aside(runs, file) for runs in _batches(labels, progress)])
        pieces = pieces[np.argsort(pieces[:, 0], kind="stable")]
        ids, firsts = np.unique(pieces[:, 0], return_index=True)
        spans = itertools.pairwise([*firsts.tolist(), len(pieces)])
        yield len(ids), ((int(pieces[first, 0]), _fetch(pieces[first:stop], file)) for first, stop in spans)


def _batches(labels: Readable, progress: Progress) -> Iterator[Ints]:
    """Rows of z, y, x, length and id."""
    waiting = np.zeros((0, 5), np.int64)
    for box, block in read_blocks(labels, progress, "Finding instances"):
        waiting = np.concatenate([waiting, row_runs(block, box.start)])
        if len(waiting) >= BATCH:
            yield waiting
            waiting = np.zeros((0, 5), np.int64)
    yield waiting


def _put_aside(runs: Ints, file: IO[bytes]) -> Ints:
    """Write runs id by id. Returns a row for each id: itself, and the offset and size of its piece of the file."""
    ids, counts = np.unique(runs[:, 4], return_counts=True)
    offsets = file.tell() + (np.cumsum(counts) - counts) * _RUN_BYTES
    file.write(runs[np.argsort(runs[:, 4], kind="stable"), :4].astype(np.uint32).tobytes())
    return np.column_stack([ids, offsets, counts * _RUN_BYTES])


def _fetch(pieces: Ints, file: IO[bytes]) -> Runs:
    data = bytearray()
    for _, offset, size in pieces.tolist():
        file.seek(offset)
        data += file.read(size)
    table = np.frombuffer(data, np.uint32).reshape(-1, 4).T
    ordered = np.ascontiguousarray(table[:, np.lexsort(table[2::-1])], np.int64)
    return Runs(ordered[:3].T, ordered[3])
