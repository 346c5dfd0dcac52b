"""Threshold, separate, link, drop specks."""

import math
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from segmentation.components import label_components
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Readable, VoxelSize, Writable
from segmentation.instances.linking import link_sections
from segmentation.instances.separation import separate_touching
from segmentation.instances.specks import foreground, smallest_voxels
from segmentation.instances.tables import count_voxels, renumber
from segmentation.io import scratch_array
from segmentation.methods.model import Model
from segmentation.methods.options import INSTANCE_OPTIONS, resolve
from segmentation.prediction.resampling import Lazy
from segmentation.prediction.working import nominal_size
from segmentation.progress import Progress, part, silent

_THICK_NM = 25.0  # Sections from this thickness on are linked by overlap.


def find_instances(
    model: Model,
    maps: Mapping[str, Readable],
    out: Writable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    options: Mapping[str, object] | None = None,
    scratch: Path | None = None,
    progress: Progress = silent,
) -> int:
    """Write ids from 1 to ``out`` (uint32), and count them.

    ``maps`` are the uint8 maps of a prediction; only ``probability`` is needed. ``options`` override the model's
    ``instance_options``. Temporary files go under ``scratch``, by default the system's folder for them.
    """
    values = resolve(INSTANCE_OPTIONS, model.instance_options, options)
    probability = maps["probability"]
    shape = tuple(probability.shape)
    spacing = nominal_size(voxel_size, model.voxel_size)
    level = math.ceil(values["threshold"] * 255)
    diameter = values["min_diameter_nm"]
    smallest = smallest_voxels(diameter, spacing, shape[0])

    mask = Lazy(shape, np.dtype(bool), lambda box: foreground(probability, box, level, diameter, spacing))
    count = label_components(mask, out, progress=part(progress, 0, 0.3))
    sizes = count_voxels(out, count, part(progress, 0.3, 0.35))
    if values["separate"] and count:
        with tempfile.TemporaryDirectory(prefix="mitoweb-seeds-", dir=scratch) as folder:
            seeds = scratch_array(Path(folder) / "seeds", shape, np.uint32)
            sizes = separate_touching(maps, out, sizes, seeds, level, smallest, spacing, part(progress, 0.35, 0.8))
    groups = np.arange(len(sizes))
    if values["link_sections"] and count and shape[0] > 1 and spacing[0] >= _THICK_NM:
        groups = link_sections(out, len(sizes) - 1, part(progress, 0.8, 0.9))
    kept = np.bincount(groups, sizes) >= max(smallest, 1)
    kept[0] = False
    renumber(out, (kept.cumsum() * kept).astype(np.uint32)[groups], part(progress, 0.9, 1))
    return int(kept.sum())
