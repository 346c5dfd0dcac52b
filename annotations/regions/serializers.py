from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from annotations.labels.models import Layer
from annotations.labels.serializers import BoxSerializer
from annotations.regions import workflow
from annotations.regions.models import Event, Policy, Purpose, Region, State
from annotations.regions.services import MOST_PIECES
from mitoweb.accounts.serializers import UserSerializer
from mitoweb.api import FiniteFloatField
from mitoweb.fields import whole_field
from mitoweb.projects.models import Role


class AgreementSerializer(serializers.Serializer[Any]):
    people = serializers.ListField(child=serializers.CharField(), help_text="The names of those who submitted.")
    agreed = serializers.IntegerField(help_text="Objects that all of them have, at an IoU above 0.5.")
    disputed = serializers.IntegerField(help_text="Places in which they differ.")
    jaccard = serializers.FloatField(allow_null=True, help_text="Of their voxels, as a mean over the pairs.")


class RegionSerializer(serializers.ModelSerializer[Region]):
    """A region as one member sees it."""

    box = BoxSerializer()
    complete = serializers.BooleanField(default=True, help_text=Region._meta.get_field("complete").help_text)
    created_by = UserSerializer(read_only=True)
    assignee = UserSerializer(read_only=True, allow_null=True)
    approved_by = UserSerializer(read_only=True, allow_null=True)
    prefilled = serializers.SerializerMethodField(help_text="It was handed out with a prediction to correct.")
    agreement = serializers.SerializerMethodField(help_text="Of the people who labelled it independently.")
    steps = serializers.SerializerMethodField(help_text="What you can do with it now: the last part of each route.")

    class Meta:
        model = Region
        read_only_fields = [
            "layer",
            "number",
            "state",
            "instructions",
            "note",
            "changed_since",
            "approved_revision",
            "prefill_changed",
            "reference",
        ]
        fields = [
            "id", "box", "purpose", "complete", "created_by", "created_at", *read_only_fields, "assignee",
            "approved_by", "prefilled", "steps", "agreement",
        ]  # fmt: skip

    @extend_schema_field(AgreementSerializer(allow_null=True))
    def get_agreement(self, region: Region) -> Any:
        return None if region.reference_id else region.agreement

    def get_prefilled(self, region: Region) -> bool:
        return region.prefill_id is not None

    @extend_schema_field(serializers.ListField(child=serializers.ChoiceField(list(workflow.STEPS))))
    def get_steps(self, region: Region) -> list[str]:
        return workflow.open_steps(region, self.context["user"], self.context["role"])


class PlaceSerializer(serializers.ModelSerializer[Layer]):
    """A layer, with what it takes to name it and to link to it."""

    volume_name = serializers.CharField(source="volume.name", read_only=True)

    class Meta:
        model = Layer
        fields = read_only_fields = ["id", "name", "volume", "volume_name"]


class ListedRegionSerializer(serializers.ModelSerializer[Region]):
    """A region in a list that spans layers."""

    box = BoxSerializer(read_only=True)
    layer = PlaceSerializer(read_only=True)
    project_name = serializers.CharField(source="layer.volume.project.name", read_only=True)
    assignee = UserSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Region
        fields = read_only_fields = [
            "id", "number", "layer", "project_name", "box", "purpose", "complete", "state", "assignee", "note",
            "prefill_changed", "reference",
        ]  # fmt: skip


class RegionFilterSerializer(serializers.Serializer[None]):
    state = serializers.ChoiceField(State.choices, required=False)
    assignee = whole_field(required=False, help_text="A user's id.")
    to_review = serializers.BooleanField(default=False, help_text="Only those that wait for a reviewer.")


