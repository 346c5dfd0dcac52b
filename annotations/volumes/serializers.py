from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from annotations.volumes.models import TILE_DTYPES, Volume
from mitoweb.jobs.batches import MOST_JOBS
from segmentation.io import level_shapes

_SMALLEST_NM, _LARGEST_NM = 1e-6, 1e9


class _SizeField(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        size = super().to_internal_value(data.replace(",", ".") if isinstance(data, str) else data)
        if isinstance(data, bool) or not _SMALLEST_NM <= size <= _LARGEST_NM:
            raise serializers.ValidationError("A size must be a number of nanometres above zero, such as 4.6.")
        return size


def stated_size_field(**options: Any) -> serializers.ListField:
    help_text = "Z, Y, X; null for a size that is unknown."
    return serializers.ListField(
        child=_SizeField(allow_null=True), min_length=3, max_length=3, help_text=help_text, **options
    )


class HistogramSerializer(serializers.Serializer[None]):
    low = serializers.FloatField(default=0)
    high = serializers.FloatField(default=255)
    counts = serializers.ListField(child=serializers.IntegerField(), default=list, help_text="Equal bins, of a sample.")


class VolumeSummarySerializer(serializers.ModelSerializer[Volume]):
    shape = serializers.ListField(child=serializers.IntegerField(), read_only=True)
    voxel_size_nm = stated_size_field(source="voxel_size")
    warnings = serializers.ListField(child=serializers.CharField(), read_only=True)
    factors = serializers.DictField(
        child=serializers.CharField(),
        read_only=True,
        help_text="Those besides its group, such as its animal. `PATCH projects/{id}/volumes/` sets them.",
    )
    stack_warnings = serializers.ListField(
        child=serializers.CharField(), read_only=True, help_text="What is wrong with its sections. See `sections/`."
    )
    mendable = serializers.SerializerMethodField(help_text="Whether `derive` would mend any of that.")

    class Meta:
        model = Volume
        fields = [
            "id",
            "project",
            "name",
            "group",
            "shape",
            "dtype",
            "voxel_size_nm",
            "synthetic",
            "source",
            "warnings",
            "created_at",
            "source_path",
            "factors",
            "stack_warnings",
            "mendable",
        ]
        read_only_fields = ["project", "dtype", "synthetic", "source", "source_path"]

    def get_mendable(self, volume: Volume) -> bool:
        return bool(volume.stack_check and ((check := volume.checked).misaligned or check.closed_gaps))


class VolumeSerializer(VolumeSummarySerializer):
    tile_dtype = serializers.SerializerMethodField()
    levels = serializers.SerializerMethodField(help_text="Level L halves Y and X, L times.")
    contrast = serializers.ListField(child=serializers.FloatField(), read_only=True, help_text="Black and white.")
    histogram = HistogramSerializer(read_only=True)

    class Meta(VolumeSummarySerializer.Meta):
        fields = [*VolumeSummarySerializer.Meta.fields, "tile_dtype", "levels", "contrast", "histogram"]

    @extend_schema_field(serializers.ChoiceField(TILE_DTYPES))
    def get_tile_dtype(self, volume: Volume) -> str:
        return volume.tile_dtype.name

    def get_levels(self, volume: Volume) -> int:
        return len(level_shapes(volume.shape))


class VolumeChangeSerializer(serializers.Serializer[None]):
    id = serializers.UUIDField()
    factors = serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=100),
        required=False,
        help_text="Values by the factor's name, which may be `group`. An empty one is removed, and the others stay.",
    )
    voxel_size_nm = stated_size_field(required=False)


class VolumeChangesSerializer(serializers.Serializer[None]):
    volumes = serializers.ListField(child=VolumeChangeSerializer(), max_length=MOST_JOBS)
