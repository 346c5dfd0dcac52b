from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView

from mitoweb import pages

_API = [
    "mitoweb.accounts.urls",
    "mitoweb.projects.urls",
    "mitoweb.jobs.urls",
    "annotations.volumes.urls",
    "annotations.labels.urls",
    "annotations.labels.transfer.urls",
    "annotations.regions.urls",
    "annotations.assist.urls",
    "annotations.training.urls",
    "annotations.predictions.urls",
    "annotations.evaluations.urls",
    "annotations.proofreading.urls",
    "annotations.measurements.urls",
    "annotations.studies.urls",
    "annotations.rounds.urls",
    "annotations.quickstart.urls",
    "annotations.reports.urls",
    "annotations.archives.urls",
    "annotations.stacks.urls",
    "annotations.demo.urls",
]

urlpatterns = [
    *(path("api/v1/", include(module)) for module in _API),
    path("api/schema/", SpectacularAPIView.as_view()),
    path("healthz", pages.health),
    re_path(r"^(?!api/|assets/)", pages.frontend),
]

handler400 = pages.bad_request
handler404 = pages.not_found
handler500 = pages.server_error
