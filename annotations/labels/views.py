"""The routes to layers and their instances."""

from typing import Any

import numpy as np
from django.db.models import F
from django.http import HttpResponse
from drf_spectacular.utils import OpenApiTypes, extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels import instances, serializers, services
from annotations.labels.guesses import guesses_of
from annotations.labels.models import MAX_ID, Instance, Layer
from annotations.labels.serializers import InstanceSerializer, LayerSerializer, LocatedInstanceSerializer
from annotations.labels.writing import GUARDS
from annotations.volumes.models import Volume
from mitoweb.api import BINARY, Paged, parsed
from mitoweb.projects.access import Action, ScopedView, allowed_actions
from mitoweb.projects.models import Project
from segmentation.errors import InputError

_ORDERINGS: dict[str, Any] = {
    "id": F("label"),
    "voxels": F("voxels"),
    "first_slice": F("z0"),
    "slices": F("z1") - F("z0"),
}


class ProjectLayersView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}
    pagination_class = Paged

    @extend_schema(responses=LayerSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The label layers and predictions of all the project's volumes, newest first."""
        layers = Layer.shared.filter(volume__project=self.target).select_related("created_by")
        page = self.paginate_queryset(layers.order_by("-created_at", "pk"))
        return self.get_paginated_response(LayerSerializer(page, many=True).data)


class LayersView(ScopedView[Volume]):
    scope = Volume
    needs = {"GET": Action.VIEW, "POST": Action.LABEL}

    @extend_schema(responses=LayerSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The volume's label layers and predictions, oldest first."""
        layers = Layer.objects.filter(volume=self.target).select_related("created_by").order_by("created_at")
        reviewer = Action.REVIEW in allowed_actions(self.role)
        seen = [layer for layer in layers if layer.is_open_to(self.user, reviewer=reviewer)]
        return Response(LayerSerializer(seen, many=True).data)

    @extend_schema(request=serializers.NewLayerSerializer, responses={201: LayerSerializer, 200: LayerSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Add a label layer: empty, or a copy."""
        body = parsed(serializers.NewLayerSerializer, request.data)
        if body["reuse"]:
            layer, made = services.first_drawn_layer(self.target, self.user, name=body["name"])
            return Response(LayerSerializer(layer).data, status=201 if made else 200)
        if not body.get("copy_of"):
            layer = services.create_layer(self.target, self.user, name=body["name"])
        elif source := self.target.layers.filter(pk=body["copy_of"]).first():
            layer = services.copy_layer(source, self.user, name=body["name"])
        else:
            raise InputError("The layer to copy is not one of this volume's.")
        return Response(LayerSerializer(layer).data, status=201)


class LayerView(ScopedView[Layer]):
    scope = Layer
    needs = {"GET": Action.VIEW, "PATCH": Action.LABEL, "DELETE": Action.LABEL}
    serializer_class = LayerSerializer

    def get(self, request: Request, **url: object) -> Response:
        """A label layer or a prediction."""
        return Response(LayerSerializer(self.target).data)

    def patch(self, request: Request, **url: object) -> Response:
        """Rename a layer."""
        return self.patch_target(request)

    def delete(self, request: Request, **url: object) -> Response:
        """Put it in the bin, with all that belongs to it."""
        layer = self.target
        shared = any(guard.frozen(layer) for guard in GUARDS) or layer.edits.exclude(author=self.user).exists()
        return self.bin_target(layer.volume.project, shared=shared)


class IdsView(ScopedView[Layer]):
    scope = Layer
    needs = {"POST": Action.LABEL}

    @extend_schema(request=serializers.IdCountSerializer, responses=serializers.IdsSerializer)
    def post(self, request: Request, **url: object) -> Response:
        """Reserve ids for new instances. Nobody else is given the same ones."""
        count = parsed(serializers.IdCountSerializer, request.data)["count"]
        return Response({"ids": instances.reserve_ids(self.target, count)})


class _LayerReadView(ScopedView[Layer]):
    scope = Layer
    needs = {"GET": Action.VIEW}
    related = ("volume",)

    def instance(self, label: int) -> Instance:
        try:
            return instances.find_instance(self.target, label if label <= MAX_ID else 0)
        except InputError:
            raise NotFound(f"There is no instance {label} in this layer.") from None


class SlicesView(_LayerReadView):
    @extend_schema(responses=serializers.SlicesSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """The slices on which anything is painted."""
        counts = self.target.slice_counts.filter(voxels__gt=0).order_by("z")
        return Response({"slices": list(counts.values_list("z", flat=True))})


class GuessesView(_LayerReadView):
    @extend_schema(responses=serializers.GuessesSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """The instances that a round's prediction filled in, outside the complete regions."""
        return Response(guesses_of(self.target).as_json())


class InstancesView(_LayerReadView):
    pagination_class = Paged

    @extend_schema(parameters=[serializers.InstanceOrderSerializer], responses=InstanceSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The layer's instances, with their sizes and boxes."""
        ordering = parsed(serializers.InstanceOrderSerializer, request.query_params)["ordering"]
        keys = (_ORDERINGS[ordering.lstrip("-")], F("label"))
        rows = self.target.instances.filter(voxels__gt=0)
        rows = rows.order_by(*(key.desc() if ordering.startswith("-") else key.asc() for key in keys))
        return self.get_paginated_response(InstanceSerializer(self.paginate_queryset(rows), many=True).data)


class InstanceView(_LayerReadView):
    @extend_schema(responses=LocatedInstanceSerializer)
    def get(self, request: Request, label: int, **url: object) -> Response:
        """One instance, with a point inside it."""
        row = self.instance(label)
        return Response({**InstanceSerializer(row).data, "point": instances.point_inside(self.target, row)})


class MeshView(_LayerReadView):
    @extend_schema(responses={(200, BINARY): OpenApiTypes.BINARY})
    def get(self, request: Request, label: int, **url: object) -> HttpResponse:
        """Little-endian: uint32 counts of vertices and of triangles, float32 Z, Y, X in voxels, uint32 triangles."""
        vertices, triangles = instances.mesh(self.target, self.instance(label))
        parts = np.array([len(vertices), len(triangles)], "<u4"), vertices.astype("<f4"), triangles.astype("<u4")
        return HttpResponse(b"".join(part.tobytes() for part in parts), content_type=BINARY)


class CentrelineView(_LayerReadView):
    @extend_schema(responses=serializers.CentrelineSerializer)
    def get(self, request: Request, label: int, **url: object) -> Response:
        """The line along which the instance's length is measured."""
        return Response(instances.centreline(self.target, self.instance(label)))
