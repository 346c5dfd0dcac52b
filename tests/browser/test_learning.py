"""Training, predicting, scoring, reviewing and measuring, as a user does them."""

import csv

import numpy as np
import pytest
from playwright.sync_api import expect

from tests import scenes
from tests.workbench import Labels


@pytest.fixture(scope="module")
def scene(server):
    return scenes.labelled_project(server.owner, "Learning")


@pytest.fixture(scope="module")
def prediction(server, scene):
    """Of a model that has hardly learned, cut so that it has many instances."""
    api = server.owner
    body = scenes.QUICK | {"steps": 30, "name": "Rough"}
    model = scenes.done(api, api.post(f"projects/{scene['project']}/trainings/", body))["model"]
    body = {"volumes": [scene["volume"]], "instance_options": {"min_diameter_nm": 0}}
    layer = scenes.done(api, api.post(f"models/{model}/predictions/", body)[0])["layer"]
    assert api.get(f"layers/{layer}/")["instance_count"] >= 4
    return {"id": layer, "model": model}


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def in_dialog(page, name):
    press(page.get_by_role("dialog"), name)


def downloaded(page, act):
    with page.expect_download() as download:
        act()
    return download.value.path()


def test_training_with_nothing_labelled_says_why(page, server, tolerated):
    tolerated.append("400")
    page.goto(f"/projects/{server.owner.post('projects/', {'name': 'Empty'})['id']}/models")
    page.get_by_role("link", name="Train a model").click()
    expect(page.get_by_role("radio")).to_have_count(len(server.owner.get("methods/")))
    press(page, "Start training")
    expect(page.get_by_role("alert")).to_contain_text("Nothing is labelled yet")


def test_a_training_shows_its_curve_and_can_be_cancelled(page, scene):
    page.goto(f"/projects/{scene['project']}/train")
    page.get_by_text("Advanced").click()
    page.get_by_label("Batch size").fill("0")
    page.get_by_text("Advanced").click()
    press(page, "Start training")
    expect(page.get_by_label("Batch size")).to_be_focused()

    page.get_by_label("Batch size").fill("2")
    page.get_by_label("Training time").fill("2")
    press(page, "Start training")
    expect(page.get_by_role("figure", name="Loss").locator("canvas")).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_role("link", name="Train again")).to_be_visible()
    expect(page.get_by_text("Cancelled")).to_be_visible()


def test_an_evaluation_leads_to_each_mitochondrion_and_says_when_not_to_trust_it(page, server, scene, prediction):
    page.goto(f"/models/{prediction['model']}")
    press(page.get_by_role("table", name="Predictions").get_by_role("row").last, "Evaluate")
    page.get_by_label("Where").select_option("complete")
    in_dialog(page, "Evaluate")
    expect(page.get_by_text("The model trained on 67% of the scored voxels")).to_be_visible()
    path = page.url.split("/", 3)[3]
    scores = server.owner.get(f"{path}/")
    expect(page.get_by_role("group", name="Jaccard", exact=True)).to_contain_text(f"{scores['voxel']['jaccard']:.3f}")

    rows = page.get_by_role("table", name="Instances").get_by_role("row")
    press(rows.first, "Voxels")
    smallest = server.owner.get(f"{path}/instances/?ordering=voxels")["results"][0]
    place = f"x={smallest['x']}&y={smallest['y']}&z={smallest['z']}"
    expect(rows.nth(1).locator(f"a[href*='{place}']")).to_be_visible()
    rows.nth(1).get_by_role("cell").last.click()
    expect(page.get_by_label(f"XY slice {smallest['z']}")).to_have_attribute("aria-busy", "false")
    assert f"overlay={prediction['id']}" in page.url

    server.owner.post(f"layers/{scene['layer']}/edits/", scenes.stroke(-1, 5, 90, 0, 40))
    page.go_back()
    expect(page.get_by_text("has been edited in the scored part")).to_be_visible()
    expect(rows.nth(1).locator(f"a[href*='{place}']")).to_be_in_viewport()
    assert "Out of date" in downloaded(page, page.get_by_role("link", name="Report").click).read_text()


