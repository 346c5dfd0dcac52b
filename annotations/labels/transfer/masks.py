"""A mask always becomes a new layer, so importing one cannot harm labels that exist."""

import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NotRequired, Self, TypedDict

from msgspec import structs

from annotations.labels.models import Kind, Layer
from annotations.labels.services import create_layer
from annotations.volumes import upload_reading
from annotations.volumes.masks import open_mask
from annotations.volumes.models import Upload, Volume
from annotations.volumes.naming import default_name
from annotations.volumes.payloads import OfAnUpload
from mitoweb.jobs.running import Run
from segmentation.editing.census import survey
from segmentation.io import Pyramid, ReadOptions, write_pyramid
from segmentation.io.tracing import runs_of
from segmentation.progress import Progress, part

WHEN_COMPLETE: list[Callable[[Layer, str], None]] = []
"""What marks a new layer as complete for a purpose. Regions belong to an app above this one, which adds it."""
_Maker = Callable[..., Layer]


class MaskPlace(TypedDict):
    file: str
    volume: uuid.UUID
    options: NotRequired[dict[str, Any]]


class ImportMasks(OfAnUpload, frozen=True, kw_only=True):
    KIND = "import-mask"
    kind: str
    volume: uuid.UUID | None = None
    masks: tuple[MaskPlace, ...] = ()
    name: str = ""
    complete: str | None = None

    def for_each_file(self) -> list[tuple[str, Self]]:
        shared = structs.replace(self, options=self.options | {"leave_out": []})
        return [(mask["file"], structs.replace(shared, masks=(mask,))) for mask in self.not_left_out(self.masks)]


def import_mask(run: Run, asked: ImportMasks) -> None:
    """One mask onto ``volume``, or each of ``masks`` onto its own. All the job's layers are made, or none."""
    options = asked.read_options

    def prepare(mask: MaskPlace, file: Path, progress: Progress) -> _Maker:
        own = replace(options, leave_out=(), **mask.get("options", {}))
        return _prepare(run, asked, file, mask["file"], mask["volume"], own, progress)

    with upload_reading.consumed(run, asked) as (upload, path):
        if asked.volume:
            makers = [_prepare(run, asked, path, upload.name, asked.volume, options, run.progress)]
        else:
            makers = upload_reading.read_each(run, asked, path, upload.name, asked.masks, prepare, masks=True)
    layers: list[Layer] = []

    def add(make: _Maker, binned: uuid.UUID | None) -> None:
        layers.append(make(binned))
        for mark in WHEN_COMPLETE:
            if asked.complete:
                mark(layers[-1], asked.complete)

    with run.finishing([partial(add, make) for make in makers]) as result:
        upload_reading.release(run, upload)
        result["layers"] = [str(layer.pk) for layer in layers]
        if len(layers) == 1:
            result.update(layer=str(layers[0].pk), volume=str(layers[0].volume_id))


def _siblings(asked: ImportMasks) -> list[str]:
    """The volumes whose images came with the masks. Starting this import has settled them in the upload's row."""
    return list((Upload.objects.get(pk=asked.upload).waiting_masks or {}).get("volumes", ()))


def _prepare(
    run: Run, asked: ImportMasks, path: Path, name: str, volume_id: uuid.UUID, options: ReadOptions, progress: Progress
) -> _Maker:
    """Do the slow work for one mask, and return what makes its layer inside ``run.finishing()``."""
    volume, store = Volume.objects.get(pk=volume_id), run.folder / f"{uuid.uuid4()}.zarr"
    if asked.kind == Kind.PREDICTION:  # A program answers for every slice.
        options = replace(options, empty_slices=options.empty_slices or "background")
    siblings = run.once("upload's volumes", lambda: _siblings(asked)) if volume.lineage else ()
    with open_mask(path, name, volume, options, run.scratch, part(progress, 0, 0.55), siblings) as mask:
        write_pyramid(store, mask.array, voxel_size=volume.voxel_size, labels=True, progress=part(progress, 0.55, 0.8))
    found = survey(Pyramid(store).levels[0], part(progress, 0.8, 1))
    covered = runs_of(mask.labelled_slices or range(volume.depth))
    warnings = [upload_reading.for_pages(warning) for warning in mask.warnings]
    return lambda binned: create_layer(
        volume,
        run.job.created_by,
        name=asked.name or default_name(name, mask=True),
        kind=asked.kind,
        base=(run.keep(store, f"layers/{store.name}"), found),
        covered_slices=covered,
        warnings=warnings,
        binned=binned,
    )
