"""From a prediction's stored maps to its stored ids, on as many workers as are free. Only workers import this module.

Two steps are shared: splitting the mitochondria that touch, and drawing and storing the ids. For each, helpers read the
maps' pyramids, and the ids so far from the job's scratch folder. Paths in a plan are relative to the data folder.
"""

import math
import secrets
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import msgspec
import numpy as np
from django.conf import settings

from annotations.predictions.slabs import Slab
from annotations.volumes.models import Volume
from mitoweb.jobs import sharing
from mitoweb.jobs.payloads import Payload
from mitoweb.jobs.running import Run
from segmentation.coarse_maps import CoarseMap
from segmentation.editing.census import Census, Survey, Surveyed
from segmentation.grid import Readable
from segmentation.instances.clumps import Clump
from segmentation.instances.enlarging import EnlargedIds, Enlargement
from segmentation.instances.separation import Separation, one_by_one
from segmentation.io import Pyramid, chunked
from segmentation.io.pyramid import join_pyramids
from segmentation.progress import Progress, part
from segmentation.spacing import Spacing

# A piece is about a tenth of a second's work, or more where there would be too many.
_SPLIT_VOXELS, _STORED_VOXELS, _MOST_PIECES = 1 << 19, 1 << 24, 1000


class _Inputs(Payload, frozen=True, kw_only=True):
    volume: uuid.UUID
    slices: tuple[int, int] | None
    maps: dict[str, str]
    ids: str

    def opened(self) -> tuple[Slab, dict[str, Readable], Readable]:
        slab = Slab.of(Volume.objects.get(pk=self.volume), self.slices)
        maps = {name: slab.cut(Pyramid(_path(store)).levels[0]) for name, store in self.maps.items()}
        return slab, maps, chunked.ChunkedArray(_path(self.ids))


class _Split(_Inputs, frozen=True, kw_only=True):
    KIND = "split"
    values: dict[str, Any]
    spacing: Spacing
    pieces: list[list[Clump]]


class _Store(_Inputs, frozen=True, kw_only=True):
    KIND = "store"
    enlargement: Enlargement | None
    pieces: list[tuple[int, int]]
    """The slab's slices, [from, to)."""
    folder: str


@dataclass(frozen=True)
class SharedInstances:
    run: Run
    slab: Slab
    maps: Mapping[str, Path]
    """Their pyramids."""

    def _inputs(self, ids: Readable, pieces: int) -> dict[str, Any]:
        """A single piece is not offered to anyone, so ids that are in memory stay there."""
        folder = self.run.scratch / _new_name()
        return {
            "volume": self.slab.volume.pk,
            "slices": self.slab.slices,
            "maps": {name: _name(path) for name, path in self.maps.items()},
            "ids": _name(chunked.on_disk(ids, folder) if pieces > 1 else folder),
        }

    def split(self, separation: Separation, clumps: list[Clump], progress: Progress) -> Iterator[Iterable[np.ndarray]]:
        """A `Splitter`. The parts of a clump that is too large for memory are too, so the job's own worker takes it."""
        small = [clump.box.size <= chunked.IN_MEMORY_VOXELS for clump in clumps]
        pieces = _in_pieces([clump for clump, fits in zip(clumps, small, strict=True) if fits])
        if len(pieces) < 2 or not sharing.has_company(self.run.job):
            yield from one_by_one(separation, clumps, progress)
            return
        inputs = self._inputs(separation.labels, len(pieces))
        plan = _Split(**inputs, values=dict(separation.values), spacing=separation.spacing, pieces=pieces)
        results = sharing.share(
            self.run, plan, _splitting(plan, separation), part(progress, 0, 0.9), "Separating objects"
        )
        shared = (runs for result in results for runs in msgspec.msgpack.decode(result, type=list[list[bytes]]))
        for clump, fits in zip(clumps, small, strict=True):
            yield (
                (_rows(runs, 5) for runs in next(shared)) if fits else separation.new_parts(clump, part(progress, 1, 1))
            )

    def store(self, ids: Readable, path: Path, progress: Progress) -> Callable[[], Survey]:
        """As a pyramid of the volume's. Helpers begin at once, and the job's own worker when it calls the result."""
        depth, height, width = self.slab.shape
        step = max(math.ceil(_STORED_VOXELS / (height * width)), math.ceil(depth / _MOST_PIECES))
        step = step if step < depth and sharing.has_company(self.run.job) else depth
        pieces = [(first, min(first + step, depth)) for first in range(0, depth, step)]
        found, enlargement = (ids.values, ids.enlargement) if isinstance(ids, EnlargedIds) else (ids, None)
        inputs = self._inputs(found, len(pieces))
        plan = _Store(**inputs, enlargement=enlargement, pieces=pieces, folder=_name(self.run.scratch))
        results = sharing.share(self.run, plan, _storing(plan, self.slab, ids), progress, "Storing the outlines")

        def finish() -> Survey:
            names, tables, counts = zip(*map(msgspec.msgpack.decode, results), strict=True)
            join_pyramids(path, [self.run.scratch / name for name in names])
            census = Census.joined(Census(_rows(table, 8)) for table in tables)
            return self.slab.survey_in_volume(Survey(census, np.concatenate(counts)))

        return finish


