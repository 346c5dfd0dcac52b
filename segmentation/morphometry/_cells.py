"""Instances on grids that are only as fine as their thickness needs, and the shells that cut those up."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from segmentation.morphometry._crofton import HALF_NEIGHBOURHOOD
from segmentation.morphometry._runs import BATCH, Floats, Ints, Runs, numbering

_CELLS_PER_RADIUS = 4
_MOST_CELLS = 300_000
"""If they were full. Cells are whole voxels and a sponge's are half empty, so up to twice as many are allowed."""


@dataclass(frozen=True)
class Cells:
    """Instances on coarser grids, each on its own."""

    owner: Ints
    position: Floats
    """From the first voxel of the instance's bounding box."""
    voxels: Floats
    pairs: tuple[Ints, Ints]
    distance: Floats
    """Between the two cells of each neighbouring pair."""
    size: Floats
    """Of each instance's cells, along Z, Y and X."""
    longest_step: Floats
    """Of each instance."""

    def detour(self, owner: Ints, direction: Floats) -> Floats:
        """How much longer than a straight line the way from cell to cell is, in each (n, 3) direction."""
        steps = np.abs(direction) / self.size[owner]
        order = np.argsort(-steps, axis=1)
        # So many steps go along the one axis, along two at once, and along all three.
        counts = -np.diff(np.take_along_axis(steps, order, 1), append=0)
        way = (counts * np.sqrt(np.cumsum(np.take_along_axis(self.size[owner], order, 1) ** 2, axis=1))).sum(axis=1)
        return np.maximum(way / np.maximum(np.linalg.norm(direction, axis=1), 1e-12), 1)

    def graph(self, chosen: np.ndarray | slice = slice(None)) -> csr_array:
        one, other = self.pairs
        count = len(self.voxels)
        rows = np.searchsorted(one[chosen], np.arange(count + 1))
        return csr_array((self.distance[chosen], other[chosen].astype(np.int32), rows.astype(np.int32)), (count, count))


def _cut(start: Ints, length: Ints, factor: Ints, strides: Ints, base: Ints) -> tuple[Ints, Floats]:
    """Cut runs at the cells' borders. For each piece: its cell, then its voxels and the sums of their Z, Y and X."""
    first, stop = start[:, 2] // factor[:, 2], start[:, 2] + length
    pieces = (stop - 1) // factor[:, 2] - first + 1
    run = np.repeat(np.arange(len(pieces)), pieces)
    column, width = first[run] + np.arange(len(run)) - (np.cumsum(pieces) - pieces)[run], factor[run, 2]
    left, right = np.maximum(column * width, start[run, 2]), np.minimum((column + 1) * width, stop[run])
    sums = np.array([np.ones(len(run)), start[run, 0], start[run, 1], (left + right - 1) / 2]) * (right - left)
    return (base + (start[:, :2] // factor[:, :2] * strides[:, :2]).sum(axis=1))[run] + column, sums


def _filled(runs: Runs, factor: Ints, strides: Ints, base: Ints) -> tuple[Ints, Floats] | None:
    """The cells that hold anything, with their sums. None once they are too many, as only a lone instance's can be."""
    keys, sums = np.zeros(0, np.int64), np.zeros((4, 0))
    for at in range(0, len(runs.length), BATCH):
        own, start, length = (each[at : at + BATCH] for each in (runs.owner, runs.start, runs.length))
        more_keys, more = _cut(start - runs.low[own], length, factor[own], strides[own], base[own])
        keys, cell = np.unique(np.concatenate([keys, more_keys]), return_inverse=True)
        if len(keys) > 2 * _MOST_CELLS:
            return None
        sums = np.array([np.bincount(cell, row) for row in np.hstack([sums, more])])
    return keys, sums


def cells_of(runs: Runs, spacing: Floats, radius: Floats, flat: bool) -> Cells:
    used = spacing[1:] if flat else spacing
    side = np.maximum(radius / _CELLS_PER_RADIUS, (runs.voxels * used.prod() / _MOST_CELLS) ** (1 / len(used)))
    while True:
        factor = np.maximum(side[:, None] // spacing, 1).astype(np.int64)
        base, strides = numbering((runs.high - runs.low) // factor + 2)
        if filled := _filled(runs, factor, strides, base):
            break
        side = ((factor + 1.001) * spacing).min(axis=1)
    keys, sums = filled
    owner, voxels, position = np.searchsorted(base, keys, "right") - 1, sums[0], (sums[1:] / sums[0]).T * spacing

    steps = HALF_NEIGHBOURHOOD[: 4 if flat else 13]
    wanted = (strides @ steps.T)[owner]
    wanted += keys[:, None]
    found = np.searchsorted(keys, wanted)
    one, step = np.nonzero(keys.take(found, mode="clip") == wanted)
    lengths = np.linalg.norm(steps * factor[:, None] * spacing, axis=2)
    pairs = one, found[one, step]
    return Cells(owner, position, voxels, pairs, lengths[owner[one], step], factor * spacing, lengths.max(axis=1))


@dataclass(frozen=True)
class Shells:
    """Cells grouped by their distance from a tip, measured inside the instance. A shell's connected part is a node."""

    thickness: Floats
    """Of each instance's shells."""
    depth: Floats
    """Each cell's distance, in shells."""
    node: Ints
    """Of each cell."""
    owner: Ints
    """Of each node, like ``centre``."""
    centre: Floats
    contacts: Ints
    """The (m, 2) pairs of nodes that touch, the broadest contacts first."""


def shells_of(cells: Cells, thickness: Floats) -> Shells:
    graph = cells.graph()
    _, piece = connected_components(graph, directed=False)
    distance = dijkstra(graph, directed=False, indices=np.unique(piece, return_index=True)[1], min_only=True)
    farthest_first = np.argsort(-distance, kind="stable")
    tips = farthest_first[np.unique(piece[farthest_first], return_index=True)[1]]
    depth = dijkstra(graph, directed=False, indices=tips, min_only=True) / thickness[cells.owner]
    shell, (one, other) = depth.astype(np.int64), cells.pairs
    count, node = connected_components(cells.graph(shell[one] == shell[other]), directed=False)
    node, owner = node.astype(np.int64), np.empty(count, np.int64)
    owner[node] = cells.owner
    weight = np.bincount(node, cells.voxels)
    centre = np.column_stack([np.bincount(node, axis * cells.voxels) / weight for axis in cells.position.T])
    one, other = node[one], node[other]
    one, other = one[one != other], other[one != other]
    pairs, breadth = np.unique(np.minimum(one, other) * count + np.maximum(one, other), return_counts=True)
    contacts = np.column_stack(np.divmod(pairs[np.argsort(-breadth, kind="stable")], count))
    return Shells(thickness, depth, node, owner, centre, contacts)
