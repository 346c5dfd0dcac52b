import csv
from pathlib import Path

import click

from mitoweb.cli._shared import progress_bar, voxel_size_option, warn
from segmentation.errors import InputError
from segmentation.grid import VoxelSize
from segmentation.io import open_labels
from segmentation.morphometry import measure
from segmentation.publish import published

# Scripts can count on these columns. They are empty for a 2D image, or with no voxel size, where they do not apply.
_ALWAYS = ["volume_um3", "surface_um2", "length_um"]


@click.command()
@click.argument("labels", type=click.Path(path_type=Path))
@click.option("--out", required=True, type=click.Path(path_type=Path, dir_okay=False), help="The CSV table to write.")
@voxel_size_option
def command(labels: Path, out: Path, voxel_size: VoxelSize | None) -> None:
    """Measure the size and shape of each instance in LABELS."""
    if out.resolve() == labels.resolve():
        raise InputError(f"{out}: the table would overwrite the labels. Choose another name.")
    with published(out) as path, open_labels(labels, voxel_size=voxel_size) as source, progress_bar() as progress:
        table = measure(source.array, voxel_size=source.voxel_size, progress=progress)
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(table.columns + _ALWAYS)))
            writer.writeheader()
            writer.writerows(table.rows)
        for warning in [*source.warnings, *table.warnings]:
            warn(f"{labels}: {warning}")
    click.echo(", ".join(f"{name} {value:g}" for name, value in table.summary.items()), err=True)
