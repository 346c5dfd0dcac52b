"""The jobs that make predictions. Only workers import this module, and with it the methods."""

import uuid
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from django.conf import settings
from numcodecs import zstd

from annotations.labels.models import Kind
from annotations.labels.services import create_layer
from annotations.predictions.instances import SharedInstances
from annotations.predictions.models import Prediction
from annotations.predictions.services import NewPrediction, Predict, Rethreshold, require_maps
from annotations.predictions.slabs import Slab
from annotations.training.models import TrainedModel
from annotations.volumes.models import Volume
from annotations.volumes.services import open_store
from mitoweb.jobs import sharing
from mitoweb.jobs.payloads import Payload
from mitoweb.jobs.running import Run, handler
from segmentation.editing.census import Survey
from segmentation.grid import Readable
from segmentation.instances.steps import instances_in
from segmentation.io.chunked import zeros
from segmentation.methods.model import Model
from segmentation.prediction.blocks import CoarsePrediction, ReadyModel
from segmentation.prediction.plausibility import Reading, cautions_about
from segmentation.progress import Progress, part, steps
from segmentation.selection import Pool, uncertain_places
from segmentation.tissue import Tissue


class _Blocks(Payload, frozen=True):
    KIND = "blocks"
    asked: Predict
    reading: int
    """Pieces that were computed before a correction, or by a worker that judges the scale otherwise, are not used."""


def _cut_up(asked: Predict, ready: ReadyModel, volume: Volume) -> tuple[CoarsePrediction, _Blocks, sharing.Work]:
    """The job's prediction, and its blocks as pieces. Each says if it is all tissue, and holds its maps, compressed."""
    blocks = CoarsePrediction(ready, Slab.of(volume, asked.slices).image(), asked.voxel_size)
    boxes = blocks.coarse_blocks

    def compute(number: int, progress: Progress) -> bytes:
        computed = blocks.compute_coarse(boxes[number], progress)
        maps = zstd.compress(np.stack([computed[name] for name in blocks.maps]), 1)
        return bytes([boxes[number] in blocks.all_tissue]) + bytes(maps)

    reading = zlib.crc32(repr((volume.hints, blocks.adjustment, boxes)).encode())
    return blocks, _Blocks(asked, reading), sharing.Work(len(boxes), compute)


@sharing.planner(_Blocks)
def _plan(plan: _Blocks) -> sharing.Work:
    _, own, work = _cut_up(plan.asked, _loaded(plan.asked)[1], Volume.objects.get(pk=plan.asked.volume))
    if own.reading != plan.reading:
        raise ValueError("This worker reads the volume otherwise than the job's own does.")
    return work


def _loaded(asked: Predict) -> tuple[TrainedModel, ReadyModel]:
    row = TrainedModel.objects.get(pk=asked.model)
    return row, ReadyModel(row.load(), asked.options)


