"""The jobs of this app. Only workers import this module, and with it the methods."""

import uuid
import zlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from annotations.labels.models import Kind, Layer
from annotations.labels.reading import LayerIds, open_store
from annotations.labels.services import create_layer
from annotations.learning.evaluating import model_behind
from annotations.learning.models import EvaluatedInstance, Evaluation, Measurement, Prediction, TrainedModel
from annotations.learning.training import digest_of, record_sources
from annotations.review.selection import Selection
from annotations.volumes.models import Volume
from mitoweb.jobs.running import Run, handler
from segmentation import prediction as predicting
from segmentation.editing.census import Survey, survey
from segmentation.grid import Box, Readable, Writable
from segmentation.instances import find_instances
from segmentation.io import Pyramid, scratch_array, write_pyramid
from segmentation.methods.model import ENDING, Model
from segmentation.metrics import evaluate
from segmentation.morphometry import measure
from segmentation.progress import Progress, part
from segmentation.training import Example, train


@handler("train")
def train_model(run: Run) -> None:
    arguments = run.arguments
    selections = [Selection.from_json(stored) for stored in arguments["selections"]]
    parent = TrainedModel.objects.get(pk=arguments["start_from"]) if arguments["start_from"] else None
    run.progress(0, "Reading the labels")
    examples = [
        Example(
            Pyramid(selection.layer.volume.path).levels[0],
            selection.labels,
            valid=selection,
            boxes=selection.boxes(),
            voxel_size=tuple(voxel_size),
            name=selection.layer.volume.name,
        )
        for selection, voxel_size in zip(selections, arguments["voxel_sizes"], strict=True)
    ]
    labels = [{"layer": str(s.layer.pk), "name": s.layer.name, "revision": s.revision} for s in selections]
    model = train(
        arguments["method"],
        examples,
        **arguments["settings"],
        checkpoints=run.checkpoints,
        start_from=parent.load() if parent else None,
        provenance={"labels": labels},
        progress=run.progress,
    )
    model.save(run.folder / "model")
    row = TrainedModel(
        project=run.job.project,
        created_by=run.job.created_by,
        name=arguments["name"],
        digest=digest_of(run.folder / "model"),
        description=model.describe(),
        job=run.job,
        parent=parent,
        sources_known=parent is None or parent.sources_known,
    )
    with run.finishing() as result:
        row.file = run.keep(run.folder / "model", f"models/{row.pk}{ENDING}")
        row.save()
        record_sources(row, selections)
        result["model"] = str(row.pk)


@handler("predict")
def predict_volume(run: Run) -> None:
    arguments = run.arguments
    row, volume = TrainedModel.objects.get(pk=arguments["model"]), Volume.objects.get(pk=arguments["volume"])
    run.progress(0, "Loading the model")
    model, voxel_size = row.load(), tuple(arguments["voxel_size"])
    image = Pyramid(volume.path).levels[0]
    blocks = predicting.Prediction(model, image, voxel_size=voxel_size, options=arguments["options"])
    maps = {name: scratch_array(run.checkpoints / name, volume.shape, np.uint8) for name in model.maps}
    _fill(run, blocks, maps, part(run.progress, 0, 0.7))
    for number, (name, values) in enumerate(maps.items()):
        report = part(run.progress, 0.7 + 0.05 * number / len(maps), 0.7 + 0.05 * (number + 1) / len(maps))
        write_pyramid(run.folder / f"map-{name}", values, voxel_size=voxel_size, labels=False, progress=report)
    found = _store_instances(run, model, maps, volume, part(run.progress, 0.75, 1))
    with run.finishing() as result:
        folder = f"predictions/{uuid.uuid4()}"
        stores = {name: run.keep(run.folder / f"map-{name}", f"{folder}-{name}.zarr") for name in maps}
        prediction = Prediction(model=row, maps=stores, options=arguments["options"])
        result |= _publish(run, prediction, volume, found, blocks.warnings)


def _fill(run: Run, blocks: predicting.Prediction, maps: Mapping[str, Writable], progress: Progress) -> None:
    """Compute each block that an earlier attempt has not. A checksum proves it whole, even after a power cut."""

    def receipt(box: Box, values: Mapping[str, np.ndarray]) -> str:
        return f"{box} {[zlib.crc32(np.ascontiguousarray(values[name]).data) for name in maps]}"

    log = run.checkpoints / "blocks.txt"
    earlier = set(log.read_text(errors="replace").splitlines()) if log.exists() else set()
    boxes = blocks.blocks
    total, done = sum(box.size for box in boxes), 0
    for box in boxes:
        report = part(progress, done / total, (done + box.size) / total)
        report(0, "Predicting")
        done += box.size
        if earlier and receipt(box, {name: array[box.slices] for name, array in maps.items()}) in earlier:
            continue
        computed = blocks.compute(box, report)
        for name, array in maps.items():
            array[box.slices] = computed[name]
        with log.open("a") as file:
            file.write(receipt(box, computed) + "\n")


