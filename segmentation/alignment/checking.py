"""Checking a stack for jitter and drift, and for sections that are blank, damaged, repeated or lost."""

import math
from typing import Any

import numpy as np

from segmentation.alignment._chain import LEAST_SIDE, TELLING, Chain, chain_of
from segmentation.alignment._course import course_of
from segmentation.alignment._matching import Matcher
from segmentation.alignment.findings import StackCheck
from segmentation.grid import Readable
from segmentation.progress import Progress, silent

_SIDE = 128
# Each in pixels, and as a share of `Match.play`: thick sections seem to move by pixels even when they are aligned.
_JITTER = 1.0, 0.26
_WIDE = 1024  # Pixels. In a narrower field the sections' local distortions average out less, and pass for more jitter.
_JUMP = 3.0, 1.0
_DRIFT = 10.0, 0.05  # In all; the share is for each slice.
_OBLIQUE = 200  # In a field this many pixels wide, a few oblique processes can pass for a drift of a pixel a slice.


def check_stack(image: Readable, *, small: Readable | None = None, progress: Progress = silent) -> StackCheck:
    """Check a (Z, Y, X) image, reading it once. Nothing is found in a 2D image.

    ``small`` is the same image binned along Y and X, such as a pyramid's last level, which is quicker to read.
    """
    if image.shape[0] < 2 or min(image.shape[1:]) < LEAST_SIDE:
        return StackCheck()
    if small is not None and min(small.shape[1:]) < LEAST_SIDE:
        small = None
    matcher = Matcher(image, _SIDE, turning=False, small=small)
    chain = chain_of(matcher, progress, "Checking the sections")
    return StackCheck(
        blank=chain.blank,
        damaged=chain.damaged,
        repeated=chain.repeated,
        breaks=chain.breaks,
        **_movement(matcher, chain),
    )


def _movement(matcher: Matcher, chain: Chain) -> dict[str, Any]:
    links = {pair: link for pair, link in chain.links.items() if link.likeness}
    if not links:
        return {}
    own_play, depth = float(np.median([link.play for link in links.values()])), matcher.image.shape[0]
    play = own_play * (2 if np.median([link.likeness for link in links.values()]) < TELLING else 1)
    steps = np.array([link.shift for link in links.values()])
    limits = [max(_JUMP[0], _JUMP[1] * max(play, link.play)) for link in links.values()]
    far = np.hypot(*(steps - np.median(steps, axis=0)).T) > limits
    drift, least = np.zeros(2), max(_DRIFT[0], depth * max(_DRIFT[1] * play, _OBLIQUE / min(matcher.image.shape[1:])))
    # One jump is neither drift nor jitter, however far it goes.
    ordinary = steps[~far] if far.mean() < 0.25 else steps
    if min(math.hypot(*each.sum(axis=0)) for each in (steps, ordinary)) > least:
        drift = course_of(matcher, chain.links)[1]
    side = min(math.sqrt(math.prod(matcher.image.shape[1:])), _WIDE)
    jitter = np.hypot(*(ordinary - drift / depth).T).mean()
    jittery = bool(jitter > max(_JITTER[0], _JITTER[1] * own_play * math.sqrt(_WIDE / side)))
    return {
        "jitter_px": round(float(np.median(np.hypot(*steps.T))), 2),
        "drift_px": round(math.hypot(*drift), 1) if math.hypot(*drift) > least else 0.0,
        "jittery": jittery,
        "jumps": [] if jittery else [second for (_, second), is_far in zip(links, far, strict=True) if is_far],
    }
