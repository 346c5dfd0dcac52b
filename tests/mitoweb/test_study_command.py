"""`mitoweb study`, and what `measure` and `inspect` make of a data bar."""

import csv
import json
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner
from pytest import approx
from scipy import stats

from mitoweb.cli import main
from segmentation.prediction import blocks
from segmentation.reporting import study_files
from segmentation.reporting.study_plots import StudyPlot
from tests.support.files import noise, png, saved, tiff
from tests.support.micrographs import micrograph
from tests.support.sections import blanked, rods
from tests.support.studies import BAR_LENGTH, HEIGHT, SIDES, WIDTH, camera_folders, squares, tissue, with_data_bar

IMAGES, MASKS = camera_folders()
CALIBRATED = tiff(noise(9, 9), imagej=True, resolution=(99, 99), metadata={"unit": "um"})
STUDY = "study images --masks masks --levels group,animal --out out"


def run(command):
    return CliRunner().invoke(main, command.split())


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path, {"images": IMAGES, "masks": MASKS})


@pytest.fixture
def undrawn(monkeypatch):
    """The plots are most of a small study's time, and one test draws them all."""
    monkeypatch.setattr(study_files, "plot_of", lambda *given: StudyPlot("<svg/>", b"", False))


def test_camera_folders_become_tests_of_animals_and_a_report(here):
    hostile = "=$x$ & b"
    for folder in ("images", "masks"):
        (here / folder / "treated").rename(here / folder / hostile)
    saved(here / "images/control/m2/img_009.tif", IMAGES["control/m2/img_001.tif"])
    result = run(f"{STUDY} --voxel-size ?,100,100")
    assert result.exit_code == 0, result.output
    assert "img_009.tif is left out. It has no mask." in result.output
    out = here / "out"

    images = {row["path"]: row for row in rows_of(out / "images.csv")}
    counts = [images[f"control/{name}.tif"]["count"] for name in ("m1/img_001", "m1/img_002", "m2/img_009")]
    assert counts == ["4", "0", ""]
    assert float(images["control/m1/img_001.tif"]["tissue_area_um2"]) == HEIGHT * WIDTH / 100
    animals = rows_of(out / "animals.csv")
    assert [(row["group"], row["animal"]) for row in animals[2:4]] == [("control", "m3"), (f"'{hostile}", "m1")]
    areas = [side**2 / 100 for side in SIDES.values()]
    assert [float(row["area_um2"]) for row in animals] == approx(areas)
    assert [float(row["density_per_um2"]) for row in animals] == approx([4 / 480] + [8 / 480] * 5, rel=1e-3)
    tests = {row["quantity"]: row for row in rows_of(out / "comparisons.csv")}
    assert float(tests["area_um2"]["p"]) == approx(stats.ttest_ind(areas[:3], areas[3:], equal_var=False).pvalue)
    assert (tests["area_um2"]["n_first"], tests["solidity"]["p"]) == ("3", "")
    assert len(rows_of(out / "mitochondria.csv")) == 6 * 11

    prism = list(csv.reader((out / "prism/area_um2.csv").read_text("utf-8-sig").splitlines()))
    assert prism[:2] == [["control", "", "", f"'{hostile}", "", ""], ["m1", "m2", "m3"] * 2]
    assert [row[:2] for row in prism[2:]] == [["0.64", "1.0"]] * 2 + [["", "1.0"]] * 2
    book = openpyxl.load_workbook(out / "study.xlsx")
    assert (book["animals"]["A5"].value, book["animals"]["A5"].data_type) == (hostile, "s")
    assert book["mitochondria"].max_row == 1 + 6 * 11

    report = (out / "report.html").read_text("utf-8")
    assert "The unit of analysis was the animal (control, n = 3; =$x$ &amp; b, n = 3)." in report
    assert {path.name for path in out.glob("plots/*")} == {
        f"{name}.{kind}" for name in tests for kind in ("svg", "png")
    }
    plot = ElementTree.parse(out / "plots/area_um2.svg")
    assert hostile in [text.text for text in plot.iterfind(".//{*}text")]
    links = {link.findtext("{*}title"): link.get("href") for link in plot.iterfind(".//{*}a")}
    assert len(links) == 2 * 11 + 11
    page, _, anchor = links["control/m2/img_001.tif, mitochondrion 2: 1"].partition("#")
    assert re.search(f'<h1>control/m2/img_001.tif</h1>.*id="{anchor}"', (out / page).read_text("utf-8"), re.DOTALL)


def test_without_animals_or_a_pixel_size_it_says_so(here, undrawn):
    result = run(STUDY.replace("group,animal", "group"))
    assert "images are being treated as independent" in result.output
    assert "sizes are in pixels" in (here / "out/report.html").read_text("utf-8")
    tests = {row["quantity"]: row for row in rows_of(here / "out/comparisons.csv")}
    assert [tests[name]["n_first"] for name in ("area_px2", "density_per_px2")] == ["5", "6"]