@handler(Predict)
def predict_volume(run: Run, asked: Predict) -> None:
    volume, voxel_size = Volume.objects.get(pk=asked.volume), asked.voxel_size
    slab = Slab.of(volume, asked.slices)
    run.progress(0, "Loading the model")
    row, ready = run.once((asked.model, *sorted(asked.options.items())), lambda: _loaded(asked))
    model, (blocks, plan, work) = ready.model, _cut_up(asked, ready, volume)
    coarse = {name: zeros(run.scratch / f"map-{name}", blocks.coarse_shape, np.uint8) for name in model.maps}
    pieces = sharing.share(run, plan, work, part(run.progress, 0, 0.7), "Predicting")
    for box, piece in zip(blocks.coarse_blocks, pieces, strict=True):
        if piece[0]:
            blocks.all_tissue.add(box)
        computed = np.frombuffer(zstd.decompress(piece[1:]), np.uint8).reshape(len(coarse), *box.shape)
        for array, block in zip(coarse.values(), computed, strict=True):
            array[box.slices] = block
    maps = {name: blocks.whole(values) for name, values in coarse.items()}
    shared = SharedInstances(run, slab, {name: run.folder / f"map-{name}" for name in maps})
    for name, report in zip(maps, steps(part(run.progress, 0.7, 0.75), len(maps)), strict=True):
        slab.write(shared.maps[name], maps[name], labels=False, progress=report)
    ids, reading = _instances(shared, asked, model, maps, part(run.progress, 0.75, 0.85)), Reading.of(blocks.adjustment)
    stored = shared.store(ids, run.folder / "labels", part(run.progress, 0.88, 1))
    cautions = cautions_about(model, blocks.tissue, reading, maps["probability"], ids, part(run.progress, 0.85, 0.86))
    pool = Pool(slab.image(), voxel_size, maps["probability"], tissue=blocks.tissue)
    doubtful = uncertain_places(pool, progress=part(run.progress, 0.86, 0.88))
    found, places = stored(), [asdict(slab.place_in_volume(place)) for place in doubtful]
    with run.finishing() as result:
        folder = f"predictions/{uuid.uuid4()}"
        stores = {name: run.keep(shared.maps[name], f"{folder}-{name}.zarr") for name in maps}
        prediction = Prediction(model=row, options=asked.options, uncertain_places=places, reading=reading._asdict())
        result |= _publish(run, asked, prediction, slab, found, stores, blocks.warnings, cautions)


@handler(Rethreshold)
def make_variant(run: Run, asked: Rethreshold) -> None:
    source = Prediction.objects.select_related("model", "layer__volume").get(pk=asked.prediction)
    slab, model = Slab.predicted_in(source.layer), source.model.load()
    require_maps(source.layer)
    maps = {name: slab.cut(open_store(store).levels[0]) for name, store in source.layer.maps.items()}
    shared = SharedInstances(
        run, slab, {name: Path(settings.DATA_DIR, store) for name, store in source.layer.maps.items()}
    )
    ids, tissue = _instances(shared, asked, model, maps, part(run.progress, 0, 0.5)), Tissue.of(slab.image())
    stored = shared.store(ids, run.folder / "labels", part(run.progress, 0.53, 1))
    reading = Reading(**source.reading)
    cautions = cautions_about(model, tissue, reading, maps["probability"], ids, part(run.progress, 0.5, 0.53))
    found = stored()
    with run.finishing() as result:
        variant = Prediction(model=source.model, options=source.options, variant_of=source)
        variant.uncertain_places, variant.reading = source.uncertain_places, source.reading
        result |= _publish(run, asked, variant, slab, found, source.layer.maps, source.layer.warnings, cautions)


def _instances(
    shared: SharedInstances, asked: NewPrediction, model: Model, maps: Mapping[str, Readable], progress: Progress
) -> Readable:
    progress(0, "Finding the mitochondria")
    return instances_in(
        model,
        maps,
        shared.run.scratch,
        voxel_size=shared.slab.volume.voxel_size,
        options=asked.instance_options,
        bad_slices=shared.slab.bad_slices,
        splitter=shared.split,
        progress=progress,
    )[0]


def _publish(
    run: Run,
    asked: NewPrediction,
    prediction: Prediction,
    slab: Slab,
    found: Survey,
    maps: Mapping[str, str],
    warnings: list[str],
    cautions: list[str],
) -> dict[str, Any]:
    prediction.layer = create_layer(
        slab.volume,
        run.job.created_by,
        name=asked.name,
        kind=Kind.PREDICTION,
        base=(run.keep(run.folder / "labels", f"predictions/{uuid.uuid4()}-labels.zarr"), found),
        maps=maps,
        covered_slices=[slab.slices] if slab.slices else None,
        warnings=warnings,
        cautions=cautions,
    )
    prediction.pk, prediction.instance_options = prediction.layer.pk, asked.instance_options
    prediction.save()
    made = {"prediction": str(prediction.pk), "layer": str(prediction.pk), "volume": str(slab.volume.pk)}
    return {**made, "implausible": cautions} if cautions else made
