"""Time and peak memory of each streaming step, on 134 million voxels and on ten times as many.

python -m benchmarks.large [--step import --step export ...] [--folder DIR]

Each step is one `mitoweb` command in a process of its own, start-up included. It needs about 8 GB of disk.
"""

import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from segmentation.grid import Box, Triple

SHAPES: tuple[Triple, Triple] = ((128, 1024, 1024), (320, 2048, 2048))
_TILE, _VOXEL_SIZE = (32, 256, 256), (20.0, 10.0, 10.0)
_MOST_TIME, _MOST_MEMORY, _MEMORY_LIMIT_MB = 12, 1.5, 2000
_STEPS = {
    "import": "convert image.tif out.zarr",
    "components": "convert mask.tif out.zarr --labels",
    "predict": "predict ../model image.tif --out out.zarr",
    "evaluate": "evaluate ids.zarr mask.tif --json",
    "measure": "measure ids.zarr --out out.csv",
    "export": "convert ids.zarr out.tif --labels",
}


def write_inputs(folder: Path, shape: Triple) -> None:
    """A generated volume, repeated by mirroring so that objects go on across its edges, and across blocks."""
    import numpy as np

    from segmentation.components import label_components
    from segmentation.io import scratch_array, write_pyramid, write_volume
    from segmentation.io.stored import LazyArray
    from segmentation.synthetic import generate

    sample = generate(_TILE, voxel_size=_VOXEL_SIZE)

    def repeated(tile: np.ndarray) -> LazyArray:
        # The shift keeps mirror lines off the edges of blocks.
        places = [
            np.pad(np.arange(side), (side // 3, whole), "symmetric") for side, whole in zip(_TILE, shape, strict=True)
        ]

        def read(box: Box) -> np.ndarray:
            z, y, x = (place[part] for place, part in zip(places, box.slices, strict=True))
            return tile[z].take(y, axis=1).take(x, axis=2)

        return LazyArray(shape, tile.dtype, read)

    folder.mkdir()
    mask = repeated((sample.labels > 0) * np.uint8(255))
    write_volume(folder / "image.tif", repeated(sample.image), voxel_size=_VOXEL_SIZE, labels=False)
    write_volume(folder / "mask.tif", mask, voxel_size=_VOXEL_SIZE, labels=False)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        ids = scratch_array(Path(scratch), shape, np.uint32)
        label_components(mask, ids)
        write_pyramid(folder / "ids.zarr", ids, voxel_size=_VOXEL_SIZE, labels=True)


def prepare(folder: Path, shape: Triple) -> None:
    # In another process: a command's peak memory counts what its parent held when it started.
    maker = multiprocessing.get_context("spawn").Process(target=write_inputs, args=(folder, shape))
    maker.start()
    maker.join()
    if maker.exitcode:
        raise click.ClickException("The volumes could not be made.")


def run(command: str, folder: Path) -> tuple[float, float]:
    """Seconds and peak megabytes of a `mitoweb` command."""
    root = str(Path(__file__).resolve().parent.parent)
    with tempfile.TemporaryDirectory(dir=folder) as out:
        words = [f"{out}/{word}" if word.startswith("out.") else word for word in command.split()]
        environment = os.environ | {"PYTHONPATH": root, "TMPDIR": out}
        os.sync()
        started = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, "-m", "mitoweb", *words], cwd=folder, env=environment, stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise click.ClickException(f"mitoweb {command} failed.")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


@click.command(help=__doc__)
@click.option("--step", "steps", type=click.Choice(list(_STEPS)), multiple=True, help="All, if none is given.")
@click.option("--folder", type=click.Path(exists=True, file_okay=False), help="Where to keep the files meanwhile.")
@click.option("--shrink", default=1, help="Divide Y and X by this, to try the script out.")
def main(steps: tuple[str, ...], folder: str | None, shrink: int) -> None:
    shapes = [(depth, height // shrink, width // shrink) for depth, height, width in SHAPES]
    missed = False
    with tempfile.TemporaryDirectory(dir=folder) as name:
        places = [Path(name).resolve() / size for size in ("small", "large")]
        for place, shape in zip(places, shapes, strict=True):
            prepare(place, shape)
        if "predict" in (steps or _STEPS):
            prepare(Path(name, "training"), _TILE)
            run("train unet --image image.tif --labels mask.tif --out ../model --minutes 0.5", Path(name, "training"))
        small, large = (f"{math.prod(shape) / 1e6:,.0f} Mvoxel" for shape in shapes)
        click.echo(f"| Step | {small} | {large} | Time grows | Memory grows | Targets |\n|---|---|---|---|---|---|")
        for step in steps or _STEPS:
            (seconds, memory), (more_seconds, more_memory) = (run(_STEPS[step], place) for place in places)
            met = more_seconds <= _MOST_TIME * seconds and more_memory <= min(_MOST_MEMORY * memory, _MEMORY_LIMIT_MB)
            missed |= not met
            click.echo(
                f"| {step} | {seconds:.1f} s, {memory:.0f} MB | {more_seconds:.1f} s, {more_memory:.0f} MB "
                f"| {more_seconds / seconds:.1f}× | {more_memory / memory:.2f}× | {'met' if met else 'missed'} |"
            )
    sys.exit(missed)


if __name__ == "__main__":
    main()
