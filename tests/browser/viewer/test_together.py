"""Work that continues what is not on screen: paint out of sight, a colleague's layer, the next region."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.pages import press
from tests.support.seeding import add_volume, seeded
from tests.support.workbench import Labels, Viewer


def _make(project):
    return add_volume(project, "Wide", np.full((1, 300, 1200), 120, np.uint8), (50, 10, 10)).pk


@pytest.fixture
def volume(server):
    project = server.owner.post("projects/", {"name": "Together"})["id"]
    return server.owner.get(f"volumes/{seeded(server, project, _make)}/")


@pytest.mark.parametrize("zoom", [0.4, 4], ids=["zoomed out", "partly out of sight"])
def test_a_ring_that_a_second_stroke_closes_is_filled(page, server, volume, zoom):
    labels = Labels(server.owner, volume)
    half = labels.blank()
    half[0, 100:200, 300:600] = 7
    half[0, 101:199, 301:600] = 0
    labels.write(half)
    viewer = Viewer(page, volume, layer=labels.id, x=600, y=150, z=0, zoom=zoom, instance=7)
    viewer.press("b")
    viewer.drag((595, 100), (660, 100), (660, 199), (595, 199))
    viewer.saved()
    assert (labels.stored()[0, 100:200, 300:660] == 7).all()


def test_two_people_who_start_labelling_share_a_layer_and_a_third_sees_it_appear(page, page_as, server, volume):
    pages = [page, page_as(server.owner.invite(volume["project"], "annotator"))]
    pages[1].route("**/layers/", lambda r: r.fulfill(json=[]) if r.request.method == "GET" else r.continue_())
    painters = [Viewer(each, volume, x=600, y=150, z=0, zoom=2) for each in pages]
    onlooker = Viewer(page_as(server.owner.invite(volume["project"], "viewer")), volume, x=600, y=150, z=0, zoom=2)
    for row, viewer in zip((100, 200), painters, strict=True):
        viewer.press("b")
        expect(viewer.page.get_by_label("Brush size", exact=True)).to_be_visible()
        viewer.drag((580, row), (620, row))
        viewer.saved()
    [layer] = server.owner.get(f"volumes/{volume['id']}/layers/")
    assert (layer["name"], layer["instance_count"]) == ("Labels", 2)
    expect(onlooker.page.locator(".wb-title small")).to_have_text("Labels")


def test_a_layer_made_elsewhere_can_be_chosen_without_leaving_the_page(page, server, volume):
    Viewer(page, volume, layer=Labels(server.owner, volume).id)
    later = Labels(server.owner, volume)
    page.get_by_role("combobox", name="Overlay", exact=True).select_option(later.id)
    page.wait_for_url(f"**/view?*overlay={later.id}*")


def test_next_region_goes_back_to_the_one_that_the_page_was_opened_with(page, server, volume):
    labels = Labels(server.owner, volume)
    box = {"start": [0, 0, 0], "stop": [1, 300, 1200]}
    work = {"box": box, "purpose": "train", "piece": [1, 300, 600], "assignees": [server.owner.user["id"]]}
    first, _ = server.owner.post(f"layers/{labels.id}/hand-out/", work)
    Viewer(page, volume, layer=labels.id, region=first["id"])
    banner = page.get_by_role("region", name="Region at hand")
    page.get_by_role("tab", name="Regions").click()
    page.get_by_role("button", name="2 · Training").click()
    expect(banner).to_contain_text("Region 2In progress")
    press(page, "Submit…")
    press(page, "Submit")
    press(page, "Next region")
    expect(banner).to_contain_text("Region 1In progress")
