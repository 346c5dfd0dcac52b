"""A region's way from open to approved: who may take which step, and what each step does."""

from dataclasses import dataclass
from uuid import UUID

from django.db.models import Case, Q, QuerySet, Value, When
from django.utils import timezone
from rest_framework.exceptions import PermissionDenied

from annotations.labels.models import Edit, Layer
from annotations.regions import independent
from annotations.regions.copies import superseded
from annotations.regions.effort import prefill_changed
from annotations.regions.models import FROZEN, SHARED, TO_LABEL, Event, Policy, Region, State
from annotations.regions.services import check_free, labeller, locked, take_back_prefill
from mitoweb.accounts.models import User
from mitoweb.bulk import insert_from
from mitoweb.projects.access import Action, allowed_actions, require
from mitoweb.projects.models import Member, Project, Role
from segmentation.errors import InputError

FOR_A_REVIEWER = {"state__in": (State.SUBMITTED, State.DISPUTED), "reference": None}
_CANDIDATES = 100
"""More than the people who could ask for a region at the same moment."""


@dataclass(frozen=True)
class Step:
    meaning: str
    sources: tuple[State, ...]
    target: State
    by_reviewer: bool = False
    """Otherwise it is the assignee's to take or, in the pool, any annotator's."""
    needs_note: str = ""


STEPS = {
    "start": Step("Take up a region of one's own or from the pool.", (State.OPEN,), State.IN_PROGRESS),
    "submit": Step("Say that every mitochondrion in it is painted. This freezes it.", TO_LABEL, State.SUBMITTED),
    "withdraw": Step("Take a submission back, to go on labelling.", (State.SUBMITTED,), State.IN_PROGRESS),
    "skip": Step("Give it up, with a reason.", TO_LABEL, State.SKIPPED, needs_note="Say why you are skipping it."),
    "approve": Step(
        "Approve its voxels as they are at `revision`. Refused if they have changed since.",
        (State.SUBMITTED, State.MARKED, State.DISPUTED),
        State.APPROVED,
        by_reviewer=True,
    ),
    "request-changes": Step(
        "Unfreeze it and send it back to its annotator.",
        FROZEN,
        State.CHANGES_REQUESTED,
        by_reviewer=True,
        needs_note="Say what should change.",
    ),
    "reopen": Step("Put a skipped region into the pool.", (State.SKIPPED,), State.OPEN, by_reviewer=True),
}


def open_steps(region: Region, user: User, role: str) -> list[str]:
    """The steps that this user can take now."""
    can = allowed_actions(role)
    own = Action.LABEL in can and region.assignee_id in (None, user.pk)
    return [
        name
        for name, step in STEPS.items()
        if _fits(step, region) and (Action.REVIEW in can if step.by_reviewer else own)
    ]


def _fits(step: Step, region: Region) -> bool:
    if region.reference and (step.by_reviewer or region.reference.state != State.INDEPENDENT):
        return False
    return region.state in step.sources and (region.state != State.MARKED or region.complete)


def take_step(region: Region, user: User, role: str, name: str, *, note: str = "", revision: int | None = None) -> None:
    step = STEPS[name]
    require(role, Action.REVIEW if step.by_reviewer else Action.LABEL)
    if step.needs_note and not note:
        raise InputError(step.needs_note)
    with locked(region) as latest:
        if not _fits(step, region):
            raise InputError(f"{region} is {_standing(region)}, so that cannot be done now.")
        if name not in open_steps(region, user, role):
            raise PermissionDenied(f"{region} is someone else's work.")
        about = latest if revision is None else revision
        if name == "approve":
            _check_unchanged(region, about, latest)
            _check_settled(region)
        if region.state == State.SKIPPED:
            check_free(region.layer, region.box)
        elif region.state == State.MARKED:
            check_free(region.layer, region.box, states=(*TO_LABEL, *SHARED, State.SUBMITTED))

        target = step.target
        if name == "request-changes":
            region.changed_since = region.frozen_revision
            region.assignee = region.assignee or region.created_by
            if not projects_allowing(region.assignee, Action.LABEL).filter(volumes__layers=region.layer_id).exists():
                region.assignee, target = None, State.OPEN
        elif name == "reopen":
            region.assignee = None
        elif not step.by_reviewer:
            region.assignee = user
        if name == "skip":
            take_back_prefill(region, user)
        elif name == "submit":
            region.prefill_changed = prefill_changed(region)
        region.complete = step.target in FROZEN
        if region.state not in FROZEN or step.target not in FROZEN:
            region.frozen_revision = latest if step.target in FROZEN else None
        region.approved_by, region.approved_revision = (user, about) if name == "approve" else (None, None)
        region.state, region.note = target, note or _standing_note(region, name)
        region.save()
        Event.objects.create(region=region, actor=user, step=name, note=note, revision=about)
        independent.after_step(region, user)


def _check_settled(region: Region) -> None:
    disputes = independent.open_disputes(region.layer) if region.state == State.DISPUTED else ()
    if count := len({each.place for each in disputes if each.region_id == region.pk}):
        raise InputError(f"Its labellers differ in {count:,} more place{'s' * (count != 1)}. Settle those first.")


