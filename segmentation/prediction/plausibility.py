"""Whether a prediction can be right, judged without any truth.

A wrong prediction that looks right cannot be told from a good one here. The limits are set where, over seven public
tissues, hardly any prediction beyond them was usable: see benchmarks/cautions.py.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from segmentation.coarse_maps import Coarse, sampled
from segmentation.components import label_array
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Box, Readable, VoxelSize
from segmentation.methods.cautions import model_cautions
from segmentation.methods.model import Model
from segmentation.prediction.blocks import Prediction
from segmentation.progress import Progress, silent
from segmentation.tissue import Tissue
from segmentation.working_image import Adjustment

_MOST_SHARE = 0.6  # Of the tissue. Heart muscle, the most crowded there is, has up to a half.
_MOST_UNVOUCHED_SHARE = 0.4  # Where no completely labelled area shows that the tissue is crowded.
_ABOVE_LABELS, _FAR_ABOVE_LABELS, _FAR_BELOW_LABELS = 1.4, 10.0, 20.0  # Times the share in such areas.
_WIDER, _NARROWER = 2.5, 3.0  # Times the diameter of the largest labelled cross-section, and of the typical one.
_LEAST_UNOUTLINED_AREA = 2500.0  # Working pixels. Dabs say nothing of how large the mitochondria around them are.
_ROOM_FOR = 10  # Mitochondria that a sample must be expected to hold, before it is odd that it has none.
_UNDECIDED_ODDS = 3.0  # A voxel is undecided if its odds are within this factor of those at the model's threshold.
_MOST_UNDECIDED = 0.7  # Of the voxels that are undecided or more likely than that.
_LEAST_UNDECIDED = 0.003  # Of the tissue. A few faint specks in an image with no mitochondria are no sign of anything.
_UNLIKE = 1.25  # In `texture.distance`. Most other tissues are further than this.
_SURE = 0.35  # A model that is undecided about less of an unlike image has mostly found its mitochondria all the same.
_WINDOW, _MOST_WINDOW = 1024, 4096  # The side of a sample in working pixels, and in the image's own.
_MOST_WINDOWS, _MOST_PIXELS = 24, 1 << 24


@dataclass(frozen=True)
class Expected:
    """What a model's labels lead one to expect. Areas are of cross-sections, in working pixels. None is unknown."""

    share: float | None = None
    """Of mitochondrion, in the completely labelled areas."""
    typical_area: float | None = None
    """None unless several were outlined, with their surroundings."""
    largest_area: float | None = None

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> Expected:
        """Nothing is known of a model of release 0.1, and a file may hold anything."""
        kept = found if isinstance(found := summary.get("expected"), dict) else {}
        values = (kept.get(field.name) for field in fields(cls))
        return cls(*(float(value) if isinstance(value, float | int) and value > 0 else None for value in values))

    def as_json(self) -> dict[str, float | None]:
        return asdict(self)

    def widened_by(self, earlier: Expected) -> Expected:
        """A fine-tuned model still finds what the earlier one was taught."""
        typical = min(filter(None, (self.typical_area, earlier.typical_area)), default=None)
        largest = max(filter(None, (self.largest_area, earlier.largest_area)), default=None)
        return Expected(self.share or earlier.share, typical, largest)


def typical_area(areas: np.ndarray) -> float:
    """Half of all the area is in cross-sections at least this large. Specks do not move it, as they would a median."""
    return float(np.quantile(areas, 0.5, weights=areas, method="inverted_cdf"))


class Reading(NamedTuple):
    """All that the checks need to know of how a model saw an image."""

    pixel_area: float = 1.0
    """Of the image's pixel, in working pixels."""
    unlikeness: float = 0.0

    @classmethod
    def of(cls, adjustment: Adjustment) -> Reading:
        return cls(1 / (adjustment.factors[1] * adjustment.factors[2]), adjustment.unlikeness)


