import time

import click

from mitoweb.cli._shared import data_dir_option
from mitoweb.serving.startup import set_up_django


@click.command()
@data_dir_option
def command() -> None:
    """Requeue jobs that lost their worker or their message. Needed only beside `serve --web-only`."""
    set_up_django()
    from mitoweb.jobs import presence
    from mitoweb.serving.supervisor import SWEEP_SECONDS, sweep

    presence.announce(queues=[])
    while True:
        sweep()
        time.sleep(SWEEP_SECONDS)
