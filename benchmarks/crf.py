"""Train the membrane CRF on one data set and score it, or give the columns of the paper's Table 1.

python -m benchmarks.crf epfl [--table]
"""

import resource
import sys
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest import mock

import click
import numpy as np

from benchmarks.datasets import NAMES, Stack, load
from benchmarks.tissues import maps_of
from mitoweb.cli._models import set_option
from segmentation.instances import find_instances
from segmentation.methods.crf import _inference, _training
from segmentation.methods.model import Model
from segmentation.metrics import Scores, evaluate
from segmentation.training import train

# Features, classifier, and the published Jaccard index on the hippocampus.
_TABLE = (
    ("context", "3-class", 0.741),
    ("context", "2-class", 0.728),
    ("context", "adaboost", 0.695),
    ("standard", "3-class", 0.689),
    ("standard", "2-class", 0.676),
    ("kernelised", "3-class", 0.723),
    ("kernelised", "2-class", 0.717),
)

# The presets' regularisation suits context cues, and is far too strong for the rest. These were chosen on a part of
# EPFL's training stack.
_TUNED = {
    ("standard", "3-class"): 0.05,
    ("standard", "2-class"): 0.005,
    ("kernelised", "3-class"): 0.05,
    ("kernelised", "2-class"): 0.0005,
}
_TUNED_WEIGHT = 1.6


@click.command(help=__doc__)
@click.argument("data", type=click.Choice(NAMES))
@click.option("--preset", type=click.Choice(["fast", "paper"]), default="fast")
@click.option("--table", is_flag=True, help="Every column of Table 1, untimed, since they share their first stages.")
@click.option("--seed", default=0)
@set_option
@click.option("--tuning", is_flag=True, help="Score on a part of the training stack, for choosing settings.")
def main(data: str, preset: str, table: bool, seed: int, settings: dict[str, str], tuning: bool) -> None:
    training, test = load(data, tuning=tuning)
    click.echo(f"crf ({preset}) on {data}{', tuning split' * tuning}, options {settings}")

    def trained(**options: object) -> Model:
        return train("crf", [training.example], preset=preset, seed=seed, options=settings | options)

    if table:
        with _shared_stages():
            for features, classifier, published in _TABLE:
                tuned = _TUNED.get((features, classifier))
                own = {"regularisation": tuned, "foreground_weight": _TUNED_WEIGHT} if tuned else {}
                model = trained(features=features, classifier=classifier, **own)
                beside = f" (published {published})" * (data == "epfl" and not tuning)
                click.echo(f"{features} + {classifier}{beside}")
                # As in the paper, the supervoxels' labels are scored as they are.
                _report(_voxel_scores(maps_of(model, test, smoothing=0), test))
        return

    with _timed("training"):
        model = trained()
    click.echo(
        f"{model.summary['supervoxels']:,} supervoxels; validation Jaccard {model.summary['validation_jaccard']}"
    )
    with _timed("prediction"):
        maps = maps_of(model, test)
    labels = np.zeros(test.image.shape, np.uint32)
    with _timed("instances"):
        find_instances(model, maps, labels, voxel_size=test.voxel_size)
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    click.echo(f"peak memory, with both stacks and their labels loaded: {kilobytes * 1024 / 1e9:.2f} GB")
    _report(_voxel_scores(maps, test))
    scores = evaluate(labels, test.labels, voxel_size=test.voxel_size)
    click.echo(
        f"after the instance step: Jaccard {scores.voxel.jaccard:.3f}, "
        f"PQ {scores.instances_2d.pq:.3f} by slice and {scores.instances_3d.pq:.3f} in 3D"
    )


def _voxel_scores(maps: dict[str, np.ndarray], test: Stack) -> Scores:
    return evaluate(maps["probability"] > 127, test.labels != 0, voxel_size=test.voxel_size)


def _report(scores: Scores) -> None:
    voxel, zone = scores.voxel, scores.exclusion_zone
    click.echo(f"  Jaccard {voxel.jaccard:.3f}, precision {voxel.precision:.3f}, recall {voxel.recall:.3f}")
    curve = ", ".join(f"{each.width}: {each.jaccard_3d:.3f}" for each in zone)
    click.echo(f"  by the width in pixels of a 3D exclusion zone: {curve}")


@contextmanager
def _timed(title: str) -> Iterator[None]:
    began, cpu = time.perf_counter(), time.process_time()
    yield
    click.echo(f"{title}: {time.perf_counter() - began:.1f} s ({time.process_time() - cpu:.1f} s of CPU)")


@contextmanager
def _shared_stages() -> Iterator[None]:
    """Compute once what no column changes. Each stage has its own random stream, so a column run alone is the same."""

    def once(function: Callable[..., Any], key: Callable[..., Hashable]) -> Callable[..., Any]:
        results: dict[Hashable, Any] = {}

        def remembered(*arguments: Any) -> Any:
            if (name := key(*arguments)) not in results:
                results[name] = function(*arguments)
            return results[name]

        return remembered

    stages: list[tuple[Any, str, Callable[..., Hashable]]] = [
        (_training, "read_labelled", lambda *_: None),
        (_training, "learn_features", lambda parts, options, *_: options["features"]),
        (_inference, "prepare", lambda image, cells, *_: cells),
    ]
    with ExitStack() as stack:
        for module, name, key in stages:
            stack.enter_context(mock.patch.object(module, name, once(getattr(module, name), key)))
        yield


if __name__ == "__main__":
    main()
