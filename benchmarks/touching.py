"""How often two mitochondria that touch come apart.

The public masks are binary, and so hold no such pairs. Here the test stack is cut just inside a mitochondrion's
outermost point and mirrored there, which presses it against its own reflection.

python -m benchmarks.networks unet epfl --model unet.mitoweb
python -m benchmarks.touching unet.mitoweb epfl
"""

from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

from benchmarks.datasets import NAMES, Stack, load
from benchmarks.tissues import maps_of
from segmentation.grid import Box, triple
from segmentation.instances import find_instances
from segmentation.instances.label_passes import each_object
from segmentation.methods.model import Model
from segmentation.metrics import evaluate
from segmentation.metrics._scores import InstanceScores

_DEPTHS_NM = (0, 20, 40)
_STEPS: dict[str, dict[str, object]] = {"components": {"separate": False}, "at borders": {"neck": 0}, "and necks": {}}
_SURROUNDINGS_NM = 300
_LEAST_WIDTH_NM = 200


@click.command(help=__doc__)
@click.argument("model_path", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("data", type=click.Choice(NAMES))
@click.option("--tuning", is_flag=True, help="Use the part of the training stack that a --tuning model has not seen.")
def main(model_path: Path, data: str, tuning: bool) -> None:
    model, (_, stack) = Model.load(model_path), load(data, tuning=tuning)
    print(f"{'':42}{''.join(f'{title:>12}' for title in _STEPS)}")
    for depth in _DEPTHS_NM:
        found = np.array([[each.tp == 2 for each in scores(model, pair)] for pair in pairs(stack, depth)])
        title = f"both matched of {len(found)} pairs, {depth} nm cut away"
        print(f"{title:42}{''.join(f'{count:12}' for count in found.sum(axis=0))}")
    print(f"{'split in the whole stack':42}{''.join(f'{each.splits:12}' for each in scores(model, stack))}")


def pairs(stack: Stack, depth_nm: float) -> Iterator[Stack]:
    """For each mitochondrion with a free side, the image around it and its mirror image. They have ids 1 and 2."""
    spacing, shape = np.array(stack.voxel_size, float), stack.image.shape
    for label, place, mask in each_object(stack.labels):
        if min(spacing[1:] * mask.shape[1:]) < _LEAST_WIDTH_NM:
            continue
        box = Box(triple(span.start for span in place), triple(span.stop for span in place))
        around = box.grown(triple(np.ceil(_SURROUNDINGS_NM / spacing)), shape)
        free = [axis for axis in (2, 1) if box.stop[axis] < shape[axis]]
        for axis in free[:1]:
            kept = range(box.stop[axis] - round(depth_nm / spacing[axis]) - around.start[axis])
            image = stack.image[around.slices].take(kept, axis)
            own = (stack.labels[around.slices].take(kept, axis) == label).astype(np.uint32)
            yield Stack(
                np.concatenate([image, np.flip(image, axis)], axis),
                np.concatenate([own, 2 * np.flip(own, axis)], axis),
                stack.voxel_size,
            )


def scores(model: Model, stack: Stack) -> list[InstanceScores]:
    """For each of `_STEPS`."""
    maps, results = maps_of(model, stack), []
    for options in _STEPS.values():
        labels = np.zeros(stack.image.shape, np.uint32)
        find_instances(model, maps, labels, voxel_size=stack.voxel_size, options=options)
        results.append(evaluate(labels, stack.labels).instances_3d)
    return results


if __name__ == "__main__":
    main()
