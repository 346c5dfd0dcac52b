"""Evaluations and measurements, which need no model."""

import numpy as np
import pytest
from pytest import approx

from annotations.labels.models import Kind
from annotations.regions.services import create_region
from mitoweb.downloads import csv_response
from mitoweb.projects.services import create_project
from segmentation.grid import Box
from tests.support.lab import get, post, table
from tests.support.layers import make_layer, paint

TEST = Box((0, 0, 0), (2, 20, 40))


@pytest.fixture
def truth(project, owner):
    labels = np.zeros((2, 20, 60), np.uint32)
    labels[:, 2:6, 2:12], labels[0, 10:12, 2:7], labels[:, 2:6, 50:] = 5, 6, 7
    layer = make_layer(project, owner, base=labels, voxel_size=(50, 10, 10))
    create_region(layer, owner, box=TEST, purpose="test")
    return layer


@pytest.fixture
def guess(project, owner, truth):
    labels = np.zeros((2, 20, 60), np.uint32)
    labels[:, 2:6, 2:10], labels[1, 15:18, 30:35], labels[:, 15:, 45:] = 1, 2, 3
    return make_layer(project, owner, base=labels, volume=truth.volume, kind=Kind.PREDICTION)


@pytest.fixture
def evaluate(made, guess, truth):
    return lambda **body: made("evaluation", f"layers/{guess.pk}/evaluations", truth=truth.pk, **body)


def test_only_the_test_region_is_scored(api, evaluate):
    evaluation = evaluate()
    assert evaluation["voxel"]["jaccard"] == approx(64 / (80 + 10 + 15))
    assert (evaluation["scored_voxels"], evaluation["instances_3d"]["pq"]) == (TEST.size, approx(0.4))
    assert [row["z"] for row in evaluation["by_slice"]] == [0, 1]

    def rows(**query):
        page = get(api, f"evaluations/{evaluation['id']}/instances", **query)
        return [(row["status"], row["truth_id"], row["prediction_id"]) for row in page["results"]]

    matched, missed, false = ("matched", 5, 1), ("missed", 6, None), ("false", None, 2)
    assert rows() == [matched, missed, false]
    assert rows(ordering="voxels") == [missed, false, matched]
    assert rows(ordering="-truth_id") == [missed, matched, false]
    assert (rows(only="false"), rows(only="merged"), rows(limit=1, offset=1)) == ([false], [], [missed])
    assert [row["iou"] for row in table(api, f"evaluations/{evaluation['id']}/instances/csv")] == ["0.8", "0.0", "0.0"]


def test_small_objects_can_be_ignored_and_such_scores_are_kept_apart(api, project, evaluate):
    plain, half, without = (evaluate(min_voxels=least) for least in (0, 11, 16))
    counts = [[each["instances_3d"][name] for name in ("tp", "fp", "fn")] for each in (plain, half, without)]
    assert counts == [[1, 1, 1], [1, 1, 0], [1, 0, 0]]
    assert (without["min_voxels"], without["instances_3d"]["pq"], without["voxel"]) == (16, 0.8, plain["voxel"])
    assert len({each["ground"] for each in (plain, half, without)}) == 3
    assert [row["min_voxels"] for row in table(api, f"projects/{project.pk}/evaluations/csv")] == ["16", "11", "0"]


def test_the_whole_volume_means_the_slices_that_a_mask_gave(truth, evaluate):
    assert evaluate(scope="volume")["scored_voxels"] == 2 * 20 * 60
    truth.covered_slices = [[1, 2]]
    truth.save()
    assert evaluate(scope="volume")["scored_voxels"] == 20 * 60


def test_an_evaluation_goes_stale_only_when_the_scored_part_changes(api, owner, truth, evaluate):
    evaluation = evaluate()
    paint(api, truth, 8, np.s_[0, 0, 45:48])
    create_region(truth, owner, box=Box((0, 0, 40), (2, 20, 60)), purpose="train")
    assert get(api, f"evaluations/{evaluation['id']}") == evaluation

    paint(api, truth, 9, np.s_[0, 0, 5:8])
    create_region(truth, owner, box=Box((0, 0, 40), (1, 5, 45)), purpose="test")
    later = get(api, f"evaluations/{evaluation['id']}")
    assert ["edited" in later["stale"][0], "regions" in later["stale"][1]] == [True, True]
    assert (later["voxel"], later["truth_revision"]) == (evaluation["voxel"], 0)
    assert (evaluate()["stale"], evaluate()["truth_revision"]) == ([], 2)


