"""What several routes' serializers share."""

from collections.abc import Iterable
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers


@extend_schema_field({"oneOf": [{"type": "boolean"}, {"type": "number"}, {"type": "string"}]})
class ValueField(serializers.Field[Any, Any, Any, Any]):
    """An option's value. The option itself checks its type and range."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, str):
            return serializers.CharField(allow_blank=True, max_length=1000).run_validation(data)
        if not isinstance(data, bool | int | float):
            raise serializers.ValidationError("Give a number, text, true or false.")
        return data

    def to_representation(self, value: Any) -> Any:
        return value


def whole_field(least: int = 0, **options: Any) -> serializers.IntegerField:
    """No larger than every database's integers."""
    return serializers.IntegerField(min_value=least, max_value=2**31 - 1, **options)


def values_field(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=ValueField(), **options)


def sentences_field(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), read_only=True, **options)


def voxel_size_field(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(allow_null=True), read_only=True, **options)


def listed_with(serializer: serializers.BaseSerializer[Any]) -> list[Any]:
    """All the objects that a serializer is being asked for, so that it can look something up for them at once."""
    listing: Any = serializer.parent
    return list(listing.instance) if listing else [serializer.instance]


class NamedSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    name = serializers.CharField()


def ordering_field(names: Iterable[str], **options: Any) -> serializers.ChoiceField:
    return serializers.ChoiceField([sign + name for name in names for sign in ("", "-")], **options)
