"""Gatan DigitalMicrograph, DM3 and DM4."""

import itertools
import math
import re
from pathlib import Path

import numpy as np
from ncempy.io.dm import fileDM

from segmentation.errors import InputError
from segmentation.io.limits import shape_text
from segmentation.io.reading import Reading
from segmentation.io.stored import Stored, check_length, raw_reader
from segmentation.io.units import nanometres

_TYPES = {
    1: "<i2",
    2: "<f4",
    3: "<c8",
    6: "u1",
    7: "<i4",
    9: "i1",
    10: "<u2",
    11: "<u4",
    12: "<f8",
    13: "<c16",
    14: "u1",
}
_THUMBNAIL = 23


def read(path: Path, name: str, reading: Reading) -> list[Stored]:
    with path.open("rb") as file:
        head = file.read(12)
        check_length(path, name, int.from_bytes(head[4:8] if head[3] == 3 else head[4:12], "big"))
        file.seek(0)
        tags = fileDM(file).allTags

    def shape_of(image: str) -> tuple[int, ...]:
        keys = itertools.takewhile(tags.__contains__, (f"{image}.ImageData.Dimensions.{n}" for n in itertools.count(1)))
        return tuple(int(tags[key]) for key in keys)[::-1]

    found = (re.fullmatch(r"(\.ImageList\.\d+)\.ImageData\.DataType", key) for key in tags)
    images = [match[1] for match in found if match and tags[match[0]] != _THUMBNAIL]
    if not images:
        raise InputError(f"{name}: it holds no grey image.")
    answers = [(str(n), f"{n} ({shape_text(shape_of(image))})") for n, image in enumerate(images)]
    image = images[reading.choose(name, "dataset", "image", answers) if len(images) > 1 else 0]

    shape, kind = shape_of(image), int(tags[f"{image}.ImageData.DataType"])
    if len(shape) < 2:
        raise InputError(f"{name}: it holds a spectrum or a line profile, not an image.")
    if kind not in _TYPES:
        raise InputError(f"{name}: its pixels (DigitalMicrograph type {kind}) cannot be read. Export it as TIFF.")
    dtype, offset = np.dtype(_TYPES[kind]), int(tags[f"{image}.ImageData.Data.arrayOffset"])
    check_length(path, name, offset + math.prod(shape) * dtype.itemsize)

    calibrations = {axis: f"{image}.ImageData.Calibrations.Dimension.{n}" for n, axis in enumerate("XYZ", 1)}
    units = {axis: tags.get(f"{key}.Units") for axis, key in calibrations.items()}
    sizes = {axis: nanometres(tags.get(f"{key}.Scale"), units[axis]) for axis, key in calibrations.items()}
    if sizes["X"] and sizes["Y"] and units["X"] != units["Y"]:
        listed = ", ".join(f"{axis} in {unit}" for axis, unit in units.items() if unit)
        reading.warn(f"The file gives its axes in different units ({listed}). Check the voxel size.")
    stored = Stored(
        name=name,
        format=f"DM{head[3]}",
        shape=shape,
        axes="ZYX"[-len(shape) :].rjust(len(shape), "Q"),
        dtype=dtype,
        read=raw_reader(path, offset, shape, dtype),
        sizes=sizes,
    )
    return [stored]
