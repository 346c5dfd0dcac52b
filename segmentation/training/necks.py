"""Whether the labels join mitochondria that touch, or show beaded ones. A model then does not cut at necks either."""

from collections.abc import Iterator, Sequence
from itertools import islice

import edt
import numpy as np

from segmentation.components import label_array
from segmentation.instances.label_passes import each_object
from segmentation.instances.necks import LEAST_DEPTH, split_at_necks
from segmentation.progress import Progress
from segmentation.spacing import Spacing, has_thick_sections
from segmentation.training.survey import LabelSurvey
from segmentation.widths import spread_order

NECK = 0.6
"""The instance option. From 0.7, long mitochondria of the tuning sets began to be cut."""

_BAND = 2.5  # Working pixels: what a predicted border takes from each side of a core.
_MOST_NECKED = (
    0.04  # Of the labelled area. Public sets with merged clusters have 0.06 or more, and the rest up to 0.02.
)
_VOXELS, _OBJECTS = 1 << 23, 400  # Enough of either.


def joins_touching(surveys: Sequence[LabelSurvey], diameter_nm: float, spacing: Spacing, progress: Progress) -> bool:
    """``diameter_nm`` is the instance step's smallest."""
    whole = necked = 0
    for core in islice(_cores(surveys, spacing, progress), _OBJECTS):
        whole += int(core.sum())
        if split_at_necks(core, NECK, LEAST_DEPTH * diameter_nm, spacing) is not None:
            necked += int(core.sum())
    return necked > _MOST_NECKED * whole


def _cores(surveys: Sequence[LabelSurvey], spacing: Spacing, progress: Progress) -> Iterator[np.ndarray]:
    places = [(survey.example, box) for survey in surveys if survey.foreground for box in survey.example.boxes]
    read = 0
    for number in spread_order(len(places)):
        progress(0, "Reading the labels")
        example, box = places[number]
        labels = example.truth(box).labels
        for part in np.split(labels, len(labels)) if has_thick_sections(spacing) else [labels]:
            cores = label_array(part * (edt.edt(part, anisotropy=spacing) > _BAND * spacing[2]))[0]
            for label, place, _ in each_object(cores):
                yield cores[tuple(slice(max(span.start - 1, 0), span.stop + 1) for span in place)] == label
        read += box.size * bool(labels.any())
        if read >= _VOXELS:
            return
