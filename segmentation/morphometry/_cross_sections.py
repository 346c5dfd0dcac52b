"""Diameters along a centreline, from how much of the instance lies at each distance from its tip.

Volume per unit of distance is the area of the cross-section (the coarea formula). Unlike the largest ball that fits,
this is right for a tubule that is only one or two thick sections deep.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from segmentation.editing.runs import clipped, spread
from segmentation.grid import Box, triple
from segmentation.morphometry._cells import Cells, Shells
from segmentation.morphometry._runs import Floats

_LEVELS = 8
"""At which a shell is measured."""
_BLUR = 0.45  # Of the longest step between cells, whose distances would otherwise come in bunches.
_DEAD_END = 0.75  # In shells. Nearer than this to where distances stop rising, a level no longer crosses the instance.
_DIP = 0.9
_RIM = 1.1  # In rough diameters from a neck's middle. A section that reaches further has run into something else.


@dataclass(frozen=True)
class CrossSections:
    """For each node, diameters of the circle with the cross-section's area or, in one slice, widths."""

    mean: Floats
    at_centre: Floats
    narrowest: Floats
    """Infinite if no level of the node crosses the instance."""
    narrowest_at: Floats
    """That level's distance from the tip, in shells."""
    dips: Any
    """It is wider both before and after some level."""

    @classmethod
    def of(cls, cells: Cells, shells: Shells, voxel: float, flat: bool) -> CrossSections:
        """``voxel`` is the volume of one or, in one slice, its area."""
        node, depth, owner, contacts = shells.node, shells.depth, shells.owner, shells.contacts
        count, thickness = len(owner), shells.thickness
        shell, farthest = np.empty(count, np.int64), np.zeros(count)
        shell[node] = depth
        np.maximum.at(farthest, node, depth)
        inner, outer = np.where(shell[contacts[:, :1]] < shell[contacts[:, 1:]], contacts, contacts[:, ::-1]).T

        # Each cell is shared between the two nearest of its shell's levels, the last of which is the next one's first.
        below, share = np.divmod((depth - shell[node]) * _LEVELS, 1)
        slot, slots = node * (_LEVELS + 1) + below.astype(np.int64), count * (_LEVELS + 1)
        own = np.bincount(slot, cells.voxels * (1 - share), slots) + np.bincount(slot + 1, cells.voxels * share, slots)
        own = own.reshape(count, -1)
        around = np.zeros((count, 3 * _LEVELS + 1))
        around[:, _LEVELS : 2 * _LEVELS + 1] = own
        np.add.at(around[:, : _LEVELS + 1], outer, own[inner])
        np.add.at(around[:, 2 * _LEVELS :], inner, own[outer])
        offsets = np.arange(-_LEVELS, _LEVELS + 1) / _LEVELS
        kernel = np.exp(-0.5 * (offsets / (_BLUR * cells.longest_step / thickness)[:, None]) ** 2)
        kernel *= (voxel * _LEVELS / thickness / kernel.sum(axis=1))[:, None]
        windows = np.lib.stride_tricks.sliding_window_view(around, len(offsets), axis=1)
        direction = np.zeros((count, 3))
        for side in inner, outer:
            np.add.at(direction, side, shells.centre[outer] - shells.centre[inner])
        area = np.einsum("nlk,nk->nl", windows, kernel[owner]) * cells.detour(owner, direction)[:, None]
        diameter = area if flat else 2 * np.sqrt(area / math.pi)

        np.maximum.at(farthest, inner, farthest[outer])
        levels = shell[:, None] + offsets[_LEVELS:]
        crossing = np.where((levels >= 1) & (levels <= farthest[:, None] - _DEAD_END), diameter, np.inf)
        before, after = np.maximum.accumulate(diameter, axis=1), np.maximum.accumulate(diameter[:, ::-1], axis=1)
        widest = diameter.max(axis=1, keepdims=True)
        np.maximum.at(before, outer, widest[inner])
        np.maximum.at(after, inner, widest[outer])
        centre = np.rint(own @ np.arange(_LEVELS + 1) / own.sum(axis=1)).astype(np.int64)
        return cls(
            diameter.mean(axis=1),
            diameter[np.arange(count), centre],
            crossing.min(axis=1),
            shell + crossing.argmin(axis=1) / _LEVELS,
            (crossing < _DIP * np.minimum(before, after[:, ::-1])).any(axis=1),
        )


def neck_diameter(
    runs: np.ndarray, spacing: Floats, middle: Floats, towards: Floats, rough: float, reach: float, flat: bool
) -> float:
    """The ``rough`` diameter of a neck, or less if a plane within ``reach`` of its ``middle`` cuts less of the voxels.

    ``runs`` are the instance's row runs. A neck that is shorter than a few cells is blurred into the bodies beside it.
    """
    axis = towards / np.linalg.norm(towards)
    blur = max(float(np.linalg.norm(axis * spacing)) / 2, rough / 8)
    wide, long = _RIM * rough + spacing[int(flat) :].max(), reach + 3 * blur
    corner = math.hypot(wide, long)
    near = clipped(runs, Box(triple((middle - corner) // spacing), triple((middle + corner) // spacing + 2)))
    points = (
        np.column_stack([near[:, :2].repeat(near[:, 3], axis=0), spread(near[:, 2], near[:, 3])]) * spacing - middle
    )
    along = points @ axis
    across = np.sqrt(np.maximum((points**2).sum(axis=1) - along**2, 0))
    step = blur / 4
    edges = np.arange(-long, long + step, step)
    counts = [np.histogram(along[chosen], edges)[0] for chosen in (across <= wide, abs(across - wide) < rough / 4)]
    area, rim = ndimage.gaussian_filter1d(np.array(counts, float), 4, axis=1)[:, 12:-12]
    # Beyond a tight bend the planes leave the instance, so only a valley counts.
    valley = area < np.minimum(np.maximum.accumulate(area), np.maximum.accumulate(area[::-1])[::-1])
    least = area[valley & (rim < area / 50)].min(initial=np.inf) * spacing[int(flat) :].prod() / step
    return float(min(rough, least if flat else 2 * math.sqrt(least / math.pi)))
