"""Adam, as the papers use it, and Muon for short trainings."""

import math
from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

from segmentation.methods.networks.base import Network
from segmentation.methods.networks.layers import Unit

_WARM_UP = 0.03
_DECAY_FROM = 0.3
_NEWTON_STEPS = 4
_LINEAR, _CUBIC, _QUINTIC = 3.4445, -4.775, 2.0315


class Muon(torch.optim.Optimizer):
    """Momentum whose update for each layer is made nearly orthogonal, so that weak directions learn as fast as strong.

    After Jordan et al. 2024, with updates scaled to the size of Adam's. torch's own takes no convolution kernels.
    """

    def __init__(self, kernels: Iterable[Tensor], lr: float, weight_decay: float, dtype: torch.dtype) -> None:
        super().__init__(kernels, {"lr": lr, "weight_decay": weight_decay})
        self._dtype = dtype

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        rate = torch.as_tensor(group["lr"], device=group["params"][0].device)
        kept = 1 - rate * group["weight_decay"]
        alike: dict[torch.Size, list[Tensor]] = {}
        for kernel in group["params"]:
            if kernel.grad is not None:
                alike.setdefault(kernel.shape, []).append(kernel)
        for kernels in alike.values():
            rows = []
            for kernel in kernels:
                assert kernel.grad is not None
                state = self.state[kernel]
                if not state:
                    state["momentum"] = torch.zeros_like(kernel)
                ahead = kernel.grad.lerp(state["momentum"].lerp_(kernel.grad, 0.1), 0.9)
                rows.append(ahead.movedim(1, -1).flatten(1))
            updates = _orthogonalised(torch.stack(rows), self._dtype)
            size = 0.2 * math.sqrt(max(updates.shape[1:]))
            for kernel, update in zip(kernels, updates, strict=True):
                kernel.mul_(kept)
                kernel.addcmul_(update.reshape(kernel.movedim(1, -1).shape).movedim(-1, 1), rate, value=-size)


def _orthogonalised(matrices: Tensor, dtype: torch.dtype) -> Tensor:
    """Newton-Schulz steps that bring each matrix's singular values near 1."""
    tall = matrices.shape[1] > matrices.shape[2]
    x = matrices.mT if tall else matrices
    x = (x / (torch.linalg.matrix_norm(x, keepdim=True) + 1e-12)).to(dtype)
    if dtype == torch.float32 and x.shape[2] > 2 * x.shape[1]:
        # The same steps on the far smaller Gram matrix, which 16 bits are too coarse for.
        gram, product = x @ x.mT, None
        for left in reversed(range(_NEWTON_STEPS)):
            step = _polynomial(gram)
            step.diagonal(dim1=1, dim2=2).add_(_LINEAR)
            product, gram = step if product is None else step @ product, step @ gram @ step if left else gram
        x = product @ x
    else:
        for _ in range(_NEWTON_STEPS):
            x = torch.baddbmm(x, _polynomial(x @ x.mT), x, beta=_LINEAR)
    return x.mT if tall else x


def _polynomial(gram: Tensor) -> Tensor:
    return torch.baddbmm(gram, gram, gram, beta=_CUBIC, alpha=_QUINTIC)


def make_optimisers(network: Network, device: torch.device, reduced: torch.dtype | None) -> list[torch.optim.Optimizer]:
    rate, decay = network.options["learning_rate"], network.options["weight_decay"]
    fused = device.type in ("cpu", "cuda")
    if network.options["optimiser"] == "adam":
        return [torch.optim.Adam(network.parameters(), rate, weight_decay=decay, fused=fused)]
    kernels = [unit.convolution.weight for unit in network.modules() if isinstance(unit, Unit)]
    taken = set(map(id, kernels))
    rest = [parameter for parameter in network.parameters() if id(parameter) not in taken]
    return [
        Muon(kernels, rate, decay, torch.bfloat16 if reduced == torch.bfloat16 else torch.float32),
        torch.optim.Adam(rest, rate, (0.9, 0.99), fused=fused),
    ]


def resume_optimiser(optimiser: torch.optim.Optimizer, saved: dict[str, Any]) -> None:
    """Go on from a checkpoint, which another kind of device may have written."""
    optimiser.load_state_dict(saved | {"param_groups": optimiser.state_dict()["param_groups"]})
    # Fused Adam takes a moment to lie in memory just as its weight does.
    for weight, state in optimiser.state.items():
        for name, value in state.items():
            if value.dim():
                state[name] = torch.empty_like(weight).copy_(value)


def rate_factor(done: float, epochs: float, decay_epochs: int) -> float:
    """What to multiply the learning rate by, when ``done`` of the budget is spent."""
    if decay_epochs:
        return float(0.9 ** (epochs // decay_epochs))
    return max(min(0.1 + done / _WARM_UP, 1, (1 - done) / (1 - _DECAY_FROM)), 0.01)
