"""What the check of a stack has found, and how that is put to its user."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

_MOST_LISTED = 8


@dataclass(frozen=True, kw_only=True)
class StackCheck:
    """Slices count from 0. The fields are plain JSON, since volumes store them."""

    jitter_px: float | None = None
    """The median shift between neighbours. None if they cannot be matched."""
    drift_px: float | None = None
    """How far the field moves steadily from the first slice to the last. Zero if oblique tissue could explain it."""
    jittery: bool = False
    """Whether ``jitter_px`` is more than the tissue's own change explains."""
    jumps: list[int] = field(default_factory=list)
    """In a stack that is not jittery, the slices that lie far from the one before."""
    blank: list[int] = field(default_factory=list)
    damaged: list[int] = field(default_factory=list)
    """Those that do not match their neighbours."""
    repeated: list[int] = field(default_factory=list)
    """Those that show the same as the one before."""
    lost: list[int] = field(default_factory=list)
    """The blank slices that keep the place of a missing section."""
    closed_gaps: list[int] = field(default_factory=list)
    """For each section that is known to be missing and has no place, the slice after which it belongs."""
    breaks: list[int] = field(default_factory=list)
    """The slices after which sections seem to be missing, going by the tissue alone."""
    unmatched: list[int] = field(default_factory=list)
    """In an aligned stack, the sound slices to which the next could not be matched for sure."""

    @classmethod
    def from_json(cls, stored: Mapping[str, Any] | None) -> Self:
        return cls(**(stored or {}))

    def as_json(self) -> dict[str, Any]:
        """Without what is as by default."""
        default = asdict(StackCheck())
        return {name: value for name, value in asdict(self).items() if value != default[name]}

    def joined(self, known: Self) -> Self:
        """With what is ``known`` from elsewhere, which has the last word on each slice."""
        bad, gaps = set(known.bad_slices), {*known.closed_gaps, *known.unmatched}
        lists: dict[str, Any] = {
            name: sorted({*getattr(self, name)} - bad | {*getattr(known, name)})
            for name in ("blank", "damaged", "repeated", "lost")
        }
        return replace(
            self,
            jittery=self.jittery or known.jittery,
            jitter_px=known.jitter_px if known.jittery and not self.jittery else self.jitter_px,
            closed_gaps=known.closed_gaps,
            breaks=sorted({*self.breaks} - gaps),
            unmatched=sorted({*self.unmatched, *known.unmatched}),
            **lists,
        )

    @property
    def bad_slices(self) -> list[int]:
        """Those whose picture says nothing of their own section."""
        return sorted({*self.blank, *self.damaged, *self.repeated, *self.lost})

    @property
    def empty_slices(self) -> list[int]:
        """Those that show nothing."""
        return sorted({*self.blank, *self.lost})

    @property
    def of_files(self) -> "StackCheck":
        """The part that no look at the pixels could find again."""
        return StackCheck(lost=self.lost, closed_gaps=self.closed_gaps)

    @property
    def misaligned(self) -> bool:
        return self.jittery or bool(self.jumps or self.drift_px)

    @property
    def warnings(self) -> list[str]:
        found = []
        if self.jittery:
            found.append(
                f"The sections are not aligned: neighbours are a median {self.jitter_px:.3g} pixels apart. "
                "In 3D, lengths, surfaces and complexity come out too high, and objects fall apart."
            )
        if self.jumps:
            found.append(f"The field jumps at {named(self.jumps)}, which distorts or cuts the objects there.")
        if self.drift_px:
            found.append(
                f"The field drifts by {self.drift_px:,.0f} pixels through the stack, which shears its objects."
            )
        for slices, one, several in (
            (self.blank, "is blank", "are blank"),
            (self.damaged, "does not match its neighbours", "do not match their neighbours"),
            (self.repeated, "repeats the one before", "each repeat the one before"),
            (self.lost, "keeps the place of a missing section", "keep the places of missing sections"),
        ):
            if slices:
                found.append(f"{named(slices).capitalize()} {several if len(slices) > 1 else one}.")
        if count := len(self.closed_gaps):
            found.append(
                f"{'A section is' if count == 1 else f'{count:,} sections are'} missing after "
                f"{named(sorted(set(self.closed_gaps)))}. The stack is closed up there, so objects are too short."
            )
        if self.breaks:
            found.append(f"The tissue changes abruptly after {named(self.breaks)}: sections may have been lost there.")
        if self.unmatched:
            found.append(f"No sure match was found after {named(self.unmatched)}, so it may not be aligned there.")
        return found


def named(slices: Sequence[int]) -> str:
    """Such as "slices 3, 7 and 9"."""
    more = [f"{len(slices) - _MOST_LISTED:,} more"] * (len(slices) > _MOST_LISTED)
    *others, last = [*map(str, slices[:_MOST_LISTED]), *more]
    return f"slices {', '.join(others)} and {last}" if others else f"slice {last}"
