"""Telling the slices of a mask that nobody traced from those that are truly empty.

A mitochondrion that really ends has narrowed before it does, and others end elsewhere. Where tracing stops, those on
the last traced slice all end at once, and at their full width. No voxel size is used, since masks seldom state one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from segmentation.components import label_array
from segmentation.grid import Box, Readable
from segmentation.io.limits import listing
from segmentation.io.reading import Mendable, Reading
from segmentation.progress import Progress, silent

UNTRACED = "taken as not traced"
"""In each warning that slices do not count, by which a caller who knows better can take it back."""

# How far an object is followed inwards. At 5 nm a slice, a mitochondrion's tip has about doubled in area by then.
_FOLLOWED = 16
_TILE = 1024
# An end with this share of the widest cross-section behind it has not narrowed. Most true ends have under a half.
_FULL_WIDTH = 0.7
# Smaller cross-sections, in pixels, are specks and tips, which end abruptly in complete tracings too.
_SPECK = 30
# One true end in ten is at full width, so one or two can be chance.
_ENOUGH_CUTS = 3
# Of the area of two cross-sections on either side of a gap, the share that overlaps if they are one object.
_RESUMES = 0.5


@dataclass(frozen=True)
class EmptySlices:
    """Those that are in neither list look truly empty."""

    untraced: list[int]
    doubtful: list[int]
    """An object or two end abruptly at these, which may be chance."""


@dataclass(frozen=True)
class _Face:
    """The objects that end on a painted slice beside an empty one."""

    areas: np.ndarray
    widest: np.ndarray

    @property
    def abrupt(self) -> bool:
        """Even where a volume is cut at random, up to two thirds of the area is of objects that are narrowing."""
        return bool(3 * self.areas[self.areas >= _FULL_WIDTH * self.widest].sum() >= self.areas.sum())

    @property
    def cuts(self) -> int:
        return int(np.count_nonzero(self.areas >= np.maximum(_FULL_WIDTH * self.widest, _SPECK)))


def traced_slices(
    labels: Readable, name: str, painted: list[int], empty: list[int], reading: Reading, progress: Progress
) -> tuple[list[int], list[str]]:
    """The slices that count, as the user says or, with a warning, as the mask looks; and `LabelSource.cautions`."""
    said = reading.options.empty_slices
    if said == "untraced" and not painted:
        raise Mendable(f"{name}: every slice is empty, so with those taken as not traced nothing is left.")
    found = EmptySlices(empty if said == "untraced" else [], [])
    if said is None and painted and empty:
        found = judge_empty_slices(labels, painted, empty, progress)
    traced = sorted({*painted, *empty} - {*found.untraced})
    if found.untraced:
        counting = f"{len(traced):,} of {labels.shape[0]:,} slices count ({slices_text(traced)})"
        if said:
            reading.warn(f"The empty slices are {UNTRACED}, as asked. Only {counting}.")
        else:
            reading.warn(
                f"Mitochondria end abruptly at empty slices, so those are {UNTRACED}. Only {counting}. "
                "If the others are truly empty, have them read as background (--empty-slices background)."
            )
    cautions = []
    if found.doubtful:
        cautions.append(
            f"A mitochondrion ends abruptly at the empty {slices_text(found.doubtful)}, read as background. "
            "If tracing stopped there, have empty slices read as not traced (--empty-slices untraced)."
        )
    return traced, cautions


def judge_empty_slices(
    labels: Readable, painted: Sequence[int], empty: Sequence[int], progress: Progress = silent
) -> EmptySlices:
    """Judge each run of ``empty`` slices by the ``painted`` ones beside it. Both lists ascend.

    ``labels`` is Z, Y, X, and not zero in objects. Slices that are in neither list are unknown, and are not read.
    """
    gaps, stretches = runs_of(empty), runs_of(painted)
    before = {stop: range(stop - 1, start - 1, -1) for start, stop in stretches}
    after = {start: range(start, stop) for start, stop in stretches}
    faces: list[list[_Face]] = []
    sure = []
    for number, (start, stop) in enumerate(gaps):
        progress(number / len(gaps), "Looking at the empty slices")
        faces.append([_face(labels, side[:_FOLLOWED]) for side in (before.get(start), after.get(stop)) if side])
        cuts = sum(face.cuts for face in faces[-1] if face.abrupt)
        sure.append(cuts >= _ENOUGH_CUTS or (cuts > 0 and len(faces[-1]) == 2 and _resumes(labels, start - 1, stop)))
    any_cut = [any(face.cuts for face in pair) for pair in faces]
    # No object of a whole tracing lies in one slice, so slices that mostly stand alone need no more evidence.
    alone = sum(stop - start == 1 for start, stop in stretches)
    sparse = any(sure) or (2 * alone > len(painted) and any(any_cut))
    found = EmptySlices([], [])
    for (start, stop), pair, cut in zip(gaps, faces, any_cut, strict=True):
        if sparse and (cut or any(face.abrupt for face in pair)):
            found.untraced.extend(range(start, stop))
        elif cut:
            found.doubtful.extend(range(start, stop))
    return found


def _tiles(labels: Readable) -> Iterable[tuple[slice, ...]]:
    return (box.slices[1:] for box in Box.of_shape((1, *labels.shape[1:])).blocks((1, _TILE, _TILE)))


def _face(labels: Readable, inwards: range) -> _Face:
    """Objects are followed by overlap and not by id, since some programs number each slice afresh."""
    areas, widest = [], []
    for rows, columns in _tiles(labels):
        if not np.any(labels[inwards[0] : inwards[0] + 1, rows, columns]):
            continue
        slab = np.asarray(labels[min(inwards) : max(inwards) + 1, rows, columns])[:: inwards.step] != 0
        objects, count = label_array(slab)
        by_slice = np.array([np.bincount(plane[plane != 0], minlength=count + 1) for plane in objects])
        ending = by_slice[:, by_slice[0] > 0]
        areas.append(ending[0])
        widest.append(ending.max(axis=0))
    return _Face(np.concatenate(areas), np.concatenate(widest))


def _resumes(labels: Readable, one: int, other: int) -> bool:
    """Whether two slices are painted in much the same places."""
    shared = total = 0
    for rows, columns in _tiles(labels):
        first, second = (np.asarray(labels[z : z + 1, rows, columns]) != 0 for z in (one, other))
        shared += 2 * int(np.count_nonzero(first & second))
        total += int(np.count_nonzero(first)) + int(np.count_nonzero(second))
    return shared >= _RESUMES * total


def runs_of(slices: Iterable[int]) -> list[list[int]]:
    """Ascending numbers as [from, to) runs."""
    runs: list[list[int]] = []
    for z in slices:
        if runs and runs[-1][1] == z:
            runs[-1][1] += 1
        else:
            runs.append([z, z + 1])
    return runs


def slices_text(slices: Sequence[int]) -> str:
    """Such as "slices 1 to 9, 11"."""
    runs = [str(start) if stop - start == 1 else f"{start} to {stop - 1}" for start, stop in runs_of(slices)]
    return f"{'slice' if len(slices) == 1 else 'slices'} {listing(runs)}"
