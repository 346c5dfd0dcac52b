"""Lazy arrays that are another one cropped, moved slice by slice, spaced out or binned."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from scipy import ndimage

from segmentation.grid import Box, Readable, triple
from segmentation.resampling import Lazy
from segmentation.streaming import BLOCK_VOXELS


def cropped(array: Readable, crop: Box) -> Readable:
    def read(box: Box) -> np.ndarray:
        return np.asarray(
            array[Box(triple(np.add(box.start, crop.start)), triple(np.add(box.stop, crop.start))).slices]
        )

    return array if crop == Box.of_shape(array.shape) else Lazy(crop.shape, array.dtype, read)


def moved(array: Readable, maps: np.ndarray, plane: Sequence[int], fill: float, *, labels: bool) -> Readable:
    """``maps`` is Z x 3 x 3: for each slice, from a (Y, X, 1) in the new ``plane`` to the old one. Both count edges."""

    def read(box: Box) -> np.ndarray:
        out, own = np.full(box.shape, fill, array.dtype), maps[box.slices[0]]
        low, high = extents(own, box)
        around = Box(
            triple((box.start[0], *np.floor(low.min(axis=0)) - 1)),
            triple((box.stop[0], *np.ceil(high.max(axis=0)) + 1)),
        )
        if (source := around.intersection(Box.of_shape(array.shape))) is None:
            return out
        for target, pixels, matrix in zip(out, np.asarray(array[source.slices]), own, strict=True):
            turn = matrix[:2, :2]
            offset = turn @ np.add(box.start[1:], 0.5) + matrix[:2, 2] - 0.5 - source.start[1:]
            if np.array_equal(turn, np.eye(2)):
                _copy(pixels, np.rint(offset).astype(int), target)
            else:
                _turn(pixels, turn, offset, target, labels=labels)
        return out

    return Lazy((array.shape[0], *plane), array.dtype, read)


def extents(maps: np.ndarray, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest (Y, X) to which each of the maps takes the corners of a box's slice."""
    corners = np.array([(y, x, 1) for y in (box.start[1], box.stop[1]) for x in (box.start[2], box.stop[2])])
    places = np.round(maps[:, :2] @ corners.T, 6)
    return places.min(axis=2), places.max(axis=2)


def _copy(pixels: np.ndarray, offset: np.ndarray, target: np.ndarray) -> None:
    start, stop = np.maximum(-offset, 0), np.minimum(pixels.shape - offset, target.shape)
    if (start < stop).all():
        target[*map(slice, start, stop)] = pixels[*map(slice, start + offset, stop + offset)]


def _turn(pixels: np.ndarray, turn: np.ndarray, offset: np.ndarray, target: np.ndarray, *, labels: bool) -> None:
    """The padding is not blended into the rim, where it would pass for dark tissue."""
    places = np.arange(1, pixels.size + 1, dtype=np.int32 if pixels.size < 2**31 else np.int64).reshape(pixels.shape)
    nearest = ndimage.affine_transform(places, turn, offset, target.shape, order=0, mode="grid-constant")
    inside = nearest > 0
    if labels:
        target[inside] = pixels.ravel()[nearest[inside] - 1]
    else:
        wide = pixels.astype(np.float32 if pixels.itemsize <= 2 else np.float64)
        greys = ndimage.affine_transform(wide, turn, offset, target.shape, order=1, mode="nearest")[inside]
        target[inside] = greys if pixels.dtype.kind == "f" else np.rint(greys)


def spaced(array: Readable, places: np.ndarray, fill: float) -> Readable:
    """Each slice at its ascending place, with blank ones between."""

    def read(box: Box) -> np.ndarray:
        out = np.full(box.shape, fill, array.dtype)
        first, stop = np.searchsorted(places, (box.start[0], box.stop[0])).tolist()
        if first < stop:
            out[places[first:stop] - box.start[0]] = array[slice(first, stop), box.slices[1], box.slices[2]]
        return out

    return Lazy((int(places[-1]) + 1, *array.shape[1:]), array.dtype, read)


def binned(array: Readable, factors: Sequence[int], skipped: Collection[int], *, labels: bool) -> Readable:
    """Means or, of labels, the commonest value. The ``skipped`` slices count only in a bin that has no other."""
    deep, high, wide = factors

    def reduced(box: Box) -> np.ndarray:
        source = Box(triple(np.multiply(box.start, factors)), triple(np.multiply(box.stop, factors)))
        block, (depth, height, width) = np.asarray(array[source.slices]), box.shape
        out = np.empty(box.shape, array.dtype)
        for at, slices in enumerate(block.reshape(depth, deep, height, high, width, wide)):
            sound = [own for own in range(deep) if source.start[0] + at * deep + own not in skipped]
            out[at] = (_commonest if labels else _mean)(slices[sound] if 0 < len(sound) < deep else slices)
        return out

    def read(box: Box) -> np.ndarray:
        out, voxels = np.empty(box.shape, array.dtype), BLOCK_VOXELS // math.prod(factors)
        rows = min(max(voxels // box.shape[2], 1), box.stop[1])
        for piece in box.blocks((max(voxels // (rows * box.shape[2]), 1), rows, box.stop[2])):
            out[piece.within(box)] = reduced(piece)
        return out

    return Lazy(triple(np.floor_divide(array.shape, factors)), array.dtype, read)


def _mean(slices: np.ndarray) -> np.ndarray:
    """From slices x Y x rows x X x columns to Y x X."""
    lines = slices.sum(axis=(0, 2), dtype=np.float64)
    means = sum(lines[..., at] for at in range(lines.shape[-1])) / (slices.size // lines[..., 0].size)
    return np.asarray(means if slices.dtype.kind == "f" else np.rint(means))


def _commonest(slices: np.ndarray) -> np.ndarray:
    """Likewise. A tie goes to the bin's first voxel if that is in it, which favours neither object nor background."""
    out = slices[0, :, 0, :, 0].copy()
    mixed = (slices != slices[:1, :, :1, :, :1]).any(axis=(0, 2)).any(axis=-1)
    if mixed.any():
        votes = np.sort(slices.transpose(1, 3, 0, 2, 4)[mixed].reshape(np.count_nonzero(mixed), -1), axis=1)
        at = np.arange(votes.shape[1])
        begins = np.maximum.accumulate(np.where(votes != np.roll(votes, 1, axis=1), at, 0), axis=1)
        scores = 2 * (at - begins) + (votes == out[mixed][:, None])
        out[mixed] = votes[np.arange(len(votes)), scores.argmax(axis=1)]
    return out
