"""The manual's links lead somewhere, and its examples run."""

import csv
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
import yaml
from click.testing import CliRunner

from mitoweb.cli import main
from segmentation.io import open_image
from segmentation.synthetic import generate
from tests.support.blobs import blobs
from tests.support.files import saved, tiff
from tests.support.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture(scope="module")
def routes():
    paths = yaml.load((ROOT / "docs" / "openapi.yaml").read_text(), yaml.CSafeLoader)["paths"]
    found = {(method, path.removeprefix("/api/v1/")) for path, methods in paths.items() for method in methods}
    return found | {("post", "regions/{id}/STEP/")}


def code(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / f"{page}.md").read_text(), re.DOTALL))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_routes_that_are_named_exist(page, routes):
    named = re.findall(r"`(GET|POST|PUT|PATCH|DELETE) ([a-z][^`? ]*)", page.read_text())
    assert [(method, path) for method, path in named if (method.lower(), path) not in routes] == []


def test_the_api_example_runs(server, tmp_path):
    sample, token = generate((6, 96, 128)), server.owner.post("account/tokens/", {"name": "Example"})["secret"]
    (tmp_path / "raw").mkdir()
    for z, plane in enumerate(sample.image):
        saved(tmp_path / "raw" / f"{z}.tif", tiff(plane))
    saved(tmp_path / "mask.tif", tiff(sample.labels))
    arguments = [f"{server.url}/", token, "raw/", "mask.tif", "20,10,10", "0.02"]
    said = subprocess.check_output([sys.executable, "-c", code("api", "python"), *arguments], text=True, cwd=tmp_path)
    voxels = np.unique(sample.labels[sample.labels > 0], return_counts=True)[1]
    kept = f"{(voxels >= np.median(voxels)).sum()} of {len(voxels)} kept"
    assert re.fullmatch(rf"Jaccard [01]\.\d+\n{kept}\nSend .* http://[\d.:]+/join#\S+\n500 voxels approved\n", said)
    assert (tmp_path / "table.csv").read_text("utf-8-sig").startswith("id,voxels,volume_um3")
    assert "<html" in (tmp_path / "report.html").read_text()
    with open_image(tmp_path / "ids.ome.tif") as ids:
        assert (ids.array.shape, ids.voxel_size) == ((6, 96, 128), (20, 10, 10))


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    image, labels = blobs((12, 96, 192), radius=12, flattening=2)
    for name, array in {"stack": image, "truth": labels, "ids": labels}.items():
        saved(tmp_path / f"{name}.tif", tiff(array))
    made = {}
    exec(code("python", "python").replace("minutes=4", "steps=15"), made)
    assert capsys.readouterr().out.splitlines()[0] == str(labels.max())
    assert made["scores"].voxel.jaccard > 0.5 and made["profile"].any()
    assert len(list(tmp_path.glob("surface_*.npz"))) == made["count"] > 0
    with open_image(tmp_path / "found.ome.tif") as found:
        np.testing.assert_array_equal(found.array[:, :, :], made["ids"])


def test_the_tutorials_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("training", "testing")):
        image, labels = blobs((24, 96, 96), seed=seed, radius=12)
        saved(tmp_path / f"{name}.tif", tiff(image))
        saved(tmp_path / f"{name}_groundtruth.tif", tiff((labels != 0).astype("uint8") * 255))
    for line in code("tutorial", "sh").replace("--minutes 4", "--steps 40").splitlines():
        program, *arguments = shlex.split(line)
        result = CliRunner().invoke(main, arguments)
        assert (program, result.exit_code) == ("mitoweb", 0), result.output
    rows = list(csv.DictReader((tmp_path / "mitochondria.csv").read_text("utf-8-sig").splitlines()))
    assert rows and all(float(row["volume_um3"]) > 0 for row in rows)
