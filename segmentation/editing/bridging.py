"""Carrying objects across the bad or lost sections of a stack, which keep their thickness."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from segmentation.components import groups_of
from segmentation.editing.reshaping import MOST_BLENDED_PIXELS, Blend
from segmentation.editing.runs import clipped, overlapping, part_of_each, row_runs, spread
from segmentation.grid import Box, Readable
from segmentation.progress import Progress, silent
from segmentation.streaming import reading_block

_LONGEST_NM = 200
"""A longer gap could hide the whole of a mitochondrion, so what faces across it need not be the same one."""
_ALWAYS_BRIDGED = 3  # Slices, however thick they are or are not known to be.
_LEAST_OVERLAP = 0.1  # Of the smaller profile.
_SURE_IOU = 0.5
_FARTHEST = 2.0  # In mean diameters of two profiles of one id, between their centres.
_NO_ROWS = np.empty((0, 5), np.int64)


def bridgeable(bad_slices: Iterable[int], slices: range, thickness_nm: float | None) -> list[range]:
    """The stretches of bad slices that are short enough to bridge, and have a good one of ``slices`` on each side."""
    longest = max(_ALWAYS_BRIDGED, _LONGEST_NM // (thickness_nm or _LONGEST_NM))
    return [gap for gap in inner_stretches(bad_slices, slices) if len(gap) <= longest]


def inner_stretches(bad_slices: Iterable[int], slices: range) -> list[range]:
    """Those of any length."""
    runs = (list(run) for is_bad, run in itertools.groupby(slices, set(bad_slices).__contains__) if is_bad)
    return [range(run[0], run[-1] + 1) for run in runs if slices.start < run[0] and run[-1] + 1 < slices.stop]


@dataclass(frozen=True)
class _Face:
    """The profiles of a slice: each id's connected parts in it."""

    runs: np.ndarray
    """Row runs with their ids, in order."""
    profile: np.ndarray
    """Of each run."""
    ids: np.ndarray
    """Of each profile, like the rest."""
    areas: np.ndarray
    centres: np.ndarray
    parts: list[np.ndarray]


def _runs_in(labels: Readable, bounds: Box, slices: range) -> np.ndarray:
    slab = Box((slices.start, *bounds.start[1:]), (slices.stop, *bounds.stop[1:]))
    runs = np.concatenate([row_runs(np.asarray(labels[b.slices]), b.start) for b in slab.blocks(reading_block(labels))])
    return runs[np.lexsort(runs.T[2::-1])]


def _face(runs: np.ndarray, shape: Sequence[int]) -> _Face:
    row, plane = shape[2] + 2, (shape[1] + 2) * (shape[2] + 2)
    # Each id gets a slice of its own, two apart, so that those that touch stay separate.
    starts = 2 * np.unique(runs[:, 4], return_inverse=True)[1] * plane + runs[:, 1] * row + runs[:, 2]
    order, profile = np.argsort(starts), np.empty(len(runs), np.int64)
    profile[order] = part_of_each(starts[order], starts[order] + runs[order, 3], row, plane)
    areas = np.bincount(profile, runs[:, 3])
    centres = [np.bincount(profile, runs[:, 3] * at) / areas for at in (runs[:, 1], runs[:, 2] + runs[:, 3] / 2)]
    parts = np.split(runs[np.argsort(profile, kind="stable"), :4], np.cumsum(np.bincount(profile))[:-1])
    return _Face(runs, profile, runs[np.unique(profile, return_index=True)[1], 4], areas, np.array(centres).T, parts)


