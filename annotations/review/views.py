from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.models import Layer
from annotations.review import services
from annotations.review.models import Region
from annotations.review.serializers import RegionSerializer
from mitoweb.api import parsed
from mitoweb.projects.access import Action, ScopedView


class RegionsView(ScopedView[Layer]):
    scope = Layer
    needs = {"GET": Action.VIEW, "POST": Action.LABEL}

    @extend_schema(responses=RegionSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        regions = self.target.regions.select_related("created_by").order_by("created_at")
        return Response(RegionSerializer(regions, many=True).data)

    @extend_schema(request=RegionSerializer, responses={201: RegionSerializer})
    def post(self, request: Request, **url: object) -> Response:
        region = services.create_region(self.target, self.user, **parsed(RegionSerializer, request.data))
        return Response(RegionSerializer(region).data, status=201)


class RegionView(ScopedView[Region]):
    """One's own region or, for a reviewer or owner, anyone's. Its labels are not touched."""

    scope = Region
    needs = {"PATCH": Action.LABEL, "DELETE": Action.LABEL}
    serializer_class = RegionSerializer

    def patch(self, request: Request, **url: object) -> Response:
        services.change_region(self._own(), **parsed(RegionSerializer, request.data, partial=True))
        return Response(RegionSerializer(self.target).data)

    def delete(self, request: Request, **url: object) -> Response:
        self._own().delete()
        return Response(status=204)

    def _own(self) -> Region:
        self.require_own(self.target.created_by_id)
        return self.target
