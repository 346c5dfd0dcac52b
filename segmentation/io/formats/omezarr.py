"""OME-Zarr 0.1 to 0.5, and plain Zarr 2 and 3."""

import json
import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import zarr

from segmentation.errors import InputError
from segmentation.io.formats import is_zarr
from segmentation.io.formats._attributes import stated_sizes
from segmentation.io.limits import check_piece
from segmentation.io.reading import Reading
from segmentation.io.stored import Stored
from segmentation.io.units import nanometres

# A store names its own codecs, and numcodecs has one that unpickles, which would run the store's code.
_CODECS = {
    "blosc", "bz2", "gzip", "lz4", "lzma", "zlib", "zstd", "shuffle", "delta", "bitround", "quantize", "packbits",
    "fixedscaleoffset", "crc32", "crc32c", "adler32", "fletcher32", "bytes", "transpose", "sharding_indexed",
}  # fmt: skip
_DEEPEST_GROUP = 6


def read(path: Path, name: str, reading: Reading) -> list[Stored]:
    images = dict(_images(path, PurePosixPath()))
    if not images:
        raise InputError(f"{name}: this Zarr store holds no image.")
    labels = [key for key in images if "labels" in PurePosixPath(key).parts[:-1]]
    likely = (labels if reading.labels else [key for key in images if key not in labels]) or list(images)
    answers = [(key, key) for key in images]
    key = list(images)[reading.choose(name, "dataset", "dataset", answers, likely[0] if len(likely) == 1 else None)]

    attributes = images[key]
    multiscale = (attributes.get("multiscales") or [{}])[0]
    finest = (multiscale.get("datasets") or [{"path": "."}])[0]
    folder = path / key / finest["path"]
    if not folder.resolve().is_relative_to(path.resolve()):
        raise InputError(f"{name}: it points to pixels outside itself ({finest['path']}), which are not opened.")
    description = _description(folder)
    if "shape" not in description:
        raise InputError(f"{name}: its array {finest['path']!r} is missing. Copy the whole folder, with hidden files.")
    if unknown := set(_codecs(description)) - _CODECS:
        raise InputError(f"{name}: it is encoded with {', '.join(sorted(unknown))}, which is not read.")
    array = zarr.open_array(folder, mode="r", zarr_format=description["zarr_format"])
    check_piece(name, math.prod(array.chunks) * array.dtype.itemsize)

    axes = [axis if isinstance(axis, dict) else {"name": axis} for axis in multiscale.get("axes", ())]
    names = [axis["name"] for axis in axes] or description.get("dimension_names")
    names = names or attributes.get("_ARRAY_DIMENSIONS") or attributes.get("axis_names")
    if not names or len(names) != array.ndim:
        names = "tczyx" if multiscale and array.ndim == 5 else "q" * array.ndim
    letters = "".join(str(axis).upper() if str(axis).lower() in tuple("zyxct") else "Q" for axis in names)
    steps = [*finest.get("coordinateTransformations", ()), *multiscale.get("coordinateTransformations", ())]
    scales = [step["scale"] for step in steps if "scale" in step]
    sizes = {
        letter: nanometres(math.prod(scale[at] for scale in scales), axis.get("unit"))
        for at, (letter, axis) in enumerate(zip(letters, axes, strict=False))
        if scales
    }
    stored = Stored(
        name=name,
        format="OME-Zarr" if multiscale else "Zarr",
        shape=array.shape,
        axes=letters,
        dtype=array.dtype,
        read=array.__getitem__,  # type: ignore[arg-type]
        sizes=sizes if multiscale else stated_sizes(attributes, letters, reading),
        chunks=array.chunks,
        marked_ids="mitoweb" in attributes and "image-label" in attributes,
    )
    return [stored]


def _json(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_text(encoding="utf-8-sig"))) if path.is_file() else {}


def _description(folder: Path) -> dict[str, Any]:
    return _json(folder / "zarr.json") or _json(folder / ".zarray")


def _images(root: Path, inside: PurePosixPath) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each pyramid, and each array that is not a level of one, with its attributes."""
    folder = root / inside
    description = _description(folder)
    attributes = description.get("attributes") or _json(folder / ".zattrs")
    attributes = {**attributes, **attributes.get("ome", {})}
    if "multiscales" in attributes or len(description.get("shape", ())) >= 2:
        yield str(inside), attributes
    if "shape" in description or len(inside.parts) >= _DEEPEST_GROUP:
        return
    for child in sorted(folder.iterdir()):
        if not child.is_symlink() and is_zarr(child) and ("multiscales" not in attributes or child.name == "labels"):
            yield from _images(root, inside / child.name)


def _codecs(description: dict[str, Any]) -> Iterator[str]:
    listed = [description.get("compressor"), *(description.get("filters") or ())]
    for codec in filter(None, [*listed, *description.get("codecs", ()), *description.get("index_codecs", ())]):
        if isinstance(codec, str):
            yield codec
            continue
        yield from (str(codec[key]).removeprefix("numcodecs.") for key in ("id", "name") if key in codec)
        yield from _codecs(codec.get("configuration", {}))
