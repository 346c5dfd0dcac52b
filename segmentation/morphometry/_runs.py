"""Instances as runs of voxels along X, so that one costs what it holds and not what its bounding box does."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from segmentation.editing.runs import row_runs
from segmentation.grid import Readable, Triple, triple
from segmentation.progress import Progress
from segmentation.streaming import read_blocks

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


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
        covered = np.interp(ends + (shifts @ strides)[:, None], ends, before)
        return (covered[:, 1::2] - covered[:, ::2]).sum(axis=1)


def read_instances(labels: Readable, progress: Progress) -> tuple[int, Iterator[tuple[int, Runs]]]:
    """Read the volume once. Returns the number of instances, and each id with its runs."""
    blocks = read_blocks(labels, progress, "Finding instances")
    # Rows of id, z, y, x and length.
    table = np.hstack([np.roll(row_runs(block, box.start), 1, axis=1).T.astype(np.uint32) for box, block in blocks])
    table = table[:, np.lexsort(table[3::-1])]
    ids, firsts = np.unique(table[0], return_index=True)
    parts = (part.astype(np.int64) for part in np.split(table[1:], firsts[1:], axis=1))
    return len(ids), ((int(id_), Runs(part[:3].T, part[3])) for id_, part in zip(ids, parts, strict=False))
