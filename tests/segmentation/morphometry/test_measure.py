import csv
import tracemalloc
from math import pi, sqrt

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from pytest import approx
from skimage.measure import regionprops

from mitoweb.cli import main
from segmentation import streaming
from segmentation.morphometry import _cells, _field, _neighbours, _runs, measure
from tests.segmentation.morphometry.shapes import arc, line, tube
from tests.support.poor_models import specks, sponge

any_grid = pytest.mark.parametrize("voxel_size", [(20, 20, 20), (10, 20, 20), (50, 12, 12)])
RADIUS = 0.11


def only_row(labels, voxel_size):
    (row,) = measure(labels, voxel_size=voxel_size).rows
    return row


@any_grid
@pytest.mark.parametrize("seed", [1, 2])
def test_a_sphere(voxel_size, seed):
    row = only_row(tube([[0, 0, 0]], 250, voxel_size, seed), voxel_size)
    assert row["volume_um3"] == approx(4 / 3 * pi * 0.25**3, rel=0.02)
    assert row["surface_um2"] == approx(4 * pi * 0.25**2, rel=0.02)
    assert (row["length_um"], row["mean_diameter_um"]) == approx((0.5, 0.5), rel=0.1)
    assert (row["sphericity"], row["ovality"], row["complexity_index"]) == approx((1, 1, 9 / (4 * pi)), rel=0.04)
    assert row["branches"] == 1


@any_grid
@pytest.mark.parametrize("seed", [None, 1])
def test_a_bent_tube_with_round_ends(voxel_size, seed):
    row = only_row(tube([arc(450, 180)], 110, voxel_size, seed), voxel_size)
    axis = 0.45 * pi
    assert row["volume_um3"] == approx(pi * RADIUS**2 * (axis + 4 / 3 * RADIUS), rel=0.02)
    assert row["surface_um2"] == approx(2 * pi * RADIUS * (axis + 2 * RADIUS), rel=0.05)
    assert (row["length_um"], row["mean_diameter_um"]) == approx((axis + 2 * RADIUS, 2 * RADIUS), rel=0.04)
    assert row["branches"] == 1


