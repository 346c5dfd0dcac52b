"""The jobs that preview and import uploaded files."""

import math
import posixpath
from dataclasses import asdict, replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from annotations.volumes import services, upload_reading, uploads
from annotations.volumes.models import Upload, Volume
from annotations.volumes.naming import VolumeFinder, default_name, distinct_names
from annotations.volumes.payloads import ImageSettings, ImportImages, PreviewUpload
from annotations.volumes.previews import Previewer
from mitoweb.jobs.running import Run, handler
from segmentation.alignment.derivation import Derivation
from segmentation.errors import InputError
from segmentation.io import Mendable, ReadOptions, open_image
from segmentation.io.folders import passed_over
from segmentation.io.limits import check_disk
from segmentation.io.missing import known_faults
from segmentation.progress import Progress, part


@handler(PreviewUpload)
def preview(run: Run, asked: PreviewUpload) -> None:
    with upload_reading.consumed(run, asked) as (upload, path):
        waiting = uploads.waiting_masks(upload) or {}
        previewer = Previewer(
            path, upload.name, asked.read_options, run.scratch, run.progress, waiting.get("volumes", ())
        )
        if asked.volume:
            found = previewer.of_mask(Volume.objects.get(pk=asked.volume))
        elif asked.masks:
            each = {one["file"]: one["options"] for one in asked.each}
            root = upload_reading.root(run, upload, path)
            volumes, missing = _volumes_for_masks(upload, waiting, root)
            found = previewer.of_masks(VolumeFinder([*volumes, *missing], root), missing, each, waiting.get("files"))
        else:
            found = previewer.of_images(asked.separate, list(run.job.project.volumes.all()))
    with run.finishing() as result:
        Upload.objects.filter(pk=upload.pk, job=run.job).update(preview=found)
        result.update(upload=str(upload.pk), faulty=found["faulty"])


def _volumes_for_masks(upload: Upload, waiting: dict[str, Any], root: str) -> tuple[list[Volume], list[Volume]]:
    """Masks that came with their images belong to those, and not to older volumes of the same names.

    The second list has an unsaved stand-in for each image that did not arrive, so that its mask finds no other.
    """
    volumes, own = list(upload.project.volumes.all()), set(waiting.get("volumes", ()))
    missing = [
        Volume(
            name=image.get("name") or default_name(image["file"]),
            source=image["file"],
            source_path=posixpath.join(root, image["file"]),
        )
        for image in waiting.get("missing", ())
    ]
    names = {volume.name for volume in volumes if str(volume.pk) in own} | {volume.name for volume in missing}
    return [volume for volume in volumes if str(volume.pk) in own or volume.name not in names], missing


@handler(ImportImages)
def import_volumes(run: Run, asked: ImportImages) -> None:
    """All of the job's volumes are made, or none. In a batch it has only one."""
    with upload_reading.consumed(run, asked) as (upload, path):
        if not asked.separate:
            settings = ImageSettings(name=asked.name, voxel_size_nm=asked.voxel_size_nm)
            volumes = [_prepare(run, asked, path, upload.name, asked.read_options, settings, run.progress)]
            volumes[0].source_path = upload_reading.origin(run, upload)
        else:
            volumes = _prepare_each(run, asked, path, upload)
        unread = [] if run.job.batch_id else passed_over(path, masks=bool(asked.keep_masks))
    with run.finishing([partial(services.keep_volume, run, volume) for volume in volumes]) as result:
        if run.job.batch_id:  # Volumes are listed by age, and a second worker or a retry must not shuffle them.
            asked_at = run.job.created_at + timedelta(microseconds=asked.place)
            Volume.objects.filter(pk=volumes[0].pk).update(created_at=asked_at)
        result["volumes"] = [str(volume.pk) for volume in volumes]
        if unread:
            result["passed_over"] = unread
        if masks := asked.keep_masks:
            uploads.keep_for_masks(upload, masks | {"volumes": result["volumes"]})
        else:
            upload_reading.release(run, upload)
        if len(volumes) == 1:
            result["volume"] = str(volumes[0].pk)


def _prepare_each(run: Run, asked: ImportImages, path: Path, upload: Upload) -> list[Volume]:
    options, root = replace(asked.read_options, leave_out=()), upload_reading.root(run, upload, path)

    def prepare(image: ImageSettings, file: Path, progress: Progress) -> tuple[ImageSettings, Volume]:
        settings = ImageSettings(voxel_size_nm=asked.voxel_size_nm) | image
        return image, _prepare(run, asked, file, file.name, options, settings, progress)

    made = upload_reading.read_each(run, asked, path, upload.name, asked.images, prepare)
    names = distinct_names([image["file"] for image, _ in made])
    for image, volume in made:
        volume.source_path = posixpath.join(root, image["file"])
        volume.name = image.get("name") or names.get(image["file"], volume.name)
    return [volume for _, volume in made]


def _prepare(
    run: Run,
    asked: ImportImages,
    path: Path,
    name: str,
    options: ReadOptions,
    settings: ImageSettings,
    progress: Progress,
) -> Volume:
    with open_image(
        path, voxel_size=settings.get("voxel_size_nm"), options=options, name=name, scratch=run.scratch,
        progress=part(progress, 0, 0.05),
    ) as image:  # fmt: skip
        known = known_faults(image)
        try:
            cut = Derivation.of(name, image.array.shape, asked.crop, asked.bin).heeding(known)
        except InputError as error:
            raise Mendable(str(error)) from None  # So that the upload is kept.
        check_disk(name, run.folder, math.prod(cut.shape) * image.array.dtype.itemsize * 4 // 3)
        where = run.folder, run.job.project, settings.get("name") or default_name(name), image.array
        facts: dict[str, Any] = {
            "voxel_size": image.voxel_size,
            "user": run.job.created_by,
            "slice_numbers": image.slice_numbers,
            "known": known,
            "progress": part(progress, 0.05, 1),
        }
        if cut.changes_nothing:
            volume = services.prepare_volume(*where, **facts)
            volume.placing, volume.left_out = (
                image.geometry and asdict(image.geometry),
                " ".join(map(str, image.left_out)),
            )
        else:
            volume = services.prepare_derived(*where, cut, geometry=image.geometry, **facts)
    volume.source, volume.warnings = name, [*map(upload_reading.for_pages, image.warnings), *volume.warnings]
    return volume
