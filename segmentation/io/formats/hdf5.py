"""HDF5, with the attributes that Fiji, ilastik and the CREMI data use for axes and voxel size."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin  # noqa: F401  (registers Blosc, LZ4 and Zstandard)
import numpy as np

from segmentation.errors import InputError
from segmentation.io.formats._attributes import stated_sizes
from segmentation.io.limits import check_piece, shape_text
from segmentation.io.reading import Reading
from segmentation.io.stored import IDS_MARK, Stored


def read(path: Path, name: str, reading: Reading) -> list[Stored]:
    file = reading.resources.enter_context(h5py.File(path, "r", locking=False))
    images: dict[str, h5py.Dataset] = {}

    def collect(key: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.ndim >= 2 and item.dtype.kind in "buif":
            images[key] = item

    file.visititems(collect)  # Follows no soft or external link.
    if not images:
        raise InputError(f"{name}: it holds no 2D or 3D array of numbers. Links to other files are not followed.")
    answers = [(key, f"{key} ({shape_text(item.shape)}, {item.dtype})") for key, item in images.items()]
    if reading.options.dataset:  # As HDF5's own tools spell it, with a slash before.
        reading.options = replace(reading.options, dataset=reading.options.dataset.lstrip("/"))
    dataset = list(images.values())[reading.choose(name, "dataset", "dataset", answers)]
    if dataset.is_virtual or dataset.external:
        raise InputError(f"{name}: its pixels are kept in other files, which are not opened. Save them in one file.")
    if dataset.chunks:
        check_piece(name, math.prod(dataset.chunks) * dataset.dtype.itemsize)
    axes = _axes(dataset)
    stored = Stored(
        name=name,
        format="HDF5",
        shape=dataset.shape,
        axes=axes,
        dtype=dataset.dtype,
        read=dataset.__getitem__,
        sizes=stated_sizes({**file.attrs, **dataset.attrs}, axes, reading),
        chunks=dataset.chunks,
        marked_ids=_text(dataset.attrs.get("content")) == IDS_MARK,
    )
    return [stored]


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _axes(dataset: h5py.Dataset) -> str:
    attributes = dataset.attrs
    try:
        names = [axis["key"] for axis in json.loads(attributes["axistags"])["axes"]]
    except (KeyError, TypeError, ValueError):
        given = attributes.get("DIMENSION_LABELS", attributes.get("axes", ""))
        names = [_text(axis) for axis in given] if isinstance(given, np.ndarray) else list(_text(given))
    if len(names) != dataset.ndim:
        return "Q" * dataset.ndim
    return "".join(axis.upper() if axis.lower() in tuple("zyxct") else "Q" for axis in names)
