"""An aligned, cropped or binned copy has all that its source had, and neither counts twice nor leaks test labels."""

import numpy as np
import pytest

from annotations.labels.guesses import guesses_of
from annotations.labels.models import Kind, Layer
from annotations.regions.copies import less_labelled_on_relatives, less_tested_on_copies
from annotations.regions.independent import make_twins
from annotations.regions.models import Comment, Region
from annotations.regions.selection import for_training
from annotations.regions.services import create_region, hand_out
from annotations.rounds.placing import prefill
from annotations.studies.plans import plan_of
from annotations.volumes.lineage import derivations_of
from annotations.volumes.models import Volume
from annotations.volumes.services import pyramid_of
from mitoweb.serving.sweeper import Sweeper
from segmentation.components import label_array
from segmentation.grid import Box, covered
from segmentation.io import open_image
from tests.support import lab
from tests.support.files import noise, tiff, uploaded
from tests.support.lab import get, post
from tests.support.layers import assert_tables_match, make_layer, paint, stored
from tests.support.other_formats import roi, roi_set, square
from tests.support.processes import wait_for
from tests.support.seeding import add_volume
from tests.support.stacks import jitter, shaken, sound

ALL = np.s_[:, :, :]
LEFT, RIGHT = Box((0, 0, 0), (12, 160, 90)), Box((0, 0, 90), (12, 160, 160))


@pytest.fixture
def source(project):
    stack = shaken(sound()[0], jitter(12, 12))
    stack[7] = 0
    volume = add_volume(project, "Stack", stack, (20, 10, 10))
    Volume.objects.filter(pk=volume.pk).update(group="control", factors={"animal": "m1"})
    return volume


@pytest.fixture
def derive(made):
    return lambda volume, **body: Volume.objects.get(pk=made("volume", f"volumes/{volume.pk}/derive", **body)["id"])


def test_labels_guesses_and_private_work_are_carried_as_what_they_are(api, client_as, project, owner, source, derive):
    rod = covered(Box.of_shape(source.shape), [Box((0, 60, 60), (7, 66, 66))])
    torn = label_array(shaken(rod, jitter(12, 12)))[0]
    make_layer(project, owner, base=torn, volume=source)
    drawn, guess = make_layer(project, owner, volume=source), np.zeros(source.shape, np.uint32)
    guess[2, 30:40, 30:40] = 1
    prediction = make_layer(project, owner, base=guess, volume=source, kind=Kind.PREDICTION)
    prefill(drawn, owner, prediction, Box((2, 0, 0), (3, 64, 64)))
    paint(api, drawn, 900, np.s_[4:6, 0:15, 145:160])
    paint(api, drawn, -1, np.s_[9, 80:90, 80:90])
    annotator = client_as("annotator")
    make_twins(hand_out(drawn, owner, box=Box((10, 40, 40), (12, 120, 120)), purpose="test"), [annotator.user], 1)
    paint(annotator, Layer.objects.get(private_to=annotator.user), 5, np.s_[10, 70:80, 70:80])
    Comment.objects.create(layer=drawn, number=1, author=owner, text="This one?", point=[4, 5, 150])
    before = get(api, f"volumes/{source.pk}/sections")
    assert before["misaligned"] and before["bad_slices"] == [7] and "not aligned" in source.stack_warnings[0]

    copy = derive(source, align=True)
    (derivation,) = derivations_of(copy)
    assert (copy.name, copy.voxel_size, copy.stack_warnings) == ("Stack (aligned)", (20, 10, 10), ["Slice 7 is blank."])
    mask, new, predicted, private = layers = list(Layer.objects.filter(volume=copy).order_by("created_at"))
    for old, layer in zip(Layer.objects.filter(volume=source).order_by("created_at"), layers, strict=True):
        expected = derivation.labels(stored(old))[ALL]
        assert np.array_equal(stored(layer), label_array(expected > 0)[0] if layer == mask else expected)
        assert np.count_nonzero(expected) == np.count_nonzero(stored(old))
        assert_tables_match(layer, stored(layer))
    assert mask.instance_count == 1 < torn.max() and "Predict again" in predicted.warnings[0]
    assert guesses_of(new) == guesses_of(drawn) and len(guesses_of(new).unchecked) == 1
    assert np.count_nonzero(for_training(new)[ALL]) == 2 * 15 * 15 + 100
    assert new.credits == [owner.display_name]
    assert (private.private_to, private.copy_of) == (annotator.user, new)
    assert client_as("annotator").get(f"/api/v1/layers/{private.pk}/").status_code == 404
    twin = private.regions.get()
    assert (twin.reference.layer, twin.purpose, twin.box) == (new, "test", twin.reference.box)
    assert stored(new)[tuple(new.comments.get().point)] == 900
    paint(api, new, 901, np.s_[0, :3, :3])

    assert get(api, f"volumes/{source.pk}/sections")["derived"][0]["id"] == str(copy.pk)
    assert get(api, f"volumes/{copy.pk}/sections")["derived_from"]["id"] == str(source.pk)
    assert len(api.get(f"/api/v1/volumes/{copy.pk}/transforms/").content.splitlines()) == 13
    assert api.get(f"/api/v1/volumes/{copy.pk}/side-view/").content[:2] == b"\xff\xd8"
    assert get(api, f"projects/{project.pk}/first-steps")["volume"] == str(copy.pk)
    assert (copy.group, copy.factors) == ("control", {"animal": "m1"})
    assert [entry.left_out for entry in plan_of(project).entries] == [
        "It was excluded: “Replaced by Stack (aligned)”.",
        "",
    ]


