"""The animal is the unit."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from segmentation.errors import InputError
from segmentation.morphometry.groups import Group
from segmentation.reporting.study_tables import compared, tables_of
from segmentation.reporting.study_texts import cautions_of, methods_of
from segmentation.statistics.effects import hedges_g
from segmentation.statistics.study import Design, Study
from tests.support.simulated_studies import image_of, null_study

NESTED = Design(["group", "animal"])


def test_an_animal_pools_its_mitochondria_and_its_tissue():
    images = [
        image_of("Control", "a", [1, 2, 3], cut=[90], tissue=10),
        image_of("control ", "A", [10], tissue=20),
        image_of("control", "a", [], tissue=70),
        image_of("control", "b", []),
        image_of("Treated", "a", [5]),
        image_of("", "c", [99]),
    ]
    study = Study(images, NESTED)
    found = [(unit.group, unit.name, unit.values["area_um2"], unit.values["density_per_um2"]) for unit in study.units]
    assert found == [("control", "a", 4, 0.04), ("control", "b", None, 0), ("Treated", "a", 5, 1)]
    assert Study(images, Design(NESTED.levels, "median")).units[0].values["area_um2"] == 2.5
    said = " ".join(cautions_of(study))
    assert "It has no group (1)" in said and "no size or shape: control b" in said and "“Treated” has 1 animal" in said
    assert f"No mitochondrion is outlined in {images[2].path}" in said


@pytest.mark.parametrize(("tissue", "warned"), [(90, True), (99, False)])
def test_groups_that_lost_unequal_shares_as_not_tissue_are_pointed_out(tissue, warned):
    images = [image_of("control", "a", [1], tissue=100), image_of("treated", "a", [1], tissue=tissue)]
    for image in images:
        image.measured.summary["image_area_um2"] = 100
    assert (f"(control: 0.0%; treated: {100 - tissue}.0%)" in " ".join(cautions_of(Study(images, NESTED)))) == warned


@pytest.mark.parametrize(("cut", "said"), [(2, []), (3, ["many"]), (5, ["most"])])
def test_the_edge_is_named_once_it_cuts_over_a_third(cut, said):
    cautions = " ".join(cautions_of(Study([image_of("control", "a", [1] * 4, cut=[1] * cut)], NESTED)))
    assert [word for word in ("many", "most") if f"edge cuts {word}" in cautions] == said


def test_an_image_is_left_out_for_the_reason_that_its_owner_gives():
    images = [image_of("control", "a", [area]) for area in (1, 3, 50)]
    images = [
        replace(image, factors={**image.factors, "left out": why}, origin={"pixel_size_nm": size})
        for image, why, size in zip(images, ("", "No", "Folded"), (2.3, 4.6, 9), strict=True)
    ]
    study = Study(images, NESTED)
    assert (study.units[0].values["area_um2"], study.images[2].left_out) == (2, "It was excluded: “Folded”.")
    assert "at 2.3 to 4.6 nm per pixel" in methods_of(study, "")


def test_three_groups_are_adjusted_by_holm_and_the_control_comes_first():
    values = {"WT": [1, 2, 4], "het": [2, 3, 3.5], "KO": [5, 9, 7, 8]}
    study = Study([image_of(g, str(n), [v]) for g, own in values.items() for n, v in enumerate(own)], NESTED)
    rows = list(compared(study, ["area_um2"]))
    assert [(row["first"], row["second"]) for row in rows] == [("WT", "het"), ("WT", "KO"), ("het", "KO")]
    plain = [stats.ttest_ind(values[row["first"]], values[row["second"]], equal_var=False).pvalue for row in rows]
    least, middle, most = sorted(plain)
    assert sorted(row["p"] for row in rows) == approx([3 * least, max(3 * least, 2 * middle), most])
    assert "Holm" in methods_of(study, "")


def test_differences_between_animals_are_not_taken_for_an_effect():
    def significant(design):
        rng = np.random.default_rng(0)
        return np.mean([Study(null_study(rng), design).differences("area_um2")[0].p < 0.05 for _ in range(150)])

    assert significant(NESTED) <= 0.06
    assert significant(Design(["group"])) > 0.2


def test_the_interval_of_hedges_g_holds_the_truth_as_often_as_it_says():
    rng, held, estimates = np.random.default_rng(0), [], []
    for _ in range(600):
        samples = rng.normal(0, 1, 5), rng.normal(1.5 * 2.5**0.5, 2, 5)
        g, low, high = hedges_g(*(Group("", 5, own.mean(), own.std(ddof=1)) for own in samples))
        held.append(low < 1.5 < high)
        estimates.append(g)
    assert (np.mean(held), np.mean(estimates)) == (approx(0.95, abs=0.025), approx(1.5, abs=0.1))


@pytest.mark.parametrize("difference", [0, -3, 50, -4000, 1e9])
def test_any_difference_has_an_effect_size(difference):
    g, low, high = hedges_g(Group("", 2, 0, 1), Group("", 2, difference, 0))
    assert np.sign(g) in (0, np.sign(difference))
    assert low is None if difference == 1e9 else low < difference * 2**0.5 < high


def test_groups_that_were_magnified_differently_are_pointed_out():
    images = [replace(image_of(g, "1", [1]), origin={"pixel_size_nm": nm}) for g, nm in (("a", 2), ("b", 4), ("b", 4))]
    assert "pixel sizes differ between the groups (a, 2 nm; b, 4 nm)" in " ".join(cautions_of(Study(images, NESTED)))


def test_a_factor_cannot_take_a_columns_place_and_a_study_needs_images():
    image = image_of("a", "1", [1])
    image.factors["count"] = "high"
    (row,) = tables_of(Study([image], NESTED))["images"].rows()
    assert (row["count"], row["factor_count"]) == (1, "high")
    with pytest.raises(InputError, match="It has no animal"):
        Study([image_of("a", "", [1])], NESTED)
