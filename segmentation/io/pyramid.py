"""Volumes as immutable OME-Zarr 0.4 pyramids, and their tiles."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from segmentation import disk
from segmentation.coarse_maps import CoarseMap, on_the_volume
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Box, Readable, Triple, VoxelSize, triple
from segmentation.io.chunked import ChunkedArray, RecordedArray
from segmentation.io.limits import MachineError, check_disk
from segmentation.io.record import FILE, DamagedStore, MissingStore, Record
from segmentation.progress import Progress, part, silent
from segmentation.publish import published
from segmentation.resampling import Moved
from segmentation.streaming import read_blocks, reading_block

TILE = 512
PLANES = ("xy", "xz", "yz")
_FORMAT_VERSION = 1
_GAPS = 63  # In a coarse map, the array that is 1 outside the tissue. It is numbered as a level, to be in the record.


def level_shapes(shape: tuple[int, ...]) -> list[Triple]:
    """The (Z, Y, X) voxels of each level. Each halves Y and X, rounding up, until a slice fits one tile."""
    shapes = [triple(shape)]
    while max(shapes[-1][1:]) > TILE:
        depth, height, width = shapes[-1]
        shapes.append((depth, (height + 1) // 2, (width + 1) // 2))
    return shapes


def tile_box(shape: tuple[int, ...], plane: str, level: int, index: int, row: int, column: int) -> Box:
    """The (Z, Y, X) voxels of ``level`` that a tile shows, in a volume whose level 0 has ``shape``.

    ``plane`` is xy, xz or yz. ``index`` counts level-0 voxels along the axis that the plane cuts, and ``row`` and
    ``column`` count tiles of `TILE` pixels. Raises IndexError where there is no such tile.
    """
    shapes = level_shapes(shape)
    if plane not in PLANES or not 0 <= level < len(shapes):
        raise IndexError(f"There is no plane {plane} at level {level}.")
    axis = PLANES.index(plane)
    start, size = [row * TILE, column * TILE], [TILE, TILE]
    start.insert(axis, index >> level if axis else index)
    size.insert(axis, 1)
    if index >= shape[axis] or not all(0 <= low < side for low, side in zip(start, shapes[level], strict=True)):
        raise IndexError("This tile lies outside the volume.")
    stop = (min(low + length, side) for low, length, side in zip(start, size, shapes[level], strict=True))
    return Box(triple(start), triple(stop))


class Pyramid:
    """A folder made by `write_pyramid`. It holds no open files, and threads may share it.

    ``shape`` is the (Z, Y, X) voxels of level 0, and ``levels`` are lazy arrays with the shapes of `level_shapes`.
    Opening or reading raises InputError where a file that was written has gone.
    """

    def __init__(self, path: Path) -> None:
        levels = open_levels(path, record := record_of(path))
        self.shape, self.dtype = levels[0].shape, levels[0].dtype
        self.levels: list[Readable] = list(levels)
        if note := levels[0].note:
            self.levels = _enlarged_levels(levels, _level(path, record, _GAPS), **note["stands_for"])
            self.shape = triple(self.levels[0].shape)

    def tile(self, plane: str, level: int, index: int, row: int, column: int) -> np.ndarray:
        """Up to 512 x 512 pixels: rows Y and columns X for xy, Z and X for xz, Z and Y for yz. See `tile_box`."""
        box = tile_box(self.shape, plane, level, index, row, column)
        return np.asarray(self.levels[level][box.slices]).squeeze(PLANES.index(plane))


def _enlarged_levels(
    stored: Sequence[Readable], gaps: Readable, shape: list[int], slices: list[int], factors: list[float]
) -> list[Readable]:
    """The levels of a volume of ``shape``, each from the coarsest stored one that is no coarser, or else the first."""

    def blank(box: Box) -> np.ndarray | None:
        found = np.asarray(gaps[box.slices])
        return found.view(bool) if found.any() else None

    (first, stop), (z, y, x), levels = slices, factors, []
    for number, (depth, *sides) in enumerate(level_shapes(tuple(shape))):
        source = min(max(math.floor(number - math.log2(max(y, x))), 0), len(stored) - 1)
        scale = 2.0 ** (source - number)
        part = on_the_volume(
            stored[source], (z, y * scale, x * scale), triple((stop - first, *sides)), None if number else blank
        )
        levels.append(part if stop - first == depth else Moved(part, first, triple((depth, *sides))))
    return levels


def open_levels(path: Path, record: Record | None) -> list[ChunkedArray]:
    first = _level(path, record, 0)
    return [first, *(_level(path, record, number) for number in range(1, len(level_shapes(first.shape))))]


def _level(path: Path, record: Record | None, number: int) -> ChunkedArray:
    return ChunkedArray(path / str(number)) if record is None else RecordedArray(path, number, record)


def record_of(path: Path) -> Record | None:
    """None for a pyramid that never had one: an export, or one from release 0.1."""
    try:
        return Record.read(path)
    except (FileNotFoundError, NotADirectoryError):
        if not path.is_dir():
            raise MissingStore(path) from None
    try:
        recorded = json.loads((path / ".zattrs").read_bytes())["mitoweb"].get("recorded")
    except (FileNotFoundError, ValueError, LookupError):
        raise DamagedStore(path, f"lacks {FILE} and a readable .zattrs") from None
    if recorded:
        raise DamagedStore(path, f"lacks {FILE}")
    return None


def add_record(path: Path, record: Record) -> None:
    """For a pyramid that is in use. The record comes first, since the attributes then promise it."""
    _replace(path / FILE, record.as_bytes())
    with suppress(FileNotFoundError, ValueError):  # The record does not need them.
        set_attributes(path, json.loads((path / ".zattrs").read_bytes()))
    disk.sync(path)


def set_attributes(path: Path, attributes: dict[str, Any]) -> None:
    """Replace the `group_attributes` of a pyramid that is in use."""
    _replace(path / ".zattrs", _attributes_text(attributes, recorded=(path / FILE).exists()).encode())


def _attributes_text(attributes: dict[str, Any], *, recorded: bool) -> str:
    return json.dumps(attributes | {"mitoweb": {"format": _FORMAT_VERSION} | ({"recorded": True} if recorded else {})})


def _replace(path: Path, data: bytes) -> None:
    with published(path) as aside:
        aside.write_bytes(data)
        disk.sync(aside)


def group_attributes(
    shape: tuple[int, ...], voxel_size: VoxelSize, *, labels: bool, origin: Sequence[float] = (0.0, 0.0, 0.0)
) -> dict[str, Any]:
    """The ``.zattrs`` of a pyramid. An axis of unknown size has no unit, and a scale of one."""
    z, y, x = (size or 1.0 for size in voxel_size)
    datasets = []
    for level in range(len(level_shapes(shape))):
        factor = 1 << level
        # A mean lies amid the pixels it was taken from; a kept label lies on the first of them.
        shift = 0.0 if labels else (factor - 1) / 2
        transformations = [
            {"type": "scale", "scale": [z, y * factor, x * factor]},
            {"type": "translation", "translation": [origin[0], origin[1] + y * shift, origin[2] + x * shift]},
        ]
        datasets.append({"path": str(level), "coordinateTransformations": transformations})
    axes = [
        {"name": name, "type": "space", **({"unit": "nanometer"} if size else {})}
        for name, size in zip("zyx", voxel_size, strict=True)
    ]
    multiscale = {"version": "0.4", "axes": axes, "datasets": datasets, "type": "nearest" if labels else "mean"}
    attributes: dict[str, Any] = {"multiscales": [multiscale], "mitoweb": {"format": _FORMAT_VERSION}}
    if labels:
        attributes["image-label"] = {"version": "0.4"}
    return attributes


def write_pyramid(
    path: Path,
    array: Readable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    labels: bool,
    progress: Progress = silent,
) -> None:
    """Store a (Z, Y, X) ``array``, reading it once, and publish it by rename.

    Images keep their type, and each level is the 2 x 2 mean of the one before. Labels are stored as uint32, and level L
    keeps the voxel at (y << L, x << L). ``voxel_size`` is (Z, Y, X) in nanometres. The pyramid has a record of
    its files, so that `Pyramid` notices when one is lost.
    """
    write_levels(path, array, voxel_size=voxel_size, labels=labels, recorded=True, progress=progress)


def write_coarse(
    path: Path, coarse: CoarseMap, voxel_size: VoxelSize, slices: range, depth: int, progress: Progress
) -> None:
    """Store a map of the ``slices`` of a volume of this ``depth`` as coarse as it is. `Pyramid` reads it enlarged."""
    z, y, x = (size and size * factor for size, factor in zip(voxel_size, coarse.factors, strict=True))
    volume = {"shape": [depth, *coarse.shape[1:]], "slices": [slices.start, slices.stop], "factors": coarse.factors}
    with published(path) as folder:
        gaps = ChunkedArray.create(folder / str(_GAPS), coarse.shape, np.uint8, packed=True)
        for box in Box.of_shape(coarse.shape).blocks(reading_block(gaps)):
            progress(0)
            if coarse.gaps and (blank := coarse.gaps(box)) is not None:
                gaps[box.slices] = blank
        note = {"stands_for": volume}
        _fill_levels(folder, path.name, coarse.values, part(progress, 0, 0.9), labels=False, note=note)
        attributes = group_attributes(coarse.values.shape, (z, y, x), labels=False)
        _finish(folder, path.name, attributes, part(progress, 0.9, 1), recorded=True)


def write_levels(
    path: Path,
    array: Readable,
    *,
    voxel_size: VoxelSize,
    labels: bool,
    recorded: bool,
    progress: Progress,
    slices: tuple[int, int] | None = None,
) -> None:
    """As `write_pyramid`. What is meant for other programs, which may change it, is not ``recorded``.

    With ``slices`` [from, to), the others are not read, and are left zero.
    """
    with published(path) as folder:
        _fill_levels(folder, path.name, array, part(progress, 0, 0.95), labels=labels, slices=slices)
        attributes = group_attributes(array.shape, voxel_size, labels=labels)
        _finish(folder, path.name, attributes, part(progress, 0.95, 1), recorded=recorded)


def join_pyramids(path: Path, parts: Sequence[Path]) -> None:
    """Make one of recorded pyramids of labels that were written with different ``slices``. They are used up."""
    whole, *others = parts
    if others:
        (whole / FILE).write_bytes(Record.joined(map(Record.read, parts)).as_bytes())
    for other in others:
        for one_slice in list(other.glob("[0-9]*/[0-9]*")):
            disk.move(one_slice, whole / one_slice.relative_to(other))
    disk.move(whole, path)


def _fill_levels(
    folder: Path,
    name: str,
    array: Readable,
    progress: Progress,
    *,
    labels: bool,
    slices: tuple[int, int] | None = None,
    note: dict[str, Any] | None = None,
) -> None:
    dtype = np.dtype(np.uint32) if labels else np.dtype(np.uint8) if array.dtype == bool else array.dtype
    shapes = level_shapes(array.shape)
    edges = np.cumsum([0, *(4.0**-level for level in range(len(shapes)))])
    edges /= edges[-1]
    if not labels:
        depth = slices[1] - slices[0] if slices else array.shape[0]
        check_disk(name, folder.parent, depth * sum(math.prod(shape[1:]) for shape in shapes) * dtype.itemsize)
    levels = [
        ChunkedArray.create(folder / str(number), shape, dtype, packed=labels, note=None if number else note)
        for number, shape in enumerate(shapes)
    ]
    # Blocks of whole slices can be halved as they come. The levels of larger slices are each read back.
    at_once = len(levels) if reading_block(array)[1:] == shapes[0][1:] else 1
    for box, block in read_blocks(array, part(progress, 0, edges[at_once]), "Storing slices", slices):
        levels[0][box.slices] = block
        for coarser in levels[1:at_once]:
            block = reduced(block if labels else block.astype(dtype, copy=False), labels=labels)
            coarser[box.slices[0], :, :] = block
    for level in range(at_once, len(levels)):
        report = part(progress, edges[level], edges[level + 1])
        for box, block in read_blocks(levels[level - 1], report, "Making zoomed-out views", slices):
            half = reduced(block, labels=labels)
            start = (box.start[0], box.start[1] // 2, box.start[2] // 2)
            levels[level][Box(start, triple(np.add(start, half.shape))).slices] = half


def _finish(folder: Path, name: str, attributes: dict[str, Any], progress: Progress, *, recorded: bool) -> None:
    (folder / ".zgroup").write_text(json.dumps({"zarr_format": 2}))
    (folder / ".zattrs").write_text(_attributes_text(attributes, recorded=recorded))
    if recorded:
        record = Record.of(folder, progress)
        if record.has_losses:
            raise MachineError(f"{name}: the disk could not read back what was just written to it.")
        (folder / FILE).write_bytes(record.as_bytes())
    progress(1)


def reduced(block: np.ndarray, *, labels: bool) -> np.ndarray:
    """A block of one level as the next level has it."""
    return block[:, ::2, ::2] if labels else _halved(block)


def _halved(block: np.ndarray) -> np.ndarray:
    """The mean of each 2 x 2 pixels, rounded for integers. An odd last row or column is its own neighbour."""
    if block.shape[1] % 2 or block.shape[2] % 2:
        block = np.pad(block, [(0, 0), (0, block.shape[1] % 2), (0, block.shape[2] % 2)], mode="edge")
    if block.dtype.kind == "u" and block.dtype.itemsize < 8 and block.dtype.isnative:
        return _halved_unsigned(block)
    exact = block.dtype.kind in "iu" and block.dtype.itemsize < 8
    wide = np.dtype(f"i{block.dtype.itemsize * 2}") if exact else np.dtype(np.float64)
    rows = np.add(block[:, ::2], block[:, 1::2], dtype=wide)
    total = rows[:, :, ::2] + rows[:, :, 1::2]
    return np.asarray((total + 2) >> 2 if exact else total / 4).astype(block.dtype)


def _halved_unsigned(block: np.ndarray) -> np.ndarray:
    """Two neighbours are read as one number of twice the width, since NumPy is slow over every second pixel."""
    pairs, bits = np.ascontiguousarray(block).view(f"u{2 * block.itemsize}"), 8 * block.itemsize
    half = np.empty((len(pairs), pairs.shape[1] // 2, pairs.shape[2]), block.dtype)
    for source, out in zip(pairs, half, strict=True):  # A slice at a time stays in the processor's cache.
        sums = source >> bits
        sums += source & (2**bits - 1)
        total = sums[::2] + sums[1::2]
        total += 2
        total >>= 2
        out[...] = total
    return half
