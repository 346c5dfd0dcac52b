"""The scale bar that a camera has burnt into an image. Its label is not read, but is kept to tell bars apart."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from segmentation.components import label_array
from segmentation.grid import Box, Readable
from segmentation.tissue._drawn import data_bar_depths, long_runs

_MOST_PIXELS = 100 * 10**6  # Larger images are montages, and no camera's.
_SHORTEST = 20  # Pixels, and a sixtieth of the width. A dash in a caption is shorter.
_INK = 0.25  # Of the way from the bar's grey to the image's usual one.
_EVEN = 0.02  # The same, for a bar that was saved without loss.
_SLIGHT = 200  # Pixels in all. A dark membrane can run level and even for a smaller line, but its edges are soft.
_BOLD_LETTER = 20  # Pixels high. Its strokes have a core of the bar's own grey.
_LEAST_LETTER = 5  # Pixels high.


class Rectangle(NamedTuple):
    """In pixels. The bottom and the right are just past it."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, spans: tuple[slice, ...]) -> Rectangle:
        return cls(spans[0].start, spans[1].start, spans[0].stop, spans[1].stop)

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def moved(self, down: int, across: int) -> Rectangle:
        return Rectangle(self.top + down, self.left + across, self.bottom + down, self.right + across)

    def grown(self, rows: int, columns: int, shape: tuple[int, ...]) -> Rectangle:
        top, left = max(self.top - rows, 0), max(self.left - columns, 0)
        return Rectangle(top, left, min(self.bottom + rows, shape[-2]), min(self.right + columns, shape[-1]))

    def union(self, other: Rectangle) -> Rectangle:
        return Rectangle(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def gaps(self, other: Rectangle) -> tuple[int, int]:
        """The rows and the columns between the two; negative where they overlap."""
        rows = max(self.top, other.top) - min(self.bottom, other.bottom)
        return rows, max(self.left, other.left) - min(self.right, other.right)


@dataclass(frozen=True)
class ScaleBar:
    bar: Rectangle
    """Its width is the bar's length, to the outer sides of any ticks."""
    label: Rectangle
    """The nearest line of letters. It is empty if there is none."""
    letters: str
    """Their pixels, packed as text."""

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> ScaleBar:
        return cls(Rectangle(*stored["bar"]), Rectangle(*stored["label"]), stored["letters"])

    def as_json(self) -> dict[str, Any]:
        return {"bar": list(self.bar), "label": list(self.label), "letters": self.letters}

    @cached_property
    def _ink(self) -> np.ndarray:
        bits = np.unpackbits(np.frombuffer(zlib.decompress(base64.b64decode(self.letters)), np.uint8))
        return bits[: self.label.height * self.label.width].reshape(self.label.height, self.label.width) > 0

    def is_same_as(self, other: ScaleBar) -> bool:
        """In length and in label. At twice the magnification, 500 nm is as long as 1 µm was."""
        if self.bar.width != other.bar.width or self.letters == other.letters:
            return self.bar.width == other.bar.width
        if not (self.label.height and other.label.height):
            return False
        places = [each.label.moved(-each.bar.top, -each.bar.left) for each in (self, other)]
        both = places[0].union(places[1])
        inks = np.zeros((2, both.height, both.width), bool)
        for ink, place, each in zip(inks, places, (self, other), strict=True):
            ink[place.moved(-both.top, -both.left).slices] = each._ink
        # The rims of letters differ with the tissue behind them. A stroke that the other lacks is another letter.
        side = min(self.label.height, other.label.height)
        reach = 2 * (side // 14) + 1
        lacking = (inks & ~ndimage.maximum_filter(inks[::-1], (1, reach, reach))).any(axis=0)
        in_a_letter = np.convolve(lacking.sum(axis=0), np.ones(max(side // 2, 1))).max()
        return bool(in_a_letter <= 0.012 * side**2)


def find_scale_bar(image: Readable) -> ScaleBar | None:
    """The longest level line that is sharp and of one grey, in the middle slice's data bar or else on its tissue."""
    depth, height, width = image.shape
    if height * width > _MOST_PIXELS or min(height, width) < 2 * _SHORTEST:
        return None
    plane = np.asarray(image[Box((depth // 2, 0, 0), (depth // 2 + 1, height, width)).slices])[0]
    plane = np.nan_to_num(plane) if plane.dtype.kind == "f" else plane.view(np.uint8) if plane.dtype == bool else plane
    above, below = data_bar_depths(plane)
    for top, bottom in ((height - below, height), (0, above), (0, height)):
        found = [pair for bright in (True, False) for pair in _bars(plane[top:bottom], bright, bottom - top < height)]
        if found:
            bar, (strict, lax) = max(found, key=lambda pair: pair[0].width)
            label = _label_by_either(strict, lax, bar)
            # A letter may have fallen into specks, so all the ink beside the line counts.
            label = label.grown(0, 3 * label.height // 2, lax.shape)
            letters = (strict if label.height >= _BOLD_LETTER else lax)[label.slices]
            packed = base64.b64encode(zlib.compress(np.packbits(letters).tobytes())).decode()
            return ScaleBar(bar.moved(top, 0), label.moved(top, 0), packed)
    return None


def _bars(plane: np.ndarray, bright: bool, data_bar: bool) -> Iterator[tuple[Rectangle, tuple[np.ndarray, np.ndarray]]]:
    """Each with the pixels that may be its label's: by a strict measure, and then by a lax one."""
    if len(plane) < 2 * _LEAST_LETTER:
        return
    shortest = max(_SHORTEST, plane.shape[1] // 60)
    # The most extreme grey that holds along a line, which a hot pixel does not.
    some = plane[:, :: shortest // 5]
    along = np.stack([some[:, at : some.shape[1] - 3 + at] for at in range(4)])
    level = float(along.min(axis=0).max() if bright else along.max(axis=0).min())
    contrast = level - float(np.median(some[::2]))
    if not contrast or (contrast > 0) != bright:
        return

    def within(share: float) -> np.ndarray:
        return plane >= level - share * contrast if bright else plane <= level - share * contrast

    ink = within(_INK)
    parts, _ = label_array(long_runs(ink, shortest))
    lines = [_straightened(parts, number, spans) for number, spans in enumerate(ndimage.find_objects(parts), 1)]
    drawn = [line for line in lines if _is_drawn(plane, ink, line, level, contrast)]
    for line in drawn:
        # Some cameras write the label in a gap in the middle of the bar.
        halves = (
            other
            for other in drawn
            if other.top == line.top
            and abs(other.width - line.width) <= 0.1 * line.width + 2
            and _LEAST_LETTER < other.left - line.right < 6 * line.width
            and ink[line.grown(2, 0, ink.shape).slices[0], line.right + 1 : other.left - 1].any()
        )
        whole = line.union(next(halves, line))
        if data_bar:
            pale = within(0.6)  # As the strokes of small letters are.
            yield whole, (pale, pale)
            continue
        # Dense tissue may be nearly as dark. It is told apart as strictly as the bar's own evenness allows.
        paleness = (level - plane[line.slices].astype(np.float64)) / contrast
        strict = min(_EVEN + 2 * float(np.percentile(paleness, 90)), _INK)
        even = np.flatnonzero(np.median(paleness, axis=0) <= strict)
        if whole == line:
            whole = line._replace(left=line.left + int(even[0]), right=line.left + int(even[-1]) + 1)
        if whole.width >= _SHORTEST and (
            line.height * line.width >= _SLIGHT or _is_crisp(plane, line, level, contrast)
        ):
            yield whole, (within(strict), ink)


def _is_crisp(plane: np.ndarray, line: Rectangle, level: float, contrast: float) -> bool:
    """Whether the very next pixels, above, below and at its ends, are nearer the image's usual grey than its own."""
    rows, columns = line.slices
    sides = plane[line.top - 1, columns], plane[line.bottom, columns], plane[rows, [line.left - 1, line.right]]
    return all((level - float(np.median(side))) / contrast >= 0.5 for side in sides)


def _straightened(parts: np.ndarray, number: int, spans: tuple[slice, ...]) -> Rectangle:
    """Its rows' usual ends, without any tissue of the same grey that touches it."""
    whole, own = Rectangle.of(spans), parts[spans] == number
    lengths = own.sum(axis=1)
    rows = np.flatnonzero(lengths >= 0.8 * lengths.max())
    left, right = (np.sort(own[rows, ::step].argmax(axis=1))[len(rows) // 2] for step in (1, -1))
    top, bottom = whole.top + int(rows[0]), whole.top + int(rows[-1]) + 1
    return Rectangle(top, whole.left + int(left), bottom, whole.right - int(right))


def _is_drawn(plane: np.ndarray, ink: np.ndarray, line: Rectangle, level: float, contrast: float) -> bool:
    height, width = plane.shape
    inside = line.top > 0 and line.bottom < height and line.left > 0 and line.right < width
    if not inside or not 3 * line.height <= line.width < 0.9 * width or ink[line.slices].mean() < 0.95:
        return False
    rows = [max(line.top - 2, 0), (line.top + line.bottom) // 2, min(line.bottom + 1, height - 1)]
    # From 0 at the bar's grey to 1 at the image's usual one.
    over, middle, under = (level - plane[rows, line.slices[1]].astype(np.float64)) / contrast
    if np.percentile(np.abs(middle - np.median(middle)), 75) > 0.05:
        return False
    if min(np.median(over), np.median(under)) < 0.5 or max(np.mean(over < _INK), np.mean(under < _INK)) > 0.3:
        return False
    # A rule of a table has ends that go on, up or down, further than a tick does.
    reach = max(line.width // 4, 3 * line.height, 12)
    ends = [line.left, line.right - 1]
    stems = ink[max(line.top - reach, 0) : line.top, ends], ink[line.bottom : line.bottom + reach, ends]
    return not any(stem.all() and len(stem) > 3 * _LEAST_LETTER for stem in stems)


def _label_by_either(strict: np.ndarray, lax: np.ndarray, bar: Rectangle) -> Rectangle:
    bold = _label(strict, bar)
    return bold if bold.height >= _BOLD_LETTER else _label(lax, bar)


def _label(ink: np.ndarray, bar: Rectangle) -> Rectangle:
    """The nearest line of two letters or more."""
    tallest = max(ink.shape[1] // 12, 30)
    around = bar.grown(2 * tallest, 6 * tallest, ink.shape)
    near, own = ink[around.slices], bar.moved(-around.top, -around.left)
    parts, _ = label_array(near)
    boxes = dict(enumerate(map(Rectangle.of, ndimage.find_objects(parts)), 1))
    sizes = np.bincount(parts.ravel())
    letters = {
        number: box
        for number, box in boxes.items()
        if _LEAST_LETTER <= box.height <= tallest and box.width <= 4 * box.height and sizes[number] >= box.height
    }
    for end in (own.left, own.right - 1):
        letters.pop(int(parts[(own.top + own.bottom) // 2, end]), None)
    lines = []
    # Specks of tissue are smaller than letters, so distances count in the heights of what is found.
    for first in sorted(letters, key=lambda number: max(*own.gaps(letters[number]), 0) / letters[number].height)[:8]:
        line, members, side = letters[first], {first}, letters[first].height
        while more := [
            number
            for number, box in letters.items()
            if number not in members
            and 0.45 * side <= box.height <= 2 * side
            and box.gaps(letters[first])[0] <= -0.5 * min(side, box.height)
            and box.gaps(line)[1] <= 1.3 * side
        ]:
            members.update(more)
            for number in more:
                line = line.union(letters[number])
        if len(members) > 1 and max(own.gaps(line)) <= 3 * line.height:
            lines.append(line)
    if not lines:
        return Rectangle(bar.top, bar.left, bar.top, bar.left)
    return next(each for each in lines if 2 * each.height > max(other.height for other in lines)).moved(*around[:2])
