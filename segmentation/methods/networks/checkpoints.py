"""The state of an unfinished training, as one file that is replaced whole."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch

from segmentation.grid import Triple

_NAME = "network-1.pt"


@dataclass
class TrainingState:
    batch: int
    crop: Triple
    step: int = 0
    seconds: float = 0.0
    checks: int = 0
    validation_voxels: int = 0
    reserve: float = 0.0
    """The seconds that the last validation is expected to take."""
    best_jaccard: float = -1.0
    best_step: int = 0
    side_views: bool = False
    checking_seconds: float = 0.0
    unseen_jaccard: float | None = None
    """The last score from before the validation part joined the training part."""


def save_checkpoint(folder: Path, state: dict[str, Any]) -> None:
    aside = folder / f"{_NAME}.unfinished"
    with aside.open("wb") as stream:
        torch.save(state, stream)
    aside.replace(folder / _NAME)


def load_checkpoint(folder: Path) -> dict[str, Any] | None:
    """None where there is none to be read: training then starts again."""
    try:
        return dict(torch.load(folder / _NAME, map_location="cpu", weights_only=True))
    except (OSError, RuntimeError, EOFError, ValueError, KeyError, IndexError, pickle.UnpicklingError):
        return None
