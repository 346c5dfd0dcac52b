"""The part of a volume that is measured: its tissue, within any chosen boxes, and across its bad sections."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from segmentation.editing.bridging import Bridged, bridgeable
from segmentation.errors import InputError
from segmentation.grid import Box, Readable, covered, on_slice
from segmentation.hints import hints_of
from segmentation.progress import Progress, part, silent
from segmentation.streaming import reading_block
from segmentation.tissue import Tissue

FORBIDDEN_SIDES = ((0, 1), (1, 1), (2, -1))
"""The axis and direction of the last slice, the bottom and the left. A counting frame leaves out what they cut."""
_SIDES = [(axis, step) for axis in range(3) for step in (-1, 1)]
_CORE = np.s_[1:-1, 1:-1, 1:-1]


class Field:
    """The arguments are those of `measure`. The counts and sets are complete once `blocks` has been read through."""

    def __init__(
        self,
        labels: Readable,
        thickness_nm: float | None,
        image: Readable | None = None,
        within: Sequence[Box] | None = None,
        bad_slices: Sequence[int] = (),
        progress: Progress = silent,
    ) -> None:
        self._image, self._boxes = image, _checked(labels, image, within, bad_slices)
        self.bounds = self._boxes[0]
        for box in self._boxes[1:]:
            self.bounds = self.bounds.union(box)
        self.flat = self.bounds.shape[0] == 1
        slices = range(self.bounds.start[0], self.bounds.stop[0])
        self._tissue = None if image is None else Tissue(image)
        blank = self._blank_slices(self._tissue, part(progress, 0, 0.9)) if self._tissue else set()
        self.no_tissue_found = len(blank) == len(slices)
        """Then all of the image is taken for tissue."""
        if self.no_tissue_found:
            self._tissue, blank = None, set()
        # A slice that a user has taken out of the tissue is an edge of the specimen, and no lost section.
        marks = (mark for mark in (hints_of(image).tissue_marks if image is not None else ()) if not mark.tissue)
        whole = (mark.box for mark in marks if mark.box.shape[1:] == labels.shape[1:])
        taken_out = blank & {z for box in whole for z in range(box.start[0], box.stop[0])}
        bad = blank.union(z for z in bad_slices if z in slices)
        bad = set() if len(bad) == len(slices) else bad
        self.gaps = [gap for gap in bridgeable(bad, slices, thickness_nm) if taken_out.isdisjoint(gap)]
        if len(self._boxes) > 1:  # Nobody can label a bad slice, so it belongs to the regions on its two sides.
            self._boxes += [box for gap in self.gaps for box in _between(self._boxes, gap)]
        self._stand_ins = {
            z: gap.start - 1 if 2 * at < len(gap) else gap.stop for gap in self.gaps for at, z in enumerate(gap)
        }
        unbridged = bad - self._stand_ins.keys() - taken_out
        self.lost = {z for z in unbridged if z in blank or not _is_labelled(labels, self.bounds, z)}
        """The bad slices that cannot be bridged and in which nothing was seen. They are not tissue."""
        self.bridged = Bridged(labels, self.gaps, self.bounds, part(progress, 0.9, 1)) if self.gaps else None
        self._labels = self.bridged or labels

        self.chosen_voxels = self.tissue_voxels = 0
        self.beyond: set[int] = set()
        """The ids with voxels in the boxes but off the tissue."""
        self.cut: set[int] = set()
        """Those that border on what is not measured. The faces of the `bounds` are not looked at."""
        self.forbidden: set[int] = set()
        """Those of them that do so on one of the `FORBIDDEN_SIDES`."""
        self._greys: Counter[int] = Counter()
        self._seen: Counter[int] = Counter()

    def blocks(self, progress: Progress) -> Iterator[tuple[Box, np.ndarray]]:
        """The ids, with 0 for all that is not measured."""
        done = 0
        for box in self.bounds.blocks(reading_block(self._labels)):
            progress(done / self.bounds.size, "Finding instances")
            done += box.size
            around = box.grown((1, 1, 1), self._labels.shape).intersection(self.bounds) or box
            outside = None if self._boxes == [self.bounds] else ~covered(around, self._boxes)
            if outside is not None and outside[box.within(around)].all():
                continue
            ids = np.asarray(self._labels[box.slices])
            if outside is not None:
                ids = ids * ~outside[box.within(around)]
                self.chosen_voxels -= int(np.count_nonzero(outside[box.within(around)]))
            self.chosen_voxels += box.size
            self.tissue_voxels += box.size
            gaps = self._not_tissue(around)
            if (gaps := outside if gaps is None else gaps if outside is None else gaps | outside) is not None:
                before, after = np.subtract(box.start, around.start), np.subtract(around.stop, box.stop)
                ids = self._trimmed(ids, np.pad(gaps, list(zip(1 - before, 1 - after, strict=True))))
            if self._image is not None:
                self._add_greys(self._image, box, ids)
            yield box, ids

    def mean_grey(self, label: int) -> float | None:
        grey = self._greys[label] / self._seen[label] if self._seen[label] else np.nan
        return grey if np.isfinite(grey) else None

    def _blank_slices(self, tissue: Tissue, progress: Progress) -> set[int]:
        blank = np.ones(self.bounds.stop[0], bool)
        for box in self.bounds.blocks(reading_block(tissue.image)):
            progress((box.start[0] - self.bounds.start[0]) / self.bounds.shape[0], "Finding the tissue")
            gaps = tissue.gaps(box)
            blank[box.slices[0]] &= False if gaps is None else gaps.all(axis=(1, 2))
        return {z for z in np.flatnonzero(blank).tolist() if z >= self.bounds.start[0]}

    def _not_tissue(self, box: Box) -> np.ndarray | None:
        """A bridged slice has the tissue of the nearest good one."""
        gaps = self._tissue.gaps(box) if self._tissue else None
        for at, z in enumerate(range(box.start[0], box.stop[0])):
            if z in self.lost or z in self._stand_ins:
                gaps = np.zeros(box.shape, bool) if gaps is None else gaps
                gaps[at] = z in self.lost
                if self._tissue and (good := self._stand_ins.get(z)) is not None:
                    gaps[at] = ~self._tissue.mask(on_slice(box, good))[0]
        return gaps if gaps is not None and gaps.any() else None

    def _trimmed(self, ids: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """``gaps`` has a margin of one voxel."""
        self.tissue_voxels -= int(np.count_nonzero(gaps[_CORE]))
        inside = ids != 0
        if (off := inside & gaps[_CORE]).any():
            self.beyond.update(np.unique(ids[off]).tolist())
            ids, inside = ids * ~off, inside & ~off
        for axis, step in _SIDES:
            beside = list(_CORE)
            beside[axis] = slice(1 + step, gaps.shape[axis] - 1 + step)
            bordering = np.unique(ids[inside & gaps[tuple(beside)]]).tolist()
            self.cut.update(bordering)
            self.forbidden.update(bordering if (axis, step) in FORBIDDEN_SIDES else ())
        return ids

    def _add_greys(self, image: Readable, box: Box, ids: np.ndarray) -> None:
        inside = ids != 0
        inside[[z in self._stand_ins for z in range(box.start[0], box.stop[0])]] = False
        if not inside.any():
            return
        ids, greys = ids[inside], np.asarray(image[box.slices])[inside]
        # Neighbours mostly share their id, so runs are summed first, and only those are sorted.
        firsts = np.append(0, np.flatnonzero(ids[1:] != ids[:-1]) + 1)
        present, owners = np.unique(ids[firsts], return_inverse=True)
        voxels = np.bincount(owners, np.diff(firsts, append=len(ids))).astype(np.int64)
        sums = np.bincount(owners, np.add.reduceat(greys, firsts, dtype=np.float64))
        self._seen.update(dict(zip(present.tolist(), voxels.tolist(), strict=True)))
        self._greys.update(dict(zip(present.tolist(), sums.tolist(), strict=True)))


def _is_labelled(labels: Readable, bounds: Box, z: int) -> bool:
    plane = on_slice(bounds, z)
    return any(np.any(labels[box.slices]) for box in plane.blocks(reading_block(labels)))


def _between(boxes: Sequence[Box], gap: range) -> Iterator[Box]:
    """The parts of a gap that have some of the boxes on both sides."""
    sides = (
        [
            Box((gap.start, *box.start[1:]), (gap.stop, *box.stop[1:]))
            for box in boxes
            if box.start[0] <= z < box.stop[0]
        ]
        for z in (gap.start - 1, gap.stop)
    )
    return filter(None, (one.intersection(other) for one, other in itertools.product(*sides)))


def _checked(labels: Readable, image: Readable | None, within: Sequence[Box] | None, bad: Sequence[int]) -> list[Box]:
    """The boxes to measure in."""
    if len(labels.shape) != 3 or labels.dtype.kind not in "biu":
        raise InputError("Measuring needs whole-number instance ids on three axes: Z, Y, X.")
    if image is not None and tuple(image.shape) != tuple(labels.shape):
        raise InputError(f"The labels have the shape {tuple(labels.shape)}, and their image {tuple(image.shape)}.")
    if any(not 0 <= z < labels.shape[0] for z in bad):
        raise InputError(f"Bad slices must be among the stack's, which are 0 to {labels.shape[0] - 1:,}.")
    if within is None:
        return [Box.of_shape(labels.shape)]
    check_within(within, labels.shape)
    return list(dict.fromkeys(within))


def check_within(boxes: Sequence[Box], shape: Sequence[int]) -> None:
    if not boxes:
        raise InputError("There is no box to measure in.")
    for box in boxes:
        for axis, start, stop, size in zip("ZYX", box.start, box.stop, shape, strict=True):
            if not 0 <= start < stop <= size:
                raise InputError(
                    f"Along {axis}, a box must rise and lie within 0:{size}, which {start}:{stop} does not."
                )
