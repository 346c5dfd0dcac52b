"""Threshold, separate, bridge, link, drop specks and doubtful objects."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from segmentation.coarse_maps import CoarseMap
from segmentation.components import label_components
from segmentation.editing.bridging import Bridged, bridgeable, inner_stretches
from segmentation.editing.census import survey
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Box, Readable, VoxelSize, Writable
from segmentation.instances.enlarging import enlarged_ids
from segmentation.instances.label_passes import each_block, renumber, sizes_and_peaks
from segmentation.instances.linking import link_sections
from segmentation.instances.separation import Separation, Splitter, add_parts, one_by_one
from segmentation.instances.sizing import InstanceDefaults, spacing_for
from segmentation.instances.specks import CUT_SHARE, Threshold, ids_on_faces, smallest_voxels, threshold_level
from segmentation.io import chunked
from segmentation.options import INSTANCE_OPTIONS, Values, resolve
from segmentation.progress import Progress, part, silent
from segmentation.resampling import Lazy
from segmentation.spacing import Spacing, thick_enough_to_link


def find_instances(
    model: InstanceDefaults,
    maps: Mapping[str, Readable],
    out: Writable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    options: Mapping[str, object] | None = None,
    bad_slices: Sequence[int] = (),
    scratch: Path | None = None,
    progress: Progress = silent,
) -> int:
    """Write ids from 1 to ``out``, a (Z, Y, X) array of uint32, and count them.

    ``maps`` are the uint8 maps of a prediction, of the same shape; only ``probability`` is needed. ``voxel_size`` is
    (Z, Y, X) in nanometres. Where it is unknown, the objects' size against the model's labels stands in. ``options``
    override the model's ``instance_options``. Temporary files go under ``scratch``, by default the system's folder
    for them.

    The maps are not believed in ``bad_slices``. Objects are bridged across them, unless the gap is long or at an end.
    """
    values, spacing, gaps = _settings(model, maps["probability"], voxel_size, options, bad_slices)
    if math.prod(out.shape) > chunked.IN_MEMORY_VOXELS:
        return _steps(Separation(maps, out, values, spacing, scratch), out, gaps, one_by_one, progress)
    # The ids are rewritten several times, which on disk would take longer than all the rest.
    labels = np.zeros(out.shape, np.uint32)
    count = _steps(Separation(maps, labels, values, spacing, scratch), labels, gaps, one_by_one, part(progress, 0, 0.8))
    for box in each_block(out, part(progress, 0.8, 1), "Storing objects"):
        out[box.slices] = labels[box.slices]
    return count


def instances_in(
    model: InstanceDefaults,
    maps: Mapping[str, Readable],
    scratch: Path,
    *,
    voxel_size: VoxelSize,
    options: Mapping[str, object] | None = None,
    bad_slices: Sequence[int] = (),
    splitter: Splitter = one_by_one,
    progress: Progress = silent,
) -> tuple[Readable, int]:
    """As `find_instances`, but it returns the ids, which can be read for as long as ``scratch`` and the maps last.

    Of `CoarseMap`s, the objects are found on their own grid, and only their outlines are drawn on the volume's.
    """
    probability = maps["probability"]
    values, spacing, gaps = _settings(model, probability, voxel_size, options, bad_slices)
    coarse_gaps, drawn = gaps, Threshold(threshold_level(values), values["min_diameter_nm"], spacing)
    if isinstance(probability, CoarseMap):
        maps = {name: cast(CoarseMap, each).values for name, each in maps.items()}
        (z, y, x), step = np.multiply(spacing, probability.factors).tolist(), probability.factors[0]
        spoiled = [k for gap in gaps for k in range(int(gap.start / step), math.ceil(gap.stop / step))]
        # Only slices between the coarse ones can have crumbs that those did not.
        drawn = drawn if step > 1 else replace(drawn, diameter_nm=0)
        spacing, coarse_gaps = (z, y, x), inner_stretches(spoiled, range(probability.values.shape[0]))
    labels = chunked.zeros(scratch / "ids", maps["probability"].shape, np.uint32)
    count = _steps(
        Separation(maps, labels, values, spacing, scratch), labels, coarse_gaps, splitter, part(progress, 0, 0.9)
    )
    if not isinstance(probability, CoarseMap):
        return labels, count
    bridged = frozenset(z for gap in coarse_gaps for z in gap)
    return enlarged_ids(labels, count, probability, drawn, bridged, part(progress, 0.9, 1))


def _settings(
    model: InstanceDefaults,
    probability: Readable,
    voxel_size: VoxelSize,
    options: Mapping[str, object] | None,
    bad_slices: Sequence[int],
) -> tuple[Values, Spacing, list[range]]:
    values = resolve(INSTANCE_OPTIONS, model.instance_options, options)
    spacing = spacing_for(model, probability, voxel_size, threshold_level(values))
    return values, spacing, bridgeable(bad_slices, range(probability.shape[0]), voxel_size[0])


def _steps(separation: Separation, labels: Writable, gaps: list[range], splitter: Splitter, progress: Progress) -> int:
    maps, values, spacing, shape = separation.maps, separation.values, separation.spacing, tuple(labels.shape)
    level, diameter = threshold_level(values), values["min_diameter_nm"]
    smallest = smallest_voxels(diameter, spacing, shape[0])
    bad = {z for gap in gaps for z in gap}

    def mask(box: Box) -> np.ndarray:
        found = Threshold(level, diameter, spacing).in_box(maps["probability"], box)
        found[[z in bad for z in range(box.start[0], box.stop[0])]] = False
        return found

    count = label_components(Lazy(shape, np.dtype(bool), mask), labels, progress=part(progress, 0, 0.3))
    if values["separate"] and count:
        clumps = separation.clumps(survey(labels, part(progress, 0.3, 0.35)).census)
        count = add_parts(labels, count, splitter(separation, clumps, part(progress, 0.35, 0.75)))
    if gaps and count:
        whole = Bridged(labels, gaps)
        for box in each_block(labels, part(progress, 0.75, 0.75), "Bridging bad sections"):
            if not np.array_equal(ids := whole[box.slices], labels[box.slices]):
                labels[box.slices] = ids
    sizes, peaks = sizes_and_peaks(labels, maps["probability"], count, part(progress, 0.75, 0.8))
    groups = np.arange(len(sizes))
    if values["link_sections"] and count and shape[0] > 1 and thick_enough_to_link(spacing):
        groups = link_sections(labels, count, part(progress, 0.8, 0.9))
    totals = np.bincount(groups, sizes, len(sizes))
    kept = totals >= max(smallest, 1)
    if (small := ~kept & (totals >= max(CUT_SHARE * smallest, 1))).any():
        cut = groups[ids_on_faces(labels, diameter, spacing, part(progress, 0.9, 0.9))]
        kept[cut] |= small[cut]
    kept[0] = False
    if values["min_peak"] and kept.any():
        np.maximum.at(peaks, groups, peaks.copy())
        # Against the other objects, so that a model that is sure of nothing in this volume still finds its best.
        typical = np.quantile(peaks[kept], 0.5, weights=totals[kept], method="inverted_cdf")
        kept &= peaks >= values["min_peak"] * float(typical)
    renumber(labels, (kept.cumsum() * kept).astype(np.uint32)[groups], part(progress, 0.95, 1))
    return int(kept.sum())
