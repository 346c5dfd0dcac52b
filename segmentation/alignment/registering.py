"""Finding how each section of a stack must be moved to lie on its neighbours."""

import math
from dataclasses import dataclass

import numpy as np

from segmentation.alignment._chain import LEAST_SIDE, chain_of
from segmentation.alignment._course import course_of
from segmentation.alignment._matching import Matcher
from segmentation.errors import InputError
from segmentation.grid import Readable
from segmentation.progress import Progress, silent

_SIDE = 256

Pose = tuple[int, int, float]
"""Where a section lies: the Y and X of the tissue's middle from the slice's, and its anticlockwise turn in degrees."""


@dataclass(frozen=True)
class Registration:
    poses: list[Pose]
    """For each slice."""
    unmatched: list[int]
    """The slices that could not be matched to the one before, and whose poses are guessed from their neighbours'."""


def register(image: Readable, name: str, *, rotate: bool = False, progress: Progress = silent) -> Registration:
    """Of a (Z, Y, X) image, which is read once. Shifts are whole pixels, so that no grey or label is blended."""
    depth = image.shape[0]
    if depth < 2:
        raise InputError(f"{name}: it is a single image, and only a stack can be aligned.")
    if min(image.shape[1:]) < LEAST_SIDE:
        raise InputError(f"{name}: its slices are under {LEAST_SIDE} pixels across, which is too little to align.")
    matcher = Matcher(image, _SIDE, turning=rotate)
    links = chain_of(matcher, progress, "Matching the sections").links
    if not links:
        causes = "unrelated pictures or masks" if rotate else "rotated (--rotate), or be unrelated pictures or masks"
        raise InputError(f"{name}: its slices do not match their neighbours. They may be {causes}.")
    course, _ = course_of(matcher, links)
    matched = {next(iter(links))[0], *(second for (_, second), link in links.items() if link.likeness)}
    shifts = _rounded(course[:, :2]).tolist()
    poses = [(y, x, round(math.degrees(angle), 3)) for (y, x), angle in zip(shifts, course[:, 2], strict=True)]
    return Registration(poses, sorted(set(range(depth)) - matched))


def _rounded(shifts: np.ndarray) -> np.ndarray:
    """Around their usual fraction, so that sections which lie alike do not fall on either side of a half."""
    usual = np.angle(np.exp(1j * math.tau * shifts).sum(axis=0)) / math.tau
    return np.asarray(np.rint(shifts - usual), int)
