"""From each image's measurements to one value for each animal, and from those to the comparison of groups.

The mitochondria and images of one animal are not independent samples. Counting them as such would make the difference
between any two animals look like an effect of their treatment.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from natsort import natsort_keygen, ns

from segmentation.errors import InputError
from segmentation.factors import exclusion, spellings
from segmentation.morphometry.groups import Difference, Group, compare_groups
from segmentation.morphometry.quantities import Value, shown_among, type_of

Statistic = Literal["mean", "median"]

_CONTROL = re.compile(r"con(trol)?s?|ctr?l|wt|wild.?type|veh(icle)?|sham|untreated|dmso|saline", re.IGNORECASE)
_NATURAL = natsort_keygen(alg=ns.IGNORECASE)
_PLURALS = {"mouse": "mice", "fly": "flies", "fish": "fish", "dish": "dishes", "biopsy": "biopsies", "batch": "batches"}
_MOST_GROUPS = 20


@dataclass(frozen=True)
class Measured:
    """One image's measurement."""

    columns: Sequence[str]
    values: np.ndarray
    """A row of floats for each column, with NaN for what is unknown."""
    summary: Mapping[str, Any]

    def column(self, name: str) -> np.ndarray:
        return np.asarray(self.values[self.columns.index(name)])

    def uncut(self, name: str) -> np.ndarray:
        """The places of the whole mitochondria that have a value in a column."""
        return np.flatnonzero((self.column("touches_edge") == 0) & ~np.isnan(self.column(name)))

    def row(self, place: int) -> dict[str, Value]:
        pairs = zip(self.columns, self.values[:, place].tolist(), strict=True)
        return {name: None if value != value else type_of(name)(value) for name, value in pairs}

    @property
    def extent(self) -> str:
        """The key of the tissue's size, such as ``tissue_area_um2``."""
        return next(name for name in self.summary if name.startswith("tissue_"))


@dataclass(frozen=True, eq=False)
class StudyImage:
    path: str
    factors: Mapping[str, str]
    measured: Measured | None = None
    left_out: str = ""
    """Why it takes no part. One that is not measured must have a reason."""
    origin: Mapping[str, object] = field(default_factory=dict)
    """Further columns of the table of images, on where its outlines came from."""
    cautions: Sequence[str] = ()
    stack_warnings: Sequence[str] = ()
    """What is wrong with its sections. They are among its cautions too."""
    in_part: bool = False
    """It was measured only inside a box or regions."""
    link: Callable[[Mapping[str, Any]], str] | None = None
    """The address that shows one of its mitochondria, from that one's row, or from no row the whole image."""


@dataclass(frozen=True)
class Design:
    levels: Sequence[str]
    """The first is compared, and the second is the unit. With only one, each image is a unit."""
    statistic: Statistic = "mean"

    @property
    def unit(self) -> str:
        return self.levels[1] if len(self.levels) > 1 else "image"

    def counted(self, count: int) -> str:
        """Such as "3 animals"."""
        return f"{count:,} {self.unit if count == 1 else self.units}"

    @property
    def units(self) -> str:
        unit = self.unit
        return _PLURALS.get(unit) or (f"{unit}s" if re.fullmatch("[a-z ]*[^s]", unit) else f"values of “{unit}”")

    def lacking(self, factors: Mapping[str, str]) -> str:
        """Why an image with these factors has no place, if so."""
        if reason := exclusion(factors):
            return reason
        return next((f"It has no {level}." for level in self.levels[:2] if not factors.get(level)), "")


@dataclass(frozen=True, eq=False)
class Sample:
    """An image, or all the images of one unit."""

    group: str
    name: str
    images: list[StudyImage]
    values: dict[str, Any]
    """Its counts, its tissue and each quantity, by column. A size or shape is None without an uncut mitochondrion."""


