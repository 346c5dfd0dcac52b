"""From an empty project to scores and an exported file, with nothing but the browser."""

import re

import numpy as np
import tifffile
from playwright.sync_api import expect

from segmentation.synthetic import generate
from tests.support.files import saved, tiff
from tests.support.pages import press
from tests.support.processes import PASSWORD, Api
from tests.support.workbench import Labels, Viewer


def whole_loop(page_as, server, image, mask, voxel_size, *, minutes, look=lambda page, step: None):
    """Returns the evaluation. `look` is called at each step, for screenshots."""
    api, page = server.owner, page_as(Api(server.url))
    page.goto("/")
    page.get_by_label("Username").fill("owner")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    press(page, "New project")
    page.get_by_label("Name").fill("The whole loop")
    press(page, "Create project")
    page.get_by_role("tab", name="Members").click()
    project = re.search(r"projects/([\w-]+)", page.url)[1]
    colleague = api.invite(api.post("projects/", {"name": "Elsewhere"})["id"], "viewer").user["username"]
    press(page, "Add by username")
    page.get_by_label("Username").fill(colleague)
    page.keyboard.press("Enter")
    expect(page.get_by_label(f"Role of {colleague}")).to_have_value("annotator")
    look(page, "1-members")

    page.get_by_role("tab", name="Volumes").click()
    page.get_by_label("Files to import").set_input_files(image)
    page.get_by_label("Pixel width, X (nm)").fill(str(voxel_size[2]))
    page.get_by_label("Slice thickness, Z (nm)").fill(str(voxel_size[0]))
    look(page, "2-import")
    press(page, "Import")
    page.get_by_role("link", name="Back to the volume").click()
    page.get_by_role("button", name="Import a mask").first.click()
    page.get_by_label("Files to import").set_input_files(mask)
    press(page, "Import")
    expect(page.get_by_role("row", name=mask.stem)).to_be_visible()
    look(page, "2-mask")

    [volume] = api.get(f"projects/{project}/volumes/")
    [traced] = [layer for layer in api.get(f"volumes/{volume['id']}/layers/") if layer["name"] == mask.stem]
    labels = Labels(api, volume, traced["id"])
    depth, imported = volume["shape"][0], labels.stored()
    viewer = Viewer(page, volume, layer=labels.id, x=60, y=50, z=1, zoom=3)
    viewer.has_ids()
    viewer.press("b", "n")
    viewer.drag((20, 20), (90, 20))
    viewer.press("e")
    viewer.drag((50, 5), (50, 35))
    viewer.press("Control+z", "Control+y")
    viewer.saved()
    page.reload()
    viewer.loaded()
    drawn = labels.stored()
    assert drawn[1, 20, [25, 50, 85]].tolist() == [imported.max() + 1, 0, imported.max() + 1]
    assert viewer.tinted((25, 20))
    page.get_by_role("tab", name="Regions").click()
    for count, (purpose, first, last) in enumerate(
        [("train", 0, depth * 2 // 3 - 1), ("test", depth * 2 // 3, depth - 1)], 1
    ):
        press(page, "Several slices…")
        page.get_by_label("First slice").fill(str(first))
        page.get_by_label("Last slice").fill(str(last))
        page.get_by_role("dialog").get_by_label("Use it for").select_option(purpose)
        press(page, "Mark region")
        expect(page.get_by_role("list", name="Regions").get_by_role("listitem")).to_have_count(count)
    look(page, "3-paint")

    page.goto(f"/projects/{project}/models")
    page.get_by_role("link", name="Train a model").click()
    page.get_by_label("Training time").fill(str(minutes))
    press(page, "Start training")
    expect(page.get_by_role("figure", name="Loss").locator("canvas")).to_be_visible()
    look(page, "4-training")
    page.wait_for_url("**/models/*", timeout=(minutes + 2) * 60_000)
    press(page, "Predict")
    press(page.get_by_role("dialog"), "Predict")
    prediction = page.get_by_role("table", name="Predictions").get_by_role("row").last
    expect(prediction.get_by_role("button", name="Evaluate")).to_be_visible()
    look(page, "4-model")

    press(prediction, "Evaluate")
    press(page.get_by_role("dialog"), "Evaluate")
    for score in ("Dice", "Jaccard", "VOC", "AJI", "PQ", "F1"):
        expect(page.get_by_role("group", name=re.compile(f"^{score}")).first).to_contain_text(
            re.compile(r"[01]\.\d{3}")
        )
    look(page, "5-scores")
    path = page.url.split("/", 3)[3].partition("?")[0]
    evaluation = api.get(f"{path}/")
    page.get_by_role("table", name="Instances").get_by_role("row").nth(1).get_by_role("cell").last.click()
    viewer.loaded()
    place = viewer.address()
    predicted = Labels(api, volume, place["overlay"]).stored()
    assert (drawn + predicted)[tuple(int(float(place[axis])) for axis in "zyx")] > 0
    look(page, "5-instance")
    truth, found = drawn[depth * 2 // 3 :] > 0, predicted[depth * 2 // 3 :] > 0
    assert abs(evaluation["voxel"]["jaccard"] - (truth & found).sum() / (truth | found).sum()) < 1e-6

    page.goto(f"/volumes/{volume['id']}")
    press(page, f"More for {mask.stem}")
    page.get_by_role("menuitem", name="Export", exact=True).click()
    with page.expect_download() as download:
        press(page, "Export")
    look(page, "6-export")
    with tifffile.TiffFile(download.value.path()) as exported:
        assert np.array_equal(exported.asarray(), drawn)
        assert (exported.imagej_metadata["spacing"], exported.imagej_metadata["unit"]) == (voxel_size[0], "nm")
        assert exported.pages[0].resolution == (1 / voxel_size[2], 1 / voxel_size[1])
    return evaluation


def test_the_whole_loop_on_generated_data(page_as, server, tmp_path):
    sample = generate((6, 128, 160))
    image, mask = (
        saved(tmp_path / "stack.tif", tiff(sample.image)),
        saved(tmp_path / "outlines.tif", tiff(sample.labels)),
    )
    evaluation = whole_loop(page_as, server, image, mask, (20, 10, 10), minutes=0.1)
    assert (evaluation["scored_voxels"], evaluation["trained_voxels"]) == (2 * 128 * 160, 0)
