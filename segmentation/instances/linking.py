"""Following mitochondria through thick sections, where one may be missed in a section or lose its core."""

from collections import Counter

import numpy as np

from segmentation.components import groups_of
from segmentation.grid import Box, Readable
from segmentation.instances.label_passes import each_block
from segmentation.progress import Progress

_REACH = 2  # The next section, or the one after it.
_MIN_IOU = 0.3


def link_sections(labels: Readable, count: int, progress: Progress) -> np.ndarray:
    """For each id, the lowest id of its chain.

    An object that ends is linked to one that begins one or two sections on, if the two end faces overlap well and each
    is the other's best match. Objects that run side by side are therefore never joined.
    """
    areas: Counter[tuple[int, int]] = Counter()
    overlaps: Counter[tuple[int, int, int, int]] = Counter()
    first, last = np.full(count + 1, labels.shape[0]), np.full(count + 1, -1)
    for box in each_block(labels, progress, "Linking sections"):
        deeper = Box(box.start, (min(box.stop[0] + _REACH, labels.shape[0]), *box.stop[1:]))
        ids = np.asarray(labels[deeper.slices])
        for k, z in enumerate(range(box.start[0], box.stop[0])):
            inside = ids[k] != 0
            here = ids[k][inside].astype(np.uint64)
            present, sizes = np.unique(here, return_counts=True)
            first[present], last[present] = np.minimum(first[present], z), np.maximum(last[present], z)
            areas.update({(a, z): size for a, size in zip(present.tolist(), sizes.tolist(), strict=True)})
            for gap, plane in enumerate(ids[k + 1 : k + 1 + _REACH], 1):
                there = plane[inside]
                keys, sizes = np.unique((here << 32 | there)[(there != 0) & (there != here)], return_counts=True)
                for key, size in zip(keys.tolist(), sizes.tolist(), strict=True):
                    overlaps[key >> 32, z, key & 0xFFFFFFFF, z + gap] += size

    candidates = [
        (size / (areas[a, end] + areas[b, start] - size), a, b)
        for (a, end, b, start), size in overlaps.items()
        if last[a] == end and first[b] == start
    ]
    following: dict[int, int] = {}
    followed = set()
    for iou, a, b in sorted(candidates, reverse=True):
        if iou >= _MIN_IOU and a not in following and b not in followed:
            following[a] = b
            followed.add(b)
    ends = np.array([list(following), list(following.values())], np.int64)
    chains = groups_of(ends, count + 1)
    return np.asarray(np.unique(chains, return_index=True)[1][chains])
