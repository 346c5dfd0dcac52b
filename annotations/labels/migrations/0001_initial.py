import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("volumes", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Layer",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("binned", models.UUIDField(editable=False, help_text="The deletion that hides it.", null=True)),
                ("name", models.CharField(max_length=255)),
                (
                    "kind",
                    models.CharField(
                        choices=[("labels", "Labels"), ("prediction", "Prediction")],
                        default="labels",
                        help_text="A prediction is read-only.",
                        max_length=16,
                    ),
                ),
                (
                    "base",
                    models.CharField(
                        blank=True, help_text="A pyramid of ids, relative to the data folder.", max_length=255
                    ),
                ),
                (
                    "base_is_predicted",
                    models.BooleanField(default=False, help_text="A model made it, so it is not to be learned from."),
                ),
                (
                    "probability",
                    models.CharField(blank=True, help_text="A pyramid of probabilities, 0 to 255.", max_length=255),
                ),
                (
                    "covered_slices",
                    models.JSONField(help_text="The ranges [from, to) that an imported mask gave.", null=True),
                ),
                ("warnings", models.JSONField(default=list)),
                ("revision", models.PositiveIntegerField(default=0, help_text="The number of edits so far.")),
                ("instance_count", models.PositiveBigIntegerField(default=0)),
                ("next_id", models.PositiveBigIntegerField(default=1)),
                (
                    "copy_of",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="labels.layer"
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "volume",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="layers", to="volumes.volume"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Instance",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("z0", models.PositiveIntegerField(default=0)),
                ("y0", models.PositiveIntegerField(default=0)),
                ("x0", models.PositiveIntegerField(default=0)),
                ("z1", models.PositiveIntegerField(default=0)),
                ("y1", models.PositiveIntegerField(default=0)),
                ("x1", models.PositiveIntegerField(default=0)),
                ("label", models.PositiveBigIntegerField()),
                ("voxels", models.PositiveBigIntegerField(default=0)),
                (
                    "layer",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="instances",
                        to="labels.layer",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["layer", "voxels", "label"], name="labels_inst_layer_i_865c57_idx"),
                    models.Index(fields=["layer", "z0", "label"], name="labels_inst_layer_i_ad2fe6_idx"),
                ],
                "constraints": [models.UniqueConstraint(fields=("layer", "label"), name="one_row_for_an_id")],
            },
        ),
        migrations.CreateModel(
            name="Edit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("z0", models.PositiveIntegerField(default=0)),
                ("y0", models.PositiveIntegerField(default=0)),
                ("x0", models.PositiveIntegerField(default=0)),
                ("z1", models.PositiveIntegerField(default=0)),
                ("y1", models.PositiveIntegerField(default=0)),
                ("x1", models.PositiveIntegerField(default=0)),
                ("revision", models.PositiveIntegerField()),
                ("key", models.UUIDField()),
                ("action", models.CharField(max_length=32)),
                ("undoes", models.UUIDField(null=True)),
                ("voxels", models.PositiveBigIntegerField(default=0)),
                ("new_ids", models.JSONField(default=list)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "layer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="edits", to="labels.layer"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("layer", "revision"), name="one_edit_for_a_revision"),
                    models.UniqueConstraint(fields=("layer", "key"), name="an_edit_applies_once"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Patch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("z", models.PositiveIntegerField()),
                ("row", models.PositiveIntegerField()),
                ("column", models.PositiveIntegerField()),
                ("revision", models.PositiveIntegerField()),
                ("runs", models.BinaryField()),
                (
                    "layer",
                    models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, to="labels.layer"),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("layer", "revision", "z", "row", "column"), name="one_patch_in_a_place"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SliceCount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("z", models.PositiveIntegerField()),
                ("voxels", models.PositiveBigIntegerField(default=0)),
                (
                    "layer",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="slice_counts",
                        to="labels.layer",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("layer", "z"), name="one_count_for_a_slice")],
            },
        ),
        migrations.CreateModel(
            name="Tile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("z", models.PositiveIntegerField()),
                ("row", models.PositiveIntegerField()),
                ("column", models.PositiveIntegerField()),
                ("revision", models.PositiveIntegerField()),
                ("runs", models.BinaryField()),
                (
                    "layer",
                    models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, to="labels.layer"),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("layer", "z", "row", "column"), name="one_tile_in_a_place")
                ],
            },
        ),
    ]
