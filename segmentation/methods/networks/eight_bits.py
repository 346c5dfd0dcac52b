"""Predicting in 8-bit integers, which a CPU with AVX2 multiplies twice as fast as floats, and moves four times as fast.

A network's own ``forward`` runs unchanged, on integers, with only its convolutions exchanged. So all the features that
it adds or joins must count in the same step. One pass over a sample, in floats, finds out which those are, and how
large they get. Features are uint8, or int8 where any of their kind can be negative.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from segmentation.intensity import LIMIT
from segmentation.methods.networks.base import Network
from segmentation.methods.networks.layers import Head, Unit, channels_last

# Without VNNI, two products are added in 16 bits, which larger weights would overflow. With this limit every CPU gives
# the same sums.
_MOST_WEIGHT = 63
_ZERO = 128  # Where a signed feature's 0 lies, once it is made unsigned for oneDNN.


def is_fast_here() -> bool:
    """On other processors oneDNN's integer kernels are slower than its floats, or missing."""
    vectors = torch.backends.cpu.get_cpu_capability() in ("AVX2", "AVX512")
    return vectors and torch.backends.mkldnn.is_available() and hasattr(torch.ops.onednn, "qconv_pointwise")


class _Range:
    """The least and the greatest value of features that share a step."""

    def __init__(self, low: float = 0.0, high: float = 0.0) -> None:
        self._low, self._high, self._joined = low, high, self

    @property
    def root(self) -> _Range:
        return self if self._joined is self else self._joined.root

    def widen(self, low: float, high: float) -> None:
        root = self.root
        root._low, root._high = min(root._low, low), max(root._high, high)

    def join(self, other: _Range) -> None:
        self.widen(other.root._low, other.root._high)
        other.root._joined = self.root

    @property
    def signed(self) -> bool:
        return self.root._low < 0

    @property
    def step(self) -> float:
        return max(self.root._high, -self.root._low, 1e-6) / (127 if self.signed else 255)


class _Features(Tensor):
    """A tensor that passes its range on to whatever is computed from it, and joins it to the other operands' own."""

    range: _Range

    @classmethod
    def __torch_function__(
        cls, func: Callable[..., Any], types: Any, args: Sequence[Any] = (), kwargs: dict[str, Any] | None = None
    ) -> Any:
        result = super().__torch_function__(func, types, args, kwargs)
        ranges = [each.range for each in _features_among(args) if hasattr(each, "range")]
        for each in _features_among([result]) if ranges else ():
            each.range = ranges[0]
            for other in ranges[1:]:
                ranges[0].join(other)
        return result


def _features_among(values: Sequence[Any]) -> Iterator[_Features]:
    for value in values:
        if isinstance(value, list | tuple):
            yield from _features_among(value)
        elif isinstance(value, _Features):
            yield value


class _Convolution(nn.Module):
    """It computes in floats and notes the ranges, until it is `packed`. The ``last`` of a network gives floats."""

    def __init__(self, original: nn.Conv2d | nn.Conv3d, *, rectified: bool = False, last: bool = False) -> None:
        super().__init__()
        self._original, self._rectified, self._last = original, rectified, last
        self._taken, self._given = _Range(), _Range()
        self._arguments: tuple[Any, ...] | None = None

    def forward(self, x: Tensor) -> Tensor:
        return self._observed(x) if self._arguments is None else self._in_integers(x, self._arguments)

    def _observed(self, x: Tensor) -> Tensor:
        if isinstance(x, _Features):
            self._taken.join(x.range)
            self._taken.widen(*_extremes(x := x.as_subclass(Tensor)))
        else:  # The image, as `layers.as_input` gives it.
            self._taken.widen(-LIMIT, LIMIT)
        y: Tensor = self._original(x)
        if self._last:
            return y
        self._given.widen(*_extremes(y.relu_() if self._rectified else y))
        features = y.as_subclass(_Features)
        features.range = self._given
        return features

    def pack(self) -> None:
        layer, signed = self._original, self._taken.signed
        weight = layer.weight.detach().contiguous() * self._taken.step
        steps = (weight.flatten(1).abs().amax(1) / _MOST_WEIGHT).clamp(min=1e-12)
        whole = (weight / steps.reshape(-1, *[1] * (weight.dim() - 1))).round()
        bias = torch.zeros_like(steps) if layer.bias is None else layer.bias.detach().clone()
        # oneDNN's own zero points halve its speed, so they go into the bias, and signed features are padded beforehand.
        bias -= signed * _ZERO * steps * whole.flatten(1).sum(1)
        if not self._last:
            steps, bias = steps / self._given.step, bias / self._given.step + self._given.signed * _ZERO
        geometry = list(layer.stride), [0 if signed else int(side) for side in layer.padding], list(layer.dilation), 1
        packed = torch.ops.onednn.qconv_prepack(whole.to(torch.int8), steps, 1.0, 0, *geometry, None)
        self._arguments = packed, steps, torch.zeros(len(steps), dtype=torch.long), bias, *geometry

    def _in_integers(self, x: Tensor, arguments: tuple[Any, ...]) -> Tensor:
        if self._taken.signed:
            x = x.view(torch.uint8) ^ _ZERO
            if any(margins := [int(side) for side in self._original.padding[::-1] for _ in range(2)]):
                x = functional.pad(x.movedim(1, -1), [0, 0, *margins], value=_ZERO).movedim(-1, 1)
        kind = torch.float32 if self._last else None
        # Results are held to 0..255, which for unsigned features is the ReLU.
        y: Tensor = torch.ops.onednn.qconv_pointwise(channels_last(x), 1.0, 0, *arguments, 1.0, 0, kind, "none", [], "")
        if self._last or not self._given.signed:
            return y
        return (y.clamp_(min=_ZERO) if self._rectified else y).bitwise_xor_(_ZERO).view(torch.int8)


def _extremes(values: Tensor) -> tuple[float, float]:
    low, high = values.movedim(1, -1).aminmax()
    return float(low), float(high)


def in_eight_bits(network: Network, samples: Sequence[Tensor]) -> tuple[Network, list[Tensor]]:
    """A copy of a network with folded normalisation that takes `layers.as_input`, and its probabilities in floats.

    Features that grow larger elsewhere than they do on the ``samples``, which are batches of crops, are cut off.
    """
    copied = copy.deepcopy(network)
    _exchange(copied)
    expected = [copied(crops)["probability"].sigmoid() for crops in samples]
    for layer in copied.modules():
        if isinstance(layer, _Convolution):
            layer.pack()
    return copied, expected


def _exchange(parent: nn.Module) -> None:
    for name, child in parent.named_children():
        if isinstance(child, nn.Conv2d | nn.Conv3d):
            rectified = isinstance(parent, Unit) and not parent.linear
            setattr(parent, name, _Convolution(child, rectified=rectified, last=isinstance(parent, Head)))
        else:
            _exchange(child)
    if isinstance(parent, Unit):
        parent.linear = True
