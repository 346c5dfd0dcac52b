from typing import Any, cast, get_args

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from annotations.volumes import uploads
from annotations.volumes.models import Upload, UploadFile
from annotations.volumes.serializers import stated_size_field
from mitoweb.api import FiniteFloatField
from segmentation.alignment.derivation import MOST_BINNED
from segmentation.io.reading import Turn


class UploadFileSerializer(serializers.ModelSerializer[UploadFile]):
    path = serializers.CharField(max_length=1000, trim_whitespace=False, help_text="Relative, with / between folders.")
    size = serializers.IntegerField(min_value=0, max_value=2**53)
    modified = FiniteFloatField(
        write_only=True, required=False, help_text="The file's date, in any unit. With it, an upload can be resumed."
    )
    received = serializers.IntegerField(read_only=True)

    class Meta:
        model = UploadFile
        fields = ["number", "path", "size", "modified", "received"]
        read_only_fields = ["number"]


class NewUploadSerializer(serializers.Serializer[None]):
    files = serializers.ListField(child=UploadFileSerializer(), required=False, allow_empty=False)
    server_path = serializers.CharField(required=False, max_length=4000, trim_whitespace=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs) != 1:
            raise serializers.ValidationError("Give either files or a server path.")
        return attrs


def _file(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=2000, trim_whitespace=False, **options)


class KeptMasksSerializer(serializers.Serializer[None]):
    files = serializers.ListField(child=_file(), required=False, allow_empty=False, help_text="Of separate images.")
    dataset = _file(required=False, help_text="Of one stack: the set of slices, or the dataset, that is its mask.")
    volumes = serializers.ListField(child=serializers.UUIDField(), read_only=True, help_text="Made of the images.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs) != 1:
            raise serializers.ValidationError("Give either the masks' files or their dataset.")
        return attrs


class UploadSerializer(serializers.ModelSerializer[Upload]):
    files = UploadFileSerializer(many=True, read_only=True)
    waiting_masks = serializers.SerializerMethodField()

    class Meta:
        model = Upload
        fields = ["id", "project", "name", "server_path", "files", "job", "created_at", "waiting_masks"]
        read_only_fields = fields

    @extend_schema_field(KeptMasksSerializer(allow_null=True))
    def get_waiting_masks(self, upload: Upload) -> dict[str, Any] | None:
        waiting = uploads.waiting_masks(upload)
        return waiting and KeptMasksSerializer(cast(Any, waiting)).data


class ChunkSerializer(serializers.Serializer[None]):
    offset = serializers.IntegerField(default=0, min_value=0, max_value=2**53, help_text="Where the chunk starts.")


class ReceivedSerializer(serializers.Serializer[None]):
    received = serializers.IntegerField(help_text="How much of the file the server has. Go on from there.")


def _index(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(required=False, allow_null=True, min_value=0, max_value=2**53, **options)


def _value(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(required=False, allow_null=True, min_value=-(2**53), max_value=2**53, **options)


class MaskOptionsSerializer(serializers.Serializer[None]):
    """The corrections that can differ between the masks of a batch."""

    invert = serializers.BooleanField(required=False, allow_null=True)
    kind = serializers.ChoiceField(["binary", "instances"], required=False, allow_null=True)
    value = _value()
    background = _value(help_text="The value of a mask of ids that is the background.")
    ignore = _value(help_text="The value that stands for no label, or 0 if none does.")
    renumber = serializers.ChoiceField(["none", "pieces", "overlap", "rims"], required=False, allow_null=True)
    nested = serializers.ChoiceField(
        ["all", "outer", "inner"], required=False, allow_null=True, help_text="Which ROIs, if some lie inside others."
    )
    turn = serializers.ChoiceField(get_args(Turn), required=False, allow_null=True, help_text="Clockwise.")
    empty_slices = serializers.ChoiceField(
        ["untraced", "background"],
        required=False,
        allow_null=True,
        help_text="By default untraced where objects end abruptly at them, and else background.",
    )


class ReadOptionsSerializer(MaskOptionsSerializer):
    """Corrections to how files are understood; the same as the flags of `mitoweb inspect`."""

    dataset = serializers.CharField(required=False, allow_null=True, max_length=2000, trim_whitespace=False)
    channel = _index()
    time = _index()
    axes = serializers.CharField(required=False, allow_null=True, max_length=6)
    reverse = serializers.BooleanField(required=False)
    leave_out = serializers.ListField(
        child=serializers.CharField(max_length=2000, trim_whitespace=False),
        required=False,
        help_text="Files to pass over, such as those that a preview or a failed job's result lists as `faulty`.",
    )
    sign = serializers.ChoiceField(["signed", "unsigned"], required=False, allow_null=True, help_text="Of an MRC file.")
    first_slice = _index()
    missing = serializers.ChoiceField(
        ["keep", "close"],
        required=False,
        allow_null=True,
        help_text="Whether a section that is missing or left out keeps its place, as a blank slice. By default not.",
    )


class ReadRequestSerializer(serializers.Serializer[None]):
    options = ReadOptionsSerializer(default=dict)


class FileOptionsSerializer(serializers.Serializer[None]):
    file = _file(help_text="As in the preview.")
    options = MaskOptionsSerializer(default=dict, help_text="For this mask alone, in place of the batch's.")


class PreviewAskSerializer(ReadRequestSerializer):
    volume = serializers.UUIDField(required=False, help_text="Read the files as a mask for this volume.")
    separate = serializers.BooleanField(required=False, help_text="One volume for each file. Guessed if left out.")
    masks = serializers.BooleanField(required=False, help_text="Each file is the mask of the volume with a like name.")
    each = serializers.ListField(child=FileOptionsSerializer(), required=False, help_text="With `masks`.")


class ImageSettingsSerializer(serializers.Serializer[None]):
    file = _file(help_text="As in the preview.")
    name = serializers.CharField(required=False, max_length=255)
    voxel_size_nm = stated_size_field(required=False)


def batch_field(needs: str) -> serializers.BooleanField:
    return serializers.BooleanField(
        required=False,
        help_text=f"With {needs}: import each file by a job of its own, so that one that fails stops no other. "
        "For two files or more the reply is then a batch, as `batches/{id}/` gives it.",
    )


class CutSerializer(serializers.Serializer[None]):
    crop = serializers.ListField(
        child=serializers.ListField(child=_index(), min_length=2, max_length=2),
        min_length=3,
        max_length=3,
        required=False,
        help_text="Keep only [from, to) along each of Z, Y and X. Null is that end of the image.",
    )
    bin = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=MOST_BINNED),
        min_length=3,
        max_length=3,
        required=False,
        help_text="After any crop, make one voxel of so many along Z, Y and X.",
    )


class ImportSerializer(ReadRequestSerializer, CutSerializer):
    name = serializers.CharField(required=False, max_length=255)
    voxel_size_nm = stated_size_field(required=False)
    separate = serializers.BooleanField(default=False, help_text="One volume for each file.")
    images = serializers.ListField(
        child=ImageSettingsSerializer(), required=False, allow_empty=False, help_text="With `separate`: which files."
    )
    keep_masks = KeptMasksSerializer(required=False, help_text="Keep the upload, to import these masks from it next.")
    batch = batch_field("`separate` and `images`")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("batch") and not (attrs["separate"] and "images" in attrs):
            raise serializers.ValidationError("A batch needs `separate`, and its files listed as `images`.")
        return attrs


class AnswerSerializer(serializers.Serializer[None]):
    value = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]


