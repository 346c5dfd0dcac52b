import uuid
from typing import ClassVar

from django.db import models

from mitoweb.accounts.models import Invitation, User


class Role(models.TextChoices):
    OWNER = "owner"
    REVIEWER = "reviewer"
    ANNOTATOR = "annotator"
    VIEWER = "viewer"


class Resource(models.Model):
    """Anything that belongs to one project and has a URL of its own."""

    project_path: ClassVar[str] = "project"
    """The lookup that leads from this model to its project, such as ``volume__project``."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True


class Project(Resource):
    project_path = "pk"

    name = models.CharField(max_length=200)
    description = models.TextField(max_length=5000, blank=True)

    def __str__(self) -> str:
        return self.name


class Member(Resource):
    project = models.ForeignKey(Project, models.CASCADE, related_name="members")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=16, choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "project"], name="one_role_in_a_project")]

    def __str__(self) -> str:
        return f"{self.user} as {self.role}"


class Offer(Resource):
    """The role in a project that an invitation grants."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="offers")
    invitation = models.OneToOneField(Invitation, models.CASCADE, related_name="offer")
    role = models.CharField(max_length=16, choices=Role)

    def __str__(self) -> str:
        return f"{self.role} in {self.project}"
