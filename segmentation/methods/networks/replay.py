"""A training step as a CUDA graph. A GPU runs a small network's layers faster than Python hands them over."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from segmentation.methods.networks.base import Maps

AFTER_STEPS = 3
"""Ordinary steps come first, so that the optimisers have their state and cuDNN has chosen its kernels."""


def has_room(device: torch.device) -> bool:
    """A graph keeps a step's memory to itself, and validation needs as much again."""
    return device.type == "cuda" and 2 * torch.cuda.memory_reserved(device) < torch.cuda.mem_get_info(device)[0]


class Replay:
    """Records ``learn`` without running it. Each call then runs it on another batch of the same shape."""

    def __init__(
        self,
        learn: Callable[[Tensor, Maps], Tensor],
        optimisers: Sequence[torch.optim.Optimizer],
        images: Tensor,
        targets: Maps,
        device: torch.device,
    ) -> None:
        self._images, self._targets = images.to(device), {name: each.to(device) for name, each in targets.items()}
        self._groups = [optimiser.param_groups[0] for optimiser in optimisers]
        self._rate, self._device = torch.zeros((), device=device), device
        settings = [dict(group) for group in self._groups]
        for group in self._groups:
            group.update(lr=self._rate, capturable=True)  # A plain number would be recorded, and never change again.
        try:
            with torch.cuda.device(device):
                self._graph = torch.cuda.CUDAGraph()
                with torch.cuda.graph(self._graph, stream=torch.cuda.Stream(), capture_error_mode="thread_local"):
                    self._loss = learn(self._images, self._targets)
        finally:
            for group, before in zip(self._groups, settings, strict=True):
                group.update(before)

    def __call__(self, images: Tensor, targets: Maps) -> Tensor:
        self._rate.fill_(self._groups[0]["lr"])
        self._images.copy_(images)
        for name, target in self._targets.items():
            target.copy_(targets[name])
        with torch.cuda.device(self._device):
            self._graph.replay()
        return self._loss.clone()
