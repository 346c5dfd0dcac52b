"""Snapshots of 2D and 3D views, measured in the files that are saved."""

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage

from tests.support.seeding import add_volume, seeded
from tests.support.workbench import Labels, Viewer

SHAPE, SIZE = (12, 400, 1200), (40, 10, 10)
# A cube of 320 nm, and a rod of a quarter of its volume. The image is bright in and 40 nm around the cube.
CUBE, ROD = np.s_[2:10, 100:132, 100:132], np.s_[4:6, 112:120, 160:288]
VIRIDIS_ENDS = (68, 1, 84), (253, 231, 36)


def _image():
    image = np.random.default_rng(0).integers(60, 140, SHAPE).astype(np.uint8)
    image[1:11, 96:136, 96:136] += 110
    return image


def _make(project):
    return [add_volume(project, name, _image(), size).pk for name, size in [("Sized", SIZE), ("Bare", (None,) * 3)]]


@pytest.fixture(scope="module")
def volumes(server):
    project = server.owner.post("projects/", {"name": "Figures"})["id"]
    return [server.owner.get(f"volumes/{pk}/") for pk in seeded(server, project, _make)]


@pytest.fixture
def labels(server, volumes):
    labels = Labels(server.owner, volumes[0])
    values = labels.blank()
    values[CUBE], values[ROD] = 1, 2
    labels.write(values)
    return labels


@pytest.fixture
def written(page):
    """Gives the texts of the last figure that was drawn."""
    page.add_init_script(
        """const { fillText } = CanvasRenderingContext2D.prototype;
        CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
            window.written = this.canvas.written ??= [];
            window.written.push(text);
            fillText.call(this, text, ...place);
        };"""
    )
    return lambda: page.evaluate("window.written")


def snapshot(page, button="Snapshot", **fields):
    """The saved picture as red, green, blue and alpha."""
    page.get_by_role("button", name=button, exact=True).click()
    dialog = page.get_by_role("dialog")
    for name, value in fields.items():
        field = dialog.get_by_label(name.replace("_", " "), exact=True)
        act = field.set_checked if isinstance(value, bool) else field.select_option if isinstance(value, str) else None
        act(value) if act else field.fill(str(value))
    expect(dialog.locator(".preview")).to_have_attribute("aria-busy", "false")
    with page.expect_download() as download:
        dialog.get_by_role("button", name="Save as PNG").click()
    with Image.open(download.value.path()) as saved:
        assert saved.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        return np.asarray(saved.convert("RGBA")).astype(int)


def box_of(mask):
    (found,) = ndimage.find_objects(mask.astype(int))
    return np.array([[span.start, span.stop] for span in found])


def sides_of(mask):
    return np.ptp(box_of(mask), axis=1)


