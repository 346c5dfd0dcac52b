"""The job that evaluates."""

from dataclasses import asdict, replace

import numpy as np

from annotations.evaluations.models import EvaluatedInstance, Evaluation
from annotations.evaluations.services import Evaluate
from annotations.labels.guesses import guesses_of
from annotations.labels.snapshot import Snapshot
from annotations.predictions.services import model_behind
from annotations.regions.seams import open_seams
from annotations.regions.selection import Selection
from annotations.training.models import TrainedModel
from annotations.volumes.copies import take_fingerprints, with_copies, without_fingerprint
from annotations.volumes.lineage import relatives_of
from annotations.volumes.services import open_store
from mitoweb.bulk import Rows
from mitoweb.jobs.running import Run, handler
from segmentation.grid import Box
from segmentation.metrics import evaluate
from segmentation.metrics.intervals import block_counts
from segmentation.progress import Progress, part


@handler(Evaluate)
def evaluate_layer(run: Run, asked: Evaluate) -> None:
    scored, selection = Snapshot.of(asked), Selection.from_json(asked.selection)
    truth = Snapshot(selection.layer, selection.revision, asked.truth_guesses or guesses_of(selection.layer))
    layer = scored.layer
    region = selection.complete[0]
    for box in selection.complete:
        region = region.union(box)
    scores = evaluate(
        scored.ids,
        truth.ids,
        mask=selection,
        region=region,
        probabilities=open_store(layer.probability).levels[0] if layer.probability else None,
        voxel_size=layer.volume.voxel_size,
        min_voxels=asked.min_voxels,
        progress=part(run.progress, 0, 0.7),
    )
    by_block = block_counts(
        scored.ids,
        truth.ids,
        selection.complete,
        scores.per_instance,
        layer.volume.voxel_size,
        part(run.progress, 0.7, 0.9),
    )
    model = model_behind(layer)
    trained = _count_trained(model, selection, region, part(run.progress, 0.9, 1)) if model else 0
    summary = replace(scores, per_instance=[]).as_dict()
    del summary["per_instance"]
    evaluation = Evaluation(
        created_by=run.job.created_by,
        layer=layer,
        layer_revision=asked.revision,
        truth=selection.layer,
        truth_revision=selection.revision,
        scope=asked.scope,
        selection=selection.as_json(),
        model=model,
        scored_voxels=scores.voxel.tp + scores.voxel.fp + scores.voxel.fn + scores.voxel.tn,
        trained_voxels=trained,
        by_slice=summary.pop("by_slice"),
        scores=summary,
        by_block=by_block,
        open_seams=len(open_seams(selection.layer, selection.complete)),
    )
    instances = (EvaluatedInstance(evaluation=evaluation, **asdict(row)) for row in scores.per_instance)
    rows = Rows.of(EvaluatedInstance, instances)
    with run.finishing() as result:
        evaluation.save()
        rows.insert()
        result["evaluation"] = str(evaluation.pk)


def _count_trained(model: TrainedModel, scored: Selection, region: Box, progress: Progress) -> int:
    """The scored voxels that were valid in the training of the model, or of one it was fine-tuned from.

    They may have been so in another import of the same image, or in a volume that shares its original.
    """
    volume = scored.layer.volume
    alike = without_fingerprint().filter(project=volume.project_id, height=volume.height, width=volume.width)
    take_fingerprints(alike, part(progress, 0, 0))
    sources = model.sources.filter(volume__in=with_copies(volume.pk))
    seen = [Selection.from_json(source.selection) for source in sources]
    for relative in relatives_of([volume.pk])[volume.pk]:
        for theirs in Selection.all_from_json(
            [each.selection for each in model.sources.filter(volume=relative.volume)]
        ):
            # By boxes, since its voxels are not these.
            counted, barred = (tuple(relative.boxes_here(each)) for each in (theirs.boxes(), theirs.excluded))
            seen.append(Selection(scored.layer, scored.revision, counted, excluded=barred))
    boxes = list(region.blocks((16, 512, 512))) if seen else []
    count = 0
    for number, box in enumerate(boxes):
        progress(number / len(boxes), "Comparing with what the model trained on")
        if any(map(box.intersection, scored.complete)):
            trained = np.logical_or.reduce([selection[box.slices] for selection in seen])
            count += int(np.count_nonzero(trained & scored[box.slices]))
    return count
