"""A page that shows each mitochondrion of an image, for a report that has no viewer to link to."""

import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

from segmentation.grid import Box, Readable
from segmentation.io.display import contrast_of_slices, small_slice
from segmentation.reporting.parts import template

_MOST_OBJECTS = 1000
_WHOLE_SIDE, _SIDE = 1024, 200
_OUTLINE = (240, 228, 66)


def objects_page(title: str, image: Readable, labels: Readable, rows: Sequence[Mapping[str, Any]]) -> str:
    """Each of the ``rows`` of a measurement can be reached as ``#m`` and its id."""
    depth = image.shape[0]
    greys, ids = (small_slice(array, depth // 2, _WHOLE_SIDE) for array in (image, labels))
    contrast = contrast_of_slices(greys[None, ::2, ::2])
    shown = sorted(rows, key=lambda row: -row["voxels"])[:_MOST_OBJECTS]
    objects = []
    for row in sorted(shown, key=lambda row: (row["z"], row["y"])):
        reach = 12 + round(1.5 * row["voxels"] ** (1 / (2 if depth == 1 else 3)))
        start = row["z"], row["y"], row["x"]
        voxel = Box(start, (start[0] + 1, start[1] + 1, start[2] + 1))
        box = voxel.grown((0, reach, reach), image.shape)
        step = -(-max(box.shape) // _SIDE)
        near, own = (np.asarray(array[box.slices])[0, ::step, ::step] for array in (image, labels))
        caption = f"{row['id']}" + f", slice {row['z']}" * (depth > 1) + ", cut" * row["touches_edge"]
        # Beyond a bad section, the mask may have it under another id than the table.
        label = np.asarray(labels[voxel.slices]).item()
        objects.append((row["id"], caption, _outlined(near, own == label, contrast)))
    text = f"Mitochondria: {len(rows):,}." + f" The largest {len(shown):,} are shown." * (len(shown) < len(rows))
    whole = _outlined(greys, ids, contrast)
    return template("objects.html").render(title=title, text=text, whole=whole, objects=sorted(objects))


def _outlined(greys: np.ndarray, ids: np.ndarray, contrast: tuple[float, float]) -> str:
    """A JPEG, in base 64."""
    dark, bright = contrast
    shown = (np.nan_to_num((greys.astype(np.float32) - dark) / (bright - dark)).clip(0, 1) * 255).astype(np.uint8)
    colours = np.repeat(shown[..., None], 3, axis=2)
    colours[ndimage.maximum_filter(ids, 3) != ids] = _OUTLINE
    file = io.BytesIO()
    Image.fromarray(colours).save(file, "JPEG", quality=80)
    return base64.b64encode(file.getvalue()).decode()
