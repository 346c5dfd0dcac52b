"""The three nested levels: micro U-Nets, inside encoder-decoders, inside two stages."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from segmentation.examples import Truth, WorkingExample
from segmentation.methods.hednet.decomposition import ovalities, soft_label_decomposition
from segmentation.methods.networks.base import Maps, Network
from segmentation.methods.networks.layers import Head, Unit, add, as_input, enlarge, pool
from segmentation.methods.networks.losses import cross_entropy, dice_loss
from segmentation.methods.networks.predictor import network_predictor
from segmentation.methods.networks.trainer import fit_network
from segmentation.methods.networks.unets import doubling_widths
from segmentation.options import Values
from segmentation.spacing import Spacing

_LEVELS = 4
_MICRO_POOLINGS = 3
_MEDIAN_BOXES = 16
_SQUARE = (3, 3)


class MicroUNet(nn.Module):
    """A small U-Net in place of a convolution, with a residual link around it. With no poolings, two convolutions."""

    def __init__(self, inputs: int, outputs: int, poolings: int, *, light: bool) -> None:
        super().__init__()
        self.light = light
        inner = max(outputs // 2, min(outputs, 16))
        self.entry = Unit(inputs, outputs, (1, 1) if light and poolings else _SQUARE)
        joined = inner if light else 2 * inner
        widths = [outputs] + [inner] * poolings
        self.down = nn.ModuleList(Unit(width, inner if poolings else outputs, _SQUARE) for width in widths)
        self.up = nn.ModuleList(Unit(joined, width, _SQUARE) for width in widths[:-1])

    def forward(self, x: Tensor) -> Tensor:
        x = entered = self.entry(x)
        skips = []
        for level, unit in enumerate(self.down):
            x = unit(pool(x, (2, 2)) if level else x)
            skips.append(x)
        for level in reversed(range(len(self.up))):
            x = enlarge(x, skips[level], smooth=not self.light)
            x = self.up[level](add(x, skips[level]) if self.light else torch.cat([x, skips[level]], 1))
        return add(entered, x)


Block = Callable[[int, int, int], nn.Module]
"""From input width, output width and level."""


class HEDEncoder(nn.Module):
    """A strided convolution and three poolings."""

    def __init__(self, inputs: int, widths: Sequence[int], block: Block, *, light: bool) -> None:
        super().__init__()
        self.stem = Unit(inputs, widths[0], (4, 4) if light else _SQUARE, (2, 2))
        self.levels = nn.ModuleList(
            block(widths[max(level - 1, 0)], width, level) for level, width in enumerate(widths)
        )

    def forward(self, x: Tensor) -> list[Tensor]:
        features: list[Tensor] = []
        for block in self.levels:
            features.append(block(pool(features[-1], (2, 2)) if features else self.stem(x)))
        return features


class HEDDecoder(nn.Module):
    """Four enlargements. Each level takes in the features of ``encoders`` encoders.

    A light one may stop at level ``finest``, from where its head enlarges the rest of the way.
    """

    def __init__(
        self, encoders: int, maps: int, widths: Sequence[int], block: Block, *, light: bool, finest: int = 0
    ) -> None:
        super().__init__()
        self.light, self.finest = light, finest
        deeper = [*widths[1:-1], encoders * widths[-1]]
        self.levels = nn.ModuleList(
            block(encoders * width + below, width, level)
            for level, (width, below) in enumerate(zip(widths, deeper, strict=False))
            if level >= finest
        )
        self.head = Head(widths[finest], maps, (2 << finest,) * 2 if light else (1, 1), _SQUARE)

    def forward(self, *encoded: list[Tensor]) -> Tensor:
        x = torch.cat([features[-1] for features in encoded], 1)
        for level, block in reversed(list(enumerate(self.levels, self.finest))):
            skips = [features[level] for features in encoded]
            x = block(torch.cat([enlarge(x, skips[0], smooth=not self.light), *skips], 1))
        logits: Tensor = self.head(x)
        return logits if self.light else functional.interpolate(logits.float(), scale_factor=2, mode="bilinear")


class HEDNet(Network):
    margin = 128  # So that a cross-section at a block's edge is whole when its ovality is taken.
    stretches = False
    repetitive = True

    def __init__(self, options: Values, spacing: Spacing) -> None:
        super().__init__(options, spacing)
        light, micro = options["design"] == "light", options["blocks"] == "micro"
        widths = doubling_widths(options["width"], options["max_width"], _LEVELS)

        def block(inputs: int, outputs: int, level: int) -> nn.Module:
            poolings = _MICRO_POOLINGS - (level if light else 0) if micro else 0
            return MicroUNet(inputs, outputs, poolings, light=light)

        slices, stages = options["slices"], options["stages"]
        if stages == 2:
            self.decomposition_encoder = HEDEncoder(slices, widths, block, light=light)
            self.circle_decoder = HEDDecoder(1, 1, widths, block, light=light, finest=int(light))
            self.ellipse_decoder = HEDDecoder(1, 1, widths, block, light=light, finest=int(light))
        self.fusion_encoder = HEDEncoder(slices + 2 * (stages - 1), widths, block, light=light)
        self.fusion_decoder = HEDDecoder(stages, len(self.maps), widths, block, light=light)
        coarsest, halo = (128, 256) if micro and not light else (16, 96)
        self.context, self.multiple, self.halo = slices // 2, (1, coarsest, coarsest), (0, halo, halo)
        self._threshold = options["ovality"]

    def forward(self, crops: Tensor) -> Maps:
        if self.options["stages"] == 1:
            return self.named(self.fusion_decoder(self.fusion_encoder(self.laid_out(crops))))
        first = self.decomposition_encoder(self.laid_out(crops))
        circle, ellipse = self.circle_decoder(first), self.ellipse_decoder(first)
        joined = torch.cat([crops, *(as_input(each.sigmoid(), crops.dtype) for each in (circle, ellipse))], 1)
        logits = self.fusion_decoder(self.fusion_encoder(self.laid_out(joined)), first)
        return self.named(logits) | {"circle": circle.float(), "ellipse": ellipse.float()}

    @property
    def _decomposes(self) -> bool:
        return bool(self.options["stages"] == 2 and self.options["decomposition"])

    def prepare(self, examples: Sequence[WorkingExample], tick: Callable[[], None], *, fresh: bool) -> Values:
        if not self._decomposes:
            return {}
        if not self._threshold:
            places = [(example, box) for example in examples for box in example.boxes]
            found: list[np.ndarray] = []
            for number, k in enumerate(np.random.default_rng(0).permutation(len(places))):
                if found and number >= _MEDIAN_BOXES:
                    break
                tick()
                example, box = places[k]
                labels = example.truth(box.grown((0, self.margin, self.margin), example.image.shape)).labels
                found += [ovalities(plane)[1][1:] for plane in labels if plane.any()]
            self._threshold = float(np.median(np.concatenate(found)))
        return {"ovality_threshold": self._threshold}

    def plane_targets(self, truth: Truth) -> dict[str, np.ndarray]:
        if not self._decomposes:
            return {}
        return {
            "circle": soft_label_decomposition(truth.labels, self.options["alpha"], self._threshold) * truth.foreground
        }

    def segmentation_loss(self, logits: Maps, targets: Maps, valid: Tensor) -> Tensor:
        """Equation 4."""

        def one(name: str, target: Tensor) -> Tensor:
            loss = dice_loss(logits[name].sigmoid(), target, valid)
            return loss + cross_entropy(logits[name], target, valid) if self.options["cross_entropy"] else loss

        whole = targets["probability"]
        loss = one("probability", whole)
        if self.options["stages"] == 1:
            return loss
        circle, ellipse = (
            (targets["circle"], (whole - targets["circle"]).relu()) if self._decomposes else (whole, whole)
        )
        weight: float = self.options["stage_weight"]
        return loss + weight * (one("circle", circle) + one("ellipse", ellipse))


fit = partial(fit_network, HEDNet)
predictor = partial(network_predictor, HEDNet)
