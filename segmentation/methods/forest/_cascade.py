"""The cascade: stages of forests, each of which reads the image and the fused predictions of the stages before it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from segmentation.grid import Box, Readable, triple
from segmentation.methods._parallel import in_turn
from segmentation.options import Values
from segmentation.progress import Progress, part
from segmentation.resampling import Lazy
from segmentation.threads import in_threads
from segmentation.working_image import read_padded

from ._forest import FOLDS, Forest
from ._lattice import Lattice
from ._maps import MapMaker
from ._sparse_volume import SparseVolume
from ._steering import Steering
from ._windows import FIXED_POINT, window_mean

Chain = tuple[str, ...]
"""The views that share a history: each stage has one forest for each, and takes the median of their predictions."""

VARIANTS: dict[str, tuple[Chain, ...]] = {
    "3d": (("3d",),),
    "2d": (("xy",),),
    "final-multi-view": (("xy",), ("xz",), ("yz",)),
    "hierarchical-multi-view": (("xy", "xz", "yz"),),
}
"""The chains of each variant. The result is the mean of their last stages."""

_CANDIDATE_WINDOW = 7
_steering = lru_cache(32)(Steering)  # Its tables take a while to make.


def median_fusion(predictions: Sequence[np.ndarray]) -> np.ndarray:
    """Equation 2: the voxel-wise median of the last three predictions.

    One prediction is made up to three with all zeros and all ones, and two with all zeros.
    """
    if len(predictions) < 3:
        return np.minimum(predictions[0], predictions[-1])
    a, b, c = predictions[-3:]
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


@dataclass
class Cascade:
    variant: str
    lattice: Lattice
    appearance_window: int
    remembered: int
    """How many stages the history fuses: 3, or 1 without median fusion."""
    majority: bool
    skip_below: float
    steered: bool
    stages: list[dict[str, Forest]] = field(default_factory=list)
    """For each stage, the forest of each view."""

    @classmethod
    def of_options(cls, options: Values, variant: str, lattice: Lattice) -> Cascade:
        """A cascade with no stages yet."""
        remembered = 3 if options["median_fusion"] else 1
        window, majority, skip_below = options["appearance_window"], options["majority_votes"], options["skip_below"]
        return cls(variant, lattice, window, remembered, majority, skip_below, options["steer"])

    @property
    def views(self) -> list[str]:
        return [view for chain in self.chains for view in chain]

    @property
    def chains(self) -> tuple[Chain, ...]:
        return VARIANTS[self.variant]

    def maps_used(self) -> dict[str, set[str]]:
        """For each view, the maps of the image that some tree asks for."""
        return {
            view: {"intensity"}.union(*(stage[view].maps for stage in self.stages)) - {"history"} for view in self.views
        }

    def steering(self, stage: int, view: str) -> Steering:
        return _steering(self.lattice, view, ("history" if stage else "intensity") if self.steered else None)

    def candidates(self, history: Readable, box: Box, view: str) -> np.ndarray:
        """The points of ``box`` that the earlier stages have not ruled out."""
        if not self.skip_below:
            return np.ones(box.shape, bool)
        radius = self.lattice.radius(_CANDIDATE_WINDOW, view)
        return window_mean(read_padded(history, box, radius), radius) >= self.skip_below * 255 * FIXED_POINT

    def reach(self, stage: int, view: str) -> np.ndarray:
        """How far from a point one stage reads its maps and its history."""
        forest = self.stages[stage][view]
        reach = self.steering(stage, view).reach(forest.features)
        return np.maximum(reach, self.lattice.radius(_CANDIDATE_WINDOW, view)) + forest.patch_radius


class CascadePredictor:
    """A cascade at work on one image of standard scores.

    Asked for a box, it works out from the last stage to the first which points each needs (the halo widens by one
    stage's reach each time), and computes those that it does not still hold. So neighbouring boxes share their halos,
    and the result is the same however the volume is cut.

    With ``crop``, boxes count from the corner of that part of the lattice. Its maps still see the image beyond it.
    """

    def __init__(
        self,
        cascade: Cascade,
        image: Readable,
        maps: Mapping[str, set[str]],
        folds: Callable[[Box], np.ndarray] | None = None,
        crop: Box | None = None,
    ) -> None:
        self.cascade, self.image = cascade, image
        self._crop = crop or Box.of_shape(cascade.lattice.shape(image.shape))
        self.shape = self._crop.shape
        self._folds = folds or (lambda box: np.full(box.shape, FOLDS, np.int8))
        self._maps = {view: {name: SparseVolume(self.shape) for name in sorted(names)} for view, names in maps.items()}
        self._predictions: dict[tuple[Chain, int], SparseVolume] = defaultdict(lambda: SparseVolume(self.shape))

    def inputs(self, view: str, stage: int) -> dict[str, Readable]:
        """The maps that the forest of a view and stage reads."""
        chain = next(chain for chain in self.cascade.chains if view in chain)
        earlier = [self._predictions[chain, before] for before in self._remembered(stage)]
        inputs: dict[str, Readable] = dict(self._maps[view])
        if earlier:
            inputs["history"] = Lazy(
                self.shape, SparseVolume.dtype, lambda box: median_fusion([each[box.slices] for each in earlier])
            )
        return inputs

    def probability(self, box: Box, progress: Progress, message: str) -> np.ndarray:
        """The last stage's prediction in ``box`` of the lattice, from 0 to 1."""
        chains, last = self.cascade.chains, len(self.cascade.stages) - 1
        total = np.zeros(box.shape, np.float32)
        for chain, step in in_turn(chains, progress):
            self._run(chain, box, step, message)
            total += self._predictions[chain, last][box.slices]
        return total / np.float32(255 * len(chains))

    def make_maps(self, view: str, boxes: Sequence[Box], progress: Progress, message: str) -> None:
        stores = self._maps[view]
        maker = MapMaker(self.cascade.lattice, view, self.cascade.appearance_window, frozenset(stores))
        # A view's maps are written and dropped together, so one of them speaks for all.
        missing = next(iter(stores.values())).missing(boxes)
        corner = np.array(self._crop.start)
        voxels = (maker.read(self.image, Box(triple(corner + box.start), triple(corner + box.stop))) for box in missing)
        for box, maps in zip(missing, in_threads(maker.compute, voxels, len(missing), progress, message), strict=True):
            for name, values in maps.items():
                stores[name][box.slices] = values

    def keep(self, box: Box, nbytes: int) -> None:
        """Shrink what is held to ``nbytes``, around ``box``. Predictions cost most to make again, and get half."""
        maps = [store for stores in self._maps.values() for store in stores.values()]
        for stores in (maps, list(self._predictions.values())):
            for store in stores:
                store.keep(box, nbytes // 2 // len(stores))

    def forget_before(self, stage: int) -> None:
        """Drop the predictions that ``stage`` and those after it do not read."""
        for key in [key for key in self._predictions if key[1] < stage - self.cascade.remembered]:
            del self._predictions[key]

    def _remembered(self, stage: int) -> range:
        return range(max(stage - self.cascade.remembered, 0), stage)

    def _run(self, chain: Chain, box: Box, progress: Progress, message: str) -> None:
        count = len(self.cascade.stages)
        wanted: list[list[Box]] = [[] for _ in range(count - 1)] + [[box]]
        read: list[Box] = []
        for stage in reversed(range(count)):
            if not wanted[stage]:
                continue
            wanted[stage] = self._predictions[chain, stage].missing(wanted[stage])
            reach = np.max([self.cascade.reach(stage, view) for view in chain], axis=0)
            grown = [each.grown(triple(reach), self.shape) for each in wanted[stage]]
            read += grown
            for before in self._remembered(stage):
                wanted[before] += grown

        # The maps cost about as much as the first stage.
        sizes = [sum(each.size for each in boxes) for boxes in wanted]
        ends = np.cumsum([0, sizes[0], *sizes]) / max(sizes[0] + sum(sizes), 1)
        for view, step in in_turn(chain, part(progress, 0, float(ends[1]))):
            self.make_maps(view, read, step, message)
        for stage, boxes in enumerate(wanted):
            if boxes:
                work = partial(self._predict, stage, {view: self.inputs(view, stage) for view in chain})
                step = part(progress, float(ends[stage + 1]), float(ends[stage + 2]))
                for each, values in zip(boxes, in_threads(work, boxes, len(boxes), step, message), strict=True):
                    self._predictions[chain, stage][each.slices] = values

    def _predict(self, stage: int, inputs: Mapping[str, Mapping[str, Readable]], box: Box) -> np.ndarray:
        views = []
        for view, maps in inputs.items():
            forest = self.cascade.stages[stage][view]
            around = box.grown(triple(forest.patch_radius), self.shape)
            folds = self._folds(around)
            if stage:
                folds = np.where(self.cascade.candidates(maps["history"], around, view), folds, np.int8(-1))
            steering, majority = self.cascade.steering(stage, view), self.cascade.majority
            screen = self.cascade.skip_below > 0
            views.append(forest.predict(maps, box, around, folds, steering=steering, majority=majority, screen=screen))
        return median_fusion(views)
