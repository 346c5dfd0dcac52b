"""The whole method, through the calls that the app and the command line make."""

import os
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.methods._thickness import apparent_thickness
from segmentation.methods.forest import METHOD, _features, _sparse_volume, _training, implementation
from segmentation.methods.forest._cascade import CascadePredictor
from segmentation.methods.model import Model
from segmentation.prediction import predict
from segmentation.progress import silent
from segmentation.threads import in_threads
from segmentation.training import Example, train
from tests.support.blobs import blobs, jaccard
from tests.support.data import ROOT

CUBIC = (10.0, 10.0, 10.0)
SECTIONS = (50.0, 10.0, 10.0)
SMALL = {"trees": 3, "samples": 1500, "leaf_size": 10, "offsets": 2, "stages": 3, "plain_stages": 2}
SHAPE = (24, 64, 64)


def fit(image, labels, valid=None, *, voxel_size=CUBIC, preset="fast", progress=silent, **options):
    example = Example(image, labels, valid=valid, voxel_size=voxel_size)
    return train("forest", [example], preset=preset, options=SMALL | options, progress=progress)


def probability(model, image, voxel_size=CUBIC):
    out = np.zeros(image.shape, np.uint8)
    predict(model, image, {"probability": out}, voxel_size=voxel_size)
    return out


def score(model, shape=SHAPE, voxel_size=CUBIC):
    image, labels = blobs(shape, seed=1, flattening=voxel_size[0] / 10)
    return jaccard(probability(model, image, voxel_size) >= 255 * model.instance_options["threshold"], labels)


@pytest.fixture(scope="module")
def stack():
    return blobs(SHAPE)


@pytest.fixture(scope="module")
def model(stack):
    return fit(*stack)


def test_a_saved_model_predicts_the_same(model, stack, tmp_path):
    assert model.summary["variant"] == "3d"
    assert score(model) > 0.8
    model.save(tmp_path / "forest.mitoweb")
    loaded = Model.load(tmp_path / "forest.mitoweb")
    np.testing.assert_array_equal(probability(loaded, stack[0]), probability(model, stack[0]))


def test_the_paper_preset_is_the_published_cascade():
    values = METHOD.resolve("paper")
    published = {"trees": 15, "depth": 50, "leaf_size": 15, "window": 11, "sub_regions": "3,5", "label_patch": 9}
    assert values.items() >= published.items()
    small = {"trees": 3, "samples": 1500, "offsets": 2, "leaf_size": 3, "validation_share": 0}
    example = Example(*blobs((16, 48, 48)), voxel_size=CUBIC)
    for variant, view, widths in (("3d", "3d", [1, 1, 1, 9, 9, 9, 9]), ("hierarchical-multi-view", "yz", [1, 1, 1, 9])):
        model = train("forest", [example], preset="paper", options=small | {"variant": variant})
        assert [array.shape[1] for name, array in model.arrays.items() if name.endswith(f"{view}.patches")] == widths
        assert score(model, (16, 48, 48)) > 0.6


@pytest.mark.parametrize(
    "options",
    [
        {"variant": "3d", "stages": 5, "window": 7},
        {"variant": "3d", "stride": 3, "median_fusion": False, "majority_votes": True},
        {"variant": "2d", "steer": False, "skip_below": 0},
        {"variant": "final-multi-view", "window": 7},
        {"variant": "hierarchical-multi-view", "window": 7},
    ],
    ids=lambda options: options["variant"],
)
def test_blocks_give_exactly_what_the_whole_volume_gives(stack, options, monkeypatch):
    model = fit(*stack, **options)
    assert score(model) > 0.7
    # Long in X, so that the halo ends inside the volume; noisy, so that a wrong value in it would show.
    image = (blobs((9, 25, 301), seed=2)[0] - np.float32(153)) / 25
    image += np.random.default_rng(0).normal(0, 1, image.shape)
    whole = implementation.predictor(model, {})(image, Box.of_shape(image.shape), silent)["probability"]
    assert len(np.unique(whole)) > 20

    monkeypatch.setattr(_sparse_volume, "block_shape", lambda shape: (8, 16, 48))
    boxes = list(Box.of_shape(image.shape).blocks((5, 25, 77)))
    for held in (0, 40_000, 1 << 30):
        monkeypatch.setattr(implementation, "_HELD_BYTES", held)
        predictor = implementation.predictor(model, {})
        for box in boxes[1::2] if held < 1 << 30 else boxes[::-1]:
            np.testing.assert_array_equal(predictor(image, box, silent)["probability"], whole[box.slices])


