"""One job's work, cut into pieces that any number of workers compute.

The worker that holds the job computes pieces too, and invites idle workers of its queue to help. A helper is never
needed: whatever one leaves undone, the job's own worker does, and only that worker can make the job fail. Each result
is a file among the job's checkpoints, so after a crash only pieces without a whole file are computed again.

A job may share several stages, one after another. A stage's plan is a `Payload` that tells helpers what to compute.
"""

import hashlib
import logging
import os
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import msgspec
from django.conf import settings
from django.db import close_old_connections
from django.db.models import Q
from django.utils import timezone

from mitoweb.jobs import celery, presence
from mitoweb.jobs.models import UNFINISHED, Job, Piece, Status
from mitoweb.jobs.payloads import Payload
from mitoweb.jobs.running import P, Run, find_handlers
from segmentation import disk
from segmentation.progress import Progress, part, steps

logger = logging.getLogger(__name__)

_BEAT_SECONDS = 1.0
_SHORTEST_WAIT, _LONGEST_WAIT = 0.01, 0.5  # Seconds. A wait for helpers is a tenth of the last ones together.
_CHECKSUM_BYTES = 4


@dataclass(frozen=True)
class Work:
    count: int
    compute: Callable[[int, Progress], bytes]
    """Gives the result of the piece with this number, the same on any worker."""


_PLANNERS: dict[str, Callable[[bytes], Work]] = {}


def planner(kind: type[P]) -> Callable[[Callable[[P], Work]], Callable[[P], Work]]:
    """Register how a helper builds the `Work` of a plan. It belongs beside the job's handler."""

    def register(function: Callable[[P], Work]) -> Callable[[P], Work]:
        _PLANNERS[kind.KIND] = lambda stored: function(msgspec.json.decode(stored, type=kind))
        return function

    return register


def has_company(job: Job) -> bool:
    """Whether any other worker takes this job's queue. If none does, work need not be made ready for sharing."""
    return bool(_others(job))


def share(run: Run, plan: Payload, work: Work, progress: Progress, message: str) -> Iterator[bytes]:
    """Offer the pieces now. The iterator has every one computed, and then yields the results in order.

    Results that an earlier attempt left are used only if its plan was the same.
    """
    if work.count == 1:  # There is nothing to share, and nothing to go on from.
        return _alone(work, progress, message)
    job, stored = run.job, msgspec.json.encode(plan)
    stage = f"{plan.KIND}.{hashlib.sha256(stored).hexdigest()[:16]}"
    _folder(job).mkdir(parents=True, exist_ok=True)
    _write(_folder(job) / stage, stored)
    job.pieces.filter(Q(heartbeat_at=None) | Q(done=True) | ~Q(stage=stage)).delete()
    rows = (Piece(job=job, stage=stage, number=n, done=_file(job, stage, n).exists()) for n in range(work.count))
    Piece.objects.bulk_create(rows, batch_size=2000, ignore_conflicts=True)
    _invite(job, 0, work.count - 1)
    return _together(job, stage, work, progress, message)


def _alone(work: Work, progress: Progress, message: str) -> Iterator[bytes]:
    progress(0, message)
    yield work.compute(0, lambda fraction, message="", **figures: progress(fraction))


def _together(job: Job, stage: str, work: Work, progress: Progress, message: str) -> Iterator[bytes]:
    _compute_all(job, stage, work, part(progress, 0, 0.95), message)
    for number, report in enumerate(steps(part(progress, 0.95, 1), work.count)):
        report(0, "Putting the pieces together")
        stored = _load(_file(job, stage, number))
        yield work.compute(number, report) if stored is None else stored


def _compute_all(job: Job, stage: str, work: Work, progress: Progress, message: str) -> None:
    invited_at, shown, waited = time.monotonic(), 0.0, 0.0

    def report(fraction: float, message: str = "", **figures: float) -> None:
        nonlocal shown
        shown = max(shown, fraction)
        progress(shown, status)

    while left := job.pieces.filter(done=False).count():
        helpers = job.pieces.filter(done=False).exclude(heartbeat_at=None).count()
        status = message + (f", on {helpers + 1} workers" if helpers else "")
        report(1 - left / work.count)
        piece = _claim(job, stage, helper=False)
        if piece is None:
            time.sleep(pause := min(max(waited / 10, _SHORTEST_WAIT), _LONGEST_WAIT))
            waited += pause
            continue
        if time.monotonic() > invited_at + settings.JOB_NUDGE_SECONDS:
            invited_at = time.monotonic()
            _invite(job, helpers, left - helpers - 1)
        _compute(job, stage, work, piece, part(report, 1 - left / work.count, 1 - (left - 1) / work.count))
    job.pieces.all().delete()


