"""Cutting cores at narrow necks. Where the membranes between two mitochondria do not show, their notches still do."""

import edt
import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.segmentation import watershed

from segmentation.components import groups_of, label_array
from segmentation.editing.census import survey
from segmentation.grid import Box, Triple, Writable, triple
from segmentation.progress import Progress, part
from segmentation.spacing import Spacing
from segmentation.threads import thread_count

# As shares of the smallest mitochondrion's diameter:
LEAST_DEPTH = 0.3  # A shallower part of a core is an end or a bulge, and no body of its own.
_SAMPLE = 1 / 12  # Depths are measured on a grid of about this step.

# At a contact, the parts with this share of the thinner body's depth are at most so many times that depth apart.
_WIDENED, _ABRUPT = 0.8, 3.5
_ALIKE = 0.95  # Peaks this near the highest are tested at its level, which bounds the passes over a large clump.
_LEAST_THREADED = 1 << 15
_MOST_VOXELS = 1 << 25  # A larger clump is taken in tiles.
_TILE, _PLANE_TILE, _HALO = (96, 384, 384), (1, 4096, 4096), (32, 64, 64)


def sampling_step(diameter_nm: float, spacing: Spacing) -> Triple:
    return triple(np.maximum(np.rint(_SAMPLE * diameter_nm / np.array(spacing)), 1))


def cut_necks(cores: Writable, ratio: float, diameter_nm: float, spacing: Spacing, progress: Progress) -> bool:
    """Erase the numbered ``cores`` across each neck that is under ``ratio`` of both its bodies' widths.

    Returns whether there was any. The ids are then out of date.
    """
    step = sampling_step(diameter_nm, spacing)
    z, y, x = np.multiply(spacing, step)
    extents, found = survey(cores, part(progress, 0, 0.2)).census, False
    for number, (label, _, extent) in enumerate(extents):
        if min(np.multiply(extent.shape, spacing)[1:]) < LEAST_DEPTH * diameter_nm:
            continue
        for tile, outer in _tiles(extent.grown(step, cores.shape)):
            progress(0.2 + 0.8 * number / len(extents), "Looking for necks")
            own = np.asarray(cores[outer.slices]) == label
            sampled = own[:: step[0], :: step[1], :: step[2]]
            bodies = split_at_necks(sampled, ratio, LEAST_DEPTH * diameter_nm, (z, y, x))
            if bodies is not None:
                seam = _enlarged(_seams(bodies), step, outer.shape) & own
                cores[tile.slices] = np.asarray(cores[tile.slices]) * ~seam[tile.within(outer)]
                found = True
    return found


def split_at_necks(core: np.ndarray, ratio: float, least_depth: float, spacing: Spacing) -> np.ndarray | None:
    """Number the bodies of a (Z, Y, X) mask, if it has several. It is taken to go on past the array's faces.

    A body's deepest point is at least ``least_depth`` nm from the surface. Every path from there to a deeper point
    passes a place of at most ``ratio`` times that depth.
    """
    core = _filled(core)
    if core.all():
        return None
    threads = thread_count() if core.size >= _LEAST_THREADED else 1
    depth = edt.edt(np.ascontiguousarray(core), anisotropy=spacing, black_border=False, parallel=threads)
    places = np.flatnonzero(depth >= max(least_depth, 2 * spacing[2]))
    depths, peaks = depth.ravel()[places], np.empty(0, np.intp)
    while len(places):
        highest = depths.max()
        parts, count = label_array(depth > ratio * highest)
        owners, settled = parts.ravel()[places], np.zeros(count + 1, bool)
        settled[parts.ravel()[peaks]] = True
        high = np.flatnonzero((depths >= _ALIKE * highest) & ~settled[owners])
        fresh, first = np.unique(owners[high], return_index=True)
        peaks, settled[fresh] = np.append(peaks, places[high[first]]), True
        places, depths = places[~settled[owners]], depths[~settled[owners]]
    if len(peaks) < 2:
        return None
    markers = np.zeros(core.shape, np.int32)
    markers.ravel()[peaks] = np.arange(1, len(peaks) + 1)
    bodies = _without_tapers(watershed(-depth, markers, connectivity=3, mask=core), depth, spacing)
    return bodies if bodies.max() > 1 else None


def _without_tapers(bodies: np.ndarray, depth: np.ndarray, spacing: Spacing) -> np.ndarray:
    """Join bodies again unless their wide parts lie close together. A long mitochondrion narrows gently."""
    count = int(bodies.max()) + 1
    places, owners = np.argwhere(bodies), bodies[bodies != 0]
    depths, peaks = depth[bodies != 0], np.zeros(count)
    np.maximum.at(peaks, owners, depths)
    others = ndimage.maximum_filter(bodies, 3)[bodies != 0]
    joined = []
    for pair in np.unique(np.stack([owners, others], axis=1)[others != owners], axis=0):
        wide = _WIDENED * peaks[pair].min()
        one, other = (places[(owners == body) & (depths >= wide)] * spacing for body in pair)
        if KDTree(one).query(other)[0].min() > _ABRUPT * wide:
            joined.append(pair)
    return np.asarray(groups_of(np.array(joined, int).reshape(-1, 2).T, count)[bodies])


def _filled(mask: np.ndarray) -> np.ndarray:
    """Swollen cristae leave holes in a core, and the walls between those are no necks."""
    outside, count = label_array(~mask)
    enclosed = np.ones(count + 1, bool)
    for axis in range(len(mask) == 1, 3):
        enclosed[outside.take([0, -1], axis)] = False
    return mask | enclosed[outside] if enclosed[1:].any() else mask


def _seams(bodies: np.ndarray) -> np.ndarray:
    """Reaching a step past the mask, so that no voxel between the samples keeps two bodies joined."""
    return np.asarray(
        ndimage.maximum_filter(bodies, 3) > ndimage.minimum_filter(np.where(bodies, bodies, bodies.max()), 3)
    )


def _enlarged(mask: np.ndarray, step: Triple, shape: Triple) -> np.ndarray:
    for axis in range(3):
        mask = mask.take(
            np.minimum((np.arange(shape[axis]) + step[axis] // 2) // step[axis], mask.shape[axis] - 1), axis
        )
    return mask


def _tiles(box: Box) -> list[tuple[Box, Box]]:
    """Pieces of bounded size, each with the surroundings to read."""
    shape = _PLANE_TILE if box.shape[0] == 1 else _TILE
    if box.size <= _MOST_VOXELS:
        return [(box, box)]
    return [(tile, tile.grown(_HALO, box.stop).intersection(box) or tile) for tile in box.blocks(shape)]