class HandOutSerializer(serializers.Serializer[None]):
    box = BoxSerializer()
    purpose = serializers.ChoiceField(Purpose.choices)
    piece = serializers.ListField(
        child=whole_field(1),
        min_length=3,
        max_length=3,
        required=False,
        help_text=f"Cut the box into up to {MOST_PIECES} regions no larger than this Z, Y, X.",
    )
    assignees = serializers.ListField(
        child=whole_field(), max_length=MOST_PIECES, required=False, help_text="Users' ids. Without any, the pool."
    )
    instructions = serializers.CharField(max_length=5000, allow_blank=True, required=False)
    independent_share = FiniteFloatField(
        min_value=0, max_value=1, required=False, help_text="Of the regions: those that several assignees label."
    )
    independent_people = serializers.IntegerField(
        min_value=2, max_value=5, required=False, help_text="How many. Default: 2."
    )


class StepSerializer(serializers.Serializer[None]):
    note = serializers.CharField(max_length=5000, allow_blank=True, required=False)


class ApprovalSerializer(StepSerializer):
    revision = whole_field(help_text="The layer's revision that you looked at.")


class AssignmentSerializer(serializers.Serializer[None]):
    assignee = whole_field(allow_null=True, help_text="A user's id, or null for the pool.")


class EventSerializer(serializers.ModelSerializer[Event]):
    actor = UserSerializer(read_only=True)

    class Meta:
        model = Event
        fields = read_only_fields = ["step", "actor", "note", "revision", "created_at"]


class PolicySerializer(serializers.ModelSerializer[Policy]):
    approved_only = serializers.BooleanField(help_text=Policy._meta.get_field("approved_only").help_text)

    class Meta:
        model = Policy
        fields = ["approved_only"]


class WorkSerializer(serializers.Serializer[Any]):
    """Each list holds the first few of its count."""

    assigned = ListedRegionSerializer(many=True)
    assigned_count = serializers.IntegerField()
    pool_count = serializers.IntegerField()
    submitted_count = serializers.IntegerField(help_text="Your own, waiting for a reviewer.")
    to_review = ListedRegionSerializer(many=True)
    to_review_count = serializers.IntegerField()


class NextAskSerializer(serializers.Serializer[None]):
    project = serializers.UUIDField(required=False, help_text="Look only in this project.")


class NextSerializer(serializers.Serializer[Any]):
    region = ListedRegionSerializer(allow_null=True)


def _counts() -> serializers.DictField:
    return serializers.DictField(child=serializers.IntegerField(), help_text="The number in each state.")


class PersonSerializer(serializers.Serializer[None]):
    user = UserSerializer()
    role = serializers.ChoiceField(Role.choices, allow_null=True, help_text="Null for someone who has left.")
    regions = _counts()
    edits = serializers.IntegerField()
    last_edit_at = serializers.DateTimeField(allow_null=True)


class CareSerializer(serializers.Serializer[Any]):
    user = serializers.IntegerField()
    sent_back = serializers.IntegerField(help_text="Their submissions to which changes were requested.")
    compared = serializers.IntegerField(help_text="Approved regions that they labelled independently.")
    agreement = serializers.FloatField(allow_null=True, help_text="Their F1 there, against what was approved.")
    prefilled = serializers.IntegerField(help_text="Prefilled regions that they submitted.")
    untouched = serializers.IntegerField(help_text="Those in which they changed nothing.")
    prefill_changed = serializers.FloatField(allow_null=True, help_text="The mean share that they changed.")
    seconds = serializers.FloatField(help_text="Between their edits and steps, but for pauses of over two minutes.")


class HappeningSerializer(serializers.Serializer[None]):
    at = serializers.DateTimeField()
    user = UserSerializer()
    action = serializers.CharField(help_text="A region's step, or hand-out, assign, comment or edit.")
    layer = PlaceSerializer()
    count = serializers.IntegerField()
    text = serializers.CharField()
    region = serializers.UUIDField(source="region.pk", required=False)
    region_number = serializers.IntegerField(source="region.number", required=False)
    comment = serializers.UUIDField(required=False)


class DashboardSerializer(serializers.Serializer[Any]):
    regions = _counts()
    pool = serializers.IntegerField()
    people = PersonSerializer(many=True)
    activity = HappeningSerializer(many=True)
