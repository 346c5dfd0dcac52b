"""Rounds on a real site, whose own sweeper moves them on."""

import numpy as np
from playwright.sync_api import expect

from tests.support.blobs import blobs
from tests.support.pages import press
from tests.support.processes import wait_for
from tests.support.scenes import QUICK
from tests.support.seeding import add_volume, seeded
from tests.support.workbench import Labels

IMAGE, TRUTH = blobs((10, 96, 128))


def _make(project):
    return add_volume(project, "Stack", IMAGE, (10, 10, 10)).pk


def label_and_submit(page, api, volume):
    """Make the region at hand right, by way of the API, and submit it on the page."""
    banner = page.get_by_role("region", name="Region at hand")
    expect(banner).to_contain_text("In progress")
    (region,) = api.get(f"projects/{volume['project']}/regions/?state=in_progress")["results"]
    labels, place = Labels(api, volume, region["layer"]["id"]), tuple(map(slice, *region["box"].values()))
    guessed, truth = labels.stored()[place] > 0, TRUTH[place] > 0
    if (guessed != truth).any():
        labels.write(np.where(truth & ~guessed, 5000, 0) - (guessed & ~truth), region["box"]["start"])
    press(page, "Submit…")
    expect(page.get_by_role("button", name="Submit", exact=True)).to_be_enabled()
    page.keyboard.press("Enter")
    expect(banner).to_contain_text("Submitted")
    expect(page.get_by_role("button", name="Next region")).to_be_focused()
    return guessed.any()


def work_through(page, api, volume, count):
    press(page, "Label the next")
    prefilled = []
    for _ in range(count):
        prefilled.append(label_and_submit(page, api, volume))
        press(page, "Next region")
    page.wait_for_url("**/rounds")
    return any(prefilled)


def test_from_no_labels_through_two_rounds(page, server):
    api = server.owner
    project = api.post("projects/", {"name": "Rounds"})["id"]
    volume = api.get(f"volumes/{seeded(server, project, _make)}/")
    api.call("PATCH", f"projects/{project}/learning-plan/", QUICK | {"steps": 40})
    page.goto(f"/projects/{project}/rounds")
    press(page, "Settings")
    page.get_by_label("Regions in a round").fill("3")
    page.get_by_label("Their width").fill("0.48")
    press(page, "Save")
    page.get_by_role("button", name="Start a round").dblclick()
    suggested, history = (page.get_by_role("table", name=name) for name in ("Suggested regions", "All rounds"))
    expect(suggested.get_by_text("Chosen for variety")).to_have_count(3)
    assert not work_through(page, api, volume, 3)

    press(page, "Make a test region")
    press(page, "Make it and open it")
    label_and_submit(page, api, volume)
    press(page, "Next region")
    press(page, "Start a round")
    expect(page.get_by_role("group", name="The running round")).to_be_visible()
    expect(history).to_contain_text("The first model")
    expect(suggested.get_by_text("The model is unsure")).to_have_count(2)
    expect(suggested.get_by_text("A spot check")).to_have_count(1)
    page.get_by_label("Start the next round as soon as").click()
    expect(page.get_by_label("Start the next round as soon as")).to_be_checked()
    assert work_through(page, api, volume, 3)

    expect(history.get_by_role("row").nth(1)).to_contain_text("the earlier model")
    expect(page.get_by_role("figure", name="Score against time spent labelling").locator("canvas")).to_be_visible()
    listed = api.get(f"projects/{project}/rounds/")
    assert listed["curve"] == [2, 3] and len(listed["rounds"]) == 3
    assert all(each["test_score"]["trained_on"] == "none" for each in listed["rounds"][1:])
    assert 0 < listed["rounds"][1]["labelling_seconds"] < listed["rounds"][2]["labelling_seconds"]

    before = api.get(f"projects/{project}/learning-plan/")["current_model"]
    press(page, "Make current")
    wait_for(lambda: api.get(f"projects/{project}/learning-plan/")["current_model"] not in (before, None))
