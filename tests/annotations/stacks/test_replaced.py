"""Once a copy has replaced a stack, whatever takes "all volumes" takes the copy alone."""

import numpy as np
import pytest

from annotations.labels.models import Layer
from annotations.quickstart.models import QuickStart
from annotations.quickstart.standing import Standing
from annotations.regions.services import create_region, hand_out
from annotations.regions.workflow import waiting_for
from annotations.rounds import services as chain
from annotations.rounds.models import Round
from annotations.rounds.plans import change_plan, plan_of
from annotations.volumes.lineage import current_volumes
from annotations.volumes.models import Volume
from segmentation.grid import Box
from tests.support import lab
from tests.support.lab import get, post, table
from tests.support.layers import assert_tables_match, make_layer, stored
from tests.support.processes import wait_for
from tests.support.seeding import add_volume
from tests.support.stacks import sound

MOST = [[0, 8], [0, 64], [0, 120]]


@pytest.fixture
def crop(made):
    return lambda volume, box=MOST, replace=True: Volume.objects.get(
        pk=made("volume", f"volumes/{volume.pk}/derive", crop=box, replace=replace)["id"]
    )


def test_a_crop_replaces_nothing_unless_asked_and_neither_does_its_copy(api, project, layer, made, crop):
    made("measurement", f"layers/{layer.pk}/measurements")
    part, path = crop(layer.volume, replace=None), f"projects/{project.pk}/group-comparison"
    made("volume", f"volumes/{part.pk}/derive", bin=[1, 2, 2])
    made("measurement", f"layers/{part.layers.get().pk}/measurements")
    assert {row["volume"] for row in table(api, f"{path}/instances/csv")} == {"Stack"}
    assert list(current_volumes(project)) == [layer.volume] and not get(api, path)["cautions"]
    Volume.objects.filter(pk=part.pk).update(factors={})
    assert "counts twice" in get(api, path)["cautions"][0]


def test_what_is_left_out_is_in_no_pooled_table(api, project, layer, made, crop):
    Volume.objects.update(group="control")
    made("measurement", f"layers/{layer.pk}/measurements")
    copy, path = crop(layer.volume), f"projects/{project.pk}/group-comparison"
    count = made("measurement", f"layers/{copy.layers.get().pk}/measurements")["summary"]["count"]
    assert [row["volume"] for row in table(api, f"{path}/instances/csv")] == [copy.name] * count
    found = get(api, path)
    assert [row["value"] is None for row in found["volumes"]] == [True, False] and not found["cautions"]
    assert "Replaced by" in table(api, f"{path}/csv")[0]["left_out"]

    Volume.objects.filter(pk=layer.volume_id).update(factors={"left out": "no"})
    Volume.objects.filter(pk=copy.pk).update(factors={"left out": "Folded"})
    assert {row["volume"] for row in table(api, f"{path}/instances/csv")} == {"Stack"}
    assert "lacks 1 of" in get(api, path)["cautions"][0]


def test_work_is_offered_once_and_goes_on_in_the_copy(api, project, owner, crop):
    source = lab.make_volume(project)
    layer = make_layer(project, owner, volume=source)
    (left,), (right,) = (hand_out(layer, owner, box=box, purpose="train") for box in (lab.LEFT, lab.RIGHT))
    round_ = Round.objects.create(project=project, number=1, created_by=owner, settings={}, status="succeeded")
    round_.regions.add(left, right)
    QuickStart.objects.create(project=project).squares.add(left)
    change_plan(project, volumes=[source.pk])

    copy = crop(source, [[0, 8], [0, 64], [0, 64]])
    carried = copy.layers.get().regions.get()
    assert set(waiting_for(owner)) == set(round_.regions.all()) == {carried, right}
    assert get(api, f"projects/{project.pk}/dashboard")["regions"]["open"] == 2
    assert get(api, f"projects/{project.pk}/regions")["count"] == 2
    assert plan_of(project).volumes == [str(copy.pk)]
    standing = Standing(copy, owner)
    assert (standing.volumes, list(standing.squares)) == ([copy.pk], [carried])
    assert source.pk in Standing(source, owner).volumes

    assert api.delete(f"/api/v1/volumes/{copy.pk}/").status_code < 300
    assert set(waiting_for(owner)) == {left, right}


def test_a_round_learns_predicts_and_scores_each_tissue_once(api, project, owner, crop, predict, layer):
    layer.regions.filter(purpose="train").delete()
    create_region(layer, owner, box=Box((0, 0, 0), (2, 64, 64)), purpose="train")
    copy = crop(layer.volume)
    change_plan(project, **lab.QUICK, steps=5, count=1, side_nm=320)
    round_ = Round.objects.get(pk=post(api, f"projects/{project.pk}/rounds")["id"])
    wait_for(lambda: chain.tend() or not Round.objects.filter(status="running").exists(), 120)
    round_.refresh_from_db()
    assert (round_.status, round_.labelled_voxels) == ("succeeded", 2 * 64 * 64), round_.message
    assert [each.volume for each in round_.predictions.all()] == [copy]
    assert [each.layer.volume for each in round_.regions.all()] == [copy]
    assert len(round_.test_score["evaluations"]) == 1

    assert Layer.objects.get(pk=predict({"id": round_.model_id})["id"]).volume == layer.volume
    assert [each["images"] for each in get(api, f"projects/{project.pk}/review-queue")["unreviewed"]] == [1]


def test_a_prediction_is_bridged_across_a_blank_slice(api, project, made):
    image = sound()[0].copy()
    image[5] = 0
    volume = add_volume(project, "Stack", image, (20, 10, 10))
    starter = api.post(f"/api/v1/projects/{project.pk}/starter/").json()
    layer = Layer.objects.get(pk=made("prediction", f"models/{starter['id']}/predictions", volumes=[volume.pk])["id"])
    ids = stored(layer)
    around = (ids[4] > 0) & (ids[6] > 0)
    assert around.sum() > 200 and np.mean((ids[5] == ids[4])[around] & (ids[5] == ids[6])[around]) > 0.95
    assert_tables_match(layer, ids)
    measured = made("measurement", f"layers/{layer.pk}/measurements")
    assert (measured["summary"]["count"], measured["stack_warnings"]) == (layer.instance_count, ["Slice 5 is blank."])
