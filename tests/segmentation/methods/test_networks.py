"""What holds for every network."""

import copy
from dataclasses import replace

import numpy as np
import pytest
import torch

from segmentation.errors import InputError
from segmentation.examples import WorkingExample
from segmentation.grid import Box
from segmentation.methods.interface import TrainingRun
from segmentation.methods.model import Model
from segmentation.methods.networks import base
from segmentation.methods.networks.layers import convolution
from segmentation.methods.networks.predictor import NetworkPredictor
from segmentation.methods.networks.trainer import Trainer
from segmentation.methods.registry import get_method
from segmentation.prediction import Prediction
from segmentation.progress import silent
from segmentation.tissue import Tissue
from segmentation.training import Example, train
from segmentation.volume_intensity import VolumeIntensity
from segmentation.working_image import working_image
from tests.support.blobs import blobs, jaccard

NETWORKS = ("unet", "unet3d", "fcn", "hednet", "hivenet")
CUBIC = (10.0, 10.0, 10.0)
CPU = torch.device("cpu")
NARROW = {
    "unet": {"width": 8, "max_width": 16},
    "unet3d": {"width": 8, "max_width": 16, "crop_depth": 8},
    "fcn": {"width": 4},
    "hednet": {"width": 8, "max_width": 8},
    "hivenet": {"width_1": 16, "width_2": 16, "width_3": 16, "width_4": 16, "crop_depth": 8},
}


def build(name, preset="fast", **options):
    method = get_method(name)
    return method.load().fit.args[0](method.resolve(preset, options), CUBIC)


def working(image, voxel_size=CUBIC):
    return working_image(VolumeIntensity(Tissue(image)), (1, 1, 1), voxel_size)


def probability(network, image, block=None, **arguments):
    predictor = NetworkPredictor(copy.deepcopy(network), CPU, None, **arguments)
    result = np.zeros(image.shape, np.float32)
    for box in Box.of_shape(image.shape).blocks(block or image.shape):
        result[box.slices] = predictor(image, box, silent)["probability"]
    return result


@pytest.fixture(scope="module", params=NETWORKS)
def model(request):
    options = NARROW[request.param] | {"crop": 32, "batch": 3, "learning_rate": 0.03, "mixed_precision": False}
    return train(request.param, [Example(*blobs(), voxel_size=CUBIC)], steps=40, options=options)


def test_it_finds_balls_after_a_trip_through_its_file(model, tmp_path):
    model.save(tmp_path / "model")
    image, labels = blobs(seed=1)
    maps = Prediction(Model.load(tmp_path / "model"), image).compute(Box.of_shape(image.shape))
    assert tuple(maps) == model.maps
    assert jaccard(maps["probability"] >= 255 * model.instance_options["threshold"], labels) > 0.6


