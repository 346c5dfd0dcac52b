"""Meshes and reports."""

from django.http import HttpResponse
from drf_spectacular.utils import OpenApiTypes, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.models import Layer
from annotations.learning import meshes, reports
from annotations.learning.api.fields import WholeOnlySerializer
from annotations.learning.downloads import attachment
from annotations.learning.models import Evaluation, Measurement
from mitoweb.api import parsed
from mitoweb.jobs.serializers import JobSerializer
from mitoweb.projects.access import Action, ScopedView

_HTML = {(200, "text/html"): OpenApiTypes.STR}


class MeshExportSerializer(serializers.Serializer[None]):
    format = serializers.ChoiceField(meshes.FORMATS, default="glb", help_text="PLY and OBJ come as a ZIP of files.")


class MeshesView(ScopedView[Layer]):
    scope = Layer
    needs = {"POST": Action.VIEW}

    @extend_schema(request=MeshExportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Export a surface for each instance. The job's result has the `download`."""
        job = meshes.start_export(
            self.target, self.user, file_format=parsed(MeshExportSerializer, request.data)["format"]
        )
        return Response(JobSerializer(job).data, status=202)


class EvaluationReportView(ScopedView[Evaluation]):
    scope = Evaluation
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=_HTML)
    def get(self, request: Request, **url: object) -> HttpResponse:
        """One HTML file with the scores, their plots and where they came from."""
        headers = attachment(f"{self.target.layer.name} evaluation", ".html")
        return HttpResponse(reports.of_evaluation(self.target), headers=headers)


class MeasurementReportView(ScopedView[Measurement]):
    scope = Measurement
    needs = {"GET": Action.VIEW}

    @extend_schema(parameters=[WholeOnlySerializer], responses=_HTML)
    def get(self, request: Request, **url: object) -> HttpResponse:
        """One HTML file with the distributions, their plots and where they came from."""
        whole_only = parsed(WholeOnlySerializer, request.query_params)["whole_only"]
        headers = attachment(f"{self.target.layer.volume.name} {self.target.layer.name} measurements", ".html")
        return HttpResponse(reports.of_measurement(self.target, whole_only=whole_only), headers=headers)
