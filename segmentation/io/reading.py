"""What a user can say about a file, what a file can ask back, and the state of one file being read."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from segmentation import disk
from segmentation.errors import InputError
from segmentation.io.limits import MachineError
from segmentation.progress import Progress

_CACHE_BYTES = 64 * 2**20
Turn = Literal["none", "flip-y", "flip-x", "rotate-90", "rotate-180", "rotate-270", "transpose", "antitranspose"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Corrections to how a file is understood. None leaves the matter to the file."""

    dataset: str | None = None
    """Which dataset, image series or set of slices."""
    channel: int | None = None
    time: int | None = None
    axes: str | None = None
    """What the stored axes are, slowest first, from Z, Y, X, C (channel), T (time) and S (colour)."""
    reverse: bool = False
    """Take the slices last to first."""
    leave_out: Sequence[str] = ()
    """Files of a folder or ZIP to pass over, by name."""
    kind: Literal["binary", "instances"] | None = None
    invert: bool | None = None
    """Whether the dark part of a binary mask is the foreground."""
    value: int | None = None
    """The one value of a mask that stands for mitochondria."""
    first_slice: int | None = None
    """The number that mask files give to the image's first slice."""
    empty_slices: Literal["untraced", "background"] | None = None
    """What a mask's empty slices are. With None, untraced where objects end abruptly at them, and else background."""
    turn: Turn | None = None
    """How to flip or rotate each slice. Rotations are clockwise."""
    sign: Literal["signed", "unsigned"] | None = None
    """What an MRC file's integers are."""
    background: int | None = None
    """The value of a mask of ids that is the background."""
    ignore: int | None = None
    """The value of a mask that stands for no label, or 0 if none does."""
    nested: Literal["all", "outer", "inner"] | None = None
    """Which ROIs are mitochondria, where some lie inside others."""
    renumber: Literal["none", "pieces", "overlap", "rims"] | None = None
    """New ids: for each connected piece, by overlap between slices, or without the rims that resizing has blended."""
    missing: Literal["keep", "close"] | None = None
    """Whether a section that a folder lacks, or that is left out, keeps its place as a blank slice. By default not."""


@dataclass(frozen=True)
class Choice:
    """Alternatives for one field of `ReadOptions`, as (value, description)."""

    option: str
    question: str
    answers: tuple[tuple[str | int, str], ...]
    chosen: str | int | None = None


class Mendable(InputError):
    """Other `ReadOptions`, or opening the files one by one, may make them usable."""

    faulty: Sequence[str] = ()
    """The few files that are to blame, as `ReadOptions.leave_out` names them."""
    choices: Sequence[Choice] = ()
    """Those met before the error."""
    layout: tuple[tuple[str, int], ...] = ()
    """As `Source.layout`, if the file was opened that far."""


class ChoiceNeeded(Mendable):
    """The file holds several things, and none is the obvious one. The last of ``choices`` is the open one."""


class NotOneStack(Mendable):
    """A folder's files cannot be the slices of one volume, though each may be a volume of its own."""

    def __init__(self, message: str, *, unrelated: bool, faulty: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.faulty = faulty
        self.unrelated = unrelated
        """False if they look like one stack with a few faulty slices."""


def only_outlines(name: str) -> NotOneStack:
    message = f"{name}: it holds outlines, and not their image. Use it as a mask (--labels --like IMAGE)."
    return NotOneStack(message, unrelated=True)


@contextmanager
def one_of_many(file: str) -> Iterator[None]:
    """A fault of this file need not cost the user the others."""
    try:
        yield
    except (MachineError, Mendable):
        raise
    except InputError as error:
        fault = Mendable(str(error))
        fault.faulty = [file]
        raise fault from error


class Reading:
    """Shared by the readers of one source. Closing ``resources`` closes its files and removes its scratch folders."""

    def __init__(self, options: ReadOptions, *, labels: bool, scratch: Path | None, progress: Progress) -> None:
        self.options, self.labels, self.progress = options, labels, progress
        self.warnings: list[str] = []
        self.choices: list[Choice] = []
        self.layout: tuple[tuple[str, int], ...] = ()
        self.slice_by_slice = False
        """Whether each file is expected to hold one slice."""
        self.image_shape: Sequence[int] | None = None
        self.image_format = ""
        """Of a mask's image, where known. Outlines need them to become pixels."""
        self.resources = ExitStack()
        self._scratch = scratch
        self._cache: OrderedDict[Hashable, np.ndarray] = OrderedDict()
        self._cached_bytes = 0
        self._lock = threading.Lock()

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def scratch_folder(self) -> Path:
        return self.resources.enter_context(disk.temporary_folder(self._scratch))

    def choose(
        self, name: str, option: str, what: str, answers: Iterable[tuple[str | int, str]], default: str | None = None
    ) -> int:
        """The position among ``answers`` of the user's answer, the only one, or the default. ``what`` is singular."""
        listed = tuple(answers)
        values = [value for value, _ in listed]
        given = getattr(self.options, option)
        if len(values) == 1 and (given is None or given in values or self._was_asked(option)):
            return 0
        chosen = default if given is None else given
        if not self._was_asked(option) or chosen not in values:
            self.choices.append(Choice(option, f"Which {what}?", listed, chosen if chosen in values else None))
        if chosen in values:
            return values.index(chosen)
        shown = ", ".join(text for _, text in listed[:20]) + (" and more" if len(listed) > 20 else "")
        problem = f"it has more than one {what}" if given is None else f"it has no {what} {given!r}, but these"
        raise ChoiceNeeded(f"{name}: {problem}: {shown}. Choose one (--{option} in mitoweb inspect or convert).")

    def offer(self, option: str, question: str, answers: Iterable[tuple[str | int, str]], chosen: str | int) -> None:
        """Note a guess that the user may overrule. It replaces an earlier one for this option."""
        self.choices[:] = [choice for choice in self.choices if choice.option != option]
        self.choices.append(Choice(option, question, tuple(answers), chosen))

    def _was_asked(self, option: str) -> bool:
        return any(choice.option == option for choice in self.choices)

    def cached(self, key: Hashable, decode: Callable[[], np.ndarray]) -> np.ndarray:
        """A decoded strip or picture. The latest is kept however large, since its next rows are usually wanted next."""
        with self._lock:
            if key not in self._cache:
                while self._cached_bytes > _CACHE_BYTES:
                    self._cached_bytes -= self._cache.popitem(last=False)[1].nbytes
                self._cache[key] = decode()
                self._cached_bytes += self._cache[key].nbytes
            self._cache.move_to_end(key)
            return self._cache[key]
