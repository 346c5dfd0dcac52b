"""A round's way through its stages.

Each stage submits jobs and ends. The sweeper calls `tend`, which looks at those jobs' rows and begins the next stage in
one transaction. So nothing is held in memory or in the broker, and a restart at any moment loses nothing.

With thousands of images, working out a stage takes seconds. That is done before the transaction, which only checks that
the round is still where it was, and writes.
"""

import logging
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from uuid import UUID

from django.core.exceptions import ObjectDoesNotExist
from django.db import Error, transaction
from django.db.models import Max, Model
from django.utils import timezone

from annotations.labels.models import Kind, Layer
from annotations.predictions.services import prepare_predictions
from annotations.regions.copies import superseded
from annotations.regions.effort import labelling_seconds
from annotations.regions.models import TO_LABEL, Purpose, Region, State
from annotations.regions.selection import approved_only
from annotations.rounds import plans, scoring
from annotations.rounds.models import LearningPlan, Round, Stage
from annotations.training.label_sets import label_sets
from annotations.training.models import TrainedModel
from annotations.training.services import prepare_training
from annotations.volumes.lineage import current_volumes
from mitoweb.accounts.models import User
from mitoweb.bulk import Rows, stored_id
from mitoweb.jobs import services as jobs
from mitoweb.jobs.batches import Submission
from mitoweb.jobs.models import UNFINISHED, Job, Queue, Status
from mitoweb.jobs.payloads import Payload
from mitoweb.jobs.running import explained
from mitoweb.projects.access import Action, allowed_actions
from mitoweb.projects.models import Project
from segmentation.errors import InputError
from segmentation.methods.registry import get_method

logger = logging.getLogger(__name__)


class Suggest(Payload, frozen=True, kw_only=True):
    KIND = "suggest"
    round: UUID
    model: UUID | None
    volumes: list[UUID]
    predictions: list[UUID]


class _Step:
    """A round's next stage, worked out and not yet stored. ``scored`` are the rounds whose test scores go with it."""

    def __init__(self, round_: Round, stage: Stage, work: Submission, scored: Iterable[Round] = ()) -> None:
        self.round, self._stage, self._work, self._scored = round_, stage, work, list(scored)
        self._links = _links(round_, "jobs", work.jobs)

    def take(self) -> None:
        self.round.stage = self._stage
        self.round.save()
        for each in self._scored:
            each.save(update_fields=["test_score"])
        self.round.jobs.through.objects.filter(round=self.round).delete()
        self._work.submit()
        self._links.insert()


def _links(round_: Round, name: str, others: Iterable[Model]) -> Rows:
    """What adds the others to one of the round's sets."""
    field, own = getattr(Round, name).field, stored_id(round_)
    pairs = ((own, stored_id(other)) for other in others)
    return Rows(field.remote_field.through, ["round", field.m2m_reverse_field_name()], pairs, yielding=True)


def start_round(project: Project, user: User) -> tuple[Round, bool]:
    """The running round, and whether this call started it."""
    while not (running := project.rounds.filter(status=Status.RUNNING).first()):
        step = _first_step(project, user)
        with transaction.atomic():
            plans.lock(project.pk)
            if step.round.number == _next_number(project) and not project.rounds.filter(status=Status.RUNNING).exists():
                step.take()
                return step.round, True
    return running, False


def _first_step(project: Project, user: User) -> _Step:
    if not project.volumes.exists():
        raise InputError("This project has no images yet. Import a volume first.")
    plan = plans.plan_of(project)
    round_ = _new_round(plan, user)
    usable = [each for each in label_sets(project) if each.suggested]
    if any(each.has_mitochondria for each in usable) and any(each.has_background for each in usable):
        round_.labelling_seconds = labelling_seconds([each.layer for each in usable])
        return _Step(round_, Stage.TRAINING, _training(round_, plan))
    round_.model = plan.current_model
    return _predict(round_) if round_.model else _suggest(round_)