class ChoiceSerializer(serializers.Serializer[None]):
    option = serializers.ChoiceField(
        [
            "dataset",
            "channel",
            "time",
            "value",
            "first_slice",
            "turn",
            "sign",
            "background",
            "ignore",
            "nested",
            "renumber",
            "missing",
        ]
    )
    question = serializers.CharField()
    answers = AnswerSerializer(many=True)
    chosen = serializers.CharField(allow_null=True)


class StoredAxisSerializer(serializers.Serializer[None]):
    axis = serializers.CharField()
    length = serializers.IntegerField()


class PictureSerializer(serializers.Serializer[None]):
    z = serializers.IntegerField()
    caption = serializers.CharField()
    url = serializers.CharField(help_text="A data URL.")


def _ranges(help_text: str) -> serializers.ListField:
    pair = serializers.ListField(child=serializers.IntegerField())
    return serializers.ListField(child=pair, help_text=f"{help_text} Ranges [from, to).")


class MaskFactsSerializer(serializers.Serializer[None]):
    volume = serializers.UUIDField()
    volume_name = serializers.CharField()
    kind = serializers.ChoiceField(["binary", "instances"])
    instances = serializers.IntegerField()
    foreground_voxels = serializers.IntegerField()
    mostly_foreground = serializers.BooleanField(help_text="It looks inverted, and `invert` was not given.")
    slices = serializers.IntegerField(help_text="How many slices it covers.")
    covered_slices = _ranges("The slices that count: all but those with no mask, and empty ones that were not traced.")
    empty_slices = _ranges("The slices that it gives with nothing on them.")
    guess = serializers.CharField(help_text="Why it may belong to another volume, if so. Ask before importing it.")


class PreviewImageSerializer(serializers.Serializer[None]):
    file = serializers.CharField()
    name = serializers.CharField()
    problem = serializers.CharField()
    format = serializers.CharField()
    shape = serializers.ListField(child=serializers.IntegerField(), allow_null=True)
    dtype = serializers.CharField()
    voxel_size_nm = stated_size_field()
    warnings = serializers.ListField(child=serializers.CharField())
    pictures = PictureSerializer(many=True)
    mask = MaskFactsSerializer(allow_null=True)
    choices = ChoiceSerializer(many=True, help_text="Among many masks: what may be wrong in how this one is read.")
    overlay = serializers.BooleanField(help_text="An image that carries Fiji ROIs, and so is its own mask too.")
    mask_of = serializers.CharField(help_text="The volume or other file whose mask this is, going by name and size.")
    mask_of_file = serializers.CharField(help_text="That other file, with its folders.")
    already_here = serializers.CharField(help_text="Among separate images: the volume that this file was imported as.")


class PreviewSerializer(serializers.Serializer[None]):
    problem = serializers.CharField(help_text="Why the files cannot be imported with these options, if so.")
    faulty = serializers.ListField(child=serializers.CharField(), help_text="The files that cause the problem.")
    choices = ChoiceSerializer(many=True)
    layout = StoredAxisSerializer(many=True)
    separate = serializers.BooleanField()
    separable = serializers.BooleanField()
    images = PreviewImageSerializer(many=True, help_text="Empty while there is a problem or an open choice.")
    passed_over = serializers.ListField(child=serializers.CharField(), help_text="Files in no format that is read.")
    mask_dataset = serializers.CharField(help_text="The other dataset that is named as the chosen one's mask, if any.")


class ServerPathSerializer(serializers.Serializer[None]):
    path = serializers.CharField(default="", allow_blank=True, max_length=4000, trim_whitespace=False)


class ServerEntrySerializer(serializers.Serializer[None]):
    name = serializers.CharField()
    folder = serializers.BooleanField()
    size = serializers.IntegerField(allow_null=True)


class ServerListingSerializer(serializers.Serializer[None]):
    entries = ServerEntrySerializer(many=True)
    count = serializers.IntegerField(help_text="More than are listed, in a very full folder.")
