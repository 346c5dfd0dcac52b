"""Carrying regions and comments over to a derived volume. Where slices have moved, a box is no longer quite one."""

import uuid
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from django.db.models import Model

from annotations.labels.models import Layer
from annotations.quickstart.models import QuickStart
from annotations.regions.models import Comment, Dispute, KeptApart, Purpose, Region, Reply, State
from annotations.rounds.models import Round
from mitoweb.bulk import groups
from segmentation.alignment.derivation import Derivation
from segmentation.grid import Box

_AT_ONCE = 200
M = TypeVar("M", bound=Model)


class Annotations:
    """``layers`` are the new ones, by the ids of the old."""

    def __init__(
        self, derivation: Derivation, layers: Mapping[uuid.UUID | None, Layer], regions: Sequence[Region]
    ) -> None:
        self._derivation, self._layers = derivation, layers
        self._regions: dict[uuid.UUID | None, Region] = {}
        self._complete: defaultdict[uuid.UUID, list[Box]] = defaultdict(list)
        for old in regions:
            self._complete[old.layer_id] += [old.box] * old.complete
        dropped: Counter[Layer] = Counter()
        for old in sorted(regions, key=lambda each: each.reference_id is not None):
            if (box := self._box(old)) is not None:
                self._regions[old.pk] = self._region(old, box)
            elif derivation.boxes_after(old.box):
                dropped[layers[old.layer_id]] += 1
        for layer, count in dropped.items():
            layer.warnings.append(
                f"Regions that were too small to survive the move: {count:,}. What was painted in them is here."
            )
        self._comments = {
            old.pk: _copy(old, layer=layers[old.layer_id], point=list(point))
            for old in Comment.objects.filter(layer__in=list(layers))
            if (point := derivation.point_after(old.point))
        }

    @property
    def makers(self) -> list[Callable[[uuid.UUID | None], object]]:
        def make(rows: Sequence[Any], binned: uuid.UUID | None) -> None:
            for row in rows:
                row.binned = binned
            type(rows[0]).objects.bulk_create(rows)

        return [
            partial(make, some) for rows in (self._regions, self._comments) for some in groups(rows.values(), _AT_ONCE)
        ]

    def finish(self, *, replacing: bool) -> None:
        """The few rows that hang on those of the makers."""
        layers, regions = list(self._layers), self._regions
        # A round waits for its regions, and the quick start leads to its squares: both go on in a replacing copy.
        for links in (Round.regions.through.objects, QuickStart.squares.through.objects) if replacing else ():
            for link, old_region in list(links.filter(region__layer__in=layers).values_list("pk", "region")):
                if old_region in regions:
                    links.filter(pk=link).update(region=regions[old_region].pk)
        replies = Reply.objects.filter(comment__layer__in=layers)
        Reply.objects.bulk_create(
            _copy(old, comment=self._comments[old.comment_id]) for old in replies if old.comment_id in self._comments
        )
        KeptApart.objects.bulk_create(
            _copy(old, layer=self._layers[old.layer_id], points=points)
            for old in KeptApart.objects.filter(layer__in=layers)
            if len(points := self._points(old.points)) == len(old.points)
        )
        for old in Dispute.objects.filter(region__layer__in=layers, region__state=State.DISPUTED):
            region, twin, points = regions.get(old.region_id), regions.get(old.twin_id), self._points(old.points)
            around = self._derivation.box_around(old.box)
            if region and twin and points and around and (box := around.intersection(region.box)):
                _copy(old, region=region, twin=twin, points=points, box=box).save()

    def _points(self, points: Sequence[Sequence[int]]) -> list[list[int]]:
        return [list(point) for point in map(self._derivation.point_after, points) if point]

    def _box(self, old: Region) -> Box | None:
        """Unpainted is background in a complete region, so that may gain no voxel that nobody has vouched for."""
        derivation = self._derivation
        if old.reference_id:
            reference = self._regions.get(old.reference_id)
            return reference.box if reference else None
        box = derivation.box_in_place(old.box)
        if not old.complete and not (old.agreement or old.state == State.INDEPENDENT):
            return box or (derivation.box_around(old.box) if old.purpose == Purpose.TEST else None)
        vouched = self._complete[old.layer_id]
        if box and not old.agreement and all(each.is_covered_by(vouched) for each in derivation.boxes_before(box)):
            return box
        return derivation.box_inside(old.box)

    def _region(self, old: Region, box: Box) -> Region:
        """The copy has a history of its own, so what named a revision names its first."""
        layer = self._layers[old.layer_id]
        now = {
            name: None if getattr(old, name) is None else layer.revision
            for name in ("changed_since", "frozen_revision", "approved_revision")
        }
        return _copy(old, layer=layer, box=box, prefill=None, reference=self._regions.get(old.reference_id), **now)


def _copy(row: M, **changes: Any) -> M:
    """An unsaved row like this one."""
    fields = (field for field in row._meta.concrete_fields if not field.primary_key)
    copy = type(row)(**{field.attname: getattr(row, field.attname) for field in fields})
    for name, value in changes.items():
        setattr(copy, name, value)
    return copy
