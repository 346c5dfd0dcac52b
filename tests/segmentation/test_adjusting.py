"""Scale and contrast: chosen in training, kept in the model, and found again in prediction."""

import re
from dataclasses import replace

import numpy as np
import pytest

from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.hints import Hinted, Hints, TissueMark
from segmentation.instances import find_instances
from segmentation.methods.model import Model
from segmentation.prediction import Prediction, predict
from segmentation.prediction.trials import Trial
from segmentation.selection import Pool, suggest
from segmentation.training import Example, train
from segmentation.widths import cross_sections, typical_width
from tests.support.micrographs import micrograph

UNKNOWN = (None, None, None)


def field(pixel_nm, seed=0):
    """The same width of tissue at some magnification."""
    return micrograph((1, *[round(2600 / pixel_nm)] * 2), pixel_nm=pixel_nm, seed=seed)


def model_of(*fields, size=UNKNOWN, **arguments):
    return train(
        "toy", [Example(*each, voxel_size=size, name=f"field {k}") for k, each in enumerate(fields)], **arguments
    )


def working_sides(toy):
    return [example.image.shape[2] for example in toy.runs[-1].training + toy.runs[-1].validation]


def maps_of(model, image, **arguments):
    maps = {"probability": np.zeros(image.shape, np.uint8)}
    return maps, " ".join(predict(model, image, maps, **arguments))


def test_widths_ignore_length_holes_and_specks():
    ids, (y, x) = np.zeros((300, 400), np.uint32), np.indices((300, 400))
    ids[20:60, 10:390] = 1
    ids[np.hypot(y - 150, x - 100) < 20] = 2
    ids[145:155, 95:105] = 0
    ids[250, ::40] = 3
    assert typical_width(cross_sections(ids)) == pytest.approx(40, abs=2)
    assert not any(section.whole for section in cross_sections(ids, ids != 0))


def test_labels_set_the_scale_of_uncalibrated_images_of_mixed_magnifications(toy):
    model = model_of(field(2.5), field(2.5, 1), field(10, 2), field(5, 3))
    assert max(working_sides(toy)) < 1.5 * min(working_sides(toy))
    assert 28 < model.appearance["width"] < 55
    assert model.voxel_size == UNKNOWN
    (warning,) = [each for each in model.summary["warnings"] if "pixel size" in each]
    assert "field 0, field 1, field 2 and 1 more: The pixel size is unknown, so the labels set the scale" in warning


def test_uncalibrated_images_join_calibrated_ones_at_their_scale(toy):
    train("toy", [Example(*field(5), voxel_size=(None, 5, 5)), Example(*field(2.5, 1))])
    assert max(working_sides(toy)) < 1.5 * min(working_sides(toy)) < 450


def test_a_working_size_of_zero_still_uses_the_pixels_as_they_are(toy):
    model_of(field(2.5), options={"pixel_size_nm": 0})
    assert set(working_sides(toy)) == {1040}


@pytest.mark.parametrize("typed", [0.01, 1.0, 10_000.0])
def test_an_impossible_size_is_named_and_not_used(toy, typed):
    image, labels = field(10)
    model = model_of((image, labels), size=(None, typed, typed))
    assert set(working_sides(toy)) == {260}
    assert f"The pixel size of {typed:g} nm cannot be right" in " ".join(model.summary["warnings"])
    ids = np.zeros(image.shape, np.uint32)
    maps = {"probability": (labels != 0).astype(np.uint8) * 255}
    assert find_instances(model, maps, ids, voxel_size=(None, typed, typed)) == find_instances(model, maps, ids) > 3


def test_thin_strokes_on_fine_pixels_are_no_reason_to_doubt_the_size(toy):
    image, labels = field(2.5)
    valid = np.zeros(image.shape, bool)
    valid[:, ::100] = valid[:, 1::100] = valid[:, 2::100] = True
    model = train("toy", [Example(image, labels, valid, voxel_size=(None, 2.5, 2.5))])
    assert model.voxel_size[2] == 10
    assert model.appearance["width"] is None


@pytest.mark.parametrize("size", [UNKNOWN, (None, 5, 5)])
@pytest.mark.parametrize("pixel_nm", [2.5, 5, 10])
def test_prediction_estimates_the_scale_and_says_so(toy, tmp_path, size, pixel_nm):
    model_of(field(5), field(5, 1), size=size).save(tmp_path / "model")
    model, (image, labels) = Model.load(tmp_path / "model"), field(pixel_nm, 2)
    prediction = Prediction(model, image)
    ratio = prediction.adjustment.factors[2] / (model.appearance["factors"][0] * 5 / pixel_nm)
    assert ratio == 1 if pixel_nm == 5 else 0.65 < ratio < 1.5
    assumed = int(re.search(r"about (\d+) pixels wide, judged", prediction.warnings[0])[1])
    assert assumed == pytest.approx(typical_width(cross_sections(labels[0])), rel=0.6)


def test_the_smallest_object_follows_the_magnification(toy):
    model, labels = model_of(field(2.5)), field(2.5)[1]
    counts = [
        find_instances(model, {"probability": (each != 0).astype(np.uint8) * 255}, np.zeros(each.shape, np.uint32))
        for each in (labels, labels[:, ::6, ::6])
    ]
    assert counts[0] == pytest.approx(counts[1], abs=1)
    assert counts[0] > 3


def test_a_drawn_width_overrides_the_estimate_but_not_a_stated_size(toy):
    model, image = model_of(field(10), size=(None, 10, 10)), field(10, 1)[0]
    drawn = 3 * model.appearance["width"]
    hinted = Hinted(image, Hints(mitochondrion_px=drawn))
    for prediction in (Prediction(model, hinted), Prediction(model, image, options={"mitochondrion_px": drawn})):
        assert prediction.adjustment.factors == (1, 3, 3)
        assert "as drawn" in prediction.warnings[0]
    assert Prediction(model, hinted, voxel_size=(None, 10, 10)).adjustment.factors == (1, 1, 1)


