"""One pass over the blocks of two label volumes, and then every score."""

from collections.abc import Sequence

import numpy as np

from segmentation.errors import InputError
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Box, Readable, VoxelSize
from segmentation.metrics._contingency import TableBuilder
from segmentation.metrics._exclusion import ExclusionZone
from segmentation.metrics._instances import instance_scores, slice_scores
from segmentation.metrics._overlap import Overlap
from segmentation.metrics._rows import instance_rows, size_scores
from segmentation.metrics._scores import Scores, VoxelScores
from segmentation.progress import Progress, silent


def evaluate(
    prediction: Readable,
    truth: Readable,
    *,
    mask: Readable | None = None,
    region: Box | None = None,
    probabilities: Readable | None = None,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    min_voxels: int = 0,
    block_shape: Sequence[int] = (32, 512, 512),
    progress: Progress = silent,
) -> Scores:
    """Score ``prediction`` against ``truth``, both (Z, Y, X) instance ids with 0 for background.

    Only voxels inside ``region`` where ``mask`` is not zero are scored, and no other voxel has any effect.
    ``probabilities`` (floats from 0 to 1, or uint8 from 0 to 255) give each predicted instance its confidence. All the
    arrays have one shape, and ``region`` and ``block_shape`` are in its voxels. ``voxel_size``, (Z, Y, X) in
    nanometres, sets how far the 3D exclusion zone reaches along Z. Memory follows ``block_shape`` and the number of
    instances, not the size of the volume.

    The instance scores and tables ignore objects of either side with fewer than ``min_voxels`` scored voxels.
    """
    _check(prediction, truth, mask, probabilities)
    whole = Box.of_shape(truth.shape)
    scope = whole.intersection(region or whole)
    blocks = list(scope.blocks(block_shape)) if scope else []
    builder, zone = TableBuilder(truth.shape), ExclusionZone(voxel_size)
    anything_scored = False
    for done, box in enumerate(blocks):
        progress(0.95 * done / len(blocks), "Comparing with the labels")
        wide = box.grown(zone.margin, truth.shape).intersection(region or whole) or box
        core = box.within(wide)
        scored = np.ones(wide.shape, bool) if mask is None else np.asarray(mask[wide.slices]) != 0
        if not scored[core].any():
            continue
        anything_scored = True
        true, predicted = np.asarray(truth[wide.slices]), np.asarray(prediction[box.slices])
        if mask is not None:
            true, predicted = true * scored, predicted * scored[core]
        probability = None if probabilities is None else np.asarray(probabilities[box.slices])
        if probability is not None and probability.dtype == np.uint8:
            probability = probability / np.float32(255)
        builder.add(box, true[core], predicted, scored[core], probability)
        zone.add(true != 0, scored, core, predicted != 0)
    if not anything_scored:
        raise InputError("There is nothing to score: the region or mask holds no voxel of the volume.")

    progress(0.95, "Matching instances")
    table = builder.finish()
    volume = Overlap.of(table, per_slice=False)
    voxel = _voxel_scores(volume)
    if min_voxels > 1:
        table = table.without_smaller(min_voxels)
        volume = Overlap.of(table, per_slice=False)
    slices = Overlap.of(table, per_slice=True)
    rows = instance_rows(volume, with_confidence=probabilities is not None)
    return Scores(
        voxel=voxel,
        instances_3d=instance_scores(volume),
        instances_2d=instance_scores(slices),
        exclusion_zone=zone.scores(),
        by_slice=slice_scores(slices),
        by_size=size_scores(rows),
        per_instance=rows,
        min_voxels=min_voxels,
    )


def _check(prediction: Readable, truth: Readable, mask: Readable | None, probabilities: Readable | None) -> None:
    def size(array: Readable) -> str:
        return " x ".join(map(str, array.shape))

    if len(truth.shape) != 3:
        raise InputError(f"The truth is {size(truth)}, but needs three axes: Z, Y, X.")
    for name, array in ("prediction", prediction), ("mask", mask), ("probability map", probabilities):
        if array is not None and tuple(array.shape) != tuple(truth.shape):
            raise InputError(f"The {name} is {size(array)} voxels, but the truth is {size(truth)} (Z, Y, X).")
    for name, labels in ("prediction", prediction), ("truth", truth):
        if labels.dtype.kind not in "biu":
            raise InputError(f"The {name} holds {labels.dtype} values, where instance ids are whole numbers.")


def _voxel_scores(overlap: Overlap) -> VoxelScores:
    tp = int(overlap.shared.sum())
    fp, fn = int(overlap.prediction.voxels.sum()) - tp, int(overlap.truth.voxels.sum()) - tp
    tn = int(overlap.group_voxels.sum()) - tp - fp - fn

    def ratio(above: int, below: int) -> float:
        return above / below if below else float(fp == fn == 0)

    jaccard = ratio(tp, tp + fp + fn)
    return VoxelScores(
        dice=ratio(2 * tp, 2 * tp + fp + fn),
        jaccard=jaccard,
        voc=(jaccard + ratio(tn, tn + fp + fn)) / 2,
        precision=ratio(tp, tp + fp),
        recall=ratio(tp, tp + fn),
        tp=tp,
        fp=fp,
        fn=fn,
        tn=tn,
    )
