from django.http import FileResponse, HttpResponse, HttpResponseBase, JsonResponse
from drf_spectacular.utils import OpenApiTypes, extend_schema
from rest_framework.exceptions import NotFound, PermissionDenied
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from annotations.labels.models import Layer
from annotations.labels.transfer import exports, links, masks, meshes, serializers
from annotations.labels.transfer.serializers import LinkSerializer, NewLinkSerializer
from annotations.volumes.models import Link, Volume
from annotations.volumes.upload_views import UploadScopedView
from mitoweb.api import BINARY, Paged, parsed
from mitoweb.jobs.models import Job
from mitoweb.jobs.serializers import JobSerializer
from mitoweb.projects.access import Action, ScopedView, may_share, require
from mitoweb.projects.models import Project


class MaskImportView(UploadScopedView):
    needs = {"POST": Action.IMPORT}

    @extend_schema(request=serializers.MaskImportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Start the job that makes new layers of the files. Its result lists them as `layers`."""
        body = parsed(serializers.MaskImportSerializer, request.data)
        self.require_volumes(place["volume"] for place in body.get("masks", [body]))
        return self.submit(masks.ImportMasks, f"Import the labels in {self.target.name}", body)


class ExportsView(ScopedView[Layer]):
    scope = Layer
    needs = {"POST": Action.VIEW}

    @extend_schema(request=serializers.ExportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Start the job that writes the layer to a file. Its result has `file`, `size` and `download`."""
        body = dict(parsed(serializers.ExportSerializer, request.data))
        job = exports.start(self.target, self.user, file_format=body.pop("format"), map_name=body.pop("map"), **body)
        return Response(JobSerializer(job).data, status=202)


class MeshesView(ScopedView[Layer]):
    scope = Layer
    needs = {"POST": Action.VIEW}

    @extend_schema(request=serializers.MeshExportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Export a surface or a centreline for each instance. The job's result has the `download`."""
        job = meshes.start_export(
            self.target, self.user, file_format=parsed(serializers.MeshExportSerializer, request.data)["format"]
        )
        return Response(JobSerializer(job).data, status=202)


class DownloadView(ScopedView[Job]):
    scope = Job
    needs = {"GET": Action.VIEW}

    @extend_schema(responses={(200, BINARY): OpenApiTypes.BINARY})
    def get(self, request: Request, **url: object) -> FileResponse:
        """The file that an export job wrote."""
        path = exports.file_of(self.target)
        if path is None:
            raise NotFound(f"This job has no file. Exports are kept for {exports.KEPT_FOR.days} days; export again.")
        return FileResponse(path.open("rb"), as_attachment=True, content_type=BINARY)


class LinksView(ScopedView[Volume]):
    scope = Volume
    needs = {"GET": Action.VIEW, "POST": Action.VIEW}

    @extend_schema(responses=LinkSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The volume's read-only links that have not expired."""
        return Response(LinkSerializer(links.current().filter(volume=self.target), many=True).data)

    @extend_schema(request=NewLinkSerializer, responses={201: NewLinkSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Make an address at which the volume and its layers can be read as OME-Zarr, without signing in."""
        if not may_share(project := self.target.project, self.role):
            raise PermissionDenied(f"In this project, making a link needs at least the role of {project.share_role}.")
        link, path = links.create(self.target, self.user, days=parsed(NewLinkSerializer, request.data)["days"])
        return Response({"link": LinkSerializer(links.current().get(pk=link.pk)).data, "path": path}, status=201)


class ProjectLinksView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.MANAGE}
    pagination_class = Paged

    @extend_schema(responses=LinkSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The read-only links to all the project's volumes that have not expired."""
        page = self.paginate_queryset(links.current().filter(volume__project=self.target))
        return self.get_paginated_response(LinkSerializer(page, many=True).data)


class LinkView(ScopedView[Link]):
    scope = Link
    needs = {"DELETE": Action.VIEW}
    serializer_class = LinkSerializer

    def delete(self, request: Request, **url: object) -> Response:
        """Revoke one's own link or, as a reviewer or owner, anyone's."""
        if self.target.created_by_id != self.user.pk:
            require(self.role, Action.REVIEW)
        self.target.delete()
        return Response(status=204)


class SharedStoreView(APIView):
    """The secret in the address is the only credential, so pages of any origin may read it, as Neuroglancer does."""

    authentication_classes = []
    permission_classes = [AllowAny]

    @extend_schema(responses={(200, BINARY): OpenApiTypes.BINARY})
    def get(self, request: Request, secret: str, key: str) -> HttpResponseBase:
        """One key of the OME-Zarr store behind a link. A missing chunk holds only zeros.

        `neuroglancer.json` is a state for Neuroglancer, which opens it at `VIEWER/#!ADDRESS`.
        """
        volume = links.find(secret)
        address = request.build_absolute_uri(links.path_of(secret) + "/")
        found = links.content(volume, key, address) if volume else None
        response: HttpResponseBase
        if volume is None:  # Not 404, which a reader would take for an empty chunk.
            response = JsonResponse({"detail": "This link is unknown, has expired or was revoked."}, status=403)
        elif found is None:
            response = JsonResponse({"detail": "The store has no such key."}, status=404)
        elif isinstance(found, dict):
            response = JsonResponse(found)
        else:
            response = HttpResponse(found, content_type=BINARY)
        response["Access-Control-Allow-Origin"], response["Cache-Control"] = "*", "no-store"
        return response
