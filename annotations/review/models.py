from django.db import models

from annotations.labels.models import Boxed, Layer
from mitoweb.accounts.models import User
from mitoweb.projects.models import Resource


class Purpose(models.TextChoices):
    TRAIN = "train"
    TEST = "test"


class Region(Resource, Boxed):
    """A box of a layer, set aside for training or for testing."""

    project_path = "layer__volume__project"

    layer = models.ForeignKey(Layer, models.CASCADE, related_name="regions")
    purpose = models.CharField(max_length=8, choices=Purpose)
    complete = models.BooleanField(
        default=True, help_text="Every mitochondrion in it is painted, so its unpainted voxels are background."
    )
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.purpose} region {self.box}"
