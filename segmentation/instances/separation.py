"""Cutting apart mitochondria that touch: a watershed from their cores, only in components that hold several."""

import math
from collections.abc import Mapping

import numpy as np
from skimage.segmentation import watershed

from segmentation.components import label_components
from segmentation.grid import Box, Readable, Writable, triple
from segmentation.instances.label_passes import each_block, each_object
from segmentation.instances.necks import cut_necks
from segmentation.instances.specks import smallest_voxels, sure_level
from segmentation.options import Values
from segmentation.progress import Progress, part
from segmentation.resampling import Lazy
from segmentation.spacing import Spacing, has_thick_sections

_HALO_NM = 250.0  # About a mitochondrion's radius: how far outside a block the nearest core may lie.
_MAX_HALO = (16, 96, 96)
_BOUNDARY_LEVEL = 48  # Where two are pressed together, a network is far from sure of the border.
_THICK_BOUNDARY_LEVEL = 128  # Cores must be wide to meet from one thick section to the next.
_CENTRELINE_LEVEL = 26  # 0.1, of 255.
_CORE_SHARE = 0.25  # Of the smallest object. A lesser core is a ripple in the map, not another mitochondrion.


def separate_touching(
    maps: Mapping[str, Readable],
    labels: Writable,
    sizes: np.ndarray,
    seeds: Writable,
    values: Values,
    spacing: Spacing,
    progress: Progress,
) -> np.ndarray:
    """Split the components in ``labels``, whose ``sizes`` are given. Returns the sizes of the old and new ids."""
    level, diameter = math.ceil(values["threshold"] * 255), values["min_diameter_nm"]
    smallest = smallest_voxels(diameter, spacing, labels.shape[0])
    cores = Lazy(tuple(labels.shape), np.dtype(bool), lambda box: _cores(maps, box, level, spacing))
    count = label_components(cores, seeds, progress=part(progress, 0, 0.2))
    # Between thick sections an outline jumps, which leaves necks everywhere.
    seen_whole = labels.shape[0] == 1 or not has_thick_sections(spacing)
    if values["neck"] and seen_whole and cut_necks(seeds, values["neck"], diameter, spacing, part(progress, 0.2, 0.4)):
        count = label_components(seeds, seeds, progress=part(progress, 0.4, 0.5))
    core_sizes, owners = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.uint32)
    for box in each_block(labels, part(progress, 0.5, 0.6), "Finding cores"):
        ids = np.asarray(seeds[box.slices])
        components = np.asarray(labels[box.slices])
        inside = (ids != 0) & (components != 0)
        core_sizes += np.bincount(ids[inside], minlength=count + 1)
        owners[ids[inside]] = components[inside]
    owners[core_sizes < max(_CORE_SHARE * smallest, 4)] = 0
    shared = np.bincount(owners, minlength=len(sizes)) > 1
    shared[0] = False
    if not shared.any():
        return sizes

    # The largest core keeps its component's id, and with it any voxel that no core reaches. The rest get new ids.
    chosen = np.flatnonzero(shared[owners])
    chosen = chosen[np.argsort(-core_sizes[chosen], kind="stable")]
    others = np.delete(chosen, np.unique(owners[chosen], return_index=True)[1])
    markers = np.zeros(count + 1, np.uint32)
    markers[chosen] = owners[chosen]
    markers[others] = len(sizes) + np.arange(len(others))
    # From any id, old or new, to its component if that is to be split: a halo holds blocks that are split already.
    components = np.concatenate([np.arange(len(sizes)) * shared, owners[others]]).astype(np.uint32)
    sizes = np.concatenate([sizes * ~shared, np.zeros(len(others), np.int64)])
    halo = triple(np.minimum(np.ceil(np.divide(_HALO_NM, spacing)), _MAX_HALO))
    for box in each_block(labels, part(progress, 0.6, 1), "Separating objects"):
        outer = box.grown(halo, labels.shape)
        ids = np.array(labels[outer.slices])
        splitting = components[ids]
        own = splitting[box.within(outer)] != 0
        if own.any():
            _flood(ids, splitting, markers[np.asarray(seeds[outer.slices])], _relief(maps, outer))
            labels[box.slices] = ids[box.within(outer)]
            sizes += np.bincount(ids[box.within(outer)][own], minlength=len(sizes))
    return sizes


def _cores(maps: Mapping[str, Readable], box: Box, level: int, spacing: Spacing) -> np.ndarray:
    probability = np.asarray(maps["probability"][box.slices])
    if "boundary" in maps:
        border = _THICK_BOUNDARY_LEVEL if has_thick_sections(spacing) else _BOUNDARY_LEVEL
        return (probability >= level) & (np.asarray(maps["boundary"][box.slices]) < border)
    if "centreline" in maps:
        return (probability >= level) & (np.asarray(maps["centreline"][box.slices]) >= _CENTRELINE_LEVEL)
    # With nothing better, a bridge between two objects is where the model is least sure.
    return probability >= sure_level(level)


def _relief(maps: Mapping[str, Readable], box: Box) -> np.ndarray:
    if "boundary" in maps:
        return np.asarray(maps["boundary"][box.slices])
    return 255 - np.asarray(maps["centreline" if "centreline" in maps else "probability"][box.slices])


def _flood(ids: np.ndarray, components: np.ndarray, markers: np.ndarray, relief: np.ndarray) -> None:
    """Share out each component among its markers, in place."""
    for component, place, mask in each_object(components):
        own = markers[place] * mask
        found = np.unique(own[own != 0])
        if len(found) > 1:
            flooded = watershed(relief[place], own.astype(np.int64), connectivity=3, mask=mask)
        else:
            flooded = np.full(mask.shape, found[0] if len(found) else 0)
        ids[place][mask] = np.where(flooded, flooded, component)[mask]
