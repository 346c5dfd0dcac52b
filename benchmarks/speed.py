"""The whole way from a file to an answer, beside another copy of Mitoweb, such as an earlier release.

python -m benchmarks.speed predict --checkout FOLDER --model MODEL --their-model MODEL

The two sides take turns, each with its own defaults. A folder's code runs in this environment, so install there
whatever else it needs.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np
import tifffile
from PIL import Image

from benchmarks.datasets import DATA, load
from segmentation.io import open_labels
from segmentation.methods.networks import devices, eight_bits
from segmentation.metrics import evaluate
from tests.support.processes import ROOT, Api, Server, wait_for
from tests.support.scenes import done
from tests.support.services import Postgres, Redis

_PATH = click.Path(exists=True, resolve_path=True, path_type=Path)
_CHUNK = 8 << 20
_MICROGRAPH_SIDE, _MICROGRAPH_NM = 4096, 2.0


@dataclass(frozen=True)
class Side:
    title: str
    folder: Path
    model: Path

    @property
    def env(self) -> dict[str, str]:
        return {"PYTHONPATH": os.pathsep.join([str(self.folder), *filter(None, [os.environ.get("PYTHONPATH")])])}

    def run(self, *arguments: object) -> float:
        """The seconds that a whole command takes."""
        began, command = time.perf_counter(), [sys.executable, "-m", "mitoweb", *map(str, arguments)]
        ran = subprocess.run(command, cwd=self.folder, env=os.environ | self.env, capture_output=True, text=True)
        if ran.returncode:
            raise click.ClickException(ran.stderr)
        return time.perf_counter() - began


def _enlarged(plane: np.ndarray, factor: float) -> np.ndarray:
    size = round(plane.shape[1] * factor), round(plane.shape[0] * factor)
    return np.asarray(Image.fromarray(plane).resize(size, Image.Resampling.BICUBIC))


def _native_epfl(folder: Path, copies: int = 1) -> tuple[Path, np.ndarray]:
    """The binned test stack and its labels, enlarged to 5 nm. Copies of the image are mirrored along Z."""
    test, path = load("epfl")[1], folder / "stack.tif"
    image = np.stack([_enlarged(plane, 2) for plane in test.image])
    tifffile.imwrite(path, np.concatenate([image[:: -1 if copy % 2 else 1] for copy in range(copies)]))
    return path, test.labels.repeat(2, 1).repeat(2, 2)


def _compare(sides: Sequence[Side], timed: Callable[[Side], float], repeats: int) -> None:
    turns = [[timed(side) for side in sides] for _ in range(repeats)]
    medians = [statistics.median(times) for times in zip(*turns, strict=True)]
    for side, median, times in zip(sides, medians, zip(*turns, strict=True), strict=True):
        print(f"{side.title}: {median:.2f} s ({', '.join(f'{each:.2f}' for each in times)})")
    print(f"{medians[0] / medians[-1]:.2f} times as fast")


def _project(api: Api, stack: Path, model: Path) -> tuple[str, str]:
    """The ids of the volume and the model."""
    project = api.post("projects/", {"name": "Speed"})["id"]
    image = api.post(f"projects/{project}/uploads/", {"files": [{"path": stack.name, "size": stack.stat().st_size}]})[
        "id"
    ]
    with stack.open("rb") as file:
        for offset in range(0, stack.stat().st_size, _CHUNK):
            api.request("PUT", f"uploads/{image}/files/0/?offset={offset}", data=file.read(_CHUNK)).raise_for_status()
    volume = done(api, api.post(f"uploads/{image}/import/", {"voxel_size_nm": [5, 5, 5]}))["volume"]
    reply = api.request("POST", f"projects/{project}/models/", files={"file": (model.name, model.read_bytes())})
    reply.raise_for_status()
    return volume, reply.json()["id"]


def _job_seconds(api: Api, volume: str, model: str) -> float:
    """From the request until the prediction is a layer."""
    began = time.perf_counter()
    [job] = api.post(f"models/{model}/predictions/", {"volumes": [volume]})
    while api.get(f"jobs/{job['id']}/")["status"] in ("queued", "running"):
        time.sleep(0.2)
    done(api, job)
    return time.perf_counter() - began


def _sides(command: Callable[..., None]) -> click.Command:
    @click.option("--checkout", type=_PATH, required=True)
    @click.option("--model", type=_PATH, required=True)
    @click.option("--their-model", type=_PATH, help="If the other copy cannot read MODEL.")
    @click.option("--repeats", default=3)
    def run(checkout: Path, model: Path, their_model: Path | None, **rest: Any) -> None:
        sides = [Side(checkout.name, checkout, their_model or model), Side("this one", ROOT, model)]
        for side in sides:  # As an installation does.
            for package in ("mitoweb", "annotations", "segmentation"):
                compileall.compile_dir(side.folder / package, quiet=1)
        floats = devices.reduced_type(devices.choose_device()) or "float32"
        print(f"floats: {floats}; 8-bit integers, in this copy: {eight_bits.is_fast_here()}")
        with tempfile.TemporaryDirectory() as folder:
            command(sides, Path(folder), **rest)

    return main.command(command.__name__, help=command.__doc__)(run)


@click.group(help=__doc__)
def main() -> None:
    pass


@_sides
def predict(sides: list[Side], folder: Path, repeats: int) -> None:
    """`mitoweb predict` on EPFL's test stack at 5 nm, with each side's scores."""
    stack, truth = _native_epfl(folder)

    def timed(side: Side) -> float:
        (out := folder / f"{side.title}.tif").unlink(missing_ok=True)
        return side.run("predict", side.model, stack, "--voxel-size", "5,5,5", "--out", out)

    _compare(sides, timed, repeats)
    for side in sides:
        with open_labels(folder / f"{side.title}.tif") as found:
            scores = evaluate(found.array, truth)
        jaccard, flat, solid = scores.voxel.jaccard, scores.instances_2d.pq, scores.instances_3d.pq
        print(f"{side.title}: Jaccard {jaccard:.4f}, per-slice PQ {flat:.4f}, 3D PQ {solid:.4f}")


@_sides
def job(sides: list[Side], folder: Path, repeats: int) -> None:
    """The same as a job. A worker's first, which loads PyTorch, is timed apart."""
    stack, _ = _native_epfl(folder)
    with ExitStack() as running:
        sites = {}
        for side in sides:
            (folder / side.title).mkdir()
            api = running.enter_context(Server(folder / side.title, env=side.env)).first_account()
            sites[side] = (api, *_project(api, stack, side.model))
        for count in (1, repeats):
            _compare(sides, lambda side: _job_seconds(*sites[side]), count)


