"""The bodies of the requests that change a layer."""

from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from annotations.labels.models import MAX_ID, NOT_MITOCHONDRION
from annotations.labels.outlines import Prompt
from annotations.labels.serializers import BoxSerializer, point_field
from annotations.labels.strokes import Stroke, sparing_instances
from mitoweb.api import FiniteFloatField
from mitoweb.fields import whole_field
from segmentation.io.pyramid import PLANES

MOST_STROKES = 20_000


def _id(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=MAX_ID, **options)


def _value() -> serializers.IntegerField:
    meaning = 'An id, 0 to erase, or -1 for "not mitochondrion".'
    return serializers.IntegerField(min_value=NOT_MITOCHONDRION, max_value=MAX_ID, help_text=meaning)


def _inverted() -> serializers.BooleanField:
    return serializers.BooleanField(required=False, help_text="The image's membranes are bright.")


def _require_one(attrs: dict[str, Any], first: str, second: str) -> None:
    if (first in attrs) == (second in attrs):
        raise serializers.ValidationError({first: f"Give either this or `{second}`."})


@extend_schema_field({"type": "array", "items": {"type": "integer", "minimum": 0}})
class RunsField(serializers.Field[np.ndarray, Any, Any, Any]):
    """A list field would take a microsecond or ten for each number, and a stroke may have a million."""

    def to_internal_value(self, data: Any) -> np.ndarray:
        if not isinstance(data, list) or len(data) % 4 or not set(map(type, data)) <= {int}:
            raise serializers.ValidationError("Give a flat list of whole numbers, four for each run: z, y, x, length.")
        try:
            return np.array(data, np.int32).astype(np.int64).reshape(-1, 4)
        except OverflowError:
            raise serializers.ValidationError("A number is too large to be a position in a volume.") from None


class KeyedSerializer(serializers.Serializer[None]):
    key = serializers.UUIDField(help_text="Made by the sender. A request that repeats a key changes nothing more.")


class StrokeSerializer(serializers.Serializer[None]):
    value = _value()
    runs = RunsField(help_text="z, y, x, length, z, y, x, length, ...: runs of voxels along X.")
    protect_except = serializers.IntegerField(
        min_value=0,
        max_value=MAX_ID,
        required=False,
        allow_null=True,
        help_text="Leave every instance but this one as it is; 0 leaves them all.",
    )
    fill_plane = serializers.ChoiceField(
        PLANES,
        required=False,
        help_text="Also fill what it encloses in this plane together with the instance's earlier paint.",
    )

    def validate(self, attrs: dict[str, Any]) -> Stroke:
        but = attrs.get("protect_except")
        over = None if but is None else sparing_instances(but)
        return Stroke(attrs["value"], attrs["runs"], over, attrs.get("fill_plane"))


class PaintSerializer(KeyedSerializer):
    tool = serializers.ChoiceField(
        ["paint", "brush", "eraser", "not_mitochondrion", "polygon", "lasso"], default="paint"
    )
    strokes = StrokeSerializer(many=True, allow_empty=False, max_length=MOST_STROKES)  # type: ignore[call-arg]


class UndoSerializer(KeyedSerializer):
    undoes = serializers.UUIDField(help_text="The key of one of your own edits.")


class RestoreSerializer(KeyedSerializer):
    revision = whole_field(help_text="0 is the layer as it was made.")


class DeleteSerializer(KeyedSerializer):
    ids = serializers.ListField(child=_id(), allow_empty=False, max_length=10_000)


class MergeSerializer(DeleteSerializer):
    into = _id()


class OneInstanceSerializer(KeyedSerializer):
    id = _id()


class SplitSeedsSerializer(OneInstanceSerializer):
    seeds = serializers.ListField(
        child=serializers.ListField(child=point_field(), allow_empty=False, max_length=1000),
        min_length=2,
        max_length=100,
        required=False,
        help_text="For each part, its points as Z, Y, X.",
    )
    cut = serializers.ListField(
        child=point_field(),
        min_length=2,
        max_length=2000,
        required=False,
        help_text="In place of `seeds`: the corners, as Z, Y, X, of a line across the instance on one slice.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        _require_one(attrs, "seeds", "cut")
        return attrs


class ClearPrefillSerializer(KeyedSerializer):
    box = BoxSerializer(help_text="Each prefill that reaches into it is cleared, as a whole.")


class FillHolesSerializer(OneInstanceSerializer):
    z = whole_field(allow_null=True, default=None, help_text="One slice, or null for the whole instance.")


class MorphSerializer(FillHolesSerializer):
    radius = FiniteFloatField(min_value=0.5, max_value=50, default=1, help_text="In pixel widths.")


class CopySliceSerializer(KeyedSerializer):
    id = _id(allow_null=True, default=None, help_text="Null copies every instance.")
    from_z = whole_field()
    to_z = whole_field()
    protect = serializers.BooleanField(default=True, help_text="Leave other instances on the target slice alone.")


class FloodFillSerializer(KeyedSerializer):
    value = _value()
    plane = serializers.ChoiceField(PLANES, default="xy")
    seed = point_field()


class RemoveObjectSerializer(OneInstanceSerializer):
    seed = point_field(help_text="Z, Y, X of a voxel of the cross-section.")


class RoughBoxSerializer(serializers.Serializer[Prompt]):
    point = point_field(required=False, help_text="Z, Y, X of a voxel in one mitochondrion. Give this or `box`.")
    box = BoxSerializer(required=False, help_text="Loosely around one mitochondrion, on one slice.")
    inside = serializers.ListField(child=point_field(), default=list, max_length=200, help_text="Voxels to hold.")
    outside = serializers.ListField(child=point_field(), default=list, max_length=200, help_text="To leave out.")
    zoom = FiniteFloatField(
        min_value=1e-6,
        max_value=1e6,
        required=False,
        help_text="Screen pixels for each voxel. A hint of size, for a volume with no pixel size or drawn width.",
    )
    inverted = _inverted()

    def validate(self, attrs: dict[str, Any]) -> Prompt:
        _require_one(attrs, "box", "point")
        return Prompt(**attrs)


class _AddingSerializer(KeyedSerializer):
    new_id = _id(required=False, help_text="An id that you have reserved, to use if the object is a new instance.")
    replace = serializers.BooleanField(
        required=False, help_text="Also take the place of a model's guess that it covers, and erase that guess's rim."
    )


class TakeObjectSerializer(FillHolesSerializer, _AddingSerializer):
    from_layer = serializers.UUIDField(help_text="Another layer of the volume, in which `id` is an instance.")


class _RunsSerializer(_AddingSerializer):
    runs = RunsField(required=False, help_text="z, y, x, length, z, y, x, length, ...: runs of voxels along X.")


class FollowOutlineSerializer(_RunsSerializer):
    id = _id(
        required=False, help_text="In place of `runs`: an instance, whose largest cross-section on `z` it follows."
    )
    z = whole_field(required=False)
    inverted = _inverted()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        _require_one(attrs, "runs", "id")
        if ("id" in attrs) != ("z" in attrs):
            raise serializers.ValidationError({"z": "Give it together with `id`."})
        return attrs


class AddObjectSerializer(_RunsSerializer):
    tool = serializers.ChoiceField(["take-object", "outline"], default="take-object", help_text="For the history.")
    outline = RoughBoxSerializer(required=False, help_text="In place of `runs`: what to outline.")
    corrects = serializers.ListField(
        child=serializers.UUIDField(),
        required=False,
        max_length=400,
        help_text="The keys of your own earlier outlines of this object, which it takes back.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        _require_one(attrs, "runs", "outline")
        return attrs
