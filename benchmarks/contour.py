"""Train the contour pipeline on one data set, and score its detections, its outlines and each of its steps.

python -m benchmarks.contour epfl
"""

import time
from collections.abc import Iterable
from dataclasses import replace
from unittest import mock

import click
import numpy as np
from scipy import ndimage

from benchmarks.datasets import NAMES, Stack, load
from benchmarks.tissues import segment
from mitoweb.cli._models import set_option
from segmentation import curves
from segmentation.grid import Box
from segmentation.instances import find_instances
from segmentation.intensity import Intensity
from segmentation.methods.contour import METHOD, implementation
from segmentation.methods.contour._pipeline import Pipeline, SliceOutline
from segmentation.methods.contour._segmentation import rectangle
from segmentation.metrics import evaluate
from segmentation.options import resolve
from segmentation.prediction import predict
from segmentation.progress import silent
from segmentation.tissue import Tissue
from segmentation.training import train
from segmentation.working_image import working_factors, working_image

_COVERED = 0.7
_STEPS: dict[str, dict[str, object]] = {
    "detection, gradient": {"linking": False, "edges": "gradient"},
    "detection, ridges": {"linking": False},
    "+ linking": {"refinement": False},
    "+ refinement": {},
}


@click.command(help=__doc__)
@click.argument("data", type=click.Choice(NAMES))
@click.option("--preset", type=click.Choice(["fast", "paper"]), default="fast")
@click.option("--seed", default=0)
@set_option
@click.option("--tuning", is_flag=True, help="Score on a part of the training stack, for choosing settings.")
@click.option(
    "--every", default=1, help="Keep one test slice in this many. 10 makes EPFL's 50 nm apart, like the paper's."
)
def main(data: str, preset: str, seed: int, settings: dict[str, str], tuning: bool, every: int) -> None:
    later = {each.name: settings.pop(each.name) for each in METHOD.prediction_options if each.name in settings}
    training, test = load(data, tuning=tuning)
    z, y, x = test.voxel_size
    test = Stack(test.image[::every], test.labels[::every], (z and z * every, y, x))
    print(f"contour ({preset}) on {data}{', tuning split' * tuning}, options {settings | later}")
    began, cpu = time.perf_counter(), time.process_time()
    model = train("contour", [training.example], preset=preset, seed=seed, options=settings)
    print(f"training: {time.perf_counter() - began:.1f} s ({time.process_time() - cpu:.1f} s of CPU)")
    model = replace(model, prediction_options=resolve(METHOD.prediction_options, model.prediction_options, later))

    # No step that is left out changes what the detector finds, so the stack is scanned only once.
    found: dict[Box, list[np.ndarray]] = {}
    scan = Pipeline.regions

    def remembered(self: Pipeline, own: Box, outer: Box, pixels: np.ndarray) -> list[np.ndarray]:
        if own not in found:
            found[own] = scan(self, own, outer, pixels)
        return found[own]

    with mock.patch.object(Pipeline, "regions", remembered):
        maps = {name: np.zeros(test.image.shape, np.uint8) for name in model.maps}
        began, cpu = time.perf_counter(), time.process_time()
        predict(model, test.image, maps, voxel_size=test.voxel_size)
        print(f"prediction: {time.perf_counter() - began:.1f} s ({time.process_time() - cpu:.1f} s of CPU)")
        labels = np.zeros(test.image.shape, np.uint32)
        count = find_instances(model, maps, labels, voxel_size=test.voxel_size)
        scores = evaluate(labels, test.labels)
        print(f"whole stack: Jaccard {scores.voxel.jaccard:.3f}, {count} objects for {test.labels.max()} true ones")
        print(f"PQ: {scores.instances_2d.pq:.3f} by slice, {scores.instances_3d.pq:.3f} in 3D")

        factors = working_factors(test.voxel_size, model.voxel_size, len(test.image))[0]
        image = working_image(Intensity(Tissue(test.image), factors[2]), factors, test.voxel_size)
        print(f"{'':22}precision  recall  Jaccard on the detected, and of the whole stack")
        for title, options in _STEPS.items():
            pipeline = implementation.pipeline(model, model.prediction_options | options, image)
            sections = pipeline.sections(Box.of_shape(image.shape), silent)
            varied = replace(model, prediction_options=model.prediction_options | options)
            whole = evaluate(segment(varied, test), test.labels).voxel.jaccard
            found_here = detection_scores(sections, test.labels, factors)
            print("{:22}{:9.3f}{:8.3f}{:9.3f}{:24.3f}".format(title, *found_here, whole))


def detection_scores(
    sections: Iterable[SliceOutline], truth: np.ndarray, factors: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Precision, recall, and the mean Jaccard index of the correct detections' outlines, over the file's own slices.

    A detection is correct if its rectangle covers 70% of a true cross-section. They are matched one to one.
    All true cross-sections count, however small.
    """
    by_slice: dict[int, list[SliceOutline]] = {}
    for section in sections:
        by_slice.setdefault(section.z, []).append(section)
    scale, shift = factors[2], (factors[2] - 1) / 2
    detected = true = 0
    jaccards: list[float] = []
    for z, plane in enumerate(truth):
        parts, count = ndimage.label(plane, np.ones((3, 3)))
        areas, here = np.bincount(parts.ravel()), by_slice.get(int((z + 0.5) / factors[0]), [])
        detected, true, pairs = detected + len(here), true + count, []
        for number, section in enumerate(here):
            ellipse = np.concatenate([section.ellipse[:2] * scale + shift, section.ellipse[2:] * scale**2])
            covered = np.bincount(parts[rectangle(ellipse, plane.shape)].ravel(), minlength=count + 1)
            mask = curves.fill(section.contour * scale + shift * (1 + 1j), plane.shape)
            shared = np.bincount(parts[mask], minlength=count + 1)
            for part in np.flatnonzero(covered[1:] >= _COVERED * areas[1:]) + 1:
                pairs.append((shared[part] / (shared.sum() + areas[part] - shared[part]), number, part))
        taken, seen = set(), set()
        for jaccard, number, part in sorted(pairs, reverse=True):
            if number not in taken and part not in seen:
                taken.add(number)
                seen.add(part)
                jaccards.append(jaccard)
    return len(jaccards) / max(detected, 1), len(jaccards) / true, sum(jaccards) / max(len(jaccards), 1)


if __name__ == "__main__":
    main()