def test_a_sheet_gives_factors_and_sizes_to_files_whose_masks_lie_beside_them(here, undrawn):
    for number, name in enumerate("abcd"):
        files = {f"{name}.tif": IMAGES["control/m1/img_001.tif"], f"{name}_mask.png": png(squares(6 + number))}
        saved(here / "flat", files)
    saved(here / "s.csv", b"File;Diet;Rat;Pixel size (nm)\na;Fat;1;100\nb;fat ;2;100\nc;lean;3;50,0\nd;lean;4;100\n")
    result = run("study flat --masks flat --sheet s.csv --levels Diet,rat --out out")
    assert "Taken as the same: “fat” and “Fat”" in result.output
    found = [(row["Diet"], float(row["area_um2"])) for row in rows_of(here / "out/animals.csv")]
    assert found == [("Fat", 0.36), ("Fat", 0.49), ("lean", 0.16), ("lean", 0.81)]


def test_stacks_are_counted_without_what_their_last_slice_cuts(here, undrawn):
    ids = np.zeros((6, 30, 30), np.uint8)
    ids[:2, 3:6, 3:6], ids[2:4, 10:15, 10:15], ids[4:, 20:24, 20:24] = 1, 2, 3
    for animal in SIDES:
        saved(here, {f"stacks/{animal}/s.tif": tiff(noise(6, 30, 30)), f"ids/{animal}/s.tif": tiff(ids)})
    assert run("study stacks --masks ids --levels group,animal --out out --voxel-size 100,100,100").exit_code == 0
    row = rows_of(here / "out/animals.csv")[0]
    assert [float(row[name]) for name in ("count", "volume_um3", "tissue_volume_um3")] == [2, 0.05, 5.4]


def test_a_model_is_made_ready_once_and_its_masks_give_the_same_study(here, undrawn, monkeypatch):
    for seed, group in enumerate("ab"):
        saved(here / f"new/{group}/1.tif", tiff(micrograph((1, 192, 192), seed=seed)[0][0]))
    made, real = [], blocks.ReadyModel.__init__
    monkeypatch.setattr(blocks.ReadyModel, "__init__", lambda *given: made.append(1) or real(*given))
    result = run("study new --model starter --levels group --out out --voxel-size ?,10,10")
    assert "nobody has checked them" in result.output
    assert len(made) == 1
    assert run("study new --masks out/masks --levels group --out again --voxel-size ?,10,10").exit_code == 0
    first, second = (rows_of(here / name / "mitochondria.csv") for name in ("out", "again"))
    assert first and first == second


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"images/control/stray.tif": IMAGES["control/m1/img_001.tif"]}, "stray.tif: it lies in fewer folders"),
        ({"images/control/m1/img_001.tif": b"II*\0"}, "img_001.tif: "),
        ({"images/treated/m1/img_001.tif": tiff(noise(5, 30, 30))}, "img_001.tif is a stack"),
        ({"images/treated/m1/img_001.tif": CALIBRATED}, "it states no pixel size, but"),
        ({"masks/control/m1/img_001.png": png(squares(8)[:90])}, "img_001.png: "),
        ({"masks/control/m1/img_001.png": png(~squares(8))}, "add --invert"),
        ({"masks/control/m1/img_001_mask.png": png(squares(8))}, "are named as the mask of control/m1/img_001.tif"),
    ],
)  # fmt: skip
def test_bad_input_gets_one_line_and_leaves_nothing(here, files, message):
    saved(here, files)
    result = run(STUDY)
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert message in result.output
    assert {path.name for path in here.iterdir()} == {"images", "masks"}


def test_measure_and_inspect_leave_out_the_data_bar(here):
    saved(here, {"a.tif": tiff(with_data_bar(tissue())), "a.png": png(squares(8))})
    facts = json.loads(run("inspect a.tif --json").stdout)
    assert (facts["tissue_box"], facts["scale_bar_px"]) == ([0, 0, HEIGHT, WIDTH], BAR_LENGTH)
    said = run("measure a.png --image a.tif --out a.csv --voxel-size ?,100,100").output
    assert "6 mitochondria, 4 at the edge; 0.025 per µm²" in said
    assert float(rows_of(here / "a.csv")[1]["mean_grey"]) == approx(tissue()[30:38, 40:48].mean())
    assert "3 at the edge" in run("measure a.png --out b.csv").output


def test_a_bad_section_is_bridged_and_follows_its_stack_into_the_study(tmp_path, monkeypatch, undrawn):
    monkeypatch.chdir(tmp_path)
    image, ids = (array[1:-1] for array in rods())
    for group, bad in ("control", []), ("treated", [5]):
        for folder, array in ("images", image), ("masks", (ids > 0).astype(np.uint8)):
            (tmp_path / folder / group).mkdir(parents=True)
            (tmp_path / folder / group / "a.tif").write_bytes(tiff(blanked(array, bad), photometric="minisblack"))
    result = run("study images --masks masks --levels group --out out --voxel-size 50,8,8")
    control, treated = rows_of(tmp_path / "out/images.csv")
    assert (control["count_cut"], treated["count_cut"], control["cautions"]) == ("3", "3", "")
    assert float(treated["volume_fraction"]) == approx(float(control["volume_fraction"]), rel=0.02)
    assert treated["cautions"].startswith("Slice 5 is blank.")
    assert "(control: 0 of 1; treated: 1 of 1)" in result.stderr
    assert "Slice 5 is blank." in (tmp_path / "out/report.html").read_text(encoding="utf-8")
