import zipfile

import numpy as np
import pytest
import requests
import tifffile
from playwright.sync_api import expect

from tests.support.files import dark_blobs, noise, png, saved, tiff
from tests.support.other_formats import roi, roi_set, square
from tests.support.processes import wait_for
from tests.support.workbench import drop
from tests.tracings import BALLS, only


@pytest.fixture
def project(page, server):
    made = server.owner.post("projects/", {"name": "Imports"})
    page.goto(f"{server.url}/projects/{made['id']}")
    expect(page.get_by_role("button", name="Choose files")).to_be_visible()
    return made["id"]


def confirm(page, server, project, button="Import"):
    page.get_by_role("button", name=button, exact=True).click()
    wait_for(lambda: server.owner.get(f"projects/{project}/volumes/"))
    wait_for(lambda: not server.owner.get(f"projects/{project}/jobs/?unfinished=true")["count"])
    return server.owner.get(f"projects/{project}/volumes/")


def test_a_dropped_folder_gets_a_mask_which_is_exported_and_shared(page, server, project, tmp_path):
    image = noise(105, 20, 30)  # Chromium lists a folder a hundred files at a time.
    slices = {f"s{z + 1}.tif": tiff(plane) for z, plane in enumerate(image)}
    drop(page, saved(tmp_path / "Zelle ü, 1", slices | {".DS_Store": b"x", "notes.txt": b"x"}))
    expect(page.get_by_text("30 × 20 pixels, 105 slices")).to_be_visible()
    expect(page.get_by_role("button", name="Import", exact=True)).to_be_in_viewport()
    page.get_by_label("Pixel width, X (nm)").fill("4,6")
    page.get_by_label("Slice thickness, Z (nm)").fill("fifty")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("“fifty” is not a size")
    page.get_by_label("Slice thickness, Z (nm)").fill("50")
    (volume,) = confirm(page, server, project)
    assert (volume["name"], volume["voxel_size_nm"]) == ("Zelle ü, 1", [50, 4.6, 4.6])
    assert server.owner.request("GET", f"volumes/{volume['id']}/tiles/xz/0/3/0/0/").content == image[:, 3].tobytes()

    page.get_by_role("link", name="Back to the volume").click()
    page.get_by_role("button", name="Import a mask").first.click()
    inverted = np.full((20, 30), 255, np.uint8)
    inverted[4:9, 4:9] = 0
    page.get_by_label("Files to import").set_input_files(saved(tmp_path / "mask 10.png", png(inverted)))
    expect(page.get_by_text("96% of the mask is white")).to_be_visible()
    expect(page.get_by_role("button", name="Import", exact=True)).to_be_disabled()
    page.get_by_label("Which part is mitochondria?").select_option("black")
    expect(page.get_by_text("1 object, 25 voxels")).to_be_visible()
    page.get_by_role("button", name="Import", exact=True).click()

    page.get_by_role("button", name="More for mask 10").click()
    page.get_by_role("menuitem", name="Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Export", exact=True).click()
    with tifffile.TiffFile(download.value.path()) as exported:
        assert np.flatnonzero(exported.asarray().any(axis=(1, 2))).tolist() == [9]
        assert (exported.imagej_metadata["spacing"], exported.imagej_metadata["unit"]) == (50, "nm")
    page.get_by_role("button", name="Done").click()

    page.get_by_role("button", name="More for this volume").click()
    page.get_by_role("menuitem", name="Open in another program").click()
    page.get_by_role("button", name="Make a link").click()
    with requests.Session() as stranger:
        stranger.trust_env = False
        address = page.get_by_label("OME-Zarr address").input_value() + "/0/.zarray"
        assert stranger.get(address).json()["shape"] == [105, 20, 30]
        page.get_by_role("button", name="Revoke").click()
        expect(page.get_by_role("button", name="Make a link")).to_be_visible()
        assert stranger.get(address).status_code == 403


