import time

import click

from mitoweb.cli._shared import data_dir_option
from mitoweb.serving.startup import open_site


@click.command()
@data_dir_option
def command() -> None:
    """Recover interrupted jobs, and move rounds on. Needed only beside `serve --web-only`."""
    open_site()
    from mitoweb.jobs import presence
    from mitoweb.serving.sweeper import SWEEP_SECONDS, Sweeper

    presence.announce(queues=[])
    sweeper = Sweeper()
    while True:
        sweeper.sweep()
        time.sleep(SWEEP_SECONDS)
