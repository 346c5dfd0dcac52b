"""What training reads from the labels about how they were drawn."""

import numpy as np
import pytest

from segmentation.components import label_array
from segmentation.grid import Box
from segmentation.training import Example, train

_, Y, X = np.indices((1, 300, 300))
NEAREST = (Y // 50 * 6 + X // 50 + 1).astype(np.uint32)


def trained(toy, labels, image=None):
    shown = labels if image is None else image
    pixels = np.where(shown, 90, 160) + np.random.default_rng(0).normal(0, 14, labels.shape)
    model = train("toy", [Example(pixels, labels, voxel_size=(None, 10.0, 10.0))], options={"validation_share": 0})
    return model, toy.runs[-1], " ".join(model.summary["warnings"])


@pytest.mark.parametrize("joined", [False, True])
def test_a_model_parts_touching_mitochondria_unless_its_labels_join_them(toy, joined):
    pairs = np.hypot(Y % 50 - 25, abs(X % 100 - 49.5) - 16) <= 18
    model, run, said = trained(toy, label_array(pairs)[0] if joined else NEAREST * pairs)
    assert (model.instance_options["neck"], run.parts_touching) == ((0, False) if joined else (0.6, True))
    assert ("seem to join" in said) == joined


@pytest.mark.parametrize("case", ["all labelled", "cut ones left out", "none at the edge"])
def test_background_at_the_edge_is_unknown_if_cut_mitochondria_have_no_labels(toy, case):
    discs = label_array(np.hypot((Y + 20) % 43 - 20, (X + 20) % 43 - 20) <= 15)[0]
    cut = np.isin(discs, [discs[0, 0], discs[0, -1], discs[0, :, 0], discs[0, :, -1]]) & (discs != 0)
    central = discs * (np.maximum(abs(Y - 150), abs(X - 150)) < 85)
    labels = {"all labelled": discs, "cut ones left out": discs * ~cut, "none at the edge": central}[case]
    _, run, said = trained(toy, labels, central if case == "none at the edge" else discs)
    truth = run.training[0].truth(Box.of_shape(discs.shape))
    assert np.array_equal(truth.labels, labels)
    if case == "cut ones left out":
        assert "rim" in said and not truth.valid[cut].any() and truth.valid[:, 50:250, 50:250].all()
    else:
        assert "rim" not in said and truth.valid.all()
