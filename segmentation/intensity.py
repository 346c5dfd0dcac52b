"""Grey values as standard scores against the tissue nearby, which carry from one image and bit depth to another."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from segmentation.grid import Box
from segmentation.resampling import Resampler
from segmentation.shading import Shading
from segmentation.tissue import Tissue

LIMIT = 6.0
"""Standard scores are clipped to this many deviations."""

WINDOW = 80.0
"""The sigma of the Gaussian that says what is nearby, in working pixels."""

_LEAST_CONTRAST = 0.3  # Of the volume's, so that the noise of empty resin is not stretched to look like tissue.
_SAMPLED_SHEETS = 5


class Scores(Protocol):
    tissue: Tissue

    def blank(self, box: Box) -> np.ndarray | None:
        """Which voxels of the box are not tissue; None if all are."""

    def normalised(self, box: Box) -> np.ndarray:
        """The box as float32 standard scores, with 0 where it is blank."""

    def resampled(self, resampler: Resampler) -> np.ndarray:
        """The blend of those of its source."""


def binned_scores(
    raw: np.ndarray,
    grey: np.ndarray,
    gain: np.ndarray,
    resampler: Resampler,
    spread: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray | None:
    """The blended scores, worked out after binning in plane, which leaves several times fewer voxels.

    ``grey`` and ``gain`` are smooth fields for each slice, which ``spread`` gives at the binned pixels. None if a pixel
    may have to be clipped, which must be done before it is mixed with others.
    """
    if raw.dtype.kind not in "iu" or raw.itemsize > 2 or not gain.all():
        return None
    reach, plane = LIMIT / np.abs(gain), (1, 2)
    if (raw.min(plane) < (grey - reach).max(plane)).any() or (raw.max(plane) > (grey + reach).min(plane)).any():
        return None
    scores = resampler.blend(raw, axes=plane)
    scores -= spread(grey.astype(np.float32))
    scores *= spread(gain.astype(np.float32))
    return resampler.blend(scores, axes=(0,))


class Intensity:
    """``factor`` of the image's pixels make one working pixel. ``inverted`` turns its contrast round.

    ``unevenness`` is that of the training images, if it is known: see `Shading`.
    """

    def __init__(
        self, tissue: Tissue, factor: float = 1.0, *, inverted: bool = False, unevenness: float | None = None
    ) -> None:
        self.tissue, self.image, self._sign = tissue, tissue.image, -1 if inverted else 1
        self._shading = Shading(tissue, WINDOW * factor, unevenness)

    @cached_property
    def _least_deviation(self) -> float:
        bins = [self.tissue.greys(self.tissue.bins_of(sheet)) for sheet in self.tissue.sample(_SAMPLED_SHEETS)]
        found = [np.sqrt(np.average(variance, weights=weight)) for weight, _, variance in bins if weight.any()]
        return _LEAST_CONTRAST * float(max(found, default=0))

    def blank(self, box: Box) -> np.ndarray | None:
        return self.tissue.gaps(box)

    def normalised(self, box: Box) -> np.ndarray:
        return self._scores(np.asarray(self.image[box.slices]), box, *self._fields(box))

    def resampled(self, resampler: Resampler) -> np.ndarray:
        box, (_, down, across) = resampler.source, resampler.factors
        raw, (grey, gain, bins) = np.asarray(self.image[box.slices]), self._fields(box)
        if min(down, across) >= 1 and self.blank(box) is None:
            spread = partial(self._shading.at_pixels, bins=bins, box=resampler.target, factors=resampler.factors)
            if (scores := binned_scores(raw, grey, gain, resampler, spread)) is not None:
                return scores
        return resampler.blend(self._scores(raw, box, grey, gain, bins))

    def _fields(self, box: Box) -> tuple[np.ndarray, np.ndarray, Box]:
        """As `Shading.fields`, with a gain in place of the deviation."""
        grey, deviation, bins = self._shading.fields(box)
        deviation = np.maximum(deviation, self._least_deviation)
        gain = np.divide(self._sign, deviation, out=np.zeros_like(deviation), where=deviation > 0).astype(np.float32)
        return grey, gain, bins

    def _scores(self, raw: np.ndarray, box: Box, grey: np.ndarray, gain: np.ndarray, bins: Box) -> np.ndarray:
        # Wide types lose their low bits in float32 unless the mean comes off first.
        scores = self._shading.at_pixels(grey.astype(np.float32 if raw.itemsize <= 2 else np.float64), bins, box)
        scores = np.subtract(raw, scores, out=scores).astype(np.float32, copy=False)
        if raw.dtype.kind == "f":
            np.nan_to_num(scores, copy=False, posinf=0, neginf=0)
        scores *= self._shading.at_pixels(gain, bins, box)
        if (gaps := self.blank(box)) is not None:
            scores[gaps] = 0
        return np.clip(scores, -LIMIT, LIMIT, out=scores)
