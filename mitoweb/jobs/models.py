from pathlib import Path

from django.conf import settings
from django.db import models

from mitoweb.accounts.models import User
from mitoweb.projects.models import Project, Resource


class Queue(models.TextChoices):
    GPU = "gpu"
    CPU = "cpu"
    INTERACTIVE = "interactive"


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed", "Failed: the input cannot be used"
    ERRORED = "errored", "Errored: a fault of Mitoweb or of the machine"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)
UNSUCCESSFUL = (Status.FAILED, Status.ERRORED, Status.CANCELLED)


class Batch(Resource):
    """Jobs of one kind, one for each image, that were asked for together."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    title = models.TextField()

    def __str__(self) -> str:
        return self.title


class Job(Resource):
    """The truth about a piece of long work. The broker's message only nudges a worker to look here."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="jobs")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=50)
    title = models.TextField()
    queue = models.CharField(max_length=16, choices=Queue)
    arguments = models.JSONField(default=dict, help_text="Its kind's `Payload`.")
    uses = models.JSONField(default=list, help_text="The ids of the rows that it needs.")
    batch = models.ForeignKey(Batch, models.CASCADE, null=True, related_name="jobs", db_index=False)

    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED, db_index=True)
    progress = models.FloatField(default=0)
    message = models.TextField(blank=True, help_text="What is going on or, after a failure, its cause.")
    result = models.JSONField(default=dict)
    cancel_requested = models.BooleanField(default=False)

    attempt = models.PositiveIntegerField(default=0, help_text="Rises with each claim; an earlier claim cannot write.")
    crashes = models.PositiveIntegerField(default=0)
    worker = models.CharField(max_length=300, blank=True)
    nudged_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["batch", "status", "created_at"])]

    def __str__(self) -> str:
        return self.title

    @property
    def folder(self) -> Path:
        """Working files, removed when the job ends."""
        return Path(settings.DATA_DIR, "work", str(self.pk))


class Point(models.Model):
    """Figures that a job reported at one moment, such as a step and its loss."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="points")
    figures = models.JSONField()

    def __str__(self) -> str:
        return str(self.figures)


class Piece(models.Model):
    """Who is computing one piece of a shared job. Its result is a file, so these rows only spare double work."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="pieces", db_index=False)
    stage = models.CharField(max_length=100, default="", help_text="The name of its plan's file.")
    number = models.PositiveIntegerField()
    done = models.BooleanField(default=False)
    worker = models.CharField(max_length=300, blank=True, help_text="Empty while the piece is free.")
    heartbeat_at = models.DateTimeField(null=True, help_text="Of a helper. The job's own worker beats on the job.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["job", "stage", "number"], name="one_piece_for_a_place")]

    def __str__(self) -> str:
        return f"Piece {self.number}"
