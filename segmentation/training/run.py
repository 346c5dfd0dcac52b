"""The one way to train, whatever the method."""

import hashlib
import json
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from segmentation.errors import InputError
from segmentation.examples import Example, WorkingExample
from segmentation.grid import VoxelSize
from segmentation.hints import hints_of
from segmentation.intensity import Intensity
from segmentation.methods.cautions import POOR_JACCARD
from segmentation.methods.interface import Method, TrainingRun
from segmentation.methods.model import Model
from segmentation.methods.registry import get_method
from segmentation.methods.starter import drawn_back, is_starter, load_starter
from segmentation.options import INSTANCE_OPTIONS, Values, resolve
from segmentation.progress import Progress, part, silent
from segmentation.spacing import nominal_size
from segmentation.training.adjusting import Adjusted, adjust_examples
from segmentation.training.balance import balanced
from segmentation.training.images import identified
from segmentation.training.necks import NECK, joins_touching
from segmentation.training.split import Split
from segmentation.training.survey import LabelSurvey
from segmentation.training.uncut import without_doubtful_rims
from segmentation.training.untraced import untraced_warnings
from segmentation.training.verdict import verdict

_SPECK_SHARE = 0.45  # Of the median cross-section's diameter.
_MAX_SPECK_NM = 150.0


def train(
    method: str,
    examples: Sequence[Example],
    *,
    preset: str = "fast",
    minutes: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    options: Mapping[str, object] | None = None,
    checkpoints: Path | None = None,
    start_from: Model | None = None,
    provenance: Mapping[str, Any] | None = None,
    progress: Progress = silent,
) -> Model:
    """Train a model on examples, which may differ in shape and in voxel size. Options that are lengths end in ``_nm``.

    A budgeted method runs for ``minutes`` of wall-clock time or for ``steps``, by default for its preset's minutes;
    only steps make a run repeatable. Called again with the same arguments and the same ``checkpoints`` folder, it goes
    on where it stopped; the folder is the caller's to remove. ``start_from`` is a model of the same method to
    fine-tune, whose preset and structure are kept. ``provenance`` holds JSON values to record in the model.
    """
    began = time.monotonic()
    chosen = get_method(method)
    preset = start_from.preset if start_from else preset
    values = training_options(chosen, preset, options, start_from)
    check_budget(minutes, steps, seed)
    examples, fingerprints = identified(examples, part(progress, 0, 0))
    adjusted = adjust_examples(examples, values, start_from, part(progress, 0, 0))
    voxel_size = adjusted.voxel_size
    examples, lopsided = balanced(examples, part(progress, 0, 0.01))
    if width := adjusted.appearance.width:
        widths = [width * to.factors[2] for _, to in adjusted.each]
        examples, rims = without_doubtful_rims(examples, widths, part(progress, 0.01, 0.01))
        lopsided += rims
    surveys, warnings = _survey(examples, adjusted, part(progress, 0.01, 0.02))
    warnings += lopsided
    diameter = _speck_diameter(surveys, voxel_size)
    joined = joins_touching(surveys, diameter, nominal_size(voxel_size), part(progress, 0.02, 0.02))
    if joined:
        warnings.append(
            "The labels seem to join mitochondria that touch, and so will this model. To count them singly, split them "
            "in the labels. If they are beaded rather than joined, nothing needs doing."
        )
    split = Split.of(surveys, values["validation_share"], start_from)
    if values["validation_share"] and not split.validation:
        warnings.append(
            "There are too few labels to hold some out, so the model has no validation score. For one, label every "
            "mitochondrion in a few regions, and mark those complete."
        )
    if not chosen.budgeted and (minutes or steps):
        warnings.append(f"{chosen.name} trains until it is done; it takes no budget in minutes or steps.")
    if checkpoints:
        recipe = [method, values, minutes, steps, seed, voxel_size, [survey.digest for survey in surveys]]
        recipe += [str(adjusted.appearance.factors), [str(hints_of(example.image)) for example in examples]]
        recipe += [str(example.held_out) for example in examples if example.held_out]
        checkpoints = _own_folder(checkpoints, [*recipe, start_from and start_from.describe()])
    implementation = chosen.load()
    seconds = None
    if chosen.budgeted and steps is None:
        budget = 60 * (minutes or chosen.preset(preset).minutes)
        # However long reading took, half of the budget is left for learning.
        seconds = max(budget - (time.monotonic() - began), budget / 2)
    prediction_options = resolve(chosen.prediction_options, chosen.preset(preset).prediction)
    fitted = split.fit(
        implementation,
        method,
        prediction_options,
        TrainingRun(
            training=split.training,
            validation=split.validation,
            voxel_size=voxel_size,
            options=values,
            seed=seed,
            seconds=seconds,
            steps=steps if chosen.budgeted else None,
            checkpoints=checkpoints,
            start_from=start_from,
            progress=part(progress, 0.02, 1),
            parts_touching=not joined,
            first_weights=load_starter().arrays if values.get("head_start") and not start_from else None,
        ),
    )
    if start_from and is_starter(start_from) and not split.validation:
        fitted = drawn_back(fitted, start_from)
    model = Model(
        method=method,
        preset=preset,
        # A path on this machine is nobody else's business.
        options=values | {option.name: Path(values[option.name]).name for option in chosen.options if option.file},
        seed=seed,
        voxel_size=voxel_size,
        maps=fitted.maps,
        prediction_options=prediction_options,
        instance_options=resolve(
            INSTANCE_OPTIONS, {"min_diameter_nm": diameter, "neck": 0 if joined else NECK}, fitted.instance_options
        ),
        settings=fitted.settings,
        summary={},
        provenance=_provenance(examples, start_from)
        | split.provenance(fingerprints, start_from)
        | dict(provenance or {}),
        arrays=fitted.arrays,
        appearance=adjusted.appearance.as_json(),
    )
    threshold, jaccard = fitted.validation or (0.5, None)
    if jaccard is not None and jaccard < POOR_JACCARD:
        remedy = "Train for longer, or label" if chosen.budgeted else "Label"
        shown = split.caution is None and fitted.unseen_jaccard is None
        sign = f"its validation Jaccard is {jaccard:.2f}" if shown else "it agrees poorly with the labels"
        warnings.append(
            f"This model has learned little: {sign}. {remedy} more mitochondria and more of what lies around them."
        )
    summary = {
        "seconds": round(time.monotonic() - began, 1),
        **fitted.summary,
        **verdict(split, fitted, surveys, start_from, timed=seconds is not None),
        "foreground_voxels": sum(survey.foreground for survey in surveys),
        "background_voxels": sum(survey.background for survey in surveys),
        "warnings": warnings,
    }
    progress(1.0, "Trained")
    return replace(model, instance_options=model.instance_options | {"threshold": threshold}, summary=summary)