def test_an_upload_resumes_after_a_broken_connection_and_a_reload(page, server, project, tmp_path, tolerated):
    tolerated.append("ERR_CONNECTION_RESET")
    image = noise(2, 3, 1200, 1300)
    path = saved(tmp_path / "two.ome.tif", tiff(image, ome=True, metadata={"axes": "CZYX"}))
    offsets, line_is_up = [], False

    def line(route):
        offsets.append(int(route.request.url.rpartition("=")[2]))
        route.continue_() if line_is_up or offsets[-1] == 0 else route.abort("connectionreset")

    page.route("**/files/0/*", line)
    page.get_by_label("Files to import").set_input_files(path)
    expect(page.get_by_text("The connection is lost")).to_be_visible()
    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    line_is_up = True
    page.get_by_label("Files to import").set_input_files(path)
    page.get_by_label("Which channel?").select_option("1")
    expect(page.get_by_text("1300 × 1200 pixels, 3 slices")).to_be_visible()
    (volume,) = confirm(page, server, project)
    assert offsets.count(0) == 1
    tile = server.owner.request("GET", f"volumes/{volume['id']}/tiles/xy/0/2/2/2/").content
    assert tile == image[1, 2, 1024:, 1024:].tobytes()


def test_a_cut_off_file_is_explained_and_micrographs_come_in_as_a_batch(page, server, project, tmp_path):
    page.get_by_label("Files to import").set_input_files(saved(tmp_path / "cut.tif", tiff(noise(4, 40, 40))[:3000]))
    expect(page.get_by_role("alert")).to_contain_text("cut.tif: the file is cut off")
    assert server.owner.get(f"projects/{project}/volumes/") == []

    calibrated = tiff(noise(30, 30), imagej=True, resolution=(0.5, 0.5), metadata={"unit": "nm"})
    files = {"a.tif": calibrated, "b.png": png(noise(20, 50)), "c.png": png(noise(9, 9))}
    files |= {"blurred.png": png(noise(8, 8)), "a_groundtruth.png": png(np.eye(30, dtype=bool))}
    page.get_by_label("Folder to import").set_input_files(saved(tmp_path / "grid", files))
    page.get_by_label("Import blurred.png").uncheck()
    page.get_by_label("Pixel size of all 2 files that state none").fill("1,5")
    volumes = confirm(page, server, project, "Import 3 volumes")
    assert [(one["name"], one["voxel_size_nm"][1]) for one in volumes] == [("a", 2), ("b", 1.5), ("c", 1.5)]
    page.get_by_label("Is every mitochondrion painted").select_option("test")
    page.get_by_role("button", name="Import 1 mask").click()
    expect(page.get_by_text("1 mask imported")).to_be_visible()

    masks = {"b_mask.png": png(np.eye(20, 50, dtype=bool)), "c_mask.png": png(np.eye(9, dtype=bool))}
    page.get_by_label("Folder to import").set_input_files(saved(tmp_path / "masks", masks))
    page.get_by_label("Is every mitochondrion painted").select_option("train")
    page.get_by_role("button", name="Import 2 masks").click()
    expect(page.get_by_text("2 masks imported")).to_be_visible()
    sets = server.owner.get(f"projects/{project}/label-sets/")
    assert [(each["volume"]["name"], each["train_regions"]) for each in sets] == [("a", 0), ("b", 1), ("c", 1)]

    again = {"a.tif": calibrated, "b.png": png(noise(20, 50, seed=1)), "c.png": files["c.png"]}
    page.get_by_label("Folder to import").set_input_files(saved(tmp_path / "again", again))
    expect(page.get_by_text("Already imported as")).to_have_count(2)
    expect(page.get_by_label("Import b.png")).to_be_checked()
    expect(page.get_by_role("button", name="Import 1 volume")).to_be_visible()


