"""How long work reports on itself."""

from typing import Protocol


class Progress(Protocol):
    """Receives the finished fraction (0 to 1), what is going on, and any figures worth plotting.

    Figures such as ``step=120, loss=0.31`` become one point of a job's curve. A call is cheap, and it is also where
    work is cancelled: the callback raises. So call it at least once a second, and clean up with ``finally``.
    """

    def __call__(self, fraction: float, message: str = "", **figures: float) -> None: ...


def silent(fraction: float, message: str = "", **figures: float) -> None:
    """Report to nobody."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """Map one step's 0 to 1 onto ``start`` to ``stop`` of the whole."""

    def report(fraction: float, message: str = "", **figures: float) -> None:
        progress(start + (stop - start) * fraction, message, **figures)

    return report


def steps(progress: Progress, count: int) -> list[Progress]:
    """Equal parts of the whole, one for each of ``count`` steps."""
    return [part(progress, number / count, (number + 1) / count) for number in range(count)]
