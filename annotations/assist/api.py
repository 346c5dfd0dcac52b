"""Asking the interactive worker for a live preview, and fetching it."""

from typing import Any
from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.edit_requests import RunsField
from annotations.labels.models import Kind, Layer
from annotations.labels.outlines import require_on_a_slice
from annotations.labels.serializers import BoxSerializer, point_field
from mitoweb.api import parsed
from mitoweb.jobs.errand_views import ErrandView
from mitoweb.jobs.models import Status
from mitoweb.projects.access import Action
from segmentation.errors import InputError
from segmentation.grid import Box, triple


class _ReplacingSerializer(serializers.Serializer[None]):
    replaces = serializers.UUIDField(allow_null=True, default=None, help_text="An earlier one that is not wanted now.")


class NewLivePreviewSerializer(_ReplacingSerializer):
    box = BoxSerializer(help_text="On one slice.")


class NewLiveObjectSerializer(_ReplacingSerializer):
    seed = point_field(help_text="Z, Y, X of a voxel in the object.")
    in_3d = serializers.BooleanField(default=False)


class LiveResultSerializer(serializers.Serializer[None]):
    revision = serializers.IntegerField(help_text="Of the labels that it learned from.")
    box = BoxSerializer(help_text="What was looked at. Of a very wide view it is the middle.")
    objects = serializers.ListField(child=RunsField(), help_text="For each object: z, y, x, length, z, y, x, ...")


class LivePreviewSerializer(serializers.Serializer[None]):
    id = serializers.UUIDField()
    status = serializers.ChoiceField([status for status in Status.values if status != Status.CANCELLED])
    message = serializers.CharField(help_text="What is missing, or what went wrong.")
    result = LiveResultSerializer(allow_null=True)


class _LiveView(ErrandView[Layer]):
    scope = Layer
    needs = {"POST": Action.LABEL}
    related = ("volume",)

    def send(self, kind: str, replaces: UUID | None, **arguments: Any) -> Response:
        if self.target.kind != Kind.LABELS:
            raise InputError("The live preview learns from a label layer, and this is a prediction.")
        return super().send(kind, replaces, layer=str(self.target.pk), **arguments)


class LivePreviewsView(_LiveView):
    @extend_schema(request=NewLivePreviewSerializer, responses={202: LivePreviewSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Have a quick forest learn from the layer's strokes, and find the mitochondria in a box."""
        body = parsed(NewLivePreviewSerializer, request.data)
        require_on_a_slice(body["box"], self.target.volume)
        return self.send("live-preview", body["replaces"], start=body["box"].start, stop=body["box"].stop)


class LiveObjectView(_LiveView):
    @extend_schema(request=NewLiveObjectSerializer, responses={202: LivePreviewSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Have the same forest find one whole object, on its slice or in 3D."""
        body = parsed(NewLiveObjectSerializer, request.data)
        seed = triple(body["seed"])
        require_on_a_slice(Box(seed, triple(place + 1 for place in seed)), self.target.volume)
        return self.send("live-object", body["replaces"], seed=seed, in_3d=body["in_3d"])


class LivePreviewView(_LiveView):
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=LivePreviewSerializer)
    def get(self, request: Request, errand: UUID, **url: object) -> Response:
        """One of your own. Poll it until it has ended: one that is not asked after for 15 seconds is dropped."""
        return self.state_of(errand)
