"""What the API says of layers, edits and instances."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from annotations.labels.models import Edit, Instance, Layer
from mitoweb.accounts.serializers import UserSerializer
from mitoweb.fields import sentences_field, whole_field
from segmentation.grid import Box, triple


def point_field(**options: Any) -> serializers.ListField:
    child = whole_field()
    return serializers.ListField(child=child, min_length=3, max_length=3, **options)


class BoxSerializer(serializers.Serializer[Box]):
    start = point_field(help_text="Z, Y, X of the first voxel.")
    stop = point_field(help_text="Z, Y, X just past the last voxel.")

    def validate(self, attrs: dict[str, Any]) -> Box:
        if attrs.keys() != {"start", "stop"}:  # A PATCH makes nested fields optional too.
            raise serializers.ValidationError("A box needs both start and stop.")
        box = Box(triple(attrs["start"]), triple(attrs["stop"]))
        if min(box.shape) < 1:
            raise serializers.ValidationError("The box is empty: stop must be above start on every axis.")
        return box


class LayerSerializer(serializers.ModelSerializer[Layer]):
    created_by = UserSerializer(read_only=True)
    has_probability = serializers.SerializerMethodField()
    covered_slices = serializers.ListField(
        child=serializers.ListField(child=serializers.IntegerField()),
        allow_null=True,
        read_only=True,
        help_text="Where an imported mask gave only some slices: their ranges [from, to).",
    )
    warnings = serializers.ListField(child=serializers.CharField(), read_only=True)
    cautions = sentences_field(help_text="Why the prediction that it is, or began as, looks wrong.")

    class Meta:
        model = Layer
        read_only_fields = [
            "volume",
            "kind",
            "copy_of",
            "created_by",
            "created_at",
            "revision",
            "instance_count",
            "private_to",
        ]
        fields = ["id", "name", *read_only_fields, "has_probability", "covered_slices", "warnings", "cautions"]

    def get_has_probability(self, layer: Layer) -> bool:
        return bool(layer.probability)


class NewLayerSerializer(serializers.Serializer[None]):
    name = serializers.CharField(max_length=255)
    copy_of = serializers.UUIDField(required=False, allow_null=True, help_text="A prediction or an unedited layer.")
    reuse = serializers.BooleanField(
        default=False, help_text="Answer 200 with the volume's first drawn layer, if it has one, and add nothing."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["reuse"] and attrs.get("copy_of"):
            raise serializers.ValidationError("A copy is always a new layer, so it cannot be asked for with reuse.")
        return attrs


class EditSerializer(serializers.ModelSerializer[Edit]):
    author = UserSerializer(read_only=True)
    box = serializers.SerializerMethodField(help_text="Around the voxels that changed; null if none did.")
    new_ids = serializers.ListField(child=serializers.IntegerField(), read_only=True)

    class Meta:
        model = Edit
        fields = ["key", "revision", "action", "author", "created_at", "voxels", "box", "new_ids", "undoes"]
        read_only_fields = fields

    @extend_schema_field(BoxSerializer(allow_null=True))
    def get_box(self, edit: Edit) -> dict[str, Any] | None:
        return {"start": edit.box.start, "stop": edit.box.stop} if edit.voxels else None


class EditFilterSerializer(serializers.Serializer[None]):
    after = whole_field(default=0, help_text="Only later revisions.")


class RevisionSerializer(serializers.Serializer[None]):
    revision = serializers.IntegerField(required=False, min_value=0, help_text="The layer as it was then.")


class InstanceSerializer(serializers.ModelSerializer[Instance]):
    id = serializers.IntegerField(source="label", read_only=True)
    box = BoxSerializer(read_only=True)

    class Meta:
        model = Instance
        fields = ["id", "voxels", "box"]
        read_only_fields = fields


class LocatedInstanceSerializer(InstanceSerializer):
    point = point_field(read_only=True, help_text="Z, Y, X of a voxel inside it.")

    class Meta(InstanceSerializer.Meta):
        fields = [*InstanceSerializer.Meta.fields, "point"]


class CentrelineSerializer(serializers.Serializer[None]):
    points = serializers.ListField(
        child=serializers.ListField(child=serializers.FloatField()),
        help_text="Z, Y, X in voxels, like the mesh's vertices: voxel 0 spans 0 to 1.",
    )
    radii = serializers.ListField(child=serializers.FloatField(), help_text="In voxel widths along X.")
    parents = serializers.ListField(
        child=serializers.IntegerField(),
        help_text="The index of the earlier point to which each is joined, or -1 where a piece begins.",
    )


class InstanceOrderSerializer(serializers.Serializer[None]):
    ordering = serializers.ChoiceField(
        [sign + name for name in ("id", "voxels", "first_slice", "slices") for sign in ("", "-")], default="id"
    )


class IdCountSerializer(serializers.Serializer[None]):
    count = serializers.IntegerField(min_value=1, max_value=1000, default=1)


class IdsSerializer(serializers.Serializer[None]):
    ids = serializers.ListField(child=serializers.IntegerField())


class SlicesSerializer(serializers.Serializer[None]):
    slices = serializers.ListField(child=serializers.IntegerField())


class GuessesSerializer(serializers.Serializer[None]):
    unchecked = serializers.ListField(
        child=serializers.IntegerField(), help_text="Ids that nobody has checked. Tables and files leave them out."
    )
    begun = serializers.ListField(
        child=serializers.IntegerField(), help_text="Ids that someone has begun to correct. They count."
    )
