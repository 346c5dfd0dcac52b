"""When a training validates, and which of its checkpoints it keeps."""

import copy
import math
import time
from collections.abc import Callable

import torch
from torch import Tensor

from segmentation.methods.interface import TrainingRun
from segmentation.methods.networks.base import Network
from segmentation.methods.networks.checkpoints import TrainingState
from segmentation.methods.networks.options import VIEW_STEP
from segmentation.methods.networks.predictor import NetworkPredictor
from segmentation.methods.validation import ValidationSet
from segmentation.progress import Progress

_CHECKS = (0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9)  # Shares of the budget at which to validate, besides its end.
_VALIDATION_COST = 0.4  # Voxels in a check, for each voxel learned from before the first.
# Against the clock, a check waits until there is something to check, and until checks have cost little enough.
_STEPS_BEFORE_A_CHECK, _CHECKING_SHARE = 30, 0.08


class Checker:
    """Of the weights that are to be ``kept``. ``done`` gives the share of the budget that is spent.

    ``reduced`` gives the 16-bit type, if any, which a training may give up on the way.
    """

    def __init__(
        self,
        kept: Network,
        run: TrainingRun,
        state: TrainingState,
        device: torch.device,
        done: Callable[[], float],
        tick: Progress,
        reduced: Callable[[], torch.dtype | None],
    ) -> None:
        self._kept, self._run, self._state, self._device, self._done, self._tick = kept, run, state, device, done, tick
        self._validation: ValidationSet | None = None
        self._reduced = reduced
        self.best: dict[str, Tensor] = {}

    def _validation_set(self) -> ValidationSet:
        state = self._state
        if self._validation is None:
            # A first check that had to wait is no larger for it.
            steps = state.step * (min(_CHECKS[0] / max(self._done(), 1e-6), 1) if self._run.seconds else 1)
            voxels = int(_VALIDATION_COST * steps * state.batch * math.prod(state.crop))
            state.validation_voxels = state.validation_voxels or voxels
            self._validation = ValidationSet(self._run.validation, state.validation_voxels)
        return self._validation

    def _score(self, *, side_views: bool) -> tuple[float, float]:
        network, every = copy.deepcopy(self._kept), int(VIEW_STEP.default)
        predictor = NetworkPredictor(network, self._device, self._reduced(), side_views=side_views, every=every)
        return self._validation_set().score(predictor, self._tick)

    def is_due(self, seconds: float) -> bool:
        """After so many ``seconds`` of training."""
        state = self._state
        if not (self._run.validation and state.checks < len(_CHECKS) and _CHECKS[state.checks] <= self._done() < 1):
            return False
        affordable = state.checking_seconds <= _CHECKING_SHARE * seconds
        return not self._run.seconds or (affordable and state.step >= _STEPS_BEFORE_A_CHECK)

    def check(self) -> float:
        state, began = self._state, time.monotonic()
        _, jaccard = self._score(side_views=False)
        state.checks = sum(share <= self._done() for share in _CHECKS)
        state.checking_seconds += time.monotonic() - began
        state.reserve = (time.monotonic() - began) * (10 if state.side_views else 2)
        if jaccard > state.best_jaccard:
            state.best_jaccard, state.best_step = jaccard, state.step
            self.best = {name: value.to("cpu", copy=True) for name, value in self._kept.state_dict().items()}
        return jaccard

    def check_for_the_last_time(self) -> float:
        """Before the validation part is learned from. No later check could choose fairly."""
        state = self._state
        state.unseen_jaccard = self.check()
        state.checks, state.best_jaccard, self.best = len(_CHECKS), -1.0, {}
        return state.unseen_jaccard

    def finish(self, *, try_side_views: bool) -> tuple[float, float] | None:
        """Keep the best checkpoint, and return its threshold and score."""
        state = self._state
        if not self._run.validation:
            state.best_step = state.step
            return None
        result = self._score(side_views=False)
        if state.unseen_jaccard is None:
            self._tick(0, "Validating", step=state.step, validation_jaccard=result[1])
        # The best of many checks is flattered by chance, so it must beat the last clearly.
        if state.best_jaccard > result[1] + 1.5 * self._validation_set().chance_gap:
            self._kept.load_state_dict(self.best)
        else:
            state.best_step = state.step
        if state.best_step != state.step and not state.side_views:
            result = self._score(side_views=False)
        if try_side_views:
            # What was learned from single slices mostly holds in the other planes too. Validation may say otherwise.
            sideways = self._score(side_views=True)
            if state.side_views or sideways[1] > result[1] - 2 * self._validation_set().chance_gap:
                state.side_views, result = True, sideways
        return result
