import secrets

import pytest
from django.conf import settings
from django.http import FileResponse
from rest_framework.test import APIClient

from mitoweb.accounts.models import User
from mitoweb.jobs.models import UNFINISHED, Job
from mitoweb.projects.models import Member
from mitoweb.projects.services import create_project
from tests.support import windows_rules
from tests.support.processes import Server, start_worker, wait_for

# What `scripts/test --quick` leaves out: tests that start a whole site or a browser, build a wheel, or train at length.
_SLOW = tuple(
    f"tests/{start}"
    for start in (
        "browser/", "faults/", "released/", "test_docs", "test_package", "mitoweb/test_deployment",
        "mitoweb/test_queries", "mitoweb/test_serve", "mitoweb/test_upkeep", "annotations/test_random_work",
        "annotations/demo/", "annotations/rounds/", "segmentation/methods/contour/test_pipeline",
        "segmentation/methods/crf/test_method", "segmentation/methods/forest/test_cascade",
        "segmentation/methods/test_networks", "segmentation/methods/test_trainer", "annotations/training/",
        "annotations/labels/test_random_history", "mitoweb/test_jobs", "mitoweb/test_sharing",
        "segmentation/methods/test_devices", "mitoweb/test_doctor", "mitoweb/test_study_command", "mitoweb/test_client",
    )
)  # fmt: skip


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"db", "transactional_db"} & set(item.fixturenames) or item.get_closest_marker("django_db"):
            item.add_marker("database")
        if item.nodeid.startswith(_SLOW):
            item.add_marker("slow")


class _Downloading(APIClient):
    """Reads a file to its end, as a browser does. Otherwise it stays open until the garbage collector runs."""

    def request(self, **asked):
        response = super().request(**asked)
        if isinstance(response, FileResponse):
            response.streaming_content = list(response.streaming_content)
        return response


@pytest.fixture(autouse=True)
def _as_windows_allows():
    yield
    assert not (broken := windows_rules.take(settings.WINDOWS_REPORT)), "Windows refuses this:\n" + "\n".join(broken)


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """Each of pytest-xdist's processes has a database of its own already, under the name that its workers know."""


@pytest.fixture
def owner(db):
    return User.objects.create(username="owner")


@pytest.fixture
def project(owner):
    return create_project(owner, name="Hippocampus")


@pytest.fixture
def client_as(project):
    """Make an API client for a new member with the given role, or for an outsider with None. It has `.user`."""

    def make(role):
        client = _Downloading()
        client.user = User.objects.create(username=f"{role}-{secrets.token_hex(3)}")
        if role:
            Member.objects.create(project=project, user=client.user, role=role)
        client.force_authenticate(client.user)
        return client

    return make


@pytest.fixture
def api(owner):
    """An API client for the owner."""
    client = _Downloading()
    client.user = owner
    client.force_authenticate(owner)
    return client


@pytest.fixture(scope="session")
def _worker(django_db_setup):
    process = start_worker()
    yield process
    process.kill()
    process.wait()


@pytest.fixture
def finished(transactional_db, _worker):
    """Wait for a real Celery worker to end a job (a Job, its JSON or its id), and return the Job."""

    def wait(job):
        pk = job["id"] if isinstance(job, dict) else getattr(job, "pk", job)

        def ended():
            assert _worker.poll() is None, "the worker died"
            return Job.objects.filter(pk=pk).exclude(status__in=UNFINISHED).first()

        return wait_for(ended, 240)

    return wait


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A whole site that tests share, each in projects of its own. A test that stops a server starts its own."""
    with Server(tmp_path_factory.mktemp("site")) as running:
        running.first_account()
        yield running
