from playwright.sync_api import expect

from tests.support.files import saved, tiff
from tests.support.pages import choose
from tests.support.processes import wait_for
from tests.support.stacks import jitter, shaken, sound
from tests.support.workbench import drop


def test_a_shaken_stack_with_a_missing_section_is_imported_mended_and_cropped(page, server, tmp_path):
    project = server.owner.post("projects/", {"name": "Stacks"})["id"]
    slices = {f"s{z}.tif": tiff(plane) for z, plane in enumerate(shaken(sound()[0], jitter(12, 12))) if z != 7}
    page.goto(f"{server.url}/projects/{project}")
    expect(page.get_by_role("button", name="Choose files")).to_be_visible()
    drop(page, saved(tmp_path / "Block", slices))
    expect(page.get_by_label("Where a section is missing")).to_have_value("keep")
    page.get_by_text("Crop and bin").click()
    page.get_by_label("Last slice").fill("10")
    expect(page.get_by_text("That leaves 160 × 160 pixels, 11")).to_be_visible()
    page.get_by_role("button", name="Import", exact=True).click()

    expect(page.get_by_text("The sections are not aligned")).to_be_visible()
    expect(page.get_by_alt_text("The stack from the side")).not_to_have_js_property("naturalWidth", 0)
    page.get_by_role("button", name="Mend the stack").click()
    expect(page.get_by_role("heading", name="Block (aligned)")).to_be_visible()
    expect(page.get_by_text("Slice 7 keeps the place of a missing section")).to_be_visible()
    expect(page.get_by_role("button", name="Mend the stack")).to_have_count(0)

    choose(page, "this volume", "Align, crop or bin")
    for label, text in {"First column": "40", "Last column": "139", "Last row": "99", "Bin pixels by": "2"}.items():
        page.get_by_label(label).fill(text)
    replacing = page.get_by_label("Use the copy instead")
    expect(replacing).not_to_be_checked()
    replacing.check()
    page.get_by_role("button", name="Make the copy").click()
    expect(page.get_by_role("complementary", name="About this volume")).to_contain_text("50 × 50 pixels, 11")
    page.goto(f"{server.url}/volumes/{server.owner.get(f'projects/{project}/volumes/')[0]['id']}")
    expect(page.get_by_role("link", name="Open the mended copy")).to_be_visible()

    page.goto(f"{server.url}/volumes/{server.owner.get(f'projects/{project}/volumes/')[2]['id']}")
    page.get_by_role("button", name="Predict", exact=True).first.click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("button", name="None").click()
    dialog.get_by_role("button", name="All", exact=True).click()
    expect(dialog.get_by_role("checkbox", checked=True)).to_have_count(1)
    expect(dialog.get_by_label("Block (another shows its tissue)")).not_to_be_checked()
    dialog.get_by_label("Block (another shows its tissue)").check()
    dialog.get_by_role("button", name="Predict", exact=True).click()
    wait_for(lambda: sum(bool(each["options"]) for each in server.owner.get(f"projects/{project}/sources/")) == 2, 60)
    page.goto(f"{server.url}/projects/{project}/results?measure")
    page.get_by_label("What to measure").select_option(index=1)
    expect(page.get_by_role("button", name="Measure 1 volume")).to_be_enabled()
    expect(page.get_by_label("Layer of Block", exact=True)).to_have_value("")
