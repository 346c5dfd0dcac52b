"""Mitochondria that the border between two complete regions cuts into two ids, and joining those."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any
from uuid import UUID

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from annotations.labels.models import BOX_FIELDS, JOIN_IDS, Edit, Instance, Layer, touching
from annotations.labels.outlines import require_in
from annotations.labels.reading import LayerIds, addresses, voxel_at
from annotations.labels.writing import Plan, record
from annotations.regions.models import FROZEN, Event, Region
from annotations.regions.selection import boxes_by
from mitoweb.accounts.models import User
from mitoweb.bulk import groups
from segmentation.components import groups_of
from segmentation.editing.seams import Border, Seam, borders_between, seams_at
from segmentation.errors import InputError
from segmentation.grid import Box, Triple, triple

_LAYERS_AT_ONCE = 100
_ERASED = "One of those has been erased meanwhile. Look at them again."


def open_seams(layer: Layer, boxes: Sequence[Box] | None = None) -> list[Seam]:
    """One for each two ids that nobody has said are apart, between ``boxes`` or else all the complete regions."""
    if boxes is None:
        boxes = boxes_by(Region.objects.filter(layer=layer, complete=True).order_by("number"))[layer.pk]
    return dict(seams_by_layer([layer], {layer.pk: boxes})).get(layer, [])


def seams_by_layer(layers: Iterable[Layer], boxes: Mapping[UUID, Sequence[Box]]) -> Iterator[tuple[Layer, list[Seam]]]:
    """The open seams of each layer whose boxes meet."""
    borders = {layer: found for layer in layers if (found := borders_between(boxes[layer.pk]))}
    for some in groups(list(borders), _LAYERS_AT_ONCE):
        edits = _rows_by_layer(Edit.objects.order_by("revision"), some, "key", "revision")
        instances = _rows_by_layer(Instance.objects.all(), some)
        for layer in some:
            yield layer, _open_at(layer, borders[layer], edits[layer.pk], np.array(instances[layer.pk]).reshape(-1, 6))


def _rows_by_layer(rows: QuerySet[Any], layers: Sequence[Layer], *fields: str) -> dict[UUID, list[list[Any]]]:
    """These fields and then the box, of the rows that have voxels."""
    found = defaultdict(list)
    for layer, *row in rows.filter(layer__in=layers, voxels__gt=0).values_list("layer", *fields, *BOX_FIELDS):
        found[layer].append(row)
    return found


def _open_at(layer: Layer, borders: Sequence[Border], edits: list[list[Any]], held: np.ndarray) -> list[Seam]:
    edited = np.array([each[2:] for each in edits]).reshape(-1, 6)
    found: dict[frozenset[int], Seam] = {}
    for border in borders:
        if np.count_nonzero(_meeting(held, border.surroundings)) > 1:
            last = np.flatnonzero(_meeting(edited, border.surroundings))
            for seam in _seams(layer, border, *(edits[last[-1]][:2] if len(last) else (None, 0))):
                found.setdefault(frozenset(seam.ids), seam)
    for points in layer.kept_apart.values_list("points", flat=True) if found else ():
        found.pop(frozenset(_ids_at(layer, points)), None)
    return list(found.values())


def _meeting(boxes: np.ndarray, box: Box) -> np.ndarray:
    return np.asarray(((boxes[:, :3] < box.stop) & (boxes[:, 3:] > box.start)).all(axis=1))


@functools.lru_cache(maxsize=20_000)
def _seams(layer: Layer, border: Border, last_edit: UUID | None, revision: int) -> tuple[Seam, ...]:
    """Kept until an edit reaches the border. Unlike its revision, an edit's key is not used again after a restore."""
    return tuple(seams_at(LayerIds(layer, revision), border))


def caution(name: str, count: int) -> str:
    places = "1 place" if count == 1 else f"{count:,} places"
    return (
        f"In “{name}” a mitochondrion seems to change its id at the border between two regions, in {places}, and so "
        "counts as two. A reviewer can join them in the viewer."
    )


def _ids_at(layer: Layer, points: Sequence[Sequence[int]]) -> list[int]:
    for point in points:
        require_in(voxel_at(triple(point)), layer.volume)
    return [LayerIds(layer)[voxel_at(triple(point)).slices].item() for point in points]


def join(layer: Layer, user: User, key: UUID, pairs: Sequence[Sequence[Triple]]) -> Edit:
    """Give the instances at each two points one id. That changes no outline, so frozen regions stay as they are."""
    if done := layer.edits.filter(key=key).first():
        return done
    ids = np.array([_ids_at(layer, points) for points in pairs])
    if not ids.all():
        raise InputError(_ERASED)
    return _join(layer, user, key, ids, [voxel_at(triple(point)) for points in pairs for point in points])


def join_instances(layer: Layer, user: User, key: UUID, ids: Sequence[int]) -> Edit:
    """The same for instances that a reviewer has picked. They get the lowest of their ids."""
    if done := layer.edits.filter(key=key).first():
        return done
    rows = list(layer.instances.filter(label__in=ids, voxels__gt=0))
    if len(rows) < len(set(ids)):
        raise InputError(_ERASED)
    return _join(layer, user, key, np.array([(ids[0], each) for each in ids]), [row.box for row in rows])


def _join(layer: Layer, user: User, key: UUID, ids: np.ndarray, faces: Sequence[Box]) -> Edit:
    """``ids`` are pairs. It is recorded for the frozen regions that ``faces`` reach."""
    labels, places = np.unique(ids, return_inverse=True)
    group = groups_of(places.reshape(-1, 2).T, len(labels))
    new = labels[np.unique(group, return_index=True)[1]][group]
    old, new = labels[labels != new], new[labels != new]
    if not len(old):
        raise InputError("Those are one instance already.")

    def renumber(values: np.ndarray, writers: np.ndarray, revision: int) -> None:
        chosen = np.isin(values, old)
        values[chosen], writers[chosen] = new[np.searchsorted(old, values[chosen])], revision

    def plan() -> Plan:
        rows = [
            row for some in groups(old.tolist(), 900) for row in layer.instances.filter(label__in=some, voxels__gt=0)
        ]
        tiles = sorted({address for row in rows for address in addresses(layer, row.box)})
        return Plan(JOIN_IDS, [(address, renumber) for address in tiles], only_ids=True)

    edit = record(layer, user, key, plan)
    with transaction.atomic():
        for region in layer.regions.filter(state__in=FROZEN, **touching(functools.reduce(Box.union, faces))):
            if any(map(region.box.intersection, faces)):
                Event.objects.get_or_create(region=region, actor=user, step="join", revision=edit.revision)
    return edit
