from dataclasses import dataclass
from uuid import UUID

from django.db import transaction
from django.db.models import BooleanField, ExpressionWrapper, Q

from annotations.evaluations.models import Evaluation
from annotations.labels.models import Kind, Layer
from annotations.labels.transfer import exports
from annotations.measurements.models import Measurement
from annotations.quickstart.models import QuickStart
from annotations.regions.models import Purpose, Region
from annotations.training.services import QUICK_TRAINING
from mitoweb.accounts.models import User
from mitoweb.jobs.models import Job, Queue, Status
from mitoweb.jobs.payloads import Payload
from mitoweb.jobs.services import submit
from mitoweb.projects.models import Project
from mitoweb.projects.services import create_project
from segmentation.factors import LEFT_OUT

_DESCRIPTION = (
    "A synthetic volume, drawn by a program, with its true labels. Try anything on it. "
    "Scores here say nothing about real tissue."
)


class FillDemo(Payload, frozen=True):
    KIND = "demo"


@transaction.atomic
def start_demo(user: User) -> Job:
    project = create_project(user, name="Demo", description=_DESCRIPTION)
    return submit(project, user, FillDemo(), title="Draw the synthetic volume", queue=Queue.CPU)


@dataclass(frozen=True)
class FirstSteps:
    volume: UUID | None
    labelled: bool
    has_training_region: bool
    has_test_region: bool
    trained: bool
    predicted: bool
    evaluated: bool
    measured: bool
    exported: bool


def first_steps(project: Project) -> FirstSteps:
    layers = Layer.objects.filter(volume__project=project).order_by("created_at")
    # A volume that an aligned or cropped copy has replaced is not the one to go on with.
    left_out = ExpressionWrapper(Q(factors__has_key=LEFT_OUT), BooleanField())
    volumes = project.volumes.order_by(left_out, "created_at").values_list("pk", flat=True)
    labels = layers.filter(kind=Kind.LABELS, instance_count__gt=0)
    labelled = labels.exclude(volume__factors__has_key=LEFT_OUT).first() or labels.first()
    predictions = layers.filter(kind=Kind.PREDICTION).exclude(prediction__model__starter=True)
    if not QuickStart.objects.filter(project=project, applied=True).exists():  # Until then they are only to look at.
        predictions = predictions.exclude(prediction__model__job__kind=QUICK_TRAINING)
    predicted = predictions.last()
    furthest = predicted or labelled
    regions = Region.objects.filter(layer__volume__project=project, complete=True)
    return FirstSteps(
        volume=furthest.volume_id if furthest else volumes.first(),
        labelled=labelled is not None,
        has_training_region=regions.filter(purpose=Purpose.TRAIN).exists(),
        has_test_region=regions.filter(purpose=Purpose.TEST).exists(),
        trained=project.trained_models.filter(starter=False).exists(),
        predicted=predicted is not None,
        evaluated=Evaluation.objects.filter(layer__volume__project=project).exists(),
        measured=Measurement.objects.filter(layer__volume__project=project).exists(),
        exported=Job.objects.filter(project=project, kind=exports.ExportLayer.KIND, status=Status.SUCCEEDED).exists(),
    )
