"""A volume's tissue and its greys, found one sheet at a time as they are asked for.

A sheet is a whole slice or, of a very large one, a fixed part. So no answer depends on the box that is asked about.
"""

from __future__ import annotations

import itertools
import threading
import zlib
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from segmentation.grid import Box, Readable, on_slice, triple
from segmentation.hints import hints_of
from segmentation.resampling import scaled_box
from segmentation.streaming import BLOCK_VOXELS
from segmentation.tissue._cells import SAMPLES, Cells, pooled
from segmentation.tissue._drawn import Edges, drawn
from segmentation.tissue._obstacles import obstacles

WHOLE_PIXELS = 24 << 20
"""Up to this, which holds a camera's frame, a slice is one sheet."""

_SHEET = 2048
_CELLS_IN_BIN = 4
_KEPT_BYTES = 128 << 20
_LEAST_WEIGHT = 1e-3
_SAMPLED_SHEETS = 9


@dataclass(frozen=True)
class _Sheet:
    gaps: bytes | None
    """The compressed bits of what is not tissue; None if all is."""
    share: float
    greys: np.ndarray
    """As `Tissue.greys` gives them."""


class Tissue:
    """Of a (Z, Y, X) image, as corrected by any marks in its hints. Making one reads nothing."""

    def __init__(self, image: Readable) -> None:
        self.image = image
        _, height, width = image.shape
        self._step = 2 if max(height, width) <= 1536 else 4
        self.bin = self._step * SAMPLES * _CELLS_IN_BIN
        """The side, in pixels, of the squares in `greys`."""
        self.bins_shape = (image.shape[0], -(-height // self.bin), -(-width // self.bin))
        self.whole_slices = height * width <= WHOLE_PIXELS
        """Each slice is one sheet."""
        # The last sheet takes the remainder, since a sliver would have nothing to be compared with.
        self._cuts = [
            [*range(0, max(size - _SHEET // 2, 1), size if self.whole_slices else _SHEET), size]
            for size in (height, width)
        ]
        self._kept: OrderedDict[Box, _Sheet] = OrderedDict()
        self._bytes, self._lock = 0, threading.Lock()

    @classmethod
    def of(cls, image: Readable) -> Tissue:
        return cls(image)

    def gaps(self, box: Box) -> np.ndarray | None:
        """Which voxels of the box are not tissue; None if all are."""
        found = None
        for place, sheet in self._sheets(box):
            if sheet.gaps is not None and (shared := place.intersection(box)):
                found = np.zeros(box.shape, bool) if found is None else found
                bits = np.frombuffer(zlib.decompress(sheet.gaps), np.uint8).reshape(place.shape[1], -1)
                _, rows, columns = shared.within(place)
                found[shared.within(box)] = np.unpackbits(bits[rows], axis=1)[:, columns]
        return found if found is not None and found.any() else None

    def mask(self, box: Box) -> np.ndarray:
        """A boolean array of the box's shape, true on the specimen."""
        gaps = self.gaps(box)
        return np.ones(box.shape, bool) if gaps is None else ~gaps

    def share(self) -> float:
        """How much of the volume is tissue, from a sample of its sheets."""
        places = self.sample(_SAMPLED_SHEETS)
        shares = [sheet.share for place in places for _, sheet in self._sheets(place)]
        return float(np.average(shares, weights=[place.size for place in places]))

    def bounds(self) -> tuple[int, int, int, int]:
        """The top, left, bottom and right of the tissue in a few slices, or of the image if they have none."""
        depth, height, width = self.image.shape
        rows, columns = np.zeros(height, bool), np.zeros(width, bool)
        for z in {depth // 6, depth // 2, 5 * depth // 6}:
            for place in self._planes(Box((z, 0, 0), (z + 1, height, width))):
                mask = self.mask(place)[0]
                rows[place.slices[1]] |= mask.any(axis=1)
                columns[place.slices[2]] |= mask.any(axis=0)
        top, left, below, beyond = (int(held[::step].argmax()) for step in (1, -1) for held in (rows, columns))
        return top, left, height - below, width - beyond

    def sample(self, most: int) -> list[Box]:
        """Some whole sheets, spread through the volume."""
        planes = list(self._planes(Box.of_shape(self.image.shape)))
        total = len(planes) * self.image.shape[0]
        picks = np.unique(((np.arange(most) + 0.5) * total / most).astype(int)).tolist()
        # An even stride could meet the same corner of every slice.
        spread = np.random.default_rng(0).permutation(len(planes))
        return [on_slice(planes[spread[k % len(planes)]], pick // len(planes)) for k, pick in enumerate(picks)]

    def bins_of(self, box: Box) -> Box:
        """The bins that a box of voxels overlaps."""
        return scaled_box(box, (1, self.bin, self.bin), self.bins_shape)

    def liveliest(self, box: Box, side: int) -> Box:
        """The square of at most ``side`` pixels, in a box one slice deep, that holds the most tissue with structure."""
        shape, bins = np.minimum(box.shape, (1, side, side)), self.bins_of(box)
        if tuple(shape) == box.shape:
            return box
        weight = ndimage.uniform_filter(self.greys(bins)[0], np.maximum(shape // self.bin, 1), mode="constant")
        middle = np.add(bins.start, np.unravel_index(weight.argmax(), weight.shape)) * (1, self.bin, self.bin)
        start = np.clip(middle - shape // 2, box.start, np.subtract(box.stop, shape))
        return Box(triple(start), triple(start + shape))

    def greys(self, bins: Box) -> np.ndarray:
        """For a box of bins, 3 x Z x Y x X: the weight of the tissue in each, its mean grey and its variance.

        Featureless places weigh little, so that the greys are the same however much resin or nucleus there is.
        """
        (z, top, left), (end, bottom, right), side = bins.start, bins.stop, self.bin
        found = np.zeros((3, *bins.shape))
        for place, sheet in self._sheets(Box((z, top * side, left * side), (end, bottom * side, right * side))):
            z, top, left = place.start[0], place.start[1] // side, place.start[2] // side
            own = Box((z, top, left), (z + 1, top + sheet.greys.shape[2], left + sheet.greys.shape[3]))
            if shared := own.intersection(bins):
                found[:, *shared.within(bins)] = sheet.greys[:, *shared.within(own)]
        return found

    def _planes(self, box: Box) -> Iterator[Box]:
        for (top, bottom), (left, right) in itertools.product(*map(itertools.pairwise, self._cuts)):
            if (plane := Box((box.start[0], top, left), (box.stop[0], bottom, right))).intersection(box):
                yield plane

    def _sheets(self, box: Box) -> Iterator[tuple[Box, _Sheet]]:
        for column in self._planes(box):
            _, height, width = column.shape
            edges = (not column.start[1], column.stop[1] == self.image.shape[1])
            edges4 = (*edges, not column.start[2], column.stop[2] == self.image.shape[2])
            # Several slices are read at once, since a file's chunks are often many slices deep.
            depth = max(BLOCK_VOXELS // (height * width), 1)
            for first in range(box.start[0], box.stop[0], depth):
                places = [on_slice(column, z) for z in range(first, min(first + depth, box.stop[0]))]
                with self._lock:
                    sheets = self._surveyed(places, edges4)
                yield from zip(places, sheets, strict=True)

    def _surveyed(self, places: list[Box], edges: Edges) -> list[_Sheet]:
        if missing := [place for place in places if place not in self._kept]:
            around = missing[0].union(missing[-1])
            block = np.asarray(self.image[around.slices])
            for place in missing:
                shared = [(mark.box.intersection(place), mark.tissue) for mark in hints_of(self.image).tissue_marks]
                marks = [(box.within(place)[1:], tissue) for box, tissue in shared if box]
                self._kept[place] = sheet = _survey(block[place.start[0] - around.start[0]], edges, self._step, marks)
                self._bytes += _bytes(sheet)
        for place in places:
            self._kept.move_to_end(place)
        sheets = [self._kept[place] for place in places]
        while self._bytes > _KEPT_BYTES:
            self._bytes -= _bytes(self._kept.popitem(last=False)[1])
        return sheets


def _bytes(sheet: _Sheet) -> int:
    return 1000 + sheet.greys.nbytes + len(sheet.gaps or b"")


def _survey(plane: np.ndarray, edges: Edges, step: int, marks: list[tuple[tuple[slice, slice], bool]]) -> _Sheet:
    lost = None
    if plane.dtype.kind == "f" and not (finite := np.isfinite(plane)).all():
        plane, lost = np.where(finite, plane, 0), ~finite
    elif plane.dtype == bool:
        plane = plane.view(np.uint8)
    gaps = first = _either(lost, drawn(plane, edges))
    if (cells := _cells(plane, gaps, step)) is not None:
        gaps = _either(None if gaps is None else _with_rim(plane, gaps, cells), obstacles(plane, cells, step))
    if marks:
        gaps = np.zeros(plane.shape, bool) if gaps is None else gaps.copy()
        for where, tissue in marks:
            gaps[where] = not tissue
        gaps = _either(lost, gaps)
    if gaps is not first:
        cells = _cells(plane, gaps, step)
    bins = [-(-size // (step * SAMPLES * _CELLS_IN_BIN)) for size in plane.shape]
    greys = np.zeros((3, *bins)) if cells is None else _binned(cells)
    if gaps is None:
        return _Sheet(None, 1.0, greys[:, None])
    packed = zlib.compress(np.packbits(gaps, axis=1).tobytes(), 1)
    return _Sheet(packed, 1 - np.count_nonzero(gaps) / gaps.size, greys[:, None])


def _either(first: np.ndarray | None, second: np.ndarray | None) -> np.ndarray | None:
    return second if first is None else first if second is None else first | second


def _cells(plane: np.ndarray, gaps: np.ndarray | None, step: int) -> Cells | None:
    samples = plane[::step, ::step]
    tissue = np.ones(samples.shape, bool) if gaps is None else ~gaps[::step, ::step]
    return Cells.of(samples, tissue) if tissue.any() else None


def _with_rim(plane: np.ndarray, gaps: np.ndarray, cells: Cells) -> np.ndarray:
    """Turning or shifting an image blends its padding into the outermost pixels, as greys that no tissue has."""
    reach = 4 * np.sqrt(np.mean((cells.variance + cells.mean**2)[cells.known]))
    strange = (plane < cells.origin - reach) | (plane > cells.origin + reach)
    if not (strange & ~gaps).any():
        return gaps
    return np.asarray(gaps | (strange & ndimage.maximum_filter(gaps, 9)))


def _binned(cells: Cells) -> np.ndarray:
    typical = cells.typical_structure
    weights = np.clip(cells.structure / (0.6 * typical) if typical else 1.0, 0, 1) ** 2
    weights = np.maximum(weights, _LEAST_WEIGHT) * cells.known
    moments = np.stack([weights, weights * cells.mean, weights * (cells.mean**2 + cells.variance)])
    weight, first, second = pooled(moments, _CELLS_IN_BIN)
    mean = first / np.maximum(weight, 1e-9)
    return np.stack([weight, mean + cells.origin, (second / np.maximum(weight, 1e-9) - mean**2).clip(0)])
