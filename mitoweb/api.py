"""Conventions that every API route shares: errors, paging and content negotiation."""

import logging
import math
from collections.abc import Iterable, Iterator
from typing import Any

from rest_framework import exceptions, status
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import LimitOffsetPagination
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer, FloatField

from mitoweb.outages import DATABASE_AWAY, DISK_FULL, database_is_away, disk_is_full
from segmentation.errors import InputError

logger = logging.getLogger(__name__)

BINARY = "application/octet-stream"
UNCHANGING = {"Cache-Control": "private, max-age=31536000, immutable"}
"""The headers of an answer that the browser may keep for good."""


class Paged(LimitOffsetPagination):
    """For lists that grow without bound."""

    default_limit = 100
    max_limit = 1000

    def get_offset(self, request: Request) -> int:
        return min(super().get_offset(request), 2**31)


class LenientNegotiation(DefaultContentNegotiation):
    """Tiles and downloads are not JSON, so asking for their real type must not be refused."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        offered = list(renderers)
        if len(offered) == 1:
            return offered[0], offered[0].media_type
        return super().select_renderer(request, offered, format_suffix)


class FiniteFloatField(FloatField):
    """NaN is neither below a minimum nor above a maximum, so those alone would let it through."""

    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if not math.isfinite(number):
            self.fail("invalid")
        return number


def parsed(serializer: type[BaseSerializer[Any]], data: Any, **options: Any) -> Any:
    """The validated form of a request's body or query."""
    instance = serializer(data=data, **options)
    instance.is_valid(raise_exception=True)
    return instance.validated_data


def explain(error: Exception, context: dict[str, Any]) -> Response | None:
    """Give every refusal a ``detail`` that can be shown as it is."""
    from rest_framework.views import exception_handler  # Importing views loads the settings that name this module.

    if isinstance(error, InputError):
        return Response({"detail": str(error)}, status.HTTP_400_BAD_REQUEST)
    if disk_is_full(error):
        return Response({"detail": DISK_FULL}, status.HTTP_507_INSUFFICIENT_STORAGE)
    if database_is_away(error):
        logger.warning("The database did not answer: %s", error)
        return Response({"detail": DATABASE_AWAY}, status.HTTP_503_SERVICE_UNAVAILABLE)
    response = exception_handler(error, context)
    if response is not None and isinstance(error, exceptions.ValidationError):
        detail = error.detail if isinstance(error.detail, dict) else {"non_field_errors": error.detail}
        fields = {str(name): list(_messages(value))[:5] for name, value in detail.items()}
        sentences = (
            ("" if name == "non_field_errors" else f"{name.replace('_', ' ').capitalize()}: ") + " ".join(messages)
            for name, messages in fields.items()
        )
        response.data = {"detail": " ".join(sentences), "fields": fields}
    return response


def _messages(detail: Any) -> Iterator[str]:
    if isinstance(detail, dict):
        for name, value in detail.items():
            named = isinstance(name, str) and name != "non_field_errors"
            yield from (f"{name}: {message}" if named else message for message in _messages(value))
    elif isinstance(detail, list):
        for value in detail:
            yield from _messages(value)
    else:
        yield str(detail)
