"""The one predictor: tiles with a halo of real voxels, on a grid that is fixed to the volume."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import torch
from torch import Tensor

from segmentation.errors import InputError
from segmentation.grid import Box, Triple, triple
from segmentation.methods.model import Model
from segmentation.methods.networks import devices
from segmentation.methods.networks.base import Build, Network, restore, ticking
from segmentation.methods.networks.layers import fold_normalisation
from segmentation.methods.networks.pool import VIEWS
from segmentation.methods.options import Values
from segmentation.prediction.resampling import Lazy
from segmentation.prediction.working import WorkingImage, is_isotropic, read_padded
from segmentation.progress import Progress, part, silent

_GPU_TILE_FACTOR = 8
_MIN_TILE_VOXELS = 1 << 10
_MIN_SIDE_VIEW_DEPTH = 24
_OVERLAP = 0.25
_FACE_TRUST, _FACE_REACH = 3.0, 8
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


def network_predictor(build: Build, model: Model, options: Values) -> "NetworkPredictor":
    device = devices.choose_device()
    return NetworkPredictor(
        restore(build, model),
        device,
        devices.reduced_type(device) if options["mixed_precision"] else None,
        side_views=bool(options.get("side_views") and model.settings.get("side_views")),
        augmentations=options["augmentations"],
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
        augmentations: int = 1,
    ) -> None:
        fold_normalisation(network)
        network.place(device)
        self._network, self._device, self._reduced = network, device, reduced
        self._side_views, self._symmetries = side_views, _SYMMETRIES[:augmentations]
        self._tile_voxels = network.tile_voxels * (1 if device.type == "cpu" else _GPU_TILE_FACTOR)
        self._blended_tile = network.blended_tile
        self._tick: Callable[[], None] = partial(silent, 0)

    def __call__(self, image: WorkingImage, box: Box, progress: Progress) -> dict[str, np.ndarray]:
        while True:
            try:
                with (
                    torch.inference_mode(),
                    devices.autocast(self._device, self._reduced),
                    ticking(self._network, lambda: self._tick()),
                ):
                    return dict(zip(self._network.maps, self._predict(image, box, progress).numpy(), strict=True))
            except RuntimeError as error:
                if not devices.out_of_memory(error):
                    raise
            devices.release_memory(self._device)
            self._tile_voxels //= 2
            if self._tile_voxels < _MIN_TILE_VOXELS:
                raise InputError(f"This model does not fit in the memory of the {self._device.type}, even in tiles.")
            if self._blended_tile:
                depth, side, _ = self._blended_tile
                self._blended_tile = (depth, side * 3 // 4, side * 3 // 4)

    def _predict(self, image: WorkingImage, box: Box, progress: Progress) -> Tensor:
        network = self._network
        sideways = self._side_views and is_isotropic(image.voxel_size) and min(image.shape) >= _MIN_SIDE_VIEW_DEPTH
        views = VIEWS if sideways else VIEWS[:1]
        reach = np.sum([self._blended_tile or network.halo, network.multiple, (network.context, 0, 0)], axis=0)
        held = box.grown([reach.max()] * 3 if sideways else reach.tolist(), image.shape)
        window = np.asarray(image[held.slices])
        total = torch.zeros(len(network.maps), *box.shape)
        trust = _view_trust(box, image.shape)
        for number, view in enumerate(views):
            turned_box, turned_held = (
                Box(*(triple(e[k] for k in view) for e in (b.start, b.stop))) for b in (box, held)
            )
            source = _placed(window.transpose(view), turned_held, triple(image.shape[k] for k in view))
            out = total.permute(0, *(k + 1 for k in view))
            step = part(progress, number / len(views), (number + 1) / len(views))
            if self._blended_tile:
                self._add_blended(source, turned_box, out, step)
            else:
                self._add_tiled(source, turned_box, out, trust[view[0]] if sideways else None, step)
        if sideways:
            for z, plane in enumerate(total.unbind(1)):
                plane /= trust[0][z] + trust[1][:, None] + trust[2]
        return total

    def _add_tiled(self, image: Lazy, box: Box, out: Tensor, weights: Tensor | None, progress: Progress) -> None:
        """``weights`` has one for each slice of the box."""
        network = self._network
        tiles = list(self._tiles(box, image.shape))
        for tile in self._reported(tiles, progress):
            outer = self._with_halo(tile, image.shape)
            values = read_padded(image, outer, (network.context, 0, 0))
            maps = self.forward(values)
            maps = maps[:, *tile.within(outer)].cpu()
            out[:, *tile.within(box)] += maps if weights is None else maps * weights[tile.within(box)[0], None, None]

    def _with_halo(self, tile: Box, shape: tuple[int, ...]) -> Box:
        """Rounded out to the network's multiples, so that every tile is pooled on the same grid."""
        grown, multiple = tile.grown(self._network.halo, shape), np.array(self._network.multiple)
        return Box(
            triple(grown.start // multiple * multiple), triple(-(np.negative(grown.stop) // multiple) * multiple)
        )

    def _tiles(self, box: Box, shape: tuple[int, ...]) -> Iterator[Box]:
        """Halve the box until a tile fits, each time along the axis where that adds the least halo."""
        network, counts = self._network, [1, 1, 1]
        halo = np.array(network.halo)

        def sides(counts: list[int]) -> np.ndarray:
            return np.asarray(np.ceil(np.divide(box.shape, counts)).astype(int))

        def load(counts: list[int]) -> int:
            return int(np.minimum(sides(counts) + 2 * halo, shape).prod())

        while load(counts) > self._tile_voxels:
            # A tile much smaller than its halo saves little memory at a great cost, so it is cut that far only when
            # memory has run out.
            least = halo if self._tile_voxels >= network.tile_voxels else halo // 4
            choices = [
                [count * (2 if k == axis else 1) for k, count in enumerate(counts)]
                for axis in range(3)
                if sides(counts)[axis] > max(2 * least[axis], 1)
            ]
            if not choices:
                break
            counts = min(choices, key=lambda choice: load(choice) * math.prod(choice))
        for tile in Box.of_shape(box.shape).blocks(sides(counts).tolist()):
            yield Box(triple(np.add(tile.start, box.start)), triple(np.add(tile.stop, box.start)))

    def _add_blended(self, image: Lazy, box: Box, out: Tensor, progress: Progress) -> None:
        """Overlapping tiles of the size that it was trained on, each fading out towards its faces."""
        assert self._blended_tile
        starts, sides = [], []
        for axis, (size, step) in enumerate(zip(image.shape, self._network.multiple, strict=True)):
            side = -(-max(min(self._blended_tile[axis], size), self._network.least_side if axis else 1) // step) * step
            count = math.ceil(max(size - side, 0) / (side * (1 - _OVERLAP))) + 1
            starts.append(np.linspace(0, max(size - side, 0), count).round().astype(int).tolist())
            sides.append(side)
        z, y, x = (torch.sin(torch.pi * (torch.arange(side) + 0.5) / side).square() for side in sides)
        fade = z[:, None, None] * y[:, None] * x
        tiles = [Box(triple(start), triple(np.add(start, sides))) for start in itertools.product(*starts)]
        tiles = [tile for tile in tiles if tile.intersection(box)]
        weights = torch.zeros(box.shape)
        for tile in self._reported(tiles, progress):
            shared = tile.intersection(box)
            assert shared
            maps = self.forward(read_padded(image, tile))
            out[:, *shared.within(box)] += (maps.cpu() * fade)[:, *shared.within(tile)]
            weights[shared.within(box)] += fade[shared.within(tile)]
        out /= weights

    def _reported(self, tiles: list[Box], progress: Progress) -> Iterator[Box]:
        for number, tile in enumerate(tiles):
            progress(number / len(tiles))
            self._tick = partial(progress, number / len(tiles))
            yield tile

    def forward(self, values: np.ndarray) -> Tensor:
        """Maps x Z x Y x X for one tile, on the device. A planar network's input has its context slices besides."""
        network = self._network
        tile = torch.from_numpy(values).to(self._device, self._reduced or torch.float32)
        total = None
        for flips, swapped in self._symmetries:
            turned = tile.flip(flips) if flips else tile
            turned = (turned.mT if swapped else turned).contiguous()
            crops = turned[None] if network.volumetric else turned.unfold(0, 2 * network.context + 1, 1).movedim(-1, 1)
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


def _placed(window: np.ndarray, held: Box, shape: Triple) -> Lazy:
    """A volume of ``shape`` of which only the box ``held`` is at hand."""
    return Lazy(shape, window.dtype, lambda box: window[box.within(held)])
