"""Sections that a folder of slices lacks, going by its numbering or because their files were left out."""

import itertools
import math
from collections.abc import Sequence

from segmentation.alignment.derivation import Derivation
from segmentation.alignment.findings import StackCheck
from segmentation.io import folders
from segmentation.io.limits import listing
from segmentation.io.reading import Reading
from segmentation.io.source import Source

CLOSED_UP = "closed up"
"""In each warning about a gap. Volumes store their warnings as text, and one whose gaps are reopened drops these."""


def known_faults(source: Source) -> StackCheck:
    """What its files tell of its sections, with no look at their pixels."""
    gaps = closed_gaps(source.array.shape[0], source.slice_numbers, source.left_out)
    return StackCheck(lost=source.lost, closed_gaps=gaps)


def closed_gaps(depth: int, numbers: Sequence[int] | None, left_out: Sequence[int]) -> list[int]:
    """For each missing section, the slice after which it belongs. The arguments are as in `Source`."""
    if not numbers:
        after = (place - before - 1 for before, place in enumerate(sorted(left_out)))
        return [z for z in after if 0 <= z < depth - 1]
    rank = {number: at for at, number in enumerate(_all_numbers(numbers, left_out))}
    return [z for z, (a, b) in enumerate(itertools.pairwise(numbers)) for _ in range(abs(rank[b] - rank[a]) - 1)]


def _all_numbers(numbers: Sequence[int], left_out: Sequence[int]) -> list[int]:
    every = sorted({*numbers, *left_out})
    step = math.gcd(*(b - a for a, b in itertools.pairwise(every))) or 1  # Some count in tens, or in nanometres.
    # A few gaps are lost sections. Many are a way of numbering, such as by the time of day.
    if every[-1] - every[0] < 1.5 * step * len(every):
        every = list(range(every[0], every[-1] + 1, step))
    return every


def settle_gaps(source: Source, reading: Reading) -> None:
    """Give each missing section a blank slice if the options say so, and else warn that the stack is closed up."""
    depth, numbers = source.array.shape[0], source.slice_numbers
    gaps, keep = closed_gaps(depth, numbers, source.left_out), reading.options.missing == "keep"
    if gaps:
        answers = ("keep", "Keep its place, as a blank slice"), ("close", "Close the gap: the stack gets thinner")
        reading.offer("missing", "Where a section is missing", answers, "keep" if keep else "close")
    if not (gaps and keep):
        remedy = " To keep their thickness, keep the missing sections' places (--missing keep)." * bool(gaps)
        if missing := folders.gaps(sorted(numbers or ())):
            reading.warn(f"The numbering has a gap (missing: {listing(missing)}); the slices are {CLOSED_UP}.{remedy}")
        elif gaps:
            reading.warn(f"The slices are {CLOSED_UP} where some were left out.{remedy}")
        return
    spacing = Derivation.of(source.name, source.array.shape).heeding(StackCheck(closed_gaps=gaps), reopening=True)
    source.array, source.lost = spacing.image(source.array), [z + before + 1 for before, z in enumerate(gaps)]
    for z in source.lost:
        source.files.insert(z, "")
    if numbers:
        low, high = sorted((numbers[0], numbers[-1]))
        every = [number for number in _all_numbers(numbers, source.left_out) if low <= number <= high]
        source.slice_numbers = every if numbers[0] == low else every[::-1]
        source.left_out = [number for number in source.left_out if not low <= number <= high]
    else:
        ends = ((place, place - before) for before, place in enumerate(sorted(source.left_out)))
        source.left_out = [place for place, preceding in ends if preceding in (0, depth)]
