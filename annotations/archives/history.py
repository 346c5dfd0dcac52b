"""The tiles and the history of a new layer, from the states that an archive or another volume holds.

Each state becomes one edit for each origin of a voxel, so that guesses stay guesses, and a model's sources can name a
revision. The rows wait in files, since there may be too many to hold.
"""

import pickle
import uuid
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from annotations.archives.manifest import BASE, DRAWN, GUESSED, TAKEN
from annotations.labels import codec
from annotations.labels.codec import SIDE, Address
from annotations.labels.models import (
    ACCEPT,
    BOX_FIELDS,
    CARRIED,
    DRAWN_BY_A_MODEL,
    PREFILL,
    TAKE_OBJECT,
    Edit,
    Instance,
    Layer,
    Patch,
    SliceCount,
    Tile,
)
from annotations.proofreading.verdict_edits import CUT, JOIN
from mitoweb.bulk import Rows, groups, stored_id
from segmentation.editing.census import Census, Survey
from segmentation.editing.runs import flat_runs
from segmentation.grid import Box, Readable
from segmentation.progress import Progress
from segmentation.streaming import read_blocks

_ACTIONS = {DRAWN: CARRIED, GUESSED: PREFILL, TAKEN: TAKE_OBJECT}
_AT_ONCE = 500


def revision_of(state: int | None) -> int:
    return 0 if state is None else len(_ACTIONS) * (state + 1)


def origin_of_revisions(layer: Layer, revision: int) -> np.ndarray:
    """The origin of the voxels that each revision up to this one wrote, by its number."""
    kinds, edits = np.full(layer.revision + 1, DRAWN, np.uint8), layer.edits.filter(revision__lte=revision)
    for origin, actions in ((TAKEN, (*DRAWN_BY_A_MODEL, ACCEPT, JOIN, CUT)), (GUESSED, (PREFILL,))):
        kinds[list(edits.filter(action__in=actions).values_list("revision", flat=True))] = origin
    kinds[0] = BASE
    return kinds


class Painted(NamedTuple):
    """What edits had left in a layer at one revision."""

    read: Callable[[Box], tuple[np.ndarray, np.ndarray]]
    """The values and the origins in a box."""
    places: Collection[Address]
    """The tiles that may hold any."""


class History:
    def __init__(self, states: list[Painted], layer: Layer, base: Readable | None) -> None:
        self._layer, self._base, self._states = layer, base, states
        self._whole = Box.of_shape(layer.volume.shape)
        self._edits = [
            Edit(
                layer=layer,
                revision=revision_of(state) - len(_ACTIONS) + origin,
                key=uuid.uuid4(),
                author=layer.created_by,
                action=action,
            )
            for state in range(len(states))
            for origin, action in _ACTIONS.items()
        ]

    def prepare(self, folder: Path, progress: Progress) -> list[Callable[[], None]]:
        """Complete the layer's row. Returns the steps that write the rest, each short enough for one transaction."""
        layer, steps = self._layer, list[Callable[[], None]]()
        found = self._survey(progress)
        layer.revision = layer.imported_revision = len(self._edits)
        layer.instance_count = len(found.census)
        highest = int(found.census.table[:, 0].max(initial=0))
        layer.next_id = highest + 1 if highest < 2**31 else 1
        for rows in self._rows(found, progress):
            path = folder / uuid.uuid4().hex
            path.write_bytes(pickle.dumps(rows))
            steps.append(lambda path=path: pickle.loads(path.read_bytes()).insert())  # type: ignore[misc]
        return steps

    def _rows(self, found: Survey, progress: Progress) -> Iterator[Rows]:
        own, columns = stored_id(self._layer), ["layer", "z", "row", "column", "revision", "runs"]
        places = sorted({place for each in self._states for place in each.places})
        for some in groups(places, max(_AT_ONCE // max(len(self._states), 1), 1)):
            tiles, patches = [], list[tuple[Any, ...]]()
            for address in some:
                progress(0)
                blobs, last = self._replay(address)
                patches += [(own, *address, revision, blob) for revision, blob in blobs]
                tiles += [(own, *address, blobs[-1][0], last)] if blobs else []
            yield from (Rows(Tile, columns, tiles), Rows(Patch, columns, patches))
        yield Rows.of(Edit, self._edits)
        for instances in groups(found.census.table.tolist(), 20 * _AT_ONCE):
            yield Rows(Instance, ["layer", "label", "voxels", *BOX_FIELDS], ([own, *row] for row in instances))
        counts = enumerate(found.voxels_by_slice.tolist())
        yield Rows(SliceCount, ["layer", "z", "voxels"], ((own, z, voxels) for z, voxels in counts if voxels))

    def _read(self, state: int, box: Box, base: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, origins = self._states[state].read(box)
        return np.where(origins == BASE, base, values), origins

    def _base_in(self, box: Box) -> np.ndarray:
        return (
            np.zeros(box.shape, np.int64) if self._base is None else np.asarray(self._base[box.slices]).astype(np.int64)
        )

    def _replay(self, address: Address) -> tuple[list[tuple[int, bytes]], bytes]:
        """A tile's patch for each revision that changes it, and its last form."""
        box = address.box.intersection(self._whole)
        assert box

        def flat(plane: np.ndarray) -> np.ndarray:
            return np.pad(plane[0], [(0, SIDE - side) for side in plane.shape[1:]]).ravel()

        base, patches = self._base_in(box), []
        values, writers, before = flat(base), np.zeros(SIDE * SIDE, np.int64), np.zeros(SIDE * SIDE, np.uint8)
        for state in range(len(self._states)):
            wanted, origins = map(flat, self._read(state, box, base))
            differing, before = (wanted != values) | (origins != before), origins
            for edit, origin in zip(self._edits[revision_of(state) - len(_ACTIONS) :], _ACTIONS, strict=False):
                touched = differing & ((origins == origin) | ((origins == BASE) & (origin == DRAWN)))
                if touched.any():
                    new = (
                        np.where(touched, wanted, values),
                        np.where(touched, edit.revision * (origins != BASE), writers),
                    )
                    patches.append((edit.revision, codec.pack(flat_runs(touched, values, writers, *new))))
                    for _, voxels, changed in Census.of(touched.reshape(1, SIDE, SIDE), address.box.start):
                        edit.box, edit.voxels = (
                            changed.union(edit.box) if edit.voxels else changed,
                            edit.voxels + voxels,
                        )
                    values, writers = new
        return patches, codec.pack(flat_runs(writers != 0, values, writers))

    def _survey(self, progress: Progress) -> Survey:
        """Of the last state. A slice's count includes what is painted "not mitochondrion"."""
        parts, by_slice = [], np.zeros(self._whole.shape[0], np.int64)
        if self._base is not None:
            boxes = (box for box, _ in read_blocks(self._base, progress))
        else:
            places = self._states[-1].places if self._states else []
            boxes = (box for place in set(places) if (box := place.box.intersection(self._whole)))
        for box in boxes:
            values = self._read(-1, box, self._base_in(box))[0] if self._states else self._base_in(box)
            parts.append(Census.of(np.maximum(values, 0), box.start))
            by_slice[box.slices[0]] += np.count_nonzero(values, axis=(1, 2))
        return Survey(Census.joined(parts), by_slice)
