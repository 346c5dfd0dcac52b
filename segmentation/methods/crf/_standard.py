"""The standard features, which the paper compares with, and their kernelised form (Lucchi et al. 2012)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse
from sklearn.svm import SVC

from segmentation.grid import triple
from segmentation.methods._parallel import in_turn
from segmentation.options import Values
from segmentation.progress import Progress, part
from segmentation.threads import in_threads

from ._channels import CHANNELS
from ._labels import Labelled, draw_by_weight, shared_out
from ._scene import Scene, attended

_BIN_STARTS = 128 + 16 * np.arange(-4, 5)  # Half a standard deviation apart.
STANDARD_FEATURES = 2 * (len(_BIN_STARTS) + 1 + CHANNELS)

_LEVELS = 32  # For each standard deviation of a feature.
_SAMPLES = 20_000
_SVM_COST = 3.0
_GAMMA = 0.5 / (STANDARD_FEATURES * _LEVELS**2)  # The kernel's variance is the number of standardised features.


def standard_features(scene: Scene, nodes: np.ndarray, progress: Progress, message: str) -> np.ndarray:
    """Features x nodes: the intensity histogram and each channel's mean, and then the neighbours' mean of the same."""
    geometry, supervoxels = scene.geometry, replace(scene.supervoxels)  # A copy, so that its ids are not kept.
    graph = attended(partial(supervoxels.graph, scene.grey, geometry), part(progress, 0, 0.1), message)
    first, second = graph.ends
    links = sparse.csr_array((np.ones(len(first), np.float32), (first, second)), (graph.nodes, graph.nodes))
    at = scene.nodes[nodes]
    links = (links + links.T).tocsr()[at]
    degrees = links.sum(axis=1)
    start = np.multiply(scene.wide.start, geometry.step) - np.multiply(scene.points.start, geometry.stride)
    shift = triple(start + np.floor_divide(geometry.stride, 2))
    bins = np.digitize(np.arange(256), _BIN_STARTS).astype(np.uint8)[scene.intensity]

    def feature(number: int) -> np.ndarray:
        if number < CHANNELS:
            sums = supervoxels.sums(scene.channels[number], geometry.stride, shift)
        else:
            sums = supervoxels.sums((bins == number - CHANNELS).view(np.uint8))
        # In whole numbers, whose sums do not depend on the order of the neighbours.
        means = np.rint(256 * sums / np.maximum(scene.sizes, 1))
        return np.stack([means[at], np.where(degrees, links @ means / np.maximum(degrees, 1), means[at])]).astype("f4")

    count = STANDARD_FEATURES // 2
    rows = list(in_threads(feature, range(count), count, part(progress, 0.1, 1), message))
    return np.stack(rows, axis=1).reshape(STANDARD_FEATURES, len(nodes))


@dataclass(frozen=True)
class StandardFeatures:
    means: np.ndarray
    deviations: np.ndarray

    def __len__(self) -> int:
        return len(self.means)

    def scaled(self, features: np.ndarray) -> np.ndarray:
        scores = (features - self.means[:, None]) * (_LEVELS / self.deviations[:, None])
        return np.asarray(np.rint(scores).clip(-127, 127).astype(np.int8))

    def describe(self, scene: Scene, nodes: np.ndarray, progress: Progress, message: str) -> np.ndarray:
        return self.scaled(standard_features(scene, nodes, progress, message))


@dataclass(frozen=True)
class KernelisedFeatures:
    """The Gaussian kernel between a supervoxel's standard features and each support vector."""

    standard: StandardFeatures
    support_vectors: np.ndarray
    """int8, vectors x standard features."""

    def __len__(self) -> int:
        return len(self.support_vectors)

    def describe(self, scene: Scene, nodes: np.ndarray, progress: Progress, message: str) -> np.ndarray:
        standard = self.standard.describe(scene, nodes, part(progress, 0, 0.6), message)
        vectors = self.support_vectors.astype(np.float32)
        result, run = np.empty((len(self), len(nodes)), np.int8), (1 << 20) // len(self) + 1
        for start, step in in_turn(range(0, len(nodes), run), part(progress, 0.6, 1)):
            step(0, message)
            some = standard[:, start : start + run].astype(np.float32)
            distances = (vectors**2).sum(axis=1)[:, None] + (some**2).sum(axis=0) - 2 * (vectors @ some)
            result[:, start : start + run] = np.rint(127 * np.exp(-np.float32(_GAMMA) * distances))
        return result


def _sample(
    parts: Sequence[Labelled], count: int, rng: np.random.Generator, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The standard features of random supervoxels, as many of each class as can be, and which are foreground."""
    known = np.concatenate([each.training.known for each in parts])
    foreground = np.concatenate([each.training.foreground for each in parts])
    weights = np.where(foreground, 1 / foreground.sum(), known / (known & ~foreground).sum())
    drawn, _ = draw_by_weight(weights, count, rng)
    found = [
        standard_features(parts[k].scene, own, step, "Computing features")
        for (k, own), step in in_turn(list(enumerate(shared_out(drawn, [p.graph.nodes for p in parts]))), progress)
        if len(own)
    ]
    return np.concatenate(found, axis=1), foreground[drawn]


def _standardising(sample: np.ndarray) -> StandardFeatures:
    return StandardFeatures(sample.mean(axis=1), np.maximum(sample.std(axis=1), 16))


def learn_standard(parts: Sequence[Labelled], rng: np.random.Generator, progress: Progress) -> StandardFeatures:
    return _standardising(_sample(parts, _SAMPLES, rng, progress)[0])


def kernelise(
    parts: Sequence[Labelled], options: Values, rng: np.random.Generator, progress: Progress
) -> KernelisedFeatures:
    """Train a kernel SVM that knows nothing of the graph, for the sake of its support vectors."""
    sample, foreground = _sample(parts, options["kernel_samples"], rng, part(progress, 0, 0.4))
    standard = _standardising(sample)
    rows = standard.scaled(sample).T
    train = partial(SVC(C=_SVM_COST, gamma=_GAMMA).fit, rows.astype(float), foreground)
    machine = attended(train, part(progress, 0.4, 1), "Training the kernel SVM")
    kept = np.sort(rng.permutation(machine.support_)[: options["support_vectors"]])
    return KernelisedFeatures(standard, np.ascontiguousarray(rows[kept]))
