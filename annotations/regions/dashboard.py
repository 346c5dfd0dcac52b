"""How a project's labelling stands: by state, by person, and what happened lately."""

from collections import Counter
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Case, Count, Max, Q, QuerySet, TextField, Value, When
from django.db.models.functions import Cast, Left
from django.utils import timezone

from annotations.labels.models import CARRIED, DRAWN_BY_A_MODEL, Edit, Layer
from annotations.regions.copies import superseded
from annotations.regions.models import Comment, Event, Region, State
from mitoweb.accounts.models import User
from mitoweb.projects.models import Project

_RECENT = 20
_RECENT_EDITS = timedelta(days=14)
_DAY = Left(Cast("created_at", TextField()), len("2000-01-01"))
"""In UTC. On SQLite, `TruncDate` would call Python for every row."""


def dashboard(project: Project) -> dict[str, Any]:
    layers = Layer.objects.filter(volume__project=project)
    regions = Region.objects.filter(layer__in=layers).exclude(pk__in=superseded([project.pk]))
    # Independent work is done with once the truth that came of it is approved.
    done = When(state=State.SUBMITTED, reference__state=State.APPROVED, then=Value(State.APPROVED))
    standing = regions.annotate(standing=Case(done, default="state"))
    counts = list(standing.values_list("assignee", "standing").annotate(count=Count("pk")))
    shared = list(regions.filter(reference=None).values_list("assignee", "state").annotate(count=Count("pk")))
    # An archive or a copy brings an edit of each of these kinds, also where it is empty.
    edits = Edit.objects.filter(layer__in=layers).exclude(action=CARRIED).exclude(voxels=0, action__in=DRAWN_BY_A_MODEL)
    edited = {pk: rest for pk, *rest in edits.values_list("author").annotate(Count("pk"), Max("created_at"))}
    roles = dict(project.members.values_list("user", "role"))
    people = User.objects.filter(Q(pk__in=roles) | Q(pk__in=edited) | Q(pk__in=[row[0] for row in counts]))
    users = {user.pk: user for user in people.order_by("username")}

    def by_state(rows: list[tuple[Any, str, int]]) -> dict[str, int]:
        totals: Counter[str] = Counter()
        for _, state, count in rows:
            totals[state] += count
        return {state: totals[state] for state in State.values}

    return {
        "regions": by_state(shared),
        "pool": by_state([row for row in counts if row[0] is None])[State.OPEN],
        "people": [
            {
                "user": user,
                "role": roles.get(pk),
                "regions": by_state([row for row in counts if row[0] == pk]),
                **dict(zip(("edits", "last_edit_at"), edited.get(pk, (0, None)), strict=True)),
            }
            for pk, user in users.items()
        ],
        "activity": _activity(layers, edits, users),
    }


def _activity(layers: QuerySet[Layer], edits: QuerySet[Edit], users: dict[int, User]) -> list[dict[str, Any]]:
    """Steps and comments one by one. A day's edits or hand-outs by one person on one layer are one entry."""

    def entry(at: datetime, user: User, action: str, layer: Any, **more: Any) -> dict[str, Any]:
        return {"at": at, "user": user, "action": action, "layer": layer, "count": 1, "text": ""} | more

    events = Event.objects.filter(region__layer__in=layers)
    steps = events.exclude(step__in=("hand-out", "start", "compare")).select_related("actor", "region").order_by("-pk")
    comments = (
        Comment.objects.filter(layer__in=layers.filter(private_to=None))
        .select_related("author")
        .order_by("-created_at")
    )
    entries = [
        entry(e.created_at, e.actor, e.step, e.region.layer_id, region=e.region, text=e.note) for e in steps[:_RECENT]
    ]
    entries += [
        entry(c.created_at, c.author, "comment", c.layer_id, comment=c.pk, text=c.text) for c in comments[:_RECENT]
    ]
    lately = edits.filter(created_at__gt=timezone.now() - _RECENT_EDITS).exclude(action="consensus")
    for action, rows, who, where in (
        ("edit", lately, "author", "layer"),
        ("hand-out", events.filter(step="hand-out", region__reference=None), "actor", "region__layer"),
    ):
        days = rows.values_list(who, where, _DAY).annotate(count=Count("pk"), at=Max("created_at"))
        for user, layer, _, count, at in days.order_by("-at")[:_RECENT]:
            entries.append(entry(at, users.get(user) or User.objects.get(pk=user), action, layer, count=count))
    latest = sorted(entries, key=lambda entry: entry["at"], reverse=True)[:_RECENT]
    found = layers.select_related("volume").in_bulk([entry["layer"] for entry in latest])
    return [entry | {"layer": found[entry["layer"]]} for entry in latest if entry["layer"] in found]
