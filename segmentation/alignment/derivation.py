"""How a volume is made from another: cropped, then aligned, then given its lost sections' places, then binned."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

import msgspec
import numpy as np

from segmentation.alignment import _pixels
from segmentation.alignment._views import rotation
from segmentation.alignment.findings import StackCheck
from segmentation.errors import InputError
from segmentation.grid import Box, Readable, Triple, VoxelSize, triple

MOST_BINNED = 64
TRANSFORM_COLUMNS = ("slice", "source_slice", "shift_y_px", "shift_x_px", "rotation_degrees")
_SLIGHT_TURN = 10  # Degrees.

Pose = tuple[int, int, float]
"""Where a section lies: the Y and X of the tissue's middle from the slice's, and its anticlockwise turn in degrees."""


@dataclass(frozen=True, kw_only=True)
class Derivation:
    """Volumes and archives store its fields. Slices count in the source."""

    source_shape: Triple
    start: Triple
    stop: Triple
    """The crop."""
    poses: tuple[Pose, ...] = ()
    """One for each slice of the crop, if it is aligned. The result is large enough to hold all of every slice."""
    gaps: tuple[int, ...] = ()
    """For each blank slice that is put in, the one after which it comes."""
    bin: Triple = (1, 1, 1)
    bad_slices: tuple[int, ...] = ()
    """They are left out of a bin that has another slice."""
    fill: float = 0
    """The grey of the padding."""

    def __post_init__(self) -> None:
        for axis, start, stop, size in zip("ZYX", self.start, self.stop, self.source_shape, strict=True):
            if not 0 <= start < stop <= size < 2**31:
                raise InputError(f"the crop's {axis} is {start}:{stop}, and must be a part of 0:{size}.")
        if len(self.poses) not in (0, self.crop.shape[0]) or not (np.abs(self.poses) < 2**31).all():
            raise InputError("its alignment does not fit its slices.")
        if not all(self.start[0] <= z < self.stop[0] - 1 for z in self.gaps):
            raise InputError("a missing section lies outside it.")
        for axis, factor, size in zip("ZYX", self.bin, self._unbinned_shape, strict=True):
            if not 1 <= factor <= (most := min(size, MOST_BINNED)):
                raise InputError(f"it cannot be binned by {factor} along {axis}, but by {most} at most.")

    @classmethod
    def of(
        cls,
        name: str,
        shape: Sequence[int],
        crop: Sequence[Sequence[int | None]] | None = None,
        bin: Sequence[int] | None = None,
    ) -> Self:
        """``crop`` is [from, to) along Z, Y and X, with None for an end. ``name`` is what an error calls the source."""
        spans = crop or [(None, None)] * 3
        start = triple(first or 0 for first, _ in spans)
        stop = triple(size if last is None else last for (_, last), size in zip(spans, shape, strict=True))
        try:
            return cls(source_shape=triple(shape), start=start, stop=stop, bin=triple(bin or (1, 1, 1)))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    @classmethod
    def from_json(cls, stored: Any) -> Self:
        return msgspec.convert(stored, cls)

    def as_json(self) -> dict[str, Any]:
        stored: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(asdict(self)))
        return stored

    def heeding(self, check: StackCheck, *, reopening: bool = False) -> Self:
        """With the source's bad slices and, if ``reopening``, a place for each section that is missing from it."""
        gaps = [z for z in check.closed_gaps if self.start[0] <= z < self.stop[0] - 1] if reopening else []
        return replace(self, bad_slices=tuple(check.bad_slices), gaps=tuple(gaps))

    @property
    def crop(self) -> Box:
        return Box(self.start, self.stop)

    @property
    def shape(self) -> Triple:
        return triple(np.floor_divide(self._unbinned_shape, self.bin))

    @property
    def changes_nothing(self) -> bool:
        return self.shape == self.source_shape and not (self.poses or self.gaps)

    @property
    def steps(self) -> list[str]:
        """What is done, such as "cropped"."""
        done = {
            "cropped": self.crop.shape != self.source_shape,
            "aligned": bool(self.poses),
            "mended": bool(self.gaps and not self.poses),
            "binned": self.bin != (1, 1, 1),
        }
        return [word for word, is_done in done.items() if is_done]

    @property
    def warnings(self) -> list[str]:
        rests = zip(np.mod(self._unbinned_shape, self.bin).tolist(), ("slice", "row", "column"), strict=True)
        dropped = [f"{count} {word}s" if count > 1 else word for count, word in rests if count]
        return [f"Left out, since they fill no bin: the last {' and the last '.join(dropped)}."] if dropped else []

    def voxel_size(self, of_source: VoxelSize) -> VoxelSize:
        z, y, x = (size and float(f"{size * factor:.12g}") for size, factor in zip(of_source, self.bin, strict=True))
        return z, y, x

    @property
    def origin(self) -> list[float]:
        """Where the middle of its first voxel lies in the source, were that aligned: (Z, Y, X) in voxels of that."""
        return list(np.add(self.start, (0, *self._canvas.start[1:])) + (np.array(self.bin) - 1) / 2)

    def transforms(self) -> list[tuple[float, ...]]:
        """Rows of `TRANSFORM_COLUMNS`. Each slice of the crop was turned clockwise about its middle, then shifted."""
        middle = np.array(self.crop.shape[1:]) / 2
        shifts = np.round(np.linalg.inv(self._to_crop)[:, :2] @ np.r_[middle, 1] - middle, 3).tolist()
        turns = [degrees for _, _, degrees in self.poses] or [0] * len(shifts)
        rows = zip((self._places // self.bin[0]).tolist(), shifts, turns, strict=True)
        return [(z, source, *shift, turn) for source, (z, shift, turn) in enumerate(rows, self.start[0])]

    def image(self, source: Readable) -> Readable:
        """Lazily. Only a turn or a bin blends greys."""
        return self._applied(source, self.fill, labels=False)

    def fractions(self, source: Readable) -> Readable:
        """As `image`, for a map such as probabilities, which is zero in the padding."""
        return self._applied(source, 0, labels=False)

    def labels(self, source: Readable) -> Readable:
        """Lazily. No value appears that the source lacks, but for 0 in the padding."""
        return self._applied(source, 0, labels=True)

    def _applied(self, array: Readable, fill: float, *, labels: bool) -> Readable:
        array = _pixels.cropped(array, self.crop)
        if self.poses:
            array = _pixels.moved(array, self._to_crop, self._canvas.shape[1:], fill, labels=labels)
        if self.gaps:
            array = _pixels.spaced(array, self._places, fill)
        if self.bin != (1, 1, 1):
            array = _pixels.binned(array, self.bin, self._unsound(self.bad_slices), labels=labels)
        return array

    def slice_of(self, z: int) -> int | None:
        """Where a slice of the source is, if it is kept."""
        place = int(self._places[z - self.start[0]]) // self.bin[0] if self.start[0] <= z < self.stop[0] else None
        return place if place is not None and place < self.shape[0] else None

    def findings(self, check: StackCheck) -> StackCheck:
        """What still holds of the source's check. A bin can hide a fault from a new check without mending it."""

        def kept(slices: Sequence[int]) -> list[int]:
            return [place for z in slices if (place := self.slice_of(z)) is not None]

        unsound, deep = self._unsound(check.bad_slices), self.bin[0]
        bad = {z for z in range(self.shape[0]) if unsound.issuperset(range(z * deep, (z + 1) * deep))}
        lists = {name: bad.intersection(kept(getattr(check, name))) for name in ("blank", "damaged", "repeated")}
        closed = [] if self.gaps else kept([z for z in check.closed_gaps if z < self.stop[0] - 1])
        return StackCheck(
            blank=sorted(lists["blank"]),
            damaged=sorted(lists["damaged"]),
            repeated=sorted(lists["repeated"]),
            lost=sorted(bad.difference(*lists.values())),
            closed_gaps=[z for z in closed if z < self.shape[0] - 1],
            unmatched=[z for z in kept(check.unmatched) if z < self.shape[0] - 1],
            jittery=(jittery := check.jittery and not self.poses and self.shape[0] > 1),
            jitter_px=(check.jitter_px or 0) / max(self.bin[1:]) if jittery else None,
        )

    def _unsound(self, bad_slices: Sequence[int]) -> set[int]:
        """Before binning: those slices, and the ones that are put in."""
        sound = np.isin(np.arange(self.start[0], self.stop[0]), bad_slices, invert=True)
        return set(range(self._unbinned_shape[0])) - set(self._places[sound].tolist())

    def boxes_after(self, box: Box) -> list[Box]:
        """Those that hold all that a box of the source becomes, with little else: up to one for each slice."""
        if (part := box.intersection(self.crop)) is None:
            return []
        own = slice(part.start[0] - self.start[0], part.stop[0] - self.start[0])
        return _boxes(self._places[own] // self.bin[0], self._forward[own], part, Box.of_shape(self.shape))

    def boxes_before(self, box: Box) -> list[Box]:
        """Likewise, those of the source that a box is made from."""
        own = slice(*np.searchsorted(self._places, np.multiply((box.start[0], box.stop[0]), self.bin[0])))
        return _boxes(np.arange(self.start[0], self.stop[0])[own], np.linalg.inv(self._forward[own]), box, self.crop)

    def box_around(self, box: Box) -> Box | None:
        """The one box around `boxes_after`."""
        boxes = self.boxes_after(box)
        return functools.reduce(Box.union, boxes) if boxes else None

    def slices_inside(self, runs: Sequence[Sequence[int]]) -> list[list[int]]:
        """The ranges [from, to) of slices that are made of nothing but these of the source."""
        boxes = (self.box_inside(Box((first, 0, 0), (stop, *self.source_shape[1:]))) for first, stop in runs)
        return [[box.start[0], box.stop[0]] for box in boxes if box]

    def box_inside(self, box: Box, *, with_padding: bool = True) -> Box | None:
        """One box that holds nothing but what a box of the source becomes, and the padding beside it."""
        if (part := box.intersection(self.crop)) is None:
            return None
        own = slice(part.start[0] - self.start[0], part.stop[0] - self.start[0])
        turn = max((abs(degrees) for _, _, degrees in self.poses[own]), default=0)
        # No turn about its middle takes a point of it further than this.
        margin = math.hypot(*part.shape[1:]) * math.sin(math.radians(turn) / 2)
        half = (np.array(part.shape[1:]) / 2 - margin) / self.bin[1:]
        middles = self._forward[own, :2] @ np.r_[np.add(part.start[1:], part.stop[1:]) / 2, 1]
        low, high = np.ceil(middles.max(axis=0) - half - 1e-6), np.floor(middles.min(axis=0) + half + 1e-6)
        first, stop = self._depths(part)
        whole = part.shape[1:] == self.crop.shape[1:]
        found = (-(-first // self.bin[0]), *low), (stop // self.bin[0], *high)
        return self._bounded(*found, part if with_padding and (whole or turn < _SLIGHT_TURN) else None)

    def box_in_place(self, box: Box) -> Box | None:
        """Where a box of the source would be if no slice moved. Boxes that tile the source tile the result."""
        if (part := box.intersection(self.crop)) is None:
            return None
        corner, (first, stop) = np.add(self.start, self._canvas.start)[1:], self._depths(part)
        low, high = (np.r_[z, at[1:] - corner] // self.bin for z, at in ((first, part.start), (stop, part.stop)))
        return self._bounded(low, high, part)

    def point_after(self, point: Sequence[int]) -> Triple | None:
        if not self.crop.holds(point) or (z := self.slice_of(point[0])) is None:
            return None
        found = triple((z, *self._forward[point[0] - self.start[0], :2] @ (point[1] + 0.5, point[2] + 0.5, 1)))
        return found if Box.of_shape(self.shape).holds(found) else None

    def _depths(self, part: Box) -> tuple[int, int]:
        """Before binning. A slice that is put in goes with the one before it."""
        edges = np.r_[self._places, self._unbinned_shape[0]]
        return int(edges[part.start[0] - self.start[0]]), int(edges[part.stop[0] - self.start[0]])

    def _bounded(self, low: Any, high: Any, reaching: Box | None) -> Box | None:
        """Cut to the result. Where ``reaching`` has a side on the crop's edge, so has this on the result's."""
        if reaching:
            low = np.where(np.equal(reaching.start, self.start), 0, low)
            high = np.where(np.equal(reaching.stop, self.stop), self.shape, high)
        return Box(triple(low), triple(high)).intersection(Box.of_shape(self.shape))

    @cached_property
    def _places(self) -> np.ndarray:
        """Of each slice of the crop, before binning."""
        slices = np.arange(self.start[0], self.stop[0])
        return np.asarray(slices - self.start[0] + np.searchsorted(sorted(self.gaps), slices))

    @cached_property
    def _unbinned_shape(self) -> Triple:
        return triple((self.crop.shape[0] + len(self.gaps), *self._canvas.shape[1:]))

    @cached_property
    def _posed(self) -> np.ndarray:
        """Z x 3 x 3: from a (Y, X, 1) of the aligned crop, in the crop's own frame, to that in each slice."""
        maps, middle = np.tile(np.eye(3), (self.crop.shape[0], 1, 1)), np.array(self.crop.shape[1:]) / 2
        for matrix, (y, x, degrees) in zip(maps, self.poses, strict=False):
            matrix[:2, :2] = rotation(math.radians(degrees))
            matrix[:2, 2] = np.add(middle, (y, x)) - matrix[:2, :2] @ middle
        return maps

    @cached_property
    def _canvas(self) -> Box:
        """What the aligned slices cover, in the crop's own frame."""
        whole = Box.of_shape(self.crop.shape)
        if not self.poses:
            return whole
        low, high = _pixels.extents(np.linalg.inv(self._posed), whole)
        return Box(triple((0, *np.floor(low.min(axis=0)))), triple((whole.stop[0], *np.ceil(high.max(axis=0)))))

    @cached_property
    def _to_crop(self) -> np.ndarray:
        return np.asarray(self._posed @ _shift(self._canvas.start[1:]))

    @cached_property
    def _forward(self) -> np.ndarray:
        """For each slice of the crop, from a (Y, X, 1) of the source to that of the result."""
        shrink = np.diag([1 / self.bin[1], 1 / self.bin[2], 1])
        return np.asarray(shrink @ np.linalg.inv(self._to_crop) @ _shift(np.negative(self.start[1:])))


def _shift(by: Any) -> np.ndarray:
    return np.array([[1.0, 0, by[0]], [0, 1, by[1]], [0, 0, 1]])


def _boxes(slices: np.ndarray, maps: np.ndarray, box: Box, bounds: Box) -> list[Box]:
    low, high = _pixels.extents(maps, box)
    found, planes = [], np.c_[np.floor(low), np.ceil(high)].astype(int).tolist()
    for plane, run in itertools.groupby(zip(planes, slices.tolist(), strict=True), lambda pair: pair[0]):
        own = [z for _, z in run]
        found.append(Box(triple((own[0], *plane[:2])), triple((own[-1] + 1, *plane[2:]))).intersection(bounds))
    return list(filter(None, found))
