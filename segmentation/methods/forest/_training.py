"""Growing the cascade, one stage after another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from segmentation.errors import InputError
from segmentation.examples import Truth
from segmentation.grid import Box, Triple, triple
from segmentation.methods._parallel import in_turn
from segmentation.methods.interface import TrainingRun
from segmentation.methods.validation import ProbabilityHistogram
from segmentation.options import Values
from segmentation.progress import Progress, part
from segmentation.threads import in_threads

from ._cascade import Cascade, CascadePredictor
from ._features import UNTURNED, draw_features
from ._forest import FOLDS, Forest
from ._growing import Tree, grow_plain, grow_structured
from ._lattice import UNLABELLED
from ._maps import GRADIENT_STATISTICS, STATISTICS, TEXTURES
from ._planning import plan_cascade
from ._regions import LabelledRegion, assign_folds, cut_regions
from ._sampling import Sampler, Samples
from ._steering import symmetries

FAMILIES = ("appearance", "gradient_statistics", "lpp", "lbp", "haar", "texture")

_REGION_BYTES = 800 << 20


def train_cascade(run: TrainingRun) -> tuple[Cascade, dict[str, object], tuple[float, float] | None]:
    """The cascade, facts about its training, and its threshold with the validation Jaccard index there."""
    options = run.options
    _check(options)
    cascade, cubic = plan_cascade(run)
    variant, views = cascade.variant, cascade.views
    count = options["stages"] or (4 if len(views) > 1 else 7)
    names = {"intensity"}
    names |= {"gradient_magnitude", *STATISTICS} if options["appearance"] else set()
    names |= set(GRADIENT_STATISTICS) if options["gradient_statistics"] else set()
    names |= set(TEXTURES) if options["texture"] else set()

    rng = np.random.default_rng(run.seed)
    regions, share = cut_regions(
        run.training,
        run.validation,
        lattice=cascade.lattice,
        context=triple(2 * np.array(cascade.lattice.radius(options["window"], "xy" if variant == "2d" else "3d"))),
        # For each point: the maps, four predictions of each chain, two labels, and a float while scoring.
        most_points=_REGION_BYTES // (len(views) * len(names) + 4 * len(cascade.chains) + 6),
        rng=rng,
        progress=part(run.progress, 0, 0.02),
    )
    maps = dict.fromkeys(views, names)
    pairs = [(region, CascadePredictor(cascade, region.image, maps, region.folds, region.crop)) for region in regions]
    for (_, evaluation), step in in_turn(pairs, part(run.progress, 0.02, 0.06)):
        for view, inner in in_turn(views, step):
            evaluation.make_maps(view, [Box.of_shape(evaluation.shape)], inner, "Computing features")

    trainer, scores = _Trainer(cascade, cubic, pairs, options, rng), []
    validation = None
    for stage, step in in_turn(range(count), part(run.progress, 0.06, 1)):
        title = f"Stage {stage + 1} of {count}"
        # With the same folds throughout, each stage would overcorrect the last for what its trees had not seen.
        assign_folds(regions, cascade.lattice, rng)
        cascade.stages.append({view: trainer.grow(view, at, title) for view, at in in_turn(views, part(step, 0, 0.75))})
        if validation := trainer.apply(part(step, 0.75, 1), title):
            _, score = validation
            scores.append(round(score, 4))
            step(1, title, step=stage + 1, validation_jaccard=score)
    summary = {"variant": variant, "stages": count, "stage_validation_jaccard": scores, "share_of_labels": share}
    return cascade, summary, validation


def _check(options: Values) -> None:
    if not any(options[family] for family in FAMILIES):
        raise InputError(f"No features are left to learn from. Turn on one of: {', '.join(FAMILIES)}.")
    if max(_sub_regions(options)) > options["window"]:
        raise InputError(f"sub_regions of {options['sub_regions']} do not fit into a window of {options['window']}.")


def _sub_regions(options: Values) -> list[int]:
    return [int(width) for width in options["sub_regions"].split(",")]


@dataclass(frozen=True)
class _Trainer:
    cascade: Cascade
    cubic: bool
    regions: Sequence[tuple[LabelledRegion, CascadePredictor]]
    options: Values
    rng: np.random.Generator

    def grow(self, view: str, progress: Progress, title: str) -> Forest:
        """The next stage's forest for one view."""
        options, stage, lattice = self.options, len(self.cascade.stages), self.cascade.lattice
        structured = options["structured"] and stage >= options["plain_stages"]
        patch: Triple = lattice.radius(options["label_patch"] if structured else 1, view)
        features = draw_features(
            self.rng,
            lattice=lattice,
            view=view,
            families=[family for family in FAMILIES if options[family]],
            window=options["window"],
            appearance_window=options["appearance_window"],
            sub_regions=_sub_regions(options),
            offsets=options["offsets"],
            spread=self.cascade.steering(stage, view).spread,
            history=stage > 0,
        )
        sampler = Sampler(
            self.regions,
            stage,
            view,
            count=options["samples"],
            negatives_per_positive=options["negatives_per_positive"],
            mistakes=options["mistakes"],
            jitter=options["jitter"],
            symmetries=symmetries(view, self.cubic) if options["turn_samples"] else UNTURNED,
        )
        seed, *seeds = self.rng.integers(2**31, size=1 + options["trees"]).tolist()
        samples = sampler.draw(features, patch, seed, part(progress, 0, 0.2), f"{title}: drawing samples")
        if structured:
            grower = partial(grow_structured, samples.values, samples.patches)
        else:
            samples = samples._replace(values=samples.values.astype(np.float32))
            grower = partial(grow_plain, samples.values, samples.patches[:, 0])
        tries = min(round(options["tries"] * math.sqrt(len(features))), len(features))

        def grow_tree(number: int) -> Tree:
            rows = _bootstrap(samples, number % FOLDS, np.random.default_rng(seeds[number]))
            return grower(rows, depth=options["depth"], leaf_size=options["leaf_size"], tries=tries, seed=seeds[number])

        step = part(progress, 0.2, 1)
        trees = list(in_threads(grow_tree, range(len(seeds)), len(seeds), step, f"{title}: growing trees"))
        if structured and self.cascade.majority:
            trees = [tree.decided() for tree in trees]
        return Forest.of_trees(trees, features, patch)

    def apply(self, progress: Progress, title: str) -> tuple[float, float] | None:
        """Run the newest stage over the regions, and give its threshold and its validation Jaccard index there.

        The threshold is chosen on all the labels, since none is judged by a tree that learned from it. The validation
        part alone is small, and mostly holds other slices of mitochondria that the trees know.
        """
        tally, held_out = ProbabilityHistogram(), []
        for (region, evaluation), step in in_turn(self.regions, progress):
            probability = evaluation.probability(Box.of_shape(evaluation.shape), step, f"{title}: predicting")
            evaluation.forget_before(len(self.cascade.stages))
            for values, training, validation in zip(probability, region.training, region.validation, strict=True):
                labels = np.maximum(training, validation)
                tally.add(values, Truth(labels, labels, labels != UNLABELLED))
            valid = region.validation != UNLABELLED
            held_out.append((probability[valid], region.validation[valid] == 1))
        threshold, _ = tally.best()
        probability, inside = map(np.concatenate, zip(*held_out, strict=True))
        if not inside.any():
            return None
        found = probability >= threshold
        return threshold, float(np.count_nonzero(found & inside) / np.count_nonzero(found | inside))


def _bootstrap(samples: Samples, fold: int, rng: np.random.Generator) -> np.ndarray:
    """Samples from outside ``fold``, with replacement. A class that lies wholly inside it cannot be left out."""
    labels = samples.patches[:, samples.patches.shape[1] // 2]
    allowed = samples.folds != fold
    for label in (0, 1):
        if not (allowed & (labels == label)).any():
            allowed |= labels == label
    return rng.choice(np.flatnonzero(allowed), np.count_nonzero(allowed))
