import numpy as np
import pytest
from scipy import ndimage

from segmentation.alignment.aligning import aligned
from segmentation.alignment.checking import check_stack
from segmentation.alignment.derivation import Derivation
from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.io import open_image
from segmentation.tissue import Tissue
from tests.support.data import real
from tests.support.files import noise
from tests.support.stacks import jitter, shaken, sound


def align(image, **options):
    return aligned(Derivation.of("s", image.shape), image, "s", **options)


def errors(derivation, truth):
    """Of each slice's place, against the others'."""
    wrong = np.array(derivation.poses)[:, :2] - truth
    return np.hypot(*(wrong - np.median(wrong, axis=0)).T)


def test_sound_stacks_and_those_that_cannot_be_judged_raise_no_alarm():
    image, ids = sound()
    assert check_stack(image).jitter_px < 1
    same = np.stack([image[0]] * 5)
    for stack in (image, image.astype(np.float32) / 255 - 3, image.repeat(2, axis=0), same, noise(6, 64, 64), ids):
        assert check_stack(stack).warnings == []
    for odd in (
        np.tile(image[:3, :32], 200),
        image * 1e300,
        np.where(ids, np.nan, image),
        image.astype(np.uint64) + 2**40,
    ):
        assert check_stack(odd).warnings == []
    assert check_stack(image[:1]).jitter_px is None


@pytest.mark.parametrize("name", ["vnc/raw", "epfl/training.tif", "formats/train-image.h5", "faults/imod_stack.mrc"])
def test_published_stacks_raise_no_alarm(name):
    with open_image(real(name)) as source:
        assert check_stack(source.array).warnings == []


@pytest.mark.parametrize(
    ("crop", "blank"), [(np.s_[3:12, :512, :512], 4), (np.s_[3:12, :512, :512], 7), (np.s_[:12, :384, :384], 7)]
)
def test_a_crop_of_a_published_stack_raises_no_alarm_but_for_its_blank_slice(crop, blank):
    with open_image(real("vnc/raw")) as source:
        stack = np.array(source.array[crop])
    stack[blank] = 0
    assert check_stack(stack).warnings == [f"Slice {blank} is blank."]
    assert check_stack(shaken(stack, jitter(len(stack), 10))).jittery


def test_a_slice_that_blank_ones_cut_off_is_not_called_damaged():
    stack = sound()[0].copy()
    stack[3:11] = 0
    assert check_stack(stack).damaged == []


def test_each_fault_is_named_with_its_slice():
    image, _ = sound()

    def found(z, plane):
        stack = image.copy()
        stack[z] = plane
        check = check_stack(stack)
        assert check.bad_slices == [z] and not check.misaligned and not check.breaks
        return check.warnings

    assert found(7, 0) == found(7, 120 + noise(160, 160) % 9) == ["Slice 7 is blank."]
    assert found(4, image[4, ::-1]) == ["Slice 4 does not match its neighbours."]
    assert found(0, noise(160, 160)) == ["Slice 0 does not match its neighbours."]
    assert found(5, image[4]) == ["Slice 5 repeats the one before."]
    assert check_stack(np.delete(image, [6, 7], axis=0)).breaks == [5]

    shifts, slices = jitter(12, 10), np.arange(12)[:, None]
    check = check_stack(shaken(image, shifts))
    assert check.jittery and not check.bad_slices
    assert check.jitter_px == pytest.approx(np.median(np.hypot(*np.diff(shifts, axis=0).T)), abs=0.7)
    assert check_stack(shaken(image, (slices >= 6) * [0, 15])).jumps == [6]
    drifting = check_stack(shaken(image, (slices - 6) * [3, 0]))
    assert drifting.drift_px == pytest.approx(33, abs=4) and not drifting.jittery


def test_alignment_goes_past_bad_sections_and_its_padding_is_no_tissue():
    shifts = jitter(12, 15)
    stack = shaken(sound()[0], shifts)
    stack[3], stack[8] = 0, noise(160, 160)
    derivation, left = align(stack)
    assert (left.blank, left.damaged) == ([3], [8])
    assert np.delete(errors(derivation, shifts), [3, 8]).max() <= 2
    result = derivation.image(stack)[:, :, :]
    assert np.array_equal(result.sum(axis=(1, 2)), stack.sum(axis=(1, 2)))
    check = check_stack(result)
    assert check.bad_slices == [3, 8] and not check.misaligned
    tissue, real = (
        Tissue(result).mask(Box.of_shape(result.shape)),
        derivation.labels(shaken(np.ones_like(stack), shifts)),
    )
    assert np.delete(tissue != real[:, :, :], [3, 8], axis=0).mean() < 0.002 and not tissue[3].any()


def test_oblique_tissue_is_not_stood_upright_but_a_drifting_stage_is_followed():
    texture = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(3, 30, 80, 400)), (0, 3, 2, 2))
    # Three bands, which run through the stack at different slants: on average 0.5 pixels a slice.
    bands = [
        [ndimage.shift(plane, (0, z * slant), order=1) for z, plane in enumerate(band)]
        for band, slant in zip(texture, (-0.5, 0.5, 1.5), strict=True)
    ]
    image = np.concatenate(bands, axis=1)[:, :, 100:340]
    shifts = jitter(30, 3)
    assert errors(align(shaken(image, shifts))[0], shifts).max() < 3.5  # Summed, it would be 7.
    drift = np.arange(-15, 15)[:, None] * [3, 0]
    assert np.ptp(np.array(align(shaken(image, drift))[0].poses)[:, 0]) == pytest.approx(87, abs=3)


def test_rotation_is_corrected_on_request():
    image, ids = (array[:6] for array in sound())
    shifts, degrees = jitter(6, 8), np.array([0, 5, -7, 100, 2, -1])
    derivation, left = align(shaken(image, shifts, degrees, order=1), rotate=True)
    assert np.ptp(np.array(derivation.poses)[:, 2] - degrees) < 1.5 and not left.warnings
    moved = derivation.labels(shaken(ids, shifts, degrees))[:, :, :]
    assert set(np.unique(moved)) <= set(np.unique(ids))

    # Mark one point of the tissue in every slice: the marks must line up again.
    for y, x in ((50, 60), (110, 100)):
        marks = np.zeros_like(ids)
        marks[:, y - 2 : y + 3, x - 2 : x + 3] = 1
        places = [
            np.argwhere(plane).mean(axis=0) for plane in derivation.labels(shaken(marks, shifts, degrees))[:, :, :]
        ]
        assert np.abs(np.diff(places, axis=0)).max() < 3


def test_a_few_pixels_of_jitter_are_found_in_large_slices():
    plane = ndimage.uniform_filter(noise(2300, 2300), 7)
    shifts = np.array([[0, 0], [3, -2], [-1, 4]])
    stack = np.stack([plane[10 - y : 2290 - y, 10 - x : 2290 - x] for y, x in shifts])
    assert errors(align(stack)[0], shifts).max() == 0


def test_what_cannot_be_aligned_is_refused():
    for stack, cause in (
        (noise(5, 64, 64), "do not match"),
        (noise(1, 64, 64), "single"),
        (noise(5, 9, 64), "under 32"),
    ):
        with pytest.raises(InputError, match=cause):
            align(stack)
