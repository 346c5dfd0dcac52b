"""Shorthand for what a user does on any page."""


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def choose(page, subject, item):
    page.get_by_role("button", name=f"More for {subject}").click()
    page.get_by_role("menuitem", name=item).click()


def downloaded(page, act):
    with page.expect_download() as download:
        act()
    return download.value.path()
