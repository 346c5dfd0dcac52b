"""Where someone stands in a project's quick start, read from its rows. Nothing here writes."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from uuid import UUID

from django.db.models import QuerySet

from annotations.labels.models import Layer
from annotations.predictions.services import Predict
from annotations.quickstart.models import QuickStart
from annotations.regions.copies import superseded
from annotations.regions.models import Purpose, Region, State
from annotations.regions.selection import boxes_from_json
from annotations.training.cautions import cautions_of
from annotations.training.models import TrainedModel
from annotations.volumes.lineage import successors
from annotations.volumes.models import Volume
from mitoweb.accounts.models import User
from mitoweb.jobs import batches
from mitoweb.jobs.models import UNFINISHED, UNSUCCESSFUL, Job
from mitoweb.projects.models import Project

SQUARES_TO_TRAIN = 2


class Stage(StrEnum):
    PREDICTING = "predicting"
    """The volume has no prediction by the model yet."""
    LOOKING = "looking"
    CORRECTING = "correcting"
    TRAINING = "training"
    APPLYING = "applying"
    APPLIED = "applied"


@dataclass(frozen=True)
class Standing:
    """Of one user, who is looking at one volume. Each fact is read once, so make another after a change."""

    volume: Volume
    user: User

    @property
    def project(self) -> Project:
        return self.volume.project

    @cached_property
    def row(self) -> QuickStart:
        """Unsaved, if the project has none yet."""
        rows = QuickStart.objects.select_related("model", "training", "predicting")
        return rows.filter(project=self.project).first() or QuickStart(project=self.project)

    @cached_property
    def model(self) -> TrainedModel | None:
        """The newest that the quick start trained."""
        return self.row.model if self.row.model and not self.row.model.binned else None

    @property
    def applied(self) -> bool:
        return self.row.applied and self.model is not None

    @cached_property
    def guesser(self) -> TrainedModel | None:
        """That, or else the starter."""
        return self.model or self.project.trained_models.filter(starter=True).order_by("created_at").last()

    @cached_property
    def replaced(self) -> list[UUID]:
        """The volumes that it passes over for their copies. The one in view has been asked for."""
        return [pk for pk in successors([self.project.pk]) if pk != self.volume.pk]

    @property
    def predictions(self) -> QuerySet[Layer]:
        """The guesser's, oldest first."""
        layers = Layer.objects.filter(prediction__model=self.guesser, prediction__variant_of=None)
        layers = layers.exclude(volume__in=self.replaced)
        return layers.order_by("created_at") if self.guesser else layers.none()

    @cached_property
    def prediction(self) -> Layer | None:
        """Of this volume, unless its voxel size has been corrected since."""
        if self.volume_job and Predict.of(self.volume_job).voxel_size != self.volume.voxel_size:
            return None
        return self.predictions.filter(volume=self.volume).last()

    @property
    def squares(self) -> QuerySet[Region]:
        """Oldest first. One that has been made a test region since is no longer the quick start's to touch."""
        listed = QuickStart.squares.through.objects.filter(quickstart=self.project.pk).values("region")
        return Region.objects.filter(pk__in=listed, purpose=Purpose.TRAIN).order_by("created_at")

    @cached_property
    def finished_squares(self) -> list[Region]:
        return list(self.squares.filter(complete=True).select_related("layer__volume"))

    @property
    def open_squares(self) -> QuerySet[Region]:
        """The user's own. There are several only after an undo."""
        own = self.squares.filter(complete=False, state=State.MARKED, created_by=self.user)
        return own.select_related("layer__volume")

    @cached_property
    def square(self) -> Region | None:
        return self.open_squares.first()

    @cached_property
    def unlearned(self) -> bool:
        """Whether a finished square is new to the model."""
        sources = self.model.sources.values_list("layer", "selection") if self.model else ()
        learned = {(layer, box) for layer, selection in sources for box in boxes_from_json(selection["complete"])}
        return any((square.layer_id, square.box) not in learned for square in self.finished_squares)

    @property
    def has_labels(self) -> bool:
        """Whether there are complete training regions that the quick start did not make."""
        complete = Region.objects.filter(
            layer__volume__project=self.project, reference=None, complete=True, purpose=Purpose.TRAIN
        )
        return complete.exclude(pk__in=self.squares).exclude(pk__in=superseded([self.project.pk])).exists()

    @cached_property
    def volumes(self) -> list[UUID]:
        return list(
            self.project.volumes.exclude(pk__in=self.replaced).order_by("created_at").values_list("pk", flat=True)
        )

    @cached_property
    def unpredicted(self) -> list[UUID]:
        """The volumes that the guesser has not been through from end to end."""
        done = set(self.predictions.filter(covered_slices__isnull=True).values_list("volume", flat=True))
        return [pk for pk in self.volumes if pk not in done]

    @cached_property
    def next_volume(self) -> UUID | None:
        """The next that has a prediction to look at, round the project."""
        others = self.predictions.exclude(volume=self.volume).order_by("volume__created_at")
        later = others.filter(volume__created_at__gt=self.volume.created_at)
        return later.values_list("volume", flat=True).first() or others.values_list("volume", flat=True).first()

    @cached_property
    def batch(self) -> Job | None:
        """The newest predictions, as one job."""
        return batches.summarised([self.row.predicting])[0] if self.row.predicting else None

    @cached_property
    def volume_job(self) -> Job | None:
        """The newest job that has the guesser predict this volume."""
        if self.guesser is None:
            return None
        asked = {"arguments__model": str(self.guesser.pk), "arguments__volume": str(self.volume.pk)}
        return self.project.jobs.filter(kind=Predict.KIND, **asked).order_by("created_at").last()

    @cached_property
    def stage(self) -> Stage:
        for stage, job in ((Stage.TRAINING, self.row.training), (Stage.APPLYING, self.applied and self.batch)):
            # A colleague's job does not take anyone away from their square.
            if job and under_way(job) and (job.created_by_id == self.user.pk or not self.square):
                return stage
        if self.square:
            return Stage.CORRECTING
        if under_way(self.volume_job):
            return Stage.PREDICTING
        if self.applied and not self.unlearned:
            return Stage.APPLIED
        return Stage.LOOKING if self.prediction else Stage.PREDICTING

    @property
    def job(self) -> Job | None:
        """What the stage waits for, or what went wrong on the way to it."""
        if self.stage == Stage.PREDICTING:
            return self.volume_job if under_way(self.volume_job) or _went_wrong(self.volume_job) else None
        if self.stage == Stage.TRAINING or (self.stage != Stage.APPLYING and _went_wrong(self.row.training)):
            return self.row.training
        if self.stage == Stage.APPLYING or (self.stage == Stage.APPLIED and self.unpredicted):
            return self.batch
        return self.volume_job if self.stage == Stage.LOOKING and _went_wrong(self.volume_job) else None

    @property
    def cautions(self) -> list[str]:
        return cautions_of(self.model) if self.model else []

    @property
    def implausible(self) -> int:
        return self.predictions.filter(cautions__0__isnull=False).values("volume").order_by().distinct().count()


def under_way(job: Job | None) -> bool:
    return job is not None and job.status in UNFINISHED


def _went_wrong(job: Job | None) -> bool:
    return job is not None and job.status in UNSUCCESSFUL
