"""Looking at a prediction while it is under way."""

import numpy as np
from playwright.sync_api import expect
from scipy import ndimage

from tests.support.blobs import blobs
from tests.support.processes import wait_for
from tests.support.scenes import QUICK, done
from tests.support.seeding import add_volume, seeded
from tests.support.workbench import Labels, Viewer

IMAGE, TRUTH = blobs((10, 96, 128))


def _make(project):
    return add_volume(project, "Stack", IMAGE, (10, 10, 10)).pk


def _deepest(z):
    row, column = np.unravel_index(ndimage.distance_transform_edt(np.pad(TRUTH[z], 1)).argmax(), (98, 130))
    return int(column) - 1, int(row) - 1


def test_the_slice_in_view_comes_first_and_the_result_opens_by_itself(page, server, tolerated):
    tolerated.append("400 .*early-looks")  # A look that is asked for just as the job ends.
    api = server.owner
    project = api.post("projects/", {"name": "Impatient"})["id"]
    taught, volume = (api.get(f"volumes/{seeded(server, project, _make)}/") for _ in range(2))
    layer = api.post(f"volumes/{taught['id']}/layers/", {"name": "Labels"})["id"]
    Labels(api, taught, layer).write(TRUTH.astype(int), (0, 0, 0))
    api.post(f"layers/{layer}/regions/", {"box": {"start": [0, 0, 0], "stop": [10, 96, 128]}, "purpose": "train"})
    done(api, api.post(f"projects/{project}/trainings/", QUICK | {"steps": 100}))
    in_the_way = api.post(f"projects/{project}/trainings/", QUICK | {"minutes": 10})
    try:
        page.goto(f"/volumes/{volume['id']}")
        page.get_by_role("button", name="Predict", exact=True).click()
        page.get_by_role("dialog").get_by_role("button", name="Predict").click()
        page.get_by_role("link", name="Watch it").click()
        viewer = Viewer(page, volume, already_open=True)
        expect(viewer.notice).to_contain_text("Waiting to predict")
        for _ in range(2):
            viewer.follow_address()
            wait_for(lambda: viewer.tinted(_deepest(int(viewer.centre[0]))))
            expect(viewer.notice).to_contain_text("dashed outlines")
            viewer.press("ArrowUp", "ArrowUp")
    finally:
        api.post(f"jobs/{in_the_way['id']}/cancel/")
    expect(viewer.notice).not_to_contain_text("redict")
    (prediction,) = api.get(f"projects/{project}/predictions/")["results"]
    wait_for(lambda: viewer.address().get("layer") == prediction["id"])
    assert "watch" not in viewer.address()
