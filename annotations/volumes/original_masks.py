"""A mask that was drawn on a derived volume's original."""

import uuid
from pathlib import Path

import numpy as np

from annotations.volumes.lineage import derivations_of
from annotations.volumes.models import Volume
from segmentation.components import label_components
from segmentation.editing.census import survey
from segmentation.io import LabelSource, ReadOptions, open_labels, scratch_array
from segmentation.io.tracing import runs_of
from segmentation.progress import Progress, part


def open_original_mask(
    path: Path, name: str, volume: Volume, options: ReadOptions, scratch: Path, progress: Progress
) -> LabelSource:
    """It is cropped, aligned and binned as the image was."""
    steps = derivations_of(volume)
    shape = steps[0].source_shape
    mask = open_labels(path, options=options, shape=shape, name=name, scratch=scratch, progress=part(progress, 0, 0.6))
    try:
        traced = runs_of(range(shape[0]) if mask.labelled_slices is None else mask.labelled_slices)
        for step in steps:
            mask.array, traced = step.labels(mask.array), step.slices_inside(traced)
        if mask.kind == "binary":
            pieces = scratch_array(scratch / uuid.uuid4().hex, volume.shape, np.uint32)
            label_components(mask.array, pieces, progress=part(progress, 0.6, 0.9))
            mask.array = pieces
        found = survey(mask.array, part(progress, 0.9, 1))
    except BaseException:
        mask.close()
        raise
    covered = {z for run in traced for z in range(*run)} | set(volume.checked.empty_slices)
    mask.labelled_slices = sorted(covered) if len(covered) < volume.depth else None
    mask.empty_slices = sorted(covered.intersection(np.flatnonzero(found.voxels_by_slice == 0).tolist()))
    mask.instances, mask.foreground_voxels = len(found.census), int(found.voxels_by_slice.sum())
    mask.voxel_size, done = volume.voxel_size, dict.fromkeys(word for step in steps for word in step.steps)
    mask.warnings.append(f"The mask is of the original image, so it is {' and '.join(done)} as that was.")
    return mask
