"""Stacks as a microscope leaves them."""

import functools

import numpy as np
from scipy import ndimage

from segmentation.synthetic import generate


@functools.cache
def sound():
    """An aligned image and its ids."""
    return generate((12, 160, 160), seed=0)[:2]


def shaken(array, shifts, degrees=None, order=0):
    """Each slice turned anticlockwise about its middle, then shifted by its (Y, X), with zeros around it."""
    if degrees is not None:
        array = [
            ndimage.rotate(plane, turn, reshape=False, order=order) for plane, turn in zip(array, degrees, strict=True)
        ]
    return np.stack([ndimage.shift(plane, shift, order=0) for plane, shift in zip(array, shifts, strict=True)])


def jitter(depth, most, seed=0):
    return np.random.default_rng(seed).integers(-most, most + 1, (depth, 2))