def test_an_unfit_truth_is_refused(api, project, owner, truth, guess):
    def refusal(scored, against):
        return post(api, f"layers/{scored.pk}/evaluations", 400, truth=against.pk)["detail"]

    assert "label layer of the same volume" in refusal(guess, make_layer(project, owner))
    assert "label layer of the same volume" in refusal(truth, guess)
    assert "agrees with itself" in refusal(truth, truth)
    truth.regions.update(complete=False)
    assert "no complete test region" in refusal(guess, truth)


def test_measuring_a_layer(api, project, owner, truth, made):
    truth.name = "=HYPERLINK(1)"
    truth.save()
    measurement = made("measurement", f"layers/{truth.pk}/measurements")
    path = f"measurements/{measurement['id']}"
    assert (measurement["unit"], measurement["summary"]["count"], measurement["stale"]) == ("um", 3, [])
    page = get(api, f"{path}/instances", ordering="voxels", limit=2)
    assert (page["count"], [row["id"] for row in page["results"]]) == (3, [6, 5])
    assert get(api, f"{path}/columns/volume_um3") == approx([80 * 5e-6, 10 * 5e-6, 80 * 5e-6])
    assert get(api, f"{path}/instances", whole_only=True)["count"] == 0
    assert "no column" in api.get(f"/api/v1/{path}/instances/?ordering=weight").json()["detail"]
    first = table(api, f"{path}/instances/csv")[0]
    assert (first["id"], first["touches_edge"], first["layer"]) == ("5", "True", "'=HYPERLINK(1)")
    assert first["volume_um3"] == "0.0004"
    assert "edge cuts most of the mitochondria (3 of 3)" in measurement["warnings"][0]

    paint(api, truth, 8, np.s_[0, 0, 45:48])
    truth.volume.voxel_z_nm = 40
    truth.volume.save()
    assert len(get(api, path)["stale"]) == 2
    assert "no mitochondrion" in post(api, f"layers/{make_layer(project, owner).pk}/measurements", 400)["detail"]


def test_many_layers_are_measured_together_or_refused_together(api, project, owner, truth, guess, finished):
    path, blank = f"projects/{project.pk}/measurements", make_layer(project, owner)
    foreign = make_layer(create_project(owner, name="Other"), owner)
    for others, cause in (([blank], "Stack: “Labels” holds no"), ([foreign], "not in this"), ([guess], "same volume")):
        layers = [each.pk for each in (truth, *others)]
        assert cause in post(api, path, 400, layers=layers, as_source=True)["detail"]
    assert not project.jobs.exists() and not get(api, f"volumes/{truth.volume_id}/source")["chosen"]

    batch = post(api, path, layers=[truth.pk, guess.pk, truth.pk])
    assert (batch["kind"], batch["result"]["jobs"]) == ("batch", 2)
    assert [finished(job).status for job in project.jobs.all()] == ["succeeded"] * 2


def test_a_mask_of_some_slices_is_measured_as_pieces_and_says_so(project, owner, made):
    labels = np.zeros((10, 20, 20), np.uint32)
    labels[[2, 7], 5:10, 2:10] = 1
    layer = make_layer(project, owner, base=labels, voxel_size=(50, 10, 10), covered_slices=[[2, 3], [7, 8]])
    warning = made("measurement", f"layers/{layer.pk}/measurements")["warnings"][0]
    assert "covers 2 of 10 slices" in warning and "fill 10.0% of the slices that it covers" in warning


def test_partial_labels_are_flagged_and_an_image_with_no_mitochondria_counts_as_zero(api, project, owner, made):
    partial, empty = (make_layer(project, owner, (1, 20, 20), voxel_size=(None, 5, 5)) for _ in range(2))
    paint(api, partial, 1, np.s_[0, 2:6, 2:6])
    create_region(empty, owner, box=Box.of_shape((1, 20, 20)), purpose="train")
    _, nothing = (made("measurement", f"layers/{layer.pk}/measurements") for layer in (partial, empty))
    first, second = get(api, f"projects/{project.pk}/group-comparison", quantity="area_fraction")["volumes"]
    assert (first["value"], second["value"], second["warnings"]) == (approx(0.04), 0, [])
    assert "not marked complete everywhere" in first["warnings"][0]
    assert get(api, f"projects/{project.pk}/group-comparison", quantity="area_um2")["volumes"][1]["value"] is None
    assert table(api, f"measurements/{nothing['id']}/instances/csv") == []
    assert "Of 0 mitochondria" in api.get(f"/api/v1/measurements/{nothing['id']}/report/").text


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @A1", "' @A1"),
        ("-2", "'-2"),
        ("a;+b", "a;'+b"),
        ("wild-type µm", "wild-type µm"),
        (-2, "-2"),
    ],
)
def test_text_cannot_become_a_formula(value, cell):
    content = b"".join(csv_response("table", ["name"], [{"name": value}]).streaming_content)
    assert content.decode("utf-8-sig").splitlines() == ["name", cell]
