"""Predictions. Their voxels, instances and names are served by the routes of their layers, which have the same ids."""

from typing import Any
from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.assist.api import LivePreviewSerializer, NewLivePreviewSerializer
from annotations.labels.edit_requests import RunsField
from annotations.labels.outlines import require_on_a_slice
from annotations.labels.serializers import BoxSerializer, point_field
from annotations.predictions import services
from annotations.predictions.filters import ResultFilterSerializer, filtered_by
from annotations.predictions.models import Prediction
from annotations.training.models import TrainedModel
from annotations.volumes.models import Volume
from mitoweb.api import Paged, parsed
from mitoweb.fields import NamedSerializer, sentences_field, values_field
from mitoweb.jobs.batches import MOST_JOBS
from mitoweb.jobs.errand_views import ErrandView
from mitoweb.jobs.models import UNFINISHED, Job
from mitoweb.jobs.serializers import JobSerializer
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project
from segmentation.errors import InputError


class PredictionSerializer(serializers.ModelSerializer[Prediction]):
    name = serializers.CharField(source="layer.name", read_only=True)
    volume = NamedSerializer(source="layer.volume", read_only=True)
    model = NamedSerializer(read_only=True)
    method = serializers.CharField(source="model.description.method", read_only=True)
    instance_count = serializers.IntegerField(source="layer.instance_count", read_only=True)
    warnings = sentences_field(source="layer.warnings")
    cautions = sentences_field(source="layer.cautions", help_text="Why it looks wrong. No round prefills from it then.")
    options = values_field(read_only=True)
    instance_options = values_field(read_only=True)

    class Meta:
        model = Prediction
        fields = [
            "id", "name", "created_at", "volume", "model", "method", "instance_count", "warnings", "options",
            "instance_options", "variant_of", "cautions",
        ]  # fmt: skip
        read_only_fields = fields


class PredictionFilterSerializer(ResultFilterSerializer):
    implausible = serializers.BooleanField(default=False, help_text="Only those with `cautions`.")


class NewPredictionsSerializer(serializers.Serializer[None]):
    volumes = serializers.ListField(child=serializers.UUIDField(), min_length=1, max_length=MOST_JOBS)
    options = values_field(required=False, help_text="The method's `prediction_options`.")
    instance_options = values_field(required=False, help_text="Default: the model's own.")


class VariantSerializer(serializers.Serializer[None]):
    instance_options = values_field(help_text="Those left out stay as in this prediction.")
    name = serializers.CharField(required=False, allow_blank=True, max_length=255)


class PlaceFilterSerializer(serializers.Serializer[None]):
    labels = serializers.UUIDField(required=False, help_text="Leave out this label layer's complete regions.")


class UncertainPlaceSerializer(serializers.Serializer[Any]):
    point = point_field()
    box = BoxSerializer()
    uncertainty = serializers.FloatField(help_text="From 0 to 1: the mean entropy, with thin rims discounted.")


class EarlyResultSerializer(serializers.Serializer[None]):
    box = BoxSerializer(help_text="What was looked at. Of a very wide view it is the middle.")
    runs = RunsField(help_text="Of all that passes the threshold: z, y, x, length, z, y, x, ...")


class EarlyLookSerializer(LivePreviewSerializer):
    result = EarlyResultSerializer(allow_null=True)  # type: ignore[assignment]


class PredictionsView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}
    pagination_class = Paged

    @extend_schema(parameters=[PredictionFilterSerializer], responses=PredictionSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """The project's predictions, newest first."""
        query = parsed(PredictionFilterSerializer, request.query_params)
        rows = filtered_by(Prediction.objects.filter(model__project=self.target), query)
        rows = rows.filter(layer__cautions__0__isnull=False) if query["implausible"] else rows
        rows = rows.select_related("model", "layer__volume")
        page = self.paginate_queryset(rows.defer("uncertain_places"))
        return self.get_paginated_response(PredictionSerializer(page, many=True).data)


class PredictView(ScopedView[TrainedModel]):
    scope = TrainedModel
    needs = {"POST": Action.LEARN}

    @extend_schema(request=NewPredictionsSerializer, responses={202: JobSerializer(many=True)})
    def post(self, request: Request, **url: object) -> Response:
        """Start a job for each volume, all in one `batch`. Its result has the `prediction`, which is also a layer."""
        body = parsed(NewPredictionsSerializer, request.data)
        jobs = services.prepare_predictions(self.target, self.user, **body).submit()
        return Response(JobSerializer(jobs, many=True).data, status=202)


class PredictionView(ScopedView[Prediction]):
    scope = Prediction
    needs = {"GET": Action.VIEW}
    related = ("model", "layer__volume")
    serializer_class = PredictionSerializer

    def get(self, request: Request, **url: object) -> Response:
        """A prediction, with its model and settings."""
        return Response(PredictionSerializer(self.target).data)


class UncertainPlacesView(ScopedView[Prediction]):
    scope = Prediction
    needs = {"GET": Action.VIEW}
    related = ("layer",)

    @extend_schema(parameters=[PlaceFilterSerializer], responses=UncertainPlaceSerializer(many=True))
    def get(self, request: Request, **url: object) -> Response:
        """Up to 200 places outside the test regions where the model is least sure, the least first."""
        places = services.uncertain_places(self.target, **parsed(PlaceFilterSerializer, request.query_params))
        return Response(UncertainPlaceSerializer(places, many=True).data)


class VariantsView(ScopedView[Prediction]):
    scope = Prediction
    needs = {"POST": Action.LEARN}

    @extend_schema(request=VariantSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """Make a new prediction with another threshold or smallest size, without running the model again."""
        job = services.start_variant(self.target, self.user, **parsed(VariantSerializer, request.data))
        return Response(JobSerializer(job).data, status=202)


class EarlyLooksView(ErrandView[Job]):
    scope = Job
    needs = {"POST": Action.VIEW}

    @extend_schema(request=NewLivePreviewSerializer, responses={202: EarlyLookSerializer})
    def post(self, request: Request, **url: object) -> Response:
        """While this job predicts a volume, have its model look at a box of one slice first. That is only a preview."""
        body, job = parsed(NewLivePreviewSerializer, request.data), self.target
        if job.kind != services.Predict.KIND or job.status not in UNFINISHED:
            raise InputError("This job is not a prediction that is under way.")
        require_on_a_slice(box := body["box"], Volume.objects.get(pk=services.Predict.of(job).volume))
        return self.send("early-look", body["replaces"], job=str(job.pk), start=box.start, stop=box.stop)


class EarlyLookView(ErrandView[Job]):
    scope = Job
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=EarlyLookSerializer)
    def get(self, request: Request, errand: UUID, **url: object) -> Response:
        """One of your own. Poll it until it has ended: one that is not asked after for 15 seconds is dropped."""
        return self.state_of(errand)