@pytest.mark.parametrize(("shape", "block"), [((3, 37, 330), (2, 64, 150)), ((110, 32, 32), (50, 32, 32))])
def test_tiles_leave_no_seams(model, shape, block):
    network = base.restore(get_method(model.method).load().fit.args[0], model)
    image = working(blobs(shape, seed=2)[0])
    whole = probability(network, image)
    assert np.ptp(whole) > 0.1
    if model.method == "hivenet":  # It sees further than any halo that a tile can afford, so its seams are only faint.
        tiled = probability(network, image, block)
        assert np.abs(tiled - whole).max() < 0.15 and np.mean((tiled > 0.5) != (whole > 0.5)) < 0.001
        network.halo = tuple(reach * 3 // 2 for reach in network.halo)
    assert np.abs(probability(network, image, block) - whole).max() < 0.01


@pytest.mark.parametrize("name", NETWORKS)
def test_thick_sections_single_images_and_tiny_regions_train_together(name):
    thick = Example(*blobs((3, 40, 33), flattening=5), voxel_size=(50, 10, 10))
    tiny = Example(*blobs((1, 9, 11), radius=3), voxel_size=(None, 10, 10))
    for examples in ([thick, tiny], [tiny]):
        model = train(name, examples, steps=1, options=NARROW[name] | {"crop": 32, "batch": 1})
        assert Prediction(model, tiny.image).compute(Box((0, 0, 0), (1, 9, 11)))["probability"].shape == (1, 9, 11)


@pytest.mark.parametrize(("name", "millions"), [("unet", 31), ("unet3d", 19), ("hivenet", 3.2)])
def test_paper_presets_have_the_published_size(name, millions):
    with torch.device("meta"):
        assert sum(map(torch.numel, build(name, "paper").parameters())) == pytest.approx(millions * 1e6, rel=0.03)


def trainer_for(network, device):
    example = WorkingExample.of(Example(*blobs((8, 32, 32))), (1, 1, 1))
    return Trainer(
        network, TrainingRun([example], [], CUBIC, network.options, 0, None, 1, None, None, silent), device, 0
    )


def one_batch(network, side):
    depth = 8 if network.volumetric else 2 * network.context + 1
    image, labels = blobs((depth, side, side))
    target = torch.tensor(labels != 0).float()[None, slice(None) if network.volumetric else [network.context]]
    names = ("probability", "boundary", "centreline", "circle")
    return (torch.tensor(image).float()[None] - 150) / 25, dict.fromkeys(names, target) | {"valid": target * 0 + 1}


@pytest.mark.parametrize("name", NETWORKS)
def test_the_loss_of_a_paper_preset_falls(name):
    torch.manual_seed(0)
    narrower = {"width": 16} if name in ("unet", "unet3d") else NARROW[name] if name == "hednet" else {}
    network = build(name, "paper", mixed_precision=False, **narrower)
    trainer, batch = trainer_for(network, CPU), one_batch(network, 256 if name == "hednet" else 32)
    losses = [trainer.learn(*batch).item() for _ in range(4)]
    assert losses[-1] < losses[0]


@pytest.mark.parametrize("name", NETWORKS)
def test_nothing_is_left_behind_on_the_cpu(name):
    """Any operation that mixed a CPU tensor into the work would fail on the meta device."""
    meta, network = (
        torch.device("meta"),
        build(name, **NARROW[name], **({"blocks": "plain"} if name == "hednet" else {})),
    )
    assert trainer_for(network, meta).learn(*one_batch(network, 64)).device == meta
    assert {parameter.grad.device for parameter in network.parameters()} == {meta}
    maps = NetworkPredictor(network, meta, None, augmentations=2).forward(np.zeros((8, 32, 32), np.float32))
    assert (maps.device, maps.shape) == (meta, (len(network.maps), 8 - 2 * network.context, 32, 32))


@pytest.fixture
def unet():
    torch.manual_seed(0)
    network = build("unet", width=4, levels=2)
    network.body.head.convolution.weight.data *= 50
    return network


@pytest.mark.parametrize("depth", [1, 2])
def test_thin_stacks_get_right_gradients_in_mixed_precision(depth):
    torch.manual_seed(0)
    layer, x = convolution(1, 16, (3, 3, 3)), torch.randn(2, depth, 8, 8, 1).movedim(-1, 1)
    layer.to(memory_format=torch.channels_last_3d)
    (exact,) = torch.autograd.grad(layer(x).square().sum(), layer.weight)
    with torch.autocast("cpu", torch.bfloat16):
        (mixed,) = torch.autograd.grad(layer(x).float().square().sum(), layer.weight)
    assert (mixed - exact).norm() < 0.05 * exact.norm()


def test_folding_the_normalisation_changes_nothing(unet):
    image = working(blobs((5, 32, 32))[0])
    crops = torch.tensor(image[:, :, :])[None]
    unet(crops * 2 + 1)  # Gives the normalisation some statistics.
    expected = unet.eval()(crops)["probability"].sigmoid().detach().numpy()
    assert np.allclose(probability(unet, image)[2], expected[0, 0], atol=1e-4)


def test_test_time_augmentation_turns_with_the_image(unet):
    image = blobs((3, 32, 48))[0]
    for augmentations, alike in ((1, False), (4, True), (8, True)):
        plain, turned = (
            probability(unet, working(a), augmentations=augmentations) for a in (image, np.rot90(image, 1, (1, 2)))
        )
        assert np.allclose(np.rot90(plain, 1, (1, 2)), turned, atol=0.01) == alike


def test_side_views_leave_no_seams_and_are_for_cubic_voxels_only(unet):
    image = working(blobs((41, 30, 70))[0])
    sideways, flat = probability(unet, image, side_views=True), probability(unet, image)
    assert not np.allclose(sideways, flat, atol=0.01)
    assert np.allclose(probability(unet, image, (25, 64, 33), side_views=True), sideways, atol=1e-3)
    assert np.array_equal(probability(unet, replace(image, voxel_size=(50, 10, 10)), side_views=True), flat)


@pytest.mark.parametrize("every", [2, 3])
def test_skipped_planes_are_filled_in_the_same_in_any_block(unet, every):
    image = working(blobs((26, 30, 37))[0])
    dense, sparse = (probability(unet, image, side_views=True, every=step) for step in (1, every))
    assert np.allclose(sparse[::every, ::every, ::every], dense[::every, ::every, ::every], atol=1e-5)
    assert np.allclose(probability(unet, image, (25, 17, 19), side_views=True, every=every), sparse, atol=1e-3)


def test_three_views_of_a_ramp_give_the_ramp(unet, monkeypatch):
    monkeypatch.setattr(type(unet), "forward", lambda self, crops: dict.fromkeys(self.maps, crops[:, 2:3].logit()))
    ramp = (0.1 + np.tensordot([0.01, 0.005, 0.002], np.indices((25, 31, 37)), 1)).astype(np.float32)
    image = replace(working(ramp), read=lambda box: ramp[box.slices])
    for every in (1, 2, 3):
        assert np.allclose(probability(unet, image, (13, 17, 19), side_views=True, every=every), ramp, atol=1e-5)


def test_blended_tiles_do_not_depend_on_the_blocks():
    network = build("hivenet", "paper", **NARROW["hivenet"], crop=32)
    image = working(blobs((12, 20, 70))[0])
    whole = probability(network, image)
    assert np.isfinite(whole).all()
    assert np.allclose(probability(network, image, (16, 32, 41)), whole, atol=1e-5)


def test_tiles_shrink_after_running_out_of_memory(unet, monkeypatch):
    image = working(blobs((4, 128, 128))[0])
    expected, forward, limit = probability(unet, image), type(unet).forward, 50_000

    def cramped(self, crops):
        if crops.numel() > limit:
            raise RuntimeError("MPS backend out of memory")
        return forward(self, crops)

    monkeypatch.setattr(type(unet), "forward", cramped)
    assert np.allclose(probability(unet, image), expected, atol=1e-3)
    limit = 0
    with pytest.raises(InputError, match="does not fit in the memory"):
        probability(unet, image)


def test_work_can_be_cancelled_in_the_middle_of_a_pass(unet, monkeypatch):
    monkeypatch.setattr(base, "_TICK_SECONDS", 0)

    def cancel():
        raise KeyboardInterrupt

    loss = unet(torch.zeros(1, 5, 16, 16))["probability"].sum()
    with base.ticking(unet, cancel, backward=True):
        for work in (loss.backward, lambda: unet(torch.zeros(1, 5, 16, 16))):
            with pytest.raises(KeyboardInterrupt):
                work()
