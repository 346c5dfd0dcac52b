"""The order in which to read a whole volume once, in bounded memory."""

from collections.abc import Iterator

import numpy as np

from segmentation.grid import Box, Readable, Triple
from segmentation.progress import Progress, silent

BLOCK_VOXELS = 1 << 23
_ALIGNMENT = 256
_HELD_BYTES = 1 << 27


def reading_block(array: Readable) -> Triple:
    """A block shape that cuts few of the array's ``chunks``, and whose sides line up with stored 256-pixel pieces.

    Whole slices are preferred, then bands of whole rows, since that is how most files are laid out.
    """
    _, height, width = array.shape
    chunk_z, chunk_y, chunk_x = getattr(array, "chunks", None) or (1, 1, 1)
    chunk_z = min(chunk_z, array.shape[0], 128)
    area = BLOCK_VOXELS // chunk_z
    if height * width <= area:
        return area // (height * width) * chunk_z, height, width
    rows, columns = (min(-(-side // _ALIGNMENT), 4) * _ALIGNMENT for side in (chunk_y, chunk_x))
    if chunk_z == 1 or rows * width <= area:
        return chunk_z, max(area // width // rows, 1) * rows, width
    return chunk_z, rows, max(area // rows // columns, 1) * columns


def held(array: Readable) -> Readable:
    """In memory, unless it is large, for work that reads it several times."""
    whole = Box.of_shape(array.shape)
    return np.asarray(array[whole.slices]) if whole.size * array.dtype.itemsize <= _HELD_BYTES else array


def read_blocks(
    array: Readable, progress: Progress = silent, message: str = "", slices: tuple[int, int] | None = None
) -> Iterator[tuple[Box, np.ndarray]]:
    """Every voxel once, or those of the ``slices`` [from, to), as (box, values), with Z the slowest axis."""
    whole, done = Box.of_shape(array.shape), 0
    if slices:
        whole = Box((slices[0], 0, 0), (slices[1], *whole.stop[1:]))
    for box in whole.blocks(reading_block(array)):
        progress(done / whole.size, message)
        yield box, np.asarray(array[box.slices])
        done += box.size
    progress(1.0, message)
