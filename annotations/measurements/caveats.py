"""What a reader must know before trusting a measurement, beyond the warnings that are stored with it."""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

from django.db.models import Max, QuerySet

from annotations.labels.guesses import Guesses, cautions, guesses_in, open_prefills
from annotations.labels.models import PREFILL, Edit, Layer
from annotations.measurements.extents import Extent
from annotations.measurements.models import Measurement, Within
from annotations.measurements.table import Table
from annotations.regions.models import Region
from annotations.regions.selection import boxes_by, boxes_from_json

_MANY = 200


@dataclass(frozen=True)
class MeasurementCaveats:
    stale: list[str]
    """Why measuring again could give other numbers."""
    cautions: list[str]
    """A model's part in what was measured."""
    unchecked: bool
    """It counts objects that a model drew, and that nobody is known to have checked."""


def measurement_caveats(measurements: Sequence[Measurement]) -> dict[UUID, MeasurementCaveats]:
    """A whole list, of one project, takes as many queries as one."""
    layers = Layer.everything.filter(pk__in={each.layer_id for each in measurements[:_MANY]})
    if (
        len(measurements) > _MANY
    ):  # Naming each in every query would take longer than looking at their project's others.
        layers = Layer.everything.filter(volume__project__in=layers.values("volume__project"))
    edits = Edit.objects.filter(layer__in=layers, voxels__gt=0)
    last_change = dict(edits.values_list("layer").annotate(Max("revision")))
    marks = dict(layers.exclude(volume__tissue_marks=[]).values_list("pk", "volume__tissue_marks"))
    guesses_now = guesses_in(layers)
    prefills = {} if all(each.guesses for each in measurements) else _prefills(layers)
    complete = functools.cache(lambda: boxes_by(Region.objects.filter(layer__in=layers, complete=True)))

    def describe(measurement: Measurement) -> MeasurementCaveats:
        layer, stale = measurement.layer, []
        guesses = Guesses.from_json(measurement.guesses) if measurement.guesses else Guesses()
        if last_change.get(layer.pk, 0) > measurement.revision:
            stale.append(f"“{layer.name}” has been edited since.")
        elif measurement.guesses and guesses.unchecked != guesses_now[layer.pk].unchecked:
            stale.append("A region with a model's guesses has been finished or reopened since.")
        if list(layer.volume.voxel_size) != measurement.voxel_size_nm:
            stale.append("The volume's voxel size has been changed since.")
        if measurement.tissue_marks is not None and measurement.tissue_marks != marks.get(layer.pk, []):
            stale.append("The volume's tissue has been corrected since.")
        if measurement.bad_slices != layer.volume.bad_slices:
            stale.append("Bad slices have been found since, which measuring again would bridge.")
        if measurement.within == Within.REGIONS:
            measured = set(boxes_from_json(measurement.boxes))
            if measured != set(complete()[layer.pk] or (measured if layer.covered_slices else ())):
                stale.append("The complete regions have changed since.")
        found = cautions(layer, guesses)
        if counted := 0 if measurement.guesses else _counted_guesses(measurement, prefills[layer.pk]):
            found.append(
                f"Of the objects counted here, {counted:,} began as a round's guess in a region that nobody had "
                "finished. Measure again to leave out the unchecked ones."
            )
        return MeasurementCaveats(stale, found, bool(layer.base_is_predicted or guesses.begun or counted))

    return {measurement.pk: describe(measurement) for measurement in measurements}


def _prefills(layers: QuerySet[Layer]) -> defaultdict[UUID, list[tuple[list[int], float]]]:
    """The ids of each prefill, and the revision from which they were accepted."""
    unaccepted = set(open_prefills().filter(layer__in=layers).values_list("pk", flat=True))
    frozen = dict(
        Region.objects.filter(layer__in=layers, prefill__isnull=False).values_list("prefill", "frozen_revision")
    )
    found = defaultdict(list)
    for pk, layer, ids in Edit.objects.filter(layer__in=layers, action=PREFILL).values_list("pk", "layer", "new_ids"):
        found[layer].append((ids, math.inf if pk in unaccepted else frozen.get(pk) or 0))
    return found


def _counted_guesses(measurement: Measurement, prefills: list[tuple[list[int], float]]) -> int:
    """For a measurement of release 0.1, which took guesses for labels."""
    guessed = {label for ids, accepted in prefills if accepted > measurement.revision for label in ids}
    return len(guessed.intersection(Table(measurement).values("id"))) if guessed else 0


def origin_columns(measurement: Measurement, caveats: MeasurementCaveats) -> dict[str, object]:
    """What a table's rows say about where they come from, since a file travels without the page."""
    said = [*caveats.cautions, *measurement.layer.volume.stack_warnings, *Extent.of(measurement).notes]
    return {"layer_kind": measurement.layer.kind, "cautions": " ".join(said)}
