"""The U-Net with 3D convolutions."""

from functools import partial

from torch import Tensor

from segmentation.grid import triple
from segmentation.methods.networks.base import Maps, Network, pooling_steps
from segmentation.methods.networks.predictor import network_predictor
from segmentation.methods.networks.trainer import fit_network
from segmentation.methods.networks.unets import ClassicUNet, LightUNet, doubling_widths, total_step
from segmentation.options import Values
from segmentation.spacing import Spacing


class UNet3D(Network):
    volumetric = True
    repetitive = True

    def __init__(self, options: Values, spacing: Spacing) -> None:
        super().__init__(options, spacing)
        light = options["design"] == "light"
        widths = doubling_widths(options["width"], options["max_width"], options["levels"])
        steps = pooling_steps(spacing, len(widths) - (not light))
        self.body = (LightUNet if light else ClassicUNet)(1, len(self.maps), widths, steps)
        self.multiple = triple(total_step(steps))
        self.halo = triple(max(4 * step, 8) for step in self.multiple)
        self.tile_voxels = 1 << (23 if light else 21)

    def forward(self, crops: Tensor) -> Maps:
        return self.named(self.body(self.laid_out(crops)))


fit = partial(fit_network, UNet3D)
predictor = partial(network_predictor, UNet3D)
