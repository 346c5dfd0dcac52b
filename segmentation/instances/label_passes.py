"""Passes over a label volume that count or rewrite its ids."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from segmentation.components import renumber_box
from segmentation.grid import Box, Readable, Writable
from segmentation.progress import Progress

_BLOCK = (32, 512, 512)


def each_block(array: Readable, progress: Progress, message: str) -> Iterator[Box]:
    blocks = list(Box.of_shape(array.shape).blocks(_BLOCK))
    for number, box in enumerate(blocks):
        progress(number / len(blocks), message)
        yield box
    progress(1.0, message)


def each_object(labels: np.ndarray) -> Iterator[tuple[int, tuple[slice, ...], np.ndarray]]:
    """Each id, however large, with its bounding box and its mask in that box."""
    inside = labels != 0
    ids, ranks = np.unique(labels[inside], return_inverse=True)
    compact = np.zeros(labels.shape, np.int32)
    compact[inside] = ranks + 1
    for rank, place in enumerate(ndimage.find_objects(compact), 1):
        yield int(ids[rank - 1]), place, compact[place] == rank


def sizes_and_peaks(
    labels: Readable, values: Readable, count: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The voxels of each id up to ``count``, and the greatest value among them; 0 for the background."""
    sizes, peaks = np.zeros(count + 1, np.int64), np.zeros(count + 1, values.dtype)
    for box in each_block(labels, progress, "Measuring objects"):
        ids = np.asarray(labels[box.slices])
        if len(present := ids[inside := ids != 0]):
            sizes += np.bincount(present, minlength=count + 1)
            np.maximum.at(peaks, present, np.asarray(values[box.slices])[inside])
    return sizes, peaks


def renumber(labels: Writable, table: np.ndarray, progress: Progress) -> None:
    if np.array_equal(table, np.arange(len(table))):
        return
    for box in each_block(labels, progress, "Dropping specks"):
        renumber_box(labels, box, table)
