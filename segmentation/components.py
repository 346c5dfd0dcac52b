"""Connected components, of an array in memory or of a mask that may not fit in it. Only this module calls cc3d."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Literal

import cc3d
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from segmentation.grid import Box, Readable, Writable, triple
from segmentation.progress import Progress, silent
from segmentation.streaming import reading_block

_AT_ONCE = 1 << 24


def label_array(values: np.ndarray) -> tuple[np.ndarray, int]:
    """The components of a (Y, X) or (Z, Y, X) array of booleans or ids, as uint32 of the same shape, and their count.

    Equal nonzero values that touch, even at a corner, are one component. Components are numbered from 1 in the order of
    their first voxel.
    """
    values = np.require(values, requirements=["C", "W"])  # cc3d refuses a read-only array.
    if values.dtype == bool:
        # cc3d 4.1.1 has its own code for booleans, which labels background pixels, skips numbers, and raises on a line.
        values = values.view(np.uint8)
    connectivity: Literal[8, 26] = 8 if values.ndim == 2 else 26
    parts, count = cc3d.connected_components(values, connectivity=connectivity, return_N=True, out_dtype=np.uint32)
    return parts, int(count)


def groups_of(links: np.ndarray, count: int) -> np.ndarray:
    """The group of each of ``count`` things, of which the (2, n) ``links`` join pairs. The first is in group 0."""
    graph = coo_array((np.ones(links.shape[1], bool), tuple(links)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def renumber_box(labels: Writable, box: Box, table: np.ndarray) -> None:
    """Give each id in the box its entry in ``table``. The background stays, and an empty box is not written."""
    ids = np.array(labels[box.slices])
    if (inside := ids != 0).any():
        ids[inside] = table[ids[inside]]
        labels[box.slices] = ids


def label_components(
    mask: Readable, out: Writable, *, block_shape: Sequence[int] | None = None, progress: Progress = silent
) -> int:
    """Write the 26-connected components of the nonzero voxels of ``mask`` to ``out`` (uint32), and count them.

    Components are numbered from 1 in the order of their first voxel, whatever the block shape. Each block of ``mask``
    is read once, before the same block of ``out`` is written, so the two may be one array.
    """
    whole = Box.of_shape(mask.shape)
    if block_shape is None and isinstance(out, np.ndarray) and whole.size <= _AT_ONCE:
        progress(0, "Finding objects")
        out[...], count = label_array(np.asarray(mask[whole.slices]) != 0)
        progress(1.0, "Finding objects")
        return count
    blocks = list(whole.blocks(block_shape or reading_block(mask)))
    first_voxels, pairs, occupied, count = [np.array([-1])], [np.zeros((2, 0), np.uint32)], [], 0
    for number, box in enumerate(blocks):
        progress(0.7 * number / len(blocks), "Finding objects")
        foreground = np.asarray(mask[box.slices]) != 0
        parts, found = label_array(foreground)
        if found:
            first_voxels.append(_first_voxels(parts, found, box, whole))
            np.add(parts, np.uint32(count), out=parts, where=foreground)
            pairs.extend(_touching_earlier_blocks(parts, box, out))
            occupied.append(box)
            count += found
        out[box.slices] = parts

    final = _final_ids(np.concatenate(first_voxels), np.concatenate(pairs, axis=1))
    if not np.array_equal(final, np.arange(count + 1)):
        for number, box in enumerate(occupied):
            progress(0.7 + 0.3 * number / len(occupied), "Joining objects")
            renumber_box(out, box, final)
    progress(1.0, "Joining objects")
    return int(final.max())


def _first_voxels(parts: np.ndarray, count: int, box: Box, whole: Box) -> np.ndarray:
    """For each part of a block, the flat index in the volume of its first voxel."""
    flat = parts.ravel()
    run_starts = np.concatenate([[0], np.flatnonzero(flat[1:] != flat[:-1]) + 1])
    first = np.full(count + 1, flat.size)
    np.minimum.at(first, flat[run_starts], run_starts)
    places = np.array(np.unravel_index(first[1:], box.shape)) + np.array(box.start)[:, None]
    return np.asarray(np.ravel_multi_index(tuple(places), whole.shape))


def _touching_earlier_blocks(parts: np.ndarray, box: Box, out: Readable) -> Iterator[np.ndarray]:
    """Pairs of ids, shape (2, n), that touch across the block's three lower faces.

    The plane beyond a face is widened only along faster axes, where its blocks are already written. Diagonal contacts
    with blocks further along a slower axis are found from their side.
    """
    for axis in range(3):
        face = parts.take([0], axis)
        places = np.nonzero(face)
        if box.start[axis] == 0 or not places[0].size:
            continue
        margin = [int(other > axis) for other in range(3)]
        start, stop = np.subtract(box.start, margin), np.add(box.stop, margin)
        start[axis], stop[axis] = box.start[axis] - 1, box.start[axis]
        wanted = Box(triple(start), triple(stop))
        stored = wanted.grown((0, 0, 0), out.shape)
        beyond = np.zeros(wanted.shape, np.uint32)
        beyond[stored.within(wanted)] = out[stored.slices]
        mine = face[places].astype(np.uint64) << np.uint64(32)
        steps = [range(3) if other > axis else range(-1, 2) if other < axis else range(1) for other in range(3)]
        beyond = np.pad(beyond, [(int(other < axis),) * 2 for other in range(3)])
        for shift in itertools.product(*steps):
            theirs = beyond[tuple(places[other] + shift[other] + (other < axis) for other in range(3))]
            keys = (mine | theirs)[theirs > 0]
            keys = np.unique(keys[np.diff(keys, prepend=np.uint64(0)) != 0])
            yield np.stack([keys >> np.uint64(32), keys]).astype(np.uint32)


def _final_ids(first_voxels: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """The table from each part's id to that of its component."""
    component = groups_of(pairs, len(first_voxels))
    first = np.full(component.max() + 1, np.iinfo(np.int64).max)
    np.minimum.at(first, component, first_voxels)
    return np.asarray(np.argsort(np.argsort(first)).astype(np.uint32)[component])
