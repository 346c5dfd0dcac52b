"""Layers as NumPy arrays."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from mitoweb.client._connection import Connection
from segmentation.progress import Progress

_TILE = 512
_LARGEST_ID = 2**32 - 1


def read(connection: Connection, layer: str, box: Sequence[slice], progress: Progress) -> np.ndarray:
    facts = connection.call("GET", f"layers/{layer}/")
    shape = connection.call("GET", f"volumes/{facts['volume']}/")["shape"]
    if len(box) > 3 or not all(isinstance(part, slice) and part.step in (None, 1) for part in box):
        raise ValueError("A box is up to three slices with no steps, such as np.s_[10:20, :, :512].")
    zs, ys, xs = (range(size)[part] for size, part in zip(shape, (*box, *[slice(None)] * 3), strict=False))
    ids = np.zeros((len(zs), len(ys), len(xs)), np.uint32)
    if not ids.size:
        return ids

    guesses = np.array(connection.call("GET", f"layers/{layer}/guesses/")["unchecked"], np.uint32)
    painted = set(connection.call("GET", f"layers/{layer}/slices/")["slices"])
    # If someone has just edited it, a slice that is empty now may not have been at the revision that is read.
    settled = connection.call("GET", f"layers/{layer}/")["revision"] == facts["revision"]
    rows, columns = (range(span[0] // _TILE, span[-1] // _TILE + 1) for span in (ys, xs))
    tiles = list(product([z for z in zs if z in painted or not settled], rows, columns))
    for done, (z, row, column) in enumerate(tiles):
        progress(done / len(tiles), "Reading labels")
        data = connection.call("GET", f"layers/{layer}/tiles/xy/0/{z}/{row}/{column}/?revision={facts['revision']}")
        top, left = row * _TILE, column * _TILE
        tile = _tile(data, min(_TILE, shape[1] - top), min(_TILE, shape[2] - left), guesses)
        part = tile[max(ys[0] - top, 0) : ys.stop - top, max(xs[0] - left, 0) : xs.stop - left]
        y, x = max(top - ys[0], 0), max(left - xs[0], 0)
        ids[z - zs[0], y : y + part.shape[0], x : x + part.shape[1]] = part
    progress(1.0, "Reading labels")
    return ids


def _tile(data: bytes, height: int, width: int, left_out: np.ndarray) -> np.ndarray:
    runs = np.frombuffer(data, "<u4").reshape(-1, 3)
    start, length, label = runs[~np.isin(runs[:, 2], left_out)].T
    # Each run adds its id where it starts and takes it off where it ends. The sums are exact, as they wrap around.
    steps = np.zeros(height * width + 1, np.uint32)
    steps[start] = label
    steps[start + length] -= label
    return np.cumsum(steps[:-1], dtype=np.uint32).reshape(height, width)


def write(path: Path, labels: Any, volume: dict[str, Any]) -> dict[str, Any]:
    """Write a file for the volume. Returns the options with which the site reads it as it is, and guesses nothing."""
    from segmentation.io import write_volume  # Slow to import, and not needed for reading.

    array = labels if isinstance(labels, np.memmap) else np.asarray(labels)
    array = array[None] if array.ndim == 2 else array
    if array.shape != tuple(volume["shape"]):
        raise ValueError(f"The labels have the shape {array.shape}, and “{volume['name']}” {tuple(volume['shape'])}.")
    if array.dtype.kind not in "bui":
        raise ValueError(f"The labels are {array.dtype}. Give integer ids, or a boolean mask such as `values > 0.5`.")
    if not 0 <= int(array.min()) <= int(array.max()) <= _LARGEST_ID:
        raise ValueError(f"The labels go from {array.min()} to {array.max()}, and ids from 0 to {_LARGEST_ID:,}.")
    binary = array.dtype == bool
    write_volume(
        path, array.view(np.uint8) if binary else array, voxel_size=tuple(volume["voxel_size_nm"]), labels=True
    )
    return {"turn": "none"} | ({"kind": "binary", "invert": False} if binary else {})