@sharing.planner(_Split)
def _plan_splitting(plan: _Split) -> sharing.Work:
    _, maps, ids = plan.opened()
    maps = {name: each.values if isinstance(each, CoarseMap) else each for name, each in maps.items()}
    return _splitting(plan, Separation(maps, ids, plan.values, plan.spacing, None))


def _splitting(plan: _Split, separation: Separation) -> sharing.Work:
    def compute(number: int, progress: Progress) -> bytes:
        parts = one_by_one(separation, plan.pieces[number], progress)
        return msgspec.msgpack.encode([[_bytes(runs) for runs in blocks] for blocks in parts])

    return sharing.Work(len(plan.pieces), compute)


@sharing.planner(_Store)
def _plan_storing(plan: _Store) -> sharing.Work:
    slab, maps, ids = plan.opened()
    if plan.enlargement:
        ids = EnlargedIds(ids, cast(CoarseMap, maps["probability"]), plan.enlargement)
    return _storing(plan, slab, ids)


def _storing(plan: _Store, slab: Slab, ids: Readable) -> sharing.Work:
    def compute(number: int, progress: Progress) -> bytes:
        # Into a folder of its own, so that a helper that was given up on cannot touch the result.
        name, (first, stop), surveyed = _new_name(), plan.pieces[number], Surveyed(ids)
        slab.write(_path(plan.folder) / name, surveyed, labels=True, slices=(first, stop), progress=progress)
        found = surveyed.survey
        return msgspec.msgpack.encode([name, _bytes(found.census.table), found.voxels_by_slice[first:stop].tolist()])

    return sharing.Work(len(plan.pieces), compute)


def _in_pieces(clumps: list[Clump]) -> list[list[Clump]]:
    most = max(_SPLIT_VOXELS, sum(clump.box.size for clump in clumps) // _MOST_PIECES)
    pieces: list[list[Clump]] = []
    voxels = most
    for clump in clumps:
        if voxels >= most:
            pieces.append([])
            voxels = 0
        pieces[-1].append(clump)
        voxels += clump.box.size
    return pieces


def _bytes(rows: np.ndarray) -> bytes:
    return rows.astype("<i8").tobytes()


def _rows(data: bytes, columns: int) -> np.ndarray:
    return np.frombuffer(data, "<i8").reshape(-1, columns)


def _new_name() -> str:
    """Short, since Windows limits the length of a path."""
    return secrets.token_hex(6)


def _name(path: Path) -> str:
    return path.relative_to(settings.DATA_DIR).as_posix()


def _path(name: str) -> Path:
    return Path(settings.DATA_DIR, name)
