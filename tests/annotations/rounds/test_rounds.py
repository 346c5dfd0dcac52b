import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pytest
from django.conf import settings
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from rest_framework.test import APIClient

from annotations.evaluations.services import start_evaluation
from annotations.labels.models import Edit, Layer
from annotations.predictions.models import Prediction
from annotations.regions.effort import labelling_seconds
from annotations.regions.models import Policy, Region
from annotations.regions.selection import for_training
from annotations.regions.services import create_region
from annotations.rounds import services as chain
from annotations.rounds.models import Round
from annotations.rounds.scoring import CurvePoint, has_levelled_off
from annotations.training.models import TrainedModel
from mitoweb.jobs.models import Job
from mitoweb.projects.services import create_project
from mitoweb.upkeep.verifying import verify
from segmentation.grid import Box
from tests.support.lab import IMAGE, LABELS, QUICK, RIGHT, get, labelled, make_volume, post
from tests.support.layers import make_layer, paint, send, stored
from tests.support.processes import wait_for

FIRST = Box((0, 0, 0), (2, 64, 64))
WHOLE = Box.of_shape(IMAGE.shape)


def plan(api, project, status=200, **changes):
    response = api.patch(f"/api/v1/projects/{project.pk}/learning-plan/", changes)
    assert response.status_code == status, response.content
    return response.json()


def box_of(region):
    return Box(tuple(region["box"]["start"]), tuple(region["box"]["stop"]))


def ended(api, round_id):
    def look():
        chain.tend()
        found = get(api, f"rounds/{round_id}")
        return found["status"] != "running" and found

    return wait_for(look, 240)


@pytest.fixture
def run(api, project, finished):
    """Run a round to its end, as the sweeper would."""

    def go(project=project, status="succeeded"):
        if not project.rounds.exists():
            plan(api, project, **QUICK, steps=25, count=4, side_nm=320)
        found = ended(api, post(api, f"projects/{project.pk}/rounds")["id"])
        assert found["status"] == status, found["message"]
        return found

    return go


@pytest.fixture
def begun(api, project, owner):
    """A layer in which two slices of the left half are painted and complete."""
    layer = make_layer(project, owner, volume=make_volume(project))
    reveal(api, layer, FIRST)
    create_region(layer, owner, box=FIRST, purpose="train")
    return layer


def reveal(api, layer, box):
    inside = np.zeros(IMAGE.shape, bool)
    inside[box.slices] = True
    paint(api, layer, 0, inside)
    if (inside & (LABELS != 0)).any():
        paint(api, layer, 900, inside & (LABELS != 0))


def finish(api, regions):
    for region in regions:
        reveal(api, Layer.objects.get(pk=region["layer"]["id"]), box_of(region))
        post(api, f"regions/{region['id']}/submit", 200)


def test_from_no_labels_to_a_scored_curve(api, project, owner, run, client_as):
    volume, helper = make_volume(project), client_as("annotator")
    plan(api, project, assignees=[helper.user.pk])
    cold = run()
    assert (cold["trained"], cold["model"], len(cold["regions"])) == (False, None, 4)
    assert all("image alone" in region["reason"] for region in cold["regions"])
    assert get(helper, "work")["assigned_count"] == 4

    finish(helper, cold["regions"])
    second = run()
    assert (
        second["promoted"]
        and get(api, f"projects/{project.pk}/learning-plan")["current_model"] == second["model"]["id"]
    )
    assert (second["labelled_voxels"], second["labelled_um2"]) == (4 * 32 * 32, pytest.approx(0.4096))
    listed = get(api, f"projects/{project.pk}/rounds")
    assert (listed["has_test_region"], listed["curve"], second["test_score"]) == (False, [], None)

    used = {box_of(region).start[0] for each in (cold, second) for region in each["regions"]}
    finish(helper, second["regions"])
    labelled(project, owner, volume=volume, test=Box((min(used), 0, 0), (min(used) + 1, 64, 128)))
    third = run()
    assert get(api, f"models/{third['model']['id']}")["parent"] == second["model"]
    listed = get(api, f"projects/{project.pk}/rounds")
    assert listed["curve"] == [2, 3], "the earlier round is scored on the new test region too"
    for each in listed["rounds"][1:]:
        evaluation = get(api, f"evaluations/{each['test_score']['evaluations'][0]}")
        assert each["test_score"]["jaccard"] == pytest.approx(evaluation["voxel"]["jaccard"])
        assert each["test_score"]["trained_on"] == evaluation["trained_on"]
    assert third["promoted"] == (third["validation_jaccard"] >= third["earlier_validation_jaccard"])

    with CaptureQueriesContext(connection) as three:
        get(api, f"projects/{project.pk}/rounds")
    Round.objects.filter(number__lt=3).delete()
    with CaptureQueriesContext(connection) as one:
        get(api, f"projects/{project.pk}/rounds")
    assert len(three) == len(one)


