"""Comparing what was scored on the same labelled voxels, over as many images as there are."""

from collections import Counter, defaultdict
from typing import Any
from uuid import UUID

import numpy as np
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.evaluations.caveats import Caveats, caveats_of
from annotations.evaluations.models import Evaluation, Scope
from annotations.volumes.lineage import successors
from annotations.volumes.models import UNLISTED
from mitoweb.bulk import groups
from mitoweb.fields import NamedSerializer, sentences_field
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project
from segmentation.methods.registry import get_method
from segmentation.metrics.intervals import FEWEST_UNITS, SCORES, Counts, margins, scores_of

Entrant = tuple[UUID | None, str]
"""A model and its prediction's name, which tells variants apart. Labels have only their name."""
Entries = dict[Entrant, Evaluation]


def comparisons(project: Project) -> list[dict[str, Any]]:
    """One for each set of entrants, pooled over the volumes in which exactly those were scored alike."""
    rows = Evaluation.objects.filter(layer__volume__project=project).select_related("layer__volume", "truth")
    rows = rows.prefetch_related("model").defer("by_slice", *(f"layer__volume__{name}" for name in UNLISTED))
    listed = list(rows.order_by("-created_at"))
    caveats = {pk: found for group in groups(listed, 900) for pk, found in caveats_of(group).items()}
    grounds: defaultdict[tuple[UUID, str, int], defaultdict[str, Entries]] = defaultdict(lambda: defaultdict(dict))
    for each in listed:
        entries = grounds[each.truth_id, each.scope, each.min_voxels][caveats[each.pk].local_ground]
        entries.setdefault((each.model_id, each.layer.name), each)

    tables: defaultdict[object, dict[UUID, tuple[Entries, list[Evaluation]]]] = defaultdict(dict)
    for (_, *kind), own in grounds.items():
        newest, *older = own.values()
        others = {
            entrant: each for entries in reversed(older) for entrant, each in entries.items() if entrant not in newest
        }
        if len(newest) + len(others) > 1:
            first = next(iter(newest.values()))
            # Two truths of one image would count that image twice.
            key = next(
                key
                for key in ((*kind, frozenset(newest), n) for n in range(len(grounds)))
                if first.layer.volume_id not in tables[key]
            )
            tables[key][first.layer.volume_id] = newest, list(others.values())
    # So would a stack and the copy that has replaced it.
    heirs = {pk: {each.volume.pk for each in found} for pk, found in successors([project.pk]).items()}
    kept = ([own for pk, own in table.items() if heirs.get(pk, set()).isdisjoint(table)] for table in tables.values())
    return [_comparison(volumes, caveats) for volumes in kept]


def _comparison(volumes: list[tuple[Entries, list[Evaluation]]], caveats: dict[UUID, Caveats]) -> dict[str, Any]:
    entrants = list(volumes[0][0])
    table = [[entries[entrant] for entries, _ in volumes] for entrant in entrants]
    totals = np.array([[_counts(each) for each in row] for row in table])
    by_image = len(volumes) >= FEWEST_UNITS
    units = totals if by_image else _blocks(table)
    scores, reach = scores_of(totals.sum(axis=1)), None if units is None else margins(units)
    fair = [at for at, row in enumerate(table) if not any(each.trained_voxels or caveats[each.pk].seen for each in row)]

    def described(at: int, column: int) -> dict[str, Any]:
        own = {"value": scores[at, column], "difference": None, "margin": None, "wins": False}
        if at in fair and (rivals := [other for other in fair if other != at]):
            leads = scores[at, column] - scores[rivals, column]
            own["difference"] = leads.min()
            if reach is not None:
                own["margin"] = reach[at, rivals[leads.argmin()], column]
                own["wins"] = bool((leads > reach[at, rivals, column]).all())
        return own

    first = table[0][0]
    left_out = [each for _, others in volumes for each in others]
    return {
        "volume": first.layer.volume,
        "volumes": len(volumes),
        "truth": first.truth,
        "scope": first.scope,
        "min_voxels": first.min_voxels,
        "resampled": None if reach is None else "images" if by_image else "blocks",
        "rows": [
            {
                "name": row[0].layer.name,
                "method": _method(row[0]),
                "evaluation": row[0].pk,
                "cautions": _cautions(row, caveats),
            }
            | {name: described(at, column) for column, name in enumerate(SCORES)}
            for at, row in enumerate(table)
        ],
        "left_out": list(Counter(each.layer.name for each in left_out)),
        "to_score": [
            {"layer": each.layer_id, "truth": each.truth_id}
            for each in left_out + [each for row in table for each in row if caveats[each.pk].stale or units is None]
        ],
    }


