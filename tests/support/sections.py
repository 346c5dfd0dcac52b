"""Stacks with bad sections and black borders."""

import numpy as np
from scipy import ndimage

from segmentation.io import open_image, open_labels
from tests.support.data import real

THICK = (50.0, 8.0, 8.0)


def rods():
    """An image of 12 x 64 x 96, and the ids of three leaning rods that cross all but its first and last slices."""
    z, y, x = np.ogrid[:12, :64, :96]
    ids = sum(n * ((y - 12 - 2 * z) ** 2 + (x - 30 * n + 12) ** 2 < 81) for n in (1, 2, 3)).astype(np.uint32)
    ids[[0, -1]] = 0
    rng = np.random.default_rng(0)
    texture = ndimage.gaussian_filter(rng.normal(size=ids.shape), (2, 1.5, 1.5))
    return (150 + 25 * texture / texture.std() - 25 * (ids > 0) + rng.normal(0, 4, ids.shape)).astype(np.uint8), ids


def blanked(array, slices):
    array = array.copy()
    array[slices] = 0
    return array


def vnc():
    """Its image and its binary mask."""
    with open_image(real("vnc/raw")) as image, open_labels(real("vnc/mitochondria")) as mask:
        return np.array(image.array[:, :, :]), np.array(mask.array[:, :, :]) > 0


def bordered(image, mask, most):
    """As aligning leaves them: in place, with other black borders in each slice. The third array is the tissue."""
    tissue = np.zeros(image.shape, bool)
    for plane, shift in zip(tissue, np.random.default_rng(0).integers(-most, most + 1, (len(image), 2)), strict=True):
        plane[
            tuple(slice(max(step, 0), size + min(step, 0)) for step, size in zip(shift, plane.shape, strict=True))
        ] = 1
    return image * tissue, mask & tissue, tissue
