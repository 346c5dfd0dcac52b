from pathlib import Path

import numpy as np
from django.conf import settings
from django.db import models

from mitoweb.accounts.models import User
from mitoweb.jobs.models import Batch, Job
from mitoweb.projects.models import Project, Resource
from segmentation.alignment.findings import StackCheck
from segmentation.file_names import long_form
from segmentation.grid import Box, Triple, VoxelSize, triple
from segmentation.hints import Hints, TissueMark
from segmentation.io.geometry import Geometry

TILE_DTYPES = ("uint8", "int8", "uint16", "int16", "uint32", "int32", "float32")
UNLISTED = (
    "histogram",
    "numbering",
    "contrast",
    "left_out",
    "tissue_marks",
    "store",
    "fingerprint",
    "scale_bar",
    "placing",
    "lineage",
)
"""The fields of a volume that are slow to read and that no list needs."""
OUTLINE = (
    "project", "name", "group", "factors", "source", "source_path", "depth", "height", "width",
    "voxel_z_nm", "voxel_y_nm", "voxel_x_nm", "stack_check",
)  # fmt: skip
"""Those that a list of something else needs."""


class Volume(Resource):
    """An image stack. Its pixels never change; a 2D image is one slice deep."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="volumes")
    name = models.CharField(max_length=255)
    group = models.CharField(max_length=100, blank=True, help_text="Its experimental group, such as control.")
    factors = models.JSONField(default=dict, help_text="Its other factors by name, such as its animal.")
    store = models.CharField(max_length=255, help_text="The OME-Zarr pyramid, relative to the data folder.")
    depth = models.PositiveIntegerField()
    height = models.PositiveIntegerField()
    width = models.PositiveIntegerField()
    voxel_z_nm = models.FloatField(null=True)
    voxel_y_nm = models.FloatField(null=True)
    voxel_x_nm = models.FloatField(null=True)
    dtype = models.CharField(max_length=16, default="uint8")
    synthetic = models.BooleanField(default=False, help_text="Generated, not taken with a microscope.")
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    source = models.TextField(blank=True, help_text="The name of the file or folder that it came from.")
    source_path = models.TextField(blank=True, help_text="The same with its folders, as far as the import saw them.")
    fingerprint = models.CharField(  # noqa: DJ001
        max_length=32, null=True, db_index=True, help_text="Of its pixels. Empty: it is blank. Null: not yet taken."
    )
    warnings = models.JSONField(default=list)
    contrast = models.JSONField(default=list)
    histogram = models.JSONField(default=dict)
    # Text, not JSON: every tile request loads this row, and must not pay for parsing thousands of numbers.
    numbering = models.TextField(blank=True, help_text="The numbers in the slices' file names, between spaces.")
    left_out = models.TextField(blank=True, help_text="The slices left out at import, as `Source.left_out`, likewise.")
    tissue_marks = models.JSONField(default=list, help_text="Corrections to the tissue: start, stop and tissue.")
    mitochondrion_px = models.FloatField(null=True, help_text="The width that someone drew across a typical one.")
    scale_bar = models.JSONField(
        null=True, help_text="A burnt-in `ScaleBar`. Empty: it has none. Null: not yet sought."
    )
    placing = models.JSONField(null=True, help_text="The fields of its file's `Geometry`, if that had any.")
    stack_check = models.JSONField(null=True, help_text="The fields of its `StackCheck`. Null: not yet checked.")
    lineage = models.JSONField(
        default=list, help_text="The `Derivation`s that made it of its original, in order, if it is a derived volume."
    )
    original = models.CharField(
        max_length=32, blank=True, db_index=True, help_text="That original's fingerprint or, if it has none, its id."
    )

    def __str__(self) -> str:
        return self.name

    def stored_files(self) -> list[str]:
        return [self.store]

    @property
    def shape(self) -> Triple:
        return self.depth, self.height, self.width

    @property
    def voxel_size(self) -> VoxelSize:
        return self.voxel_z_nm, self.voxel_y_nm, self.voxel_x_nm

    @property
    def geometry(self) -> Geometry | None:
        return Geometry(**self.placing) if self.placing else None

    @property
    def hints(self) -> Hints:
        boxes = ((Box(triple(mark["start"]), triple(mark["stop"])), mark["tissue"]) for mark in self.tissue_marks)
        return Hints(tuple(TissueMark(*mark) for mark in boxes), self.mitochondrion_px)

    @property
    def checked(self) -> StackCheck:
        return StackCheck.from_json(self.stack_check)

    @property
    def bad_slices(self) -> list[int]:
        """Those that are blank, damaged or repeated, or keep the place of a lost section."""
        return self.checked.bad_slices if self.stack_check else []

    @property
    def stack_warnings(self) -> list[str]:
        """What is wrong with its sections, for every measurement and report to pass on."""
        return self.checked.warnings if self.stack_check else []

    @property
    def path(self) -> Path:
        return Path(settings.DATA_DIR, self.store)

    @property
    def file_path(self) -> str:
        """The most that is known of where it came from."""
        return self.source_path or self.source or self.name

    @property
    def slice_numbers(self) -> list[int] | None:
        return [int(number) for number in self.numbering.split()] or None

    @property
    def tile_dtype(self) -> np.dtype:
        """The pixels' own type, or float32 for the 64-bit types, which a browser cannot draw."""
        return np.dtype(self.dtype if self.dtype in TILE_DTYPES else "float32")


class Upload(Resource):
    """Files on their way to becoming a volume or a layer. It goes, with its files, once imported or abandoned."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="uploads")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of the files' names, sizes and dates.")
    server_path = models.TextField(blank=True, help_text="In place of files: a place in an allowed server folder.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+", help_text="The last preview or import.")
    batch = models.ForeignKey(
        Batch, models.SET_NULL, null=True, related_name="+", help_text="The last import, if it has a job for each file."
    )
    preview = models.JSONField(null=True)
    waiting_masks = models.JSONField(
        null=True, help_text="The masks that came with its images. Read it through `uploads.waiting_masks`."
    )

    def __str__(self) -> str:
        return self.name

    @property
    def folder(self) -> Path:
        return Path(settings.DATA_DIR, "uploads", str(self.pk))

    def stored_files(self) -> list[str]:
        return [f"uploads/{self.pk}"]


class UploadFile(models.Model):
    """One announced file. How much of it has arrived is the length of the file on disk, and recorded nowhere else."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files", db_index=False)
    number = models.PositiveIntegerField()
    path = models.TextField()
    size = models.PositiveBigIntegerField()
    modified = models.FloatField(null=True, help_text="Its date on the sender's side, in any unit.")

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["upload", "number"], name="one_file_for_a_number")]

    def __str__(self) -> str:
        return self.path

    @property
    def location(self) -> Path:
        return long_form(self.upload.folder) / self.path

    @property
    def received(self) -> int:
        try:
            return self.location.stat().st_size
        except FileNotFoundError:
            return 0


class Link(Resource):
    """A secret address at which other programs can read one volume and its layers. Only the secret's hash is kept."""

    project_path = "volume__project"

    volume = models.ForeignKey(Volume, models.CASCADE, related_name="links")
    created_by = models.ForeignKey(User, models.CASCADE, related_name="links")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Link to {self.volume}"