def _method(evaluation: Evaluation) -> str:
    return get_method(evaluation.model.description["method"]).title if evaluation.model else ""


def _counts(evaluation: Evaluation) -> Counts:
    voxels, instances = evaluation.scores["voxel"], evaluation.scores["instances_3d"]
    return [
        *(each[name] for each in (voxels, instances) for name in ("tp", "fp", "fn")),
        instances["sq"] * instances["tp"],
    ]


def _blocks(table: list[list[Evaluation]]) -> np.ndarray | None:
    """None unless each image's evaluations have counts of the same blocks, which those of release 0.1 lack."""
    columns = []
    for of_image in zip(*table, strict=True):
        stored = [each.by_block for each in of_image]
        if not all(each and each["shape"] == stored[0]["shape"] for each in stored):
            return None
        cells = sorted({cell for each in stored for cell in each["blocks"]})
        counts = [[each["blocks"].get(cell, [0] * 7) for cell in cells] for each in stored]
        columns.append(np.array(counts, float).reshape(len(table), len(cells), 7))
    return np.concatenate(columns, axis=1)


def _cautions(row: list[Evaluation], caveats: dict[UUID, Caveats]) -> list[str]:
    own = [caveats[each.pk] for each in row]
    found = {
        "Trained on": any(each.trained_on in ("some", "all") or each.seen for each in own),
        "Training unknown": any(each.trained_on == "unknown" for each in own),
        "Truth from a prediction": any(each.truth_from_prediction for each in own),
        "Open seams": any(each.open_seams for each in row),
        "Out of date": any(each.stale for each in own),
    }
    return [name for name, applies in found.items() if applies]


class ComparedScoreSerializer(serializers.Serializer[Any]):
    value = serializers.FloatField(help_text="Pooled over the images.")
    difference = serializers.FloatField(allow_null=True, help_text="From the best of the others. Null if trained on.")
    margin = serializers.FloatField(allow_null=True, help_text="Half the 95% interval of that difference.")
    wins = serializers.BooleanField(help_text="It is ahead of every other by more than the margin between the two.")


class EntrantSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    method = serializers.CharField(help_text="The title of its model's. Empty for labels.")
    evaluation = serializers.UUIDField(help_text="That of the first volume.")
    cautions = sentences_field()
    jaccard = ComparedScoreSerializer()
    f1 = ComparedScoreSerializer()
    pq = ComparedScoreSerializer()


class ToScoreSerializer(serializers.Serializer[Any]):
    layer = serializers.UUIDField()
    truth = serializers.UUIDField()


class SideBySideSerializer(serializers.Serializer[Any]):
    volume = NamedSerializer(help_text="The first.")
    volumes = serializers.IntegerField()
    truth = NamedSerializer(help_text="Of the first volume.")
    scope = serializers.ChoiceField(Scope.choices)
    min_voxels = serializers.IntegerField()
    resampled = serializers.ChoiceField(["images", "blocks"], allow_null=True, help_text="Null without intervals.")
    rows = EntrantSerializer(many=True)
    left_out = sentences_field(help_text="The names of what was scored only before the labels or regions changed.")
    to_score = ToScoreSerializer(many=True, help_text="The evaluations to repeat, for a whole and current comparison.")


class SideBySideView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=SideBySideSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The project's evaluations, compared where they scored the same voxels against the same labels."""
        return Response(SideBySideSerializer(comparisons(self.target), many=True).data)
