"""MRC, as written by IMOD, SerialEM, RELION and the EMDB."""

import math
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np

from segmentation.errors import InputError
from segmentation.io.limits import check_shape
from segmentation.io.reading import Reading
from segmentation.io.stored import IDS_MARK, Stored, check_length, raw_reader
from segmentation.io.units import nanometres

_HEADER_BYTES = 1024
_IMOD_STAMP, _IMOD_STAMP_AT = 1146047817, 152
_RGB_MODE = 16


def read(path: Path, name: str, reading: Reading) -> list[Stored]:
    check_length(path, name, _HEADER_BYTES)
    with mrcfile.open(path, header_only=True, permissive=True) as file:
        header = file.header
    shape: tuple[int, ...] = int(header.nz), int(header.ny), int(header.nx)
    if int(header.mode) == _RGB_MODE:
        shape, dtype = (*shape, 3), np.dtype(np.uint8)
    elif int(header.mode) in (0, 1, 2, 4, 6, 12) and min(shape) > 0 and header.nsymbt >= 0:
        dtype = np.dtype(np.uint8) if _has_unsigned_bytes(header) else mrcfile.utils.data_dtype_from_header(header)
    else:
        raise InputError(f"{name}: this is not an MRC file, or its pixels (mode {header.mode}) cannot be read.")
    check_shape(name, shape[:3])
    offset = _HEADER_BYTES + int(header.nsymbt)
    check_length(path, name, offset + math.prod(shape) * dtype.itemsize)
    stored = Stored(
        name=name,
        format="MRC",
        shape=shape,
        axes="ZYXS"[: len(shape)],
        dtype=dtype,
        read=raw_reader(path, offset, shape, dtype, row_axis=1),
        sizes=_sizes(header, reading),
        marked_ids=IDS_MARK.encode() in header.label.tobytes(),
    )
    if path.suffix.lower() in (".st", ".ali") and stored.sizes.get("Z"):
        reading.warn("Files of this kind often repeat the pixel size as the slice thickness. Check the size in Z.")
    return [stored]


def _has_unsigned_bytes(header: Any) -> bool:
    """The standard's bytes are signed. IMOD's are not unless a flag says so, and others show it by the range."""
    if header.mode != 0:
        return False
    stamp, flags = np.frombuffer(header.tobytes(), header.mode.dtype, 2, _IMOD_STAMP_AT)
    return bool(not flags & 1 if stamp == _IMOD_STAMP else header.dmin >= 0 and header.dmax > 127)


def _sizes(header: Any, reading: Reading) -> dict[str, float | None]:
    cell = [(header.cella.x, header.mx), (header.cella.y, header.my), (header.cella.z, header.mz)]
    sizes = [nanometres(float(length) / int(count), "Å") if count > 0 else None for length, count in cell]
    if sizes[:2] == [0.1, 0.1] and b"mitoweb" not in header.label.tobytes():
        reading.warn("The file's voxel size of exactly 1 Å is a placeholder, and is not used.")
        return {}
    # Columns, rows and sections stay X, Y and Z; the header says which edge of the cell each runs along.
    edges = [int(header.mapc), int(header.mapr), int(header.maps)]
    x, y, z = (sizes[edge - 1] for edge in edges) if sorted(edges) == [1, 2, 3] else sizes
    return {"Z": None if header.nz == 1 and z in (x, 0.1) else z, "Y": y, "X": x}