def test_the_threshold_is_previewed_and_makes_a_new_prediction(page, server, scene, prediction):
    page.goto(f"/models/{prediction['model']}")
    page.get_by_role("button", name="More for Rough", exact=True).click()
    page.get_by_role("menuitem", name="Change threshold and size").click()
    tinted = """() => {
        const canvas = document.querySelector("dialog canvas");
        const pixels = canvas?.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data ?? [];
        return pixels.filter((red, index) => index % 4 === 0 && red !== pixels[index + 2]).length;
    }"""
    page.get_by_label("Threshold:").fill("0.01")
    generous = page.wait_for_function(tinted).json_value()
    page.get_by_label("Threshold:").fill("0.9")
    page.wait_for_function(f"() => ({tinted})() < {generous}")
    in_dialog(page, "Make a new prediction")
    page.wait_for_url("**/view?*")
    newest = server.owner.get(f"projects/{scene['project']}/predictions/")["results"][0]
    assert (newest["variant_of"], newest["instance_options"]["threshold"]) == (prediction["id"], 0.9)


def test_a_model_is_downloaded_uploaded_and_used(page, server, scene, prediction):
    page.goto(f"/models/{prediction['model']}")
    content = downloaded(page, page.get_by_role("link", name="Download").click).read_bytes()
    page.goto(f"/projects/{scene['project']}/models")
    page.get_by_label("Model file").set_input_files(
        {"name": "<b>Gift.mitoweb", "mimeType": "text/plain", "buffer": content}
    )
    press(page.get_by_role("row").filter(has_text="<b>Gift"), "Predict")
    in_dialog(page, "Predict")
    expect(page.get_by_role("table", name="Predictions")).to_contain_text("<b>Gift")


def test_an_annotator_reviews_by_keys_a_reviewer_exports_and_the_owner_groups(page_as, server, scene, prediction):
    api = server.owner
    page = page_as(api.invite(scene["project"], "annotator"))
    page.goto(f"/models/{prediction['model']}")
    press(page.get_by_role("table", name="Predictions").get_by_role("row").last, "Review")
    in_dialog(page, "Start reviewing")
    page.get_by_label("Order").select_option("-voxels")
    path = page.url.split("/", 3)[3]
    candidates = api.get(f"{path}/candidates/?ordering=-voxels&min_confidence=0")["results"]
    expect(page.get_by_role("heading", name=f"Predicted {candidates[0]['prediction_id']}", exact=True)).to_be_visible()
    expect(page.get_by_role("button", name="Accept A", exact=True)).to_be_enabled()
    for key in "aruf":
        page.keyboard.press(key)
    expect(page.get_by_label("Verdicts")).to_contain_text("1 accepted · 0 rejected · 1 needs fixing")

    volume, layer = api.get(f"volumes/{scene['volume']}/"), api.get(f"{path}/")["labels"]["id"]
    predicted = Labels(api, volume, prediction["id"]).stored()
    assert np.array_equal(Labels(api, volume, layer).stored() != 0, predicted == candidates[0]["prediction_id"])

    press(page, "Accept all above…")
    page.get_by_label("Least confidence").fill(str(sorted(row["confidence"] for row in candidates[2:])[-2]))
    in_dialog(page, "Accept 2 instances")
    in_dialog(page, "Done")
    expect(page.get_by_label("Verdicts")).to_contain_text("3 accepted")

    measurement = scenes.done(api, api.post(f"layers/{layer}/measurements/"))["measurement"]
    page = page_as(api.invite(scene["project"], "reviewer"))
    page.goto(f"/measurements/{measurement}")
    expect(page.get_by_role("table", name="Instances").get_by_role("row")).to_have_count(4)
    table = downloaded(page, page.get_by_role("link", name="CSV").click).read_text("utf-8-sig")
    assert int(next(csv.DictReader(table.splitlines()))["voxels"]) == candidates[0]["voxels"]
    press(page, "Meshes")
    assert downloaded(page, lambda: in_dialog(page, "Export")).read_bytes()[:4] == b"glTF"

    page = page_as(api)
    page.goto(f"/projects/{scene['project']}/results")
    page.get_by_role("link", name="Compare groups").click()
    page.get_by_label("Group of").fill("control")
    page.keyboard.press("Tab")
    expect(page.get_by_role("figure")).to_contain_text("n = 1")
