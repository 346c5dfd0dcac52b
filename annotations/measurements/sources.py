"""Each volume's source of results: the one layer that stands for it when volumes are compared."""

import functools
import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet, TextField
from django.db.models.functions import Cast

from annotations.labels.guesses import guesses_in
from annotations.labels.models import CARRIED, TAKE_OBJECT, Edit, Kind, Layer
from annotations.measurements.coverage import base_covers, wholly_reviewed
from annotations.measurements.models import ChosenSource, Measurement
from annotations.proofreading.models import PredictionReview
from annotations.regions.models import Region
from annotations.regions.selection import boxes_by
from annotations.volumes.models import OUTLINE, Volume
from mitoweb.bulk import Rows
from mitoweb.long_lists import attach, converted, loaded
from segmentation.grid import Box


@dataclass(frozen=True)
class VolumeSource:
    volume: Volume
    layer: Layer | None
    """None if nothing was chosen or measured, or if the chosen layer has been deleted."""
    chosen: bool
    """Otherwise it is the layer that was measured last, which is all that release 0.1 knew."""
    measurement: Measurement | None
    """The layer's latest, but for any in a box."""
    passed_over: list[Layer]
    """The volume's other layers that have been measured."""


class SourceOption(NamedTuple):
    """A layer that can be measured."""

    id: UUID
    name: str
    kind: str
    origin: str
    """The same for layers that were made in the same way, so that one choice can serve many volumes."""
    origin_title: str
    whole: bool
    """People labelled all of the volume, or judged a prediction of all of it."""
    first_guess: bool
    """The starter predicted it."""


def sources_of(volumes: QuerySet[Volume]) -> list[VolumeSource]:
    """In the order in which the volumes were imported."""
    choices = ChosenSource.objects.filter(volume__in=volumes)
    chosen = dict(converted(choices.values_list("volume", "layer")))
    measurements = Measurement.standing().filter(layer__volume__in=volumes)
    newer = Measurement.standing().filter(layer=OuterRef("layer"), created_at__gt=OuterRef("created_at"))
    newest = loaded(measurements.filter(~Exists(newer)).defer("created_at", "created_by").order_by("-created_at"))
    named = Layer.objects.filter(Q(pk__in=measurements.values("layer")) | Q(pk__in=choices.values("layer")))
    layers = {
        layer.pk: layer for layer in loaded(named.only("volume", "name", "kind", "base_is_predicted", "cautions"))
    }
    latest: defaultdict[UUID, dict[UUID | None, Measurement]] = defaultdict(dict)
    for each in newest:
        if layer := layers.get(each.layer_id):
            attach(each, "layer", layer)
            latest[layer.volume_id].setdefault(each.layer_id, each)

    def describe(volume: Volume) -> VolumeSource:
        measured = latest[volume.pk]
        pk = chosen[volume.pk] if volume.pk in chosen else next(iter(measured), None)
        if measurement := measured.pop(pk, None):
            attach(measurement.layer, "volume", volume)
        others = [other.layer for other in measured.values()]
        return VolumeSource(volume, layers.get(pk), volume.pk in chosen, measurement, others)

    return list(map(describe, loaded(volumes.only(*OUTLINE).order_by("created_at"))))


def source_layers(volumes: QuerySet[Volume]) -> dict[UUID, tuple[dict[str, Any] | None, bool]]:
    """Of `sources_of`, only the id and name of each volume's layer and whether it was chosen, which is much quicker."""
    measured = Measurement.standing().filter(layer__volume__in=volumes).order_by("created_at")
    found: dict[UUID, tuple[dict[str, Any] | None, bool]] = {
        volume: ({"id": pk, "name": name}, False)
        for volume, pk, name in measured.values_list("layer__volume", "layer", "layer__name")
    }
    chosen = ChosenSource.objects.filter(volume__in=volumes)
    for volume, pk, name, binned in chosen.values_list("volume", "layer", "layer__name", "layer__binned"):
        found[volume] = {"id": pk, "name": name} if pk and not binned else None, True
    return found


