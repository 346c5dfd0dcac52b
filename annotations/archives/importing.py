"""Filling a project from an archive. All of it is read and prepared before any row is shown."""

import shutil
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from typing import TypeVar

import msgspec
import numpy as np

from annotations.archives import manifest
from annotations.archives.history import History, Painted, revision_of
from annotations.archives.unpacking import ArchivedArray, Unpacker
from annotations.labels.codec import Address
from annotations.labels.models import MAX_ID, PROBABILITY, Layer
from annotations.measurements.models import ChosenSource
from annotations.predictions.models import Prediction
from annotations.regions.models import FROZEN, Policy, Region, State
from annotations.regions.selection import Selection, boxes_as_json
from annotations.training.models import TrainedModel, TrainingSource
from annotations.training.services import storable_description
from annotations.volumes.models import Volume
from annotations.volumes.services import keep_volume, prepare_volume
from mitoweb.bulk import Rows
from mitoweb.jobs.running import Run
from mitoweb.projects.models import Project
from mitoweb.upkeep.stores import digest_of
from segmentation.alignment.findings import StackCheck
from segmentation.grid import Box
from segmentation.io import Pyramid, write_pyramid
from segmentation.io.limits import check_shape
from segmentation.io.missing import closed_gaps
from segmentation.methods.model import ENDING, Model
from segmentation.methods.registry import get_method
from segmentation.methods.starter import is_starter
from segmentation.options import INSTANCE_OPTIONS, resolve
from segmentation.progress import Progress, part

T = TypeVar("T")
Maker = Callable[[uuid.UUID | None], object]


