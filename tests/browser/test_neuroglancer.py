"""A share link in Neuroglancer. The public viewer is never opened.

To try the real program, `pip install --no-deps --target FOLDER neuroglancer`, and name FOLDER in the variable
MITOWEB_TEST_NEUROGLANCER.
"""

import io
import os
from http.server import SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage

from tests.support.local_servers import served
from tests.support.seeding import add_volume, seeded
from tests.support.workbench import Labels

INSTALLED = os.environ.get("MITOWEB_TEST_NEUROGLANCER")
# The build in that package starts only under such a path.
PATH = "/v/local/"
VOLUMES = {
    "thick": ((12, 300, 700), "uint8", (50, 4.6, 4.6)),
    "no thickness": ((120, 300, 300), "float64", (None, 8, 8)),
    "no size": ((1, 300, 400), "int16", (None, None, None)),
}


def block(shape):
    """It holds the middle voxel, and is not centred on it."""
    return np.s_[shape[0] // 3 : shape[0] * 3 // 4 + 1, 101:180, shape[2] // 2 - 31 : shape[2] // 2 + 90]


def _make(project, names):
    made = {}
    for name in names:
        shape, dtype, size = VOLUMES[name]
        image = np.zeros(shape, dtype)
        image[block(shape)] = 200
        made[name] = add_volume(project, name, image, size).pk
    return made


@pytest.fixture(scope="module")
def volumes(server):
    project = server.owner.post("projects/", {"name": "Shared"})["id"]
    return seeded(server, project, _make, list(VOLUMES) if INSTALLED else ["thick"])


@pytest.fixture(scope="module")
def viewer_url():
    class Files(SimpleHTTPRequestHandler):
        def translate_path(self, path):
            folder = Path(INSTALLED, "neuroglancer", "static", "client") if INSTALLED else Path(__file__).parent
            return str(folder / path.removeprefix(PATH).lstrip("/"))

    with served(Files) as url:
        yield url + PATH


def opened(page, server, volumes, name, viewer_url):
    volume = server.owner.get(f"volumes/{volumes[name]}/")
    labels = Labels(server.owner, volume)
    values = labels.blank()
    values[block(values.shape)] = 2**31 + 5
    labels.write(values)
    session = server.owner.get("session/")
    assert session["neuroglancer_url"].startswith("https://")
    page.route("**/api/v1/session/", lambda route: route.fulfill(json=session | {"neuroglancer_url": viewer_url}))
    page.goto(f"/volumes/{volume['id']}")
    page.get_by_role("button", name="More for this volume").click()
    page.get_by_role("menuitem", name="Open in another program").click()
    expect(page.get_by_text(f"Neuroglancer is a page of {viewer_url.split('/')[2]}.")).to_be_visible()
    with page.context.expect_page() as tab:
        page.get_by_role("button", name="Open in Neuroglancer").click()
    return tab.value


def test_one_click_makes_a_link_and_opens_it_in_another_sites_page(page, server, volumes, viewer_url, tolerated):
    tolerated.append(r"status of 40[34]")
    tab = opened(page, server, volumes, "thick", viewer_url)
    link = page.get_by_label("Neuroglancer link").input_value()
    assert link.startswith(f"{viewer_url}#!{server.url}/api/v1/shared/")
    assert tab.evaluate("[performance.getEntriesByType('navigation')[0].name, opener, document.referrer]") == [
        link, None, ""
    ]  # fmt: skip
    read = "async (url) => (await fetch(url)).json()"
    assert [layer["type"] for layer in tab.evaluate(read, link.partition("#!")[2])["layers"]] == [
        "image",
        "segmentation",
    ]
    page.get_by_role("button", name="Revoke").click()
    expect(page.get_by_role("button", name="Make a link")).to_be_visible()
    assert "revoked" in tab.evaluate(read, link.partition("#!")[2])["detail"]


@pytest.mark.skipif(not INSTALLED, reason="MITOWEB_TEST_NEUROGLANCER names no copy of Neuroglancer")
@pytest.mark.parametrize("name", VOLUMES)
def test_neuroglancer_shows_image_and_labels_in_register(page, server, volumes, viewer_url, tolerated, name):
    tolerated.append("status of 404")  # It looks for the keys of each version of Zarr, and for its Python server.
    tab = opened(page, server, volumes, name, viewer_url)
    shape, _, size = VOLUMES[name]
    ready = "() => window.viewer?.layerManager.managedLayers.length > 1 && viewer.isReady()"
    tab.wait_for_function(ready)
    space = tab.evaluate("(({ scales, units }) => [[...scales], units])(viewer.coordinateSpace.value)")
    assert space[0] == pytest.approx([side * 1e-9 if side else 1 for side in reversed(size)], rel=1e-9, abs=0)
    assert space[1] == ["m" if side else "" for side in reversed(size)]

    def box_of(layer, layout, scale):
        """Where one layer alone is not black."""
        look = {"showDefaultAnnotations": False, "showScaleBar": False, "crossSectionBackgroundColor": "#000000"}
        tab.evaluate(
            """([layer, state]) => {
                const { layerManager: { managedLayers } } = viewer;
                viewer.state.restoreState(state);
                const shown = managedLayers.findLastIndex((each) => each.layer.type === layer);
                managedLayers.forEach((each, place) => each.setVisible(place === shown));
            }""",
            [layer, look | {"layout": layout, "crossSectionScale": scale}],
        )
        tab.wait_for_timeout(500)
        tab.wait_for_function(ready)
        picture = Image.open(io.BytesIO(tab.locator(".neuroglancer-rendered-data-panel").screenshot()))
        lit = np.asarray(picture.convert("RGB"))[60:-60, 60:-60].max(axis=2) > 30
        (found,) = ndimage.find_objects(lit.astype(int))
        return np.array([[span.start, span.stop] for span in found])

    sides = np.array([side or size[2] or 1 for side in size]) / (size[2] or 1)
    lengths = np.array([span.stop - span.start for span in block(shape)]) * sides
    for layout, axes, scale in [("xy", [1, 2], 0.25), ("xy", [1, 2], 2), ("xz", [0, 2], 0.25)][: 2 + (shape[0] > 1)]:
        image, labels = box_of("image", layout, scale), box_of("segmentation", layout, scale)
        slack = 0 if scale < 1 else 1  # A coarser level of the image has means, and one of the labels samples.
        assert np.abs(image - labels).max() <= slack
        assert np.ptp(image, axis=1) == pytest.approx(lengths[axes] / scale, abs=1 + slack)
