"""The one predictor: tiles with a halo of real voxels, on a grid that is fixed to the volume."""

import copy
import logging
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import torch
from torch import Tensor

from segmentation.grid import Box, Triple, triple
from segmentation.methods.interface import ModelContents
from segmentation.methods.networks import devices
from segmentation.methods.networks import eight_bits as integers
from segmentation.methods.networks.base import Build, Network, restore, ticking
from segmentation.methods.networks.layers import as_input, fold_normalisation
from segmentation.methods.networks.pool import VIEWS
from segmentation.methods.networks.threads import a_thread_for_each
from segmentation.methods.networks.tiling import cut_tiles, overlapping_tiles, with_halo
from segmentation.options import Values
from segmentation.progress import Progress, part, silent
from segmentation.resampling import Lazy
from segmentation.spacing import is_isotropic
from segmentation.working_image import WorkingImage, read_padded

logger = logging.getLogger(__name__)

# Apple's GPU shares the computer's memory, which would be swapped to disk long before PyTorch said that it had run out.
_TILE_FACTORS = {"cpu": 1, "mps": 2, "cuda": 8}
_MIN_TILE_VOXELS = 1 << 10
_MIN_SIDE_VIEW_DEPTH = 24
_LEAST_TUNED_VOXELS = 1 << 22  # Below this, trying the samples takes longer than 8 bits save.
_FLAT_SAMPLE, _SOLID_SAMPLE = (1, 256, 256), (16, 96, 96)
_MOST_ROUNDING, _RARE = 0.05, 0.01
_FACE_TRUST = 3.0
_FACE_REACH = 8
# Flipped axes, and whether Y and X are swapped. The first four are the quarter turns.
_SYMMETRIES: tuple[tuple[tuple[int, ...], bool], ...] = (
    ((), False),
    ((-2, -1), False),
    ((-1,), True),
    ((-2,), True),
    ((-3, -1), False),
    ((-3, -2), False),
    ((-3,), True),
    ((-3, -2, -1), True),
)


def network_predictor(build: Build, model: ModelContents, options: Values) -> "NetworkPredictor":
    """Restore a model's network, as a method's ``predictor``. ``build`` is that of `fit_network`.

    The result maps a box of the (Z, Y, X) working image to float arrays of the box's shape, from 0 to 1, by name.
    """
    device = devices.choose_device()
    return NetworkPredictor(
        restore(build, model),
        device,
        devices.reduced_type(device) if options["mixed_precision"] else None,
        side_views=bool(options.get("side_views") and model.settings.get("side_views")),
        every=options.get("view_step", 1),
        augmentations=options["augmentations"],
        eight_bits=options["mixed_precision"],
    )


