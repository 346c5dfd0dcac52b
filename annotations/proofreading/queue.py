"""A project's one queue of reviews, with an entry for each image that has any."""

from typing import NamedTuple
from uuid import UUID

from django.db.models import BooleanField, Count, Exists, ExpressionWrapper, OuterRef, QuerySet

from annotations.predictions.models import Prediction
from annotations.proofreading.models import PredictionReview
from annotations.proofreading.remaining import finished
from annotations.proofreading.services import PrepareReview
from annotations.volumes.lineage import successors
from mitoweb.accounts.models import User
from mitoweb.jobs.batches import Submission
from mitoweb.jobs.models import Queue
from mitoweb.projects.models import Project
from segmentation.errors import InputError


class Entry(NamedTuple):
    review: UUID
    volume: UUID
    labels: UUID
    prediction: UUID
    finished: bool


def entries(project: Project, *, shuffled: bool) -> list[Entry]:
    """Each image's newest review, in the order of import or else in a random one that stays the same."""
    reviews = PredictionReview.objects.filter(prediction__volume__project=project)
    reviews = reviews.exclude(prediction__volume__in=list(successors([project.pk])))
    reviews = reviews.annotate(done=ExpressionWrapper(finished(), BooleanField()))
    rows = reviews.order_by("prediction__volume__created_at", "created_at").values_list(
        "pk", "prediction__volume", "labels", "prediction", "done"
    )
    newest = {row[1]: Entry(*row) for row in rows}.values()
    # A prediction's id is random, and says nothing of its image. Reviews are prepared in this order too.
    return sorted(newest, key=lambda entry: entry.prediction) if shuffled else list(newest)


def unreviewed(project: Project) -> QuerySet[Prediction]:
    """The predictions of whole volumes for which nothing by their model has a review.

    A first guess is left out where a trained model has predicted too.
    """
    reviewed = PredictionReview.objects.filter(
        prediction__volume=OuterRef("layer__volume"), prediction__prediction__model=OuterRef("model")
    )
    whole = Prediction.objects.filter(~Exists(reviewed), model__project=project, layer__covered_slices__isnull=True)
    better = Prediction.objects.filter(layer__volume=OuterRef("layer__volume"), model__starter=False)
    return whole.exclude(Exists(better), model__starter=True).exclude(layer__volume__in=list(successors([project.pk])))


def models_to_review(project: Project) -> list[dict[str, object]]:
    """Newest first, each with the number of images that `start_reviews` would add."""
    rows = unreviewed(project).values_list("model", "model__name").annotate(Count("layer__volume", distinct=True))
    return [{"id": pk, "name": name, "images": count} for pk, name, count in rows.order_by("-model__created_at")]


def start_reviews(project: Project, user: User, *, model: UUID) -> Submission:
    """Of each volume's newest prediction by a model, each into a new layer."""
    rows = unreviewed(project).filter(model=model).order_by("created_at")
    newest = {volume: (pk, name) for volume, pk, name in rows.values_list("layer__volume", "pk", "layer__volume__name")}
    if not newest:
        raise InputError("That model has no prediction in this project that is still without a review.")
    # In no order, so that a blind reviewer who starts on the first that are ready learns nothing from that.
    work = [
        (f"Prepare the review of {name}", PrepareReview(prediction=pk, labels=None, evaluation=None, only_once=True))
        for pk, name in sorted(newest.values())
    ]
    return Submission(project, user, work, title=f"Prepare the review of {len(work):,} images", queue=Queue.CPU)
