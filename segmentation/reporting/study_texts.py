"""What a study's reader is told in words: what to beware of, and how the numbers were made."""

import statistics
from collections import Counter, defaultdict

import numpy as np
import scipy

from segmentation.io.folders import listing
from segmentation.morphometry.quantities import MEANINGS, stem_of
from segmentation.reporting.parts import software
from segmentation.statistics.study import Study, StudyImage

_OTHER_MAGNIFICATION = 1.2  # Cameras' steps are larger, and the errors of a scale bar's length smaller.
_UNEVENLY_LEFT_OUT = 0.03  # Of the images' area, which moves a density by about the same share.


def meaning_of(quantity: str) -> str:
    if quantity.startswith("density"):
        return "The count in the counting frame, divided by the size of the tissue."
    return MEANINGS[stem_of(quantity)]


def totals(study: Study, group: str | None = None) -> Counter[str]:
    """The ``images``, ``count``, ``count_uncut`` and ``count_cut`` of one group, or of all."""
    found: Counter[str] = Counter()
    for unit in (each for each in study.units if group in (None, each.group)):
        found.update({name: unit.values[name] for name in ("count", "count_uncut", "count_cut")})
        found["images"] += len(unit.images)
    return found


def cautions_of(study: Study) -> list[str]:
    design, found, all_ = study.design, [], totals(study)
    if len(design.levels) == 1:
        found.append(
            "No level below the groups was given, so the images are being treated as independent. If several come from "
            "one animal or culture, the p values are too small and the intervals too narrow: name each image's animal."
        )
    if len(study.groups) == 1:
        found.append(f"There is only one group, “{study.groups[0]}”, so nothing is compared.")
    elif few := [f"“{name}” has {design.counted(count)}" for name, count in study.unit_counts.items() if count < 3]:
        found.append(f"{listing(few)}. With one there is no test, and with two a test says very little.")
    if left_out := [image for image in study.images if image.left_out]:
        reasons = [
            f"{reason.rstrip('.')} ({count:,})" for reason, count in Counter(i.left_out for i in left_out).items()
        ]
        found.append(f"Images left out: {len(left_out):,} of {len(study.images):,}. {'. '.join(reasons[:6])}.")
    if empty := [image.path for image, measured in study.included.items() if not measured.values.shape[1]]:
        found.append(
            f"No mitochondrion is outlined in {listing(empty)}. That counts as a density of zero. "
            "If an image was never traced, leave it out."
        )
    if study.measure_unit.startswith("px"):
        found.append(
            "The pixel size is not known, so sizes are in pixels. They can be compared only if every image was taken "
            "at the same magnification."
        )
    if respelt := study.respelt:
        found.append(f"Taken as the same: {listing([f'“{one}” and “{other}”' for one, other in respelt])}.")
    if lacking := [f"{unit.group} {unit.name}" for unit in study.units if not unit.values["count_uncut"]]:
        found.append(f"With no uncut mitochondrion, these have a density but no size or shape: {listing(lacking)}.")
    if 2 * (cut := all_["count_cut"]) > (uncut := all_["count_uncut"]):
        found.append(
            f"The tissue's edge cuts {'most' if cut > uncut else 'many'} of the mitochondria ({cut:,} of "
            f"{cut + uncut:,}). Large ones are cut most often, so the sizes are too small."
        )
    if (shares := _not_tissue(study)) and max(shares.values()) - min(shares.values()) > _UNEVENLY_LEFT_OUT:
        found.append(
            f"More was left out as not tissue in some groups than in others ({not_tissue(study)}). An empty lumen or "
            "vessel may be taken for a hole in one image and for tissue in another, which changes densities and "
            "fractions. images.csv has each image's tissue."
        )
    if len(sizes := _pixel_sizes(study)) > 1 and max(sizes.values()) > _OTHER_MAGNIFICATION * min(sizes.values()):
        usual = "; ".join(f"{group}, {size:.3g} nm" for group, size in sizes.items())
        found.append(
            f"The usual pixel sizes differ between the groups ({usual}). The edge cuts more of the large mitochondria "
            "in a smaller field, and outlines differ with detail, so a difference may come from that."
        )
    if faulty := [image for image in study.included if image.stack_warnings]:
        found.append(
            f"Some stacks are misaligned, or have bad or lost sections ({_by_group(study, faulty)}). That changes "
            "counts and shapes, and can pass for an effect. Mend them, or see the cautions about single images."
        )
    if in_part := [image for image in study.included if image.in_part]:
        found.append(
            f"Some images were measured only inside a box or their complete regions ({_by_group(study, in_part)}). "
            "Their densities are of that part, which stands for the specimen only if it was not picked for its looks."
        )
    if doubted := [image for image in study.included if image.cautions]:
        others = f" The report lists the cautions about all {len(doubted):,} images that have any." * (len(doubted) > 1)
        found.append(f"{doubted[0].path}: {doubted[0].cautions[0]}{others}")
    return found


