"""`mitoweb inspect`: say how a file is understood."""

import json
from pathlib import Path
from typing import Any

import click

from mitoweb.cli._reading import open_flagged, reading_flags
from mitoweb.cli._sections import check_of
from mitoweb.cli._shared import progress_bar, warn
from segmentation.alignment.findings import StackCheck
from segmentation.io import LabelSource
from segmentation.io.limits import shape_text
from segmentation.io.tracing import slices_text
from segmentation.progress import part
from segmentation.streaming import read_blocks
from segmentation.tissue import Tissue
from segmentation.tissue.scale_bars import find_scale_bar

_OF_A_STACK = ("bad_slices", "jitter_px", "drift_px", "stack_warnings")


@click.command()
@click.argument("path", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--quick", is_flag=True, help="Read an image's headers only; damaged pixels and NaN go unnoticed.")
@reading_flags
def command(path: Path, as_json: bool, quick: bool, **flags: Any) -> None:
    """Show how a file or a folder of slices is understood.

    Gives its shape, type and voxel size, and checks that all of it can be read. A stack is also checked for jitter,
    drift, and blank, damaged, repeated or lost sections. For a mask, add --labels.
    """
    check = StackCheck()
    with progress_bar() as progress, open_flagged(path, flags, progress) as source:
        facts: dict[str, Any] = {
            "format": source.format,
            "shape": list(source.array.shape),
            "dtype": (source.stored_dtype if flags["labels"] else source.array.dtype).name,
            "voxel_size_nm": list(source.voxel_size),
            "warnings": source.warnings,
        }
        if isinstance(source, LabelSource):
            facts |= {"kind": source.kind, "instances": source.instances, "foreground_voxels": source.foreground_voxels}
            facts["labelled_slices"] = source.labelled_slices
        elif quick:
            facts |= {"tissue_box": None, "scale_bar_px": None}
            facts |= dict.fromkeys(_OF_A_STACK if source.array.shape[0] > 1 else ())
        else:
            for _ in read_blocks(source.array, part(progress, 0, 0.5), "Checking the pixels"):
                pass
            if source.array.shape[0] > 1:
                check = check_of(source, part(progress, 0.5, 1))
                facts |= zip(
                    _OF_A_STACK, (check.bad_slices, check.jitter_px, check.drift_px, check.warnings), strict=True
                )
            bar = find_scale_bar(source.array)
            facts |= {"tissue_box": list(Tissue(source.array).bounds()), "scale_bar_px": bar and bar.bar.width}
    if as_json:
        click.echo(json.dumps(facts))
        return

    sizes = " × ".join("?" if size is None else f"{size:g}" for size in source.voxel_size)
    rows = {
        "Format": source.format,
        "Shape": f"{shape_text(facts['shape'])} (Z × Y × X)",
        "Type": facts["dtype"],
        "Voxel size": f"{sizes} nm" if any(source.voxel_size) else "not stated",
    }
    if facts.get("tissue_box") not in (None, [0, 0, *facts["shape"][1:]]):
        rows["Tissue"] = "rows {0} to {2} and columns {1} to {3}".format(*facts["tissue_box"])
    if facts.get("scale_bar_px"):
        rows["Scale bar"] = f"{facts['scale_bar_px']:,} pixels long"
    if len(source.files) > 1:
        rows["Slices"] = f"{source.files[0]} to {source.files[-1]}"
    if check.jitter_px is not None:
        verdict = "not aligned: see mitoweb align" if check.misaligned else "aligned"
        rows["Sections"] = f"a median {check.jitter_px:g} pixels from their neighbours; {verdict}"
    if isinstance(source, LabelSource):
        rows |= {"Kind": source.kind, "Instances": f"{source.instances:,}"}
        rows["Foreground"] = f"{source.foreground_voxels:,} voxels"
        if source.labelled_slices:
            rows["Traced"] = slices_text(source.labelled_slices)
    for choice in source.choices:
        rows[f"--{choice.option.replace('_', '-')}"] = "; ".join(text for _, text in choice.answers)
    for title, text in rows.items():
        click.echo(f"{title:<14}{text}")
    for warning in source.warnings + (source.cautions if isinstance(source, LabelSource) else check.warnings):
        warn(warning)
