"""The sparse contingency table behind every score.

Its unit is the *profile*: a connected piece of one instance in one slice. A cell counts the voxels that a true and a
predicted profile share, with 0 standing for background on either side. The 2D scores read the cells as they are; the 3D
scores first pool the profiles of each id.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segmentation.components import groups_of, label_array
from segmentation.grid import Box

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Array = NDArray[Any]


@dataclass(frozen=True)
class Cells:
    """One entry for each pair that shares voxels. Background against background is left out."""

    truth: Ints
    prediction: Ints
    voxels: Ints
    probability: Floats
    """Summed over the cell."""
    start: Ints
    stop: Ints
    """With ``start``, the (n, 3) bounding boxes."""
    inside: Ints
    """(n, 3): a voxel of the cell, midway along its longest run."""
    run: Ints
    """The length of that run."""

    @classmethod
    def joined(cls, parts: list[Cells]) -> Cells:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def pooled(self, truth: Ints, prediction: Ints) -> Cells:
        """Give each cell a new pair of keys, and add up the cells that then have the same pair."""
        order = np.lexsort((-self.run, prediction, truth))
        truth, prediction = truth[order], prediction[order]
        first = np.flatnonzero(np.diff(truth, prepend=-1) | np.diff(prediction, prepend=-1))
        return Cells(
            truth[first],
            prediction[first],
            np.add.reduceat(self.voxels[order], first),
            np.add.reduceat(self.probability[order], first),
            np.minimum.reduceat(self.start[order], first),
            np.maximum.reduceat(self.stop[order], first),
            self.inside[order[first]],
            self.run[order[first]],
        )


@dataclass(frozen=True)
class ContingencyTable:
    cells: Cells
    truth_ids: Ints
    prediction_ids: Ints
    """The instance id of each profile."""
    slice_voxels: Ints
    """How many voxels were scored in each slice of the volume."""

    def without_smaller(self, voxels: int) -> ContingencyTable:
        """With each side's 3D instances of fewer voxels turned into background."""
        cells = self.cells

        def kept(profiles: Ints, ids: Ints) -> Ints:
            instance = np.unique(ids[profiles], return_inverse=True)[1]
            return profiles * (np.bincount(instance, cells.voxels)[instance] >= voxels)

        cells = cells.pooled(kept(cells.truth, self.truth_ids), kept(cells.prediction, self.prediction_ids))
        occupied = (cells.truth != 0) | (cells.prediction != 0)
        return replace(self, cells=Cells(*(getattr(cells, field.name)[occupied] for field in fields(cells))))


class _Profiles:
    """Numbers one side's profiles block by block, and notes which continue across the blocks' edges."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._count = 0
        self._ids: list[Ints] = [np.zeros(1, np.int64)]
        self._links: list[Ints] = [np.zeros((2, 0), np.int64)]
        self._previous: Box | None = None
        # An edge is an array of (profile or id, Z, position along the edge).
        self._right = self._top = self._bottom = np.zeros((2, 0, 0), np.int64)
        self._above: Ints | None = None

    def number(self, box: Box, labels: Array) -> Ints:
        """Blocks must come in Z, Y, X order; those with nothing to score may be left out."""
        profiles = np.zeros(labels.shape, np.int64)
        for plane, out in zip(labels, profiles, strict=True):
            if plane.any():
                pieces, count = label_array(plane)
                filled = np.flatnonzero(pieces)
                numbers = pieces.ravel()[filled].astype(np.int64)
                ids = np.zeros(count, np.int64)
                ids[numbers - 1] = plane.ravel()[filled]
                out.ravel()[filled] = numbers + self._count
                self._ids.append(ids)
                self._count += count
        self._note_edges(box, profiles, labels)
        return profiles

    def finish(self) -> tuple[Ints, Ints]:
        """The whole profile that each number is part of, and each whole profile's instance id."""
        self._link_rows()
        whole = groups_of(np.concatenate(self._links, axis=1), self._count + 1)  # Background, being node 0, stays 0.
        ids = np.zeros(whole.max() + 1, np.int64)
        ids[whole] = np.concatenate(self._ids)
        return whole, ids

    def _note_edges(self, box: Box, profiles: Ints, labels: Array) -> None:
        def edge(*index: int | slice) -> Ints:
            return np.stack([profiles[:, *index], labels[:, *index].astype(np.int64)])

        previous, self._previous = self._previous, box
        if previous is None or previous.start[:2] != box.start[:2]:
            self._link_rows()
            below_previous = previous is not None and (previous.start[0], previous.stop[1]) == box.start[:2]
            self._above = self._bottom if below_previous else None
            self._top, self._bottom = np.zeros((2, 2, box.shape[0], self._width), np.int64)
        elif previous.stop[2] == box.start[2]:
            self._link(self._right, edge(slice(None), 0))
        self._right = edge(slice(None), -1)
        self._top[..., box.slices[2]] = edge(0)
        self._bottom[..., box.slices[2]] = edge(-1)

    def _link_rows(self) -> None:
        # Whole rows of blocks are linked at once, which takes in the diagonal steps across their corners.
        if self._above is not None:
            self._link(self._above, self._top)

    def _link(self, one: Ints, other: Ints) -> None:
        for a, b in (one, other), (one[..., 1:], other[..., :-1]), (one[..., :-1], other[..., 1:]):
            same = (a[1] == b[1]) & (a[0] != 0)
            self._links.append(np.unique(np.stack([a[0][same], b[0][same]]), axis=1))


class TableBuilder:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._truth = _Profiles(shape[2])
        self._prediction = _Profiles(shape[2])
        self._slice_voxels = np.zeros(shape[0], np.int64)
        self._parts: list[Cells] = []

    def add(self, box: Box, truth: Array, prediction: Array, scored: Array, probability: Array | None) -> None:
        """Count one block, in which both label arrays are already 0 wherever ``scored`` is false."""
        self._slice_voxels[box.slices[0]] += np.count_nonzero(scored, axis=(1, 2))
        # Runs along X are far fewer than voxels, so only they are sorted.
        changes = np.ones(truth.shape, bool)
        changes[..., 1:] = (truth[..., 1:] != truth[..., :-1]) | (prediction[..., 1:] != prediction[..., :-1])
        first = np.flatnonzero(changes)
        length = np.diff(first, append=truth.size)
        true = self._truth.number(box, truth).ravel()[first]
        predicted = self._prediction.number(box, prediction).ravel()[first]
        summed = (
            np.zeros(first.size) if probability is None else np.add.reduceat(probability.ravel(), first, dtype=float)
        )

        keep = (true != 0) | (predicted != 0)
        true, predicted, length, summed = true[keep], predicted[keep], length[keep], summed[keep]
        start = np.stack(np.unravel_index(first[keep], truth.shape), axis=1) + box.start
        stop, inside = start + 1, start.copy()
        stop[:, 2] += length - 1
        inside[:, 2] += length // 2
        self._parts.append(Cells(true, predicted, length, summed, start, stop, inside, length).pooled(true, predicted))

    def finish(self) -> ContingencyTable:
        cells = Cells.joined(self._parts)
        true, truth_ids = self._truth.finish()
        predicted, prediction_ids = self._prediction.finish()
        cells = cells.pooled(true[cells.truth], predicted[cells.prediction])
        return ContingencyTable(cells, truth_ids, prediction_ids, self._slice_voxels)
