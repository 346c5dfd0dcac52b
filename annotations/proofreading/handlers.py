"""The jobs of a review: listing a prediction's instances, and giving many of them a verdict."""

import uuid
from typing import Any

import numpy as np

from annotations.evaluations.models import Evaluation, Outcome
from annotations.labels.models import Layer
from annotations.labels.operations import spacing_of
from annotations.labels.reading import LayerIds
from annotations.labels.services import create_layer
from annotations.proofreading import remaining
from annotations.proofreading.models import Candidate, LikelyError, PredictionReview, Verdict
from annotations.proofreading.services import JudgeMany, PrepareReview, refuse_if_binned
from annotations.proofreading.verdicts import decide
from annotations.volumes.services import open_store
from mitoweb.bulk import Rows, with_pauses
from mitoweb.jobs.running import Run, handler
from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.instances.likely_errors import find_likely_errors
from segmentation.io.record import DamagedStore
from segmentation.metrics import evaluate
from segmentation.progress import part

_COMPARED = ("status", "truth_id", "iou", "split", "merged")


@handler(PrepareReview)
def prepare(run: Run, asked: PrepareReview) -> None:
    user = run.job.created_by
    prediction = Layer.objects.select_related("volume").get(pk=asked.prediction)
    evaluation = Evaluation.objects.get(pk=asked.evaluation) if asked.evaluation else None
    # Against an empty truth, the table has one row for each predicted instance.
    rows = evaluate(
        LayerIds(prediction),
        np.broadcast_to(np.uint8(0), prediction.volume.shape),
        probabilities=open_store(prediction.probability).levels[0] if prediction.probability else None,
        progress=lambda fraction, message="", **figures: run.progress(fraction / 2, "Listing the instances"),
    ).per_instance
    boxes = {row.label: row.box for row in prediction.instances.iterator()}
    candidates = {}
    for row in rows:
        candidate = candidates[row.prediction_id] = _placed(row, boxes[row.prediction_id or 0])
        candidate.prediction_id, candidate.confidence = row.prediction_id, row.confidence
    missed = _compare(candidates, evaluation) if evaluation else []
    listed, review_id = [*candidates.values(), *missed], uuid.uuid4()
    for number, candidate in enumerate(listed, 1):
        candidate.review_id, candidate.number = review_id, number
    errors = _likely_errors(run, prediction, review_id, candidates)
    new_rows = [Rows.of(Candidate, listed), Rows.of(LikelyError, errors)]
    with run.finishing() as result:
        Layer.objects.select_for_update().values_list("pk").get(pk=prediction.pk)
        if asked.only_once and (earlier := prediction.reviews.first()):
            result["review"] = str(earlier.pk)
            return
        if asked.labels:
            labels = Layer.objects.select_for_update().get(pk=asked.labels)
            refuse_if_binned(prediction, labels)
        else:
            labels = create_layer(prediction.volume, user, name=f"Reviewed {prediction.name}")
        review, new = PredictionReview.objects.get_or_create(
            prediction=prediction,
            labels=labels,
            defaults={"id": review_id, "created_by": user, "evaluation": evaluation},
        )
        if new:
            for each in new_rows:
                each.insert()
        result |= {"review": str(review.pk), "labels": str(labels.pk)}


def _likely_errors(
    run: Run, prediction: Layer, review_id: uuid.UUID, candidates: dict[Any, Candidate]
) -> list[LikelyError]:
    """It also gives the candidates, which have their numbers, their neighbours."""
    suspicions, neighbours = find_likely_errors(
        open_store(prediction.base).levels,
        {name: open_store(store).levels for name, store in prediction.map_stores.items()},
        {label: (candidate.voxels, candidate.box) for label, candidate in candidates.items()},
        spacing_of(prediction),
        part(run.progress, 0.5, 1),
    )
    for label, other in neighbours.items():
        candidates[label].neighbour = candidates[other].number
    errors = []
    for number, each in enumerate(suspicions, 1):
        error = LikelyError(review_id=review_id, number=number, kind=each.kind, points=each.points)
        error.box, error.candidates = each.box, [candidates[label].number for label in each.ids]
        errors.append(error)
    return errors


def _placed(row: Any, box: Box) -> Candidate:
    candidate = Candidate(voxels=row.voxels, z=row.z, y=row.y, x=row.x)
    candidate.box = box
    return candidate


def _compare(candidates: dict[Any, Candidate], evaluation: Evaluation) -> list[Candidate]:
    """Note how each predicted instance fared, and return the true ones that were missed."""
    boxes = {row.label: row.box for row in evaluation.truth.instances.filter(voxels__gt=0).iterator()}
    missed = []
    for row in evaluation.instances.order_by("pk").iterator():
        if row.status == Outcome.MISSED:
            voxel = Box((row.z, row.y, row.x), (row.z + 1, row.y + 1, row.x + 1))
            box = boxes.get(row.truth_id or 0, voxel).union(voxel)  # It may have been edited since.
            candidate = _placed(row, box)
            missed.append(candidate)
        else:
            candidate = candidates[row.prediction_id]
        for name in _COMPARED:
            setattr(candidate, name, getattr(row, name))
    return missed


@handler(JudgeMany)
def judge_many(run: Run, asked: JudgeMany) -> None:
    """Each verdict is a transaction of its own, so one that is cancelled keeps those given so far."""
    review = PredictionReview.objects.select_related("prediction__volume", "labels__volume").get(pk=asked.review)
    user, undo = run.job.created_by, asked.undo
    undecided = remaining.undecided(review)
    if undo:
        chosen, verdict = review.candidates.filter(batch=undo, decided_by=user), Verdict.UNDECIDED
    elif asked.accept_from is not None:
        chosen, verdict = undecided.filter(confidence__gte=asked.accept_from), Verdict.ACCEPTED
    elif asked.reject_up_to is not None:
        chosen, verdict = undecided.filter(confidence__lte=asked.reject_up_to), Verdict.REJECTED
    else:
        chosen, verdict = undecided.filter(voxels__lte=asked.reject_voxels_up_to or 0), Verdict.REJECTED
    candidates, refused = list(chosen.order_by("number")), 0
    for done, candidate in enumerate(with_pauses(candidates)):
        run.progress(done / len(candidates), "Writing the labels")
        try:
            decide(candidate, user, verdict, batch=run.job.pk)
        except DamagedStore:
            raise
        except InputError:
            refused += 1
    # An attempt before a crash may have given some of the verdicts.
    changed = len(candidates) - refused if undo else review.candidates.filter(batch=run.job.pk).count()
    with run.finishing() as result:
        result.update(review=str(review.pk), changed=changed, refused=refused)
