"""The grey and the contrast of the tissue around each pixel, as smooth fields within its own slice."""

import math

import numpy as np
from scipy import ndimage

from segmentation.grid import Box
from segmentation.resampling import Factors
from segmentation.tissue import Tissue

_TRUNCATE = 2.5  # Gaussian windows end at this many sigmas.
_LEAST_BINS, _MOST_BINS = 0.7, 10.0  # Of a window's sigma. The second bounds how far around a box is read.
_CONTRAST_WINDOW = 2.0  # Times the grey's. Contrast varies more with what is in view, and less with the lighting.
# A slice is not levelled while its grey varies by no more than real tissue's does: levelling clean slices cost the
# forest about 0.02 of Jaccard. That limit, in standard deviations, is a margin above the training images' own.
_EVEN, _MARGIN = (0.1, 0.22), 1.5
_WHOLLY = 1.7  # At this many times the limit, it is levelled wholly.
_SLOPE_RIDGE = 0.02  # Of a window's variance: too little tissue to show a slope is taken to have none.


class Shading:
    """``window`` is the sigma, in the image's own pixels, of the Gaussian that says what is nearby.

    ``usual`` is the unevenness, as in `summary`, that this kind of tissue has by itself.
    """

    def __init__(self, tissue: Tissue, window: float, usual: float | None = None) -> None:
        self._even = _EVEN[1] if usual is None else float(np.clip(_MARGIN * usual, *_EVEN))
        self._tissue, self._sigma = tissue, min(max(window / tissue.bin, _LEAST_BINS), _MOST_BINS)
        self._wide = min(_CONTRAST_WINDOW * self._sigma, _MOST_BINS)

    def fields(self, box: Box) -> tuple[np.ndarray, np.ndarray, Box]:
        """The grey and the standard deviation at the middles of the bins around a box, and which bins those are.

        In an evenly lit slice they are the whole slice's, since what is left of their variation is real tissue.
        """
        shape = self._tissue.bins_shape
        bins = self._tissue.bins_of(box).grown((0, 1, 1), shape)
        reach = shape[1:] if self._tissue.whole_slices else [_reach(self._sigma) + _reach(self._wide)] * 2
        outer = bins.grown((0, *reach), shape)
        weight, grey, squares = self._local(outer)
        kernel = _kernels(self._wide)[0]
        total, nearby = _filtered(np.stack([weight, weight * squares]), kernel, kernel)
        deviation = np.sqrt(nearby / np.maximum(total, 1e-12))
        if self._tissue.whole_slices:
            mean, contrast, unevenness = _summary(weight, grey, squares)
            share = np.interp(unevenness, (self._even, _WHOLLY * self._even), (0, 1))
            grey, deviation = mean + share * (grey - mean), contrast + share * (deviation - contrast)
        return grey[bins.within(outer)], deviation[bins.within(outer)], bins

    def summary(self, sheet: Box) -> tuple[float, float, float]:
        """A sheet's grey, its standard deviation, and by how many of those the grey varies within it."""
        mean, contrast, unevenness = _summary(*self._local(self._tissue.bins_of(sheet)))
        return mean.item(), contrast.item(), unevenness.item()

    def _local(self, bins: Box) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each bin's weight, the grey around it, and the mean square of its pixels' differences from that."""
        weight, mean, variance = self._tissue.greys(bins)
        grey = _local_plane(weight, mean, self._sigma)
        return weight, grey, variance + (mean - grey) ** 2

    def at_pixels(self, field: np.ndarray, bins: Box, box: Box, factors: Factors = (1, 1, 1)) -> np.ndarray:
        """A field at each pixel of the box, on a grid that is ``factors`` coarser than the image's.

        Beyond the outermost bins' middles it goes on in a straight line.
        """
        for axis in (2, 1):
            at = (np.arange(box.start[axis], box.stop[axis]) + 0.5) * factors[axis] / self._tissue.bin - 0.5
            low = np.clip(np.floor(at).astype(int), 0, max(self._tissue.bins_shape[axis] - 2, 0))
            share = (at - low).astype(field.dtype).reshape((-1, 1) if axis == 1 else -1)
            slope = np.diff(field, axis=axis, append=field.take([-1], axis)).take(low - bins.start[axis], axis)
            slope *= share
            slope += field.take(low - bins.start[axis], axis)
            field = slope
        return field


def _summary(weight: np.ndarray, grey: np.ndarray, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `Shading.summary`, for each slice, as Z x 1 x 1."""

    def average(values: np.ndarray) -> np.ndarray:
        total = weight.sum(axis=(1, 2), keepdims=True)
        return np.asarray((weight * values).sum(axis=(1, 2), keepdims=True) / np.maximum(total, 1e-12))

    mean, contrast = average(grey), np.sqrt(average(squares))
    return mean, contrast, np.sqrt(average((grey - mean) ** 2)) / np.where(contrast > 0, contrast, np.inf)


def _reach(sigma: float) -> int:
    return math.ceil(_TRUNCATE * sigma)


def _kernels(sigma: float) -> list[np.ndarray]:
    """A Gaussian times the offset, in sigmas, to the powers 0, 1 and 2."""
    offsets = np.arange(-_reach(sigma), _reach(sigma) + 1) / sigma
    return [np.exp(-(offsets**2) / 2) * offsets**power for power in range(3)]


def _filtered(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    values = ndimage.correlate1d(values, rows, axis=-2, mode="constant")
    return np.asarray(ndimage.correlate1d(values, columns, axis=-1, mode="constant"))


def _local_plane(weight: np.ndarray, values: np.ndarray, sigma: float) -> np.ndarray:
    """Local linear regression. A plain weighted mean would leave part of a ramp at the edges of the tissue."""
    flat, linear, square = _kernels(sigma)
    pair = np.stack([weight, weight * values])
    total = _filtered(pair, flat, flat)
    known = np.maximum(total[0], 1e-12)
    mean, (y, yv), (x, xv) = total[1] / known, *(_filtered(pair, *k) / known for k in ((linear, flat), (flat, linear)))
    yy, xy, xx = (_filtered(weight, *k) / known for k in ((square, flat), (linear, linear), (flat, square)))
    yy, xy, xx, yv, xv = yy - y * y + _SLOPE_RIDGE, xy - x * y, xx - x * x + _SLOPE_RIDGE, yv - y * mean, xv - x * mean
    return np.asarray(mean - (y * (xx * yv - xy * xv) + x * (yy * xv - xy * yv)) / (yy * xx - xy * xy))
