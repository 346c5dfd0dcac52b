"""Active learning with a simulated annotator, who reveals the training labels in the regions that are suggested.

python -m benchmarks.rounds epfl --results rounds.json --plot docs/pictures/rounds.svg

A round here takes the steps that a round in the app takes, through the same functions. Runs that are in the results
file already are not repeated.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.datasets import NAMES, Stack, load
from segmentation.grid import Box
from segmentation.instances import find_instances
from segmentation.methods.model import Model
from segmentation.prediction import predict
from segmentation.selection import STRATEGIES, Pool, suggest
from segmentation.training import train
from segmentation.training.comparing import held_out_jaccard, hold_out_unseen

_METHOD = "unet"


@click.command(help=__doc__)
@click.argument("data", type=click.Choice(NAMES))
@click.option("--strategy", "strategies", multiple=True, type=click.Choice(STRATEGIES), default=["uncertain", "random"])
@click.option("--rounds", default=6, help="Trainings in each run.")
@click.option("--seeds", default=3)
@click.option("--count", default=6, help="Regions in each round.")
@click.option("--side-nm", default=1280.0)
@click.option("--steps", default=500, help="The training budget of each round.")
@click.option("--tuning", is_flag=True, help="Score on a part of the training stack, for choosing settings.")
@click.option("--results", type=click.Path(path_type=Path), required=True)
@click.option("--plot", type=click.Path(path_type=Path), help="Draw the mean and the range of the seeds, as SVG.")
def main(
    data: str,
    strategies: list[str],
    rounds: int,
    seeds: int,
    count: int,
    side_nm: float,
    steps: int,
    tuning: bool,
    results: Path,
    plot: Path | None,
) -> None:
    training, test = load(data, tuning=tuning)
    stored = json.loads(results.read_text()) if results.exists() else {}
    runs = stored.setdefault(f"{data} {tuning=} {rounds=} {count=} {side_nm=} {steps=}", {})
    for seed in range(seeds):
        for strategy in (*strategies, "all"):
            if (name := f"{strategy} {seed}") in runs:
                continue
            if strategy == "all":
                model = train(_METHOD, [training.example], steps=rounds * steps, seed=seed)
                runs[name] = [(1.0, _jaccard(model, test))]
            else:
                models = _simulate(training, strategy, rounds, count, side_nm, steps, seed)
                runs[name] = [(share, _jaccard(model, test) if model else 0.0) for share, model in models]
            print(name, np.round(runs[name], 3)[:, 1], flush=True)
            results.write_text(json.dumps(stored))

    curves = {name: np.array([runs[f"{name} {seed}"] for seed in range(seeds)]) for name in (*strategies, "all")}
    full = float(curves.pop("all")[:, 0, 1].mean())
    print(f"All labels, {rounds * steps} steps: Jaccard {full:.3f}; 95% of that is {0.95 * full:.3f}")
    for name, curve in curves.items():
        for shares, scores in curve.transpose(1, 2, 0):
            print(
                f"{name:10}{shares.mean():6.2%} labelled: {scores.mean():.3f} ({min(scores):.3f} to {max(scores):.3f})"
            )
    for name, curve in curves.items():
        shares, scores = curve.mean(axis=0).T
        goals = {"95% of all labels' score": 0.95 * full}
        if "random" in curves:
            goals["the score that random ends on"] = curves["random"][:, -1, 1].mean()
        for goal, score in goals.items():
            print(f"{name} reaches {goal}", *[f"at {share:.2%}" for share in shares[scores >= score][:1]] or ["never"])
    if plot:
        _plot(curves, full, plot)


def _plot(curves: dict[str, np.ndarray], full: float, path: Path) -> None:
    figure = Figure((6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for (name, curve), colour in zip(curves.items(), ("#0072b2", "#e69f00", "#009e73"), strict=False):
        shares, scores = 100 * curve[:, :, 0].mean(axis=0), curve[:, :, 1]
        axes.plot(shares, scores.mean(axis=0), "o-", color=colour, label=name)
        axes.fill_between(shares, scores.min(axis=0), scores.max(axis=0), color=colour, alpha=0.2, linewidth=0)
    axes.axhline(full, color="grey", label="all labels")
    axes.axhline(0.95 * full, color="grey", linestyle=":", label="95% of that")
    axes.set(xlabel="Labelled voxels (%)", ylabel="Test Jaccard", xlim=0)
    axes.legend(loc="lower right", frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "rounds"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def _simulate(
    stack: Stack, strategy: str, rounds: int, count: int, side_nm: float, steps: int, seed: int
) -> Iterator[tuple[float, Model | None]]:
    """Each round's labelled share, validation labels included, and its model, if a mitochondrion has turned up."""
    labelled: list[Box] = []
    learned: list[Box] = []
    held: list[Box] = []
    model = current = None
    for number in range(rounds):
        round_seed = 1000 * seed + number
        probability = _maps(model, stack)["probability"] if model and strategy == "uncertain" else None
        pool = Pool(stack.image, stack.voxel_size, probability, tuple(labelled))
        batch = suggest([pool], count=count, side_nm=side_nm, strategy=strategy, model=model, seed=round_seed)
        labelled += [suggestion.box for suggestion in batch]
        share = sum(box.size for box in labelled) / stack.image.size
        if not any(stack.labels[box.slices].any() for box in labelled):
            yield share, None
            continue
        known = replace(stack.example, boxes=tuple(labelled), held_out=held)
        examples = hold_out_unseen([known], lambda _, box: any(map(box.intersection, learned)))
        model = train(_METHOD, examples, steps=steps, seed=round_seed, start_from=current)
        scores = [held_out_jaccard(each, examples) for each in (model, current)] if current else None
        if scores is None or (scores[0] is not None and scores[1] is not None and scores[0] >= scores[1]):
            current, held = model, list(examples[0].held_out or ())
            learned[:] = [box for box in labelled if box not in held]
        yield share, model


def _maps(model: Model, stack: Stack) -> dict[str, np.ndarray]:
    maps = {name: np.zeros(stack.image.shape, np.uint8) for name in model.maps}
    predict(model, stack.image, maps, voxel_size=stack.voxel_size)
    return maps


def _jaccard(model: Model, stack: Stack) -> float:
    ids = np.zeros(stack.image.shape, np.uint32)
    find_instances(model, _maps(model, stack), ids, voxel_size=stack.voxel_size)
    found, truth = ids != 0, stack.labels != 0
    return float(np.count_nonzero(found & truth) / np.count_nonzero(found | truth))


if __name__ == "__main__":
    main()
