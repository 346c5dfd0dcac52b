"""Adding whole objects that a prediction, the live preview or the outline tool has found, and removing them.

An object leaves frozen regions and people's labels as they are. It continues the instance that it overlaps, on its own
slices or the next, and is otherwise a new one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace as replaced
from functools import partial
from uuid import UUID

import numpy as np

from annotations.labels import codec, history, outlines
from annotations.labels.codec import Address
from annotations.labels.instances import find_instance, reserve_ids
from annotations.labels.models import TAKE_OBJECT, Edit, Layer, Patch
from annotations.labels.operations import runs_of_instance
from annotations.labels.outlines import WIDEST, Prompt
from annotations.labels.reading import voxel_at
from annotations.labels.strokes import Stroke, only, paint
from annotations.labels.underlay import Underlay
from annotations.labels.writing import GUARDS, Painter, Plan
from annotations.volumes.models import Volume
from segmentation.editing import reshaping
from segmentation.editing.runs import NO_RUNS, box_of_runs, connected_parts, mask_of_runs, merged
from segmentation.errors import InputError
from segmentation.grid import Box, triple

_MOST_SEARCHED_VOXELS = 2**31
_NEAR = (0, 8, 8)
_MOST_VOXELS = 200_000_000
MOST_SWALLOWED = 4
"""Guesses under one click's outline. They may be fragments of one mitochondrion, but more are its neighbours."""


def take_object(
    layer: Layer, *, from_layer: UUID, id: int, z: int | None, new_id: int | None = None, replace: bool = False
) -> Plan:
    other = layer.volume.layers.exclude(pk=layer.pk).filter(pk=from_layer).first()
    if other is None:
        raise InputError("The layer to take from is not another layer of this volume.")
    if z is None and find_instance(other, id).box.size > _MOST_SEARCHED_VOXELS:
        raise InputError(f"Instance {id} is spread too far to take in 3D. Take it one slice at a time.")
    return added(TAKE_OBJECT, Underlay(layer, replace), runs_of_instance(other, id, z), new_id)


def add_object(
    layer: Layer,
    *,
    tool: str,
    runs: np.ndarray = NO_RUNS,
    outline: Prompt | None = None,
    new_id: int | None = None,
    replace: bool = False,
    corrects: Sequence[Edit] = (),
) -> Plan:
    if outline:
        runs = outlines.outline(layer.volume, outline)
        if not len(runs):
            raise InputError("That would leave nothing inside the outline.")
    require_inside(runs, layer.volume)
    if any(edit.action != "outline" for edit in corrects):
        raise InputError("Only an outline can be corrected.")
    new_id = new_id or next((label for edit in corrects for label in edit.new_ids), None)
    under, runs = Underlay(layer, replace, corrects), merged(runs)
    if tool == "outline" and replace and not (outline and outline.box):
        count = max(under.guesses_within(each, profile_box(each)) for each in reshaping.by_slice(runs))
        if count > MOST_SWALLOWED:
            raise InputError(f"That outline would cover {count} others. Drag a box around the mitochondrion instead.")
    return added(tool, under, runs, new_id)


def follow_outline(
    layer: Layer,
    *,
    runs: np.ndarray = NO_RUNS,
    id: int | None = None,
    z: int = 0,
    new_id: int | None = None,
    replace: bool = False,
    inverted: bool = False,
) -> Plan:
    if id:
        runs = connected_parts(runs_of_instance(layer, id, z))[0]
    runs = through_slices(layer.volume, runs, inverted=inverted)
    return added("follow-outline", Underlay(layer, replace), runs, new_id, continued=id)


