"""The routes by which files come in: announce, send in chunks, preview, import."""

from collections.abc import Iterable
from typing import IO, Any, cast
from uuid import UUID

from django.conf import settings
from django.http import UnreadablePostError
from drf_spectacular.utils import OpenApiTypes, extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.volumes import server_files, upload_jobs, uploads
from annotations.volumes import upload_serializers as serializers
from annotations.volumes.models import Upload, Volume
from annotations.volumes.payloads import ImportImages, OfAnUpload, PreviewUpload
from annotations.volumes.upload_serializers import UploadSerializer
from mitoweb.api import BINARY, parsed
from mitoweb.jobs.batches import summarised
from mitoweb.jobs.serializers import JobSerializer
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project
from segmentation.errors import InputError
from segmentation.io.limits import bytes_text


class UploadsView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.IMPORT, "POST": Action.IMPORT}

    @extend_schema(responses=UploadSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """One's own uploads with files still to import: masks kept by `keep_masks`, or the rest of a `batch`."""
        return Response(UploadSerializer(uploads.half_imported(self.target, self.user), many=True).data)

    @extend_schema(request=serializers.NewUploadSerializer, responses={201: UploadSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Announce files, or name a place in a server folder. Announcing the same files again resumes their upload."""
        body = parsed(serializers.NewUploadSerializer, request.data)
        if "files" in body:
            upload = uploads.start(self.target, self.user, body["files"])
        else:
            upload = uploads.start_on_server(self.target, self.user, body["server_path"])
        return Response(UploadSerializer(upload).data, status=201)


class ServerFilesView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.IMPORT}

    @extend_schema(parameters=[serializers.ServerPathSerializer], responses=serializers.ServerListingSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """Look into the server folders that are open to imports. With no path, list those folders."""
        path = parsed(serializers.ServerPathSerializer, request.query_params)["path"]
        return Response(server_files.listing(path, self.user))


class UploadScopedView(ScopedView[Upload]):
    scope = Upload

    def require_volumes(self, pks: Iterable[UUID]) -> None:
        if not set(pks) <= set(Volume.objects.filter(project_id=self.target.project_id).values_list("pk", flat=True)):
            raise InputError("That volume is not in the project of this upload.")

    def submit(self, kind: type[OfAnUpload], title: str, body: dict[str, Any]) -> Response:
        as_batch = body.pop("batch", False)
        asked = kind(upload=self.target.pk, **body)
        job = upload_jobs.submit(self.target, self.user, asked, title=title, as_batch=as_batch)
        return Response(JobSerializer(summarised([job])[0]).data, status=202)


class UploadView(UploadScopedView):
    needs = {"GET": Action.IMPORT, "DELETE": Action.IMPORT}
    serializer_class = UploadSerializer

    def get(self, request: Request, **url: object) -> Response:
        """An upload, and how much of each file has arrived."""
        return Response(UploadSerializer(self.target).data)

    def delete(self, request: Request, **url: object) -> Response:
        """Abandon an upload, and remove its files."""
        uploads.abandon(self.target)
        return Response(status=204)


class ChunkView(UploadScopedView):
    needs = {"PUT": Action.IMPORT}

    @extend_schema(
        parameters=[serializers.ChunkSerializer],
        request={BINARY: OpenApiTypes.BINARY},
        responses=serializers.ReceivedSerializer,
    )
    def put(self, request: Request, number: int, **url: object) -> Response:
        """Send part of a file. Sending a part twice does no harm, and one that would leave a hole is not stored."""
        offset = parsed(serializers.ChunkSerializer, request.query_params)["offset"]
        file = self.target.files.filter(number=number).first() if number < 2**31 else None
        if file is None or not self.target.folder.is_dir():
            raise NotFound(f"This upload has no file {number}.")
        if request.stream is None:
            return Response({"received": file.received})
        length, most = int(request.META["CONTENT_LENGTH"]), settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        if length > most:
            return Response({"detail": f"A chunk may be {bytes_text(most)} at most. Send smaller ones."}, status=413)
        try:
            return Response({"received": uploads.receive(file, offset, length, cast(IO[bytes], request.stream))})
        except UnreadablePostError:
            raise InputError("The connection broke before the chunk had arrived.") from None


class PreviewView(UploadScopedView):
    needs = {"GET": Action.IMPORT, "POST": Action.IMPORT}

    @extend_schema(responses=serializers.PreviewSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """What the latest preview job found."""
        if self.target.preview is None:
            raise NotFound("No preview of this upload has finished.")
        return Response(self.target.preview)

    @extend_schema(request=serializers.PreviewAskSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Start a job that looks at the files. If they cannot be used at all, it fails and removes the upload."""
        body = parsed(serializers.PreviewAskSerializer, request.data)
        if "volume" in body:
            self.require_volumes([body["volume"]])
        return self.submit(PreviewUpload, f"Look at {self.target.name}", body)


class ImportView(UploadScopedView):
    needs = {"POST": Action.IMPORT}

    @extend_schema(request=serializers.ImportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Start the job that makes volumes of the files. Its result lists them as `volumes`."""
        body = parsed(serializers.ImportSerializer, request.data)
        return self.submit(ImportImages, f"Import {body.get('name', self.target.name)}", body)
