"""Centrelines as the chain of centres of an instance's cross-sections.

The instance is cut into shells by distance, measured inside it, from one of its tips. Each connected part of a shell is
a node at its centroid, and touching parts are joined (a Reeb graph). Unlike a thinned skeleton this has no staircase,
and it needs no resampling of anisotropic voxels.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from segmentation.components import groups_of
from segmentation.morphometry._cells import Cells, cells_of, shells_of
from segmentation.morphometry._crofton import Crofton
from segmentation.morphometry._cross_sections import CrossSections, neck_diameter
from segmentation.morphometry._runs import Floats, Ints, Runs, repeated, scatter
from segmentation.morphometry._topology import without_small_holes

_SHORTEST_BRANCH = 3.0  # In radii from the junction's centre, so a branch stands out by a diameter.
_SHORTEST_LOOP = 7  # In shells. A ring with any hole to speak of is longer.
_TAPER = 1.02  # An end tapers for as long as each shell is this much wider than the one before.
_NECK = 0.75  # Of the mean diameter. What is narrower may be too short for the cells, and is measured on the voxels.
_MOST_NECKS = 4

_Graph = dict[int, set[int]]


class Tree(NamedTuple):
    """One instance's centreline, in the unit of the spacing."""

    points: Floats
    """(n, 3): Z, Y, X from the centre of the first voxel."""
    radii: Floats
    parents: Ints
    """The earlier point to which each is joined, or -1."""


@dataclass(frozen=True)
class Centrelines:
    """Lengths are in the unit of the spacing. The first four have a value for each instance."""

    length: Floats
    branches: Ints
    mean_diameter: Floats
    min_diameter: Floats
    graph: _Graph
    """The neighbours of each node that is on a centreline. The rest have a value for each node."""
    owner: Ints
    centre: Floats
    radius: Floats
    ends: Floats
    """(n, 2, 3): where a tip's centreline meets the border, twice, or both ends of a node with no neighbour."""

    def trees(self) -> list[Tree]:
        """One for each instance. Each piece has a root, and a ring ends on a copy of the point that closes it."""
        rows: list[list[tuple[Floats, float, int]]] = [[] for _ in self.length]
        reached: set[int] = set()
        walked: set[tuple[int, int]] = set()
        for root in sorted(self.graph, key=lambda at: len(self.graph[at]) > 1):
            if root in reached:
                continue
            own, waiting = rows[self.owner[root]], [(root, -1)]
            if len(self.graph[root]) < 2:
                own.append((self.ends[root, 1], self.radius[root], -1))
                waiting = [(root, len(own) - 1)]
            while waiting:
                at, parent = waiting.pop()
                own.append((self.centre[at], self.radius[at], parent))
                onward = sorted(other for other in self.graph[at] if (other, at) not in walked and at not in reached)
                walked.update((at, other) for other in onward)
                waiting += [(other, len(own) - 1) for other in onward]
                reached.add(at)
                if len(self.graph[at]) < 2 and not onward:
                    own.append((self.ends[at, 0], self.radius[at], len(own) - 1))
        return [Tree(*map(np.array, zip(*own, strict=True))) for own in rows]


def _joined(contacts: Ints, count: int) -> _Graph:
    """Join touching nodes, without the short loops that a rough surface makes."""
    graph: _Graph = {index: set() for index in range(count)}
    for a, b in contacts.tolist():
        if not _are_near(graph, a, b):
            graph[a].add(b)
            graph[b].add(a)
    return graph


def _are_near(graph: _Graph, a: int, b: int) -> bool:
    """Whether joining them would close a short loop. The search grows from whichever side has less to look at."""
    frontier, seen, other_frontier, other_seen = {a}, {a}, {b}, {b}
    for _ in range(_SHORTEST_LOOP - 2):
        frontier = {neighbour for reached in frontier for neighbour in graph[reached]} - seen
        if not frontier or not frontier.isdisjoint(other_seen):
            return bool(frontier)
        seen |= frontier
        if len(frontier) >= len(other_frontier):
            frontier, seen, other_frontier, other_seen = other_frontier, other_seen, frontier, seen
    return False


def _from_tip(graph: _Graph, tip: int) -> list[int]:
    """The nodes from a tip up to the first junction or the other tip."""
    path = [tip, *graph[tip]]
    while len(graph[path[-1]]) == 2:
        path += graph[path[-1]] - {path[-2]}
    return path


