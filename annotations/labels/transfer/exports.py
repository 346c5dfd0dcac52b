"""Writing a layer to a file that waits for its download."""

import re
import time
import zipfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from django.conf import settings
from rest_framework.exceptions import NotFound

from annotations.labels.guesses import Guesses
from annotations.labels.models import PROBABILITY, Kind, Layer
from annotations.labels.snapshot import OfALayer, Snapshot
from annotations.labels.transfer.portions import Only, Portion
from annotations.volumes.models import Volume
from annotations.volumes.services import open_store
from mitoweb.accounts.models import User
from mitoweb.jobs import services as jobs
from mitoweb.jobs.models import Job, Queue
from mitoweb.jobs.running import Run
from segmentation import disk
from segmentation.errors import InputError
from segmentation.file_names import for_windows, reachable
from segmentation.grid import Box, Readable
from segmentation.io import write_volume
from segmentation.io.roi_writer import write_rois
from segmentation.io.stored import mapped
from segmentation.io.writers import geometry_cautions

ENDINGS = {
    "imagej-tiff": ".tif",
    "ome-tiff": ".ome.tif",
    "png": ".zip",
    "ome-zarr": ".zarr.zip",
    "mrc": ".mrc",
    "hdf5": ".h5",
    "nifti": ".nii.gz",
}
ROI_ENDINGS = {"rois": "_RoiSet.zip", "overlay": "_overlay.tif"}
CONTENTS = ("ids", "mask", "probabilities")
KEPT_FOR = timedelta(days=7)
_QUICK_VOXELS = 200 * 10**6


class ExportLayer(OfALayer, frozen=True, kw_only=True):
    KIND = "export"
    format: str
    content: str
    map: str = PROBABILITY
    portion: Portion | None = None
    labelled: bool = False


def start(
    layer: Layer,
    user: User,
    *,
    file_format: str,
    content: str,
    map_name: str = PROBABILITY,
    revision: int | None = None,
    only: Only | None = None,
    labelled: bool = False,
) -> Job:
    """The file holds the layer as it is now, or at ``revision``, whatever is painted while the job runs."""
    if content == "probabilities" and not layer.probability:
        raise InputError(f"“{layer.name}” has no probabilities. Only a model's prediction does.")
    if file_format in ROI_ENDINGS and content != "ids":
        raise InputError("ROIs are the outlines of instances, so they are exported with the content “ids”.")
    if map_name != PROBABILITY and content != "probabilities":
        raise InputError("A map is exported with the content “probabilities”.")
    if content == "probabilities" and map_name not in (stores := layer.map_stores):
        raise InputError(f"“{layer.name}” has no map “{map_name}”. It has: {', '.join(stores)}.")
    clear_expired()
    volume = layer.volume
    labels = Snapshot.take(layer)
    if revision is not None and revision != labels.revision:
        if revision > labels.revision:
            raise InputError(f"There is no revision {revision}: the latest is {labels.revision}.")
        labels = Snapshot(layer, revision, Guesses())
    if (only or labelled) and layer.kind != Kind.LABELS:
        raise InputError(f"“{layer.name}” is a prediction, in which nothing is labelled or complete.")
    portion = Portion.of(labels, only) if only or labelled or labels.revision < layer.revision else None
    asked = labels.payload(
        ExportLayer, format=file_format, content=content, map=map_name, portion=portion, labelled=labelled
    )
    queue = Queue.INTERACTIVE if Box.of_shape(volume.shape).size <= _QUICK_VOXELS else Queue.CPU
    return jobs.submit(volume.project, user, asked, title=f"Export {layer.name}", queue=queue)


def export(run: Run, asked: ExportLayer) -> None:
    labels = Snapshot.of(asked)
    layer = labels.layer
    content, file_format = asked.content, asked.format
    ids = content == "ids"
    array: Readable = asked.portion.ids(labels) if asked.portion else labels.ids
    if content == "mask":
        array = mapped(array, np.uint8, lambda ids: (ids != 0) * np.uint8(255))
    elif content == "probabilities":
        map_name = asked.map
        array = open_store(layer.map_stores[map_name]).levels[0]
        content = content if map_name == PROBABILITY else _plain(map_name)
    parts = [_plain(layer.volume.name), _plain(layer.name), "" if ids else content]
    if asked.portion:
        parts += [f"revision-{asked.revision}" if asked.portion.past else "", asked.portion.only or ""]
    path = run.folder / (for_windows("_".join(filter(None, parts)) or "labels") + (ENDINGS | ROI_ENDINGS)[file_format])
    volume, cautions = layer.volume, labels.cautions
    size, geometry = volume.voxel_size, volume.geometry
    if file_format in ROI_ENDINGS:
        image = open_store(volume.store).levels[0]
        write_rois(path, array, image=image, voxel_size=size, geometry=geometry, progress=run.progress)
    else:
        write_volume(
            path, array, voxel_size=size, labels=ids, imagej_only=file_format == "imagej-tiff", geometry=geometry,
            progress=run.progress,
        )  # fmt: skip
        cautions = [*cautions, *geometry_cautions(path, geometry, size)]
    if asked.portion and asked.labelled:
        path = _with_mask(run, path, asked.portion.labelled(labels), volume, file_format)
    with run.finishing() as result:
        result |= offer(run, path, cautions)


def _with_mask(run: Run, path: Path, labelled: Readable, volume: Volume, file_format: str) -> Path:
    """A ZIP of the file and of the mask, which is a TIFF beside ROIs."""
    stem, file_format = path.name.partition(".")[0], file_format if file_format in ENDINGS else "imagej-tiff"
    mask, both = run.scratch / f"labelled{ENDINGS[file_format]}", run.folder / f"{stem}_with-mask.zip"
    write_volume(
        mask, labelled, voxel_size=volume.voxel_size, labels=False, imagej_only=file_format == "imagej-tiff",
        geometry=volume.geometry, progress=run.progress,
    )  # fmt: skip
    with zipfile.ZipFile(reachable(both), "w") as archive:
        archive.write(reachable(path), path.name)
        archive.write(mask, f"{stem}_{mask.name}")
    return both


def offer(run: Run, path: Path, cautions: list[str]) -> dict[str, Any]:
    """Inside ``run.finishing()``: keep a file for its download, and describe it for the job's result."""
    size = reachable(path).stat().st_size
    run.keep(path, f"exports/{run.job.pk}/{path.name}")
    return {"file": path.name, "size": size, "download": f"/api/v1/exports/{run.job.pk}/", "cautions": cautions}


def file_of(job: Job) -> Path | None:
    if not job.kind.startswith(ExportLayer.KIND) or "file" not in job.result:
        return None
    if "layer" in job.arguments and not Layer.objects.filter(pk=job.arguments["layer"]).exists():
        raise NotFound("The layer that was exported has been deleted.")
    if "volume" in job.arguments and not Volume.objects.filter(pk=job.arguments["volume"]).exists():
        raise NotFound("The volume that was exported has been deleted.")
    path = reachable(Path(settings.DATA_DIR, "exports", str(job.pk), job.result["file"]))
    return path if path.is_file() else None


def clear_expired() -> None:
    for folder in Path(settings.DATA_DIR, "exports").glob("*"):
        with suppress(FileNotFoundError):
            if folder.stat().st_mtime < time.time() - KEPT_FOR.total_seconds():
                disk.remove(folder, wait=False)


def _plain(name: str) -> str:
    """A name that is safe in a file name on any system. It has no dot, which could be read as an ending."""
    return re.sub(r"[^\w-]+", "-", name).encode()[:90].decode(errors="ignore").strip("-")
