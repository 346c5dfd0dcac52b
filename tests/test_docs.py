"""The manual's links lead somewhere, and its API example runs."""

import re
import subprocess
import sys

import pytest

from segmentation.synthetic import generate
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
