from django.db import models

from annotations.labels.models import Layer
from annotations.volumes.models import Volume
from mitoweb.accounts.models import User
from mitoweb.projects.models import Resource


class Within(models.TextChoices):
    VOLUME = "volume"
    REGIONS = "regions"
    BOX = "box"


class Measurement(Resource):
    """The sizes and shapes of a layer's instances at a fixed revision."""

    project_path = "layer__volume__project"

    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    layer = models.ForeignKey(Layer, models.CASCADE, related_name="measurements")
    revision = models.PositiveIntegerField()
    voxel_size_nm = models.JSONField()
    unit = models.CharField(max_length=2, choices=[("um", "micrometres"), ("px", "voxel widths")])
    columns = models.JSONField()
    file = models.CharField(max_length=255, help_text="An .npy table of float64, a row for each of the columns.")
    summary = models.JSONField()
    warnings = models.JSONField()
    guesses = models.JSONField(
        null=True, help_text="The layer's `Guesses`. Null from release 0.1, which measured them like any label."
    )
    tissue_marks = models.JSONField(
        null=True, help_text="The volume's at the time. Null from release 0.1, which took all of an image for tissue."
    )
    within = models.CharField(max_length=7, choices=Within, default=Within.VOLUME, help_text="What was measured.")
    boxes = models.JSONField(default=list, help_text="The start and stop of the box, or of each complete region.")
    bad_slices = models.JSONField(default=list, help_text="The volume's at the time.")

    class Meta:
        app_label = "learning"

    @classmethod
    def standing(cls) -> "models.QuerySet[Measurement]":
        """Those that can stand for their volume. One in a box is a look at a part, and never does."""
        return cls.objects.exclude(within=Within.BOX)

    def stored_files(self) -> list[str]:
        return [self.file]

    def __str__(self) -> str:
        return f"{self.layer} at revision {self.revision}"


class ChosenSource(models.Model):
    """The layer that someone chose to stand for a volume in comparisons."""

    volume = models.OneToOneField(Volume, models.CASCADE, primary_key=True, related_name="+")
    layer = models.ForeignKey(
        Layer, models.SET_NULL, null=True, related_name="+", help_text="If it is removed, no other takes its place."
    )

    class Meta:
        app_label = "learning"

    def __str__(self) -> str:
        return f"Source of {self.volume}"