def _micrographs(count: int) -> Iterator[np.ndarray]:
    slices = [_enlarged(tifffile.imread(file), 4.6 / _MICROGRAPH_NM) for file in sorted((DATA / "vnc/raw").iterdir())]
    for number in range(count):
        plane = np.rot90(slices[number % len(slices)], number // len(slices))
        yield np.pad(plane, [(0, _MICROGRAPH_SIDE - side) for side in plane.shape], "symmetric")


@click.option("--images", default=50)
@_sides
def study(sides: list[Side], folder: Path, repeats: int, images: int) -> None:
    """`mitoweb study --model` on micrographs tiled from VNC, against the other's loop of `predict` and `measure`."""
    files = [
        folder / "images" / f"group{number % 2}" / f"animal{number % 5}" / f"{number}.tif" for number in range(images)
    ]
    for file, plane in zip(files, _micrographs(images), strict=True):
        file.parent.mkdir(parents=True, exist_ok=True)
        tifffile.imwrite(file, plane)
    size = "--voxel-size", f"?,{_MICROGRAPH_NM},{_MICROGRAPH_NM}"

    def timed(side: Side) -> float:
        out = Path(tempfile.mkdtemp(dir=folder))
        if side.folder == ROOT:
            levels = "--levels", "group,animal"
            return side.run("study", folder / "images", "--model", side.model, *levels, *size, "--out", out / "study")
        return sum(
            side.run("predict", side.model, file, *size, "--out", out / file.name)
            + side.run("measure", out / file.name, *size, "--out", out / f"{file.stem}.csv")
            for file in files
        )

    _compare(sides, timed, repeats)


@main.command()
@click.option("--checkout", type=_PATH, required=True)
@click.option("--seeds", default=3)
def training(checkout: Path, seeds: int) -> None:
    """`mitoweb train unet` on binned EPFL for twice as long each time, until the seeds' mean Jaccard index is 0.87."""
    truth, size = load("epfl")[1].labels, ("--voxel-size", "5,10,10")
    labelled = "--image", DATA / "epfl/training.tif", "--labels", DATA / "epfl/training_groundtruth.tif"

    def trained(title: str, folder: Path, minutes: float, seed: int) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as name:
            side, out = Side(title, folder, Path(name, "model.mitoweb")), Path(name, "ids.tif")
            seconds = side.run(
                "train", "unet", *labelled, *size, "--minutes", minutes, "--seed", seed, "--out", side.model
            )
            side.run("predict", side.model, DATA / "epfl/testing.tif", *size, "--out", out)
            with open_labels(out) as found:
                return seconds, evaluate(found.array, truth).voxel.jaccard or 0

    sides = {checkout.name: checkout, "this one": ROOT}
    for minutes in (0.25, 0.5, 1, 2, 4):
        turns = [
            {title: trained(title, folder, minutes, seed) for title, folder in sides.items()} for seed in range(seeds)
        ]
        for title in list(sides):
            seconds, scores = np.transpose([turn[title] for turn in turns])
            print(
                f"{title}, {minutes} minutes: {seconds.mean():.0f} s, {scores.mean():.3f} {scores.round(3)}", flush=True
            )
            if scores.mean() >= 0.87:
                del sides[title]


@main.command()
@click.option("--model", type=_PATH, required=True)
@click.option("--copies", default=3, help="The volume is this many EPFL stacks deep.")
def workers(model: Path, copies: int) -> None:
    """One prediction on one worker and on two, each held to a core, with Redis and PostgreSQL. Linux only."""
    with tempfile.TemporaryDirectory() as name, Postgres() as database, Redis() as broker, ExitStack() as running:
        env = {"DATABASE_URL": database.url, "CELERY_BROKER_URL": broker.url, "OMP_NUM_THREADS": "1"}
        site = Server(name, env=env)
        arguments = site.arguments
        site.arguments = lambda: [*arguments(), "--web-only"]  # type: ignore[method-assign]
        api, seconds = running.enter_context(site).first_account(), []
        for count, core in enumerate(sorted(os.sched_getaffinity(0))[:2], 1):
            command = ["taskset", "-c", str(core), *site.command, "worker", "--data-dir", str(site.data_dir)]
            worker = running.enter_context(subprocess.Popen(command, env=site.env))
            running.callback(worker.terminate)
            wait_for(lambda count=count: len(api.get("status/")["workers"]) == count)
            if count == 1:
                small, large = (_project(api, _native_epfl(Path(name), each)[0], model) for each in (2, copies))
            _job_seconds(api, *small)  # So that each has loaded PyTorch.
            seconds.append(_job_seconds(api, *large))
            print(f"{count} of them: {seconds[-1]:.1f} s")
    print(f"{seconds[0] / seconds[1]:.2f} times as fast")


if __name__ == "__main__":
    main()
