"""One stage's forest as plain arrays, and its prediction for a block."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segmentation.grid import Box, Readable, Triple, triple

from ._features import CHANNEL, COLUMNS, KIND, MAP, RADIUS, offset_reach
from ._growing import LEAF, Tree
from ._kernels import NEVER, RING, VALUE, cast_votes, find_leaves
from ._maps import MAPS
from ._steering import Steering

FOLDS = 3
"""Tree k is grown without the samples of fold k % FOLDS. A point in fold ``FOLDS`` is one that no tree has seen."""

# Within these limits a block's box means can be addressed with 32 bits.
_LONGEST_REACH = 32
_MOST_CHANNELS = 60
_WIDEST_PATCH = 11
_POINTS_AT_ONCE = 16384
_SCREENING_TREES = 4


def patch_offsets(radius: Triple | np.ndarray) -> np.ndarray:
    """The positions (P, 3) of a label patch, from its centre, which is the middle row."""
    return np.argwhere(np.ones(2 * np.array(radius) + 1, bool)) - np.array(radius)


@dataclass(frozen=True)
class Forest:
    """Trees whose leaves hold label patches. A plain forest is one whose patches are a single voxel."""

    features: np.ndarray
    """A feature table."""
    nodes: np.ndarray
    """The nodes of all trees, as in ``Tree``."""
    roots: np.ndarray
    patches: np.ndarray
    """(N, Z, Y, X) uint8, without repeats. The first is empty."""

    @classmethod
    def of_trees(cls, trees: Sequence[Tree], features: np.ndarray, radius: Sequence[int]) -> Forest:
        """Join trees, and drop the features that none of them asks for."""
        roots = np.cumsum([0] + [len(tree.nodes) for tree in trees[:-1]])
        patches = np.concatenate([np.zeros_like(trees[0].patches[:1])] + [tree.patches for tree in trees])
        _, first, renamed = np.unique(
            patches.view(f"V{patches.shape[1]}")[:, 0], return_index=True, return_inverse=True
        )
        nodes = np.concatenate([tree.nodes for tree in trees])
        leaf = nodes[:, 0] == LEAF
        leaves_before = np.cumsum([1] + [len(tree.patches) for tree in trees[:-1]])
        tree_of = np.searchsorted(roots, np.arange(len(nodes)), side="right") - 1
        nodes[leaf, 2] = renamed[nodes[leaf, 2] + leaves_before[tree_of[leaf]]]
        nodes[~leaf, 2] += roots[tree_of[~leaf]]
        used, nodes[~leaf, 0] = np.unique(nodes[~leaf, 0], return_inverse=True)
        shape = 2 * np.array(radius) + 1
        return cls(
            features[used if len(used) else [0]], nodes, roots.astype(np.int32), patches[first].reshape(-1, *shape)
        )

    @property
    def patch_radius(self) -> np.ndarray:
        return np.array(self.patches.shape[1:]) // 2

    @property
    def maps(self) -> set[str]:
        return {MAPS[index] for index in self.features[:, MAP]}

    def check(self) -> None:
        """Raise ValueError unless the kernels can follow these arrays without leaving them or going in circles."""
        for array, dtype, dimensions in (
            (self.features, np.int32, 2),
            (self.nodes, np.int32, 2),
            (self.roots, np.int32, 1),
            (self.patches, np.uint8, 4),
        ):
            if array.dtype != dtype or array.ndim != dimensions or not array.size:
                raise ValueError("an array of a forest has the wrong type or shape")
        if (
            self.features.shape[1] != COLUMNS
            or self.nodes.shape[1] != 3
            or not np.all(np.mod(self.patches.shape[1:], 2))
        ):
            raise ValueError("an array of a forest has the wrong shape")
        feature, _, target = self.nodes.T
        split = feature != LEAF
        for name, values, low, high in (
            ("feature kind", self.features[:, KIND], VALUE, RING),
            ("map", self.features[:, MAP], 0, len(MAPS) - 1),
            ("box size", self.features[:, RADIUS], 0, _LONGEST_REACH),
            ("offset", offset_reach(self.features), 0, _LONGEST_REACH),
            ("number of box sizes", len(np.unique(self.features[:, CHANNEL], axis=0)), 1, _MOST_CHANNELS),
            ("patch size", np.array(self.patches.shape[1:]), 1, _WIDEST_PATCH),
            ("root", self.roots, 0, len(self.nodes) - 1),
            ("feature", feature, LEAF, len(self.features) - 1),
            ("child", target[split], np.flatnonzero(split) + 1, len(self.nodes) - 2),
            ("label patch", target[~split], 0, len(self.patches) - 1),
        ):
            if np.any(values < low) or np.any(values > high):
                raise ValueError(f"a {name} of a forest is out of range")

    @cached_property
    def _descent(self) -> np.ndarray:
        """The nodes as ``find_leaves`` takes them. A leaf makes a test too, which saves the kernel a branch."""
        nodes = self.nodes.copy()
        leaves = np.flatnonzero(nodes[:, 0] == LEAF)
        nodes[leaves, 0], nodes[leaves, 1], nodes[leaves, 2] = 0, NEVER, leaves
        return nodes

    def predict(
        self,
        maps: Mapping[str, Readable],
        box: Box,
        around: Box,
        folds: np.ndarray,
        *,
        steering: Steering,
        majority: bool,
        screen: bool = False,
    ) -> np.ndarray:
        """The probability in ``box``, from 0 to 255: the mean of the votes of all the patches that cover a point.

        ``around`` is the box grown by the patch radius and cut to the lattice. ``folds`` gives the fold of each of
        its points, which only trees that have not seen that fold judge; a point where it is negative votes background.
        With ``screen``, so does a point in which none of the first few trees sees any mitochondrion.
        """
        if folds.max() < 0:
            return np.zeros(box.shape, np.uint8)
        radius = self.patch_radius
        means = steering.box_means(maps, around, self.features)
        tests = means.tests(self.features, steering.turns)
        votes = np.zeros(around.shape + 2 * radius, np.int32)
        steps = np.array(votes.strides) // votes.itemsize
        offsets = patch_offsets(radius) @ steering.patch_turns @ steps
        patch_of_node = np.ascontiguousarray(self.nodes[:, 2])
        patches = self.patches.reshape(len(self.patches), -1)
        majority = majority and bool(radius.any())
        for fold in range(FOLDS + 1):
            roots = np.ascontiguousarray(self.roots[fold::FOLDS] if fold < FOLDS else self.roots)
            positions = np.argwhere(folds == fold)
            for start in range(0, len(positions), _POINTS_AT_ONCE):
                batch = positions[start : start + _POINTS_AT_ONCE]
                points = means.points(batch)
                turns = steering.choose(means, points)
                asked = _SCREENING_TREES if screen and fold == FOLDS else len(roots)
                leaves = find_leaves(means.values, points, turns, tests, self._descent, roots[:asked])
                if asked < len(roots):
                    kept = np.flatnonzero(patch_of_node[leaves].any(axis=0))
                    batch, points, turns = batch[kept], points[kept], turns[kept]
                    others = find_leaves(means.values, points, turns, tests, self._descent, roots[asked:])
                    leaves = np.concatenate([leaves.take(kept, axis=1), others])
                centres = (batch + radius) @ steps
                cast_votes(votes.reshape(-1), centres, turns, offsets, leaves, patch_of_node, patches, majority)

        first = np.subtract(box.start, around.start) + radius
        voters = np.ones((1, 1, 1), np.float32)
        for axis, place in enumerate(np.ogrid[box.slices]):
            last = np.minimum(place + radius[axis], around.stop[axis] - 1)
            voters = voters * (last - np.maximum(place - radius[axis], around.start[axis]) + 1).astype(np.float32)
        return np.rint(votes[Box(triple(first), triple(first + box.shape)).slices] / voters).astype(np.uint8)
