import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("jobs", "0001_initial"),
        ("projects", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("binned", models.UUIDField(editable=False, help_text="The deletion that hides it.", null=True)),
                ("name", models.CharField(max_length=255)),
                (
                    "fingerprint",
                    models.CharField(blank=True, help_text="Of the files' names, sizes and dates.", max_length=64),
                ),
                (
                    "server_path",
                    models.TextField(blank=True, help_text="In place of files: a place in an allowed server folder."),
                ),
                ("preview", models.JSONField(null=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        help_text="The last preview or import.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="jobs.job",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="uploads", to="projects.project"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Volume",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("binned", models.UUIDField(editable=False, help_text="The deletion that hides it.", null=True)),
                ("name", models.CharField(max_length=255)),
                (
                    "group",
                    models.CharField(blank=True, help_text="Its experimental group, such as control.", max_length=100),
                ),
                (
                    "store",
                    models.CharField(help_text="The OME-Zarr pyramid, relative to the data folder.", max_length=255),
                ),
                ("depth", models.PositiveIntegerField()),
                ("height", models.PositiveIntegerField()),
                ("width", models.PositiveIntegerField()),
                ("voxel_z_nm", models.FloatField(null=True)),
                ("voxel_y_nm", models.FloatField(null=True)),
                ("voxel_x_nm", models.FloatField(null=True)),
                ("dtype", models.CharField(default="uint8", max_length=16)),
                ("synthetic", models.BooleanField(default=False, help_text="Generated, not taken with a microscope.")),
                ("source", models.TextField(blank=True, help_text="The name of the file or folder that it came from.")),
                ("warnings", models.JSONField(default=list)),
                ("contrast", models.JSONField(default=list)),
                ("histogram", models.JSONField(default=dict)),
                (
                    "numbering",
                    models.TextField(blank=True, help_text="The numbers in the slices' file names, between spaces."),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="volumes", to="projects.project"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("binned", models.UUIDField(editable=False, help_text="The deletion that hides it.", null=True)),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("expires_at", models.DateTimeField()),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "volume",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="links", to="volumes.volume"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="UploadFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField()),
                ("path", models.TextField()),
                ("size", models.PositiveBigIntegerField()),
                (
                    "upload",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="volumes.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["number"],
                "constraints": [models.UniqueConstraint(fields=("upload", "number"), name="one_file_for_a_number")],
            },
        ),
    ]
