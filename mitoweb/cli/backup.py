from pathlib import Path

import click

from mitoweb import data_folder
from mitoweb.cli._shared import data_dir_option, progress_bar
from mitoweb.serving.startup import open_site
from segmentation.errors import InputError


@click.command()
@click.argument("target", type=click.Path(path_type=Path))
@data_dir_option
def command(target: Path) -> None:
    """Copy the whole site into the new folder TARGET. People can go on working."""
    folder = data_folder.locate()
    if not data_folder.is_ours(folder):
        raise InputError(f"{folder}: this is not Mitoweb's data folder. Name that with --data-dir.")
    open_site()
    from mitoweb.upkeep.backup import back_up

    with progress_bar() as progress:
        back_up(target, progress)
    click.echo(f"Backed up {folder} to {target}.", err=True)
