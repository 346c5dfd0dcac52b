from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from mitoweb.api import Paged, parsed
from mitoweb.jobs import services
from mitoweb.jobs.models import UNFINISHED, Job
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
        jobs = self.target.jobs.select_related("created_by").order_by("-created_at")
        if "kind" in query:
            jobs = jobs.filter(kind=query["kind"])
        if query["unfinished"]:
            jobs = jobs.filter(status__in=UNFINISHED)
        return self.get_paginated_response(JobSerializer(self.paginate_queryset(jobs), many=True).data)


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
        """Run a job that did not succeed again, as a new job. One's own or, as a reviewer or owner, anyone's."""
        self.require_own(self.target.created_by_id)
        return Response(JobSerializer(services.retry(self.target, self.user, self.role)).data, status=202)
