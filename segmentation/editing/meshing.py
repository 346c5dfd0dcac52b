"""Closed surfaces of instances, whose size is settled before any triangle is made."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize
from skimage import measure

from segmentation.editing.reshaping import coarsening
from segmentation.editing.runs import apart, box_of_runs, mask_of_runs
from segmentation.grid import Box

_BLUR_REACH = 6
_VOLUME_ERROR = 0.01
_CLEARANCE = 0.02  # In cells, between a vertex and a centre, so that no triangle collapses.
_AT_ONCE = 1 << 16
_FEWEST_TRIANGLES = 12
"""What a single cell counts for."""


class Surface(NamedTuple):
    vertices: np.ndarray
    """(z, y, x) in voxels, where voxel 0 spans 0 to 1."""
    triangles: np.ndarray
    coarse: bool
    """Some of it was made on a coarser grid than the voxels'."""


def surface_of_runs(
    runs: np.ndarray, spacing: Sequence[float] = (1, 1, 1), *, most_voxels: int, most_triangles: int
) -> Surface:
    """Parts that lie apart are meshed apart. One whose box or surface is too large is meshed on a coarser grid."""
    parts = [(part, box_of_runs(part)) for part in (apart(runs, _BLUR_REACH) if len(runs) else ())]
    factors = [coarsening(box.shape, spacing, most_voxels) for _, box in parts]
    counts = [0] * len(parts)
    if 8 * (runs[:, 3].sum() + len(runs)) > most_triangles:  # Otherwise they are few even if no two runs touch.
        counts = [_triangles(_cells(*part, factor)) for part, factor in zip(parts, factors, strict=True)]
    share = most_triangles / max(sum(counts), 1)
    vertices, triangles, count, coarse = [np.empty((0, 3))], [np.empty((0, 3), np.int32)], 0, False
    for (part, box), factor, own in zip(parts, factors, counts, strict=True):
        mask = _cells(part, box, factor)
        while share < 1 and _triangles(mask) > max(share * own, _FEWEST_TRIANGLES):
            factor = coarsening(box.shape, spacing, mask.size - 1)
            mask = _cells(part, box, factor)
        points, faces = _surface(mask, part[:, 3].sum() / factor.prod())
        vertices.append(points * factor + box.start)
        triangles.append(faces + count)
        count, coarse = count + len(points), coarse or bool(factor.max() > 1)
    return Surface(np.concatenate(vertices), np.concatenate(triangles), coarse)


def _cells(runs: np.ndarray, box: Box, factor: np.ndarray) -> np.ndarray:
    start = runs[:, :3] - box.start
    length = (start[:, 2] + runs[:, 3] - 1) // factor[2] - start[:, 2] // factor[2] + 1
    return mask_of_runs(np.column_stack([start // factor, length]), Box.of_shape(-(-np.array(box.shape) // factor)))


def _triangles(mask: np.ndarray) -> int:
    """Marching cubes makes two for each exposed face, give or take four for each part or handle."""
    return 2 * sum(int(np.count_nonzero(np.diff(mask, axis=axis, prepend=False, append=False))) for axis in range(3))


def _surface(mask: np.ndarray, volume: float) -> tuple[np.ndarray, np.ndarray]:
    """It holds the ``volume``, in cells, as nearly as it can with every cell's centre on its own side."""
    solid = np.pad(mask, 1)
    # The blur hides the voxels' steps; the clipping keeps every voxel on its own side, so thin parts survive.
    field = ndimage.gaussian_filter(solid.astype(np.float32), 1.0, mode="constant")
    np.maximum(field, 0.55, out=field, where=solid)
    np.minimum(field, 0.45, out=field, where=~solid)
    vertices, triangles, _, _ = measure.marching_cubes(field, 0.5)
    # A vertex lies on the way from a centre inside to one outside, and can slide along it without any fold.
    below = np.floor(vertices).astype(np.int32)
    outward = (vertices != below).astype(np.int8)
    sliding = outward.sum(axis=1) == 1
    upside_down = ~solid[tuple(below.T)]
    inner = below + outward * upside_down[:, None]
    outward[upside_down] *= -1
    inner, outward = inner[sliding], outward[sliding]
    share = np.abs(vertices[sliding] - inner).sum(axis=1)
    share[~solid[tuple((inner - outward).T)]] = 0.5  # The blur would halve what is one cell thick.

    def excess(shift: float) -> float:
        vertices[sliding] = inner + outward * np.clip(share + shift, _CLEARANCE, 1 - _CLEARANCE)[:, None]
        return _volume(vertices, triangles) / volume - 1

    if abs(error := excess(0)) > _VOLUME_ERROR and error * excess(farthest := -np.sign(error)) < 0:
        excess(optimize.brentq(excess, 0, farthest, xtol=_VOLUME_ERROR / 3))
    return vertices - 0.5, triangles


def _volume(vertices: np.ndarray, triangles: np.ndarray) -> float:
    """By the divergence theorem: each triangle's mean height, times its shadow."""
    total = 0.0
    for at in range(0, len(triangles), _AT_ONCE):
        z, y, x = vertices[triangles[at : at + _AT_ONCE]].astype(np.float64).T
        total += z.sum(axis=0) @ ((y[1] - y[0]) * (x[2] - x[0]) - (y[2] - y[0]) * (x[1] - x[0])) / 6
    return abs(total)