def test_labels_in_a_test_region_change_neither_the_model_nor_the_suggestions(api, owner, run):
    outcomes = []
    for inside_test in (LABELS, np.roll(LABELS, 11, axis=1) + 3):
        project = create_project(owner, name="Twin")
        labels = LABELS.copy()
        labels[RIGHT.slices] = inside_test[RIGHT.slices]
        # The training region reaches into the test region, and the rest of the imported mask counts as painted.
        labelled(project, owner, labels, train=Box((0, 0, 0), (2, 64, 100)), test=RIGHT)
        done = run(project)
        model = TrainedModel.objects.get(pk=done["model"]["id"]).load()
        suggested = [(box_of(region), region["reason"]) for region in done["regions"]]
        assert len(suggested) == 4 and not any(box.intersection(RIGHT) for box, _ in suggested)
        weights = {name: array.tobytes() for name, array in model.arrays.items()}
        outcomes.append((weights, model.instance_options, suggested, done["test_score"]["jaccard"]))
    assert outcomes[0][:3] == outcomes[1][:3]
    assert outcomes[0][3] != outcomes[1][3]


def test_a_prefill_is_the_prediction_and_counts_for_nothing_until_it_is_submitted(api, begun, run):
    before, valid = stored(begun), for_training(begun)[WHOLE.slices]
    done = run()
    predicted, after = stored(Layer.objects.get(pk=done["predictions"][0]["id"])), stored(begun)
    offered = np.zeros(IMAGE.shape, bool)
    for region in done["regions"]:
        offered[box_of(region).slices] = True
    assert ((after != 0) == np.where(offered, predicted != 0, before != 0)).all()
    assert (for_training(begun)[WHOLE.slices] == valid).all()

    kept, skipped, removed = [region for region in done["regions"] if after[box_of(region).slices].any()][:3]
    revision = begun.revision
    paint(api, begun, 0, offered)
    send(api, begun, "restore", revision=revision)
    assert (stored(begun) == after).all() and (for_training(begun)[WHOLE.slices] == valid).all()

    paint(api, begun, 77, box_of(skipped).start)
    post(api, f"regions/{kept['id']}/submit", 200)
    post(api, f"regions/{skipped['id']}/skip", 200, note="A fold")
    assert api.delete(f"/api/v1/regions/{removed['id']}/").status_code == 204
    valid[box_of(kept).slices] = valid[box_of(skipped).start] = True
    assert (for_training(begun)[WHOLE.slices] == valid).all()
    left = stored(begun)
    assert (left[box_of(kept).slices] == after[box_of(kept).slices]).all()
    assert left[box_of(skipped).slices].sum() == 77 and not left[box_of(removed).slices].any()

    places = get(api, f"predictions/{done['predictions'][0]['id']}/uncertain-places", labels=begun.pk)
    assert places and not any(box.holds(place["point"]) for place in places for box in (FIRST, box_of(kept)))


def test_a_prefill_that_someone_has_marked_complete_outlasts_its_region(api, owner, begun, run):
    regions, before = run()["regions"], stored(begun)
    paint(api, begun, 0, FIRST.slices)
    assert not get(api, f"projects/{begun.volume.project_id}/label-sets")[0]["has_mitochondria"]
    vouched, moved = [region for region in regions if before[box_of(region).slices].any()][:2]
    create_region(begun, owner, box=box_of(vouched), purpose="train")
    post(api, f"regions/{vouched['id']}/skip", 200, note="Done already")
    assert (
        api.patch(f"/api/v1/regions/{moved['id']}/", {"box": {"start": [0, 0, 0], "stop": [1, 9, 9]}}).status_code
        == 200
    )
    assert (stored(begun) == before)[box_of(vouched).slices].all() and not stored(begun)[box_of(moved).slices].any()


