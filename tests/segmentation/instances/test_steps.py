import numpy as np
import pytest
from scipy import ndimage

from segmentation.instances import clumps, find_instances, label_passes, steps
from tests.support.sections import THICK, rods

Z, Y, X = np.indices((24, 40, 72))
CUBIC = (10.0, 10.0, 10.0)


def distance(x):
    return np.sqrt((Z - 12) ** 2 + (Y - 20) ** 2 + (X - x) ** 2)


def instances(toy, maps, voxel_size=CUBIC, **options):
    maps = {name: np.rint(np.clip(values, 0, 1) * 255).astype(np.uint8) for name, values in maps.items()}
    out = np.full(maps["probability"].shape, 9, np.uint32)
    count = find_instances(toy.model(), maps, out, voxel_size=voxel_size, options=options)
    assert np.unique(out).tolist() == list(range(count + 1))
    return out


NEAREST = np.minimum.reduce([distance(x) for x in (14, 32, 50)])
CHAIN = NEAREST <= 10


@pytest.mark.parametrize("block", [(32, 512, 512), (7, 16, 16)])
@pytest.mark.parametrize(
    "maps",
    [
        {"probability": CHAIN, "boundary": (NEAREST - 5) / 5},
        {"probability": CHAIN, "centreline": 1 - NEAREST / 9},
        {"probability": CHAIN * (1.4 - 0.085 * NEAREST)},
    ],
    ids=["boundary", "centreline", "probability"],
)
def test_touching_balls_come_apart_at_their_necks(toy, monkeypatch, maps, block):
    monkeypatch.setattr(label_passes, "_BLOCK", block)
    monkeypatch.setattr(steps.chunked, "IN_MEMORY_VOXELS", np.prod(block))
    assert instances(toy, maps, separate=False).max() == 1
    labels = instances(toy, maps, min_diameter_nm=0)
    assert np.array_equal(labels != 0, CHAIN)
    found = [np.unique(labels[CHAIN & (abs(X - x) < 9)]).tolist() for x in (14, 32, 50)]
    assert sorted(found) == [[1], [2], [3]]


@pytest.mark.parametrize(("voxel_size", "count"), [(CUBIC, 3), ((50.0, 10.0, 10.0), 1)])
def test_a_faint_border_parts_objects_in_thin_slices_only(toy, voxel_size, count):
    assert instances(toy, {"probability": CHAIN, "boundary": 0.3 * (NEAREST > 7)}, voxel_size).max() == count


def test_a_ripple_in_the_boundary_splits_nothing_and_an_object_with_no_core_stays(toy):
    boundary = np.where(distance(14) <= 6, 0.0, 1.0)
    boundary[12, 20:22, 22:24] = 0
    labels = instances(toy, {"probability": (distance(14) <= 10) | (distance(50) <= 8), "boundary": boundary})
    assert labels.max() == 2


def test_specks_go_by_physical_size(toy):
    maps = {"probability": (distance(14) <= 10) | (distance(50) <= 4)}
    assert instances(toy, maps, min_diameter_nm=70).max() == 2
    assert instances(toy, maps, min_diameter_nm=90).max() == 1
    assert instances(toy, maps, (20.0, 20.0, 20.0), min_diameter_nm=90).max() == 2
    for thin in (slice(12, 13), slice(11, 14)):  # A disc, or a slab, is not held to the volume of a whole ball.
        cut = {"probability": maps["probability"][thin]}
        assert [instances(toy, cut, min_diameter_nm=size).max() for size in (70, 90)] == [2, 1]


def test_a_small_object_stays_if_the_edge_of_the_volume_cuts_it(toy):
    inner, cap, crumb = distance(30) <= 4, distance(74) <= 6, distance(-1) <= 2
    assert inner.sum() > cap.sum()
    labels = instances(toy, {"probability": inner | cap | crumb}, min_diameter_nm=90)
    assert np.array_equal(labels != 0, cap)


