"""The instance table and slice counts: keeping them exact through edits, and finding things with them."""

import itertools
import math
import operator
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db import transaction

from annotations.labels.codec import SIDE, Address
from annotations.labels.models import BOX_FIELDS, MAX_ID, Instance, Layer, SliceCount
from annotations.labels.reading import PIECE, Unsaved, instance_runs, read_values
from mitoweb.bulk import Rows, groups, stored_id
from segmentation.editing.census import Census
from segmentation.editing.meshing import surface_of_runs
from segmentation.editing.runs import NO_RUNS, row_runs
from segmentation.errors import InputError
from segmentation.grid import Box, Triple, triple
from segmentation.io import level_shapes
from segmentation.morphometry import centreline_of_runs, spacing_of

_MESH_VOXELS = 2_000_000
_MESH_TRIANGLES = 400_000
_CENTRELINE_VOXELS = 32_000_000
_MANY = 8
_NO_BOX = Box((0, 0, 0), (0, 0, 0))


@dataclass
class _Extent:
    label: int
    voxels: int
    box: Box


class Ledger:
    """Adds up what one edit does, tile by tile, and works out what that changes in the tables."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.voxels = 0
        self.box: Box | None = None
        self._gained: list[Census] = []
        self._lost: list[Census] = []
        self._by_slice: Counter[int] = Counter()

    def note(self, address: Address, before: np.ndarray, after: np.ndarray) -> None:
        before, after = before.reshape(1, SIDE, SIDE), after.reshape(1, SIDE, SIDE)
        for _, voxels, box in Census.of(before != after, address.box.start):
            self.voxels += voxels
            self.box = box.union(self.box or box)
            old, new = before[box.within(address.box)], after[box.within(address.box)]
            self._lost.append(Census.of(old * (old != new), box.start))
            self._gained.append(Census.of(new * (old != new), box.start))
            self._by_slice[address.z] += int(np.count_nonzero(new) - np.count_nonzero(old))

    def settle(self, unsaved: Unsaved) -> list[Rows]:
        """The tables' new rows, given the edit's tiles. It changes the layer's ``instance_count`` without saving it."""
        gained, lost = Census.joined(self._gained), Census.joined(self._lost)
        rows = self._rows({label for label, _, _ in itertools.chain(gained, lost)})
        self.layer.instance_count -= sum(row.voxels > 0 for row in rows.values())
        for label, voxels, box in gained:
            row = rows[label]
            row.box = row.box.union(box) if row.voxels else box
            row.voxels += voxels
        trimmed = []
        for label, voxels, box in lost:
            row = rows[label]
            row.voxels -= voxels
            if not row.voxels:
                row.box = _NO_BOX
            elif any(map(operator.eq, box.start + box.stop, row.box.start + row.box.stop)):
                trimmed.append((row, box))
        self._tighten(trimmed, unsaved)
        self.layer.instance_count += sum(row.voxels > 0 for row in rows.values())

        own, changes = stored_id(self.layer), {z: change for z, change in self._by_slice.items() if change}
        instances = ((own, row.label, row.voxels, *row.box.start, *row.box.stop) for row in rows.values())
        counts = self.layer.slice_counts.filter(z__range=(min(changes, default=0), max(changes, default=0)))
        before = dict(counts.values_list("z", "voxels")) if changes else {}
        after = ((own, z, before.get(z, 0) + change) for z, change in changes.items())
        return [
            Rows(Instance, ["layer", "label", "voxels", *BOX_FIELDS], instances, unique=["layer", "label"]),
            Rows(SliceCount, ["layer", "z", "voxels"], after, unique=["layer", "z"]),
        ]

    def _rows(self, labels: set[int]) -> dict[int, _Extent]:
        rows = {label: _Extent(label, 0, _NO_BOX) for label in sorted(labels)}
        for group in groups(list(rows), 900):
            stored = self.layer.instances.filter(label__in=group).values_list("label", "voxels", *BOX_FIELDS)
            for label, voxels, z0, y0, x0, z1, y1, x1 in stored:
                rows[label] = _Extent(label, voxels, Box((z0, y0, x0), (z1, y1, x1)))
        return rows

    def _tighten(self, trimmed: list[tuple[_Extent, Box]], unsaved: Unsaved) -> None:
        """Where many small instances lost a face, each piece that holds any of them is read once for all."""
        small = {row.label: row for row, _ in trimmed if row.box.size <= math.prod(PIECE)}
        if len(small) < _MANY:
            small = {}
        pieces: dict[Triple, Box] = {}
        for part in (part for row in small.values() for part in row.box.blocks(PIECE)):
            cell = triple(map(operator.floordiv, part.start, PIECE))
            pieces[cell] = part.union(pieces.get(cell, part))
        found = (Census.of(read_values(self.layer, piece, unsaved=unsaved), piece.start) for piece in pieces.values())
        for label, _, box in Census.joined(found) if small else ():
            if label in small:
                small[label].box = box
        for row, removed in trimmed:
            if row.label not in small:
                row.box = self._tightened(row, removed, unsaved)

    def _tightened(self, row: _Extent, removed: Box, unsaved: Unsaved) -> Box:
        """Move in each face of the box that lost voxels, reading inwards only until the instance is met."""
        start, stop = list(row.box.start), list(row.box.stop)
        for axis in range(3):
            for low in (True, False):
                if (removed.start[axis] > start[axis]) if low else (removed.stop[axis] < stop[axis]):
                    continue
                thickness = 1 if axis == 0 else 32
                while start[axis] < stop[axis]:
                    near, far = list(start), list(stop)
                    if low:
                        far[axis] = min(start[axis] + thickness, stop[axis])
                    else:
                        near[axis] = max(stop[axis] - thickness, start[axis])
                    runs = instance_runs(self.layer, row.label, Box(triple(near), triple(far)), unsaved)
                    if low:
                        start[axis] = runs[:, axis].min() if len(runs) else far[axis]
                    else:
                        stop[axis] = (
                            (runs[:, axis] + (runs[:, 3] if axis == 2 else 1)).max() if len(runs) else near[axis]
                        )
                    if len(runs):
                        break
                    thickness *= 2
        return Box(triple(start), triple(stop))


