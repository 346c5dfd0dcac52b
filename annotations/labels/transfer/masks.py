"""A mask always becomes a new layer, so importing one cannot harm labels that exist."""

import uuid

from annotations.labels.services import create_layer
from annotations.volumes import previews, uploads
from annotations.volumes.models import Volume
from mitoweb.jobs.running import Run
from segmentation.editing.census import survey
from segmentation.io import Pyramid, ReadOptions, write_pyramid
from segmentation.progress import part

KIND = "import-mask"


def import_mask(run: Run) -> None:
    volume, store = Volume.objects.get(pk=run.arguments["volume"]), run.folder / "mask.zarr"
    options = ReadOptions(**run.arguments["options"])
    with (
        uploads.consumed(run) as (upload, path),
        previews.open_mask(path, upload.name, volume, options, run.folder, part(run.progress, 0, 0.55)) as mask,
    ):
        write_pyramid(
            store, mask.array, voxel_size=volume.voxel_size, labels=True, progress=part(run.progress, 0.55, 0.8)
        )
    found = survey(Pyramid(store).levels[0], part(run.progress, 0.8, 1))
    with run.finishing() as result:
        layer = create_layer(
            volume,
            run.job.created_by,
            name=run.arguments.get("name") or previews.volume_name(upload.name),
            kind=run.arguments["kind"],
            base=(run.keep(store, f"layers/{uuid.uuid4()}.zarr"), found),
            covered_slices=_ranges(mask.labelled_slices or list(range(volume.depth))),
            warnings=[uploads.for_pages(warning) for warning in mask.warnings],
        )
        uploads.discard(upload)
        result.update(layer=str(layer.pk), volume=str(volume.pk))


def _ranges(slices: list[int]) -> list[list[int]]:
    """Ascending numbers as [from, to) runs."""
    runs: list[list[int]] = []
    for z in slices:
        if runs and runs[-1][1] == z:
            runs[-1][1] += 1
        else:
            runs.append([z, z + 1])
    return runs
