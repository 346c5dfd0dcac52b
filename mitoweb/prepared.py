"""Queries whose SQL is written once. On a tile request, writing one takes the ORM longer than running it."""

import functools
from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.db import connection, models
from django.db.models.expressions import RawSQL


class Prepared:
    """``build`` is called once, with a placeholder for each of the ``count`` values that later calls give."""

    def __init__(self, count: int, build: Callable[..., models.QuerySet[Any, Any]]) -> None:
        self._marks = [f"placeholder {number}" for number in range(count)]
        self._rows = build(*(RawSQL("%s", [mark]) for mark in self._marks))

    @functools.cached_property
    def _statement(self) -> tuple[str, tuple[Any, ...]]:
        return self._rows.query.sql_with_params()

    def _bound(self, values: tuple[int | str | UUID, ...]) -> tuple[str, list[Any]]:
        sql, parameters = self._statement
        native = connection.features.has_native_uuid_field
        given = [value.hex if isinstance(value, UUID) and not native else value for value in values]
        by_mark = dict(zip(self._marks, given, strict=True))
        return sql, [by_mark.get(parameter, parameter) for parameter in parameters]

    def first(self, *values: int | str | UUID) -> Any:
        """A model instance with the query's annotations, or None."""
        return next(iter(self._rows.model._base_manager.raw(*self._bound(values))), None)

    def tuples(self, *values: int | str | UUID) -> list[tuple[Any, ...]]:
        """The rows of a ``values_list`` as the database gives them, so only for numbers, text and bytes."""
        with connection.cursor() as cursor:
            cursor.execute(*self._bound(values))
            return cursor.fetchall()
