"""How well a curve fits a mitochondrion's border, and the move that makes it fit better."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from segmentation import curves as geometry
from segmentation.ridges import ridge_energy

# Lengths are in the view's pixels, and grey values in units of the view's range. The weights here, in
# `_search` and in `_outline` were chosen on the EPFL and VNC training stacks: benchmarks/outline.py scores a change.
_SLOPE_BLUR = 0.7
_MEMBRANE_RADIUS = 2.4
_RIDGE_WEIGHT = 0.95
_RIDGE_DEPTH = 1.0  # How far inside a border its membrane is looked for.
_UNSEEN = 0.8  # The score of a border beyond the image's edge: that of a good one.
_GREY_BLUR = 1.0
_TOLERANCE = 0.18  # How much lighter than an even interior a pixel may be and still belong to it.
_MOST_LIKENESS = 0.2
_DARKER = 0.15  # Darker pixels count against an interior this much less than lighter ones.
_INTERIOR_WEIGHT = 0.6
_CONFIDENCE = 1.5  # From scores to log-probabilities.
_STIFFNESS = 1.1  # What neighbouring points pay for moving differently, per squared pixel.
_INERTIA = 0.03  # What a point pays for moving at all, per squared pixel.
_HARMONICS = 5.0  # The waves to the turn that a round outline keeps.
_OFFSETS = np.arange(-6, 7) * 0.8
_CLICK_MARGIN = 1.0  # How far on its right side of the curve a click should lie.


@dataclass(frozen=True)
class Clicks:
    points: np.ndarray
    sides: np.ndarray
    """1 for a point inside, -1 for one outside."""

    def shortfalls(self, curves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Curves by clicks: the nearest point, and how far it must move to have the click well on its right side."""
        nearest = np.abs(curves[:, None] - self.points[:, None]).argmin(-1)
        away = self.points - np.take_along_axis(curves, nearest, 1)
        outward = (away * np.take_along_axis(geometry.normals(curves), nearest, 1).conj()).real
        return nearest, self.sides * np.copysign(np.abs(away), outward) + _CLICK_MARGIN


