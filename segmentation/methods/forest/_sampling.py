"""Which labelled points a stage learns from, and their features and label patches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmentation.grid import Box, Triple
from segmentation.prediction.working import read_padded
from segmentation.progress import Progress, part

from ._cascade import Evaluation
from ._features import BoxMeans, transformed
from ._forest import patch_offsets
from ._kernels import feature_values
from ._lattice import UNLABELLED
from ._patchwork import block_shape
from ._regions import Region
from ._running import in_threads

# A point that was ruled out keeps a small chance: with scribbles, all of the labelled background may be ruled out.
_RULED_OUT_WEIGHT = 0.02
_MOST_COPIES = 4


class Samples(NamedTuple):
    values: np.ndarray
    """int16 features by samples."""
    patches: np.ndarray
    """int8 samples by positions."""
    folds: np.ndarray


@dataclass(frozen=True)
class Sampler:
    regions: Sequence[tuple[Region, Evaluation]]
    stage: int
    view: str
    count: int
    negatives_per_positive: float
    mistakes: float
    """The share of each class that is drawn in proportion to the history's error."""
    symmetries: Sequence[np.ndarray]

    def draw(self, features: np.ndarray, patch: Triple, seed: int, progress: Progress, message: str) -> Samples:
        blocks = [
            (index, box)
            for index, (region, evaluation) in enumerate(self.regions)
            for box in Box.of_shape(evaluation.shape).blocks(block_shape(evaluation.shape))
            if region.training[box.slices].max() != UNLABELLED
        ]
        totals = sum(in_threads(self._totals, blocks, len(blocks), part(progress, 0, 0.1), message), np.zeros((2, 2)))
        # A point is worth drawing again only where it can be mirrored or turned.
        available = totals[0] * min(len(self.symmetries), _MOST_COPIES)
        positives = min(self.count / (1 + self.negatives_per_positive), max(available[1], _fewest(self.count)))
        wanted = np.array([self.negatives_per_positive * positives, positives])
        mistaken = np.where(totals[1] > 0, self.mistakes, 0)
        rates = np.stack([1 - mistaken, mistaken]) * wanted / np.maximum(totals, 1e-9)
        tables = [transformed(features, symmetry) for symmetry in self.symmetries]

        def extract(numbered: tuple[int, tuple[int, Box]]) -> Samples:
            return self._extract(numbered[1], rates, tables, patch, np.random.default_rng([seed, numbered[0]]))

        drawn = list(in_threads(extract, enumerate(blocks), len(blocks), part(progress, 0.1, 1), message))
        return _joined(drawn)

    def _weights(self, block: tuple[int, Box]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A block's labelled points, their labels, and (2, N) their plain weight and the history's error."""
        region, evaluation = self.regions[block[0]]
        box = block[1]
        labels = region.training[box.slices].ravel()
        points = np.flatnonzero(labels != UNLABELLED)
        labels = labels[points]
        weights = np.zeros((2, len(points)), np.float32)
        weights[0] = 1
        if self.stage:
            history = evaluation.inputs(self.view, self.stage)["history"]
            weights[0, ~evaluation.cascade.candidates(history, box, self.view).ravel()[points]] = _RULED_OUT_WEIGHT
            weights[1] = weights[0] * np.abs(history[box.slices].ravel()[points] / np.float32(255) - labels)
        return points, labels, weights

    def _totals(self, block: tuple[int, Box]) -> np.ndarray:
        _, labels, weights = self._weights(block)
        return np.stack([np.bincount(labels, weight, 2) for weight in weights])

    def _extract(
        self,
        block: tuple[int, Box],
        rates: np.ndarray,
        tables: Sequence[np.ndarray],
        patch: Triple,
        rng: np.random.Generator,
    ) -> Samples:
        region, evaluation = self.regions[block[0]]
        box = block[1]
        points, labels, weights = self._weights(block)
        expected = weights[0] * rates[0].take(labels) + weights[1] * rates[1].take(labels)
        copies = (expected + rng.random(len(points))).astype(np.intp)
        positions = np.column_stack(np.unravel_index(np.repeat(points, copies), box.shape))
        turns = rng.integers(len(tables), size=len(positions))

        means = BoxMeans(evaluation.inputs(self.view, self.stage), box, np.concatenate(tables))
        # Shifted by one, so that the zeros past the region's edge mean unlabelled.
        around = box.grown(patch, region.training.shape)
        inside = Box(*(tuple(np.subtract(corner, around.start)) for corner in (box.start, box.stop)))
        padded = np.ascontiguousarray(read_padded(region.training[around.slices] + 1, inside, patch, "constant") - 1)
        steps = np.array([padded[0].size, padded.shape[2], 1])
        parts = []
        for turn, (table, symmetry) in enumerate(zip(tables, self.symmetries, strict=True)):
            chosen = positions[turns == turn]
            centres, patches = (chosen + patch) @ steps, []
            for offset in patch_offsets(patch) @ symmetry @ steps:
                patches.append(padded.ravel()[centres + offset])
            folds = region.columns[chosen[:, 1] + box.start[1], chosen[:, 2] + box.start[2]]
            values = feature_values(means.values, means.points(chosen), means.tests(table))
            parts.append(Samples(values, np.stack(patches, axis=1), folds))
        return _joined(parts)


def _fewest(count: int) -> float:
    """Even a few labelled points are repeated until a tree has enough of them to split."""
    return min(count / 4, 200)


def _joined(parts: Sequence[Samples]) -> Samples:
    values, patches, folds = zip(*parts, strict=True)
    return Samples(np.concatenate(values, axis=1), np.concatenate(patches), np.concatenate(folds))
