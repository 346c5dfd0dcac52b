"""The steps of the quick start. Each may be asked for twice, as by two tabs, and is then done once."""

import math
from collections.abc import Callable
from uuid import UUID

import msgspec
import numpy as np
from django.db import transaction

from annotations.predictions.services import prepare_predictions
from annotations.quickstart import squares
from annotations.quickstart.models import QuickStart
from annotations.quickstart.standing import SQUARES_TO_TRAIN, Stage, Standing, under_way
from annotations.regions.models import State
from annotations.regions.selection import approved_only
from annotations.rounds import plans
from annotations.training.models import TrainedModel
from annotations.training.services import QUICK_TRAINING, Train, starter_of, training_payload
from mitoweb.accounts.models import User
from mitoweb.jobs import services as jobs
from mitoweb.jobs.batches import Submission
from mitoweb.jobs.models import Job
from mitoweb.projects.access import Action, allowed_actions
from segmentation.errors import InputError
from segmentation.grid import Triple
from segmentation.methods.registry import get_method
from segmentation.methods.starter import QUICK_MINUTES, QUICK_OPTIONS

_SAMPLE_VOLUMES, _SAMPLE_VOXELS = 6, 1 << 25
"""What is predicted before "apply to all": enough for squares to come from several images, and quick.

The voxels bound both each stack's part and the sum over the other images, of which there is always one.
"""
_NO_ROOM = "No free square is left: what has been looked through is labelled already, or set aside for other work."


class QuickTraining(Train, frozen=True, kw_only=True):
    KIND = QUICK_TRAINING
    volume: UUID
    """The one in view, which the new model predicts first."""
    everywhere: bool


def guess(standing: Standing, *, again: bool = False) -> None:
    """Have the volume predicted, and after it a few others. ``again`` is for when its scale has been corrected."""
    model = standing.model or starter_of(standing.project, standing.user)
    with transaction.atomic():
        now = _locked(standing)
        if again:
            squares.take_back(now)
            if now.volume_job:
                jobs.cancel(now.volume_job)
        elif now.prediction or under_way(now.volume_job):
            return
        alone = now.applied or under_way(now.batch)
        volumes = [now.volume.pk] if alone else _sample(now, model)
        first, *_ = prepare_predictions(model, now.user, volumes=volumes, most_voxels=_SAMPLE_VOXELS).submit()
        if not alone:
            _change(now, predicting=first)


def offer_square(standing: Standing, *, point: Triple | None = None) -> None:
    """Open a square for the user. It waits for a later call while an image that has had none is being predicted."""
    standing = _begun(standing)
    if not point and (standing.square or _another_image_is_coming(standing)):
        return
    if not standing.predictions.exists():
        raise InputError("There is no guess to correct yet.")
    if not squares.place(standing, point):
        raise InputError(_NO_ROOM)


def skip_square(standing: Standing, *, square: UUID) -> str | None:
    """Gives the reason if no other can be opened."""
    if not (found := standing.open_squares.filter(pk=square).first()):
        return None
    squares.skip(found, standing.user)
    return _obstacle_to(offer_square, standing)


def finish_square(standing: Standing, *, square: UUID) -> str | None:
    """Take the square as right. Gives the reason if nothing can follow."""
    if not (found := standing.open_squares.filter(pk=square).first()):
        return None
    squares.finish(found, standing.user)
    return _obstacle_to(_go_on, standing)


def _obstacle_to(step: Callable[[Standing], None], standing: Standing) -> str | None:
    """A step that follows a change: its refusal is not one of the whole request."""
    try:
        step(_afresh(standing))
    except InputError as error:
        return str(error)
    return None


def _go_on(now: Standing) -> None:
    """To training if there is enough to learn from, or else to the next square."""
    teaches = squares.show_a_mitochondrion(now.finished_squares)
    if not now.model and not (teaches and len(now.finished_squares) >= SQUARES_TO_TRAIN):
        if now.square or _another_image_is_coming(now) or squares.place(now):
            return
        if not teaches:
            raise InputError(_NO_ROOM)
    train(now)