def find_instance(layer: Layer, label: int) -> Instance:
    row = layer.instances.filter(label=label, voxels__gt=0).first()
    if row is None:
        raise InputError(f"There is no instance {label} in this layer.")
    return row


@transaction.atomic
def reserve_ids(layer: Layer, count: int) -> list[int]:
    """Ids that the layer has never used, and that nobody else will be given."""
    start = Layer.objects.select_for_update().values_list("next_id", flat=True).get(pk=layer.pk)
    ids: list[int] = []
    while len(ids) < count:
        stop = start + count + 1000
        used = set(layer.instances.filter(label__gte=start, label__lt=stop).values_list("label", flat=True))
        ids += [label for label in range(start, stop) if label not in used][: count - len(ids)]
        start = stop
    if ids[-1] > MAX_ID:
        raise InputError("This layer has used every id. Export it, and import it as a new layer.")
    Layer.objects.filter(pk=layer.pk).update(next_id=ids[-1] + 1)
    return ids


def point_inside(layer: Layer, row: Instance) -> Triple:
    """A voxel of the instance: the middle of its longest row, on the slice nearest to its centre."""
    for z in sorted(range(row.z0, row.z1), key=lambda z: abs(2 * z + 1 - row.z0 - row.z1)):
        runs = instance_runs(layer, row.label, Box((z, row.y0, row.x0), (z + 1, row.y1, row.x1)))
        if len(runs):
            longest = runs[runs[:, 3] == runs[:, 3].max()]
            _, y, x, length = longest[len(longest) // 2]
            return z, int(y), int(x + length // 2)
    raise InputError(f"Instance {row.label} has just been removed.")


def _runs_at_a_level(layer: Layer, row: Instance, most_voxels: int) -> tuple[np.ndarray, np.ndarray]:
    """Its row runs on the finest grid on which its box is no larger, and the size of that grid's cells in voxels."""
    level, coarsest = 0, len(level_shapes(layer.volume.shape)) - 1
    while row.box.size >> 2 * level > most_voxels and level < coarsest:
        level += 1
    box = Box((row.z0, row.y0 >> level, row.x0 >> level), (row.z1, -(-row.y1 >> level), -(-row.x1 >> level)))
    slabs = box.blocks((8, *layer.volume.shape[1:]))
    runs = [row_runs(read_values(layer, slab, level=level) == row.label, slab.start)[:, :4] for slab in slabs]
    return np.concatenate([NO_RUNS, *runs]), np.array([1, 1 << level, 1 << level])


def mesh(layer: Layer, row: Instance) -> tuple[np.ndarray, np.ndarray]:
    """Vertices in voxels and triangles. A large or intricate instance is taken from a coarser grid."""
    runs, cell = _runs_at_a_level(layer, row, _MESH_VOXELS)
    vertices, triangles, _ = surface_of_runs(runs, most_voxels=4 * _MESH_VOXELS, most_triangles=_MESH_TRIANGLES)
    return vertices * cell, triangles


def centreline(layer: Layer, row: Instance) -> dict[str, list[Any]]:
    """As `CentrelineSerializer` describes it. A very large instance is taken from a coarser grid."""
    runs, cell = _runs_at_a_level(layer, row, _CENTRELINE_VOXELS)
    if not len(runs):
        return {"points": [], "radii": [], "parents": []}
    flat = layer.volume.depth == 1
    spacing = spacing_of(layer.volume.voxel_size, flat=flat)[0]
    points, radii, parents = centreline_of_runs(runs, spacing * cell, flat=flat)
    points, radii = points / spacing + cell / 2, radii / spacing[2]
    return {"points": points.round(2).tolist(), "radii": radii.round(2).tolist(), "parents": parents.tolist()}
