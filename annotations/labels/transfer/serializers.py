from typing import Any

from rest_framework import serializers

from annotations.labels.models import Kind
from annotations.labels.transfer import links
from annotations.labels.transfer.exports import CONTENTS, ENDINGS, ROI_ENDINGS
from annotations.labels.transfer.meshes import MESH_FORMATS
from annotations.volumes.models import Link
from annotations.volumes.upload_serializers import FileOptionsSerializer, ReadRequestSerializer, batch_field
from mitoweb.accounts.serializers import UserSerializer
from mitoweb.fields import whole_field


class MaskPlaceSerializer(FileOptionsSerializer):
    volume = serializers.UUIDField()


class MaskImportSerializer(ReadRequestSerializer):
    volume = serializers.UUIDField(required=False, help_text="The files together are one mask, of this volume.")
    masks = serializers.ListField(child=MaskPlaceSerializer(), required=False, allow_empty=False)
    name = serializers.CharField(required=False, max_length=255)
    kind = serializers.ChoiceField(Kind.choices, default=Kind.LABELS, help_text="A prediction is read-only.")
    complete = serializers.ChoiceField(
        ["train", "test"],
        required=False,
        allow_null=True,
        help_text="Every mitochondrion is painted on the traced slices: mark those complete, for this purpose.",
    )
    batch = batch_field("`masks`")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("volume" in attrs) == ("masks" in attrs):
            raise serializers.ValidationError("Give either a volume, or masks with a volume for each.")
        if attrs.get("batch") and "masks" not in attrs:
            raise serializers.ValidationError("A batch needs its files listed as `masks`.")
        if attrs.get("complete") and attrs["kind"] != Kind.LABELS:
            raise serializers.ValidationError("Only labels can be marked complete, and not a prediction.")
        return attrs


class ExportSerializer(serializers.Serializer[None]):
    format = serializers.ChoiceField([*ENDINGS, *ROI_ENDINGS], default="imagej-tiff")
    content = serializers.ChoiceField(
        CONTENTS, default="ids", help_text="Instance ids, a mask of 0 and 255, or probabilities from 0 to 255."
    )
    map = serializers.CharField(
        default="probability", max_length=255, help_text="With probabilities: which of the layer's maps."
    )
    revision = whole_field(required=False, help_text="The layer as it was then.")
    only = serializers.ChoiceField(
        ["complete", "approved"], required=False, help_text="Leave out all but such regions."
    )
    labelled = serializers.BooleanField(
        default=False, help_text="A ZIP, which also has a mask of where a 0 is known to be background."
    )


class MeshExportSerializer(serializers.Serializer[None]):
    format = serializers.ChoiceField(
        MESH_FORMATS, default="glb", help_text="All but GLB are a ZIP of files. SWC holds centrelines."
    )


class LinkSerializer(serializers.ModelSerializer[Link]):
    created_by = UserSerializer(read_only=True)
    volume_name = serializers.CharField(source="volume.name", read_only=True)
    works = serializers.SerializerMethodField(help_text="False while its maker's role may not make links.")

    class Meta:
        model = Link
        fields = ["id", "volume", "created_by", "created_at", "expires_at", "volume_name", "works"]
        read_only_fields = fields

    def get_works(self, link: Link) -> bool:
        return links.works(link)


class NewLinkSerializer(serializers.Serializer[None]):
    days = serializers.IntegerField(default=30, min_value=1, max_value=366, write_only=True)
    link = LinkSerializer(read_only=True)
    path = serializers.CharField(read_only=True, help_text="The store's address on this site. It is shown only once.")