def bar_length(picture):
    black = (picture == (0, 0, 0, 255)).all(axis=2)[:, : picture.shape[1] // 2]
    return sides_of(ndimage.binary_opening(black, np.ones((2, 25))))[1]


def coloured(picture):
    return np.ptp(picture[..., :3], axis=2) > 25


def test_a_slice_is_drawn_from_its_own_voxels_with_a_true_bar(page, labels, written):
    # On screen it is so small that only a coarser level has been loaded.
    viewer = Viewer(page, labels.volume, layer=labels.id, z=5, zoom=0.2, contrast="0,255", view="all", instance=1)
    picture = snapshot(page, Width=1200, Scale_bar=False)
    inside = labels.stored()[5] > 0
    assert picture.shape == (400, 1200, 4) and (picture[..., 3] == 255).all()
    np.testing.assert_array_equal(picture[~inside, 0], _image()[5][~inside])
    np.testing.assert_array_equal(coloured(picture), inside)

    viewer.page.goto(f"/volumes/{labels.volume['id']}/view?layer={labels.id}&y=116&zoom=0.2&view=all")
    viewer.loaded()
    side = snapshot(page, View="xz", Width=2400, Height=600, Background="clear")
    assert side.shape == (600, 2400, 4) and side[0, 0, 3] == 0
    assert (written(), bar_length(side)) == (["2 µm"], 400)
    assert sides_of(coloured(side)[:, :300]).tolist() == [64, 64]


def test_without_a_pixel_size_the_bar_says_so(page, volumes, written):
    Viewer(page, volumes[1], x=600, y=200, zoom=1)
    page.get_by_role("button", name="Snapshot").click()
    expect(page.get_by_text("the scale bar counts voxels")).to_be_visible()
    page.get_by_label("Width").fill("9000")
    expect(page.get_by_role("button", name="Save as PNG")).to_be_disabled()
    page.get_by_role("button", name="Cancel").click()
    picture = snapshot(page, Area="whole", Width=600)
    assert (written(), bar_length(picture)) == (["200 voxels of unknown size"], 100)


def open_3d(page, labels, instances):
    viewer = Viewer(page, labels.volume, layer=labels.id, contrast="0,255", instance=instances)
    page.get_by_role("tab", name="3D").click()
    look_along(page, "Z")
    return viewer


def look_along(page, axis):
    page.get_by_role("button", name="Look along an axis").click()
    page.get_by_role("menuitem", name=f"Look along {axis}").click()


def figure(page, **fields):
    return snapshot(page, "Snapshot of the 3D view", **{"Width": 600} | fields)


def test_the_3d_bar_is_true_and_the_em_slice_lies_in_its_place(page, labels, written):
    viewer = open_3d(page, labels, "1")
    for plane, axis, width in (("xy", "Z", 2100), ("xz", "Y", 600)):
        page.get_by_label("EM slice").select_option(plane)
        look_along(page, axis)
        picture = figure(page, Width=width, Background="clear")  # The wider one is drawn in parts.
        (text,) = written()
        nanometres = float(text.removesuffix(" nm")) / bar_length(picture)
        cube, bright = coloured(picture), picture.min(axis=2) > 160
        assert sides_of(cube) * nanometres == pytest.approx([320, 320], rel=0.04)
        assert sides_of(ndimage.binary_opening(bright)) * nanometres == pytest.approx([400, 400], rel=0.02)
        assert box_of(cube).mean(axis=1) == pytest.approx(box_of(bright).mean(axis=1), abs=3 / nanometres)
        assert picture[:5, :, 3].max() == picture[:, :5, 3].max() == 0

    # From the front, the slice before the cube hides it, and the cube's own first slice does not.
    page.get_by_label("EM slice").select_option("xy")
    page.get_by_label("Perspective").check()
    look_along(page, "Z")
    for z in (1, 2):
        viewer.enter("Slice", z)
        viewer.loaded(index=z)
        assert coloured(figure(page)).any() == (z == 2)
    assert written()[0].endswith(" nm at centre depth")


def test_colours_follow_a_measure_and_never_an_outdated_one(page, labels, written):
    open_3d(page, labels, "1,2")
    page.get_by_label("Colour by").select_option(label="A measure…")
    page.get_by_role("button", name="Measure", exact=True).click()
    picture = figure(page, Background="white")
    assert written()[1:3] == ["Volume (µm³)", "0.0081"] and written()[-1] == "0.033"
    assert (picture[0] == 255).all()
    foot = len(picture) * 2 // 3
    pieces, count = ndimage.label(coloured(picture)[: foot - 20])
    cube, rod = (np.median(picture[: foot - 20][pieces == piece, :3], axis=0) for piece in range(1, count + 1))
    ramp = picture[box_of(coloured(picture))[0, 1] - 2]
    assert ramp[coloured(ramp[None])[0]][[1, -2], :3] == pytest.approx(np.array(VIRIDIS_ENDS), abs=12)
    assert np.array([rod, cube]) == pytest.approx(np.array(VIRIDIS_ENDS), abs=25)

    box = {"start": [0, 0, 0], "stop": [12, 200, 150]}  # Without the rod.
    labels.api.finished(labels.api.post(f"layers/{labels.id}/measurements/", {"box": box}))
    labels.write(np.full((1, 2, 2), 2), (5, 120, 200))
    expect(page.get_by_text("has been edited since")).to_be_visible()
    expect(page.get_by_label("Colour scale")).to_have_count(0)
    expect(page.get_by_role("button", name="Snapshot of the 3D view")).to_be_disabled()
    page.get_by_role("button", name="Measure again").click()
    expect(page.get_by_label("Colour scale")).to_have_text("Volume (µm³)0.00820.020.033")

    # A box is passed over even if it is the newest.
    labels.api.finished(labels.api.post(f"layers/{labels.id}/measurements/", {"box": box}))
    open_3d(page, labels, "1,2")
    page.get_by_label("Colour by").select_option(label="Volume (µm³)")
    expect(page.get_by_label("Colour scale")).to_have_text("Volume (µm³)0.00820.020.033")


def test_a_centreline_shows_inside_its_surface(page, labels):
    open_3d(page, labels, "2")
    page.get_by_label("Centrelines").check()
    alpha = figure(page, Background="clear", Scale_bar=False)[..., 3]
    (surface, line), (thickness, length) = (box_of(alpha > 0), box_of(alpha == 255)), sides_of(alpha > 0)
    assert line.mean(axis=1) == pytest.approx(surface.mean(axis=1), abs=thickness / 4)
    assert 0 < (alpha[:, 300] == 255).sum() < thickness / 3 and np.ptp(line[1]) > 0.85 * length
