"""The routes to what a reviewer has to settle in a layer: seams between its regions, and where people differ."""

from typing import Any

from django.db.models import Count, Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.edit_requests import KeyedSerializer
from annotations.labels.models import Layer
from annotations.labels.outlines import require_in
from annotations.labels.reading import voxel_at
from annotations.labels.serializers import BoxSerializer, EditSerializer, point_field
from annotations.regions import independent, seams
from annotations.regions.models import Dispute, KeptApart, Region, State
from annotations.regions.selection import boxes_by
from annotations.regions.serializers import PlaceSerializer
from mitoweb.api import parsed
from mitoweb.fields import whole_field
from mitoweb.jobs.serializers import JobSerializer
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project
from segmentation.errors import InputError
from segmentation.grid import triple

_MOST_SEAMS = 5000


def _pair(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=point_field(), min_length=2, max_length=2, **options)


class SeamSerializer(serializers.Serializer[Any]):
    ids = serializers.ListField(child=serializers.IntegerField())
    points = _pair(help_text="A voxel of each, facing the other.")


class DisputeSerializer(serializers.ModelSerializer[Dispute]):
    box = BoxSerializer(read_only=True)
    points = serializers.ListField(child=point_field(), read_only=True, help_text="One in each of its objects.")
    layer = serializers.UUIDField(source="twin.layer_id", read_only=True, help_text="The private one that holds it.")
    person = serializers.CharField(source="twin.assignee.display_name", read_only=True)

    class Meta:
        model = Dispute
        fields = read_only_fields = ["id", "region", "place", "box", "points", "layer", "person"]


class DoubtsSerializer(serializers.Serializer[Any]):
    seams = SeamSerializer(many=True, help_text=f"Up to {_MOST_SEAMS:,}.")
    disputes = DisputeSerializer(many=True, help_text="Each person's version of each place that is not settled.")


class OneDoubtSerializer(serializers.Serializer[None]):
    seam = _pair(required=False, help_text="Its points.")
    dispute = whole_field(1, required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs) != 1:
            raise serializers.ValidationError("Give either a seam or a dispute.")
        return attrs


class SettlementSerializer(KeyedSerializer):
    join = serializers.ListField(
        child=_pair(), allow_empty=False, max_length=_MOST_SEAMS, required=False, help_text="The points of each seam."
    )
    merge = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**32 - 1),
        min_length=2,
        max_length=900,
        required=False,
        help_text="Instances that are to have the lowest of their ids.",
    )
    dispute = whole_field(1, required=False, help_text="The version to take.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs.keys() & {"join", "merge", "dispute"}) != 1:
            raise serializers.ValidationError("Give one of `join`, `merge` and `dispute`.")
        return attrs


class LayerSeamsSerializer(serializers.Serializer[Any]):
    layer = PlaceSerializer()
    seams = serializers.IntegerField()


class _OfALayer(ScopedView[Layer]):
    scope = Layer
    related = ("volume",)

    def dispute(self, pk: int) -> Dispute:
        found = Dispute.objects.filter(pk=pk, region__layer=self.target, region__state=State.DISPUTED).first()
        if found is None:
            raise InputError("That is not one of the places to settle in this layer.")
        return found


class DoubtsView(_OfALayer):
    needs = {"GET": Action.REVIEW, "POST": Action.REVIEW}

    @extend_schema(responses=DoubtsSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """Where a region's border seems to cut a mitochondrion into two ids, and where independent labels differ."""
        found = {
            "seams": seams.open_seams(self.target)[:_MOST_SEAMS],
            "disputes": independent.open_disputes(self.target),
        }
        return Response(DoubtsSerializer(found).data)

    @extend_schema(request=OneDoubtSerializer, responses=DoubtsSerializer)
    def post(self, request: Request, **url: object) -> Response:
        """Dismiss one: the two are apart, or that version is wrong. Answers with those that are left."""
        body = parsed(OneDoubtSerializer, request.data)
        if "seam" in body:
            for point in body["seam"]:
                require_in(voxel_at(triple(point)), self.target.volume)
            KeptApart.objects.create(layer=self.target, points=body["seam"])
        else:
            Dispute.objects.filter(pk=self.dispute(body["dispute"]).pk).update(dismissed=True)
        return self.get(request)


class SettleView(_OfALayer):
    needs = {"POST": Action.REVIEW}

    @extend_schema(request=SettlementSerializer, responses=EditSerializer)
    def post(self, request: Request, **url: object) -> Response:
        """Join seams or instances, also in frozen regions, whose approvals stay. Or take one version of a place."""
        body = parsed(SettlementSerializer, request.data)
        if "join" in body:
            edit = seams.join(self.target, self.user, body["key"], body["join"])
        elif "merge" in body:
            edit = seams.join_instances(self.target, self.user, body["key"], body["merge"])
        else:
            edit = independent.take_version(self.dispute(body["dispute"]), self.user, body["key"])
        return Response(EditSerializer(edit).data)


class ProjectSeamsView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.REVIEW}

    @extend_schema(responses=LayerSeamsSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The layers that have open seams."""
        layers = Layer.shared.filter(volume__project=self.target).select_related("volume").order_by("created_at")
        several = layers.annotate(complete=Count("regions", filter=Q(regions__complete=True))).filter(complete__gt=1)
        boxes = boxes_by(Region.objects.filter(layer__volume__project=self.target, complete=True).order_by("number"))
        counts = [{"layer": layer, "seams": len(each)} for layer, each in seams.seams_by_layer(several, boxes) if each]
        return Response(LayerSeamsSerializer(counts, many=True).data)


class CompareView(ScopedView[Region]):
    scope = Region
    needs = {"POST": Action.REVIEW}

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Stop waiting for the people who label it independently, and compare what has been submitted."""
        if self.target.state != State.INDEPENDENT:
            raise InputError(f"{self.target} is not waiting for independent labels.")
        return Response(JobSerializer(independent.compare(self.target, self.user)).data, status=202)