def test_one_faulty_slice_is_replaced_and_another_left_out(page, server, project, tmp_path):
    sound = png(noise(90, 90), "JPEG")
    folder = saved(tmp_path / "stack", {f"s{z}.jpg": sound for z in range(5)} | {"s1.jpg": sound[:2000], "s3.jpg": b""})
    page.get_by_label("Folder to import").set_input_files(folder)
    expect(page.get_by_role("alert")).to_contain_text("s3.jpg: the file is empty")
    page.get_by_role("button", name="Replace it").click()
    saved(folder / "s3.jpg", sound)
    sent = []
    page.on("request", lambda request: request.method == "PUT" and sent.append(request.url))
    page.get_by_label("Folder to import").set_input_files(folder)

    page.get_by_label("Pixel width, X (nm)").fill("7")
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_role("button", name="Leave out s1.jpg").click()
    expect(page.get_by_text("90 × 90 pixels, 5 slices")).to_be_visible()
    page.get_by_label("Where a section is missing").select_option("close")
    expect(page.get_by_text("90 × 90 pixels, 4 slices")).to_be_visible()
    (volume,) = confirm(page, server, project)
    assert (volume["shape"][0], volume["voxel_size_nm"][2], len(sent)) == (4, 7, 1)


def test_a_stacks_sparse_masks_survive_a_reload_and_count_where_traced(page, server, project, tmp_path):
    files = {f"raw/{z}.png": png(plane) for z, plane in enumerate(noise(*BALLS.shape))}
    files |= {f"mitochondria/{z}.png": png(plane) for z, plane in enumerate(only([5, 15]))}
    page.get_by_label("Folder to import").set_input_files(saved(tmp_path / "block", files))
    expect(page.get_by_text("Answer first: Which set of slices?")).to_be_visible()
    page.get_by_label("Which set of slices?").select_option("raw")
    expect(page.get_by_label("Import “mitochondria” next, as its mask")).to_be_checked()
    (volume,) = confirm(page, server, project)
    page.reload()
    expect(page.get_by_text("2 of 20 slices count: 5, 15")).to_be_visible()
    page.get_by_label("18 slices are empty").select_option("background")
    expect(page.get_by_text("All 20 slices count")).to_be_visible()
    page.get_by_label("18 slices are empty").select_option("untraced")
    page.get_by_label("Is every mitochondrion painted").select_option("train")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("button", name="Choose files")).to_be_visible()
    (layer,) = server.owner.get(f"volumes/{volume['id']}/layers/")
    assert [region["box"]["start"][0] for region in server.owner.get(f"layers/{layer['id']}/regions/")] == [5, 15]


def test_in_a_batch_every_file_is_accounted_for_and_each_mask_is_its_own(page, server, project, tmp_path):
    mask = BALLS[9] > 0
    files = {f"images/{name}.tif": tiff(noise(*mask.shape)) for name in ("A0", "A2", "B2")} | {"images/C4.xcf": b"x"}
    files["images/B2.tif"] = files["images/B2.tif"][:3000]
    files |= {f"masks/{name}.png": png(mask) for name in ("A0", "B0", "B2")} | {"masks/A2.png": png(~mask)}
    page.get_by_label("Folder to import").set_input_files(saved(tmp_path / "study", files))
    page.get_by_text("Separate images").click()
    expect(page.get_by_text("1 mask is left out with its image")).to_contain_text("masks/B2.png")
    expect(page.get_by_text("in no format that Mitoweb reads")).to_contain_text("images/C4.xcf")
    volumes = confirm(page, server, project, "Import 2 volumes")

    expect(page.get_by_role("row").filter(has_text="masks/B0.png")).to_contain_text("A guess")
    expect(page.get_by_label("Import masks/B0.png")).not_to_be_checked()
    expect(page.get_by_text("Say which part of masks/A2.png is mitochondria first")).to_be_visible()
    page.get_by_label("Mitochondria in masks/A2.png").select_option("black")
    page.get_by_role("button", name="Import 2 masks").click()
    expect(page.get_by_text("2 masks imported")).to_be_visible()
    layers = [layer for volume in volumes for layer in server.owner.get(f"volumes/{volume['id']}/layers/")]
    assert [(layer["name"], layer["instance_count"]) for layer in layers] == [("A0", 6), ("A2", 6)]