def _ends(cells: Cells, node: Ints, centre: Floats, graph: _Graph, pixel: Floats) -> Floats:
    """`Centrelines.ends`."""
    order = np.argsort(node, kind="stable")
    points, firsts = cells.position[order], np.searchsorted(node[order], np.arange(len(centre)))

    def reach(origin: Floats, towards: Floats) -> Floats:
        size = np.linalg.norm(towards, axis=1, keepdims=True)
        direction = towards / np.where(size, size, 1)
        along = ((points - origin[node[order]]) * direction[node[order]]).sum(axis=1)
        # The border lies half a layer past the last voxel centre. Layers are a voxel apart only along the grid's axes.
        farthest = np.maximum.reduceat(along, firsts)
        behind = repeated(farthest, firsts, len(along)) - along
        layer = np.minimum.reduceat(np.where(behind > pixel.max() / 100, behind, np.inf), firsts)
        farthest += np.minimum(layer, np.linalg.norm(direction * pixel, axis=1)) / 2
        return np.asarray(origin + direction * farthest[:, None])

    before = np.array([next(iter(neighbours), index) for index, neighbours in graph.items()])
    found, alone = np.stack([reach(centre, centre - centre[before])] * 2, axis=1), before == np.arange(len(centre))
    if alone.any():
        middle = np.add.reduceat(points, firsts) / np.bincount(node)[:, None]
        offsets, axis = points - middle[node[order]], np.zeros_like(centre)
        axis[alone] = np.linalg.eigh(scatter(offsets, offsets, firsts)[alone] + np.diag(pixel**2))[1][:, :, -1]
        found[alone] = np.stack([reach(middle, axis), reach(middle, -axis)], axis=1)[alone]
    return found


def _prune(graph: _Graph, centre: list[list[float]], overhang: list[float], shortest: list[float]) -> None:
    """Shortest twigs first, so that of a forked tip the longer prong stays as the tip. No new tip comes of it."""
    tips = [tip for tip in graph if len(graph[tip]) == 1]
    pruned = True
    while pruned:
        paths = [path for tip in tips if tip in graph and len(graph[(path := _from_tip(graph, tip))[-1]]) > 2]
        twigs = [(sum(math.dist(centre[a], centre[b]) for a, b in pairwise(p)) + overhang[p[0]], p) for p in paths]
        tips, pruned = [path[0] for path in paths], False
        for length, path in sorted(twigs):
            if length < shortest[path[0]] and len(graph.get(path[-1], ())) > 2:
                graph[path[-1]].remove(path[-2])
                for dropped in path[:-1]:
                    del graph[dropped]
                pruned = True


def _tapering(graph: _Graph, width: list[float]) -> list[int]:
    """The nodes from each tip inwards, for as long as they widen."""
    found = []
    for tip in (node for node, neighbours in graph.items() if len(neighbours) == 1):
        found.append(tip)
        for outer, inner in pairwise(_from_tip(graph, tip)):
            if outer != tip and width[inner] < _TAPER * width[outer]:
                break
            found.append(inner)
    return found


def _necks(graph: _Graph, narrowest: Floats, narrow: np.ndarray, owner: Ints) -> list[int]:
    """Of the ``narrow`` nodes that are narrower than their two neighbours, each instance's narrowest few."""
    found: defaultdict[int, list[int]] = defaultdict(list)
    for at in sorted(np.flatnonzero(narrow).tolist(), key=narrowest.item):
        if len(graph[at]) == 2 and all(narrowest[at] <= narrowest[other] for other in graph[at]):
            found[owner[at]].append(at)
    return [at for own in found.values() for at in own[:_MOST_NECKS]]


def _capsule_diameter(length: Floats, size: Floats, flat: bool) -> Floats:
    """Of the round-ended tube of this length and volume or, in one slice, area."""
    if flat:
        corners = 1 - math.pi / 4  # What rounding its ends takes from a band, in squared widths.
        return np.asarray((length - np.sqrt(length**2 - 4 * corners * size)) / (2 * corners))
    # A capsule's volume is pi d² (length / 4 - d / 12). This is that cubic's root between 0 and the length.
    angle = 2 / 3 * np.arcsin(np.sqrt(3 * size / (math.pi * length**3)))
    return np.asarray(length * (2 * np.sin(angle / 2) ** 2 + math.sqrt(3) * np.sin(angle)))


