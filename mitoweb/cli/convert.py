"""`mitoweb convert`: write a file in another format."""

import re
from pathlib import Path
from typing import Any

import click
import numpy as np

from mitoweb.cli._outputs import check_outputs
from mitoweb.cli._reading import open_with_image, reading_flags
from mitoweb.cli._shared import parse_crop, progress_bar, voxel_size_option, warn
from segmentation.alignment.derivation import Derivation
from segmentation.alignment.findings import StackCheck
from segmentation.grid import Readable, VoxelSize
from segmentation.io import output_format, write_volume
from segmentation.io.roi_writer import check_roi_name, write_rois
from segmentation.io.writers import geometry_cautions
from segmentation.progress import part


def _parse_bin(ctx: click.Context, param: click.Parameter, text: str | None) -> list[int] | None:
    if text is not None and not re.fullmatch(",".join([r" *\d{1,10} *"] * 3), text):
        raise click.BadParameter(f"{text!r} is not Z,Y,X in whole voxels, such as 1,2,2.")
    return None if text is None else list(map(int, text.split(",")))


def _is_a_mask(array: Readable) -> bool:
    """Going by some rows of its middle slice: flat areas, as no micrograph has."""
    z, y = array.shape[0] // 2, array.shape[1] // 2
    rows = np.asarray(array[z : z + 1, y : y + 64, :])
    return rows.dtype.kind != "f" and rows.shape[2] > 1 and np.mean(rows[..., 1:] == rows[..., :-1]) > 0.9


@click.command()
@click.argument("source", type=click.Path(path_type=Path))
@click.argument("target", type=click.Path(path_type=Path))
@voxel_size_option
@click.option("--rois", is_flag=True, help="Write a mask as Fiji ROIs: a .zip, a .roi, or a .tif with an overlay.")
@click.option(
    "--crop", metavar="Z0:Z1,Y0:Y1,X0:X1", callback=parse_crop, help="Keep only this box: from 0, without its ends."
)
@click.option(
    "--bin",
    "factors",
    metavar="Z,Y,X",
    callback=_parse_bin,
    help="After any crop, make one voxel of so many: their mean or, with --labels, their commonest id.",
)
@reading_flags
def command(
    source: Path,
    target: Path,
    voxel_size: VoxelSize | None,
    rois: bool,
    crop: list[list[int | None]] | None,
    factors: list[int] | None,
    **flags: Any,
) -> None:
    """Write SOURCE in the format of TARGET's ending.

    The endings are .tif, .ome.tif, .zarr, .mrc, .h5, .nii and .nii.gz. A folder name or .zip gives PNG slices.

    \b
      mitoweb convert RoiSet.zip ids.tif --labels --like image.tif
      mitoweb convert ids.tif RoiSet.zip --labels --rois
      mitoweb convert stack.mrc part.tif --crop 0:100,512:1536,: --bin 1,2,2
    """
    rois = rois or target.suffix.lower() == ".roi"
    if rois and not flags["labels"]:
        raise click.UsageError("ROIs are made from masks. Add --labels.")
    (check_roi_name if rois else output_format)(target)
    check_outputs([target], [source, *filter(None, [flags["onto"]])])
    opened_at = 0.5 if flags["labels"] else 0.05
    with (
        progress_bar() as progress,
        open_with_image(source, flags, part(progress, 0, opened_at), voxel_size) as (opened, image),
    ):
        writing, size, geometry = part(progress, opened_at, 1), opened.voxel_size, opened.geometry
        if geometry and voxel_size and not image:  # The size is being corrected, and so must the affine be.
            geometry = geometry.resized(voxel_size)
        array, pixels = opened.array, image.array if image else None
        if crop or factors:
            derivation = Derivation.of(opened.name, array.shape, crop, factors).heeding(StackCheck(lost=opened.lost))
            if not flags["labels"] and derivation.bin != (1, 1, 1) and _is_a_mask(array):
                opened.warnings.append("It looks like a mask, and binning has averaged its ids. If so, add --labels.")
            array = derivation.labels(array) if flags["labels"] else derivation.image(array)
            pixels, size = None if pixels is None else derivation.image(pixels), derivation.voxel_size(size)
            geometry = geometry and geometry.regridded(derivation.origin, derivation.bin)
            opened.warnings += derivation.warnings
        if rois:
            write_rois(target, array, image=pixels, voxel_size=size, geometry=geometry, progress=writing)
        else:
            write_volume(target, array, voxel_size=size, labels=flags["labels"], geometry=geometry, progress=writing)
            opened.warnings += geometry_cautions(target, geometry, size)
    for warning in opened.warnings:
        warn(warning)
