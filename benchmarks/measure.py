"""The accuracy of measurements on bodies of known size and on faulty stacks, and their speed on many small instances.

python -m benchmarks.measure
"""

import itertools
import time
from math import pi

import click
import numpy as np
import trimesh

from benchmarks.datasets import DATA
from segmentation.components import label_array
from segmentation.io import open_labels
from segmentation.metrics import evaluate
from segmentation.morphometry import Measurements, instance_meshes, measure
from tests.segmentation.morphometry.shapes import arc, dumbbell, mesh_bodies, tube
from tests.support.poor_models import specks
from tests.support.sections import blanked, bordered, vnc

_GRIDS = [(10.0, 10.0, 10.0), (5.0, 10.0, 10.0), (50.0, 8.0, 8.0)]
# The points of the axis, its length and the radius, in nanometres.
_BODIES = {"sphere": (np.zeros((1, 3)), 0.0, 250.0), "bent tube": (arc(450, 180), 450 * pi, 110.0)}


def _nanotunnels(poses: int) -> None:
    click.echo("Worst error of an 80 nm nanotunnel, 100 to 600 nm long (target: 20 nm), and of the gap without it")
    for grid, flat in [*((grid, False) for grid in (*_GRIDS, (70.0, 10.0, 10.0))), ((10.0, 10.0, 10.0), True)]:
        necks, gaps = [], []
        for (body, length), seed in itertools.product([(300, 300), (500, 100), (900, 200), (900, 600)], range(poses)):
            whole, apart = (
                dumbbell(grid, seed, tunnel=width, length=length, body=body, flat=flat) for width in (80, 0)
            )
            necks.append(1000 * _column(measure(whole, voxel_size=grid), "min_diameter_um") - 80)
            gaps.append(1000 * _column(measure(label_array(apart)[0], voxel_size=grid), "nearest_surface_um") - length)
        click.echo(
            f"  {grid} nm{', 2D' * flat}: diameter {np.abs(necks).max():.0f} nm, gap {np.abs(gaps).max():.0f} nm"
        )


def _meshes() -> None:
    errors = {}
    for name, body in mesh_bodies().items():
        ((_, points, faces),) = instance_meshes(body)
        errors[name] = abs(trimesh.Trimesh(points, faces, process=False).volume / body.sum() - 1)
    click.echo(f"Worst error of a mesh's volume, of {len(errors)} bodies: {max(errors.values()):.1%} (target: 10%)")


def _real_faults() -> None:
    (image, mask), size = vnc(), (50.0, 4.6, 4.6)

    def measured(bad: list[int]) -> tuple[int, float]:
        table = measure(label_array(blanked(mask, bad))[0], voxel_size=size, image=blanked(image, bad))
        return int((_column(table, "volume_um3") > 0.002).sum()), table.summary["volume_fraction"] or 0

    click.echo("VNC's mitochondria over 0.002 µm³, and their volume fraction (target: as with no slice blank)")
    for bad in [], [7], [7, 8], [19]:
        click.echo("  blank {}: {}, {:.2%}".format(bad, *measured(bad)))
    counts, fractions = np.array([measured([z]) for z in range(1, len(mask) - 1)]).T
    click.echo(
        f"  each inner slice in turn: {counts.min():.0f} to {counts.max():.0f}, "
        f"{fractions.min():.2%} to {fractions.max():.2%}"
    )
    image, mask, tissue = bordered(image, mask, 100)
    found = measure(label_array(mask)[0], image=image).summary["volume_fraction"]
    click.echo(
        f"  with black borders: {found:.2%}, for {mask.sum() / tissue.sum():.2%} (of the frame: {mask.mean():.2%})"
    )
    with open_labels(DATA / "faults/cristae_as_holes.png") as holed:
        (row,) = measure(holed.array, voxel_size=(None, 10, 10)).rows
    click.echo(f"An oval with cristae as holes: {row['length_um']:.2f} µm, {row['branches']} branch (target: 1.4, 1)")


def _column(table: Measurements, name: str) -> np.ndarray:
    return np.array([row[name] for row in table.rows], float)


@click.command(help=__doc__)
@click.option("--instances", default=10_000, type=click.IntRange(1))
@click.option("--poses", default=5, type=click.IntRange(1), help="Random turns and shifts of each body.")
def main(instances: int, poses: int) -> None:
    click.echo("Worst error (targets: volume 2%, surface 5%, length 10%)")
    for name, (points, axis, radius) in _BODIES.items():
        exact = [pi * radius**2 * (axis + 4 / 3 * radius), 2 * pi * radius * (axis + 2 * radius), axis + 2 * radius]
        for grid in _GRIDS:
            rows = [measure(tube([points], radius, grid, seed), voxel_size=grid).rows[0] for seed in range(poses)]
            found = np.array([[row["volume_um3"], row["surface_um2"], row["length_um"]] for row in rows], float)
            volume, surface, length = np.abs(found * (1e9, 1e6, 1e3) / exact - 1).max(axis=0)
            click.echo(f"  {name}, {grid} nm: volume {volume:.1%}, surface {surface:.1%}, length {length:.1%}")
    _nanotunnels(poses)
    _meshes()
    if (DATA / "vnc").exists():
        _real_faults()

    rod = tube([arc(80, 120)], 40, (10, 10, 10), 1)
    side = int(np.ceil(instances ** (1 / 3)))
    ids = np.arange(1, side**3 + 1, dtype=np.uint32)
    labels = np.kron((ids * (ids <= instances)).reshape(side, side, side), rod)
    began = time.perf_counter()
    count = len(measure(labels, voxel_size=(10, 10, 10)).rows)
    seconds = time.perf_counter() - began
    click.echo(f"{count:,} rods of {rod.sum():,} voxels: {seconds:.1f} s (target: 10,000 in 60 s)")

    labels = specks((97, 384, 512))
    began = time.process_time()
    count = len(measure(labels, voxel_size=(10, 10, 10)).rows)
    measured = time.process_time()
    evaluate(labels, labels, voxel_size=(10, 10, 10))
    measuring, evaluating = measured - began, time.process_time() - measured
    click.echo(
        f"{count:,} specks: {measuring:.1f} s of CPU time to measure, {evaluating:.1f} s to evaluate, "
        f"a ratio of {measuring / evaluating:.1f} (target: at most 5)"
    )


if __name__ == "__main__":
    main()
