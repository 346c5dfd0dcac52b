"""How one section lies on another: the peak of their cross-correlation, refined by Newton's method."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from segmentation.alignment._views import View, Views, rotation
from segmentation.grid import Readable

_CLEAR = 5.5  # Standard deviations of the correlation. Between unrelated pictures its highest peak has about 4.
_LIKELY, _SURE_NEARBY = 3.5, 4.5  # The same within a reach.
_WINDOW = 1024
_ANGLE_STEP = math.radians(4)
_FURTHER_STEPS = 3
_STRIKING = 9.0  # A peak this high, with none higher in the further steps, spares the rest of the circle.
_NEWTON_STEPS = 4
_PARTS, _SAMPLED_PAIRS = 3, 20


@dataclass(frozen=True)
class Match:
    """What lies at p from the middle of the first section lies at ``rotation(angle) @ p + shift`` in the second."""

    shift: np.ndarray
    """(Y, X) pixels."""
    angle: float = 0.0
    likeness: float = 0.0
    """Their correlation once they are matched. Zero if they do not match."""
    play: float = 0.0
    """The shift, in pixels, that would make them differ as much again as the tissue's own change does."""
    sure: bool = False

    def scaled(self, factor: float) -> "Match":
        return replace(self, shift=self.shift * factor, play=self.play * factor)


NO_MATCH = Match(np.zeros(2))


