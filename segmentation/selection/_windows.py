"""The squares of single slices that could be offered, and how near each is to what is labelled."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from segmentation.appearance import TYPICAL_WIDTH_NM, assumed_size
from segmentation.coarse_maps import CoarseMap
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Box, Readable, VoxelSize, triple
from segmentation.hints import hints_of
from segmentation.intensity import Intensity
from segmentation.progress import Progress
from segmentation.spacing import NOMINAL_NM, Spacing
from segmentation.tissue import Tissue
from segmentation.widths import predicted_width

_SIDES = (16, 1024)
_STARTS_PER_SIDE = 4
_SHEET = 2048
_SCANNED_VOXELS = 1 << 28
_ENOUGH_WINDOWS = 2000
_MOST_WINDOWS = 300_000
_ALIKE_NM = 400.0  # Slices this near still cut the same mitochondria, and would teach much the same.


@dataclass(frozen=True)
class Pool:
    """One volume from which regions may be chosen. Nothing in it tells what any voxel is labelled."""

    image: Readable
    """(Z, Y, X)."""
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE
    """Nanometres along Z, Y and X."""
    probability: Readable | None = None
    """A prediction of the whole volume: uint8 of the image's shape, with 255 for certain."""
    taken: Sequence[Box] = ()
    """Boxes of voxels that are finished, handed out or kept for testing. No suggestion shares a voxel with these."""
    tissue: Tissue | None = field(default=None, kw_only=True, repr=False)
    """The image's, if it has been surveyed already."""

    @cached_property
    def spacing(self) -> Spacing:
        """With no pixel size, a square must still hold several mitochondria."""
        width = hints_of(self.image).mitochondrion_px
        if not (width or self.voxel_size[2] or self.probability is None):
            # A poor model's specks must not make the squares small.
            width = max(predicted_width(self.probability, 128) or 0, TYPICAL_WIDTH_NM / NOMINAL_NM)
        return assumed_size(self.voxel_size, width)

    @cached_property
    def intensity(self) -> Intensity:
        return Intensity(self.tissue or Tissue(self.image), NOMINAL_NM / self.spacing[2])

    def without_padding(self, box: Box) -> Box | None:
        """The box less any rows and columns with no tissue; None if little is left of it, or a gap is."""
        blank = self.intensity.blank(box)
        if blank is None:
            return box
        spans = [np.flatnonzero(~blank.all(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
        if not len(spans[0]):
            return None
        first, last = np.add(box.start, [span[0] for span in spans]), np.add(box.start, [span[-1] for span in spans])
        tissue = Box(triple(first), triple(last + 1))
        return tissue if 4 * tissue.size >= box.size and not blank[tissue.within(box)].any() else None


@dataclass(frozen=True)
class CandidateWindows:
    """Candidates, one to a row."""

    pools: Sequence[Pool]
    pool: np.ndarray
    edges: np.ndarray
    """N x 2 x 3: start and stop."""
    score: np.ndarray

    def __len__(self) -> int:
        return len(self.pool)

    def box(self, row: int) -> Box:
        return Box(triple(self.edges[row, 0]), triple(self.edges[row, 1]))

    @cached_property
    def _outlines(self) -> np.ndarray:
        return np.ascontiguousarray(self.edges[:, :, 1:].reshape(-1, 4).T, np.int32)

    def novelty(self, pool: int, box: Box) -> np.ndarray:
        """How little each window repeats a box: 0 if they share a voxel, near 0 on the next slice, 1 far away."""
        (top, left, bottom, right), result = self._outlines, np.ones(len(self))
        crossing = (top < box.stop[1]) & (bottom > box.start[1]) & (left < box.stop[2]) & (right > box.start[2])
        own = np.flatnonzero(crossing & (self.pool == pool))
        result[own] = _novelty(self.edges[own], box, self.pools[pool].spacing[0])
        return result


def _novelty(edges: np.ndarray, box: Box, thickness_nm: float) -> np.ndarray:
    shared = np.minimum(edges[:, 1], box.stop) - np.maximum(edges[:, 0], box.start)
    cover = (shared[:, 1:].clip(0) / (edges[:, 1, 1:] - edges[:, 0, 1:])).prod(axis=1)
    slices_apart = 1 - shared[:, 0]
    likeness = np.sqrt(cover) * np.exp(-np.maximum(slices_apart, 1) * thickness_nm / _ALIKE_NM)
    return np.where((shared > 0).all(axis=1), 0.0, np.maximum(1 - likeness, 1e-3))


Scorer = Callable[[Pool, Box, np.ndarray], np.ndarray]
"""From a part of one slice, and the edges of windows in it, to a score for each."""


def scan(
    pools: Sequence[Pool],
    side_nm: float,
    scorer: Scorer | None,
    rng: np.random.Generator,
    progress: Progress,
    most_voxels: int | None = None,
) -> tuple[CandidateWindows, np.ndarray]:
    """The free windows, and the novelty of each beside all that is taken. Of a large pool, a random sample."""
    sheets = [(number, sheet) for number, pool in enumerate(pools) for sheet in _sheets(pool)]
    most_voxels, enough = (most_voxels, 1) if most_voxels else (_SCANNED_VOXELS, _ENOUGH_WINDOWS)
    total = min(sum(sheet.size for _, sheet in sheets), most_voxels)
    taken = [np.array([(box.start, box.stop) for box in pool.taken], np.int64).reshape(-1, 2, 3) for pool in pools]
    parts = [(np.empty(0, np.intp), np.empty((0, 2, 3), np.int64), np.empty(0), np.empty(0))]
    voxels = found = 0
    for index in rng.permutation(len(sheets)):
        if found >= _MOST_WINDOWS or (voxels >= most_voxels and found >= enough):
            break
        progress(min(voxels / total, 1), "Looking through the slices")
        number, sheet = sheets[index]
        pool, edges = pools[number], _edges(sheet, pools[number].spacing, side_nm)
        novelty, thickness = np.ones(len(edges)), pool.spacing[0]
        reach = (math.ceil(4 * _ALIKE_NM / thickness), 0, 0)
        near = (taken[number][:, 0] - reach < sheet.stop) & (taken[number][:, 1] + reach > sheet.start)
        for k in np.flatnonzero(near.all(axis=1)):
            novelty *= _novelty(edges, pool.taken[k], thickness)
        edges, novelty = edges[novelty > 0], novelty[novelty > 0]
        if len(edges):
            score = scorer(pool, sheet, edges) if scorer else np.ones(len(edges))
            parts.append((np.full(len(edges), number), edges, score, novelty))
            voxels, found = voxels + sheet.size, found + len(edges)
    numbers, edges, score, novelty = (np.concatenate(column) for column in zip(*parts, strict=True))
    return CandidateWindows(pools, numbers, edges, score), novelty


def _sheets(pool: Pool) -> Iterator[Box]:
    """Of the slices that a coarse map has one value for, only one."""
    whole = Box.of_shape(pool.image.shape)
    every = int(pool.probability.factors[0]) if isinstance(pool.probability, CoarseMap) else 1
    rows, columns = (np.linspace(0, size, -(-size // _SHEET) + 1).astype(int) for size in whole.shape[1:])
    for z, row, column in itertools.product(
        range(0, whole.shape[0], every), range(len(rows) - 1), range(len(columns) - 1)
    ):
        yield Box(triple((z, rows[row], columns[column])), triple((z + 1, rows[row + 1], columns[column + 1])))


def _edges(sheet: Box, spacing: Spacing, side_nm: float) -> np.ndarray:
    shape = np.minimum(sheet.shape, [1, *np.clip(np.rint(np.divide(side_nm, spacing[1:])), *_SIDES)]).astype(int)
    starts = [
        start + np.linspace(0, length - side, math.ceil(_STARTS_PER_SIDE * (length - side) / side) + 1).astype(int)
        for start, length, side in zip(sheet.start, sheet.shape, shape, strict=True)
    ]
    corners = np.stack(np.meshgrid(*starts, indexing="ij"), axis=-1).reshape(-1, 3)
    return np.stack([corners, corners + shape], axis=1)
