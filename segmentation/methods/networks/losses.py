"""Losses over the valid voxels only. ``valid`` is a weight from 0 to 1; sums run over the whole batch."""

from torch import Tensor
from torch.nn import functional


def cross_entropy(logits: Tensor, target: Tensor, valid: Tensor) -> Tensor:
    total = functional.binary_cross_entropy_with_logits(logits, target, valid, reduction="sum")
    return total / valid.sum().clamp(min=1)


def squared_error(predicted: Tensor, target: Tensor, valid: Tensor) -> Tensor:
    return (valid * (predicted - target).square()).sum() / valid.sum().clamp(min=1)


def dice_loss(predicted: Tensor, target: Tensor, valid: Tensor, *, epsilon: float = 1e-5) -> Tensor:
    """Equation 5 of Luo et al. 2021. With squares below the line, a soft target is its own optimum."""
    weighted = valid * predicted
    return 1 - 2 * (weighted * target).sum() / (
        (weighted * predicted).sum() + (valid * target.square()).sum() + epsilon
    )


def jaccard_loss(predicted: Tensor, target: Tensor, valid: Tensor, *, epsilon: float = 1e-5) -> Tensor:
    """Equation 3 of Yuan et al. 2021."""
    shared = (valid * predicted * target).sum()
    return 1 - shared / ((valid * (predicted + target)).sum() - shared + epsilon)
