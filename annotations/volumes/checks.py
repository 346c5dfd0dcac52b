"""Checking the stacks that an earlier release imported."""

import logging
from collections.abc import Sequence
from uuid import UUID

from django.db.models import QuerySet

from annotations.volumes.models import Volume
from segmentation.alignment.checking import check_stack
from segmentation.alignment.findings import StackCheck
from segmentation.io import Pyramid
from segmentation.io.missing import closed_gaps
from segmentation.progress import Progress, silent, steps

logger = logging.getLogger(__name__)


def unchecked() -> QuerySet[Volume]:
    return Volume.everything.filter(stack_check__isnull=True, depth__gt=1)


def check_of(volume: Volume, progress: Progress = silent) -> StackCheck | None:
    """None if its store cannot be read. It does not use the database."""
    try:
        levels = Pyramid(volume.path).levels
        found = check_stack(levels[0], small=levels[-1], progress=progress)
    except (OSError, ValueError, KeyError, RuntimeError) as error:  # Whatever needs its pixels will tell the user.
        logger.warning("Volume %s could not be read: %s", volume.pk, error)
        return None
    left_out = [int(number) for number in volume.left_out.split()]
    return found.joined(StackCheck(closed_gaps=closed_gaps(volume.depth, volume.slice_numbers, left_out)))


def record(volume: UUID, check: StackCheck) -> None:
    Volume.everything.filter(pk=volume).update(stack_check=check.as_json())


def see_checked(volumes: Sequence[Volume], progress: Progress = silent) -> None:
    """For a job that cannot wait for the sweeper. It brings the volumes themselves up to date."""
    waiting = [volume for volume in volumes if volume.depth > 1 and volume.stack_check is None]
    for volume, report in zip(waiting, steps(progress, len(waiting)), strict=True):
        if check := check_of(volume, report):
            record(volume.pk, check)
            volume.stack_check = check.as_json()
