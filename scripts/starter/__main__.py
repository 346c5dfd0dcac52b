"""Train the starter on painted pictures, and write its two files into the package.

python -m scripts.starter

It reads no image, and takes an hour on one core. The same seed gives the same weights with the same libraries on the
same kind of processor. With --checkpoints, a run that was stopped goes on.
"""

import copy
import time
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

import click
import numpy as np
import torch

from scripts.starter.lessons import Lessons
from scripts.starter.network import PromptedUNet
from segmentation.appearance import TrainingAppearance
from segmentation.methods import starter
from segmentation.methods.model import Model
from segmentation.methods.networks.checkpoints import load_checkpoint, save_checkpoint
from segmentation.methods.networks.optimisers import make_optimisers, rate_factor
from segmentation.methods.registry import get_method
from segmentation.options import INSTANCE_OPTIONS, resolve

_OPTIONS = {"slices": 1, "crop": 112, "learning_rate": 0.004, "head_start": False}
_STEPS_A_PICTURE = 6
_AVERAGED_STEPS = 200
_REPORT_EVERY = 250
_WIDTH = 30.0  # Of the painted mitochondria, in pixels: the median.


@click.command(help=__doc__)
@click.option("--steps", default=8000, type=click.IntRange(1))
@click.option("--seed", default=0)
@click.option("--out", type=click.Path(path_type=Path), default=starter.STARTER_FILE.parent, help="A folder.")
@click.option("--checkpoints", type=click.Path(path_type=Path), help="A folder.")
def main(steps: int, seed: int, out: Path, checkpoints: Path | None) -> None:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    options = get_method("unet").resolve("fast", _OPTIONS)
    network, device = PromptedUNet(options), torch.device("cpu")
    network.place(device)
    mean, optimisers = copy.deepcopy(network), make_optimisers(network, device, None)
    parts: list[torch.nn.Module | torch.optim.Optimizer] = [network, mean, *optimisers]
    saved = (checkpoints and load_checkpoint(checkpoints)) or {"step": 0, "parts": []}
    for part, state in zip(parts, saved["parts"], strict=False):
        part.load_state_dict(state)
    lessons, losses = Lessons(seed, options["crop"], options["batch"], _STEPS_A_PICTURE), []
    pairs = zip(mean.state_dict().values(), network.state_dict().values(), strict=True)
    averaged = [pair for pair in pairs if pair[0].is_floating_point()]
    for step in range(saved["step"] + 1, steps + 1):
        inputs, targets = lessons.at(step)
        network.zero_grad()
        loss = network.lesson_loss(network(inputs), targets)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 5.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = options["learning_rate"] * rate_factor(step / steps, 0, 0)
            optimiser.step()
        for kept, latest in averaged:
            kept.lerp_(latest, 1 / min(1 + step / 10, _AVERAGED_STEPS))
        losses.append(loss.item())
        if step % _REPORT_EVERY == 0 or step == steps:
            click.echo(f"Step {step}: loss {np.mean(losses[-_REPORT_EVERY:]):.3f}, {time.process_time():.0f} s of CPU")
            if checkpoints:
                checkpoints.mkdir(parents=True, exist_ok=True)
                save_checkpoint(checkpoints, {"step": step, "parts": [part.state_dict() for part in parts]})
                _write(mean, checkpoints, seed, step)
    _write(mean, out, seed, steps)


def _write(network: PromptedUNet, folder: Path, seed: int, steps: int) -> None:
    method, (arrays, prompts) = get_method("unet"), network.parted()
    folder.mkdir(parents=True, exist_ok=True)
    np.savez(folder / starter.PROMPTS_FILE.name, allow_pickle=False, **prompts)
    Model(
        method=method.name,
        preset="fast",
        options=network.options,
        seed=seed,
        voxel_size=network.spacing,
        maps=network.maps,
        prediction_options=resolve(method.prediction_options, method.preset("fast").prediction),
        instance_options=resolve(INSTANCE_OPTIONS, {"min_diameter_nm": 90.0, "min_peak": 0.8}),
        settings={"side_views": True, "starter": True},
        summary={"steps": steps, "validation_jaccard": None, "warnings": []},
        provenance={
            "software_version": metadata.version("mitoweb"),
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "examples": [],
            "fine_tuned_from": None,
        },
        arrays=arrays,
        appearance=TrainingAppearance(_WIDTH, [1.0], []).as_json(),
    ).save(folder / starter.STARTER_FILE.name)


if __name__ == "__main__":
    main()
