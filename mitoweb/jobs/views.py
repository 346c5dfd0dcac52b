from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from mitoweb.api import Paged, parsed
from mitoweb.jobs import batches, services
from mitoweb.jobs.models import UNFINISHED, Batch, Job
from mitoweb.jobs.serializers import JobFilterSerializer, JobSerializer, PointFilterSerializer, PointSerializer
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project


class JobsView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}
    pagination_class = Paged

    @extend_schema(parameters=[JobFilterSerializer], responses=JobSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The project's jobs, newest first."""
        query = parsed(JobFilterSerializer, request.query_params)
        if query["grouped"]:
            jobs = batches.one_job_for_each(self.target, unfinished=query["unfinished"])
        else:
            jobs = self.target.jobs.filter(status__in=UNFINISHED) if query["unfinished"] else self.target.jobs.all()
        jobs = jobs.filter(**{name: query[name] for name in ("kind", "batch") if name in query})
        page = self.paginate_queryset(jobs.select_related("created_by").order_by("-created_at")) or []
        rows = batches.summarised(page) if query["grouped"] else page
        return self.get_paginated_response(JobSerializer(rows, many=True).data)


class JobView(ScopedView[Job]):
    scope = Job
    needs = {"GET": Action.VIEW}
    related = ("created_by",)
    serializer_class = JobSerializer

    def get(self, request: Request, **url: object) -> Response:
        """Poll it until its `status` is neither `queued` nor `running`."""
        return Response(JobSerializer(self.target).data)


class PointsView(ScopedView[Job]):
    scope = Job
    needs = {"GET": Action.VIEW}

    @extend_schema(parameters=[PointFilterSerializer], responses=PointSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The figures that the job has reported, in order: a training's loss curve."""
        after = parsed(PointFilterSerializer, request.query_params)["after"]
        return Response(PointSerializer(self.target.points.filter(pk__gt=after).order_by("pk"), many=True).data)


class CancelView(ScopedView[Job]):
    scope = Job
    needs = {"POST": Action.VIEW}

    @extend_schema(request=None, responses=JobSerializer)
    def post(self, request: Request, **url: object) -> Response:
        """Cancel one's own job or, as a reviewer or owner, anyone's."""
        self.require_own(self.target.created_by_id)
        services.cancel(self.target)
        return Response(JobSerializer(self.target).data)


class RetryView(ScopedView[Job]):
    scope = Job
    needs = {"POST": Action.LEARN}

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Run a job that did not succeed again: as a new job or, if it is one of a batch, in its place there.

        One's own or, as a reviewer or owner, anyone's.
        """
        self.require_own(self.target.created_by_id)
        return Response(JobSerializer(services.retry(self.target, self.user, self.role)).data, status=202)


class _OneBatch(ScopedView[Batch]):
    scope = Batch
    related = ("created_by",)

    def summary(self, status: int = 200) -> Response:
        return Response(JobSerializer(batches.summaries([self.target])[self.target.pk]).data, status=status)


class BatchView(_OneBatch):
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=JobSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """A batch, as a job of the kind `batch`. Its result counts its `jobs`, and lists the first 100 `failures`."""
        return self.summary()


class CancelBatchView(_OneBatch):
    needs = {"POST": Action.VIEW}

    @extend_schema(request=None, responses=JobSerializer)
    def post(self, request: Request, **url: object) -> Response:
        """Cancel its unfinished jobs. One's own batch or, as a reviewer or owner, anyone's."""
        self.require_own(self.target.created_by_id)
        batches.cancel(self.target)
        return self.summary()


class RetryBatchView(_OneBatch):
    needs = {"POST": Action.LEARN}

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Queue again those of its jobs that did not succeed. One's own batch or, as a reviewer or owner, anyone's."""
        self.require_own(self.target.created_by_id)
        batches.retry(self.target, self.user, self.role)
        return self.summary(202)
