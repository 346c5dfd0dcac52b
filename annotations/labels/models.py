from typing import ClassVar

from django.db import models

from annotations.volumes.models import Volume
from mitoweb.accounts.models import User
from mitoweb.projects.models import Resource
from segmentation.grid import Box

NOT_MITOCHONDRION = -1
"""The value of a voxel that someone painted as background. 0 is unpainted, and an id is above 0."""
MAX_ID = 2**32 - 1
PROBABILITY = "probability"
"""The one map that every model gives."""
PREFILL = "prefill"
"""The action of an edit that wrote a model's guess for someone to correct. Until they do, it is nobody's label."""
ACCEPT, REJECT = "accept", "reject"
"""The actions of the edits that a review's verdicts make."""
TAKE_OBJECT = "take-object"
DRAWN_BY_A_MODEL = (PREFILL, TAKE_OBJECT)
CARRIED = "import"
"""The action of what people had drawn in a layer that came in an archive, or to a copy of its volume."""
JOIN_IDS = "join"
"""The action of an edit that only makes instances one, which a reviewer may do in frozen regions too."""


def touching(box: Box) -> dict[str, int]:
    """The lookups for rows whose box meets this one."""
    starts = {f"{axis}0__lt": stop for axis, stop in zip("zyx", box.stop, strict=True)}
    return starts | {f"{axis}1__gt": start for axis, start in zip("zyx", box.start, strict=True)}


class Boxed(models.Model):
    """A row with a box of voxels."""

    z0 = models.PositiveIntegerField(default=0)
    y0 = models.PositiveIntegerField(default=0)
    x0 = models.PositiveIntegerField(default=0)
    z1 = models.PositiveIntegerField(default=0)
    y1 = models.PositiveIntegerField(default=0)
    x1 = models.PositiveIntegerField(default=0)

    class Meta:
        abstract = True

    @property
    def box(self) -> Box:
        return Box((self.z0, self.y0, self.x0), (self.z1, self.y1, self.x1))

    @box.setter
    def box(self, box: Box) -> None:
        (self.z0, self.y0, self.x0), (self.z1, self.y1, self.x1) = box.start, box.stop


BOX_FIELDS = ["z0", "y0", "x0", "z1", "y1", "x1"]


class Kind(models.TextChoices):
    LABELS = "labels"
    PREDICTION = "prediction"


class _Shared(models.Manager["Layer"]):
    def get_queryset(self) -> models.QuerySet["Layer"]:
        return super().get_queryset().filter(binned=None, private_to=None)


class Layer(Resource):
    """Labels over one volume: an optional base that never changes, under the tiles that edits have written."""

    project_path = "volume__project"

    volume = models.ForeignKey(Volume, models.CASCADE, related_name="layers")
    name = models.CharField(max_length=255)
    kind = models.CharField(max_length=16, choices=Kind, default=Kind.LABELS, help_text="A prediction is read-only.")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    copy_of = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    base = models.CharField(max_length=255, blank=True, help_text="A pyramid of ids, relative to the data folder.")
    base_is_predicted = models.BooleanField(
        default=False, help_text="A model made it, so it is not to be learned from."
    )
    probability = models.CharField(max_length=255, blank=True, help_text="A pyramid of probabilities, 0 to 255.")
    maps = models.JSONField(default=dict, help_text="The pyramid of each output of the model that predicted it.")
    covered_slices = models.JSONField(null=True, help_text="The ranges [from, to) that an imported mask gave.")
    warnings = models.JSONField(default=list)
    cautions = models.JSONField(default=list, help_text="Why the prediction that it is, or began as, looks wrong.")
    revision = models.PositiveIntegerField(default=0, help_text="The number of edits so far.")
    instance_count = models.PositiveBigIntegerField(default=0)
    next_id = models.PositiveBigIntegerField(default=1)
    first_id_since_restore = models.PositiveBigIntegerField(null=True, help_text="See `annotations.labels.restored`.")
    imported_revision = models.PositiveIntegerField(default=0, help_text="The edits up to it came in an archive.")
    credits = models.JSONField(default=list, help_text="The names of those who made them, elsewhere.")
    private_to = models.ForeignKey(
        User,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Who labels regions of `copy_of` here, independently.",
    )

    shared: ClassVar[_Shared] = _Shared()
    """Without the private ones. ``volume.layers`` is like this, so that nothing reaches one by accident."""

    class Meta:
        default_manager_name = "shared"

    def __str__(self) -> str:
        return self.name

    def is_open_to(self, user: User, *, reviewer: bool) -> bool:
        """A private layer is open to reviewers too, but for those whose own labels of the volume await comparison."""
        if self.private_to_id in (None, user.pk):
            return True
        awaiting = Layer.objects.filter(volume=self.volume_id, private_to=user, regions__reference__state="independent")
        return reviewer and not awaiting.exists()

    def stored_files(self) -> list[str]:
        return [self.base, *self.map_stores.values()]

    @property
    def map_stores(self) -> dict[str, str]:
        """The pyramid of each map, from 0 to 255, with the probabilities first. Labels have none."""
        return {PROBABILITY: self.probability, **self.maps} if self.probability else {}


