"""Each sound section of a stack matched to the one before it, past those that are blank, damaged or repeated."""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from segmentation.alignment._matching import Match, Matcher
from segmentation.grid import Box, triple
from segmentation.progress import Progress

LEAST_SIDE = 32
"""A narrower slice has too little in it to be matched."""
TELLING = 0.35
"""Where sound neighbours are less alike than this, some match badly or not at all by chance."""

_FAINT = 0.12  # Of the contrast of the sections around. Noise alone has less, once it is binned.
_DROP = 0.12  # In likeness. Sound sections of one stack vary by less, and a lost thick section costs twice as much.
_UNRELATED, _SAME = 0.15, 0.9999
_ROOMY = 256  # Pixels. In a narrower field, sound neighbours must be more alike for a failed match to tell anything.
_LONGEST_DAMAGE = 4
_AROUND = 15
_PATCH = 128


@dataclass
class Chain:
    links: dict[tuple[int, int], Match] = field(default_factory=dict)
    """Between each sound slice and the next, in order. Empty if the slices do not resemble each other at all."""
    blank: list[int] = field(default_factory=list)
    damaged: list[int] = field(default_factory=list)
    repeated: list[int] = field(default_factory=list)
    """The later of two that show the same. They are among the links."""
    breaks: list[int] = field(default_factory=list)
    """The sound slices after which the tissue changes by more than it does in one section."""


def chain_of(matcher: Matcher, progress: Progress, message: str) -> Chain:
    depth, contrasts, matches, last = matcher.image.shape[0], [], {}, None
    for z in range(depth):
        progress(z / depth, message)
        contrasts.append(matcher.views[z].contrast)
        if contrasts[z]:
            if last is not None:
                matches[last, z] = matcher.match(last, z)
            last = z

    known = [(math.hypot(*each.shift), each.play) for each in matches.values() if each.likeness]
    reach = float(np.quantile(known, 0.9, axis=0) @ (1.5, 1.5)) if known else 0.0

    def match(pair: tuple[int, int]) -> Match:
        if pair not in matches:
            progress(1.0, message)
            matches[pair] = matcher.match(*pair)
        return matches[pair]

    def best_guess(pair: tuple[int, int]) -> Match:
        """Thick sections with others between them are barely alike, but lie no further apart than neighbours do."""
        if not match(pair).likeness and (near := matcher.match(*pair, reach)).likeness > _DROP:
            return near
        return match(pair)

    chain = Chain(blank=np.flatnonzero(np.array(contrasts) <= _FAINT * _usual(contrasts)).tolist())
    sound = sorted(set(range(depth)) - set(chain.blank))
    pairs = list(itertools.pairwise(sound))
    likeness = [match(pair).likeness for pair in pairs]
    if not pairs or np.quantile(likeness, 0.6) < _UNRELATED:  # Unrelated pictures, noise or a drawing.
        return Chain(blank=chain.blank if len(chain.blank) * 2 < depth else [])
    usual = dict(zip(sound, _usual(likeness), strict=False))
    enlarged = np.count_nonzero(np.array(likeness) > _SAME) > 1 + depth / 4  # Along Z, by repeating slices.
    telling = TELLING * np.clip(_ROOMY / math.sqrt(math.prod(matcher.image.shape[1:])), 1, 1.5)
    if enlarged or np.median(list(usual.values())) < telling:
        return replace(chain, links={pair: best_guess(pair) for pair in pairs})
    weak = [own < usual[z] - _DROP for own, z in zip(likeness, sound, strict=False)]

    at = 0
    while at < len(pairs):
        ends = (end for end in range(at + 1, min(at + 1 + _LONGEST_DAMAGE, len(pairs))) if weak[at] and weak[end])
        # Sections are damaged if those on either side are more like each other than like them.
        for end in ends:
            if match((sound[at], sound[end + 1])).likeness > max(likeness[at], likeness[end]) + _DROP / 2:
                chain.damaged += sound[at + 1 : end + 1]
                at = end
                break
        at += 1
    sound = sorted(set(sound) - set(chain.damaged))
    tried = ((a, b, (best_guess if b > a + 1 else match)((a, b))) for a, b in itertools.pairwise(sound))
    matched = {z for *pair, link in tried if link.likeness for z in pair}
    # A slice that blank ones have cut off from the rest has no neighbour by which to be found damaged.
    shown = set(range(depth)) - set(chain.blank)
    matched |= {z for z in sound if matched and shown.isdisjoint((z - 1, z + 1))}
    chain.damaged = sorted({*chain.damaged, *set(sound) - matched})
    chain.links = {pair: best_guess(pair) for pair in itertools.pairwise(sorted(matched))}

    changes = [1 - link.likeness for link in chain.links.values()]
    for at, ((first, second), link) in enumerate(chain.links.items()):
        change, usual_change = changes[at], 1 - usual[first]
        beside = max(usual_change, min(changes[max(at - 1, 0) : at + 2]))
        if second == first + 1 and change < 0.7 * usual_change:
            # Thin sections differ too little to tell a second picture of one from the next, unless it is the same file.
            if (usual_change > _DROP and change < 0.2 * usual_change) or _are_equal(matcher, first, second, link):
                chain.repeated.append(second)
        elif second == first + 1 and (not link.likeness or change > max(beside + 1.3 * _DROP, 1.4 * beside)):
            chain.breaks.append(first)
    chain.breaks = sorted(set(chain.breaks) - set(chain.repeated))  # There the repeat stands in for what was lost.
    return chain


def _usual(values: list[float]) -> np.ndarray:
    """For each, the median of those around it that are not zero."""
    known = np.flatnonzero(values)
    if not len(known):
        return np.zeros(len(values))
    medians = ndimage.median_filter(np.take(values, known), min(_AROUND, len(known) | 1), mode="reflect")
    return np.asarray(np.interp(np.arange(len(values)), known, medians))


def _are_equal(matcher: Matcher, first: int, second: int, link: Match) -> bool:
    """By a patch from the middle of what they share."""
    shift, sizes = np.rint(link.shift).astype(int), np.array(matcher.image.shape[1:])
    side = np.minimum(sizes - np.abs(shift), _PATCH)
    corner = (sizes - shift - side) // 2
    one, other = (
        np.asarray(matcher.image[Box(triple((z, *at)), triple((z + 1, *at + side))).slices])
        for z, at in ((first, corner), (second, corner + shift))
    )
    return bool(one.size and np.array_equal(one, other) and one.min() < one.max())
