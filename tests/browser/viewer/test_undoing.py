"""Undo takes back the last thing that the user did, or says why it cannot."""

import numpy as np
from numpy.testing import assert_array_equal
from playwright.sync_api import expect

from tests.browser.viewer.stacks import swept
from tests.support.pages import press
from tests.support.scenes import done
from tests.support.workbench import Labels

WHOLE = {"start": [4, 0, 0], "stop": [5, 100, 600]}


def regions(labels):
    return [(region["state"], region["complete"]) for region in labels.api.get(f"layers/{labels.id}/regions/")]


def undo(viewer, says, key="Control+z"):
    viewer.press(key)
    expect(viewer.notice).to_contain_text(says)
    viewer.saved()


def reload(viewer):
    viewer.saved()
    viewer.page.reload()
    viewer.loaded()


def test_edits_that_changed_nothing_are_undone_too_and_a_colleagues_many_edits_hide_none(viewer, lab, labels):
    viewer.drag((420, 20), (460, 20), (460, 60), (420, 60), (420, 20))
    viewer.drag((430, 40), (450, 40))
    viewer.press("c", "d", "c", "d", "n", "g")
    viewer.mouse.dblclick(*viewer.pixels([(440, 30)])[0])
    viewer.saved()
    assert labels.actions() == ["brush", "brush", "copy-slice", "copy-slice", "flood-fill"]
    undo(viewer, "Undid flood fill.")
    undo(viewer, "Undid copy to slice 5, which changed nothing.")
    undo(viewer, "Undid copy to slice 5.")
    assert not labels.stored()[5].any()

    colleague = Labels(lab.member(), labels.volume, labels.id)
    for _ in range(201):
        colleague.write(np.full((1, 1, 1), 900))
    reload(viewer)
    undo(viewer, "Undid brush, which changed nothing.")
    undo(viewer, "Undid brush.")
    undo(viewer, "There is nothing to undo.")
    assert np.argwhere(labels.stored()).tolist() == [[0, 0, 0]]


def test_regions_are_undone_and_redone_in_order_with_strokes_also_after_a_reload(viewer, page, labels):
    viewer.drag((420, 20), (460, 20))
    page.get_by_role("tab", name="Regions").click()
    listed = page.get_by_role("list", name="Regions").get_by_role("listitem")
    press(page, "This slice")
    expect(listed).to_have_count(1)
    undo(viewer, "Undid marking a region.")
    expect(listed).to_have_count(0)
    assert_array_equal(labels.stored()[4] > 0, swept((420, 20), (460, 20)))
    undo(viewer, "Redid marking a region.", "Control+y")
    viewer.drag((420, 60), (460, 60))
    press(page, "Remove region")
    press(page, "Remove")
    expect(listed).to_have_count(0)

    reload(viewer)
    undo(viewer, "Undid removing a region.")
    undo(viewer, "Undid brush.")
    assert regions(labels) == [("marked", True)]
    undo(viewer, "Undid marking a region.")
    undo(viewer, "Undid brush.")
    assert regions(labels) == [] and not labels.stored().any()


def test_what_cannot_be_undone_is_named_and_nothing_older_goes_in_its_place(page_as, lab, labels, tolerated):
    tolerated.append("400 .*undo-regions")
    annotator = lab.member()
    box = {"start": [4, 0, 400], "stop": [5, 100, 500]}
    work = {"box": box, "purpose": "train", "assignees": [annotator.user["id"]]}
    [region] = lab.owner.post(f"layers/{labels.id}/hand-out/", work)
    page = page_as(annotator)
    viewer = lab.painter(page, labels, region=region["id"])
    viewer.drag((540, 20), (560, 20))
    press(page, "Submit…")
    expect(page.get_by_role("dialog")).to_contain_text("This region has no labels at all")
    press(page, "Submit")
    expect(page.get_by_role("button", name="Next region")).to_be_visible()
    undo(viewer, "Undid submitting a region.")
    expect(page.get_by_role("button", name="Submit…")).to_be_visible()
    undo(viewer, "Redid submitting a region.", "Control+y")

    lab.owner.post(f"regions/{region['id']}/approve/", {"revision": 1})
    undo(viewer, "Cannot undo submitting a region. Region 1 has been changed since")
    assert labels.stored().any() and regions(labels) == [("approved", True)]
    annotator.post(f"layers/{labels.id}/comments/", {"text": "Is this one?", "point": [4, 20, 550]})
    reload(viewer)
    # Learning of a frozen region makes undo try again the steps that it has passed over.
    expect(page.get_by_role("region", name="Region at hand")).to_contain_text("Approved")
    undo(viewer, "write a comment")
    undo(viewer, "Cannot undo submitting a region.")
    undo(viewer, "Undid brush.")
    assert not labels.stored().any()