@transaction.atomic
def cancel_round(round_: Round) -> None:
    """What its jobs have made so far stays. The current model does not change, and nothing is handed out."""
    plans.lock(round_.project_id)
    round_.refresh_from_db()
    if round_.status == Status.RUNNING:
        _end(round_, Status.CANCELLED)


def tend() -> None:
    """Move on each round whose jobs have ended, and start those that are due."""
    for round_ in Round.objects.filter(status=Status.RUNNING):
        if _stage_is_over(round_):
            with suppress(ObjectDoesNotExist):  # Its project has just been removed.
                _advance(round_)
    for plan in LearningPlan.objects.filter(automatic=True, project__binned=None).select_related("project"):
        if last := _due(plan.project):
            with suppress(ObjectDoesNotExist):
                _start_by_itself(plan.project, last)


def _next_number(project: Project) -> int:
    return int(Round.everything.filter(project=project).aggregate(last=Max("number", default=0))["last"]) + 1


def _new_round(plan: LearningPlan, user: User) -> Round:
    """Unsaved."""
    settings = {name: getattr(plan, name) for name in plans.SETTINGS}
    return Round(project=plan.project, number=_next_number(plan.project), created_by=user, settings=settings)


def _training(round_: Round, plan: LearningPlan) -> Submission:
    method, current = get_method(plan.method), plan.current_model
    return prepare_training(
        round_.project,
        round_.created_by,
        method=plan.method,
        name=str(round_),
        minutes=plan.minutes if method.budgeted and not plan.steps else None,
        steps=plan.steps if method.budgeted else None,
        seed=round_.number,
        options=plan.options,
        start_from=current if current and plan.fine_tune and _can_go_on(current, plan) else None,
        comparable=True,
        rival=current,
    )


def _can_go_on(model: TrainedModel, plan: LearningPlan) -> bool:
    method, had = get_method(plan.method), model.description["options"]
    if model.description["method"] != plan.method or not method.fine_tunes:
        return False
    wanted = method.resolve("fast", plan.options)
    # A model that no round made may have any structure, unless the plan asks for another.
    from_round = Round.objects.filter(model=model, trained=True).first()
    chosen = {*plan.options, *(from_round.settings["options"] if from_round else ())}
    return all(had.get(o.name) == wanted[o.name] for o in method.options if o.structural and o.name in chosen)


def _end(round_: Round, status: str, message: str = "") -> None:
    round_.status, round_.message, round_.finished_at = status, message, timezone.now()
    round_.save(update_fields=["status", "message", "finished_at"])
    # Not while the project is locked: a job that is finishing holds its own row, and may be waiting for that lock.
    transaction.on_commit(partial(jobs.cancel_all, round_.jobs.all()))


def _stage_is_over(round_: Round) -> bool:
    """A cancel ends it at once. One volume that fails does not, while others are still to be done."""
    statuses = set(round_.jobs.values_list("status", flat=True).distinct())
    return Status.CANCELLED in statuses or statuses.isdisjoint(UNFINISHED)


def _advance(round_: Round) -> None:
    stage = round_.stage
    ended = list(round_.jobs.exclude(status__in=UNFINISHED).defer("arguments", "uses").order_by("finished_at"))
    done = [job for job in ended if job.status == Status.SUCCEEDED]
    wrong = [job for job in ended if job.status != Status.SUCCEEDED]
    causes = [f"{job.title}: {job.message}" for job in wrong]
    if any(job.status == Status.CANCELLED for job in wrong):
        change = partial(_end, round_, Status.CANCELLED)
    elif wrong and not done and stage != Stage.SCORING:
        change = partial(_end, round_, wrong[0].status, causes[0])
    else:
        round_.skipped += causes
        try:
            change = partial(_next_step(round_, done).take)
        except Error:
            raise
        except Exception as error:  # One round's fault must not stop the sweeper, nor be met again every two seconds.
            change = partial(_fail, round_, error)
    with transaction.atomic():
        plans.lock(round_.project_id)
        if Round.objects.filter(pk=round_.pk, status=Status.RUNNING, stage=stage).exists() and _stage_is_over(round_):
            change()


