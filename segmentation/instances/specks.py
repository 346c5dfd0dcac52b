"""What is too small to be a mitochondrion, by physical size."""

import math

import cc3d
import numpy as np

from segmentation.grid import Box, Readable
from segmentation.prediction.working import Spacing

_MAX_HALO = 128


def smallest_voxels(diameter_nm: float, spacing: Spacing, depth: int) -> float:
    """The voxels in a ball, or in as thick a slab through its middle as the volume has room for."""
    radius = diameter_nm / 2
    if depth == 1:
        return math.pi * radius**2 / (spacing[1] * spacing[2])
    half = min(radius, depth * spacing[0] / 2)
    return 2 * math.pi * (radius**2 * half - half**3 / 3) / math.prod(spacing)


def sure_level(level: int) -> int:
    """Halfway from the threshold to certainty."""
    return (level + 255) // 2


def foreground(probability: Readable, box: Box, level: int, diameter_nm: float, spacing: Spacing) -> np.ndarray:
    """The thresholded box, without cross-sections that are both smaller than a disc of the diameter and doubtful.

    These are the crumbs that fray an object's ends. A thin tubule that the model is sure of stays.
    """
    area = smallest_voxels(diameter_nm, spacing, 1)
    halo = min(math.ceil(2 * diameter_nm / min(spacing[1:])), _MAX_HALO)
    outer = box.grown((0, halo, halo), probability.shape)
    values = np.asarray(probability[outer.slices])
    mask = np.ascontiguousarray(values >= level)
    for plane, scores in zip(mask, values, strict=True) if area > 1 else ():
        if plane.any():
            parts, count = cc3d.connected_components(plane, connectivity=8, return_N=True)
            ids = parts[plane]
            kept = np.bincount(ids, minlength=count + 1) >= area
            kept[ids[scores[plane] >= sure_level(level)]] = True
            if not kept[1:].all():
                plane[plane.copy()] = kept[ids]
    return mask[box.within(outer)]
