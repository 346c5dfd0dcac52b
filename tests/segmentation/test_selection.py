import itertools

import numpy as np
import pytest

from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.methods import registry
from segmentation.prediction import predict
from segmentation.selection import STRATEGIES, Pool, suggest, uncertain_places
from tests.support import toy_method
from tests.support.blobs import blobs

SIZE = (10.0, 10.0, 10.0)
IMAGE, LABELS = blobs((40, 128, 128))
SURE = ((LABELS != 0) * 255).astype(np.uint8)


def chosen(pool, count=5, **options):
    return [each.box for each in suggest([pool], count=count, side_nm=320, **options)]


def planted(*boxes):
    probability = SURE.copy()
    for box in boxes:
        probability[box.slices] = 128
    return probability


def test_a_planted_uncertain_region_comes_first_and_says_why():
    patch = Box((17, 80, 16), (18, 104, 40))
    first, *_ = suggest([Pool(IMAGE, SIZE, planted(patch))], count=3, side_nm=320)
    assert first.box.intersection(patch) == patch
    assert first.reason == "The model is unsure of 56% of this region."


def test_a_doubtful_patch_outranks_as_much_doubt_in_thin_rims():
    probability = np.zeros_like(SURE)
    probability[5, :32:4, :32] = 128
    probability[30, 100:114, 100:114] = 128
    assert chosen(Pool(IMAGE, SIZE, probability), 1)[0].holds((30, 105, 105))


def test_what_a_model_is_sure_of_is_offered_too():
    probability = np.zeros_like(SURE)
    probability[20, 60:80, 60:80] = 255
    assert chosen(Pool(IMAGE, SIZE, probability), 1)[0].holds((20, 70, 70))


def test_neighbouring_slices_do_not_fill_the_batch():
    column, lesser = Box((10, 0, 0), (16, 32, 32)), Box((35, 96, 96), (36, 120, 120))
    first, second = chosen(Pool(IMAGE, SIZE, planted(column, lesser)), 2)
    assert first.intersection(column) and second.intersection(lesser)


def test_the_ends_of_a_stack_wait_and_a_batch_ends_with_a_spot_check():
    end, lesser = Box((39, 0, 0), (40, 32, 32)), Box((20, 96, 96), (21, 120, 120))
    batch = suggest([Pool(IMAGE, SIZE, planted(end, lesser))], count=5, side_nm=320)
    assert batch[0].box.intersection(lesser) and batch[1].box == end
    assert ["spot check" in each.reason for each in batch] == [False] * 4 + [True]


def test_a_place_next_to_a_labelled_one_waits():
    near, far = Box((11, 0, 0), (12, 32, 32)), Box((35, 96, 96), (36, 120, 120))
    assert chosen(Pool(IMAGE, SIZE, planted(near, far)), 1) == [near]
    assert chosen(Pool(IMAGE, SIZE, planted(near, far), [Box((10, 0, 0), (11, 32, 32))]), 1)[0].intersection(far)


def test_disagreement_between_mirror_images_decides_between_equal_doubts(monkeypatch):
    monkeypatch.setitem(registry.METHODS, "toy", toy_method.METHOD)
    model, probability = toy_method.model(), np.zeros_like(SURE)
    image = np.random.default_rng(0).normal(160, 14, IMAGE.shape).astype(np.uint8)
    image[3], image[20] = IMAGE[3], IMAGE[20]
    predict(model, image, {"probability": probability}, voxel_size=SIZE)
    probability = ((probability > 127) * 255).astype(np.uint8)
    agreed, disputed = Box((10, 0, 0), (11, 32, 32)), Box((30, 64, 96), (31, 96, 128))
    probability[agreed.slices], probability[disputed.slices] = 126, 140

    assert chosen(Pool(image, SIZE, probability), 1) == [agreed]
    (first,) = suggest([Pool(image, SIZE, probability)], count=1, side_nm=320, model=model)
    assert first.box == disputed and "changes its mind on 100%" in first.reason


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("seed", range(3))
def test_nothing_taken_or_blank_is_offered_and_the_pool_runs_dry(strategy, seed):
    image = IMAGE[:3, :96, :96].copy()
    image[:, :, 60:], image[1] = 0, 255
    taken = [Box((0, 0, 0), (3, 30, 96))]
    probability = np.full(image.shape, 128, np.uint8)
    for _ in range(30):
        batch = chosen(Pool(image, SIZE, probability, tuple(taken)), strategy=strategy, seed=seed)
        if not batch:
            break
        taken += batch
    assert not batch and len(taken) > 2
    assert not any(a.intersection(b) for a, b in itertools.combinations(taken, 2))
    assert all(box.stop[2] <= 60 and box.start[0] != 1 for box in taken[1:])


def test_with_no_model_every_kind_of_tissue_is_shown():
    rng = np.random.default_rng(0)
    image = rng.normal(160, 4, (6, 64, 256))
    image[..., 160:208] -= 80
    image[..., 208:] += rng.normal(0, 30, (6, 64, 48))
    suggestions = suggest([Pool(image.astype(np.float32), SIZE)], count=5, side_nm=160)
    middles = [each.box.start[2] + 8 for each in suggestions]
    assert set(np.digitize(middles, (160, 208))) == {0, 1, 2}
    assert all("from the image alone" in each.reason for each in suggestions)


def test_regions_are_sized_in_nanometres_and_come_from_every_volume():
    pools = [Pool(IMAGE[:1, :20, :50], SIZE), Pool(IMAGE[:1], (None, 5.0, 5.0)), Pool(IMAGE[:1, :32, :32])]
    found = {(each.pool, each.box.shape) for each in suggest(pools, count=20, side_nm=320, strategy="random")}
    assert found == {(0, (1, 20, 32)), (1, (1, 64, 64)), (2, (1, 32, 32))}


def test_a_seed_repeats_its_choice():
    first, again, other = (chosen(Pool(IMAGE, SIZE), strategy="random", seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    with pytest.raises(InputError, match="uncertain, varied, random"):
        chosen(Pool(IMAGE), strategy="best")


def test_uncertain_places_point_into_the_doubt_and_a_sure_prediction_has_none():
    large, small = Box((30, 70, 70), (31, 100, 100)), Box((2, 10, 10), (3, 22, 22))
    places = uncertain_places(Pool(IMAGE, SIZE, planted(small, large)))
    assert large.holds(places[0].point) and small.holds(places[-1].point)
    assert places[0].uncertainty > places[-1].uncertainty
    assert uncertain_places(Pool(IMAGE, SIZE, SURE)) == []