def test_a_worse_model_does_not_become_current_and_the_owner_can_choose(api, project, begun, run):
    first = run()
    finish(api, first["regions"])
    plan(api, project, steps=1, fine_tune=False, options=QUICK["options"] | {"learning_rate": 1e-7})
    second = run()
    assert second["validation_jaccard"] < second["earlier_validation_jaccard"] and not second["promoted"]
    (source,) = TrainedModel.objects.get(pk=second["model"]["id"]).sources.all()
    assert source.held_out and not any(Box(*map(tuple, box)).intersection(FIRST) for box in source.held_out)
    assert plan(api, project)["current_model"] == first["model"]["id"]
    assert plan(api, project, current_model=second["model"]["id"])["current_model"] == second["model"]["id"]


def test_the_next_round_starts_by_itself_once_the_regions_count(api, project, run):
    make_volume(project)
    plan(api, project, automatic=True)
    *most, last = run()["regions"]
    finish(api, most)
    chain.tend()
    assert project.rounds.count() == 1

    Policy.objects.create(project=project, approved_only=True)
    post(api, f"regions/{last['id']}/skip", 200, note="Torn")
    chain.tend()
    assert project.rounds.count() == 1
    for region in most:
        post(api, f"regions/{region['id']}/approve", 200, revision=Layer.objects.get().revision)
    chain.tend()
    chain.tend()
    second = project.rounds.get(number=2)
    assert post(api, f"rounds/{second.pk}/cancel", 200)["status"] == "cancelled"
    chain.tend()
    assert project.rounds.count() == 2


def test_a_double_click_starts_one_round_and_a_cancel_leaves_nothing(api, project, owner, begun, finished):
    plan(api, project, **QUICK, minutes=5)

    def click(_):
        client = APIClient()
        client.force_authenticate(owner)
        try:
            return client.post(f"/api/v1/projects/{project.pk}/rounds/")
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as threads:
        answers = list(threads.map(click, range(2)))
    assert sorted(answer.status_code for answer in answers) == [200, 202]
    (round_,), (job,) = Round.objects.all(), Job.objects.all()
    post(api, f"rounds/{round_.pk}/cancel", 200)
    assert finished(job).status == "cancelled"
    chain.tend()
    assert (Job.objects.count(), Region.objects.count(), plan(api, project)["current_model"]) == (1, 1, None)


def test_a_failed_job_ends_the_round_with_its_cause(api, project, owner, run):
    layer = make_layer(project, owner, volume=make_volume(project))
    paint(api, layer, 1, FIRST.slices)
    create_region(layer, owner, box=FIRST, purpose="train")
    assert "Train Round 1: Stack: No background is labelled" in run(status="failed")["message"]


def test_a_round_goes_on_without_a_volume_that_cannot_be_predicted(project, begun, run):
    broken = make_volume(project, name="Torn")
    shutil.rmtree(broken.path)
    done = run()
    assert [each["volume"] for each in done["predictions"]] == [str(begun.volume_id)]
    assert len(done["regions"]) == 4 and [cause.split(":")[0] for cause in done["skipped"]] == [
        "Predict Torn with Round 1"
    ]


def test_a_round_takes_its_score_from_an_evaluation_that_was_just_made_by_hand(api, project, owner, finished):
    truth = labelled(project, owner, train=FIRST, test=RIGHT)
    plan(api, project, **QUICK, steps=25, count=1, side_nm=320)
    round_ = Round.objects.get(pk=post(api, f"projects/{project.pk}/rounds")["id"])
    finished(round_.jobs.get())
    chain.tend()
    prediction = Layer.objects.get(pk=finished(round_.jobs.get()).result["layer"])
    by_hand = finished(start_evaluation(prediction, owner, truth=truth.pk)).result["evaluation"]
    assert ended(api, round_.pk)["test_score"]["evaluations"] == [by_hand]


def test_an_empty_pool_is_a_finished_state(project, owner, run):
    labelled(project, owner, train=WHOLE)
    done = run()
    assert (done["exhausted"], done["regions"], done["promoted"]) == (True, [], True)


def test_a_plan_refuses_what_is_not_the_projects(api, project, owner, client_as):
    assert "no images" in post(api, f"projects/{project.pk}/rounds", 400)["detail"]
    foreign = make_volume(create_project(owner, name="Other"))
    for change, cause in (
        ({"volumes": [foreign.pk]}, "not in this project"),
        ({"assignees": [client_as("viewer").user.pk]}, "may label"),
        ({"current_model": foreign.pk}, "not one of this project's"),
        ({"method": "magic"}, "no method"),
        ({"options": {"crop": 1}}, "crop"),
        ({"side_nm": "nan"}, "valid number"),
    ):
        assert cause in plan(api, project, 400, **change)["detail"]
    plan(api, project, options={"crop": 64}, steps=9)
    assert {"options": {}, "steps": None}.items() <= plan(api, project, method="forest", minutes=2).items()


