"""Train one preset, variant or ablation of the contextual forest on one data set, and score it.

python -m benchmarks.forest epfl --reference path/to/baselines.py
"""

import resource
import runpy
import statistics
import sys
import time
from pathlib import Path

import click
import numpy as np

from benchmarks.datasets import NAMES, load
from mitoweb.cli._models import set_option
from segmentation.instances import find_instances
from segmentation.metrics import evaluate
from segmentation.prediction import predict
from segmentation.training import train

_PUBLISHED_VARIANTS = {"2d": 0.764, "final-multi-view": 0.785, "hierarchical-multi-view": 0.826, "3d": 0.833}
_ABLATIONS = {
    "a": ({"structured": False, "median_fusion": False}, 0.813),
    "b": ({"structured": True, "median_fusion": False}, 0.825),
    "c": ({"structured": False, "median_fusion": True}, 0.823),
    "d": ({"structured": True, "median_fusion": True}, 0.833),
}


@click.command(help=__doc__)
@click.argument("data", type=click.Choice(NAMES))
@click.option("--preset", type=click.Choice(["fast", "paper"]), default="fast")
@click.option("--variant", type=click.Choice(list(_PUBLISHED_VARIANTS)), help="A row of the paper's Table I.")
@click.option("--ablation", type=click.Choice(list(_ABLATIONS)), help="A column of the paper's Table III.")
@click.option("--seed", default=0)
@set_option
@click.option("--tuning", is_flag=True, help="Score on a part of the training stack, for choosing settings.")
@click.option("--repeats", type=click.IntRange(1), default=1, help="Times to predict; the median time is given.")
@click.option(
    "--reference",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A Python file with load(name) and pixel_forest(image, mask, test_image, seconds), to run beside it.",
)
def main(
    data: str,
    preset: str,
    variant: str | None,
    ablation: str | None,
    seed: int,
    settings: dict[str, str],
    tuning: bool,
    repeats: int,
    reference: Path | None,
) -> None:
    if tuning and reference:
        raise click.UsageError("The reference predicts the test stack, so it cannot be run with --tuning.")
    options: dict[str, object] = {"variant": variant} if variant else {}
    options |= (_ABLATIONS[ablation][0] if ablation else {}) | settings
    training, test = load(data, tuning=tuning)
    print(f"forest ({preset}) on {data}{', tuning split' * tuning}, options {options}")

    began, cpu = time.perf_counter(), time.process_time()
    model = train("forest", [training.example], preset=preset, seed=seed, options=options)
    print(f"training: {time.perf_counter() - began:.1f} s ({time.process_time() - cpu:.1f} s of CPU)")
    print(f"variant {model.summary['variant']}; validation by stage: {model.summary['stage_validation_jaccard']}")

    maps, times = {"probability": np.zeros(test.image.shape, np.uint8)}, []
    for _ in range(repeats):
        began = time.perf_counter()
        predict(model, test.image, maps, voxel_size=test.voxel_size)
        times.append(time.perf_counter() - began)
    seconds = statistics.median(times)
    print(f"prediction: {seconds:.2f} s ({test.image.size / seconds / 1e6:.2f} Mvoxel/s at the file's resolution)")
    labels, began = np.zeros(test.image.shape, np.uint32), time.perf_counter()
    find_instances(model, maps, labels, voxel_size=test.voxel_size)
    print(f"instances: {time.perf_counter() - began:.2f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"peak memory, with both stacks and their labels loaded: {peak / 1e9:.2f} GB")

    threshold, scores = model.instance_options["threshold"], evaluate(labels, test.labels)
    raw = _jaccard(maps["probability"] >= 255 * threshold, test.labels != 0)
    print(f"Jaccard: {raw:.3f} at the threshold of {threshold}, {scores.voxel.jaccard:.3f} after the instance step")
    print(f"PQ: {scores.instances_2d.pq:.3f} by slice, {scores.instances_3d.pq:.3f} in 3D")
    if data == "epfl" and not tuning:
        published = _ABLATIONS[ablation][1] if ablation else _PUBLISHED_VARIANTS[model.summary["variant"]]
        print(f"published for this {'ablation of the 3D method' if ablation else 'variant'}: {published}")
    if reference:
        script = runpy.run_path(str(reference))
        image, mask, test_image, truth = script["load"](data)
        probability, trained, predicted = script["pixel_forest"](image, mask, test_image, 0)
        print(f"pixel forest: Jaccard {_jaccard(probability > 0.5, truth):.3f}, training {trained:.0f} s")
        print(f"pixel forest: prediction {predicted:.1f} s; this forest is {predicted / seconds:.1f} times as fast")


def _jaccard(predicted: np.ndarray, truth: np.ndarray) -> float:
    return np.count_nonzero(predicted & truth) / np.count_nonzero(predicted | truth)


if __name__ == "__main__":
    main()
