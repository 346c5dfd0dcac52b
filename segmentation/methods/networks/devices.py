"""Where a network runs, and in what precision."""

import os
from typing import Any

import torch

from segmentation.errors import InputError

_SETTING = "MITOWEB_DEVICE"


def choose_device() -> torch.device:
    """The device that MITOWEB_DEVICE names; by default CUDA, else Apple's MPS, else the CPU."""
    name = os.environ.get(_SETTING, "").strip().lower() or "auto"
    gpus, apple = torch.cuda.device_count() if torch.cuda.is_available() else 0, torch.backends.mps.is_available()
    present = ["cuda"] * bool(gpus) + ["mps"] * apple + ["cpu"] + [f"cuda:{index}" for index in range(gpus)]
    if name != "auto" and name not in present:
        raise InputError(f"{_SETTING} is {name!r}, but this machine offers only: auto, {', '.join(present)}.")
    return torch.device(present[0] if name == "auto" else name)


def reduced_type(device: torch.device) -> torch.dtype | None:
    """The 16-bit type that the device computes faster than float32, if any. Emulating one is slower."""
    if device.type == "cuda":
        return torch.bfloat16 if torch.cuda.get_device_capability(device)[0] >= 8 else torch.float16
    if device.type == "cpu" and torch.backends.mkldnn.is_available():
        native = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)
        return torch.bfloat16 if native() else None
    return None


def autocast(device: torch.device, dtype: torch.dtype | None) -> Any:
    return torch.autocast(device.type if dtype else "cpu", dtype, enabled=dtype is not None)


def out_of_memory(error: BaseException) -> bool:
    """CUDA has an error class for it; MPS and the CPU only a wording."""
    text = str(error)
    return isinstance(error, torch.OutOfMemoryError) or "out of memory" in text or "can't allocate memory" in text


def release_memory(device: torch.device) -> None:
    if device.type == "cuda":
        torch.cuda.empty_cache()
    elif device.type == "mps":
        torch.mps.empty_cache()
