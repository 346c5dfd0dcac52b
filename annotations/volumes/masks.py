"""Opening a mask for a volume, also one that was drawn on a derived volume's original."""

import math
import uuid
from collections.abc import Collection
from pathlib import Path

import numpy as np

from annotations.volumes.lineage import derivations_of
from annotations.volumes.models import Volume
from annotations.volumes.services import pyramid_of
from segmentation.components import label_components
from segmentation.editing.census import survey
from segmentation.errors import InputError
from segmentation.io import LabelSource, ReadOptions, Source, open_labels, scratch_array
from segmentation.io.formats import by_ending
from segmentation.io.limits import MachineError
from segmentation.io.placement import AnotherShape
from segmentation.io.tracing import runs_of
from segmentation.progress import Progress, part


def open_mask(
    path: Path,
    name: str,
    volume: Volume,
    options: ReadOptions,
    scratch: Path,
    progress: Progress,
    siblings: Collection[str],
) -> LabelSource:
    """Open a mask as it lies on a volume. ``siblings`` are the ids of the volumes whose images came with it."""
    if volume.lineage and str(volume.pk) in siblings:
        return _open_original(path, name, volume, options, scratch, progress)
    pixels, known = pyramid_of(volume).levels[0], by_ending(volume.source.removesuffix(".gz"))
    image = Source(
        array=pixels, voxel_size=volume.voxel_size, warnings=[], name=volume.name, stored_dtype=pixels.dtype,
        format=known.title if known else "slices", slice_numbers=volume.slice_numbers,
        left_out=[int(number) for number in volume.left_out.split()], geometry=volume.geometry,
        lost=volume.checked.empty_slices,
    )  # fmt: skip
    try:
        mask = open_labels(path, options=options, image=image, name=name, scratch=scratch, progress=progress)
    except InputError as error:
        if not volume.lineage or isinstance(error, MachineError):
            raise
        try:
            mask = _open_original(path, name, volume, options, scratch, progress)
        except AnotherShape:
            raise error from None
    else:
        if volume.lineage and mask.format in ("Fiji ROIs", "IMOD model"):  # They have no size to tell by.
            mask.warnings.append(
                "The outlines are taken to be drawn on this copy, and not on its original. Check them."
            )
    mask.warnings += mask.cautions
    sizes = zip(mask.voxel_size, volume.voxel_size, strict=True)
    if any(own and other and not math.isclose(own, other, rel_tol=0.02) for own, other in sizes):
        mask.warnings.append("The mask states another voxel size than the volume. The volume's is used.")
    return mask


def _open_original(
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
