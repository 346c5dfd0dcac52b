"""The operations of `shapes` on an instance's row runs, at the cost of what it holds and not of its bounding box.

Each lists its work first, and refuses too much before it has begun. docs/annotating.md states the limits.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from segmentation.editing import shapes, splitting
from segmentation.editing.runs import NO_RUNS, apart, box_of_runs, clipped, connected_parts, mask_of_runs, row_runs
from segmentation.editing.shapes import Spacing
from segmentation.errors import InputError
from segmentation.grid import Box, Triple, triple

MOST_VOXELS = 256_000_000
"""That one operation looks at, in all."""
MOST_AT_ONCE = 24_000_000
"""In one array, at up to 17 bytes for each."""
MOST_IN_A_MASK = 64_000_000
"""In one array, at a few bytes for each."""
MOST_BLENDED_PIXELS = 6_000_000
_WINDOW_VOXELS = 250_000
_WATERSHED_VOXELS = 6_000_000
_SEEDS_OF_A_SIDE = 150


class Morph(NamedTuple):
    change: Callable[[np.ndarray, float, Spacing], np.ndarray]
    reach: float
    """How far from the instance a voxel may change, in radii."""
    context: float
    """How far from a voxel its fate is decided, in radii."""


GROW, SHRINK, SMOOTH = Morph(shapes.grow, 1, 1), Morph(shapes.shrink, 0, 1), Morph(shapes.smooth, 4, 6)


def _check(voxels: int, most: int, remedy: str) -> None:
    if voxels > most:
        raise InputError(f"This would work on {voxels:,} voxels, and the limit is {most:,}. {remedy}")


def _runs(mask: np.ndarray, start: Triple) -> np.ndarray:
    return row_runs(mask, start)[:, :4]


def morphed(
    runs: np.ndarray, morph: Morph, radius: float, spacing: Spacing, room: Box
) -> tuple[np.ndarray, np.ndarray]:
    """The runs that are added, and those that are removed. Nothing outside ``room`` is looked at or changed."""
    reach, context = (triple(np.divide(radius * each, spacing) + 1) for each in (morph.reach, morph.context + 1e-9))
    context = triple(np.add(context, morph is SMOOTH))  # Each of its two blurs rounds its width.
    whole = _grown(box_of_runs(runs), reach, room)
    windows, remedy, voxels = [], "Use a smaller radius, or work one slice at a time.", 0
    for core, window, near in _windows(runs, whole, reach, context):
        _check(window.size, MOST_AT_ONCE, remedy)
        _check(voxels := voxels + window.size, MOST_VOXELS, remedy)
        windows.append((core, window, near.astype(np.int32)))
    added, removed = [NO_RUNS], [NO_RUNS]
    for core, window, near in windows:
        mask = mask_of_runs(near.astype(np.int64), window)
        before, after = mask[core.within(window)], morph.change(mask, radius, spacing)[core.within(window)]
        added.append(_runs(after & ~before, core.start))
        removed.append(_runs(before & ~after, core.start))
    return np.concatenate(added), np.concatenate(removed)


def _grown(box: Box, margin: Triple, room: Box) -> Box:
    return box.grown(margin, room.stop).intersection(room) or box


def _windows(runs: np.ndarray, whole: Box, reach: Triple, context: Triple) -> Iterator[tuple[Box, Box, np.ndarray]]:
    """Boxes that share out all that may change, each with a window around it that decides that, and the runs in it."""
    waiting = [(whole, runs)]
    while waiting:
        part, near = waiting.pop()
        near = clipped(near, _grown(part, context, whole))
        core = part.intersection(_grown(box_of_runs(near), reach, whole)) if len(near) else None
        if core is None:
            continue
        window = _grown(core, context, whole)
        axis = int(np.argmax(np.divide(core.shape, context)))
        # Halves that are narrow beside their context would mostly repeat each other's work.
        narrowest = context[axis] * (1 if window.size > MOST_AT_ONCE else 8)
        if window.size <= _WINDOW_VOXELS or core.shape[axis] < 2 * narrowest:
            yield core, window, clipped(near, window)
            continue
        middle, start, stop = core.start[axis] + core.shape[axis] // 2, list(core.start), list(core.stop)
        start[axis] = stop[axis] = middle
        waiting += [(Box(core.start, triple(stop)), near), (Box(triple(start), core.stop), near)]


def by_slice(runs: np.ndarray) -> list[np.ndarray]:
    runs = runs[np.argsort(runs[:, 0], kind="stable")]
    return np.split(runs, np.flatnonzero(np.diff(runs[:, 0])) + 1)


def holes(runs: np.ndarray) -> np.ndarray:
    """What each slice's outlines enclose."""
    groups = [(group, box_of_runs(group)) for profile in by_slice(runs) for group in apart(profile, 1)]
    _check(max(box.size for _, box in groups), MOST_IN_A_MASK, "Fill its holes one by one, with the fill tool.")
    _check(sum(box.size for _, box in groups), MOST_VOXELS, "Work one slice at a time.")
    masks = ((mask_of_runs(group, box), box) for group, box in groups)
    return np.concatenate([_runs(shapes.fill_holes(mask) & ~mask, box.start) for mask, box in masks])


