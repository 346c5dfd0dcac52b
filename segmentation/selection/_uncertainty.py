"""Two measures of a model's doubt: the entropy of its probabilities, and its disagreement with itself."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from segmentation.coarse_maps import sampled
from segmentation.grid import Box, Readable, triple
from segmentation.hints import Hinted, hints_of
from segmentation.methods.model import Model
from segmentation.prediction import Prediction
from segmentation.progress import Progress, steps
from segmentation.resampling import Lazy
from segmentation.selection._windows import Pool
from segmentation.spacing import NOMINAL_NM

_LEVELS = np.arange(256) / 255
ENTROPY = ((special.entr(_LEVELS) + special.entr(1 - _LEVELS)) / np.log(2)).astype(np.float32)
"""In bits, for each level of a stored probability."""

_RIM_PIXELS = 5  # About 50 nm. Even a correct outline has a thinner rim of uncertainty.
_RIM_WEIGHT = 0.25
_CLAIM_WEIGHT = 0.3  # Tried with `_ALIKE_NM` on four tissues' training images, where the two helped early rounds.
_MIRRORS = ((1,), (2,))


def sampled_levels(pool: Pool, sheet: Box) -> tuple[np.ndarray, np.ndarray]:
    """The stored probability in a part of one slice at about 10 nm, and the steps in Y and X between its pixels."""
    assert pool.probability is not None
    step = np.maximum(np.rint(np.divide(NOMINAL_NM, pool.spacing[1:])), 1).astype(int)
    return sampled(pool.probability, sheet, step.tolist()), step


def doubt_in(levels: np.ndarray) -> np.ndarray:
    """Their entropy. Every outline has a thin rim of that, however right it is, which counts for less than a patch."""
    unsure = np.minimum(levels, 255 - levels)  # It rises with the entropy, and bytes are quick to filter.
    patches = _over_squares(np.maximum, _over_squares(np.minimum, unsure))
    return np.asarray((_RIM_WEIGHT * ENTROPY).take(unsure) + ((1 - _RIM_WEIGHT) * ENTROPY).take(patches))


def _over_squares(extreme: np.ufunc, values: np.ndarray) -> np.ndarray:
    """A minimum or maximum filter. SciPy's takes several times as long."""
    height, width = values.shape
    values = np.pad(values, _RIM_PIXELS // 2, "edge")
    values = functools.reduce(extreme, (values[at : at + height] for at in range(_RIM_PIXELS)))
    return np.asarray(functools.reduce(extreme, (values[:, at : at + width] for at in range(_RIM_PIXELS))))


def uncertainty_map(pool: Pool, sheet: Box) -> tuple[np.ndarray, np.ndarray]:
    """The doubt in the `sampled_levels`, and their steps."""
    levels, step = sampled_levels(pool, sheet)
    return doubt_in(levels), step


def mean_uncertainty(pool: Pool, sheet: Box, edges: np.ndarray) -> np.ndarray:
    """A `Scorer`."""
    return window_means(*uncertainty_map(pool, sheet), sheet, edges)


def worth_checking(pool: Pool, sheet: Box, edges: np.ndarray) -> np.ndarray:
    """A `Scorer`: the mean doubt, and a bonus for holding outlines, without which a sure mistake is never seen."""
    levels, step = sampled_levels(pool, sheet)
    share = window_means(levels / 255, step, sheet, edges).clip(max=1)
    return np.asarray(window_means(doubt_in(levels), step, sheet, edges) + _CLAIM_WEIGHT * share * (1 - share))


def window_means(values: np.ndarray, step: np.ndarray, sheet: Box, edges: np.ndarray) -> np.ndarray:
    """``values`` are of the sheet's pixels at every ``step``."""
    (top, left), (bottom, right) = np.moveaxis(-((sheet.start[1:] - edges[:, :, 1:]) // step), 0, -1)
    # The sums up to each row at which a window begins or ends, and then up to each column.
    rows = np.unique(np.concatenate([top, bottom, [0, len(values)]]))
    bands = np.stack([values[a:b].sum(axis=0, dtype=np.float64) for a, b in itertools.pairwise(rows)])
    sums = np.pad(bands.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    above, below = rows.searchsorted([top, bottom])
    total = sums[below, right] - sums[above, right] - sums[below, left] + sums[above, left]
    return np.asarray(total.clip(0) / np.maximum((bottom - top) * (right - left), 1))


def disagreement(model: Model, pool: Pool, boxes: Sequence[Box], progress: Progress) -> list[float]:
    """The share of each box that changes class when the model sees the image mirrored, along Y or along X."""
    assert pool.probability is not None
    level, shape = model.instance_options["threshold"] * 255, pool.image.shape
    votes = [[np.asarray(pool.probability[box.slices]) >= level] for box in boxes]
    for axes, report in zip(_MIRRORS, steps(progress, len(_MIRRORS)), strict=True):
        prediction = Prediction(model, _mirrored(pool.image, axes), voxel_size=pool.voxel_size)
        for box, own, step in zip(boxes, votes, steps(report, len(boxes)), strict=True):
            step(0, "Asking the model again, on the mirrored image")
            own.append(np.flip(prediction.compute(_mirror(box, axes, shape), step)["probability"], axes) >= level)
    return [float(np.mean(np.any(own, axis=0) != np.all(own, axis=0))) for own in votes]


def _mirrored(image: Readable, axes: tuple[int, ...]) -> Hinted:
    hints, shape = hints_of(image), image.shape
    marks = tuple(replace(mark, box=_mirror(mark.box, axes, shape)) for mark in hints.tissue_marks)
    pixels = Lazy(shape, image.dtype, lambda box: np.flip(image[_mirror(box, axes, shape).slices], axes))
    return Hinted(pixels, replace(hints, tissue_marks=marks))


def _mirror(box: Box, axes: tuple[int, ...], shape: Sequence[int]) -> Box:
    flipped = np.isin(range(3), axes)
    start = np.where(flipped, np.subtract(shape, box.stop), box.start)
    return Box(triple(start), triple(start + box.shape))
