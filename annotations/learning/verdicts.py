"""What a verdict on one predicted instance does to the label layer."""

import uuid
from collections import Counter

import numpy as np
from django.db import transaction
from django.utils import timezone

from annotations.labels.instances import reserve_ids
from annotations.labels.models import NOT_MITOCHONDRION, Layer
from annotations.labels.reading import instance_runs, read_values
from annotations.labels.strokes import Stroke, only, paint
from annotations.labels.writing import record
from annotations.learning.evaluating import all_complete
from annotations.learning.models import Candidate, Verdict
from annotations.learning.verdict_edits import ACTIONS, key_for, take_back
from mitoweb.accounts.models import User
from segmentation.editing.runs import spread
from segmentation.errors import InputError
from segmentation.grid import Box


def decide(candidate: Candidate, user: User, verdict: str, *, batch: uuid.UUID | None = None) -> Candidate:
    """Replace the verdict that ``candidate`` shows, and what it wrote. Giving the same one again changes nothing."""
    review = candidate.review
    runs = None
    if verdict in ACTIONS:
        if candidate.prediction_id is None:
            raise InputError("The model missed this one, so there is nothing to accept or reject. Paint it instead.")
        runs = instance_runs(review.prediction, candidate.prediction_id, candidate.box)
    with transaction.atomic():
        labels = Layer.objects.select_for_update().get(pk=review.labels_id)
        current = Candidate.objects.get(pk=candidate.pk)
        if current.verdict == verdict:
            return current
        if (current.verdict, current.decided_by_id) != (candidate.verdict, candidate.decided_by_id):
            raise InputError("Someone else has just given this one another verdict.")
        if earlier := current.edit:
            record(labels, user, uuid.uuid4(), lambda: take_back(labels, earlier))
        current.verdict, current.edit, current.label, current.written_voxels = verdict, None, None, 0
        given = (None, None, None) if verdict == Verdict.UNDECIDED else (user, timezone.now(), batch)
        current.decided_by, current.decided_at, current.batch = given
        if runs is not None:
            _write(current, labels, user, runs)
        current.save()
    return current


def _write(candidate: Candidate, labels: Layer, user: User, runs: np.ndarray) -> None:
    """Only into unpainted voxels, and not where being unpainted is itself someone's word that it is background."""
    runs, value = _beside_drawn_outlines(labels, runs, candidate.box)
    for box in all_complete(labels):
        runs = _outside(runs, box)
    if candidate.verdict == Verdict.ACCEPTED:
        candidate.label = value
    if not len(runs):
        return
    new_ids = []
    if candidate.verdict == Verdict.REJECTED:
        value = NOT_MITOCHONDRION
    elif value is None:
        (value,) = new_ids = reserve_ids(labels, 1)
    plan = paint(ACTIONS[candidate.verdict], [Stroke(value, runs, only(0))], labels.volume.shape, new_ids=new_ids)
    candidate.edit = record(labels, user, key_for(candidate, labels.revision + 1), lambda: plan)
    candidate.written_voxels = candidate.edit.voxels
    if new_ids and candidate.written_voxels:
        candidate.label = value


def _beside_drawn_outlines(labels: Layer, runs: np.ndarray, box: Box) -> tuple[np.ndarray, int | None]:
    """Drop the slices that are mostly labelled already, where only a rim would be added.

    Also returns the id of a labelled mitochondrion that lies mostly inside the instance: it is the same one.
    """
    (z0, y0, x0), (z1, y1, x1) = box.start, box.stop
    near = labels.instances.filter(voxels__gt=0, z0__lt=z1, z1__gt=z0, y0__lt=y1, y1__gt=y0, x0__lt=x1, x1__gt=x0)
    sizes = dict(near.values_list("label", "voxels"))
    if not sizes:
        return runs, None
    shared: Counter[int] = Counter()
    drawn = []
    for z in np.unique(runs[:, 0]).tolist():
        _, y, x, length = runs[runs[:, 0] == z].T
        plane = read_values(labels, Box((z, y0, x0), (z + 1, y1, x1)))
        found = plane.ravel()[spread((y - y0) * (x1 - x0) + x - x0, length)]
        ids, counts = np.unique(found[found > 0], return_counts=True)
        shared.update(dict(zip(ids.tolist(), counts.tolist(), strict=True)))
        if 2 * counts.sum() > found.size:
            drawn.append(z)
    same = (label for label, count in shared.most_common() if 2 * count > min(sizes[label], runs[:, 3].sum()))
    return runs[~np.isin(runs[:, 0], drawn)], next(same, None)


def _outside(runs: np.ndarray, box: Box) -> np.ndarray:
    crossing = ((runs[:, :2] >= box.start[:2]) & (runs[:, :2] < box.stop[:2])).all(axis=1)
    left, right = runs[crossing], runs[crossing]
    stop = left[:, 2] + left[:, 3]
    left[:, 3] = np.minimum(stop, box.start[2]) - left[:, 2]
    right[:, 2] = np.maximum(right[:, 2], box.stop[2])
    right[:, 3] = stop - right[:, 2]
    pieces = np.concatenate([runs[~crossing], left, right])
    return pieces[pieces[:, 3] > 0]
