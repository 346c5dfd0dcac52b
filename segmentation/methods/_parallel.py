"""How the methods' hot loops are compiled, and how they report."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numba

from segmentation.progress import Progress, part

Item = TypeVar("Item")


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, without the interpreter lock.

    numba keeps the machine code beside the source, or in the user's cache folder when the install is read-only. It
    notices changes to a kernel's own file only, so kernels that call each other must share a file.
    """
    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # Neither place can be written: compile once in each process.
        return numba.njit(nogil=True, error_model="numpy")(function)


def in_turn(items: Sequence[Item], progress: Progress) -> Iterator[tuple[Item, Progress]]:
    """Each item with its equal part of ``progress``."""
    for number, item in enumerate(items):
        yield item, part(progress, number / len(items), (number + 1) / len(items))
