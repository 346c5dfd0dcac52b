from dataclasses import replace

import numpy as np
from scipy import ndimage

from segmentation.instances import find_instances, label_passes, necks, steps

Z, Y, X = np.indices((36, 40, 120))


def ball(x, radius=14):
    return (Z - 18) ** 2 + (Y - 20) ** 2 + (X - x) ** 2 <= radius**2


PRESSED = ball(20) | ball(45) | ball(68, 12)
TAPERED = (np.hypot(Z - 18, Y - 20) <= 6.5 + 7.5 * abs(X - 60) / 50) & (abs(X - 60) < 56)


def instances(toy, mask, voxel_size=(10.0, 10.0, 10.0), **options):
    """From a model that sees the outer border alone."""
    border = mask & (ndimage.distance_transform_edt(mask, voxel_size) <= 20)
    maps = {"probability": mask * np.uint8(255), "boundary": border * np.uint8(255)}
    out = np.zeros(mask.shape, np.uint32)
    find_instances(toy.model(), maps, out, voxel_size=voxel_size, options={"neck": 0.6} | options)
    assert np.array_equal(out != 0, mask)
    return out


def test_bodies_with_no_border_between_them_part_at_their_notches(toy):
    assert instances(toy, PRESSED, neck=0).max() == 1
    labels = instances(toy, PRESSED)
    found = [np.unique(labels[PRESSED & (abs(X - x) < 9)]).tolist() for x in (20, 45, 68)]
    assert sorted(found) == [[1], [2], [3]]
    assert instances(toy, PRESSED[18:19]).max() == 3


def test_finer_voxels_and_a_clump_too_large_for_memory_part_alike(toy, monkeypatch):
    fine = PRESSED.repeat(2, 1).repeat(2, 2)[:, :, :170]
    assert instances(toy, fine.repeat(2, 0), (5.0, 5.0, 5.0)).max() == 3
    monkeypatch.setattr(label_passes, "_BLOCK", (7, 16, 16))
    monkeypatch.setattr(steps.chunked, "IN_MEMORY_VOXELS", 0)
    monkeypatch.setattr(necks, "_TILE", (20, 22, 33))
    monkeypatch.setattr(necks, "_HALO", (16, 16, 16))
    monkeypatch.setattr(necks, "_MOST_VOXELS", 0)
    assert instances(toy, PRESSED).max() == 3


def test_a_gentle_constriction_cristae_and_thick_sections_are_not_cut(toy, monkeypatch):
    holed = ball(60, 17)[18:19] & ~(ball(60, 4) | np.roll(ball(60, 3), 10, 1) | np.roll(ball(60, 3), -10, 1))[18:19]
    assert necks.split_at_necks(holed, 0.6, 30, (10, 10, 10)) is None
    assert instances(toy, PRESSED[::3], (30.0, 10.0, 10.0)).max() == 1
    assert instances(toy, TAPERED).max() == 1
    monkeypatch.setattr(necks, "_ABRUPT", 100)
    assert instances(toy, TAPERED).max() == 2


def test_a_packed_clump_does_not_pass_for_one_giant_mitochondrion_in_an_uncalibrated_image(toy):
    _, y, x = np.indices((1, 260, 260))
    nearest = np.hypot((y - 10) % 40 - 19.5, (x - 10) % 40 - 19.5)
    clump = (nearest <= 22) & (np.maximum(abs(y - 129.5), abs(x - 129.5)) < 120)
    maps = {"probability": clump * np.uint8(255), "boundary": (nearest > 17) * np.uint8(255)}
    model = replace(toy.model((None,) * 3), appearance={"width": 40, "factors": [1], "textures": [], "unevenness": 0})
    assert find_instances(model, maps, np.zeros(clump.shape, np.uint32), options={"min_diameter_nm": 150}) == 36