def _shortest_axis(runs: Runs, spacing: Floats, flat: bool) -> Floats:
    """Of the ellipsoid or, in one slice, the ellipse with the same second moments."""
    covariance = (runs.moments()[1] * np.outer(spacing, spacing))[:, int(flat) :, int(flat) :]
    return np.asarray(2 * np.sqrt((4 if flat else 5) * np.linalg.eigvalsh(covariance)[:, 0]))


def _branches(graph: _Graph, edges: Ints, owner: Ints) -> Ints:
    """Stretches between tips and junctions. Separate pieces count as if joined end to end, so they add none."""
    kept, degree = np.array([(index, len(neighbours)) for index, neighbours in graph.items()]).T
    piece = groups_of(edges.T, len(owner))
    stretches = np.bincount(piece[kept], degree * (degree != 2), piece.max() + 1).astype(np.int64) // 2
    firsts = np.unique(piece, return_index=True)[1]
    return 1 + np.bincount(owner[firsts], np.maximum(stretches - 1, 0)).astype(np.int64)


def centrelines(runs: Runs, spacing: Floats, border: Crofton, outline: Floats | None = None) -> Centrelines:
    """Of instances with their small holes filled. ``outline`` is what ``border`` gives for them as they are."""
    flat, solid = border.flat, without_small_holes(runs, spacing)
    outline = border(solid) if outline is None or solid is not runs else outline
    voxel = float(spacing[int(flat) :].prod())
    size = np.asarray(solid.voxels * voxel, np.float64)
    ball = 2 * np.sqrt(size / math.pi) if flat else np.cbrt(6 * size / math.pi)
    # No body has less surface than the ball of its size, but the estimate for a speck can.
    half = size / np.maximum(outline, math.pi * ball) if flat else 2 * size / np.maximum(outline, math.pi * ball**2)
    cells = cells_of(solid, spacing, half, flat)
    shells = shells_of(cells, np.maximum(half, cells.longest_step))
    owner, centre = shells.owner, shells.centre
    graph = _joined(shells.contacts, len(owner))
    ends = _ends(cells, shells.node, centre, graph, spacing * (not flat, 1, 1))
    overhang = np.linalg.norm(ends[:, 0] - np.where([[bool(graph[at])] for at in graph], centre, ends[:, 1]), axis=1)
    _prune(graph, centre.tolist(), overhang.tolist(), (_SHORTEST_BRANCH * shells.thickness[owner]).tolist())

    edges = np.array([(a, b) for a in graph for b in graph[a] if a < b], np.int64).reshape(-1, 2)
    tips = [index for index, neighbours in graph.items() if len(neighbours) < 2]
    steps = np.linalg.norm(centre[edges[:, 0]] - centre[edges[:, 1]], axis=1)
    length = np.bincount(owner[tips], overhang[tips], len(size)) + np.bincount(owner[edges[:, 0]], steps, len(size))
    length = np.maximum(length, ball)
    mean_diameter = _capsule_diameter(length, size, flat)

    sections = CrossSections.of(cells, shells, voxel, flat)
    counted = np.zeros(len(owner), bool)
    counted[list(graph)] = True
    counted[[at for at in _tapering(graph, sections.mean.tolist()) if not sections.dips[at]]] = False
    narrowest, radius = np.where(counted, sections.narrowest, np.inf), sections.at_centre / 2
    for at in _necks(graph, narrowest, narrowest < _NECK * mean_diameter[owner], owner):
        own, level = int(owner[at]), sections.narrowest_at[at]
        mine = np.flatnonzero(shells.node == at)
        off = np.abs(shells.depth[mine] - level) * shells.thickness[own]
        mine = mine[off <= off.min() + cells.longest_step[own] / 2]
        centre[at] = np.average(cells.position[mine], axis=0, weights=cells.voxels[mine])
        if (towards := np.subtract(*centre[list(graph[at])])).any() and (cells.size[own] > spacing).any():
            reach, middle = cells.longest_step[own], centre[at] + runs.low[own] * spacing
            narrowest[at] = neck_diameter(solid.of(own), spacing, middle, towards, narrowest[at], reach, flat)
        radius[at] = narrowest[at] / 2
    waist = np.full(len(size), np.inf)
    np.minimum.at(waist, owner, narrowest)
    min_diameter = np.where(waist < mean_diameter, waist, np.minimum(waist, _shortest_axis(solid, spacing, flat)))
    branches = _branches(graph, edges, owner)
    corner = (runs.low * spacing)[owner]
    centre, ends = centre + corner, ends + corner[:, None]
    return Centrelines(length, branches, mean_diameter, min_diameter, graph, owner, centre, radius, ends)
