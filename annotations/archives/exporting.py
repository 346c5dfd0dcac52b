"""Writing a project's archive."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import metadata
from typing import Any
from uuid import UUID

import msgspec
import numpy as np
from django.db.models import Q

from annotations.archives import manifest
from annotations.archives.history import origin_of_revisions
from annotations.archives.manifest import BASE
from annotations.archives.packing import Packer, folder_name
from annotations.archives.services import ExportProject
from annotations.labels.codec import SIDE
from annotations.labels.models import PREFILL, Edit, Kind, Layer
from annotations.labels.reading import edited_addresses, read_values, read_writers
from annotations.labels.snapshot import Snapshot
from annotations.labels.transfer.portions import Portion
from annotations.measurements.models import ChosenSource
from annotations.predictions.models import Prediction
from annotations.regions.models import Region, State
from annotations.regions.selection import approved_only
from annotations.training.models import TrainedModel, TrainingSource
from annotations.volumes.lineage import derivations_of
from annotations.volumes.models import Volume
from annotations.volumes.services import open_store
from mitoweb.accounts.models import User
from mitoweb.projects.models import Project
from segmentation.grid import Box
from segmentation.io.chunked import describe, pack
from segmentation.progress import Progress

_KEPT_STATES = (State.MARKED, State.SUBMITTED, State.APPROVED, State.SKIPPED)


@dataclass
class Exporter:
    project: Project
    asked: ExportProject
    packer: Packer
    _people: dict[int, str] = field(default_factory=dict)
    _states: dict[tuple[UUID, int], tuple[int, int, int | None]] = field(default_factory=dict)
    """For a layer at a revision: the places of its volume, of itself and of that state."""

    def write(self, progress: Progress) -> manifest.Project:
        project, asked = self.project, self.asked
        volumes = project.volumes.order_by("created_at").values_list("pk", flat=True)
        wanted = set(asked.volumes or volumes)
        chosen = [pk for pk in volumes if pk in wanted]
        models = list(project.trained_models.order_by("created_at")) if asked.models else []
        places, learned = {model.pk: at for at, model in enumerate(models)}, defaultdict(set)
        for layer, revision in TrainingSource.objects.filter(model__in=list(places)).values_list("layer", "revision"):
            learned[layer].add(revision)
        described = []
        for at, pk in enumerate(chosen):
            self.packer.progress = lambda *_, at=at, **figures: progress(
                at / len(chosen), "Packing the images and labels"
            )
            described.append(self._volume(at, Volume.objects.get(pk=pk), places, learned))
        return manifest.Project(
            version=manifest.VERSION,
            software=f"Mitoweb {metadata.version('mitoweb')}",
            name=project.name,
            description=project.description,
            licence=project.licence,
            citation=project.citation,
            approved_only=approved_only(project.pk),
            volumes=described,
            models=[self._model(at, model, places) for at, model in enumerate(models)],
        )

    def _name(self, user: User | None) -> str:
        if user is None:
            return ""
        return self._people.setdefault(
            user.pk, user.display_name if self.asked.names else f"Person {len(self._people) + 1}"
        )

    def _volume(
        self, at: int, volume: Volume, models: dict[UUID, int], learned: dict[UUID, set[int]]
    ) -> manifest.Volume:
        image = f"volumes/{folder_name(at, volume.name)}.ome.zarr"
        kinds = Kind.values if self.asked.predictions else [Kind.LABELS]
        layers = list(volume.layers.filter(kind__in=kinds).order_by("created_at"))
        source = ChosenSource.objects.filter(volume=volume).values_list("layer", flat=True).first()
        described, stores = [], dict[str, str]()
        for number, layer in enumerate(layers):
            layer.volume = volume
            # Its regions first: one that is submitted meanwhile must not be paired with labels from before that.
            regions = [
                self._region(each)
                for each in layer.regions.select_related("assignee", "approved_by").order_by("number")
            ]
            own = self._layer(Snapshot.take(layer), image, f"layers/{at + 1}-{number + 1}", number, stores)
            own.regions, own.source_of_results = regions, layer.pk == source
            own.prediction = _prediction(layer, models, layers)
            revisions = sorted((learned.get(layer.pk, set()) | {layer.revision}) - {0})
            own.states = [
                self._state(layer, f"layers/{at + 1}-{number + 1}/{n + 1}", each) for n, each in enumerate(revisions)
            ]
            self._states |= {(layer.pk, each): (at, number, n) for n, each in enumerate(revisions)}
            self._states[layer.pk, 0] = at, number, None
            described.append(own)
        shown = (name for each in described for name in (each.ids, each.labelled) if name)
        self.packer.add_image(image, volume, [name.rpartition("/")[2] for name in shown])
        return manifest.Volume(
            name=volume.name,
            image=image,
            shape=volume.shape,
            dtype=volume.dtype,  # type: ignore[arg-type]
            voxel_size_nm=volume.voxel_size,
            group=volume.group,
            factors=volume.factors,
            source=volume.source,
            source_path=volume.source_path,
            synthetic=volume.synthetic,
            warnings=volume.warnings,
            slice_numbers=volume.slice_numbers or [],
            left_out=list(map(int, volume.left_out.split())),
            tissue_marks=msgspec.convert(volume.tissue_marks, list[manifest.TissueMark]),
            mitochondrion_px=volume.mitochondrion_px,
            geometry=volume.geometry,
            lost=volume.checked.lost,
            closed_gaps=volume.checked.closed_gaps,
            original=volume.original,
            lineage=derivations_of(volume),
            layers=described,
        )

    def _layer(self, now: Snapshot, image: str, folder: str, number: int, stores: dict[str, str]) -> manifest.Layer:
        """``stores`` has the archive's name for each store of the volume that is in it already."""
        layer, add = now.layer, partial(self.packer.add_pyramid, volume=now.layer.volume, title=now.layer.name)
        ids = f"{image}/labels/{folder_name(number, layer.name)}"
        add(ids, now.ids, labels=True)
        if layer.base and not now.revision:
            stores.setdefault(layer.base, ids)
        for name, store in {"base": layer.base, **layer.map_stores}.items():
            if store and store not in stores:
                stores[store] = f"{folder}/{folder_name(len(stores), name)}.ome.zarr"
                add(stores[store], open_store(store).levels[0], labels=store == layer.base)
        labelled = f"{ids}-labelled" if layer.kind == Kind.LABELS else None
        if labelled:
            add(labelled, Portion.of(now).labelled(now), title=f"{layer.name}: what is labelled", labels=True)
        # Whoever imported an archive has edits in their name, but did not make those labels.
        own = layer.edits.filter(revision__gt=layer.imported_revision).exclude(action__in=(PREFILL, "consensus"))
        private = Edit.objects.filter(layer__copy_of=layer, layer__private_to__isnull=False)
        authors = User.objects.filter(Q(pk__in=own.values("author")) | Q(pk__in=private.values("author"))).order_by(
            "pk"
        )
        return manifest.Layer(
            name=layer.name,
            kind=layer.kind,  # type: ignore[arg-type]
            ids=ids,
            labelled=labelled,
            base=stores.get(layer.base),
            base_is_predicted=layer.base_is_predicted,
            maps={name: stores[store] for name, store in layer.map_stores.items()},
            covered_slices=layer.covered_slices,
            warnings=layer.warnings,
            cautions=layer.cautions,
            authors=(layer.credits if self.asked.names else []) + list(map(self._name, authors)),
        )

    def _region(self, region: Region) -> manifest.Region:
        state: Any = region.state if region.state in _KEPT_STATES else State.OPEN
        words = {"instructions": region.instructions, "note": region.note} if self.asked.names else {}
        return manifest.Region(
            number=region.number,
            box=(region.box.start, region.box.stop),
            purpose=region.purpose,  # type: ignore[arg-type]
            complete=region.complete,
            state=state,
            labelled_by=self._labellers(region) if region.complete else "",
            approved_by=self._name(region.approved_by),
            **words,
        )

    def _labellers(self, region: Region) -> str:
        if not region.agreement:
            return self._name(region.assignee)
        twins = region.twins.filter(state=State.SUBMITTED).select_related("assignee").order_by("created_at")
        names = [self._name(twin.assignee) for twin in twins]
        agreed, disputed = region.agreement["agreed"], region.agreement["disputed"]
        how = f" independently (objects agreed: {agreed}; places settled by a reviewer: {disputed})"
        return " and ".join(names) + how * (len(names) > 1)

    def _state(self, layer: Layer, folder: str, revision: int) -> manifest.State:
        kinds, whole = origin_of_revisions(layer, revision), Box.of_shape(layer.volume.shape)
        state = manifest.State(values=f"{folder}/values", origins=f"{folder}/origins")
        for name, dtype in ((state.values, np.int64), (state.origins, np.uint8)):
            self.packer.add(f"{name}/.zarray", describe(whole.shape, dtype, packed=True))
        padded = [min(side, SIDE) for side in whole.shape[1:]]
        for address in edited_addresses(layer, whole):
            self.packer.progress(0)
            box = address.box.intersection(whole) or whole
            origins = kinds[read_writers(layer, box, revision=revision)]
            values = read_values(layer, box, revision=revision) * (origins != BASE)
            for name, tile in ((state.values, values), (state.origins, origins)) if origins.any() else ():
                tile = np.pad(
                    tile, [(0, 0), *((0, full - side) for full, side in zip(padded, box.shape[1:], strict=True))]
                )
                self.packer.add("/".join(map(str, (name, *address))), pack(tile))
        return state

    def _model(self, at: int, model: TrainedModel, places: dict[UUID, int]) -> manifest.Model:
        name = f"models/{folder_name(at, model.name)}{model.path.suffix}"
        with model.path.open("rb") as file:
            self.packer.add_file(name, file)
        sources = list(model.sources.all())
        held = [
            _source(each, *place) for each in sources if (place := self._states.get((each.layer_id, each.revision)))
        ]
        known = model.sources_known and len(held) == len(sources)
        parent = places.get(model.parent_id) if model.parent_id else None
        return manifest.Model(name=model.name, file=name, parent=parent, sources=held, sources_known=known)


def _source(source: TrainingSource, volume: int, layer: int, state: int | None) -> manifest.Source:
    own = {name: source.selection[name] for name in ("complete", "painted", "excluded")}
    return manifest.Source(
        volume=volume, layer=layer, state=state, held_out=source.held_out, inherited=source.inherited, **own
    )


def _prediction(layer: Layer, models: dict[UUID, int], layers: Sequence[Layer]) -> manifest.Prediction | None:
    found = Prediction.objects.filter(layer=layer).first()
    if found is None or found.model_id not in models:
        return None
    return manifest.Prediction(
        model=models[found.model_id],
        options=found.options,
        instance_options=found.instance_options,
        uncertain_places=msgspec.convert(found.uncertain_places, list[manifest.Place]),
        variant_of=next((at for at, other in enumerate(layers) if other.pk == found.variant_of_id), None),
    )
