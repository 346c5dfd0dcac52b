"""Where the outlines of an analysis came from, and what those who judged them knew."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from uuid import UUID

from django.db.models import Count, Q

from annotations.labels.models import Kind, Layer
from annotations.measurements.coverage import MAY_LACK_SOME
from annotations.measurements.sources import carried_from_a_model
from annotations.predictions.models import Prediction
from annotations.proofreading.models import Candidate, LikelyError, PredictionReview, Verdict
from annotations.reports.origins import of_model
from annotations.studies.plans import Entry, Plan
from annotations.training.models import TrainedModel
from segmentation.factors import spellings
from segmentation.methods.registry import get_method
from segmentation.reporting.parts import Section
from segmentation.reporting.study_files import Provenance

_OUTLINED = {
    "imported": "outlined beforehand and imported",
    "drawn": "outlined by hand in Mitoweb",
    "reviewed": "predicted by a model and then reviewed",
    "corrected": "predicted by a model and then opened for correction",
    "predicted": "predicted by a model and not corrected",
}


class Origins:
    """Of all the layers of a plan's project, in a few queries."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._layers = plan, Layer.objects.filter(volume__project=plan.project)
        reviews = PredictionReview.objects.filter(labels__in=self._layers)
        predictions = Prediction.everything.filter(model__project=plan.project)
        by_base = dict(predictions.values_list("layer__base", "model"))
        self._models: defaultdict[UUID, set[UUID | None]] = defaultdict(set)
        for layer, model in reviews.values_list("labels", "prediction__prediction__model"):
            self._models[layer].add(model)
        reviewed, carried = set(self._models), carried_from_a_model(self._layers)
        self.kinds: dict[UUID, str] = {}
        """A key of `_OUTLINED` for each."""
        for pk, kind, base, predicted in self._layers.values_list("pk", "kind", "base", "base_is_predicted"):
            self._models[pk].add(by_base.get(base))
            begun = predicted or pk in carried
            by_people = "reviewed" if pk in reviewed else "corrected" if begun else "imported" if base else "drawn"
            self.kinds[pk] = "predicted" if kind == Kind.PREDICTION else by_people

    def provenance(self) -> Provenance:
        used = {each.source.layer.pk: each for each in self._plan.entries if each.source.layer and not each.lack}
        compare = self._plan.design.levels[0]
        spelt = spellings(each.factors[compare] for each in used.values())
        by_group = Counter((spelt[each.factors[compare]], self.kinds[pk]) for pk, each in used.items())
        kinds = Counter(self.kinds[pk] for pk in used)
        ways = [_OUTLINED[kind] + f" ({count:,} images)" * (len(kinds) > 1) for kind, count in kinds.items()]
        table: list[list[object]] = [
            [compare.capitalize(), "Outlines", "Images"],
            *([g, _OUTLINED[k], n] for (g, k), n in by_group.items()),
        ]
        models = TrainedModel.everything.filter(pk__in={model for pk in used for model in self._models[pk] if model})
        text = "images.csv names each image's layer, its revision and its measurement."
        verdicts, outlining = self._verdicts(set(used)), [f"Mitochondria were {', or '.join(ways)}."]
        if titles := sorted({get_method(model.description["method"]).title for model in models}):
            outlining.append(f"The method of prediction was {' or '.join(titles)}.")
        if verdicts["all"]:
            blind = " blind to the groups" * (verdicts["unseen"] == verdicts["all"])
            outlining.append(f"Of {verdicts['all']:,} objects reviewed{blind}, {verdicts['rejected']:,} were rejected.")
        if titles:
            outlining.append("The accuracy of the outlines was not measured in this analysis.")
        return Provenance(
            " ".join(outlining),
            _blinding(verdicts, kinds),
            _cautions(list(used.values()), len(kinds)) + self._passed_over(set(used)),
            [Section("Outlines by group", text, table=table), *map(of_model, models)],
        )

    def _passed_over(self, used: set[UUID]) -> list[str]:
        errors = LikelyError.objects.filter(review__labels__in=self._layers, review__binned=None).exclude(batch=None)
        count = sum(own for layer, own in errors.values_list("review__labels").annotate(Count("pk")) if layer in used)
        text = f"Places that a review marked as likely errors, and that were accepted without an answer: {count:,}."
        return [text] * bool(count)

    def _verdicts(self, used: set[UUID]) -> Counter[str]:
        judged = Candidate.objects.filter(review__labels__in=self._layers, review__binned=None)
        counts = {
            "all": Count("pk"),
            "unseen": Count("pk", filter=Q(blind=True)),
            "at_once": Count("pk", filter=Q(batch__isnull=False)),
            "rejected": Count("pk", filter=Q(verdict=Verdict.REJECTED)),
        }
        total: Counter[str] = Counter()
        for layer, *own in judged.exclude(verdict=Verdict.UNDECIDED).values_list("review__labels").annotate(**counts):
            total.update(dict(zip(counts, own, strict=True)) if layer in used else {})
        return total


def _blinding(verdicts: Counter[str], kinds: Counter[str]) -> str:
    said = []
    if verdicts["all"]:
        said.append(
            f"Of {verdicts['all']:,} verdicts in reviews, {verdicts['unseen']:,} were given with names and groups "
            f"hidden. Verdicts given to many objects at once, such as all that was left in an image: "
            f"{verdicts['at_once']:,}."
        )
    if kinds["predicted"]:
        said.append("A model is not told the groups.")
    if kinds.keys() - {"predicted"}:
        said.append("Mitoweb cannot know whether whoever drew or corrected outlines was blind to the groups.")
    return " ".join(said)


def _cautions(used: Sequence[Entry], kinds: int) -> list[str]:
    found = []
    if unchecked := sum(bool(each.caveats and each.caveats.unchecked) for each in used):
        found.append(
            f"In {unchecked:,} of the {len(used):,} images, a model drew objects that nobody is known to have checked. "
            "If it errs more in one group, that looks like an effect."
        )
    if kinds > 1:
        found.append("The images were not all outlined in the same way. A difference may come from that.")
    warnings = (" ".join(each.source.measurement.warnings) for each in used if each.source.measurement)
    if unfinished := sum(MAY_LACK_SOME in text for text in warnings):
        found.append(f"Images whose labels or reviews are not finished: {unfinished:,}, {MAY_LACK_SOME}")
    if doubtful := sum(bool(each.source.passed_over) and not each.source.chosen for each in used):
        found.append(
            f"For {doubtful:,} of the images several layers have been measured, and nobody has chosen which is the "
            "source. The one that was measured last is used."
        )
    return found
