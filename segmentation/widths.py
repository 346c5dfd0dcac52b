"""How wide mitochondria are in pixels, which is the one measure of scale that an uncalibrated image offers."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from segmentation.coarse_maps import CoarseMap
from segmentation.components import label_array
from segmentation.grid import Box, Readable

_MOST_IN_A_SLICE = 60
_MEASURED_SIDE = 96  # Larger cross-sections are thinned out to about this many pixels first.
_SURROUNDED = 0.6
_GAPS = 2  # One hole may be a ring's.
_SLICES, _TRIED_SLICES, _READ_SIDE = 4, 64, 4096


class CrossSection(NamedTuple):
    width: float
    """Of the largest disc that fits in it, in pixels. Length and touching neighbours hardly change that."""
    area: int
    whole: bool
    """What lies around it is labelled too. Otherwise it may be only a stroke within a mitochondrion."""


def cross_sections(ids: np.ndarray, valid: np.ndarray | None = None, *, clumps: bool = False) -> list[CrossSection]:
    """Those of a (Y, X) plane, or an even sample of them.

    Holes are taken for cristae. With ``clumps`` they are gaps between packed mitochondria, each measured alone.
    """
    parts, _ = label_array(ids)
    areas, boxes, found = np.bincount(parts[parts != 0])[1:], ndimage.find_objects(parts), []
    for part in np.argsort(-areas, kind="stable")[:: 1 + len(areas) // _MOST_IN_A_SLICE].tolist():
        step = 1 + min(span.stop - span.start for span in boxes[part]) // (_MEASURED_SIDE * (4 if clumps else 1))
        around = tuple(slice(max(span.start - step, 0), span.stop + step, step) for span in boxes[part])
        inside = parts[around] == part + 1
        rim = ndimage.binary_dilation(inside) & ~inside
        whole = valid is None or np.count_nonzero(valid[around] & rim) >= _SURROUNDED * max(rim.sum(), 1)
        filled = ndimage.binary_fill_holes(inside)
        if clumps and label_array(filled & ~inside)[1] >= _GAPS:
            radii = (step * radius for radius in _packed_discs(inside))
            found += [CrossSection(2 * radius - step, round(math.pi * radius**2), bool(whole)) for radius in radii]
            continue
        depth = ndimage.distance_transform_edt(np.pad(filled, 1)).max()
        found.append(CrossSection(float(step * max(2 * depth - 1, 1)), int(areas[part]), bool(whole)))
    return found


def _packed_discs(mask: np.ndarray) -> Iterator[float]:
    """The radii of discs that fit in the mask side by side, from the largest down to a quarter of that."""
    depth = ndimage.distance_transform_edt(np.pad(mask, 1))
    (rows, columns), largest = np.indices(depth.shape, sparse=True), depth.max()
    for _ in range(_MOST_IN_A_SLICE):
        row, column = np.unravel_index(depth.argmax(), depth.shape)
        if (radius := float(depth[row, column])) < max(largest / 4, 1):
            return
        yield radius
        depth = np.minimum(depth, np.hypot(rows - row, columns - column) - radius)


def typical_width(sections: list[CrossSection]) -> float | None:
    """The median, with each counted by its size, so that specks and the tips of objects say little."""
    if not sections:
        return None
    widths, areas, _ = np.transpose(sections)
    return float(np.quantile(widths, 0.5, weights=np.sqrt(areas), method="inverted_cdf"))


def spread_order(count: int) -> list[int]:
    """The numbers below ``count``, in an order of which any first few lie well apart."""
    return list(np.argsort((np.arange(count) * 0.618034 + 0.5) % 1, kind="stable").tolist())


def middle_of(plane: Box) -> Box:
    """As much of one slice's box as is read to measure widths."""
    margin = [max(side - _READ_SIDE, 0) // 2 for side in plane.shape]
    return plane.grown([-each for each in margin], plane.stop)


def predicted_width(probability: Readable, level: float) -> float | None:
    """The typical width of what reaches ``level`` in a few slices of a (Z, Y, X) map. None if nothing does."""
    if isinstance(probability, CoarseMap):
        coarse = predicted_width(probability.values, level)
        return coarse and coarse * probability.factors[2]
    depth, height, width = probability.shape

    def slices() -> Iterator[list[CrossSection]]:
        for z in spread_order(depth)[:_TRIED_SLICES]:
            box = middle_of(Box((z, 0, 0), (z + 1, height, width)))
            yield cross_sections(np.asarray(probability[box.slices])[0] >= level, clumps=True)

    return typical_width([each for found in itertools.islice(filter(None, slices()), _SLICES) for each in found])
