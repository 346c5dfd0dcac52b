"""Evaluations and their tables."""

from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from drf_spectacular.utils import OpenApiTypes, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.evaluations import services
from annotations.evaluations.caveats import Caveats, TrainedOn, caveats_of
from annotations.evaluations.filters import OutcomeFilterSerializer, narrowed
from annotations.evaluations.models import EvaluatedInstance, Evaluation, Scope
from annotations.evaluations.ranking import model_scores
from annotations.evaluations.score_fields import scores_field
from annotations.labels.models import Layer
from annotations.predictions.filters import ResultFilterSerializer, filtered
from mitoweb.accounts.serializers import UserSerializer
from mitoweb.api import Paged, parsed
from mitoweb.downloads import csv_response
from mitoweb.fields import NamedSerializer, listed_with, ordering_field
from mitoweb.jobs.serializers import JobSerializer
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project

_RELATED = ("layer__volume", "truth__volume", "model", "created_by")
_INSTANCE_COLUMNS = [
    "status", "truth_id", "prediction_id", "iou", "voxels", "counterpart_voxels", "confidence", "split", "merged",
    "z", "y", "x",
]  # fmt: skip
_SORTABLE = ["status", "truth_id", "prediction_id", "iou", "voxels", "confidence", "z"]


class EvaluationSummarySerializer(serializers.ModelSerializer[Evaluation]):
    project = serializers.UUIDField(source="layer.volume.project_id", read_only=True)
    created_by = UserSerializer(read_only=True)
    volume = NamedSerializer(source="layer.volume", read_only=True)
    layer = NamedSerializer(read_only=True, help_text="What was scored.")
    truth = NamedSerializer(read_only=True)
    model = NamedSerializer(read_only=True, allow_null=True)
    trained_on = serializers.SerializerMethodField(help_text="How much of the scored part the model had seen.")
    truth_from_prediction = serializers.SerializerMethodField(help_text="A model drew some of the truth.")
    ground = serializers.SerializerMethodField(
        help_text="Equal for evaluations that can be compared: same voxels, same truth."
    )
    layer_kind = serializers.CharField(source="layer.kind", read_only=True)
    stale = serializers.SerializerMethodField(help_text="Why evaluating again could differ; empty if it could not.")
    cautions = serializers.SerializerMethodField(
        help_text="Why the model may have seen the scored part, whatever `trained_on` says."
    )
    min_voxels = serializers.IntegerField(read_only=True, help_text="The instance scores ignore smaller objects.")
    voxel = scores_field("voxel", source="scores.voxel")
    instances_3d = scores_field("instances_3d", source="scores.instances_3d")
    instances_2d = scores_field("instances_2d", source="scores.instances_2d")

    class Meta:
        model = Evaluation
        fields = [
            "id", "project", "created_at", "created_by", "volume", "layer", "layer_revision", "truth", "truth_revision",
            "model", "scope", "scored_voxels", "trained_voxels", "trained_on", "truth_from_prediction", "stale",
            "ground", "layer_kind", "voxel", "instances_3d", "instances_2d", "cautions", "open_seams", "min_voxels",
        ]  # fmt: skip
        read_only_fields = fields

    @cached_property
    def _caveats(self) -> dict[UUID, Caveats]:
        return caveats_of(listed_with(self))

    def get_trained_on(self, evaluation: Evaluation) -> TrainedOn:
        return self._caveats[evaluation.pk].trained_on

    def get_truth_from_prediction(self, evaluation: Evaluation) -> bool:
        return self._caveats[evaluation.pk].truth_from_prediction

    def get_ground(self, evaluation: Evaluation) -> str:
        return self._caveats[evaluation.pk].ground

    def get_cautions(self, evaluation: Evaluation) -> list[str]:
        return self._caveats[evaluation.pk].seen

    def get_stale(self, evaluation: Evaluation) -> list[str]:
        return self._caveats[evaluation.pk].stale


class EvaluationSerializer(EvaluationSummarySerializer):
    exclusion_zone = scores_field("exclusion_zone", source="scores.exclusion_zone")
    by_size = scores_field("by_size", source="scores.by_size")
    by_slice = scores_field("by_slice")

    class Meta(EvaluationSummarySerializer.Meta):
        fields = [*EvaluationSummarySerializer.Meta.fields, "exclusion_zone", "by_size", "by_slice"]


class NewEvaluationSerializer(serializers.Serializer[None]):
    truth = serializers.UUIDField(help_text="A label layer of the same volume.")
    scope = serializers.ChoiceField(Scope.choices, default=Scope.TEST.value, help_text="Which voxels to score.")
    min_voxels = serializers.IntegerField(
        default=0,
        min_value=0,
        max_value=2**31 - 1,
        help_text="In the instance scores, ignore smaller objects on both sides.",
    )


class EvaluatedInstanceSerializer(serializers.ModelSerializer[EvaluatedInstance]):
    class Meta:
        model = EvaluatedInstance
        fields = _INSTANCE_COLUMNS
        read_only_fields = fields


