"""One tile of an image, made ready for any kind of feature."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from segmentation.grid import Box, Readable, Triple, triple
from segmentation.progress import Progress, part
from segmentation.threads import in_threads

from ._channels import (
    CHANNELS,
    FRAME_SCALE_NM,
    POLARITY_SCALE_NM,
    RESPONSES,
    SCALES_NM,
    filter_halo,
    gaussian,
    hessian_frames,
    responses,
)
from ._geometry import Geometry, coarser, even_parts, finer, indices
from ._supervoxels import NEIGHBOUR_REACH, SLIC_HALO, Supervoxels, slic

Result = TypeVar("Result")

_TILE_VOXELS = 9 << 20
_TILE_POINTS = 3 << 19
_TILE_CELLS = 350_000
_COMPACTNESS = 1.0
_MOST_JITTER = 100  # Levels. With it a cue's value still fits into 16 bits.


@dataclass(frozen=True)
class Scene:
    """Its *nodes* are the supervoxels of ``cells``, in raster order."""

    geometry: Geometry
    cells: Box
    wide: Box
    """The cells that hold every voxel of the nodes and of their neighbours."""
    supervoxels: Supervoxels
    """Of ``wide``, as are ``sizes`` and ``grey``."""
    sizes: np.ndarray
    grey: np.ndarray
    intensity: np.ndarray
    """uint8, for each voxel of ``wide``."""
    points: Box
    """The part of the channel grid that a cue of a node can reach."""
    channels: np.ndarray
    """uint8, channels x ``points``."""
    nearest: np.ndarray
    """Nodes x 3: the point of ``channels`` that is nearest to the centre."""
    remainders: np.ndarray
    """Nodes x 3: from that point to the centre, in steps of the grid."""
    frames: np.ndarray
    jitter: np.ndarray | None = None
    """In training only, kinds of response x nodes: levels to add to what each node's cues read."""

    @property
    def nodes(self) -> np.ndarray:
        """Where the nodes are among the supervoxels of ``wide``."""
        return indices(self.cells, self.wide)

    def jittered(self, strength: float, rng: np.random.Generator) -> Scene:
        """As if each node lay in tissue that was stained and imaged a little differently."""
        if not strength:
            return self
        some = self.channels.reshape(len(SCALES_NM), len(RESPONSES), -1)[..., :: self.points.size // 20_000 + 1]
        spreads = (strength * some.std(axis=2).mean(axis=0)).astype(np.float32)
        jitter = spreads[:, None] * rng.standard_normal((len(spreads), self.cells.size), np.float32)
        return replace(self, jitter=jitter.clip(-_MOST_JITTER, _MOST_JITTER))

    @property
    def nbytes(self) -> int:
        return self.channels.nbytes + 2 * self.intensity.nbytes + 160 * self.wide.size


def tiles(cells: Box, geometry: Geometry) -> list[Box]:
    """Parts of a box whose scenes are of bounded size."""
    voxels = min(_TILE_VOXELS, _TILE_POINTS * int(np.prod(geometry.stride)))
    return even_parts(cells, min(voxels / np.prod(geometry.step), _TILE_CELLS))


def attended(work: Callable[[], Result], progress: Progress, message: str) -> Result:
    """Do one long step, or one that may have to be compiled first, while still reporting."""
    (result,) = in_threads(lambda _: work(), [None], 1, progress, message)
    return result


def prepare(image: Readable, cells: Box, geometry: Geometry, progress: Progress, message: str) -> Scene:
    """Nothing in the result depends on where the tile was cut."""
    shape, step, stride = image.shape, geometry.step, geometry.stride
    every_cell, every_point = (coarser(Box.of_shape(shape), each).shape for each in (step, stride))
    wide = cells.grown(geometry.across(NEIGHBOUR_REACH + 1), every_cell)
    seeded = wide.grown([SLIC_HALO * (size > 1) for size in step], every_cell)
    voxels = geometry.voxels(wide, shape)
    reached = geometry.voxels(cells.grown(geometry.across(1), every_cell), shape).grown(_cue_reach(geometry), shape)
    points = coarser(reached.union(voxels).grown(np.subtract(stride, 1).tolist(), shape), stride)
    filtered = coarser(finer(points, stride, shape).grown(filter_halo(geometry), shape), stride)
    blurred = geometry.voxels(seeded, shape).grown(_blur_reach(geometry), shape)
    read = finer(filtered, stride, shape).union(blurred)
    block = np.empty(read.shape, np.float32)
    for slab in even_parts(read, 1 << 22):
        progress(0, message)
        block[slab.within(read)] = image[slab.slices]

    def oversegment() -> tuple[Supervoxels, np.ndarray, np.ndarray, np.ndarray]:
        smooth = gaussian(block[blurred.within(read)], geometry.sigmas(SCALES_NM[0]))
        found = slic(smooth[geometry.voxels(seeded, shape).within(blurred)].copy(), step, _COMPACTNESS)
        found = found.crop(wide.within(seeded))
        return found, *found.moments(smooth[voxels.within(blurred)].copy())

    supervoxels, sizes, centres, grey = attended(oversegment, part(progress, 0.05, 0.35), message)
    corners = (np.indices(cells.shape).reshape(3, -1).T + cells.start) * step
    places = (corners + centres[indices(cells, wide)].astype(float)) / stride
    rounded = np.minimum(np.rint(places), np.subtract(every_point, 1))
    nearest = (rounded - points.start).astype(np.int32)

    channels, at = np.empty((CHANNELS, *points.shape), np.uint8), (slice(None), *nearest.T)
    source = block[finer(filtered, stride, shape).within(read)]
    work = partial(responses, source, geometry=geometry, kept=points.within(filtered))
    for number, found in enumerate(in_threads(work, SCALES_NM, len(SCALES_NM), part(progress, 0.35, 0.9), message)):
        channels[number * len(RESPONSES) : (number + 1) * len(RESPONSES)] = found.channels
        if SCALES_NM[number] == FRAME_SCALE_NM:
            hessian = found.hessian[at]
        if SCALES_NM[number] == POLARITY_SCALE_NM:
            gradient = found.gradient[at]
    frames = attended(partial(hessian_frames, hessian, gradient, geometry.planar), part(progress, 0.9, 1), message)
    intensity = (128 + 32 * block[voxels.within(read)]).clip(0, 255).astype(np.uint8)
    remainders = (places - rounded).astype(np.float32)
    return Scene(
        geometry, cells, wide, supervoxels, sizes, grey, intensity, points, channels, nearest, remainders, frames
    )


def _blur_reach(geometry: Geometry) -> Triple:
    return triple(np.ceil(3 * geometry.sigmas(SCALES_NM[0])))


def _cue_reach(geometry: Geometry) -> Triple:
    """In voxels from a supervoxel's centre, with what rounding to the grid can add."""
    return triple(np.rint(geometry.context_nm / 2 / geometry.spacing + 0.01) + np.subtract(geometry.stride, 1))
