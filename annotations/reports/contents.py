"""The two reports."""

import numpy as np

from annotations.evaluations.caveats import caveats_of
from annotations.evaluations.models import Evaluation, Scope
from annotations.measurements.caveats import measurement_caveats
from annotations.measurements.extents import Extent
from annotations.measurements.models import Measurement
from annotations.measurements.table import Table
from annotations.reports import definitions, origins
from segmentation.metrics import INSTANCE_SCORE_TITLES
from segmentation.morphometry.quantities import MEANINGS, shown_among, stem_of, title_of
from segmentation.reporting.parts import Section, number, render

_TRAINED_ON = {
    "all": "The model trained on all of the scored voxels, so these scores are too high.",
    "some": "The model trained on some of the scored voxels, so these scores are too high.",
    "unknown": "It is not known whether the model trained on the scored voxels.",
}


def _score(value: float) -> str:
    """To three places, as on the pages, unless it is a count."""
    return number(value) if isinstance(value, int) else f"{value:.3f}"


def of_evaluation(evaluation: Evaluation) -> str:
    from segmentation.reporting.plots import lines

    scores, slices = evaluation.scores, evaluation.by_slice
    levels = {"3D": scores["instances_3d"], "2D": scores["instances_2d"]}
    caveats = caveats_of([evaluation])[evaluation.pk]
    warnings = [f"Out of date. {reason}" for reason in caveats.stale]
    if seen := _TRAINED_ON.get(caveats.trained_on):
        warnings.append(seen)
    warnings += caveats.seen + evaluation.layer.volume.stack_warnings
    if caveats.truth_from_prediction:
        warnings.append("A model drew some of the labels that are taken as the truth.")

    thresholds = [row["iou"] for row in levels["3D"]["by_iou"]]
    f1 = {name: [row["f1"] for row in level["by_iou"]] for name, level in levels.items()}
    plots = [lines("F1", "IoU threshold", thresholds, f1)]
    if len(slices) > 1:
        by_slice = {"Jaccard": [row["jaccard"] for row in slices], "PQ": [row["pq"] for row in slices]}
        plots.append(lines("By slice", "Slice", [row["z"] for row in slices], by_slice))
    zones = {name: [row[f"jaccard_{name.lower()}"] for row in scores["exclusion_zone"]] for name in levels}
    plots.append(lines("Jaccard", "Exclusion zone (pixels)", [row["width"] for row in scores["exclusion_zone"]], zones))

    facts = {
        "Scored": f"{Scope(evaluation.scope).label}: {evaluation.scored_voxels:,} voxels",
        "Evaluated by": origins.stamp(evaluation.created_by, evaluation.created_at),
        **{title: _score(scores["voxel"][title.lower()]) for title in ("Jaccard", "Dice", "VOC")},
        **{f"Voxel {name}": _score(scores["voxel"][name]) for name in ("precision", "recall")},
    }
    rows = [[title, *(_score(level[key]) for level in levels.values())] for key, title in INSTANCE_SCORE_TITLES.items()]
    text = "3D scores whole mitochondria. 2D scores their cross-sections, as a mean over slices, and sums the counts."
    if evaluation.min_voxels:
        text += f" Both ignore objects under {evaluation.min_voxels:,} voxels, in the truth and in what was scored."
    layers = (evaluation.layer, evaluation.layer_revision), (evaluation.truth, evaluation.truth_revision)
    sections = [
        Section("Scores", text, facts, [["Instances", *levels], *rows], plots),
        origins.of_volume(evaluation.layer, evaluation.layer.volume.voxel_size),
        *origins.of_layers(*layers),
        Section("Definitions", facts=definitions.SCORES),
    ]
    title = f"{evaluation.layer.name} against {evaluation.truth.name} on {evaluation.layer.volume.name}"
    return render(title, warnings, sections)


def of_measurement(measurement: Measurement, *, whole_only: bool) -> str:
    from segmentation.reporting.plots import histogram

    layer, table = measurement.layer, Table(measurement, whole_only=whole_only)
    rows, plots = [["", "Median", "Quartiles", "Mean", "SD", "Range"]], []
    for column in shown_among(measurement.columns):
        values = np.array([value for value in table.values(column) if value is not None], float)
        if values.size:
            least, low, median, high, most = map(number, np.percentile(values, [0, 25, 50, 75, 100]))
            deviation = number(values.std(ddof=1)) if values.size > 1 else ""
            rows.append(
                [title_of(column), median, f"{low}–{high}", number(values.mean()), deviation, f"{least}–{most}"]
            )
            plots.append(histogram(title_of(column), values))
    part = Extent.of(measurement).title
    summary = {name: value for name, value in sorted(measurement.summary.items()) if not (part and "image_" in name)}
    facts = {"Mitochondria": number(summary.pop("count")), "Cut by the edge": number(summary.pop("count_at_edge"))}
    for name, value in summary.items():
        facts[title_of(name)] = f"{number(100 * value)}%" if name.endswith("fraction") else number(value)
    stems = [stem_of(name) for name in (*shown_among(measurement.columns), *summary)]
    meanings = {title_of(stem): MEANINGS[stem] for stem in stems if stem in MEANINGS}
    if measurement.tissue_marks is None:
        meanings["Tissue"] = "Release 0.1 made this measurement, and took all of the image for tissue."
    facts["Measured by"] = origins.stamp(measurement.created_by, measurement.created_at)
    text = f"Of {len(table):,} mitochondria, {'without' if whole_only else 'including'} those cut off by the edge."
    if not plots:
        text += " There is nothing to show."
    sections = [
        Section("Summary", facts=facts),
        Section("Sizes and shapes", text, table=rows, plots=plots),
        origins.of_volume(layer, measurement.voxel_size_nm),
        *origins.of_layers((layer, measurement.revision)),
        Section("Definitions", facts=meanings),
    ]
    caveats = measurement_caveats([measurement])[measurement.pk]
    warnings = [f"Out of date. {reason}" for reason in caveats.stale] + caveats.cautions
    warnings += layer.volume.stack_warnings + measurement.warnings
    return render(
        f"Measurements of {layer.name} on {layer.volume.name}" + f" ({part})" * bool(part), warnings, sections
    )
