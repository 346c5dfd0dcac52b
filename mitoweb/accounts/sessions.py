"""Django's database sessions and its model backend, with the two look-ups of every request prepared."""

from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.utils import timezone

from mitoweb.accounts.models import User
from mitoweb.prepared import Prepared

_SESSION = Prepared(1, lambda key: Session.objects.filter(session_key=key))
_USER = Prepared(1, lambda pk: User.objects.filter(pk=pk, is_active=True))


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        session = _SESSION.first(self.session_key or "")
        if session is None or session.expire_date <= timezone.now():
            return super().load()  # Which forgets the key.
        return self.decode(session.session_data)


class Backend(ModelBackend):
    def get_user(self, user_id: int) -> Any:
        return _USER.first(user_id)
