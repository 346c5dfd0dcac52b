"""The site's regular chores: recovering jobs, moving rounds on, and clearing away what has expired."""

import logging
import threading
import time
from pathlib import Path
from uuid import UUID

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.db import Error, close_old_connections, connection

from mitoweb.jobs import services as jobs
from mitoweb.jobs import staging
from mitoweb.projects import removal
from mitoweb.upkeep import database, reserve, stores
from segmentation.alignment.findings import StackCheck

logger = logging.getLogger(__name__)

SWEEP_SECONDS = 2.0
_CLEAR_SECONDS = 3600
_FINGERPRINTS = 10


class Sweeper:
    def __init__(self) -> None:
        self._next_clearing = time.monotonic() + 60
        self._next_settling = self._last_contact = 0.0
        self._unreadable: list[UUID] = []
        self._checking: threading.Thread | None = None
        self._checks: list[tuple[UUID, StackCheck | None]] = []

    def sweep(self) -> None:
        """A database that is away, or a full disk, only puts it off."""
        close_old_connections()
        try:
            connection.ensure_connection()
            # After the machine slept or the database was away, give the workers a moment to show that they live.
            if time.time() - self._last_contact < 5 * SWEEP_SECONDS:
                jobs.sweep()
            self.tend_rounds()
            self.tend_stores()
            self.take_fingerprints()
            self.check_stacks()
            if time.monotonic() > self._next_clearing:
                self._next_clearing = time.monotonic() + _CLEAR_SECONDS
                self.clear_expired()
            self._last_contact = time.time()
        except (Error, OSError) as error:
            logger.warning("The jobs could not be swept: %s", error)

    @staticmethod
    def tend_rounds() -> None:
        from annotations.rounds.services import tend  # It loads the numerical libraries, which would slow the start.

        tend()

    def tend_stores(self) -> None:
        folder = Path(settings.DATA_DIR)
        reserve.top_up(folder)
        if time.monotonic() > self._next_settling:
            self._next_settling = time.monotonic() + settings.JOB_NUDGE_SECONDS
            removal.finish_interrupted()
            stores.sweep()
            # What a large removal left. Less than this is soon used again.
            database.give_back_space(seconds=SWEEP_SECONDS, unless_under=32 * 2**20)

    def take_fingerprints(self) -> None:
        """Of the volumes of release 0.1, a few at a time. One that cannot be read waits for the next start."""
        from annotations.volumes import copies

        waiting = copies.without_fingerprint().exclude(pk__in=self._unreadable)
        self._unreadable += copies.take_fingerprints(waiting[:_FINGERPRINTS])

    def check_stacks(self) -> None:
        """Likewise. A large one takes minutes, so a thread reads them, and a later sweep records what it found."""
        from annotations.volumes import checks

        if self._checking and self._checking.is_alive():
            return
        for pk, check in self._checks:
            if check:
                checks.record(pk, check)
            else:
                self._unreadable.append(pk)
        self._checks = []
        if waiting := list(checks.unchecked().exclude(pk__in=self._unreadable)[:_FINGERPRINTS]):
            found = ((volume.pk, checks.check_of(volume)) for volume in waiting)
            self._checking = threading.Thread(target=self._checks.extend, args=[found], daemon=True)
            self._checking.start()

    @staticmethod
    def clear_expired() -> None:
        from annotations.labels.transfer import exports  # These load the file readers, which would slow the start.
        from annotations.volumes import uploads

        staging.discard_abandoned()
        uploads.clear_abandoned()
        exports.clear_expired()
        stores.clear_unfinished()
        SessionStore.clear_expired()
