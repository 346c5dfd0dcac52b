import numpy as np
import pytest
from scipy import ndimage

from annotations.labels import operations
from annotations.labels.writing import record
from segmentation.editing.runs import connected_parts, row_runs
from tests.support.layers import assert_tables_match, make_layer, paint, send, stored

SHAPE = (9, 100, 300)
Z, Y, X = np.ogrid[: SHAPE[0], : SHAPE[1], : SHAPE[2]]


def disc(z, y, x, radius):
    return (z == Z) & ((Y - y) ** 2 + (X - x) ** 2 <= radius**2)


@pytest.fixture
def layer(project, owner):
    return make_layer(project, owner, SHAPE, voxel_size=(20, 10, 10))


@pytest.fixture
def operate(api, layer):
    """Run an operation, check that it is one undo step and that the tables follow, and return the voxels."""

    def run(name, **body):
        before = stored(layer)
        edit = send(api, layer, f"operations/{name}", **body)
        after = stored(layer)
        assert_tables_match(layer, after)
        undo = send(api, layer, "undo", undoes=edit["key"])
        assert np.array_equal(stored(layer), before)
        send(api, layer, "undo", undoes=undo["key"])
        return after

    return run


@pytest.mark.parametrize("seed", range(5))
def test_connected_parts_agree_with_scipy(seed):
    mask = np.random.default_rng(seed).random((5, 12, 14)) < 0.12
    expected, count = ndimage.label(mask, np.ones((3, 3, 3)))
    parts = connected_parts(row_runs(mask)[::-1])
    assert len(parts) == count
    assert all(len(set(expected[tuple(part[:, :3].T)])) == 1 for part in parts)


def test_split_into_parts_however_far_apart(api, project, owner):
    layer = make_layer(project, owner, (50, 16384, 16384))
    send(api, layer, "edits", strokes=[{"value": 1, "runs": [0, 0, 0, 3, 49, 16383, 16000, 384]}])
    assert send(api, layer, "operations/split-parts", id=1)["new_ids"] == [2]
    assert [(row.voxels, row.box.start) for row in layer.instances.order_by("label")] == [
        (384, (49, 16383, 16000)),
        (3, (0, 0, 0)),
    ]
    assert "one connected piece" in send(api, layer, "operations/split-parts", 400, id=1)["detail"]


@pytest.mark.parametrize("slices", [[4], [3, 4, 5]])
def test_split_from_seeds_cuts_at_the_neck_and_not_halfway(api, layer, operate, slices):
    paint(api, layer, 1, np.any([disc(z, 50, 230, 25) | disc(z, 50, 263, 10) for z in slices], axis=0))
    after = operate("split-seeds", id=1, seeds=[[[4, 50, 215]], [[4, 50, 265]]])
    assert set(after[4, 50, 206:252]) == {1}
    assert set(after[4, 50, 257:274]) == {2}
    refusal = send(api, layer, "operations/split-seeds", 400, id=1, seeds=[[[4, 50, 215]], [[0, 0, 0]]])
    assert "not inside instance 1" in refusal["detail"]


def test_interpolation_follows_a_profile_that_drifts_and_grows(api, layer, operate):
    paint(api, layer, 1, disc(1, 30, 200, 8) | disc(7, 60, 260, 20))
    paint(api, layer, 2, np.s_[4, 45, 230])
    after = operate("interpolate", id=1)
    middle, expected = after[4] > 0, disc(4, 45, 230, 14)[4]
    assert (middle & expected).sum() / (middle | expected).sum() > 0.9
    assert after[4, 45, 230] == 2
    assert after.any(axis=(1, 2)).tolist() == [False] + [True] * 7 + [False]


def test_grow_and_shrink_go_by_physical_distance_and_spare_neighbours(api, layer, operate):
    paint(api, layer, 1, np.s_[3:6, 40:50, 250:260])
    paint(api, layer, 2, np.s_[4, 45, 260])
    after = operate("grow", id=1, radius=2)
    assert after[:, 45, 255].tolist() == [0, 0, 1, 1, 1, 1, 1, 0, 0]
    assert after[4, 45, 247:263].tolist() == [0] + [1] * 12 + [2, 1, 0]
    after = operate("shrink", id=1, z=3, radius=3)
    assert np.flatnonzero(after[3, 45]).tolist() == list(range(251, 259))
    assert after[4, 45, 248] == 1
    assert "leave nothing" in send(api, layer, "operations/shrink", 400, id=1, radius=30)["detail"]
    assert "valid number" in send(api, layer, "operations/grow", 400, id=1, radius="nan")["detail"]


def test_the_volumes_edge_is_not_a_surface_to_shrink_from(api, layer, operate):
    paint(api, layer, 1, np.s_[:, :10, :10])
    assert np.array_equal(operate("shrink", id=1), (Z >= 0) & (Y < 9) & (X < 9))


