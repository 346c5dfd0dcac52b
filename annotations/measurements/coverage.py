"""Whether a layer can be expected to hold every mitochondrion of its volume."""

from collections.abc import Sequence
from uuid import UUID

from django.db.models import QuerySet, Sum

from annotations.labels.models import Layer
from annotations.proofreading.models import Candidate, PredictionReview, Verdict
from annotations.proofreading.remaining import finished
from annotations.regions.selection import all_complete
from segmentation.grid import Box

MAY_LACK_SOME = "so the count, the density and the share of the image may be too low."


def covers_the_volume(layer: Layer) -> bool:
    if base_covers(layer.base, layer.covered_slices, layer.volume.depth, layer.volume.bad_slices):
        return True
    return Box.of_shape(layer.volume.shape).is_covered_by(all_complete(layer))


def complete_parts(layer: Layer) -> tuple[Box, ...]:
    """Its complete regions or, where it has none, the slices that its imported mask covers."""
    return all_complete(layer) or (() if layer.base_is_predicted else _slabs_of_base(layer))


def is_complete_in(layer: Layer, box: Box) -> bool:
    return box.is_covered_by(all_complete(layer) + _slabs_of_base(layer))


def _slabs_of_base(layer: Layer) -> tuple[Box, ...]:
    depth, height, width = layer.volume.shape
    slices = (layer.covered_slices or [(0, depth)]) if layer.base else ()
    return tuple(Box((start, 0, 0), (stop, height, width)) for start, stop in slices)


def wholly_reviewed(layers: QuerySet[Layer]) -> set[UUID]:
    """Those that take the verdicts of reviews in which none is still to be given."""
    reviews = PredictionReview.objects.filter(labels__in=layers)
    return set(reviews.filter(finished()).values_list("labels", flat=True)) - set(
        _waiting(reviews).values_list("review__labels", flat=True)
    )


def _waiting(reviews: QuerySet[PredictionReview]) -> QuerySet[Candidate]:
    open_verdicts = Verdict.UNDECIDED, Verdict.NEEDS_FIXING
    return Candidate.objects.filter(review__in=reviews, verdict__in=open_verdicts).exclude(prediction_id=None)


def base_covers(base: str, covered_slices: list[list[int]] | None, depth: int, bad_slices: Sequence[int]) -> bool:
    """Nobody can trace a bad slice, and measuring bridges it."""
    if not base or covered_slices is None:
        return bool(base)
    return len({z for start, stop in covered_slices for z in range(start, stop)}.union(bad_slices)) == depth


def gaps(layer: Layer) -> list[str]:
    """Why the layer may lack mitochondria that the image has."""
    if covers_the_volume(layer):
        return []
    reviews = layer.feeding_reviews.all()
    if layer.covered_slices:
        return [_of_sparse_tracing(layer)]
    if not reviews:
        return [f"“{layer.name}” is not marked complete everywhere, {MAY_LACK_SOME}"]
    count = _waiting(reviews).count()
    if not count:
        return []
    verb = "was" if count == 1 else "were"
    return [f"Of the predicted instances, {count:,} {verb} neither accepted nor rejected, {MAY_LACK_SOME}"]


def _of_sparse_tracing(layer: Layer) -> str:
    depth, height, width = layer.volume.shape
    traced = sum(stop - start for start, stop in layer.covered_slices or ())
    text = (
        f"The mask of “{layer.name}” covers {traced:,} of {depth:,} slices. The others cut mitochondria into pieces, "
        "so the count, sizes and shapes are of pieces, and the density and the share of the image are too low."
    )
    if layer.revision:
        return text
    share = layer.slice_counts.aggregate(all=Sum("voxels", default=0))["all"] / (traced * height * width)
    return f"{text} Mitochondria fill {share:.1%} of the slices that it covers."
