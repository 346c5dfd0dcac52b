"""How well the live preview does from a simulated annotator's strokes."""

import numpy as np

from benchmarks import datasets, scribbles
from benchmarks.viewer_stacks import Figure
from segmentation.editing.runs import spread
from segmentation.grid import Box
from segmentation.preview import Appearance, Lesson, QuickForest

_FIRST_STROKES, _SLICES_CORRECTED, _ROUNDS = 4, 3, 3
_SCORED_SLICES = 5


def accuracy(name: str, *, seeds: int, tuning: bool) -> list[Figure]:
    """The strokes are on three slices of the training stack.

    The scores are of slices spread through the test stack or, for choosing settings, of other training slices.
    """
    training, test = datasets.load(name)
    image, truth, first = training.image, training.labels > 0, (0, 0, 0)
    if not tuning:  # The preview works within one volume, so the two stacks are joined again.
        axis = 0 if name == "epfl" else 2
        first = (len(image), 0, 0) if axis == 0 else (0, 0, image.shape[2])
        image, truth = np.concatenate([image, test.image], axis), np.concatenate([truth, test.labels > 0], axis)
    appearance = Appearance([image], training.voxel_size)
    scored = np.linspace(first[0], len(image), 2 * _SCORED_SLICES + 1)[1::2].astype(int).tolist()
    views = [Box((z, 0, first[2]), (z + 1, *image.shape[1:])) for z in scored]

    def jaccard(forest: QuickForest) -> float:
        found = np.array([_found(forest, view) for view in views])
        true = np.array([truth[view.slices][0] for view in views])
        return float(100 * (found & true).sum() / (found | true).sum())

    results = []
    for seed in range(seeds):
        annotator = _Annotator(training, appearance, np.random.default_rng(seed), leave=scored)
        before = jaccard(annotator.forest())
        annotator.correct()
        results.append((before, jaccard(annotator.forest())))
    stages = (f"{2 * _FIRST_STROKES} strokes", f"up to {2 * _SLICES_CORRECTED * _ROUNDS} corrections more")
    return [
        Figure(f"{name}: Jaccard after {stage}, mean of {min(scores):.0f} to {max(scores):.0f}", np.mean(scores), "%")
        for stage, scores in zip(stages, zip(*results, strict=True), strict=True)
    ]


class _Annotator:
    """Scribbles on one slice, then corrects the worst of what the preview shows, on that slice and two others."""

    def __init__(
        self, stack: datasets.Stack, appearance: Appearance, random: np.random.Generator, *, leave: list[int]
    ) -> None:
        self.truth, self.appearance, self.pixel_nm = stack.labels > 0, appearance, stack.voxel_size[2] or 10
        slices = random.choice(np.setdiff1d(range(len(self.truth)), leave), _SLICES_CORRECTED, replace=False).tolist()
        self.views = [Box((z, 0, 0), (z + 1, *self.truth.shape[1:])) for z in slices]
        self.drawn = np.zeros(self.truth.shape, np.int8)
        self.drawn[slices[0]] = scribbles.first_strokes(self.truth[slices[0]], self.pixel_nm, _FIRST_STROKES, random)

    def forest(self) -> QuickForest:
        lessons = [Lesson.read(self.appearance, view, self.drawn, self.drawn != 0) for view in self.views]
        return QuickForest(self.appearance, lessons)

    def correct(self) -> None:
        for view in self.views * _ROUNDS:
            z = view.start[0]
            strokes = scribbles.corrections(self.truth[z], _found(self.forest(), view), self.pixel_nm)
            np.copyto(self.drawn[z], strokes, where=strokes != 0)


def _found(forest: QuickForest, view: Box) -> np.ndarray:
    mask = np.zeros(forest.appearance.shape[1:], bool)
    for _, y, x, length in (runs.T for runs in forest.objects(view)[1]):
        mask.reshape(-1)[spread(y * mask.shape[1] + x, length)] = True
    return mask[view.slices[1:]]
