"""The U-Net, with slices as its input channels."""

from functools import partial

from torch import Tensor

from segmentation.methods.networks.base import Maps, Network
from segmentation.methods.networks.predictor import network_predictor
from segmentation.methods.networks.trainer import fit_network
from segmentation.methods.networks.unets import ClassicUNet, LightUNet, doubling_widths
from segmentation.options import Values
from segmentation.spacing import Spacing


class UNet(Network):
    oblique = True
    repetitive = True

    def __init__(self, options: Values, spacing: Spacing) -> None:
        super().__init__(options, spacing)
        light = options["design"] == "light"
        widths = doubling_widths(options["width"], options["max_width"], options["levels"])
        steps = [(2, 2)] * (len(widths) - (not light))
        self.body = (LightUNet if light else ClassicUNet)(options["slices"], len(self.maps), widths, steps)
        coarsest = 1 << len(steps)
        self.context = options["slices"] // 2
        halo = max((3 if light else 4) * coarsest, 16)
        self.multiple, self.halo = (1, coarsest, coarsest), (0, halo, halo)

    def forward(self, crops: Tensor) -> Maps:
        return self.named(self.body(self.laid_out(crops)))


fit = partial(fit_network, UNet)
predictor = partial(network_predictor, UNet)
