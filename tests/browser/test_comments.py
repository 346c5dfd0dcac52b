import uuid

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.pages import press
from tests.support.seeding import add_volume, seeded
from tests.support.workbench import Labels, Viewer


def _make(project):
    return add_volume(project, "Stack", np.full((1, 100, 100), 120, np.uint8), (50, 10, 10)).pk


@pytest.fixture(scope="module")
def volume(server):
    return server.owner.get(
        f"volumes/{seeded(server, server.owner.post('projects/', {'name': 'Comments'})['id'], _make)}/"
    )


@pytest.fixture
def labels(server, volume):
    """Instances 1 and 2, each with a comment."""
    labels = Labels(server.owner, volume)
    values = labels.blank()
    values[0, 40:50, 30:40], values[0, 40:50, 60:70] = 1, 2
    labels.write(values)
    for label in (1, 2):
        server.owner.post(f"layers/{labels.id}/comments/", {"text": f"About {label}", "instance": label})
    return labels


@pytest.fixture
def viewer(page, volume, labels):
    return Viewer(page, volume, layer=labels.id, tab="comments", x=50, y=50, z=0, zoom=4)


def test_a_comment_on_a_merged_instance_leads_to_what_it_has_become(page, server, viewer, labels):
    comment = page.get_by_role("button", name="Instance 2, slice 0")
    expect(comment).to_be_visible()
    server.owner.post(f"layers/{labels.id}/operations/merge/", {"key": str(uuid.uuid4()), "ids": [1, 2], "into": 1})
    comment.click()
    expect(viewer.notice).to_contain_text("Instance 2 has been merged or deleted. Instance 1 is here now.")
    viewer.follow_address()
    viewer.press("b")
    viewer.drag((65, 70), (70, 70))
    viewer.saved()
    stored = labels.stored()
    assert stored[0, 70, 67] == 1 and 2 not in stored


def test_drafts_outlast_another_tab_and_a_reload_and_pins_keep_their_numbers(page, server, viewer, labels):
    threads = page.get_by_role("list", name="Comments").get_by_role("listitem")
    press(threads.last, "Reply")
    page.get_by_label("Your reply").fill("Half a rep")
    press(page, "On a place")
    viewer.click((20, 20))
    page.get_by_label("About that place").fill("Half a com")
    page.get_by_role("tab", name="Layers").click()
    page.get_by_role("tab", name="Comments").click()
    expect(page.get_by_label("Your reply")).to_have_value("Half a rep")
    page.reload()
    page.get_by_role("tab", name="Comments").click()
    press(page, "Send")
    expect(page.get_by_label("Your reply")).to_have_count(0)
    press(page, "Comment")
    expect(threads).to_have_count(3)
    _, answered, made = server.owner.get(f"layers/{labels.id}/comments/")
    assert (answered["replies"][0]["text"], made["text"], made["point"]) == ("Half a rep", "Half a com", [0, 20, 20])

    press(threads.first, "Delete comment")
    press(page, "Delete")
    expect(threads.locator(".badge")).to_have_text(["2", "3"])
    expect(page.locator("[data-tip*='About 2']")).to_have_text("2")
