"""Run-length forms of label arrays.

*Flat runs* are rows (start, length, ...) over a flattened array. *Row runs* are rows (z, y, x, length) along X.
"""

from collections.abc import Iterator

import numpy as np

from segmentation.components import groups_of
from segmentation.grid import Box, Triple, triple

NO_RUNS = np.empty((0, 4), np.int64)
_SMALL_BOX = 100_000


def flat_runs(mask: np.ndarray, *planes: np.ndarray) -> np.ndarray:
    """(start, length, one value for each plane) for every stretch of a 1D ``mask`` on which no plane changes."""
    changes = mask[1:] != mask[:-1]
    for plane in planes:
        changes |= plane[1:] != plane[:-1]
    edges = np.concatenate([[0], np.flatnonzero(changes) + 1, [mask.size]])
    wanted = mask[edges[:-1]]
    starts = edges[:-1][wanted]
    return np.stack([starts, np.diff(edges)[wanted], *(plane[starts] for plane in planes)], axis=1, dtype=np.int64)


def spread(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Every position that the runs cover, in their order."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - (ends - lengths), lengths)


def row_runs(values: np.ndarray, origin: Triple = (0, 0, 0)) -> np.ndarray:
    """(z, y, x, length, value) for the voxels of a 3D array that are not zero, which starts at ``origin``."""
    first = np.ones(values.shape, bool)
    np.not_equal(values[..., 1:], values[..., :-1], out=first[..., 1:])
    starts = np.flatnonzero(first)
    lengths = np.diff(starts, append=values.size)
    position = np.unravel_index(starts, values.shape)
    found = values[position]
    runs = np.stack([*position, lengths, found], axis=1, dtype=np.int64)[found != 0]
    runs[:, :3] += origin
    return runs


def box_of_runs(runs: np.ndarray) -> Box:
    stop = triple([*(runs[:, :2].max(axis=0) + 1), (runs[:, 2] + runs[:, 3]).max()])
    return Box(triple(runs[:, :3].min(axis=0)), stop)


def merged(runs: np.ndarray) -> np.ndarray:
    """The same voxels in order, each once, as row runs that neither overlap nor touch."""
    if len(runs) < 2:
        return runs[:, :4]
    width, height = int((runs[:, 2] + runs[:, 3]).max()) + 1, int(runs[:, 1].max()) + 1
    starts = (runs[:, 0] * height + runs[:, 1]) * width + runs[:, 2]
    stops = starts + runs[:, 3]
    if (starts[1:] > stops[:-1]).all():
        return runs[:, :4]
    order = np.argsort(starts)
    starts, stops = starts[order], np.maximum.accumulate(stops[order])
    first = np.flatnonzero(np.append(True, starts[1:] > stops[:-1]))
    joined = runs[order[first], :4]
    joined[:, 3] = stops[np.append(first[1:], 0) - 1] - starts[first]
    return joined


def mask_of_runs(runs: np.ndarray, box: Box) -> np.ndarray:
    """For row runs that lie in the box. It takes one byte for each voxel of that."""
    runs, steps = merged(runs), np.zeros(box.size + 1, np.int8)
    starts = np.ravel_multi_index(tuple((runs[:, :3] - box.start).T), box.shape)
    steps[starts] = 1
    steps[starts + runs[:, 3]] -= 1
    return np.cumsum(steps, dtype=np.int8, out=steps)[:-1].view(bool).reshape(box.shape)


def clipped(runs: np.ndarray, box: Box, columns: int = 4) -> np.ndarray:
    """The parts of row runs that lie in a box. A fifth column is their ids."""
    (z0, y0, x0), (z1, y1, x1), (z, y, x, length) = box.start, box.stop, runs[:, :4].T
    inside = runs[(z >= z0) & (z < z1) & (y >= y0) & (y < y1) & (x < x1) & (x + length > x0), :columns]
    stops = np.minimum(inside[:, 2] + inside[:, 3], x1)
    inside[:, 2] = np.maximum(inside[:, 2], x0)
    inside[:, 3] = stops - inside[:, 2]
    return inside


def apart(runs: np.ndarray, gap: int) -> Iterator[np.ndarray]:
    """Row runs in groups whose boxes have at least ``gap`` empty planes between them. A small box is not divided."""
    waiting = [runs]
    while waiting:
        runs = waiting.pop()
        for axis in range(3) if box_of_runs(runs).size > _SMALL_BOX else ():
            ordered = runs[np.argsort(runs[:, axis], kind="stable")]
            reached = np.maximum.accumulate(ordered[:, axis] + (ordered[:, 3] if axis == 2 else 1))
            if len(cuts := np.flatnonzero(ordered[1:, axis] - reached[:-1] >= gap)):
                waiting += np.split(ordered, [cuts[len(cuts) // 2] + 1])
                break
        else:
            yield runs


def overlapping(starts: np.ndarray, stops: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """(2, n): each span from ``low`` to ``high``, with each flat run that it overlaps. The runs are in order."""
    first = np.searchsorted(stops, low, side="right")
    count = np.searchsorted(starts, high) - first
    return np.stack([np.repeat(np.arange(len(low)), count), spread(first, count)])


def part_of_each(starts: np.ndarray, stops: np.ndarray, row: np.ndarray | int, plane: np.ndarray | int) -> np.ndarray:
    """The 26-connected part of each flat run. They are in order, in an array with a spare column, row and slice.

    ``row`` and ``plane`` are its strides. Steps are joined one at a time, so few links are in memory at once.
    """
    part = np.arange(len(starts))
    for step in (0, row, plane, plane - row, plane + row):
        links = part[overlapping(starts, stops, starts + step - 1, stops + step + 1)]
        if (links := links[:, links[0] != links[1]]).size:
            part = groups_of(links, part.max() + 1)[part]
    return part


def connected_parts(runs: np.ndarray) -> list[np.ndarray]:
    """Group row runs that do not overlap into 26-connected parts, the largest first.

    The cost follows the number of runs, however far apart the parts lie.
    """
    # One number for each voxel, with a spare row and column so that no neighbourhood wraps around.
    width, height = int((runs[:, 2] + runs[:, 3]).max()) + 2, int(runs[:, 1].max()) + 2
    starts = (runs[:, 0] * height + runs[:, 1]) * width + runs[:, 2]
    order = np.argsort(starts)
    runs, starts = runs[order], starts[order]
    part = part_of_each(starts, starts + runs[:, 3], width, height * width)
    groups = np.split(runs[np.argsort(part, kind="stable")], np.cumsum(np.bincount(part))[:-1])
    return sorted(groups, key=lambda group: -group[:, 3].sum())
