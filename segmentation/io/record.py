"""The record of what a pyramid holds. A chunk of zeros has no file, so without it a lost chunk would be read as zeros.

It is the file ``.record``: one byte for the format's version, then zlib over a table with a row for each chunk and each
level's ``.zarray``. A row is the file's place (uint64), its size and its CRC-32 (uint32), all little-endian.
"""

import hashlib
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from segmentation import disk
from segmentation.io.limits import MachineError
from segmentation.progress import Progress, silent

FILE = ".record"
DESCRIPTION = (2**26 - 1, 2**16 - 1, 2**16 - 1)
"""Stands for ``.zarray``, in place of a chunk's Z, Y and X."""
LOST = 0
"""The size of a chunk that was gone, or unreadable, before the pyramid had a record."""
_VERSION = b"\x01"
_ROW = np.dtype([("place", "<u8"), ("size", "<u4"), ("crc", "<u4")])
_NUMBER = re.compile(r"0|[1-9][0-9]*")

Place = tuple[int, int, int, int]
"""A chunk's level, and its number along Z, Y and X."""


class DamagedStore(MachineError):
    """Something that Mitoweb stored is missing or has changed."""

    def __init__(self, store: Path, fault: str) -> None:
        super().__init__(
            f"Stored data is damaged: {store.parent.name}/{store.name} {fault}. "
            "On the server, `mitoweb check` names all that is damaged, and says how to get it back."
        )
        self.fault = fault


class MissingStore(DamagedStore, FileNotFoundError):
    def __init__(self, store: Path) -> None:
        super().__init__(store, "is missing")


def name_of(place: Place) -> str:
    return f"{place[0]}/.zarray" if place[1:] == DESCRIPTION else "/".join(map(str, place))


def _number(place: Place) -> int:
    level, z, y, x = map(int, place)
    return level << 58 | z << 32 | y << 16 | x


def _place(number: int) -> Place:
    return number >> 58, number >> 32 & DESCRIPTION[0], number >> 16 & DESCRIPTION[1], number & DESCRIPTION[2]


class Record:
    def __init__(self, table: np.ndarray) -> None:
        self._places, self._sizes, self._crcs = (np.ascontiguousarray(table[name]) for name in ("place", "size", "crc"))

    @classmethod
    def of(cls, store: Path, progress: Progress = silent) -> "Record":
        """Read every file that is there now. One that the disk cannot read counts as lost."""
        places = sorted(_places_in(store))
        table = np.zeros(len(places), _ROW)
        for row, place in enumerate(places):
            progress(row / len(places))
            try:
                data = disk.patiently((store / name_of(place)).read_bytes)
            except OSError:
                data = b""
            table[row] = _number(place), len(data), zlib.crc32(data)
        return cls(table)

    @classmethod
    def joined(cls, records: Iterable["Record"]) -> "Record":
        """Of pyramids that have no file in common but their descriptions."""
        table = np.concatenate([record._table() for record in records])
        return cls(table[np.unique(table["place"], return_index=True)[1]])

    @classmethod
    def read(cls, store: Path) -> "Record":
        """Raises FileNotFoundError if the store has none."""
        data = disk.patiently((store / FILE).read_bytes)
        try:
            if data[:1] == _VERSION:
                return cls(np.frombuffer(zlib.decompress(data[1:]), _ROW))
        except (zlib.error, ValueError):
            pass
        raise DamagedStore(store, f"has a changed {FILE}")

    def as_bytes(self) -> bytes:
        return _VERSION + zlib.compress(self._table().tobytes(), 1)

    @property
    def digest(self) -> str:
        """A SHA-256 that stands for all of the pyramid's voxels."""
        return hashlib.sha256(self._table().tobytes()).hexdigest()

    def __iter__(self) -> Iterator[Place]:
        """The chunks, without the descriptions."""
        return (place for place in map(_place, self._places.tolist()) if place[1:] != DESCRIPTION)

    def entry(self, place: Place) -> tuple[int, int] | None:
        """A file's size and CRC-32, or None for a chunk of zeros."""
        number = np.uint64(_number(place))
        row = self._places.searchsorted(number)
        if row == len(self._places) or self._places[row] != number:
            return None
        return int(self._sizes[row]), int(self._crcs[row])

    @property
    def has_losses(self) -> bool:
        return bool((self._sizes == LOST).any())

    def with_lost(self, places: Iterable[Place]) -> "Record":
        lost = np.array([(_number(place), LOST, 0) for place in set(places)], _ROW)
        table = np.concatenate([self._table()[~np.isin(self._places, lost["place"])], lost])
        return Record(table[np.argsort(table["place"])])

    def compare(self, found: "Record") -> tuple[list[str], list[str]]:
        """The names of this record's files that are missing from another, and of those that differ there."""
        shared, here, there = np.intersect1d(self._places, found._places, assume_unique=True, return_indices=True)
        differs = (self._sizes[here] != found._sizes[there]) | (self._crcs[here] != found._crcs[there])
        missing, changed = np.setdiff1d(self._places, shared), shared[differs | (self._sizes[here] == LOST)]
        return [name_of(_place(n)) for n in missing.tolist()], [name_of(_place(n)) for n in changed.tolist()]

    def _table(self) -> np.ndarray:
        table = np.empty(len(self._places), _ROW)
        table["place"], table["size"], table["crc"] = self._places, self._sizes, self._crcs
        return table


def _places_in(store: Path) -> Iterator[Place]:
    """Whatever else lies there, such as a file manager's litter, is passed over."""

    def numbered(folder: str | Path, *, folders: bool) -> list[tuple[int, str]]:
        with os.scandir(folder) as entries:
            return [(int(e.name), e.path) for e in entries if _NUMBER.fullmatch(e.name) and e.is_dir() == folders]

    for level, array in numbered(store, folders=True):
        if Path(array, ".zarray").is_file():
            yield level, *DESCRIPTION
        for z, slab in numbered(array, folders=True):
            for y, row in numbered(slab, folders=True):
                yield from ((level, z, y, x) for x, _ in numbered(row, folders=False))