def train(standing: Standing, *, layer: UUID | None = None, everywhere: bool = False) -> None:
    """From the starter, on one layer or else on all that the project trains on by default, its squares among them."""
    project = standing.project
    if approved_only(project.pk) and not layer and not standing.squares.filter(state=State.APPROVED).exists():
        raise InputError(
            "This project learns only from approved work. A reviewer can approve the squares under All tools, Regions."
        )
    starter = starter_of(project, standing.user)
    ordinary = training_payload(
        project,
        method=starter.description["method"],
        preset=starter.description["preset"],
        name=f"Quick model {project.jobs.filter(kind=QUICK_TRAINING).count() + 1}",
        layers=[layer] if layer else None,
        minutes=QUICK_MINUTES,
        options=dict(QUICK_OPTIONS),
        start_from=starter,
    )
    asked = QuickTraining(**msgspec.structs.asdict(ordinary), volume=standing.volume.pk, everywhere=everywhere)
    queue = get_method(asked.method).queue
    with transaction.atomic():
        now = _locked(standing)
        if (running := now.row.training) and under_way(running):
            if everywhere and not QuickTraining.of(running).everywhere:
                raise InputError(f"“{running.title}” is under way. Try again once it has ended.")
            return
        if everywhere:
            squares.take_back(now)
        _drop_sample(now)
        _change(now, training=jobs.submit(project, now.user, asked, title=f"Train {asked.name}", queue=queue))


def after_training(standing: Standing, model: TrainedModel, *, everywhere: bool) -> Callable[[], None]:
    """What takes up a new model and has it predict, to be called in the transaction that saves it."""
    volumes = _in_view_first(standing, standing.volumes) if everywhere else _sample(standing, model)
    work = prepare_predictions(
        model, standing.user, volumes=volumes, most_voxels=None if everywhere else _SAMPLE_VOXELS
    )

    def take_up() -> None:
        now = _locked(standing)
        _change(now, model=model, applied=everywhere, training=None, predicting=_first(work))
        if everywhere:
            _make_current(model, now.user)

    return take_up


def apply(standing: Standing, *, layer: UUID | None = None) -> None:
    """Have the model predict every volume that it has not. With a ``layer``, first train a new one on that."""
    if layer:
        return train(standing, layer=layer, everywhere=True)
    if standing.model is None:
        raise InputError("There is no model to apply yet. Correct two squares first.")
    work = prepare_predictions(standing.model, standing.user, volumes=_in_view_first(standing, standing.unpredicted))
    with transaction.atomic():
        now = _locked(standing)
        if now.model != standing.model or now.stage in (Stage.TRAINING, Stage.APPLYING):
            return None
        squares.take_back(now)
        _drop_sample(now)
        _change(now, applied=True, training=None, predicting=_first(work))
        _make_current(standing.model, now.user)
    return None


def _sample(standing: Standing, model: TrainedModel) -> list[UUID]:
    """The volume in view, and a few of the others that have had no square, from all over the project."""
    seen = {standing.volume.pk, *standing.replaced, *standing.squares.values_list("layer__volume", flat=True)}
    seen |= set(model.predictions.values_list("layer__volume", flat=True)) if model == standing.guesser else set()
    rows = standing.project.volumes.order_by("created_at").values_list("pk", "depth", "height", "width")
    others = [(pk, math.prod(shape)) for pk, *shape in rows if pk not in seen]
    chosen, voxels = [standing.volume.pk], 0
    for index in np.random.default_rng(len(seen)).permutation(len(others))[: _SAMPLE_VOLUMES - 1]:
        pk, size = others[index]
        voxels += size
        if len(chosen) < SQUARES_TO_TRAIN or voxels <= _SAMPLE_VOXELS:
            chosen.append(pk)
    return chosen


def _another_image_is_coming(standing: Standing) -> bool:
    if not under_way(standing.batch):
        return False
    return not standing.predictions.exclude(volume__in=standing.squares.values("layer__volume")).exists()


def _in_view_first(standing: Standing, volumes: list[UUID]) -> list[UUID]:
    return sorted(volumes, key=lambda pk: pk != standing.volume.pk)


def _drop_sample(standing: Standing) -> None:
    """What is left of it would only keep the next job waiting."""
    if (first := standing.row.predicting) and not standing.applied:
        jobs.cancel_all(first.batch.jobs.all() if first.batch else Job.objects.filter(pk=first.pk))


def _first(work: Submission) -> Job | None:
    return next(iter(work.submit()), None)


def _make_current(model: TrainedModel, user: User) -> None:
    """So that rounds go on from it. A model that someone chose, or that a round made, keeps its place."""
    member = model.project.members.filter(user=user).first()
    current = plans.plan_of(model.project).current_model
    free = current is None or (current.job is not None and current.job.kind == QUICK_TRAINING)
    if free and member and Action.REVIEW in allowed_actions(member.role):
        plans.change_plan(model.project, current_model_id=model.pk)


def _afresh(standing: Standing) -> Standing:
    return Standing(standing.volume, standing.user)


def _begun(standing: Standing) -> Standing:
    QuickStart.objects.get_or_create(project=standing.project)
    return _afresh(standing)


def _locked(standing: Standing) -> Standing:
    """Inside a transaction: how things stand now, and until it ends."""
    plans.lock(standing.project.pk)
    return _begun(standing)


def _change(standing: Standing, **fields: object) -> None:
    QuickStart.objects.filter(project=standing.project).update(**fields)
