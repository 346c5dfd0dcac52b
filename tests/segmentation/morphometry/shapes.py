"""Bodies of known size, sampled on a grid. Lengths are nanometres."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from skimage.morphology import ball, disk

from tests.support.poor_models import sponge


def tube(curves, radius, voxel_size, seed=0):
    """The voxels within ``radius`` of some (n, 3) points, turned and shifted at random unless ``seed`` is None."""
    points = np.vstack(curves).astype(float)
    random = np.random.default_rng(seed or 0)
    if seed is not None:
        points = Rotation.random(rng=random).apply(points)
    points += radius + np.multiply(voxel_size, 1 + random.random(3)) - points.min(axis=0)
    shape = ((points.max(axis=0) + radius) / voxel_size + 3).astype(int)
    grid = np.moveaxis(np.indices(shape), 0, -1) * voxel_size
    return (KDTree(points).query(grid, distance_upper_bound=radius)[0] < radius).astype(np.uint32)


def arc(bend_radius, degrees):
    angles = np.radians(np.linspace(0, degrees, 120))
    return bend_radius * np.column_stack([0 * angles, np.sin(angles), np.cos(angles)])


def line(end):
    return np.linspace((0, 0, 0), end, 60)


def dumbbell(voxel_size, seed, *, tunnel=80, length=400, body=500, flat=False):
    """Two balls, of the diameter ``body``, and a nanotunnel between their surfaces. ``flat`` gives one slice."""
    random = np.random.default_rng(seed)
    axis = np.array([0, 0, 1.0]) if seed == 0 else random.normal(size=3) * (not flat, 1, 1)
    axis /= np.linalg.norm(axis)
    half = np.ceil((np.abs(axis) * (length + body) / 2 + body / 2) / voxel_size).astype(int) + 2
    spans = zip(half * (not flat, 1, 1), voxel_size, random.random(3) * (not flat, 1, 1), strict=True)
    z, y, x = np.ix_(*((np.arange(-n, n + 1, dtype=np.float32) + shift) * size for n, size, shift in spans))
    along = np.abs(z * axis[0] + y * axis[1] + x * axis[2]).astype(np.float32)
    across = (z**2 + y**2 + x**2).astype(np.float32) - along**2
    centre = (length + body) / 2
    return (across + (along - centre) ** 2 < body**2 / 4) | ((across < tunnel**2 / 4) & (along < centre))


def mesh_bodies():
    """Those that smoothing would shrink most."""
    return {
        "in one section": np.pad(disk(20)[None], 2),
        "one voxel": np.pad(np.ones((1, 1, 1), np.uint8), 2),
        "tiny": np.pad(np.ones((2, 2, 3), np.uint8), 2),
        "a thread": np.pad(np.ones((1, 1, 30), np.uint8), 2),
        "a slanting thread": np.eye(12, dtype=np.uint8)[None],
        "cut by the edge": ball(8)[12:, 6:],
        "a ball": np.pad(ball(8), 2),
        "a sponge": sponge((10, 30, 30), 1).astype(bool),
    }