def test_test_regions_hold_on_every_relative_even_through_an_archive(api, project, owner, source, derive, finished):
    old = lab.labelled(project, owner, shaken(sound()[1], jitter(12, 12)), source, train=LEFT, test=RIGHT)
    copy = derive(source, align=True)
    (derivation,), new, whole = derivations_of(copy), copy.layers.get(), Box.of_shape(copy.shape)
    assert [region.purpose for region in new.regions.order_by("number")] == ["train", "test"]
    assert whole.is_covered_by(region.box for region in new.regions.filter(complete=True))
    tested = derivation.labels(covered(Box.of_shape(source.shape), [RIGHT]))[ALL]
    (selection,), _ = less_tested_on_copies([for_training(new)])
    assert selection[ALL].any() and not (selection[ALL] & tested).any()
    (first, second), (note,) = less_labelled_on_relatives([for_training(old), selection])
    assert second == selection and not (derivation.labels(first)[ALL] & second[ALL]).any() and "left out" in note

    # Marked afterwards, and on another branch of the family.
    part = derive(source, crop=[[2, 6], [None, 80], [0, 80]], bin=[1, 2, 2])
    assert (part.shape, part.voxel_size) == ((4, 40, 40), (20, 20, 20)) and part.checked.jittery
    create_region(part.layers.get(), owner, box=Box((0, 0, 0), (1, 10, 10)), purpose="test")
    marked = derivation.labels(covered(Box.of_shape(source.shape), [Box((2, 0, 0), (3, 20, 20))]))[ALL]
    (after,), _ = less_tested_on_copies([for_training(new)])
    assert np.array_equal(after[ALL], selection[ALL] & ~marked)

    download = finished(post(api, f"projects/{project.pk}/exports")).result["download"]
    other = type("Project", (), {"pk": post(api, "projects", 201, name="Elsewhere")["id"]})
    url = uploaded(api, other, {"p.mitoweb.zip": b"".join(api.get(download).streaming_content)})
    arrived = Volume.objects.get(pk=finished(api.post(url + "import-project/").json()).result["volumes"][1])
    (there,), _ = less_tested_on_copies([for_training(arrived.layers.get())])
    assert np.array_equal(there[ALL], after[ALL]) and arrived.bad_slices == [7]


def test_a_complete_region_never_gains_tissue_that_nobody_looked_at(project, owner, source, derive):
    part, sliver = Box((0, 40, 0), (12, 120, 100)), Box((0, 0, 150), (12, 160, 153))
    create_region(lab.labelled(project, owner, sound()[1], source, train=part), owner, box=sliver, purpose="train")
    copy = derive(source, align=True)
    outside = derivations_of(copy)[0].labels(~covered(Box.of_shape(source.shape), [part]))[ALL]
    region = Region.objects.get(layer__volume=copy)
    assert region.complete and region.box.size > part.size / 2 and not outside[region.box.slices].any()
    assert "too small" in region.layer.warnings[0]


def test_a_score_on_a_copy_of_what_the_model_trained_on_is_marked(project, owner, made, train, derive):
    volume = lab.labelled(project, owner, train=Box.of_shape(lab.IMAGE.shape)).volume
    model = train()
    copy = derive(volume, crop=[[0, 8], [0, 64], [64, 128]])
    Region.objects.filter(layer__volume=copy).update(purpose="test")
    prediction = made("prediction", f"models/{model['id']}/predictions", volumes=[copy.pk])
    truth = copy.layers.get(kind="labels").pk
    assert made("evaluation", f"layers/{prediction['id']}/evaluations", truth=truth)["trained_on"] == "all"
    again = derive(copy, bin=[1, 2, 2]).layers.get(kind="prediction")
    assert str(again.prediction.model_id) == model["id"] and again.probability


