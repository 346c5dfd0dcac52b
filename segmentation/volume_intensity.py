"""Grey values as models of format 1 learned them: standard scores against a sample of the whole volume.

On a clean volume that is all, so these models predict what they always did. What is not tissue stays out of the sample,
and a volume that is clearly unevenly lit or exposed is levelled first.
"""

import math

import numpy as np
from scipy import ndimage

from segmentation.grid import Box
from segmentation.intensity import LIMIT, WINDOW, Intensity, binned_scores
from segmentation.resampling import Resampler
from segmentation.sampling import FOR_NORMALISING, patch_boxes
from segmentation.shading import Shading
from segmentation.tissue import Tissue

_BLANK_WIDTH = 25  # A square this many pixels wide with one value throughout is padding.
_RESIN = 3.2  # A hole no more than this many deviations brighter than the tissue may be resin, which training counted.
_SAMPLED_SHEETS = 12
# In the tissue's standard deviations, above what the public sets reach by themselves: how much the grey varies within a
# slice, how much of that is a plain ramp, and how much the grey and the logarithm of the contrast vary between slices.
_UNEVEN = (0.6, 0.33, 0.2, 0.08)
_STEADY_SIDE = 300  # In narrower slices, counted in working pixels, more of that comes from what is in view.


class VolumeIntensity:
    def __init__(self, tissue: Tissue, factor: float = 1.0, *, inverted: bool = False) -> None:
        self.tissue, self._sign = tissue, -1 if inverted else 1
        self._levelled = Intensity(tissue, factor) if _is_uneven(tissue, factor) else None
        boxes = patch_boxes(tissue.image.shape, FOR_NORMALISING)
        patches = [np.asarray(tissue.image[box.slices]) for box in boxes]
        textured = [~_flat(patch) & np.isfinite(patch) for patch in patches]
        changes = sum(
            np.count_nonzero((patch[..., 1:] != patch[..., :-1]) & keep[..., 1:])
            for patch, keep in zip(patches, textured, strict=True)
        )
        noisy = bool(changes > 0.3 * sum(map(np.count_nonzero, textured)))
        kept = textured if noisy else [np.isfinite(patch) for patch in patches]
        patches = [self._levelled.normalised(box) for box in boxes] if self._levelled else patches
        values = np.concatenate([patch[keep] for patch, keep in zip(patches, kept, strict=True)]).astype(np.float64)
        counted = np.concatenate([tissue.mask(box)[keep] for box, keep in zip(boxes, kept, strict=True)])
        if counted.any() and not counted.all() and not self._levelled:
            mean, deviation = _moments(values[counted])
            brighter = self._sign * (values - mean) / deviation
            counted |= (brighter > 0) & (brighter < _RESIN)
        self._mean, self._deviation = _moments(values[counted]) if counted.any() else (0.0, 1.0)
        # Flat areas are padding only in an image that has noise elsewhere; in a drawing they are the content. A sample
        # of nothing but padding says nothing of the rest, which is then taken for a micrograph.
        self._noisy = noisy or not values.size or not np.ptp(values)

    def blank(self, box: Box) -> np.ndarray | None:
        return self._read(box)[1]

    def normalised(self, box: Box) -> np.ndarray:
        return self._scores(box, *self._read(box))

    def resampled(self, resampler: Resampler) -> np.ndarray:
        raw, blank = self._read(resampler.source)
        if blank is None and not self._levelled:
            grey, gain = (np.full((1, 1, 1), each) for each in (self._mean, self._sign / self._deviation))
            if (scores := binned_scores(raw, grey, gain, resampler, np.asarray)) is not None:
                return scores
        return resampler.blend(self._scores(resampler.source, raw, blank))

    def _scores(self, box: Box, raw: np.ndarray, blank: np.ndarray | None) -> np.ndarray:
        values = self._levelled.normalised(box) if self._levelled else raw
        # Wide types lose their low bits in float32 unless the mean comes off first.
        scores = np.subtract(values, self._mean, dtype=np.float32 if values.itemsize <= 2 else np.float64)
        scores /= self._sign * self._deviation
        if blank is not None:
            scores[blank] = 0
        return np.clip(scores, -LIMIT, LIMIT, out=scores).astype(np.float32, copy=False)

    def _read(self, box: Box) -> tuple[np.ndarray, np.ndarray | None]:
        """Its pixels, and which of them are blank."""
        outer = box.grown((0, _BLANK_WIDTH, _BLANK_WIDTH), self.tissue.image.shape)
        raw, blank = np.asarray(self.tissue.image[outer.slices]), self.tissue.gaps(box)
        if self._noisy and (flat := _flat(raw)[box.within(outer)]).any():
            blank = flat if blank is None else flat | blank
        return raw[box.within(outer)], blank


