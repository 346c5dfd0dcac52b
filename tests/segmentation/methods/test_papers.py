"""Each paper's own ideas, against its equations."""

import itertools

import numpy as np
import pytest
import torch
from skimage.draw import ellipse
from skimage.measure import regionprops

from segmentation.errors import InputError
from segmentation.examples import WorkingExample
from segmentation.methods.fcn.network import FCN
from segmentation.methods.hednet.decomposition import ovalities, soft_label_decomposition
from segmentation.methods.hednet.network import HEDNet
from segmentation.methods.hivenet.centrelines import proximity_map
from segmentation.methods.hivenet.network import HVEC, HIVENet
from segmentation.methods.networks.losses import dice_loss, jaccard_loss
from segmentation.methods.networks.trainer import Trainer
from segmentation.methods.registry import get_method
from segmentation.training import Example, train

CUBIC = (5.0, 5.0, 5.0)


def paper(name, **options):
    return get_method(name).resolve("paper", options)


@pytest.fixture
def shapes():
    """Cross-sections with ovalities of 1, 3 and 2. The first two belong to one mitochondrion."""
    plane = np.zeros((90, 160), np.uint32)
    plane[ellipse(40, 20, 15, 15)] = plane[ellipse(40, 75, 10, 30, rotation=0.7)] = 7
    plane[ellipse(40, 135, 24, 12)] = 2**31
    return plane


def test_ovality_is_that_of_the_fitted_ellipse(shapes):
    parts, ovality = ovalities(shapes)
    expected = [region.axis_major_length / region.axis_minor_length for region in regionprops(parts)]
    assert ovality[1:] == pytest.approx(expected, rel=0.005)
    assert sorted(ovality[1:]) == pytest.approx([1, 2, 3], rel=0.03)


def test_soft_label_decomposition(shapes):
    circle = soft_label_decomposition(shapes[None], 0.9, 1.6)[0]
    assert circle[40, [20, 75, 135, 0]] == pytest.approx([0.9, 0.1, 0.1, 0])
    assert soft_label_decomposition(shapes[None], 1.0, 2.5)[0][40, [20, 75, 135]].tolist() == [1, 0, 1]


def test_the_ovality_threshold_can_be_the_training_median(shapes):
    example = WorkingExample.of(Example(shapes[None], shapes[None]), (1, 1, 1))
    facts = HEDNet(get_method("hednet").resolve(), CUBIC).prepare([example], lambda: None, fresh=True)
    assert facts["ovality_threshold"] == pytest.approx(2, rel=0.03)


def test_hednet_adds_three_dice_losses():
    torch.manual_seed(0)
    logits = {name: torch.randn(50) for name in ("probability", "circle", "ellipse")}
    whole, valid = (torch.rand(50) > 0.5).float(), torch.ones(50)
    for decomposition, shares in ((True, (1, 0.9, 0.1)), (False, (1, 1, 1))):
        network = HEDNet(paper("hednet", width=4, max_width=4, decomposition=decomposition), CUBIC)
        final, *first = (dice_loss(x.sigmoid(), whole * k, valid) for x, k in zip(logits.values(), shares, strict=True))
        loss = network.loss(logits, {"probability": whole, "circle": 0.9 * whole}, valid)
        assert loss.item() == pytest.approx((final + 0.5 * sum(first)).item())


@pytest.mark.parametrize(
    ("stages", "blocks", "slices"), [(1, "plain", 1), (1, "micro", 3), (2, "plain", 7), (2, "micro", 5)]
)
def test_the_final_map_of_each_hednet_ablation_uses_all_its_weights(stages, blocks, slices):
    network = HEDNet(paper("hednet", width=4, max_width=4, stages=stages, blocks=blocks, slices=slices), CUBIC)
    logits = network(torch.randn(2, slices, 128, 128))
    assert set(logits) == ({"probability", "circle", "ellipse"} if stages == 2 else {"probability"})
    logits["probability"].sum().backward()
    assert all(parameter.grad is not None for parameter in network.parameters())
    assert {len(block.up) for block in network.fusion_encoder.levels} == {3 if blocks == "micro" else 0}


def test_proximity_follows_equation_two_inside_a_tube():
    z, y, x = np.indices((21, 21, 80))
    radius = np.hypot(z - 10, y - 10)
    tube = ((radius <= 8) & (abs(x - 40) < 36)).astype(np.uint32)
    expected = np.where(radius < 6, np.exp(3 * (1 - radius / 6)) - 1, 0) / (np.exp(3) - 1)
    assert np.allclose(proximity_map(tube, CUBIC, 3, 30)[..., 40], expected[..., 40], atol=1e-6)
    assert not proximity_map(tube, CUBIC, 3, 75)[tube == 0].any()


@pytest.mark.parametrize("depth", [1, 4])
def test_every_object_has_a_centreline(depth):
    assert proximity_map(np.ones((depth, 4, 4), np.uint32), CUBIC, 3, 75).max() == pytest.approx(1)


def test_a_tube_of_even_width_keeps_its_length():
    tube = np.pad(np.ones((4, 4, 60), np.uint32), 2)
    assert (proximity_map(tube, CUBIC, 3, 75).max(axis=(0, 1)) > 0.99).sum() > 50


