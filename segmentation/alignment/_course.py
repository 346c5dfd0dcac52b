"""From the matches between neighbours to where each section lies, without letting errors add up."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from segmentation.alignment._matching import Match, Matcher
from segmentation.alignment._views import rotation

_STRETCH = 200  # Slices. The tissue's course changes with depth, so a long stack is judged a stretch at a time.
_SHARED = 0.5  # Of the spread between parts of the field: the slant that all of it may have by chance.
_CHANCE = 3.0  # Standard deviations.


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
        of_tissue = trend * chance / (chance + doubt)
        too_steep = trend**2 / (chance + doubt)
        if too_steep[:2].sum() > _CHANCE**2:
            of_tissue[:2], drift = 0, drift + trend[:2] * depths[-1]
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
    steps = np.diff(course - centred[:, None] * slope, axis=0)
    # A step has twice the jitter's variance and once the walk's. Two steps in a row have the walk's twice.
    single, double = (np.mean(each**2, axis=0) for each in (steps, steps[1:] + steps[:-1]))
    walk = np.clip(double - single, 0, single)
    return slope, (single - walk) / 2 / (centred @ centred) + walk / count