def _fail(round_: Round, error: Exception) -> None:
    status, message = explained(error)
    if status == Status.ERRORED:
        logger.error("Round %s errored", round_.pk, exc_info=error)
    _end(round_, status, message)


def _next_step(round_: Round, ended: list[Job]) -> _Step:
    if round_.stage == Stage.TRAINING:
        result = ended[0].result
        round_.model, round_.trained = TrainedModel.objects.get(pk=result["model"]), True
        for name in ("validation_jaccard", "earlier_validation_jaccard", "labelled_voxels", "labelled_um2"):
            setattr(round_, name, result[name])
        return _predict(round_)
    if round_.stage == Stage.PREDICTING:
        made = {job.result["layer"] for job in ended}
        layers = Layer.everything.filter(volume__project=round_.project_id, kind=Kind.PREDICTION).only("pk")
        links = _links(round_, "predictions", (layer for layer in layers if str(layer.pk) in made))
        with transaction.atomic():  # They are the round's whatever becomes of it, and adding them twice does no harm.
            links.insert()
        if work := scoring.scoring_work(round_):
            title = f"Score round {round_.number}"
            batch = Submission(round_.project, round_.created_by, work, title=title, queue=Queue.CPU)
            return _Step(round_, Stage.SCORING, batch)
    return _suggest(round_, scoring.with_scores(round_))


def _searched(round_: Round) -> list[UUID]:
    """The volumes in which it looks for regions."""
    project, chosen = round_.project, round_.settings["volumes"]
    volumes = project.volumes.filter(pk__in=chosen).order_by("created_at") if chosen else current_volumes(project)
    return list(volumes.values_list("pk", flat=True))


def _predict(round_: Round) -> _Step:
    assert round_.model
    tests = Region.objects.filter(layer__volume__in=round_.project.volumes.all(), purpose=Purpose.TEST)
    tests = tests.exclude(pk__in=superseded([round_.project_id]))
    needed = [*_searched(round_), *tests.values_list("layer__volume", flat=True)]
    return _Step(round_, Stage.PREDICTING, prepare_predictions(round_.model, round_.created_by, volumes=needed))


def _suggest(round_: Round, scored: Iterable[Round] = ()) -> _Step:
    """The last job. It ends the round itself, in the transaction that hands out the regions."""
    model = round_.model
    predictions = list(round_.predictions.values_list("pk", flat=True))
    asked = Suggest(round=round_.pk, model=round_.model_id, volumes=_searched(round_), predictions=predictions)
    queue = get_method(model.description["method"]).queue if model else Queue.CPU
    title = f"Choose the regions of round {round_.number}"
    work = Submission(round_.project, round_.created_by, [(title, asked)], title=title, queue=queue)
    return _Step(round_, Stage.SUGGESTING, work, scored)


def _due(project: Project) -> Round | None:
    """The latest round, if all its regions are done with and at least one of them gave labels."""
    last = project.rounds.order_by("number").last()
    if last is None or last.status != Status.SUCCEEDED:
        return None
    waiting = (*TO_LABEL, State.SUBMITTED) if approved_only(project.pk) else TO_LABEL
    states = set(last.regions.values_list("state", flat=True))
    return last if states - {State.SKIPPED} and states.isdisjoint(waiting) else None


def _start_by_itself(project: Project, last: Round) -> None:
    try:
        member = project.members.filter(user=last.created_by, user__is_active=True).first()
        if member is None or Action.REVIEW not in allowed_actions(member.role):
            raise InputError("Whoever started the last round may no longer start one. Start the next yourself.")
        change = _first_step(project, last.created_by).take
    except Error:
        raise
    except Exception as error:  # As a failed round it is seen, and is not tried again.
        change = partial(_fail_at_once, _new_round(plans.plan_of(project), last.created_by), error)
    with transaction.atomic():
        plans.lock(project.pk)
        if _due(project) == last:
            change()


def _fail_at_once(round_: Round, error: Exception) -> None:
    round_.save()
    _fail(round_, error)
