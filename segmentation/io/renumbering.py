"""New ids for a mask whose own do not name one object each."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array

from segmentation.components import groups_of, label_array
from segmentation.grid import Box, Readable, Writable, triple
from segmentation.io.stored import LazyArray, mapped
from segmentation.progress import Progress
from segmentation.streaming import read_blocks

_TILE = 2048
# Of a cross-section, the share that lies on the same object in the next slice, even in thick sections.
_CONTINUES = 1 / 3
# How far from an object's even inside its blended rim reaches, in pixels.
_RIM = 6


def by_pieces(ids: Readable, scratch: Writable, progress: Progress) -> Readable:
    """An id for each 26-connected piece of each id. Objects that touch stay apart."""
    boxes: list[Box] = []
    count, pairs = 0, [np.zeros((2, 0), np.int64)]
    for box, block in read_blocks(ids, progress, "Numbering the pieces"):
        parts, found = label_array(block)
        scratch[box.slices] = np.add(parts, np.uint32(count), out=parts, where=parts > 0)
        count += found
        boxes.append(box)
    for box in boxes:
        for axis in (axis for axis in range(3) if box.start[axis]):
            stop = np.where(np.arange(3) == axis, box.start, box.stop)
            seam = Box(box.start, triple(stop)).grown((1, 1, 1), ids.shape)
            whole, parts = label_array(np.asarray(ids[seam.slices]))[0], np.asarray(scratch[seam.slices])
            piece, own = overlaps_of(whole, parts)[:2]
            pairs.append(np.stack([own[:-1], own[1:]])[:, piece[:-1] == piece[1:]])
    table = groups_of(np.concatenate(pairs, axis=1), count + 1).astype(np.uint32)  # The background stays 0.
    return mapped(scratch, np.uint32, lambda block: table[block])


def by_overlap(ids: Readable, progress: Progress) -> Readable:
    """For slices numbered one by one: each cross-section joins the one that it most overlaps, on each side."""
    depth = ids.shape[0]
    values: list[np.ndarray] = []
    areas: np.ndarray = np.zeros(0)
    starts, links = [1], [np.zeros((2, 0), np.int64)]
    for z in range(depth):
        progress(z / depth, "Following objects through the slices")
        found = [overlaps_of(slab[0], slab[-1]) for slab in _slabs(ids, z, z + 1)]
        own, places = np.unique(np.concatenate([one[0] for one in found]), return_inverse=True)
        areas_before, areas = areas, np.bincount(places, np.concatenate([one[2] for one in found]), len(own))
        values.append(own)
        starts.append(starts[-1] + len(own))
        if z and len(own) and len(areas_before):
            above, below, shared = np.concatenate([overlaps_of(*slab) for slab in _slabs(ids, z - 1, z + 1)], axis=1)
            ends = np.searchsorted(values[-2], above), np.searchsorted(own, below)
            overlaps = coo_array((shared, ends), shape=(len(areas_before), len(own))).tocsr()
            for axis, sizes in ((1, areas_before), (0, areas)):
                mine = np.flatnonzero(overlaps.max(axis=axis).toarray().ravel() >= _CONTINUES * sizes)
                best = np.ravel(overlaps.argmax(axis=axis))[mine]
                links.append(np.stack([mine, best] if axis else [best, mine]) + np.array(starts[-3:-1])[:, None])
    table = groups_of(np.concatenate(links, axis=1), starts[-1]).astype(np.uint32)

    def read(box: Box) -> np.ndarray:
        block = np.array(ids[box.slices], np.uint32)
        for z, plane in enumerate(block, box.start[0]):
            painted = plane != 0
            plane[painted] = table[starts[z] + np.searchsorted(values[z], plane[painted])]
        return block

    return LazyArray(ids.shape, np.uint32, read, getattr(ids, "chunks", None))


def without_rims(ids: Readable) -> Readable:
    """For ids that resizing has blended: a rim's pixel joins the nearest object if it has half of that one's value."""

    def read(box: Box) -> np.ndarray:
        wider = box.grown((0, _RIM + 3, _RIM + 3), ids.shape)
        block = np.array(ids[wider.slices], np.uint32)
        for plane in block:
            even = (ndimage.minimum_filter(plane, 3) == ndimage.maximum_filter(plane, 3)) & (plane != 0)
            if not even.any():
                plane[:] = 0
                continue
            distance, nearest = ndimage.distance_transform_edt(~even, return_indices=True)
            owner = plane[tuple(nearest)]
            plane[:] = np.where((distance <= _RIM) & (plane >= owner / 2), owner, 0)
        return block[box.within(wider)]

    return LazyArray(ids.shape, np.uint32, read, getattr(ids, "chunks", None))


def _slabs(ids: Readable, start: int, stop: int) -> Iterator[np.ndarray]:
    for tile in Box.of_shape((1, *ids.shape[1:])).blocks((1, _TILE, _TILE)):
        yield np.asarray(ids[(slice(start, stop), *tile.slices[1:])])


def overlaps_of(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Three rows, in ascending order: an id of one array, an id of the other, and how many voxels have both."""
    both = (one != 0) & (other != 0)
    keys, counts = np.unique(one[both].astype(np.uint64) << np.uint64(32) | other[both], return_counts=True)
    return np.stack([keys >> np.uint64(32), keys & np.uint64(2**32 - 1), counts.astype(np.uint64)]).astype(np.int64)
