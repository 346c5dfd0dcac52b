"""Carrying a volume's layers over to a volume that is derived from it."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from annotations.archives.history import History, Painted, origin_of_revisions
from annotations.archives.manifest import BASE, TAKEN
from annotations.labels.codec import SIDE, Address
from annotations.labels.models import PREFILL, PROBABILITY, Kind, Layer
from annotations.labels.reading import edited_addresses, read_values, read_writers
from annotations.measurements.models import ChosenSource
from annotations.measurements.sources import source_layers
from annotations.predictions.models import Prediction
from annotations.regions.models import Region
from annotations.stacks.regions import Annotations
from annotations.volumes.models import Volume
from annotations.volumes.services import open_store
from mitoweb.accounts.models import User
from mitoweb.jobs.running import Run
from segmentation.alignment.derivation import Derivation
from segmentation.components import label_components
from segmentation.grid import Box, Readable
from segmentation.io import Pyramid, scratch_array, write_pyramid
from segmentation.progress import Progress, part, steps
from segmentation.resampling import Lazy
from segmentation.streaming import read_blocks

_COPIED = ("name", "kind", "created_by_id", "base_is_predicted", "cautions", "private_to_id")
_EDITED_MEANWHILE = "Its source was edited while this copy was being made. Those edits are only in the source."
_LINKED_BEFORE = (
    "Its objects were linked from slice to slice before the stack was aligned, so some may be in pieces. Predict again."
)


@dataclass
class Carrier:
    run: Run
    source: Volume
    volume: Volume
    derivation: Derivation
    makers: list[Callable[[uuid.UUID | None], object]] = field(default_factory=list)
    _layers: dict[uuid.UUID | None, Layer] = field(default_factory=dict)
    """By the ids of the source's."""
    _revisions: dict[uuid.UUID, int] = field(default_factory=dict)
    _stores: dict[tuple[str, bool], str] = field(default_factory=dict)
    _annotations: Annotations | None = None

    def prepare(self, progress: Progress) -> None:
        layers = Layer.objects.filter(volume=self.source).order_by("created_at")
        # Regions first: one that is completed meanwhile must not be paired with labels from before that.
        regions = list(Region.objects.filter(layer__in=layers).order_by("created_at"))
        for layer, report in zip(found := list(layers), steps(progress, len(found)), strict=True):
            layer.volume, self._revisions[layer.pk] = self.source, layer.revision
            self._layers[layer.pk] = self._layer(layer, report)
        self._annotations = Annotations(self.derivation, self._layers, regions)
        self.makers += self._annotations.makers

    def finish(self, *, replacing: bool) -> None:
        """Inside ``run.finishing(makers)``."""
        if self._annotations:
            self._annotations.finish(replacing=replacing)
        for pk, revision in Layer.objects.filter(pk__in=list(self._layers)).values_list("pk", "revision"):
            if revision != self._revisions[pk]:
                layer = self._layers[pk]
                Layer.objects.filter(pk=layer.pk).update(warnings=[*layer.warnings, _EDITED_MEANWHILE])
        for old in Prediction.objects.filter(layer__in=list(self._layers)).order_by("created_at"):
            layer = self._layers[old.layer_id]
            if layer.base:
                original = self._layers.get(old.variant_of_id)
                same = {name: getattr(old, name) for name in ("model_id", "options", "instance_options", "reading")}
                Prediction.objects.create(pk=layer.pk, layer=layer, variant_of_id=original and original.pk, **same)
        results, _ = source_layers(Volume.objects.filter(pk=self.source.pk)).get(self.source.pk, (None, False))
        chosen = results["id"] if results else None
        if chosen in self._layers:
            ChosenSource.objects.create(volume=self.volume, layer=self._layers[chosen])

    def _layer(self, old: Layer, progress: Progress) -> Layer:
        run, derivation, known = self.run, self.derivation, set(self._stores.values())
        layer = Layer(volume=self.volume, copy_of=self._layers.get(old.copy_of_id), warnings=list(old.warnings))
        for name in _COPIED:
            setattr(layer, name, getattr(old, name))
        drawn = old.edits.filter(revision__gt=old.imported_revision).exclude(action__in=(PREFILL, "consensus"))
        authors = User.objects.filter(pk__in=drawn.values("author")).order_by("pk")
        layer.credits = list(dict.fromkeys([*old.credits, *(user.display_name for user in authors)]))
        if old.covered_slices is not None:
            layer.covered_slices = derivation.slices_inside(old.covered_slices)
        if derivation.poses and old.kind == Kind.PREDICTION:
            layer.warnings.append(_LINKED_BEFORE)
        reports = steps(part(progress, 0, 0.8), 1 + len(old.map_stores))
        if old.base:
            layer.base = self._base(old, reports[0])
        for (name, store), report in zip(old.map_stores.items(), reports[1:], strict=True):
            fractions = derivation.fractions(open_store(store).levels[0])
            layer.maps[name] = self._store((store, False), fractions, report, labels=False)
        layer.probability = layer.maps.get(PROBABILITY, "")
        new = set(self._stores.values()) - known
        base = Pyramid(run.folder / layer.base.removeprefix("layers/")).levels[0] if layer.base else None
        history = History([self._edits(old)] if old.revision else [], layer, base)
        writes = history.prepare(run.scratch, part(progress, 0.8, 1))

        def make(binned: uuid.UUID | None) -> None:
            for store in new:
                run.keep(run.folder / store.removeprefix("layers/"), store)
            layer.binned = binned
            layer.save()

        self.makers += [make, *(lambda _, write=write: write() for write in writes)]
        return layer

    def _base(self, old: Layer, progress: Progress) -> str:
        """The objects of a binary mask are its connected pieces, so those that jitter tore apart are found afresh."""
        ids = open_store(old.base).levels[0]
        untouched = self.derivation.poses and not (old.revision or old.base_is_predicted)
        afresh, moved = bool(untouched and self._was_binary(ids, part(progress, 0, 0.3))), self.derivation.labels(ids)
        if afresh and (old.base, afresh) not in self._stores:
            pieces = scratch_array(self.run.scratch / uuid.uuid4().hex, moved.shape, np.uint32)
            label_components(moved, pieces, progress=part(progress, 0.3, 0.6))
            moved = pieces
        return self._store((old.base, afresh), moved, part(progress, 0.6, 1), labels=True)

    def _was_binary(self, ids: Readable, progress: Progress) -> bool:
        """Whether they are numbered just as the pieces of a binary mask are."""
        pieces = scratch_array(self.run.scratch / uuid.uuid4().hex, ids.shape, np.uint32)
        label_components(ids, pieces, progress=part(progress, 0, 0.8))
        return all(np.array_equal(own, pieces[box.slices]) for box, own in read_blocks(ids, part(progress, 0.8, 1)))

    def _store(self, key: tuple[str, bool], array: Readable, progress: Progress, *, labels: bool) -> str:
        """Layers that shared a pyramid share its copy."""
        if key not in self._stores:
            name = f"{uuid.uuid4()}.zarr"
            size = self.volume.voxel_size
            write_pyramid(self.run.folder / name, array, voxel_size=size, labels=labels, progress=progress)
            self._stores[key] = f"layers/{name}"
        return self._stores[key]

    def _edits(self, old: Layer) -> Painted:
        """What has been painted, with each voxel's origin, so that a guess stays a guess."""
        kinds, origins = origin_of_revisions(old, old.revision), TAKEN + 1

        def read(box: Box) -> np.ndarray:
            origin = kinds[read_writers(old, box, revision=old.revision)]
            values = read_values(old, box, revision=old.revision, base=False)
            return np.asarray(values * (origin != BASE) * origins + origin)  # One number, so that bins take both alike.

        coded = self.derivation.labels(Lazy(self.source.shape, np.dtype(np.int64), read))
        places = {
            Address(z, y // SIDE, x // SIDE)
            for address in edited_addresses(old, Box.of_shape(self.source.shape))
            for box in self.derivation.boxes_after(address.box)
            for z, y, x in (tile.start for tile in box.blocks((1, SIDE, SIDE)))
        }
        return Painted(lambda box: np.divmod(coded[box.slices], origins), places)
