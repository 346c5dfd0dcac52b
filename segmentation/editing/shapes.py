"""Operations on one instance's mask, a 3D array of booleans.

``spacing`` is the voxel's size along Z, Y and X, and ``radius`` is in the same unit. The array's own faces are not
taken for a surface, so leave a margin wherever the volume has one.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage
from skimage import measure, segmentation

from segmentation.grid import VoxelSize

Spacing = tuple[float, float, float]


def spacing_in_pixels(voxel_size: VoxelSize) -> Spacing:
    """The voxel's size as a multiple of its width. A side that is unknown counts as one."""
    width = voxel_size[2]
    z, y, x = (size / width if size and width else 1.0 for size in voxel_size)
    return z, y, x


def _depth(mask: np.ndarray, spacing: Sequence[float]) -> np.ndarray:
    """Each voxel's distance to the nearest one outside the mask."""
    if mask.all():
        return np.full(mask.shape, float(np.dot(mask.shape, spacing)) + 1e4)
    return np.asarray(ndimage.distance_transform_edt(mask, sampling=spacing))


def grow(mask: np.ndarray, radius: float, spacing: Spacing) -> np.ndarray:
    return _depth(~mask, spacing) <= radius


def shrink(mask: np.ndarray, radius: float, spacing: Spacing) -> np.ndarray:
    return _depth(mask, spacing) > radius


def smooth(mask: np.ndarray, radius: float, spacing: Spacing) -> np.ndarray:
    """Round off bumps and dents of about ``radius``."""
    sigma = np.divide(radius, spacing)
    once = ndimage.gaussian_filter(mask.astype(np.float32), sigma, mode="nearest", truncate=3)
    # Blurring alone shrinks every convex shape. Adding back what a second blur takes cancels that to first order.
    return np.asarray(2 * once - ndimage.gaussian_filter(once, sigma, mode="nearest", truncate=3) > 0.5)


def fill_holes(mask: np.ndarray) -> np.ndarray:
    """Fill what each slice's outline encloses, which includes every cavity in 3D."""
    return np.stack([ndimage.binary_fill_holes(plane) for plane in mask])


def split_by_seeds(mask: np.ndarray, seeds: Sequence[np.ndarray], spacing: Spacing) -> np.ndarray:
    """Number each voxel after the group of seed points, from 1, whose basin it lies in: parts meet at the necks.

    A piece that is connected to no seed gets 0.
    """
    markers = np.zeros(mask.shape, np.int32)
    for number, points in enumerate(seeds, 1):
        markers[tuple(np.transpose(points))] = number
    # A margin only in plane: an instance drawn on one slice is a flat shape, not a sheet one voxel from the outside.
    depth = np.zeros(mask.shape, np.float32)
    drawn = np.flatnonzero(mask.any(axis=(1, 2)))
    depth[drawn[0] : drawn[-1] + 1] = _depth(mask[drawn[0] : drawn[-1] + 1], spacing)
    return np.asarray(segmentation.watershed(-depth, markers, mask=mask, connectivity=3))


def interpolate(mask: np.ndarray) -> np.ndarray:
    """Fill the empty slices between drawn ones with shapes that blend from one outline to the next."""
    filled = mask.copy()
    for low, high in itertools.pairwise(np.flatnonzero(mask.any(axis=(1, 2))).tolist()):
        for z, plane in enumerate(_between(mask[low], mask[high], high - low - 1), low + 1):
            filled[z] = plane
    return filled


def _between(first: np.ndarray, last: np.ndarray, count: int) -> Iterator[np.ndarray]:
    """Blend signed distances. Both outlines move to a shared centre first, or one that drifts would fade out."""
    if not count:
        return
    drift = np.subtract(ndimage.center_of_mass(last), ndimage.center_of_mass(first))
    # Moving an outline brings in what lay beyond the array, so its distances must be known there too.
    rows, columns = np.abs(drift).astype(int) + 1
    padded = [np.pad(plane, [(rows, rows), (columns, columns)]) for plane in (first, last)]
    fields = [np.where(plane, _depth(plane, (1, 1)) - 0.5, 0.5 - _depth(~plane, (1, 1))) for plane in padded]
    for share in np.arange(1, count + 1) / (count + 1):
        moves = zip(fields, (drift * share, drift * (share - 1)), strict=True)
        one, other = (
            ndimage.affine_transform(field, (1, 1), (rows, columns) - move, first.shape, order=1)
            for field, move in moves
        )
        yield (1 - share) * one + share * other > 0


def flood(plane: np.ndarray, seed: tuple[int, int]) -> np.ndarray:
    """The connected area of the seed's value in a 2D array of ids.

    Painted pixels connect across corners and unpainted ones do not, so that a thin diagonal outline holds.
    """
    return np.asarray(segmentation.flood(plane == plane[seed], seed, connectivity=2 if plane[seed] else 1))


def surface(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A closed mesh for display: vertices (z, y, x) in voxels, where voxel 0 spans 0 to 1, and triangles."""
    if not mask.any():
        return np.empty((0, 3), np.float32), np.empty((0, 3), np.uint32)
    solid = np.pad(mask, 1).astype(np.float32)
    # The blur hides the voxels' steps; the clipping keeps every voxel on its own side, so thin parts survive.
    blurred = ndimage.gaussian_filter(solid, 1.0, mode="constant")
    field = np.where(solid > 0, np.maximum(blurred, 0.55), np.minimum(blurred, 0.45))
    vertices, triangles, _, _ = measure.marching_cubes(field, 0.5)
    return vertices - 0.5, triangles