def test_the_maps_of_a_training_crop_see_the_image_beyond_it(model):
    cascade = implementation._restored(model)
    image = np.random.default_rng(0).normal(size=SHAPE).astype(np.float32)
    crop = Box((2, 9, 20), (7, 15, 32))
    whole, part = (CascadePredictor(cascade, image, cascade.maps_used(), crop=box) for box in (None, crop))
    for evaluation in (whole, part):
        evaluation.make_maps("3d", [Box.of_shape(evaluation.shape)], silent, "")
    assert "far_enclosure" in part.inputs("3d", 0)
    for name, values in part.inputs("3d", 0).items():
        np.testing.assert_array_equal(values[Box.of_shape(crop.shape).slices], whole.inputs("3d", 0)[name][crop.slices])


def test_what_is_held_between_blocks_is_bounded():
    store = _sparse_volume.SparseVolume((8, 256, 2560))
    whole = Box.of_shape(store.shape)
    store[whole.slices] = np.ones(store.shape, np.uint8)
    store.keep(Box((0, 0, 1300), (8, 256, 1400)), 2 * 8 * 256 * 256)
    assert store.nbytes == 2 * 8 * 256 * 256
    assert {box.start[2] // 256 for box in store.missing([whole])} == set(range(10)) - {5, 6}


def test_it_learns_from_scribbles_on_one_slice_between_the_lattice_planes():
    image, labels = blobs((24, 96, 96))
    inside = ndimage.binary_erosion(labels[11] != 0)
    valid = np.zeros(labels.shape, bool)
    valid[11, 1::6] = (inside | ~ndimage.binary_dilation(labels[11] != 0))[1::6]
    # What lies outside the strokes is wrong, and must not be read.
    model = fit(image, np.where(valid, labels, labels == 0), valid)
    assert score(model) > 0.6


def test_one_dab_of_each_class_is_enough_to_train(stack):
    image, labels = stack
    valid = np.zeros(SHAPE, bool)
    for mask in (labels != 0, labels == 0):
        valid[np.unravel_index(ndimage.distance_transform_edt(mask).argmax(), SHAPE)] = True
    model = fit(image, labels, valid)
    assert model.summary["validation_jaccard"] is None
    found = probability(model, image)
    assert found[valid & (labels != 0)].item() > 64 > found[valid & (labels == 0)].item()


def test_2d_images_train_and_predict(model):
    flat = (1, 160, 160)
    own = fit(*blobs(flat))
    assert own.summary["variant"] == "2d"
    assert min(score(own, flat), score(own), score(model, flat)) > 0.6
    with pytest.raises(InputError, match="needs a stack"):
        fit(*blobs(flat), variant="3d")


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 3, 1), (1, 2, 40)])
def test_volumes_smaller_than_the_window_are_predicted(model, shape):
    image = np.zeros(shape, np.float32)
    assert implementation.predictor(model, {})(image, Box.of_shape(shape), silent)["probability"].max() < 0.5