def _by_group(study: Study, some: list[StudyImage]) -> str:
    """Such as "control: 0 of 3; treated: 2 of 3"."""
    own, every = (Counter(image.factors[study.design.levels[0]] for image in each) for each in (some, study.included))
    return "; ".join(f"{group}: {own[group]:,} of {every[group]:,}" for group in study.groups)


def _not_tissue(study: Study) -> dict[str, float]:
    """The share of each group's images, of those that were measured whole."""
    sizes: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for image, measured in study.included.items():
        if (whole := measured.summary.get(study.extent.replace("tissue", "image"))) and not image.in_part:
            sizes[study.by_image[image].group].append((measured.summary[study.extent], whole))
    totals = {group: np.sum(sizes[group], axis=0) for group in study.groups if group in sizes}
    return {group: max(float(1 - tissue / whole), 0) for group, (tissue, whole) in totals.items()}


def not_tissue(study: Study) -> str:
    """Such as "control: 0.0%; treated: 4.8%"."""
    return "; ".join(f"{group}: {share:.1%}" for group, share in _not_tissue(study).items())


def _pixel_sizes(study: Study) -> dict[str, float]:
    """Each group's median, where it is known."""
    sizes = defaultdict(list)
    for image, sample in study.by_image.items():
        if isinstance(size := image.origin.get("pixel_size_nm"), int | float):
            sizes[sample.group].append(size)
    return {group: statistics.median(own) for group, own in sizes.items()}


def _at_pixel_size(study: Study) -> str:
    sizes = [size for image in study.included if isinstance(size := image.origin.get("pixel_size_nm"), int | float)]
    ends = dict.fromkeys(f"{size:.3g}" for size in (min(sizes), max(sizes))) if sizes else ()
    return f", at {' to '.join(ends)} nm per pixel" if ends else ""


def methods_of(study: Study, outlining: str) -> str:
    """A paragraph for a paper. ``outlining`` is its first sentences, on where the outlines came from."""
    design, all_ = study.design, totals(study)
    unit, extent = design.unit, "area" if study.flat else "volume"
    images, objects = ("images", "profiles") if study.flat else ("volumes", "mitochondria")
    sizes = "; ".join(f"{name}, n = {study.unit_counts[name]}" for name in study.groups)
    edges = "left or bottom edge" if study.flat else "left or bottom edge or by its last slice"
    sentences = [
        outlining,
        f"In {software()}, {all_['count_uncut'] + all_['count_cut']:,} {objects} were measured in "
        f"{all_['images']:,} {images}{_at_pixel_size(study)}.",
        f"Data bars, padding, grid bars and holes were not counted as tissue {extent}.",
        f"The {all_['count_cut']:,} {objects} cut by the edge of the tissue were left out of sizes and shapes.",
        f"As in a counting frame, those cut by the {edges} were left out of counts.",
        f"The unit of analysis was the {unit} ({sizes})."
        if len(design.levels) > 1
        else f"The {images} were treated as independent ({sizes}).",
        f"For each {unit}, a size or shape is the {design.statistic} over all its uncut {objects}, density is its "
        f"count over its tissue {extent}, and {extent} fraction is the share of its tissue that mitochondria fill.",
    ]
    if len(study.groups) > 1:
        adjusted = ", with p adjusted for the number of pairs by Holm's method" * (len(study.groups) > 2)
        sentences += [
            f"Groups were compared by Welch's two-sided t-test (SciPy {scipy.__version__}){adjusted}.",
            "Effects are given as the difference of means and as Hedges' g, standardised by the root of the two "
            "groups' mean variance, each with its 95% confidence interval.",
            "No adjustment was made for the number of quantities.",
        ]
    if left_out := len(study.images) - len(study.included):
        sentences.append(
            f"Of {len(study.images):,} {images}, {left_out:,} {'was' if left_out == 1 else 'were'} excluded."
        )
    return " ".join(sentences)
