"""One piece of work over many images, with one progress bar and one cancel.

Each image keeps a job of its own, which is claimed, committed and recovered like any other. A worker that ends one goes
straight on to the batch's next (`running.execute`). A batch has no status of its own: it is read from its jobs.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Count, Exists, F, Max, Min, OuterRef, Q, QuerySet, Subquery, Sum, Window
from django.db.models.functions import RowNumber

from mitoweb.accounts.models import User
from mitoweb.bulk import Rows
from mitoweb.jobs import services
from mitoweb.jobs.models import UNFINISHED, UNSUCCESSFUL, Batch, Job, Status
from mitoweb.jobs.payloads import Payload
from mitoweb.projects.models import Project
from segmentation.errors import InputError

KIND = "batch"
MOST_JOBS = 100_000
_WENT_WRONG = (Status.FAILED, Status.ERRORED)
_FAILURES_LISTED = 100


class Submission:
    """A job for each title and payload, ready to be queued. If there are several, they are one batch with ``title``.

    Make it before any transaction: for thousands of jobs that takes a second, and `submit` only a moment.
    """

    def __init__(
        self, project: Project, user: User, work: Sequence[tuple[str, Payload]], *, title: str, queue: str
    ) -> None:
        self._batch = batch = Batch(project=project, created_by=user, title=title) if len(work) > 1 else None
        self.jobs = [services.new_job(project, user, asked, title=own, queue=queue, batch=batch) for own, asked in work]
        self._rows = Rows.of(Job, self.jobs)

    @transaction.atomic
    def submit(self) -> list[Job]:
        if self._batch:
            self._batch.save()
        self._rows.insert()
        if self.jobs:
            services.nudge_after_commit(self.jobs[0])
        return self.jobs


def cancel(batch: Batch) -> None:
    """What has been done stays."""
    services.cancel_all(batch.jobs.all())


@transaction.atomic
def retry(batch: Batch, user: User, role: str) -> None:
    """Queue again the jobs that did not succeed, and only those."""
    first = batch.jobs.filter(status__in=UNSUCCESSFUL).order_by("created_at").first()
    if first is None:
        raise InputError("No job of this batch has failed or been cancelled.")
    if first.kind in services.RETRIERS:  # What it refuses for one job, it would for all.
        services.RETRIERS[first.kind](first, user, role)
    else:
        services.nudge_after_commit(first)
    services.requeue(batch.jobs.all())


def one_job_for_each(project: Project, *, unfinished: bool) -> QuerySet[Job]:
    """Single jobs, and the first job of each batch, for `summarised` to replace."""
    first = Job.objects.filter(batch=OuterRef("pk")).order_by("created_at", "pk").values("pk")[:1]
    batches = Batch.objects.filter(project=project)
    alone = Q(batch=None)
    if unfinished:
        batches = batches.filter(Exists(Job.objects.filter(batch=OuterRef("pk"), status__in=UNFINISHED)))
        alone &= Q(status__in=UNFINISHED)
    return project.jobs.filter(alone | Q(pk__in=batches.annotate(first=Subquery(first)).values("first")))


def summarised(jobs: Sequence[Job]) -> list[Job]:
    """These jobs, with each one that belongs to a batch replaced by the `summaries` row of that."""
    batches = Batch.objects.filter(pk__in={job.batch_id for job in jobs}).select_related("created_by")
    found = summaries(list(batches))
    return [found[job.batch_id] if job.batch_id else job for job in jobs]


def summaries(batches: Sequence[Batch]) -> dict[UUID, Job]:
    """Each batch in the shape of a job, unsaved, so that whatever shows or polls a job serves for it too."""
    jobs = Job.objects.filter(batch__in=batches)
    counts: defaultdict[UUID, Counter[str]] = defaultdict(Counter)
    for batch_id, status, count in jobs.values_list("batch", "status").annotate(Count("pk")):
        counts[batch_id][status] = count
    totals = jobs.values("batch").annotate(
        queue=Max("queue"),
        kind=Max("kind"),
        first_start=Min("started_at"),
        last_end=Max("finished_at"),
        under_way=Sum("progress", filter=Q(status=Status.RUNNING), default=0.0),
        waiting_for=Max("message", filter=Q(status=Status.QUEUED), default=""),
        implausible=Count("pk", filter=Q(status=Status.SUCCEEDED, result__has_key="implausible")),
        going_on=Count("pk", filter=Q(status__in=UNFINISHED, cancel_requested=False)),
    )
    figures = {row["batch"]: row for row in totals}
    failures = defaultdict(list)
    wrong = jobs.filter(status__in=_WENT_WRONG).annotate(
        place=Window(RowNumber(), partition_by="batch", order_by="created_at")
    )
    for job in wrong.filter(place__lte=_FAILURES_LISTED).defer("arguments", "uses").order_by("created_at"):
        failures[job.batch_id].append({"job": str(job.pk), "title": job.title, "message": job.message})
    return {batch.pk: _summary(batch, counts[batch.pk], figures[batch.pk], failures[batch.pk]) for batch in batches}


def _summary(batch: Batch, counts: Counter[str], figures: dict[str, Any], failures: list[dict[str, str]]) -> Job:
    total, done = counts.total(), counts[Status.SUCCEEDED]
    left, failed = (sum(counts[status] for status in statuses) for statuses in (UNFINISHED, _WENT_WRONG))
    message = f"{done:,} of {total:,} done" + f", {failed:,} failed" * bool(failed)
    if left:
        status = Status.RUNNING if figures["first_start"] else Status.QUEUED
        if not counts[Status.RUNNING] and figures["waiting_for"]:
            message += f". {figures['waiting_for']}"
    else:
        status = Status.FAILED if failed else Status.SUCCEEDED if done == total else Status.CANCELLED
    return Job(
        pk=batch.pk,
        batch=batch,
        project_id=batch.project_id,
        created_by=batch.created_by,
        created_at=batch.created_at,
        kind=KIND,
        title=batch.title,
        queue=figures["queue"],
        status=status,
        progress=(total - left + figures["under_way"]) / total,
        message=message,
        result={"jobs": total, "succeeded": done, "failed": failed, "failures": failures}
        | ({"implausible": figures["implausible"]} if figures["implausible"] else {}),
        arguments=_current(batch) if left and figures["kind"] == "predict" else {},
        cancel_requested=not figures["going_on"] and bool(left or counts[Status.CANCELLED]),
        started_at=figures["first_start"],
        finished_at=None if left else figures["last_end"],
    )


def _current(batch: Batch) -> dict[str, Any]:
    """The prediction that is running, or else the next, which can be watched."""
    jobs = batch.jobs.filter(status__in=UNFINISHED).order_by(F("started_at").asc(nulls_last=True), "created_at")
    found = jobs.values_list("pk", "arguments__volume").first()
    return {"job": str(found[0]), "volume": found[1]} if found else {}