class Matcher:
    """Matches the slices of one image. ``small`` is the same image, binned alike along Y and X."""

    def __init__(self, image: Readable, side: int, *, turning: bool, small: Readable | None = None) -> None:
        small = image if small is None else small
        self.image, self.views, self._turning = image, Views(small, side), turning
        self._scale = self.views.bin * image.shape[2] / small.shape[2]
        # In a view of a large slice, a few pixels' jitter is too little to see. Its middle is looked at more closely.
        middle = Views(image, side, _WINDOW)
        self._middle = middle if self._scale >= 1.9 * middle.bin else None

    def match(self, first: int, second: int, reach: float = math.inf) -> Match:
        """Within a ``reach``, in pixels, there are fewer peaks to be fooled by, and so a lower one is believed."""
        one, other = self.views[first], self.views[second]
        angle = _best_angle(one.halved, other.halved) if self._turning else 0.0
        shift, height = _peak(one, other.turned(angle), reach / self._scale)
        if height < (_CLEAR if math.isinf(reach) else _LIKELY):
            return NO_MATCH
        found = _refined(one, other, rotation(angle) @ shift, angle, turning=self._turning).scaled(self._scale)
        found = replace(found, sure=found.likeness > 0 and height > _SURE_NEARBY)
        if self._middle and found.likeness and np.abs(found.shift).max() < _WINDOW / 3:
            step = self._middle.bin
            close = _refined(self._middle[first], self._middle[second], found.shift / step, found.angle, turning=False)
            if close.likeness > found.likeness / 2 and math.dist(close.shift * step, found.shift) < self._scale:
                return replace(close.scaled(step), likeness=found.likeness, sure=found.sure)
        return found

    def slant(self, links: Mapping[tuple[int, int], Match]) -> float:
        """How far the tissue's own course differs between parts of the field, in pixels a slice along each axis.

        A stage that drifts moves all parts alike. Processes that run obliquely move each part its own way.
        """
        pairs = [pair for pair, link in links.items() if link.likeness and pair[1] == pair[0] + 1]
        slopes, curvatures = np.zeros((_PARTS**2, 2)), np.tile(np.eye(2) * 1e-9, (_PARTS**2, 1, 1))
        for pair in pairs[:: 1 + len(pairs) // _SAMPLED_PAIRS]:
            link = links[pair]
            one, other = self.views[pair[0]], self.views[pair[1]].turned(link.angle)
            shift = rotation(-link.angle) @ link.shift / self._scale
            whole = np.rint(shift).astype(int)
            for at, part in enumerate(np.ndindex(_PARTS, _PARTS)):
                _, slope, curvature = _correlation(one, other, whole, turning=False, part=part)
                slopes[at] += slope - curvature @ (shift - whole)
                curvatures[at] += curvature
        known = np.linalg.eigvalsh(curvatures)[:, 0] > 1e-6
        if np.count_nonzero(known) < 3:
            return math.inf
        courses = np.linalg.solve(curvatures[known], slopes[known][..., None])
        return float(np.sqrt(courses.var(axis=0, ddof=1).mean())) * self._scale


def _peak(one: View, other: View, reach: float = math.inf) -> tuple[np.ndarray, float]:
    """The shift in whole pixels, and how many standard deviations its correlation stands above the others."""
    # Half way to phase correlation, so that a few large structures cannot make a peak by chance.
    cross = other.spectrum * one.spectrum.conj()
    surface = fft.irfft2(cross / np.sqrt(np.abs(cross) + 1e-12), one.fft_shape)
    rows, columns = (fft.fftfreq(side, 1 / side) for side in one.fft_shape)
    near = surface if math.isinf(reach) else surface * (np.hypot(rows[:, None], columns) <= reach)
    y, x = np.unravel_index(near.argmax(), near.shape)
    return np.array([rows[y], columns[x]]), float(near[y, x] / (surface.std() + 1e-30))


def _best_angle(one: View, other: View) -> float:
    steps, best, highest = round(math.pi / _ANGLE_STEP), 0, 0.0
    for step in sorted(range(1 - steps, steps + 1), key=abs):
        if highest > _STRIKING and abs(step) > abs(best) + _FURTHER_STEPS:
            break
        if (height := _peak(one, other.turned(step * _ANGLE_STEP))[1]) > highest:
            best, highest = step, height
    between = [(best + part) * _ANGLE_STEP for part in (0, -1 / 3, 1 / 3)]
    return max(between, key=lambda angle: _peak(one, other.turned(angle))[1])


def _refined(one: View, other: View, shift: np.ndarray, angle: float, *, turning: bool) -> Match:
    """Only the pixels that both have count, so neither padding nor the frame pulls towards a shift of zero."""
    turned, found, tried = other.turned(angle), NO_MATCH, set()
    for _ in range(_NEWTON_STEPS):
        whole = np.rint(rotation(-angle) @ shift).astype(int)
        if (place := (*whole.tolist(), round(angle, 3))) in tried:
            break
        tried.add(place)
        likeness, slope, curvature = _correlation(one, turned, whole, turning=turning)
        if likeness <= 0 or np.linalg.eigvalsh(curvature)[0] <= 0:
            break
        step = np.linalg.solve(curvature, slope)
        step /= max(math.hypot(*step[:2]) / 1.5, 1)
        likeness = min(likeness + float(slope @ step) / 2, 1.0)
        shift = rotation(angle) @ (whole + step[:2])
        if turning:
            angle += float(np.clip(step[2], -_ANGLE_STEP / 2, _ANGLE_STEP / 2))
            turned = other.turned(angle)
        found = Match(shift, angle, likeness, math.sqrt(4 * (1 - likeness) / (curvature[0, 0] + curvature[1, 1])))
    return found


def _correlation(
    one: View, other: View, shift: np.ndarray, *, turning: bool, part: tuple[int, ...] | None = None
) -> tuple[float, np.ndarray, np.ndarray]:
    """At a whole shift: its value, its gradient and its negated Hessian, by Y, X and, if ``turning``, the angle.

    ``part`` is the row and column of a part of what they share.
    """
    height, width = shape = one.values.shape
    start, size = np.maximum(-shift, 0), np.maximum(shape - np.abs(shift), 0)
    if part:
        start, size = start + size // _PARTS * part, size // _PARTS
    here, there = (tuple(map(slice, corner, corner + size)) for corner in (start, start + shift))
    both = one.inner[here] & other.inner[there]
    sides = [one.slopes[:, *here] * both, other.slopes[:, *there] * both]
    if turning:
        rows, columns = np.ogrid[here]
        rows, columns = (rows - (height - 1) / 2).astype(np.float32), (columns - (width - 1) / 2).astype(np.float32)
        sides = [np.concatenate([side, [rows * side[2] - columns * side[1]]]) for side in sides]
    first, second = (side.reshape(len(side), -1) for side in sides)
    # Not by BLAS, whose threads take longer to wake than this takes.
    energy = math.sqrt(float(np.einsum("i,i", first[0], first[0])) * float(np.einsum("i,i", second[0], second[0])))
    products = np.einsum("ik,jk->ij", first, second).astype(float) / (energy or math.inf)
    return float(products[0, 0]), (products[0, 1:] - products[1:, 0]) / 2, (products + products.T)[1:, 1:] / 2
