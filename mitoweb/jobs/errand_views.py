"""What the routes of every errand share: it belongs to one user and one row, and may replace an earlier one."""

from typing import Any, TypeVar
from uuid import UUID

from rest_framework.exceptions import NotFound
from rest_framework.response import Response

from mitoweb.jobs import errands
from mitoweb.projects.access import ScopedView
from mitoweb.projects.models import Resource

R = TypeVar("R", bound=Resource)


class ErrandView(ScopedView[R]):
    @property
    def _owner(self) -> str:
        return f"{self.target.pk}-{self.user.pk}"

    def send(self, kind: str, replaces: UUID | None, **arguments: Any) -> Response:
        if replaces:
            errands.withdraw(self._owner, replaces)
        return Response(errands.send(self._owner, kind, arguments), status=202)

    def state_of(self, errand: UUID) -> Response:
        if (state := errands.ask_after(self._owner, errand)) is None:
            raise NotFound("This preview has been dropped. Ask for it again.")
        return Response(state)
