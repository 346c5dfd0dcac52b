import time
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import ndimage

from segmentation.errors import InputError
from segmentation.examples import Truth, WorkingExample
from segmentation.grid import Box
from segmentation.methods.networks import pool, trainer
from segmentation.methods.networks.base import boundary_band, boundary_weight
from segmentation.methods.networks.checking import Checker
from segmentation.methods.networks.crops import Cropper
from segmentation.methods.networks.losses import cross_entropy, dice_loss, jaccard_loss, squared_error
from segmentation.methods.networks.oblique import sample
from segmentation.methods.registry import get_method
from segmentation.methods.unet.network import UNet
from segmentation.prediction import Prediction
from segmentation.training import Example, train
from tests.support.blobs import blobs, jaccard

IMAGE, LABELS = blobs()
EXAMPLE = Example(IMAGE, LABELS)
SMALL = {"width": 8, "levels": 2, "crop": 32, "batch": 4, "learning_rate": 0.02}


def fit(example=EXAMPLE, steps=6, options=None, **arguments):
    return train("unet", [example], steps=steps, options=SMALL | (options or {}), **arguments)


def score(model, image, labels, **arguments):
    maps = Prediction(model, image, **arguments).compute(Box.of_shape(image.shape))
    return jaccard(maps["probability"] >= 255 * model.instance_options["threshold"], labels)


def same_weights(one, other):
    return all(np.array_equal(array, other.arrays[name]) for name, array in one.arrays.items())


@pytest.fixture(scope="module")
def trained():
    figures = []
    return fit(steps=60, progress=lambda fraction, message="", **more: figures.append(more)), figures


def test_it_learns_and_reports_a_curve(trained):
    model, figures = trained
    losses = [point["loss"] for point in figures if "loss" in point]
    assert np.mean(losses[-5:]) < np.mean(losses[:5]) / 2
    assert sum("validation_jaccard" in point for point in figures) == 8
    assert score(model, *blobs(seed=1)) > 0.8


def test_a_model_carries_to_another_resolution_and_bit_depth(trained):
    model = replace(trained[0], voxel_size=(10.0, 10.0, 10.0))
    image, labels = (array.repeat(2, 1).repeat(2, 2) for array in blobs(seed=1))
    assert score(model, image.astype(np.uint16) * 50 + 3000, labels, voxel_size=(10, 5, 5)) > 0.8


def test_fine_tuning_starts_from_the_earlier_weights(trained):
    tuned = train("unet", [EXAMPLE], steps=2, start_from=trained[0], options={"crop": 32})
    assert score(tuned, *blobs(seed=1)) > 0.75
    assert not same_weights(tuned, trained[0])
    with pytest.raises(InputError, match="width is 8 in the earlier model"):
        train("unet", [EXAMPLE], steps=2, start_from=trained[0], options={"width": 16})
    with pytest.raises(InputError, match="cannot be fine-tuned as hednet"):
        train("hednet", [EXAMPLE], steps=2, start_from=trained[0])


def test_weights_that_do_not_fit_the_description_are_refused(trained):
    model = trained[0]
    with pytest.raises(InputError, match="not those of the unet"):
        Prediction(replace(model, options=model.options | {"width": 16}), IMAGE)
    with pytest.raises(InputError, match="not numbers"):
        Prediction(replace(model, arrays={name: array * np.nan for name, array in model.arrays.items()}), IMAGE)


def test_the_seed_decides_and_unknown_labels_do_not():
    valid = np.zeros(IMAGE.shape, bool)
    valid[:, :60] = True
    first = fit(Example(IMAGE, LABELS, valid))
    assert same_weights(first, fit(Example(IMAGE, np.where(valid, LABELS, 5), valid)))
    assert not same_weights(first, fit(Example(IMAGE, LABELS, valid), seed=1))


