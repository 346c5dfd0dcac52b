"""Starting measurements."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import prefetch_related_objects

from annotations.labels.models import Layer
from annotations.labels.snapshot import OfALayer, Snapshot
from annotations.measurements import sources
from annotations.measurements.coverage import covers_the_volume, gaps, is_complete_in, wholly_reviewed
from annotations.measurements.extents import Extent, extents_of
from annotations.measurements.models import Within
from annotations.predictions.slabs import require_whole
from mitoweb.accounts.models import User
from mitoweb.bulk import groups
from mitoweb.jobs.batches import Submission
from mitoweb.jobs.models import Job, Queue
from segmentation.errors import InputError
from segmentation.grid import Box, Triple, VoxelSize

_AT_ONCE = 500
"""Layers that are locked together, few enough for one query and for nobody's stroke to wait long."""


class Measure(OfALayer, frozen=True, kw_only=True):
    KIND = "measure"
    voxel_size: VoxelSize
    warnings: Sequence[str] = ()
    within: str = Within.VOLUME.value
    boxes: Sequence[tuple[Triple, Triple]] = ()


def start_measurements(
    layers: Sequence[Layer],
    user: User,
    *,
    as_source: bool | None = None,
    within: str = Within.VOLUME,
    box: Box | None = None,
) -> list[Job]:
    """Queue one batch for layers of one project. If any of them has nothing to measure, none is.

    ``as_source`` makes each layer its volume's source of results or, if false, leaves the present source in place.
    With None nothing is chosen, and a volume without a chosen source is represented by this measurement from now on.
    """
    if as_source and len({layer.volume_id for layer in layers}) < len(layers):
        raise InputError("A volume has one source of results, and two of these layers belong to the same volume.")
    work = [each for group in groups(layers, _AT_ONCE) for each in _work_on(group, within, box)]
    batch = Submission(layers[0].volume.project, user, work, title=f"Measure {len(work):,} layers", queue=Queue.CPU)
    unchosen = groups(layers if as_source is False else (), _AT_ONCE)
    kept = [source for group in unchosen for source in sources.present(group)]
    choices = sources.choices(layers if as_source else kept, replacing=bool(as_source))
    with transaction.atomic():
        choices.insert()
        return batch.submit()


def _work_on(layers: Sequence[Layer], within: str, box: Box | None) -> list[tuple[str, Measure]]:
    prefetch_related_objects(layers, "regions", "feeding_reviews")
    extents = extents_of(layers, within, box)
    return [_work(labels, extents[labels.layer.pk]) for labels in Snapshot.take_all(layers)]


def _work(labels: Snapshot, extent: Extent) -> tuple[str, Measure]:
    layer = labels.layer
    require_whole(layer, "measure")
    complete = extent.within == Within.REGIONS or (extent.boxes and is_complete_in(layer, extent.boxes[0]))
    # An image that is known to have none counts towards its group's density.
    if not (labels.count or complete or covers_the_volume(layer) or wholly_reviewed(Layer.objects.filter(pk=layer.pk))):
        raise InputError(f"{layer.volume.name}: {labels.nothing_to('measure')}")
    asked = labels.payload(
        Measure,
        voxel_size=layer.volume.voxel_size,
        warnings=extent.notes + ([] if complete else gaps(layer)),
        within=str(extent.within),
        boxes=[(box.start, box.stop) for box in extent.boxes],
    )
    return f"Measure {layer.name} on {layer.volume.name}", asked
