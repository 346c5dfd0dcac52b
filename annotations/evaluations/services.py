"""Starting evaluations."""

import uuid

from annotations.evaluations.models import Scope
from annotations.labels.guesses import Guesses
from annotations.labels.models import Kind, Layer
from annotations.labels.snapshot import OfALayer, Snapshot
from annotations.predictions.slabs import require_whole
from annotations.regions.models import Purpose
from annotations.regions.selection import Selection, StoredSelection, all_complete, complete_boxes
from mitoweb.accounts.models import User
from mitoweb.jobs.models import Job, Queue
from mitoweb.jobs.services import submit
from segmentation.errors import InputError
from segmentation.grid import Box

_NO_REGION = {
    Scope.TEST: "has no complete test region. Label every mitochondrion in a region and mark it complete for testing",
    Scope.COMPLETE: "has no complete region. Label every mitochondrion in a region and mark it complete",
    Scope.SHARED: "has no complete region that the other layer has marked complete too",
    Scope.VOLUME: "covers no slice",
}


class Evaluate(OfALayer, frozen=True, kw_only=True):
    KIND = "evaluate"
    scope: str
    selection: StoredSelection
    """The truth, and the voxels to score."""
    truth_guesses: Guesses | None = None
    min_voxels: int = 0


def boxes_in_scope(layer: Layer, truth: Layer, scope: str) -> tuple[Box, ...]:
    if scope == Scope.SHARED:
        own = all_complete(layer)
        return tuple(filter(None, (box.intersection(other) for box in all_complete(truth) for other in own)))
    if scope == Scope.VOLUME:
        depth, height, width = truth.volume.shape
        slices = [(0, depth)] if truth.covered_slices is None else truth.covered_slices
        return tuple(Box((start, 0, 0), (stop, height, width)) for start, stop in slices)
    return complete_boxes(truth, Purpose.TEST) if scope == Scope.TEST else all_complete(truth)


def start_evaluation(
    layer: Layer, user: User, *, truth: uuid.UUID, scope: str = Scope.TEST, min_voxels: int = 0
) -> Job:
    """Queue the scoring of a prediction, or of one person's labels, against the labels as they are now."""
    title, asked = evaluation_work(layer, truth=truth, scope=scope, min_voxels=min_voxels)
    return submit(layer.volume.project, user, asked, title=title, queue=Queue.CPU)


def evaluation_work(
    layer: Layer, *, truth: uuid.UUID, scope: str = Scope.TEST, min_voxels: int = 0
) -> tuple[str, Evaluate]:
    """The title and the payload of that job."""
    require_whole(layer, "score")
    labels = layer.volume.layers.filter(pk=truth, kind=Kind.LABELS).first()
    if labels is None:
        raise InputError("The truth must be a label layer of the same volume.")
    if labels == layer:
        raise InputError("A layer always agrees with itself. Choose another one as the truth.")
    boxes = boxes_in_scope(layer, labels, scope)
    if not boxes:
        raise InputError(f"“{labels.name}” {_NO_REGION[Scope(scope)]}.")
    scored, true = Snapshot.take_all([layer, labels])
    selection = Selection(labels, true.revision, boxes).stored()
    asked = scored.payload(
        Evaluate, scope=scope, selection=selection, truth_guesses=true.guesses, min_voxels=min_voxels
    )
    return f"Evaluate {layer.name} on {layer.volume.name}", asked