def test_a_late_stroke_comes_with_its_erasure_and_copy_and_each_is_an_undo_step(viewer, page, lab, labels, tolerated):
    tolerated += ["400 .*edits", "ERR_INTERNET_DISCONNECTED"]
    page.context.set_offline(True)
    viewer.drag((420, 80), (460, 80))
    viewer.press("Control+z")
    viewer.drag((420, 20), (460, 20))
    viewer.drag((440, 10), (440, 30), button="right")
    viewer.press("c", "n")
    viewer.drag((520, 70), (560, 70))
    page.get_by_role("tab", name="Regions").click()
    press(page, "This slice")
    expect(page.get_by_text("Your earlier edits are not saved yet")).to_be_visible()
    page.get_by_role("tab", name="Layers").click()
    [region] = lab.owner.post(f"layers/{labels.id}/hand-out/", {"box": WHOLE, "purpose": "train"})
    lab.owner.post(f"regions/{region['id']}/submit/", {})
    page.context.set_offline(False)
    viewer.saved()
    expect(page.get_by_role("region", name="Region at hand")).to_contain_text("1 stroke of yours came too late")
    other = labels.blank()
    other[5][swept((520, 70), (560, 70))] = 3
    assert_array_equal(labels.stored(), other)

    lab.owner.post(f"regions/{region['id']}/withdraw/", {})
    reload(viewer)
    press(page, "See them")
    press(page, "Apply it now")
    expect(page.get_by_role("list", name="Late strokes")).to_have_count(0)
    viewer.saved()
    expected = other.copy()
    expected[4:6, swept((420, 20), (460, 20)) & ~swept((440, 10), (440, 30))] = 2
    assert_array_equal(labels.stored(), expected)
    for step in ("copy to slice 5", "eraser", "brush"):
        undo(viewer, f"Undid {step}.")
    assert_array_equal(labels.stored(), other)


def test_undoing_a_random_mixture_with_verdicts_gives_the_layer_as_it_was_made(page, lab):
    rng = np.random.default_rng(5)
    labels = lab.labels("predicted")
    review = done(lab.owner, lab.owner.post(f"layers/{lab.prediction}/reviews/", {"labels": labels.id}))["review"]
    candidate = f"reviews/{review}/candidates/1/"
    viewer = lab.painter(page, labels)
    for verdict in ("accepted", "rejected", "accepted"):
        viewer.saved()
        lab.owner.call("PUT", candidate, {"verdict": verdict})
        for before, after in rng.choice([("b", ""), ("nb", ""), ("e", ""), ("b", "cd"), ("b", "j")], 4).tolist():
            viewer.press(*before)
            viewer.drag(*rng.integers((470, 20), (540, 60), (2, 2)).tolist())
            viewer.press(*after)
    reload(viewer)
    painted, button = labels.stored(), page.get_by_role("button", name="Undo", exact=True)
    expect(button).to_be_enabled()
    viewer.press(*["Control+z"] * 30)
    expect(button).to_be_disabled()
    viewer.saved()
    assert painted.any() and not labels.stored().any()
    assert lab.owner.get(candidate)["verdict"] == "undecided"
    viewer.press(*["Control+y"] * 30)
    viewer.saved()
    assert_array_equal(labels.stored(), painted)
    assert lab.owner.get(candidate)["verdict"] == "accepted"