class BorderEvidence:
    """What a view says of borders and of interiors. ``near`` marks the pixels that set its contrast."""

    def __init__(self, pixels: np.ndarray, near: np.ndarray) -> None:
        low, middle, high = np.percentile(pixels[near], (5, 50, 95))
        spread = high - low or np.ptp(pixels) or 1.0
        grey = ((pixels - middle) / spread).clip(-1.5, 1.5)
        rows, columns = np.gradient(ndimage.gaussian_filter(grey, _SLOPE_BLUR, mode="nearest"))
        slope = rows + 1j * columns
        self._slope = slope / (np.abs(slope) + np.abs(slope[near]).mean() + 1e-9)
        ridges = ridge_energy(grey, _MEMBRANE_RADIUS)
        self._ridges = ridges / (ridges + 2 * ridges[near].mean() + 1e-9)
        self.grey = ndimage.gaussian_filter(grey, _GREY_BLUR, mode="nearest")
        self._likeness = self._summed = np.zeros(pixels.shape)

    def learn_interior(self, inside: np.ndarray) -> None:
        """From here on, a curve gains by holding grey values like those of these pixels, and loses by lighter ones."""
        values = self.grey[inside] if inside.any() else self.grey.ravel()
        low, middle = np.percentile(values, (16, 50))
        excess = (self.grey - middle) / ((middle - low) / 2 + _TOLERANCE)
        self._likeness = (1 - np.maximum(excess, -_DARKER * excess)).clip(-1, _MOST_LIKENESS)
        self._summed = self._likeness.cumsum(0) - self._likeness / 2

    def border(self, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """High where the image brightens outwards, with a membrane just inside."""
        height, width = self.grey.shape
        score = (_lookup(self._slope, points) * normals.conj()).real
        score += _RIDGE_WEIGHT * _lookup(self._ridges, points - _RIDGE_DEPTH * normals)
        beyond = (
            (points.real < -0.5) | (points.imag < -0.5) | (points.real > height - 0.5) | (points.imag > width - 0.5)
        )
        return np.where(beyond, _UNSEEN, score)

    def score(self, curves: np.ndarray, radius: float, clicks: Clicks) -> np.ndarray:
        """The mean of `border`, and the interior's likeness against that of a disc of ``radius``."""
        along = geometry.tangents(curves)
        lengths = np.abs(along) + 1e-9
        border = (self.border(curves, -1j * along / lengths) * lengths).sum(-1) / lengths.sum(-1)
        # Green's theorem turns the sum over the interior into one along the curve.
        across = geometry.tangents(curves.imag.clip(-0.5, self.grey.shape[1] - 0.5))
        interior = (_lookup(self._summed, curves) * across).sum(-1) / (np.pi * radius**2)
        missed = np.maximum(clicks.shortfalls(curves)[1], 0).sum(-1) / radius
        return np.asarray(border + _INTERIOR_WEIGHT * interior - 2 * missed)

    def relax(self, curves: np.ndarray, radius: float, clicks: Clicks, reach: float = 1.0) -> np.ndarray:
        """Move each point along its normal to where the border is expected, given that neighbours move alike."""
        count, offsets = curves.shape[-1], reach * _OFFSETS
        normals = geometry.normals(curves)[..., None]
        points = curves[..., None] + normals * offsets
        likeness = _lookup(self._likeness, points)
        gains = self.border(points, normals) - _INERTIA * _OFFSETS**2
        gains += _INTERIOR_WEIGHT * 2 / radius * (offsets[1] - offsets[0]) * (likeness.cumsum(-1) - likeness / 2)
        gains *= _CONFIDENCE
        nearest, shortfalls = clicks.shortfalls(curves)
        for place, shortfall, side in zip(nearest.T, shortfalls.T, clicks.sides, strict=True):
            for neighbour in (-1, 0, 1):
                left = np.maximum(shortfall[:, None] - side * offsets, 0)
                gains[np.arange(len(curves)), (place + neighbour) % count] -= 6 * left
        steps = np.exp(-_STIFFNESS * np.subtract.outer(_OFFSETS, _OFFSETS) ** 2) + 1e-12
        moved = curves + normals[..., 0] * (_marginals(gains, steps) @ offsets)
        # A long shape needs more harmonics for its tips than a round one, and each click may ask for a bump.
        slenderness = np.abs(geometry.tangents(moved)).sum(-1) ** 2 / np.maximum(4 * np.pi * geometry.area(moved), 1)
        harmonics = _HARMONICS * slenderness.clip(1, 2)[:, None] + len(clicks.points)
        return geometry.respaced(geometry.rounded(moved, harmonics), count)


def _marginals(gains: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The forward-backward algorithm on rings: curves by points by states. A run-up stands in for closing the ring."""
    weights = np.exp(gains - gains.max(-1, keepdims=True)).swapaxes(0, 1) + 1e-30
    count = len(weights)
    both = np.stack([weights, weights[::-1]], 1)
    messages, message = np.empty_like(both), np.ones_like(both[0])
    for point in range(-count // 4, count):
        messages[point] = message
        message = (message * both[point]) @ steps
        message /= message.sum(-1, keepdims=True)
    beliefs = weights * messages[:, 0] * messages[::-1, 1]
    return np.asarray((beliefs / beliefs.sum(-1, keepdims=True)).swapaxes(0, 1))


def _lookup(image: np.ndarray, points: np.ndarray) -> np.ndarray:
    height, width = image.shape
    rows, columns = (points.real + 0.5).clip(0, height - 1), (points.imag + 0.5).clip(0, width - 1)
    return np.asarray(image.ravel().take(rows.astype(np.intp) * width + columns.astype(np.intp)))
