"""Every method, by name. Importing this loads neither torch nor numba."""

import importlib

from segmentation.errors import InputError
from segmentation.methods.interface import Method

# Each is a package here whose __init__ defines METHOD. The order is that of the training form.
_PACKAGES: tuple[str, ...] = (
    "unet",
    "hednet",
    "hivenet",
    "unet3d",
    "fcn",
    "forest",
    "crf",
    "contour",
)  # fmt: skip

DEFAULT_METHOD = "unet"
METHODS: dict[str, Method] = {
    name: importlib.import_module(f"segmentation.methods.{name}").METHOD for name in _PACKAGES
}


def get_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. The methods are: {', '.join(METHODS)}.")
    return METHODS[name]
