"""An early look at one slice of a volume that is still being predicted. Only workers import this module."""

import functools
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from annotations.predictions.services import Predict
from annotations.predictions.slabs import Slab
from annotations.training.models import TrainedModel
from annotations.volumes.models import Volume
from mitoweb.jobs.errands import runner
from mitoweb.jobs.models import Job
from segmentation.editing.runs import row_runs
from segmentation.errors import InputError
from segmentation.grid import Box, triple
from segmentation.hints import Hints
from segmentation.instances.specks import Threshold, threshold_level
from segmentation.prediction.blocks import BlockPrediction, ReadyModel
from segmentation.progress import Progress
from segmentation.spacing import nominal_size

# Others wait for this worker, so the view is cut to what a model's preset does in a few seconds. For one slice, it may
# have to go through this many.
_SECONDS, _SLICES_SEEN = 4.0, 16
_LEAST_SIDE, _MOST_PIXELS = 200, 4096  # In working pixels, and in the image's own.
_QUICKER = {"side_views": False, "augmentations": 1, "z_median": 1, "mixed_precision": False}  # 8 bits need a trial.


@runner("early-look")
def early_look(arguments: dict[str, Any], progress: Progress) -> dict[str, Any]:
    asked = Predict.of(Job.objects.get(pk=arguments["job"]))
    volume = Volume.objects.get(pk=asked.volume)
    slab, view = Slab.of(volume, asked.slices), Box(triple(arguments["start"]), triple(arguments["stop"]))
    if not (own := slab.own([view])):
        raise InputError(f"Only slices {slab.first} to {slab.stop - 1} are being predicted.")
    prediction, side = _prepared(arguments["job"], volume.hints)
    factors = prediction.adjustment.factors
    shape = np.minimum(own[0].shape, np.minimum(np.multiply((1, side, side), factors), _MOST_PIXELS)).astype(int)
    start = np.add(own[0].start, (own[0].shape - shape) // 2)
    box = Box(triple(start), triple(start + shape))
    values, spacing = asked.instance_options, nominal_size(prediction.adjustment.voxel_size)
    diameter = values["min_diameter_nm"] if prediction.adjustment.voxel_size[2] else 0
    threshold = Threshold(threshold_level(values), diameter, spacing)
    found, box = threshold.passed(prediction.compute(box, progress)["probability"]), slab.box_in_volume(box)
    return {"box": asdict(box), "runs": row_runs(found, box.start)[:, :4].ravel().tolist()}


@functools.lru_cache(1)
def _prepared(job_id: str, hints: Hints) -> tuple[BlockPrediction, int]:
    """With the side, in working pixels, of the most that it should be asked for. Other ``hints`` make it anew."""
    asked = Predict.of(Job.objects.get(pk=job_id))
    options = asked.options | {name: value for name, value in _QUICKER.items() if name in asked.options}
    ready = ReadyModel(TrainedModel.objects.get(pk=asked.model).load(), options)
    preset = ready.method.presets.get(ready.model.preset)
    side = math.isqrt(int(1e6 * preset.megavoxels_per_second * _SECONDS / _SLICES_SEEN)) if preset else 0
    if side < _LEAST_SIDE:
        raise InputError("This model is too slow to show a slice ahead of the rest.")
    image = Slab.of(Volume.objects.get(pk=asked.volume), asked.slices).image()
    return BlockPrediction(ready, image, asked.voxel_size), side
