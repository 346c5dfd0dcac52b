"""The routes to one's own strokes that came too late for a frozen region."""

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.labels.edit_requests import StrokeSerializer
from annotations.labels.models import Layer
from annotations.review.freezing import late_strokes
from annotations.review.models import LateStroke
from mitoweb.projects.access import Action, ScopedView


class LateStrokeSerializer(serializers.ModelSerializer[LateStroke]):
    class Meta:
        model = LateStroke
        fields = read_only_fields = ["id", "key", "tool", "reason", "created_at"]


class WholeLateStrokeSerializer(LateStrokeSerializer):
    strokes = serializers.SerializerMethodField()

    class Meta(LateStrokeSerializer.Meta):
        fields = [*LateStrokeSerializer.Meta.fields, "strokes"]

    @extend_schema_field(StrokeSerializer(many=True))
    def get_strokes(self, late: LateStroke) -> object:
        return late.strokes


class LateStrokesView(ScopedView[Layer]):
    scope = Layer
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=LateStrokeSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """Your strokes in this layer that came too late for a frozen region."""
        return Response(LateStrokeSerializer(late_strokes(self.target, self.user).defer("strokes"), many=True).data)


class LateStrokeView(ScopedView[LateStroke]):
    scope = LateStroke
    needs = {"GET": Action.VIEW, "DELETE": Action.VIEW}
    serializer_class = WholeLateStrokeSerializer

    def get(self, request: Request, **url: object) -> Response:
        """Its `key`, `tool` and `strokes` can be sent to the layer's edits once the region is unfrozen."""
        return Response(WholeLateStrokeSerializer(self._own()).data)

    def delete(self, request: Request, **url: object) -> Response:
        """Discard one of your late strokes."""
        self._own().delete()
        return Response(status=204)

    def _own(self) -> LateStroke:
        if self.target.author_id != self.user.pk:
            raise NotFound("There is no such stroke of yours.")
        return self.target
