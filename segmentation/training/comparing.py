"""Comparing a new model with an earlier one fairly: on labels that neither has learned from."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np

from segmentation.grid import Box
from segmentation.methods.model import Model
from segmentation.prediction import Prediction
from segmentation.prediction.working import nominal_size
from segmentation.progress import Progress, silent, steps
from segmentation.training.examples import BoxIndex, Example

_SHARE = 0.15
_MOST = 0.4
_LEAST_VOXELS = 50
_PIECE_NM = (200.0, 2560.0, 2560.0)


def hold_out_unseen(
    examples: Sequence[Example], learned: Callable[[Example, Box], bool], progress: Progress = silent
) -> list[Example]:
    """The examples with about 15% of their labels ``held_out``, none of which the earlier model has ``learned``.

    Boxes that the examples hold out already come first, so that the validation labels stay much the same from one
    model to the next. If too little can be spared, no example holds any out.
    """
    counts: dict[tuple[Hashable, Box], np.ndarray] = {}
    pieces = [(example, piece) for example in examples for piece in _pieces(example)]
    for (example, piece), report in zip(pieces, steps(progress, len(pieces)), strict=True):
        report(0, "Choosing labels for validation")
        inside, valid = _truth(example, piece)
        found = np.array([np.count_nonzero(valid & ~inside), np.count_nonzero(valid & inside)])
        counts[example.identity, piece] = counts.get((example.identity, piece), 0) + found
    total, held = np.sum([(0, 0), *counts.values()], axis=0), np.zeros(2, np.int64)
    chosen: dict[Hashable, list[Box]] = {example.identity: [] for example in examples}
    indexes = {volume: BoxIndex([piece for own, piece in counts if own == volume]) for volume in chosen}
    # The last pieces are at an end of a large box or, of a batch of suggestions, the least telling.
    pieces.reverse()
    for example, piece in sorted(pieces, key=lambda pair: pair[1] not in (pair[0].held_out or ())):
        size, own = counts[example.identity, piece], chosen[example.identity]
        short = (held + size / 2 <= _SHARE * total).all() or (size[1] and held[1] < max(_SHARE / 2 * total[1], 1))
        if not short or not size.any() or (held + size > _MOST * total).any() or piece in own:
            continue
        if len(indexes[example.identity].parts_in(piece)) == 1 and not learned(example, piece):
            own.append(piece)
            held += size
    enough = (held >= _LEAST_VOXELS).all()
    return [replace(example, held_out=chosen[example.identity] if enough else None) for example in examples]


def held_out_jaccard(model: Model, examples: Sequence[Example], progress: Progress = silent) -> float | None:
    """The model's Jaccard index, at its own threshold, on what the examples hold out. None if that is nothing."""
    shared = either = 0
    holding = [example for example in examples if example.held_out]
    for example, report in zip(holding, steps(progress, len(holding)), strict=True):
        prediction, boxes = Prediction(model, example.image, voxel_size=example.voxel_size), example.held_out or ()
        for box, step in zip(boxes, steps(report, len(boxes)), strict=True):
            step(0, "Comparing the models")
            found = prediction.compute(box, step)["probability"] >= 255 * model.instance_options["threshold"]
            inside, valid = _truth(example, box)
            shared += np.count_nonzero(found & inside & valid)
            either += np.count_nonzero((found | inside) & valid)
    return float(shared / either) if either else None


def _pieces(example: Example) -> list[Box]:
    shape = np.clip(np.divide(_PIECE_NM, nominal_size(example.voxel_size)), (1, 16, 16), (32, 1024, 1024)).astype(int)
    boxes = [Box.of_shape(example.image.shape)] if example.boxes is None else example.boxes
    cut = ([box] if (box.shape <= shape).all() else box.blocks(shape.tolist()) for box in boxes)
    return list(dict.fromkeys(piece for pieces in cut for piece in pieces))


def _truth(example: Example, box: Box) -> tuple[np.ndarray, np.ndarray]:
    valid = np.zeros(box.shape, bool)
    for known in [box] if example.boxes is None else filter(None, map(box.intersection, example.boxes)):
        valid[known.within(box)] = True
    if example.valid is not None:
        valid &= np.asarray(example.valid[box.slices]) != 0
    return np.asarray(example.labels[box.slices]) != 0, valid
