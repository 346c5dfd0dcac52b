"""The small squares that a user corrects at the start, from which a first model learns."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from segmentation.grid import Box
from segmentation.hints import hints_of
from segmentation.progress import silent
from segmentation.selection._suggest import Suggestion, best_apart
from segmentation.selection._uncertainty import doubt_in, sampled_levels, window_means
from segmentation.selection._windows import Pool, scan
from segmentation.widths import predicted_width

_LEAST_SIDE_NM, _LEAST_SIDE_PX = 1600.0, 160
_WIDTHS_TO_A_SIDE = 5
_SCANNED_VOXELS = 1 << 23  # Someone is waiting.
# A square that is fuller than 1.5 times the image, or than the second of these, teaches less about the rest.
_ENOUGH = 0.12, 0.35
_SHADES = (0.06, 0.2, 0.5, 0.9)  # Quantiles of the rest, finest where it is dark enough to be taken for mitochondria.
_PATCH = 9  # Pixels of about 10 nm.
_SAME_IMAGE = 0.5


def next_square(pools: Sequence[Pool], *, seed: int = 0) -> Suggestion | None:
    """A square five mitochondria or 1.6 µm wide, with sure guesses, unsure ones, and every shade of the rest.

    Every pool needs a ``probability``. It is None if no square is free.
    """
    rng, best = np.random.default_rng(seed), None
    for number, pool in enumerate(pools):
        assert pool.probability is not None
        width = hints_of(pool.image).mitochondrion_px or predicted_width(pool.probability, 128)
        side = _WIDTHS_TO_A_SIDE * (width or 0) * pool.spacing[2]
        side = (
            max(side, _LEAST_SIDE_NM)
            if pool.voxel_size[2] or not width
            else max(side, _LEAST_SIDE_PX * pool.spacing[2])
        )
        windows, novelty = scan([pool], side, _worth, rng, silent, _SCANNED_VOXELS // len(pools))
        values = windows.score * novelty * _SAME_IMAGE ** (len(pool.taken) * (len(pools) > 1))
        for row, box in best_apart(windows, values, silent):
            if best is None or values[row] > best[0]:
                best = (
                    values[row],
                    Suggestion(number, box, "It holds several guesses, and the model is unsure of some."),
                )
            break
    return best and best[1]


def _worth(pool: Pool, sheet: Box, edges: np.ndarray) -> np.ndarray:
    levels, step = sampled_levels(pool, sheet)
    doubt, guess = doubt_in(levels), levels / 255

    def means(values: np.ndarray) -> np.ndarray:
        return window_means(values, step, sheet, edges)

    # Doubtful guesses alone may all be wrong, and would leave the square with no mitochondrion.
    found, sure = means(guess), means(ndimage.grey_opening(guess, _PATCH) ** 8)
    found = np.where(found < _ENOUGH[1], np.sqrt(sure * found), found)
    fullness = np.minimum(found / np.clip(1.5 * guess.mean(), *_ENOUGH), (1 - found) / (1 - _ENOUGH[1])).clip(max=1)
    grey = np.asarray(pool.image[sheet.slices])[0, :: step[0], :: step[1]].astype(np.float32)
    shades = _shades(np.nan_to_num(grey, posinf=0, neginf=0), ndimage.maximum_filter(guess, _PATCH) < 0.5)
    variety = sum(np.sqrt(means(shade)) for shade in shades)
    return np.asarray((fullness + 0.01) * (means(doubt) + 0.01) ** 0.25 * (variety + 0.01) ** 3)


def _shades(grey: np.ndarray, rest: np.ndarray) -> list[np.ndarray]:
    """A model that is shown no dark cell or nucleus learns to take them for mitochondria."""
    if not rest.any():
        return []
    smooth = ndimage.uniform_filter(grey, 7)
    kinds = np.digitize(smooth, np.quantile(smooth[rest], _SHADES))
    return [rest & (kinds == kind) for kind in range(len(_SHADES) + 1)]
