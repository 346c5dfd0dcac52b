import click
from django.core.management import execute_from_command_line

from mitoweb.cli._shared import data_dir_option
from mitoweb.serving.startup import use_settings


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@data_dir_option
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> None:
    """Run any Django management command."""
    use_settings()
    execute_from_command_line(["mitoweb manage", *arguments])
