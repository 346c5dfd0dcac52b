"""Mirroring and turning each point's neighbourhood so that a slope always points the same way.

A tree then learns once what it would otherwise have to learn for every direction that a boundary can face.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segmentation.grid import Box, Readable

from ._features import COLUMNS, RADIUS, UNTURNED, BoxMeans, lpp_ii, offset_reach
from ._lattice import VIEWS, Lattice

_SLOPE_WINDOW = 3
_SIDEWAYS = 0.45
_STEEP = np.float32(0.42)
_DIRECTIONS = {2: np.array([[0.2, 1], [0.67, 1]]), 3: np.array([[0.13, 0.27, 1], [0.2, 0.7, 1], [0.6, 0.8, 1]])}
"""The middle of the slopes that have one, two or three components above ``_STEEP`` times their largest."""


def _reflection(normal: np.ndarray) -> np.ndarray:
    return np.eye(3) - 2 * np.outer(normal, normal) / (normal @ normal)


def symmetries(view: str, cubic: bool) -> np.ndarray:
    """The mirrors and quarter turns (N, 3, 3) within a view. Z changes places only on a ``cubic`` lattice."""
    exchangeable = [axis for axis, looks in enumerate(VIEWS[view]) if looks and (axis or cubic)]
    turns = []
    for order in itertools.permutations(exchangeable):
        rows = np.arange(3)
        rows[exchangeable] = order
        for signs in itertools.product(*((1, -1) if looks else (1,) for looks in VIEWS[view])):
            turns.append(np.diag(signs)[rows])
    return np.array(turns)


@dataclass(frozen=True)
class Steering:
    lattice: Lattice
    view: str
    guide: str | None
    """The map whose slope is followed. With None, nothing is turned."""

    @cached_property
    def _axes(self) -> np.ndarray:
        return np.flatnonzero(VIEWS[self.view]) if self.guide else np.zeros(0, np.intp)

    @cached_property
    def _exchangeable(self) -> list[int]:
        return [int(axis) for axis in self._axes if axis or self.lattice.z_scale == 1]

    @cached_property
    def _mirrors(self) -> np.ndarray:
        return symmetries(self.view, self.lattice.z_scale == 1) if self.guide else UNTURNED

    @cached_property
    def turns(self) -> np.ndarray:
        """Matrices (N, 3, 3) that take a feature's offset, as a row, to the offset that is read."""
        tilts = []
        for direction in _DIRECTIONS.get(len(self._exchangeable), ()):
            target = np.zeros(3)
            target[self._exchangeable] = direction / np.linalg.norm(direction)
            last = np.eye(3)[self._exchangeable[-1]]
            # Two reflections make the shortest rotation from the last axis to the target.
            tilts.append(_reflection(last) @ _reflection(last + target))
        return np.concatenate([tilt @ self._mirrors for tilt in tilts or [np.eye(3)]])

    @cached_property
    def patch_turns(self) -> np.ndarray:
        """The same without the tilts, which would leave holes in a label patch."""
        return np.tile(self._mirrors, (len(self.turns) // len(self._mirrors), 1, 1))

    @property
    def spread(self) -> np.ndarray:
        """How far along each axis offsets are worth drawing. Most can be learned up and down the slope."""
        spread = np.ones(3)
        spread[self._exchangeable[:-1]] = _SIDEWAYS
        return spread

    @cached_property
    def slopes(self) -> np.ndarray:
        """The features that give the guide's slope along each axis of the view."""
        radius = self.lattice.radius(_SLOPE_WINDOW, self.view)
        steps = np.eye(3, dtype=int)[self._axes]
        return np.array([lpp_ii(str(self.guide), radius, step, -step) for step in steps], np.int32).reshape(-1, COLUMNS)

    def box_means(self, maps: Mapping[str, Readable], box: Box, features: np.ndarray) -> BoxMeans:
        """All that is needed to choose the turns in ``box`` and to read ``features`` under them."""
        return BoxMeans(maps, box, np.concatenate([features, self.slopes]), self.turns)

    def reach(self, features: np.ndarray) -> np.ndarray:
        """How far outside its box ``box_means`` reads."""
        features = np.concatenate([features, self.slopes])
        return (offset_reach(features, self.turns) + features[:, RADIUS]).max(axis=0)

    def choose(self, means: BoxMeans, points: np.ndarray) -> np.ndarray:
        """For each point, the turn after which the slope is nowhere negative, and steepest along the last axis."""
        if not self.guide:
            return np.zeros(len(points), np.int32)
        slopes = means.read(self.slopes, points)
        turns = self._turn_of_code[self._code(slopes)]
        if len(self._exchangeable) > 1:
            sizes = np.abs(slopes[-len(self._exchangeable) :])
            steep = (sizes > _STEEP * sizes.max(axis=0)).sum(axis=0, dtype=np.int32)
            turns += np.maximum(steep - 1, 0) * len(self._mirrors)
        return turns

    def _code(self, slopes: np.ndarray) -> np.ndarray:
        """The signs of the slopes (axes by points) and the order of their sizes, as bits."""
        sizes = np.abs(slopes[len(slopes) - len(self._exchangeable) :])
        bits = [*(slopes < 0), *(a > b for a, b in itertools.combinations(sizes, 2))]
        return sum((bit.view(np.uint8) << place for place, bit in enumerate(bits)), np.zeros(slopes.shape[1], np.uint8))

    @cached_property
    def _turn_of_code(self) -> np.ndarray:
        table = np.zeros(64, np.int32)
        table[self._code((np.array([1, 2, 3]) @ self._mirrors).T[self._axes])] = np.arange(len(self._mirrors))
        return table
