"""The borders between mitochondria that touch: finding them in a crop, and making more than the labels show."""

import functools
from collections.abc import Sequence

import edt
import numpy as np
import torch
from scipy import ndimage
from torch import Tensor

from segmentation.components import label_array

Crop = tuple[Tensor, Tensor]
"""Slices x Y x X of image, and maps x 1 x Y x X of targets from 0 to 255."""

_LEAST_PIXELS = 60
_RIM = 2.0  # Pixels around the outline that go with it, since a label may end inside the outer membrane.
_DEEPEST = 0.35  # Of the smaller one's radius: how far each may be flattened.
_BAND = 2.5  # Half the width of a border in `boundary_band`.


def contact_band(band: Tensor, foreground: Tensor) -> Tensor:
    """The borders with mitochondrion on both sides. Around any other, it fills at most two thirds of a 9 x 9 square."""
    rows, columns = (_window(side) for side in foreground.shape[-2:])
    return band * (rows @ foreground @ columns > 0.75)


@functools.cache
def _window(side: int) -> Tensor:
    """The matrix that takes means of nine. It stands in for pooling, which is slow on a CPU."""
    index = torch.arange(side)
    return ((index[:, None] - index).abs() <= 4) / 9


def pressed_together(host: Crop, donor: Crop, names: Sequence[str], rng: np.random.Generator) -> Crop:
    """The host, with one of the donor's mitochondria against one of its own. Unchanged if either has none to offer.

    Where the two overlap, a pixel goes to the one that it lies deeper in. That leaves a flat contact between two
    notches, with the less membrane in it the deeper they sink, as where a membrane is cut at a glancing angle.
    """
    valid, probability, boundary = (names.index(name) for name in ("valid", "probability", "boundary"))
    inside, given = (target[probability, 0].numpy() > 127 for _, target in (host, donor))
    parts, count = label_array(given & (donor[1][valid, 0].numpy() > 127))
    sizes = np.bincount(parts.ravel(), minlength=count + 1)
    sizes[np.concatenate([[0], parts[0], parts[-1], parts[:, 0], parts[:, -1]])] = 0
    if sizes.max() < _LEAST_PIXELS or inside.sum() < _LEAST_PIXELS or inside.all():
        return host
    own, other = _depth(inside), _depth(parts == rng.choice(np.flatnonzero(sizes >= _LEAST_PIXELS)))
    for depth, (_, target) in ((own, host), (other, donor)):
        # A scribble's edge is not its mitochondrion's.
        if target[valid, 0].numpy()[(depth < 0) & (depth > -_RIM)].mean() < 0.8 * 255:
            return host
    sunk = rng.uniform(-0.15, _DEEPEST) * min(own.max(), other.max())
    shift = _approach(own, other, sunk, rng)
    if shift is None:
        return host
    other = ndimage.shift(other, shift, order=0, cval=-1e3)
    lead = other - np.maximum(own, -_RIM)
    share = torch.from_numpy(np.clip(0.5 + lead / rng.uniform(1.5, 4), 0, 1))
    image, target = (mine.lerp(theirs.roll(shift, (-2, -1)), share) for mine, theirs in zip(host, donor, strict=True))
    contact = torch.from_numpy((np.abs(own - other) < 2 * _BAND) & (np.minimum(own, other) > -_BAND))
    target[boundary, 0] = torch.maximum(target[boundary, 0], contact * target[valid, 0])
    return image, target


def _depth(mask: np.ndarray) -> np.ndarray:
    """The distance from the outline: positive inside."""
    return np.where(mask, edt.edt(mask) - 0.5, 0.5 - edt.edt(~mask)).astype(np.float32)


def _approach(own: np.ndarray, other: np.ndarray, sunk: float, rng: np.random.Generator) -> tuple[int, int] | None:
    """A shift of the other at which the two overlap so far that each loses about ``sunk`` pixels."""
    points = np.argwhere(other > 0)[::3]
    shifts = rng.integers(own.shape[0], size=(96, 2)) - points.mean(axis=0).astype(int)
    moved = (points + shifts[:, None]).clip(0, own.shape[0] - 1)
    misses = np.abs(own[moved[..., 0], moved[..., 1]].max(axis=1) - 2 * sunk)
    row, column = shifts[misses.argmin()].tolist()
    return (row, column) if misses.min() < 1.5 else None
