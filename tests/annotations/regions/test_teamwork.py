import uuid
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from annotations.regions.selection import for_training
from annotations.regions.services import split
from segmentation.grid import Box
from tests.support.layers import assert_tables_match, make_layer, paint, send, stored

SHAPE = (4, 60, 600)
LEFT = {"start": [1, 0, 0], "stop": [3, 60, 520]}


def post(client, route, status=200, **body):
    response = client.post(f"/api/v1/{route}/", body)
    assert response.status_code == status, response.content
    return response.json()


def get(client, route, **query):
    return client.get(f"/api/v1/{route}/", query).json()


def hand_out(client, layer, box=LEFT, status=201, **more):
    return post(client, f"layers/{layer.pk}/hand-out", status, box=box, purpose="train", **more)


def step(client, region, name, status=200, **body):
    return post(client, f"regions/{region['id']}/{name}", status, **body)


def test_pieces_tile_their_box_without_slivers():
    rng = np.random.default_rng(0)
    for _ in range(30):
        start, shape, largest = rng.integers(0, 9, 3), rng.integers(1, 30, 3), rng.integers(4, 20, 3)
        box, hits = Box(tuple(start), tuple(start + shape)), np.zeros((40, 40, 40), int)
        pieces = split(box, largest)
        for piece in pieces:
            hits[piece.slices] += 1
        sizes = np.array([piece.shape for piece in pieces])
        assert (hits[box.slices] == 1).all() and hits.sum() == box.size
        assert (sizes <= largest).all() and (np.ptp(sizes, axis=0) <= 1).all()


def test_someone_alone_waits_for_a_review_only_if_training_needs_approval(api, project, layer):
    def counts():
        work = get(api, "work")
        return work["submitted_count"], work["to_review_count"]

    hand_out(api, layer)
    step(api, post(api, "work/next")["region"], "submit")
    assert counts() == (0, 0)
    api.patch(f"/api/v1/projects/{project.pk}/review-policy/", {"approved_only": True})
    assert counts() == (1, 1)
    other = post(api, "projects", 201, name="Other")["id"]
    assert [get(api, "work", project=pk)["to_review_count"] for pk in (project.pk, other)] == [1, 0]


def test_a_region_goes_from_open_to_approved(api, layer, annotator, client_as):
    reviewer = client_as("reviewer")
    [region] = hand_out(api, layer, assignees=[annotator.user.pk], instructions="All of them")
    assert post(annotator, "work/next")["region"]["state"] == "in_progress"
    paint(annotator, layer, 1, np.s_[1, 5:9, 5:9])
    step(client_as("annotator"), region, "submit", 403)
    assert step(annotator, region, "submit")["steps"] == ["withdraw"]
    assert get(reviewer, "work")["to_review_count"] == get(annotator, "work")["submitted_count"] == 1

    paint(api, layer, 2, np.s_[0, :3, :3])
    assert step(reviewer, region, "request-changes", 400)["detail"] == "Say what should change."
    sent_back = step(reviewer, region, "request-changes", note="One is missing")
    assert (sent_back["complete"], sent_back["changed_since"]) == (False, 1)
    assert post(annotator, "work/next")["region"]["note"] == "One is missing"
    paint(annotator, layer, 3, np.s_[2, 20:30, 20:30])
    step(annotator, region, "submit")

    assert "has changed since revision 2" in step(reviewer, region, "approve", 400, revision=2)["detail"]
    assert "no revision 9" in step(reviewer, region, "approve", 400, revision=9)["detail"]
    paint(api, layer, 2, np.s_[::3, 30:33, :3])  # Around the region, but not in it.
    approved = step(reviewer, region, "approve", revision=3)
    assert (approved["approved_by"]["id"], approved["approved_revision"]) == (reviewer.user.pk, 3)
    assert "is approved" in step(annotator, region, "withdraw", 400)["detail"]
    steps = [event["step"] for event in get(api, f"regions/{region['id']}/events")]
    assert steps == ["hand-out", "start", "submit", "request-changes", "submit", "approve"]


