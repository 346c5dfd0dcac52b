"""The `mitoweb` command. Each subcommand is the `command` of the module with its name, loaded only when asked for."""

import atexit
import gc
import importlib
import io
import signal
import sys
from typing import Any

import click

from segmentation.errors import InputError

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_SECTIONS = {
    "Commands from file to file": ["inspect", "convert", "align", "train", "predict", "evaluate", "measure", "study"],
    "Commands for the site": ["serve", "backup", "restore", "check", "doctor", "worker", "sweeper", "manage"],
}


def _command(name: str) -> click.Command:
    command: click.Command = importlib.import_module(f"{__name__}.{name}").command
    return command


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in _SECTIONS.values() for name in names]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in self.list_commands(ctx) else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name, _command(name).get_short_help_str(100)) for name in names])

    def invoke(self, ctx: click.Context) -> Any:
        # Importing PyTorch and SciPy makes a million objects that last. Searching them for garbage, again and again and
        # then at the exit, would take a second of every command.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        # Unwinding on SIGTERM removes unfinished output, as Ctrl+C does.
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
        for stream in (sys.stdout, sys.stderr):
            # Windows writes to a file or a pipe in a code page, in which most of the world's names cannot be spelt.
            if sys.platform == "win32" and isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except InputError as error:
            from mitoweb.cli._shared import advice_for

            message = " ".join(str(error).splitlines())
            raise click.ClickException(advice_for(_command(str(ctx.invoked_subcommand)), message)) from error
        except click.UsageError as error:
            # One line, without the usage text.
            asked = " ".join(filter(None, ["mitoweb", ctx.invoked_subcommand, "--help"]))
            message = error.format_message()
            stop = "" if message.endswith((".", "?", "?)")) else "."
            raise click.UsageError(f"{message}{stop} See `{asked}`.") from error
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="mitoweb", message="Mitoweb %(version)s")
def main() -> None:
    """Label, segment, review and measure mitochondria in electron microscopy."""
