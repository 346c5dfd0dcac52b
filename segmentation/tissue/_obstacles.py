"""Grid bars, dirt and holes: large, featureless, and darker or brighter than anything in the tissue.

Each test alone would take in real things: myelin and lipid are dark, and resin is bright and featureless.
"""

import numpy as np
from scipy import ndimage

from segmentation.components import label_array
from segmentation.tissue._cells import SAMPLES, Cells, quantiles

_CALM = 0.3  # Of the tissue's typical structure.
_LEAST_SHARE = 0.015  # Of the plane, for one that is no bar.
_LEAST_LENGTH = 64  # Pixels. A small picture of a small dense organelle passes every other test.
_OPAQUE = 0.75  # Of the way from the tissue's grey to black or white, for one that is no bar.
_LIVELIER = 1.8
_THINNEST = 9
_MOST_TRIED = 12
_RIM = 3  # Cells. A blurred edge and the window of `Cells.structure` reach this far.
_EXTREMES = (0.005, 0.995)
# How far beyond the tissue's extremes it must lie, in standard deviations. Resin is often a little brighter than any
# part of a cell, while nothing in a cell is quite as dark as metal.
_DARKER, _BRIGHTER = 0.1, 0.5


def obstacles(plane: np.ndarray, cells: Cells, step: int) -> np.ndarray | None:
    """Which pixels of a (Y, X) plane they cover; None if there is none. ``step`` is that of the cells' samples."""
    side = step * SAMPLES
    border = cells.known & ~_inner(cells.known, 1)
    areas = [(area, float(np.median(cells.mean[area]))) for area in _calm_areas(cells, border, side)]
    cores = [(area, level) for area, level in areas if _is_bar(area, border) or _all_or_nothing(plane, cells, level)]
    found = None
    for core, level in cores:
        deviation = float(np.sqrt(np.median(cells.variance[cells.known]) + cells.typical_structure**2))
        # Two grid bars must not vouch for each other.
        rest = cells.known & ~_grown(np.any([other for other, at in cores if abs(at - level) <= deviation], axis=0))
        if rest.sum() < 0.1 * cells.known.sum():
            continue
        own = min(float(np.median(cells.structure[core])), float(cells.mean[core].std()))
        if quantiles(cells.structure[rest], 0.7)[0] < _LIVELIER * own:
            continue  # All is as featureless, so these are the objects of the picture.
        low, high = quantiles(cells.mean[rest], *_EXTREMES)
        if level < low - _DARKER * deviation or level > high + _BRIGHTER * deviation:
            covered = _outlined(plane, cells, core, low if level < low else high, np.sign(level - low), side)
            found = covered if found is None else found | covered
    return found


def _inner(known: np.ndarray, depth: int) -> np.ndarray:
    """The cells with only known ones around them, this deep."""
    if not known.all():
        return np.asarray(ndimage.minimum_filter(known, 2 * depth + 1, mode="constant"))
    inner = np.zeros(known.shape, bool)
    inner[depth:-depth, depth:-depth] = True
    return inner


def _is_bar(area: np.ndarray, border: np.ndarray) -> bool:
    return _spans(_extent(area), int(np.count_nonzero(area & border)), _extent(border), area.shape)


def _extent(area: np.ndarray) -> tuple[int, int]:
    """The rows and the columns that it lies in."""
    return int(area.any(axis=1).sum()), int(area.any(axis=0).sum())


def _spans(extent: tuple[int, int], bordering: int, frame: tuple[int, int], shape: tuple[int, ...]) -> bool:
    """Whether an area runs along a quarter of a side, of the image or of its padding, or right across."""
    across = max(own / max(whole, 1) for own, whole in zip(extent, frame, strict=True))
    return bool(across >= 0.9 or bordering >= sum(shape) / 8)


def _all_or_nothing(plane: np.ndarray, cells: Cells, level: float) -> bool:
    """Whether the beam is as good as stopped, or not weakened at all. Even a dense mitochondrion is grey."""
    white = np.iinfo(plane.dtype).max if plane.dtype.kind in "iu" else np.inf
    return bool(-level > _OPAQUE * cells.origin > 0 or level > _OPAQUE * min(cells.origin, white - cells.origin) > 0)


def _grown(cells: np.ndarray) -> np.ndarray:
    return np.asarray(ndimage.maximum_filter(cells, 2 * _RIM + 1))


def _calm_areas(cells: Cells, border: np.ndarray, side: int) -> list[np.ndarray]:
    limit, inner = _CALM * cells.typical_structure, cells.mean[_inner(cells.known, 2)]
    calm = cells.structure < limit
    if inner.size:
        low, high = quantiles(inner, *_EXTREMES)
        # A strip along the border may be too thin for the window of `Cells.structure`.
        calm |= border & ((cells.mean < low) | (cells.mean > high))
    parts, _ = label_array(calm & cells.known)
    sizes, least, areas = np.bincount(parts.ravel())[1:], _LEAST_LENGTH / side - 2, []
    boxes, bordering = ndimage.find_objects(parts), np.bincount(parts[border], minlength=len(sizes) + 1)[1:]
    frame = _extent(border)
    for part in np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes >= least), _MOST_TRIED)]:
        rows, columns = (span.stop - span.start for span in boxes[part])
        # The cells along its outline are not calm, but are part of it.
        large = sizes[part] + 2 * (rows + columns) >= _LEAST_SHARE * parts.size
        if max(rows, columns) >= least and (large or _spans((rows, columns), bordering[part], frame, parts.shape)):
            areas.append(parts == part + 1)
    return areas


def _outlined(plane: np.ndarray, cells: Cells, core: np.ndarray, limit: float, sign: float, side: int) -> np.ndarray:
    """The core, and the pixels joined to it that are beyond the tissue's extreme."""

    def pixels(mask: np.ndarray) -> np.ndarray:
        return mask.repeat(side, 0).repeat(side, 1)[: plane.shape[0], : plane.shape[1]]

    beyond = sign * (cells.mean - limit) > 0
    core = core & beyond
    near = pixels(_grown(ndimage.binary_propagation(core, mask=beyond & cells.known)))
    (around,) = ndimage.find_objects(near.view(np.uint8))
    greys = np.nan_to_num(np.subtract(plane[around], cells.origin + limit, dtype=np.float64)).astype(np.float32)
    # The median of 3 x 3 keeps a sharp edge where it is, and the mean of 5 x 5 holds against noise.
    extreme = ndimage.uniform_filter((sign * greys > 0).astype(np.float32), 3) > 0.5
    extreme |= ndimage.minimum_filter(sign * ndimage.uniform_filter(greys, 5) > 0, 5)
    # Membranes that lead up to it are as dark, but thin.
    extreme = ndimage.maximum_filter(ndimage.minimum_filter(extreme, _THINNEST), _THINNEST)
    parts, count = label_array(extreme & near[around])
    kept = np.zeros(count + 1, bool)
    kept[parts[pixels(core)[around]]] = True
    kept[0] = False
    covered = np.zeros(plane.shape, bool)
    covered[around] = kept[parts]
    return covered