@pytest.mark.parametrize("state", ["submitted", "approved"])
def test_no_route_changes_a_frozen_voxel(api, layer, annotator, state):
    [region] = hand_out(api, layer)
    paint(api, layer, 2, np.s_[0::3, 40:50, 40:50])
    paint(api, layer, 1, np.s_[1, 30:33, 30:33])
    ring = np.zeros(SHAPE, bool)
    ring[1, 5:20, 505:540], ring[1, 10:12, 510:512] = True, False
    last = paint(api, layer, 1, ring)
    step(annotator, region, "submit")
    if state == "approved":
        step(api, region, "approve", revision=3)
    before = stored(layer)

    attempts = {
        "edits": {"strokes": [{"value": 5, "runs": [0, 0, 0, 9, 2, 59, 519, 9]}]},
        "undo": {"undoes": last["key"]},
        "restore": {"revision": 0},
        "operations/merge": {"ids": [1, 2], "into": 2},
        "operations/delete": {"ids": [1]},
        "operations/split-parts": {"id": 1},
        "operations/split-seeds": {"id": 1, "seeds": [[[1, 6, 506]], [[1, 18, 515]]]},
        "operations/interpolate": {"id": 2},
        "operations/copy-slice": {"from_z": 0, "to_z": 1},
        "operations/flood-fill": {"value": 7, "seed": [1, 10, 510]},
        "operations/fill-holes": {"id": 1, "z": 1},
        **{f"operations/{name}": {"id": 1, "z": 1, "radius": 2} for name in ("smooth", "grow", "shrink")},
    }
    for route, body in attempts.items():
        assert f"region 1, which is {state}" in send(api, layer, route, 400, **body)["detail"], route
    assert layer.revision == 3
    assert np.array_equal(stored(layer), before)
    assert_tables_match(layer, before)
    assert paint(api, layer, 1, np.s_[1, 6, 515:560])["voxels"] == 20  # Inside the region it changes nothing.


def test_a_frozen_region_cannot_be_moved_or_removed_to_get_at_its_voxels(api, layer, annotator):
    region = post(annotator, f"layers/{layer.pk}/regions", 201, box=LEFT, purpose="train")
    step(api, region, "approve", revision=0)
    route, smaller = f"/api/v1/regions/{region['id']}/", {"start": [1, 0, 0], "stop": [2, 1, 1]}
    assert annotator.delete(route).status_code == annotator.patch(route, {"box": smaller}).status_code == 403
    assert api.patch(route, {"box": smaller}).status_code == api.patch(route, {"complete": False}).status_code == 400
    assert step(api, region, "request-changes", note="Again")["assignee"]["id"] == annotator.user.pk


def test_a_late_stroke_is_kept_for_its_author_until_it_is_applied(api, layer, annotator):
    [region] = hand_out(api, layer)
    step(api, region, "submit")
    body = {"key": str(uuid.uuid4()), "tool": "brush", "strokes": [{"value": 4, "runs": [1, 2, 3, 10]}]}
    for _ in range(2):
        post(annotator, f"layers/{layer.pk}/edits", 400, **body)
    [late] = get(annotator, f"layers/{layer.pk}/late-strokes")
    assert get(api, f"layers/{layer.pk}/late-strokes") == []
    assert api.get(f"/api/v1/late-strokes/{late['id']}/").status_code == 404

    step(api, region, "withdraw")
    whole = get(annotator, f"late-strokes/{late['id']}")
    assert send(annotator, layer, "edits", key=whole["key"], strokes=whole["strokes"])["voxels"] == 10
    assert get(annotator, f"layers/{layer.pk}/late-strokes") == []


def test_work_is_shared_out_skipped_and_reassigned(api, layer, annotator, client_as):
    other = client_as("annotator")
    regions = hand_out(api, layer, piece=[1, 60, 300], assignees=[annotator.user.pk, other.user.pk])
    assert [region["assignee"]["id"] for region in regions] == [annotator.user.pk] * 2 + [other.user.pk] * 2
    assert "overlaps region 1" in hand_out(api, layer, status=400)["detail"]
    assert "may label" in hand_out(api, layer, status=400, assignees=[client_as("viewer").user.pk])["detail"]
    assert "62,400 regions" in hand_out(api, layer, status=400, piece=[1, 1, 1])["detail"]

    step(annotator, regions[0], "skip", 400)
    step(annotator, regions[0], "skip", note="A fold")
    step(api, regions[1], "assign", assignee=other.user.pk)
    assert post(annotator, "work/next")["region"] is None
    step(api, regions[0], "reopen")
    assert get(annotator, "work")["pool_count"] == 1
    elsewhere = post(other, "projects", 201, name="Elsewhere")["id"]
    assert post(other, "work/next", project=elsewhere)["region"] is None
    assert post(other, "work/next", project=str(layer.volume.project_id))["region"]["number"] == 2
    assert post(annotator, "work/next")["region"]["number"] == 1
    assert get(client_as(None), "work")["pool_count"] == 0