def test_an_import_is_cropped_and_binned_and_so_is_its_mask(api, project, finished):
    image, ids = sound()
    url = uploaded(api, project, {"s.tif": tiff(image)})
    refused = finished(api.post(url + "import/", {"crop": [[0, 13], [0, 9], [0, 9]]}, format="json").json())
    assert "must be a part of 0:12" in refused.message
    body = {"crop": [[2, None], [20, 140], [None, 100]], "bin": [1, 2, 2], "voxel_size_nm": [20, 10, 10]}
    volume = Volume.objects.get(pk=finished(api.post(url + "import/", body, format="json").json()).result["volume"])
    assert volume.voxel_size == (20, 20, 20)
    assert np.array_equal(
        pyramid_of(volume).levels[0][ALL], np.rint(image[2:, 20:140, :100].reshape(10, 60, 2, 50, 2).mean(axis=(2, 4)))
    )
    url = uploaded(api, project, {"m.tif": tiff(ids)})
    layer = Layer.objects.get(pk=finished(api.post(url + "import-mask/", {"volume": volume.pk}).json()).result["layer"])
    assert np.mean(stored(layer) == ids[2:, 20:140:2, :100:2]) > 0.99 and layer.covered_slices == [[0, 10]]


def test_outlines_that_came_with_a_cropped_image_are_cropped_too(api, project, finished):
    files = {"d/cell.tif": tiff(noise(60, 80)), "d/cell.zip": roi_set(a=roi(square(40, 30, 10)))}
    url = uploaded(api, project, files)
    body = {"crop": [[0, 1], [20, 60], [25, 80]], "keep_masks": {"dataset": "cell.zip"}}
    volume = finished(api.post(url + "import/", body, format="json").json()).result["volume"]
    body = {"volume": volume, "options": {"dataset": "cell.zip"}}
    layer = Layer.objects.get(pk=finished(api.post(url + "import-mask/", body, format="json").json()).result["layer"])
    assert layer.instances.get().box == Box((0, 10, 15), (1, 20, 25))


def test_a_closed_gap_is_warned_of_and_can_be_opened_again(api, project, owner, finished, derive):
    image, ids = (np.delete(array, 5, axis=0) for array in sound())
    files = {f"s/{z + (z >= 5)}.tif": tiff(plane) for z, plane in enumerate(image)}

    def imported(**options):
        job = api.post(uploaded(api, project, files) + "import/", {"options": options}, format="json").json()
        return Volume.objects.get(pk=finished(job).result["volume"])

    kept, closed = imported(missing="keep"), imported()
    assert (kept.depth, kept.stack_warnings) == (12, ["Slice 5 keeps the place of a missing section."])
    assert closed.depth == 11 and "missing after slice 4" in closed.stack_warnings[0]
    make_layer(project, owner, base=ids, volume=closed, covered_slices=[[0, 11]])
    mended = derive(closed, reopen=True)
    assert (mended.fingerprint, mended.stack_warnings) == (kept.fingerprint, kept.stack_warnings)
    layer = mended.layers.get()
    assert np.array_equal(stored(layer), np.insert(ids, 5, 0, axis=0)) and layer.covered_slices == [[0, 12]]


@pytest.mark.parametrize("file_format", ["ome-tiff", "imagej-tiff", "ome-zarr", "hdf5"])
def test_an_aligned_image_is_downloaded_and_its_padding_is_known(api, source, derive, finished, tmp_path, file_format):
    copy = derive(source, align=True)
    result = finished(post(api, f"volumes/{copy.pk}/exports", format=file_format)).result
    (path := tmp_path / result["file"]).write_bytes(api.get(result["download"]).getvalue())
    with open_image(path) as read:
        pixels = read.array[:, :, :]
        assert np.array_equal(pixels, pyramid_of(copy).levels[0][:, :, :]) and read.voxel_size == copy.voxel_size
    box = get(api, f"volumes/{copy.pk}/sections", z=3)["unpadded"]
    assert np.array_equal(pixels[tuple(map(slice, box["start"], box["stop"]))], pyramid_of(source).levels[0][3:4, :, :])


def test_what_cannot_be_derived_is_refused_and_leaves_nothing(api, project, finished):
    volume = add_volume(project, "Noise", noise(4, 64, 64))
    for body, cause in (({}, "the same"), ({"rotate": True}, "align"), ({"bin": [5, 1, 1]}, "by 4 at most")):
        assert cause in post(api, f"volumes/{volume.pk}/derive", 400, **body)["detail"]
    job = finished(post(api, f"volumes/{volume.pk}/derive", align=True))
    assert job.status == "failed" and "do not match" in job.message and "--" not in job.message
    assert Volume.everything.get().factors == {}


def test_the_sweeper_checks_the_stacks_of_an_earlier_release(transactional_db, project, source):
    Volume.objects.update(stack_check=None)
    sweeper = Sweeper()
    wait_for(lambda: sweeper.check_stacks() or Volume.objects.get().stack_check is not None)
    assert Volume.objects.get().stack_warnings == source.stack_warnings
