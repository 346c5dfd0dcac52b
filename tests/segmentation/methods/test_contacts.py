import numpy as np
import torch

from segmentation.components import label_array
from segmentation.examples import Truth
from segmentation.methods.networks.base import boundary_band
from segmentation.methods.networks.contacts import contact_band, pressed_together

NAMES = ["valid", "probability", "boundary"]
_, Y, X = np.indices((1, 96, 96))
DISC = np.hypot(Y - 48, X - 48) <= 15


def crop(labels, grey, valid=None):
    valid = np.ones(labels.shape, bool) if valid is None else valid
    band = boundary_band(Truth(labels.astype(np.uint32), labels != 0, valid), across_slices=False)
    return torch.tensor((labels != 0) * grey).float(), 255 * torch.tensor(np.stack([valid, labels != 0, band])).float()


def test_a_pressed_mitochondrion_has_its_own_greys_and_a_border_against_the_other():
    touching = 0
    for seed in range(12):
        host = crop(DISC, 1)
        image, target = pressed_together(host, crop(DISC, 2), NAMES, np.random.default_rng(seed))
        if image is host[0]:
            continue
        inside, border = target[1, 0].numpy() > 127, target[2, 0].numpy() > 127
        assert (inside == (image[0].numpy() > 0.5)).mean() > 0.99
        cores, count = label_array(inside & ~border)
        assert count == 2 and {round(float(image[0][cores == k].mean()), 1) for k in (1, 2)} == {1, 2}
        touching += label_array(inside)[1] == 1
    assert touching >= 6


def test_scribbles_are_never_pressed():
    whole, stroke = crop(DISC, 1), crop(DISC, 2, valid=DISC)
    for host, donor in ((whole, stroke), (stroke, whole)):
        assert pressed_together(host, donor, NAMES, np.random.default_rng(0)) is host


def test_only_a_border_between_two_is_a_contact():
    _, target = crop((1 + (X > 48)) * (abs(Y - 48) < 20) * (abs(X - 48) < 30), 1)
    rows, columns = contact_band(target[2:] / 255, target[1:2] / 255)[0, 0].nonzero().T
    assert set(columns.tolist()) == {47, 48, 49, 50} and 30 < len(rows) / 4 <= 39
