"""Drawing a batch of crops from the pool, and varying them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from scipy import ndimage
from scipy.spatial.transform import Rotation
from torch import Tensor
from torch.nn import functional

from segmentation.grid import Box, Triple, triple
from segmentation.methods.networks.base import Maps
from segmentation.methods.networks.contacts import contact_band, pressed_together
from segmentation.methods.networks.pool import VIEWS, Block
from segmentation.working_image import read_padded

_ON_FOREGROUND = 0.4
_WARPED = 0.7
_OBLIQUE = 0.6
_PRESSED = 0.4
_OFF_CENTRE = 0.35  # Of a crop's side: how far from its middle the chosen voxel may lie.
_MAX_ZOOM = 1.3
_MAX_STRETCH = 1.2
_KNOTS, _MAX_BEND = 5, 4.0  # Along each side of a crop, and the spread in pixels of each one's random shift.


@dataclass(frozen=True)
class Cropper:
    shape: Triple
    """Of a crop's targets."""
    context: int
    """Further slices of image on each side."""
    augmentation: str
    thick: bool
    """The stack is of serial sections, which differ in contrast, slip, and are sometimes lost."""
    oblique: bool = False
    """Strong augmentation may cut a block that has side views at any angle."""
    stretches: bool = True
    """It may also lengthen a crop in one direction, and bend it."""
    contacts: bool = False
    """Borders between two mitochondria become a target of their own, and strong augmentation makes more of them."""

    def batch(self, blocks: Sequence[Block], size: int, rng: np.random.Generator) -> tuple[Tensor, Maps]:
        counts = np.array([block.counts for block in blocks], float)
        names, images, targets = list(blocks[0].targets[0]), [], []
        contacts, donor = self.contacts and "boundary" in names, None
        pressing = contacts and self.augmentation == "strong" and self.shape[0] == 1
        for number in range(size):
            # A batch with no mitochondrion gives the overlap losses nothing to work on.
            wanted = rng.random() < _ON_FOREGROUND or (number == 0 and size > 1)
            kind = int(wanted and counts[:, 1].any())
            weights = counts[:, kind] + (0 if counts[:, kind].any() else 1)
            image, target = self._crop(blocks[rng.choice(len(blocks), p=weights / weights.sum())], kind, rng)
            if donor and rng.random() < _PRESSED:
                image, target = pressed_together((image, target), donor, names, rng)
            elif kind and pressing:
                donor = image, target
            images.append(image)
            targets.append(target)
        maps = dict(zip(names, torch.stack(targets, dim=1), strict=True))
        # Interpolation mixed in the zeros of voxels that are not valid; dividing takes them out again.
        weight = maps.pop("valid")
        divisor = weight.clamp(min=1e-3)
        maps = {name: (m / divisor).clamp_(0, 1) for name, m in maps.items()} | {"valid": weight / 255}
        if contacts:
            maps["contact"] = contact_band(maps["boundary"], maps["probability"])
        return torch.stack(images), maps

    def _crop(self, block: Block, kind: int, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
        centres = block.centres[kind]
        centre = np.unravel_index(rng.choice(centres) if len(centres) else 0, block.image.shape)
        if self.oblique and self.augmentation == "strong" and len(block.targets) > 1 and rng.random() < _OBLIQUE:
            return self._oblique_crop(block, np.array(centre), rng)
        which = rng.integers(len(block.targets))
        view = VIEWS[which]
        matrix = self._warp(rng) if self.augmentation == "strong" and rng.random() < _WARPED else None
        depth, side, _ = self.shape
        reach = np.array([side, side]) if matrix is None else np.ceil(np.abs(matrix).sum(axis=1) * side).astype(int) + 2
        window = (depth, *reach)
        start = []
        for axis, size, crop in zip(view, window, self.shape, strict=True):
            # Anywhere that keeps the chosen voxel in the crop. A little may hang over the block's edge, where it is
            # mirrored as prediction mirrors a volume's.
            low = centre[axis] - crop // 2 + round(rng.uniform(-_OFF_CENTRE, _OFF_CENTRE) * (crop - 1))
            room = block.image.shape[axis] - crop
            start.append(int(np.clip(low, min(room, 0) - crop // 6, max(room, 0) + crop // 6)) - (size - crop) // 2)
        box = Box(triple(start), triple(np.add(start, window)))
        image = _tensor(read_padded(block.image.transpose(view), box, (self.context, 0, 0)))
        target = _tensor(np.stack([read_padded(array, box) for array in block.targets[which].values()]))
        if matrix is not None:
            theta = torch.tensor(matrix * side / reach[:, None], dtype=torch.float32).flip(0)
            line = (torch.arange(side) * 2 + 1) / side - 1
            grid = (line[:, None, None] * theta[:, 0] + line[None, :, None] * theta[:, 1])[None]
            if self.stretches:
                knots = rng.normal(0, 2 * _MAX_BEND * rng.random() / reach.mean(), (1, 2, _KNOTS, _KNOTS))
                grid += functional.interpolate(_tensor(knots), side, mode="bicubic", align_corners=True).movedim(1, -1)
            sampled = partial(functional.grid_sample, grid=grid, padding_mode="reflection", align_corners=False)
            image, target = sampled(image[None])[0], sampled(target.flatten(0, 1)[None]).reshape(-1, depth, side, side)
        if self.augmentation == "none":
            return image, target
        flips = [axis for axis in (-3, -2, -1) if rng.random() < 0.5]
        image, target = image.flip(flips), target.flip(flips)
        if rng.random() < 0.5:
            image, target = image.mT, target.mT
        if self.augmentation == "blurs":
            image = _blurred(image, rng)
        elif self.augmentation == "strong":
            image = self._degraded(image, rng)
        return image, target

    def _oblique_crop(self, block: Block, centre: np.ndarray, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
        from segmentation.methods.networks.oblique import sample  # Predicting need not wait for numba to load.

        steps = np.diag([rng.choice([-1, 1]) * _MAX_ZOOM ** rng.uniform(-1, 1), 0, 0])
        steps[1:, 1:] = self._warp(rng).T
        steps = steps @ Rotation.from_quat(rng.normal(size=4)).as_matrix()
        middle = centre + rng.uniform(-_OFF_CENTRE, _OFF_CENTRE, 3) * np.subtract(self.shape, 1) @ steps
        image = sample(block.image, middle, steps, (self.shape[0] + 2 * self.context, *self.shape[1:]))
        target = np.stack([sample(array, middle, steps, self.shape) for array in block.targets[0].values()])
        return self._degraded(torch.from_numpy(image), rng), torch.from_numpy(target)

    def _warp(self, rng: np.random.Generator) -> np.ndarray:
        """From the crop's rows and columns to the source's."""
        zoom, stretch = _MAX_ZOOM ** rng.uniform(-1, 1), (_MAX_STRETCH if self.stretches else 1) ** rng.uniform(-1, 1)
        first, second = (
            np.array([[math.cos(a), -math.sin(a)], [math.sin(a), math.cos(a)]]) for a in rng.uniform(0, math.pi, 2)
        )
        return np.asarray(first @ np.diag([zoom * stretch, zoom / stretch]) @ second)

    def _degraded(self, image: Tensor, rng: np.random.Generator) -> Tensor:
        depth = len(image)
        if self.context and (chance := rng.random()) < 0.15:
            # As a single 2D image is presented, or the first slice of a stack.
            distances = torch.arange(-self.context, self.context + 1).abs()
            image = image[self.context + distances * (chance > 0.05)]
        image = image * (1.25 ** rng.uniform(-1, 1)) + rng.uniform(-0.3, 0.3)
        if rng.random() < 0.3:
            image += rng.uniform(-0.08, 0.08) * (image.square() - 1)
        if self.thick:
            gain, offset = torch.from_numpy(rng.normal(0, 0.1, (2, depth, 1, 1)).astype(np.float32))
            image = image * (1 + gain) + offset
            for z in range(depth) if self.context else ():
                if z != self.context and rng.random() < 0.2:
                    image[z] = image[z].roll(rng.integers(-5, 6, 2).tolist(), (0, 1)) * (rng.random() > 0.15)
        if rng.random() < 0.2:
            image += torch.from_numpy(rng.standard_normal(image.shape, np.float32)) * rng.uniform(0, 0.4)
        return image


def _tensor(array: np.ndarray) -> Tensor:
    return torch.from_numpy(array).to(torch.float32, memory_format=torch.contiguous_format)


def _blurred(image: Tensor, rng: np.random.Generator) -> Tensor:
    chance = rng.random()
    if chance < 0.25:
        return torch.from_numpy(ndimage.gaussian_filter(image.numpy(), rng.uniform(0.5, 1.5), axes=(1, 2)))
    if chance < 0.5:
        return torch.from_numpy(ndimage.median_filter(image.numpy(), 3, axes=(1, 2)))
    return image
