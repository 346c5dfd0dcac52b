"""The instance table and slice counts: keeping them exact through edits, and finding things with them."""

import itertools
from collections import Counter
from collections.abc import Iterable

import numpy as np
from django.db import transaction

from annotations.labels.codec import SIDE, Address
from annotations.labels.models import BOX_FIELDS, MAX_ID, Instance, Layer, SliceCount
from annotations.labels.reading import instance_runs, read_values
from segmentation.editing.census import Census
from segmentation.editing.shapes import surface
from segmentation.errors import InputError
from segmentation.grid import Box, Triple, triple
from segmentation.io import level_shapes

_MESH_VOXELS = 2_000_000


class Ledger:
    """Adds up what one edit does, tile by tile, then brings the tables up to date."""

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

    def settle(self) -> None:
        """Call once the tiles are written. It changes the layer's ``instance_count`` without saving it."""
        gained, lost = Census.joined(self._gained), Census.joined(self._lost)
        rows = self._rows(label for label, _, _ in itertools.chain(gained, lost))
        self.layer.instance_count -= sum(row.voxels > 0 for row in rows.values())
        for label, voxels, box in gained:
            row = rows[label]
            row.box = row.box.union(box) if row.voxels else box
            row.voxels += voxels
        for label, voxels, box in lost:
            row = rows[label]
            row.voxels -= voxels
            row.box = self._tightened(row, box) if row.voxels else Box((0, 0, 0), (0, 0, 0))
        self.layer.instance_count += sum(row.voxels > 0 for row in rows.values())
        Instance.objects.bulk_create(
            rows.values(),
            update_conflicts=True,
            unique_fields=["layer", "label"],
            update_fields=["voxels", *BOX_FIELDS],
        )
        if changes := {z: change for z, change in self._by_slice.items() if change}:
            counts = self.layer.slice_counts.filter(z__range=(min(changes), max(changes)))
            before = dict(counts.values_list("z", "voxels"))
            after = [SliceCount(layer=self.layer, z=z, voxels=before.get(z, 0) + n) for z, n in changes.items()]
            SliceCount.objects.bulk_create(
                after, update_conflicts=True, unique_fields=["layer", "z"], update_fields=["voxels"]
            )

    def _rows(self, labels: Iterable[int]) -> dict[int, Instance]:
        """Rows with no primary key, so that one upsert serves old ids and new."""
        rows = {label: Instance(layer=self.layer, label=label) for label in labels}
        wanted = iter(list(rows))
        while batch := list(itertools.islice(wanted, 900)):
            for fields in self.layer.instances.filter(label__in=batch).values("label", "voxels", *BOX_FIELDS):
                rows[fields["label"]] = Instance(layer=self.layer, **fields)
        return rows

    def _tightened(self, row: Instance, removed: Box) -> Box:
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
                    runs = instance_runs(self.layer, row.label, Box(triple(near), triple(far)))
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


def mesh(layer: Layer, row: Instance) -> tuple[np.ndarray, np.ndarray]:
    """Vertices in voxels and triangles. A large instance is taken from a coarser level."""
    level, coarsest = 0, len(level_shapes(layer.volume.shape)) - 1
    while row.box.size >> 2 * level > _MESH_VOXELS and level < coarsest:
        level += 1
    box = Box((row.z0, row.y0 >> level, row.x0 >> level), (row.z1, -(-row.y1 >> level), -(-row.x1 >> level)))
    slabs = box.blocks((8, *layer.volume.shape[1:]))
    mask = np.concatenate([read_values(layer, slab, level=level) == row.label for slab in slabs])
    vertices, triangles = surface(mask)
    return (vertices + box.start) * (1, 1 << level, 1 << level), triangles