@pytest.mark.parametrize(("preset", "variant"), [("fast", "3d"), ("paper", "hierarchical-multi-view")])
def test_thick_sections_choose_their_variant_and_none_is_passed_over(preset, variant):
    shape = (8, 80, 80)
    model = fit(*blobs(shape, flattening=5), voxel_size=SECTIONS, preset=preset, label_patch=3)
    assert (model.summary["variant"], model.settings["stride"][0]) == (variant, 1)
    assert score(model, shape, SECTIONS) > 0.6


@pytest.mark.parametrize(("every", "z_stride"), [(1, 2), (5, 1)])
def test_an_unknown_slice_thickness_is_judged_from_the_image(every, z_stride):
    image = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(40, 64, 64)), 2.5, mode="wrap")[::every]
    assert apparent_thickness(image) == pytest.approx(every, rel=0.2)
    model = fit(image, (image > 0.02).astype(np.uint32), voxel_size=(None, None, None), stages=1)
    assert model.settings["stride"] == [z_stride, 2, 2]


def test_the_cascade_is_not_fooled_by_labels_that_a_stage_can_only_learn_by_heart(monkeypatch):
    rng = np.random.default_rng(0)
    image = rng.integers(0, 256, (1, 96, 96), np.uint8)
    labels = rng.integers(0, 2, image.shape, np.uint32)
    seen, apply = [], _training._Trainer.apply

    def spy(trainer, progress, title):
        result = apply(trainer, progress, title)
        ((region, evaluation),) = trainer.regions
        history = evaluation.probability(Box.of_shape(evaluation.shape), silent, "")
        seen.append(((history > 0.5) == region.training).mean())
        return result

    monkeypatch.setattr(_training._Trainer, "apply", spy)
    model = fit(image, labels, stages=1, stride=1, leaf_size=1, samples=20_000, validation_share=0)
    assert ((probability(model, image) > 127) == labels).mean() > 0.65
    assert seen[0] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("family", ["appearance", "lpp", "lbp", "haar", "texture"])
def test_each_feature_family_learns_alone(stack, family):
    model = fit(*stack, structured=False, **{name: name == family for name in _training.FAMILIES})
    assert all(array.shape[1:] == (1, 1, 1) for name, array in model.arrays.items() if name.endswith("patches"))
    assert score(model) > 0.4


