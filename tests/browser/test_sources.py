"""Choosing what stands for a volume, and a model's guesses beside people's labels."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import rods
from tests.support.pages import press
from tests.support.processes import wait_for
from tests.support.scenes import done
from tests.support.seeding import add_prediction, add_volume, seeded
from tests.support.workbench import Labels, Viewer


def _make(project):
    """A tracing of the three rods, a prediction of two, and a layer with one label and one guess."""
    import uuid

    from annotations.labels.strokes import Stroke, paint
    from annotations.labels.writing import record
    from annotations.rounds.placing import prefill
    from segmentation.grid import Box
    from tests.support.layers import make_layer

    volume, user = add_volume(project, "Rods", rods.IMAGE, rods.VOXEL_SIZE), project.members.get().user
    tracing = make_layer(project, user, base=rods.LABELS, volume=volume, covered_slices=[[0, rods.SHAPE[0]]])
    prediction = add_prediction(volume, rods.LABELS * (rods.LABELS < 3), 255 * (rods.LABELS > 0))
    mixed = make_layer(project, user, volume=volume)
    record(mixed, user, uuid.uuid4(), lambda: paint("paint", [Stroke(9, np.array([[0, 5, 5, 9]]))], rods.SHAPE))
    prefill(mixed, user, prediction, Box((6, 0, 0), (7, 100, 100)))
    for layer, name in ((tracing, "Tracing"), (mixed, "Mixed")):
        layer.name = name
        layer.save(update_fields=["name"])
    return {"volume": volume.pk, "tracing": tracing.pk, "prediction": prediction.pk, "mixed": mixed.pk}


@pytest.fixture
def ids(server):
    project = server.owner.post("projects/", {"name": "Sources"})["id"]
    return {"project": project} | seeded(server, project, _make)


def from_menu(page, layer, item):
    press(page, f"More for {layer}")
    page.get_by_role("menuitem", name=item, exact=True).click()


def test_the_tracing_stays_the_source_until_someone_chooses_another(page, server, ids):
    def compared():
        (row,) = server.owner.get(f"projects/{ids['project']}/group-comparison/")["volumes"]
        return row["instances"]

    page.goto(f"/projects/{ids['project']}/results")
    press(page, "Measure volumes")
    expect(page.get_by_label("Layer of Rods")).to_have_value(ids["tracing"])
    press(page, "Measure 1 volume")
    assert wait_for(compared) == 3

    page.goto(f"/volumes/{ids['volume']}")
    expect(page.get_by_role("row", name="Tracing")).to_contain_text("Source of results")
    from_menu(page, "Model", "Measure")
    expect(page.get_by_label("Use it in place of “Tracing”")).not_to_be_checked()
    press(page.get_by_role("dialog"), "Measure")
    expect(page.get_by_text("“Model” is a prediction")).to_be_visible()
    assert compared() == 3

    page.goto(f"/volumes/{ids['volume']}")
    expect(page.get_by_role("row", name="Tracing")).to_contain_text("Source of results")
    from_menu(page, "Model", "Use as the source of results")
    expect(page.get_by_role("row", name="Model")).to_contain_text("Source of results")
    assert wait_for(compared) == 2


def test_a_group_that_could_not_be_saved_is_not_shown_as_saved(page, server, ids, tolerated):
    tolerated.append("ERR_INTERNET_DISCONNECTED|ERR_FAILED")
    page.goto(f"/projects/{ids['project']}")
    group = page.get_by_label("Group of Rods")
    group.fill("control")
    group.press("Tab")
    expect(page.get_by_role("link", name="Compare groups")).to_be_visible()
    page.route("**/api/v1/projects/*/volumes/", lambda route: route.abort())
    group.fill("treated")
    group.press("Tab")
    expect(page.get_by_role("alert")).to_contain_text("“treated” was not saved")
    expect(group).to_have_value("control")


def test_guesses_are_marked_wherever_their_layer_is_shown(page, server, ids):
    page.goto(f"/volumes/{ids['volume']}")
    expect(page.get_by_role("row", name="Mixed")).to_contain_text("1and 1 guessed")
    from_menu(page, "Mixed", "Export")
    expect(page.get_by_role("dialog")).to_contain_text("This leaves out 1 object that a model guessed")

    volume = server.owner.get(f"volumes/{ids['volume']}/")
    viewer = Viewer(page, volume, layer=ids["mixed"], z=6, y=40, x=50, zoom=4, tab="instances")
    expect(page.get_by_text("Dashed: 1 unchecked guess")).to_be_visible()
    expect(page.get_by_role("option").filter(has_text="guess")).to_have_count(1)
    page.get_by_role("tab", name="Regions").click()
    press(page, "This slice")
    expect(page.get_by_role("dialog")).to_contain_text("This accepts 1 object that a model guessed")
    press(page.get_by_role("dialog"), "Cancel")
    (guess,) = server.owner.get(f"layers/{ids['mixed']}/guesses/")["unchecked"]
    Labels(server.owner, volume, ids["mixed"]).write(np.full((1, 2, 2), guess), (6, 40, 50))
    expect(viewer.page.get_by_text("Dashed:")).to_have_count(0)


def test_a_test_region_opens_empty_beside_a_reviews_labels(page, server, ids):
    api = server.owner
    api.call("DELETE", f"layers/{ids['mixed']}/")
    review = done(api, api.post(f"layers/{ids['prediction']}/reviews/", {}))["review"]
    done(api, api.post(f"reviews/{review}/batches/", {"accept_from": 0}))
    api.call("PATCH", f"projects/{ids['project']}/learning-plan/", {"count": 1})
    api.post(f"projects/{ids['project']}/rounds/")
    page.goto(f"/projects/{ids['project']}/rounds")
    press(page, "Make a test region")
    press(page, "Make it and open it")
    expect(page.get_by_role("region", name="Region at hand")).to_be_visible()
    (region,) = (
        each for each in api.get(f"projects/{ids['project']}/regions/")["results"] if each["purpose"] == "test"
    )
    assert not Labels(api, api.get(f"volumes/{ids['volume']}/"), region["layer"]["id"]).stored().any()
