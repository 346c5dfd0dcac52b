"""One encoder and two decoders, all of HVEC modules."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from segmentation.examples import Truth
from segmentation.grid import triple
from segmentation.methods.hivenet.centrelines import proximity_map
from segmentation.methods.networks.base import Maps, Network, pooling_steps
from segmentation.methods.networks.layers import Head, Unit, add, channels_last, convolution, enlarge, pool
from segmentation.methods.networks.losses import cross_entropy, jaccard_loss, squared_error
from segmentation.methods.networks.predictor import network_predictor
from segmentation.methods.networks.trainer import fit_network
from segmentation.methods.networks.unets import stem_kernel, total_step
from segmentation.options import Values
from segmentation.spacing import Spacing

_POINT = (1, 1, 1)
_XY, _XZ, _YZ = (1, 3, 3), (3, 1, 3), (3, 3, 1)
_FOCAL_STEP = (1, 2, 2)


def _adapter(inputs: int, outputs: int) -> nn.Module:
    return nn.Identity() if inputs == outputs else convolution(inputs, outputs, _POINT, bias=False)


def _norm(options: Values) -> str:
    return "batch" if options["design"] == "light" else "instance"


class HVEC(nn.Module):
    """A hierarchical view-ensemble convolution (section 3.2): each group of channels gets one view's 2D kernel."""

    def __init__(self, inputs: int, outputs: int, options: Values) -> None:
        super().__init__()
        kernels = (_XY, _XZ, _YZ, _XY) if options["focal_branch"] else (_XY, _XZ, _YZ)
        self.groups, widths = (
            [len(part) for part in np.array_split(range(n), len(kernels))] for n in (inputs, outputs)
        )
        self.branches = nn.ModuleList(
            Unit(group, width, kernel, norm=_norm(options))
            for group, width, kernel in zip(self.groups, widths, kernels, strict=True)
        )
        self.links = nn.ModuleList(map(_adapter, widths, self.groups[1:]) if options["branch_links"] else ())
        self.fuse = Unit(outputs, outputs, _POINT, norm=_norm(options))
        self.smooth = options["design"] == "classic"

    def forward(self, x: Tensor) -> Tensor:
        views: list[Tensor] = []
        for number, (branch, group) in enumerate(zip(self.branches, x.split(self.groups, 1), strict=True)):
            group = add(self.links[number - 1](views[-1]), group) if views and self.links else channels_last(group)
            if number < 3:
                views.append(branch(group))
            else:
                views.append(enlarge(branch(pool(group, _FOCAL_STEP)), group, smooth=self.smooth))
        fused: Tensor = self.fuse(torch.cat(views, 1))
        return fused


class HVECModule(nn.Module):
    """Two HVECs, with a residual link across them."""

    def __init__(self, inputs: int, outputs: int, options: Values) -> None:
        super().__init__()
        plain = partial(Unit, kernel=(3, 3, 3), norm=_norm(options))
        block = plain if options["blocks"] == "plain" else partial(HVEC, options=options)
        self.body = nn.Sequential(block(inputs, outputs), block(outputs, outputs))
        self.shortcut = _adapter(inputs, outputs)

    def forward(self, x: Tensor) -> Tensor:
        return add(self.shortcut(x), self.body(x))


class HIVEDecoder(nn.Module):
    """Skips are summed, not concatenated. ``widths`` are those of its three levels, the finest first."""

    def __init__(self, encoded: Sequence[int], widths: Sequence[int], options: Values, *, finest: bool = True) -> None:
        super().__init__()
        self.narrow = nn.ModuleList(map(_adapter, (*widths[1:], encoded[-1]), widths))
        self.skips = nn.ModuleList(map(_adapter, encoded, widths))
        self.levels = nn.ModuleList(
            HVECModule(width, width, options) if level or finest else nn.Identity()
            for level, width in enumerate(widths)
        )
        self.smooth = options["design"] == "classic"

    def forward(self, features: list[Tensor]) -> Tensor:
        x = features[-1]
        for level in reversed(range(len(self.levels))):
            skip = self.skips[level](features[level])
            x = self.levels[level](add(skip, enlarge(self.narrow[level](x), skip, smooth=self.smooth)))
        return x


