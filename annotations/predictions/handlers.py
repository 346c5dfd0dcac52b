"""The jobs that make predictions. Only workers import this module, and with it the methods."""

import uuid
import zlib
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from numcodecs import zstd

from annotations.labels.models import Kind
from annotations.labels.services import create_layer
from annotations.predictions.models import Prediction
from annotations.predictions.services import NewPrediction, Predict, Rethreshold, require_maps
from annotations.predictions.slabs import Slab
from annotations.training.models import TrainedModel
from annotations.volumes.models import Volume
from annotations.volumes.services import open_store
from mitoweb.jobs import sharing
from mitoweb.jobs.running import Run, handler
from segmentation.editing.census import Survey, Surveyed
from segmentation.grid import Readable
from segmentation.instances.steps import instances_in
from segmentation.io.chunked import zeros
from segmentation.methods.model import Model
from segmentation.prediction.blocks import CoarsePrediction, ReadyModel
from segmentation.prediction.plausibility import Reading, cautions_about
from segmentation.progress import Progress, part
from segmentation.selection import Pool, uncertain_places
from segmentation.tissue import Tissue


def _cut_up(asked: Predict, ready: ReadyModel, volume: Volume) -> tuple[CoarsePrediction, sharing.Work]:
    """The job's prediction, and its blocks as pieces. Each says if it is all tissue, and holds its maps, compressed."""
    blocks = CoarsePrediction(ready, Slab.of(volume, asked.slices).image(), asked.voxel_size)
    boxes = blocks.coarse_blocks

    def compute(number: int, progress: Progress) -> bytes:
        computed = blocks.compute_coarse(boxes[number], progress)
        maps = zstd.compress(np.stack([computed[name] for name in blocks.maps]), 1)
        return bytes([boxes[number] in blocks.all_tissue]) + bytes(maps)

    # Pieces that were computed before a correction, or by a worker that judged the scale otherwise, are not used.
    reading = zlib.crc32(repr((volume.hints, blocks.adjustment, blocks.coarse_shape)).encode())
    return blocks, sharing.Work(["-".join(map(str, (*box.start, *box.stop, reading))) for box in boxes], compute)


@sharing.planner(Predict)
def _plan(asked: Predict) -> sharing.Work:
    return _cut_up(asked, _loaded(asked)[1], Volume.objects.get(pk=asked.volume))[1]


def _loaded(asked: Predict) -> tuple[TrainedModel, ReadyModel]:
    row = TrainedModel.objects.get(pk=asked.model)
    return row, ReadyModel(row.load(), asked.options)


@handler(Predict)
def predict_volume(run: Run, asked: Predict) -> None:
    volume, voxel_size = Volume.objects.get(pk=asked.volume), asked.voxel_size
    slab = Slab.of(volume, asked.slices)
    run.progress(0, "Loading the model")
    row, ready = run.once((asked.model, *sorted(asked.options.items())), lambda: _loaded(asked))
    model, (blocks, work) = ready.model, _cut_up(asked, ready, volume)
    coarse = {name: zeros(run.scratch / f"map-{name}", blocks.coarse_shape, np.uint8) for name in model.maps}
    pieces = sharing.share(run, work, part(run.progress, 0, 0.7), "Predicting")
    for box, piece in zip(blocks.coarse_blocks, pieces, strict=True):
        if piece[0]:
            blocks.all_tissue.add(box)
        computed = np.frombuffer(zstd.decompress(piece[1:]), np.uint8).reshape(len(coarse), *box.shape)
        for array, block in zip(coarse.values(), computed, strict=True):
            array[box.slices] = block
    maps = {name: blocks.whole(values) for name, values in coarse.items()}
    for number, (name, values) in enumerate(maps.items()):
        report = part(run.progress, 0.7 + 0.05 * number / len(maps), 0.7 + 0.05 * (number + 1) / len(maps))
        slab.write(run.folder / f"map-{name}", values, labels=False, progress=report)
    reading = Reading.of(blocks.adjustment)
    check = partial(cautions_about, model, blocks.tissue, reading)
    found, cautions = _store_instances(run, asked, model, maps, slab, check, part(run.progress, 0.75, 0.97))
    pool = Pool(slab.image(), voxel_size, maps["probability"], tissue=blocks.tissue)
    doubtful = uncertain_places(pool, progress=part(run.progress, 0.97, 1))
    places = [asdict(slab.place_in_volume(place)) for place in doubtful]
    with run.finishing() as result:
        folder = f"predictions/{uuid.uuid4()}"
        stores = {name: run.keep(run.folder / f"map-{name}", f"{folder}-{name}.zarr") for name in maps}
        prediction = Prediction(model=row, options=asked.options, uncertain_places=places, reading=reading._asdict())
        result |= _publish(run, asked, prediction, slab, found, stores, blocks.warnings, cautions)


@handler(Rethreshold)
def make_variant(run: Run, asked: Rethreshold) -> None:
    source = Prediction.objects.select_related("model", "layer__volume").get(pk=asked.prediction)
    slab, model = Slab.predicted_in(source.layer), source.model.load()
    require_maps(source.layer)
    maps = {name: slab.cut(open_store(store).levels[0]) for name, store in source.layer.maps.items()}
    check = partial(cautions_about, model, Tissue.of(slab.image()), Reading(**source.reading))
    found, cautions = _store_instances(run, asked, model, maps, slab, check, run.progress)
    with run.finishing() as result:
        variant = Prediction(model=source.model, options=source.options, variant_of=source)
        variant.uncertain_places, variant.reading = source.uncertain_places, source.reading
        result |= _publish(run, asked, variant, slab, found, source.layer.maps, source.layer.warnings, cautions)


def _store_instances(
    run: Run,
    asked: NewPrediction,
    model: Model,
    maps: Mapping[str, Readable],
    slab: Slab,
    check: Callable[[Readable, Readable, Progress], list[str]],
    progress: Progress,
) -> tuple[Survey, list[str]]:
    """With the reasons to distrust them, which ``check`` gives for the probabilities and the ids."""
    progress(0, "Finding the mitochondria")
    ids, _ = instances_in(
        model,
        maps,
        run.scratch,
        voxel_size=slab.volume.voxel_size,
        options=asked.instance_options,
        bad_slices=slab.bad_slices,
        progress=part(progress, 0, 0.5),
    )
    surveyed = Surveyed(ids)
    slab.write(run.folder / "labels", surveyed, labels=True, progress=part(progress, 0.5, 0.97))
    return slab.survey_in_volume(surveyed.survey), check(maps["probability"], ids, part(progress, 0.97, 1))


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
