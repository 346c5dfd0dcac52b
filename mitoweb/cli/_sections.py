"""The check of a stack's sections, for the commands that read an image."""

from segmentation.alignment.checking import check_stack
from segmentation.alignment.findings import StackCheck
from segmentation.io import Source
from segmentation.io.missing import known_faults
from segmentation.progress import Progress


def check_of(image: Source, progress: Progress) -> StackCheck:
    """What its pixels show, with what its files tell."""
    return check_stack(image.array, progress=progress).joined(known_faults(image))
