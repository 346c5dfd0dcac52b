import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("labels", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Region",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("binned", models.UUIDField(editable=False, help_text="The deletion that hides it.", null=True)),
                ("z0", models.PositiveIntegerField(default=0)),
                ("y0", models.PositiveIntegerField(default=0)),
                ("x0", models.PositiveIntegerField(default=0)),
                ("z1", models.PositiveIntegerField(default=0)),
                ("y1", models.PositiveIntegerField(default=0)),
                ("x1", models.PositiveIntegerField(default=0)),
                ("purpose", models.CharField(choices=[("train", "Train"), ("test", "Test")], max_length=8)),
                (
                    "complete",
                    models.BooleanField(
                        default=True,
                        help_text="Every mitochondrion in it is painted, so its unpainted voxels are background.",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "layer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="regions", to="labels.layer"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]
