"""Where a box has no paint: marking it complete would make background of whatever is there."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.codec import SIDE
from annotations.labels.guesses import guesses_of
from annotations.labels.models import BOX_FIELDS, Layer, touching
from annotations.labels.reading import edited_addresses, read_values
from annotations.labels.serializers import SlicesSerializer
from mitoweb.api import parsed
from mitoweb.fields import whole_field
from mitoweb.projects.access import Action, ScopedView
from segmentation.errors import InputError
from segmentation.grid import Box, on_slice


def blank_slices(layer: Layer, box: Box) -> list[int]:
    """The slices of a box on which nothing inside it is painted, with an id or as "not mitochondrion"."""
    shape = layer.volume.shape
    if min(box.shape) < 1 or box.intersection(Box.of_shape(shape)) != box:
        raise InputError(f"The box is empty, or not inside the volume of {' x '.join(map(str, shape))} voxels.")
    labelled = set(layer.slice_counts.filter(voxels__gt=0).values_list("z", flat=True))
    whole = box.shape[1:] == shape[1:]
    return [
        z
        for z in range(box.start[0], box.stop[0])
        if z not in labelled or not (whole or _has_paint(layer, on_slice(box, z)))
    ]


def _has_paint(layer: Layer, box: Box) -> bool:
    places = [address.box for address in edited_addresses(layer, box)]
    if layer.base:
        places += [row.box for row in layer.instances.filter(voxels__gt=0, **touching(box))]
    parts = filter(None, map(box.intersection, places))
    return any(read_values(layer, piece).any() for part in parts for piece in part.blocks((1, SIDE, SIDE)))


class BoxQuerySerializer(serializers.Serializer[None]):
    """From z0, y0, x0 up to, and without, z1, y1, x1."""

    def get_fields(self) -> dict[str, Any]:
        return {name: whole_field() for name in BOX_FIELDS}


class BoxContentsSerializer(SlicesSerializer):
    guesses = serializers.IntegerField(help_text="A round's unchecked guesses there, which completing it would accept.")


class BlankSlicesView(ScopedView[Layer]):
    scope = Layer
    needs = {"GET": Action.VIEW}
    related = ("volume",)

    @extend_schema(parameters=[BoxQuerySerializer], responses=BoxContentsSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """The slices on which nothing is painted inside a box: from z0, y0, x0 up to, and without, z1, y1, x1."""
        z0, y0, x0, z1, y1, x1 = map(parsed(BoxQuerySerializer, request.query_params).get, BOX_FIELDS)
        box = Box((z0, y0, x0), (z1, y1, x1))
        guesses = self.target.instances.filter(label__in=guesses_of(self.target).unchecked, **touching(box)).count()
        return Response({"slices": blank_slices(self.target, box), "guesses": guesses})
