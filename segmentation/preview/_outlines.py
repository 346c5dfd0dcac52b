"""From the forest's rough probabilities to outlines that lie on membranes."""

import numpy as np
from scipy import ndimage

from segmentation.grid import Box
from segmentation.preview._features import blurred

LEVEL = 0.5
"""A field on the points is above this inside a mitochondrion."""

_SMOOTHING, _FIDELITY, _STEP, _ITERATIONS = 0.35, 0.3, 0.35, 40
_SMALLEST_POINTS = 30  # A disc about 120 nm across.
_LARGEST_HOLE_POINTS = 400


def field_of(probability: np.ndarray, boundary_cost: np.ndarray, background: np.ndarray) -> np.ndarray:
    """A field on the points, without specks and small holes, from probabilities on the cells.

    Cells of ``background`` stay outside, so that a stroke between two objects parts them.
    """
    height, width = probability.shape
    cost = boundary_cost.swapaxes(1, 2).reshape(2 * height, 2 * width)
    field = _flattened(_stretched(_stretched(probability, 2).T, 2).T, _SMOOTHING * cost)
    # The flattening ends an object in the middle of its outer membrane, which belongs to it.
    field = (field + ndimage.grey_dilation(field, footprint=ndimage.generate_binary_structure(2, 1))) / 2
    barred = background.repeat(2, 0).repeat(2, 1)
    field = blurred(field * ~barred, 0.7)
    inside = field > LEVEL
    inside &= ~_smaller_than(inside, _SMALLEST_POINTS)
    return confined(field, inside | (_smaller_than(~inside, _LARGEST_HOLE_POINTS) & ~barred))


def confined(field: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """The field, changed only as far as it takes for ``inside`` to be what lies above the level."""
    return np.where(inside, np.maximum(field, LEVEL + 1e-3), np.minimum(field, LEVEL - 1e-3))


def runs_of(field: np.ndarray, voxels: Box, point: int) -> np.ndarray:
    """Row runs (z, y, x, length) inside a field that starts at a box's corner, and has ``point`` voxels to a point.

    Only the rows are interpolated. Along them the crossings are solved for, so fine voxels cost little.
    """
    (z, top, left), (_, height, width) = voxels.start, voxels.shape
    rows = np.pad(_stretched(field, point)[:height], ((0, 0), (1, 1)))
    row, column = np.nonzero(np.diff(rows > LEVEL, axis=1))
    before, after = rows[row, column], rows[row, column + 1]
    crossing = np.ceil((column - 0.5 + (LEVEL - before) / (after - before)) * point - 0.5).astype(np.int64)
    crossing[column == 0], crossing[column == field.shape[1]] = 0, width
    start, stop = crossing.clip(0, width).reshape(-1, 2).T
    return np.stack([np.full_like(start, z), top + row[::2], left + start, stop - start], axis=1)[stop > start]


def _stretched(array: np.ndarray, factor: int) -> np.ndarray:
    """With ``factor`` times as many rows, interpolated."""
    place = ((np.arange(len(array) * factor) + 0.5) / factor - 0.5).clip(0, len(array) - 1)
    low = place.astype(np.intp)
    share = (place - low).astype(np.float32)[:, None]
    return array[low] * (1 - share) + array[np.minimum(low + 1, len(array) - 1)] * share


def _flattened(target: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Weighted total-variation denoising, by primal-dual steps: the result steps only where the weight is low."""
    target = np.ascontiguousarray(target)
    field, ahead, down, across = target, target, np.zeros_like(target), np.zeros_like(target)
    for _ in range(_ITERATIONS):
        down[:-1] += _STEP * (ahead[1:] - ahead[:-1])
        across[:, :-1] += _STEP * (ahead[:, 1:] - ahead[:, :-1])
        excess = np.maximum(np.sqrt(down**2 + across**2) / weight, 1)
        down /= excess
        across /= excess
        divergence = down + across
        divergence[1:] -= down[:-1]
        divergence[:, 1:] -= across[:, :-1]
        following = (field + _STEP * (divergence + _FIDELITY * target)) / (1 + _STEP * _FIDELITY)
        field, ahead = following, 2 * following - field
    return field


def _smaller_than(mask: np.ndarray, points: int) -> np.ndarray:
    """The connected parts of a mask that are small, also beside a very small picture."""
    parts, _ = ndimage.label(mask)
    sizes = np.bincount(parts.ravel())
    return mask & (sizes < min(points, mask.size // 8))[parts]
