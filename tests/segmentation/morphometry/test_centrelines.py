"""Pieces, holes, the narrowest place, and centrelines as files."""

import zipfile
from math import pi

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from pytest import approx
from scipy import ndimage

from mitoweb.cli import main
from segmentation.components import label_array
from segmentation.morphometry import measure
from tests.segmentation.morphometry.shapes import arc, dumbbell, line, tube
from tests.support.data import real

CUBES = (20, 20, 20)


def only_row(labels, voxel_size=CUBES):
    (row,) = measure(labels, voxel_size=voxel_size).rows
    return row


def fork():
    return tube([line(end) for end in arc(600, 357)[::40]], 110, CUBES, 1)


def test_pieces_are_not_branches():
    rod = tube([line((1200, 0, 0))], 110, CUBES, None)
    rod[30:34] = 0
    assert [only_row(rod)[name] for name in ("pieces", "branches")] == [2, 1]
    speckled = np.pad(fork(), 6)
    speckled[0, 0, 0] = speckled[-1, -1, -1] = 1
    assert [only_row(speckled)[name] for name in ("pieces", "branches")] == [3, 3]


@pytest.mark.parametrize("shape", [(1, 30, 40), (6, 12, 14)])
def test_pieces_are_connected_parts(shape):
    ids = np.random.default_rng(0).integers(0, 14, shape).astype(np.uint32)
    rows = measure(ids).rows
    assert [row["pieces"] for row in rows] == [label_array(ids == row["id"])[1] for row in rows]


def test_cristae_left_as_holes_do_not_change_the_centreline():
    holed = iio.imread(real("faults/cristae_as_holes.png")) > 0
    row, whole = (only_row(each[None], (None, 10, 10)) for each in (holed, ndimage.binary_fill_holes(holed)))
    assert (row["length_um"], row["branches"]) == (approx(1.4, rel=0.02), 1)
    assert (row["min_diameter_um"], row["area_um2"]) == approx((whole["min_diameter_um"], holed.sum() / 1e4))


@pytest.mark.parametrize("slices", [np.s_[:], np.s_[13:14]])
def test_slits_in_a_tube_do_not_change_its_length_either(slices):
    whole = tube([line((0, 0, 1200))], 240, CUBES, None)
    holed = whole.copy()
    holed[:, :, ::6] *= ~ndimage.binary_erosion(whole, iterations=3)[:, :, ::6]
    row, expected = only_row(holed[slices]), only_row(whole[slices])
    assert row["voxels"] < 0.92 * expected["voxels"]
    assert (row["length_um"], row["branches"]) == (approx(expected["length_um"], rel=0.01), 1)


@pytest.mark.parametrize("radius", [300, 400])
def test_a_ring_is_still_a_ring(radius):
    ring = tube([arc(radius, 360)], 100, (10, 10, 10), None)
    for labels in ring, ring[None, len(ring) // 2]:
        row = only_row(labels, (10, 10, 10))
        assert (row["length_um"], row["branches"]) == (approx(2 * pi * radius / 1000, rel=0.1), 1)
        assert row["min_diameter_um"] == approx(0.2, rel=0.15)


def test_a_hole_as_wide_as_its_wall_makes_a_ring():
    ring = tube([arc(200, 360)], 100, (10, 10, 10), None)
    for labels in ring, ring[None, len(ring) // 2]:
        assert only_row(labels, (10, 10, 10))["length_um"] > 0.9  # Filled, it would be a disc of 0.6.


@pytest.mark.parametrize(("size", "flat"), [(CUBES, False), ((50, 8, 8), False), ((8, 8, 8), True)])
@pytest.mark.parametrize(("seed", "length"), [(0, 400), (1, 100), (2, 400)])
def test_a_nanotunnel_between_two_bodies(size, flat, seed, length):
    assert only_row(dumbbell(size, seed, length=length, flat=flat), size)["min_diameter_um"] == approx(0.08, abs=0.012)


def test_a_tapering_end_is_no_neck_but_a_thin_tail_is():
    z, y, x = np.ogrid[-16:17, -16:17, -80:81]
    spindle = (z / 15) ** 2 + (y / 15) ** 2 + (x / 79) ** 2 < 1
    assert only_row(spindle, (10, 10, 10))["min_diameter_um"] == approx(0.3, abs=0.02)
    tadpole = (z**2 + y**2 + (x + 60) ** 2 < 15**2) | ((z**2 + y**2 < 17) & (x > -60))
    assert only_row(tadpole, (10, 10, 10))["min_diameter_um"] == approx(0.08, abs=0.01)


@pytest.mark.parametrize("slices", [np.s_[:], np.s_[30:31]])
def test_a_body_with_no_waist_is_as_narrow_as_its_shortest_axis(slices):
    z, y, x = np.ogrid[-30:31, -30:31, -90:91]
    ball, rod = z**2 + y**2 + x**2 < 400, (z**2 + y**2 < 400) & (abs(x) < 88)
    pebble = (z / 28) ** 2 + (y / 20) ** 2 + (x / 36) ** 2 < 1
    rows = [only_row(body[slices], (10, 10, 10)) for body in (ball, rod, pebble)]
    assert [row["min_diameter_um"] for row in rows] == approx([0.4] * 3, rel=0.06)
    assert rows[2]["min_diameter_um"] != approx(rows[2]["mean_diameter_um"], rel=0.03)


def test_swc_files_hold_what_was_measured(tmp_path):
    shapes = [fork(), tube([arc(400, 360)], 110, CUBES, 1), tube([[0, 0, 0]], 150, CUBES), dumbbell(CUBES, 1)]
    ids = np.zeros((80, 80, 320), np.uint8)
    for label, shape in enumerate(shapes, 1):
        ids[:, :, 80 * label - 80 :][tuple(map(slice, shape.shape))] = label * shape
    ids[-1, -1, 100] = 2
    tifffile.imwrite(tmp_path / "ids.tif", ids)
    rows = measure(ids, voxel_size=CUBES).rows

    def run(name):
        files = [f"{tmp_path}/ids.tif", "--out", f"{tmp_path}/{name}.csv", "--swc", f"{tmp_path}/{name}"]
        return CliRunner().invoke(main, ["measure", *files, "--voxel-size", "20,20,20"])

    def length(table):
        own = table[table[:, 6] > 0]
        assert (table[:, 0] == np.arange(1, len(table) + 1)).all() and (table[:, 6] < table[:, 0]).all()
        return np.linalg.norm(own[:, 2:5] - table[own[:, 6].astype(int) - 1, 2:5], axis=1).sum()

    assert run("each.zip").exit_code == run("all.swc").exit_code == 0
    with zipfile.ZipFile(tmp_path / "each.zip") as archive:
        tables = [np.loadtxt(archive.open(f"mitochondrion_{row['id']}.swc")) for row in rows]
    assert [length(table) for table in tables] == approx([row["length_um"] for row in rows], rel=0.07)
    assert [np.count_nonzero(table[:, 6] < 0) for table in tables] == [1, 2, 1, 1]
    assert [np.median(table[:, 5]) for table in tables[:2]] == approx([0.11, 0.11], rel=0.12)
    assert 2 * tables[3][:, 5].min() == approx(rows[3]["min_diameter_um"], rel=0.01)
    middle = np.rint(tables[3][tables[3][:, 5].argmin(), 4:1:-1] / 0.02).astype(int)
    assert ids[tuple(middle)] == 4
    assert length(np.loadtxt(tmp_path / "all.swc")) == approx(sum(map(length, tables)))
    assert "a .swc or a .zip" in run("lines.txt").stderr and not (tmp_path / "lines.txt.csv").exists()
