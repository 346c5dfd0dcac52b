"""Starting predictions, and where they are in doubt."""

import uuid
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from django.db.models import Q

from annotations.labels.models import Layer
from annotations.predictions.models import Prediction
from annotations.predictions.slabs import Slab
from annotations.regions.models import Purpose, Region
from annotations.training.models import TrainedModel
from annotations.training.services import refuse_files
from annotations.volumes.models import Volume
from mitoweb.accounts.models import User
from mitoweb.jobs.batches import Submission
from mitoweb.jobs.models import Job, Queue
from mitoweb.jobs.payloads import Payload
from mitoweb.jobs.services import submit
from segmentation.errors import InputError
from segmentation.grid import Box, VoxelSize, triple
from segmentation.methods.registry import get_method
from segmentation.options import INSTANCE_OPTIONS, resolve
from segmentation.selection import Place


class NewPrediction(Payload, frozen=True, kw_only=True):
    name: str
    instance_options: dict[str, Any]


class Predict(NewPrediction, frozen=True, kw_only=True):
    KIND = "predict"
    model: uuid.UUID
    options: dict[str, Any]
    volume: uuid.UUID
    voxel_size: VoxelSize
    slices: tuple[int, int] | None = None
    """Only these, [from, to)."""


class Rethreshold(NewPrediction, frozen=True, kw_only=True):
    KIND = "rethreshold"
    prediction: uuid.UUID


def prepare_predictions(
    model: TrainedModel,
    user: User,
    *,
    volumes: Sequence[uuid.UUID],
    options: Mapping[str, Any] | None = None,
    instance_options: Mapping[str, Any] | None = None,
    most_voxels: int | None = None,
) -> Submission:
    """One batch with a job for each volume, so that one that fails or is cancelled leaves the others alone.

    Of a stack with more than ``most_voxels``, only slices in the middle are predicted.
    """
    method = get_method(model.description["method"])
    refuse_files(method.prediction_options, options or {})
    predict = partial(
        Predict,
        model=model.pk,
        options=resolve(method.prediction_options, model.description["prediction_options"], options),
        instance_options=resolve(INSTANCE_OPTIONS, model.description["instance_options"], instance_options),
    )
    found = model.project.volumes.defer("histogram", "numbering").in_bulk(volumes)
    if len(found) < len(set(volumes)):
        raise InputError("One of the volumes is not in this model's project.")

    def payload(volume: Volume) -> Predict:
        slices = Slab.in_the_middle(volume, most_voxels).slices if most_voxels else None
        name = "First guess" if model.starter else model.name
        name += f", slices {slices[0]} to {slices[1] - 1}" if slices else ""
        return predict(name=name, volume=volume.pk, voxel_size=volume.voxel_size, slices=slices)

    work = [
        (f"Predict {volume.name} with {model.name}", payload(volume))
        for volume in map(found.__getitem__, dict.fromkeys(volumes))
    ]
    title = f"Predict {len(work):,} volumes with {model.name}"
    return Submission(model.project, user, work, title=title, queue=method.queue)


def require_maps(layer: Layer) -> None:
    if not layer.probability:
        raise InputError(
            f"“{layer.name}” is from an earlier round, which keeps only its outlines. For another threshold, predict "
            "again with that round's model."
        )


def start_variant(prediction: Prediction, user: User, *, instance_options: Mapping[str, Any], name: str = "") -> Job:
    """Queue a new prediction from this one's stored maps, with another threshold or smallest size."""
    require_maps(prediction.layer)
    values = resolve(INSTANCE_OPTIONS, prediction.instance_options, instance_options)
    name = (
        name
        or f"{prediction.model.name[:200]}, threshold {values['threshold']:g}, from {values['min_diameter_nm']:g} nm"
    )
    asked = Rethreshold(prediction=prediction.pk, name=name, instance_options=values)
    return submit(prediction.model.project, user, asked, title=f"Make {name}", queue=Queue.CPU)


def uncertain_places(prediction: Prediction, *, labels: uuid.UUID | None = None) -> list[Place]:
    """Those outside the volume's test regions, and outside the complete regions of the layer ``labels``."""
    regions = Region.everything.filter(layer__volume=prediction.layer.volume_id)
    closed = [region.box for region in regions.filter(Q(purpose=Purpose.TEST) | Q(layer=labels, complete=True))]
    places = [
        Place(Box(triple(row["box"]["start"]), triple(row["box"]["stop"])), triple(row["point"]), row["uncertainty"])
        for row in prediction.uncertain_places
    ]
    return [place for place in places if not any(box.holds(place.point) for box in closed)]


def model_behind(layer: Layer) -> TrainedModel | None:
    """The model that made this prediction, or the prediction that these labels began as."""
    return TrainedModel.objects.filter(predictions__layer__base=layer.base).first() if layer.base else None