@pytest.mark.parametrize(("links", "focal"), list(itertools.product([False, True], repeat=2)))
def test_hvec_branches_have_their_own_views_and_links(links, focal):
    torch.manual_seed(0)
    block = HVEC(24, 48, paper("hivenet", branch_links=links, focal_branch=focal))
    kernels = [branch.convolution.kernel_size for branch in block.branches]
    assert kernels == [(1, 3, 3), (3, 1, 3), (3, 3, 1)] + [(1, 3, 3)] * focal
    outputs = []
    block.branches[-1].register_forward_hook(lambda module, given, output: outputs.append(output))
    x = torch.randn(1, 24, 4, 8, 8, requires_grad=True)
    assert block(x).shape == (1, 48, 4, 8, 8)
    assert outputs[0].shape[2:] == ((4, 4, 4) if focal else (4, 8, 8))
    outputs[0].square().sum().backward()
    assert bool(x.grad[:, 0].any()) == links  # Only links lead from the first group to the last branch.


def test_hivenet_with_plain_blocks_has_a_cubic_kernel_for_each_hvec():
    with torch.device("meta"):
        published, plain = (HIVENet(paper("hivenet", blocks=blocks), CUBIC) for blocks in ("hvec", "plain"))

    def counts(network):
        parts = list(network.modules())
        return sum(isinstance(one, HVEC) for one in parts), sum(
            getattr(one, "kernel_size", 0) == (3, 3, 3) for one in parts
        )

    assert (counts(published), counts(plain)) == ((22, 0), (0, 22))


@pytest.mark.parametrize(("method", "stretched"), [("hednet", False), ("unet", True)])
def test_a_round_profile_is_still_round_when_hednet_is_taught_that_it_is(monkeypatch, method, stretched):
    labels = np.zeros((1, 160, 160), np.uint8)
    labels[0][ellipse(80, 80, 14, 14)] = 1
    seen = []

    def learn(self, images, targets):
        for plane in (targets["probability"][:, 0] > 0.5).numpy():
            parts, ovality = ovalities(plane)
            if parts.max() == 1 and not parts[[0, -1]].any() and not parts[:, [0, -1]].any():
                seen.append(ovality[1])
        return torch.tensor(1.0)

    monkeypatch.setattr(Trainer, "learn", learn)
    monkeypatch.setattr("segmentation.methods.networks.crops._PRESSED", 0)  # A pair would pass for one oval.
    example = Example(
        255 - 200 * labels - np.random.default_rng(0).integers(0, 40, labels.shape, np.uint8),
        labels,
        voxel_size=(50, 10, 10),
    )
    train(method, [example], steps=10, options={"validation_share": 0, "pixel_size_nm": 10})
    assert len(seen) > 15 and (max(seen) > 1.1) == stretched


def test_hivenet_weighs_its_two_tasks():
    torch.manual_seed(0)
    logits, targets = ({name: torch.rand(50) for name in ("probability", "centreline")} for _ in range(2))
    valid = torch.ones(50)
    overlap = jaccard_loss(logits["probability"].sigmoid(), targets["probability"], valid)
    regression = (logits["centreline"].sigmoid() - targets["centreline"]).square().mean()
    with torch.device("meta"):
        both, single = (HIVENet(paper("hivenet", centreline=on), CUBIC) for on in (True, False))
    assert both.loss(logits, targets, valid).item() == pytest.approx((0.7 * overlap + 0.3 * regression).item())
    assert single.loss(logits, targets, valid).item() == pytest.approx(overlap.item())
    assert (both.maps, single.maps) == (("probability", "centreline"), ("probability",))
    assert HIVENet(get_method("hivenet").resolve("fast", {"segmentation_weight": 1}), CUBIC).maps[-1] == "boundary"
    assert both.steps == [(2, 2, 2), (2, 2, 2), (1, 2, 2)]


def test_fcn_has_the_channels_of_table_four_and_takes_vgg16_weights(tmp_path):
    network = FCN(paper("fcn", vgg16=str(tmp_path / "vgg16.pth")), CUBIC)
    groups = [group[0].convolution for group in (*network.decoder, network.last)]
    assert [(layer.in_channels, layer.out_channels) for layer in groups] == [
        (768, 256),
        (384, 128),
        (192, 64),
        (64, 32),
    ]

    def prepare():
        network.prepare([], lambda: None, fresh=True)

    with pytest.raises(InputError, match="No such file"):
        prepare()
    (tmp_path / "vgg16.pth").write_text("not weights")
    with pytest.raises(InputError, match="not a file of torchvision's VGG16"):
        prepare()
    weights, widths = {}, [3, 64, 64, 128, 128, 256, 256, 256, 512, 512, 512]
    for number, (inputs, outputs) in zip((0, 2, 5, 7, 10, 12, 14, 17, 19, 21), itertools.pairwise(widths), strict=True):
        weights[f"features.{number}.weight"] = torch.tensor(number + 1.0).expand(outputs, inputs, 3, 3)
        weights[f"features.{number}.bias"] = torch.zeros(outputs)
    torch.save(weights, tmp_path / "vgg16.pth")
    prepare()
    assert (network.encoder[0][0].convolution.weight == 3).all()
    assert (network.encoder[3][2].convolution.weight == 22).all()
