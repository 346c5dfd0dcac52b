"""`inspect`, `align` and `convert` on stacks as a microscope leaves them."""

import csv
import json

import nibabel
import numpy as np
import tifffile

from segmentation.io import ReadOptions, open_image, open_labels
from tests.mitoweb.test_convert import PLACED, run
from tests.support.files import noise, saved, tiff
from tests.support.stacks import jitter, shaken, sound


def facts(*arguments):
    return json.loads(run("inspect", *arguments, "--json").stdout)


def test_a_shaken_stack_is_found_out_and_aligned_with_its_masks(tmp_path):
    (image, ids), shifts = sound(), jitter(12, 20)
    stack, ids = shaken(image, shifts), shaken(ids, shifts)
    stack[7] = 0
    files = {
        "stack.tif": tiff(stack),
        "ids.tif": tiff(ids.astype(np.uint16)),
        "mask.tif": tiff((ids > 0) * np.uint8(255)),
    }
    stack_file, ids_file, mask_file = (saved(tmp_path, files) / name for name in files)
    before = facts(stack_file)
    assert before["bad_slices"] == [7] and before["jitter_px"] > 10 and before["warnings"] == []
    assert "not aligned" in run("inspect", stack_file).stderr and facts(stack_file, "--quick")["bad_slices"] is None

    out, new_ids, new_mask, table = (tmp_path / name for name in ("a.tif", "a_ids.tif", "a_mask.tif", "t.csv"))
    carried = "--carry", ids_file, new_ids, "--carry", mask_file, new_mask
    assert "Slice 7 is blank" in run("align", stack_file, "--out", out, *carried, "--transforms", table).stderr
    after = facts(out)
    assert after["stack_warnings"] == ["Slice 7 is blank."] and after["jitter_px"] < 1
    assert facts(new_mask, "--labels")["kind"] == "binary"
    assert np.array_equal(tifffile.imread(new_mask) > 0, tifffile.imread(new_ids) > 0)
    for row in csv.DictReader(table.read_text().splitlines()):
        z, y, x = (int(float(row[name])) for name in ("slice", "shift_y_px", "shift_x_px"))
        for moved, source in ((out, stack), (new_ids, ids)):
            assert np.array_equal(tifffile.imread(moved)[z, y : y + 160, x : x + 160], source[z])


def test_a_refused_alignment_leaves_nothing(tmp_path):
    many = np.arange(12 * 160 * 160, dtype=np.uint32).reshape(12, 160, 160) // 160 * 70_000
    folder = saved(
        tmp_path, {"stack.tif": tiff(sound()[0]), "noise.tif": tiff(noise(4, 64, 64)), "ids.tif": tiff(many)}
    )
    stack, out = folder / "stack.tif", folder / "out.tif"
    for arguments, cause in (
        ([folder / "noise.tif", "--out", out], "do not match"),
        ([stack, "--out", stack], "named twice"),
        ([stack, "--out", out, "--carry", folder / "noise.tif", folder / "b.tif"], "shape"),
        ([stack, "--out", out, "--carry", folder / "ids.tif", folder / "b.zip"], "b.zip"),
    ):
        assert cause in run("align", *arguments, status=1).stderr
    assert sorted(path.name for path in folder.iterdir()) == ["ids.tif", "noise.tif", "stack.tif"]


def test_a_cropped_and_binned_file_lies_on_its_source(tmp_path):
    image, source, target = noise(6, 40, 50), tmp_path / "s.nii", tmp_path / "t.nii"
    placed = nibabel.Nifti1Image(image.T, PLACED)
    placed.header.set_xyzt_units("micron")
    placed.to_filename(source)
    run("convert", source, target, "--crop", "2:6,10:30,:", "--bin", "2,4,5")
    written = nibabel.load(target)
    means = image[2:, 10:30].reshape(2, 2, 5, 4, 10, 5).mean(axis=(1, 3, 5))
    assert np.array_equal(np.asarray(written.dataobj).T, np.rint(means))
    assert np.allclose(written.affine @ (1, 1, 1, 1), PLACED @ (7, 15.5, 4.5, 1))
    assert np.allclose(facts(target)["voxel_size_nm"], [100, 40, 50])

    ids = np.zeros((2, 9, 8), np.uint16)
    ids[:, 1:, :3], ids[:, 1:, 3:] = 10, 30
    tifffile.imwrite(mask := tmp_path / "ids.tif", ids, photometric="minisblack")
    assert "the last row" in run("convert", mask, tmp_path / "b.tif", "--labels", "--bin", "1,2,2").stderr
    assert np.unique(tifffile.imread(tmp_path / "b.tif")).tolist() == [0, 10, 30]
    assert "0:2" in run("convert", mask, tmp_path / "c.tif", "--crop", "0:3,:,:", status=1).stderr
    assert "Z,Y,X" in run("convert", mask, tmp_path / "c.tif", "--bin", "2", status=2).stderr


def test_a_missing_section_keeps_its_place_only_when_asked(tmp_path):
    image, ids = sound()
    kept = [z for z in range(12) if z != 4]
    slices = saved(tmp_path / "slices", {f"s{10 * z}.tif": tiff(image[z]) for z in kept})
    closed = facts(slices, "--leave-out", "s80.tif")
    assert closed["shape"][0] == 10 and "--missing keep" in closed["warnings"][-1]
    assert "2 sections are missing after slices 3 and 6" in closed["stack_warnings"][0]
    assert facts(slices, "--leave-out", "s80.tif", "--missing", "keep")["bad_slices"] == [4, 8]

    with open_image(slices, options=ReadOptions(missing="keep", reverse=True, leave_out=["s0.tif"])) as source:
        assert (source.lost, source.left_out, source.slice_numbers[6:9]) == ([7], [0], [50, 40, 30])
        assert source.files[6:9] == ["s50.tif", "", "s30.tif"] and not source.array[7:8, :, :].any()
    masks = saved(tmp_path / "masks", {f"m{10 * z}.tif": tiff(ids[z]) for z in kept})
    saved(tmp_path, {"short.tif": tiff(ids[kept])})
    with open_image(slices, options=ReadOptions(missing="keep")) as source:
        for path in (masks, tmp_path / "short.tif"):
            with open_labels(path, image=source) as mask:
                assert mask.labelled_slices is None and np.array_equal(mask.array[:, :, :][kept], ids[kept])
