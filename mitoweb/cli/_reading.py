"""The flags that correct how a file is understood."""

import functools
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, get_args

import click

from segmentation.grid import VoxelSize
from segmentation.io import ReadOptions, Source, open_image, open_labels
from segmentation.io.reading import Turn
from segmentation.progress import Progress

empty_slices_option = click.option(
    "--empty-slices",
    type=click.Choice(["untraced", "background"]),
    help="What a mask's empty slices are. By default untraced if objects end abruptly at them, and else background.",
)
nested_option = click.option(
    "--nested", type=click.Choice(["all", "outer", "inner"]), help="Which Fiji ROIs count, if some lie inside others."
)
missing_option = click.option(
    "--missing",
    type=click.Choice(["keep", "close"]),
    help="Whether a section that is missing or left out keeps its place, as a blank slice. By default not.",
)

_IMAGE_FLAGS = [
    click.option(
        "--dataset", metavar="NAME", help="Which dataset, image series or set of slices, if there are several."
    ),
    click.option("--channel", type=click.IntRange(0), metavar="N", help="Which channel, counted from 0."),
    click.option("--time", type=click.IntRange(0), metavar="N", help="Which time point, counted from 0."),
    click.option("--axes", metavar="ORDER", help="What the stored axes are, slowest first, such as XYZ or ZCYX."),
    click.option("--reverse", is_flag=True, help="Take the slices last to first."),
    click.option("--turn", type=click.Choice(get_args(Turn)), help="Flip each slice, or rotate it clockwise."),
    click.option("--sign", type=click.Choice(["signed", "unsigned"]), help="What an MRC file's integers are."),
    click.option("--leave-out", multiple=True, metavar="FILE", help="A slice of a folder or ZIP to pass over."),
    missing_option,
]
_FLAGS = [
    click.option("--labels", is_flag=True, help="The file is a mask or a volume of ids, not an image."),
    *_IMAGE_FLAGS,
    click.option("--kind", type=click.Choice(["binary", "instances"]), help="How to read a mask's values."),
    click.option("--invert/--no-invert", default=None, help="Whether a binary mask's dark part is the foreground."),
    click.option("--value", type=int, metavar="N", help="The one value of a mask that is mitochondria."),
    click.option("--background", type=int, metavar="N", help="The value of a mask of ids that is the background."),
    click.option("--ignore", type=int, metavar="N", help="The value of a mask that stands for no label; 0 for none."),
    nested_option,
    click.option(
        "--renumber",
        type=click.Choice(["none", "pieces", "overlap", "rims"]),
        help="New ids: for each connected piece, by overlap between slices, or without rims blended by resizing.",
    ),
    click.option(
        "--onto",
        "--like",
        "onto",
        type=click.Path(path_type=Path),
        metavar="IMAGE",
        help="The mask's image, to fit it to and check it against. Fiji ROIs need it.",
    ),
    click.option("--first-slice", type=int, metavar="N", help="With --onto, the masks' number for the first slice."),
    empty_slices_option,
]
_MASK_FLAGS = (
    "kind",
    "invert",
    "value",
    "background",
    "ignore",
    "nested",
    "renumber",
    "onto",
    "first_slice",
    "empty_slices",
)


def reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    return functools.reduce(lambda flagged, flag: flag(flagged), reversed(_FLAGS), command)


def image_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Those that are not for masks. They are fields of `ReadOptions`."""
    return functools.reduce(lambda flagged, flag: flag(flagged), reversed(_IMAGE_FLAGS), command)


@contextmanager
def open_with_image(
    path: Path, flags: dict[str, Any], progress: Progress, voxel_size: VoxelSize | None = None
) -> Iterator[tuple[Source, Source | None]]:
    """Open a file as the values of `reading_flags` say, and the image that they name, if any."""
    options = ReadOptions(**{name: value for name, value in flags.items() if name not in ("labels", "onto")})
    for name in _MASK_FLAGS:
        if flags[name] is not None and not flags["labels"]:
            raise click.UsageError(f"--{name.replace('_', '-')} is for masks. Add --labels.")
    if flags["onto"] is None and flags["first_slice"] is not None:
        raise click.UsageError("--first-slice needs the image. Add --onto IMAGE.")
    with ExitStack() as files:
        of_image = ReadOptions(missing=options.missing)
        image = files.enter_context(open_image(flags["onto"], options=of_image)) if flags["onto"] else None
        if flags["labels"]:
            voxel_size = voxel_size or (image.voxel_size if image and any(image.voxel_size) else None)
            source: Source = open_labels(path, voxel_size=voxel_size, options=options, image=image, progress=progress)
        else:
            source = open_image(path, voxel_size=voxel_size, options=options, progress=progress)
        yield files.enter_context(source), image


@contextmanager
def open_flagged(path: Path, flags: dict[str, Any], progress: Progress) -> Iterator[Source]:
    with open_with_image(path, flags, progress) as (source, _):
        yield source
