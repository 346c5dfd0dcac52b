"""The manual's links lead somewhere, and its examples run."""

import csv
import re
import shlex
import subprocess
import sys

import pytest
from click.testing import CliRunner

from mitoweb.cli import main
from segmentation.synthetic import generate
from tests.blobs import blobs
from tests.files import saved, tiff
from tests.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_the_api_example_runs(server, tmp_path):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL)
    sample, token = generate((6, 96, 128)), server.owner.post("account/tokens/", {"name": "Example"})["secret"]
    files = [saved(tmp_path / f"{name}.tif", tiff(getattr(sample, name))) for name in ("image", "labels")]
    said = subprocess.check_output([sys.executable, "-c", code, server.url, token, *files, "0.02"], text=True)
    assert re.fullmatch(r"Jaccard [01]\.\d+\n", said)


def test_the_tutorials_commands_run(tmp_path, monkeypatch):
    [commands] = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("training", "testing")):
        image, labels = blobs((24, 96, 96), seed=seed, radius=12)
        saved(tmp_path / f"{name}.tif", tiff(image))
        saved(tmp_path / f"{name}_groundtruth.tif", tiff((labels != 0).astype("uint8") * 255))
    for line in commands.replace("--minutes 4", "--steps 40").splitlines():
        program, *arguments = shlex.split(line)
        result = CliRunner().invoke(main, arguments)
        assert (program, result.exit_code) == ("mitoweb", 0), result.output
    rows = list(csv.DictReader((tmp_path / "mitochondria.csv").read_text("utf-8-sig").splitlines()))
    assert rows and all(float(row["volume_um3"]) > 0 for row in rows)