def _shared(near: _Face, far: _Face, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The row runs that both faces cover, and the (2, n) profiles of each."""
    first, other = (face.runs[:, 1] * width + face.runs[:, 2] for face in (near, far))
    a, b = overlapping(other, other + far.runs[:, 3], first, first + near.runs[:, 3])
    runs = near.runs[a, :4]
    stops = np.minimum(runs[:, 2] + runs[:, 3], far.runs[b, 2] + far.runs[b, 3])
    runs[:, 2] = np.maximum(runs[:, 2], far.runs[b, 2])
    runs[:, 3] = stops - runs[:, 2]
    return runs, np.stack([near.profile[a], far.profile[b]])


def _links(near: _Face, far: _Face, facing: np.ndarray, overlap: np.ndarray, within: np.ndarray) -> np.ndarray:
    """The (2, n) profiles that continue each other, of the ``facing`` pairs and those that share an id.

    An id that is drawn ``within`` the gap needs no help, and one that is on both sides is joined to no other.
    """
    one, other = near.ids[facing[0]], far.ids[facing[1]]
    areas = np.stack([near.areas[facing[0]], far.areas[facing[1]]])
    alike = overlap >= _LEAST_OVERLAP * areas.min(axis=0)
    if 2 * np.count_nonzero(alike & (one == other)) > np.count_nonzero(alike):
        # Somebody has carried the ids across, so two that differ are probably meant to.
        alike = overlap >= _SURE_IOU * (areas.sum(axis=0) - overlap)
    # Neighbours that touch each overlap the other's next profile a little, so only a profile's best match counts.
    best = np.zeros(len(overlap), bool)
    largest_first = np.argsort(-overlap, kind="stable")
    for side in facing:
        best[largest_first[np.unique(side[largest_first], return_index=True)[1]]] = True
    crossing = np.intersect1d(near.ids, far.ids)
    links = [facing[:, (one == other) | (alike & best & ~np.isin(one, crossing) & ~np.isin(other, crossing))]]
    for label in np.setdiff1d(crossing, one[one == other]).tolist():
        a, b = np.flatnonzero(near.ids == label), np.flatnonzero(far.ids == label)
        a, b = a[near.areas[a].argmax()], b[far.areas[b].argmax()]
        diameter = np.sqrt(np.array([near.areas[a], far.areas[b]]) / np.pi).sum()
        if np.linalg.norm(near.centres[a] - far.centres[b]) <= _FARTHEST * diameter:
            links.append(np.array([[a], [b]]))
    found = np.concatenate(links, axis=1)
    return found[:, ~np.isin(near.ids[found[0]], within) & ~np.isin(far.ids[found[1]], within)]


def _across(labels: Readable, bounds: Box, gap: range) -> tuple[np.ndarray, np.ndarray]:
    """The row runs, with their ids, that fill a gap, and the (2, n) ids that they connect."""
    sides = [_runs_in(labels, bounds, range(z, z + 1)) for z in (gap.start - 1, gap.stop)]
    if not all(map(len, sides)):
        return _NO_ROWS, np.empty((2, 0), np.int64)
    near, far = (_face(runs, labels.shape) for runs in sides)
    shared, owners = _shared(near, far, labels.shape[2])
    facing, pair = np.unique(owners, axis=1, return_inverse=True)
    links = _links(near, far, facing, np.bincount(pair.ravel(), shared[:, 3]), _runs_in(labels, bounds, gap)[:, 4])
    count = len(near.ids)
    group = groups_of(np.add(links, [[0], [count]]), count + len(far.ids))
    # What linked profiles share is kept whatever the blend gives, so that the two sides always meet.
    together = group[owners[0]] == group[count + owners[1]]
    common = np.column_stack([shared[together], near.ids[owners[0, together]]])
    fills = [_NO_ROWS]
    for _, members in itertools.groupby(sorted(links.T.tolist(), key=lambda ab: group[ab[0]]), lambda ab: group[ab[0]]):
        a, b = map(set, zip(*members, strict=True))
        blend = Blend(np.concatenate([near.parts[at] for at in a]), np.concatenate([far.parts[at] for at in b]))
        for runs in blend.profiles() if blend.pixels <= MOST_BLENDED_PIXELS else ():
            runs = clipped(runs, bounds)
            fills.append(np.column_stack([runs, np.full(len(runs), near.ids[min(a)])]))
    fills += [np.add(common, (z - gap.start + 1, 0, 0, 0, 0)) for z in gap]
    return np.concatenate(fills), np.stack([near.ids[links[0]], far.ids[links[1]]])


class Bridged:
    """Labels in which each object that reaches both sides of a gap is filled in across it, and has one id: its lowest.

    What is drawn in a gap stays. Nothing outside ``bounds`` is looked at. Only the slices at the gaps are read here.
    """

    def __init__(
        self, labels: Readable, gaps: Sequence[range], bounds: Box | None = None, progress: Progress = silent
    ) -> None:
        self._labels, self.shape, self.dtype = labels, labels.shape, labels.dtype
        self.chunks = getattr(labels, "chunks", None)
        self._fills: dict[int, np.ndarray] = {}
        """For each slice of the gaps, row runs with the ids that their near sides had."""
        links = [np.empty((2, 0), np.int64)]
        for done, gap in enumerate(gaps):
            progress(done / len(gaps), "Bridging bad sections")
            runs, linked = _across(labels, bounds or Box.of_shape(labels.shape), gap)
            self._fills |= {z: runs[runs[:, 0] == z] for z in gap}
            links.append(linked)
        ids, ranks = np.unique(np.concatenate(links, axis=1), return_inverse=True)
        _, firsts, group = np.unique(groups_of(ranks.reshape(2, -1), len(ids)), return_index=True, return_inverse=True)
        lowest = ids[firsts[group]]
        self.gaps, self.count = gaps, len(firsts)
        """The count is of the objects that were bridged."""
        self.joined = np.stack([ids, lowest])[:, ids != lowest]
        """(2, n): the ids, rising, that became another, and that other."""

    def __getitem__(self, key: tuple[slice, slice, slice], /) -> np.ndarray:
        box, ids = Box.of_slices(key, self.shape), np.array(self._labels[key], copy=bool(self._fills) or None)
        for z in self._fills.keys() & set(range(box.start[0], box.stop[0])):
            _fill(ids, box, self._fills[z])
        if self.joined.size:
            old, new = self.joined
            moved = (ids >= old[0]) & (ids <= old[-1])
            found = ids[moved]
            at = np.searchsorted(old, found)
            ids[moved] = np.where(old[at] == found, new[at], found)
        return ids


def bridged(labels: Readable, bad_slices: Iterable[int], thickness_nm: float | None) -> Bridged:
    """Across those of a whole stack's bad slices that allow it."""
    return Bridged(labels, bridgeable(bad_slices, range(labels.shape[0]), thickness_nm))


def _fill(ids: np.ndarray, box: Box, runs: np.ndarray) -> None:
    """Write row runs with their ids into the array of a box, where that is empty."""
    runs = clipped(runs, box, columns=5)
    z, y = (runs[:, :2] - box.start[:2]).repeat(runs[:, 3], axis=0).T
    x = spread(runs[:, 2] - box.start[2], runs[:, 3])
    free = ids[z, y, x] == 0
    ids[z[free], y[free], x[free]] = runs[:, 4].repeat(runs[:, 3])[free]
