"""Keeps the web server and one worker for each queue running, and sweeps the jobs."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from typing import Any

from django.db import Error, close_old_connections

from mitoweb.jobs import presence
from mitoweb.jobs import services as jobs
from mitoweb.jobs.models import Queue
from mitoweb.serving.startup import SUPERVISED
from mitoweb.serving.sweeper import SWEEP_SECONDS, Sweeper

logger = logging.getLogger(__name__)

_GRACE_SECONDS = 3.0


class _Child:
    def __init__(self, name: str, arguments: list[str], stop_signal: int, sockets: tuple[int, ...] = ()) -> None:
        self.name, self.arguments, self.stop_signal, self.sockets = name, arguments, stop_signal, sockets
        self.start()

    def start(self) -> None:
        # A session of its own: Ctrl+C reaches only the supervisor, and one signal ends the child with all it started.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", *self.arguments],
            stdin=subprocess.PIPE,
            env=os.environ | {SUPERVISED: "1"},
            pass_fds=self.sockets,
            start_new_session=True,
        )

    def end(self, deadline: float, *, crashed: bool) -> None:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(max(deadline - time.monotonic(), 0))
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()
        presence.forget(self.process.pid)
        close_old_connections()
        with suppress(Error):  # The sweeper finds its jobs later.
            jobs.release(self.process.pid, crashed=crashed)


class Supervisor:
    """A context manager: inside it the site's processes run, and after it none is left."""

    def __init__(self, listener: socket.socket, *, web_only: bool) -> None:
        self._listener, self._web_only = listener, web_only
        self._children: list[_Child] = []
        self.stopping = False

    def __enter__(self) -> "Supervisor":
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # Respect nohup.
                signal.signal(number, self._stop)
        handle = self._listener.fileno()
        self._children = [_Child("The web server", ["mitoweb.serving.web", str(handle)], signal.SIGTERM, (handle,))]
        if self._web_only:
            return self
        presence.announce(queues=[])
        # A job is safe at any instant and goes on at the next start, so workers are not waited for.
        self._children += [
            _Child(f"The {queue} worker", ["mitoweb", "worker", "--queues", queue], signal.SIGKILL)
            for queue in Queue.values
        ]
        return self

    def __exit__(self, *error: object) -> None:
        for child in self._children:
            child.process.send_signal(child.stop_signal)
        deadline = time.monotonic() + _GRACE_SECONDS
        for child in self._children:
            child.end(deadline, crashed=False)

    @property
    def web_is_running(self) -> bool:
        return self._children[0].process.poll() is None

    def watch(self) -> None:
        """Return when asked to stop."""
        sweeper = Sweeper()
        while not self.stopping:
            for child in self._children:
                if (code := child.process.poll()) is not None:
                    logger.warning("%s ended with status %s and is being started again.", child.name, code)
                    child.end(0, crashed=True)
                    child.start()
            if not self._web_only:
                sweeper.sweep()
            until = time.monotonic() + SWEEP_SECONDS
            while not self.stopping and time.monotonic() < until:
                time.sleep(0.1)

    def _stop(self, number: int, frame: Any) -> None:
        self.stopping = True