class NetworkPredictor:
    """Takes the network over: it can no longer be trained."""

    def __init__(
        self,
        network: Network,
        device: torch.device,
        reduced: torch.dtype | None,
        *,
        side_views: bool = False,
        every: int = 1,
        augmentations: int = 1,
        eight_bits: bool = False,
    ) -> None:
        fold_normalisation(network)
        with devices.memory_explained(device, "This model"):
            network.place(device)
        self._network, self._device, self._reduced = network, device, reduced
        self._side_views, self._every, self._symmetries = side_views, every, _SYMMETRIES[:augmentations]
        self._tile_voxels = network.tile_voxels * _TILE_FACTORS.get(device.type, 1)
        self._blended_tile = network.blended_tile
        self._tick: Callable[[], None] = partial(silent, 0)
        self._may_be_tuned = eight_bits and device.type == "cpu" and network.takes_integers and integers.is_fast_here()

    def tuned_to(self, image: WorkingImage, samples: Callable[[Triple], list[Box]]) -> "NetworkPredictor":
        """One that computes in 8 bits, if that pays for this image and gives nearly the same on the samples."""
        network = self._network
        if not self._may_be_tuned or math.prod(image.shape) < _LEAST_TUNED_VOXELS:
            return self
        sides = np.minimum(_SOLID_SAMPLE if network.volumetric else _FLAT_SAMPLE, image.shape)
        sides = triple(-(-sides // network.multiple) * network.multiple)
        boxes = (Box(box.start, triple(np.add(box.start, sides))) for box in samples(sides))
        crops = [torch.from_numpy(read_padded(image, box, (network.context, 0, 0)))[None] for box in boxes]
        with torch.inference_mode():
            try:
                quick, expected = integers.in_eight_bits(network, crops)
                found = [quick(as_input(each, torch.int8))["probability"].sigmoid() for each in crops]
            except RuntimeError as error:  # PyTorch does not promise these kernels.
                logger.warning("Predicting in floats, since 8 bits failed: %s", error)
                return self
        one, other = torch.cat(expected), torch.cat(found)
        if not (one - other).abs().mean() <= _MOST_ROUNDING * (one.mean() + _RARE):
            return self
        tuned = copy.copy(self)
        tuned._network, tuned._reduced, tuned._may_be_tuned = quick, torch.int8, False
        return tuned

    def __call__(self, image: WorkingImage, box: Box, progress: Progress) -> dict[str, np.ndarray]:
        while True:
            try:
                with (
                    torch.inference_mode(),
                    devices.autocast(self._device, None if self._reduced == torch.int8 else self._reduced),
                    ticking(self._network, lambda: self._tick()),
                ):
                    maps = self._predict(image, box, progress)
                if self._reduced != torch.float16 or not maps.isnan().any():
                    return dict(zip(self._network.maps, maps.numpy(), strict=True))
                self._reduced = None  # This network's values pass 65,504, the most that float16 holds.
                continue
            except RuntimeError as error:
                if not devices.out_of_memory(error):
                    raise
            devices.release_memory(self._device)
            self._tile_voxels //= 2
            if self._tile_voxels < _MIN_TILE_VOXELS:
                raise devices.does_not_fit(self._device, "Even in small tiles, this model")
            if self._blended_tile:
                depth, side, _ = self._blended_tile
                self._blended_tile = (depth, side * 3 // 4, side * 3 // 4)

    def _predict(self, image: WorkingImage, box: Box, progress: Progress) -> Tensor:
        network = self._network
        sideways = self._side_views and is_isotropic(image.voxel_size) and min(image.shape) >= _MIN_SIDE_VIEW_DEPTH
        reach = np.sum([self._blended_tile or network.halo, network.multiple, (network.context, 0, 0)], axis=0)
        # Read once all that the tiles will ask for.
        held = box.grown([reach.max()] * 3 if sideways else reach.tolist(), image.shape)
        window = np.asarray(image[held.slices])
        if self._reduced == torch.int8:
            window = np.stack([as_input(torch.from_numpy(plane), torch.int8).numpy() for plane in window])

        def seen_as(view: Triple) -> Lazy:
            turned, place = window.transpose(view), _turned(held, view)
            return Lazy(triple(image.shape[k] for k in view), window.dtype, lambda box: turned[box.within(place)])

        if self._blended_tile:
            return self._blended(seen_as(VIEWS[0]), box, self._blended_tile, progress)
        if not sideways:
            return self._tiled(seen_as(VIEWS[0]), box, 1, progress)
        total, trust, every = torch.zeros(len(network.maps), *box.shape), _view_trust(box, image.shape), self._every
        for axis, view in enumerate(VIEWS):
            start, stop = (turned := _turned(box, view)).start, turned.stop
            first, last = start[0] // every, -((1 - stop[0]) // every)
            step = part(progress, axis / 3, (axis + 1) / 3)
            planes = self._tiled(seen_as(view), Box((first, *start[1:]), (last + 1, *stop[1:])), every, step)
            _add_interpolated(total, planes.movedim(1, axis + 1), axis + 1, start[0] % every, every, trust[axis])
        for z, plane in enumerate(total.unbind(1)):
            plane /= trust[0][z] + trust[1][:, None] + trust[2]
        return total

    def _tiled(self, image: Lazy, box: Box, every: int, progress: Progress) -> Tensor:
        """Along its first axis the box counts in steps of ``every`` planes."""
        network = self._network
        result = torch.empty(len(network.maps), *box.shape)
        frugal = self._tile_voxels < network.tile_voxels
        tiles = cut_tiles(box, image.shape, network.halo, network.multiple, self._tile_voxels, frugal=frugal)

        def fill(tile: Box) -> None:
            outer = with_halo(tile, image.shape, network.halo, network.multiple)
            source = Box((outer.start[0] * every, *outer.start[1:]), ((outer.stop[0] - 1) * every + 1, *outer.stop[1:]))
            maps = self.forward(read_padded(image, source, (network.context, 0, 0)), every)
            result[:, *tile.within(box)] = maps[:, *tile.within(outer)]

        # Small tiles in 8 bits are over so soon that threads which share one would mostly wait for each other.
        if self._reduced == torch.int8 and not network.volumetric and len(tiles) >= 2 * torch.get_num_threads() > 2:
            self._tick = partial(silent, 0)
            a_thread_for_each(fill, tiles, progress)
        else:
            for tile in self._reported(tiles, progress):
                fill(tile)
        return result

    def _blended(self, image: Lazy, box: Box, wanted: Triple, progress: Progress) -> Tensor:
        """Overlapping tiles of the size that it was trained on, each fading out towards its faces."""
        network = self._network
        sides = np.maximum(np.minimum(wanted, image.shape), (1, network.least_side, network.least_side))
        sides = -(-sides // network.multiple) * network.multiple
        z, y, x = (torch.sin(torch.pi * (torch.arange(side) + 0.5) / side).square() for side in sides.tolist())
        fade = z[:, None, None] * y[:, None] * x
        total, weights = torch.zeros(len(network.maps), *box.shape), torch.zeros(box.shape)
        for tile in self._reported(overlapping_tiles(box, image.shape, triple(sides)), progress):
            shared = tile.intersection(box)
            assert shared
            maps = self.forward(read_padded(image, tile)).cpu() * fade
            total[:, *shared.within(box)] += maps[:, *shared.within(tile)]
            weights[shared.within(box)] += fade[shared.within(tile)]
        return total.div_(weights)

    def _reported(self, tiles: list[Box], progress: Progress) -> Iterator[Box]:
        for number, tile in enumerate(tiles):
            progress(number / len(tiles))
            self._tick = partial(progress, number / len(tiles))
            yield tile

    def forward(self, values: np.ndarray, every: int = 1) -> Tensor:
        """Maps x Z x Y x X for one tile, on the device. A planar network's input has its context slices besides."""
        network = self._network
        tile = torch.from_numpy(values).to(self._device)
        if tile.is_floating_point():
            tile = as_input(tile, self._reduced or torch.float32)
        total = None
        for flips, swapped in self._symmetries:
            turned = tile.flip(flips) if flips else tile
            turned = (turned.mT if swapped else turned).contiguous()
            crops = (
                turned[None] if network.volumetric else turned.unfold(0, 2 * network.context + 1, every).movedim(-1, 1)
            )
            logits = network(crops)
            maps = torch.stack([logits[name].flatten(0, 1) for name in network.maps]).sigmoid_()
            maps = maps.mT if swapped else maps
            maps = maps.flip(flips) if flips else maps
            total = maps if total is None else total + maps
        assert total is not None
        return total / len(self._symmetries) if len(self._symmetries) > 1 else total


def _view_trust(box: Box, shape: tuple[int, ...]) -> list[Tensor]:
    """For each axis, the weight of the planes across it. Near a face, only planes parallel to it show whole objects."""
    weights = []
    for start, stop, size in zip(box.start, box.stop, shape, strict=True):
        index = torch.arange(start, stop)
        weights.append(1 + _FACE_TRUST * (1 - torch.minimum(index, size - 1 - index) / _FACE_REACH).clamp(min=0))
    return weights


def _turned(box: Box, view: Triple) -> Box:
    return Box(triple(box.start[axis] for axis in view), triple(box.stop[axis] for axis in view))


def _add_interpolated(total: Tensor, planes: Tensor, axis: int, offset: int, every: int, weights: Tensor) -> None:
    """Add planes that lie ``every`` apart along ``axis``, the first ``offset`` before ``total`` begins."""
    planes = planes.contiguous()
    for phase in range(min(every, total.shape[axis])):
        target = total[(slice(None),) * axis + (slice(phase, None, every),)]
        weight = weights[phase::every].reshape(-1, *[1] * (3 - axis))
        below, past = divmod(offset + phase, every)
        target.addcmul_(planes.narrow(axis, below, target.shape[axis]), weight, value=1 - past / every)
        if past:
            target.addcmul_(planes.narrow(axis, below + 1, target.shape[axis]), weight, value=past / every)
