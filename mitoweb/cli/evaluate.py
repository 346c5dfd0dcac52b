import json
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Literal

import click
import numpy as np

from mitoweb.cli._reading import empty_slices_option
from mitoweb.cli._shared import progress_bar, voxel_size_option, warn
from segmentation.errors import InputError
from segmentation.grid import Box, Readable, VoxelSize
from segmentation.io import ReadOptions, open_labels
from segmentation.io.fit import find_misfit
from segmentation.io.folders import holds_outlines
from segmentation.io.source import LabelSource
from segmentation.io.stored import LazyArray, mapped
from segmentation.metrics import INSTANCE_SCORE_TITLES, Scores, evaluate

_POOR_DICE = 0.5


@click.command()
@click.argument("prediction", type=click.Path(path_type=Path))
@click.argument("truth", type=click.Path(path_type=Path))
@click.option("--mask", type=click.Path(path_type=Path), help="Score only the voxels where this mask is not zero.")
@click.option(
    "--min-voxels",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="In the instance scores, ignore smaller objects on both sides.",
)
@voxel_size_option
@empty_slices_option
@click.option("--json", "as_json", is_flag=True, help="Print every score, and a row for each instance, as JSON.")
def command(
    prediction: Path,
    truth: Path,
    mask: Path | None,
    min_voxels: int,
    voxel_size: VoxelSize | None,
    empty_slices: Literal["untraced", "background"] | None,
    as_json: bool,
) -> None:
    """Score the labels in PREDICTION against those in TRUTH, on the slices where TRUTH was traced."""
    # A model answers for every slice, and --mask may well end abruptly.
    # It may also cover nearly everything, and its values are no ids.
    of_truth, of_prediction = ReadOptions(empty_slices=empty_slices), ReadOptions(empty_slices="background")
    of_mask = replace(of_prediction, invert=False, background=0, ignore=0, renumber="none")
    with ExitStack() as stack:
        progress = stack.enter_context(progress_bar())
        paths = dict.fromkeys(path for path in (truth, prediction, mask) if path)
        sources: dict[Path, LabelSource] = {}
        for path in sorted(paths, key=holds_outlines):  # Outlines take their size from the other file.
            options = of_truth if path == truth else of_prediction if path == prediction else of_mask
            shape = next(iter(sources.values())).array.shape if sources and holds_outlines(path) else None
            sources[path] = stack.enter_context(open_labels(path, options=options, shape=shape))
        true, predicted = sources[truth], sources[prediction]
        (depth, *plane), (full_depth, *full_plane) = true.array.shape, predicted.array.shape
        if true.slice_numbers and depth < full_depth and plane == full_plane:
            placed = open_labels(
                truth, options=of_truth, shape=predicted.array.shape, slice_numbers=predicted.slice_numbers
            )
            true = sources[truth] = stack.enter_context(placed)
        for path, source in sources.items():
            if source.array.shape != true.array.shape:
                own, needed = (" x ".join(map(str, side.array.shape)) for side in (source, true))
                raise InputError(f"{path}: its shape is {own} (Z, Y, X), but that of {truth} is {needed}.")
        for path, source in sources.items():
            for warning in (*source.warnings, *source.cautions):
                warn(f"{path}: {warning}")
        scores = evaluate(
            predicted.array,
            true.array,
            mask=_scored(true, sources[mask].array if mask else None),
            voxel_size=voxel_size or (true.voxel_size if all(true.voxel_size) else predicted.voxel_size),
            min_voxels=min_voxels,
            progress=progress,
        )
        if scores.voxel.dice < _POOR_DICE:
            _warn_if_turned(truth, true, predicted)
    click.echo(json.dumps(scores.as_dict(), indent=2) if as_json else _summary(scores))


def _warn_if_turned(path: Path, truth: LabelSource, predicted: LabelSource) -> None:
    painted = sorted(set(truth.labelled_slices or range(truth.array.shape[0])) - set(truth.empty_slices))
    if found := find_misfit(truth.array, mapped(predicted.array, np.uint8, lambda ids: ids != 0), painted):
        warn(
            f"{path}: It fits the prediction far better when it is {found.words}. If it lies wrongly, turn it (--turn)."
        )


def _scored(truth: LabelSource, mask: Readable | None) -> Readable | None:
    """Slices that were not traced in the truth are unlabelled, not empty, and so is a band that it marks to ignore."""
    if truth.labelled_slices is None and truth.ignored is None:
        return mask
    depth = truth.array.shape[0]
    labelled = np.isin(np.arange(depth), truth.labelled_slices or range(depth))[:, None, None]

    def read(box: Box) -> np.ndarray:
        scored = labelled[box.slices[0]] & (np.ones(box.shape, bool) if mask is None else mask[box.slices] != 0)
        return np.asarray(scored if truth.ignored is None else scored & ~truth.ignored[box.slices])

    return LazyArray(truth.array.shape, np.dtype(bool), read)


def _summary(scores: Scores) -> str:
    def line(title: str, *cells: float | str) -> str:
        return f"{title:<26}" + "".join(
            f"{cell:>11.4f}" if isinstance(cell, float) else f"{cell:>11}" for cell in cells
        )

    voxel, levels = scores.voxel, (scores.instances_3d, scores.instances_2d)
    lines = ["Voxels", line("  Dice", voxel.dice), line("  Jaccard", voxel.jaccard), line("  VOC", voxel.voc)]
    lines += [line("  Precision", voxel.precision), line("  Recall", voxel.recall)]
    lines += ["", line("Instances", "3D", "per slice")]
    lines += [
        line(f"  {title}", *(getattr(level, name) for level in levels)) for name, title in INSTANCE_SCORE_TITLES.items()
    ]
    if scores.min_voxels > 1:
        lines += ["", f"Objects under {scores.min_voxels:,} voxels are left out of the instance scores."]
    return "\n".join(lines)