def _moments(values: np.ndarray) -> tuple[float, float]:
    """The mean and the standard deviation, without hot pixels."""
    low, high = np.percentile(values, (2, 98))
    fence = 3 * (high - low) or np.inf
    values = values[(values >= low - fence) & (values <= high + fence)]
    clipped = values.clip(*np.percentile(values, (0.1, 99.9)))
    return float(clipped.mean()), float(clipped.std() or values.std() or 1)


def _is_uneven(tissue: Tissue, factor: float) -> bool:
    shading = Shading(tissue, WINDOW * factor)
    summaries = [(sheet, *shading.summary(sheet)) for sheet in tissue.sample(_SAMPLED_SHEETS)]
    rows = [(mean, spread, within, _ramp(tissue, at) / spread) for at, mean, spread, within in summaries if spread]
    if not rows:
        return False
    means, contrasts, within, ramps = np.transpose(rows)
    narrowness = max(_STEADY_SIDE * factor / math.sqrt(math.prod(tissue.image.shape[1:])), 1)
    between = np.array([means.std() / contrasts.mean(), np.log(contrasts).std()]) / narrowness
    return bool(np.greater([np.median(within), np.median(ramps), *between], _UNEVEN).any())


def _ramp(tissue: Tissue, sheet: Box) -> float:
    """The standard deviation of the plane that fits a sheet's greys best."""
    weight, mean, _ = tissue.greys(tissue.bins_of(sheet)).reshape(3, -1)
    root, places = np.sqrt(weight / weight.sum()), np.indices(tissue.bins_of(sheet).shape[1:]).reshape(2, -1)
    design = (places - np.average(places, axis=1, weights=weight)[:, None]).T * root[:, None]
    slopes = np.linalg.lstsq(design, (mean - np.average(mean, weights=weight)) * root)[0]
    return float(np.linalg.norm(design @ slopes))


def _flat(raw: np.ndarray) -> np.ndarray:
    flat = np.zeros(raw.shape, bool)
    # Any flat square, even one cut in half by the image's edge, holds 3 x 3 points of this grid. Tissue seldom does.
    grid = raw[:, ::4, ::4]
    rows = (grid[:, :, :-2] == grid[:, :, 1:-1]) & (grid[:, :, 1:-1] == grid[:, :, 2:])
    columns = (grid[:, :-2] == grid[:, 1:-1]) & (grid[:, 1:-1] == grid[:, 2:])
    squares = rows[:, :-2] & rows[:, 1:-1] & rows[:, 2:] & columns[:, :, :-2]
    for z in np.flatnonzero(squares.any(axis=(1, 2))):
        plane = raw[z] if raw.dtype.kind in "iu" else np.nan_to_num(raw[z].astype(np.float64))
        centres = ndimage.minimum_filter(plane, _BLANK_WIDTH) == ndimage.maximum_filter(plane, _BLANK_WIDTH)
        flat[z] = ndimage.maximum_filter(centres, _BLANK_WIDTH)
    return flat
