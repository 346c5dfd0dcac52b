"""Bad and lost sections, the borders of an aligned stack, and measuring in boxes."""

import csv
import re

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from pytest import approx

from mitoweb.cli import main
from segmentation.components import label_array
from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.morphometry import measure
from tests.support.files import noise, png, saved
from tests.support.sections import THICK, blanked, bordered, rods, vnc


def column(table, name):
    return [row[name] for row in table.rows]


@pytest.mark.parametrize("bad", [[5], [5, 6], [3, 5]])
@pytest.mark.parametrize("binary", [True, False])
def test_objects_are_bridged_across_bad_sections(bad, binary):
    image, ids = rods()
    whole, cut = measure(ids, voxel_size=THICK, image=image), blanked(ids, bad)
    cut = label_array(cut > 0)[0] if binary else cut
    for given in {"image": blanked(image, bad)}, {"bad_slices": bad}:
        table = measure(cut, voxel_size=THICK, **given)
        for name in "volume_um3", "length_um", "surface_um2", "pieces", "branches", "touches_edge":
            assert column(table, name) == approx(column(whole, name), rel=0.03)
        assert table.summary["volume_fraction"] == approx(whole.summary["volume_fraction"], rel=0.02)
        assert not set(column(table, "z")) & set(bad)
        assert ("under its lowest" in table.warnings[-1]) == binary
    greys = column(measure(cut, image=blanked(image, bad)), "mean_grey")
    assert greys == approx(column(whole, "mean_grey"), rel=0.02)


def test_a_fork_in_the_gap_is_one_and_touching_neighbours_stay_two():
    ids = np.zeros((5, 40, 80), np.uint32)
    ids[:2, 5:15, 5:35], ids[3:, 5:15, 5:15], ids[3:, 5:15, 25:35] = 1, 2, 3
    ids[:2, 25:35, 10:30], ids[:2, 25:35, 30:50], ids[3:, 25:35, 15:35], ids[3:, 25:35, 35:55] = 4, 5, 6, 7
    table = measure(ids, bad_slices=[2])
    assert (column(table, "id"), column(table, "pieces")) == ([1, 4, 5], [1, 1, 1])


def test_what_somebody_drew_or_numbered_is_kept():
    _, ids = rods()
    ids[5, 0, 0] = 9
    assert column(measure(ids, bad_slices=[5]), "voxels") == column(measure(ids), "voxels")
    ids[5], ids[3:5, 52:60, 2:10], ids[6:8, 52:60, 7:15] = 0, 10, 11
    assert column(measure(ids, bad_slices=[5]), "id") == [1, 2, 3, 10, 11]


@pytest.mark.parametrize("bad", [[0], [10, 11], [3, 4, 5, 6, 7]])
def test_a_gap_at_an_end_or_too_long_is_an_edge(bad):
    ids = np.zeros((12, 30, 30), np.uint32)
    ids[1:11, 10:20, 10:20] = 1
    table = measure(blanked(ids, bad), voxel_size=THICK, bad_slices=bad)
    assert (column(table, "touches_edge"), column(table, "voxels")) == ([True], [blanked(ids, bad).sum()])
    assert table.summary["tissue_volume_um3"] == approx(table.summary["image_volume_um3"] * (1 - len(bad) / 12))
    assert "Nothing can be bridged" in table.warnings[-1]
    ids[bad, 10:20, 10:20] = 1  # Whoever outlined it there could see it.
    assert measure(ids, voxel_size=THICK, bad_slices=bad) == measure(ids, voxel_size=THICK)


def test_the_borders_of_an_aligned_stack_are_no_tissue_even_in_a_lost_section():
    image, ids = noise(7, 120, 160) // 2 + 60, np.zeros((7, 120, 160), np.uint32)
    widths = [10, 30, 20, 20, 20, 5, 12]
    ids[1:6, 20:30, :50], ids[1:6, 60:70, 80:90] = 1, 2
    for z, width in enumerate(widths):
        image[z, :, :width] = 0
    image[3] = ids[3] = 0
    table = measure(ids, image=image)
    assert table.summary["tissue_volume_px3"] == 120 * sum(160 - width for width in widths)
    assert column(table, "voxels") == [10 * sum(50 - width for width in widths[1:6]), 500]
    assert column(table, "touches_edge") == [True, False]


def test_a_box_measures_as_the_crop_does():
    image, ids = rods()
    for box in Box((2, 5, 12), (11, 60, 70)), Box((4, 0, 10), (5, 64, 96)):
        inside, crop = measure(ids, image=image, within=[box]), measure(ids[box.slices], image=image[box.slices])
        assert inside.columns == crop.columns
        for name in (name for name in crop.columns if not re.fullmatch("[zyx]|centroid.*", name)):
            assert column(inside, name) == approx(column(crop, name))
        assert column(inside, "x") == [x + box.start[2] for x in column(crop, "x")]
        assert [value for name, value in inside.summary.items() if "image" not in name] == approx(
            [value for name, value in crop.summary.items() if "image" not in name]
        )


