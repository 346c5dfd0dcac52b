"""Aligning shaken stacks: the error, the complexity that is measured afterwards, the time and the memory."""

import functools
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import click
import numpy as np
import tifffile

from benchmarks.datasets import DATA
from segmentation.alignment.aligning import aligned
from segmentation.alignment.checking import check_stack
from segmentation.alignment.derivation import Derivation
from segmentation.components import label_array
from segmentation.grid import VoxelSize
from segmentation.io import Pyramid, open_image, open_labels, write_pyramid
from segmentation.morphometry import measure
from tests.support.stacks import jitter, shaken

_STACKS: dict[str, tuple[str, str, VoxelSize]] = {
    "vnc": ("vnc/raw", "vnc/mitochondria", (50.0, 4.6, 4.6)),
    "epfl": ("epfl/testing.tif", "epfl/testing_groundtruth.tif", (5.0, 10.0, 10.0)),
}
_TARGET_PX = {"vnc": 3.0, "epfl": 0.5}
_LEAST_UM3 = 0.002
_ALL = np.s_[:, :, :]
_most = click.option("--most", default=50, help="The largest shift along each axis, in pixels.")
_seeds = click.option("--seeds", default=20, help="How many times each stack is shaken.")


@functools.cache
def _read(name: str) -> tuple[np.ndarray, np.ndarray]:
    with open_image(DATA / _STACKS[name][0]) as image, open_labels(DATA / _STACKS[name][1]) as mask:
        return np.array(image.array[_ALL]), np.array(mask.array[_ALL]) > 0


def _align(stack: np.ndarray, *, rotate: bool = False) -> Derivation:
    return aligned(Derivation.of("stack", stack.shape), stack, "stack", rotate=rotate)[0]


def _errors(found: np.ndarray, truth: np.ndarray) -> tuple[float, float, float]:
    """The median and the worst between neighbours, and the furthest that any slice is from its place."""
    wrong = found - truth
    steps = np.hypot(*np.diff(wrong, axis=0).T)
    return float(np.median(steps)), float(steps.max()), float(np.hypot(*(wrong - wrong.mean(axis=0)).T).max())


def _complexity(mask: np.ndarray, size: VoxelSize) -> tuple[int, float]:
    rows = measure(label_array(mask)[0], voxel_size=size).rows
    values = [row["complexity_index"] or 0 for row in rows if (row["volume_um3"] or 0) > _LEAST_UM3]
    return len(values), float(np.median(values))


def _spread(title: str, values: list[float]) -> str:
    return f"{title} {np.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


@click.group()
def main() -> None:
    """Each slice is shifted at random, with zeros around it. The truth is the stack as it was published."""


@main.command()
@_most
@_seeds
def accuracy(most: int, seeds: int) -> None:
    """Targets: neighbours within a median 3 pixels on VNC and 0.5 on EPFL; median complexity within 10%."""
    for name, (_, _, size) in _STACKS.items():
        image, mask = _read(name)
        count, true = _complexity(mask, size)
        click.echo(
            f"{name}: {count} objects, complexity {true:.2f}; as published: {check_stack(image).warnings or 'no alarm'}"
        )
        errors, changes = [], []
        for seed in range(seeds):
            shifts = jitter(len(image), most, seed)
            derivation = _align(shaken(image, shifts))
            errors.append(_errors(np.array(derivation.poses)[:, :2], shifts))
            # On a wider frame, so that no part of an object is shifted out of the picture.
            rim = [(0, 0), (most, most), (most, most)]
            torn, poses = shaken(np.pad(mask, rim), shifts), derivation.poses
            wide = Derivation(source_shape=torn.shape, start=(0, 0, 0), stop=torn.shape, poses=poses)
            masks = torn, wide.labels(torn)[_ALL], derivation.labels(shaken(mask, shifts))[_ALL]
            changes.append([100 * (_complexity(each, size)[1] / true - 1) for each in masks])
        over = sum(median > _TARGET_PX[name] for median, _, _ in errors)
        click.echo(f"  {over} of {seeds} shakings miss the target for neighbours")
        for titles, rows in (
            (("px between neighbours: median", "worst", "furthest from its place"), errors),
            (("% change of complexity: shaken", "aligned", "aligned, with what left the frame lost"), changes),
        ):
            click.echo("  " + "; ".join(_spread(title, list(each)) for title, *each in zip(titles, *rows, strict=True)))


def _crops(name: str, half: str, count: int) -> Iterator[tuple[np.ndarray, np.random.Generator]]:
    """Of all sizes and depths. Every other one has a blank slice."""
    if name == "epfl":
        image = tifffile.imread(DATA / f"epfl/{half}.tif")[:150]  # Slice 156 is noisy.
    else:
        image = np.split(_read(name)[0], 2, axis=2)[half == "testing"]
    for seed in range(count):
        random = np.random.default_rng(seed)
        size = random.integers(4, 21), *np.minimum(random.choice([192, 256, 384, 512, 1024], 2), image.shape[1:])
        start = random.integers(0, np.subtract(image.shape, size) + 1)
        crop = image[tuple(map(slice, start, start + size))].copy()
        if seed % 2:
            crop[random.integers(len(crop))] = 0
        yield crop, random


