"""VGG16's first four blocks, and the decoder of Table 4."""

import pickle
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import torch
from torch import Tensor, nn

from segmentation.errors import InputError
from segmentation.examples import WorkingExample
from segmentation.methods.networks.base import Maps, Network
from segmentation.methods.networks.layers import Head, Unit, enlarge, pool
from segmentation.methods.networks.losses import cross_entropy
from segmentation.methods.networks.predictor import network_predictor
from segmentation.methods.networks.trainer import fit_network
from segmentation.options import Values
from segmentation.spacing import Spacing

_BLOCK_DEPTHS = (2, 2, 3, 3)
_VGG_LAYERS = (0, 2, 5, 7, 10, 12, 14, 17, 19, 21)  # Where those convolutions are in torchvision's `features`.


class FCN(Network):
    multiple = (1, 8, 8)
    halo = (0, 56, 56)
    repetitive = True

    def __init__(self, options: Values, spacing: Spacing) -> None:
        super().__init__(options, spacing)
        unit = partial(Unit, norm="batch" if options["batch_norm"] else "none")
        one, two, three, four = widths = [options["width"] << level for level in range(4)]
        self.encoder = nn.ModuleList(
            nn.Sequential(*(unit(width if k else before, width, (3, 3)) for k in range(depth)))
            for before, width, depth in zip((1, *widths), widths, _BLOCK_DEPTHS, strict=False)
        )

        def group(inputs: int, outputs: int, *, linear: bool = False) -> nn.Module:
            sizes = ((inputs, (1, 1)), (outputs, (3, 3)), (outputs, (3, 3)))
            return nn.Sequential(*(unit(before, outputs, kernel, linear=linear) for before, kernel in sizes))

        # Conv5 to Conv8. The table gives the last two groups no ReLU.
        self.decoder = nn.ModuleList(
            [group(four + three, three), group(three + two, two), group(two + one, one, linear=True)]
        )
        self.last = group(one, one // 2, linear=True)
        self.head = Head(one // 2, len(self.maps), (1, 1))

    def forward(self, crops: Tensor) -> Maps:
        x, skips = self.laid_out(crops), []
        for level, block in enumerate(self.encoder):
            x = block(pool(x, (2, 2)) if level else x)
            skips.append(x)
        for block, skip in zip(self.decoder, skips[-2::-1], strict=True):
            x = block(torch.cat([skip, enlarge(x, skip, smooth=False)], 1))
        return self.named(self.head(self.last(x)))

    def segmentation_loss(self, logits: Maps, targets: Maps, valid: Tensor) -> Tensor:
        """A softmax over two classes is the sigmoid of their difference."""
        return cross_entropy(logits["probability"], targets["probability"], valid)

    def prepare(self, examples: Sequence[WorkingExample], tick: Callable[[], None], *, fresh: bool) -> Values:
        if self.options["vgg16"]:
            if not fresh:
                raise InputError("Start from VGG16 weights or from an earlier model, not from both.")
            self._load_vgg16(Path(self.options["vgg16"]))
        return {}

    @torch.no_grad()
    def _load_vgg16(self, path: Path) -> None:
        if self.options["width"] != 64 or self.options["batch_norm"]:
            raise InputError("VGG16 weights fit only width=64 with batch_norm=false, as in the paper preset.")
        layers = [unit.convolution for unit in self.encoder.modules() if isinstance(unit, Unit)]
        try:
            # weights_only reads tensors and refuses anything that could run.
            weights = torch.load(path, map_location="cpu", weights_only=True)
            for layer, number in zip(layers, _VGG_LAYERS, strict=True):
                kernel = weights[f"features.{number}.weight"]
                # Grey is the same value in red, green and blue.
                kernel = kernel.sum(1, keepdim=True) if number == 0 else kernel
                layer.load_state_dict({"weight": kernel, "bias": weights[f"features.{number}.bias"]})
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}.") from error
        except (pickle.UnpicklingError, RuntimeError, EOFError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"{path}: this is not a file of torchvision's VGG16 weights.") from error


fit = partial(fit_network, FCN)
predictor = partial(network_predictor, FCN)