def through_slices(volume: Volume, runs: np.ndarray, *, inverted: bool) -> np.ndarray:
    require_inside(runs, volume)
    runs = merged(runs)
    box = profile_box(runs)
    outlines.require_on_a_slice(box, volume)
    most_slices = min(_MOST_VOXELS // (2 * box.size), 200)
    return outlines.followed(volume, runs, most_slices=most_slices, inverted=inverted)


def remove_object(layer: Layer, *, id: int, seed: list[int]) -> Plan:
    """Erase the connected cross-section of an instance that holds the seed, on the seed's slice."""
    outlines.require_in(voxel_at(triple(seed)), layer.volume)
    parts = connected_parts(runs_of_instance(layer, id, seed[0]))
    runs = next((part for part in parts if reshaping.holds(part, triple(seed))), None)
    if runs is None:
        raise InputError(f"Instance {id} is not at that place, so nothing was removed.")
    free, reason = unfrozen(layer, runs)
    if reason:
        raise InputError(reason)
    return paint("remove-object", [Stroke(0, free, only(id))], layer.volume.shape)


def instance_of(edit: Edit) -> int | None:
    """The id that an added object got; None if it wrote nothing."""
    for blob in Patch.objects.filter(layer=edit.layer_id, revision=edit.revision).values_list("runs", flat=True):
        *_, values, writers = codec.unpack(blob, codec.PATCH_COLUMNS).T
        if len(own := values[(values > 0) & (writers == edit.revision)]):
            return int(own[0])
    return None


def require_inside(runs: np.ndarray, volume: Volume) -> None:
    if not len(runs) or runs[:, 3].min() < 1:
        raise InputError("An object needs at least one run, and each run at least one voxel.")
    outlines.require_in(box_of_runs(runs), volume)
    if merged(runs)[:, 3].sum() > _MOST_VOXELS:
        raise InputError(f"An object may have at most {_MOST_VOXELS:,} voxels.")


def unfrozen(layer: Layer, runs: np.ndarray) -> tuple[np.ndarray, str]:
    """The runs outside frozen regions and, if those leave nothing of them, the reason."""
    for box, reason in (entry for guard in GUARDS for entry in guard.frozen(layer)):
        if not len(runs := _outside(runs, box)):
            return runs, reason
    return runs, ""


def added(
    action: str,
    under: Underlay,
    runs: np.ndarray,
    new_id: int | None,
    continued: int | None = None,
    *,
    absorbed: Sequence[int] = (),
    erased: np.ndarray = NO_RUNS,
) -> Plan:
    """The ``absorbed`` instances are parts of the same object, and take its id on all their slices.

    The ``erased`` runs go as a guess's rim does.
    """
    layer = under.layer
    free, reason = unfrozen(layer, runs)
    if reason:
        raise InputError(reason)
    profiles, rims, neighbours = reshaping.by_slice(runs), [erased], set()
    for profile in profiles:
        rim, kept = under.displaced_by(profile, profile_box(profile))
        rims.append(rim)
        neighbours |= kept
    continued = continued or _continued(under, profiles, but=neighbours)
    new_ids = [] if continued else [new_id] if new_id else reserve_ids(layer, 1)
    label = continued or new_ids[0]
    strokes = [Stroke(label, runs_of_instance(layer, other), only(other)) for other in absorbed if other != label]
    strokes += [Stroke(0, unfrozen(layer, np.concatenate(rims))[0]), Stroke(label, free)]
    plan = paint(action, strokes, layer.volume.shape, new_ids=new_ids).sparing(under.labelled)
    return _after_taking_back(plan, under) if under.corrected else plan


def _after_taking_back(plan: Plan, under: Underlay) -> Plan:
    """The same edit, which first undoes those that it corrects: a guess that they replaced by mistake returns."""
    steps: defaultdict[Address, list[Painter]] = defaultdict(list)
    for edit in under.corrected:
        undo = history.undo(under.layer, edit.author, edit.key)
        for guard in GUARDS:
            undo = guard.going_back(undo, under.layer)
        for address, painter in undo.painters:
            steps[address].append(painter)
    for address, painter in plan.painters:
        steps[address].append(painter)

    def in_turn(painters: list[Painter], values: np.ndarray, writers: np.ndarray, revision: int) -> None:
        for painter in painters:
            painter(values, writers, revision)

    return replaced(plan, painters=[(address, partial(in_turn, steps[address])) for address in sorted(steps)])


def _continued(under: Underlay, profiles: list[np.ndarray], *, but: set[int]) -> int | None:
    """The instance that a profile covers most of nearby, or that covers most of a profile. Touching is not enough."""
    votes: Counter[int] = Counter()
    volume = under.layer.volume
    for profile in _with_next(profiles, volume.depth):
        box = profile_box(profile).grown(_NEAR, volume.shape)
        values, mask = under.values(box), mask_of_runs(profile, box)
        for label, shared in zip(*np.unique(values[mask & (values > 0)], return_counts=True), strict=True):
            if label not in but and 2 * shared >= min(np.count_nonzero(values == label), np.count_nonzero(mask)):
                votes[int(label)] += int(shared)
    return votes.most_common(1)[0][0] if votes else None


def _with_next(profiles: list[np.ndarray], depth: int) -> Iterator[np.ndarray]:
    """An object's profiles, and those of its two ends moved one slice outwards."""
    yield from profiles
    for end, step in ((profiles[0], -1), (profiles[-1], 1)):
        if 0 <= end[0, 0] + step < depth:
            yield np.add(end, (step, 0, 0, 0))


def profile_box(runs: np.ndarray) -> Box:
    box = box_of_runs(runs)
    if max(box.shape[1:]) > WIDEST:
        raise InputError(f"This object is more than {WIDEST} pixels wide, which is too much to add in one step.")
    return box


def _outside(runs: np.ndarray, box: Box) -> np.ndarray:
    crossing = ((runs[:, :2] >= box.start[:2]) & (runs[:, :2] < box.stop[:2])).all(axis=1)
    before, after = runs[crossing], runs[crossing]
    before[:, 3] = np.minimum(before[:, 3], box.start[2] - before[:, 2])
    skipped = np.maximum(box.stop[2] - after[:, 2], 0)
    after[:, 2] += skipped
    after[:, 3] -= skipped
    pieces = np.concatenate([runs[~crossing], before, after])
    return pieces[pieces[:, 3] > 0]