def test_a_thin_tail_stays_only_if_the_model_is_sure_of_it(toy):
    body, tail = (distance(14) <= 8), (np.hypot(Y - 20, X - 14) <= 2) & (Z > 20)
    for certainty, kept in ((0.6, False), (0.9, True)):
        assert instances(toy, {"probability": body + certainty * tail})[23, 20, 14] == kept


@pytest.mark.parametrize("block", [(32, 512, 512), (7, 16, 16)])
def test_an_object_goes_if_the_model_is_less_sure_of_it_than_of_the_others(toy, monkeypatch, block):
    monkeypatch.setattr(label_passes, "_BLOCK", block)
    large, small = distance(14) <= 10, distance(50) <= 7

    def found(probability, **options):
        labels = instances(toy, {"probability": probability}, **options)
        return bool(labels[large].all()), bool(labels[small].all())

    assert found(large + 0.8 * small) == (True, True)
    assert found(large + 0.8 * small, min_peak=0.95) == (True, False)
    assert found(large + 0.8 * small + (distance(50) == 0), min_peak=0.95) == (True, True)
    assert found(0.8 * large + 0.78 * small, min_peak=0.95) == (True, True)


def test_the_threshold_changes_without_the_model(toy):
    maps = {"probability": 0.9 * (distance(14) <= 10) + 0.6 * (distance(50) <= 10)}
    assert [instances(toy, maps, threshold=threshold).max() for threshold in (0.5, 0.7, 0.95)] == [2, 1, 0]


@pytest.mark.parametrize("block", [(32, 512, 512), (4, 16, 16)])
def test_a_missed_thick_section_is_bridged(toy, monkeypatch, block):
    monkeypatch.setattr(label_passes, "_BLOCK", block)
    tubes = np.zeros((9, 40, 72))
    tubes[:, 5:25, 5:25] = tubes[:4, 5:25, 30:50] = tubes[5:, 18:38, 45:65] = 1
    tubes[4] = 0
    thick = (50.0, 10.0, 10.0)
    labels = instances(toy, {"probability": tubes}, thick)
    assert labels[0, 10, 10] == labels[8, 10, 10]
    assert labels.max() == 3  # The other two hardly overlap.
    assert instances(toy, {"probability": tubes}, thick, link_sections=False).max() == 4
    assert instances(toy, {"probability": tubes}).max() == 4


@pytest.mark.parametrize("block", [(32, 512, 512), (4, 16, 16)])
@pytest.mark.parametrize("bad", [[5], [3, 4], [0, 7, 8]])
def test_objects_are_bridged_across_bad_sections_whatever_the_model_saw_there(toy, monkeypatch, bad, block):
    monkeypatch.setattr(label_passes, "_BLOCK", block)
    monkeypatch.setattr(steps.chunked, "IN_MEMORY_VOXELS", np.prod(block))
    ids = rods()[1]
    probability, out = (255 * (ids > 0)).astype(np.uint8), np.zeros(ids.shape, np.uint32)
    probability[[z for z in bad if z], :, :] = 255 * (np.arange(64)[:, None] < 30)
    assert find_instances(toy.model(), {"probability": probability}, out, voxel_size=THICK, bad_slices=bad) == 3
    assert np.count_nonzero(out != ids) < 0.02 * np.count_nonzero(ids)


@pytest.mark.parametrize("seed", range(3))
def test_how_components_are_grouped_changes_only_the_numbers(toy, monkeypatch, seed):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(20, 120, 160)), 3)
    maps, found = {"probability": 0.2 + noise / noise.std() / 3}, []
    for cost in (0, 10**9):
        monkeypatch.setattr(clumps, "_BOX_COST", cost)
        found.append(instances(toy, maps, min_diameter_nm=40, neck=0.7))
    apart, together = found
    assert len(np.unique(apart.astype(np.int64) << 32 | together)) == apart.max() + 1 == together.max() + 1
    assert apart.max() > instances(toy, maps, min_diameter_nm=40, separate=False).max()
