"""Which instances are one mitochondrion that a bad section has parted. The 3D view colours them alike."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.models import Layer
from annotations.labels.snapshot import Snapshot
from mitoweb.projects.access import Action, ScopedView
from segmentation.editing.bridging import Bridged, bridgeable
from segmentation.errors import InputError

_MOST_VOXELS = 2**29
"""That one request reads."""


class JoinedInstanceSerializer(serializers.Serializer[None]):
    id = serializers.IntegerField()
    measured_as = serializers.IntegerField(help_text="The id whose row holds the values of the whole.")


class JoinedInstancesView(ScopedView[Layer]):
    scope = Layer
    needs = {"GET": Action.VIEW}
    related = ("volume",)

    @extend_schema(responses=JoinedInstanceSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The instances that measuring the whole volume joins to another, across a bad section."""
        volume = self.target.volume
        gaps = bridgeable(volume.bad_slices, range(volume.depth), volume.voxel_size[0])
        if sum(len(gap) + 2 for gap in gaps) * volume.height * volume.width > _MOST_VOXELS:
            raise InputError("The stack's bad sections are too large to tell at once which instances they part.")
        pairs = Bridged(Snapshot.take(self.target).ids, gaps).joined.T.tolist()
        return Response([{"id": label, "measured_as": whole} for label, whole in pairs])
