"""Training the detector in rounds, each on the mistakes of the one before."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from segmentation import curves
from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.methods.interface import TrainingRun
from segmentation.progress import Progress, part, steps
from segmentation.threads import in_threads

from . import _ellipses, _samples
from ._adaboost import Classifier, adaboost
from ._channels import Plane
from ._detection import WindowShapes, patches, scan
from ._samples import LabelledSlice
from ._segmentation import MOST_MARGIN, Segmenter

_MINED_PIXELS = 3 << 20  # In each round.
_MOST_COPIES = 200
_CALIBRATED = 150  # Cross-sections.
_HARD = -1.0  # A background window that scores above this is worth learning from.


def train_detector(
    run: TrainingRun, sheets: Sequence[LabelledSlice], progress: Progress
) -> tuple[WindowShapes, Classifier, dict[str, Any]]:
    options, random = run.options, np.random.default_rng(run.seed)
    sections = _samples.positive_sections(sheets)
    count = sum(map(len, sections))
    windows = _samples.windows_for(np.concatenate(sections), options["scales_per_octave"], options["elongated_windows"])
    copies = min(math.ceil(options["positives"] / count), _MOST_COPIES)
    wanted = round(min(count * copies, options["positives"]) * options["negatives_per_positive"])
    known = np.array([np.count_nonzero(sheet.background) for sheet in sheets])
    shares = np.ceil(wanted * known / max(known.sum(), 1)).astype(int)

    planes, found = [], []
    drawn: list[np.ndarray] = []
    for number, (sheet, own, share) in enumerate(zip(sheets, sections, shares, strict=True)):
        progress(0.1 * number / len(sheets), "Drawing samples")
        outer = sheet.box.grown((0, windows.halo, windows.halo), sheet.example.image.shape)
        planes.append(Plane.of(sheet.example.image[outer.slices][0], complex(*outer.start[1:]), options["channels"]))
        kept = own[random.random(len(own)) < options["positives"] / count]
        drawn += _samples.positives(planes[-1], kept, copies, windows, random)
        found.append(_samples.random_negatives(sheet, planes[-1], share, windows, random))
    positives, negatives = _some(np.concatenate(drawn), options["positives"], random), np.concatenate(found)
    if not len(negatives):
        raise InputError(
            "All the labelled background lies against a mitochondrion. Mark a region complete, or paint further away "
            'with the "not mitochondrion" brush.'
        )

    rounds, mined = options["mining_rounds"], []
    for number, report in enumerate(steps(part(progress, 0.1, 1), rounds + 1)):
        learners = max(options["learners"] >> (rounds - number), min(options["learners"], 32))
        last = number == rounds
        classifier = adaboost(
            positives, negatives, learners, options["depth"], random, part(report, 0, 1 if last else 0.4)
        )
        if not last:
            hard = hard_negatives(sheets, planes, windows, classifier, wanted // 2, random, part(report, 0.4, 1))
            negatives = np.concatenate([_some(negatives, wanted - len(hard), random), hard])
            mined.append(len(hard))
    return windows, classifier, {"cross_sections": count, "window_shapes": len(windows.axes), "hard_negatives": mined}


def hard_negatives(
    sheets: Sequence[LabelledSlice],
    planes: Sequence[Plane],
    windows: WindowShapes,
    classifier: Classifier,
    most: int,
    random: np.random.Generator,
    progress: Progress,
) -> np.ndarray:
    """Patches of windows that are known to fit no mitochondrion, and that the classifier nearly or wholly accepts."""
    order = random.permutation(len(sheets))
    order = order[: np.searchsorted(np.cumsum([sheets[k].box.size for k in order]), _MINED_PIXELS) + 1]
    each = 2 * math.ceil(most / len(order))

    def mine(task: tuple[int, np.random.Generator]) -> np.ndarray:
        sheet, plane = sheets[task[0]], planes[task[0]]
        hits = scan(plane, *sheet.corners, windows, classifier, _HARD)
        wrong = np.flatnonzero(sheet.is_negative(windows.ellipses(hits.centres, hits.shapes)))
        wrong = _some(wrong[: 3 * each], each, task[1])
        mirrors = task[1].choice([-1, 1], (len(wrong), 2))
        return patches(plane, hits.centres[wrong], windows.axes[hits.shapes[wrong]] * mirrors)

    tasks = zip(order.tolist(), random.spawn(len(order)), strict=True)
    return _some(np.concatenate(list(in_threads(mine, tasks, len(order), progress, "Finding mistakes"))), most, random)


def label_margin(sheets: Sequence[LabelledSlice], segmenter: Segmenter, seed: int, progress: Progress) -> float:
    """How many pixels outside the segmenter's outlines the labels run. People differ on where a membrane ends."""
    random = np.random.default_rng(seed)
    known = [
        (sheet, each) for sheet, own in zip(sheets, _samples.positive_sections(sheets), strict=True) for each in own
    ]
    margins = []
    for index in random.permutation(len(known))[:_CALIBRATED]:
        progress(1, "Matching the labels' margin")
        sheet, section = known[index]
        long, short = _ellipses.radii(section)
        z, (y, x), halo = sheet.box.start[0], section[:2].astype(int), math.ceil(2 * long) + 8
        box = Box((z, y, x), (z + 1, y + 1, x + 1)).grown((0, halo, halo), sheet.example.image.shape)
        # As roughly placed as a detection is.
        centre = section[:2] - box.start[1:] + random.normal(0, 0.1 * short, 2)
        rough = np.concatenate([centre, section[2:] * random.lognormal(0, 0.2)])
        contour = segmenter.contour(sheet.example.image[box.slices][0], rough)
        if contour is not None:
            margins.append(math.sqrt(long * short) - math.sqrt(abs(curves.area(contour)) / math.pi))
    return round(float(np.clip(np.median(margins), -MOST_MARGIN, MOST_MARGIN)), 2) if margins else 0.0


def _some(items: np.ndarray, most: int, random: np.random.Generator) -> np.ndarray:
    return items if len(items) <= most else items[random.choice(len(items), most, replace=False)]
