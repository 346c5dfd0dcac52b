"""Building blocks, in two or three dimensions."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.fusion import fuse_conv_bn_eval

from segmentation.intensity import LIMIT

_PRIOR_LOGIT = -2.5  # Mitochondria fill under a tenth of most tissue.
# On Apple's GPUs, PyTorch's batch normalisation is reported to crash or give wrong gradients unless its input is
# contiguous, with channels first.
_CHANNELS_FIRST = ("mps",)


def channels_last(x: Tensor) -> Tensor:
    """The same N x C x ... tensor with its channels last in memory, which about doubles the speed of convolutions."""
    return x.contiguous() if x.device.type in _CHANNELS_FIRST else x.movedim(1, -1).contiguous().movedim(-1, 1)


def as_input(scores: Tensor, dtype: torch.dtype) -> Tensor:
    """Standard scores in the type that a network computes in."""
    if dtype == torch.int8:
        scores = (scores * (127 / LIMIT)).round_().clamp_(-127, 127)
    return scores.to(dtype)


def place(network: nn.Module, device: torch.device, *, volumetric: bool) -> None:
    """Move the weights to the device, in the layout that `channels_last` gives there."""
    layout = torch.channels_last_3d if volumetric else torch.channels_last
    if device.type in _CHANNELS_FIRST:
        layout = torch.contiguous_format
    network.to(device, memory_format=layout)  # type: ignore[call-overload]


class _ThinInFloat32:
    """oneDNN's bfloat16 kernels, in 3D or with a stride, give wrong results or corrupt memory on very thin inputs."""

    kernel_size: tuple[int, ...]

    def forward(self, x: Tensor) -> Tensor:
        convolve: Callable[[Tensor], Tensor] = super().forward  # type: ignore[misc]
        if x.is_cpu and any(side < 4 and size > 1 for side, size in zip(x.shape[2:], self.kernel_size, strict=True)):
            with torch.autocast("cpu", enabled=False):
                return convolve(x.float()).to(x.dtype)
        return convolve(x)


class _Conv2d(_ThinInFloat32, nn.Conv2d):
    pass


class _Conv3d(_ThinInFloat32, nn.Conv3d):
    pass


