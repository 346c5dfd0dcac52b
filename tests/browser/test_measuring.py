"""Measuring a part of a stack that has a blank section, and taking its centrelines out."""

import zipfile

from playwright.sync_api import expect

from segmentation.components import label_array
from segmentation.grid import Box
from tests.support.sections import THICK, blanked, rods
from tests.support.seeding import add_volume, seeded


def _make(project):
    from annotations.regions.services import create_region
    from tests.support.layers import make_layer

    (image, ids), user = rods(), project.members.get().user
    volume = add_volume(project, "Stack", blanked(image, [5]), THICK)
    volume.stack_check = {"blank": [5]}
    volume.save()
    layer = make_layer(project, user, base=label_array(blanked(ids, [5]) > 0)[0], volume=volume)
    create_region(layer, user, box=Box((0, 0, 0), (12, 64, 62)), purpose="train")
    return [volume.pk]


def test_regions_and_then_a_box_are_measured_and_the_dialog_remembers_them(page, server):
    (volume,) = seeded(server, server.owner.post("projects/", {"name": "Parts"})["id"], _make)
    inside, dialog = page.get_by_label("Measure inside"), page.get_by_role("dialog")
    rows = page.get_by_role("table", name="Instances").locator("tbody tr")
    page.goto(f"/volumes/{volume}")
    page.get_by_role("button", name="More for Labels").click()
    page.get_by_role("menuitem", name="Measure").click()
    inside.select_option(label="1 complete region")
    dialog.get_by_role("button", name="Measure").click()
    expect(rows).to_have_count(2)
    expect(page.get_by_text("Slice 5 is blank.")).to_be_visible()

    page.get_by_role("button", name="Measure again").click()
    expect(inside).to_have_value("regions")
    inside.select_option("box")
    page.get_by_label("Last X").fill("31")
    dialog.get_by_role("button", name="Measure").click()
    expect(page.get_by_text("X 0 to 31, Y 0 to 63, Z 0 to 11")).to_be_visible()
    expect(rows).to_have_count(1)

    page.get_by_role("button", name="Meshes").click()
    page.get_by_label("Format").select_option("swc")
    with page.expect_download() as download:
        dialog.get_by_role("button", name="Download").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        assert len(archive.namelist()) == 3
