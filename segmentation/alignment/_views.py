"""Small band-passed copies of sections, which are all that registration looks at."""

import math
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from segmentation.grid import Box, Readable
from segmentation.streaming import BLOCK_VOXELS, reading_block

# The band, in widths of a view. Finer detail does not outlast a thick section, and what is coarser is shading.
_FINEST, _COARSEST = 1 / 170, 1 / 8
_RUN = 6  # This many equal samples in a line are padding, a data bar or saturation.
_LEAST_SHARE = 0.05  # Of a view, that must be something else.
_CLIP = 2.5  # Standard deviations. One speck of dirt must not outweigh the tissue.
_NARROWEST = 16
_KEPT = 40


@dataclass(frozen=True, eq=False)
class View:
    values: np.ndarray
    """(Y, X) float32 around zero, and zero where not ``valid``."""
    valid: np.ndarray
    contrast: float
    """The standard deviation that the values had, in the image's greys. Zero if it has only flat areas."""

    @cached_property
    def fft_shape(self) -> tuple[int, ...]:
        return tuple(fft.next_fast_len(side, real=True) for side in self.values.shape)

    @cached_property
    def spectrum(self) -> np.ndarray:
        return np.asarray(fft.rfft2(self.values, self.fft_shape))

    @cached_property
    def slopes(self) -> np.ndarray:
        """3 x Y x X: the values, and their slopes along Y and X."""
        found = np.zeros((3, *self.values.shape), np.float32)
        found[0] = self.values
        found[1, 1:-1] = (self.values[2:] - self.values[:-2]) / 2
        found[2, :, 1:-1] = (self.values[:, 2:] - self.values[:, :-2]) / 2
        return found

    @cached_property
    def inner(self) -> np.ndarray:
        """Where the slopes are known."""
        return ~_grown(np.pad(~self.valid, 1, constant_values=True))[1:-1, 1:-1]

    @cached_property
    def halved(self) -> "View":
        return View(self.values[::2, ::2], self.valid[::2, ::2], self.contrast)

    def turned(self, angle: float) -> "View":
        """Each pixel is read from where a turn by ``angle`` radians about the middle takes it."""
        if not angle:
            return self
        middle, matrix = (np.array(self.values.shape) - 1) / 2, rotation(angle)
        known = np.where(self.valid, self.values, np.nan)
        values = ndimage.affine_transform(known, matrix, middle - matrix @ middle, order=1, cval=np.nan)
        return View(np.nan_to_num(values), ~np.isnan(values), self.contrast)


def rotation(angle: float) -> np.ndarray:
    """For (Y, X) vectors. With Y downwards, a positive angle turns anticlockwise."""
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


class Views:
    """Of each slice of an image, or of its middle ``window`` pixels, binned to about ``side`` x ``side`` pixels."""

    def __init__(self, image: Readable, side: int, window: int | None = None) -> None:
        self._image, self._kept = image, OrderedDict[int, View]()
        sizes = [min(size, window or size) for size in image.shape[1:]]
        self.bin = max(min(math.ceil(math.sqrt(math.prod(sizes)) / side - 0.2), min(sizes) // _NARROWEST), 1)
        self.shape = [size // self.bin for size in sizes]
        self._corner = [(size - own * self.bin) // 2 for size, own in zip(image.shape[1:], self.shape, strict=True)]
        self._side, self._depth = side, min(reading_block(image)[0], _KEPT - 8)

    def __getitem__(self, z: int) -> View:
        if z not in self._kept:
            # Going forwards, several are read at once, since a file's chunks are often many slices deep.
            stop = min(z - z % self._depth + self._depth, self._image.shape[0]) if z - 1 in self._kept else z + 1
            for at, (means, flat) in enumerate(zip(*self._binned(z, stop), strict=True), z):
                self._kept[at] = _band_passed(means, flat, self._side)
            while len(self._kept) > _KEPT:
                self._kept.popitem(last=False)
        return self._kept[z]

    def _binned(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Each bin's mean, and whether it lies in a flat area."""
        (top, left), step, whole = self._corner, self.bin, Box((first, 0, 0), (stop, self.shape[0], self.shape[1]))
        wide = np.float32 if self._image.dtype.itemsize <= 2 else np.float64
        summed = np.uint16 if self._image.dtype == np.uint8 and step <= 16 else wide
        means, corners = np.empty(whole.shape, wide), np.empty((2, *whole.shape), self._image.dtype)
        rows = max(BLOCK_VOXELS // (whole.shape[0] * whole.shape[2] * step**2), 1)
        for row in range(0, whole.shape[1], rows):
            end = min(row + rows, whole.shape[1])
            band = Box((first, top + row * step, left), (stop, top + end * step, left + whole.shape[2] * step))
            block = np.asarray(self._image[band.slices])
            with np.errstate(over="ignore", invalid="ignore"):
                lines = block.reshape(len(block), end - row, step, -1).sum(axis=2, dtype=summed)
                means[:, row:end] = np.divide(sum(lines[:, :, at::step] for at in range(step)), step**2, dtype=wide)
            corners[:, :, row:end] = block[:, ::step, ::step], block[:, step - 1 :: step, step - 1 :: step]
        flat = (_in_runs(corners) | _in_runs(corners.swapaxes(-1, -2)).swapaxes(-1, -2)).any(axis=0)
        known = np.abs(means) < np.finfo(np.float32).max
        return np.where(known, means, 0), flat | ~known


def _in_runs(values: np.ndarray) -> np.ndarray:
    """Along the last axis but one."""
    found, count = np.zeros_like(values, bool), values.shape[-2] - _RUN + 1
    starts = np.logical_and.reduce([values[..., at : at + count, :] == values[..., :count, :] for at in range(1, _RUN)])
    for at in range(_RUN if starts.any() else 0):
        found[..., at : at + count, :] |= starts
    return found


def _grown(mask: np.ndarray) -> np.ndarray:
    """By a pixel. SciPy's dilation would take as long as all else that is done to a view."""
    grown = mask.copy()
    grown[1:] |= mask[:-1]
    grown[:-1] |= mask[1:]
    grown[:, 1:] |= mask[:, :-1]
    grown[:, :-1] |= mask[:, 1:]
    return grown


def _band_passed(means: np.ndarray, flat: np.ndarray, side: int) -> View:
    valid = ~_grown(flat)
    if valid.mean() < _LEAST_SHARE:
        return View(np.zeros(means.shape, np.float32), np.zeros(means.shape, bool), 0.0)
    values = (means - means[valid].mean()) * valid
    scale = float(np.abs(values).max()) or 1.0
    values = (values / scale).astype(np.float32)
    # The mean of the valid pixels alone, so that the edge of the padding is no feature.
    width = round(side * _COARSEST) | 1
    local, share = ndimage.uniform_filter(np.stack([values, valid]), (1, width, width), mode="constant")
    values -= valid * local / np.maximum(share, 1e-3)
    values = ndimage.gaussian_filter(values, max(side * _FINEST, 1), mode="constant", truncate=2.5) * valid
    contrast = math.sqrt(float(np.square(values).sum(dtype=np.float64)) / np.count_nonzero(valid))
    return View(np.clip(values / (contrast or 1), -_CLIP, _CLIP), valid, contrast * scale)