def check_prediction(
    model: Model,
    image: Readable,
    probability: Readable,
    ids: Readable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    options: Mapping[str, object] | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Reasons to distrust a model's prediction of a (Z, Y, X) image, as sentences for the user.

    ``probability`` (uint8) and ``ids`` have the image's shape. ``voxel_size`` (nanometres) and ``options`` are those
    that `predict` was given. A large volume is judged by a sample.
    """
    prediction = Prediction(model, image, voxel_size=voxel_size, options=options)
    return cautions_about(model, prediction.tissue, Reading.of(prediction.adjustment), probability, ids, progress)


def cautions_about(
    model: Model, tissue: Tissue, reading: Reading, probability: Readable, ids: Readable, progress: Progress = silent
) -> list[str]:
    """`check_prediction`, for a caller that knows how the image was read."""
    threshold, pixel_area = model.instance_options["threshold"], reading.pixel_area
    boxes = list(_windows(tissue.image.shape, round(_WINDOW / math.sqrt(pixel_area))))
    low, high = (
        255 * threshold / (threshold + (1 - threshold) * odds) for odds in (_UNDECIDED_ODDS, 1 / _UNDECIDED_ODDS)
    )
    step = [int(factor) for factor in ids.factors[1:]] if isinstance(ids, Coarse) else [1, 1]
    pixel_area *= math.prod(step)
    counts, sections = np.zeros(4, np.int64), []
    for number, box in enumerate(boxes):
        progress(number / len(boxes), "Checking the prediction")
        inside = tissue.mask(box)[0, :: step[0], :: step[1]]
        levels, found = sampled(probability, box, step)[inside], sampled(ids, box, step) * inside
        counts += [np.count_nonzero(each) for each in (inside, found, levels > low, levels > high)]
        sections.append(np.bincount(label_array(found)[0].ravel())[1:])
    cautions = model_cautions(model.summary, model.provenance)
    specimen, covered, possible, certain = counts.tolist()
    if not specimen:
        return cautions
    expected, areas = Expected.of(model.summary), np.concatenate(sections) * pixel_area
    cautions += _about_share(covered / specimen, specimen * pixel_area, expected) + _about_sizes(areas, expected)
    undecided = possible - certain
    if undecided > max(_MOST_UNDECIDED * possible, _LEAST_UNDECIDED * specimen):
        cautions.append(
            f"The model is undecided about {undecided / possible:.0%} of what it thinks may be mitochondrion. Label "
            "a few regions of this image in full, and train again."
        )
    if reading.unlikeness > _UNLIKE and not (covered and undecided <= _SURE * possible):
        cautions.append(
            "This image is unlike those that the model learned from, and the model is not sure of it. Label a few "
            "regions of it in full, and train again."
        )
    return cautions


def _windows(shape: tuple[int, ...], side: int) -> Iterator[Box]:
    """Squares in single slices, spread evenly. They are all of a small 2D image."""
    side = min(max(side, 256), _MOST_WINDOW)
    depth, height, width = shape
    rows, columns = (np.linspace(0, size, -(-size // side) + 1).astype(int).tolist() for size in (height, width))
    places = list(itertools.product(itertools.pairwise(rows), itertools.pairwise(columns)))
    count = min(depth * len(places), _MOST_WINDOWS, max(_MOST_PIXELS // (rows[1] * columns[1]), 1))
    order = np.random.default_rng(0).permutation(len(places))
    for number in range(count):
        z, ((top, bottom), (left, right)) = (2 * number + 1) * depth // (2 * count), places[order[number % len(places)]]
        yield Box((z, top, left), (z + 1, bottom, right))


def _about_share(share: float, tissue_area: float, expected: Expected) -> list[str]:
    labelled = expected.share
    against = f", against {_percent(labelled)} where the labels are complete" if labelled else ""
    most = max(_MOST_SHARE, _ABOVE_LABELS * labelled) if labelled else _MOST_UNVOUCHED_SHARE
    if not expected.largest_area:  # It does not say how it was labelled.
        most = _MOST_SHARE
    if share > min(most, 0.95) or (labelled and share > max(_FAR_ABOVE_LABELS * labelled, 0.05)):
        return [
            f"It calls {_percent(share)} of the tissue mitochondrion{against}. Label more of what is not "
            "mitochondrion, best by marking regions complete, and train again."
        ]
    room = labelled and expected.typical_area and labelled * tissue_area >= _ROOM_FOR * expected.typical_area
    if labelled and room and share < labelled / _FAR_BELOW_LABELS:
        return [
            f"It finds mitochondria in {_percent(share)} of the tissue{against}. Unless this image has hardly any, "
            "check its pixel size, or label a few regions of it and train again."
        ]
    return []


def _about_sizes(areas: np.ndarray, expected: Expected) -> list[str]:
    if not len(areas) or not expected.largest_area:
        return []
    typical = typical_area(areas)
    largest = expected.largest_area if expected.typical_area else max(expected.largest_area, _LEAST_UNOUTLINED_AREA)
    if typical > _WIDER**2 * largest:
        return [
            f"Its objects are {math.sqrt(typical / expected.largest_area):.0f} times as wide as the largest that was "
            "labelled. Many may have run together, or the pixel size may be wrong."
        ]
    if expected.typical_area and len(areas) >= _ROOM_FOR and typical * _NARROWER**2 < expected.typical_area:
        return [
            f"The labelled mitochondria are {math.sqrt(expected.typical_area / typical):.0f} times as wide as its "
            "objects. These may be fragments or other organelles, or the pixel size may be wrong."
        ]
    return []


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else f"{share:.1%}" if share >= 0.001 else "under 0.1%"
