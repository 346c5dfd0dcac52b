"""Carrying an outline through the neighbouring slices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from segmentation.errors import InputError
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Readable, VoxelSize
from segmentation.outlining import curves as geometry
from segmentation.outlining._evidence import NO_CLICKS, Evidence
from segmentation.outlining._search import POINTS, drawn, search
from segmentation.outlining._view import View, shrinkage, window_around

F = dict(base=0.7, drift=0.9, hold=0.03, contrast=0.4, border=0.55, paler=0.6, small=4.0, memory=100.0, overlap=0.3)
_UNKNOWN_STEP = 2.5  # Slices of unknown thickness are taken to be this many of the view's pixels apart.


@dataclass(frozen=True)
class _Section:
    curve: np.ndarray
    """In the slice's pixels."""
    contrast: float
    """How much lighter its surroundings are than its interior."""
    tone: float
    """Its interior's grey value against the whole view's."""
    border: float


def follow(
    image: Readable,
    z: int,
    top: int,
    left: int,
    mask: np.ndarray,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    most_slices: int = 200,
) -> Iterator[tuple[int, int, int, np.ndarray]]:
    """Yield ``(z, top, left, mask)`` for each other slice of the mitochondrion that ``mask`` outlines in slice ``z``.

    ``top`` and ``left`` place a mask in its slice. Of a mask in several pieces, the largest is followed. The two
    directions take turns, nearest slices first, and each ends with the mitochondrion or after ``most_slices``.
    """
    depth, height, width = image.shape
    if mask.ndim != 2 or not (0 <= z < depth and 0 <= top <= height - len(mask) and 0 <= left <= width - mask.shape[1]):
        raise InputError("The outline to follow lies outside the volume.")
    curve = geometry.trace(mask != 0, POINTS) if mask.any() else None
    if curve is None:
        raise InputError("The outline to follow is empty.")
    curve = curve + complex(top, left)
    factor = shrinkage(np.ptp(curve.real) + 1, np.ptp(curve.imag) + 1, voxel_size[2])
    step = voxel_size[0] / voxel_size[2] / factor if voxel_size[0] and voxel_size[2] else _UNKNOWN_STEP
    follower = _Follower(image, factor, step)
    first = follower.section(z, curve, move=False)
    walks = [follower.walk(first, slices[:most_slices]) for slices in (range(z + 1, depth), range(z - 1, -1, -1))]
    while walks:
        walk = walks.pop(0)
        for at, curve in walk:
            rows, columns = window_around(*_corners(curve), 0, (height, width))
            smooth = curve - complex(rows.start, columns.start)
            yield at, rows.start, columns.start, drawn(smooth, (rows.stop - rows.start, columns.stop - columns.start))
            walks.append(walk)
            break


@dataclass(frozen=True)
class _Follower:
    image: Readable
    factor: float
    step: float
    """From slice to slice, in the view's pixels."""

    def walk(self, first: _Section, slices: range) -> Iterator[tuple[int, np.ndarray]]:
        last, doubtful = first, []
        border = first.border
        for z in slices:
            found = self.section(z, last.curve)
            if (
                found.contrast > F["contrast"] * first.contrast
                and found.border > F["border"] * first.border
                and found.tone - first.tone < F["paler"] * first.contrast
                and geometry.area(found.curve) > np.pi * (F["small"] * self.factor) ** 2
            ):
                yield from ((at, last.curve) for at in doubtful)
                yield z, found.curve
                last, doubtful = found, []
            else:
                doubtful.append(z)
                if len(doubtful) > (1 if self.step < 2 else 0):
                    return

    def section(self, z: int, previous: np.ndarray, *, move: bool = True) -> _Section:
        drift = F["base"] + F["drift"] * min(self.step, 8)
        rows, columns = window_around(*_corners(previous), (10 + 2 * drift) * self.factor, self.image.shape[1:])
        pixels = np.asarray(self.image[z : z + 1, rows, columns])[0]
        view = View.of(pixels, (slice(0, None), slice(0, None)), self.factor)
        corner = complex(rows.start, columns.start)
        before = curve = view.from_image(previous - corner)
        evidence = Evidence(view.pixels, np.ones(view.pixels.shape, bool))
        if move:
            inside = geometry.fill(before, view.pixels.shape)
            evidence.learn_interior(inside)
            distance = ndimage.distance_transform_edt(~inside) + ndimage.distance_transform_edt(inside) - 0.5

            def prior(curves: np.ndarray) -> np.ndarray:
                moved = (geometry.sample(distance, curves) ** 2).mean(-1) / drift**2
                return np.asarray(-F["hold"] * moved)

            radius = math.sqrt(max(float(geometry.area(before)), 9) / np.pi)
            centred = (before - before.mean())[::2]
            shift, scale, shear = _moves()[:, : round(40 * drift) + 20] * drift
            guesses = (
                before.mean()
                + shift
                + centred * np.exp(scale.real * 0.7 / radius)
                + centred.conj() * shear * 0.4 / radius
            )
            curve = search(evidence, guesses, prior, radius, NO_CLICKS)
        inside = geometry.fill(curve, view.pixels.shape)
        normals = geometry.normals(curve)
        around = geometry.sample(view.pixels, curve + normals * np.array([[1.5], [2.5], [3.5]]))
        interior = float(view.pixels[inside].mean() if inside.any() else around.mean())
        border = evidence.border(curve + normals * np.array([[-1.0], [0], [1]]), normals).max(0).mean()
        return _Section(
            view.to_image(curve) + corner,
            around.mean() - interior,
            interior - np.percentile(view.pixels, 80),
            float(border),
        )


def _corners(curve: np.ndarray) -> tuple[complex, complex]:
    return complex(curve.real.min(), curve.imag.min()), complex(curve.real.max(), curve.imag.max())


@cache
def _moves() -> np.ndarray:
    """Standard normal shifts, scalings and shears, of which the first is none."""
    moves = np.random.default_rng(0).normal(size=(3, 400, 1, 2)) @ (1, 1j)
    moves[:, 0] = 0
    return np.asarray(moves)
