"""U-Nets in two and three dimensions: the published designs, and a light one for CPUs."""

import itertools
import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn

from segmentation.methods.networks.layers import Head, Unit, add, enlarge, pool

Step = Sequence[int]


class ClassicUNet(nn.Module):
    """Two convolutions a level, max-pooling, up-convolutions, and concatenated skips.

    In 3D it follows Çiçek et al. 2016: a level widens in its second convolution, and up-convolutions keep the width.
    """

    def __init__(self, inputs: int, maps: int, widths: Sequence[int], steps: Sequence[Step]) -> None:
        super().__init__()
        axes = len(steps[0])
        kernel, self.steps = (3,) * axes, steps
        self.encoder = nn.ModuleList()
        for before, width in zip((inputs, *widths), widths, strict=False):
            middle = width // 2 if axes == 3 else width
            self.encoder.append(nn.Sequential(Unit(before, middle, kernel), Unit(middle, width, kernel)))
        self.ups, self.decoder = nn.ModuleList(), nn.ModuleList()
        for (width, deeper), step in zip(itertools.pairwise(widths), steps, strict=True):
            raised = deeper if axes == 3 else width
            kind = nn.ConvTranspose3d if axes == 3 else nn.ConvTranspose2d
            self.ups.append(kind(deeper, raised, tuple(step), tuple(step)))  # type: ignore[arg-type]
            self.decoder.append(nn.Sequential(Unit(width + raised, width, kernel), Unit(width, width, kernel)))
        self.head = Head(widths[0], maps, (1,) * axes)

    def forward(self, x: Tensor) -> Tensor:
        skips = []
        for level, block in enumerate(self.encoder):
            x = block(pool(x, self.steps[level - 1]) if level else x)
            skips.append(x)
        for level in reversed(range(len(self.decoder))):
            x = self.decoder[level](torch.cat([skips[level], self.ups[level](x)], 1))
        logits: Tensor = self.head(x)
        return logits


class LightUNet(nn.Module):
    """Nothing runs at full resolution: a strided stem, residual levels, summed skips, and a head that enlarges.

    ``steps`` has one entry for each width; the first is the stem's.
    """

    def __init__(self, inputs: int, maps: int, widths: Sequence[int], steps: Sequence[Step]) -> None:
        super().__init__()
        self.downs, self.encoder = nn.ModuleList(), nn.ModuleList()
        kernels = [level_kernel(step) for step in steps]
        for level, (before, width, step) in enumerate(zip((inputs, *widths), widths, steps, strict=False)):
            size = stem_kernel(step) if level == 0 else kernels[level]
            self.downs.append(Unit(before, width, size, step))
            kernel = (3,) * len(step) if level else kernels[0]
            count = 1 if level < 2 else 2
            self.encoder.append(nn.Sequential(*(Unit(width, width, kernel) for _ in range(count))))
        point = (1,) * len(steps[0])
        self.narrow = nn.ModuleList(Unit(deeper, width, point) for width, deeper in itertools.pairwise(widths))
        self.decoder = nn.ModuleList(Unit(w, w, kernel) for w, kernel in zip(widths[:-1], kernels, strict=False))
        self.head = Head(widths[0], maps, steps[0], (1, 3, 3)[-len(point) :])

    def forward(self, x: Tensor) -> Tensor:
        skips = []
        for down, block in zip(self.downs, self.encoder, strict=True):
            x = down(x)
            x = add(x, block(x))
            skips.append(x)
        for level in reversed(range(len(self.decoder))):
            x = self.decoder[level](add(skips[level], enlarge(self.narrow[level](x), skips[level], smooth=False)))
        logits: Tensor = self.head(x)
        return logits


def stem_kernel(step: Step) -> tuple[int, ...]:
    """Even where it strides, so that each output sits at the centre of the voxels that it stands for."""
    return tuple(4 if factor == 2 else 3 for factor in step)


def level_kernel(step: Step) -> tuple[int, ...]:
    """Flat while sections are too thick to be pooled."""
    return tuple(3 if factor == 2 else 1 for factor in step)


def doubling_widths(first: int, most: int, levels: int) -> list[int]:
    return [min(first << level, max(most, first)) for level in range(levels)]


def total_step(steps: Sequence[Step]) -> list[int]:
    return [math.prod(factors) for factors in zip(*steps, strict=True)]