def test_smoothing_removes_a_spike_and_keeps_the_size(api, layer, operate):
    body = disc(4, 50, 250, 12)
    paint(api, layer, 1, body | ((Z == 4) & (Y == 50) & (X > 250) & (X < 280)))
    after = operate("smooth", id=1, z=4, radius=2)
    assert not after[4, 50, 266:].any()
    assert after.sum() == pytest.approx(body.sum(), rel=0.04)


def test_fill_holes_and_copy_slice(api, layer, operate):
    paint(api, layer, 1, disc(2, 50, 250, 12) & ~disc(2, 50, 250, 8))
    assert np.array_equal(operate("fill-holes", id=1), disc(2, 50, 250, 12))
    paint(api, layer, 2, np.s_[2:4, 50, 250])
    paint(api, layer, 3, np.s_[3, 51, 250])
    after = operate("copy-slice", id=1, from_z=2, to_z=3)
    assert after[3, 49:53, 250].tolist() == [1, 2, 3, 1]
    after = operate("copy-slice", from_z=2, to_z=3, protect=False)
    assert np.array_equal(after[3], after[2])
    assert "no slice 9" in send(api, layer, "operations/copy-slice", 400, from_z=2, to_z=9)["detail"]


def test_flood_fill_needs_an_outline_which_the_edge_may_close(api, layer, operate):
    paint(api, layer, 1, (Z == 0) & (abs(Y - 5) + abs(X - 250) == 20))
    after = operate("flood-fill", value=1, seed=[0, 5, 250])
    assert np.array_equal(after, (Z == 0) & (abs(Y - 5) + abs(X - 250) <= 20))
    assert "not enclosed" in send(api, layer, "operations/flood-fill", 400, value=1, seed=[0, 90, 5])["detail"]
    after = operate("flood-fill", value=7, plane="yz", seed=[0, 5, 250])
    assert np.array_equal(after == 7, (Z == 0) & (Y <= 25) & (X == 250))


def test_an_operation_spares_what_was_painted_while_it_was_worked_out(api, owner, layer):
    paint(api, layer, 1, np.s_[4, 40:50, 40:50])
    plan = operations.grow(layer, id=1, z=4, radius=1)
    paint(api, layer, 2, np.s_[4, 45, 50])
    record(layer, owner, "00000000-0000-4000-8000-000000000000", lambda: plan)
    assert stored(layer)[4, 44:47, 50].tolist() == [1, 2, 1]


def test_a_mesh_is_closed_and_encloses_the_instance(api, layer):
    paint(api, layer, 1, np.s_[2:8, 40:60, 250:280])
    data = api.get(f"/api/v1/layers/{layer.pk}/instances/1/mesh/").content
    count, _ = np.frombuffer(data[:8], "<u4")
    vertices = np.frombuffer(data, "<f4", count * 3, 8).reshape(-1, 3)
    triangles = np.frombuffer(data[8 + count * 12 :], "<u4").reshape(-1, 3)
    assert len(vertices) - len(triangles) / 2 == 2  # Euler's formula, for a closed surface with no handle.
    assert abs(np.linalg.det(vertices[triangles].astype(float)).sum()) / 6 == pytest.approx(3600, rel=0.1)
    np.testing.assert_allclose([vertices.min(axis=0), vertices.max(axis=0)], [[2, 40, 250], [8, 60, 280]], atol=0.1)


def test_a_centreline_runs_through_each_piece_from_end_to_end(api, layer):
    paint(api, layer, 1, np.s_[2:8, 40:50, 100:280])
    paint(api, layer, 1, np.s_[2:8, 70:80, 100:280])
    line = api.get(f"/api/v1/layers/{layer.pk}/instances/1/centreline/").json()
    points, parents = np.array(line["points"]), np.array(line["parents"])
    assert np.count_nonzero(parents < 0) == 2 and (parents < np.arange(len(parents))).all()
    assert (points[:, 2].min(), points[:, 2].max()) == pytest.approx((100, 280), abs=2)
    assert np.median(points[points[:, 1] < 60, :2], axis=0) == pytest.approx((5, 45), abs=0.2)
    thickness = (layer.volume.voxel_size[0] or 1) / (layer.volume.voxel_size[2] or 1)
    assert np.median(line["radii"]) == pytest.approx((60 * thickness / np.pi) ** 0.5, rel=0.05)
    assert api.get(f"/api/v1/layers/{layer.pk}/instances/2/centreline/").status_code == 404


def test_a_line_cuts_an_instance_and_one_that_does_not_is_refused(api, layer, operate):
    paint(api, layer, 1, disc(4, 50, 230, 25))
    after = operate("split-seeds", id=1, cut=[[4, 20, 240], [4, 80, 240]])
    assert set(after[4, 50, 206:240]) == {1} and set(after[4, 50, 241:255]) == {2}
    refusals = {"does not divide": [[4, 0, 0], [4, 0, 9]], "one XY slice": [[4, 20, 230], [3, 80, 230]]}
    for words, cut in refusals.items():
        assert words in send(api, layer, "operations/split-seeds", 400, id=1, cut=cut)["detail"]
