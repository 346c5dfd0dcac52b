from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from mitoweb.accounts.serializers import UserSerializer
from mitoweb.jobs.models import UNFINISHED, Job, Point


class PredictingSerializer(serializers.Serializer[None]):
    job = serializers.UUIDField()
    volume = serializers.UUIDField()


class JobSerializer(serializers.ModelSerializer[Job]):
    created_by = UserSerializer(read_only=True)
    result = serializers.DictField(
        read_only=True, help_text="The ids of what it made. After a failed import, its `upload` and `faulty` files."
    )
    predicting = serializers.SerializerMethodField(help_text="The prediction under way, for an early look at it.")

    class Meta:
        model = Job
        fields = [
            "id", "project", "kind", "title", "queue", "status", "progress", "message", "result", "cancel_requested",
            "created_by", "created_at", "started_at", "finished_at", "batch", "predicting",
        ]  # fmt: skip
        read_only_fields = fields

    @extend_schema_field(PredictingSerializer(allow_null=True))
    def get_predicting(self, job: Job) -> dict[str, str] | None:
        if job.status not in UNFINISHED or job.kind not in ("predict", "batch") or "volume" not in job.arguments:
            return None
        return {"job": job.arguments.get("job", str(job.pk)), "volume": job.arguments["volume"]}


class JobFilterSerializer(serializers.Serializer[None]):
    kind = serializers.CharField(required=False)
    unfinished = serializers.BooleanField(default=False, help_text="Only jobs that wait or run.")
    batch = serializers.UUIDField(required=False, help_text="Only the jobs of this batch.")
    grouped = serializers.BooleanField(default=False, help_text="Each batch as one row, as `batches/{id}/` gives it.")


class PointSerializer(serializers.ModelSerializer[Point]):
    figures = serializers.DictField(child=serializers.FloatField(), read_only=True)

    class Meta:
        model = Point
        fields = ["id", "figures"]


class PointFilterSerializer(serializers.Serializer[None]):
    after = serializers.IntegerField(default=0, min_value=0, max_value=2**53, help_text="The last point's id seen.")
