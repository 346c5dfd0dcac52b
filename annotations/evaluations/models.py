from django.db import models

from annotations.labels.models import Layer
from annotations.training.models import TrainedModel
from mitoweb.accounts.models import User
from mitoweb.projects.models import Resource


class Scope(models.TextChoices):
    TEST = "test", "The complete test regions"
    COMPLETE = "complete", "All complete regions, for training or for testing"
    SHARED = "shared", "What both layers have marked complete"
    VOLUME = "volume", "The whole volume, taking every unpainted voxel as background"


class Evaluation(Resource):
    """The scores of one layer against another, each at a fixed revision."""

    project_path = "layer__volume__project"

    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    layer = models.ForeignKey(Layer, models.CASCADE, related_name="evaluations")
    layer_revision = models.PositiveIntegerField()
    truth = models.ForeignKey(Layer, models.CASCADE, related_name="+")
    truth_revision = models.PositiveIntegerField()
    scope = models.CharField(max_length=16, choices=Scope)
    selection = models.JSONField(help_text="The scored voxels: an `annotations.regions.selection.Selection`.")
    model = models.ForeignKey(TrainedModel, models.RESTRICT, null=True, related_name="evaluations")
    scored_voxels = models.PositiveBigIntegerField()
    trained_voxels = models.PositiveBigIntegerField(help_text="The scored voxels that the model is known to have seen.")
    scores = models.JSONField(help_text="`segmentation.metrics.Scores`, without the rows of slices and instances.")
    by_slice = models.JSONField()
    by_block = models.JSONField(null=True, help_text="Of `segmentation.metrics.intervals.block_counts`.")
    open_seams = models.PositiveIntegerField(default=0, help_text="In the truth, between the scored regions.")

    class Meta:
        app_label = "learning"

    def __str__(self) -> str:
        return f"{self.layer} against {self.truth}"

    @property
    def min_voxels(self) -> int:
        return int(self.scores.get("min_voxels", 0))


class Outcome(models.TextChoices):
    MATCHED = "matched"
    MISSED = "missed"
    FALSE = "false"


class EvaluatedInstance(models.Model):
    """A row of `segmentation.metrics.Scores.per_instance`."""

    evaluation = models.ForeignKey(Evaluation, models.CASCADE, related_name="instances")
    status = models.CharField(max_length=8, choices=Outcome)
    truth_id = models.PositiveBigIntegerField(null=True)
    prediction_id = models.PositiveBigIntegerField(null=True)
    iou = models.FloatField()
    voxels = models.PositiveBigIntegerField()
    counterpart_voxels = models.PositiveBigIntegerField(null=True)
    confidence = models.FloatField(null=True)
    split = models.BooleanField()
    merged = models.BooleanField()
    z = models.PositiveIntegerField()
    y = models.PositiveIntegerField()
    x = models.PositiveIntegerField()

    class Meta:
        app_label = "learning"

    def __str__(self) -> str:
        return f"{self.status} instance at {self.z}, {self.y}, {self.x}"
