"""Importing, predicting and measuring many small images on the site, where the time is nearly all overhead.

python -m benchmarks.batch [--images 100] [--side 64] [--checkout FOLDER]

With --checkout the site is served from another copy of Mitoweb, such as an earlier release. The import and the
prediction go through the routes of release 0.1, and so does the measuring where the site has no batches.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from segmentation.synthetic import generate
from tests.support.files import tiff, zipped
from tests.support.processes import Api, Server
from tests.support.scenes import done, labelled_project, upload

_REPEATS = 3
_POLL_SECONDS = 0.2


def _seconds(api: Api, project: str, start: Callable[[], Any]) -> float:
    """From the request until the project has no unfinished job."""
    began = time.perf_counter()
    start()
    while api.get(f"projects/{project}/jobs/?unfinished=true&limit=1")["count"]:
        time.sleep(_POLL_SECONDS)
    return time.perf_counter() - began


def _measure(api: Api, project: str, layers: list[str]) -> None:
    if api.request("POST", f"projects/{project}/measurements/", json={"layers": layers}).status_code == 405:
        for layer in layers:
            api.post(f"layers/{layer}/measurements/")


def _import_as_batch(api: Api, files: bytes, names: list[str]) -> float:
    """As the pages ask for it."""
    project = api.post("projects/", {"name": "Batch"})["id"]
    body = {"separate": True, "images": [{"file": name} for name in names], "batch": True}
    path = f"uploads/{upload(api, project, files, 'images.zip')}/import/"
    seconds = _seconds(api, project, partial(api.post, path, body))
    assert len(api.get(f"projects/{project}/volumes/")) == len(names), "a job failed"
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--images", type=int, default=100)
    parser.add_argument("--side", type=int, default=64)
    parser.add_argument("--checkout")
    arguments = parser.parse_args()
    stack = generate((arguments.images, arguments.side, arguments.side)).image
    names = [f"image-{number}.tif" for number in range(len(stack))]
    files = zipped(dict(zip(names, map(tiff, stack), strict=True)))
    env = (
        {"PYTHONPATH": os.pathsep.join([arguments.checkout, os.environ.get("PYTHONPATH", "")])}
        if arguments.checkout
        else {}
    )
    with tempfile.TemporaryDirectory() as folder, Server(folder, env=env) as site:
        api = site.first_account()
        project = labelled_project(api)["project"]
        model = done(api, api.post(f"projects/{project}/trainings/", {"method": "unet", "steps": 60}))["model"]

        path, body = f"uploads/{upload(api, project, files, 'images.zip')}/import/", {"separate": True}
        times = {"import": [_seconds(api, project, partial(api.post, path, body | {"voxel_size_nm": [None, 10, 10]}))]}
        volumes = [volume["id"] for volume in api.get(f"projects/{project}/volumes/") if volume["shape"][0] == 1]
        predict = partial(api.post, f"models/{model}/predictions/", {"volumes": volumes})
        times["predict"] = [_seconds(api, project, predict) for _ in range(_REPEATS)]
        predictions = api.get(f"projects/{project}/predictions/?limit={len(volumes)}")
        layers = [prediction["id"] for prediction in predictions["results"]]
        times["measure"] = [_seconds(api, project, partial(_measure, api, project, layers)) for _ in range(_REPEATS)]
        measured = api.get(f"projects/{project}/measurements/")["count"]
        assert predictions["count"] == measured == _REPEATS * arguments.images, "a job failed"
        if not arguments.checkout:
            times["import as a batch"] = [_import_as_batch(api, files, names)]
    for name, seconds in times.items():
        each = ", ".join(f"{value:.1f}" for value in seconds)
        print(f"{name}: median {statistics.median(seconds):.1f} s ({each})")


if __name__ == "__main__":
    main()
