"""Cases small enough to work out on paper."""

import json

import numpy as np
import pytest
from pytest import approx

from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.metrics import evaluate


def drawn(*slices):
    """Slices whose rows are separated by spaces, with a digit or a dot for each voxel."""
    return np.array([[[int(c) for c in row.replace(".", "0")] for row in text.split()] for text in slices], np.uint32)


def test_a_match_a_miss_and_a_false_instance():
    truth = drawn("1111.22...")
    scores = evaluate(drawn(".777....9."), truth)

    assert (scores.voxel.tp, scores.voxel.fp, scores.voxel.fn, scores.voxel.tn) == (3, 1, 3, 3)
    assert scores.voxel.dice == approx(6 / 10)
    assert scores.voxel.jaccard == approx(3 / 7)
    assert (scores.voxel.precision, scores.voxel.recall) == approx((3 / 4, 3 / 6))
    whole = scores.instances_3d
    assert (whole.tp, whole.fp, whole.fn) == (1, 1, 1)
    assert (whole.pq, whole.sq, whole.dq) == approx((0.375, 0.75, 0.5))
    assert whole.aji == approx(3 / (4 + 2 + 1))  # The missed instance adds only its own two voxels.
    assert (whole.f1_50, whole.f1_75) == (0.5, 0)  # An IoU of exactly 0.75 is not above it.
    assert (whole.cover_precision, whole.cover_recall) == (0.5, 0.5)
    assert [(r.status, r.truth_id, r.prediction_id, r.iou, r.voxels) for r in scores.per_instance] == [
        ("matched", 1, 7, 0.75, 4),
        ("missed", 2, None, 0, 2),
        ("false", None, 9, 0, 1),
    ]
    assert [(b.min_voxels, b.max_voxels, b.matched, b.missed, b.false, b.mean_iou) for b in scores.by_size] == [
        (1, 3, 0, 1, 1, 0),
        (3, 10, 1, 0, 0, 0.75),
    ]


def test_voc_is_the_mean_of_foreground_and_background_jaccard():
    assert evaluate(drawn("1....."), drawn("11....")).voxel.voc == approx((1 / 2 + 4 / 5) / 2)


def test_a_merge():
    scores = evaluate(drawn("555555555"), drawn("111111.22"))
    whole = scores.instances_3d
    assert (whole.merges, whole.splits, whole.tp, whole.fp, whole.fn) == (1, 0, 1, 0, 1)
    assert whole.aji == approx((6 + 2) / (9 + 9))
    assert (whole.cover_precision, whole.cover_recall) == (1, 1)
    assert [(r.status, r.prediction_id, r.merged, r.split) for r in scores.per_instance] == [
        ("matched", 5, True, False),
        ("missed", 5, True, False),
    ]


def test_a_split_into_exact_halves_matches_neither():
    scores = evaluate(drawn("3344"), drawn("1111"))
    whole = scores.instances_3d
    assert (whole.splits, whole.merges, whole.tp, whole.fp, whole.fn) == (1, 0, 0, 2, 1)
    assert whole.aji == approx(2 / (4 + 2))
    assert whole.rand_error == approx(4 / 6)
    assert scores.voxel.jaccard == 1
    assert all(row.split for row in scores.per_instance)


def test_2d_scores_are_means_over_the_slices_that_hold_something():
    scores = evaluate(drawn("11.22", ".....", "....."), drawn("11.22", ".....", "3...."))
    assert scores.instances_2d.pq == approx((1 + 0) / 2)
    assert scores.instances_3d.pq == approx(2 / 2.5)
    assert [(row.z, row.jaccard, row.tp, row.fn) for row in scores.by_slice] == [(0, 1, 2, 0), (2, 0, 0, 1)]


def test_a_bent_instance_has_two_profiles_in_one_slice_and_touching_ids_stay_apart():
    truth = drawn("11111", "11.12")
    scores = evaluate(truth, truth)
    assert (scores.instances_3d.tp, scores.instances_2d.tp) == (2, 4)


def test_the_voxel_to_jump_to_lies_on_a_ring_and_in_its_widest_slice():
    truth = drawn("1.... ..... ..... ..... .....", ".111. 1...1 1...1 1...1 .11..")
    (row,) = evaluate(truth, truth).per_instance
    assert (row.z, row.y, row.x) == (1, 0, 2)


def test_the_exclusion_zone_forgives_a_shifted_border():
    scores = evaluate(drawn("....11111111...."), drawn("..11111111......"))
    assert [row.jaccard_2d for row in scores.exclusion_zone] == approx([6 / 10, 5 / 7, 1, 1, 1, 1])


def test_confidence_ranks_boxes():
    truth, prediction = drawn("11....."), drawn("11..222")
    probabilities = np.array([[[255, 153, 0, 0, 153, 153, 153]]], np.uint8)
    ranked = evaluate(prediction, truth, probabilities=probabilities)
    assert ranked.instances_3d.box_ap == 1
    assert [row.confidence for row in ranked.per_instance] == approx([0.8, 0.6])
    assert evaluate(prediction, truth).instances_3d.box_ap == 0.5  # By size, the false one comes first.


def test_boxes_match_even_when_their_voxels_do_not_touch():
    scores = evaluate(drawn(".2. 2.2 .2."), drawn("1.1 .1. 1.1"))
    assert (scores.instances_3d.box_ap, scores.instances_3d.f1_50) == (1, 0)


@pytest.mark.parametrize(("prediction", "truth", "score"), [("..", "..", 1), ("1.", "..", 0), ("..", "1.", 0)])
def test_empty_cases(prediction, truth, score):
    result = json.loads(json.dumps(evaluate(drawn(prediction), drawn(truth)).as_dict(), allow_nan=False))
    assert {result["voxel"][name] for name in ("dice", "jaccard", "precision", "recall")} == {score}
    for level in result["instances_2d"], result["instances_3d"]:
        names = ["aji", "pq", "sq", "dq", "f1_75", "precision", "recall", "box_ap", "cover_precision", "cover_recall"]
        assert {level[name] for name in names} == {score}
        assert level["rand_error"] == 1 - score


def test_the_edge_of_the_mask_is_no_border_and_nothing_beyond_it_counts():
    scores = evaluate(drawn("111.55"), drawn("1111.."), mask=drawn("1111.."))
    assert (scores.voxel.tp, scores.voxel.fp, scores.voxel.fn, scores.voxel.tn) == (3, 0, 1, 0)
    assert {row.jaccard_3d for row in scores.exclusion_zone} == {0.75}


def test_the_largest_ids_survive():
    labels = np.array([[[2**32 - 1, 2**32 - 2]]], np.uint32)
    assert [row.truth_id for row in evaluate(labels, labels).per_instance] == [2**32 - 2, 2**32 - 1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"prediction": drawn("111")}, "1 x 1 x 3 voxels, but the truth is 1 x 1 x 2"),
        ({"prediction": np.ones((1, 1, 2))}, "float64"),
        ({"mask": drawn("..")}, "nothing to score"),
        ({"region": Box((4, 0, 0), (5, 1, 1))}, "nothing to score"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(**{"prediction": drawn("1."), "truth": drawn("1."), **arguments})
