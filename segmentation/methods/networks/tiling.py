"""Where the predictor's tiles lie."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from segmentation.grid import Box, Triple, triple

_OVERLAP = 0.25


def cut_tiles(box: Box, shape: Sequence[int], halo: Triple, most_voxels: int, *, frugal: bool) -> list[Box]:
    """Halve the box until a tile fits with its halo, each time along the axis where that adds the least work.

    A tile much smaller than its halo saves little memory at a great cost, so only a ``frugal`` cut goes that far.
    """
    least = [max(reach // 2 if frugal else reach * 2, 1) for reach in halo]

    def sides(counts: Triple) -> list[int]:
        return [-(-side // count) for side, count in zip(box.shape, counts, strict=True)]

    def load(counts: Triple) -> int:
        return math.prod(min(side + 2 * h, size) for side, h, size in zip(sides(counts), halo, shape, strict=True))

    counts = (1, 1, 1)
    while load(counts) > most_voxels:
        axes = [axis for axis in range(3) if sides(counts)[axis] > least[axis]]
        if not axes:
            break
        choices = [triple(count * (2 if k == axis else 1) for k, count in enumerate(counts)) for axis in axes]
        counts = min(choices, key=lambda choice: load(choice) * math.prod(choice))
    return [
        Box(triple(np.add(tile.start, box.start)), triple(np.add(tile.stop, box.start)))
        for tile in Box.of_shape(box.shape).blocks(sides(counts))
    ]


def with_halo(tile: Box, shape: Sequence[int], halo: Triple, multiple: Triple) -> Box:
    """Rounded out to the network's multiples, so that every tile is pooled on the same grid."""
    grown, step = tile.grown(halo, shape), np.array(multiple)
    return Box(triple(grown.start // step * step), triple(-(np.negative(grown.stop) // step) * step))


def overlapping_tiles(box: Box, shape: Sequence[int], sides: Triple) -> list[Box]:
    """Those that reach into the box, of a set of tiles that is spread evenly over the whole volume."""
    starts = []
    for side, size, low, high in zip(sides, shape, box.start, box.stop, strict=True):
        room = max(size - side, 0)
        spread = np.linspace(0, room, math.ceil(room / (side * (1 - _OVERLAP))) + 1).round()
        starts.append(spread[(spread < high) & (spread + side > low)])
    return [Box(triple(start), triple(np.add(start, sides))) for start in itertools.product(*starts)]