def test_a_resumed_training_ends_where_an_unbroken_one_does(monkeypatch, tmp_path):
    monkeypatch.setattr(trainer, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(pool, "_POOL_VOXELS", 1)  # So that blocks are exchanged too.
    examples = [Example(*blobs((3, 48, 48), seed=seed)) for seed in range(3)]
    steps = []

    def run(stop_at=None, **arguments):
        def progress(fraction, message="", **figures):
            steps.append(figures.get("step"))
            if stop_at and figures.get("step") == stop_at:
                raise KeyboardInterrupt

        return train("unet", examples, steps=8, options=SMALL, progress=progress, **arguments)

    unbroken = run()
    with pytest.raises(KeyboardInterrupt):
        run(5, checkpoints=tmp_path)
    steps.clear()
    assert same_weights(run(checkpoints=tmp_path), unbroken)
    assert min(filter(None, steps)) == 6

    (checkpoint,) = tmp_path.glob("*/*.pt")
    checkpoint.write_bytes(checkpoint.read_bytes()[:999])
    assert same_weights(run(checkpoints=tmp_path), unbroken)
    assert not same_weights(run(checkpoints=tmp_path, seed=1), unbroken)


def test_the_budget_in_minutes_is_kept(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def progress(fraction, message="", **figures):
        now[0] += 6 * (message == "Training")

    summary = train("unet", [EXAMPLE], minutes=1, options=SMALL, progress=progress).summary
    assert (summary["steps"], summary["seconds"]) == (10, 60)


def test_validation_picks_the_checkpoint(monkeypatch):
    scores, seen = iter([0.2, 0.9, 0.3, 0.1, 0.9]), []

    def scripted(self, side_views):
        seen.append(self._kept.weights())
        return 0.4, next(scores)

    monkeypatch.setattr(Checker, "_score", scripted)
    model = fit(steps=4)
    assert (model.summary["chosen_step"], model.instance_options["threshold"]) == (2, 0.4)
    assert all(np.array_equal(array, seen[1][name]) for name, array in model.arrays.items())


@pytest.mark.parametrize(
    ("voxel_size", "sideways", "used"),
    [((10, 10, 10), 0.8, True), ((10, 10, 10), 0.6, False), ((50, 10, 10), 0.9, False)],
)
def test_validation_decides_on_side_views_for_a_model_of_single_slices(monkeypatch, voxel_size, sideways, used):
    monkeypatch.setattr(Checker, "_score", lambda _, side_views: (0.3, sideways) if side_views else (0.5, 0.8))
    slices = [Box((z, 0, 0), (z + 1, *IMAGE.shape[1:])) for z in range(0, len(IMAGE), 3)]
    model = fit(Example(IMAGE, LABELS, boxes=slices, voxel_size=voxel_size), steps=2)
    assert (model.settings["side_views"], model.instance_options["threshold"]) == (used, 0.3 if used else 0.5)


def test_the_kept_weights_are_a_running_mean(monkeypatch):
    def count_up(self):
        self._network.body.head.convolution.bias.data.fill_(self._state.step + 1)
        return torch.tensor(1.0)

    monkeypatch.setattr(trainer.Trainer, "_step", count_up)
    for averaging, expected in ((False, 100), (True, 100 - 90 / 11)):
        model = fit(steps=100, options={"averaging": averaging, "validation_share": 0})
        assert model.arrays["body.head.convolution.bias"] == pytest.approx(expected, abs=0.1)


def test_it_learns_from_scribbles_on_a_single_image():
    image, labels = blobs((1, 128, 128))
    valid = np.zeros(image.shape, bool)
    valid[:, ::9] = True
    assert score(fit(Example(image, labels, valid), steps=60), *blobs((1, 128, 128), seed=1)) > 0.75


def test_a_breakdown_is_explained(monkeypatch):
    monkeypatch.setattr(UNet, "loss", lambda self, logits, *_: logits["probability"].sum() * np.nan)
    with pytest.raises(InputError, match="Lower learning_rate"):
        fit()


def test_the_batch_shrinks_after_running_out_of_memory(monkeypatch):
    forward, sizes, limit = UNet.forward, [], 2

    def cramped(self, crops):
        if self.training:
            sizes.append(len(crops))
            if len(crops) > limit:
                raise torch.OutOfMemoryError
        return forward(self, crops)

    monkeypatch.setattr(UNet, "forward", cramped)
    fit(steps=2, options={"batch": 8})
    assert sizes == [8, 4, 2, 2]
    limit = 0
    with pytest.raises(InputError, match="does not fit in the memory"):
        fit()


@pytest.mark.parametrize("augmentation", ["none", "flips", "blurs", "strong"])
def test_crops_keep_image_and_labels_together_in_every_view(augmentation):
    labels = blobs((32, 48, 56))[1]
    example = WorkingExample.of(Example((labels != 0).astype(np.uint8), labels), (1, 1, 1))
    example = replace(example, image=np.where(labels != 0, np.float32(3), np.float32(-0.35)))
    network = UNet(get_method("unet").resolve(), (10, 10, 10))
    blocks = pool.BlockPool([example], network, (16, 64, 64), 0, 1, side_views=True).at(0, lambda: None)
    assert len(blocks[0].targets) == 3
    images, targets = Cropper((1, 32, 32), 2, augmentation, False, True).batch(blocks, 40, np.random.default_rng(0))
    assert images.shape == (40, 5, 32, 32)
    assert torch.allclose(targets["valid"], torch.tensor(1.0))
    assert jaccard(images[:, 2:3] > 1.3, targets["probability"] > 0.5) > 0.93


@pytest.mark.parametrize("dtype", [np.uint8, np.float16])
@pytest.mark.parametrize("shape", [(7, 9, 11), (1, 2, 30)])
def test_oblique_samples_agree_with_scipy_inside_a_block_and_far_outside(dtype, shape):
    rng = np.random.default_rng(0)
    block, steps, middle = rng.uniform(0, 255, shape).astype(dtype), rng.normal(size=(3, 3)), np.array([3.2, 4, 5])
    places = (np.moveaxis(np.indices((3, 21, 40)), 0, -1) - (1, 10, 19.5)) @ steps + middle
    expected = ndimage.map_coordinates(block.astype(float), np.moveaxis(places, -1, 0), order=1, mode="mirror")
    assert np.allclose(sample(block, middle, steps, (3, 21, 40)), expected, atol=0.01)


@pytest.mark.parametrize(("labelled_depth", "tilted"), [(32, True), (8, False)])
def test_only_solid_blocks_are_cut_at_an_angle(labelled_depth, tilted):
    """Every other slice is one object. Only a tilted plane shows stripes that are much wider than a voxel."""
    labels = np.broadcast_to(np.arange(32, dtype=np.uint32)[:, None, None] % 2, (32, 48, 48))
    box = Box((0, 0, 0), (labelled_depth, 48, 48))
    example = WorkingExample.of(Example(labels.astype(np.uint8), labels, boxes=[box]), (1, 1, 1))
    network = UNet(get_method("unet").resolve(), (10, 10, 10))
    blocks = pool.BlockPool([example], network, (16, 64, 64), 0, 1, side_views=True).at(0, lambda: None)
    _, targets = Cropper((1, 32, 32), 2, "strong", False, True).batch(blocks, 200, np.random.default_rng(0))
    slopes = torch.hypot(*(targets["probability"].diff(dim=axis).abs().mean((1, 2, 3)) for axis in (2, 3)))
    assert bool(((slopes > 0.05) & (slopes < 0.3)).any()) == tilted


def test_losses_by_hand_and_only_where_valid():
    predicted, target, valid = torch.tensor([[0.5, 1.0, 0.5, 0.9], [1.0, 1.0, 0.0, 0.0], [1.0, 1.0, 1.0, 0.0]])
    assert dice_loss(predicted, target, valid).item() == pytest.approx(1 - 2 * 1.5 / (1.5 + 2), abs=1e-5)
    assert jaccard_loss(predicted, target, valid).item() == pytest.approx(1 - 1.5 / 2.5, abs=1e-5)
    assert squared_error(predicted, target, valid).item() == pytest.approx(0.5 / 3)
    assert cross_entropy(torch.tensor([0.0, 0, 0, 50]), target, valid).item() == pytest.approx(np.log(2))


def test_borders_lie_between_known_voxels_only():
    labels = np.array([[[0, 0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 0, 0]]], np.uint32)
    valid = np.arange(14).reshape(labels.shape) < 12
    band = boundary_band(Truth(labels, labels > 0, valid), across_slices=True)
    assert band.ravel().tolist() == [0, 1, 1, 1, 1, 0, 1, 1, 1, 1, 0, 0, 0, 0]
    weight = boundary_weight(torch.tensor(band).float(), torch.tensor(valid).float())
    assert weight.ravel().tolist() == [1] * 10 + [0] * 4
