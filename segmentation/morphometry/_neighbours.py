"""The gap between each instance and the nearest other, with voxels taken as solid boxes.

Each instance's runs form a tree of bounding boxes. Two trees are descended together, and a pair of boxes is dropped
once it is too far apart to matter (branch and bound). So only the facing parts of two instances are compared in full.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from segmentation.editing.runs import spread
from segmentation.morphometry._runs import BATCH, Floats, Ints, Runs, Shelf
from segmentation.progress import Progress

_FAN = 4
_PAIRS = 1 << 12
"""How many pairs of boxes are opened at once."""
_QUERIES = 256


class _Level(NamedTuple):
    boxes: Floats
    """6 x n: the near corner, and the negative of the far one."""
    sample: Floats
    """The same for one run in each box, which is truly part of the instance."""
    first: Ints
    """Of each one's boxes on the level below."""
    children: Ints


def _squared_gaps(one: Floats, other: Floats) -> Floats:
    gaps = np.maximum(one[:3] + other[3:], other[:3] + one[3:])
    np.maximum(gaps, 0, out=gaps)
    return np.asarray(np.einsum("ij,ij->j", gaps, gaps))


def _boxes(low: Ints, high: Ints, spacing: Floats) -> Floats:
    return np.vstack([(low * spacing).T, (-high * spacing).T])


def _interleaved(values: Ints) -> Ints:
    """With two zero bits after each of the lowest 21."""
    for shift, mask in (32, 0x1F00000000FFFF), (16, 0x1F0000FF0000FF), (8, 0x100F00F00F00F00F), (4, 0x10C30C30C30C30C3):
        values = (values | values << shift) & mask
    return (values | values << 2) & 0x1249249249249249


def _tree(runs: Runs, spacing: Floats) -> list[_Level]:
    """From the runs up to a box for each instance. Runs are taken in Z-order, so that those of a box lie together."""
    middles = runs.start - runs.low[runs.owner]
    middles[:, 2] += runs.length // 2
    z, y, x = (
        _interleaved((at * step).astype(np.int64)) for at, step in zip(middles.T, spacing / spacing.min(), strict=True)
    )
    order = np.lexsort([z << 2 | y << 1 | x, runs.owner])
    stop = runs.start[order] + 1
    stop[:, 2] += runs.length[order] - 1
    boxes, counts = _boxes(runs.start[order], stop, spacing), np.diff(runs.firsts, append=len(order))
    levels = [_Level(boxes, boxes, order[:0], order[:0])]
    while len(levels) == 1 or counts.max() > 1:
        below, fewer = levels[-1], -(-counts // _FAN)
        first = np.repeat(np.cumsum(counts) - counts, fewer) + _FAN * spread(np.zeros_like(fewer), fewer)
        children, counts = np.diff(first, append=counts.sum()), fewer
        sample = below.sample[:, first + children // 2]
        levels.append(_Level(np.minimum.reduceat(below.boxes, first, axis=1), sample, first, children))
    return levels


def _descend(levels: list[_Level], pairs: Ints, best: Floats) -> None:
    """Lower the squared gaps in ``best`` to those of the (2, n) ``pairs`` of instances."""
    waiting = [(len(levels) - 1, np.vstack([pairs, pairs]))]
    while waiting:
        height, rows = waiting.pop()  # Two boxes and their two instances.
        if rows.shape[1] > _PAIRS:
            waiting += [(height, half) for half in np.array_split(rows, 2, axis=1)]
            continue
        level, below = levels[height], levels[height - 1]
        # One side is opened and thinned out before the other.
        for side, other in (0, level), (1, below):
            count = level.children[rows[side]]
            opened = spread(level.first[rows[side]], count)
            rows = rows.repeat(count, axis=1)
            rows[side] = opened
            least = _squared_gaps(below.boxes.take(opened, 1), other.boxes.take(rows[1 - side], 1))
            near = least < np.maximum(best[rows[2]], best[rows[3]])
            rows, least = rows[:, near], least[near]
        found = _squared_gaps(below.sample.take(rows[0], 1), below.sample.take(rows[1], 1)) if height > 1 else least
        for owners in rows[2:]:
            np.minimum.at(best, owners, found)
        if height > 1 and (rows := rows[:, least < np.maximum(best[rows[2]], best[rows[3]])]).size:
            waiting.append((height - 1, rows))


def _groups(pairs: Ints, sizes: Ints) -> Iterator[Ints]:
    """The pairs, so many at a time that their instances' runs fit in memory. A large one is seldom read again."""
    pairs = np.where(sizes[pairs[0]] >= sizes[pairs[1]], pairs, pairs[::-1])
    pairs, count = pairs[:, np.argsort(pairs[0], kind="stable")], sizes.tolist()
    held: set[int] = set()
    start = total = 0
    for at, (larger, smaller) in enumerate(pairs.T.tolist()):
        more = count[larger] * (larger not in held) + count[smaller] * (smaller not in held)
        if total + more > max(BATCH, 2 * count[larger]):
            yield pairs[:, start:at]
            start, held, total, more = at, set(), 0, count[larger] + count[smaller]
        held.update((larger, smaller))
        total += more
    if pairs.size:
        yield pairs[:, start:]


def _candidates(boxes: Floats, best: Floats) -> Ints:
    """The (2, n) pairs, the lower first, whose boxes are nearer than the best gap of either."""
    middles, radii = (boxes[:3] - boxes[3:]).T / 2, np.linalg.norm(boxes[:3] + boxes[3:], axis=0) / 2
    found, classes = [np.empty((2, 0), np.int64)], np.floor(np.log2(radii) / 2)
    for alike in (np.flatnonzero(classes == each) for each in np.unique(classes)):
        tree = KDTree(middles[alike])
        for some in np.array_split(apart := np.flatnonzero(best), len(apart) // _QUERIES + 1):
            lists = tree.query_ball_point(middles[some], np.sqrt(best[some]) + radii[some] + radii[alike].max())
            one = some.repeat([len(own) for own in lists])
            other = alike[np.fromiter(itertools.chain.from_iterable(lists), np.int64)]
            near = (one != other) & (_squared_gaps(boxes[:, one], boxes[:, other]) < best[one])
            found.append(np.sort([one[near], other[near]], axis=0))
    return np.concatenate(found, axis=1)


def nearest_surfaces(shelf: Shelf, low: Ints, high: Ints, inside: Ints, spacing: Floats, progress: Progress) -> Floats:
    """For two or more instances, given each one's (n, 3) bounding box and a voxel of it."""
    count, boxes = len(inside), _boxes(low, high, spacing)
    best, own = np.full(count, np.inf), np.arange(count)
    # A near neighbour comes first, since the gap to it rules out most of the others.
    nearest = KDTree(inside * spacing).query(inside * spacing, k=2)[1][:, 1]
    first = np.unique(np.minimum(own, nearest) * count + np.maximum(own, nearest))
    for step in range(2):
        keys = np.setdiff1d((count, 1) @ _candidates(boxes, best), first) if step else first
        done = 0
        for pairs in _groups(np.stack(np.divmod(keys, count)), shelf.run_counts):
            progress((step + done / len(keys)) / 2, "Finding neighbours")
            done += pairs.shape[1]
            members, ranks = np.unique(pairs, return_inverse=True)
            gaps = best[members]
            _descend(_tree(shelf.fetch(members)[1], spacing), ranks.reshape(2, -1), gaps)
            best[members] = gaps
    return np.sqrt(best)
