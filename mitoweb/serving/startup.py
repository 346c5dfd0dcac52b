"""What every process of the site does first."""

import os
import signal
import sys
import threading
from contextlib import suppress

import django

SUPERVISED = "MITOWEB_SUPERVISED"


def use_settings() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mitoweb.settings")


def set_up_django() -> None:
    use_settings()
    django.setup()


def end_with_supervisor() -> None:
    """In a supervisor's child, end when the supervisor does, even by `kill -9`: it holds our standard input open."""

    def watch() -> None:
        with suppress(OSError):
            os.read(sys.stdin.fileno(), 1)
        os.killpg(0, signal.SIGKILL)

    if os.environ.pop(SUPERVISED, None) and os.getpgrp() == os.getpid():
        threading.Thread(target=watch, daemon=True).start()
