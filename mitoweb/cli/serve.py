import errno
import http.client
import os
import socket
from pathlib import Path

import click
import filelock

from mitoweb import data_folder
from mitoweb.serving.startup import set_up_django
from segmentation.errors import InputError

_EVERY_ADDRESS = ("0.0.0.0", "::")


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets other computers connect.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="0 takes a free one.")
@click.option("--data-dir", type=click.Path(file_okay=False, path_type=Path), help="Where everything is stored.")
def command(host: str, port: int, data_dir: Path | None) -> None:
    """Migrate the database, then run the web server and the workers."""
    listener = _listen(host, port)
    if data_dir:
        os.environ["MITOWEB_DATA_DIR"] = str(data_dir)
    folder = data_folder.locate()
    os.environ["MITOWEB_DATA_DIR"] = str(folder)
    name = "127.0.0.1" if host in _EVERY_ADDRESS else f"[{host}]" if ":" in host else host
    os.environ.setdefault("MITOWEB_ALLOWED_HOSTS", "*" if host in _EVERY_ADDRESS else name)
    data_folder.prepare(folder)
    try:
        with filelock.FileLock(folder / "serve.lock", timeout=0):
            _serve(listener, f"{name}:{listener.getsockname()[1]}", folder)
    except filelock.Timeout:
        raise InputError(f"{folder}: another Mitoweb is already running on this data folder.") from None


def _listen(host: str, port: int) -> socket.socket:
    try:
        if ":" in host:
            return socket.create_server((host, port), family=socket.AF_INET6, dualstack_ipv6=host == "::")
        return socket.create_server((host, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            other = port % 65535 + 1
            raise InputError(f"Port {port} is in use. Stop what is using it, or add --port {other}.") from None
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None


def _serve(listener: socket.socket, address: str, folder: Path) -> None:
    set_up_django()
    from django.core.management import call_command
    from django.db import OperationalError

    from mitoweb.accounts.services import invite_first_account
    from mitoweb.serving.supervisor import Supervisor

    try:
        call_command("migrate", verbosity=0, skip_checks=True)
    except OperationalError as error:
        raise InputError(f"The database cannot be used: {error}") from None
    first_account = invite_first_account()
    with Supervisor(listener) as supervisor:
        while not supervisor.stopping and not _answers(address):
            if not supervisor.web_is_running:
                raise click.ClickException("The web server could not start; its error is above.")
        if not supervisor.stopping:
            click.echo(f"Mitoweb is running at http://{address}/ and keeps its data in {folder}. Ctrl+C stops it.")
            if first_account:
                click.echo(
                    f"Make the first account with this link, which works once:\n  http://{address}{first_account}"
                )
        supervisor.watch()


def _answers(address: str) -> bool:
    connection = http.client.HTTPConnection(address, timeout=1)
    try:
        connection.request("GET", "/healthz")
        connection.getresponse().read()
    except OSError:
        return False
    finally:
        connection.close()
    return True
