from mitoweb.accounts.models import Invitation


def test_a_list_shows_only_ones_own_projects_with_ones_own_role(api, client_as):
    annotator, outsider = client_as("annotator"), client_as(None)
    outsider.post("/api/v1/projects/", {"name": "<b>Other</b>"})
    lists = [client.get("/api/v1/projects/").json() for client in (api, annotator, outsider)]
    assert [[(row["name"], row["role"]) for row in rows] for rows in lists] == [
        [("Hippocampus", "owner")],
        [("Hippocampus", "annotator")],
        [("<b>Other</b>", "owner")],
    ]


def test_members_come_and_go_but_an_owner_stays(api, client_as, project):
    url, newcomer = f"/api/v1/projects/{project.pk}/", client_as(None)
    assert "invitation link" in api.post(f"{url}members/", {"username": "nobody", "role": "viewer"}).json()["detail"]
    added = api.post(f"{url}members/", {"username": newcomer.user.username.upper(), "role": "viewer"}).json()
    assert newcomer.get(url).json()["can"] == ["view"]
    first = f"/api/v1/members/{api.get(f'{url}members/').json()[0]['id']}/"
    assert "needs an owner" in api.patch(first, {"role": "viewer"}).json()["detail"]
    assert api.delete(first).status_code == 400

    api.patch(f"/api/v1/members/{added['id']}/", {"role": "owner"})
    api.post(f"{url}invitations/", {"role": "owner"})
    assert newcomer.delete(first).status_code == 204
    assert api.get(url).status_code == 404
    assert not Invitation.objects.exists()


def test_a_refusal_is_a_sentence_that_names_the_field(api):
    assert api.post("/api/v1/projects/", {"name": ""}).json() == {
        "detail": "Name: This field may not be blank.",
        "fields": {"name": ["This field may not be blank."]},
    }
    assert api.post("/api/v1/projects/", ["name"]).status_code == 400
