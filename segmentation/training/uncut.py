"""Labels that leave out the mitochondria which the image's edge cuts, as those drawn for counting often do.

Learned as background, these teach a model to miss whatever looks like them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from segmentation.examples import Example, WorkingExample
from segmentation.grid import Box
from segmentation.progress import Progress, steps
from segmentation.resampling import Lazy
from segmentation.widths import spread_order

# In widths of a typical mitochondrion:
_REACH = 1.5  # How far a cut one may reach into the image.
_SURROUND = 0.1  # Beside a labelled one, this much stays background, so that its outline is still learned.
_LEAST_SIDE = 5  # A narrower image is nearly all rim, and tells nothing.

_LEAST_EXPECTED = 6.0  # Cut mitochondria. That fewer are missing can be chance.
_MOST_FOUND = 0.12  # Of those expected. The completely labelled public sets have a quarter or more.
_IMAGES, _LONGEST_STRIP = 40, 8192


def without_doubtful_rims(
    examples: Sequence[Example], widths: Sequence[float], progress: Progress
) -> tuple[list[Example], list[str]]:
    """If so, the examples with the background along their edges unknown, and a warning.

    ``widths`` are those of a typical mitochondrion in each example's own pixels.
    """
    counts, chosen = np.zeros(2), spread_order(len(examples))[:_IMAGES]
    for number, step in zip(chosen, steps(progress, len(chosen)), strict=True):
        step(0, "Reading the labels")
        counts += sum(_cut_and_expected(examples[number], widths[number]), np.zeros(2))
    found, expected = counts
    if expected < _LEAST_EXPECTED or found > _MOST_FOUND * expected:
        return list(examples), []
    warning = (
        "Mitochondria that the image's edge cuts seem to have no labels, so the unlabelled part of each image's rim "
        "was not learned as background. To use it, label those too."
    )
    return [_without_rim(example, width) for example, width in zip(examples, widths, strict=True)], [warning]


def _rim(example: Example, width: float) -> int:
    return max(min(round(_REACH * width), min(example.image.shape[1:]) // 4), 1)


def _cut_and_expected(example: Example, width: float) -> Iterator[np.ndarray]:
    """For each side of one slice: the mitochondria along the edge, and along a line at the rim's inner side.

    The comparison is with nearby tissue, since a cell in the middle of an image leaves the edge truly empty.
    """
    plain, rim = WorkingExample.of(example, (1, 1, 1)), _rim(example, width)
    _, rows, columns = example.image.shape
    at_edges = [box for box in plain.boxes if 0 in box.start[1:] or box.stop[1] == rows or box.stop[2] == columns]
    if not at_edges or min(rows, columns) < max(_LEAST_SIDE * width, 8):
        return
    middle = at_edges[len(at_edges) // 2]
    z, tall, long = (middle.start[0] + middle.stop[0]) // 2, min(rows, _LONGEST_STRIP), min(columns, _LONGEST_STRIP)
    sides = [
        (Box((z, 0, 0), (z + 1, rim + 1, long)), 1, 1),
        (Box((z, rows - rim - 1, 0), (z + 1, rows, long)), 1, -1),
        (Box((z, 0, 0), (z + 1, tall, rim + 1)), 2, 1),
        (Box((z, 0, columns - rim - 1), (z + 1, tall, columns)), 2, -1),
    ]
    for box, axis, inwards in sides:
        labels, _, valid = (np.moveaxis(array, axis, 0)[::inwards] for array in plain.truth(box))
        known = valid.all(axis=0)
        # An outline that was drawn along the edge may stop a pixel or two short of it.
        outer = labels[: max(round(_SURROUND * width / 2), 1)].any(axis=0)
        yield np.array([np.count_nonzero(line & known) for line in (outer, labels[-1] != 0)]) / width


def _without_rim(example: Example, width: float) -> Example:
    shape, rim, surround = tuple(example.image.shape), _rim(example, width), max(round(_SURROUND * width), 2)
    inner = Box((0, rim, rim), (shape[0], shape[1] - rim, shape[2] - rim))

    def read(box: Box) -> np.ndarray:
        outer = box.grown((0, surround, surround), shape)
        valid = np.ones(outer.shape, bool) if example.valid is None else np.asarray(example.valid[outer.slices]) != 0
        if (shared := outer.intersection(inner)) != outer:
            inside = (np.asarray(example.labels[outer.slices]) != 0) & valid
            kept = ndimage.maximum_filter(inside, (1, 2 * surround + 1, 2 * surround + 1))
            if shared:
                kept[shared.within(outer)] = True
            valid &= kept
        return valid[box.within(outer)]

    return replace(example, valid=Lazy(shape, np.dtype(bool), read))
