"""Django's settings. The environment variables read here are listed in docs/deployment.md."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from mitoweb import clock, data_folder
from mitoweb.upkeep import sqlite
from segmentation.errors import InputError

clock.sharpen()

DATA_DIR = data_folder.locate()
data_folder.prepare(DATA_DIR)
FRONTEND_DIR = Path(__file__).parent / "static"

SECRET_KEY = data_folder.secret_key(DATA_DIR)
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += [host.strip() for host in os.environ.get("MITOWEB_ALLOWED_HOSTS", "").split(",") if host.strip()]

SITE_URL = os.environ.get("MITOWEB_URL", "").rstrip("/")
"""The address that people use, where a proxy stands in front."""
if SITE_URL:
    _site = urlsplit(SITE_URL)
    if _site.scheme not in ("http", "https") or not _site.hostname or _site.path:
        raise InputError(
            f"MITOWEB_URL is {SITE_URL!r}. Give an address with no path, such as https://mito.lab.example."
        )
    ALLOWED_HOSTS.append(_site.hostname)
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
if SITE_URL.startswith("https:"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

NEUROGLANCER_URL = os.environ.get("MITOWEB_NEUROGLANCER_URL", "https://neuroglancer-demo.appspot.com/").strip()
"""Where browsers open share links. The site itself never asks anything of it."""
if NEUROGLANCER_URL == "off":
    NEUROGLANCER_URL = ""
elif not re.fullmatch(r"https?://[^\s/#?@]+(/[^\s#]*)?", NEUROGLANCER_URL):
    raise InputError(
        f"MITOWEB_NEUROGLANCER_URL is {NEUROGLANCER_URL!r}. Give an address such as https://ng.lab.example/, or off."
    )

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "rest_framework",
    "drf_spectacular",
    "mitoweb.accounts",
    "mitoweb.projects",
    "mitoweb.jobs",
    "mitoweb.upkeep",
    "annotations.volumes",
    "annotations.labels",
    "annotations.regions",
    "annotations.learning",
    "annotations.assist",
    "annotations.training",
    "annotations.predictions",
    "annotations.evaluations",
    "annotations.proofreading",
    "annotations.measurements",
    "annotations.studies",
    "annotations.rounds",
    "annotations.quickstart",
    "annotations.archives",
    "annotations.stacks",
    "annotations.demo",
]
MIDDLEWARE = [
    "mitoweb.pages.guard",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "mitoweb.upkeep.middleware.watch",
    "mitoweb.accounts.sessions.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "mitoweb.urls"
USE_I18N = False
TIME_ZONE = "UTC"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

STATIC_URL = None
WHITENOISE_ROOT = FRONTEND_DIR if FRONTEND_DIR.is_dir() else None
WHITENOISE_IMMUTABLE_FILE_TEST = r"^/assets/"

_database: dict[str, Any]
if os.environ.get("DATABASE_URL"):
    _database = dict(dj_database_url.config())
else:
    _database = {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / data_folder.DATABASE_FILE}
if _database["ENGINE"] == "django.db.backends.sqlite3":
    _database["OPTIONS"] = {
        "init_command": sqlite.pragmas(),
        # A transaction that starts as a reader cannot wait for the write lock, and fails with "database is locked".
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
    }
DATABASES = {"default": _database | {"CONN_MAX_AGE": None, "CONN_HEALTH_CHECKS": True}}

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["mitoweb.accounts.sessions.Backend"]  # Sessions store this name.
SESSION_ENGINE = "mitoweb.accounts.sessions"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword")
]
# Cookies ignore the port, so Django's own names would clash with any other Django site on the same machine.
SESSION_COOKIE_NAME = "mitoweb_session"
CSRF_COOKIE_NAME = "mitoweb_csrf"
SESSION_COOKIE_AGE = 30 * 24 * 3600
DATA_UPLOAD_MAX_MEMORY_SIZE = int(float(os.environ.get("MITOWEB_MAX_REQUEST_BYTES") or 64 * 2**20))

REST_FRAMEWORK = {
    # Tokens first: their challenge makes a missing login 401, which the save queue tells apart from 403.
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "mitoweb.accounts.authentication.TokenAuthentication",
        "mitoweb.accounts.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["mitoweb.bodies.JSONParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "mitoweb.api.LenientNegotiation",
    "DEFAULT_SCHEMA_CLASS": "mitoweb.schema.Schema",
    "EXCEPTION_HANDLER": "mitoweb.api.explain",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Mitoweb",
    "VERSION": "1",
    "DESCRIPTION": "Axes are Z, Y, X and sizes are nanometres. An error has `detail`, and may have `fields`.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "POSTPROCESSING_HOOKS": [],
}

CELERY_BROKER_URL = os.environ.get("CELERY_BROKER_URL", "")
JOB_SILENCE_SECONDS = float(os.environ.get("MITOWEB_JOB_SILENCE_SECONDS", 60))
"""A running job with no heartbeat for this long has lost its worker."""
JOB_NUDGE_SECONDS = JOB_SILENCE_SECONDS / 3
"""A waiting job's message is sent again after this long, in case it was lost."""
JOB_MAX_CRASHES = 3

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}},
}
