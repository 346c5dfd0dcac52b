"""What a reader must know before trusting an evaluation. A whole list takes as many queries as one."""

import hashlib
import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from django.db.models import QuerySet, prefetch_related_objects

from annotations.evaluations.models import Evaluation, Scope
from annotations.evaluations.seen import unrecorded_training
from annotations.evaluations.services import boxes_in_scope
from annotations.labels.models import ACCEPT, BOX_FIELDS, DRAWN_BY_A_MODEL, Edit, Instance
from annotations.regions.selection import boxes_from_json
from segmentation.grid import Box

TrainedOn = Literal["none", "some", "all", "unknown"]


@dataclass(frozen=True)
class Caveats:
    trained_on: TrainedOn
    """How much of the scored part the model had seen."""
    truth_from_prediction: bool
    """A model drew some of the truth in the scored part."""
    stale: list[str]
    """Why evaluating again could give other scores. Edits outside the scored part do not count."""
    ground: str
    """The same for evaluations that scored the same voxels against the same labels, which can be compared."""
    local_ground: str
    """Likewise, but blind to edits outside the scored part. `ground` is served, so its recipe must not change."""
    seen: list[str]
    """Why the model may have seen the scored part, whatever `trained_on` says."""


def caveats_of(evaluations: Sequence[Evaluation]) -> dict[uuid.UUID, Caveats]:
    prefetch_related_objects([each.truth for each in evaluations], "regions")
    prefetch_related_objects([each.layer for each in evaluations if each.scope == Scope.SHARED], "regions")
    truths = {each.truth_id for each in evaluations}
    edited = Edit.objects.filter(layer__in=truths | {each.layer_id for each in evaluations}, voxels__gt=0)
    changes = _by_layer(edited.values_list("layer", "revision", *BOX_FIELDS).iterator())
    guesses, unrecorded = _by_layer(_guesses(truths, edited)), unrecorded_training(evaluations)

    def describe(evaluation: Evaluation) -> Caveats:
        scored, truth, layer = (
            set(boxes_from_json(evaluation.selection["complete"])),
            evaluation.truth,
            evaluation.layer,
        )
        stale = [
            f"“{each.name}” has been edited in the scored part since."
            for each, revision in ((truth, evaluation.truth_revision), (layer, evaluation.layer_revision))
            if (_revisions_touching(changes[each.pk], scored) > revision).any()
        ]
        if set(boxes_in_scope(layer, truth, evaluation.scope)) != scored:
            stale.append("The complete regions have changed since.")
        guessed = (_revisions_touching(guesses[truth.pk], scored) <= evaluation.truth_revision).any()
        edits = _revisions_touching(changes[truth.pk], scored)
        last = edits[edits <= evaluation.truth_revision].max(initial=0)
        place = str(sorted((box.start, box.stop) for box in scored))
        place += f" {evaluation.min_voxels}" if evaluation.min_voxels else ""
        ground, local = (_digest(f"{truth.pk} {revision} {place}") for revision in (evaluation.truth_revision, last))
        seen = [unrecorded[evaluation.pk]] if evaluation.pk in unrecorded else []
        return Caveats(_trained_on(evaluation), truth.base_is_predicted or bool(guessed), stale, ground, local, seen)

    return {evaluation.pk: describe(evaluation) for evaluation in evaluations}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _trained_on(evaluation: Evaluation) -> TrainedOn:
    if evaluation.trained_voxels:
        return "all" if evaluation.trained_voxels == evaluation.scored_voxels else "some"
    known = evaluation.model.sources_known if evaluation.model else not evaluation.layer.base_is_predicted
    return "none" if known else "unknown"


def _guesses(layers: set[uuid.UUID], edited: QuerySet[Edit]) -> Iterable[Sequence[Any]]:
    """The layer, revision and box of each thing that a model drew."""
    yield from edited.filter(action__in=DRAWN_BY_A_MODEL).values_list("layer", "revision", *BOX_FIELDS)
    yield from edited.filter(action=ACCEPT, verdicts__isnull=False).values_list("layer", "revision", *BOX_FIELDS)
    # The history tells which instances a verdict made even when the review has been removed.
    verdicts = edited.filter(action=ACCEPT).values_list("layer", "revision", "new_ids")
    made = {(layer, label): revision for layer, revision, labels in verdicts for label in labels}
    instances = Instance.objects.filter(layer__in={layer for layer, _ in made}, voxels__gt=0)
    for layer, label, *edges in instances.values_list("layer", "label", *BOX_FIELDS).iterator():
        if (layer, label) in made:
            yield layer, made[layer, label], *edges


def _by_layer(rows: Iterable[Sequence[Any]]) -> dict[uuid.UUID, np.ndarray]:
    """For each layer a table of revision, start and stop."""
    found = defaultdict(list)
    for layer, *numbers in rows:
        found[layer].append(numbers)
    return defaultdict(lambda: np.empty((0, 7), int), {layer: np.array(table) for layer, table in found.items()})


def _revisions_touching(table: np.ndarray, boxes: Iterable[Box]) -> np.ndarray:
    touching = np.zeros(len(table), bool)
    for box in boxes:
        touching |= ((table[:, 1:4] < box.stop) & (table[:, 4:] > box.start)).all(axis=1)
    return table[touching, 0]
