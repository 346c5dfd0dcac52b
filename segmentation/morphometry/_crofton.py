"""Surface area and perimeter by the Cauchy-Crofton formula, from how often lines in many directions cross the border.

Counting voxel faces would overstate a sphere by half, and a mesh needs smoothing that shrinks thin parts.
"""

import itertools

import numpy as np
from scipy.spatial import SphericalVoronoi

from segmentation.morphometry._runs import Floats, Runs

HALF_NEIGHBOURHOOD = np.array([step for step in itertools.product((-1, 0, 1), repeat=3) if step > (0, 0, 0)])


class Crofton:
    """Measures surfaces along 13 directions, or with ``flat`` the perimeters in one slice along 4."""

    def __init__(self, spacing: Floats, *, flat: bool) -> None:
        self.flat = flat
        used = spacing[1:] if flat else spacing
        # Steps are stretched along the finer axes, so that the directions stay evenly spread in space.
        shifts = HALF_NEIGHBOURHOOD[: 4 if flat else 13] * np.maximum(np.rint(used.max() / spacing), 1).astype(np.int64)
        self._shifts = shifts // np.gcd.reduce(shifts, axis=1, keepdims=True)
        lengths = np.linalg.norm(self._shifts * spacing, axis=1)
        directions = self._shifts * spacing / lengths[:, None]
        if flat:
            angles = np.arctan2(directions[:, 1], directions[:, 2])
            gaps = np.sort((angles[:, None] - angles) % np.pi, axis=1)
            weights = (gaps[:, 1] + np.pi - gaps[:, -1]) / 2  # Perimeter is pi times the mean width.
        else:
            areas = SphericalVoronoi(np.vstack([directions, -directions])).calculate_areas()
            weights = areas[:13] * 2 / np.pi  # Surface is four times the mean shadow.
        self._weights = weights * used.prod() / lengths

    def __call__(self, runs: Runs) -> Floats:
        return ((runs.voxels[:, None] - runs.shared_with_shifted(self._shifts)) * self._weights).sum(axis=1)
