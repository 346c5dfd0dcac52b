"""The gap to the nearest other instance."""

import numpy as np
import pytest
from pytest import approx
from scipy import ndimage

from segmentation.components import label_array
from segmentation.morphometry import _neighbours, measure


def gaps(labels, voxel_size):
    return [row["nearest_surface_um"] for row in measure(labels, voxel_size=voxel_size).rows]


@pytest.mark.parametrize("shape", [(1, 70, 90), (12, 30, 40)])
@pytest.mark.parametrize("seed", range(4))
def test_it_is_the_least_gap_between_any_two_voxels(shape, seed, monkeypatch):
    monkeypatch.setattr(_neighbours, "BATCH", 10 ** (1 + seed))
    monkeypatch.setattr(_neighbours, "_PAIRS", 50)
    rng, size = np.random.default_rng(seed), np.array([50, 8, 11])
    field = ndimage.gaussian_filter(rng.random(shape), (0.7, 2, 2))
    ids = label_array(field > np.quantile(field, 0.93))[0]
    ids[ids % 5 == 4] = 1  # One id in scattered pieces.
    points, owners = np.argwhere(ids), ids[ids > 0]
    apart = np.linalg.norm(np.maximum(np.abs(points[:, None] - points) - 1, 0) * size / 1000, axis=2)
    assert gaps(ids, tuple(size)) == approx([apart[owners == own][:, owners != own].min() for own in np.unique(owners)])


def test_touching_enclosed_and_alone():
    ids = np.zeros((1, 40, 60), np.uint8)
    ids[0, 2:38, 2:38], ids[0, 6:34, 6:34] = 1, 0
    assert gaps(ids, (None, 10, 10)) == [None]
    ids[0, 16:24, 16:24], ids[0, 10:20, 38:50] = 2, 3
    assert gaps(ids, (None, 10, 10)) == approx([0, 0.1, 0])