class EvaluatedInstanceFilterSerializer(OutcomeFilterSerializer):
    ordering = ordering_field(_SORTABLE, required=False)


class ModelScoreSerializer(serializers.Serializer[Any]):
    model = serializers.UUIDField()
    jaccard = serializers.FloatField(help_text="Pooled over the volumes.")
    evaluations = serializers.ListField(child=serializers.UUIDField(), help_text="One for each volume.")
    comparable = serializers.BooleanField(help_text="Up to date, and on the same labels as the other comparable ones.")
    out_of_date = serializers.BooleanField(source="stale")
    training_unknown = serializers.BooleanField()
    truth_from_prediction = serializers.BooleanField()


class ModelScoresView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=ModelScoreSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The test score of each model that has been evaluated on labels that it did not train on."""
        return Response(ModelScoreSerializer(model_scores(self.target), many=True).data)


class _ProjectEvaluations(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}

    def evaluations(self, request: Request) -> QuerySet[Evaluation]:
        rows = filtered(Evaluation.objects.filter(layer__volume__project=self.target), request)
        return rows.select_related(*_RELATED).defer("by_slice", "by_block")


class EvaluationsView(_ProjectEvaluations):
    pagination_class = Paged

    @extend_schema(parameters=[ResultFilterSerializer], responses=EvaluationSummarySerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The project's evaluations, newest first."""
        page = self.paginate_queryset(self.evaluations(request))
        return self.get_paginated_response(EvaluationSummarySerializer(page, many=True).data)


class EvaluationsCsvView(_ProjectEvaluations):
    @extend_schema(parameters=[ResultFilterSerializer], responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, **url: object) -> StreamingHttpResponse:
        """A row for each evaluation, with every single-number score."""
        rows, evaluations = [], list(self.evaluations(request))
        caveats = caveats_of(evaluations)
        for evaluation in evaluations:
            row = _origin(evaluation, caveats[evaluation.pk])
            for part in "voxel", "instances_3d", "instances_2d":
                scores = sorted(evaluation.scores[part].items())
                row |= {f"{part}_{name}": value for name, value in scores if not isinstance(value, list)}
            rows.append(row | {"cautions": " ".join(caveats[evaluation.pk].seen), "min_voxels": evaluation.min_voxels})
        return csv_response(f"{self.target.name} evaluations", list(rows[0]) if rows else ["volume"], rows)


def _origin(evaluation: Evaluation, caveats: Caveats) -> dict[str, object]:
    return {
        "volume": evaluation.layer.volume.name,
        "layer": evaluation.layer.name,
        "model": evaluation.model and evaluation.model.name,
        "truth": evaluation.truth.name,
        "truth_revision": evaluation.truth_revision,
        "scope": evaluation.scope,
        "trained_on": caveats.trained_on,
        "stale": bool(caveats.stale),
    }


class EvaluateView(ScopedView[Layer]):
    scope = Layer
    needs = {"POST": Action.LEARN}

    @extend_schema(request=NewEvaluationSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Score this prediction, or these labels, against a label layer. The job's result has the `evaluation`."""
        job = services.start_evaluation(self.target, self.user, **parsed(NewEvaluationSerializer, request.data))
        return Response(JobSerializer(job).data, status=202)


class _OneEvaluation(ScopedView[Evaluation]):
    scope = Evaluation
    needs = {"GET": Action.VIEW}

    def instances(self, request: Request) -> QuerySet[EvaluatedInstance]:
        query = parsed(EvaluatedInstanceFilterSerializer, request.query_params)
        return narrowed(
            self.target.instances.all(), only=query.get("only"), ordering=query.get("ordering", "pk"), ties="pk"
        )


class EvaluationView(_OneEvaluation):
    needs = {"GET": Action.VIEW, "DELETE": Action.LEARN}
    related = _RELATED
    serializer_class = EvaluationSerializer

    def get(self, request: Request, **url: object) -> Response:
        """Every score. docs/metrics.md defines them."""
        return Response(EvaluationSerializer(self.target).data)

    def delete(self, request: Request, **url: object) -> Response:
        """Put it in the bin."""
        return self.bin_target(self.target.layer.volume.project)


class EvaluatedInstancesView(_OneEvaluation):
    pagination_class = Paged

    @extend_schema(parameters=[EvaluatedInstanceFilterSerializer], responses=EvaluatedInstanceSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """A row for each true instance and each predicted one without a match."""
        page = self.paginate_queryset(self.instances(request))
        return self.get_paginated_response(EvaluatedInstanceSerializer(page, many=True).data)


class EvaluatedInstancesCsvView(_OneEvaluation):
    related = _RELATED

    @extend_schema(parameters=[EvaluatedInstanceFilterSerializer], responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, **url: object) -> StreamingHttpResponse:
        """The evaluation's instances, as a CSV table."""
        origin = _origin(self.target, caveats_of([self.target])[self.target.pk])
        rows = (origin | row for row in self.instances(request).values(*_INSTANCE_COLUMNS).iterator())
        return csv_response(f"{self.target.layer.name} instances", [*_INSTANCE_COLUMNS, *origin], rows)
