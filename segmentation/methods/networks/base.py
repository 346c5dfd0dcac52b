"""What the trainer and the predictor ask of a network."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor, nn

from segmentation.errors import InputError
from segmentation.examples import Truth, WorkingExample
from segmentation.grid import Triple
from segmentation.methods.interface import ModelContents
from segmentation.methods.networks.layers import Unit, channels_last, place
from segmentation.methods.networks.losses import cross_entropy, dice_loss
from segmentation.options import Values
from segmentation.spacing import Spacing, has_thick_sections, nominal_size

Maps = dict[str, Tensor]

_TICK_SECONDS = 0.5
_CONTACT_WEIGHT = 4.0  # Contacts are a small part of all borders, and the only part that decides a count.


class Network(nn.Module):
    """Maps a batch of crops, N x Z x Y x X, to logits by name.

    A planar network takes Z as its channels and gives N x 1 x Y x X, for the middle slice. A volumetric one gives the
    shape that it took. Crops are standard scores. ``spacing`` is the working voxel size in nanometres, and every other
    size is in working voxels; both run Z, Y, X.
    """

    volumetric = False
    context = 0
    """The slices that a planar network sees on each side of the one it predicts."""
    multiple: Triple
    """The input's sides must be multiples of these."""
    halo: Triple
    """How far its output depends on the input, to any degree that shows."""
    blended_tile: Triple | None = None
    """For a network that normalises each input as a whole: the tile to predict in, with overlap."""
    least_side = 1
    """The narrowest input that such a network can normalise."""
    tile_voxels = 1 << 19
    """About the most that one forward pass should take on a CPU."""
    margin = 64
    """How far around a block, in plane, its image and labels are read for training."""
    oblique = False
    """It may learn from planes at any angle, which one with `plane_targets` cannot."""
    stretches = True
    """Its crops may be stretched, which would spoil targets that depend on an object's shape."""
    repetitive = False
    """Each training step does the same work, whatever the values, so that a GPU may record one and replay it."""
    maps: tuple[str, ...] = ("probability",)
    """The outputs that a prediction keeps."""

    def __init__(self, options: Values, spacing: Spacing) -> None:
        super().__init__()
        self.options, self.spacing = options, spacing
        if options["boundary"]:
            self.maps += ("boundary",)

    @property
    def takes_integers(self) -> bool:
        """Whether it can run in `eight_bits`: it has convolutions, batch normalisation and `layers` alone."""
        return bool(self.options.get("design", "light") == "light")

    @property
    def crop_depth(self) -> int:
        if not self.volumetric:
            return 1
        depth, _, width = self.spacing
        return int(self.options["crop_depth"] or max(round(self.options["crop"] * min(width / depth, 1) / 2), 8))

    def prepare(self, examples: Sequence[WorkingExample], tick: Callable[[], None], *, fresh: bool) -> Values:
        """Called before training; ``fresh`` unless weights are about to be loaded. Returns facts for the record."""
        return {}

    def targets(self, truth: Truth, tick: Callable[[], None]) -> dict[str, np.ndarray]:
        """What to learn, from 0 to 1, for a large block of labels."""
        targets = {"probability": truth.foreground}
        if self.options["boundary"]:
            targets["boundary"] = boundary_band(truth, across_slices=not has_thick_sections(self.spacing))
        return targets

    def plane_targets(self, truth: Truth) -> dict[str, np.ndarray]:
        """Further targets that depend on the plane of view. The planes are the last two axes of ``truth``."""
        return {}

    def loss(self, logits: Maps, targets: Maps, valid: Tensor) -> Tensor:
        loss = self.segmentation_loss(logits, targets, valid)
        if self.options["boundary"]:
            band = targets["boundary"]
            weight = boundary_weight(band, valid) * (1 + _CONTACT_WEIGHT * targets.get("contact", 0))
            loss = loss + cross_entropy(logits["boundary"], band, weight)
        return loss

    def segmentation_loss(self, logits: Maps, targets: Maps, valid: Tensor) -> Tensor:
        scores, target = logits["probability"], targets["probability"]
        return cross_entropy(scores, target, valid) + dice_loss(scores.sigmoid(), target, valid, epsilon=1.0)

    def named(self, logits: Tensor, names: Sequence[str] | None = None) -> Maps:
        """Split a head's channels into maps."""
        channels = logits.float().unbind(1) if self.volumetric else logits.float().split(1, dim=1)
        return dict(zip(names or self.maps, channels, strict=True))

    def laid_out(self, crops: Tensor) -> Tensor:
        return channels_last(crops.unsqueeze(4).movedim(4, 1) if self.volumetric else crops)

    def place(self, device: torch.device) -> None:
        place(self, device, volumetric=self.volumetric)

    def weights(self) -> dict[str, np.ndarray]:
        return {name: np.array(tensor.detach().cpu().numpy(), order="C") for name, tensor in self.state_dict().items()}

    def load_weights(self, arrays: dict[str, np.ndarray]) -> None:
        self.load_state_dict({name: torch.from_numpy(array.astype(np.float32)) for name, array in arrays.items()})


