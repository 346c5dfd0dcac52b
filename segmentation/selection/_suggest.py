"""The strategies. Each gives squares of single slices that share no voxel, and says why it chose them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.methods.model import Model
from segmentation.progress import Progress, part, silent, steps
from segmentation.selection._appearance import describe, standardised
from segmentation.selection._uncertainty import disagreement, worth_checking
from segmentation.selection._windows import CandidateWindows, Pool, scan

STRATEGIES = ("uncertain", "varied", "random")

_SHORTLIST = 3  # Times the batch: the model is run again on these.
_SAMPLE = 300
# Validation takes these first. The rest show a model the ordinary tissue, which doubt alone never does.
_SPOT_CHECK_EVERY = 3
_SPOT_CHECK = "A spot check, chosen at random, since a model can be sure and wrong."
_END_NM, _END_WEIGHT = 20.0, 0.25  # A model doubts a stack's ends for lack of neighbouring slices.
_UNSURE = (51, 204)  # Probabilities from 0.2 to 0.8.


@dataclass(frozen=True)
class Suggestion:
    """A region to label. ``box`` is one slice deep, in its volume's (Z, Y, X) voxels; ``reason`` is for the user."""

    pool: int
    """The index of its volume among those given."""
    box: Box
    reason: str


def suggest(
    pools: Sequence[Pool],
    *,
    count: int,
    side_nm: float,
    strategy: str = "uncertain",
    model: Model | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> list[Suggestion]:
    """Up to ``count`` regions to label, the most telling first; none if no square of ``side_nm`` is free.

    ``uncertain`` needs every pool's probability, and is ``varied`` without. Given the ``model`` that made those, it
    also weighs how much the model disagrees with itself. ``side_nm`` is in nanometres, and is held to between 16 and
    1,024 pixels.
    """
    if strategy not in STRATEGIES:
        raise InputError(f"There is no strategy {strategy!r}. The strategies are: {', '.join(STRATEGIES)}.")
    rng = np.random.default_rng(seed)
    informed = strategy == "uncertain" and all(pool.probability is not None for pool in pools)
    windows, novelty = scan(pools, side_nm, worth_checking if informed else None, rng, part(progress, 0, 0.3))
    rest = part(progress, 0.3, 1)
    if informed:
        batch = _uncertain(windows, novelty, count - count // _SPOT_CHECK_EVERY, model, rng, rest)
        return batch + _random(windows, count - len(batch), batch, _SPOT_CHECK, rng, part(rest, 1, 1))
    if strategy == "random":
        return _random(windows, count, [], "Chosen at random.", rng, rest)
    return _varied(windows, novelty, count, rng, rest)


def _random(
    windows: CandidateWindows,
    count: int,
    chosen: list[Suggestion],
    reason: str,
    rng: np.random.Generator,
    progress: Progress,
) -> list[Suggestion]:
    values = 1 + rng.random(len(windows))
    for suggestion in chosen:
        values *= windows.novelty(suggestion.pool, suggestion.box) > 0
    drawn = islice(best_apart(windows, values, progress, spread=False), count)
    return [Suggestion(int(windows.pool[row]), box, reason) for row, box in drawn]


def best_apart(
    windows: CandidateWindows, values: np.ndarray, progress: Progress, *, spread: bool = True
) -> Iterator[tuple[int, Box]]:
    """Rows by falling value, each with its box less any padding. None overlaps an earlier one.

    With ``spread``, each also lowers the value of the windows over and under it.
    """
    values = values.copy()
    while len(values) and values[row := int(values.argmax())] > 0:
        progress(0)
        values[row], pool = 0, int(windows.pool[row])
        if box := windows.pools[pool].without_padding(windows.box(row)):
            yield row, box
            novelty = windows.novelty(pool, box)
            values *= novelty if spread else novelty > 0


def _uncertain(
    windows: CandidateWindows,
    novelty: np.ndarray,
    count: int,
    model: Model | None,
    rng: np.random.Generator,
    progress: Progress,
) -> list[Suggestion]:
    # A model that is sure everywhere leaves only distance and chance to choose by.
    doubts = windows.score + 1e-6 * (1 + rng.random(len(windows)))
    doubts *= np.where(_at_an_end(windows), _END_WEIGHT, 1)
    shortlist = list(islice(best_apart(windows, doubts * novelty, progress), _SHORTLIST * count))
    if not shortlist:
        return []
    rows, boxes = np.array([row for row, _ in shortlist]), [box for _, box in shortlist]
    numbers, changing = windows.pool[rows], np.zeros(len(rows))
    values = doubts[rows] / doubts[rows].mean()
    if model:
        for number, report in zip(present := np.unique(numbers), steps(progress, len(present)), strict=True):
            own = np.flatnonzero(numbers == number)
            changing[own] = disagreement(model, windows.pools[number], [boxes[k] for k in own], report)
        values += changing / max(changing.mean(), 1e-3)
    values *= novelty[rows]
    looks = standardised(np.array([describe(windows.pools[n], box) for n, box in zip(numbers, boxes, strict=True)]))
    distances = np.linalg.norm(looks[:, None] - looks, axis=2)
    unlike = 0.5 + 0.5 * np.minimum(distances / max(float(np.median(distances)), 1e-6), 1)
    chosen: list[int] = []
    while len(chosen) < min(count, len(rows)):
        worth = values * unlike[chosen].min(axis=0, initial=1)
        worth[chosen] = -1
        chosen.append(best := int(worth.argmax()))
        values *= windows.novelty(numbers[best], boxes[best])[rows]
    return [
        Suggestion(int(numbers[k]), boxes[k], _doubts(windows.pools[numbers[k]], boxes[k], changing[k])) for k in chosen
    ]


def _at_an_end(windows: CandidateWindows) -> np.ndarray:
    """A model doubts a stack's first and last slices for lack of neighbours, which labels do not mend."""
    depth, thickness = np.array([(pool.image.shape[0], pool.spacing[0]) for pool in windows.pools])[windows.pool].T
    z = windows.edges[:, 0, 0]
    return np.asarray((depth > 1) & (np.minimum(z, depth - 1 - z) * thickness < _END_NM))


def _doubts(pool: Pool, box: Box, changing: float) -> str:
    assert pool.probability is not None
    levels = np.asarray(pool.probability[box.slices])
    unsure = float(np.mean((levels >= _UNSURE[0]) & (levels <= _UNSURE[1])))
    parts = [f"is unsure of {_per_cent(unsure)} of this region"] if unsure >= 0.0005 else []
    if changing >= 0.0005:
        parts.append(f"changes its mind on {_per_cent(changing)} when the image is mirrored")
    if not parts:
        return "The model has no real doubts left. This is simply far from what is labelled."
    return f"The model {', and '.join(parts)}."


def _per_cent(share: float) -> str:
    return f"{share:.1%}" if share < 0.095 else f"{share:.0%}"


def _varied(
    windows: CandidateWindows, novelty: np.ndarray, count: int, rng: np.random.Generator, progress: Progress
) -> list[Suggestion]:
    """Sort a sample into as many kinds as regions are wanted, and take a typical one of each."""
    from sklearn.cluster import KMeans  # It takes a second to load, which the web process can do without.

    sample: list[tuple[int, Box, np.ndarray]] = []
    wanted = max(_SAMPLE, 10 * count)
    for row in np.argsort(-np.log(1 - rng.random(len(windows))) / novelty):
        progress(len(sample) / wanted, "Comparing how regions look")
        pool = windows.pools[windows.pool[row]]
        if box := pool.without_padding(windows.box(row)):
            sample.append((row, box, describe(pool, box)))
        if len(sample) == wanted:
            break
    if not sample:
        return []
    rows, boxes = np.array([row for row, _, _ in sample]), [box for _, box, _ in sample]
    looks = standardised(np.array([description for _, _, description in sample]))
    kinds = KMeans(min(count, len(np.unique(looks, axis=0))), n_init=3, random_state=rng.integers(2**31)).fit(looks)
    shares = np.bincount(kinds.labels_, minlength=kinds.n_clusters) / len(looks)
    free, suggestions = novelty[rows], []
    for kind in np.argsort(-shares, kind="stable"):
        if not free.any():
            break
        best = int((free / (0.1 + np.linalg.norm(looks - kinds.cluster_centers_[kind], axis=1))).argmax())
        number = int(windows.pool[rows[best]])
        reason = f"Chosen for variety, from the image alone: about {shares[kind]:.0%} of the tissue looks like this."
        suggestions.append(Suggestion(number, boxes[best], reason))
        free = free * windows.novelty(number, boxes[best])[rows]
    return suggestions
