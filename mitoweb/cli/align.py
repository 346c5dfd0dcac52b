"""`mitoweb align`: register a stack's sections, and move its masks with them."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from mitoweb.cli._outputs import check_ending, check_outputs
from mitoweb.cli._reading import image_flags
from mitoweb.cli._shared import progress_bar, say, voxel_size_option, warn
from segmentation.alignment.aligning import aligned
from segmentation.alignment.derivation import TRANSFORM_COLUMNS, Derivation
from segmentation.csv_tables import csv_lines
from segmentation.grid import VoxelSize
from segmentation.io import ReadOptions, open_image, open_labels, output_format, write_volume
from segmentation.io.missing import known_faults
from segmentation.io.stored import mapped
from segmentation.io.writers import geometry_cautions
from segmentation.progress import part, steps
from segmentation.publish import published

_PATH = click.Path(path_type=Path)
_AS_IT_IS = ReadOptions(empty_slices="background")  # They stay empty, for whoever reads the result to judge.


@click.command()
@click.argument("stack", type=_PATH)
@click.option("--out", required=True, type=_PATH, help="The aligned stack, in the format of its ending.")
@click.option(
    "--carry", multiple=True, type=(_PATH, _PATH), metavar="LABELS OUT", help="A mask of STACK to move with it."
)
@click.option("--rotate", is_flag=True, help="Also correct each section's rotation, which is slower and blends greys.")
@click.option("--transforms", type=_PATH, metavar="TABLE.csv", help="Write down how each slice was moved.")
@voxel_size_option
@image_flags
def command(
    stack: Path,
    out: Path,
    carry: tuple[tuple[Path, Path], ...],
    rotate: bool,
    transforms: Path | None,
    voxel_size: VoxelSize | None,
    **flags: Any,
) -> None:
    """Align the sections of a stack.

    Slices move by whole pixels, into a frame that is large enough for all of each. Bad sections keep their places.

    \b
      mitoweb align stack.tif --out aligned.tif --carry mask.tif aligned_mask.tif
    """
    volumes = [out, *(target for _, target in carry)]
    for path in volumes:
        output_format(path)
    if transforms:
        check_ending(transforms, ".csv")
    check_outputs([*volumes, *filter(None, [transforms])], [stack, *(mask for mask, _ in carry)])
    with progress_bar() as progress, ExitStack() as held:
        image = held.enter_context(open_image(stack, voxel_size=voxel_size, options=ReadOptions(**flags)))
        masks = [
            held.enter_context(open_labels(path, options=_AS_IT_IS, image=image, progress=report))
            for (path, _), report in zip(carry, steps(part(progress, 0, 0.1), len(carry)), strict=True)
        ]
        # All are published together at the end, so that a failure leaves none.
        aside = [held.enter_context(published(path)) for path in volumes]
        whole = Derivation.of(image.name, image.array.shape)
        derivation, found = aligned(whole, image.array, image.name, rotate=rotate, progress=part(progress, 0.1, 0.5))
        size, geometry = image.voxel_size, image.geometry
        geometry = geometry and (geometry.resized(voxel_size) if voxel_size else geometry).regridded(derivation.origin)
        arrays = [(derivation.image(image.array), False)]
        for mask in masks:
            ids, binary = derivation.labels(mask.array), mask.kind == "binary"
            # A binary mask stays one. Its ids are pieces that jitter made, and are found afresh when it is read.
            arrays.append((mapped(ids, np.uint8, lambda own: (own > 0) * np.uint8(255)) if binary else ids, not binary))
        for path, (array, labels), report in zip(aside, arrays, steps(part(progress, 0.5, 1), len(aside)), strict=True):
            write_volume(path, array, voxel_size=size, labels=labels, geometry=geometry, progress=report)
        if transforms:
            table = csv_lines([TRANSFORM_COLUMNS, *derivation.transforms()], byte_order_mark=False)
            held.enter_context(published(transforms)).write_bytes("".join(table).encode())
    left = replace(found.joined(known_faults(image)), closed_gaps=[])
    notes = [*image.warnings, *(f"{mask.name}: {text}" for mask in masks for text in mask.warnings)]
    for warning in (*notes, *left.warnings, *geometry_cautions(out, geometry, size)):
        warn(warning)
    moved = np.hypot(*np.diff(np.array(derivation.poses)[:, :2], axis=0).T)
    say(f"Aligned {len(moved) + 1:,} slices. Neighbours were a median {np.median(moved):.3g} pixels apart.")
