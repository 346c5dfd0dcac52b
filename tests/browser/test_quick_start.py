"""From dropped images to a measured result, by the quick start alone."""

import re

import numpy as np
from playwright.sync_api import expect

from segmentation.synthetic import generate
from tests.support.files import png, saved, tiff
from tests.support.pages import press
from tests.support.processes import wait_for
from tests.support.scenes import done, upload
from tests.support.workbench import Labels, Viewer, drop

_JARGON = re.compile(r"layer|region|\brounds?\b|jaccard|submit|approv", re.IGNORECASE)


def reach(page, heading):
    """Wait for a step, which must need neither scrolling nor explaining."""
    panel = page.get_by_role("complementary", name="Quick start")
    expect(panel.get_by_role("heading")).to_have_text(heading)
    expect(panel).to_have_attribute("aria-busy", "false")
    for button in panel.locator(".button.primary").all():
        expect(button).to_be_in_viewport(ratio=1)
    assert not _JARGON.search(page.locator(".workbench").inner_text())
    return panel


def test_the_short_way_from_a_drop_to_measurements(page_as, server, tmp_path):
    api, page = server.owner, page_as(server.owner, viewport={"width": 1366, "height": 680})
    project = api.post("projects/", {"name": "Quick"})["id"]
    images = {f"cell {name}.png": png(generate((1, 320, 340 + k), seed=k).image[0]) for k, name in enumerate("ab")}
    page.goto(f"/projects/{project}")
    expect(page.get_by_role("button", name="Choose files")).to_be_visible()
    drop(page, saved(tmp_path / "cells", images))
    page.get_by_label("Pixel size of all 2 files that state none").fill("10")
    press(page, "Import 2 volumes")
    panel = reach(page, "A first guess")
    volumes = {volume["id"]: volume for volume in api.get(f"projects/{project}/volumes/")}
    route = f"volumes/{next(iter(volumes))}/quick-start/"

    looker = page_as(api.invite(project, "viewer"))
    looker.goto(f"/{route.replace('quick-start/', 'view?quick=1')}")
    expect(reach(looker, "A first guess").get_by_role("button")).to_have_text(["All tools"])
    looker.close()

    press(panel, "Correct a square")
    seen = []
    for number in (1, 2):
        if number == 2:
            reach(page, "Correct square 2 of 2")
            page.goto(f"/projects/{project}")
            page.get_by_role("link", name="Quick start").click()
        reach(page, f"Correct square {number} of 2")
        square = api.get(route)["square"]
        seen.append(square["volume"])
        assert square["volume"] in page.url
        viewer = Viewer(page, volumes[square["volume"]], already_open=True)
        viewer.follow_address()
        (_, top, left), (_, bottom, right) = square["box"]["start"], square["box"]["stop"]
        assert viewer.centre[1:] == [(top + bottom - 1) / 2, (left + right - 1) / 2]
        expect(page.get_by_role("button", name=re.compile("^Outline"))).to_have_attribute("aria-pressed", "true")
        press(page, "Brush")
        viewer.drag((left + 20, top + 20), (left + 60, top + 20))
        press(panel, "This square is right")
        expect(panel.get_by_role("heading")).not_to_have_text(f"Correct square {number} of 2")
        assert Labels(api, viewer.volume, square["layer"]).stored()[0, top + 20, left + 40] > 0
    assert set(seen) == set(volumes)

    reach(page, "Learning from your corrections")
    page.reload()
    press(reach(page, "Your model's result"), "Apply to all images")
    reach(page, "Applied to all 2 images").get_by_role("link", name="Export this image").click()
    expect(page.get_by_role("dialog", name="Export")).to_be_visible()
    page.go_back()
    reach(page, "Applied to all 2 images").get_by_role("link", name="Measure all images").click()
    press(page.get_by_role("dialog"), "Measure 2 volumes")
    rows = page.get_by_role("table", name="Measurements").get_by_role("row")
    expect(rows.filter(has_text="Quick model 1")).to_have_count(2)


def test_the_scale_and_the_place_are_shown_to_it_and_the_preview_is_applied(page, server):
    api = server.owner
    project, sample = api.post("projects/", {"name": "By hand"})["id"], generate((1, 400, 400))
    volume = done(api, api.post(f"uploads/{upload(api, project, tiff(sample.image[0]))}/import/", {}))["volume"]
    route, viewer = f"volumes/{volume}/quick-start/", Viewer(page, api.get(f"volumes/{volume}/"), quick=1)
    panel = reach(page, "A first guess")
    first = api.get(route)["prediction"]
    viewer.follow_address()
    press(panel, "Wrong size? Show it one")
    viewer.drag((100, 100), (130, 100))
    wait_for(lambda: viewer.address().get("layer") not in (None, first))
    assert api.get(f"volumes/{volume}/hints/")["mitochondrion_px"] == 30

    press(reach(page, "A first guess"), "Choose the square myself")
    viewer.click((395, 5))
    reach(page, "Correct square 1 of 2")
    square = api.get(route)["square"]
    assert (square["box"]["start"][1], square["box"]["stop"][2]) == (0, 400)

    labels = Labels(api, viewer.volume, square["layer"])
    viewer.follow_address()
    viewer.click((square["box"]["start"][2] - 5, 20))
    expect(viewer.notice).to_contain_text("Correct only what is inside the square.")
    assert set(labels.actions()) <= {"prefill"}
    labels.write(np.where(sample.labels, sample.labels.astype(int) + 1000, -1))
    press(panel, "All tools")
    viewer.press("y")
    viewer.previewed()
    press(viewer.preview, "Apply to all images…")
    press(page.get_by_role("dialog"), "Train and apply")
    press(reach(page, "Learning from your corrections"), "Cancel")
    expect(reach(page, "A first guess")).to_contain_text("Learning was cancelled.")

    page.goto(f"/volumes/{volume}?predict")
    expect(page.get_by_role("dialog")).to_contain_text("so it gives a first guess")
    page.goto(f"/projects/{api.post('projects/', {'name': 'Empty'})['id']}/train")
    page.get_by_label("Start from").select_option(label="Starter")
    expect(page.get_by_label("Preset")).to_be_disabled()
