"""The site's settings on a throwaway data folder, which the workers that tests start share."""

import atexit
import os
import shutil
import tempfile

if "MITOWEB_TEST_WORKER" not in os.environ:
    os.environ["MITOWEB_DATA_DIR"] = tempfile.mkdtemp(prefix="mitoweb-tests-")
    atexit.register(shutil.rmtree, os.environ["MITOWEB_DATA_DIR"], ignore_errors=True)

from mitoweb.settings import *  # noqa: F403
from mitoweb.settings import DATA_DIR, DATABASES, INSTALLED_APPS

_database = DATABASES["default"]
_name = _database["NAME"] if "sqlite" in _database["ENGINE"] else "test_" + DATA_DIR.name.replace("-", "_")
_database["TEST"] = {"NAME": str(_name)}
if "MITOWEB_TEST_WORKER" in os.environ:
    _database["NAME"] = _name

INSTALLED_APPS = [*INSTALLED_APPS, "tests.probe"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
