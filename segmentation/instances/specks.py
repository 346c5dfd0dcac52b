"""What is too small to be a mitochondrion, by physical size."""

import math
from dataclasses import dataclass

import numpy as np

from segmentation.components import label_array
from segmentation.grid import Box, Readable, Triple, triple
from segmentation.options import Values
from segmentation.progress import Progress
from segmentation.spacing import Spacing

CUT_SHARE = 0.25
"""Of the smallest size: enough for an object that the volume's edge cuts, since most of it may lie beyond.

On two folds of EPFL's training stack this recovered two of eight missed objects, and added no false one.
"""

_MAX_HALO = 128
_AT_ONCE = 1 << 20


def smallest_voxels(diameter_nm: float, spacing: Spacing, depth: int) -> float:
    """The voxels in a ball, or in as thick a slab through its middle as the volume has room for."""
    radius = diameter_nm / 2
    if depth == 1:
        return math.pi * radius**2 / (spacing[1] * spacing[2])
    half = min(radius, depth * spacing[0] / 2)
    return 2 * math.pi * (radius**2 * half - half**3 / 3) / math.prod(spacing)


def ids_on_faces(labels: Readable, diameter_nm: float, spacing: Spacing, progress: Progress) -> np.ndarray:
    """The ids in the outer planes. The ends of a stack under two diameters deep cut nearly all, and do not count."""
    found = [np.empty(0, labels.dtype)]
    for axis in range(0 if labels.shape[0] > 1 and labels.shape[0] * spacing[0] >= 2 * diameter_nm else 1, 3):
        for index in (0, labels.shape[axis] - 1):
            start, stop = np.zeros(3, int), np.array(labels.shape)
            start[axis], stop[axis] = index, index + 1
            for box in Box(triple(start), triple(stop)).blocks((32, 512, 512)):
                progress(0, "Looking at the edges")
                found.append(np.unique(labels[box.slices]))
    return np.concatenate(found)


def threshold_level(values: Values) -> int:
    """The least stored probability that passes the threshold of these instance options."""
    return math.ceil(float(values["threshold"]) * 255)


def sure_level(level: int) -> int:
    """Halfway from the threshold to certainty."""
    return (level + 255) // 2


@dataclass(frozen=True)
class Threshold:
    """Which voxels count, less the cross-sections that are both smaller than a disc of the diameter and doubtful.

    Those are the crumbs that fray an object's ends. A thin tubule that the model is sure of stays.
    """

    level: int
    diameter_nm: float
    spacing: Spacing

    @property
    def halo(self) -> Triple:
        """How far around a box to look, for the cross-sections that it cuts."""
        reach = min(math.ceil(2 * self.diameter_nm / min(self.spacing[1:])), _MAX_HALO)
        return 0, reach, reach

    def passed(self, values: np.ndarray) -> np.ndarray:
        area, mask = smallest_voxels(self.diameter_nm, self.spacing, 1), np.ascontiguousarray(values >= self.level)
        depth = max(_AT_ONCE // max(mask[:1].size, 1), 1)
        for first in range(0, len(mask), depth) if area > 1 else ():
            self._drop_crumbs(mask[first : first + depth], values[first : first + depth], area)
        return mask

    def _drop_crumbs(self, mask: np.ndarray, values: np.ndarray, area: float) -> None:
        # The slices are labelled as one picture, each under the last, with an empty row between.
        stacked = np.zeros(np.add(mask.shape, (0, 1, 0)), bool)
        stacked[:, :-1] = mask
        parts, count = label_array(flat := stacked.reshape(-1, mask.shape[2]))
        ids = parts[flat]
        kept = np.bincount(ids, minlength=count + 1) >= area
        if not kept[1:].all():
            kept[ids[values[mask] >= sure_level(self.level)]] = True
            mask[mask.copy()] = kept[ids]

    def in_box(self, probability: Readable, box: Box) -> np.ndarray:
        outer = box.grown(self.halo, probability.shape)
        return self.passed(np.asarray(probability[outer.slices]))[box.within(outer)]
