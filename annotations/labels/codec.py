"""How tiles and patches are stored.

A tile is 256 x 256 voxels of one slice, flattened by rows, whatever the volume's size. Each voxel has a *value* and a
*writer*: the revision whose work it shows, or 0 where the base shows through. Both tables hold flat runs:

- a tile: start, length, value, writer, for the voxels that have a writer
- a patch: start, length, value before, writer before, value after, writer after

A blob is one byte for the format's version, then zlib over the table's columns in turn, as little-endian int64.
"""

import zlib
from typing import NamedTuple

import numpy as np

from segmentation.editing.runs import spread
from segmentation.grid import Box

SIDE = 256
TILE_COLUMNS, PATCH_COLUMNS = 4, 6
_VERSION = b"\x01"


class Address(NamedTuple):
    z: int
    row: int
    column: int

    @property
    def box(self) -> Box:
        """It may reach past the volume's edge."""
        y, x = self.row * SIDE, self.column * SIDE
        return Box((self.z, y, x), (self.z + 1, y + SIDE, x + SIDE))


def pack(table: np.ndarray) -> bytes:
    return _VERSION + zlib.compress(table.astype("<i8").tobytes(order="F"), 1)


def unpack(blob: bytes | memoryview, columns: int) -> np.ndarray:
    if bytes(blob[:1]) != _VERSION:
        raise ValueError("A label tile has a format that this version does not know")
    return np.frombuffer(zlib.decompress(blob[1:]), "<i8").reshape(columns, -1).T


def draw(table: np.ndarray, column: int, flat: np.ndarray) -> None:
    """Write one column of a table of runs into a flattened tile."""
    flat[spread(table[:, 0], table[:, 1])] = np.repeat(table[:, column], table[:, 1])