def _standing_note(region: Region, step: str) -> str:
    """What is shown after a step that says nothing: whoever goes on labelling must still see what was asked for."""
    if step == "withdraw":
        asked = region.events.filter(step="request-changes").order_by("pk").last()
        return asked.note if asked else ""
    return region.note if step == "start" else ""


def _standing(region: Region) -> str:
    if region.reference:
        return "one person's independent work" if region.reference.state == State.INDEPENDENT else "compared already"
    if region.state in SHARED:
        return "being labelled by several people" if region.state == State.INDEPENDENT else "waiting to be settled"
    if region.state == State.MARKED:
        return "not handed out" if region.complete else "not complete"
    return "back with its annotator" if region.state == State.CHANGES_REQUESTED else region.state.replace("_", " ")


def _check_unchanged(region: Region, seen: int, latest: int) -> None:
    """An edit is judged by its bounding box, which can refuse too much but never too little."""
    if seen > latest:
        raise InputError(f"There is no revision {seen}: the latest is {latest}.")
    until = latest if region.frozen_revision is None else region.frozen_revision
    edits = Edit.objects.filter(layer=region.layer_id, revision__gt=seen, revision__lte=until, voxels__gt=0)
    if any(edit.box.intersection(region.box) for edit in edits.iterator()):
        raise InputError(f"{region} has changed since revision {seen}. Look at it again before you approve it.")


def assign(region: Region, user: User, assignee: int | None) -> None:
    """Give unfinished work to someone else, or with None to the pool. What has been painted stays."""
    with locked(region) as revision:
        if region.state not in TO_LABEL or region.reference_id:
            raise InputError(f"{region} is {_standing(region)}, so it cannot be assigned.")
        if assignee == region.assignee_id:
            return
        region.assignee = None if assignee is None else labeller(region.layer, assignee)
        if region.state == State.IN_PROGRESS or assignee is None:
            region.state = State.OPEN
        region.save()
        whom = region.assignee.display_name if region.assignee else ""
        Event.objects.create(region=region, actor=user, step="assign", note=whom, revision=revision)


def return_to_pool(member: Member, by: User) -> None:
    """One of `mitoweb.projects.services.WHEN_LABELLING_ENDS`. Regions in the bin go too, since they may come back."""
    theirs = Region.everything.filter(layer__volume__project=member.project_id, assignee=member.user_id)
    theirs = theirs.filter(state__in=TO_LABEL, reference=None)
    layers = Layer.everything.filter(pk__in=theirs.values("layer")).order_by("pk")
    list(layers.select_for_update().values_list(Value(1)))
    steps = theirs.annotate(by=Value(by.pk), step=Value("assign"), said=Value(""), at=Value(timezone.now()))
    columns = {"region": "pk", "actor": "by", "step": "step", "note": "said", "revision": "layer__revision"}
    insert_from(Event, steps, **columns, created_at="at")
    theirs.update(assignee=None, state=State.OPEN)


def projects_allowing(user: User, action: Action) -> QuerySet[Project]:
    roles = [role for role in Role.values if action in allowed_actions(role)]
    return Project.objects.filter(members__user=user, members__role__in=roles if user.is_active else [])


def waiting_for(user: User) -> QuerySet[Region]:
    """What a user can label, in order: requested changes, what they began, their other regions, and the pool."""
    projects = projects_allowing(user, Action.LABEL)
    regions = Region.objects.filter(layer__volume__project__in=projects).exclude(pk__in=superseded(projects))
    urgency = Case(When(assignee=None, then=len(TO_LABEL)), *(When(state=s, then=n) for n, s in enumerate(TO_LABEL)))
    mine = regions.filter(Q(assignee=user) | Q(assignee=None), state__in=TO_LABEL)
    return mine.order_by(urgency, "layer__created_at", "number")


def awaiting_review(user: User) -> QuerySet[Region]:
    """Submitted regions. In a project that the user has alone they wait for nobody, unless training needs approval."""
    shared = Member.objects.filter(user__is_active=True).exclude(user=user).values("project")
    strict = Policy.objects.filter(approved_only=True).values("project")
    reviewed = Q(layer__volume__project__in=shared) | Q(layer__volume__project__in=strict)
    carried = superseded(projects_allowing(user, Action.VIEW))
    return Region.objects.filter(reviewed, **FOR_A_REVIEWER).exclude(pk__in=carried)


def take_next(user: User, project: UUID | None = None) -> Region | None:
    """The region to work on now, started if it was open. Two people are never given the same one."""
    waiting = waiting_for(user)
    if project:
        waiting = waiting.filter(layer__volume__project=project)
    for region in waiting[:_CANDIDATES]:
        try:
            with locked(region):
                if region.assignee_id not in (None, user.pk) or region.state not in TO_LABEL:
                    continue
                if region.state == State.OPEN:
                    take_step(region, user, Role.ANNOTATOR, "start")
                return region
        except InputError:  # It was removed meanwhile.
            continue
    return None
