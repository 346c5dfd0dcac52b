"""Test regions, across the volumes that are one image imported more than once, or are derived from one."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from uuid import UUID

from django.db.models import QuerySet

from annotations.regions.models import Purpose, Region
from annotations.regions.selection import Selection, boxes_by
from annotations.volumes.copies import copies_of
from annotations.volumes.lineage import relatives_of, successors
from mitoweb.bulk import groups
from mitoweb.projects.models import Project
from segmentation.grid import Box

_AT_ONCE = 500


def tested_on_copies(volumes: Sequence[UUID]) -> defaultdict[UUID, list[Box]]:
    """For each volume the test regions of its other imports and its relatives, even of layers in the bin."""
    tests = Region.everything.filter(purpose=Purpose.TEST).order_by("created_at")
    found: defaultdict[UUID, list[Box]] = defaultdict(list)
    images, asked, own = copies_of(volumes), set(volumes), dict[UUID, list[Box]]()
    for group in groups(itertools.chain.from_iterable(images), _AT_ONCE):
        own |= boxes_by(tests.filter(layer__volume__in=group), "layer__volume")
    for copies in images:
        holders: defaultdict[Box, set[UUID]] = defaultdict(set)
        for volume in copies:
            for box in own.get(volume, ()):
                holders[box].add(volume)
        for volume in asked.intersection(copies):
            found[volume] = [box for box, having in holders.items() if having != {volume}]
    for volume, relatives in relatives_of(asked).items():
        theirs = boxes_by(tests.filter(layer__volume__in=[each.volume.pk for each in relatives]), "layer__volume")
        found[volume] += [box for each in relatives for box in each.boxes_here(theirs[each.volume.pk])]
    return found


def superseded(projects: Iterable[UUID] | QuerySet[Project]) -> list[UUID]:
    """The regions of replaced volumes that were carried over, and so are to be worked on and scored in the copy.

    One that a crop left behind, or that was handed out on the source afterwards, has no like there.
    """
    found = []
    for volume, heirs in successors(projects).items():
        theirs: defaultdict[tuple[int, str], list[Box]] = defaultdict(list)
        for heir in heirs:
            for region in Region.objects.filter(layer__volume=heir.volume):
                theirs[region.number, region.purpose] += heir.boxes_here([region.box])
        own = Region.objects.filter(layer__volume=volume)
        found += [each.pk for each in own if any(map(each.box.intersection, theirs[each.number, each.purpose]))]
    return found


def less_labelled_on_relatives(selections: list[Selection]) -> tuple[list[Selection], list[str]]:
    """Tissue that is labelled on several volumes of one original counts only on the newest, with a warning.

    Otherwise labels that validate a model on the one would have taught it on the other.
    """
    relatives, apart, notes = relatives_of({each.layer.volume_id for each in selections}), [], []
    for each in selections:
        own = each.layer.volume
        for relative in relatives[own.pk]:
            newer = (
                one
                for one in selections
                if one.layer.volume == relative.volume and one.layer.volume.created_at > own.created_at
            )
            bars = relative.boxes_here(box for one in newer for box in one.boxes())
            if bars and any(box.intersection(bar) for box in each.boxes() for bar in bars):
                each = replace(each, excluded=(*each.excluded, *bars))
                notes.append(
                    f"{own.name}: its labels were left out where {relative.volume.name} has the same tissue's."
                )
        apart.append(each)
    return apart, notes[:1]


def less_tested_on_copies(selections: list[Selection]) -> tuple[list[Selection], list[str]]:
    """Also without the test regions of their volumes' other imports, and a warning if that took any labels.

    If it would leave nothing to learn from, they stay as they are: evaluations then mark the scores.
    """
    barred, apart, names = tested_on_copies([each.layer.volume_id for each in selections]), [], []
    for each in selections:
        boxes = [box for box in barred[each.layer.volume_id] if box not in each.excluded]
        apart.append(replace(each, excluded=(*each.excluded, *boxes)) if boxes else each)
        beyond = [bar for bar in boxes if not bar.is_covered_by(each.excluded)]
        if beyond and any(box.intersection(bar) for box in each.boxes() for bar in beyond):
            names.append(each.layer.volume.name)
    if not names:
        return apart, []
    twice = copies_of(each.layer.volume_id for each in selections)
    how = "this image has been imported twice" if twice else "another volume was made from the same image"
    place = f"{names[0]}{', ...' * (len(set(names)) > 1)}: {how}"
    if any(each.boxes() for each in apart):
        return apart, [f"{place}. Its labels in the other's test regions were left out."]
    return selections, [f"{place}, with all its labels in the other's test regions. Scores there are too high."]
