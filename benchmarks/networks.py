"""Train one network on one data set, and score it beside a reference U-Net.

python -m benchmarks.networks unet epfl --minutes 10 --reference path/to/baselines.py
"""

import importlib.util
import statistics
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

import click
import numpy as np
import torch

from benchmarks.datasets import NAMES, Stack, load
from mitoweb.cli._models import set_option
from segmentation.grid import Readable
from segmentation.instances.steps import instances_in
from segmentation.methods.model import Model
from segmentation.methods.networks import devices, eight_bits
from segmentation.methods.registry import METHODS
from segmentation.metrics import evaluate
from segmentation.prediction.blocks import CoarsePrediction, ReadyModel
from segmentation.streaming import read_blocks
from segmentation.training import train

_UNCUT = {"separate": False, "link_sections": False}
_INSTANCE_STEPS: dict[str, Mapping[str, object]] = {
    "at the threshold": _UNCUT | {"min_diameter_nm": 0, "min_peak": 0},
    "specks dropped": _UNCUT | {"min_peak": 0},
    "and doubtful objects": _UNCUT,
    "and separated": {"link_sections": False},
    "and linked (default)": {},
}
_SPECK_VOXELS = 500
_REFERENCE_TRAINING_SECONDS = 3  # Its prediction takes as long whatever it has learned.


@click.command(help=__doc__)
@click.argument("method", type=click.Choice([name for name, each in METHODS.items() if each.queue == "gpu"]))
@click.argument("data", type=click.Choice(NAMES))
@click.option("--minutes", type=float, help="The training budget; by default the preset's.")
@click.option("--steps", type=int, help="The training budget in steps.")
@click.option("--preset", default="fast")
@click.option("--seed", default=0)
@set_option
@click.option("--predict", "predicting", multiple=True, metavar="NAME=VALUE", help="A prediction option. May repeat.")
@click.option("--tuning", is_flag=True, help="Score on a part of the training stack, for choosing settings.")
@click.option("--model", "model_path", type=click.Path(path_type=Path), help="Use this model; if absent, save it here.")
@click.option("--float32", is_flag=True, help="Train and predict as on a CPU with float32 alone.")
@click.option("--repeats", default=3, help="Times to predict; the median time is given.")
@click.option(
    "--reference",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A Python file with load(name) and unet(image, mask, test_image, seconds), to time beside it.",
)
def main(
    method: str,
    data: str,
    minutes: float | None,
    steps: int | None,
    preset: str,
    seed: int,
    settings: dict[str, str],
    predicting: tuple[str, ...],
    tuning: bool,
    model_path: Path | None,
    float32: bool,
    repeats: int,
    reference: Path | None,
) -> None:
    if tuning and reference:
        raise click.UsageError("The reference predicts the test stack, so it cannot be timed with --tuning.")
    training, test = load(data, tuning=tuning)
    precision: dict[str, object] = {"mixed_precision": not float32}
    if model_path and model_path.exists():
        model = Model.load(model_path)
    else:
        options = settings | precision
        model = train(
            method, [training.example], preset=preset, minutes=minutes, steps=steps, seed=seed, options=options
        )
        if model_path:
            model.save(model_path)
    print(f"{model.method} ({model.preset}) on {data}{', tuning split' * tuning}, {torch.get_num_threads()} threads")
    print("precision:", "float32" if float32 else devices.reduced_type(devices.choose_device()) or "float32")
    print("8-bit prediction:", not float32 and eight_bits.is_fast_here())
    print(
        "training:", ", ".join(f"{name} {model.summary[name]}" for name in ("seconds", "steps", "validation_jaccard"))
    )
    print("instances:", model.instance_options)

    with tempfile.TemporaryDirectory() as folder:
        chosen = precision | dict(each.split("=", 1) for each in predicting)
        runs = [_timed(model, test, Path(folder) / str(number), chosen) for number in range(repeats)]
        print(f"{'':22}{'Jaccard':>9}{'slice PQ':>10}{'3D PQ':>8}{'3D AJI':>8}{'3D PQ':>8}  matched, false, missed")
        print(f"{'':57}without objects under {_SPECK_VOXELS} voxels")
        for title, step in _INSTANCE_STEPS.items():
            ids, _ = instances_in(model, runs[0][0], Path(folder, title), voxel_size=test.voxel_size, options=step)
            labels = np.asarray(ids[:, :, :])
            scores = evaluate(labels, test.labels)
            solid, large = scores.instances_3d, evaluate(labels, test.labels, min_voxels=_SPECK_VOXELS).instances_3d
            print(
                f"{title:22}{scores.voxel.jaccard:9.3f}{scores.instances_2d.pq:10.3f}{solid.pq:8.3f}{solid.aji:8.3f}"
                f"{large.pq:8.3f}  {large.tp}, {large.fp}, {large.fn}"
            )
    to_maps, to_ids = statistics.median(run[1] for run in runs), statistics.median(run[2] for run in runs)
    print(f"prediction: {to_maps:.2f} s to maps, {to_ids:.2f} s to ids ({test.image.size / to_ids / 1e6:.2f} Mvoxel/s)")
    if reference:
        seconds = _reference_seconds(reference, data, repeats)
        print(
            f"reference U-Net, in float32: {seconds:.2f} s; "
            f"{seconds / to_maps:.2f}x to maps, {seconds / to_ids:.2f}x to ids"
        )


def _timed(
    model: Model, stack: Stack, folder: Path, options: Mapping[str, object]
) -> tuple[dict[str, Readable], float, float]:
    """The path that `mitoweb predict` takes, between reading the image and writing the result."""
    began = time.perf_counter()
    maps = CoarsePrediction(ReadyModel(model, options), stack.image, stack.voxel_size).all_maps(folder)
    to_maps = time.perf_counter() - began
    for _ in read_blocks(instances_in(model, maps, folder, voxel_size=stack.voxel_size)[0]):
        pass  # The ids are drawn as they are read.
    return dict(maps), to_maps, time.perf_counter() - began


def _reference_seconds(path: Path, data: str, repeats: int) -> float:
    spec = importlib.util.spec_from_file_location("reference", path)
    if spec is None or spec.loader is None:
        raise click.UsageError(f"{path} is not a Python file.")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    image, mask, test_image, _ = module.load(data)
    times = [module.unet(image, mask, test_image, _REFERENCE_TRAINING_SECONDS)[2] for _ in range(repeats)]
    return float(statistics.median(times))


if __name__ == "__main__":
    main()
