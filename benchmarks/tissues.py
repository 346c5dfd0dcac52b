"""One method on all seven tissues, plain and blemished: a table of Jaccard indices.

python -m benchmarks.tissues unet --steps 1500
"""

from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from benchmarks.blemishes import BLEMISHES
from benchmarks.datasets import ALL_NAMES, Stack, load_all
from mitoweb.cli._models import set_option
from segmentation.instances import find_instances
from segmentation.methods.model import Model
from segmentation.methods.registry import METHODS
from segmentation.metrics import evaluate
from segmentation.prediction import predict
from segmentation.training import train

_SLICES = 60  # Of a test stack.


@click.command(help=__doc__)
@click.argument("method", type=click.Choice(list(METHODS)))
@click.option("--steps", default=1500, help="A network's training budget.")
@click.option("--seed", default=0)
@click.option("--data", "names", type=click.Choice(ALL_NAMES), multiple=True, help="By default all.")
@click.option("--case", "cases", type=click.Choice(list(BLEMISHES)), multiple=True, help="By default all.")
@set_option
@click.option("--tuning", is_flag=True, help="Score on a part of the training images, for choosing settings.")
@click.option(
    "--models", type=click.Path(path_type=Path), help="Use the models in this folder; save any that it lacks."
)
def main(
    method: str,
    steps: int,
    seed: int,
    names: Sequence[str],
    cases: Sequence[str],
    settings: dict[str, str],
    tuning: bool,
    models: Path | None,
) -> None:
    names, columns = names or ALL_NAMES, []
    for name in names:
        training, test = load_all(name, tuning=tuning)
        test = [stack.slices(0, _SLICES) for stack in test]
        path = models and models / f"{method}-{name}{'-tuning' * tuning}-{seed}.mitoweb"
        if path and path.exists():
            model = Model.load(path)
        else:
            budget = steps if METHODS[method].budgeted else None
            model = train(method, [stack.example for stack in training], steps=budget, seed=seed, options=settings)
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
                model.save(path)
        column = {}
        for case in cases or BLEMISHES:
            column[case], pq = score(model, [BLEMISHES[case](stack) for stack in test])
            click.echo(f"{name}, {case}: {column[case]:.3f}", err=True)
            if case == "plain":
                column["plain, slice PQ"] = pq
        columns.append(column)
    print(f"| {method} |", *(f"{name} |" for name in (*names, "mean")))
    print("|---" * (len(names) + 2) + "|")
    for row in columns[0]:
        values = [column[row] for column in columns]
        print(f"| {row} |", *(f"{value:.3f} |" for value in (*values, np.mean(values))))


def maps_of(model: Model, stack: Stack, **options: int) -> dict[str, np.ndarray]:
    maps = {name: np.zeros(stack.image.shape, np.uint8) for name in model.maps}
    predict(model, stack.image, maps, voxel_size=stack.voxel_size, options=options)
    return maps


def segment(model: Model, stack: Stack) -> np.ndarray:
    """Instance ids, with every setting at its default."""
    ids = np.zeros(stack.image.shape, np.uint32)
    find_instances(model, maps_of(model, stack), ids, voxel_size=stack.voxel_size)
    return ids


def score(model: Model, stacks: Sequence[Stack]) -> tuple[float, float]:
    """The means over the images of the Jaccard index, and of the panoptic quality of single slices."""
    scores = [evaluate(segment(model, stack), stack.labels) for stack in stacks]
    jaccard, pq = np.mean([(each.voxel.jaccard or 0, each.instances_2d.pq or 0) for each in scores], axis=0)
    return float(jaccard), float(pq)


if __name__ == "__main__":
    main()