def choices(layers: Sequence[Layer], *, replacing: bool = True) -> Rows:
    """What makes each the source of its volume."""
    rows = (ChosenSource(volume_id=layer.volume_id, layer=layer) for layer in layers)
    return Rows.of(ChosenSource, rows, unique=["volume"]) if replacing else Rows.of(ChosenSource, rows, yielding=True)


def present(measured: Sequence[Layer]) -> list[Layer]:
    """The sources of these layers' volumes. Once they are chosen ones, measuring does not replace them."""
    found = sources_of(Volume.objects.filter(pk__in=[layer.volume_id for layer in measured]))
    return [each.layer for each in found if each.layer]


def carried_from_a_model(layers: QuerySet[Layer]) -> set[UUID]:
    """Those that came with a model's outlines in an archive or to a copy of their volume, where no review follows."""
    carried = Edit.objects.filter(layer__in=layers, action=CARRIED).values("layer")
    taken = Edit.objects.filter(layer__in=carried, action=TAKE_OBJECT, voxels__gt=0)
    return set(taken.values_list("layer", flat=True))


def options_of(volumes: QuerySet[Volume]) -> defaultdict[UUID, list[SourceOption]]:
    """For each volume the layers that can be measured: labels and then predictions, oldest first."""
    layers = Layer.shared.filter(volume__in=volumes)
    guesses = guesses_in(layers)
    reviews = PredictionReview.objects.filter(labels__in=layers)
    reviewed = set(reviews.values_list("labels", flat=True))
    judged, carried = wholly_reviewed(layers), carried_from_a_model(layers)
    shape = ("volume__depth", "volume__height", "volume__width")
    made_by = ("prediction__model", "prediction__options", "prediction__instance_options")
    own = ("id", "name", "kind", "volume", "base", "base_is_predicted", "covered_slices", "instance_count")
    first_guesses = set(layers.filter(prediction__model__starter=True).values_list("pk", flat=True))
    rows = layers.order_by("kind", "created_at").values_list(
        *own, *shape, *(Cast(each, TextField()) for each in made_by)
    )

    @functools.cache
    def origin_of_prediction(model: str, *options: str) -> str:
        return json.dumps([str(UUID(model)), *map(json.loads, options)], sort_keys=True)

    found = defaultdict(list)
    complete = functools.cache(lambda: boxes_by(Region.objects.filter(layer__in=layers, complete=True)))
    bad = functools.cache(lambda: {each.pk: each.bad_slices for each in loaded(volumes.only("stack_check"))})
    for pk, name, kind, volume, base, predicted, slices, count, depth, height, width, model, *options in converted(
        rows
    ):
        covers = base_covers(base, slices, depth, bad()[volume] if slices else ()) or Box.of_shape(
            (depth, height, width)
        ).is_covered_by(complete()[pk])
        if not covers and pk not in judged and (model or count <= len(guesses[pk].unchecked)):
            continue
        if model:
            origin = origin_of_prediction(model, *options), f"Predictions: {name}"
        elif kind == Kind.PREDICTION:
            origin = "imported-prediction", "Imported predictions"
        elif predicted or pk in reviewed or pk in carried:
            origin = "proofread", "Reviewed or proofread predictions"
        else:
            origin = ("mask", "Imported masks") if base else ("drawn", "Drawn labels")
        whole = kind == Kind.LABELS and (covers or pk in reviewed)
        found[volume].append(SourceOption(pk, name, kind, *origin, whole, pk in first_guesses))
    return found


def obvious(options: list[SourceOption]) -> UUID | None:
    """The layer to propose as a source, where there is no doubt: the only whole labels, or the only layer.

    The starter's first guess is never proposed.
    """
    fitting = [option for option in options if option.whole] or [each for each in options if not each.first_guess]
    return fitting[0].id if len(fitting) == 1 else None
