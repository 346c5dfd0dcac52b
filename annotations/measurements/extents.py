"""Where in a volume a layer is measured: all of it, a box, or its complete regions."""

from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from annotations.labels.models import Layer
from annotations.measurements.coverage import complete_parts
from annotations.measurements.models import Measurement, Within
from annotations.regions.selection import boxes_from_json
from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.morphometry import check_within

AS_BEFORE = "before"
"""In place of a `Within`: that of the layer's latest measurement that was not in a box, or else the whole volume."""


class Extent(NamedTuple):
    within: str = Within.VOLUME
    boxes: tuple[Box, ...] = ()

    @classmethod
    def of(cls, measurement: Measurement) -> "Extent":
        return cls(measurement.within, boxes_from_json(measurement.boxes))

    @property
    def title(self) -> str:
        """Such as "box X 0-99 Y 0-49 Z 2-5", for the name of a file or report. Empty for the whole volume."""
        if self.within != Within.BOX:
            return "complete regions" if self.boxes else ""
        spans = zip("ZYX", self.boxes[0].start, self.boxes[0].stop, strict=True)
        return " ".join(["box", *reversed([f"{axis} {start}-{stop - 1}" for axis, start, stop in spans])])

    @property
    def notes(self) -> list[str]:
        """For the reader of the results, unless it is the whole volume."""
        if not self.boxes:
            return []
        spans = zip("ZYX", self.boxes[0].start, self.boxes[0].stop, strict=True)
        where = ", ".join(reversed([f"{axis} {start:,} to {stop - 1:,}" for axis, start, stop in spans]))
        if self.within == Within.REGIONS:
            where = f"the {len(self.boxes):,} complete regions" if len(self.boxes) > 1 else "the complete region"
        return [f"Only what lies inside {where} was measured. The density and the fraction are of that part."]


def extents_of(layers: Sequence[Layer], within: str, box: Box | None) -> dict[UUID, Extent]:
    """Of few enough layers for one query."""
    if (within == Within.BOX) != (box is not None):
        raise InputError("Give a box when measuring within one, and not otherwise.")
    asked = dict.fromkeys((layer.pk for layer in layers), Extent(within, (box,) if box else ()))
    if within == AS_BEFORE:
        earlier = (
            Measurement.standing().filter(layer__in=layers).order_by("created_at").only("layer", "within", "boxes")
        )
        asked = dict.fromkeys(asked, Extent()) | {each.layer_id: Extent.of(each) for each in earlier}
    return {layer.pk: _settled(layer, asked[layer.pk]) for layer in layers}


def _settled(layer: Layer, asked: Extent) -> Extent:
    try:
        if asked.within == Within.REGIONS:
            asked = Extent(asked.within, complete_parts(layer))
            if not asked.boxes:
                raise InputError(f"“{layer.name}” has no complete region to measure in.")
        if asked.boxes:
            check_within(asked.boxes, layer.volume.shape)
    except InputError as error:
        raise InputError(f"{layer.volume.name}: {error}") from None
    return Extent() if Box.of_shape(layer.volume.shape).is_covered_by(asked.boxes) else asked