@dataclass
class Importer:
    run: Run
    unpacker: Unpacker
    described: manifest.Project
    makers: list[Maker] = field(default_factory=list)
    volumes: list[Volume] = field(default_factory=list)
    _layers: list[list[Layer]] = field(default_factory=list)
    _models: list[TrainedModel] = field(default_factory=list)
    _last_rows: list[Rows] = field(default_factory=list)

    def prepare(self, progress: Progress) -> None:
        for each in self.described.models:
            self._models.append(self._model(each))
        volumes = self.described.volumes
        for at, described in enumerate(volumes):
            report = part(progress, at / len(volumes), (at + 1) / len(volumes))
            self._volume(
                described, lambda fraction=0, *_, report=report, **figures: report(0, "Reading the images and labels")
            )
        sources = [
            row
            for model, each in zip(self._models, self.described.models, strict=True)
            for row in self._sources(model, each)
        ]
        pairs = [
            (layers, *pair)
            for layers, volume in zip(self._layers, volumes, strict=True)
            for pair in zip(layers, volume.layers, strict=True)
        ]
        predictions = [
            self._prediction(layer, each.prediction, layers) for layers, layer, each in pairs if each.prediction
        ]
        if not {each.variant_of_id for each in predictions} <= {None, *(each.pk for each in predictions)}:
            raise self._wrong("has a variant of something that is no prediction")
        chosen = {
            layer.volume_id: ChosenSource(volume=layer.volume, layer=layer)
            for _, layer, each in pairs
            if each.source_of_results
        }
        self._last_rows = [
            Rows.of(TrainingSource, sources),
            Rows.of(Prediction, predictions),
            Rows.of(ChosenSource, chosen.values()),
        ]

    def finish(self) -> None:
        """Inside ``run.finishing(makers)``."""
        run, described = self.run, self.described
        for model in self._models:
            run.keep(run.folder / str(model.pk), model.file)
            model.save()
        for rows in self._last_rows:
            rows.insert()
        project = Project.objects.select_for_update().get(pk=run.job.project_id)
        for name in ("licence", "citation"):  # Those of what is here already still hold.
            own, theirs = getattr(project, name), getattr(described, name)
            setattr(project, name, own if theirs in own else f"{own}\n{theirs}".strip())
        project.description = project.description or described.description[:5000]
        project.save(update_fields=["licence", "citation", "description"])
        if described.approved_only and project.volumes.count() == len(self.volumes):
            Policy.objects.get_or_create(project=project, defaults={"approved_only": True})

    def _wrong(self, what: str) -> Exception:
        return self.unpacker.damaged(manifest.MANIFEST, what)

    def _among(self, things: Sequence[T], at: int) -> T:
        if at >= len(things):
            raise self._wrong("names a layer, a state or a model that it does not have")
        return things[at]

    def _boxes(self, corners: Iterable[manifest.Corners], volume: Volume) -> tuple[Box, ...]:
        boxes = tuple(Box(*each) for each in corners)
        if any(min(box.shape) < 1 or box.intersection(Box.of_shape(volume.shape)) != box for box in boxes):
            raise self._wrong(f"has a box that is not inside “{volume.name}”")
        return boxes

    def _model(self, described: manifest.Model) -> TrainedModel:
        job = self.run.job
        row = TrainedModel(project=job.project, created_by=job.created_by, name=described.name)
        row.file, path = f"models/{row.pk}{ENDING}", self.run.folder / str(row.pk)
        with self.unpacker.open(described.file) as source, path.open("wb") as target:
            shutil.copyfileobj(source, target)
        loaded = Model.load(path, name=f"{self.unpacker.name}: {described.file}")
        row.description, row.digest = storable_description(loaded, described.file), digest_of(path)
        row.starter, row.sources_known = is_starter(loaded), described.sources_known
        row.parent = None if described.parent is None else self._among(self._models, described.parent)
        return row

    def _volume(self, described: manifest.Volume, progress: Progress) -> None:
        run, shape = self.run, described.shape
        check_shape(f"{self.unpacker.name}: {described.image}", shape)
        pixels = ArchivedArray(self.unpacker, f"{described.image}/0", shape, described.dtype, packed=False)
        gaps, shapes = described.closed_gaps, [*(step.source_shape for step in described.lineage), shape]
        if gaps is None:
            numbers = described.slice_numbers if len(described.slice_numbers) == shape[0] else None
            gaps = closed_gaps(shape[0], numbers, described.left_out)
        if max((*described.lost, *(z + 1 for z in gaps), 0)) >= shape[0]:
            raise self._wrong(f"gives “{described.name}” a missing section that is not inside it")
        if [step.shape for step in described.lineage] != shapes[1:]:
            raise self._wrong(f"derives “{described.name}” in a way that gives another shape")
        volume = prepare_volume(
            run.folder,
            run.job.project,
            described.name,
            pixels,
            voxel_size=described.voxel_size_nm,
            synthetic=described.synthetic,
            user=run.job.created_by,
            slice_numbers=described.slice_numbers,
            known=StackCheck(lost=described.lost, closed_gaps=gaps),
            progress=progress,
        )
        volume.lineage = [step.as_json() for step in described.lineage]
        for name in ("original", "group", "factors", "source", "source_path", "warnings", "mitochondrion_px"):
            setattr(volume, name, getattr(described, name))
        self._boxes(((mark.start, mark.stop) for mark in described.tissue_marks), volume)
        volume.tissue_marks, volume.left_out = (
            msgspec.to_builtins(described.tissue_marks),
            " ".join(map(str, described.left_out)),
        )
        if geometry := described.geometry:
            if not all(
                len(each) == 3 and {len(row) for row in each} == {4}
                for each in (geometry.affine, geometry.qform or geometry.affine)
            ):
                raise self._wrong(f"gives “{volume.name}” a geometry that is none")
            volume.placing = asdict(geometry)
        self.volumes.append(volume)
        self.makers.append(lambda binned: keep_volume(run, volume, binned))
        stores: dict[str, str] = {}
        self._layers.append([self._layer(volume, each, stores, progress) for each in described.layers])

    def _store(self, volume: Volume, name: str, stores: dict[str, str], progress: Progress, *, labels: bool) -> str:
        """A pyramid of our own, from level 0 of the archive's. Layers that shared one share it again."""
        array = ArchivedArray(
            self.unpacker, f"{name}/0", volume.shape, np.uint32 if labels else np.uint8, packed=labels
        )
        if name not in stores:
            stores[name] = f"layers/{uuid.uuid4()}.zarr"
            path = self.run.folder / stores[name].removeprefix("layers/")
            write_pyramid(path, array, voxel_size=volume.voxel_size, labels=labels, progress=progress)
        return stores[name]

    def _layer(self, volume: Volume, described: manifest.Layer, stores: dict[str, str], progress: Progress) -> Layer:
        run, known = self.run, set(stores.values())
        predicted = described.kind == "prediction"
        if (described.states or described.regions or not described.base) if predicted else described.maps:
            raise self._wrong(f"describes “{described.name}” as both labels and a prediction")
        slices = described.covered_slices
        self._boxes((((first, 0, 0), (stop, 1, 1)) for first, stop in slices or ()), volume)
        layer = Layer(volume=volume, created_by=run.job.created_by, credits=described.authors)
        for name in ("name", "kind", "warnings", "cautions"):
            setattr(layer, name, getattr(described, name))
        layer.base_is_predicted, layer.covered_slices = (
            predicted or described.base_is_predicted,
            slices and list(map(list, slices)),
        )
        layer.base = self._store(volume, described.base, stores, progress, labels=True) if described.base else ""
        layer.maps = {
            name: self._store(volume, each, stores, progress, labels=False) for name, each in described.maps.items()
        }
        layer.probability = layer.maps.get(PROBABILITY, "")
        if layer.maps and not layer.probability:
            raise self._wrong(f"gives “{described.name}” maps, but no probabilities")
        new = {store: run.folder / store.removeprefix("layers/") for store in set(stores.values()) - known}
        base = Pyramid(run.folder / layer.base.removeprefix("layers/")).levels[0] if layer.base else None
        steps = History([self._state(each, volume) for each in described.states], layer, base).prepare(
            run.scratch, progress
        )
        if len({each.number for each in described.regions}) < len(described.regions):
            raise self._wrong(f"has two regions of one number in “{described.name}”")
        regions = [self._region(layer, each) for each in described.regions]

        def make(binned: uuid.UUID | None) -> None:
            for store, path in new.items():
                run.keep(path, store)
            for row in (layer, *regions):
                row.binned = binned
            layer.save()
            Region.objects.bulk_create(regions, batch_size=200)

        self.makers += [make, *(lambda _, step=step: step() for step in steps)]
        return layer

    def _state(self, described: manifest.State, volume: Volume) -> Painted:
        unpacker, whole = self.unpacker, Box.of_shape(volume.shape)
        kinds = (described.values, np.int64), (described.origins, np.uint8)
        arrays = [ArchivedArray(unpacker, name, whole.shape, dtype, packed=True) for name, dtype in kinds]
        places = set(map(Address._make, unpacker.chunks_of(described.origins)))
        if not all(place.box.intersection(whole) for place in places):
            raise unpacker.damaged(described.origins, "has a chunk outside its volume")

        def read(box: Box) -> tuple[np.ndarray, np.ndarray]:
            values, origins = (array[box.slices] for array in arrays)
            if values.min() < -1 or values.max() > MAX_ID or origins.max() > manifest.TAKEN:
                raise unpacker.damaged(described.values, "holds a value that no label can have")
            return values, origins

        return Painted(read, places)

    def _region(self, layer: Layer, described: manifest.Region) -> Region:
        """Its people have no accounts here, so their names go into its note."""
        region = Region(layer=layer, created_by=layer.created_by, number=described.number, purpose=described.purpose)
        (region.box,), region.state = self._boxes([described.box], layer.volume), described.state
        region.complete = region.state in FROZEN or (region.state == State.MARKED and described.complete)
        region.frozen_revision = layer.revision if region.state in FROZEN else None
        region.approved_revision = layer.revision if region.state == State.APPROVED else None
        people = {"Labelled": described.labelled_by, "Approved": described.approved_by}
        said = [f"{deed} by {name}, in “{self.described.name}”." for deed, name in people.items() if name]
        region.instructions, region.note = described.instructions, " ".join([*said, described.note]).strip()
        return region

    def _sources(self, model: TrainedModel, described: manifest.Model) -> Iterable[TrainingSource]:
        for each in described.sources:
            layer = self._among(self._among(self._layers, each.volume), each.layer)
            if (revision := revision_of(each.state)) > layer.revision:
                raise self._wrong(f"names a state that “{layer.name}” does not have")
            complete, excluded, held_out = (
                self._boxes(boxes, layer.volume) for boxes in (each.complete, each.excluded, each.held_out)
            )
            yield TrainingSource(
                model=model,
                layer=layer,
                volume=layer.volume,
                revision=revision,
                held_out=boxes_as_json(held_out),
                selection=Selection(layer, revision, complete, each.painted, excluded).as_json(),
                inherited=each.inherited,
            )

    def _prediction(self, layer: Layer, described: manifest.Prediction, layers: list[Layer]) -> Prediction:
        model = self._among(self._models, described.model)
        method, places = get_method(model.description["method"]), described.uncertain_places
        if layer.kind != "prediction" or any(len(place.box) != 2 for place in places):
            raise self._wrong(f"describes the prediction “{layer.name}” only in part")
        files = {option.name for option in method.prediction_options if option.file}
        options = {name: value for name, value in described.options.items() if name not in files}
        original = (
            None if described.variant_of is None else self._among(layers[: layers.index(layer)], described.variant_of)
        )
        return Prediction(
            pk=layer.pk,
            layer=layer,
            model=model,
            options=resolve(method.prediction_options, model.description["prediction_options"], options),
            instance_options=resolve(
                INSTANCE_OPTIONS, model.description["instance_options"], described.instance_options
            ),
            uncertain_places=msgspec.to_builtins(places),
            variant_of_id=original.pk if original else None,
        )
