"""A plane in small square cells: each one's grey, and how much it differs from its neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

SAMPLES = 4
"""A cell is known from this many pixels along each side."""

_FENCE = 2.0  # Values further than this many times the middle four fifths from the median are hot or dead pixels.


def pooled(values: np.ndarray, side: int) -> np.ndarray:
    """Sums over squares of the last two axes. Those at the far edges may be smaller."""
    for _ in range(2):
        total = values[..., ::side, :].copy()
        for first in range(1, side):
            part = values[..., first::side, :]
            total[..., : part.shape[-2], :] += part
        values = total.swapaxes(-1, -2)
    return values


def quantiles(values: np.ndarray, *shares: float) -> list[float]:
    """NumPy's own takes longer to start than a small slice takes to survey."""
    ordered = np.sort(values, axis=None)
    return [float(ordered[round(share * (len(ordered) - 1))]) for share in shares]


@dataclass(frozen=True)
class Cells:
    known: np.ndarray
    """Which cells are wholly tissue, or in an image too small for that, partly."""
    mean: np.ndarray
    variance: np.ndarray
    """Of the pixels within each."""
    structure: np.ndarray
    """The standard deviation of the means of 3 x 3 cells, in which noise has mostly cancelled."""
    typical_structure: float
    """That of the tissue, even where most of the plane is empty."""
    origin: float
    """A typical grey, from which ``mean`` is counted, so that wide types keep their low bits."""

    @classmethod
    def of(cls, samples: np.ndarray, tissue: np.ndarray) -> Cells:
        """From every n-th pixel of a plane and of its tissue, which must not be empty."""
        whole, samples = tissue.all(), np.ascontiguousarray(samples)
        values = samples.ravel() if whole else samples[tissue]
        low, origin, high = quantiles(values[:: 1 + len(values) // 4096].astype(np.float64), 0.1, 0.5, 0.9)
        fence = _FENCE * (high - low) or np.inf
        greys = np.subtract(samples, origin, dtype=np.float32 if samples.itemsize <= 2 else np.float64)
        greys = np.clip(greys, -fence, fence, out=greys) if whole else greys.clip(-fence, fence) * tissue
        if (far := np.abs(greys) >= 0.999 * fence).any():
            lone = far & ~np.roll(far, 1, axis=1)
            greys[lone] = np.roll(greys, 1, axis=1)[lone]
        sides = (np.minimum(size - np.arange(0, size, SAMPLES), SAMPLES) for size in samples.shape)
        room = np.outer(*sides)
        count = room if whole else pooled(tissue.view(np.uint8), SAMPLES)
        known = count == room if (count == room).any() else count > 0
        mean, square = (pooled(each, SAMPLES) / np.maximum(count, 1.0) for each in (greys, greys**2))
        moments = np.stack([known, known * mean, known * mean**2])
        share, first, second = ndimage.uniform_filter(moments, (1, 3, 3))
        share = np.maximum(share, 1e-6)
        structure = np.sqrt(np.maximum(second / share - (first / share) ** 2, 0))
        return cls(known, mean, np.maximum(square - mean**2, 0), structure, quantiles(structure[known], 0.8)[0], origin)
