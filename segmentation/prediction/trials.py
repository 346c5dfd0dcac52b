"""Trying a model on a sample of an image, to see at which scale and contrast it makes most of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segmentation.grid import Box, Triple
from segmentation.intensity import Scores
from segmentation.methods.interface import Predictor
from segmentation.progress import silent
from segmentation.resampling import Factors, scaled_box, scaled_shape
from segmentation.tissue import Tissue
from segmentation.widths import CrossSection, cross_sections, typical_width
from segmentation.working_image import Adjustment, working_image

_SIDE, _SHEETS = 320, 3  # Working pixels, and slices.
_WIDTH_WEIGHT = 0.6  # What a scale loses, in the logarithm of the odds, if its objects are e times too wide or narrow.
_NEIGHBOURS, _FEW = 0.25, 4


class Trial(NamedTuple):
    """The probabilities in some squares."""

    planes: list[np.ndarray]

    @classmethod
    def of(cls, predictor: Predictor, scores: Scores, adjustment: Adjustment, *, wide: bool = False) -> "Trial":
        """``wide`` makes up in area for an image that has few slices."""
        factors, tissue, planes = adjustment.factors, scores.tissue, []
        image = working_image(scores, factors, adjustment.voxel_size)
        sheets = tissue.sample(_SHEETS)
        side = _SIDE * math.sqrt(_SHEETS / len(sheets)) if wide else _SIDE
        for sheet in sheets:
            box = scaled_box(tissue.liveliest(sheet, round(side * factors[2])), factors, image.shape)
            plane = Box(box.start, (box.start[0] + 1, *box.stop[1:]))
            planes.append(predictor(image, plane, silent)["probability"][0])
        return cls(planes)

    @property
    def odds(self) -> float:
        """Those that the model gives to what it takes for mitochondrion. They fall on images unlike those it knows."""
        sure = sum(float(np.sum(plane**2)) for plane in self.planes)
        doubt = sum(float(np.sum(plane * (1 - plane))) for plane in self.planes)
        return sure / (doubt + 10)  # A few pixels prove nothing.

    @property
    def sections(self) -> list[CrossSection]:
        return [section for plane in self.planes for section in cross_sections(plane > 0.5, clumps=True)]

    def merit(self, width: float) -> float:
        """High where the model is sure of many objects of about this ``width``. One nucleus fits some scale too."""
        sections = self.sections
        fitting = 1 + sum(section.width > width / 2 for section in sections)
        oddness = math.log((typical_width(sections) or 5) / width) ** 2
        return math.log((self.odds + 0.05) * fitting / (fitting + _FEW)) - _WIDTH_WEIGHT * oddness


def lively_boxes(tissue: Tissue, factors: Factors, sides: Triple) -> list[Box]:
    """A few boxes of the working grid, spread over the volume, with the most to see. None exceeds ``sides``."""
    shape, boxes = scaled_shape(tissue.image.shape, factors), []
    for sheet in tissue.sample(_SHEETS):
        box = scaled_box(tissue.liveliest(sheet, round(sides[2] * factors[2])), factors, shape)
        z = min(box.start[0], max(shape[0] - sides[0], 0))
        boxes.append(Box((z, *box.start[1:]), (min(z + sides[0], shape[0]), *box.stop[1:])))
    return boxes


def best_scale(trials: Sequence[Trial], width: float, bonuses: Sequence[float]) -> int:
    """Of trials at rising factors, the one where the model is surest and finds objects of about its own ``width``."""
    merits = np.array([trial.merit(width) for trial in trials])
    # A scale that is right is nearly right at the next ones too, which one that fits by chance is not.
    smooth = np.convolve(np.pad(merits, 1, "edge"), (_NEIGHBOURS, 1 - 2 * _NEIGHBOURS, _NEIGHBOURS), "valid")
    return int(np.argmax(smooth + bonuses))
