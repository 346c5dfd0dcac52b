"""The comparison of release 0.1, with the volume as its unit. The pages use analyses instead."""

from typing import Any

from django.http import StreamingHttpResponse
from drf_spectacular.utils import OpenApiTypes, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.measurements.api import WholeOnlySerializer
from annotations.studies.comparisons import ORIGIN_COLUMNS, compare, pooled
from mitoweb.api import parsed
from mitoweb.downloads import csv_response
from mitoweb.fields import NamedSerializer, sentences_field
from mitoweb.long_lists import described
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project


class ComparisonAskSerializer(WholeOnlySerializer):
    quantity = serializers.CharField(default=None, allow_null=True, help_text="One of `quantities`.")
    statistic = serializers.ChoiceField(["median", "mean"], default="median", help_text="Over a volume's instances.")
    dimensions = serializers.IntegerField(
        required=False, min_value=2, max_value=3, help_text="With `mixed_dimensions`: which volumes to compare."
    )


class ComparedVolumeSerializer(serializers.Serializer[None]):
    volume = NamedSerializer()
    group = serializers.CharField(allow_blank=True)
    measurement = serializers.UUIDField(allow_null=True, help_text="The latest of the volume's source.")
    layer = NamedSerializer(allow_null=True, help_text="The volume's source, if that has been measured.")
    layer_kind = serializers.CharField(allow_null=True)
    source_chosen = serializers.BooleanField(help_text="Otherwise the source is the layer that was measured last.")
    dimensions = serializers.IntegerField(allow_null=True)
    stale = sentences_field()
    warnings = sentences_field()
    cautions = sentences_field()
    stack_warnings = sentences_field()
    instances = serializers.IntegerField()
    value = serializers.FloatField(allow_null=True)
    left_out = serializers.CharField(allow_blank=True, help_text="Why it has no value.")


class ComparedGroupSerializer(serializers.Serializer[None]):
    name = serializers.CharField()
    count = serializers.IntegerField(help_text="Of volumes.")
    mean = serializers.FloatField()
    deviation = serializers.FloatField(allow_null=True)


class DifferenceSerializer(serializers.Serializer[None]):
    first = serializers.CharField()
    second = serializers.CharField()
    difference = serializers.FloatField(help_text="The second's mean less the first's.")
    low = serializers.FloatField(allow_null=True, help_text="With `high`, Welch's 95% interval.")
    high = serializers.FloatField(allow_null=True)
    p = serializers.FloatField(allow_null=True, help_text="Welch's test, adjusted by Holm's method.")


class ComparisonSerializer(serializers.Serializer[dict[str, Any]]):
    quantity = serializers.CharField(allow_null=True)
    quantities = sentences_field()
    per_instance = serializers.BooleanField(help_text="Whether `statistic` and `whole_only` apply to the quantity.")
    dimensions = serializers.IntegerField(allow_null=True, help_text="Of the volumes that are compared: 2 or 3.")
    mixed_dimensions = serializers.BooleanField(help_text="Both 2D and 3D volumes have the quantity.")
    cautions = sentences_field()
    volumes = ComparedVolumeSerializer(many=True)
    groups = ComparedGroupSerializer(many=True)
    differences = DifferenceSerializer(many=True)


class ComparisonView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}

    @extend_schema(parameters=[ComparisonAskSerializer], responses=ComparisonSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """Compare the volumes' groups, with the volume as the unit."""
        result = compare(self.target, **parsed(ComparisonAskSerializer, request.query_params))
        volumes = described(ComparedVolumeSerializer, result["volumes"])
        return Response(ComparisonSerializer(result | {"volumes": []}).data | {"volumes": volumes})


class ComparisonCsvView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}

    @extend_schema(parameters=[ComparisonAskSerializer], responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, **url: object) -> StreamingHttpResponse:
        """A row for each volume."""
        query = parsed(ComparisonAskSerializer, request.query_params)
        result = compare(self.target, **query)
        value = (
            f"{query['statistic']}_{result['quantity']}" if result["per_instance"] else result["quantity"] or "value"
        )
        rows = (
            row
            | {
                value: row["value"],
                "volume": row["volume"].name,
                "path": row["volume"].file_path,
                "instances": row["instances"] if row["measurement"] else None,
                "layer": row["layer"] and row["layer"].name,
                "stale": bool(row["stale"]),
                "cautions": " ".join(row["cautions"] + row["stack_warnings"]),
            }
            for row in result["volumes"]
        )
        columns = ["volume", "group", "layer", "instances", value, "stale", *ORIGIN_COLUMNS, "left_out", "path"]
        return csv_response(f"{self.target.name} groups", columns, rows)


class ComparisonInstancesCsvView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}

    @extend_schema(parameters=[WholeOnlySerializer], responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, **url: object) -> StreamingHttpResponse:
        """A row for each instance in each volume's source, with its volume and group."""
        columns, rows = pooled(self.target, **parsed(WholeOnlySerializer, request.query_params))
        return csv_response(f"{self.target.name} mitochondria", columns, rows)
