from pathlib import Path

from django.conf import settings
from django.db import models

from mitoweb.projects.models import Project, Resource
from segmentation.grid import Triple, VoxelSize


class Volume(Resource):
    """An image stack. Its pixels never change; a 2D image is one slice deep."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="volumes")
    name = models.CharField(max_length=255)
    store = models.CharField(max_length=255, help_text="The OME-Zarr pyramid, relative to the data folder.")
    depth = models.PositiveIntegerField()
    height = models.PositiveIntegerField()
    width = models.PositiveIntegerField()
    voxel_z_nm = models.FloatField(null=True)
    voxel_y_nm = models.FloatField(null=True)
    voxel_x_nm = models.FloatField(null=True)

    def __str__(self) -> str:
        return self.name

    @property
    def shape(self) -> Triple:
        return self.depth, self.height, self.width

    @property
    def voxel_size(self) -> VoxelSize:
        return self.voxel_z_nm, self.voxel_y_nm, self.voxel_x_nm

    @property
    def path(self) -> Path:
        return Path(settings.DATA_DIR, self.store)
