"""The working grid: the resolution at which a method sees a volume, in training and in prediction alike."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from segmentation.grid import UNKNOWN_VOXEL_SIZE, Box, Readable, Triple, VoxelSize
from segmentation.intensity import Scores
from segmentation.resampling import Factors, Lazy, Resampler, scaled_shape
from segmentation.tissue.filling import HALO, mirror_into_gaps

_SNAP = 0.15  # A whole factor this close is used in place of the exact one: it is quicker, and blurs less.
FACTOR_RANGE = (0.25, 32.0)
_LEAST_TISSUE = 0.3  # Of a working voxel, for it to be known.
_MAX_READ = 1 << 22


@dataclass(frozen=True)
class WorkingImage(Lazy):
    """An image as float32 standard scores on the working grid."""

    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE
    """Its sections may be thicker than those that a model was trained on."""


@dataclass(frozen=True)
class Adjustment:
    """How one image is brought to the scale and the contrast of a model."""

    factors: Factors
    voxel_size: VoxelSize
    """The image's own, or unknown where that did not set the scale."""
    inverted: bool = False
    warnings: tuple[str, ...] = ()
    unlikeness: float = field(default=0.0, repr=False)
    """The `texture.distance` of the adjusted image from the model's training images. 0 where that cannot be told."""


def choose_working_size(sizes: Sequence[VoxelSize], pixel_nm: float, slice_nm: float) -> VoxelSize:
    """The voxel size near the wanted one that volumes of ``sizes`` reach without being enlarged."""

    def choose(known: list[float], wanted: float) -> float | None:
        if not known:
            return None
        own = statistics.median_low(known)
        return own * snapped(min(max(wanted / own, 1), FACTOR_RANGE[1]))

    pixel = choose([size for _, *plane in sizes for size in plane if size], pixel_nm)
    return choose([z for z, _, _ in sizes if z], slice_nm), pixel, pixel


def snapped(factor: float) -> float:
    whole = max(round(factor), 1)
    return float(whole) if abs(whole / factor - 1) <= _SNAP else factor


def can_resample(own: VoxelSize, working: VoxelSize) -> bool:
    """Whether both pixel sizes are known, and near enough for the one to be brought to the other."""
    low, high = FACTOR_RANGE
    return all(to and size and low <= snapped(to / size) <= high for size, to in zip(own[1:], working[1:], strict=True))


def factors_at(factor: float, own: VoxelSize, along_z: float) -> Factors:
    """Those that shrink by ``factor`` along X, and make the pixels square if their shape is known."""
    _, height, width = own
    return along_z, snapped(factor * width / height) if height and width and height != width else factor, factor


def working_factors(own: VoxelSize, working: VoxelSize, depth: int) -> tuple[Factors, list[str]]:
    """How to bring a volume to the working size, and what the user should know of it. Slices are never invented."""
    z, y, x = (snapped(to / size) if to and size else 1.0 for size, to in zip(own, working, strict=True))
    warnings = []
    if not (own[1] and own[2]):
        y = x = 1.0
        warnings.append("The pixel size is unknown, so the pixels are used as they are.")
    elif not working[1]:
        warnings.append("The model was trained with no known pixel size, so the pixels are used as they are.")
    elif not can_resample(own, working):
        z = y = x = 1.0
        warnings.append(
            f"Pixels of {own[2]:g} nm are too far from the model's {working[1]:g} nm to be resampled, so they are "
            "used as they are. Check the voxel size."
        )
    if depth > 1 and z < 0.5:
        warnings.append(
            f"Slices of {own[0]:g} nm are much thicker than the model's {working[0]:g} nm. "
            "A model trained on this kind of stack will do better."
        )
    return (min(max(z, 1.0), FACTOR_RANGE[1]) if depth > 1 else 1.0, y, x), warnings


def bounded_pieces(box: Box, factors: Factors) -> list[Box]:
    """Cut a box of the working grid so that the source of each piece is of bounded size."""
    shape = list(box.shape)
    while np.prod(shape) * np.prod(factors) > _MAX_READ:
        # Files are laid out by slice, so slices are kept whole for as long as can be.
        axis = 0 if shape[0] > 1 else int(np.argmax(shape))
        shape[axis] = -(-shape[axis] // 2)
    return [box] if tuple(shape) == box.shape else list(box.blocks(shape))


def working_image(intensity: Scores, factors: Factors, voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE) -> WorkingImage:
    tissue = intensity.tissue
    shape = scaled_shape(tissue.image.shape, factors)

    def pieces(box: Box) -> list[tuple[Box, Resampler]]:
        return [(piece, Resampler(piece, factors, tissue.image.shape)) for piece in bounded_pieces(box, factors)]

    def read(box: Box) -> np.ndarray:
        whole = all(tissue.gaps(resampler.source) is None for _, resampler in pieces(box))
        outer = box if whole else box.grown((0, HALO, HALO), shape)
        scores, known = np.empty(outer.shape, np.float32), np.ones(0 if whole else outer.shape, bool)
        for piece, resampler in pieces(outer):
            values = intensity.resampled(resampler)
            if not whole and (gaps := tissue.gaps(resampler.source)) is not None:
                share = 1 - resampler.blend(gaps)
                known[piece.within(outer)] = share > _LEAST_TISSUE
                values = np.where(share > _LEAST_TISSUE, values / np.maximum(share, _LEAST_TISSUE), 0)
            scores[piece.within(outer)] = values
        if not whole:
            mirror_into_gaps(scores, known)
        return np.ascontiguousarray(scores[box.within(outer)])

    z, y, x = (size and size * factor for size, factor in zip(voxel_size, factors, strict=True))
    return WorkingImage(shape, np.dtype(np.float32), read, (z, y, x))


def read_padded(
    array: Readable, box: Box, halo: Triple = (0, 0, 0), mode: Literal["reflect", "constant"] = "reflect"
) -> np.ndarray:
    """The box with a halo of real voxels on every side; past the volume's edge, their mirror image or zeros.

    The box itself may reach outside the volume.
    """
    spans = [np.arange(a - h, b + h) for a, b, h in zip(box.start, box.stop, halo, strict=True)]
    indices = [_mirrored(span, size) for span, size in zip(spans, array.shape, strict=True)]
    z, y, x = (slice(int(index.min()), int(index.max()) + 1) for index in indices)
    block = np.asarray(array[z, y, x])
    for axis, (span, index) in enumerate(zip(spans, indices, strict=True)):
        if (outside := span != index).any():
            block = block.take(index - index.min(), axis)
            if mode == "constant":
                np.moveaxis(block, axis, 0)[outside] = 0
    return block


def _mirrored(index: np.ndarray, size: int) -> np.ndarray:
    period = max(2 * size - 2, 1)
    return np.minimum(index % period, -index % period)
