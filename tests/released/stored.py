"""The stored site of the first release, served without workers."""

import tarfile
from contextlib import contextmanager

from tests.released.test_compatibility import RELEASES
from tests.support.processes import PASSWORD, Api, Server


class _WebOnly(Server):
    def arguments(self):
        return [*super().arguments(), "--web-only"]


@contextmanager
def as_its_owner(folder):
    with tarfile.open(RELEASES[0] / "data.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    with _WebOnly(folder) as site:
        client = Api(site.url)
        client.post("session/", {"username": "owner", "password": PASSWORD})
        yield client
    assert "Traceback" not in site.log.read_text()
