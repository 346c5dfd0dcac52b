"""A closed surface for each instance."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from segmentation.editing.meshing import surface_of_runs
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Readable, VoxelSize
from segmentation.morphometry._runs import shelved
from segmentation.progress import Progress, part, silent
from segmentation.streaming import read_blocks

_MOST_VOXELS = 32_000_000
_MOST_TRIANGLES = 2_000_000


def instance_meshes(
    labels: Readable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    scratch: Path | None = None,
    progress: Progress = silent,
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each id, its (n, 3) vertices as X, Y, Z, and its outward-facing (m, 3) triangles.

    Vertices are micrometres from the centre of the first voxel, or voxels unless the size is known on every axis. An
    instance with a very large bounding box, or over 2 million triangles, is meshed on a coarser grid. ``scratch`` is
    that of `measure`.

    ``labels`` are (Z, Y, X) ids, and ``voxel_size`` is in nanometres along the same axes.
    """
    return (mesh[:3] for mesh in noted_meshes(labels, voxel_size, scratch, progress))


def noted_meshes(
    labels: Readable, voxel_size: VoxelSize, scratch: Path | None, progress: Progress
) -> Iterator[tuple[int, np.ndarray, np.ndarray, bool]]:
    """As `instance_meshes`, and whether each was made on a coarser grid."""
    spacing, done = np.array(voxel_size, float) / 1000 if all(voxel_size) else np.ones(3), 0
    with shelved(read_blocks(labels, part(progress, 0, 0.2), "Finding instances"), scratch) as shelf:
        for ids, runs in shelf:
            each = np.split(np.column_stack([runs.start, runs.length]), runs.firsts[1:])
            for label, own in zip(ids, each, strict=True):
                progress(0.2 + 0.8 * done / len(shelf), "Making meshes")
                made = surface_of_runs(own, spacing.tolist(), most_voxels=_MOST_VOXELS, most_triangles=_MOST_TRIANGLES)
                yield label, ((made.vertices - 0.5) * spacing)[:, ::-1], made.triangles, made.coarse
                done += 1