def training_options(
    method: Method, preset: str, options: Mapping[str, object] | None, start_from: Model | None = None
) -> Values:
    """Every option's value for a training, checked without reading any data."""
    if start_from is None:
        return method.resolve(preset, options)
    if start_from.method != method.name:
        raise InputError(f"A {start_from.method} model cannot be fine-tuned as {method.name}.")
    if not method.fine_tunes:
        raise InputError(f"{method.name} cannot go on from an earlier model. Train it afresh.")
    kept = {option.name: start_from.options[option.name] for option in method.options if option.structural}
    if is_starter(start_from):
        del kept["pixel_size_nm"], kept["slice_thickness_nm"]
    values = method.resolve(preset, kept | dict(options or {}))
    for name, value in kept.items():
        if values[name] != value:
            raise InputError(f"{name} is {value} in the earlier model, and fine-tuning cannot change it.")
    return values


def check_budget(minutes: float | None, steps: int | None, seed: int) -> None:
    if minutes is not None and steps is not None:
        raise InputError("Give the budget in minutes or in steps, not both.")
    if minutes is not None and not 0 < minutes < math.inf:
        raise InputError(f"The budget is {minutes:g} minutes, but must be above zero.")
    if steps is not None and steps < 1:
        raise InputError(f"The budget is {steps} steps, but must be at least 1.")
    if not 0 <= seed < 2**32:
        raise InputError(f"The seed is {seed}, but must be from 0 to {2**32 - 1}.")


def _survey(examples: Sequence[Example], adjusted: Adjusted, progress: Progress) -> tuple[list[LabelSurvey], list[str]]:
    surveys, warnings = [], list(adjusted.warnings)
    for number, (example, (tissue, to)) in enumerate(zip(examples, adjusted.each, strict=True)):
        warnings += [f"{example.name}: {note}" if example.name else note for note in to.warnings]
        intensity = Intensity(tissue, to.factors[2], inverted=to.inverted)
        working = WorkingExample.of(replace(example, voxel_size=to.voxel_size), to.factors, intensity)
        step = part(progress, number / len(examples), (number + 1) / len(examples))
        survey = LabelSurvey.of(working, part(step, 0, 0.7))
        warnings += untraced_warnings(example, part(step, 0.7, 1))
        if survey.example.boxes:
            surveys.append(survey)
    names = ", ".join(example.name for example in examples[:3] if example.name)
    place = f"{names}{', ...' if len(examples) > 3 else ''}: " if names else ""
    if adjusted.off_tissue and not any(survey.foreground for survey in surveys):
        raise InputError(
            f"{place}The labelled mitochondria all lie where there seems to be no tissue. Check that the labels belong "
            "to this image. If it is tissue, mark it so in the viewer."
        )
    if not surveys:
        raise InputError(f"{place}Nothing is labelled. Paint some mitochondria and mark their region complete.")
    if not any(survey.foreground for survey in surveys):
        raise InputError(f"{place}No mitochondrion is labelled: the labels hold only background.")
    if not any(survey.background for survey in surveys):
        raise InputError(
            f"{place}No background is labelled: every labelled voxel is mitochondrion. Mark a region complete, "
            'or paint with the "not mitochondrion" brush.'
        )
    return surveys, warnings


def _own_folder(checkpoints: Path, recipe: list[Any]) -> Path:
    """A subfolder named after the training, so that other labels or options never resume from its state."""
    folder = checkpoints / hashlib.sha256(json.dumps(recipe, sort_keys=True).encode()).hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _speck_diameter(surveys: Sequence[LabelSurvey], voxel_size: VoxelSize) -> float:
    _, height, width = nominal_size(voxel_size)
    area = float(np.median([area for survey in surveys for area in survey.areas])) * height * width
    return float(round(min(_SPECK_SHARE * 2 * math.sqrt(area / math.pi), _MAX_SPECK_NM)))


def _provenance(examples: Sequence[Example], start_from: Model | None) -> dict[str, Any]:
    try:
        version = metadata.version("mitoweb")
    except metadata.PackageNotFoundError:
        version = "unknown"
    return {
        "software_version": version,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "examples": [
            {"name": example.name, "shape": list(map(int, example.image.shape)), "voxel_size": list(example.voxel_size)}
            for example in examples
        ],
        "fine_tuned_from": start_from.provenance.get("created") if start_from else None,
    }
