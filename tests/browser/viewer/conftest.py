import pytest

from tests.browser.viewer.stacks import Lab


@pytest.fixture(scope="session")
def lab(server):
    return Lab(server)


@pytest.fixture
def labels(lab):
    return lab.labels()


@pytest.fixture
def viewer(page, lab, labels):
    """The brush in hand, on an empty layer."""
    return lab.painter(page, labels)
