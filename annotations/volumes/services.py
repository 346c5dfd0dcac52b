"""Making volumes, and correcting them."""

import functools
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.conf import settings

from annotations.volumes.models import Volume
from mitoweb.accounts.models import User
from mitoweb.jobs.running import Run
from mitoweb.projects.models import Project
from segmentation.alignment.checking import check_stack
from segmentation.alignment.derivation import Derivation
from segmentation.alignment.findings import StackCheck
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Readable, VoxelSize
from segmentation.hints import Hinted
from segmentation.io import Pyramid, write_pyramid
from segmentation.io.display import survey_greys
from segmentation.io.fingerprint import fingerprint
from segmentation.io.geometry import Geometry
from segmentation.io.pyramid import group_attributes, set_attributes
from segmentation.progress import Progress, part, silent


def prepare_volume(
    folder: Path,
    project: Project,
    name: str,
    array: Readable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    synthetic: bool = False,
    user: User | None = None,
    slice_numbers: Sequence[int] | None = None,
    known: StackCheck | None = None,
    progress: Progress = silent,
) -> Volume:
    """Write a volume's pyramid into ``folder``, and return its row, unsaved. In a job, `keep_volume` follows.

    Its sections are checked. ``known`` is what its files or its source tell of them.
    """
    pk = uuid.uuid4()
    volume = Volume(pk=pk, project=project, name=name[:255], store=f"volumes/{pk}.zarr", synthetic=synthetic)
    path = folder / volume.path.name
    write_pyramid(path, array, voxel_size=voxel_size, labels=False, progress=part(progress, 0, 0.85))
    pyramid = Pyramid(path)
    volume.depth, volume.height, volume.width = pyramid.shape
    volume.voxel_z_nm, volume.voxel_y_nm, volume.voxel_x_nm = voxel_size
    volume.dtype, volume.created_by = pyramid.dtype.name, user
    volume.fingerprint = fingerprint(pyramid.levels[0])
    _set_greys(volume, pyramid.levels[0])
    volume.numbering = " ".join(map(str, slice_numbers or ()))
    check = check_stack(pyramid.levels[0], small=pyramid.levels[-1], progress=part(progress, 0.85, 1))
    volume.stack_check = check.joined(known or StackCheck()).as_json()
    return volume


def prepare_derived(
    folder: Path,
    project: Project,
    name: str,
    source: Readable,
    derivation: Derivation,
    *,
    voxel_size: VoxelSize,
    geometry: Geometry | None,
    known: StackCheck,
    slice_numbers: Sequence[int] | None,
    user: User,
    progress: Progress,
) -> Volume:
    """As `prepare_volume`, of what ``derivation`` makes of an original. The arguments describe that original."""
    one_to_one = slice_numbers and not derivation.gaps and derivation.bin[0] == 1
    volume = prepare_volume(
        folder,
        project,
        name,
        derivation.image(source),
        voxel_size=derivation.voxel_size(voxel_size),
        user=user,
        slice_numbers=slice_numbers[derivation.crop.slices[0]] if slice_numbers and one_to_one else None,
        known=derivation.findings(known),
        progress=progress,
    )
    volume.original, volume.lineage, volume.warnings = fingerprint(source), [derivation.as_json()], derivation.warnings
    volume.placing = geometry and asdict(geometry.regridded(derivation.origin, derivation.bin))
    return volume


def _set_greys(volume: Volume, image: Readable) -> None:
    greys = survey_greys(image)
    volume.contrast = list(greys.contrast)
    volume.histogram = {"low": greys.low, "high": greys.high, "counts": greys.counts}


def keep_volume(run: Run, volume: Volume, binned: uuid.UUID | None = None) -> None:
    """Inside ``run.finishing()``: publish a volume that was prepared in ``run.folder``."""
    run.keep(run.folder / volume.path.name, volume.store)
    volume.binned = binned
    volume.save()


def correct_voxel_size(volume: Volume, voxel_size: VoxelSize) -> None:
    """The row is what Mitoweb uses; the store's description follows it, for programs that open the store directly."""
    volume.voxel_z_nm, volume.voxel_y_nm, volume.voxel_x_nm = voxel_size
    volume.warnings = [warning for warning in volume.warnings if "voxel size" not in warning]
    volume.save(update_fields=["voxel_z_nm", "voxel_y_nm", "voxel_x_nm", "warnings"])
    if volume.store:
        set_attributes(volume.path, group_attributes(volume.shape, voxel_size, labels=False))


def correct_hints(volume: Volume, changes: Mapping[str, Any]) -> None:
    """``changes`` are to the fields behind `Volume.hints`. The first contrast follows the tissue."""
    for name, value in changes.items():
        setattr(volume, name, value)
    greys = ["contrast", "histogram"] if "tissue_marks" in changes else []
    if greys:
        _set_greys(volume, image_of(volume))
    volume.save(update_fields=[*changes, *greys])


def image_of(volume: Volume) -> Hinted:
    """Its pixels, with what users have said of them, as every method must be given them."""
    return Hinted(pyramid_of(volume).levels[0], volume.hints)


def pyramid_of(volume: Volume) -> Pyramid:
    return open_store(volume.store)


@functools.lru_cache(maxsize=256)
def open_store(name: str) -> Pyramid:
    """A pyramid under the data folder. They never change, so their descriptions are kept."""
    return Pyramid(Path(settings.DATA_DIR, name))
