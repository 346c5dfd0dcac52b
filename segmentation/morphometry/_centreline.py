"""Centrelines as the chain of centres of an instance's cross-sections.

The instance is cut into shells by distance, measured inside it, from one of its tips. Each connected part of a shell is
a node at its centroid, and touching parts are joined (a Reeb graph). Unlike a thinned skeleton this has no staircase,
and it needs no resampling of anisotropic voxels.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from segmentation.morphometry._crofton import HALF_NEIGHBOURHOOD
from segmentation.morphometry._runs import BATCH, Floats, Ints, Runs

_CELLS_PER_RADIUS = 4
_MOST_CELLS = 300_000
_SHORTEST_BRANCH = 3.0  # In radii from the junction's centre, so a branch stands out by a diameter.
_SHORTEST_LOOP = 7  # In shells. A ring with any hole to speak of is longer.

_Graph = dict[int, set[int]]


@dataclass(frozen=True)
class _Cells:
    """The instance on a coarser grid."""

    position: Floats
    voxels: Floats
    pairs: tuple[Ints, Ints]
    distance: Floats
    """Between the two cells of each neighbouring pair."""
    longest_step: float

    def graph(self, chosen: np.ndarray | slice = slice(None)) -> csr_array:
        one, other = self.pairs
        count = len(self.voxels)
        rows = np.searchsorted(one[chosen], np.arange(count + 1))
        return csr_array((self.distance[chosen], other[chosen].astype(np.int32), rows.astype(np.int32)), (count, count))


def _cut(start: Ints, length: Ints, factor: Ints, strides: Ints) -> tuple[Ints, Floats]:
    """Cut runs at the cells' borders. For each piece: its cell, then its voxels and the sums of their Z, Y and X."""
    first, stop = start[:, 2] // factor[2], start[:, 2] + length
    pieces = (stop - 1) // factor[2] - first + 1
    run = np.repeat(np.arange(len(pieces)), pieces)
    column = first[run] + np.arange(len(run)) - (np.cumsum(pieces) - pieces)[run]
    left, right = np.maximum(column * factor[2], start[run, 2]), np.minimum((column + 1) * factor[2], stop[run])
    sums = np.array([np.ones(len(run)), start[run, 0], start[run, 1], (left + right - 1) / 2]) * (right - left)
    return (start[:, :2] // factor[:2] @ strides[:2])[run] + column, sums


def _cells(runs: Runs, spacing: Floats, radius: float, flat: bool) -> _Cells:
    used = spacing[1:] if flat else spacing
    side = max(radius / _CELLS_PER_RADIUS, (runs.voxels * used.prod() / _MOST_CELLS) ** (1 / len(used)))
    factor = np.maximum(side // spacing, 1).astype(np.int64)
    low = runs.low
    _, height, width = (runs.high - low) // factor + 2
    strides = np.array([height * width, width, 1])
    keys, sums = np.zeros(0, np.int64), np.zeros((4, 0))
    for at in range(0, len(runs.length), BATCH):
        more_keys, more = _cut(runs.start[at : at + BATCH] - low, runs.length[at : at + BATCH], factor, strides)
        keys, cell = np.unique(np.concatenate([keys, more_keys]), return_inverse=True)
        sums = np.array([np.bincount(cell, row) for row in np.hstack([sums, more])])
    voxels, position = sums[0], (sums[1:] / sums[0]).T * spacing

    steps = HALF_NEIGHBOURHOOD[: 4 if flat else 13]
    wanted = keys[:, None] + steps @ strides
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    one, step = np.nonzero(keys[found] == wanted)
    lengths = np.linalg.norm(steps * factor * spacing, axis=1)
    return _Cells(position, voxels, (one, found[one, step]), lengths[step], float(lengths.max()))


def _shell_parts(cells: _Cells, radius: float) -> Ints:
    graph = cells.graph()
    _, piece = connected_components(graph, directed=False)
    distance = dijkstra(graph, directed=False, indices=np.unique(piece, return_index=True)[1], min_only=True)
    farthest_first = np.argsort(-distance, kind="stable")
    tips = farthest_first[np.unique(piece[farthest_first], return_index=True)[1]]
    shell = dijkstra(graph, directed=False, indices=tips, min_only=True) // max(radius, cells.longest_step)
    one, other = cells.pairs
    return connected_components(cells.graph(shell[one] == shell[other]), directed=False)[1].astype(np.int64)


def _joined(cells: _Cells, node: Ints, count: int) -> _Graph:
    """Join touching nodes, the broadest contacts first, without the short loops that a rough surface makes."""
    one, other = np.sort([node[side] for side in cells.pairs], axis=0)
    edges, contacts = np.unique((one * count + other)[one != other], return_counts=True)
    graph: _Graph = {index: set() for index in range(count)}
    for edge in edges[np.argsort(-contacts, kind="stable")].tolist():
        a, b = divmod(edge, count)
        near = frontier = {a}
        for _ in range(_SHORTEST_LOOP - 2):
            frontier = {neighbour for reached in frontier for neighbour in graph[reached]} - near
            near = near | frontier
        if b not in near:
            graph[a].add(b)
            graph[b].add(a)
    return graph


def _from_tip(graph: _Graph, tip: int) -> list[int]:
    """The nodes from a tip up to the first junction or the other tip."""
    path = [tip, *graph[tip]]
    while len(graph[path[-1]]) == 2:
        path += graph[path[-1]] - {path[-2]}
    return path


def _branches(graph: _Graph) -> int:
    """The stretches between tips and junctions, of which a plain ring or a blob has one."""
    return max(sum(len(neighbours) for neighbours in graph.values() if len(neighbours) != 2) // 2, 1)


def centreline(runs: Runs, spacing: Floats, radius: float, *, flat: bool) -> tuple[float, int]:
    """The length from tip to tip, summed over the branches, and their number. ``radius`` is a rough half thickness."""
    cells = _cells(runs, spacing, radius, flat)
    node = _shell_parts(cells, radius)
    weight = np.bincount(node, cells.voxels)
    centre = np.column_stack([np.bincount(node, axis * cells.voxels) / weight for axis in cells.position.T])
    members = np.split(cells.position[np.argsort(node)], np.cumsum(np.bincount(node))[:-1])
    graph = _joined(cells, node, len(weight))
    pixel = spacing * (not flat, 1, 1)

    def reach(points: Floats, origin: Floats, towards: Floats) -> float:
        """How far beyond ``origin`` the voxels at ``points`` go."""
        direction = towards / (np.linalg.norm(towards) or 1)
        along = (points - origin) @ direction
        # The border lies half a layer past the last voxel centre. Layers are a voxel apart only along the grid's axes.
        behind = along.max() - along
        layer = behind[behind > pixel.max() / 100].min(initial=np.linalg.norm(direction * pixel))
        return float(along.max() + layer / 2)

    def overhang(tip: int) -> float:
        (before,) = graph[tip]
        return reach(members[tip], centre[tip], centre[tip] - centre[before])

    def span(points: Floats) -> float:
        middle = points.mean(axis=0)
        axis = np.linalg.eigh((points - middle).T @ (points - middle) + np.diag(pixel**2))[1][:, -1]
        return reach(points, middle, axis) + reach(points, middle, -axis)

    # Shortest first, so that of a forked tip the longer prong stays as the tip.
    pruned = any(len(neighbours) > 2 for neighbours in graph.values())
    while pruned:
        paths = [_from_tip(graph, tip) for tip in graph if len(graph[tip]) == 1]
        twigs = [(sum(map(math.dist, centre[p], centre[p[1:]])) + overhang(p[0]), p) for p in paths]
        pruned = False
        for length, path in sorted(twigs):
            if length < _SHORTEST_BRANCH * max(radius, cells.longest_step) and len(graph.get(path[-1], ())) > 2:
                graph[path[-1]].remove(path[-2])
                for dropped in path[:-1]:
                    del graph[dropped]
                pruned = True

    total = sum(math.dist(centre[a], centre[b]) for a in graph for b in graph[a] if a < b)
    total += sum(overhang(a) if graph[a] else span(members[a]) for a in graph if len(graph[a]) < 2)
    return total, _branches(graph)
