"""Reviewing whole images, one after another."""

import itertools
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.edit_requests import KeyedSerializer, RoughBoxSerializer, RunsField
from annotations.labels.models import Edit, Layer
from annotations.labels.serializers import BoxSerializer, EditSerializer, point_field
from annotations.proofreading import queue, remaining
from annotations.proofreading.corrections import Corrector
from annotations.proofreading.models import PENDING, LikelyError, PredictionReview
from annotations.proofreading.services import PrepareReview
from annotations.regions.models import Receipt
from mitoweb.api import parsed
from mitoweb.fields import sentences_field, whole_field
from mitoweb.jobs.models import UNFINISHED
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project
from segmentation.errors import InputError
from segmentation.grid import triple

_MOST_ERRORS = 200
_CORRECTIONS = ("toggle", "join", "cut", "outline", "draw", "confirm")


def _blind_field() -> serializers.BooleanField:
    return serializers.BooleanField(default=False, help_text="Record that the image's name and group were hidden.")


class QueueAskSerializer(serializers.Serializer[None]):
    blind = serializers.BooleanField(default=False, help_text="Shuffle the images, in the same way each time.")


class QueueEntrySerializer(serializers.Serializer[queue.Entry]):
    review = serializers.UUIDField()
    volume = serializers.UUIDField()
    labels = serializers.UUIDField()
    prediction = serializers.UUIDField()
    finished = serializers.BooleanField(help_text="None of its instances is undecided.")


class UnreviewedModelSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    name = serializers.CharField()
    images = serializers.IntegerField()


class ReviewQueueSerializer(serializers.Serializer[Any]):
    entries = QueueEntrySerializer(many=True, help_text="Each image's newest review.")
    preparing = serializers.IntegerField(help_text="How many more are on their way.")
    unreviewed = UnreviewedModelSerializer(many=True, help_text="The models whose predictions could be added.")


class PendingSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="prediction_id", help_text="In the prediction.")
    verdict = serializers.ChoiceField([each.value for each in PENDING])
    z = serializers.IntegerField(help_text="A slice in which it is large.")
    z0 = serializers.IntegerField(help_text="Its first slice.")
    z1 = serializers.IntegerField(help_text="Just past its last.")


class LikelyErrorSerializer(serializers.ModelSerializer[LikelyError]):
    box = BoxSerializer(read_only=True)
    points = serializers.ListField(child=point_field(), read_only=True, help_text="One in each part.")
    candidates = serializers.ListField(child=serializers.IntegerField(), read_only=True, help_text="Their numbers.")

    class Meta:
        model = LikelyError
        fields = read_only_fields = ["number", "kind", "points", "box", "candidates"]


class RemainingSerializer(serializers.Serializer[Any]):
    pending = PendingSerializer(many=True, help_text="The instances that are neither accepted nor rejected.")
    likely_errors = LikelyErrorSerializer(many=True, help_text=f"The {_MOST_ERRORS} likeliest that are still open.")


class RestSerializer(KeyedSerializer):
    z = whole_field(required=False, help_text="The slice that is meant.")
    undo = serializers.UUIDField(required=False, help_text="In place of `z`: the key of such a request, to take back.")
    blind = _blind_field()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("z" in attrs) == ("undo" in attrs):
            raise serializers.ValidationError("Give either `z` or `undo`.")
        return attrs


class RestOutcomeSerializer(serializers.Serializer[Any]):
    refusals = sentences_field(help_text="Why some stay undecided.")


class DismissalSerializer(serializers.Serializer[None]):
    dismissed = serializers.BooleanField()
    key = serializers.UUIDField(required=False, help_text="Not needed, since repeating this changes nothing.")


