from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

import click

from mitoweb.cli._outputs import check_ending, check_outputs
from mitoweb.cli._reading import empty_slices_option, missing_option
from mitoweb.cli._sections import check_of
from mitoweb.cli._shared import ask_for_voxel_size, mitochondria, parse_crop, progress_bar, voxel_size_option, warn
from segmentation.alignment.derivation import Derivation
from segmentation.csv_tables import csv_chunks
from segmentation.errors import InputError
from segmentation.grid import Box, Readable, VoxelSize
from segmentation.io import LabelSource, ReadOptions, Source, open_image, open_labels
from segmentation.io.missing import known_faults
from segmentation.io.tracing import UNTRACED
from segmentation.morphometry import measure, write_centrelines
from segmentation.progress import part
from segmentation.publish import published

# Scripts can count on these columns. They are empty for a 2D image, or with no voxel size, where they do not apply.
_ALWAYS = ["volume_um3", "surface_um2", "length_um"]
_CUT = (
    "Untraced slices cut mitochondria into pieces, so the count is of pieces and their sizes and shapes are not those "
    "of whole mitochondria. No density is given."
)


@click.command()
@click.argument("labels", type=click.Path(path_type=Path))
@click.option("--out", required=True, type=click.Path(path_type=Path, dir_okay=False), help="The CSV table to write.")
@click.option(
    "--image",
    type=click.Path(path_type=Path),
    help="The labels' image. Only its tissue is then measured, its bad sections are bridged, and greys are given.",
)
@click.option(
    "--box",
    "spans",
    multiple=True,
    callback=lambda ctx, param, texts: [parse_crop(ctx, param, text) for text in texts],
    metavar="Z0:Z1,Y0:Y1,X0:X1",
    help="Measure only inside this box, which counts from 0 and is without its ends. Repeat it for several regions.",
)
@click.option(
    "--swc",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Also write the centrelines with their radii: all in one .swc, or a .zip with a file for each.",
)
@voxel_size_option
@empty_slices_option
@missing_option
def command(
    labels: Path,
    out: Path,
    image: Path | None,
    spans: list[list[list[int | None]]],
    swc: Path | None,
    voxel_size: VoxelSize | None,
    empty_slices: Literal["untraced", "background"] | None,
    missing: Literal["keep", "close"] | None,
) -> None:
    """Measure the size and shape of each instance in LABELS."""
    check_outputs([out, *filter(None, [swc])], [labels, *filter(None, [image])])
    check_ending(out, ".csv")
    if swc and swc.suffix.lower() not in (".swc", ".zip"):
        raise InputError(f"{swc}: centrelines are written to a .swc or a .zip.")
    options = ReadOptions(empty_slices=empty_slices, missing=missing)
    with published(out) as path, ExitStack() as opened, progress_bar() as progress:
        lines = swc and opened.enter_context(published(swc))
        pixels: Readable | None = None
        if image:
            micrograph = opened.enter_context(
                open_image(image, voxel_size=voxel_size, options=ReadOptions(missing=missing))
            )
            pixels, check = micrograph.array, check_of(micrograph, part(progress, 0, 0.1))
            source = opened.enter_context(open_mask_of(micrograph, labels, check.bad_slices, options=options))
        else:
            source = opened.enter_context(open_labels(labels, voxel_size=voxel_size, options=options))
            check = known_faults(source)
            _excuse(source, check.bad_slices)
        boxes = [Derivation.of(source.name, source.array.shape, each).crop for each in spans]
        where: dict[str, Any] = {"image": pixels, "within": boxes or None, "bad_slices": check.bad_slices}
        measured_at = 0.6 if lines else 1
        table = measure(source.array, voxel_size=source.voxel_size, progress=part(progress, 0.1, measured_at), **where)
        if lines:
            write_centrelines(
                lines, source.array, voxel_size=source.voxel_size, progress=part(progress, 0.6, 1), **where
            )
        # The file travels without the warnings below.
        blank = dict.fromkeys(table.columns + _ALWAYS) | (
            {"cautions": " ".join(check.warnings)} if check.warnings else {}
        )
        with path.open("w", newline="", encoding="utf-8") as file:
            file.writelines(csv_chunks(list(blank), (blank | row for row in table.rows), byte_order_mark=False))
        for warning in check.warnings:
            warn(f"{image or labels}: {warning}")
        slices = {z for box in boxes or [Box.of_shape(source.array.shape)] for z in range(box.start[0], box.stop[0])}
        traced = slices.intersection(source.labelled_slices or slices)
        for warning in [
            *source.warnings,
            *source.cautions,
            *table.warnings,
            *table.cautions,
            *[_CUT] * (traced < slices),
        ]:
            warn(f"{labels}: {warning}")
        ask_for_voxel_size(labels, source.voxel_size)
    click.echo(f"{out}: {_summary(table.summary, len(traced), len(slices))}", err=True)


def open_mask_of(image: Source, path: Path, bad_slices: Sequence[int], **arguments: Any) -> LabelSource:
    """It has the image's voxel size, or its own where the image states none."""
    size = image.voxel_size if any(image.voxel_size) else None
    mask = open_labels(path, voxel_size=size, image=image, **arguments)
    _excuse(mask, bad_slices)
    return mask


def _excuse(mask: LabelSource, bad_slices: Sequence[int]) -> None:
    """A mask that lacks only the bad slices, which nobody can trace, counts as whole."""
    if mask.labelled_slices and len({*mask.labelled_slices, *bad_slices}) == mask.array.shape[0]:
        mask.labelled_slices = None
        mask.warnings[:] = [text for text in mask.warnings if UNTRACED not in text]


def _summary(summary: Mapping[str, Any], traced: int, slices: int) -> str:
    if 0 < traced < slices:
        share = summary["volume_fraction"] * slices / traced
        return f"{summary['count']:,} pieces of mitochondria; {share:.1%} of the {traced:,} traced slices."
    text = f"{mitochondria(summary['count'])}, {summary['count_at_edge']:,} at the edge"
    for name, value in summary.items():
        if name.startswith("density_per_um"):
            text += f"; {value:.3g} per µm{'³' if name.endswith('3') else '²'}"
        elif name.endswith("_fraction"):
            text += f"; {value:.1%} of the {name.removesuffix('_fraction')}"
    return f"{text}."