def _others(job: Job) -> int:
    return sum(job.queue in process.queues and process.name != job.worker for process in presence.alive())


def _invite(job: Job, helping: int, free: int) -> None:
    try:
        for _ in range(min(_others(job) - helping, free)):
            celery.send(str(job.pk), job.queue, celery.help_job.name)
    except Exception as error:  # Each transport has errors of its own, and the job can do without help.
        logger.warning("The broker did not take the call for help with job %s: %s", job.pk, error)


class _Dismissed(BaseException):
    """The job has ended, or the piece was given to another worker."""


def help_with(job_id: str) -> None:
    """Compute free pieces until there are none, or until another job of the same queue waits for a worker."""
    close_old_connections()
    job = Job.objects.filter(pk=job_id, status=Status.RUNNING, cancel_requested=False).first()
    if job is None:
        return
    mine = job.pieces.filter(worker=presence.process_name(os.getpid()), done=False)
    waiting = Job.objects.filter(status=Status.QUEUED, queue=job.queue)
    free = job.pieces.filter(done=False, worker="").values_list("stage", flat=True)
    works: dict[str, Work] = {}
    beat_at = 0.0

    def beat(fraction: float, message: str = "", **figures: float) -> None:
        nonlocal beat_at
        if time.monotonic() > beat_at + _BEAT_SECONDS:
            beat_at = time.monotonic()
            if not mine.filter(job__status__in=UNFINISHED, job__cancel_requested=False).update(
                heartbeat_at=timezone.now()
            ):
                raise _Dismissed

    try:
        while not waiting.exists() and (stage := free.first()):
            if (
                stage not in works
            ):  # Before claiming, so that a short job does not wait for this worker to load a model.
                find_handlers()
                works = {stage: _planned(job, stage)}
            elif (piece := _claim(job, stage, helper=True)) is not None:
                beat(0)
                _compute(job, stage, works[stage], piece, beat)
    except _Dismissed:
        pass
    except Exception:
        logger.warning("This worker could not help with job %s", job.pk, exc_info=True)
    close_old_connections()
    mine.update(worker="", heartbeat_at=None)


def _planned(job: Job, stage: str) -> Work:
    if (stored := _load(_folder(job) / stage)) is None:
        raise _Dismissed
    return _PLANNERS[stage.rpartition(".")[0]](stored)


def _claim(job: Job, stage: str, *, helper: bool) -> int | None:
    """The number of a piece that is free, or whose helper has fallen silent."""
    now = timezone.now()
    silent = Q(heartbeat_at__lt=now - timedelta(seconds=settings.JOB_SILENCE_SECONDS))
    free = job.pieces.filter(Q(worker="") | silent, stage=stage, done=False)
    claim = {"worker": presence.process_name(os.getpid()), "heartbeat_at": now if helper else None}
    while (number := free.order_by("number").values_list("number", flat=True).first()) is not None:
        if free.filter(number=number).update(**claim):
            return number
    return None


def _compute(job: Job, stage: str, work: Work, number: int, progress: Progress) -> None:
    _write(_file(job, stage, number), work.compute(number, progress))
    job.pieces.filter(stage=stage, number=number).update(done=True)


def _write(path: Path, data: bytes) -> None:
    aside = path.with_name(f".{uuid.uuid4()}")
    aside.write_bytes(_checksum(data) + data)
    disk.move(aside, path)


def _load(path: Path) -> bytes | None:
    """A result, unless a power cut has damaged or lost its file."""
    stored = path.read_bytes() if path.exists() else b""
    data = stored[_CHECKSUM_BYTES:]
    return data if stored[:_CHECKSUM_BYTES] == _checksum(data) else None


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data, 1).to_bytes(_CHECKSUM_BYTES)  # Not from 0, which would pass a file of zeros.


def _folder(job: Job) -> Path:
    return job.folder / "checkpoints" / "pieces"


def _file(job: Job, stage: str, number: int) -> Path:
    return _folder(job) / f"{stage}.{number}"
