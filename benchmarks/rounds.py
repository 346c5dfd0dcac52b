"""Active learning with a simulated annotator, who reveals the training labels in the regions that are suggested.

python -m benchmarks.rounds epfl vnc fly --results rounds.json --plot docs/pictures/rounds.svg

A round here takes the steps that a round in the app takes, through the same functions. Runs that the results file holds
already, from the same settings and the same code, are not repeated.
"""

import hashlib
import json
import multiprocessing
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import click
import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

import segmentation
from benchmarks.datasets import ALL_NAMES, Stack, load_all
from benchmarks.tissues import maps_of, segment
from segmentation.grid import Box
from segmentation.methods.model import Model
from segmentation.selection import STRATEGIES, Pool, suggest
from segmentation.training import train
from segmentation.training.comparing import held_out_jaccard, hold_out_unseen

_METHOD, _ALL_LABELS = "unet", "all labels"
_COLOURS = ("#0072b2", "#e69f00", "#009e73")

Curves = dict[str, np.ndarray]
"""For each strategy, seeds x rounds x 2: the labelled share, validation labels included, and the Jaccard index."""


@dataclass(frozen=True)
class Run:
    data: str
    strategy: str
    seed: int
    rounds: int
    count: int
    side_nm: float
    steps: int
    tuning: bool


@click.command(help=__doc__)
@click.argument("names", type=click.Choice(ALL_NAMES), nargs=-1, required=True)
@click.option("--strategy", "strategies", multiple=True, type=click.Choice(STRATEGIES), default=["uncertain", "random"])
@click.option("--rounds", default=5, help="Trainings in each run.")
@click.option("--seeds", default=5)
@click.option("--count", default=6, help="Regions in each round.")
@click.option("--side-nm", default=1280.0)
@click.option("--steps", default=500, help="The training budget of each round.")
@click.option("--tuning", is_flag=True, help="Score on a part of the training images, for choosing settings.")
@click.option("--processes", default=1, help="Runs at a time, as when they share a GPU.")
@click.option("--results", type=click.Path(path_type=Path), required=True)
@click.option("--plot", type=click.Path(path_type=Path), help="Draw the mean and the range of the seeds, as SVG.")
def main(
    names: Sequence[str],
    strategies: Sequence[str],
    rounds: int,
    seeds: int,
    count: int,
    side_nm: float,
    steps: int,
    tuning: bool,
    processes: int,
    results: Path,
    plot: Path | None,
) -> None:
    runs = {
        (name, strategy): [
            Run(name, strategy, seed, rounds, count, side_nm, steps, tuning)
            for seed in range(1 if strategy == _ALL_LABELS else seeds)
        ]
        for name in names
        for strategy in (*strategies, _ALL_LABELS)
    }
    stored = json.loads(results.read_text()) if results.exists() else {}
    done = stored.setdefault(_code_digest(), {})
    missing = [run for group in runs.values() for run in group if str(run) not in done]
    with multiprocessing.get_context("spawn").Pool(processes) as workers:
        for run, curve in workers.imap_unordered(_curve, missing):
            click.echo(f"{run.data}, {run.strategy}, seed {run.seed}: {np.round(curve, 3)[:, 1]}", err=True)
            done[str(run)] = curve
            results.write_text(json.dumps(stored))
    tissues: dict[str, Curves] = {name: {} for name in names}
    for (name, strategy), group in runs.items():
        tissues[name][strategy] = np.array([done[str(run)] for run in group])
    report(tissues)
    if plot:
        draw(tissues, plot)


def _code_digest() -> str:
    files = [*sorted(Path(segmentation.__file__).parent.rglob("*.py")), Path(__file__)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]


def report(tissues: dict[str, Curves]) -> None:
    """Each round's mean Jaccard index over the seeds, with its standard error."""
    for name, curves in tissues.items():
        print(f"{name}, with all labels: {curves[_ALL_LABELS][0, 0, 1]:.3f}")
        for strategy, curve in curves.items():
            if strategy != _ALL_LABELS:
                (shares, means), errors = curve.mean(axis=0).T, curve[:, :, 1].std(axis=0, ddof=1) / len(curve) ** 0.5
                cells = (f"{m:.3f} ± {e:.3f} ({s:.1%})" for m, e, s in zip(means, errors, shares, strict=True))
                print(f"  {strategy:10}", *cells, sep="  ")
    for strategy in next(iter(tissues.values())).keys() - {_ALL_LABELS}:
        means = np.mean([curves[strategy][:, :, 1] for curves in tissues.values()], axis=(0, 1))
        print(f"mean of the tissues, {strategy}:", *(f"{mean:.3f}" for mean in means))


