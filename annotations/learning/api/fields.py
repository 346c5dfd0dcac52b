"""What several routes' serializers share."""

from collections.abc import Iterable
from typing import Any

from django.db.models import F, QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request

from annotations.learning.models import Outcome
from mitoweb.api import parsed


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


class ResultFilterSerializer(serializers.Serializer[None]):
    model = serializers.UUIDField(required=False, help_text="Only those of this model's predictions.")
    volume = serializers.UUIDField(required=False, help_text="Only those of this volume.")
    layer = serializers.UUIDField(required=False, help_text="Only those of this layer or prediction.")


class WholeOnlySerializer(serializers.Serializer[None]):
    whole_only = serializers.BooleanField(default=False, help_text="Leave out instances that touch the volume's edge.")


def filtered(rows: QuerySet[Any], request: Request, *, layer: str = "layer", model: str = "model") -> QuerySet[Any]:
    """Those that the request asks for, newest first. ``layer`` and ``model`` are the lookups that lead to them."""
    lookups = {"layer": layer, "volume": f"{layer}__volume", "model": model}
    query = parsed(ResultFilterSerializer, request.query_params)
    return rows.filter(**{lookups[name]: value for name, value in query.items()}).order_by("-created_at")


class OutcomeFilterSerializer(serializers.Serializer[None]):
    only = serializers.ChoiceField([*Outcome.values, "split", "merged"], required=False)


def ordering_field(names: Iterable[str], **options: Any) -> serializers.ChoiceField:
    return serializers.ChoiceField([sign + name for name in names for sign in ("", "-")], **options)


def narrowed(instances: QuerySet[Any], *, only: str | None, ordering: str, ties: str) -> QuerySet[Any]:
    """Scored instances of one outcome, in the order asked for. Those that lack the value come last."""
    if only:
        instances = instances.filter(**{"status": only} if only in Outcome.values else {only: True})
    key = F(ordering.lstrip("-"))
    return instances.order_by((key.desc if ordering.startswith("-") else key.asc)(nulls_last=True), ties)
