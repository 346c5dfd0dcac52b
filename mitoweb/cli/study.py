"""`mitoweb study`: from folders of images to the comparison of their groups."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import click

from mitoweb.cli import _study_inputs as inputs
from mitoweb.cli._reading import empty_slices_option, nested_option
from mitoweb.cli._sections import check_of
from mitoweb.cli._shared import mitochondria, progress_bar, voxel_size_option, warn
from mitoweb.cli._study_outlines import Masks, Predictions
from segmentation import disk
from segmentation.factors import factor_name, tidied
from segmentation.grid import VoxelSize
from segmentation.io import ReadOptions, open_image, separate_images
from segmentation.io.folders import listing, passed_over
from segmentation.morphometry import for_a_study, measure
from segmentation.morphometry.quantities import as_array
from segmentation.progress import Progress, part, steps
from segmentation.publish import published
from segmentation.reporting.objects import objects_page
from segmentation.reporting.study_files import write_study
from segmentation.reporting.study_texts import totals
from segmentation.statistics.study import Design, Measured, Statistic, Study, StudyImage
from segmentation.streaming import held

_PATH = click.Path(path_type=Path, exists=True)


def _parse_levels(ctx: click.Context, param: click.Parameter, text: str) -> list[str]:
    levels = list(map(tidied, text.split(",")))
    if len(set(map(factor_name, levels))) < len(levels):
        raise click.BadParameter(f"{text!r} names a level twice.")
    return levels


@click.command()
@click.argument("images", type=_PATH)
@click.option("--masks", type=_PATH, help="A folder of masks, with the images' subfolders and names.")
@click.option("--model", type=click.Path(path_type=Path), help="In place of masks: a model file, or `starter`.")
@click.option(
    "--levels",
    required=True,
    metavar="group,animal",
    callback=_parse_levels,
    help="What the folders are, outermost first. The first is compared, and the second is the unit of the tests.",
)
@click.option("--out", required=True, type=click.Path(path_type=Path, file_okay=False), help="A new folder to write.")
@voxel_size_option
@click.option(
    "--sheet", type=_PATH, help="A sample sheet, CSV or XLSX, whose columns give the levels in place of folders."
)
@click.option(
    "--statistic",
    type=click.Choice(["mean", "median"]),
    default="mean",
    help="Over an animal's uncut mitochondria. By default the mean.",
)
@click.option("--invert/--no-invert", default=None, help="Whether the dark part of binary masks is the mitochondria.")
@empty_slices_option
@nested_option
def command(
    images: Path,
    masks: Path | None,
    model: Path | None,
    levels: list[str],
    out: Path,
    voxel_size: VoxelSize | None,
    sheet: Path | None,
    statistic: Statistic,
    invert: bool | None,
    empty_slices: Literal["untraced", "background"] | None,
    nested: Literal["all", "outer", "inner"] | None,
) -> None:
    """Measure every image in the folder IMAGES, and compare groups of animals.

    For images such as control/mouse1/img_001.tif:

    \b
      mitoweb study images --masks masks --levels group,animal --out results

    Open report.html in the new folder. Each file is one image or one stack.
    """
    if (masks is None) == (model is None):
        raise click.UsageError("Give either --masks or --model.")
    design = Design(levels, statistic)
    with ExitStack() as stack:
        folder = stack.enter_context(published(out))
        (folder / "objects").mkdir(parents=True)
        scratch = stack.enter_context(disk.temporary_folder(folder.parent))
        files = stack.enter_context(separate_images(images, scratch=scratch))
        source: Masks | Predictions
        if masks:
            mask_files = stack.enter_context(separate_images(masks, scratch=scratch, masks=True))
            files, mask_files = inputs.apart(files, mask_files)
            options = ReadOptions(invert=invert, nested=nested, empty_slices=empty_slices)
            source = Masks(masks, mask_files, inputs.paired(masks, mask_files, list(files)), options)
        elif model:
            source = Predictions(model, folder / "masks")
        if unread := [name for name in passed_over(images, masks=True) if not (sheet and name.endswith(sheet.name))]:
            warn(f"{images}: passed over, since they are not images: {listing(unread)}.")
        place = inputs.by_sheet if sheet else inputs.by_folders
        placed = place(sheet or images, list(files), levels, voxel_size)
        listed = [
            StudyImage(path, own.factors, left_out=design.lacking(own.factors) or source.lacks(path))
            for path, own in placed.items()
        ]
        wanted = {images / image.path: image.path for image in listed if not image.left_out}
        # Before hours of predictions, and again below, since a mask may state the size that its image lacks.
        inputs.check_alike(
            {n: inputs.kind_of(files[path], str(n), placed[path].voxel_size) for n, path in wanted.items()}
        )
        with progress_bar() as bar:
            for at, progress in enumerate(steps(part(bar, 0, 0.95), len(listed))):
                if not (image := listed[at]).left_out:
                    reading = {"name": str(images / image.path), "voxel_size": placed[image.path].voxel_size}
                    page = folder / "objects" / f"{at + 1}.html"
                    listed[at] = _measured(image, files[image.path], reading, source, page, scratch, progress)
            extents = {images / image.path: image.measured.extent for image in listed if image.measured}
            inputs.check_alike({name: ("volume" in key, "_um" in key) for name, key in extents.items()})
            study = Study(listed, design)
            title = f"Study of {images.resolve().name}"
            written = write_study(folder, title, study, source.provenance(), part(bar, 0.95, 1))
    for image in study.images:
        if image.left_out:
            warn(f"{images / image.path} is left out. {image.left_out}")
    for caution in written.cautions:
        warn(caution)
    sizes = "; ".join(f"{name}: {design.counted(study.unit_counts[name])}" for name in study.groups)
    click.echo(f"{out / 'report.html'}: {mitochondria(totals(study)['count'])} counted. {sizes}.", err=True)


def _measured(
    image: StudyImage,
    file: Path,
    reading: Mapping[str, Any],
    source: Masks | Predictions,
    page: Path,
    scratch: Path,
    progress: Progress,
) -> StudyImage:
    """Only its table stays in memory. ``page`` gets the pictures that the report's points lead to."""
    progress(0, image.path)
    with open_image(file, scratch=scratch, **reading) as opened:
        opened.array = held(opened.array)
        check = check_of(opened, part(progress, 0, 0.05))
        outlining = source.outlined(image.path, opened, check.bad_slices, scratch, part(progress, 0.05, 0.7))
        with outlining as (ids, size, cautions, origin):
            ids = held(ids)
            table = measure(
                ids,
                voxel_size=size,
                image=opened.array,
                bad_slices=check.bad_slices,
                scratch=scratch,
                progress=part(progress, 0.7, 1),
            )
            page.write_text(objects_page(image.path, opened.array, ids, table.rows), encoding="utf-8")
        cautions = for_a_study([*check.warnings, *opened.warnings, *cautions, *table.warnings, *table.cautions])
    address = f"{page.parent.name}/{page.name}"
    return replace(
        image,
        measured=Measured(table.columns, as_array(table.columns, table.rows), table.summary),
        origin={"pixel_size_nm": size[2]} | origin,
        cautions=cautions,
        stack_warnings=check.warnings,
        link=lambda row: f"{address}#m{row['id']}" if row else address,
    )
