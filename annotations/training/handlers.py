"""The job that trains. Only workers import this module."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from annotations.labels.history import prefills
from annotations.regions import seams
from annotations.regions.copies import less_labelled_on_relatives, less_tested_on_copies
from annotations.regions.selection import Selection, boxes_from_json, less_test_regions
from annotations.training.models import TrainedModel
from annotations.training.services import Train, source_rows
from annotations.volumes.copies import take_fingerprints, without_fingerprint
from annotations.volumes.services import image_of
from mitoweb.bulk import Rows
from mitoweb.jobs.running import Run, handler
from mitoweb.upkeep.stores import digest_of
from segmentation.grid import Box
from segmentation.methods.model import ENDING, Model
from segmentation.progress import Progress, part
from segmentation.training import Example, train
from segmentation.training.balance import balanced
from segmentation.training.comparing import held_out_jaccard, hold_out_unseen

# People leave a prefilled outline that is good enough, and the model that drew it would then win by the pixel.
_PREFILL_MARGIN_NM = 20.0


@dataclass(frozen=True)
class NewModel:
    """A model whose file is in the job's folder, and whose rows are not saved yet."""

    row: TrainedModel
    sources: Rows
    figures: dict[str, Any]

    def keep(self, run: Run) -> dict[str, Any]:
        """Inside ``run.finishing()``. Gives the job's result."""
        self.row.file = run.keep(run.folder / "model", f"models/{self.row.pk}{ENDING}")
        self.row.save()
        self.sources.insert()
        return {"model": str(self.row.pk), **self.figures}


@handler(Train)
def train_model(run: Run, asked: Train) -> None:
    new = fit(run, asked)
    with run.finishing() as result:
        result |= new.keep(run)


def fit(run: Run, asked: Train) -> NewModel:
    take_fingerprints(without_fingerprint().filter(project=run.job.project_id), part(run.progress, 0, 0))
    selections, notes = less_tested_on_copies(less_test_regions(Selection.all_from_json(asked.selections)))
    selections, twice = less_labelled_on_relatives(selections)
    notes += twice
    parent, rival = (TrainedModel.objects.get(pk=pk) if pk else None for pk in (asked.start_from, asked.rival))
    run.progress(0, "Reading the labels")
    examples = [
        Example(
            image_of(selection.layer.volume),
            selection.labels,
            valid=selection,
            boxes=selection.boxes(),
            voxel_size=voxel_size,
            name=selection.layer.volume.name,
            volume=_image_of(selection),
        )
        for selection, voxel_size in zip(selections, asked.voxel_sizes, strict=True)
    ]
    if asked.comparable:
        examples = _with_fair_validation(examples, rival, part(run.progress, 0, 0))
    labels = [{"layer": str(s.layer.pk), "name": s.layer.name, "revision": s.revision} for s in selections]
    model = train(
        asked.method,
        examples,
        **asked.settings,
        checkpoints=run.checkpoints,
        start_from=parent.load() if parent else None,
        provenance={"labels": labels},
        progress=run.progress,
    )
    cut = [(each.layer.name, len(seams.open_seams(each.layer, each.complete))) for each in selections]
    model.summary["warnings"][:0] = notes + [seams.caution(name, count) for name, count in cut if count][:1]
    margin = _PREFILL_MARGIN_NM if asked.comparable and any(prefills(each.layer) for each in selections) else 0
    figures = _figures(model, rival, examples, margin, part(run.progress, 1, 1)) if asked.comparable else {}
    model.save(run.folder / "model")
    row = TrainedModel(
        project=run.job.project,
        created_by=run.job.created_by,
        name=asked.name,
        digest=digest_of(run.folder / "model"),
        description=model.describe(),
        job=run.job,
        parent=parent,
        sources_known=parent is None or parent.sources_known,
    )
    sources = source_rows(row, zip(selections, (example.held_out or () for example in examples), strict=True))
    return NewModel(row, sources, figures)


def _image_of(selection: Selection) -> Hashable:
    """The same for two imports of one image."""
    return selection.layer.volume.fingerprint or selection.layer.volume_id


def _with_fair_validation(examples: list[Example], rival: TrainedModel | None, progress: Progress) -> list[Example]:
    sources = list(rival.sources.all()) if rival else []
    learned: defaultdict[object, list[Selection]] = defaultdict(list)
    held: defaultdict[object, list[Box]] = defaultdict(list)
    for source, seen in zip(sources, Selection.all_from_json([each.selection for each in sources]), strict=True):
        learned[_image_of(seen)].append(replace(seen, excluded=seen.excluded + boxes_from_json(source.held_out)))
        held[_image_of(seen)] += boxes_from_json(source.held_out)

    def has_learned(example: Example, box: Box) -> bool:
        return any(seen[box.slices].any() for seen in learned[example.volume])

    usable, _ = balanced([replace(each, held_out=held[each.volume]) for each in examples], progress)
    chosen = hold_out_unseen(usable, has_learned, progress)
    return [replace(example, held_out=each.held_out) for example, each in zip(examples, chosen, strict=True)]


def _figures(
    model: Model, rival: TrainedModel | None, examples: Sequence[Example], margin_nm: float, progress: Progress
) -> dict[str, Any]:
    counts = [_labelled_voxels(example, progress) for example in examples]
    pixels = [(example.voxel_size[1] or 0) * (example.voxel_size[2] or 0) for example in examples]
    usable, _ = balanced(examples, progress)
    return {
        "validation_jaccard": held_out_jaccard(model, usable, progress, margin_nm=margin_nm),
        "earlier_validation_jaccard": held_out_jaccard(rival.load(), usable, progress, margin_nm=margin_nm)
        if rival
        else None,
        "labelled_voxels": sum(counts),
        "labelled_um2": float(np.dot(counts, pixels)) / 1e6 if all(pixels) else None,
    }


def _labelled_voxels(example: Example, progress: Progress) -> int:
    assert example.valid is not None
    cells: dict[tuple[int, ...], Box] = {}
    for piece in (piece for box in example.boxes or () for piece in box.blocks((1, 1024, 1024))):
        key = (piece.start[0], piece.start[1] // 1024, piece.start[2] // 1024)
        cells[key] = piece.union(cells.get(key, piece))  # The boxes may overlap.
    count = 0
    for cell in cells.values():
        progress(0, "Counting the labels")
        count += int(np.count_nonzero(example.valid[cell.slices]))
    return count
