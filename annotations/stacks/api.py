"""The routes to a stack's check, and to derived volumes."""

from typing import Any

import numpy as np
from django.http import HttpResponse
from drf_spectacular.utils import OpenApiTypes, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.serializers import BoxSerializer
from annotations.stacks import services
from annotations.volumes.lineage import derivations_of, original_of, unpadded
from annotations.volumes.models import Volume
from annotations.volumes.services import pyramid_of
from annotations.volumes.upload_serializers import CutSerializer
from mitoweb.api import UNCHANGING, parsed
from mitoweb.jobs.serializers import JobSerializer
from mitoweb.projects.access import Action, ScopedView
from segmentation.alignment.derivation import TRANSFORM_COLUMNS
from segmentation.csv_tables import csv_lines
from segmentation.grid import Box
from segmentation.io.display import picture

_SIDE_VIEW_WIDTH = 512
_SIDE_VIEW_SLICES = 400


class DeriveSerializer(CutSerializer):
    name = serializers.CharField(required=False, max_length=255)
    align = serializers.BooleanField(default=False, help_text="Shift each section to lie on its neighbours.")
    rotate = serializers.BooleanField(default=False, help_text="With `align`: turn them too.")
    reopen = serializers.BooleanField(
        default=False, help_text="Give a blank slice to each section that the import knew to be missing."
    )
    replace = serializers.BooleanField(
        default=None,
        allow_null=True,
        help_text="Whether it takes the source's place in studies and rounds. If not, it is left out of them itself. "
        "By default a copy of the whole does, and a crop does not.",
    )


class DeriveView(ScopedView[Volume]):
    scope = Volume
    needs = {"POST": Action.IMPORT}

    @extend_schema(request=DeriveSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Start the job that makes a cropped, aligned or binned copy, with its layers. Its result has the `volume`."""
        asked = services.Derive(volume=self.target.pk, **parsed(DeriveSerializer, request.data))
        return Response(JobSerializer(services.derive(self.target, self.user, asked)).data, status=202)


class ImageExportSerializer(serializers.Serializer[None]):
    format = serializers.ChoiceField(["imagej-tiff", "ome-tiff", "ome-zarr", "hdf5"], default="ome-tiff")


class ImageExportView(ScopedView[Volume]):
    scope = Volume
    needs = {"POST": Action.VIEW}

    @extend_schema(request=ImageExportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Write the image to a file, with its voxel size. The job's result has the `download`."""
        job = services.export_image(self.target, self.user, parsed(ImageExportSerializer, request.data)["format"])
        return Response(JobSerializer(job).data, status=202)


class RelatedVolumeSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    name = serializers.CharField()
    steps = serializers.ListField(child=serializers.CharField(), help_text="What makes the one of the other.")


class SectionsSerializer(serializers.Serializer[Any]):
    checked = serializers.BooleanField(help_text="False while a stack from an earlier release waits for its check.")
    jitter_px = serializers.FloatField(allow_null=True, help_text="The median shift between neighbours, if they match.")
    drift_px = serializers.FloatField(allow_null=True, help_text="From the first slice to the last.")
    bad_slices = serializers.ListField(child=serializers.IntegerField())
    gaps = serializers.ListField(child=serializers.IntegerField(), help_text="The slices after which it is broken.")
    misaligned = serializers.BooleanField(help_text="Whether `derive` with `align` would mend something.")
    closed_up = serializers.BooleanField(help_text="Likewise with `reopen`.")
    warnings = serializers.ListField(child=serializers.CharField())
    steps = serializers.ListField(child=serializers.CharField(), help_text="How it was derived, such as `aligned`.")
    derived_from = RelatedVolumeSerializer(allow_null=True, help_text="If that is still in the project.")
    derived = RelatedVolumeSerializer(many=True, help_text="What was derived from it, oldest first.")
    unpadded = BoxSerializer(allow_null=True, help_text="Of an aligned copy: a box with none of its padding.")


class SectionsAskSerializer(serializers.Serializer[None]):
    z = serializers.IntegerField(required=False, min_value=0, help_text="Give `unpadded` for this slice, not for all.")


class SectionsView(ScopedView[Volume]):
    scope = Volume
    needs = {"GET": Action.VIEW}

    @extend_schema(parameters=[SectionsAskSerializer], responses=SectionsSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """What the check of its sections found, and the volumes that it is derived from or into."""
        volume, check = self.target, self.target.checked
        own, original = derivations_of(volume), original_of(volume)
        volumes = Volume.objects.filter(project=volume.project_id).only("name", "lineage").order_by("created_at")
        family = [(each, derivations_of(each)) for each in volumes.filter(original=original)]
        family += [(each, []) for each in volumes.filter(fingerprint=original, original="")[:1]]
        steps = own[-1].steps if own else []
        sources = (each for each, theirs in family if own and theirs == own[:-1])
        z = parsed(SectionsAskSerializer, request.query_params).get("z")
        if z is not None and z >= volume.depth:
            raise NotFound(f"The volume has no slice {z}.")
        part = Box.of_shape(volume.shape) if z is None else Box((z, 0, 0), (z + 1, volume.height, volume.width))
        found = {
            "unpadded": unpadded(volume, part),
            "checked": volume.depth == 1 or volume.stack_check is not None,
            "gaps": sorted({*check.closed_gaps, *check.breaks, *check.unmatched}),
            "closed_up": bool(check.closed_gaps),
            "steps": steps,
            "derived_from": next(({"id": each.pk, "name": each.name, "steps": steps} for each in sources), None),
            "derived": [
                {"id": each.pk, "name": each.name, "steps": theirs[-1].steps}
                for each, theirs in family
                if theirs and theirs[:-1] == own
            ],
        }
        shown = ("jitter_px", "drift_px", "bad_slices", "misaligned", "warnings")
        return Response(SectionsSerializer(found | {name: getattr(check, name) for name in shown}).data)


class SideView(ScopedView[Volume]):
    scope = Volume
    needs = {"GET": Action.VIEW}

    @extend_schema(responses={(200, "image/jpeg"): OpenApiTypes.BINARY})
    def get(self, request: Request, **url: object) -> HttpResponse:
        """The middle row of each slice, first slice on top: its middle 512 pixels, of at most 400 slices."""
        volume, image = self.target, pyramid_of(self.target).levels[0]
        y, x = volume.height // 2, max(volume.width - _SIDE_VIEW_WIDTH, 0) // 2
        slices = np.linspace(0, volume.depth - 1, min(volume.depth, _SIDE_VIEW_SLICES)).round().astype(int).tolist()
        rows = np.concatenate([image[z : z + 1, y : y + 1, x : x + _SIDE_VIEW_WIDTH][0] for z in slices])
        # JPEG works in blocks of 8 rows, and would smear one thick section into the next.
        rows = rows.repeat(8 if len(rows) <= _SIDE_VIEW_SLICES // 4 else 1, axis=0)
        return HttpResponse(picture(rows, tuple(volume.contrast)), "image/jpeg", headers=UNCHANGING)


class TransformsView(ScopedView[Volume]):
    scope = Volume
    needs = {"GET": Action.VIEW}

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, **url: object) -> HttpResponse:
        """How each slice was moved when the volume was aligned, as `mitoweb align --transforms` writes it."""
        step = next((step for step in reversed(derivations_of(self.target)) if step.poses), None)
        if step is None:
            raise NotFound("This volume was not aligned here.")
        table = "".join(csv_lines([TRANSFORM_COLUMNS, *step.transforms()], byte_order_mark=False))
        return HttpResponse(table, "text/csv", headers={"Content-Disposition": 'attachment; filename="transforms.csv"'})
