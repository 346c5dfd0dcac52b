import click
from django.core.management import execute_from_command_line
from django.db import OperationalError, ProgrammingError

from mitoweb import data_folder
from mitoweb.cli._shared import data_dir_option
from mitoweb.serving.startup import use_settings
from segmentation.errors import InputError


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@data_dir_option
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> None:
    """Run any Django management command."""
    use_settings()
    try:
        execute_from_command_line(["mitoweb manage", *arguments])
    except (OperationalError, ProgrammingError) as error:
        raise InputError(
            f"{data_folder.locate()}: its database cannot be used ({error}). If the site is elsewhere, add --data-dir."
        ) from error