@main.command()
@click.option("--half", type=click.Choice(["training", "testing"]), default="testing")
@click.option("--crops", default=100)
def alarms(half: str, crops: int) -> None:
    """The check's false alarms on crops of the published stacks, and the shakes that it misses."""
    for name in _STACKS:
        false: Counter[str] = Counter()
        missed = dict.fromkeys([5, 10, 30], 0)
        for crop, random in _crops(name, half, crops):
            check = check_stack(crop)
            found = [each for each in ("jittery", "jumps", "drift_px", "breaks", "damaged") if getattr(check, each)]
            false.update([*found, "any"] if found else [])
            for most in (5, 10, 30):
                shifts = random.integers(-most, most + 1, (len(crop), 2))
                missed[most] += not check_stack(shaken(crop, shifts)).misaligned
        click.echo(f"{name}, of {crops} crops: false alarms {dict(false)}; missed, by the largest shift {missed}")


@main.command()
@_most
@click.option("--degrees", default=10.0, help="The largest turn.")
def rotation(most: int, degrees: float) -> None:
    """With each slice turned too, and one blank."""
    for name in _STACKS:
        image = _read(name)[0][:40]
        shifts, turns = jitter(len(image), most), np.random.default_rng(1).uniform(-degrees, degrees, len(image))
        stack = shaken(image, shifts, turns, order=1)
        stack[7] = 0
        poses = np.delete(np.array(_align(stack, rotate=True).poses), 7, axis=0)
        wrong = np.abs((np.diff(poses[:, 2] - np.delete(turns, 7)) + 180) % 360 - 180)
        # Each as a complex number, turned back by its slice's angle, so that the choice of the middle does not matter.
        found, true = (
            (each[:, 0] + 1j * each[:, 1]) * np.exp(-1j * np.radians(np.delete(turns, 7)))
            for each in (poses, np.delete(shifts, 7, axis=0))
        )
        median, worst, _ = _errors(np.c_[found.real, found.imag], np.c_[true.real, true.imag])
        click.echo(
            f"{name}: between neighbours a median {np.median(wrong):.2f}° (worst {wrong.max():.2f}°) "
            f"and {median:.1f} px (worst {worst:.1f})"
        )


@main.command()
@_most
def speed(most: int) -> None:
    """Finding and applying shifts, beside pystackreg if that is installed (target: 3 times as fast)."""

    def ours(stack: np.ndarray) -> np.ndarray:
        derivation = _align(stack)
        derivation.image(stack)[_ALL]
        return np.array(derivation.poses)[:, :2]

    def theirs(stack: np.ndarray) -> np.ndarray:
        from pystackreg import StackReg

        registrar = StackReg(StackReg.TRANSLATION)
        matrices = registrar.register_stack(stack, reference="previous")
        registrar.transform_stack(stack)
        return np.asarray(matrices[:, 1::-1, 2])

    def timed(work: Callable[[], object]) -> str:
        wall, used = time.perf_counter(), time.process_time()
        work()
        return f"{time.perf_counter() - wall:.2f} s ({time.process_time() - used:.2f} s of CPU)"

    for name in _STACKS:
        image = _read(name)[0]
        shifts = jitter(len(image), most)
        stack, found = shaken(image, shifts), []
        for title, method in (("Mitoweb", ours), ("pystackreg", theirs)):
            try:
                took = timed(lambda: found.append(method(stack)))  # noqa: B023
            except ImportError:
                click.echo("pystackreg is not installed")
                continue
            click.echo(
                "{} {}: {}; median {:.2f} px, worst {:.1f}, furthest {:.1f}".format(
                    name, title, took, *_errors(found[-1], shifts)
                )
            )
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder, "stack.zarr")
            storing = timed(functools.partial(write_pyramid, store, image, labels=False))
            levels = Pyramid(store).levels
            checking = timed(functools.partial(check_stack, levels[0], small=levels[-1]))
            click.echo(f"{name} on import: storing {storing}, checking {checking}")


@main.command()
@click.option("--depths", default=[100, 400, 1600], multiple=True)
def memory(depths: tuple[int, ...]) -> None:
    """The peak of `mitoweb align --carry` on VNC, run to and fro to each depth. It needs the `resource` module."""
    image, mask = _read("vnc")
    program = (
        "import resource, sys; from mitoweb.cli import main; main(sys.argv[1:], standalone_mode=False);"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    for depth in depths:
        order, shifts = np.abs(np.arange(depth) % 38 - 19), jitter(depth, 50)
        with tempfile.TemporaryDirectory() as folder:
            for name, array in (("stack", image), ("mask", mask * np.uint8(255))):
                planes = (shaken(array[z : z + 1], [shift])[0] for z, shift in zip(order, shifts, strict=True))
                tifffile.imwrite(f"{folder}/{name}.tif", planes, shape=(depth, *image.shape[1:]), dtype="uint8")
            files = "align {0}/stack.tif --out {0}/a.tif --carry {0}/mask.tif {0}/m.tif"
            command = [sys.executable, "-c", program, *(word.format(folder) for word in files.split())]
            peak = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()[-1]
        click.echo(f"{depth:,} slices, {depth * image[0].size / 1e6:,.0f} MB: a peak of {int(peak) / 1e3:.0f} MB")


if __name__ == "__main__":
    main()
