"""TIFF stacks and folders of slices."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import tifffile
from natsort import natsorted
from PIL import Image

from segmentation.components import label_components
from segmentation.errors import InputError
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Box, Readable, VoxelSize
from segmentation.io.pyramid import write_pyramid
from segmentation.progress import Progress, silent
from segmentation.publish import published


@dataclass
class Source:
    array: Readable
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE
    warnings: list[str] = field(default_factory=list)

    def __enter__(self) -> "Source":
        return self

    def __exit__(self, *error: object) -> None:
        pass


def _read(path: Path) -> tuple[np.ndarray, VoxelSize]:
    try:
        if path.is_dir():
            slices = [np.asarray(Image.open(file)) for file in natsorted(path.iterdir())]
            return np.stack([one * np.uint8(255) if one.dtype == bool else one for one in slices]), UNKNOWN_VOXEL_SIZE
        with tifffile.TiffFile(path) as tiff:
            array, size, metadata = tiff.asarray(), UNKNOWN_VOXEL_SIZE, tiff.imagej_metadata or {}
            if scale := {"nm": 1.0, "um": 1e3, "micron": 1e3}.get(metadata.get("unit", "")):
                x, y = tiff.pages.first.resolution
                size = (metadata["spacing"] * scale if "spacing" in metadata else None, scale / y, scale / x)
            return array.reshape(-1, *array.shape[-2:]), size
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name}: cannot be read ({error}).") from error


def open_image(path: Path, *, voxel_size: VoxelSize | None = None) -> Source:
    array, size = _read(Path(path))
    return Source(array, voxel_size or size)


def open_labels(path: Path, *, voxel_size: VoxelSize | None = None, progress: Progress = silent) -> Source:
    array, size = _read(Path(path))
    ids = array.astype(np.uint32)
    if len(np.unique(array)) <= 2 or (array == 255).sum() > 0.8 * np.count_nonzero(array):
        label_components(array > array.max() / 2, ids, progress=progress)
    return Source(ids, voxel_size or size)


def write_volume(
    path: Path,
    array: Readable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    labels: bool,
    progress: Progress = silent,
) -> None:
    if path.suffix == ".zarr":
        return write_pyramid(path, array, voxel_size=voxel_size, labels=labels, progress=progress)
    values = np.asarray(array[Box.of_shape(array.shape).slices])
    if labels and values.max() > 65535:
        raise InputError(f"{path.name}: ImageJ TIFF holds ids up to 65,535.")
    z, y, x = voxel_size
    metadata = {"axes": "ZYX", **({"unit": "nm"} if x else {}), **({"spacing": z} if z else {})}
    with published(path) as aside:
        values = values.astype(np.uint16) if labels else values
        tifffile.imwrite(aside, values, imagej=True, metadata=metadata, resolution=(1 / (x or 1), 1 / (y or 1)))
