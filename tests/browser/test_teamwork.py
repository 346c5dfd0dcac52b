import numpy as np
import pytest
from playwright.sync_api import expect

from tests.scenes import stroke
from tests.seeding import add_volume, seeded
from tests.workbench import Labels, Viewer

SHAPE = (2, 100, 200)


def _make(project):
    return add_volume(project, "Stack", np.full(SHAPE, 120, np.uint8), (50, 10, 10)).pk


@pytest.fixture(scope="module")
def volume(server):
    project = server.owner.post("projects/", {"name": "Teamwork"})["id"]
    return server.owner.get(f"volumes/{seeded(server, project, _make)}/")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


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


def test_work_is_handed_out_labelled_sent_back_and_approved(page, page_as, server, volume):
    annotator, reviewer = (server.owner.invite(volume["project"], role) for role in ("annotator", "reviewer"))
    page.goto(f"/projects/{volume['project']}/work")
    press(page, "Hand out work")
    page.get_by_label("Pixels across").fill("100")
    page.get_by_role("checkbox", name=annotator.user["name"]).check()
    page.get_by_label("Instructions").fill("Include the outer membrane")
    press(page, "Hand out 2 regions")
    expect(page.get_by_text("0 of 2 regions approved")).to_be_visible()
    labels = Labels(server.owner, volume, server.owner.get(f"volumes/{volume['id']}/layers/")[0]["id"])

    working = page_as(annotator)
    working.goto("/")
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

    judging = page_as(reviewer)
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

    judging.reload()
    judge = arrived(judging, volume, "Submitted")
    press(judging, "Changes")
    expect(judging.get_by_role("list", name="Legend")).to_be_visible()
    judge.loaded()
    assert judge.tinted((60, 70)) and not judge.tinted((30, 20))
    press(judging, "Approve")
    expect(judging.get_by_text(f"approved by {reviewer.user['name']} at revision 3")).to_be_visible()

    page.reload()
    expect(page.get_by_role("list", name="Regions by state").get_by_role("listitem")).to_have_text(
        ["1 approved", "1 skipped"]
    )
    expect(page.get_by_role("table", name="Regions")).to_contain_text("A fold")
    with page.expect_response("**/review-policy/"):
        page.get_by_label("Models learn from").select_option("approved")
    assert server.owner.get(f"projects/{volume['project']}/review-policy/") == {"approved_only": True}


def test_a_stroke_that_came_too_late_is_shown_to_its_author_and_can_be_applied(page, server, volume, tolerated):
    tolerated.append(r"400 .*edits")
    labels = Labels(server.owner, volume)
    box = {"start": [0, 0, 0], "stop": [2, 100, 100]}
    [region] = server.owner.post(f"layers/{labels.id}/hand-out/", {"box": box, "purpose": "train"})
    server.owner.post(f"regions/{region['id']}/submit/", {})
    late = stroke(5, *(number for y in range(30, 40) for number in (1, y, 20, 10)))
    assert server.owner.request("POST", f"layers/{labels.id}/edits/", json=late).status_code == 400

    viewer = Viewer(page, volume, layer=labels.id, region=region["id"], x=50, y=50, z=0, zoom=4)
    press(page, "See them")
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
    assert np.count_nonzero(labels.stored() == 5) == 100
