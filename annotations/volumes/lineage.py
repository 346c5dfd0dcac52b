"""Derived volumes: aligned, cropped or binned copies, which show the same tissue as their original in other places."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from uuid import UUID

from django.db.models import Q, QuerySet

from annotations.volumes.models import Volume
from mitoweb.bulk import groups
from mitoweb.projects.models import Project
from segmentation.alignment.derivation import Derivation
from segmentation.factors import LEFT_OUT
from segmentation.grid import Box

REPLACED = "Replaced by "
"""How the factor `LEFT_OUT` begins for a volume whose place a copy has taken."""
DUPLICATE = "Duplicates "
"""And for a copy that has not taken its source's place. Both kinds are passed over alike."""
_AT_ONCE = 400


def derivations_of(volume: Volume) -> list[Derivation]:
    return list(map(Derivation.from_json, volume.lineage))


def unpadded(volume: Volume, part: Box) -> Box | None:
    """A box that aligning left free of padding in all the slices of a ``part``. None if it was not aligned."""
    steps = derivations_of(volume)
    if not any(step.poses for step in steps):
        return None
    boxes = [part]
    for step in reversed(steps):
        boxes = [before for box in boxes for before in step.boxes_before(box)]
    if not boxes:
        return None
    first, stop = min(box.start[0] for box in boxes), max(box.stop[0] for box in boxes)
    found: Box | None = Box((first, 0, 0), (stop, *steps[0].source_shape[1:]))
    for step in steps:
        found = found and step.box_inside(found, with_padding=False)
    return found


def original_of(volume: Volume) -> str:
    """The same for an image, its other imports, and all that is derived from any of them."""
    return volume.original or volume.fingerprint or volume.pk.hex


def relatives_of(volumes: Iterable[UUID]) -> defaultdict[UUID, list["Relative"]]:
    """For each of these volumes, the others of its project that share its original but are not mere copies.

    Those in the bin count: they may come back.
    """
    found: defaultdict[UUID, list[Relative]] = defaultdict(list)
    derived, asked = Volume.everything.filter(original__gt=""), set(volumes)
    if not derived.exists():
        return found
    projects = {
        project
        for some in groups(asked, _AT_ONCE)
        for project in Volume.everything.filter(pk__in=some).values_list("project", flat=True)
    }
    families = defaultdict(list)
    originals = derived.filter(project__in=projects).values("original")
    # An image that is too plain for a fingerprint is known by its id.
    candidates = Q(original__gt="") | Q(fingerprint__in=originals) | Q(fingerprint="")
    related = Volume.everything.filter(candidates, project__in=projects)
    for volume in related.only(
        "project", "name", "lineage", "original", "fingerprint", "depth", "height", "width"
    ).order_by("created_at"):
        families[volume.project_id, original_of(volume)].append((volume, derivations_of(volume)))
    for family in families.values():
        for volume, own in family:
            if volume.pk in asked:
                found[volume.pk] = [Relative(other, theirs, own) for other, theirs in family if theirs != own]
    return found


def successors(projects: Iterable[UUID] | QuerySet[Project]) -> dict[UUID, list["Relative"]]:
    """For each replaced or duplicate volume of these projects, those that stand for some of its tissue.

    It is no longer replaced once its factor is cleared, or its copies are deleted.
    """
    volumes = Volume.objects.filter(project__in=projects)
    if not volumes.filter(original__gt="").exists():
        return {}
    factors = dict(volumes.values_list("pk", "factors"))
    replaced = {pk for pk, own in factors.items() if own.get(LEFT_OUT, "").startswith((REPLACED, DUPLICATE))}
    current = factors.keys() - replaced
    found = {
        pk: [each for each in relatives if each.volume.pk in current and each.overlaps]
        for pk, relatives in relatives_of(replaced).items()
    }
    return {pk: heirs for pk, heirs in found.items() if heirs}


def current_volumes(project: Project) -> QuerySet[Volume]:
    """What "all volumes" means wherever Mitoweb chooses: those that no copy has replaced, oldest first."""
    return project.volumes.exclude(pk__in=list(successors([project.pk]))).order_by("created_at")


class Relative:
    """Another volume of the same original, as seen from one."""

    def __init__(self, volume: Volume, theirs: Sequence[Derivation], own: Sequence[Derivation]) -> None:
        shared = next((at for at, (a, b) in enumerate(zip(theirs, own, strict=False)) if a != b), None)
        shared = min(len(theirs), len(own)) if shared is None else shared
        self.volume, self._back, self._on = volume, theirs[shared:][::-1], own[shared:]

    @property
    def overlaps(self) -> bool:
        """Whether the two have some of the same tissue."""
        return bool(self.boxes_here([Box.of_shape(self.volume.shape)]))

    def boxes_here(self, boxes: Iterable[Box]) -> list[Box]:
        """Those that hold the tissue of some boxes of the relative."""
        for step in self._back:
            boxes = [before for box in boxes for before in step.boxes_before(box)]
        for step in self._on:
            boxes = [after for box in boxes for after in step.boxes_after(box)]
        return list(boxes)