def test_regions_that_meet_cut_nothing_between_them_and_count_once():
    ids = np.zeros((1, 50, 100), np.uint32)
    ids[0, 5:10, 15:25], ids[0, 18:24, 5:10], ids[0, 30:35, 60:70], ids[0, 30:35, 10:15] = 1, 2, 3, 4
    boxes = [Box((0, 0, 0), (1, 20, 20)), Box((0, 0, 18), (1, 20, 40)), Box((0, 25, 50), (1, 45, 90))]
    table = measure(ids, within=boxes)
    assert (column(table, "id"), column(table, "touches_edge")) == ([1, 2, 3], [False, True, False])
    assert column(table, "in_counting_frame") == [True, False, True]
    assert (table.summary["tissue_area_px2"], table.summary["area_fraction"]) == (1600, 110 / 1600)
    assert not table.cautions
    with pytest.raises(InputError, match="Along Y"):
        measure(ids, within=[Box((0, 0, 0), (1, 51, 9))])


def test_regions_on_both_sides_of_a_bad_slice_take_it_in():
    ids = rods()[1]
    table = measure(
        blanked(ids, [5]), bad_slices=[5], within=[Box((0, 0, 0), (5, 64, 30)), Box((6, 0, 0), (12, 64, 35))]
    )
    assert (column(table, "pieces"), column(table, "touches_edge")) == ([1], [False])
    assert table.summary["tissue_volume_px3"] == 6 * 64 * (30 + 35)


def command(tmp_path, image, mask, *flags):
    for name, array in ("image", image), ("mask", mask):
        tifffile.imwrite(tmp_path / f"{name}.tif", array, photometric="minisblack")
    files = [f"{tmp_path}/mask.tif", "--image", f"{tmp_path}/image.tif", "--out", f"{tmp_path}/t.csv"]
    result = CliRunner().invoke(main, ["measure", *files, "--voxel-size", "50,4.6,4.6", *flags])
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines())) if not result.exit_code else None
    return rows, result.stderr


def test_the_command_bridges_warns_and_takes_boxes(tmp_path):
    image, ids = rods()
    image[5], mask = noise(64, 96), blanked(ids, [5]) > 0
    assert "97" in command(tmp_path, image, mask, "--box", ":,:,0:97")[1]
    assert "is not Z0:Z1" in command(tmp_path, image, mask, "--box", "1,2,3")[1]
    assert not (tmp_path / "t.csv").exists()
    rows, said = command(tmp_path, image, mask, "--box", ":,:,:34", "--box", ":,:,62:")
    assert [row["pieces"] for row in rows] == ["1", "1"]
    assert "Slice 5 does not match" in rows[0]["cautions"] and "Slice 5 does not match" in said


def test_vnc_with_a_blank_slice_has_as_many_mitochondria_as_without(tmp_path):
    image, mask = vnc()
    rows, said = command(tmp_path, blanked(image, [7]), blanked(mask, [7]))
    assert sum(float(row["volume_um3"]) > 0.002 for row in rows) == 41
    assert {row["pieces"] for row in rows} == {"1"} and "Slice 7 is blank" in said
    assert "traced" not in said and "5.4% of the volume" in said


def test_the_black_borders_of_vnc_do_not_dilute_it():
    image, mask, tissue = bordered(*(each[:6, 200:900, 200:900] for each in vnc()), 60)
    table = measure(ids := label_array(mask)[0], image=image)
    assert table.summary["volume_fraction"] == approx(mask.sum() / tissue.sum(), rel=0.005)
    beside = np.unique(ids[:, :, 1:][~tissue[:, :, :-1]])[1:]
    assert len(beside) and all(row["touches_edge"] for row in table.rows if row["id"] in beside)


def test_a_missing_file_can_keep_its_place_and_is_then_bridged(tmp_path):
    ids = rods()[1][1:-1]
    saved(tmp_path, {"mask": {f"s{z:02}.png": png(255 * (ids[z] > 0).astype(np.uint8)) for z in range(10) if z != 4}})

    def run(*flags):
        result = CliRunner().invoke(main, ["measure", f"{tmp_path}/mask", "--out", f"{tmp_path}/t.csv", *flags])
        rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
        return [int(row["voxels"]) for row in rows], rows[0]["cautions"], result.stderr

    (closed, said, _), (kept, _, warned) = run(), run("--missing", "keep")
    assert closed == approx([0.9 * np.count_nonzero(ids == 1)] * 3) and "A section is missing" in said
    assert kept == approx([np.count_nonzero(ids == 1)] * 3, rel=0.01) and "traced" not in warned
