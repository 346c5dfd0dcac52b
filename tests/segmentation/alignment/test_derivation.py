from dataclasses import replace

import numpy as np
import pytest

from segmentation.alignment.derivation import Derivation
from segmentation.alignment.findings import StackCheck
from segmentation.errors import InputError
from segmentation.grid import Box, covered, triple

SHAPE = (7, 40, 50)


def random_box(rng, shape, least=1):
    start = rng.integers(0, np.subtract(shape, least) + 1)
    return Box(triple(start), triple(rng.integers(start + least, np.add(shape, 1))))


@pytest.mark.parametrize("seed", range(40))
def test_boxes_and_points_go_where_their_voxels_do(seed):
    rng = np.random.default_rng(seed)
    crop = random_box(rng, SHAPE, (3, 20, 20))
    turns = rng.uniform(-1, 1, 7) * rng.choice([0, 0, 4, 120])
    poses = [(*rng.integers(-5, 6, 2).tolist(), turn) for turn in turns[: crop.shape[0] * (seed % 4 > 0)].tolist()]
    derivation = Derivation(
        source_shape=SHAPE,
        start=crop.start,
        stop=crop.stop,
        poses=tuple(poses),
        gaps=(crop.start[0],) * (seed % 3),
        bin=triple(rng.integers(1, 4, 3)) if seed % 2 else (1, 1, 1),
    )
    assert Derivation.from_json(derivation.as_json()) == derivation
    places = np.arange(1, np.prod(SHAPE) + 1).reshape(SHAPE)
    lazy, whole = derivation.labels(places), Box.of_shape(derivation.shape)
    result, window = lazy[whole.slices], random_box(rng, derivation.shape)
    assert result.shape == derivation.shape and np.array_equal(lazy[window.slices], result[window.slices])

    box = random_box(rng, SHAPE)
    from_box = np.isin(result, places[box.slices])
    assert not (from_box & ~covered(whole, derivation.boxes_after(box))).any()
    if inside := derivation.box_inside(box):
        assert (from_box | (result == 0))[inside.slices].all()
    before = places[covered(Box.of_shape(SHAPE), derivation.boxes_before(window))]
    assert np.isin(result[window.slices], [0, *before]).all()
    if derivation.bin == (1, 1, 1) and not turns.any():
        assert result[derivation.point_after(crop.start)] == places[crop.start]
        assert np.array_equal(np.sort(result[result > 0]), places[crop.slices].ravel())


def test_greys_are_averaged_without_bad_slices_and_ids_are_voted_on():
    binning = Derivation.of("s", (2, 2, 7), bin=(1, 2, 2))
    ids = np.array([[[9, 2, 0, 0, 5, 0, 1], [2, 2, 7, 0, 5, 0, 1]]] * 2, np.uint32)
    assert binning.labels(ids)[:, :, :].tolist() == [[[2, 0, 5]]] * 2
    assert binning.image(ids)[:1, :, :].tolist() == [[[4, 2, 2]]]
    assert binning.warnings == ["Left out, since they fill no bin: the last column."]
    assert binning.voxel_size((None, 4.6, 4.6)) == (None, 9.2, 9.2)

    check = StackCheck(blank=[1, 2, 3], jittery=True, jitter_px=8)
    deep = Derivation.of("s", (4, 2, 2), bin=(2, 2, 2)).heeding(check)
    assert deep.image(np.array([250, 0, 0, 0], np.uint8).repeat(4).reshape(4, 2, 2))[:, :, :].ravel().tolist() == [
        250,
        0,
    ]
    assert deep.findings(check) == replace(check, blank=[1], jitter_px=4)


def test_a_crop_or_bin_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="s: the crop's Y is 10:41, and must be a part of 0:40"):
        Derivation.of("s", SHAPE, [(None, None), (10, 41), (0, 5)])
    with pytest.raises(InputError, match="binned by 8 along Z, but by 7 at most"):
        Derivation.of("s", SHAPE, bin=(8, 1, 1))
