"""Windows, detections and labelled cross-sections, all as ellipses.

An ellipse is five numbers: its centre's row and column, and the yy, yx and xx of a matrix C. It holds the points at an
offset d from the centre with d' inv(C) d <= 1. Means of such rows are ellipses again.
"""

import numpy as np


def of_axes(centres: np.ndarray, major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """From centres and half axes, each a complex ``row + 1j * column``."""
    yy, xx = major.real**2 + minor.real**2, major.imag**2 + minor.imag**2
    yx = major.real * major.imag + minor.real * minor.imag
    return np.stack(np.broadcast_arrays(centres.real, centres.imag, yy, yx, xx), -1)


def of_pixels(pixels: np.ndarray) -> np.ndarray:
    """The ellipse with the same moments as the pixels, which are n x 2."""
    spread = 4 * (np.cov(pixels.T, bias=True) + np.eye(2) / 12)
    return np.array([*pixels.mean(0), spread[0, 0], spread[0, 1], spread[1, 1]])


def radii(ellipses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Half of the long axis, and half of the short one."""
    yy, yx, xx = ellipses[..., 2], ellipses[..., 3], ellipses[..., 4]
    middle, spread = (yy + xx) / 2, np.hypot((yy - xx) / 2, yx)
    return np.sqrt(middle + spread), np.sqrt(middle - spread)


def reach(ellipses: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """How far out points lie: 0 at the centre, and 1 on the ellipse."""
    dy, dx = rows - ellipses[..., 0], columns - ellipses[..., 1]
    yy, yx, xx = ellipses[..., 2], ellipses[..., 3], ellipses[..., 4]
    return np.asarray(np.sqrt((xx * dy**2 - 2 * yx * dy * dx + yy * dx**2) / _determinant(ellipses)))


def mismatch(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """0 for equal ellipses, and about 0.12 for two whose IoU is a half.

    It is the Bhattacharyya distance between their Gaussians, with the term for size and shape counted twice.
    """
    mean = (first + second) / 2
    apart = 2 * reach(mean, first[..., 0], first[..., 1])
    return np.asarray(apart**2 / 2 + np.log(_determinant(mean) / np.sqrt(_determinant(first) * _determinant(second))))


def _determinant(ellipses: np.ndarray) -> np.ndarray:
    return np.asarray(ellipses[..., 2] * ellipses[..., 4] - ellipses[..., 3] ** 2)