def test_files_that_fail_are_listed_retried_or_left_out_with_their_masks(page, server, project, tmp_path):
    images = {f"images/cell {number}.png": png(noise(30, 30)) for number in range(12)}
    masks = {name.replace("images", "masks"): png(np.eye(30, dtype=bool)) for name in images}
    page.get_by_label("Folder to import").set_input_files(saved(tmp_path / "cells", images | masks))
    page.get_by_text("Separate images").click()
    start = page.get_by_role("button", name="Import 12 volumes")
    expect(start).to_be_enabled()
    page.evaluate("scrollTo(0, 0)")
    expect(start).to_be_in_viewport(ratio=1)

    sent = [next(server.data_dir.glob(f"uploads/*/cells/images/cell {number}.png")) for number in (3, 7)]
    for file in sent:
        file.write_bytes(bytes(file.stat().st_size))
    start.click()
    expect(page.get_by_role("alert")).to_contain_text("10 of 12 done, 2 failed")
    page.reload()
    failed = page.get_by_label("What failed").get_by_role("listitem")
    expect(failed).to_contain_text(["images/cell 3.png", "images/cell 7.png"])
    sent[0].write_bytes(images["images/cell 3.png"])
    page.get_by_role("button", name="Retry the rest").click()
    expect(page.get_by_role("alert")).to_contain_text("11 of 12 done, 1 failed")
    cards = page.get_by_label("Volumes", exact=True).get_by_role("link")
    expect(cards).to_have_text([f"cell {number}" for number in range(12) if number != 7])

    page.get_by_role("button", name="Go on without the rest").click()
    expect(page.get_by_text("masks/cell 7.png: its name points to images/cell 7.png")).to_be_visible()
    page.get_by_role("button", name="Import 11 masks").click()
    expect(page.get_by_text("11 masks imported")).to_be_visible()
    expect(page.get_by_role("button", name="Choose files")).to_be_visible()
    expect(page.get_by_role("alert")).to_have_count(0)


def test_rois_come_with_their_image_and_a_flipped_mask_is_turned(page, server, project, tmp_path):
    image, mask = dark_blobs(1, 96, 96)
    rois = roi_set(cell=roi(square(1, 1, 60)), a=roi(square(4, 4, 5)), b=roi(square(14, 4, 5)))
    files = saved(tmp_path / "in", {"em.png": png(image[0]), "RoiSet.zip": rois})
    page.get_by_label("Files to import").set_input_files(list(files.iterdir()))
    expect(page.get_by_label("Import “RoiSet.zip” next, as its mask")).to_be_checked()
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_label("Which ROIs are mitochondria?").select_option("inner")
    expect(page.get_by_text("2 objects, 50 voxels")).to_be_visible()
    (volume,) = confirm(page, server, project)
    assert volume["name"] == "em"

    page.goto(f"{server.url}/volumes/{volume['id']}")
    page.get_by_role("button", name="Import a mask").first.click()
    page.get_by_label("Files to import").set_input_files(saved(tmp_path / "turned.png", png(mask[0, ::-1])))
    expect(page.get_by_text("fits its image far better")).to_be_visible()
    page.get_by_label("Which way round?").select_option(label="Flipped top to bottom (suggested)")
    expect(page.get_by_text("fits its image far better")).to_be_hidden()
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_role("button", name="More for turned").click()
    page.get_by_role("menuitem", name="Export", exact=True).click()
    page.get_by_label("Format").select_option("rois")
    with page.expect_download() as download:
        page.get_by_role("button", name="Export", exact=True).click()
    with zipfile.ZipFile(download.value.path()) as exported:
        assert exported.namelist()[0] == "mito-1.roi"