@any_grid
def test_a_bent_tube_cut_off_by_the_edge(voxel_size):
    ring = tube([arc(500, 360)], 110, voxel_size, None)
    row = only_row(ring[:, ring.shape[1] // 2 :], voxel_size)
    assert row["length_um"] == approx(row["volume_um3"] / (pi * RADIUS**2), rel=0.1)
    assert row["touches_edge"]


@any_grid
def test_a_ring_and_a_fork(voxel_size):
    ring = only_row(tube([arc(400, 360)], 110, voxel_size, 1), voxel_size)
    fork = only_row(tube([line(end) for end in arc(600, 357)[::40]], 110, voxel_size, 1), voxel_size)
    assert (ring["branches"], fork["branches"]) == (1, 3)
    assert (ring["length_um"], fork["length_um"]) == approx((0.8 * pi, 3 * (0.6 + RADIUS)), rel=0.05)


def test_a_rough_surface_grows_no_branches():
    smooth = tube([line((0, 0, 1200))], 110, (15, 15, 15), 1)
    rough = smooth | np.roll(smooth, 1, axis=1) & (np.random.default_rng(0).random(smooth.shape) < 0.5)
    row = only_row(rough, (15, 15, 15))
    assert (row["branches"], row["length_um"]) == (1, approx(1.42, rel=0.05))


def test_an_ellipse_in_a_2d_image_needs_no_slice_thickness():
    y, x = np.mgrid[-40:40, -120:120] * np.reshape([10, 5], (2, 1, 1))
    along, across = 0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x
    result = measure(((along / 400) ** 2 + (across / 200) ** 2 < 1)[None], voxel_size=(None, 10, 5))
    (row,) = result.rows
    perimeter = pi * (3 * 0.6 - sqrt(1.4 * 1.0))  # Ramanujan's approximation.
    expected = {"area_um2": pi * 0.08, "perimeter_um": perimeter, "major_axis_um": 0.8, "minor_axis_um": 0.4}
    expected |= {"ovality": 2, "circularity": 4 * pi * pi * 0.08 / perimeter**2}
    assert {name: row[name] for name in expected} == approx(expected, rel=0.02)
    assert (row["length_um"], row["branches"]) == (approx(0.8, rel=0.1), 1)
    assert not row["touches_edge"]
    assert result.summary["area_fraction"] == approx(pi * 0.08 / 0.96, rel=0.01)


def test_places_neighbours_and_the_summary():
    labels = np.zeros((5, 10, 20), np.uint32)
    labels[1:4, 1:4, 1:4], labels[1:4, 5:8, 4:7], labels[1:4, 5:8, 17:] = 7, 3, 2**32 - 1
    result = measure(labels, voxel_size=(50, 10, 10))
    assert [(row["id"], row["touches_edge"]) for row in result.rows] == [(3, False), (7, False), (2**32 - 1, True)]
    assert [row["nearest_neighbour_um"] for row in result.rows] == approx([0.05, 0.05, 0.13])
    assert [result.rows[0][f"centroid_{axis}_um"] for axis in "zyx"] == approx([0.1, 0.06, 0.05])
    assert result.summary == approx(
        {"count": 3, "count_at_edge": 1, "image_volume_um3": 0.005, "density_per_um3": 600, "volume_fraction": 0.081}
    )


def test_scattered_ids_agree_with_scikit_image_across_blocks(monkeypatch):
    labels = np.random.default_rng(0).integers(0, 5, (3, 4, 30)).repeat(10, axis=2).astype(np.uint32)
    whole = measure(labels).rows
    monkeypatch.setattr(_field, "reading_block", lambda array: (2, 3, 64))
    for row, unbroken, region in zip(measure(labels).rows, whole, regionprops(labels), strict=True):
        assert row["voxels"] == region.area
        assert [row[f"centroid_{axis}_px"] for axis in "zyx"] == approx(region.centroid)
        assert (row["surface_px2"], row["ovality"]) == approx((unbroken["surface_px2"], unbroken["ovality"]))
        assert labels[row["z"], row["y"], row["x"]] == row["id"]


def test_small_batches_give_the_same_table(monkeypatch, tmp_path):
    fork = tube([line(end) for end in arc(600, 357)[::40]], 110, (30, 30, 30), 1)
    labels = np.concatenate([fork * np.uint32(9), fork * np.uint32(4)], axis=2)
    whole = measure(labels).rows
    monkeypatch.setattr(_field, "reading_block", lambda array: (2, 16, labels.shape[2]))
    for module in _runs, _cells, _neighbours:
        monkeypatch.setattr(module, "BATCH", 50)
    assert measure(labels, scratch=tmp_path).rows == [approx(row) for row in whole]
    assert not any(tmp_path.iterdir())


def test_memory_does_not_follow_the_volume(monkeypatch):
    monkeypatch.setattr(streaming, "BLOCK_VOXELS", 1 << 14)
    monkeypatch.setattr(_runs, "BATCH", 1 << 11)
    monkeypatch.setattr(_runs, "_BATCH_VOXELS", 1 << 14)

    def peak(count):
        labels = np.arange(1, count + 1, dtype=np.uint8).repeat(64 * 64 * 2).reshape(-1, 64, 2)
        tracemalloc.start()
        try:
            with _runs.shelved(streaming.read_blocks(labels)) as instances:
                assert sum(runs.voxels.sum() for _, runs in instances) == labels.size
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(40) < 1.5 * peak(4)


@pytest.mark.parametrize("shape", [(12, 48, 64), (1, 200, 300)])
def test_an_instance_measures_the_same_alone_and_among_others(shape):
    labels = specks(shape)
    labels[sponge(shape, 1).astype(bool) & (np.arange(shape[2]) < 24)] = 5
    rows = measure(labels, voxel_size=(20, 10, 10)).rows
    assert len(rows) > 20
    for row in rows:
        (alone,) = measure(labels * (labels == row["id"]), voxel_size=(20, 10, 10)).rows
        assert alone | {name: row[name] for name in ("nearest_neighbour_um", "nearest_surface_um")} == approx(
            row, rel=1e-12
        )


def test_the_command_never_puts_voxel_units_under_a_micrometre_heading(tmp_path):
    tifffile.imwrite(tmp_path / "mask.tif", np.pad(np.ones((4, 5, 5), np.uint8), 1))

    def run(*extra):
        result = CliRunner().invoke(main, ["measure", f"{tmp_path}/mask.tif", "--out", f"{tmp_path}/t.csv", *extra])
        (row,) = csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
        return row, result.stderr

    row, messages = run()
    assert (row["voxels"], row["volume_px3"], row["volume_um3"], row["length_um"]) == ("100", "100.0", "", "")
    assert "voxel size is not known" in messages
    row, messages = run("--voxel-size", "50,10,10")
    assert row["volume_um3"] == "0.0005"
    assert messages.endswith("t.csv: 1 mitochondrion, 0 at the edge; 680 per µm³; 34.0% of the volume.\n")
    assert "takes Z,Y,X" in run("--voxel-size", "10,10,50")[1]


def test_an_empty_volume_and_a_single_voxel():
    assert measure(np.zeros((2, 3, 3), np.uint32)).summary["count"] == 0
    (row,) = measure(np.pad(np.ones((1, 1, 1), np.uint32), 1)).rows
    assert (row["volume_px3"], row["sphericity"], row["nearest_neighbour_px"]) == (1, 1, None)
