import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage

from tests.support.seeding import add_volume, seeded
from tests.support.workbench import Labels, Viewer

SHAPE = (10, 200, 300)
CROWD = 100_000


def _make(project):
    from django.db import connection

    from annotations.labels.services import create_layer

    volume = add_volume(project, "Plain", np.full(SHAPE, 120, np.uint8), (50, 10, 10))
    # Rows without voxels: the list reads only the table.
    crowd = create_layer(volume, project.members.get().user, name="Crowd")
    connection.cursor().execute(
        "WITH RECURSIVE ids(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM ids WHERE n < %s) "
        "INSERT INTO labels_instance (layer_id, label, voxels, z0, y0, x0, z1, y1, x1) "
        "SELECT %s, n, n, 0, 0, 0, 1, 1, 1 FROM ids",
        [CROWD, crowd.pk.hex],
    )
    return volume.pk, crowd.pk


@pytest.fixture(scope="module")
def seeds(server):
    project = server.owner.post("projects/", {"name": "Panels"})["id"]
    volume, crowd = seeded(server, project, _make)
    return server.owner.get(f"volumes/{volume}/"), crowd


@pytest.fixture
def labels(server, seeds):
    """Three blocks. Number 2 is a cube of 500 nm."""
    labels = Labels(server.owner, seeds[0])
    values = labels.blank()
    values[1:3, 10:20, 10:30], values[0:10, 100:150, 200:250], values[8, 180:184, 40:44] = 1, 2, 2**24 + 1
    labels.write(values)
    return labels


def open_tab(page, labels, tab):
    viewer = Viewer(page, labels.volume, layer=labels.id, x=150, y=100, z=5, zoom=2)
    page.get_by_role("tab", name=tab).click()
    return viewer


def test_instances_are_sorted_visited_and_selected(page, labels):
    viewer = open_tab(page, labels, "Instances")
    rows = page.get_by_role("listbox", name="Instances").get_by_role("option")
    expect(rows.first.locator("span")).to_have_text(["1", "0.0020", "1–2", "2"])
    page.get_by_role("button", name="Size").click()
    expect(rows.locator("span:first-child")).to_have_text(["2", "1", "16777217"])

    rows.last.click()
    viewer.loaded(index=8)
    viewer.follow_address()
    assert labels.stored()[tuple(round(value) for value in viewer.centre)] == 2**24 + 1
    selected = page.get_by_role("listbox").get_by_role("option", selected=True).locator("span:first-child")
    rows.first.click(modifiers=["Control"])
    expect(selected).to_have_text(["2", "16777217"])
    rows.nth(1).click(modifiers=["Shift"])
    expect(selected).to_have_text(["2", "1"])
    viewer.press("ArrowDown")
    expect(selected).to_have_text(["16777217"])

    added = labels.blank()
    added[4, :30, 100:130] = 7
    labels.write(added)
    expect(rows.locator("span:first-child")).to_have_text(["2", "7", "1", "16777217"])


def test_a_hundred_thousand_instances_are_neither_all_fetched_nor_all_drawn(page, server, seeds):
    fetched = []
    page.on("request", lambda request: "/instances/?" in request.url and fetched.append(request.url))
    open_tab(page, Labels(server.owner, *seeds), "Instances")
    expect(page.get_by_text("100,000 instances")).to_be_visible()
    listbox = page.get_by_role("listbox", name="Instances")
    listbox.evaluate("list => list.scrollTo(0, list.scrollHeight)")
    expect(listbox.get_by_role("option").last.locator("span").first).to_have_text(str(CROWD))
    expect(listbox.get_by_role("option").last).to_be_in_viewport(ratio=0.9)
    assert listbox.get_by_role("option").count() < 30
    assert len(fetched) <= 3


def test_history_shows_who_did_what_and_restores_a_point(page, server, labels):
    before = labels.stored()
    colleague = server.owner.invite(labels.volume["project"], "annotator")
    added = labels.blank()
    added[7, 50:60, 50:60] = 9
    Labels(colleague, labels.volume, labels.id).write(added)

    viewer = open_tab(page, labels, "History")
    entries = page.get_by_role("list", name="History").get_by_role("listitem")
    expect(entries.first).to_contain_text(f"Painted slice 7{colleague.user['name']} · just now · 100 voxels")
    entries.first.click()
    viewer.loaded(index=7)

    entries.nth(1).get_by_role("button", name="Restore").click()
    expect(page.get_by_role("dialog")).to_contain_text(f"includes work by {colleague.user['name']}")
    page.get_by_role("dialog").get_by_role("button", name="Restore").click()
    expect(entries.first).to_contain_text("Restored")
    assert np.array_equal(labels.stored(), before)
    viewer.press("Control+z")
    expect(entries).to_have_count(4)
    assert np.array_equal(labels.stored(), before + added)