Build = Callable[[Values, Spacing], Network]


def restore(build: Build, model: ModelContents, options: Values | None = None) -> Network:
    """The network of a model, whose file may come from anywhere."""
    arguments = options or model.options, nominal_size(model.voxel_size)
    with torch.device("meta"):
        wanted = {name: tuple(tensor.shape) for name, tensor in build(*arguments).state_dict().items()}
    if wanted != {name: array.shape for name, array in model.arrays.items()}:
        raise InputError(f"This model is damaged: its weights are not those of the {model.method} that it describes.")
    if not all(np.isfinite(array).all() for array in model.arrays.values()):
        raise InputError("This model is damaged: some of its weights are not numbers.")
    network = build(*arguments)
    network.load_weights(model.arrays)
    return network


def begin_with(network: Network, arrays: Mapping[str, np.ndarray]) -> bool:
    """Take the weights of a network that is the same but sees one slice, if these are such. Returns whether."""
    arrays, own = dict(arrays), network.state_dict()
    if (first := next(iter(own))) in arrays:  # The other slices count for nothing at first.
        arrays[first] = np.pad(arrays[first], [(0, 0), (network.context,) * 2, (0, 0), (0, 0)])
    if fits := {name: a.shape for name, a in arrays.items()} == {name: t.shape for name, t in own.items()}:
        network.load_weights(arrays)
    return fits


@contextmanager
def ticking(network: Network, tick: Callable[[], None], *, backward: bool = False) -> Iterator[None]:
    """Report between layers. One pass of a large network takes a CPU too long for a job to wait on being cancelled."""
    last = time.monotonic()

    def hook(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last >= _TICK_SECONDS:
            tick()
            last = time.monotonic()

    units = [unit for unit in network.modules() if isinstance(unit, Unit)]
    handles = [unit.register_forward_pre_hook(hook) for unit in units]
    if backward:
        handles += [unit.convolution.weight.register_post_accumulate_grad_hook(hook) for unit in units]
    try:
        yield
    finally:
        for handle in handles:
            handle.remove()


def boundary_band(truth: Truth, *, across_slices: bool) -> np.ndarray:
    """The voxels within two steps of a valid voxel with another id. The edge of a scribble is no boundary."""
    edge = np.zeros(truth.labels.shape, bool)
    for axis in range(3):
        labels, valid, marks = (np.moveaxis(array, axis, 0) for array in (truth.labels, truth.valid, edge))
        differs = (labels[1:] != labels[:-1]) & valid[1:] & valid[:-1]
        if axis == 0 and not across_slices:
            # Outlines jump between thick sections; only a change of owner is a border there.
            differs &= (labels[1:] != 0) & (labels[:-1] != 0)
        marks[1:] |= differs
        marks[:-1] |= differs
    band = edge.copy()
    for axis in range(0 if across_slices else 1, 3):
        source, marks = np.moveaxis(edge, axis, 0), np.moveaxis(band, axis, 0)
        marks[1:] |= source[:-1]
        marks[:-1] |= source[1:]
    return band


def boundary_weight(band: Tensor, valid: Tensor) -> Tensor:
    """Within two pixels of an unknown voxel, a border may be known, but its absence is not."""
    inner = valid.clone()
    for axis in (-2, -1, -2, -1):
        before, length = inner.clone(), inner.shape[axis] - 1
        inner.narrow(axis, 1, length).mul_(before.narrow(axis, 0, length))
        inner.narrow(axis, 0, length).mul_(before.narrow(axis, 1, length))
    return torch.maximum(inner, valid * band)


def pooling_steps(spacing: Spacing, count: int) -> list[Triple]:
    """Halve Y and X ``count`` times, and Z too wherever slices are not already the coarser."""
    depth, _, width = spacing
    steps = []
    for _ in range(count):
        along_z = 2 if depth < 1.5 * width else 1
        steps.append((along_z, 2, 2))
        depth, width = depth * along_z, width * 2
    return steps
