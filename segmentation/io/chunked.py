"""Zarr 2 arrays of our own making, read and written without zarr-python, whose overhead exceeds a tile's whole budget.

Two layouts, both standard:

- *plain*: chunks of 32 x 256 x 256, not compressed. EM noise hardly compresses, and any plane can be read, and any
  slice written, without touching the rest of its chunk.
- *packed*: chunks of 1 x 256 x 256, compressed with Zstandard. For ids, which shrink a hundredfold.

Chunks that hold only zeros have no file. In a finished pyramid, a `record` tells those from chunks that are lost.
"""

import io
import json
import math
import mmap
import os
import uuid
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import zstd
from numpy.typing import DTypeLike

from segmentation import disk
from segmentation.grid import Box, Readable, Triple, Writable, triple
from segmentation.io.record import DESCRIPTION, LOST, DamagedStore, Record, name_of

IN_MEMORY_VOXELS = 1 << 26

_SIDE = 256
_PLAIN_DEPTH = 32
_ZSTD_LEVEL = 1

Key = tuple[slice, slice, slice]


def _spans(start: int, stop: int, step: int) -> list[tuple[int, slice, slice]]:
    """For each chunk that a range crosses: its number, the range within it, and where that lies in the whole range."""
    spans = []
    for number in range(start // step, -(-stop // step) if stop > start else 0):
        low, high = max(start, number * step), min(stop, (number + 1) * step)
        spans.append((number, slice(low - number * step, high - number * step), slice(low - start, high - start)))
    return spans


def describe(shape: Sequence[int], dtype: DTypeLike, *, packed: bool) -> dict[str, Any]:
    """The contents of ``.zarray``."""
    depth, height, width = triple(shape)
    return {
        "zarr_format": 2,
        "shape": [depth, height, width],
        "chunks": [1 if packed else min(depth, _PLAIN_DEPTH), min(height, _SIDE), min(width, _SIDE)],
        "dtype": np.dtype(dtype).newbyteorder("<").str,
        "compressor": {"id": "zstd", "level": _ZSTD_LEVEL} if packed else None,
        "fill_value": np.zeros((), dtype).item(),
        "filters": None,
        "order": "C",
        "dimension_separator": "/",
    }


def pack(chunk: np.ndarray) -> bytes:
    """A whole chunk as the packed layout stores it."""
    return bytes(zstd.compress(chunk.view(np.uint8), _ZSTD_LEVEL))


class ChunkedArray:
    """A 3D array in a folder. Any number of processes may read it, and write boxes that do not overlap."""

    private = False
    """Nobody else uses it while it is being written. That spares the locks and the renaming."""

    def __init__(self, folder: Path) -> None:
        self._describe(folder, (folder / ".zarray").read_bytes())

    def _describe(self, folder: Path, text: bytes) -> None:
        description = json.loads(text)
        self.shape: Triple = triple(description["shape"])
        self.dtype: np.dtype[Any] = np.dtype(description["dtype"])
        self._chunk = triple(description["chunks"])
        self._packed = description["compressor"] is not None
        self._folder = os.fspath(folder)
        self.note: dict[str, Any] | None = description.get("mitoweb")
        """What reading it depends on. It lies in ``.zarray`` because a record has that file's checksum."""

    @classmethod
    def create(
        cls,
        folder: Path,
        shape: Sequence[int],
        dtype: DTypeLike,
        *,
        packed: bool,
        private: bool = True,
        note: dict[str, Any] | None = None,
    ) -> "ChunkedArray":
        folder.mkdir(parents=True, exist_ok=True)
        aside = folder / f".zarray.{uuid.uuid4()}"
        aside.write_text(json.dumps(describe(shape, dtype, packed=packed) | ({"mitoweb": note} if note else {})))
        disk.move(aside, folder / ".zarray")
        array = cls(folder)
        array.private = private
        return array

    def __getitem__(self, key: Key, /) -> np.ndarray:
        values = np.zeros(self._shape_of(key), self.dtype)
        for chunk, inside, place in self._pieces(key):
            self._read(chunk, inside, values[place])
        return values

    def _read(self, chunk: Triple, inside: Key, out: np.ndarray) -> None:
        try:
            file = disk.patiently(io.FileIO, self._path(chunk))
        except FileNotFoundError:
            return
        with file:
            if self._packed:
                out[...] = self._unpack(file.readall())[inside]
            elif file.seek(0, os.SEEK_END):  # Otherwise another process has only just made it.
                self._read_plain(file, inside, out)

    def __setitem__(self, key: Key, value: Any, /) -> None:
        values = np.broadcast_to(
            value if isinstance(value, np.ndarray) else np.asarray(value, self.dtype), self._shape_of(key)
        )
        for chunk, inside, place in self._pieces(key):
            path, piece = self._path(chunk), values[place]
            if not (filled := piece.any()) and not os.access(path, os.F_OK):
                continue
            folder = _row_folder(path)
            with nullcontext() if self.private else disk.locked(folder):  # Boxes that do not overlap may share a chunk.
                if not self._packed:
                    self._write_plain(path, inside, piece.astype(self.dtype, copy=False))
                    continue
                whole = self._patched(chunk, inside, piece)
                self._write_packed(Path(path), pack(whole) if filled or whole.any() else None)

    def _patched(self, chunk: Triple, inside: Key, piece: np.ndarray) -> np.ndarray:
        whole = np.zeros(self._chunk, self.dtype)
        if piece.shape != self._chunk:
            self._read(chunk, (slice(None),) * 3, whole)
        whole[inside] = piece
        return whole

    @property
    def folder(self) -> Path:
        return Path(self._folder)

    def box_of(self, chunk: Sequence[int]) -> Box | None:
        """The voxels of the chunk with these numbers along Z, Y and X, if the array has one."""
        start = np.multiply(chunk, self._chunk)
        return Box(triple(start), triple(start + self._chunk)).intersection(Box.of_shape(self.shape))

    def stored_bytes(self, chunk: Triple) -> bytes | None:
        """The contents of a chunk's file, or None for a chunk of zeros."""
        try:
            return disk.patiently(Path(self._path(chunk)).read_bytes)
        except FileNotFoundError:
            return None

    def chunks_in(self, box: Box) -> list[Triple]:
        return [chunk for chunk, _, _ in self._pieces(box.slices)]

    def _path(self, chunk: Triple) -> str:
        return f"{self._folder}{os.sep}{chunk[0]}{os.sep}{chunk[1]}{os.sep}{chunk[2]}"

    def _shape_of(self, key: Key) -> Triple:
        return triple(len(range(*part.indices(size))) for part, size in zip(key, self.shape, strict=True))

    def _pieces(self, key: Key) -> Iterator[tuple[Triple, Key, Key]]:
        if any(part.step not in (None, 1) for part in key):
            raise IndexError("Only slices of step 1 can be read or written.")
        zs, ys, xs = (_spans(*key[axis].indices(self.shape[axis])[:2], self._chunk[axis]) for axis in range(3))
        for z, z_inside, z_place in zs:
            for y, y_inside, y_place in ys:
                for x, x_inside, x_place in xs:
                    yield (z, y, x), (z_inside, y_inside, x_inside), (z_place, y_place, x_place)

    def _unpack(self, data: bytes) -> np.ndarray:
        return np.frombuffer(zstd.decompress(data), self.dtype).reshape(self._chunk)

    def _offset(self, z: int, y: int) -> int:
        return (z * self._chunk[1] + y) * self._chunk[2] * self.dtype.itemsize

    def _read_rows(self, file: io.FileIO, z: int, rows: slice) -> np.ndarray:
        file.seek(self._offset(z, rows.start))
        data = file.read(self._offset(0, rows.stop - rows.start))
        return np.frombuffer(data, self.dtype).reshape(rows.stop - rows.start, self._chunk[2])

    def _read_plain(self, file: io.FileIO, inside: Key, out: np.ndarray) -> None:
        if out.shape[2] == 1 and out.shape[0] > 1:  # A YZ plane: mapping spares copying every row.
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
                out[...] = np.ndarray(self._chunk, self.dtype, mapped)[inside]
            return
        for number, z in enumerate(range(inside[0].start, inside[0].stop)):
            out[number] = self._read_rows(file, z, inside[1])[:, inside[2]]

    def _write_plain(self, path: str, inside: Key, piece: np.ndarray) -> None:
        with io.FileIO(path, "r+", opener=lambda name, flags: os.open(name, flags | os.O_CREAT, 0o666)) as file:
            if file.seek(0, os.SEEK_END) < (size := self._offset(self._chunk[0], 0)):
                file.seek(size - 1)  # In one step. On Windows, truncate() lets readers see it grow.
                file.write(b"\0")
            whole_slices = piece.shape[1:] == self._chunk[1:]  # They follow each other in the file.
            for z, rows in enumerate([piece] if whole_slices else piece, inside[0].start):
                if rows.shape[-1] < self._chunk[2]:
                    whole_rows = self._read_rows(file, z, inside[1]).copy()
                    whole_rows[:, inside[2]] = rows
                    rows = whole_rows
                file.seek(self._offset(z, inside[1].start))
                data = np.ascontiguousarray(rows).data.cast("B")
                while data:  # A short write is followed by one that reports the full disk.
                    data = data[file.write(data) :]

    def _write_packed(self, target: Path, data: bytes | None) -> None:
        if data is None or self.private:  # File systems flush a file that takes another's place, or is written over.
            disk.patiently(target.unlink, missing_ok=True)
        if data is not None and self.private:
            target.write_bytes(data)
        elif data is not None:
            (aside := target.with_suffix(".new")).write_bytes(data)
            disk.move(aside, target)


class RecordedArray(ChunkedArray):
    """One level of a finished pyramid. It raises `DamagedStore` for a chunk that is not as the record says.

    A packed chunk is read whole, so its checksum is compared. Of a plain one, only the size is.
    """

    def __init__(self, store: Path, level: int, record: Record) -> None:
        self._store, self._level, self._record = store, level, record
        self._folder = os.fspath(store / str(level))
        if (text := self.stored_bytes(DESCRIPTION)) is None:
            raise self._damaged("lacks", DESCRIPTION)
        try:
            self._describe(store / str(level), text)
        except (ValueError, LookupError, TypeError):
            raise self._damaged("has a changed", DESCRIPTION) from None

    def stored_bytes(self, chunk: Triple) -> bytes | None:
        if (entry := self._record.entry((self._level, *chunk))) is None:
            return None
        with self._open(chunk, entry[0]) as file:
            data = file.readall()
        if (len(data), zlib.crc32(data)) != entry:
            raise self._damaged("has a changed", chunk)
        return data

    def _read(self, chunk: Triple, inside: Key, out: np.ndarray) -> None:
        if self._packed:
            if (data := self.stored_bytes(chunk)) is not None:
                try:
                    out[...] = self._unpack(data)[inside]
                except (RuntimeError, ValueError):
                    raise self._damaged("has a changed", chunk) from None
        elif entry := self._record.entry((self._level, *chunk)):
            with self._open(chunk, entry[0]) as file:
                if file.seek(0, os.SEEK_END) != self._offset(self._chunk[0], 0):
                    raise self._damaged("has a changed", chunk)
                self._read_plain(file, inside, out)

    def _open(self, chunk: Triple, size: int) -> io.FileIO:
        if size == LOST:
            raise self._damaged("lacks", chunk)
        try:
            return disk.patiently(
                io.FileIO, f"{self._folder}{os.sep}.zarray" if chunk == DESCRIPTION else self._path(chunk)
            )
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            raise self._damaged("lacks", chunk) from None

    def _damaged(self, how: str, chunk: Triple) -> DamagedStore:
        return DamagedStore(self._store, f"{how} {name_of((self._level, *chunk))}")


def _row_folder(chunk: str) -> str:
    """The folder of a chunk's file, made if need be."""
    folder = chunk.rpartition(os.sep)[0]
    if not os.access(folder, os.F_OK):
        # Never the array's own folder: writing to one that was removed must fail.
        Path(folder).parent.mkdir(exist_ok=True)
        Path(folder).mkdir(exist_ok=True)
    return folder


def scratch_array(folder: Path, shape: Sequence[int], dtype: DTypeLike) -> ChunkedArray:
    """An array of zeros kept in ``folder``, for intermediate results. The caller removes the folder.

    If the folder already holds an array of this shape and type, that one is opened, so that several processes can fill
    it and a restarted job can go on. ``shape`` is (Z, Y, X) in voxels. Index the array with three slices.
    """
    kind = np.dtype(dtype)
    if not (folder / ".zarray").exists():
        return ChunkedArray.create(folder, shape, kind, packed=_suits_packing(kind), private=False)
    array = ChunkedArray(folder)
    if (array.shape, array.dtype) != (tuple(shape), kind):
        raise ValueError(f"{folder} holds {array.shape} {array.dtype}, not {tuple(shape)} {kind}")
    return array


def _suits_packing(dtype: DTypeLike) -> bool:
    return np.dtype(dtype).kind in "iu" and np.dtype(dtype).itemsize >= 4


def zeros(folder: Path, shape: Sequence[int], dtype: DTypeLike) -> Writable:
    """In memory if they are few, since files would take longer than the work on them. Otherwise in a new ``folder``."""
    if math.prod(shape) <= IN_MEMORY_VOXELS:
        return np.zeros(shape, dtype)
    return ChunkedArray.create(folder, shape, dtype, packed=_suits_packing(dtype))


def on_disk(array: Readable, folder: Path) -> Path:
    """Where other processes can open it as a `ChunkedArray`: its own folder, or else a copy in this one."""
    if isinstance(array, ChunkedArray):
        return array.folder
    ChunkedArray.create(folder, array.shape, array.dtype, packed=True)[:, :, :] = array[:, :, :]
    return folder


@contextmanager
def temporary_zeros(parent: Path | None, shape: Sequence[int], dtype: DTypeLike) -> Iterator[Writable]:
    """`zeros`, whose files, if it needs any, lie under ``parent`` or in the system's temporary folder."""
    if math.prod(shape) <= IN_MEMORY_VOXELS:
        yield np.zeros(shape, dtype)
        return
    with disk.temporary_folder(parent) as folder:
        yield zeros(folder, shape, dtype)
