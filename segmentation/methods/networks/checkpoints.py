"""The state of an unfinished training, as one file that is replaced whole."""

import pickle
from pathlib import Path
from typing import Any

import torch

_NAME = "network-1.pt"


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
