"""Run-length forms of label arrays.

*Flat runs* are rows (start, length, ...) over a flattened array. *Row runs* are rows (z, y, x, length) along X.
"""

import numpy as np
from scipy import sparse

from segmentation.grid import Triple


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


def connected_parts(runs: np.ndarray) -> list[np.ndarray]:
    """Group row runs that do not overlap into 26-connected parts, the largest first.

    The cost follows the number of runs, however far apart the parts lie.
    """
    # One number for each voxel, with a spare row and column so that no neighbourhood wraps around.
    width, height = int((runs[:, 2] + runs[:, 3]).max()) + 2, int(runs[:, 1].max()) + 2
    starts = (runs[:, 0] * height + runs[:, 1]) * width + runs[:, 2]
    order = np.argsort(starts)
    runs, starts = runs[order], starts[order]
    stops = starts + runs[:, 3]
    links = []
    for rows_on in (0, 1, height - 1, height, height + 1):
        first = np.searchsorted(stops, starts + rows_on * width)
        count = np.searchsorted(starts, stops + rows_on * width, side="right") - first
        links.append([np.repeat(np.arange(len(runs)), count), spread(first, count)])
    one, other = np.concatenate(links, axis=1)
    graph = sparse.coo_array((np.ones(len(one), bool), (one, other)), shape=(len(runs), len(runs)))
    _, part = sparse.csgraph.connected_components(graph, directed=False)
    groups = np.split(runs[np.argsort(part, kind="stable")], np.cumsum(np.bincount(part))[:-1])
    return sorted(groups, key=lambda group: -group[:, 3].sum())