def test_labelling_time_leaves_out_pauses_and_test_regions(api, project, owner, client_as):
    layer, other, began = make_layer(project, owner), client_as("annotator"), timezone.now()
    create_region(layer, owner, box=Box((3, 0, 0), (4, 300, 600)), purpose="test")
    for number, (client, second, z) in enumerate(
        [(api, 0, 0), (other, 5, 0), (api, 20, 0), (other, 12, 1), (api, 900, 0), (api, 930, 3), (api, 931, 0)]
    ):
        edit = paint(client, layer, 1, (z, number, 0))
        Edit.objects.filter(key=edit["key"]).update(created_at=began + timedelta(seconds=second))
    assert labelling_seconds([layer]) == 20 + 7 + 1


@pytest.mark.parametrize(
    ("voxels", "scores", "expected"),
    [
        ((1, 2), (0.8, 0.8), False),
        ((1, 2, 3), (0.7, 0.8, 0.8), False),
        ((1, 2, 3, 4), (0.7, 0.8, 0.805, 0.79), True),
        ((10, 10, 11), (0.8, 0.8, 0.8), False),
    ],
)
def test_levelling_off(voxels, scores, expected):
    assert has_levelled_off([CurvePoint(0, *pair) for pair in zip(voxels, scores, strict=True)]) is expected


def test_earlier_rounds_keep_their_outlines_and_only_the_maps_that_are_used(api, project, owner, begun, run, finished):
    others = {use: make_volume(project, IMAGE[:2], use) for use in ("copy", "review", "study", "variant", "released")}
    first = run()
    layers = {layer.volume_id: layer for layer in Round.objects.get().predictions.all()}
    used, spare = {use: layers[volume.pk] for use, volume in others.items()}, layers[begun.volume_id]
    post(api, f"volumes/{others['copy'].pk}/layers", 201, name="Proofread", copy_of=used["copy"].pk)
    finished(post(api, f"layers/{used['review'].pk}/reviews"))
    finished(post(api, f"layers/{used['study'].pk}/measurements"))
    finished(post(api, f"predictions/{used['variant'].pk}/variants", instance_options={"threshold": 0.6}))
    Prediction.objects.filter(pk=used["released"].pk).update(reading={})
    outlines, paths = stored(spare), [settings.DATA_DIR / store for store in spare.map_stores.values()]

    def next_round():
        plan(api, project, current_model=None)
        return run()

    second = next_round()
    wait_for(lambda: not any(path.exists() for path in paths))
    spare.refresh_from_db()
    assert spare.map_stores == {} and np.array_equal(stored(spare), outlines)
    newest = Layer.objects.filter(pk__in=[each["id"] for each in second["predictions"]])
    for layer in (*Layer.objects.filter(pk__in=[each.pk for each in used.values()]), *newest):
        assert len(layer.map_stores) == 2 and (settings.DATA_DIR / layer.probability).exists()
    assert verify(settings.DATA_DIR, connection).damaged == []
    assert "only its outlines" in post(api, f"predictions/{spare.pk}/variants", 400, instance_options={})["detail"]

    labelled(project, owner, volume=begun.volume, test=Box((7, 0, 0), (8, 64, 128)))
    third = next_round()
    curve = get(api, f"projects/{project.pk}/rounds")["curve"]
    assert curve == [each["number"] for each in (first, second, third)]

    archive = get(api, f"exports/{finished(post(api, f'projects/{project.pk}/exports')).pk}")
    other = create_project(owner, name="Other")
    upload = post(api, f"projects/{other.pk}/uploads", 201, files=[{"path": "lab.zip", "size": len(archive)}])
    api.put(f"/api/v1/uploads/{upload['id']}/files/0/", archive, content_type="application/octet-stream")
    assert (job := finished(post(api, f"uploads/{upload['id']}/import-project"))).status == "succeeded", job.message
    assert (
        get(api, f"projects/{other.pk}/predictions")["count"]
        == Prediction.objects.filter(model__project=project).count()
    )
