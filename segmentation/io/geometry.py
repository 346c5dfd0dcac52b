"""Where a volume lies in its file's own space, so that what is written from it lies on it in other programs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from segmentation.grid import VoxelSize
from segmentation.io.units import nanometres

Affine = list[list[float]]
"""Three rows of four, from a voxel's (x, y, z, 1) to the place of its middle."""


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """Its fields are plain JSON, since volumes store them."""

    affine: Affine
    space: Literal["RAS", "LPS", ""] = ""
    """NIfTI's directions or ITK's. Empty for a format with only an origin, whose affine is then in voxels."""
    unit: str = ""
    qform: Affine | None = None
    """NIfTI has two affines, and programs differ in which they follow."""
    codes: Sequence[int] = ()
    """NIfTI's codes of its qform and its sform."""

    @classmethod
    def at(cls, origin: Mapping[str, Any], steps: Mapping[str, Any]) -> Self | None:
        """From the first voxel's place and the voxel size, in one unit, by the letters X, Y and Z. None at zero."""
        voxels = np.array([float(origin.get(axis) or 0) / float(steps.get(axis) or 1) for axis in "XYZ"])
        placed = np.isfinite(voxels).all() and voxels.any()
        return cls(affine=np.c_[np.eye(3), voxels].tolist()) if placed else None

    @property
    def steps(self) -> np.ndarray:
        """The voxel size along X, Y and Z, in ``unit``."""
        return np.asarray(np.linalg.norm(np.array(self.affine)[:, :3], axis=0))

    @property
    def directions(self) -> np.ndarray:
        """A column for each of X, Y and Z, in NIfTI's space."""
        return np.asarray(self.in_nifti_space()[:, :3] / self.steps)

    @property
    def is_turned(self) -> bool:
        """Whether an origin alone cannot say where it lies. ITK's plain axes are turned half round in NIfTI."""
        return not any(np.allclose(self.directions, np.diag([sign, sign, 1]), atol=1e-4) for sign in (1, -1))

    def in_nifti_space(self) -> np.ndarray:
        return np.array(self.affine) * (np.array([[-1], [-1], [1]]) if self.space == "LPS" else 1)

    def origin(self, steps: Sequence[float]) -> list[float]:
        """The first voxel's place along Z, Y and X, for voxels of this size along Z, Y and X."""
        voxels = np.array(self.affine)[:, 3] / self.steps
        return [float(f"{place:.10g}") for place in voxels[::-1] * steps]

    def states(self, voxel_size: VoxelSize) -> bool:
        """Whether the affine has every size that is known."""
        own = [nanometres(step, self.unit) for step in self.steps[::-1]]
        return all(
            not size or (step and abs(step / size - 1) < 1e-4) for step, size in zip(own, voxel_size, strict=True)
        )

    def reordered(self, order: str, flipped: str, shape: Sequence[int]) -> Self | None:
        """After the axes that were ``order`` became Z, Y and X, with this ``shape``, and some were then ``flipped``."""
        if order == "ZYX" and not flipped:
            return self
        change = np.eye(4)[:, [*("XYZ".index(axis) for axis in order[::-1]), 3]]
        for at, axis in enumerate("XYZ"):
            if axis in flipped:
                change[:, 3] += change[:, at] * (shape[2 - at] - 1)
                change[:, at] *= -1
        return self._changed(lambda affine: affine @ change) if self.space else None

    def resized(self, voxel_size: VoxelSize) -> Self:
        """With a corrected voxel size. The origin stays as many voxels away."""
        if not self.space or self.states(voxel_size):
            return self
        factors = np.array([size / 1000 if size else 1 for size in voxel_size[::-1]]) / self.steps

        def scaled(affine: np.ndarray) -> np.ndarray:
            axes = affine[:, :3] * factors
            return np.c_[axes, axes @ np.linalg.solve(affine[:, :3], affine[:, 3])]

        return replace(self._changed(scaled), unit="micron", codes=self.codes or (2, 2))

    def regridded(self, origin: Sequence[float], factors: Sequence[int] = (1, 1, 1)) -> Self:
        """For voxels that are ``factors`` times as large, the first of which has its middle at ``origin``.

        Both are along Z, Y and X, in the present voxels.
        """
        change = np.diag([*factors[::-1], 1.0])
        change[:3, 3] = origin[::-1]
        unit = 1 if self.space else np.array(factors[::-1])[:, None]
        return self._changed(lambda affine: affine @ change / unit)

    def _changed(self, change: Any) -> Self:
        qform = self.qform and change(np.array(self.qform)).tolist()
        return replace(self, affine=change(np.array(self.affine)).tolist(), qform=qform)


def usable(affine: np.ndarray) -> Affine | None:
    """The first three rows, unless they place nothing."""
    rows = np.asarray(affine, float)[:3]
    return rows.tolist() if np.isfinite(rows).all() and np.linalg.matrix_rank(rows[:, :3]) == 3 else None
