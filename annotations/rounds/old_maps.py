"""Giving back the room that earlier rounds' maps take, which is nearly all of a prediction's.

Their outlines stay, so that they can be scored again when the test labels change.
"""

import logging
from contextlib import ExitStack
from pathlib import Path

import filelock
from django.conf import settings
from django.db import Error, transaction
from django.db.models import Exists, OuterRef, QuerySet

from annotations.labels.models import Layer
from annotations.measurements.models import ChosenSource, Measurement
from annotations.proofreading.models import PredictionReview
from annotations.rounds import plans
from annotations.rounds.models import Round
from mitoweb import data_folder
from mitoweb.bulk import groups, with_pauses
from mitoweb.jobs.models import Job
from mitoweb.projects.models import Project
from mitoweb.upkeep import stores, tie
from segmentation.errors import InputError

logger = logging.getLogger(__name__)

_AT_ONCE = 100


def drop_old_maps(latest: Round) -> None:
    """After a round. What cannot go now, as during a backup, goes after the next."""
    try:
        with data_folder.removal_lock(Path(settings.DATA_DIR)).acquire(timeout=0):
            tie.check()
            for group in with_pauses(groups(list(_spare(latest).values_list("pk", flat=True)), _AT_ONCE)):
                with ExitStack() as after_the_commit, transaction.atomic():
                    Project.everything.select_for_update().get(pk=latest.project_id)
                    busy = _in_jobs(latest)
                    layers = [layer for layer in _spare(latest).filter(pk__in=group) if str(layer.pk) not in busy]
                    names = [store for layer in layers for store in layer.map_stores.values()]
                    after_the_commit.enter_context(stores.removing(names))
                    Layer.everything.filter(pk__in=[layer.pk for layer in layers]).update(probability="", maps={})
    except filelock.Timeout:
        pass
    except (Error, InputError, OSError) as error:  # The round has succeeded all the same.
        logger.warning("The maps of earlier rounds were kept: %s", error)


def _spare(latest: Round) -> QuerySet[Layer]:
    """The predictions of earlier rounds that nothing uses. What is in the bin may come back, and so counts as a use."""
    earlier = Round.objects.filter(project=latest.project_id, number__lt=latest.number)
    if current := plans.plan_of(latest.project).current_model:
        earlier = earlier.exclude(pk__in=latest.project.rounds.filter(model=current).order_by("-number")[:1])
    siblings = Layer.everything.filter(volume=OuterRef("volume")).exclude(pk=OuterRef("pk"))
    uses = (
        siblings.filter(base=OuterRef("base")),
        siblings.filter(probability=OuterRef("probability")),
        PredictionReview.everything.filter(prediction=OuterRef("pk")),
        Measurement.everything.filter(layer=OuterRef("pk")),
        ChosenSource.objects.filter(layer=OuterRef("pk")),
    )
    layers = Layer.objects.filter(pk__in=earlier.values("predictions")).exclude(probability="")
    # Release 0.1, which recorded no reading, promised to keep its predictions whole.
    return layers.filter(*(~Exists(use) for use in uses), prediction__reading__has_key="pixel_area")


def _in_jobs(latest: Round) -> set[str]:
    unfinished = Job.objects.filter(project=latest.project_id, finished_at=None)
    return {pk for uses in unfinished.values_list("uses", flat=True) for pk in uses}
