"""The rounds' scores on the test regions.

A curve means something only if all its points were scored on the same labels. So each round also scores the earlier
rounds' predictions again, wherever the test regions or their labels have changed since.

``Round.test_score`` holds ``jaccard`` (pooled over the volumes), ``evaluations`` (their ids), ``trained_on`` and
``truth_from_prediction`` (the caveats of an evaluation), and ``round``: the latest whose test labels it stands for.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from uuid import UUID

from django.db.models import QuerySet

from annotations.evaluations.caveats import Caveats, caveats_of
from annotations.evaluations.models import Evaluation, Scope
from annotations.evaluations.ranking import pooled_jaccard
from annotations.evaluations.services import Evaluate, evaluation_work
from annotations.labels.models import Kind, Layer
from annotations.regions.copies import superseded
from annotations.regions.models import Purpose, Region
from annotations.rounds.models import Round
from mitoweb.bulk import groups
from mitoweb.jobs.models import Status
from mitoweb.projects.models import Project

_LEAST_GAIN = 0.01
_LEAST_GROWTH = 1.2
_AT_ONCE = 400


class _Pair(NamedTuple):
    prediction: Layer
    truth: UUID
    newest: Evaluation | None


def truth_layers(project: Project) -> QuerySet[Layer]:
    """Those with a complete test region, which a copy of their volume has not taken over."""
    layers = Layer.shared.filter(volume__project=project, kind=Kind.LABELS)
    tests = Region.everything.filter(layer__in=layers, purpose=Purpose.TEST, complete=True)
    return layers.filter(pk__in=tests.exclude(pk__in=superseded([project.pk])).values("layer")).order_by("created_at")


def scoring_work(latest: Round) -> list[tuple[str, Evaluate]]:
    """The evaluations that are missing or out of date."""
    pairs = [pair for _, own in _scorable(latest) for pair in own]
    caveats = _caveats([pair.newest for pair in pairs if pair.newest])
    due = (pair for pair in pairs if not pair.newest or caveats[pair.newest.pk].stale)
    return [evaluation_work(pair.prediction, truth=pair.truth) for pair in due]


def with_scores(latest: Round) -> Iterator[Round]:
    """The rounds that can be given a ``test_score``, each with its own, unsaved."""
    for round_, pairs in _scorable(latest):
        found = [pair.newest for pair in pairs if pair.newest]
        if len(found) < len(pairs):
            continue
        caveats = _caveats(found).values()
        seen = {"some" if each.seen and each.trained_on == "none" else each.trained_on for each in caveats}
        round_.test_score = {
            "jaccard": pooled_jaccard(found),
            "evaluations": [str(each.pk) for each in found],
            "trained_on": seen.pop() if len(seen) == 1 else "some" if seen & {"some", "all"} else "unknown",
            "truth_from_prediction": any(each.truth_from_prediction for each in caveats),
            "round": latest.number,
        }
        yield round_


def _caveats(evaluations: list[Evaluation]) -> dict[UUID, Caveats]:
    return {pk: found for group in groups(evaluations, _AT_ONCE) for pk, found in caveats_of(group).items()}


def _scorable(latest: Round) -> Iterator[tuple[Round, list[_Pair]]]:
    """The rounds that have a prediction of every tested volume, each with those and their truths."""
    layers = truth_layers(latest.project)
    truths = list(layers.values_list("pk", "volume"))
    for round_ in [*latest.project.rounds.filter(status=Status.SUCCEEDED), latest] if truths else []:
        own = round_.predictions.filter(volume__in=layers.values("volume"))
        predictions = {layer.volume_id: layer for layer in own.select_related("volume")}
        if all(volume in predictions for _, volume in truths):
            scored = Evaluation.objects.filter(layer__in=own, scope=Scope.TEST).defer("by_slice").order_by("created_at")
            newest = {(each.layer_id, each.truth_id): each for each in scored.select_related("layer", "truth", "model")}
            pairs = [(predictions[volume], truth) for truth, volume in truths]
            yield round_, [_Pair(layer, truth, newest.get((layer.pk, truth))) for layer, truth in pairs]


class CurvePoint(NamedTuple):
    number: int
    labelled_voxels: int
    jaccard: float


def curve(rounds: Sequence[Round]) -> list[CurvePoint]:
    """Of rounds in their order, those that trained and whose scores can be compared with the newest."""
    scores = [(each, each.test_score) for each in rounds if each.trained and each.test_score]
    return [
        CurvePoint(each.number, each.labelled_voxels, score["jaccard"])
        for each, score in scores
        if score["round"] == scores[-1][1]["round"] and score["jaccard"] is not None
    ]


def has_levelled_off(points: Sequence[CurvePoint]) -> bool:
    """Whether the last two rounds, with a fifth more labels between them, gained less than 0.01 on the best before."""
    if len(points) < 3 or points[-1].labelled_voxels < _LEAST_GROWTH * points[-3].labelled_voxels:
        return False
    return max(point.jaccard for point in points[-2:]) < max(point.jaccard for point in points[:-2]) + _LEAST_GAIN
