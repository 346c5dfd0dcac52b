"""The one trainer."""

import copy
import math
import time
from contextlib import nullcontext
from dataclasses import asdict, replace

import numpy as np
import torch
from torch import Tensor

from segmentation.errors import InputError
from segmentation.examples import WorkingExample
from segmentation.grid import Triple, triple
from segmentation.methods.cautions import LEAST_STEPS
from segmentation.methods.interface import Fitted, TrainingRun
from segmentation.methods.networks import devices, replay
from segmentation.methods.networks.base import Build, Maps, Network, begin_with, restore, ticking
from segmentation.methods.networks.checking import Checker
from segmentation.methods.networks.checkpoints import TrainingState, load_checkpoint, save_checkpoint
from segmentation.methods.networks.crops import Cropper
from segmentation.methods.networks.feed import Feed
from segmentation.methods.networks.optimisers import make_optimisers, rate_factor, resume_optimiser
from segmentation.methods.networks.pool import BlockPool
from segmentation.methods.networks.threads import ThreadGovernor
from segmentation.spacing import has_thick_sections, is_isotropic, nominal_size

_REJOIN = 0.55  # The share of the budget after which images that were held out are learned from, if they are to be.
# Single checkpoints vary so much that validation would pick one by luck, so the weights are averaged over about this
# share of the steps.
_AVERAGED_PART = 0.1
_POINTS = 200
_CHECKPOINT_SECONDS = 30.0
_FINE_TUNING_RATE = 0.4
_MIN_EPOCH_STEPS = 100
_MAX_GRADIENT_NORM = 5.0
_MIN_PEAK = 0.95  # A network is all but certain somewhere in nearly every true mitochondrion.


def fit_network(build: Build, run: TrainingRun) -> Fitted:
    """Train a network, as a method's ``fit``.

    ``build`` makes the `Network` from the options and the working voxel size, (Z, Y, X) in nanometres.
    """
    began = time.monotonic()
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(run.seed)
        if run.start_from:
            network = restore(build, run.start_from, run.options)
        else:
            network = build(run.options, nominal_size(run.voxel_size))
    device = devices.choose_device()
    with devices.memory_explained(device, "This network"):
        return Trainer(network, run, device, began).fit()