class CorrectionSerializer(KeyedSerializer):
    review = serializers.UUIDField(help_text="One that writes into this layer.")
    blind = _blind_field()
    toggle = point_field(required=False, help_text="Reject the object at this voxel, or bring a rejected one back.")
    join = serializers.ListField(
        child=point_field(), min_length=2, max_length=2, required=False, help_text="A voxel in each of two objects."
    )
    cut = serializers.ListField(
        child=point_field(), min_length=2, max_length=2000, required=False, help_text="A line's corners, on one slice."
    )
    outline = RoughBoxSerializer(required=False, help_text="What to outline, in place of whatever is there.")
    draw = RunsField(required=False, help_text="Like `outline`, but with its runs on one slice: z, y, x, length, ...")
    follow = serializers.BooleanField(default=True, help_text="Carry an `outline` or a `draw` through the slices.")
    confirm = whole_field(1, required=False, help_text="The number of a likely error to mend.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if sum(name in attrs for name in _CORRECTIONS) != 1:
            raise serializers.ValidationError(f"Give one of {', '.join(_CORRECTIONS)}.")
        return attrs


class QueueView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}

    @extend_schema(parameters=[QueueAskSerializer], responses=ReviewQueueSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """The images to review, and how far that has got. It names none of them."""
        shuffled = parsed(QueueAskSerializer, request.query_params.dict())["blind"]
        found = {
            "entries": queue.entries(self.target, shuffled=shuffled),
            "preparing": self.target.jobs.filter(kind=PrepareReview.KIND, status__in=UNFINISHED).count(),
            "unreviewed": queue.models_to_review(self.target),
        }
        return Response(ReviewQueueSerializer(found).data)


class _InReview(ScopedView[PredictionReview]):
    scope = PredictionReview
    related = ("prediction__volume", "labels__volume")


class RemainingView(_InReview):
    needs = {"GET": Action.VIEW, "PUT": Action.LABEL}

    @extend_schema(responses=RemainingSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """What is left to judge, and where the prediction is likely to be wrong."""
        pending = self.target.candidates.filter(verdict__in=PENDING).exclude(prediction_id=None)
        rows = pending.order_by("z", "number").values("prediction_id", "verdict", "z", "z0", "z1")
        errors = itertools.islice(remaining.open_errors(self.target), _MOST_ERRORS)
        return Response(RemainingSerializer({"pending": rows, "likely_errors": errors}).data)

    @extend_schema(request=RestSerializer, responses=RestOutcomeSerializer)
    def put(self, request: Request, **url: object) -> Response:
        """Accept the undecided instances of one slice, and dismiss its likely errors."""
        body, review, refusals = parsed(RestSerializer, request.data), self.target, []
        if body.get("z", 0) >= review.labels.volume.depth:
            raise InputError(f"The volume has no slice {body['z']}.")
        receipt = {"layer": review.labels, "key": body["key"]}
        if not Receipt.objects.filter(**receipt).exists():
            if "undo" in body:
                refusals = remaining.take_back_rest(review, self.user, body["undo"])
            else:
                refusals = remaining.accept_rest(review, self.user, body["z"], batch=body["key"], blind=body["blind"])
            Receipt.objects.get_or_create(**receipt)
        return Response({"refusals": refusals})


def _likely_error(review: PredictionReview, number: int) -> LikelyError:
    found = review.likely_errors.filter(number=min(number, 2**31 - 1)).first()
    if found is None:
        raise NotFound(f"This review has no likely error {number}.")
    return found


class LikelyErrorView(_InReview):
    needs = {"PUT": Action.LABEL}

    @extend_schema(request=DismissalSerializer, responses=LikelyErrorSerializer)
    def put(self, request: Request, number: int, **url: object) -> Response:
        """Say that the prediction is right at this place, or take that back."""
        error = _likely_error(self.target, number)
        error.dismissed = parsed(DismissalSerializer, request.data)["dismissed"]
        error.save(update_fields=["dismissed"])
        return Response(LikelyErrorSerializer(error).data)


class CorrectionsView(ScopedView[Layer]):
    scope = Layer
    needs = {"POST": Action.LABEL}
    related = ("volume",)

    @extend_schema(request=CorrectionSerializer, responses=EditSerializer)
    def post(self, request: Request, **url: object) -> Response:
        """Correct a prediction that is being reviewed into this layer. A pending instance is accepted on the way."""
        body, layer = parsed(CorrectionSerializer, request.data), self.target
        review = layer.feeding_reviews.select_related("prediction__volume").filter(pk=body["review"]).first()
        if review is None:
            raise InputError("That review does not write into this layer, or has been deleted.")
        review.labels = layer
        done = layer.edits.filter(key=body["key"])
        try:
            edit = done.first() or _corrected(
                Corrector(review, self.user, body["key"], body["blind"], self.require_own), body
            )
        except InputError:
            if not done.exists():  # Else its twin landed meanwhile, and is why it no longer fits.
                raise
            edit = done.get()
        return Response(EditSerializer(edit).data)


def _corrected(corrector: Corrector, body: dict[str, Any]) -> Edit:
    if "toggle" in body:
        return corrector.toggle(triple(body["toggle"]))
    if "join" in body:
        return corrector.join([triple(point) for point in body["join"]])
    if "cut" in body:
        return corrector.cut([triple(point) for point in body["cut"]])
    if "confirm" in body:
        return corrector.confirm(_likely_error(corrector.review, body["confirm"]))
    if "outline" in body:
        return corrector.outline(body["outline"], follow=body["follow"])
    return corrector.draw(body["draw"], follow=body["follow"])
