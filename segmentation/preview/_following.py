"""One object of the preview, followed beyond the view and through the slices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from segmentation.errors import InputError
from segmentation.grid import Box, Triple, on_slice, triple
from segmentation.preview._forest import QuickForest
from segmentation.preview._outlines import LEVEL, confined
from segmentation.progress import Progress, silent

_MARGIN = 8  # Cells around a profile, within which the next is looked for.
_WIDEST = 256
_STEP_NM = 20  # Slices nearer than this to the last one judged are interpolated.
_MOST_CELLS = 400_000  # In each direction, counting each slice as at least 64 x 64: a few seconds' work.
_LEAST_SHARED = 0.4
_MOST_GROWTH = 2.5


class _Profile(NamedTuple):
    cells: Box
    field: np.ndarray
    """Above the level only inside this object."""

    def on(self, cells: Box) -> np.ndarray:
        """The field, laid over other cells of any slice."""
        flat = on_slice(cells, self.cells.start[0])
        field = np.zeros(2 * np.array(cells.shape[1:]), np.float32)
        if shared := flat.intersection(self.cells):
            field[_points(shared, flat)] = self.field[_points(shared, self.cells)]
        return field

    def bounds(self) -> Box:
        (rows, columns), (z, top, left) = np.nonzero(self.field > LEVEL), self.cells.start
        start = (z, top + rows.min() // 2, left + columns.min() // 2)
        return Box(triple(start), triple((z + 1, top + rows.max() // 2 + 1, left + columns.max() // 2 + 1)))


def object_at(forest: QuickForest, seed: Triple, *, in_3d: bool, progress: Progress = silent) -> np.ndarray:
    """The object at the voxel ``seed`` (z, y, x), as (n, 4) row runs: (z, y, x, length) in voxels.

    In 3D it is followed each way until it ends, or runs into something much larger, for at most 2 µm or 100 slices.
    """
    first = _first_profile(forest, seed)
    runs = [forest.runs(*first)]
    for direction in (-1, 1) if in_3d else ():
        runs += [forest.runs(*profile) for profile in _onwards(forest, first, direction, progress)]
    return np.concatenate(runs)


def _first_profile(forest: QuickForest, seed: Triple) -> _Profile:
    appearance = forest.appearance
    cell = appearance.cells(Box(seed, triple(np.add(seed, 1))))
    around = _Profile(cell, np.ones((2, 2), np.float32))
    for margin in (32, _WIDEST // 2):
        cells = cell.grown((0, margin, margin), appearance.cells_shape)
        field = forest.field(cells, appearance.describe(cells))
        parts, _ = ndimage.label(field > LEVEL)
        touched = parts[(around.on(cells) > LEVEL) & (parts > 0)]
        if not touched.size:
            raise InputError("The preview has no object there now.")
        profile = _Profile(cells, confined(field, parts == touched[0]))
        room = profile.bounds().grown((0, 1, 1), appearance.cells_shape)
        if room.intersection(cells) == room:
            return profile
    raise InputError("This object is too large for a mitochondrion. Mark some of it as “not mitochondrion” first.")


def _onwards(forest: QuickForest, last: _Profile, direction: int, progress: Progress) -> Iterator[_Profile]:
    appearance = forest.appearance
    step, spent = max(round(_STEP_NM / appearance.slice_nm), 1), 0
    while spent < _MOST_CELLS:
        progress(0, "Following the object")
        before = last.cells.start[0]
        z = min(max(before + direction * step, 0), appearance.shape[0] - 1)
        if z == before:
            return
        cells = on_slice(last.bounds(), z).grown((0, _MARGIN, _MARGIN), appearance.cells_shape)
        field, earlier = forest.field(cells, appearance.describe_once(cells)), last.on(cells)
        inside = _continuing(field > LEVEL, earlier > LEVEL)
        if not inside.any():
            return
        last = _Profile(cells, confined(field, inside))
        for distance in range(1, abs(z - before) + 1):
            share = distance / abs(z - before)
            yield _Profile(on_slice(cells, before + direction * distance), share * last.field + (1 - share) * earlier)
        spent += max(cells.size, 64**2)


def _continuing(found: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """The parts of ``found`` that carry on the ``earlier`` profile."""
    parts, count = ndimage.label(found)
    sizes, shared = (np.bincount(each, minlength=count + 1) for each in (parts.ravel(), parts[earlier]))
    kept = (shared >= _LEAST_SHARED * np.minimum(sizes, earlier.sum())) & (sizes <= _MOST_GROWTH * earlier.sum())
    return found & kept[parts]


def _points(cells: Box, outer: Box) -> tuple[slice, ...]:
    return tuple(slice(2 * span.start, 2 * span.stop) for span in cells.within(outer)[1:])
