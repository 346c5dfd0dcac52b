import csv

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.pages import downloaded, press
from tests.support.seeding import add_prediction, add_volume, seeded
from tests.support.workbench import Labels, Viewer, give_verdicts

SHAPE = (2, 100, 200)
PREDICTED = np.zeros(SHAPE, np.uint32)
for number, left in enumerate((10, 120, 135, 150, 165, 180), 1):
    PREDICTED[:, 85:95, left : left + 10] = number


def _make(project):
    volume = add_volume(project, "Stack", np.full(SHAPE, 120, np.uint8), (50, 10, 10))
    add_prediction(volume, PREDICTED, np.array([0, 250, 230, 210, 190, 170, 140])[PREDICTED])
    return volume.pk


@pytest.fixture(scope="module")
def volume(server):
    project = server.owner.post("projects/", {"name": "Teamwork"})["id"]
    return server.owner.get(f"volumes/{seeded(server, project, _make)}/")


def arrived(page, volume, state):
    """The viewer that a button has led to, once it shows a region in this state."""
    expect(page.get_by_role("region", name="Region at hand")).to_contain_text(state)
    page.wait_for_url("**region=*")
    viewer = Viewer(page, volume, already_open=True)
    viewer.follow_address()
    return viewer


def paint_and_submit(viewer, *places):
    viewer.press("b")
    viewer.has_ids()
    viewer.drag(*places)
    press(viewer.page, "Submit…")
    press(viewer.page, "Submit")


def hand_out(page, volume, annotator):
    page.goto(f"/projects/{volume['project']}/work")
    press(page, "Hand out work")
    page.get_by_label("Pixels across").fill("100")
    page.get_by_role("checkbox", name=annotator.user["name"]).check()
    page.get_by_label("Instructions").fill("Include the outer membrane")
    press(page, "Hand out 2 regions")
    expect(page.get_by_text("0 of 2 regions approved")).to_be_visible()


def label_and_submit(working, volume, labels):
    working.goto(f"/projects/{volume['project']}")
    expect(working.get_by_text("Waiting for you: 2 regions to label.")).to_be_visible()
    press(working, "Next region")
    viewer = arrived(working, volume, "In progress")
    expect(working.get_by_text("Include the outer membrane")).to_be_visible()
    assert viewer.centre[1:] == [49.5, 49.5]
    paint_and_submit(viewer, (20, 20), (40, 20))
    expect(working.get_by_role("img", name="Frozen")).to_be_visible()
    first = labels.stored()
    viewer.drag((90, 50), (110, 50))
    viewer.saved()
    over_the_border = labels.stored() != first
    assert over_the_border[:, :, 100:].any() and not over_the_border[:, :, :100].any()


def request_changes(judging, volume):
    judging.goto("/")
    judging.get_by_role("link", name="Review next").click()
    judge = arrived(judging, volume, "Submitted")
    judging.get_by_role("tab", name="Comments").click()
    press(judging, "On a place")
    judge.click((60, 70))
    judging.get_by_label("About that place").fill("One is missing here")
    press(judging, "Comment")
    press(judging, "Request changes…")
    judging.get_by_label("What should change?").fill("See the comment")
    press(judging, "Request changes")
    expect(judging.get_by_role("button", name="Review next")).to_be_visible()


def make_the_changes(working, volume):
    working.goto("/")
    press(working, "Next region")
    viewer = arrived(working, volume, "See the comment")
    working.locator("[data-tip*='One is missing here']").click()
    press(working, "Reply")
    working.get_by_label("Your reply").fill("Done")
    press(working, "Send")
    press(working, "Resolve")
    viewer.follow_address()
    assert viewer.centre[1:] == [70, 60]
    paint_and_submit(viewer, (55, 70), (65, 70))
    press(working, "Next region")
    arrived(working, volume, "Region 2In progress")
    press(working, "Skip…")
    working.get_by_label("Why?").fill("A fold")
    press(working, "Skip")


def approve(judging, volume, reviewer):
    judging.reload()
    judge = arrived(judging, volume, "Submitted")
    press(judging, "Changes")
    expect(judging.get_by_role("list", name="Legend")).to_be_visible()
    judge.loaded()
    assert judge.tinted((60, 70)) and not judge.tinted((30, 20))
    press(judging, "Approve")
    expect(judging.get_by_text(f"approved by {reviewer.user['name']} at revision 3")).to_be_visible()


