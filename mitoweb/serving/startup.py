"""What every process of the site does first."""

import os
import signal
import sys
import threading
from contextlib import suppress

import django
from django.conf import settings
from django.db import OperationalError, connection, connections

from mitoweb import data_folder

SUPERVISED = "MITOWEB_SUPERVISED"


def use_settings() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mitoweb.settings")


def set_up_django() -> None:
    use_settings()
    django.setup()


def open_site() -> None:
    """Set Django up, and refuse a database that is not this data folder's or is newer than this code."""
    set_up_django()
    from mitoweb.upkeep.database import applied_migrations

    data_folder.check_database_kind(settings.DATA_DIR, connection.vendor)
    with suppress(OperationalError):  # A database that is away is waited for, or reported, by whoever needs it.
        applied_migrations(connections["default"])


def end_with_supervisor() -> None:
    """In a supervisor's child, end when the supervisor does, even by `kill -9`: it holds our standard input open."""

    def watch() -> None:
        with suppress(OSError):
            os.read(sys.stdin.fileno(), 1)
        os.killpg(0, signal.SIGKILL)

    if os.environ.pop(SUPERVISED, None) and os.getpgrp() == os.getpid():
        threading.Thread(target=watch, daemon=True).start()