class Trainer:
    def __init__(self, network: Network, run: TrainingRun, device: torch.device, began: float) -> None:
        self._network, self._run, self._device, self._began = network, run, device, began
        self._seconds: float | None = None
        options = run.options
        self._state = TrainingState(*_batch_and_crop(network, run))
        self._facts = network.prepare(run.training, self._tick, fresh=run.start_from is None)
        if run.first_weights:
            self._facts = {**self._facts, "head_start": begin_with(network, run.first_weights)}
        network.place(device)
        self._weights = list(network.parameters())
        self._kept = copy.deepcopy(network) if options["averaging"] else network
        pairs = zip(self._kept.state_dict().values(), network.state_dict().values(), strict=True)
        self._averaged = [pair for pair in pairs if options["averaging"] and pair[0].is_floating_point()]
        self._replay: replay.Replay | None = None
        self._plain_steps = 0
        self._reduced = devices.reduced_type(device) if options["mixed_precision"] else None
        self._optimisers = make_optimisers(network, device, self._reduced)
        self._scaler = self._new_scaler()
        self._side_views = bool(options.get("side_views")) and is_isotropic(run.voxel_size)
        self._pool = self._pool_of(run.training)
        self._feed = Feed(run.seed, ahead=device.type != "cpu")
        self._governor = ThreadGovernor() if run.seconds and device.type == "cpu" else None
        self._checker = Checker(
            self._kept, run, self._state, device, lambda: self._done, self._tick, lambda: self._reduced
        )

    def _pool_of(self, examples: list[WorkingExample]) -> BlockPool:
        network = self._network
        margin = (16 if self._side_views or network.volumetric else network.context, network.margin, network.margin)
        return BlockPool(
            examples,
            network,
            margin,
            self._run.seed,
            self._step_voxels,
            side_views=self._side_views,
            for_gpu=self._device.type != "cpu",
        )

    @property
    def _step_voxels(self) -> int:
        return self._state.batch * math.prod(self._state.crop)

    @property
    def _done(self) -> float:
        if self._run.steps:
            return self._state.step / self._run.steps
        if self._seconds is None:
            return min(self._state.seconds / (self._run.seconds or 1), 1.0)
        spent, wanted = self._spent, self._state.step / LEAST_STEPS
        # A new network gets up to twice its time to reach the least steps, unless it is too slow even for that.
        if not self._run.start_from and (spent < 1 or wanted >= 0.5):
            spent = min(spent, max(wanted, spent / 2))
        return min(spent, 1.0)

    @property
    def _spent(self) -> float:
        """The share of the time for learning."""
        if self._seconds is None:
            return 0.0
        return (time.monotonic() - self._began) / max(self._seconds - self._state.reserve, 0.8 * self._seconds)

    def _tick(self, fraction: float = 0, message: str = "", **figures: float) -> None:
        self._run.progress(self._done, message, **figures)

    def fit(self) -> Fitted:
        try:
            return self._fit()
        finally:
            self._feed.close()
            if self._governor:
                self._governor.restore()

    def _fit(self) -> Fitted:
        self._resume()
        self._tick(message="Reading the image")
        self._pool.at(self._state.step, self._tick)
        # The schedule starts now. Setting up is paid from the budget, though never with more than half of it.
        now = time.monotonic()
        if self._run.seconds:
            self._seconds = max(self._run.seconds - (now - self._began), self._run.seconds / 2)
        self._began = now - self._state.seconds
        state, losses, saved, plotted = self._state, [], time.monotonic(), -1.0
        interval = _CHECKPOINT_SECONDS / 32  # It doubles, so that even a short training can be resumed.
        while not state.step or self._done < 1:
            with self._governor.step() if self._governor else nullcontext():
                losses.append(self._step())
            state.step += 1
            self._average()
            figures = {}
            if self._run.learn_validation and state.unseen_jaccard is None and _REJOIN <= self._done < 1:
                figures["validation_jaccard"] = self._checker.check_for_the_last_time()
                self._pool = self._pool_of(self._run.training + self._run.validation)
            elif self._checker.is_due(time.monotonic() - self._began):
                figures["validation_jaccard"] = self._checker.check()
            if figures or self._done >= min(plotted + 1 / _POINTS, 1) or len(losses) >= 1000:
                figures |= {"step": state.step, "loss": self._mean(losses)}
                losses, plotted = [], self._done
            if self._run.checkpoints and time.monotonic() >= saved + interval:
                self._save()
                saved, interval = time.monotonic(), min(2 * interval, _CHECKPOINT_SECONDS)
            late = self._spent > 1 > self._done
            self._tick(
                message=f"Training past its time, to reach {LEAST_STEPS} steps" if late else "Training", **figures
            )
        validation = self._checker.finish(try_side_views=self._side_views and not self._network.volumetric)
        summary = {"steps": state.step, "chosen_step": state.best_step, "device": self._device.type, **self._facts}
        weights = self._kept.weights()
        if not all(np.isfinite(array).all() for array in weights.values()):
            raise _diverged()
        settings = {"side_views": state.side_views}
        options = {"min_peak": _MIN_PEAK}
        return Fitted(weights, settings, self._network.maps, summary, validation, options, state.unseen_jaccard)

    def _step(self) -> Tensor:
        state, options = self._state, self._run.options
        blocks = self._pool.at(state.step, self._tick)
        # A volumetric network learns from turned crops too, but one pass of it already sees all three planes.
        if self._side_views and not state.side_views and not self._network.volumetric:
            state.side_views = sum(block.counts[0] * (1 if len(block.targets) > 1 else -1) for block in blocks) > 0
        epochs = state.step / max(self._pool.voxels / self._step_voxels, _MIN_EPOCH_STEPS)
        rate = options["learning_rate"] * rate_factor(self._done, epochs, options["decay_epochs"])
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = rate * (_FINE_TUNING_RATE if self._run.start_from else 1)
        network = self._network
        varied, thick = options["augmentation"], has_thick_sections(network.spacing)
        while True:
            cropper = Cropper(
                state.crop, network.context, varied, thick, network.oblique, network.stretches, self._run.parts_touching
            )
            images, targets = self._feed.batch(state.step, cropper, blocks, state.batch)
            recording = self._plain_steps == replay.AFTER_STEPS and self._can_replay()
            try:
                if recording:
                    self._plain_steps += 1
                    self._replay = replay.Replay(self.learn, self._optimisers, images, targets, self._device)
                if self._replay:
                    return self._replay(images, targets)
                # A GPU's backward pass runs in a thread of its own, from which a job must not be reported on.
                with ticking(network, self._tick, backward=self._device.type == "cpu"):
                    loss = self.learn(images, targets)
                self._plain_steps += 1
                return loss
            except RuntimeError as error:
                if not devices.out_of_memory(error):
                    raise
            # Only out here has the failed pass let go of its tensors.
            network.zero_grad()
            self._replay = None
            self._scaler = self._new_scaler()  # It refuses to begin a step in the middle of another.
            if not state.step:
                for optimiser in self._optimisers:
                    optimiser.state.clear()  # It may be half made.
            devices.release_memory(self._device)
            if not recording:  # Plain steps have fitted.
                self._shrink()

    def _can_replay(self) -> bool:
        # Whether a step in float16 counts depends on its values, and a recording cannot choose.
        return self._network.repetitive and self._reduced != torch.float16 and replay.has_room(self._device)

    def _new_scaler(self) -> torch.amp.GradScaler:
        return torch.amp.GradScaler(self._device.type, enabled=self._reduced == torch.float16)

    def learn(self, images: Tensor, targets: Maps) -> Tensor:
        """One update. The loss stays on the device, so that the next batch is cut while a GPU works on this one."""
        network = self._network
        for weight in self._weights:
            weight.grad = None
        targets = {name: target.to(self._device) for name, target in targets.items()}
        half = self._reduced == torch.float16
        statistics = [buffer.clone() for buffer in network.buffers()] if half else []
        with devices.autocast(self._device, self._reduced):
            logits = network(images.to(self._device))
        loss = network.loss(logits, targets, targets["valid"])
        self._scaler.scale(loss).backward()
        for optimiser in self._optimisers:
            self._scaler.unscale_(optimiser)
        norm = torch.nn.utils.clip_grad_norm_(self._weights, _MAX_GRADIENT_NORM)
        # The scaler would skip only the optimiser that overflowed, but clipping has passed that on to every gradient.
        if not half or norm.isfinite():
            for optimiser in self._optimisers:
                self._scaler.step(optimiser)
        elif not loss.isfinite():
            # The forward pass overflowed, which no scale mends, and spoiled the normalisations' running statistics.
            for buffer, before in zip(network.buffers(), statistics, strict=True):
                buffer.copy_(before)
            self._reduced = None
            self._scaler = self._new_scaler()
            return self.learn(images, targets)
        self._scaler.update()
        return loss.detach()

    @torch.no_grad()
    def _average(self) -> None:
        share = min(1 / (_AVERAGED_PART * self._state.step), 1.0)
        if self._averaged:
            means, latest = zip(*self._averaged, strict=True)
            torch._foreach_lerp_(means, latest, share)

    def _shrink(self) -> None:
        state, multiple = self._state, self._network.multiple
        depth, side, _ = state.crop
        if state.batch > 1:
            state.batch //= 2
        elif side * 3 // 4 >= max(2 * multiple[2], self._network.least_side):
            side = side * 3 // 4 // multiple[2] * multiple[2]
            state.crop = (depth, side, side)
        else:
            raise devices.does_not_fit(self._device, "This network", "A lower width needs less.")

    def _mean(self, losses: list[Tensor]) -> float:
        mean = float(torch.stack(losses).nanmean())
        if not math.isfinite(mean):
            raise _diverged()
        return mean

    def _save(self) -> None:
        assert self._run.checkpoints
        checkpoint = {
            "state": asdict(replace(self._state, seconds=time.monotonic() - self._began)),
            "network": self._network.state_dict(),
            "kept": self._kept.state_dict(),
            "best": self._checker.best,
            "optimisers": [optimiser.state_dict() for optimiser in self._optimisers],
        }
        save_checkpoint(self._run.checkpoints, checkpoint)

    def _resume(self) -> None:
        checkpoint = load_checkpoint(self._run.checkpoints) if self._run.checkpoints else None
        if checkpoint:
            vars(self._state).update(checkpoint["state"])
            self._checker.best = checkpoint["best"]
            self._network.load_state_dict(checkpoint["network"])
            self._kept.load_state_dict(checkpoint["kept"])
            for optimiser, state in zip(self._optimisers, checkpoint["optimisers"], strict=True):
                resume_optimiser(optimiser, state)
            if self._state.unseen_jaccard is not None:
                self._pool = self._pool_of(self._run.training + self._run.validation)


def _batch_and_crop(network: Network, run: TrainingRun) -> tuple[int, Triple]:
    """The crop that was asked for, in the network's multiples and no larger than the images."""
    depth, height, width = np.max([example.image.shape for example in run.training], axis=0)
    side = max(min(run.options["crop"], max(height, width)), network.least_side)
    wanted = (min(network.crop_depth, depth), side, side)
    # Normalisation needs more than one value at the coarsest level.
    least = (1, 2, 2)
    crop = triple(
        max(-(-size // step), n) * step for size, step, n in zip(wanted, network.multiple, least, strict=True)
    )
    return run.options["batch"], crop


def _diverged() -> InputError:
    return InputError("Training broke down: the loss is no longer a number. Lower learning_rate.")
