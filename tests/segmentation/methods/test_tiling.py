import numpy as np
import pytest

from segmentation.grid import Box
from segmentation.methods.networks.tiling import cut_tiles, with_halo


def loads(box, shape, halo, multiple, most, frugal=False):
    tiles = cut_tiles(box, shape, halo, multiple, most, frugal=frugal)
    return [with_halo(tile, shape, halo, multiple).size for tile in tiles]


@pytest.mark.parametrize("seed", range(30))
def test_tiles_cover_their_box_once_and_their_halos_lie_on_the_grid(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(1, 90, 3).tolist())
    start = rng.integers(0, shape)
    box = Box(tuple(start.tolist()), tuple((rng.integers(start, shape) + 1).tolist()))
    halo, multiple = tuple(rng.choice([0, 3, 16], 3).tolist()), tuple(rng.choice([1, 4, 16], 3).tolist())
    covered = np.zeros(shape, int)
    for tile in cut_tiles(box, shape, halo, multiple, int(rng.choice([500, 20_000])), frugal=bool(seed % 2)):
        covered[tile.slices] += 1
        outer, needed = with_halo(tile, shape, halo, multiple), tile.grown(halo, shape)
        assert outer.intersection(needed) == needed
        assert not np.mod([outer.start, outer.stop], multiple).any()
    assert (covered[box.slices] == 1).all()
    assert covered.sum() == box.size


def test_an_axis_that_its_halo_would_cover_anyway_is_left_whole():
    shape = (64, 64, 1024)
    assert loads(Box.of_shape(shape), shape, (32, 32, 32), (8, 8, 8), 64 * 64 * 544) == [64 * 64 * 544] * 2


def test_planes_are_cut_only_where_one_does_not_fit():
    shape = (6, 128, 128)
    assert loads(Box.of_shape(shape), shape, (0, 16, 16), (1, 16, 16), 3 * 128 * 128) == [3 * 128 * 128] * 2
    assert loads(Box.of_shape(shape), shape, (0, 16, 16), (1, 16, 16), 128 * 80) == [128 * 80] * 12


def test_only_a_frugal_cut_makes_tiles_smaller_than_their_halo():
    arguments = Box((0, 64, 64), (1, 128, 128)), (1, 256, 256), (0, 32, 32), (1, 8, 8), 1
    assert loads(*arguments) == [96 * 96] * 4
    assert loads(*arguments, frugal=True) == [72 * 72] * 64
