"""From the matches between neighbours to where each section lies, without letting errors add up."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from segmentation.alignment._matching import Match, Matcher
from segmentation.alignment._views import rotation

_STRETCH = 200  # Slices. The tissue's course changes with depth, so a long stack is judged a stretch at a time.
_SHARED = 0.7  # Of the spread between parts of the field: the slant that all of it may have by chance.
_CHANCE, _CERTAIN = 2.2, 4.0  # Standard deviations, from which a trend is corrected as drift, and reported as that.


def course_of(matcher: Matcher, links: Mapping[tuple[int, int], Match]) -> tuple[np.ndarray, np.ndarray]:
    """For each slice its Y and X in pixels and its angle in radians, around zero; and the stage's steady drift in all.

    Summing the matches follows the tissue as well as the stage: where processes run obliquely, it would shear the
    stack until they stood upright. So a steady trend is taken for the tissue's, as far as it could be, and left in.
    """
    slices, places = [next(iter(links))[0], *(second for _, second in links)], [np.zeros(3)]
    for link in links.values():
        places.append(np.r_[rotation(link.angle) @ places[-1][:2] + link.shift, places[-1][2] + link.angle])
    course, drift, pairs = np.array(places), np.zeros(2), list(links)
    course[:, 2] = _around_usual(course[:, 2])
    course[:, :2] = _turned(
        course[:, :2], -course[:, 2]
    )  # In the aligned stack's directions, and not each slice's own.
    radius = math.hypot(*matcher.image.shape[1:]) / 4
    for first, last in itertools.pairwise(np.linspace(0, len(pairs), 2 + len(pairs) // _STRETCH).astype(int)):
        depths = np.subtract(slices[first : last + 1], slices[first])
        trend, doubt = _trend(depths, course[first : last + 1])
        slant = min(_SHARED * matcher.slant({pair: links[pair] for pair in pairs[first:last]}), radius)
        chance = (np.array([1, 1, 1 / radius]) * slant) ** 2 + 1e-12
        # Twice the doubt: that costs nothing on average, and spares the stacks whose jitter happens to have a trend.
        of_tissue = trend * chance / (chance + 2 * doubt)
        too_steep = trend**2 / (chance + doubt)
        if too_steep[:2].sum() > _CHANCE**2:
            of_tissue[:2] = 0
            if (trend**2 / (doubt + 1e-12))[:2].sum() > _CERTAIN**2:
                drift += trend[:2] * depths[-1]
        if too_steep[2] > _CHANCE**2:
            of_tissue[2] = 0
        course -= np.clip(np.subtract(slices, slices[first]), 0, depths[-1])[:, None] * of_tissue

    # A slice that matched nothing is put amid those around it.
    usual = ndimage.median_filter(course, (5, 1), mode="reflect")
    every = np.stack([np.interp(np.arange(matcher.image.shape[0]), slices, column) for column in usual.T], axis=1)
    every[slices] = course
    every[:, :2] = _turned(every[:, :2] - np.median(every[:, :2], axis=0), every[:, 2])
    return every, drift


def _around_usual(angles: np.ndarray) -> np.ndarray:
    turns = np.exp(1j * angles)
    around_mean = np.angle(turns / (turns.sum() or 1))
    return np.asarray(around_mean - np.median(around_mean))


def _turned(vectors: np.ndarray, angles: np.ndarray) -> np.ndarray:
    return np.array([rotation(angle) @ vector for vector, angle in zip(vectors, angles, strict=True)])


def _trend(depths: np.ndarray, course: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope of each column, and the variance that jitter and a random walk like its own would give that."""
    centred, count = depths - depths.mean(), len(depths)
    slope = centred @ course / (centred @ centred)
    if count < 4:
        return slope, slope**2
    residuals = course - centred[:, None] * slope
    steps = np.mean(np.diff(residuals, axis=0) ** 2, axis=0)
    # A step has twice the jitter's variance and once the walk's. About its trend, a walk of n steps has n / 15
    # times its own. What jitter could add to that by chance is not taken for a walk, which would hide every trend.
    surplus = residuals.var(axis=0) * (1 - 1.5 / math.sqrt(count)) - steps / 2
    walk = np.clip(surplus / max(count / 15 - 0.5, 0.3), 0, steps)
    return slope, (steps - walk) / 2 / (centred @ centred) + walk / count
