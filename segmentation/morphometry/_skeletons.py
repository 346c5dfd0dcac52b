"""Centrelines to look at and to take elsewhere."""

import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from segmentation.editing.runs import merged
from segmentation.grid import Box, Readable, VoxelSize
from segmentation.morphometry._centreline import Tree, centrelines
from segmentation.morphometry._crofton import Crofton
from segmentation.morphometry._field import Field
from segmentation.morphometry._measure import spacing_of
from segmentation.morphometry._runs import Floats, Runs, shelved
from segmentation.progress import Progress, part, silent


def centreline_of_runs(runs: np.ndarray, spacing: Floats, *, flat: bool) -> Tree:
    """Of one instance's row runs, of which there must be some. ``flat`` is for a 2D image."""
    runs = merged(runs)
    one = Runs(runs[:, :3], runs[:, 3], np.zeros(1, np.int64))
    return centrelines(one, spacing, Crofton(spacing, flat=flat)).trees()[0]


def write_centrelines(
    path: Path,
    labels: Readable,
    *,
    voxel_size: VoxelSize,
    image: Readable | None = None,
    within: Sequence[Box] | None = None,
    bad_slices: Sequence[int] = (),
    scratch: Path | None = None,
    progress: Progress = silent,
) -> None:
    """Those that `measure` measures with the same arguments: a ZIP with an SWC file for each, or else all in one."""
    seen = Field(labels, voxel_size[0], image, within, bad_slices, part(progress, 0, 0.1))
    spacing, unit = spacing_of(voxel_size, flat=seen.flat)
    border = Crofton(spacing, flat=seen.flat)
    heading = (
        f"# Centrelines by Mitoweb, in {'micrometres' if unit == 'um' else 'voxels'}\n# n type x y z radius parent\n"
    )

    def trees() -> Iterator[tuple[str, Tree]]:
        with shelved(seen.blocks(part(progress, 0.1, 0.4)), scratch) as shelf:
            done = 0
            for ids, runs in shelf:
                progress(0.4 + 0.6 * done / len(shelf), "Tracing centrelines")
                done += len(ids)
                names = (f"mitochondrion_{label}" for label in ids)
                yield from zip(names, centrelines(runs, spacing, border).trees(), strict=True)

    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, tree in trees():
                archive.writestr(f"{name}.swc", heading + _swc(name, tree, 1))
        return
    with path.open("w", encoding="ascii", newline="") as file:
        first = 1
        file.write(heading)
        for name, tree in trees():
            file.write(_swc(name, tree, first))
            first += len(tree.parents)


def _swc(name: str, tree: Tree, first: int) -> str:
    """Its points are numbered from ``first``. Their type is 0, "undefined", since the others are parts of neurons."""
    rows = zip(tree.points.tolist(), tree.radii.tolist(), tree.parents.tolist(), strict=True)
    return f"# {name}\n" + "".join(
        f"{number} 0 {x:.5f} {y:.5f} {z:.5f} {radius:.5f} {parent if parent < 0 else first + parent}\n"
        for number, ((z, y, x), radius, parent) in enumerate(rows, first)
    )
