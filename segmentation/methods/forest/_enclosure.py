"""How well the edges at some distance from a point wrap around it, as the outline of a mitochondrion does.

Box means cannot tell this: a tree would have to ask about every side in turn, and few samples share all the answers.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from segmentation.grid import Box, triple

from ._windows import FIXED_POINT, to_bytes, window_mean

RADII = {"near_enclosure": 3, "middle_enclosure": 5, "far_enclosure": 8}
"""In lattice steps."""
REACH = max(RADII.values()) + 1

_FAINT = 12.0  # A squared slope, in greys for each voxel, at which an edge counts half.
_LEVELS = 180  # A tensor's entries lie within 2/3 of zero, and must fit into a byte.
_GAIN = 400


def directions(dimensions: int) -> np.ndarray:
    """Unit vectors spread over half a circle or sphere. With their opposites, mirrors and quarter turns keep them."""
    if dimensions == 2:
        angles = np.arange(6) * np.pi / 6
        # Rounded, since a sine and a cosine of exactly a half would otherwise land on different points.
        return np.stack([np.sin(angles), np.cos(angles)], axis=1).round(6)
    steps = np.array([step for step in itertools.product((-1, 0, 1), repeat=dimensions) if step > (0,) * dimensions])
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def enclosures(slopes: Sequence[np.ndarray], axes: np.ndarray) -> dict[str, np.ndarray]:
    """A uint8 map for each radius: above 128 where the edges that far away face the point, whichever side is darker.

    ``axes`` is 1 for each axis that has a slope, and the maps are shorter by ``REACH`` at both ends of those.
    """
    tensor = _orientation(slopes, axes)
    border = (REACH - 1) * axes
    shape = np.subtract(slopes[0].shape, 2 * REACH * axes)
    totals = {name: np.zeros(shape, np.float32) for name in RADII}
    spokes = directions(len(slopes))
    for spoke in spokes:
        facing = sum(entry * np.float32(spoke[i] * spoke[j] * (1 + (i != j))) for (i, j), entry in tensor.items())
        for name, radius in RADII.items():
            move = np.zeros(3, np.int64)
            move[axes > 0] = np.rint(radius * spoke)
            for first in (border + move, border - move):
                totals[name] += np.asarray(facing)[Box(triple(first), triple(first + shape)).slices]
    gain = np.float32(_GAIN / (_LEVELS * FIXED_POINT * len(spokes)))
    return {name: to_bytes(128 + gain * total) for name, total in totals.items()}


def _orientation(slopes: Sequence[np.ndarray], axes: np.ndarray) -> dict[tuple[int, int], np.ndarray]:
    """The structure tensor without its trace, in fixed point. All clear edges weigh the same, however strong."""
    energy = sum(slope * slope for slope in slopes)
    weight = _LEVELS / (energy + np.float32(_FAINT))
    tensor = {}
    for i, j in itertools.combinations_with_replacement(range(len(slopes)), 2):
        entry = slopes[i] * slopes[j] - (energy / len(slopes) if i == j else 0)
        tensor[i, j] = window_mean(to_bytes(128 + weight * entry), triple(axes)) - np.int16(128 * FIXED_POINT)
    return tensor
