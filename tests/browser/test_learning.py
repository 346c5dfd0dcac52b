"""Training, predicting and scoring, as a user does them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import scenes
from tests.support.files import tiff
from tests.support.pages import downloaded, press
from tests.support.processes import wait_for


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


def in_dialog(page, name):
    press(page.get_by_role("dialog"), name)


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
    page.get_by_label("Ignore objects under").fill("2")
    in_dialog(page, "Evaluate")
    expect(page.get_by_text("counting objects from 2 voxels")).to_be_visible()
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


def test_a_model_is_downloaded_uploaded_used_and_deleted(page, server, scene, prediction):
    page.goto(f"/models/{prediction['model']}")
    content = downloaded(page, page.get_by_role("link", name="Download").click).read_bytes()
    page.goto(f"/projects/{scene['project']}/models")
    page.get_by_label("Model file").set_input_files(
        {"name": "<b>Gift.mitoweb", "mimeType": "text/plain", "buffer": content}
    )
    press(page.get_by_role("row").filter(has_text="<b>Gift"), "Predict")
    in_dialog(page, "Predict")
    expect(page.get_by_role("table", name="Predictions")).to_contain_text("<b>Gift")

    page.get_by_role("table", name="Models").get_by_role("link", name="<b>Gift").click()
    press(page, "Delete this model")
    expect(page.get_by_role("button", name="Cancel")).to_be_focused()
    expect(page.get_by_role("dialog")).not_to_contain_text("current model")
    server.owner.call(
        "PATCH", f"projects/{scene['project']}/learning-plan/", {"current_model": page.url.split("/")[-1]}
    )
    page.reload()
    press(page, "Delete this model")
    expect(page.get_by_role("dialog")).to_contain_text("This is the project's current model")
    in_dialog(page, "Move to the bin")
    expect(page.get_by_role("table", name="Models")).to_contain_text("Rough")
    expect(page.get_by_role("table", name="Predictions")).not_to_contain_text("<b>Gift")


def test_an_imported_prediction_can_be_measured_with_the_rest(page, server):
    api = server.owner
    ids = scenes.labelled_project(api)
    mask = scenes.upload(api, ids["project"], tiff(np.tri(128, dtype=np.uint8)[None, :96].repeat(6, 0)), "other.tif")
    made = scenes.done(api, api.post(f"uploads/{mask}/import-mask/", {"volume": ids["volume"], "kind": "prediction"}))
    page.goto(f"/projects/{ids['project']}/results")
    press(page, "Measure volumes")
    page.get_by_label("What to measure").select_option("imported-prediction")
    in_dialog(page, "Measure 1 volume")
    [measured] = wait_for(lambda: api.get(f"projects/{ids['project']}/measurements/")["results"])
    assert measured["layer"]["id"] == made["layer"]


def test_several_volumes_are_measured_as_one_batch(page, server, scene):
    api, image = server.owner, scenes.upload(server.owner, scene["project"], tiff(np.eye(32, dtype=np.uint8)), "a.tif")
    bare = scenes.done(api, api.post(f"uploads/{image}/import/", {}))["volume"]
    drawn = api.post(f"volumes/{bare}/layers/", {"name": "Drawn"})["id"]
    api.post(f"layers/{drawn}/edits/", scenes.stroke(1, 0, 2, 3, 9))
    page.goto(f"/projects/{scene['project']}/results")
    press(page, "Measure volumes")
    expect(page.get_by_label("What to measure")).to_be_focused()
    expect(page.get_by_label("Layer of a", exact=True)).to_have_value(drawn)

    def once_all_have_ended(route):
        wait_for(lambda: not api.get(f"projects/{scene['project']}/jobs/?unfinished=true")["results"], 60)
        route.continue_()

    page.route("**/jobs/?unfinished=true*", once_all_have_ended)  # As if the jobs were too quick to be seen running.
    in_dialog(page, "Measure 2 volumes")
    links = page.get_by_role("table", name="Measurements").get_by_role("link")
    expect(links).to_have_count(2)
    page.unroute_all(behavior="ignoreErrors")
    links.filter(has_not_text="Drawn").press("Enter")
    expect(page.get_by_text("10 × 10 × 20 nm")).to_be_visible()
    expect(page.get_by_role("main")).to_be_focused()
    page.goto(f"/projects/{scene['project']}/jobs")
    expect(page.get_by_role("group", name="Measure 2 layers")).to_contain_text("Done")
    expect(page.get_by_role("group", name="Measure Drawn")).to_have_count(0)


def test_a_batch_names_the_image_that_failed_and_retries_only_that(page, server, scene):
    api, image = server.owner, scenes.upload(server.owner, scene["project"], tiff(np.eye(32, dtype=np.uint8)), "a.tif")
    other = scenes.done(api, api.post(f"uploads/{image}/import/", {}))["volume"]
    model = scenes.done(api, api.post(f"projects/{scene['project']}/trainings/", scenes.QUICK | {"steps": 2}))["model"]
    store = server.data_dir / "volumes" / f"{other}.zarr"
    store.rename(store.with_suffix(".away"))
    jobs = api.post(f"models/{model}/predictions/", {"volumes": [other, scene["volume"]]})
    page.goto(f"/projects/{scene['project']}/jobs")
    row = page.get_by_role("group", name="Predict 2 volumes")
    expect(row).to_contain_text("1 of 2 done, 1 failed")
    expect(row.get_by_role("listitem")).to_contain_text("Predict a with")
    first = api.finished(jobs[1])

    store.with_suffix(".away").rename(store)
    row.get_by_role("button", name="Retry the rest").click()
    expect(row).to_contain_text("Done")
    assert api.finished(jobs[1]) == first and api.finished(jobs[0])["status"] == "succeeded"


def test_a_model_that_no_round_made_can_be_made_current(page, server, scene):
    api, project = server.owner, scene["project"]
    model = scenes.done(api, api.post(f"projects/{project}/trainings/", scenes.QUICK | {"steps": 2}))["model"]
    page.goto(f"/models/{model}")
    press(page, "Make current")
    expect(page.get_by_text("This is the project's current model")).to_be_visible()
    assert api.get(f"projects/{project}/learning-plan/")["current_model"] == model
