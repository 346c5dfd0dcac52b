"""The lattice of voxels that the forests classify, and the views that they take of it.

With a stride of 1 the lattice is the volume, as in the paper. Every other length in this package counts lattice steps.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from segmentation.grid import Box, Triple, triple

VIEWS = {"3d": (1, 1, 1), "xy": (0, 1, 1), "xz": (1, 0, 1), "yz": (1, 1, 0)}
"""Along which of Z, Y and X a forest looks."""

UNLABELLED = -1


@dataclass(frozen=True)
class Lattice:
    """Every ``stride``-th voxel from the origin on. Windows are ``z_scale`` times as many steps deep as wide."""

    stride: Triple
    z_scale: float

    def shape(self, volume_shape: tuple[int, ...]) -> Triple:
        return triple(-(-length // step) for length, step in zip(volume_shape, self.stride, strict=True))

    def radius(self, width: int, view: str) -> Triple:
        """How far a box of ``width`` steps reaches from its centre in a view."""
        half = width // 2
        return triple(np.multiply((int(half * self.z_scale + 0.5), half, half), VIEWS[view]))

    def voxels(self, box: Box) -> Box:
        """The voxels from the first to the last lattice point of ``box``."""
        last = np.multiply(np.subtract(box.stop, 1), self.stride)
        return Box(triple(np.multiply(box.start, self.stride)), triple(last + 1))

    def labels(self, labels: np.ndarray) -> np.ndarray:
        """Labels at the lattice points. An unlabelled one takes the nearest in its cell, so no stroke is lost."""
        out = np.full(self.shape(labels.shape), UNLABELLED, np.int8)
        for shift in sorted(itertools.product(*map(range, self.stride)), key=lambda s: np.dot(s, s)):
            shifted = labels[tuple(slice(at, None, step) for at, step in zip(shift, self.stride, strict=True))]
            target = out[Box.of_shape(shifted.shape).slices]
            np.copyto(target, shifted, where=target == UNLABELLED)
        return out

    def around(self, box: Box, shape: Triple) -> Box:
        """The points that the voxels of ``box`` lie between, in a lattice of ``shape``."""
        last = -(-np.subtract(box.stop, 1) // self.stride)
        return Box(triple(np.floor_divide(box.start, self.stride)), triple(np.minimum(last + 1, shape)))

    def interpolate(self, values: np.ndarray, box: Box) -> np.ndarray:
        """The voxels of ``box`` from the float32 points around it: linear between them, constant after the last."""
        first, out = np.floor_divide(box.start, self.stride), values
        for axis in (2, 1, 0):
            if (step := self.stride[axis]) > 1:
                index, phase = np.divmod(np.arange(box.start[axis], box.stop[axis]) - first[axis] * step, step)
                share = (phase / step).astype(np.float32).reshape([-1] + [1] * (2 - axis))
                low, out = out.take(index, axis), out.take(index + 1, axis, mode="clip")
                out -= low
                out *= share
                out += low
        return out
