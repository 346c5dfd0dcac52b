import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.pages import choose
from tests.support.seeding import add_prediction, add_volume, seeded
from tests.support.workbench import Labels

SHAPE = (6, 40, 50)


def _make(project):
    from annotations.labels.services import create_layer

    volumes = [add_volume(project, name, np.full(SHAPE, 90, np.uint8), (50, 4, 4)) for name in ("Stack", "Spare")]
    ids = np.zeros(SHAPE, np.uint32)
    ids[1:3, 5:15, 5:15] = 3
    add_prediction(volumes[0], ids, ids)
    create_layer(volumes[0], project.members.get().user, name="Partial mask", covered_slices=[[0, 2], [4, 5]])
    return [volume.pk for volume in volumes]


@pytest.fixture(scope="module")
def volumes(server):
    project = server.owner.post("projects/", {"name": "Volumes"})["id"]
    return [server.owner.get(f"volumes/{pk}/") for pk in seeded(server, project, _make)]


def test_the_checklist_and_a_thumbnail_lead_to_a_volume_whose_facts_can_be_corrected(page, server, volumes):
    page.goto(f"/projects/{volumes[0]['project']}")
    expect(page.locator("[aria-current=step]")).to_contain_text("Measure or export")
    expect(page.locator("img.thumbnail").first).not_to_have_js_property("naturalWidth", 0)
    page.get_by_role("link", name="Stack").click()
    facts = page.get_by_role("complementary", name="About this volume")
    expect(facts).to_contain_text("0.2 × 0.16 × 0.3 µm")
    facts.get_by_role("button", name="Correct the voxel size").click()
    page.get_by_label("Slice thickness").fill("100")
    page.keyboard.press("Enter")
    expect(facts).to_contain_text("0.2 × 0.16 × 0.6 µm")
    choose(page, "this volume", "Rename")
    page.get_by_role("textbox", name="Name").fill("Stack 1")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Stack 1")


def test_only_the_slices_that_a_mask_gave_are_marked_complete(page, server, volumes):
    page.goto(f"/volumes/{volumes[0]['id']}")
    for purpose, shown in (("train", "2 for training"), ("test", "2 for testing")):
        choose(page, "Partial mask", "Mark complete")
        dialog = page.get_by_role("dialog")
        expect(dialog).to_contain_text("on the 3 of 6 slices that the mask gave")
        expect(dialog).to_contain_text("3 of these 3 slices have no labels")
        dialog.get_by_label("Use it for").select_option(purpose)
        dialog.get_by_role("button", name="Mark complete").click()
        expect(page.get_by_role("row", name="Partial mask")).to_contain_text(shown)
    layer = server.owner.get(f"volumes/{volumes[0]['id']}/layers/")[1]
    boxes = [region["box"] for region in server.owner.get(f"layers/{layer['id']}/regions/")]
    assert boxes == [{"start": [0, 0, 0], "stop": [2, 40, 50]}, {"start": [4, 0, 0], "stop": [5, 40, 50]}]


def test_a_prediction_is_proofread_as_a_copy(page, server, volumes):
    page.goto(f"/volumes/{volumes[0]['id']}")
    choose(page, "Model", "Proofread a copy")
    page.keyboard.press("Enter")
    page.wait_for_url("**/view?layer=*")
    prediction, *_, copy = server.owner.get(f"volumes/{volumes[0]['id']}/layers/")
    assert (copy["name"], copy["kind"], copy["copy_of"]) == ("Model, proofread", "labels", prediction["id"])
    assert copy["id"] in page.url
    assert np.count_nonzero(Labels(server.owner, volumes[0], copy["id"]).stored() == 3) == 200


def test_controls_follow_the_role(page_as, server, volumes):
    page = page_as(server.owner.invite(volumes[0]["project"], "viewer"))
    page.goto(f"/volumes/{volumes[0]['id']}")
    page.get_by_role("button", name="More for Partial mask").click()
    expect(page.get_by_role("menuitem")).to_have_text(["Export", "Download meshes or SWC"])
    for name in ("New layer", "Import a mask", "Predict", "Evaluate", "Correct the voxel size"):
        expect(page.get_by_role("button", name=name, exact=True)).to_have_count(0)


def test_what_is_deleted_comes_back_from_the_bin_until_it_is_removed_for_good(page_as, server, volumes):
    owner = server.owner.invite(volumes[1]["project"], "owner")
    page = page_as(owner)

    def delete_and_open_the_bin():
        page.goto(f"/volumes/{volumes[1]['id']}")
        choose(page, "this volume", "Delete")
        page.get_by_role("button", name="Move to the bin").click()
        expect(page.get_by_role("table", name="Volumes").get_by_role("link")).to_have_count(1)
        page.get_by_role("button", name="Account").click()
        page.get_by_role("menuitem", name="Bin").click()

    delete_and_open_the_bin()
    page.get_by_role("button", name="Restore").click()
    expect(page.get_by_text("The bin is empty")).to_be_visible()
    delete_and_open_the_bin()
    store = server.data_dir / "volumes" / f"{volumes[1]['id']}.zarr"
    assert store.exists()
    page.get_by_role("button", name="Empty the bin").click()
    page.get_by_role("dialog").get_by_role("button", name="Remove for good").click()
    expect(page.get_by_text("The bin is empty")).to_be_visible()
    assert not store.exists()