@pytest.mark.django_db(transaction=True)
def test_people_who_ask_at_once_get_different_regions(api, layer, client_as):
    hand_out(api, layer, piece=[1, 60, 300])

    def take(client):
        try:
            return post(client, "work/next")["region"]
        finally:
            connection.close()

    with ThreadPoolExecutor(5) as pool:
        taken = list(pool.map(take, [client_as("annotator") for _ in range(5)]))
    assert sorted(region["number"] if region else 0 for region in taken) == [0, 1, 2, 3, 4]


def test_a_project_can_train_on_approved_regions_only(api, project, layer):
    first, second = hand_out(api, layer, piece=[1, 60, 600])
    paint(api, layer, 1, np.s_[0, :2, :2])

    def learned():
        return for_training(layer)[:, :, :].sum(axis=(1, 2)).tolist()

    assert learned() == [4, 0, 0, 0]
    for region in (first, second):
        step(api, region, "submit")
    step(api, first, "approve", revision=1)
    assert learned() == [4, 31200, 31200, 0]
    api.patch(f"/api/v1/projects/{project.pk}/review-policy/", {"approved_only": True})
    assert learned() == [0, 31200, 0, 0]


def test_comments_are_pinned_answered_and_resolved(api, layer, annotator):
    paint(api, layer, 8, np.s_[2, 10:13, 20:23])
    route = f"layers/{layer.pk}/comments"
    for body in ({}, {"point": [4, 0, 0]}, {"instance": 9}):
        post(annotator, route, 400, text="Here", **body)
    comment = post(annotator, route, 201, text="Two?", instance=8)
    assert comment["point"] == [2, 11, 21]
    post(api, f"comments/{comment['id']}/replies", 201, text="One")
    annotator.patch(f"/api/v1/comments/{comment['id']}/", {"resolved": True})
    [seen] = get(api, route)
    assert (seen["resolved_by"]["id"], [reply["text"] for reply in seen["replies"]]) == (annotator.user.pk, ["One"])
    assert annotator.delete(f"/api/v1/comments/{comment['id']}/").status_code == 403
    assert api.delete(f"/api/v1/comments/{comment['id']}/").status_code == 204


def test_the_dashboard_and_the_lists_count_rightly_in_a_fixed_number_of_queries(api, project, owner, client_as):
    def busy_layer():
        layer, annotator = make_layer(project, owner, SHAPE), client_as("annotator")
        first, *_ = hand_out(api, layer, piece=[1, 60, 600])
        for value in (1, 2):
            paint(annotator, layer, value, np.s_[1, 0, 0])
        post(annotator, f"layers/{layer.pk}/comments", 201, text="Here", point=[0, 0, 0])
        step(annotator, first, "submit", note="Done")
        return layer

    def queries():
        with CaptureQueriesContext(connection) as made:
            for route in (f"projects/{project.pk}/dashboard", f"projects/{project.pk}/regions", "work"):
                get(api, route)
        return len(made)

    busy_layer()
    few = queries()
    busy_layer()
    api.delete(f"/api/v1/layers/{busy_layer().pk}/")
    assert queries() == few

    board = get(api, f"projects/{project.pk}/dashboard")
    assert (board["regions"]["submitted"], board["regions"]["open"], board["pool"]) == (2, 2, 2)
    assert sorted((p["regions"]["submitted"], p["edits"]) for p in board["people"]) == [(0, 0), (0, 0), (1, 2), (1, 2)]
    happened = [(entry["action"], entry["count"]) for entry in board["activity"]]
    assert happened == [("submit", 1), ("comment", 1), ("edit", 2), ("hand-out", 2)] * 2
    assert get(api, f"projects/{project.pk}/regions", state="open")["count"] == 2
