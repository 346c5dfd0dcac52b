"""Maps and instances on the working grid give what they would on the volume's."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

from segmentation.coarse_maps import CoarseMap, sampled
from segmentation.grid import Box
from segmentation.instances import find_instances
from segmentation.instances.steps import instances_in
from segmentation.io import Pyramid, chunked, write_pyramid
from segmentation.io.pyramid import write_coarse
from segmentation.io.record import DamagedStore
from segmentation.metrics import evaluate
from segmentation.prediction import predict
from segmentation.prediction.blocks import CoarsePrediction, ReadyModel
from segmentation.progress import silent
from segmentation.resampling import scaled_shape

WHOLE = np.s_[:, :, :]
SIZES = [(5.0, 5.0, 5.0), (50.0, 4.0, 4.0), (3.0, 6.0, 7.0), (5.0, 14.0, 14.0)]


def dark_balls(voxel_size, nanometres=(420, 1100, 1300)):
    shape = np.divide(nanometres, voxel_size).astype(int)
    z, y, x = (axis * size for axis, size in zip(np.indices(shape, sparse=True), voxel_size, strict=True))
    centres = [(200, 250, 260), (230, 700, 330), (180, 420, 900), (210, 1050, 1000)]
    inside = np.any([(z - a) ** 2 + (y - b) ** 2 + (x - c) ** 2 < 170**2 for a, b, c in centres], axis=0)
    return (170 - 90 * inside + np.random.default_rng(0).normal(0, 12, shape)).astype(np.uint8)


def both_ways(model, image, voxel_size, scratch, **asked):
    probability, expected = np.zeros(image.shape, np.uint8), np.zeros(image.shape, np.uint32)
    predict(model, image, {"probability": probability}, voxel_size=voxel_size)
    count = find_instances(model, {"probability": probability}, expected, voxel_size=voxel_size, **asked)
    maps = CoarsePrediction(ReadyModel(model), image, voxel_size).all_maps(scratch)
    ids, found = instances_in(model, maps, scratch, voxel_size=voxel_size, **asked)
    assert found == count
    return probability, expected, maps["probability"], ids


@pytest.mark.parametrize("in_memory", [1 << 26, 0])
@pytest.mark.parametrize("voxel_size", SIZES)
def test_the_maps_and_the_objects_are_the_same(toy, tmp_path, monkeypatch, voxel_size, in_memory):
    monkeypatch.setattr(chunked, "IN_MEMORY_VOXELS", in_memory)
    probability, expected, coarse, ids = both_ways(toy.model(), dark_balls(voxel_size), voxel_size, tmp_path)
    assert isinstance(coarse, CoarseMap) and expected.max() == 4
    assert np.abs(coarse[WHOLE].astype(int) - probability).max() <= 1
    assert evaluate(ids[WHOLE], expected).instances_3d.pq > 0.99
    rng, whole = np.random.default_rng(1), ids[WHOLE]
    for _ in range(20):
        box = Box(*map(tuple, np.sort(rng.integers(0, whole.shape, (2, 3)), axis=0).tolist()))
        assert_array_equal(ids[box.slices], whole[box.slices])


def test_objects_end_at_the_tissues_edge_and_cross_a_blank_section(toy, tmp_path):
    size = (20.0, 3.3, 3.3)
    image = dark_balls(size)
    image[:, :, :71], image[10] = 0, 0
    _, expected, coarse, ids = both_ways(toy.model(), image, size, tmp_path, bad_slices=[10])
    found, others = ids[WHOLE], np.arange(len(image)) != 10
    assert not found[others, :, :71].any() and not coarse[WHOLE][:, :, :71].any()
    assert found[others, :, 71].sum() >= 0.97 * expected[others, :, 71].sum() > 0
    write_coarse(tmp_path / "stored", coarse, size, range(len(image)), len(image), silent)
    assert_array_equal(Pyramid(tmp_path / "stored").levels[0][WHOLE], coarse[WHOLE])
    assert np.unique(found[10]).tolist() == [0, 1, 2, 3, 4]


def test_with_no_cleaning_the_ids_are_the_threshold_and_have_no_gap_in_their_numbers(toy, tmp_path):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(9, 40, 50)), 0.8)
    coarse = CoarseMap((60 + 40 * noise / noise.std()).clip(0, 255).astype(np.uint8), (2.0, 2.0, 2.0), (18, 79, 100))
    asked = {"voxel_size": (5.0, 5.0, 5.0), "options": {"min_diameter_nm": 0, "separate": False}}
    ids, count = instances_in(toy.model(), {"probability": coarse}, tmp_path, **asked)
    assert_array_equal(ids[WHOLE] != 0, coarse[WHOLE] >= 128)
    assert np.unique(ids[WHOLE]).tolist() == list(range(count + 1))
    assert 0 < count < ndimage.label(coarse.values >= 128, np.ones((3, 3, 3)))[1], "some have no voxel left"


@pytest.mark.parametrize(("factors", "slices"), [((2.0, 2.0, 2.0), range(6)), ((1.0, 2.6, 2.6), range(1, 4))])
def test_a_stored_one_reads_at_every_level_as_the_whole_map_would(tmp_path, factors, slices):
    shape = (len(slices), 1301, 2100)
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=scaled_shape(shape, factors)), (0, 12, 12))
    coarse = CoarseMap((128 + 30 * noise / noise.std()).clip(0, 255).astype(np.uint8), factors, shape)
    write_coarse(tmp_path / "coarse", coarse, (5.0, 5.0, 5.0), slices, 6, silent)
    whole = np.pad(coarse[WHOLE], ((slices.start, 6 - slices.stop), (0, 0), (0, 0)))
    write_pyramid(tmp_path / "whole", whole, labels=False)
    small, large = Pyramid(tmp_path / "coarse"), Pyramid(tmp_path / "whole")
    assert small.shape == whole.shape and len(small.levels) == 4
    assert_array_equal(small.levels[0][WHOLE], whole)
    for own, expected in zip(small.levels, large.levels, strict=True):
        assert np.abs(own[WHOLE].astype(int) - expected[WHOLE]).mean() < 1
    assert_array_equal(small.tile("yz", 0, 700, 0, 1), whole[:, 512:1024, 700])

    description = tmp_path / "coarse" / "0" / ".zarray"
    description.write_text(description.read_text().replace("2100", "2101"))
    with pytest.raises(DamagedStore):
        Pyramid(tmp_path / "coarse")


def test_a_sample_is_of_the_nearest_voxels():
    values = np.random.default_rng(0).integers(0, 255, (3, 10, 12), np.uint8)
    coarse, repeated = CoarseMap(values, (2.0, 3.0, 3.0), (6, 29, 36)), np.kron(values, np.ones((2, 3, 3), np.uint8))
    assert_array_equal(sampled(coarse, Box((3, 4, 1), (4, 29, 36)), (2, 3)), repeated[3, 4:29:2, 1::3])
