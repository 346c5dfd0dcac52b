"""Haar-like features: the mean of one rectangle of a window's cells, less that of another.

A feature is nine numbers: a channel, and the top, left, bottom and right of each rectangle. The second may be empty.
"""

import numpy as np

ACROSS = 7
"""The cells across a mitochondrion that fits its window."""
WINDOW = 13
"""The cells across the window."""


def random_features(count: int, channels: int, random: np.random.Generator) -> np.ndarray:
    """Edges, lines and spots as in Viola and Jones, single rectangles, and rectangles against the window's middle."""
    features = np.zeros((count, 9), np.int16)
    for feature in features:
        kind, turned = random.integers(5), random.integers(2)
        parts = np.array([(2, 1), (3, 1), (3, 3), (1, 1), (1, 1)][kind])[:: -1 if turned else 1]
        size = np.minimum(random.geometric(0.35, 2), WINDOW // parts)
        start = random.integers(0, WINDOW - size * parts + 1)
        feature[:5] = random.integers(channels), *start, *(start + size * parts)
        if kind < 3:
            inner = start + size * (parts > 1)
            feature[5:] = *inner, *(inner + size)
        elif kind == 3:
            margin = WINDOW // 2 - random.integers(1, 3)
            feature[5:] = margin, margin, WINDOW - margin, WINDOW - margin
    return features


def placed(features: np.ndarray, width: int, channels: int) -> tuple[np.ndarray, np.ndarray]:
    """The rectangles' corners as offsets in a flat integral image of this width, and the rectangles' weights."""
    wide = features.astype(np.int64)
    top, left, bottom, right = np.moveaxis(wide[:, 1:].reshape(-1, 2, 4), -1, 0)
    corners = np.stack([row * width + column for row in (top, bottom) for column in (left, right)], -1)
    weights = np.array([1, -1]) / np.maximum((bottom - top) * (right - left), 1)
    return corners * channels + wide[:, :1, None], weights.astype(np.float32)