def test_regions_are_marked_in_every_way_changed_and_removed(page, server, labels):
    viewer = open_tab(page, labels, "Regions")
    entries = page.get_by_role("list", name="Regions").get_by_role("listitem")

    def last_of(count):
        expect(entries).to_have_count(count)
        expect(page.get_by_role("dialog")).to_have_count(0)
        region = server.owner.get(f"layers/{labels.id}/regions/")[-1]
        return region["purpose"], region["box"]["start"], region["box"]["stop"]

    page.get_by_role("button", name="This slice").dblclick()
    assert last_of(1) == ("train", [5, 0, 0], [6, 200, 300])

    page.get_by_role("radio", name="Testing").check()
    page.get_by_role("button", name="Drag a box").click()
    viewer.drag((19.6, 29.6), (60.4, 50.4))
    expect(page.get_by_role("dialog")).to_contain_text("This region has no labels at all")
    page.get_by_role("button", name="Mark region").click()
    assert last_of(2) == ("test", [5, 30, 20], [6, 51, 61])

    page.get_by_role("button", name="Whole volume").click()
    expect(page.get_by_role("dialog")).to_contain_text("used for testing only")
    page.get_by_role("button", name="Mark region").click()
    assert last_of(3) == ("test", [0, 0, 0], list(SHAPE))

    entries.last.get_by_role("button", name="Change region").click()
    page.get_by_label("First slice").fill("7")
    page.get_by_label("Last X").fill("99")
    page.get_by_role("dialog").get_by_label("Use it for").select_option("train")
    page.get_by_role("button", name="Save", exact=True).click()
    assert last_of(3) == ("train", [7, 0, 0], [10, 200, 100])

    entries.last.get_by_role("button", name="Remove region").click()
    page.get_by_role("button", name="Remove", exact=True).click()
    assert last_of(2)[0] == "test"

    viewer = Viewer(page, labels.volume, layer=labels.id, x=0, y=100, z=3, zoom=10)
    page.get_by_role("tab", name="Regions").click()
    page.get_by_role("button", name="This view").click()
    page.get_by_role("button", name="Mark region").click()  # Here, too, the slice's paint lies outside it.
    _, start, stop = last_of(3)
    half = {side: length / 20 for side, length in viewer.canvas().bounding_box().items()}
    assert start == pytest.approx([3, 100 - half["height"], 0], abs=2)
    assert stop == pytest.approx([4, 100 + half["height"], half["width"]], abs=2)

    blank = Labels(server.owner, labels.volume)
    open_tab(page, blank, "Regions")
    page.get_by_role("button", name="This slice").click()
    expect(page.get_by_role("dialog")).to_contain_text("This region has no labels at all")
    assert server.owner.get(f"layers/{blank.id}/regions/") == []


def test_one_who_may_only_look_gets_no_controls(page_as, server, labels):
    box = {"start": [0, 0, 0], "stop": [1, 9, 9]}
    server.owner.post(f"layers/{labels.id}/regions/", {"box": box, "purpose": "train"})
    page = page_as(server.owner.invite(labels.volume["project"], "viewer"))
    open_tab(page, labels, "Regions")
    expect(page.locator(".panel").get_by_role("button")).to_have_text(["Training slice 09 × 9 pixels · owner"])
    page.get_by_role("tab", name="History").click()
    expect(page.get_by_text("1 edit since")).to_be_visible()
    expect(page.get_by_role("button", name="Restore")).to_have_count(0)


def test_meshes_have_true_proportions_and_can_be_turned_and_picked(page, labels):
    viewer = open_tab(page, labels, "3D")
    page.get_by_role("button", name="Show all").click()
    expect(page.get_by_text("3 instances")).to_be_visible()
    viewer.click((225, 125))
    page.get_by_role("radio", name="Selected").check()
    expect(page.get_by_text("1 instance")).to_be_visible()
    canvas = page.get_by_role("img", name="3D view")

    def silhouette():
        pixels = np.asarray(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB"))
        return ndimage.binary_opening(np.ptp(pixels, axis=2) > 25, iterations=3)

    front = silhouette()
    box = canvas.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - box["height"] / 5, y)
    page.mouse.up()
    side = silhouette()
    # Ten slices of 50 nm make a cube. Drawn as ten voxels it would be a slab, and far smaller from the side.
    assert (front != side).any()
    assert side.sum() == pytest.approx(front.sum(), rel=0.25)

    viewer.enter("Slice", 0)
    viewer.loaded(index=0)
    canvas.click()
    viewer.loaded(index=4)