def test_a_stated_size_that_the_tissue_belies_is_doubted(toy):
    model, image = model_of(field(5), field(5, 1), size=(None, 5, 5)), field(5, 2)[0]
    assert maps_of(model, image, voxel_size=(None, 5, 5))[1] == ""
    assert "given as 20 nm, but the tissue looks" in maps_of(model, image, voxel_size=(None, 20, 20))[1]
    maps, said = maps_of(model, image, voxel_size=(None, 0.005, 0.005))
    assert "0.005 nm are too far" in said
    assert np.array_equal(maps["probability"], maps_of(model, image)[0]["probability"])


def test_inverted_contrast_is_turned_round_and_can_be_overruled(toy):
    size, image = {"voxel_size": (None, 10, 10)}, field(10, 1)[0]
    model = model_of(field(10), size=size["voxel_size"])
    plain, turned = (maps_of(model, each, **size) for each in (image, 255 - image))
    assert (plain[1], turned[1][:24]) == ("", "The contrast is inverted")
    assert np.abs(turned[0]["probability"].astype(int) - plain[0]["probability"]).max() <= 2
    for each, contrast in ((255 - image, "same"), (image, "inverted")):
        forced, said = maps_of(model, each, options={"contrast": contrast}, **size)
        assert said == ""
        assert np.abs(forced["probability"].astype(int) - plain[0]["probability"]).max() > 200


def test_a_model_trained_on_bright_membranes_expects_them(toy):
    (image, labels), other = field(10), field(10, 1)[0]
    model = model_of((255 - image, labels))
    assert [Prediction(model, each).adjustment.inverted for each in (255 - other, other)] == [False, True]


def test_one_inverted_image_among_the_training_images_is_turned_round(toy):
    image, labels = field(10, 2)
    model = model_of(field(10), field(10, 1), (255 - image, labels))
    assert "field 2: The contrast is inverted against the other images" in " ".join(model.summary["warnings"])
    for example in toy.runs[-1].training + toy.runs[-1].validation:
        whole = Box.of_shape(example.image.shape)
        assert example.image[whole.slices][example.truth(whole).labels != 0].mean() < 0


def test_what_is_not_tissue_is_said_and_neither_predicted_nor_suggested(toy):
    image = np.pad(field(10)[0], ((0, 0), (0, 0), (0, 260)))
    image[..., 260:] = np.random.default_rng(0).integers(0, 12, (1, 260, 260))
    maps, said = maps_of(model_of(field(10)), image)
    assert "About 50% of the image was left out as not tissue" in said
    assert not maps["probability"][..., 262:].any()
    offered = suggest([Pool(image)], count=4, side_nm=800, strategy="random")
    assert offered
    assert all(each.box.stop[2] <= 262 for each in offered)


@pytest.mark.parametrize("damage", [{"width": -1}, {"factors": []}, {"textures": [[1, 2]]}, {"width": "wide"}])
def test_a_damaged_appearance_is_refused(toy, tmp_path, damage):
    model = model_of(field(10))
    replace(model, appearance=model.appearance | damage).save(tmp_path / "model")
    with pytest.raises(InputError, match="damaged"):
        Model.load(tmp_path / "model")


def test_labels_off_the_tissue_are_not_learned_and_that_is_said(toy):
    image, labels = field(10)
    model = model_of((np.where(np.arange(260) < 130, image, 0), labels))
    assert model.summary["foreground_voxels"] == pytest.approx(np.count_nonzero(labels[..., :130]), abs=5)
    assert "no tissue, and are not learned from" in " ".join(model.summary["warnings"])


@pytest.mark.parametrize("inverted", [False, True])
def test_each_copy_of_an_image_is_read_from_its_own_pixels_with_its_own_marks(toy, inverted):
    image, labels = micrograph((6, 160, 160))
    lost = image.copy()
    lost[0] = 0  # A fingerprint does not look at this slice.
    mark = TissueMark(Box((0, 0, 0), (1, 160, 40)), tissue=False)
    mended = Hinted(255 - image if inverted else image, Hints((mark,)))
    first = Box((0, 0, 0), (1, 160, 160))
    examples = [Example(lost, labels, boxes=[Box((1, 0, 0), image.shape)]), Example(mended, labels, boxes=[first])]
    train("toy", examples, options={"validation_share": 0, "pixel_size_nm": 0})
    one, other = toy.runs[-1].training
    assert one.identity == other.identity
    truth = other.truth(first)
    assert not truth.valid[..., :40].any()
    assert truth.valid[..., 40:].all()
    assert other.image[first.slices][truth.labels != 0].mean() < -0.2


@pytest.mark.parametrize("blank", [130, 260])
def test_labels_that_are_all_off_the_tissue_are_refused_for_that_reason(toy, blank):
    image, labels = field(10)
    padding = np.arange(260) < blank
    with pytest.raises(InputError, match="field 0: The labelled mitochondria all lie where there seems to be no"):
        model_of((image * ~padding, labels * padding))


def test_a_trial_measures_each_mitochondrion_of_a_packed_clump():
    y, x = np.indices((260, 260))
    nearest = np.hypot((y - 10) % 40 - 19.5, (x - 10) % 40 - 19.5)
    clump = (nearest <= 22) & (np.maximum(abs(y - 129.5), abs(x - 129.5)) < 120)
    assert typical_width(Trial([clump.astype(np.float32)]).sections) == pytest.approx(44, abs=6)
