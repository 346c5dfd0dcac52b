import threading

import numpy as np
import pytest
import torch

from segmentation.methods.networks import eight_bits, layers, predictor
from segmentation.methods.networks.base import Network
from segmentation.prediction import Prediction
from segmentation.training import Example, train
from tests.support.blobs import blobs

SIZE = (10.0, 10.0, 10.0)
IMAGE, LABELS = blobs((24, 90, 122))
needs_avx2 = pytest.mark.skipif(not eight_bits.is_fast_here(), reason="This processor predicts in floats.")


@pytest.fixture(autouse=True)
def _small_images_too(monkeypatch):
    monkeypatch.setenv("MITOWEB_DEVICE", "cpu")
    monkeypatch.setattr(predictor, "_LEAST_TUNED_VOXELS", 0)


def trained(method, **options):
    options |= {"crop": 32, "batch": 2, "validation_share": 0}
    return train(method, [Example(IMAGE, LABELS, voxel_size=SIZE)], steps=40, options=options)


def predicted(model, **options):
    prediction = Prediction(model, IMAGE, voxel_size=SIZE, options=options)
    (box,) = prediction.blocks
    return prediction._tuned._reduced == torch.int8, prediction.compute(box)


@needs_avx2
@pytest.mark.parametrize("method", ["unet", "hednet", "hivenet", "unet3d", "fcn"])
def test_every_light_network_gives_nearly_the_same_maps(method):
    model = trained(method)
    (quick, maps), (plain, expected) = predicted(model), predicted(model, mixed_precision=False)
    assert quick and not plain and np.ptp(expected["probability"]) > 100
    for name, values in expected.items():
        assert np.abs(maps[name].astype(int) - values).mean() < 1.5


@needs_avx2
def test_floats_are_kept_where_the_sample_differs_or_the_kernels_fail(monkeypatch):
    model = trained("unet")
    with monkeypatch.context() as patch:
        patch.setattr(eight_bits, "_MOST_WEIGHT", 1)
        assert not predicted(model)[0]

    def fail(self):
        raise RuntimeError("could not create a primitive descriptor")

    monkeypatch.setattr(eight_bits._Convolution, "pack", fail)
    quick, maps = predicted(model)
    assert not quick and maps["probability"].max() > 128


def test_a_classic_network_stays_in_floats():
    assert not predicted(trained("unet", design="classic", width=4, levels=2))[0]


@pytest.mark.parametrize("dtype", [torch.uint8, torch.int8])
def test_sums_stop_at_the_limits(dtype):
    kind = torch.iinfo(dtype)
    a, b = torch.cartesian_prod(*[torch.arange(kind.min, kind.max + 1)] * 2).T
    assert torch.equal(layers.add(a.to(dtype), b.to(dtype)).long(), (a + b).clamp(kind.min, kind.max))


@pytest.mark.parametrize(
    ("shape", "step"), [((2, 3, 7, 10), (2, 2)), ((1, 4, 5, 6, 9), (1, 2, 2)), ((1, 2, 1, 3, 4), (2,) * 3)]
)
def test_bytes_are_pooled_and_enlarged_as_floats_are(shape, step):
    values = torch.from_numpy(np.random.default_rng(0).integers(-128, 128, shape, np.int8))
    pooled, floats = layers.pool(values, step), layers.pool(values.float(), step)
    assert torch.equal(pooled.float(), floats)
    assert torch.equal(layers.enlarge(pooled, values).float(), layers.enlarge(floats, values, smooth=False))


@needs_avx2
def test_a_thread_for_each_tile_gives_the_same_and_can_be_cancelled(monkeypatch):
    model, before = trained("unet"), torch.get_num_threads()
    monkeypatch.setattr(Network, "tile_voxels", 1 << 15)

    def cancel(fraction, message="", **figures):
        if fraction > 0:
            raise KeyboardInterrupt

    try:
        maps = []
        for threads in (1, 2):
            torch.set_num_threads(threads)
            maps.append(predicted(model)[1]["probability"].astype(int))
        prediction = Prediction(model, IMAGE, voxel_size=SIZE)
        with pytest.raises(KeyboardInterrupt):
            prediction.compute(prediction.blocks[0], cancel)
        assert torch.get_num_threads() == 2 and not any("tiles" in each.name for each in threading.enumerate())
    finally:
        torch.set_num_threads(before)
    assert np.abs(maps[0] - maps[1]).max() <= 2
