"""Measurements and their tables."""

from functools import cached_property
from typing import Any
from uuid import UUID

from django.http import StreamingHttpResponse
from drf_spectacular.extensions import OpenApiSerializerExtension
from drf_spectacular.utils import OpenApiTypes, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.models import Layer
from annotations.labels.serializers import BoxSerializer
from annotations.measurements import services
from annotations.measurements.caveats import MeasurementCaveats, measurement_caveats, origin_columns
from annotations.measurements.extents import AS_BEFORE, Extent
from annotations.measurements.models import Measurement, Within
from annotations.measurements.table import Table
from annotations.predictions.filters import ResultFilterSerializer, filtered
from mitoweb.accounts.serializers import UserSerializer
from mitoweb.api import Paged, parsed
from mitoweb.downloads import csv_response
from mitoweb.fields import NamedSerializer, listed_with, sentences_field, voxel_size_field
from mitoweb.jobs.batches import MOST_JOBS, summarised
from mitoweb.jobs.serializers import JobSerializer
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project
from segmentation.errors import InputError


class MeasurementSerializer(serializers.ModelSerializer[Measurement]):
    project = serializers.UUIDField(source="layer.volume.project_id", read_only=True)
    created_by = UserSerializer(read_only=True)
    volume = NamedSerializer(source="layer.volume", read_only=True)
    layer = NamedSerializer(read_only=True)
    layer_kind = serializers.CharField(source="layer.kind", read_only=True)
    voxel_size_nm = voxel_size_field()
    columns = sentences_field(help_text="docs/measurements.md defines them.")
    summary = serializers.SerializerMethodField(help_text="Of the whole volume: count, density and fraction.")
    warnings = sentences_field()
    cautions = serializers.SerializerMethodField(help_text="A model's part in what was measured.")
    stack_warnings = sentences_field(source="layer.volume.stack_warnings", help_text="What is wrong with the sections.")
    boxes = serializers.SerializerMethodField(help_text="The box or the complete regions, if only those were measured.")
    stale = serializers.SerializerMethodField(help_text="Why measuring again could differ; empty if it could not.")

    class Meta:
        model = Measurement
        fields = [
            "id", "project", "created_at", "created_by", "volume", "layer", "layer_kind", "revision", "voxel_size_nm",
            "unit", "columns", "summary", "warnings", "cautions", "stale", "stack_warnings", "within", "boxes",
        ]  # fmt: skip
        read_only_fields = fields

    @cached_property
    def _caveats(self) -> dict[UUID, MeasurementCaveats]:
        return measurement_caveats(listed_with(self))

    def get_summary(self, measurement: Measurement) -> dict[str, float]:
        return dict(measurement.summary)  # A float field would give the counts as 49.0.

    @extend_schema_field(BoxSerializer(many=True))
    def get_boxes(self, measurement: Measurement) -> list[dict[str, list[int]]]:
        return [{"start": start, "stop": stop} for start, stop in measurement.boxes]

    def get_stale(self, measurement: Measurement) -> list[str]:
        return self._caveats[measurement.pk].stale

    def get_cautions(self, measurement: Measurement) -> list[str]:
        return self._caveats[measurement.pk].cautions