@handler("rethreshold")
def make_variant(run: Run) -> None:
    source = Prediction.objects.select_related("model", "layer__volume").get(pk=run.arguments["prediction"])
    maps = {name: open_store(store).levels[0] for name, store in source.maps.items()}
    volume = source.layer.volume
    found = _store_instances(run, source.model.load(), maps, volume, run.progress)
    with run.finishing() as result:
        variant = Prediction(model=source.model, maps=source.maps, options=source.options, variant_of=source)
        result |= _publish(run, variant, volume, found, source.layer.warnings)


def _store_instances(
    run: Run, model: Model, maps: Mapping[str, Readable], volume: Volume, progress: Progress
) -> Survey:
    ids = scratch_array(run.folder / "ids", volume.shape, np.uint32)
    progress(0, "Finding the mitochondria")
    find_instances(
        model,
        maps,
        ids,
        voxel_size=volume.voxel_size,
        options=run.arguments["instance_options"],
        scratch=run.folder,
        progress=part(progress, 0, 0.7),
    )
    write_pyramid(
        run.folder / "labels", ids, voxel_size=volume.voxel_size, labels=True, progress=part(progress, 0.7, 0.9)
    )
    return survey(ids, part(progress, 0.9, 1))


def _publish(run: Run, prediction: Prediction, volume: Volume, found: Survey, warnings: list[str]) -> dict[str, Any]:
    prediction.layer = create_layer(
        volume,
        run.job.created_by,
        name=run.arguments["name"],
        kind=Kind.PREDICTION,
        base=(run.keep(run.folder / "labels", f"predictions/{uuid.uuid4()}-labels.zarr"), found),
        probability=prediction.maps["probability"],
        warnings=warnings,
    )
    prediction.pk, prediction.instance_options = prediction.layer.pk, run.arguments["instance_options"]
    prediction.save()
    return {"prediction": str(prediction.pk), "layer": str(prediction.pk), "volume": str(volume.pk)}


@handler("evaluate")
def evaluate_layer(run: Run) -> None:
    layer = Layer.objects.select_related("volume").get(pk=run.arguments["layer"])
    selection = Selection.from_json(run.arguments["selection"])
    region = selection.complete[0]
    for box in selection.complete:
        region = region.union(box)
    scores = evaluate(
        LayerIds(layer, run.arguments["revision"]),
        selection.labels,
        mask=selection,
        region=region,
        probabilities=open_store(layer.probability).levels[0] if layer.probability else None,
        voxel_size=layer.volume.voxel_size,
        progress=part(run.progress, 0, 0.9),
    )
    model = model_behind(layer)
    trained = _count_trained(model, selection, region, part(run.progress, 0.9, 1)) if model else 0
    summary = replace(scores, per_instance=[]).as_dict()
    del summary["per_instance"]
    evaluation = Evaluation(
        created_by=run.job.created_by,
        layer=layer,
        layer_revision=run.arguments["revision"],
        truth=selection.layer,
        truth_revision=selection.revision,
        scope=run.arguments["scope"],
        selection=run.arguments["selection"],
        model=model,
        scored_voxels=scores.voxel.tp + scores.voxel.fp + scores.voxel.fn + scores.voxel.tn,
        trained_voxels=trained,
        by_slice=summary.pop("by_slice"),
        scores=summary,
    )
    rows = [EvaluatedInstance(evaluation=evaluation, **asdict(row)) for row in scores.per_instance]
    with run.finishing() as result:
        evaluation.save()
        EvaluatedInstance.objects.bulk_create(rows, batch_size=2000)
        result["evaluation"] = str(evaluation.pk)


def _count_trained(model: TrainedModel, scored: Selection, region: Box, progress: Progress) -> int:
    """The scored voxels that were valid in the training of the model, or of one it was fine-tuned from."""
    sources = model.sources.filter(layer__volume=scored.layer.volume_id)
    seen = [Selection.from_json(source.selection) for source in sources]
    boxes = list(region.blocks((16, 512, 512))) if seen else []
    count = 0
    for number, box in enumerate(boxes):
        progress(number / len(boxes), "Comparing with what the model trained on")
        if any(map(box.intersection, scored.complete)):
            trained = np.logical_or.reduce([selection[box.slices] for selection in seen])
            count += int(np.count_nonzero(trained & scored[box.slices]))
    return count


@handler("measure")
def measure_layer(run: Run) -> None:
    layer = Layer.objects.select_related("volume").get(pk=run.arguments["layer"])
    revision, voxel_size = run.arguments["revision"], run.arguments["voxel_size"]
    table = measure(LayerIds(layer, revision), voxel_size=tuple(voxel_size), progress=run.progress)
    np.save(run.folder / "table.npy", np.array([[row[name] for row in table.rows] for name in table.columns], float))
    measurement = Measurement(
        created_by=run.job.created_by,
        layer=layer,
        revision=revision,
        voxel_size_nm=voxel_size,
        unit=table.unit,
        columns=table.columns,
        summary=table.summary,
        warnings=table.warnings,
    )
    with run.finishing() as result:
        measurement.file = run.keep(run.folder / "table.npy", f"measurements/{measurement.pk}.npy")
        measurement.save()
        result["measurement"] = str(measurement.pk)