@pytest.mark.parametrize(
    ("voxel_size", "turn", "axes"), [(CUBIC, True, {0, 1, 2}), (SECTIONS, True, {1, 2}), (CUBIC, False, {2})]
)
def test_samples_are_turned_with_their_label_patches_and_thick_slices_stay_slices(voxel_size, turn, axes, monkeypatch):
    labels = np.broadcast_to(np.arange(40) // 10 % 2, (12, 12, 40)).astype(np.uint32)
    image = (40 + 150 * labels + np.random.default_rng(0).integers(0, 4, labels.shape)).astype(np.uint8)
    drawn, draw = [], _training.Sampler.draw

    def spy(sampler, features, *rest):
        drawn.append((features, draw(sampler, features, *rest)))
        return drawn[-1][1]

    monkeypatch.setattr(_training.Sampler, "draw", spy)
    options = {"variant": "3d", "stages": 1, "plain_stages": 0, "sub_regions": "1,3,5", "offsets": 8}
    fit(image, labels, voxel_size=voxel_size, preset="paper", turn_samples=turn, **options)
    ((features, samples),) = drawn
    patches = samples.patches.reshape(-1, 9, 9, 9)
    mixed = [(patches == 0).any(axis=axis + 1) & (patches == 1).any(axis=axis + 1) for axis in range(3)]
    assert {axis for axis in range(3) if mixed[axis].any()} == axes
    voxels = [
        (values, row[_features.A])
        for values, row in zip(samples.values, features, strict=True)
        if tuple(row) == _features.lpp_iii("intensity", (0, 0, 0), row[_features.A]) and abs(row[_features.A]).max() < 5
    ]
    assert len(voxels) > 2
    for values, offset in voxels:
        label = patches[(slice(None), *(offset + 4))]
        np.testing.assert_array_equal((values > 128 * 128)[label >= 0], label[label >= 0])


def test_options_that_leave_nothing_to_learn_from_are_refused(stack):
    with pytest.raises(InputError, match="No features are left"):
        fit(*stack, **dict.fromkeys(_training.FAMILIES, False))
    with pytest.raises(InputError, match="do not fit into a window of 7"):
        fit(*stack, window=7, sub_regions="1,3,5,9")


def test_each_stage_reports_its_score_and_threads_do_not_change_the_model(stack, model, monkeypatch):
    monkeypatch.setattr("segmentation.threads.thread_count", lambda: 3)
    calls = []
    again = fit(*stack, progress=lambda fraction, message="", **figures: calls.append((fraction, figures)))
    curve = [figures for _, figures in calls if figures]
    assert [point["step"] for point in curve] == [1, 2, 3]
    assert all(0.6 < point["validation_jaccard"] <= 1 for point in curve)
    assert np.diff([fraction for fraction, _ in calls]).min() > -1e-9
    for name, array in model.arrays.items():
        np.testing.assert_array_equal(again.arrays[name], array)


def test_the_threshold_does_not_hang_on_the_small_validation_part(stack):
    image, labels = stack
    # Mitochondria that the image does not show, at both ends: alone, they would pull the threshold to its floor.
    labels = labels.copy()
    labels[:2, :48], labels[-2:, :48] = 1, 1
    model = fit(image, labels, stages=1)
    assert model.summary["validation_jaccard"] < 0.6
    assert model.instance_options["threshold"] > 0.3


def test_labels_beyond_the_memory_budget_are_sampled(stack, monkeypatch):
    monkeypatch.setattr(_training, "_REGION_BYTES", 1)
    example = Example(*stack, voxel_size=CUBIC)
    model = train("forest", [example] * 4, options=SMALL | {"validation_share": 0})
    assert model.summary["share_of_labels"] == 0.25
    assert score(model) > 0.7


def test_a_cancel_does_not_wait_for_the_work_under_way():
    started, release, finished = threading.Event(), threading.Event(), []

    def work(item):
        started.set()
        finished.append(release.wait(60))

    calls = []

    def cancel(fraction, message):
        calls.append(started.wait(60))
        if len(calls) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(in_threads(work, range(100), 100, cancel, ""))
    assert not finished
    release.set()


@pytest.mark.parametrize(
    ("settings", "dropped", "cause"),
    [
        ({"format": 2}, None, "newer Mitoweb"),
        ({"stride": [0, 2, 2]}, None, "damaged"),
        ({"stages": 0}, None, "damaged"),
        ({"variant": ["3d"]}, None, "damaged"),
        ({}, "stage1.3d.roots", "lacks 'stage1.3d.roots'"),
    ],
)
def test_a_damaged_model_is_refused_with_its_cause(model, settings, dropped, cause):
    arrays = {name: array for name, array in model.arrays.items() if name != dropped}
    with pytest.raises(InputError, match=cause):
        implementation.predictor(replace(model, settings=model.settings | settings, arrays=arrays), {})


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_work_from_a_read_only_install(tmp_path, home_is_writable):
    # A file where the folder should be stops even root from writing there.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "cache").mkdir() if home_is_writable else (tmp_path / "cache").touch()
    (tmp_path / "installed.py").write_text(
        "from segmentation.methods._parallel import kernel\n@kernel\ndef twice(x):\n    return 2 * x\nprint(twice(4))"
    )
    environment = os.environ | {
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "PYTHONPATH": str(ROOT),
        "NUMBA_CACHE_DIR": "",
    }
    done = subprocess.run([sys.executable, tmp_path / "installed.py"], env=environment, capture_output=True, text=True)
    assert done.stdout == "8\n", done.stderr
    if sys.platform == "linux":
        assert any(tmp_path.rglob("*.nbi")) == home_is_writable