def holds(runs: np.ndarray, point: Triple) -> bool:
    return len(clipped(runs, Box(point, triple(np.add(point, 1))))) > 0


def split_by_seeds(
    runs: np.ndarray, seeds: Sequence[Sequence[Sequence[int]]], spacing: Spacing, shape: Triple
) -> list[np.ndarray]:
    """The runs in the basin of each group of seeds. A piece that is connected to no seed is in none."""
    seeded, everywhere = [], np.concatenate(seeds)
    for piece in connected_parts(runs):
        box = box_of_runs(piece)
        if ((everywhere >= box.start) & (everywhere < box.stop)).all(axis=1).any():
            on = {z: piece[piece[:, 0] == z] for z in np.unique(everywhere[:, 0]).tolist()}
            own = [[point for point in points if holds(on[point[0]], triple(point))] for points in seeds]
            seeded.append((piece, box.grown((0, 1, 1), shape), own))
    remedy = "Cut it with the eraser instead, and then split it into its connected parts."
    _check(sum(box.size for _, box, own in seeded if sum(map(bool, own)) > 1), MOST_IN_A_MASK, remedy)
    parts = [[NO_RUNS] for _ in seeds]
    for piece, box, own in seeded:
        numbers = [number for number, points in enumerate(own) if points]
        if len(numbers) > 1:
            groups = [np.subtract(own[number], box.start) for number in numbers]
            basins = row_runs(_basins(mask_of_runs(piece, box), groups, spacing), box.start)
            for basin, number in enumerate(numbers, 1):
                parts[number].append(basins[basins[:, 4] == basin, :4])
        elif numbers:
            parts[numbers[0]].append(piece)
    return [np.concatenate(part) for part in parts]


