"""What every route does with a script's slips."""

import json

import pytest
from rest_framework.test import APIClient

FILE = {"path": "a.tif", "size": 1}


@pytest.mark.parametrize(
    ("route", "body", "detail"),
    [
        ("invitations/", {"role": "viewer", "days": 1}, "This request takes no field 'days', only role."),
        ("invitations/", {"role": "viewer", "expires_at": 1}, "This request takes no field 'expires_at', only role."),
        ("uploads/", {"files": [FILE | {"name": "a"}]}, "files takes no field 'name', only path, size, modified."),
        ("rounds/", {"minutes": 1}, "This request takes no field 'minutes', nor any other."),
        ("rounds/", {"\ud800": 1}, r"This request takes no field '\ud800', nor any other."),
        ("invitations/", {"role": "\ud800"}, "Role: Choose one of: owner, reviewer, annotator, viewer."),
    ],
)
def test_a_wrong_name_is_refused_with_the_right_ones(api, project, route, body, detail):
    response = api.post(f"/api/v1/projects/{project.pk}/{route}", json.dumps(body), content_type="application/json")
    assert (response.status_code, response.json()["detail"]) == (400, detail)


def test_an_unknown_filter_is_refused_but_paging_is_not(api, project):
    jobs = f"/api/v1/projects/{project.pk}/jobs/"
    assert "only kind, unfinished" in api.get(jobs, {"status": "failed"}).json()["detail"]
    assert api.get(jobs, {"kind": "train", "limit": 1, "offset": 0}).status_code == 200


def test_a_post_without_the_last_slash_is_redirected_as_a_post(api):
    response = api.post("/api/v1/projects", {"name": "Cortex"})
    assert (response.status_code, response["Location"]) == (308, "/api/v1/projects/")


def test_a_wrong_header_is_answered_with_the_right_one(api):
    assert "Authorization: Token" in APIClient().get("/api/v1/work/", HTTP_AUTHORIZATION="Bearer a").json()["detail"]
    assert "application/json" in api.post("/api/v1/projects/", {"name": "Cortex"}, "multipart").json()["detail"]
