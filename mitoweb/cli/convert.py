"""`mitoweb convert`: write a file in another format."""

from pathlib import Path
from typing import Any

import click

from mitoweb.cli._outputs import check_outputs
from mitoweb.cli._reading import open_flagged, reading_flags
from mitoweb.cli._shared import progress_bar, voxel_size_option, warn
from segmentation.grid import VoxelSize
from segmentation.io import output_format, write_volume
from segmentation.progress import part


@click.command()
@click.argument("source", type=click.Path(path_type=Path))
@click.argument("target", type=click.Path(path_type=Path))
@voxel_size_option
@reading_flags
def command(source: Path, target: Path, voxel_size: VoxelSize | None, **flags: Any) -> None:
    """Write SOURCE in the format of TARGET's ending.

    The endings are .tif, .ome.tif, .zarr, .mrc, .h5, .nii and .nii.gz. A folder name or .zip gives PNG slices.
    """
    output_format(target)
    check_outputs([target], [source, *filter(None, [flags["onto"]])])
    opened_at = 0.5 if flags["labels"] else 0.05
    with progress_bar() as progress, open_flagged(source, flags, part(progress, 0, opened_at), voxel_size) as opened:
        writing = part(progress, opened_at, 1)
        write_volume(target, opened.array, voxel_size=opened.voxel_size, labels=flags["labels"], progress=writing)
    for warning in opened.warnings:
        warn(warning)
