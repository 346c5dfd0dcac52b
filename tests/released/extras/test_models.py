"""A released model of every method still predicts what it did."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from segmentation.methods.model import Model
from segmentation.methods.registry import get_method
from tests.released.extras import FOLDER, FOLDERS
from tests.released.extras.predictions import SCALES, ids_of, maps_of, sampled

MODELS = FOLDER / "models"
each_release = pytest.mark.parametrize(
    "models", [each / "models" for each in FOLDERS], ids=lambda path: path.parent.name
)
each_method = pytest.mark.parametrize(
    "method", ["unet", "hednet", "hivenet", "unet3d", "fcn", "forest", "crf", "contour"]
)

# Processors round differently. That moves a map by one level of 255, or tips a tree's split for a few voxels.
_STRAY_SHARE = 0.002
_MEAN_LEVELS = 0.1


@pytest.fixture(autouse=True)
def _on_the_cpu(monkeypatch):
    monkeypatch.setenv("MITOWEB_DEVICE", "cpu")


def changes(model, scale, models=MODELS):
    """The names of the maps that differ from those recorded, and "ids" if the instances do."""
    with np.load(models / "image.npz") as shown, np.load(models / f"{model.method}-{scale}.npz") as stored:
        maps, recorded = maps_of(model, shown["image"], scale), dict(stored)
    ids, old_ids, found = ids_of(model, maps, scale), recorded.pop("ids"), []
    for name, old in recorded.items():
        distance = np.abs(sampled(maps)[name].astype(int) - old)
        if distance.mean() > _MEAN_LEVELS or np.mean(distance > 1) > _STRAY_SHARE:
            found.append(name)
    return found + ["ids"] * bool(ids.max() != old_ids.max() or np.mean(ids != old_ids) > _STRAY_SHARE)


@each_release
@each_method
@pytest.mark.parametrize("scale", SCALES)
def test_it_predicts_the_same_maps_and_instances(models, method, scale):
    assert changes(Model.load(models / f"{method}.mitoweb"), scale, models) == []


@each_release
@each_method
def test_its_options_are_still_understood(models, method):
    with zipfile.ZipFile(models / f"{method}.mitoweb") as archive:
        header = json.loads(archive.read("model.json"))
    model = Model.load(models / f"{method}.mitoweb")
    for kind in ("options", "prediction_options", "instance_options"):
        assert getattr(model, kind).items() >= header[kind].items()
    assert get_method(method).resolve(header["preset"], header["options"]).items() >= header["options"].items()


@each_method
def test_resampling_to_a_slightly_other_size_is_noticed(method):
    model = Model.load(MODELS / f"{method}.mitoweb")
    assert "probability" in changes(replace(model, voxel_size=(10.0, 10.5, 10.5)), "calibrated")


def test_one_more_pass_of_smoothing_or_another_threshold_is_noticed():
    model = Model.load(MODELS / "unet.mitoweb")
    smoother = model.prediction_options | {"smoothing": model.prediction_options["smoothing"] + 1}
    assert "probability" in changes(replace(model, prediction_options=smoother), "uncalibrated")
    stricter = model.instance_options | {"threshold": model.instance_options["threshold"] + 0.05}
    assert changes(replace(model, instance_options=stricter), "uncalibrated") == ["ids"]
