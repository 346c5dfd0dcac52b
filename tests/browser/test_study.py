"""From camera folders to a report, in a number of actions that does not depend on the number of images."""

import csv
import zipfile

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from pytest import approx

from tests.support.blobs import blobs
from tests.support.files import saved
from tests.support.pages import press
from tests.support.seeding import add_volume, seeded
from tests.support.studies import BAR_LENGTH, HEIGHT, SIDES, WIDTH, camera_folders
from tests.support.study_steps import Steps


def test_a_study_goes_from_folders_to_tests_of_animals(page, server, tmp_path):
    images, masks = camera_folders()
    project = server.owner.post("projects/", {"name": "Diet"})["id"]
    steps = Steps(page, project, len(images))
    steps.import_folders(saved(tmp_path / "camera", images), saved(tmp_path / "traced", masks))
    steps.set_groups()
    steps.set_scale("5 µm")
    expect(page.get_by_label("Pixel size (nm) of treated/m3/img_002")).to_have_value(str(5000 // BAR_LENGTH))
    steps.analyse()
    expect(page.get_by_role("list", name="Groups")).to_contain_text("n = 3, in 6 images")
    assert [fault["id"] for fault in Axe().run(page).response["violations"]] == []
    with zipfile.ZipFile(steps.download()) as archive:
        animals = list(csv.DictReader(archive.read("animals.csv").decode().splitlines()))
    assert [float(row["area_um2"]) for row in animals] == approx([side**2 / 100 for side in SIDES.values()])
    assert float(animals[0]["density_per_um2"]) == approx(4 / (2 * HEIGHT * WIDTH / 100))
    assert steps.actions <= 40

    page.get_by_role("figure").locator("a[href*='instance=']").first.dispatch_event("click")
    page.wait_for_url("**/view?*instance=*")

    page.goto(f"/projects/{project}")
    page.get_by_role("button", name="Sample sheet").click()
    page.get_by_label("Paste cells").fill("animal\tgroup\tsex\nm1\tcontrol\tf\nm2\tcontrol\tm\n")
    page.get_by_role("button", name="Set for 4 volumes").click()
    page.get_by_label("Find by name").fill("treated")
    page.get_by_role("button", name="Volume", exact=True).click(click_count=2)
    page.get_by_label("Select treated/m3/img_002").click()
    page.get_by_label("Select treated/m2/img_002").click(modifiers=["Shift"])
    page.get_by_label("sex of treated/m3/img_002").fill("F")
    page.keyboard.press("Control+d")
    expect(page.get_by_label("sex of treated/m2/img_002")).to_have_value("f")
    sexes = [volume["factors"].get("sex", "-") for volume in server.owner.get(f"projects/{project}/volumes/")]
    assert "".join(sexes) == "ffmm-----fff"

    page.get_by_role("button", name="Scale bars").click()
    page.get_by_role("button", name="Draw over the bar").click()
    box = page.locator(".drawing").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 3 / 4, box["y"] + 50)
    page.mouse.up()
    page.get_by_label(f"Length of these {WIDTH // 2} pixels").fill("1 um")
    page.get_by_role("button", name="Set for 3 volumes").click()
    expect(page.get_by_label("Pixel size (nm) of treated/m3/img_001")).to_have_value("10")
    page.get_by_role("button", name="Leave out…").click()
    page.get_by_label("Why").fill("Folded")
    page.keyboard.press("Enter")
    expect(page.get_by_label("left out of treated/m3/img_001")).to_have_value("Folded")
    page.get_by_role("link", name="Compare groups").click()
    expect(page.get_by_text("3 images will be left out: It was excluded: “Folded”.")).to_be_visible()
    expect(page.get_by_text("have changed since this analysis")).to_be_visible()


def test_groups_and_a_pixel_size_are_given_where_they_are_missed(page, server):
    project = server.owner.post("projects/", {"name": "No bars"})["id"]
    seeded(server, project, _in_folders)
    page.goto(f"/projects/{project}/groups")
    press(page, "Groups from folders")
    press(page, "Set for 4 volumes")
    expect(page.get_by_role("list", name="Groups")).to_contain_text("n = 2, in 2 images")
    page.get_by_role("link", name="Volumes tab").click()
    press(page, "Scale bars")
    page.get_by_label("Or type the pixel size of all 4").fill("2.5")
    press(page, "Set for 4 volumes")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert {volume["voxel_size_nm"][2] for volume in server.owner.get(f"projects/{project}/volumes/")} == {2.5}


def _in_folders(project):
    for number, path in enumerate(("ko/m1", "ko/m2", "wt/m1", "wt/m2")):
        volume = add_volume(project, f"i{number}", blobs((1, 96, 96), seed=number)[0], (None, None, None))
        volume.source_path = f"{path}/i{number}.tif"
        volume.save()
    return project.pk