class NewMeasurementSerializer(serializers.Serializer[None]):
    as_source = serializers.BooleanField(
        default=None,
        allow_null=True,
        help_text="True makes the layer its volume's source of results, and false keeps the present source.",
    )
    within = serializers.ChoiceField(
        [*Within.values, AS_BEFORE],
        required=False,
        help_text="By default the whole `volume`, or the `box` if one is given. `regions` are the layer's complete "
        "ones, and `before` is what its latest measurement used. One in a box is "
        " passed over, by that and by comparisons.",
    )
    box = BoxSerializer(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {"within": Within.BOX if "box" in attrs else Within.VOLUME} | attrs


class NewMeasurementsSerializer(NewMeasurementSerializer):
    layers = serializers.ListField(child=serializers.UUIDField(), min_length=1, max_length=MOST_JOBS)


class MeasuredInstanceSerializer(serializers.Serializer[Any]):
    """Its keys are the measurement's `columns`."""


class _MeasuredInstanceSchema(OpenApiSerializerExtension):
    target_class = MeasuredInstanceSerializer

    def map_serializer(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        value = {"oneOf": [{"type": "boolean"}, {"type": "number", "nullable": True}]}
        return {"type": "object", "description": self.target.__doc__, "additionalProperties": value}


class WholeOnlySerializer(serializers.Serializer[None]):
    whole_only = serializers.BooleanField(default=False, help_text="Leave out instances that touch the volume's edge.")


class MeasuredFilterSerializer(WholeOnlySerializer):
    ordering = serializers.CharField(default="id", help_text="A column's name, after a minus for falling order.")


class MeasurementsView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW, "POST": Action.LEARN}
    pagination_class = Paged

    @extend_schema(parameters=[ResultFilterSerializer], responses=MeasurementSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The project's measurements, newest first."""
        rows = Measurement.objects.filter(layer__volume__project=self.target)
        rows = filtered(rows, request, model="layer__prediction__model")
        page = self.paginate_queryset(rows.select_related("layer__volume", "created_by"))
        return self.get_paginated_response(MeasurementSerializer(page, many=True).data)

    @extend_schema(request=NewMeasurementsSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Measure many layers. The answer is their batch or, for one layer, its job."""
        body = parsed(NewMeasurementsSerializer, request.data)
        wanted = list(dict.fromkeys(body.pop("layers")))
        found = Layer.objects.filter(volume__project=self.target).select_related("volume").in_bulk(wanted)
        if len(found) < len(wanted):
            raise InputError("One of the layers is not in this project.")
        jobs = services.start_measurements([found[pk] for pk in wanted], self.user, **body)
        return Response(JobSerializer(summarised(jobs[:1])[0]).data, status=202)


class MeasureView(ScopedView[Layer]):
    scope = Layer
    needs = {"POST": Action.LEARN}

    @extend_schema(request=NewMeasurementSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Measure the layer's instances as they are now. The job's result has the `measurement`."""
        (job,) = services.start_measurements([self.target], self.user, **parsed(NewMeasurementSerializer, request.data))
        return Response(JobSerializer(job).data, status=202)


class _OneMeasurement(ScopedView[Measurement]):
    scope = Measurement
    needs = {"GET": Action.VIEW}
    related = ("layer__volume", "created_by")

    def table(self, request: Request) -> Table:
        return Table(self.target, **parsed(MeasuredFilterSerializer, request.query_params))


class MeasurementView(_OneMeasurement):
    needs = {"GET": Action.VIEW, "DELETE": Action.LEARN}
    serializer_class = MeasurementSerializer

    def get(self, request: Request, **url: object) -> Response:
        """A measurement and its summary."""
        return Response(MeasurementSerializer(self.target).data)

    def delete(self, request: Request, **url: object) -> Response:
        """Put it in the bin."""
        return self.bin_target(self.target.layer.volume.project)


class MeasuredInstancesView(_OneMeasurement):
    pagination_class = Paged

    @extend_schema(parameters=[MeasuredFilterSerializer], responses=MeasuredInstanceSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """A row for each instance, with the measurement's `columns`."""
        table: Any = self.table(request)
        return self.get_paginated_response(self.paginate_queryset(table))


class MeasuredColumnView(_OneMeasurement):
    @extend_schema(
        parameters=[MeasuredFilterSerializer],
        responses={200: {"type": "array", "items": {"type": "number", "nullable": True}}},
    )
    def get(self, request: Request, name: str, **url: object) -> Response:
        """One column of every instance, for a plot."""
        return Response([None if value is None else float(value) for value in self.table(request).values(name)])


class MeasuredInstancesCsvView(_OneMeasurement):
    @extend_schema(parameters=[MeasuredFilterSerializer], responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, **url: object) -> StreamingHttpResponse:
        """The table: a row for each instance."""
        layer, table = self.target.layer, self.table(request)
        origin: dict[str, Any] = {"volume": layer.volume.name, "layer": layer.name, "revision": self.target.revision}
        origin |= origin_columns(self.target, measurement_caveats([self.target])[self.target.pk])
        origin["path"] = layer.volume.file_path
        name = f"{Extent.of(self.target).title} {layer.volume.name} {layer.name} measurements".lstrip()
        return csv_response(name, [*table.columns, *origin], (origin | row for row in table))