def split_by_line(runs: np.ndarray, line: np.ndarray, spacing: Spacing, shape: Triple) -> list[np.ndarray]:
    """The runs on each side of a line, whose (z, y, x) corners lie on one slice; none if it cuts nothing off.

    On that slice the parts meet at the line. Its sides are the seeds from which the other slices are split.
    """
    z = int(line[0, 0])
    profile = runs[runs[:, 0] == z]
    if not len(profile):
        return []
    box = box_of_runs(profile)
    _check(box.size, MOST_AT_ONCE, "Split it into its connected parts first.")
    sides = splitting.sides_of_line(mask_of_runs(profile, box)[0], line[:, 1:] - box.start[1:])
    masks = [sides == number for number in range(1, sides.max() + 1)]
    parts = [_runs(mask[None], box.start) for mask in masks]
    if not parts or not np.ptp(runs[:, 0]):
        return parts
    seeds = []
    for mask in masks:
        facing = mask & ndimage.binary_dilation((sides > 0) & ~mask, np.ones((3, 3), bool))
        places = (np.argwhere(each[None]) + box.start for each in (facing, mask))
        seeds.append(np.concatenate([each[:: len(each) // _SEEDS_OF_A_SIDE + 1] for each in places]).tolist())
    for number, part in enumerate(split_by_seeds(runs, seeds, spacing, shape)):
        others = mask_of_runs(part[part[:, 0] == z], box) & (sides == 0)
        parts[number] = np.concatenate([parts[number], part[part[:, 0] != z], _runs(others, box.start)])
    return parts


def profiles_either_side(runs: np.ndarray, line: np.ndarray) -> list[list[list[int]]]:
    """Seeds for an instance whose cross-sections a line passes between, on one slice. None if it cuts through one."""
    profile = runs[runs[:, 0] == line[0, 0]]
    dy, dx = line[-1, 1:] - line[0, 1:]
    sides: list[list[list[int]]] = [[], []]
    for piece in connected_parts(profile) if len(profile) else ():
        middles = piece[:, :3] + np.outer(piece[:, 3] // 2, (0, 0, 1))
        ends = np.concatenate([piece[:, 1:3], piece[:, 1:3] + np.outer(piece[:, 3] - 1, (0, 1))]) - line[0, 1:]
        left = np.mean(ends[:, 0] * dx > ends[:, 1] * dy)
        if 0.1 < left < 0.9:
            return []
        sides[bool(left > 0.5)].append(middles[piece[:, 3].argmax()].tolist())
    return sides if all(sides) else []


def _basins(mask: np.ndarray, seeds: list[np.ndarray], spacing: Spacing) -> np.ndarray:
    """A large instance's necks are found on a coarser grid."""
    factor = coarsening(mask.shape, spacing, _WATERSHED_VOXELS)
    coarse = mask
    for axis, step in enumerate(factor):
        coarse = np.logical_or.reduceat(coarse, np.arange(0, coarse.shape[axis], step), axis) if step > 1 else coarse
    z, y, x = factor * spacing
    basins = splitting.split_by_seeds(coarse, [points // factor for points in seeds], (z, y, x)).astype(np.uint8)
    for axis, step in enumerate(factor):
        basins = basins.take(np.arange(mask.shape[axis]) // step, axis)
    return np.multiply(basins, mask, out=basins)


def coarsening(shape: Sequence[int], spacing: Sequence[float], most_cells: float) -> np.ndarray:
    """How many voxels along each axis to take as one cell, the finest axis first, so that a box has few enough."""
    factor = np.ones(3, np.int64)
    while (cells := -(-np.array(shape) // factor)).prod() > max(most_cells, 1):
        factor[np.argmin(np.where(cells > 1, factor * spacing, np.inf))] += 1
    return factor


def interpolated(runs: np.ndarray, shape: Triple) -> np.ndarray:
    """Shapes for the empty slices between drawn ones, which blend from one outline to the next."""
    gaps = [Blend(*pair) for pair in itertools.pairwise(by_slice(runs)) if pair[1][0, 0] - pair[0][0, 0] > 1]
    remedy = "Split it into its connected parts, and interpolate those that belong together."
    _check(max(gap.pixels for gap in gaps), MOST_BLENDED_PIXELS, remedy)
    _check(sum(gap.pixels * len(gap.slices) for gap in gaps), MOST_VOXELS, remedy)
    blended = np.concatenate([profile for gap in gaps for profile in gap.profiles()])
    return clipped(blended, box_of_runs(runs).grown((0, 2, 2), shape))


class Blend:
    """Blends signed distances. Both outlines move to a shared centre first, or one that drifts would fade out."""

    _MARGIN = 3

    def __init__(self, first: np.ndarray, last: np.ndarray) -> None:
        self._ends = first, last
        self.slices = range(first[0, 0] + 1, last[0, 0])
        middles = [np.column_stack([runs[:, 1], runs[:, 2] + (runs[:, 3] - 1) / 2]) for runs in self._ends]
        self._centres = np.array([np.average(middles[n], 0, runs[:, 3]) for n, runs in enumerate(self._ends)])
        boxes = list(map(box_of_runs, self._ends))
        self._low = ([box.start[1:] for box in boxes] - self._centres).min(axis=0)
        high = ([box.stop[1:] for box in boxes] - self._centres).max(axis=0)
        self._shape = np.ceil(high - self._low).astype(int) + 1
        self.pixels = int(self._shape.prod())

    def _corner(self, centre: np.ndarray) -> np.ndarray:
        return np.asarray(np.floor(centre + self._low).astype(int))

    def profiles(self) -> Iterator[np.ndarray]:
        fields = []
        for runs, centre in zip(self._ends, self._centres, strict=True):
            corner = self._corner(centre) - self._MARGIN
            box = Box.of_shape([1, *(self._shape + 2 * self._MARGIN)])
            plane = mask_of_runs(runs - (runs[0, 0], *corner, 0), box)[0]
            fields.append((shapes.signed_distance(plane), centre - corner))
        for step, z in enumerate(self.slices, 1):
            share = step / (len(self.slices) + 1)
            centre = self._centres[0] + share * (self._centres[1] - self._centres[0])
            corner = self._corner(centre)
            one, other = (
                ndimage.affine_transform(field, (1, 1), corner - centre + own, tuple(self._shape), order=1)
                for field, own in fields
            )
            yield _runs(((1 - share) * one + share * other > 0)[None], triple([z, *corner]))
