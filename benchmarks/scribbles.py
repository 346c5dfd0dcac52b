"""A simulated annotator's brush strokes on one slice, drawn from its true mask."""

import numpy as np
from scipy import ndimage
from skimage.draw import line

_BRUSH_NM = 60
_BACKGROUND_STROKE_NM = 1200


def first_strokes(truth: np.ndarray, pixel_nm: float, count: int, random: np.random.Generator) -> np.ndarray:
    """Strokes along ``count`` mitochondria as 1, and as many straight ones through the background as -1."""
    drawn = np.zeros(truth.shape, np.int8)
    profiles, _ = ndimage.label(truth)
    areas = np.bincount(profiles.ravel())[1:] * pixel_nm**2
    for number in random.permutation(np.flatnonzero(areas > 150**2))[:count]:
        drawn[stroke_along(profiles == number + 1, pixel_nm)] = 1
    clear = ndimage.distance_transform_edt(~truth) * pixel_nm > _BRUSH_NM / 2
    for _ in range(count):
        middle, angle = random.uniform(0, truth.shape), random.uniform(0, np.pi)
        half = np.array([np.sin(angle), np.cos(angle)]) * _BACKGROUND_STROKE_NM / pixel_nm / 2
        drawn[_brushed(middle - half, middle + half, truth.shape, pixel_nm) & clear] = -1
    return drawn


def corrections(truth: np.ndarray, found: np.ndarray, pixel_nm: float) -> np.ndarray:
    """One stroke along the thickest missed area, and one along the thickest false one."""
    drawn = np.zeros(truth.shape, np.int8)
    for value, wrong in ((1, truth & ~found), (-1, found & ~truth)):
        depth = ndimage.distance_transform_edt(wrong)
        if depth.max() * pixel_nm > _BRUSH_NM / 2:
            areas, _ = ndimage.label(wrong)
            drawn[stroke_along(areas == areas.flat[depth.argmax()], pixel_nm)] = value
    return drawn


def stroke_along(area: np.ndarray, pixel_nm: float) -> np.ndarray:
    """A straight stroke over four fifths of an area's length, cut to the area."""
    points = np.argwhere(area)
    middle = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
    direction = np.linalg.eigh(np.cov(points.T))[1][:, -1]
    along = (points - middle) @ direction
    ends = (middle + 0.8 * reach * direction for reach in (along.min(), along.max()))
    return _brushed(next(ends), next(ends), area.shape, pixel_nm) & area


def _brushed(start: np.ndarray, stop: np.ndarray, shape: tuple[int, ...], pixel_nm: float) -> np.ndarray:
    off_path = np.ones(shape, bool)
    off_path[line(*np.clip([start, stop], 0, np.subtract(shape, 1)).astype(int).ravel())] = False
    return ndimage.distance_transform_edt(off_path) * pixel_nm <= _BRUSH_NM / 2
