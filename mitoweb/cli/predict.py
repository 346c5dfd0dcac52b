"""`mitoweb predict`: from a model and an image to instance ids."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Literal

import click

from mitoweb.cli._models import describe_options, load_model, set_option
from mitoweb.cli._outputs import check_outputs
from mitoweb.cli._reading import missing_option
from mitoweb.cli._sections import check_of
from mitoweb.cli._shared import ask_for_voxel_size, mitochondria, progress_bar, voxel_size_option, warn
from segmentation.errors import InputError
from segmentation.grid import VoxelSize
from segmentation.instances.steps import instances_in
from segmentation.io import ReadOptions, open_image, output_format, write_volume
from segmentation.io.fingerprint import fingerprint
from segmentation.io.writers import geometry_cautions
from segmentation.methods.registry import get_method
from segmentation.options import INSTANCE_OPTIONS, resolve
from segmentation.prediction.blocks import CoarsePrediction, ReadyModel
from segmentation.prediction.plausibility import Reading, cautions_about
from segmentation.progress import part
from segmentation.publish import published
from segmentation.streaming import held
from segmentation.training.split import learned_extents

_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("model_path", metavar="MODEL", type=_PATH)
@click.argument("image", type=_PATH, required=False)
@click.option("--out", type=_PATH, metavar="LABELS", help="Where to write the ids; the format follows the ending.")
@click.option("--probabilities", type=_PATH, help="Also write the probability, from 0 to 255.")
@click.option("--map", "extra", type=(str, _PATH), multiple=True, metavar="NAME PATH", help="Also write another map.")
@voxel_size_option
@missing_option
@set_option
@click.option("--list-options", is_flag=True, help="Show what --set can change for this model, and stop.")
def command(
    model_path: Path,
    image: Path | None,
    out: Path | None,
    probabilities: Path | None,
    extra: tuple[tuple[str, Path], ...],
    voxel_size: VoxelSize | None,
    missing: Literal["keep", "close"] | None,
    settings: dict[str, str],
    list_options: bool,
) -> None:
    """Find the mitochondria in IMAGE, and write an id for each. For example:

    \b
      mitoweb predict my.mitoweb stack.tif --out ids.tif

    The MODEL `starter` comes with Mitoweb, and gives a first guess without any training.
    """
    model = load_model(model_path)
    options = INSTANCE_OPTIONS + get_method(model.method).prediction_options
    values = resolve(options, model.instance_options, model.prediction_options, settings)
    if list_options:
        click.echo(describe_options(options, values))
        return
    if image is None or out is None:
        raise click.UsageError("Missing argument 'IMAGE'." if image is None else "Missing option '--out'.")
    wanted = [*extra, *([("probability", probabilities)] if probabilities else [])]
    for name, _ in wanted:
        if name not in model.maps:
            raise InputError(f"{model_path}: it gives no map {name!r}, only {', '.join(model.maps)}.")
    targets = [out, *(path for _, path in wanted)]
    check_outputs(targets, [model_path, image])
    for path in targets:
        output_format(path)
    with ExitStack() as stack:
        # Either every output appears or none does.
        asides = [stack.enter_context(published(path)) for path in targets]
        source = stack.enter_context(open_image(image, voxel_size=voxel_size, options=ReadOptions(missing=missing)))
        # Beside the output, where there is room: the system's temporary folder is often in memory.
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix=".scratch-", dir=out.parent)))
        bar = stack.enter_context(progress_bar())
        source.array = held(source.array)
        size, chosen = source.voxel_size, {name: values[name] for name in model.prediction_options}
        check = check_of(source, part(bar, 0, 0.02))
        prediction = CoarsePrediction(ReadyModel(model, chosen), source.array, size)
        maps = prediction.all_maps(scratch, part(bar, 0.02, 0.8))
        for warning in (*source.warnings, *check.warnings, *prediction.warnings):
            warn(warning)
        ask_for_voxel_size(image, size)
        labels, count = instances_in(
            model,
            maps,
            scratch,
            voxel_size=size,
            options={name: values[name] for name in model.instance_options},
            bad_slices=check.bad_slices,
            progress=part(bar, 0.8, 0.9),
        )
        reading = Reading.of(prediction.adjustment)
        for caution in cautions_about(model, prediction.tissue, reading, maps["probability"], labels):
            warn(f"This prediction looks wrong. {caution}")
        if fingerprint(source.array) in learned_extents(model):
            click.echo(f"The model learned from {image}. To score it, predict another image.", err=True)
        geometry = source.geometry
        for caution in geometry_cautions(out, geometry, size):
            warn(f"{out}: {caution}")
        write_volume(asides[0], labels, voxel_size=size, labels=True, geometry=geometry, progress=part(bar, 0.9, 1))
        for aside, (name, _) in zip(asides[1:], wanted, strict=True):
            write_volume(aside, maps[name], voxel_size=size, labels=False, geometry=geometry, progress=part(bar, 1, 1))
    click.echo(f"{out}: {mitochondria(count)}.", err=True)
