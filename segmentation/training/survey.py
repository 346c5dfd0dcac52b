"""One pass over the labels: where they are, how large the objects are, and which part to hold out."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np

from segmentation.grid import Box, triple
from segmentation.progress import Progress
from segmentation.training.examples import WorkingExample

_MIN_VALIDATION_VOXELS = 50  # Of each class. Fewer say nothing of a threshold.


@dataclass(frozen=True)
class Survey:
    example: WorkingExample
    """With its boxes drawn tight around the valid voxels."""
    profiles: list[np.ndarray]
    """For each axis, 2 x length: the background and the foreground voxels in each plane."""
    areas: list[int]
    """Of the objects' cross-sections, in working pixels."""
    digest: str
    """Changes with any valid label."""

    @classmethod
    def of(cls, example: WorkingExample, progress: Progress) -> Survey:
        profiles = [np.zeros((2, size), np.int64) for size in example.image.shape]
        boxes, areas, digest = [], [], hashlib.sha256()
        for number, box in enumerate(example.boxes):
            progress(number / len(example.boxes), "Reading the labels")
            labels, _, valid = example.truth(box)
            if not valid.any():
                continue
            inside = labels != 0
            spans = []
            for axis, others in enumerate(((1, 2), (0, 2), (0, 1))):
                known, foreground = (np.count_nonzero(mask, axis=others) for mask in (valid, inside))
                profiles[axis][:, box.slices[axis]] += (known - foreground, foreground)
                spans.append(box.start[axis] + np.flatnonzero(known))
            boxes.append(Box(triple(span[0] for span in spans), triple(span[-1] + 1 for span in spans)))
            for plane, mask in zip(labels, inside, strict=True):
                areas += np.unique(plane[mask], return_counts=True)[1].tolist()
            for values in (np.array(box.start), np.packbits(valid), np.packbits(inside), labels[inside]):
                digest.update(values.tobytes())
        return cls(example.limited_to(boxes), profiles, areas, digest.hexdigest())

    @property
    def background(self) -> int:
        return int(self.profiles[0][0].sum())

    @property
    def foreground(self) -> int:
        return int(self.profiles[0][1].sum())

    def split(self, share: float) -> tuple[WorkingExample, WorkingExample | None]:
        """A training and a validation part, on the two sides of one plane.

        Neighbouring voxels are near copies, so one slab at an end tells more than scattered voxels would. The cut is
        the one that comes nearest to holding out ``share`` of both classes; whole slices are preferred, since they cut
        no cross-section in two.
        """
        totals = np.array([[self.background], [self.foreground]])
        best: tuple[float, int, int, bool] | None = None
        for axis, profile in enumerate(self.profiles if share and totals.all() else ()):
            before = profile.cumsum(axis=1)
            for at_end, held in ((True, totals - before), (False, before)):
                usable = ((held >= _MIN_VALIDATION_VOXELS) & (held <= totals * max(0.4, 1.2 * share))).all(axis=0)
                miss = np.abs(np.log(np.maximum(held, 1) / totals / share))
                cost = np.where(usable, miss[1] + 0.5 * miss[0] + (0.5 if axis else 0), np.inf)
                if usable.any() and (best is None or cost.min() < best[0]):
                    best = float(cost.min()), axis, int(cost.argmin()) + 1, at_end
        if best is None:
            return self.example, None
        _, axis, cut, at_end = best
        shape = self.example.image.shape
        low = Box((0, 0, 0), triple(cut if k == axis else size for k, size in enumerate(shape)))
        high = Box(triple(cut if k == axis else 0 for k in range(3)), triple(shape))
        training, validation = (
            self.example.limited_to(list(filter(None, map(side.intersection, self.example.boxes))))
            for side in ((low, high) if at_end else (high, low))
        )
        return training, validation
