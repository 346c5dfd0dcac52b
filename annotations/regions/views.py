"""The routes to regions and to their review."""

from contextlib import AbstractContextManager
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from annotations.labels.models import Layer
from annotations.regions import serializers, services, workflow
from annotations.regions.care import care_by_person
from annotations.regions.copies import superseded
from annotations.regions.dashboard import dashboard
from annotations.regions.effort import prefill_changed
from annotations.regions.models import TO_LABEL, Policy, Region, State
from annotations.regions.selection import approved_only
from annotations.regions.serializers import ListedRegionSerializer, PolicySerializer, RegionSerializer
from annotations.regions.undoing import undoable
from mitoweb.accounts.authentication import user_of
from mitoweb.api import Paged, parsed
from mitoweb.projects.access import Action, ScopedView, require
from mitoweb.projects.models import Project

_LISTED = ("layer__volume__project", "assignee")
_FIRST_FEW = 6


def _described(view: ScopedView[Any], regions: Any, *, many: bool = False) -> Any:
    return RegionSerializer(regions, many=many, context={"user": view.user, "role": view.role}).data


def _changing(view: ScopedView[Region], action: str) -> AbstractContextManager[object]:
    return undoable(view.target.layer_id, view.user, action, [view.target])


class RegionsView(ScopedView[Layer]):
    scope = Layer
    needs = {"GET": Action.VIEW, "POST": Action.LABEL}

    @extend_schema(responses=RegionSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The layer's regions, by number."""
        regions = self.target.regions.select_related("created_by", "assignee", "approved_by", "reference").order_by(
            "number"
        )
        return Response(_described(self, regions, many=True))

    @extend_schema(request=RegionSerializer, responses={201: RegionSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Mark a region in one step, with no review."""
        body = parsed(RegionSerializer, request.data)
        with undoable(self.target.pk, self.user, "mark") as made:
            made.append(services.create_region(self.target, self.user, **body))
        return Response(_described(self, made[0]), status=201)


class HandOutView(ScopedView[Layer]):
    scope = Layer
    needs = {"POST": Action.REVIEW}

    @extend_schema(request=serializers.HandOutSerializer, responses={201: RegionSerializer(many=True)})
    def post(self, request: Request, **url: object) -> Response:
        """Make regions for people to label and submit."""
        body = parsed(serializers.HandOutSerializer, request.data)
        with undoable(self.target.pk, self.user, "hand-out") as made:
            made += services.hand_out(self.target, self.user, **body)
        return Response(_described(self, made, many=True), status=201)


class RegionView(ScopedView[Region]):
    """A region that one marked oneself or, for a reviewer or owner, any. Its labels are not touched."""

    scope = Region
    needs = {"GET": Action.VIEW, "PATCH": Action.LABEL, "DELETE": Action.LABEL}
    serializer_class = RegionSerializer

    def get(self, request: Request, **url: object) -> Response:
        described = _described(self, self.target)
        if self.target.state in TO_LABEL:  # Too slow for a list.
            described["prefill_changed"] = prefill_changed(self.target)
        return Response(described)

    def patch(self, request: Request, **url: object) -> Response:
        changes = parsed(RegionSerializer, request.data, partial=True)
        with _changing(self, "change"), services.locked(self.target):
            services.change_region(self._own(), **changes)
        return Response(_described(self, self.target))

    def delete(self, request: Request, **url: object) -> Response:
        with _changing(self, "remove"), services.locked(self.target):
            services.remove_region(self._own(), self.user)
        return Response(status=204)

    def _own(self) -> Region:
        if self.target.state != State.MARKED:
            require(self.role, Action.REVIEW)
        self.require_own(self.target.created_by_id)
        return self.target


def step_view(name: str) -> Any:
    """The view of one of `workflow.STEPS`."""
    body = serializers.ApprovalSerializer if name == "approve" else serializers.StepSerializer

    class StepView(ScopedView[Region]):
        scope = Region
        needs = {"POST": Action.REVIEW if workflow.STEPS[name].by_reviewer else Action.LABEL}

        @extend_schema(request=body, responses=RegionSerializer, description=workflow.STEPS[name].meaning)
        def post(self, request: Request, **url: object) -> Response:
            with _changing(self, name):
                workflow.take_step(self.target, self.user, self.role, name, **parsed(body, request.data))
            return Response(_described(self, self.target))

    return StepView.as_view()


class AssignView(ScopedView[Region]):
    scope = Region
    needs = {"POST": Action.REVIEW}

    @extend_schema(request=serializers.AssignmentSerializer, responses=RegionSerializer)
    def post(self, request: Request, **url: object) -> Response:
        """Give unfinished work to someone else, or to the pool."""
        with _changing(self, "assign"):
            workflow.assign(self.target, self.user, **parsed(serializers.AssignmentSerializer, request.data))
        return Response(_described(self, self.target))


class EventsView(ScopedView[Region]):
    scope = Region
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=serializers.EventSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """Every step that has been taken, oldest first."""
        events = self.target.events.select_related("actor").order_by("pk")
        return Response(serializers.EventSerializer(events, many=True).data)


class ProjectRegionsView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}
    pagination_class = Paged

    @extend_schema(parameters=[serializers.RegionFilterSerializer], responses=ListedRegionSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The regions of all the project's layers. Each person's twin is listed until its reference is approved."""
        wanted = dict(parsed(serializers.RegionFilterSerializer, request.query_params))
        wanted |= workflow.FOR_A_REVIEWER if wanted.pop("to_review") else {}
        regions = Region.objects.filter(layer__volume__project=self.target, **wanted).select_related(*_LISTED)
        regions = regions.exclude(reference__state=State.APPROVED).exclude(pk__in=superseded([self.target.pk]))
        page = self.paginate_queryset(regions.order_by("layer__created_at", "number"))
        return self.get_paginated_response(ListedRegionSerializer(page, many=True).data)


class DashboardView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=serializers.DashboardSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """Progress by state and by person, and recent activity."""
        return Response(serializers.DashboardSerializer(dashboard(self.target)).data)


class CareView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.REVIEW}

    @extend_schema(responses=serializers.CareSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """For each person who has labelled: what was sent back, their agreement, their prefills and their time."""
        return Response(serializers.CareSerializer(care_by_person(self.target), many=True).data)


class PolicyView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW, "PATCH": Action.REVIEW}
    serializer_class = PolicySerializer

    def get(self, request: Request, **url: object) -> Response:
        """Whether regions count only once they are approved."""
        return Response({"approved_only": approved_only(self.target.pk)})

    def patch(self, request: Request, **url: object) -> Response:
        """Set whether regions count only once they are approved."""
        policy, _ = Policy.objects.update_or_create(
            project=self.target, defaults=parsed(PolicySerializer, request.data, partial=True)
        )
        return Response(PolicySerializer(policy).data)


class WorkView(APIView):
    @extend_schema(parameters=[serializers.NextAskSerializer], responses=serializers.WorkSerializer)
    def get(self, request: Request) -> Response:
        """What waits for you, in all your projects or in one."""
        user = user_of(request)
        waiting = workflow.waiting_for(user).select_related(*_LISTED)
        submitted = workflow.awaiting_review(user).select_related(*_LISTED)
        if project := parsed(serializers.NextAskSerializer, request.query_params).get("project"):
            waiting, submitted = (each.filter(layer__volume__project=project) for each in (waiting, submitted))
        labelling, reviewing = (
            submitted.filter(layer__volume__project__in=workflow.projects_allowing(user, action))
            for action in (Action.LABEL, Action.REVIEW)
        )
        work = {
            "assigned": waiting.filter(assignee=user)[:_FIRST_FEW],
            "assigned_count": waiting.filter(assignee=user).count(),
            "pool_count": waiting.filter(assignee=None).count(),
            "submitted_count": labelling.filter(assignee=user).count(),
            "to_review": reviewing.order_by("layer__created_at", "number")[:_FIRST_FEW],
            "to_review_count": reviewing.count(),
        }
        return Response(serializers.WorkSerializer(work).data)


class NextView(APIView):
    @extend_schema(request=serializers.NextAskSerializer, responses=serializers.NextSerializer)
    def post(self, request: Request) -> Response:
        """The region to label now: requested changes first, then your own, and then one taken from the pool."""
        region = workflow.take_next(user_of(request), **parsed(serializers.NextAskSerializer, request.data))
        return Response(serializers.NextSerializer({"region": region}).data)
