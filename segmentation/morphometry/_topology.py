"""Into how many pieces an instance falls, and the holes in it."""

import math

import numpy as np

from segmentation.components import groups_of
from segmentation.editing.runs import overlapping, part_of_each
from segmentation.morphometry._runs import Floats, Ints, Runs

_SMALL_HOLE = 0.25
"""Of the instance's width. Cristae have under 0.15, and the hole of a ring as wide as its wall has 0.33."""


def pieces(runs: Runs) -> Ints:
    """The number of each instance's 26-connected parts."""
    first, strides = runs.numbered(2)
    part = part_of_each(first, first + runs.length, strides[runs.owner, 1], strides[runs.owner, 0])
    return np.bincount(runs.owner[np.unique(part, return_index=True)[1]])


def without_small_holes(runs: Runs, spacing: Floats) -> Runs:
    """With those filled that a slice's outline encloses, and that are narrow for the instance. Itself if none is."""
    follows = runs.same_row_follows()
    before = np.flatnonzero(follows)
    if not len(before):
        return runs
    first, strides = runs.numbered(1)
    stop, row = first + runs.length, strides[runs.owner, 1]
    # A gap between two runs of a row is open if the row above or below does not reach to both of its ends.
    low, high, down = stop[before], first[before + 1], row[before]
    row_first, row_stop = first[np.append(True, ~follows)], stop[np.append(~follows, True)]
    opens = np.zeros(len(before), bool)
    for step in -down, down:
        beside = np.searchsorted(row_first, low + step, side="right") - 1
        opens |= (beside < 0) | (row_stop[beside] < high + step)
    gap = groups_of(overlapping(low, high, low + down, high + down), len(before))
    enclosed = np.bincount(gap, opens)[gap] == 0
    if not enclosed.any():
        return runs
    filled = runs.joined(before[enclosed])
    first, strides = filled.numbered(1)
    whole = _widths(first, first + filled.length, strides[filled.owner, 1], filled.owner, spacing)
    small = enclosed & (_widths(low, high, down, gap, spacing)[gap] < _SMALL_HOLE * whole[runs.owner[before]])
    return runs.joined(before[small]) if small.any() else runs


def _widths(first: Ints, stop: Ints, row: Ints, group: Ints, spacing: Floats) -> Floats:
    """Four times the area over the perimeter, in the slices, of groups of flat runs: a disc's diameter."""
    one, other = overlapping(first, stop, first + row, stop + row)
    shared = np.minimum(stop[one] + row[one], stop[other]) - np.maximum(first[one] + row[one], first[other])
    area = np.bincount(group, stop - first)
    exposed = area - np.bincount(group[one], shared, len(area))
    perimeter = math.pi / 2 * (np.bincount(group) * spacing[1] + exposed * spacing[2])
    return np.asarray(4 * area * spacing[1:].prod() / perimeter)
