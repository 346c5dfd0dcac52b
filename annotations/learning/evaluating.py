"""Starting evaluations, and what a reader must know before trusting one."""

import hashlib
import itertools
import uuid
from collections.abc import Iterator
from typing import Literal

from annotations.labels.models import PREFILL, Edit, Instance, Kind, Layer
from annotations.learning.models import Candidate, Evaluation, Scope, TrainedModel, Verdict
from annotations.review.models import Purpose
from annotations.review.selection import Selection, boxes_from_json, complete_boxes
from mitoweb.accounts.models import User
from mitoweb.jobs.models import Job, Queue
from mitoweb.jobs.services import submit
from segmentation.errors import InputError
from segmentation.grid import Box

TrainedOn = Literal["none", "some", "all", "unknown"]

_NO_REGION = {
    Scope.TEST: "has no complete test region. Label every mitochondrion in a region and mark it complete for testing",
    Scope.COMPLETE: "has no complete region. Label every mitochondrion in a region and mark it complete",
    Scope.SHARED: "has no complete region that the other layer has marked complete too",
    Scope.VOLUME: "covers no slice",
}


def all_complete(layer: Layer) -> tuple[Box, ...]:
    return complete_boxes(layer, Purpose.TEST) + complete_boxes(layer, Purpose.TRAIN)


def _boxes(layer: Layer, truth: Layer, scope: str) -> tuple[Box, ...]:
    if scope == Scope.SHARED:
        own = all_complete(layer)
        return tuple(filter(None, (box.intersection(other) for box in all_complete(truth) for other in own)))
    if scope == Scope.VOLUME:
        depth, height, width = truth.volume.shape
        slices = [(0, depth)] if truth.covered_slices is None else truth.covered_slices
        return tuple(Box((start, 0, 0), (stop, height, width)) for start, stop in slices)
    return complete_boxes(truth, Purpose.TEST) if scope == Scope.TEST else all_complete(truth)


def start_evaluation(layer: Layer, user: User, *, truth: uuid.UUID, scope: str = Scope.TEST) -> Job:
    """Queue the scoring of a prediction, or of one person's labels, against the labels as they are now."""
    labels = layer.volume.layers.filter(pk=truth, kind=Kind.LABELS).first()
    if labels is None:
        raise InputError("The truth must be a label layer of the same volume.")
    if labels == layer:
        raise InputError("A layer always agrees with itself. Choose another one as the truth.")
    boxes = _boxes(layer, labels, scope)
    if not boxes:
        raise InputError(f"“{labels.name}” {_NO_REGION[Scope(scope)]}.")
    arguments = {
        "layer": str(layer.pk),
        "revision": layer.revision,
        "scope": scope,
        "selection": Selection(labels, labels.revision, boxes).as_json(),
    }
    title = f"Evaluate {layer.name} on {layer.volume.name}"
    return submit(layer.volume.project, user, kind="evaluate", title=title, queue=Queue.CPU, arguments=arguments)


def model_behind(layer: Layer) -> TrainedModel | None:
    """The model that made this prediction, or the prediction that these labels began as."""
    return TrainedModel.objects.filter(predictions__layer__base=layer.base).first() if layer.base else None


def trained_on(evaluation: Evaluation) -> TrainedOn:
    """How much of the scored part the model had seen."""
    if evaluation.trained_voxels:
        return "all" if evaluation.trained_voxels == evaluation.scored_voxels else "some"
    known = evaluation.model.sources_known if evaluation.model else not evaluation.layer.base_is_predicted
    return "none" if known else "unknown"


def truth_from_prediction(evaluation: Evaluation) -> bool:
    """Whether a model drew some of the truth in the scored part."""
    accepted = Candidate.objects.filter(
        review__labels=evaluation.truth, verdict=Verdict.ACCEPTED, edit__revision__lte=evaluation.truth_revision
    )
    scored = _scored_boxes(evaluation)
    prefills = evaluation.truth.edits.filter(action=PREFILL, revision__lte=evaluation.truth_revision, voxels__gt=0)
    drawn = itertools.chain(
        accepted.filter(written_voxels__gt=0).iterator(), prefills.iterator(), _accepted_without_review(evaluation)
    )
    return evaluation.truth.base_is_predicted or any(row.box.intersection(box) for row in drawn for box in scored)


def _accepted_without_review(evaluation: Evaluation) -> Iterator[Instance]:
    """The truth's instances that a verdict made, as its history tells even when the review has been removed."""
    verdicts = evaluation.truth.edits.filter(action="accept", revision__lte=evaluation.truth_revision)
    if made := {label for ids in verdicts.values_list("new_ids", flat=True) for label in ids}:
        yield from (row for row in evaluation.truth.instances.filter(voxels__gt=0).iterator() if row.label in made)


def ground(evaluation: Evaluation) -> str:
    """The same for evaluations that scored the same voxels against the same labels, which can be compared."""
    boxes = sorted((box.start, box.stop) for box in _scored_boxes(evaluation))
    return hashlib.sha256(f"{evaluation.truth_id} {evaluation.truth_revision} {boxes}".encode()).hexdigest()[:16]


def _scored_boxes(evaluation: Evaluation) -> set[Box]:
    return set(boxes_from_json(evaluation.selection["complete"]))


def stale_reasons(evaluation: Evaluation) -> list[str]:
    """Why evaluating again could give other scores. Edits outside the scored part do not count."""
    scored = _scored_boxes(evaluation)
    reasons = []
    for layer, revision in (evaluation.truth, evaluation.truth_revision), (evaluation.layer, evaluation.layer_revision):
        if layer.revision > revision:
            edits = Edit.objects.filter(layer=layer, revision__gt=revision, voxels__gt=0)
            if any(edit.box.intersection(box) for edit in edits.iterator() for box in scored):
                reasons.append(f"“{layer.name}” has been edited in the scored part since.")
    if set(_boxes(evaluation.layer, evaluation.truth, evaluation.scope)) != scored:
        reasons.append("The complete regions have changed since.")
    return reasons
