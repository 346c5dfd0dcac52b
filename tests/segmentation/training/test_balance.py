import numpy as np

from segmentation.grid import Box
from segmentation.training import Example, train
from segmentation.training.balance import balanced

SHAPE = (40, 64, 64)
IMAGE = np.random.default_rng(0).integers(0, 255, SHAPE, np.uint8)
WHOLE = Box.of_shape(SHAPE).slices


def rods():
    """Four rods through every slice, and nothing else known."""
    labels = np.zeros(SHAPE, np.uint32)
    for number in range(4):
        labels[:, 8:16, 4 + 15 * number : 12 + 15 * number] = number + 1
    return labels, labels != 0


def test_lone_cross_sections_are_thinned_and_a_complete_slice_stays_whole():
    labels, valid = rods()
    valid[0] = True
    (example,), (warning,) = balanced([Example(IMAGE, labels, valid)])
    left = example.valid[WHOLE]
    assert left[0].all()
    assert not (left & ~valid).any()
    assert left[1:].sum() == (20 + 2 * 4) * 64
    assert warning.startswith("156 cross-sections")
    assert "Only 28 were used" in warning
    assert np.array_equal(example.valid[3:9, 10:40, 6:50], left[3:9, 10:40, 6:50])
    assert valid[1:].sum() == 156 * 64


def test_scribbles_of_both_kinds_are_all_kept():
    labels, valid = rods()
    valid[:, 40:42, 4:20] = valid[:, 50:52, 4:20] = True
    examples = [Example(IMAGE, labels, valid)]
    (example,), warnings = balanced(examples)
    assert example is examples[0]
    assert warnings == []


def test_background_in_one_layer_counts_for_the_mitochondria_in_another():
    labels, valid = rods()
    (accepted, complete), warnings = balanced([Example(IMAGE, labels, valid), Example(IMAGE, labels)])
    assert accepted.valid is valid
    assert complete.valid is None
    assert warnings == []


def test_training_learns_from_the_thinned_labels_and_warns(toy):
    labels, valid = rods()
    valid[0] = True
    summary = train("toy", [Example(IMAGE, labels, valid)]).summary
    assert summary["foreground_voxels"] == (4 + 28) * 64
    assert any("no background labelled beside them" in warning for warning in summary["warnings"])
