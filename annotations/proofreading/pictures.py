"""One slice around a candidate, with its outline."""

import io

import numpy as np
from PIL import Image

from annotations.labels.reading import read_values
from annotations.proofreading.models import Candidate
from annotations.volumes.services import pyramid_of
from segmentation.grid import Box, on_slice

SIDE = 480
_LEAST_PIXELS = 96
_SURROUNDINGS = 1.7
# The pages' accent and warning colours, which colour-blind people can tell apart; neighbours are drawn thin and pale.
_PREDICTED, _TRUE, _NEIGHBOUR = (40, 225, 235), (255, 185, 60), (150, 150, 255)
_JOINABLE = (255, 255, 255)


def picture(candidate: Candidate, z: int, *, outlines: bool, width: int | None = None) -> bytes:
    """A square JPEG. Every slice of a candidate shows the same place, so they can be compared."""
    review = candidate.review
    volume = review.prediction.volume
    levels = pyramid_of(volume).levels
    wanted = width or max(_LEAST_PIXELS, _SURROUNDINGS * max(candidate.box.shape[1:]))
    level = min(max(int(np.log2(wanted / SIDE)), 0), len(levels) - 1)
    side = min(int(wanted) >> level, max(levels[level].shape[1:]))
    centre = (candidate.y0 + candidate.y1) >> (level + 1), (candidate.x0 + candidate.x1) >> (level + 1)
    # Slid inside the volume, so that no room goes to what lies beyond its edge.
    y, x = (
        max(min(middle - side // 2, size - side), 0)
        for middle, size in zip(centre, levels[level].shape[1:], strict=True)
    )
    box = Box((z, y, x), (z + 1, y + side, x + side)).grown((0, 0, 0), levels[level].shape)

    def enlarged(values: np.ndarray) -> np.ndarray:
        square = np.zeros((side, side), np.uint8)
        square[: box.shape[1], : box.shape[2]] = 255 * values[0]
        return np.asarray(Image.fromarray(square).resize((SIDE, SIDE), Image.Resampling.BILINEAR))

    dark, bright = volume.contrast or (0, 255)
    grey = np.clip((np.asarray(levels[level][box.slices], np.float64) - dark) / (bright - dark), 0, 1)
    shown = Image.fromarray(enlarged(grey)).convert("RGB")

    def draw(mask: np.ndarray, colour: tuple[int, int, int], width: int) -> None:
        if mask.any():
            core = inside = enlarged(mask) > 127
            for _ in range(width):
                padded = np.pad(core, 1, mode="edge")
                core = core & padded[2:, 1:-1] & padded[:-2, 1:-1] & padded[1:-1, 2:] & padded[1:-1, :-2]
            shown.paste(colour, Image.fromarray(inside & ~core))

    if outlines:
        ids = read_values(review.prediction, box, level=level, revision=0)
        own = ids == (candidate.prediction_id or -1)
        draw((ids > 0) & ~own, _NEIGHBOUR, 1)
        for neighbour in review.candidates.filter(number=candidate.neighbour or 0):
            # Where it lies on other slices, as it is on the nearest of those.
            near = min(max(z, neighbour.z0), neighbour.z1 - 1)
            there = on_slice(box, near)
            draw(
                read_values(review.prediction, there, level=level, revision=0) == neighbour.prediction_id, _JOINABLE, 2
            )
        if review.evaluation and candidate.truth_id:
            truth = read_values(review.evaluation.truth, box, level=level, revision=review.evaluation.truth_revision)
            draw(truth == candidate.truth_id, _TRUE, 3)
        draw(own, _PREDICTED, 3)
    file = io.BytesIO()
    shown.save(file, "JPEG", quality=88, subsampling=0)
    return file.getvalue()