def draw(tissues: dict[str, Curves], path: Path) -> None:
    figure = Figure((3 * len(tissues), 3), layout="constrained")
    for axes, (name, curves) in zip(figure.subplots(1, len(tissues), squeeze=False)[0], tissues.items(), strict=True):
        axes.axhline(curves[_ALL_LABELS][0, 0, 1], color="grey", label=_ALL_LABELS)
        for strategy, colour in zip([key for key in curves if key != _ALL_LABELS], _COLOURS, strict=False):
            scores = curves[strategy][:, :, 1]
            rounds = np.arange(1, scores.shape[1] + 1)
            axes.plot(rounds, scores.mean(axis=0), "o-", color=colour, label=strategy)
            axes.fill_between(rounds, scores.min(axis=0), scores.max(axis=0), color=colour, alpha=0.2, linewidth=0)
        axes.set(title=name, xlabel="Round", xticks=rounds)
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set(ylabel="Jaccard")
    figure.axes[0].legend(loc="lower right", frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "rounds"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def _curve(run: Run) -> tuple[Run, list[tuple[float, float]]]:
    training, test = load_all(run.data, tuning=run.tuning)
    if run.strategy == _ALL_LABELS:
        model = train(_METHOD, [stack.example for stack in training], steps=run.rounds * run.steps, seed=run.seed)
        return run, [(1.0, _jaccard(model, test))]
    return run, list(simulate(run, training, test))


def simulate(run: Run, stacks: Sequence[Stack], test: Sequence[Stack]) -> Iterator[tuple[float, float]]:
    labelled: list[list[Box]] = [[] for _ in stacks]
    learned: list[list[Box]] = [[] for _ in stacks]
    held: list[list[Box]] = [[] for _ in stacks]
    model: Model | None = None
    current: Model | None = None
    for number in range(run.rounds):
        seed, informed = 1000 * run.seed + number, model if run.strategy == "uncertain" else None
        pools = [
            Pool(stack.image, stack.voxel_size, maps_of(informed, stack)["probability"] if informed else None, own)
            for stack, own in zip(stacks, map(tuple, labelled), strict=True)
        ]
        for one in suggest(pools, count=run.count, side_nm=run.side_nm, strategy=run.strategy, model=model, seed=seed):
            labelled[one.pool].append(one.box)
        share = sum(box.size for boxes in labelled for box in boxes) / sum(stack.image.size for stack in stacks)
        if not any(stack.labels[box.slices].any() for stack, own in zip(stacks, labelled, strict=True) for box in own):
            yield share, 0.0
            continue
        used = [k for k, boxes in enumerate(labelled) if boxes]
        known = [replace(stacks[k].example, boxes=tuple(labelled[k]), held_out=held[k], name=str(k)) for k in used]
        examples = hold_out_unseen(known, lambda each, box: any(map(box.intersection, learned[int(each.name)])))
        model = train(_METHOD, examples, steps=run.steps, seed=seed, start_from=current)
        new, old = held_out_jaccard(model, examples), held_out_jaccard(current or model, examples)
        if current is None or new is None or old is None or new >= old:
            current = model
            for k, example in zip(used, examples, strict=True):
                held[k] = list(example.held_out or ())
                learned[k] = [box for box in labelled[k] if not box.is_covered_by(held[k])]
        yield share, _jaccard(model, test)


def _jaccard(model: Model, stacks: Sequence[Stack]) -> float:
    """After the instance step, with the images pooled."""
    pairs = [(segment(model, stack) != 0, stack.labels != 0) for stack in stacks]
    return sum(np.count_nonzero(a & b) for a, b in pairs) / sum(np.count_nonzero(a | b) for a, b in pairs)


if __name__ == "__main__":
    main()