def convolution(
    inputs: int, outputs: int, kernel: Sequence[int], stride: Sequence[int] | None = None, *, bias: bool = True
) -> nn.Conv2d | nn.Conv3d:
    """Padded so that the output is the input's size over the stride. The kernel's length gives the dimensions."""
    kind: Any = _Conv3d if len(kernel) == 3 else _Conv2d if stride else nn.Conv2d
    padding = tuple((size - 1) // 2 for size in kernel)
    layer: nn.Conv2d | nn.Conv3d = kind(inputs, outputs, tuple(kernel), tuple(stride or ()) or 1, padding, bias=bias)
    return layer


class _InstanceNorm(nn.GroupNorm):
    """One group for each channel is instance normalisation, and on a CPU keeps the channels-last layout."""

    def forward(self, x: Tensor) -> Tensor:
        return self.by_batches_of_one(x) if x.is_cuda else super().forward(x)

    def by_batches_of_one(self, x: Tensor) -> Tensor:
        """The same. CUDA's group normalisation copies its input to float32, and leaves most of the GPU idle."""
        each = [
            functional.batch_norm(one, None, None, self.weight, self.bias, training=True, eps=self.eps)
            for one in x.split(1)
        ]
        return torch.cat(each) if len(each) > 1 else each[0]


class Unit(nn.Module):
    """Convolution, normalisation and, unless it is ``linear``, ReLU."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        kernel: Sequence[int],
        stride: Sequence[int] | None = None,
        *,
        norm: str = "batch",
        linear: bool = False,
    ) -> None:
        super().__init__()
        self.convolution = convolution(inputs, outputs, kernel, stride, bias=norm == "none")
        self.norm: nn.Module
        if norm == "none":
            self.norm = nn.Identity()
            # With nothing to rescale them, signals fade through a deep stack unless the weights start at this size.
            nn.init.kaiming_normal_(self.convolution.weight, nonlinearity="linear" if linear else "relu")
        elif norm == "instance":
            self.norm = _InstanceNorm(outputs, outputs)
        else:
            self.norm = nn.BatchNorm3d(outputs) if len(kernel) == 3 else nn.BatchNorm2d(outputs)
        self.linear = linear

    def forward(self, x: Tensor) -> Tensor:
        x = self.convolution(x)
        x = self.norm(x.contiguous() if x.device.type in _CHANNELS_FIRST else x)
        return x if self.linear else x.relu_()


def fold_normalisation(network: nn.Module) -> None:
    """Merge each batch normalisation into its convolution. The network can then only predict."""
    for unit in list(network.eval().modules()):
        if isinstance(unit, Unit) and isinstance(unit.norm, nn.BatchNorm2d | nn.BatchNorm3d):
            unit.convolution, unit.norm = fuse_conv_bn_eval(unit.convolution, unit.norm), nn.Identity()


class Head(nn.Module):
    """Logits for ``maps`` maps, at ``scale`` times the features' resolution: each feature predicts all its voxels."""

    def __init__(self, inputs: int, maps: int, scale: Sequence[int], kernel: Sequence[int] | None = None) -> None:
        super().__init__()
        self.maps, self.scale = maps, tuple(scale)
        cells = math.prod(scale)
        self.convolution = convolution(inputs, maps * cells, kernel or (1,) * len(scale))
        assert self.convolution.bias is not None
        nn.init.constant_(self.convolution.bias, _PRIOR_LOGIT)
        # A feature's voxels start out alike, or the output would begin as a chequerboard.
        weight = self.convolution.weight.data
        weight.copy_(weight[::cells].repeat_interleave(cells, dim=0))

    def forward(self, x: Tensor) -> Tensor:
        x = self.convolution(x)
        count, _, *sides = x.shape
        axes = len(sides)
        x = x.reshape(count, self.maps, *self.scale, *sides)
        x = x.permute(0, 1, *(k for axis in range(axes) for k in (2 + axes + axis, 2 + axis)))
        return x.reshape(count, self.maps, *(side * factor for side, factor in zip(sides, self.scale, strict=True)))


def add(a: Tensor, b: Tensor) -> Tensor:
    """Of features. Those in 8 bits stop at their type's limits, where ``+`` would wrap around."""
    if a.dtype == torch.uint8:
        room = ~b
        return torch.minimum(a, room, out=room).add_(b)
    if a.dtype == torch.int8:
        return a.clamp(b.clamp(max=0).neg_().add_(-128), b.clamp(min=0).neg_().add_(127)).add_(b)
    return a + b


def pool(x: Tensor, step: Sequence[int]) -> Tensor:
    """Max-pooling that takes sides of any length."""
    if x.is_floating_point():
        kind = functional.max_pool3d if len(step) == 3 else functional.max_pool2d
        pooled: Tensor = kind(x, tuple(step), ceil_mode=True)
        return pooled
    for axis, factor in enumerate(step, 2):  # PyTorch's own is slow on bytes.
        if factor == 2:
            first, second = (x[(slice(None),) * axis + (slice(start, None, 2),)] for start in (0, 1))
            if first.shape != second.shape:
                second = torch.cat([second, first.narrow(axis, -1, 1)], axis)
            x = torch.maximum(first, second)
    return x


def enlarge(x: Tensor, like: Tensor, *, smooth: bool = True) -> Tensor:
    """Bring ``x`` to the size of ``like``, by linear interpolation or by repeating."""
    if not x.is_floating_point():
        return _repeated(x, like.shape[2:])
    mode = "nearest" if not smooth else "trilinear" if x.dim() == 5 else "bilinear"
    return functional.interpolate(x, like.shape[2:], mode=mode).to(x.dtype)


def _repeated(x: Tensor, sides: Sequence[int]) -> Tensor:
    """For bytes. A voxel's channels are moved together, and then whole rows."""
    values = x.movedim(1, -1).contiguous().numpy()
    for axis, side in reversed(list(enumerate(sides, 1))):
        if side != values.shape[axis]:
            values = values.take(np.arange(side) * values.shape[axis] // side, axis)
    return torch.from_numpy(values).movedim(-1, 1)
