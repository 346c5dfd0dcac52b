"""Finding how each section of a stack must be moved to lie on its neighbours."""

import math
from dataclasses import replace

import numpy as np

from segmentation.alignment._chain import LEAST_SIDE, chain_of
from segmentation.alignment._course import course_of
from segmentation.alignment._matching import Matcher
from segmentation.alignment._pixels import cropped
from segmentation.alignment.derivation import Derivation
from segmentation.alignment.findings import StackCheck
from segmentation.errors import InputError
from segmentation.grid import Readable
from segmentation.progress import Progress, silent

_SIDE = 256
_SEARCHED_FOR_PADDING = 8


def aligned(
    derivation: Derivation, source: Readable, name: str, *, rotate: bool = False, progress: Progress = silent
) -> tuple[Derivation, StackCheck]:
    """The same derivation of a (Z, Y, X) image, which now aligns its crop too, and the faults that this cannot mend.

    The image is read once. Shifts are whole pixels, so that no grey or label is blended.
    """
    image, first = cropped(source, derivation.crop), derivation.start[0]
    if image.shape[0] < 2:
        raise InputError(f"{name}: it is a single image, and only a stack can be aligned.")
    if min(image.shape[1:]) < LEAST_SIDE:
        raise InputError(f"{name}: its slices are under {LEAST_SIDE} pixels across, which is too little to align.")
    matcher = Matcher(image, _SIDE, turning=rotate)
    chain = chain_of(matcher, progress, "Matching the sections")
    if not chain.links:
        turned = "" if rotate else " If they are rotated, correct that too (--rotate)."
        raise InputError(f"{name}: its slices do not match their neighbours, so they cannot be aligned.{turned}")
    course, _ = course_of(matcher, chain.links)
    shifts = _rounded(course[:, :2]).tolist()
    poses = ((y, x, round(math.degrees(angle), 3)) for (y, x), angle in zip(shifts, course[:, 2], strict=True))
    unmatched = [pair[0] for pair, link in chain.links.items() if not link.sure]
    faults = {
        "blank": chain.blank,
        "damaged": chain.damaged,
        "repeated": chain.repeated,
        "breaks": sorted({*chain.breaks} - {*unmatched}),
        "unmatched": unmatched,
    }
    found = StackCheck.from_json({fault: [z + first for z in slices] for fault, slices in faults.items()})
    return replace(derivation, poses=tuple(poses), fill=_padding(image)), found


def _rounded(shifts: np.ndarray) -> np.ndarray:
    """Each step is rounded, and not each place, which would part two sections that lie alike but near a half."""
    whole = np.rint(shifts).astype(int)
    for z in range(1, len(shifts)):
        stepped = whole[z - 1] + np.rint(shifts[z] - shifts[z - 1])
        whole[z] = np.clip(stepped, np.ceil(shifts[z] - 1), np.floor(shifts[z] + 1))
    return np.asarray(whole)


def _padding(image: Readable) -> float:
    """The grey of any that it has, or else 0. Thin padding inside padding of another grey would pass for tissue."""
    depth, height, _ = image.shape
    for z in range(0, depth, 1 + depth // _SEARCHED_FOR_PADDING):
        top, middle, bottom = (np.asarray(image[z : z + 1, y : y + 1, :]).ravel() for y in (0, height // 2, height - 1))
        for edge in (top, bottom):
            if (edge == edge[0]).all() and np.isfinite(edge[0]) and (middle != edge[0]).mean() > 0.5:
                return float(edge[0])
    return 0
