import uuid

from playwright.sync_api import expect

from tests.support.pages import choose

AWKWARD = '<img src=x onerror="alert(1)"> & “µ”'


def test_a_project_is_made_and_renamed_and_its_name_stays_text(page, server):
    page.goto(server.url)
    expect(page.get_by_role("button", name="New project")).to_be_visible()
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Skip to the page")).to_be_in_viewport()
    page.keyboard.press("Enter")
    expect(page.get_by_role("main")).to_be_focused()
    page.get_by_role("button", name="New project").click()
    page.keyboard.type("Liver")
    page.keyboard.press("Enter")
    choose(page, "this project", "Edit name")
    page.get_by_label("Name").fill(AWKWARD)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(AWKWARD)
    page.get_by_role("link", name="Projects").click()
    expect(page.get_by_role("link", name=AWKWARD)).to_be_visible()


def test_an_owner_adds_promotes_and_removes_members(page, server, tolerated):
    tolerated.append(r"400 .*members")
    elsewhere, project = (server.owner.post("projects/", {"name": name}) for name in ("Elsewhere", "Heart"))
    name = server.owner.invite(elsewhere["id"], "viewer").user["username"]

    def roles():
        return [member["role"] for member in server.owner.get(f"projects/{project['id']}/members/")]

    page.goto(f"{server.url}/projects/{project['id']}")
    page.get_by_role("tab", name="Members").click()
    page.get_by_role("button", name="Add by username").click()
    page.get_by_label("Username").fill("nobody")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Nobody has the username “nobody”")
    page.get_by_label("Username").fill(name)
    page.keyboard.press("Enter")
    page.get_by_label(f"Role of {name}").select_option("reviewer")
    expect(page.get_by_label(f"Role of {name}")).to_have_value("reviewer")
    assert roles() == ["owner", "reviewer"]

    page.get_by_role("button", name=f"Remove {name}").click()
    page.get_by_role("button", name="Remove", exact=True).click()
    expect(page.get_by_role("row", name=name)).to_have_count(0)
    assert roles() == ["owner"]


def test_wrong_addresses_and_a_lost_server_say_what_to_do(page, server, tolerated):
    tolerated += [r"404 .*projects", r"ERR_FAILED"]
    for path in ("no/such/page", "projects/%E0", f"projects/{uuid.uuid4()}"):
        page.goto(f"{server.url}/{path}")
        expect(page.get_by_role("link", name="Go to your projects")).to_be_visible()
    page.route("**/api/v1/projects/", lambda route: route.abort(), times=1)
    page.get_by_role("link", name="Go to your projects").click()
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    page.get_by_role("button", name="Try again").click()
    expect(page.get_by_role("button", name="New project")).to_be_visible()


def test_the_demo_can_be_cancelled_and_retried_and_then_leads_to_training(page, server):
    page.goto("/")
    page.get_by_role("button", name="Make a demo project").click()
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("tab", name="Jobs").click()
    expect(page.get_by_text("Cancelled")).to_be_visible()
    page.get_by_role("button", name="Retry").click()
    page.get_by_role("tab", name="Volumes").click()
    expect(page.get_by_role("table", name="Volumes")).to_contain_text("Synthetic")
    page.locator("[aria-current=step]").get_by_role("link", name="Train").click()
    expect(page.get_by_text("True labels")).to_be_visible()
