"""Options and output that several commands have in common."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from segmentation.grid import VoxelSize
from segmentation.progress import Progress


def parse_crop(ctx: click.Context, param: click.Parameter, text: str | None) -> list[list[int | None]] | None:
    if text is None:
        return None
    if not re.fullmatch(",".join([r"\d{0,10}:\d{0,10}"] * 3), plain := text.replace(" ", "")):
        raise click.BadParameter(f"{text!r} is not Z0:Z1,Y0:Y1,X0:X1, such as 0:20,100:600,: with : for all of X.")
    return [[int(end) if end else None for end in span.split(":")] for span in plain.split(",")]


def _parse_voxel_size(ctx: click.Context, param: click.Parameter, text: str | None) -> VoxelSize | None:
    if text is None:
        return None
    try:
        # With decimal commas, something else must part the three: "50 4,6 4,6".
        parts = (
            text.split(",")
            if text.count(",") == 2 and not re.search(r"[;x×]|\d +\d", text)
            else re.split(r"[\s;x×]+", text.strip())
        )
        z, y, x = (None if part.strip() == "?" else float(part.replace(",", ".")) for part in parts)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not Z,Y,X in nanometres, such as 50,4.6,4.6 or '50 4,6 4,6'.") from None
    if any(size is not None and not 0 < size < math.inf for size in (z, y, x)):
        raise click.BadParameter(f"{text!r}: every size must be above zero.")
    from segmentation.io.units import doubts  # The file readers would slow the start of the site.

    for doubt in doubts((z, y, x)):
        warn(f"{doubt} --voxel-size takes Z,Y,X in nanometres.")
    return z, y, x


voxel_size_option = click.option(
    "--voxel-size",
    metavar="Z,Y,X",
    callback=_parse_voxel_size,
    help="Voxel size in nanometres, such as 50,4.6,4.6, in place of the file's own; ? for one that is unknown.",
)


def _use_data_dir(ctx: click.Context, param: click.Parameter, folder: Path | None) -> None:
    if folder:
        os.environ["MITOWEB_DATA_DIR"] = str(folder.expanduser().resolve())


data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    callback=_use_data_dir,
    expose_value=False,
    help="Where everything is stored, in place of MITOWEB_DATA_DIR or the user's own data folder.",
)

allow_damage_option = click.option(
    "--allow-damage", is_flag=True, help="Go on though stored data is damaged. Reading those parts will fail."
)


def mitochondria(count: int) -> str:
    return f"{count:,} {'mitochondrion' if count == 1 else 'mitochondria'}"


def say(message: str) -> None:
    """Print a line, clear of any progress bar."""
    with tqdm.external_write_mode():
        click.echo(message)


def warn(message: str) -> None:
    context = click.get_current_context(silent=True)
    tqdm.write(f"Warning: {advice_for(context.command, message) if context else message}", file=sys.stderr)


def advice_for(command: click.Command, message: str) -> str:
    """A reader's message names the flags of `convert` in brackets. A command that lacks them points there."""
    own = {flag for param in command.params for flag in (*param.opts, *param.secondary_opts)}
    if "--image" in own:
        message = message.replace("(--like IMAGE)", "(--image IMAGE)")

    def advice(found: re.Match[str]) -> str:
        usable = own >= set(re.findall(r"--[a-z-]+", found[0])) or "mitoweb" in found[0]
        return found[0] if usable else "(see mitoweb convert --help)"

    return re.sub(r"\(--[^)]*\)", advice, message)


def ask_for_voxel_size(path: Path, voxel_size: VoxelSize) -> None:
    if not any(voxel_size):
        warn(f"{path} states no voxel size. If you know it, add --voxel-size Z,Y,X in nanometres.")


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, shown only on a terminal."""
    layout = "{percentage:3.0f}% |{bar:15}| {elapsed} {desc}"
    with tqdm(total=1.0, bar_format=layout, disable=None, leave=False, miniters=0) as bar:

        def report(fraction: float, message: str = "", **figures: Any) -> None:
            if message:
                bar.set_description_str(message, refresh=False)
            bar.update(min(fraction, 1.0) - bar.n)

        yield report