class Study:
    """The images that take part must be all 2D or all 3D, and all in one unit."""

    def __init__(self, images: Sequence[StudyImage], design: Design) -> None:
        self.design = design
        self._tests: dict[str, tuple[list[Group], list[Difference]]] = {}
        names = dict.fromkeys([*design.levels, *(name for image in images for name in image.factors)])
        self.factors = list(names)
        self._spelt = {name: spellings(image.factors.get(name, "") for image in images) for name in names}
        self.images = list(map(self._tidied, images))
        self.included = {image: image.measured for image in self.images if image.measured and not image.left_out}
        if not self.included:
            raise InputError(f"No image can take part. {images[0].path}: {self.images[0].left_out}")
        first = next(iter(self.included.values()))
        self.columns = [name for name in first.columns if all(name in each.columns for each in self.included.values())]
        self.shapes, self.extent = shown_among(self.columns), first.extent
        _, kind, self.measure_unit = self.extent.split("_")
        self.density, self.fraction = f"density_per_{self.measure_unit}", f"{kind}_fraction"
        self.quantities = [*self.shapes, self.density, self.fraction]
        present = {image.factors[design.levels[0]] for image in self.included}
        self.groups = sorted(present, key=lambda name: (not _CONTROL.fullmatch(name), _NATURAL(name)))
        if len(self.groups) > _MOST_GROUPS:
            raise InputError(
                f"“{design.levels[0]}” has {len(self.groups):,} values, and at most {_MOST_GROUPS} groups can be "
                "compared. Is it the right factor?"
            )

    def _tidied(self, image: StudyImage) -> StudyImage:
        factors = {name: spelt[image.factors.get(name, "")] for name, spelt in self._spelt.items()}
        return replace(image, factors=factors, left_out=self.design.lacking(factors) or image.left_out)

    @property
    def flat(self) -> bool:
        return self.fraction == "area_fraction"

    @property
    def respelt(self) -> list[tuple[str, str]]:
        """The values that were taken for another of a different case or spacing, and that other."""
        return [pair for name in self.design.levels for pair in self._spelt[name].items() if pair[0] != pair[1]]

    @cached_property
    def by_image(self) -> dict[StudyImage, Sample]:
        """Of those that take part."""
        return {image: self._sample(image.path, [image]) for image in self.included}

    @cached_property
    def units(self) -> list[Sample]:
        """By group, and then by name. One name in two groups is two units."""
        if len(self.design.levels) == 1:
            units = list(self.by_image.values())
        else:
            members = defaultdict(list)
            for image in self.included:
                members[tuple(image.factors[level] for level in self.design.levels[:2])].append(image)
            units = [self._sample(name, own) for (_, name), own in members.items()]
        return sorted(units, key=lambda unit: (self.groups.index(unit.group), _NATURAL(unit.name)))

    @cached_property
    def unit_counts(self) -> Counter[str]:
        return Counter(unit.group for unit in self.units)

    def _sample(self, name: str, members: list[StudyImage]) -> Sample:
        tables = [self.included[image] for image in members]
        uncut = [table.column("touches_edge") == 0 for table in tables]
        count = sum(int(table.column("in_counting_frame").sum()) for table in tables)
        tissue = sum(table.summary[self.extent] for table in tables)
        filled = sum(table.summary[self.extent] * table.summary[self.fraction] for table in tables)
        values: dict[str, Any] = {
            "count": count,
            "count_uncut": sum(int(own.sum()) for own in uncut),
            "count_cut": sum(int((~own).sum()) for own in uncut),
            self.extent: tissue,
            self.density: _rounded(count / tissue),
            self.fraction: _rounded(filled / tissue),
        }
        average = np.median if self.design.statistic == "median" else np.mean
        for shape in self.shapes:
            known = np.concatenate([table.column(shape)[table.uncut(shape)] for table in tables])
            values[shape] = _rounded(float(average(known))) if known.size else None
        return Sample(members[0].factors[self.design.levels[0]], name, members, values)

    def _tested(self, quantity: str) -> tuple[list[Group], list[Difference]]:
        if quantity not in self._tests:
            values = defaultdict(list)
            for unit in self.units:
                if (value := unit.values[quantity]) is not None:
                    values[unit.group].append(value)
            self._tests[quantity] = compare_groups(values)
        return self._tests[quantity]

    def summaries(self, quantity: str) -> list[Group]:
        """Of the groups that have a value."""
        return self._tested(quantity)[0]

    def differences(self, quantity: str) -> list[Difference]:
        """Between each pair of those."""
        return self._tested(quantity)[1]


def _rounded(value: float) -> float:
    """As the tables give it, so that rounding errors are never taken for spread, and a test can be done again."""
    return float(f"{value:.12g}")
