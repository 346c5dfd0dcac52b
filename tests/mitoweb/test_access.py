"""Every route and method of the URL table, as nobody, as an outsider and in each role.

The rules are written here apart from the views, so a route that changes anything fails until it is given one.
"""

import re
import uuid

import pytest
from django.urls import URLResolver, get_resolver
from model_bakery import baker
from rest_framework.response import Response
from rest_framework.test import APIClient

from mitoweb.projects.access import ScopedView
from mitoweb.projects.models import Project

RANKS = ["anyone", "signed in", "viewer", "annotator", "reviewer", "owner", "administrator"]
RULES = {
    "anyone": """
        GET session, POST session, DELETE session, POST invitations/preview, POST invitations/accept,
        GET shared/*/volume.zarr/*, GET /api/schema""",
    "signed in": """
        POST account/password, GET account/tokens, POST account/tokens, DELETE account/tokens/*,
        GET projects, POST projects, GET bin, GET status, GET methods, POST demo, GET work, POST work/next""",
    "viewer": """
        POST batches/*/cancel, POST projects/*/leave, POST jobs/*/early-looks,
        POST jobs/*/cancel, POST layers/*/exports, POST projects/*/exports, POST models/*/exports,
        POST layers/*/meshes, POST volumes/*/exports, POST volumes/*/links, DELETE links/*,
        POST late-strokes/*, DELETE late-strokes/*""",
    "annotator": """
        POST projects/*/analyses, DELETE analyses/*,
        POST batches/*/retry, POST projects/*/measurements,
        POST jobs/*/retry, POST bin/*/restore, POST volumes/*/layers, PATCH layers/*, DELETE layers/*,
        POST layers/*/edits, POST layers/*/undo, POST layers/*/restore, POST layers/*/ids, POST layers/*/operations/*,
        POST layers/*/regions, POST layers/*/undo-regions, PATCH regions/*, DELETE regions/*,
        POST regions/*/start, POST regions/*/submit, POST regions/*/withdraw, POST regions/*/skip,
        POST layers/*/comments, PATCH comments/*, DELETE comments/*, POST comments/*/replies,
        POST projects/*/trainings, POST projects/*/models, PATCH models/*, POST models/*/predictions,
        POST predictions/*/variants, POST layers/*/evaluations, POST layers/*/measurements, PUT volumes/*/source,
        POST layers/*/live-previews, POST layers/*/live-previews/object, POST volumes/*/outline, PATCH volumes/*/hints,
        DELETE models/*, DELETE evaluations/*, DELETE measurements/*, DELETE reviews/*,
        POST projects/*/starter, POST volumes/*/quick-start/*,
        POST layers/*/reviews, POST reviews/*/batches, PUT reviews/*/candidates/*, POST projects/*/reviews,
        POST layers/*/corrections, PUT reviews/*/remaining, PUT reviews/*/likely-errors/*""",
    "reviewer": """
        POST layers/*/hand-out, POST regions/*/assign, POST regions/*/approve, POST regions/*/request-changes,
        POST regions/*/reopen, POST regions/*/compare, GET projects/*/care, GET projects/*/seams,
        GET layers/*/doubts, POST layers/*/doubts, POST layers/*/settle, PATCH projects/*/review-policy,
        PATCH projects/*/learning-plan, POST projects/*/rounds, POST rounds/*/cancel,
        PATCH projects/*/volumes, POST projects/*/sample-sheet, POST projects/*/scale-bars,
        PATCH volumes/*, DELETE volumes/*, POST projects/*/uploads, GET projects/*/server-files,
        GET uploads/*, DELETE uploads/*, PUT uploads/*/files/*, GET uploads/*/preview, POST uploads/*/preview,
        POST uploads/*/import, POST uploads/*/import-mask, POST uploads/*/import-project, GET projects/*/uploads,
        POST volumes/*/derive""",
    "owner": """
        PATCH projects/*, DELETE projects/*, POST projects/*/members, PATCH members/*, DELETE members/*,
        GET projects/*/links,
        GET projects/*/invitations, POST projects/*/invitations, DELETE invitations/*, DELETE bin/*""",
    "administrator": "GET users, POST users/*/password-reset, POST users/*/disable, POST users/*/enable",
}
LEAST = {rule.strip(): rank for rank, rules in RULES.items() for rule in rules.split(",")}
_LET_IN = 299


def routes(patterns, prefix="/"):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield prefix + str(pattern.pattern), getattr(pattern.callback, "cls", None)


ROUTES = list(routes(get_resolver().url_patterns))


def rule_name(method, route):
    name = re.sub(r"<.*?>|(?<=operations/)[^/]+|(?<=quick-start/)[^/]+", "*", route.removeprefix("/api/v1/"))
    return f"{method} {name.rstrip('/')}"


def methods(view):
    return [method for method in ("GET", "POST", "PUT", "PATCH", "DELETE") if hasattr(view, method.lower())]


def test_outside_the_api_there_is_only_the_page_and_the_health_check():
    assert [route for route, view in ROUTES if view is None] == ["/healthz", "/^(?!api/|assets/)"]


def test_every_rule_has_a_route():
    assert set(LEAST) <= {rule_name(method, route) for route, view in ROUTES if view for method in methods(view)}


@pytest.mark.parametrize(("route", "view"), [pytest.param(*pair, id=pair[0]) for pair in ROUTES if pair[1]])
def test_who_is_let_in(route, view, project, client_as, monkeypatch):
    scoped, pk = issubclass(view, ScopedView), uuid.uuid4()
    if scoped:
        pk = project.pk if view.scope is Project else baker.make(view.scope, **{view.scope.project_path: project}).pk
    url = re.sub(r"<uuid:.*?>", str(uuid.uuid4()), route.replace("<uuid:pk>", str(pk)))
    url = re.sub(r"<.*?>", "0", url)
    clients = {"anyone": APIClient(), "signed in": client_as(None), "administrator": client_as(None)}
    clients |= {role: client_as(role) for role in RANKS[2:6]}
    clients["administrator"].user.is_superuser = True

    for method in methods(view):
        least = LEAST.get(rule_name(method, route), "viewer" if method == "GET" and scoped else None)
        assert least, f"Give “{rule_name(method, route)}” a rule."
        monkeypatch.setattr(view, method.lower(), lambda *args, **kwargs: Response(status=_LET_IN))
        for rank, client in clients.items():
            if scoped and rank in ("signed in", "administrator"):
                expected = 404
            elif RANKS.index(rank) >= RANKS.index(least):
                expected = _LET_IN
            else:
                expected = 401 if rank == "anyone" else 403
            assert client.generic(method, url).status_code == expected, f"{method} as {rank}"