def review_the_prediction(page, volume, labels, layer_name):
    page.goto(f"/volumes/{volume['id']}")
    press(page, "Review")
    page.get_by_label("Write into").select_option(label=layer_name)
    press(page, "Start reviewing")
    page.get_by_role("link", name="One instance at a time").click()
    page.get_by_label("Order").select_option("-confidence")
    expect(page.get_by_role("heading", name="Predicted 1", exact=True)).to_be_visible()
    expect(page.get_by_role("button", name="Accept A", exact=True)).to_be_enabled()
    by_hand = labels.stored()
    give_verdicts(page, "aaaurl")
    expect(page.get_by_label("Verdicts")).to_contain_text("2 accepted · 1 rejected · 1 to fix")
    expect(page.locator(".proofreading-pictures:not([inert]) > img")).to_have_attribute("alt", "Predicted 5, slice 0")
    press(page, "Judge many…")
    page.get_by_label("Least confidence").fill("0.6")
    press(page, "Accept 1 instance")
    press(page, "Done")
    expect(page.get_by_label("Verdicts")).to_contain_text("1 undecided · 3 accepted")

    # The first lies in the approved region, where the annotator's word stands.
    now, written = labels.stored(), np.isin(PREDICTED, [2, 3, 5])
    assert np.array_equal(now[~written], by_hand[~written])
    assert np.array_equal(np.sign(now[written]), np.where(PREDICTED[written] == 3, -1, 1))


def export(page, volume, labels, layer_name, reviewer):
    page.goto(f"/volumes/{volume['id']}")
    press(page, f"More for {layer_name}")
    page.get_by_role("menuitem", name="Measure").click()
    press(page, "Measure")
    page.wait_for_url("**/measurements/*")
    table = downloaded(page, page.get_by_role("link", name="CSV").click).read_text("utf-8-sig")
    stored = labels.stored()
    sizes = {int(row["id"]): int(row["voxels"]) for row in csv.DictReader(table.splitlines())}
    assert sizes == dict(zip(*np.unique(stored[stored > 0], return_counts=True), strict=True))
    report = downloaded(page, page.get_by_role("link", name="Report").click).read_text()
    assert all(f"{step} by {reviewer.user['name']}" in report for step in ("approved", "accepted"))
    press(page, "Meshes, SWC")
    assert downloaded(page, lambda: press(page, "Download")).read_bytes()[:4] == b"glTF"
    page.get_by_role("link", name="See in 3D").click()
    expect(page.locator(".meshes.large").get_by_role("radio", name="All")).to_be_checked()

    page.goto(f"/projects/{volume['project']}/volumes")
    page.get_by_label("Group of").fill("control")
    page.keyboard.press("Tab")
    page.get_by_role("link", name="Compare groups").click()
    expect(page.get_by_role("list", name="Groups")).to_contain_text("n = 1")


def test_a_team_goes_from_handing_out_work_to_exported_measurements(page, page_as, server, volume):
    annotator, reviewer = (server.owner.invite(volume["project"], role) for role in ("annotator", "reviewer"))
    working, judging = page_as(annotator), page_as(reviewer)
    hand_out(page, volume, annotator)
    layer = server.owner.get(f"volumes/{volume['id']}/layers/")[1]
    labels = Labels(server.owner, volume, layer["id"])
    label_and_submit(working, volume, labels)
    request_changes(judging, volume)
    make_the_changes(working, volume)
    approve(judging, volume, reviewer)

    page.reload()
    expect(page.get_by_role("list", name="Regions by state").get_by_role("listitem")).to_have_text(
        ["1 approved", "1 skipped"]
    )
    expect(page.get_by_role("table", name="Regions")).to_contain_text("A fold")
    with page.expect_response("**/review-policy/"):
        page.get_by_label("Models learn from").select_option("approved")
    assert server.owner.get(f"projects/{volume['project']}/review-policy/") == {"approved_only": True}

    review_the_prediction(judging, volume, labels, layer["name"])
    export(page, volume, labels, layer["name"], reviewer)


def test_a_stroke_that_came_too_late_is_shown_once_and_can_be_applied(page, server, volume, tolerated):
    tolerated.append(r"400 .*edits")
    labels = Labels(server.owner, volume)
    box = {"start": [0, 0, 0], "stop": [2, 100, 100]}
    [region] = server.owner.post(f"layers/{labels.id}/hand-out/", {"box": box, "purpose": "train"})
    viewer = Viewer(page, volume, layer=labels.id, region=region["id"], x=50, y=50, z=1, zoom=4)

    def submitted_meanwhile(route):
        server.owner.post(f"regions/{region['id']}/submit/", {})
        route.continue_()

    page.route("**/edits/", submitted_meanwhile, times=1)
    viewer.press("b")
    viewer.has_ids()
    viewer.drag((20, 35), (30, 35))
    press(page, "See them")
    expect(page.get_by_role("list", name="Late strokes").get_by_role("listitem")).to_have_count(1)
    viewer.saved()  # It is not listed as refused as well.
    press(page, "Show the stroke")
    viewer.loaded(index=1)
    viewer.follow_address()
    assert viewer.tinted((25, 35))
    press(page, "Apply it now")
    expect(page.get_by_role("alert")).to_contain_text("frozen")
    press(page, "Withdraw")
    expect(page.get_by_role("button", name="Submit…")).to_be_visible()
    press(page, "Apply it now")
    expect(page.get_by_role("list", name="Late strokes")).to_have_count(0)
    assert labels.stored()[1, 35, 20:30].all() and labels.actions() == ["brush"]
