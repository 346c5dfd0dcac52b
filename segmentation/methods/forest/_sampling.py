"""Which labelled points a stage learns from, and their features and label patches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmentation.grid import Box, Triple
from segmentation.progress import Progress, part
from segmentation.threads import in_threads

from ._cascade import CascadePredictor
from ._enclosure import RADII
from ._features import KIND, MAP, BoxMeans
from ._forest import patch_offsets
from ._kernels import RING, VALUE, feature_values
from ._lattice import UNLABELLED
from ._maps import GREYS_PER_DEVIATION, MAPS
from ._regions import LabelledRegion
from ._sparse_volume import block_shape
from ._windows import FIXED_POINT

# A point that was ruled out keeps a small chance: with scribbles, all of the labelled background may be ruled out.
_RULED_OUT_WEIGHT = 0.02


class Samples(NamedTuple):
    values: np.ndarray
    """int16 features by samples."""
    patches: np.ndarray
    """int8 samples by positions."""
    folds: np.ndarray


@dataclass(frozen=True)
class Sampler:
    regions: Sequence[tuple[LabelledRegion, CascadePredictor]]
    stage: int
    view: str
    count: int
    negatives_per_positive: float
    mistakes: float
    """The share of each class that is drawn in proportion to the history's error."""
    jitter: float
    """The spread, in standard deviations of the image, of each sample's random change of brightness."""
    symmetries: np.ndarray
    """Where nothing is steered, each sample is seen under one of these turns, at random."""

    def draw(self, features: np.ndarray, patch: Triple, seed: int, progress: Progress, message: str) -> Samples:
        blocks = [
            (index, box)
            for index, (region, evaluation) in enumerate(self.regions)
            for box in Box.of_shape(evaluation.shape).blocks(block_shape(evaluation.shape))
            if region.training[box.slices].max() != UNLABELLED
        ]
        totals = sum(in_threads(self._totals, blocks, len(blocks), part(progress, 0, 0.1), message), np.zeros((2, 2)))
        positives = min(self.count / (1 + self.negatives_per_positive), max(totals[0, 1], _fewest(self.count)))
        wanted = np.array([self.negatives_per_positive * positives, positives])
        mistaken = np.where(totals[1] > 0, self.mistakes, 0)
        rates = np.stack([1 - mistaken, mistaken]) * wanted / np.maximum(totals, 1e-9)

        def extract(numbered: tuple[int, tuple[int, Box]]) -> Samples:
            return self._extract(numbered[1], rates, features, patch, np.random.default_rng([seed, numbered[0]]))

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
        features: np.ndarray,
        patch: Triple,
        rng: np.random.Generator,
    ) -> Samples:
        region, evaluation = self.regions[block[0]]
        box = block[1]
        points, labels, weights = self._weights(block)
        expected = weights[0] * rates[0].take(labels) + weights[1] * rates[1].take(labels)
        copies = (expected + rng.random(len(points))).astype(np.intp)
        positions = np.column_stack(np.unravel_index(np.repeat(points, copies), box.shape))

        steering = evaluation.cascade.steering(self.stage, self.view)
        maps = evaluation.inputs(self.view, self.stage)
        if steering.guide:
            feature_turns, patch_turns = steering.turns, steering.patch_turns
            means = steering.box_means(maps, box, features)
            turns = steering.choose(means, means.points(positions))
        else:
            feature_turns = patch_turns = self.symmetries
            means = BoxMeans(maps, box, features, self.symmetries)
            turns = rng.integers(len(self.symmetries), size=len(positions), dtype=np.int32)
        values = feature_values(means.values, means.points(positions), turns, means.tests(features, feature_turns))
        if self.jitter:
            _jitter(values, features, self.jitter, rng)

        around = box.grown(patch, region.training.shape)
        widths = np.stack([np.subtract(around.start, box.start), np.subtract(box.stop, around.stop)], axis=1)
        padded = np.pad(region.training[around.slices], widths + np.array(patch)[:, None], constant_values=UNLABELLED)
        steps = np.array([padded[0].size, padded.shape[2], 1])
        centres, flat = (positions + patch) @ steps, padded.ravel()
        offsets = patch_offsets(patch) @ patch_turns @ steps
        patches = np.stack([flat[centres + offset[turns]] for offset in offsets.T], axis=1)
        return Samples(values, patches, region.columns[box.slices[1:]][positions[:, 1], positions[:, 2]])


def _jitter(values: np.ndarray, features: np.ndarray, spread: float, rng: np.random.Generator) -> None:
    """Change the features as if each sample came from a slightly brighter or darker image, of other contrast."""
    shift = rng.standard_normal(values.shape[1], np.float32) * (spread * GREYS_PER_DEVIATION * FIXED_POINT)
    gain = np.exp(rng.normal(0, spread / 2, values.shape[1])).astype(np.float32)
    for row, (kind, index) in zip(values, features[:, [KIND, MAP]], strict=True):
        name = MAPS[index]
        if kind == RING or name in ("history", *RADII) or name.endswith(("skew", "kurtosis")):
            continue
        brightness = kind == VALUE and name in ("intensity", "median")
        zero = 128 * FIXED_POINT if brightness or (kind == VALUE and name.endswith(("blobs", "lines"))) else 0
        row[:] = np.clip((row - np.float32(zero)) * gain + zero + (shift if brightness else 0), -32767, 32767)


def _fewest(count: int) -> float:
    """Even a few labelled points are repeated until a tree has enough of them to split."""
    return min(count / 4, 200)


def _joined(parts: Sequence[Samples]) -> Samples:
    values, patches, folds = zip(*parts, strict=True)
    return Samples(np.concatenate(values, axis=1), np.concatenate(patches), np.concatenate(folds))