class Edit(Boxed):
    """One step of a layer's history, never changed or removed. Its box holds the voxels whose value it changed."""

    layer = models.ForeignKey(Layer, models.CASCADE, related_name="edits")
    revision = models.PositiveIntegerField()
    key = models.UUIDField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    action = models.CharField(max_length=32)
    undoes = models.UUIDField(null=True)
    voxels = models.PositiveBigIntegerField(default=0)
    new_ids = models.JSONField(default=list)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["layer", "revision"], name="one_edit_for_a_revision"),
            models.UniqueConstraint(fields=["layer", "key"], name="an_edit_applies_once"),
        ]

    def __str__(self) -> str:
        return f"{self.action} {self.revision}"


class Placed(models.Model):
    """Runs of voxels in one tile of one slice, in the form that `annotations.labels.codec` describes."""

    layer = models.ForeignKey(Layer, models.CASCADE, db_index=False)
    z = models.PositiveIntegerField()
    row = models.PositiveIntegerField()
    column = models.PositiveIntegerField()
    revision = models.PositiveIntegerField()
    runs = models.BinaryField()

    class Meta:
        abstract = True


class Tile(Placed):
    """What edits have left in a tile, as of the last ``revision`` that wrote to it."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["layer", "z", "row", "column"], name="one_tile_in_a_place")]


class Patch(Placed):
    """What the edit of one ``revision`` did to a tile."""

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["layer", "revision", "z", "row", "column"], name="one_patch_in_a_place")
        ]


class Instance(Boxed):
    """An id's size and tight bounding box. The row stays when its last voxel goes, so the id is not given out again."""

    layer = models.ForeignKey(Layer, models.CASCADE, related_name="instances", db_index=False)
    label = models.PositiveBigIntegerField()
    voxels = models.PositiveBigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["layer", "label"], name="one_row_for_an_id")]
        indexes = [models.Index(fields=["layer", "voxels", "label"]), models.Index(fields=["layer", "z0", "label"])]

    def __str__(self) -> str:
        return f"Instance {self.label}"


class SliceCount(models.Model):
    """How many voxels of a slice are painted, with an id or as "not mitochondrion"."""

    layer = models.ForeignKey(Layer, models.CASCADE, related_name="slice_counts", db_index=False)
    z = models.PositiveIntegerField()
    voxels = models.PositiveBigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["layer", "z"], name="one_count_for_a_slice")]

    def __str__(self) -> str:
        return f"Slice {self.z}"


class Renumbering(models.Model):
    """The id that stands for another in the edits that were made before the site was restored from a backup."""

    layer = models.ForeignKey(Layer, models.CASCADE, related_name="+", db_index=False)
    made_under = models.CharField(max_length=64, help_text="The restore that those edits knew of.")
    old = models.PositiveBigIntegerField()
    new = models.PositiveBigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["layer", "made_under", "old"], name="one_new_id_for_an_old")]

    def __str__(self) -> str:
        return f"{self.old} as {self.new}"
