"""Scoring on the held-out labels, and the choice of threshold."""

from collections.abc import Sequence

import numpy as np

from segmentation.grid import Box
from segmentation.methods.interface import Predictor
from segmentation.progress import Progress, part, silent
from segmentation.training.examples import Truth, WorkingExample

_MAX_VOXELS = 1 << 23
_PLATEAU = 0.003


class Tally:
    """Valid background and foreground voxels, counted by predicted probability in 256 levels."""

    def __init__(self) -> None:
        self._counts = np.zeros((2, 256))

    def add(self, probability: np.ndarray, truth: Truth) -> None:
        levels = np.rint(np.nan_to_num(probability[truth.valid]) * 255).clip(0, 255).astype(np.intp)
        foreground = np.bincount(levels, truth.foreground[truth.valid], 256)
        self._counts += (np.bincount(levels, minlength=256) - foreground, foreground)

    def best(self) -> tuple[float, float]:
        """The threshold, and the Jaccard index that it gives.

        The curve's top is flat and a validation part is small, so of all thresholds that score about as well as the
        best, this takes the one nearest to a half.
        """
        false, true = self._counts[:, ::-1].cumsum(axis=1)[:, ::-1]
        thresholds = np.arange(5, 96) / 100
        jaccard = (true / np.maximum(true[0] + false, 1e-9))[np.ceil(thresholds * 255).astype(int)]
        chosen = np.where(jaccard >= jaccard.max() - _PLATEAU, np.abs(thresholds - 0.5), np.inf).argmin()
        return float(thresholds[chosen]), float(jaccard[chosen])


def validation_boxes(
    examples: Sequence[WorkingExample], most_voxels: int = _MAX_VOXELS
) -> list[tuple[WorkingExample, Box]]:
    """The examples' boxes, or an even sample of them where they hold more than ``most_voxels``."""
    boxes = [(example, box) for example in examples for box in example.boxes]
    if sum(box.size for _, box in boxes) <= most_voxels:
        return boxes
    boxes = [(example, piece) for example, box in boxes for piece in box.blocks((16, 256, 256))]
    shuffled = [boxes[k] for k in np.random.default_rng(0).permutation(len(boxes))]
    return shuffled[: max(1, int(np.searchsorted(np.cumsum([box.size for _, box in shuffled]), most_voxels)))]


def validate(
    predictor: Predictor, examples: Sequence[WorkingExample], progress: Progress = silent
) -> tuple[float, float]:
    """The best threshold on the examples, and its Jaccard index."""
    tally, boxes = Tally(), validation_boxes(examples)
    for number, (example, box) in enumerate(boxes):
        step = part(progress, number / len(boxes), (number + 1) / len(boxes))
        step(0, "Validating")
        tally.add(predictor(example.image, box, step)["probability"], example.truth(box))
    return tally.best()
