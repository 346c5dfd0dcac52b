"""Instances among packed mitochondria: train on two of the heart images, and score the third, for each in turn.

Its labels leave out what the edge cuts, so every prediction that reaches the edge is dropped. A few labels do reach it,
and so count as missed: the second figure keeps the predictions that match those.

python -m benchmarks.packed --minutes 2
"""

from pathlib import Path

import click
import numpy as np

from benchmarks.datasets import load_all
from benchmarks.tissues import segment
from mitoweb.cli._models import set_option
from segmentation.methods.starter import load_starter
from segmentation.metrics import evaluate
from segmentation.training import train


@click.command(help=__doc__)
@click.option("--method", default="unet")
@click.option("--minutes", type=float)
@click.option("--steps", type=int)
@click.option("--seed", default=0)
@click.option("--starter", is_flag=True, help="Fine-tune the starter.")
@set_option
@click.option("--save", type=click.Path(path_type=Path), help="A folder for each image's predicted ids.")
def main(
    method: str,
    minutes: float | None,
    steps: int | None,
    seed: int,
    starter: bool,
    settings: dict[str, str],
    save: Path | None,
) -> None:
    images, qualities = [stack for part in load_all("heart") for stack in part], []
    for number, test in enumerate(images, 1):
        examples = [stack.example for stack in images if stack is not test]
        first = load_starter() if starter else None
        model = train(method, examples, minutes=minutes, steps=steps, seed=seed, options=settings, start_from=first)
        ids = segment(model, test)
        if save:
            save.mkdir(parents=True, exist_ok=True)
            np.save(save / f"image{number}.npy", ids)
        cut = set(np.concatenate([ids[0, 0], ids[0, -1], ids[0, :, 0], ids[0, :, -1]]).tolist())
        matched = {row.prediction_id for row in evaluate(ids, test.labels).per_instance if row.status == "matched"}
        scores, lenient = (
            evaluate(ids * ~np.isin(ids, list(dropped)), test.labels).instances_3d for dropped in (cut, cut - matched)
        )
        qualities.append((scores.pq, lenient.pq))
        print(
            f"image {number}, {model.summary.get('steps')} steps: PQ {scores.pq:.3f} or {lenient.pq:.3f}; "
            f"{scores.tp} matched, {scores.fp} false, {scores.fn} missed; {scores.merges} merged, {scores.splits} split"
        )
    print("mean PQ: {:.3f} or {:.3f}".format(*np.mean(qualities, axis=0)))


if __name__ == "__main__":
    main()
