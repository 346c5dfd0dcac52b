"""NIfTI 1 and 2. Voxels stay in their stored order; the file's orientation in a scanner is not applied."""

import math
from pathlib import Path

import nibabel
import numpy as np

from segmentation.io.limits import check_shape
from segmentation.io.reading import Reading
from segmentation.io.stored import IDS_MARK, Stored, check_length, raw_reader
from segmentation.io.units import nanometres

UNKNOWN_AXES = "unknown size: "
"""In the description of our exports, before the axes whose size is only a filler."""
_PLACEHOLDER_NM = 100_000


def read(path: Path, name: str, reading: Reading) -> list[Stored]:
    with path.open("rb") as file:
        kind = nibabel.Nifti2Header if file.read(8)[4:] == b"n+2\0" else nibabel.Nifti1Header
        file.seek(0)
        header = kind.from_fileobj(file, check=False)
    shape: tuple[int, ...] = tuple(int(side) for side in header.get_data_shape()[::-1])
    check_shape(name, shape)
    axes, dtype = "XYZTCQQ"[: len(shape)][::-1], header.get_data_dtype()
    if dtype.names:
        shape, axes, dtype = (*shape, len(dtype.names)), f"{axes}S", np.dtype(np.uint8)
    offset = int(header.get_data_offset()) or header.single_vox_offset
    check_length(path, name, offset + math.prod(shape) * dtype.itemsize)
    raw = raw_reader(path, offset, shape, dtype, row_axis=max(axes.find("Y"), 0))
    slope, intercept = header.get_slope_inter()
    scaled = slope is not None and (slope, intercept or 0) != (1, 0)

    description = header["descrip"].item().decode(errors="replace")
    unit = header.get_xyzt_units()[0]
    sizes = {axis: nanometres(size, unit) for axis, size in zip("XYZ", header.get_zooms(), strict=False)}
    if UNKNOWN_AXES in description:
        sizes.update(dict.fromkeys(description.partition(UNKNOWN_AXES)[2]))
    elif unit == "unknown":
        reading.warn("The file's voxel size has no unit, and is not used.")
    elif any(size and size >= _PLACEHOLDER_NM for size in sizes.values()):
        reading.warn(f"The file's voxel size of {header.get_zooms()[0]:g} {unit} is a placeholder, and is not used.")
        sizes = {}
    stored = Stored(
        name=name,
        format="NIfTI",
        shape=shape,
        axes=axes,
        dtype=np.promote_types(dtype, np.float32) if scaled else dtype,
        read=(lambda key: raw(key) * float(slope) + float(intercept or 0)) if scaled else raw,
        sizes=sizes,
        marked_ids=IDS_MARK in description,
    )
    return [stored]