class HIVENet(Network):
    volumetric = True
    oblique = True
    repetitive = True

    def __init__(self, options: Values, spacing: Spacing) -> None:
        super().__init__(options, spacing)
        light = options["design"] == "light"
        widths = [options[f"width_{level}"] for level in (1, 2, 3, 4)]
        steps = pooling_steps(spacing, 4) if light else [_POINT, *pooling_steps(spacing, 3)]
        stem_step, *self.steps = (*steps[:-1], (1, 2, 2))  # The third pooling leaves Z alone.
        self.stem = Unit(1, widths[0], stem_kernel(stem_step) if light else _XY, stem_step, norm=_norm(options))
        self.encoder = nn.ModuleList(HVECModule(*pair, options) for pair in itertools.pairwise((widths[0], *widths)))
        # The finest level costs the most, so the light design has one module there for both decoders.
        self.segmentation_decoder = HIVEDecoder(widths, widths[:-1], options, finest=not light)
        head = partial(Head, scale=stem_step, kernel=_XY if light else _POINT)
        self._segmentation_maps, joined = self.maps, widths[0]
        if options["centreline"]:
            halves = [width // 2 for width in widths[:-1]]
            self.centreline_decoder = HIVEDecoder(widths, halves, options, finest=not light)
            self.centreline_head = head(halves[0], 1)
            if options["segmentation_weight"] < 1:  # At 1 its head learns nothing.
                self.maps += ("centreline",)
            joined += halves[0]
        self.last = HVECModule(joined, widths[0], options)
        self.head = head(widths[0], len(self._segmentation_maps))
        z, y, x = total_step([stem_step, *self.steps])
        # A focal branch pools once more. Whole tiles need that to divide evenly; blended ones are each their own grid.
        self.multiple = (z, 2 * y, 2 * x) if light else (z, y, x)
        self.halo = triple((max(4 * z, 8), 4 * y, 4 * x))
        self.tile_voxels = 1 << 23
        if not light:
            # Large enough for the coarsest focal branch to have something to normalise.
            side = max(options["crop"], 32)
            self.blended_tile, self.least_side = (self.crop_depth, side, side), 32

    def forward(self, crops: Tensor) -> Maps:
        features = [self.encoder[0](self.stem(self.laid_out(crops)))]
        for step, module in zip(self.steps, self.encoder[1:], strict=True):
            features.append(module(pool(features[-1], step)))
        x, maps = self.segmentation_decoder(features), {}
        if self.options["centreline"]:
            detected = self.centreline_decoder(features)
            maps = self.named(self.centreline_head(detected), ["centreline"])
            x = torch.cat([x, detected], 1)
        return self.named(self.head(self.last(x)), self._segmentation_maps) | maps

    def targets(self, truth: Truth, tick: Callable[[], None]) -> dict[str, np.ndarray]:
        targets, options = super().targets(truth, tick), self.options
        if options["centreline"]:
            targets["centreline"] = proximity_map(
                truth.labels, self.spacing, options["alpha"], options["reach_nm"], tick
            )
        return targets

    def segmentation_loss(self, logits: Maps, targets: Maps, valid: Tensor) -> Tensor:
        """Equation 1."""
        loss = jaccard_loss(logits["probability"].sigmoid(), targets["probability"], valid)
        if self.options["cross_entropy"]:
            loss = loss + cross_entropy(logits["probability"], targets["probability"], valid)
        if not self.options["centreline"]:
            return loss
        weight: float = self.options["segmentation_weight"]
        regression = squared_error(logits["centreline"].sigmoid(), targets["centreline"], valid)
        if self.options["cross_entropy"]:
            # So few voxels are near a centreline that the squared error alone takes hours to find them.
            regression = regression + cross_entropy(logits["centreline"], targets["centreline"], valid)
        return weight * loss + (1 - weight) * regression


fit = partial(fit_network, HIVENet)
predictor = partial(network_predictor, HIVENet)
