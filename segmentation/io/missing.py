"""Sections that a folder of slices lacks, going by its numbering or because their files were left out."""

import itertools
import math
from collections.abc import Sequence


def closed_gaps(depth: int, numbers: Sequence[int] | None, left_out: Sequence[int]) -> list[int]:
    """For each missing section, the slice after which it belongs. The arguments are as in `Source`."""
    if not numbers:
        after = (place - before - 1 for before, place in enumerate(sorted(left_out)))
        return [z for z in after if 0 <= z < depth - 1]
    every = sorted({*numbers, *left_out})
    step = math.gcd(*(b - a for a, b in itertools.pairwise(every))) or 1  # Some count in tens, or in nanometres.
    # A few gaps are lost sections. Many are a way of numbering, such as by the time of day.
    if every[-1] - every[0] < 1.5 * step * len(every):
        every = list(range(every[0], every[-1] + 1, step))
    rank = {number: at for at, number in enumerate(every)}
    return [z for z, (a, b) in enumerate(itertools.pairwise(numbers)) for _ in range(abs(rank[b] - rank[a]) - 1)]
