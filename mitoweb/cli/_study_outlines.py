"""Where `mitoweb study` gets each image's outlines: from its mask, or from a model."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from mitoweb.cli._models import load_model
from mitoweb.cli.measure import open_mask_of
from segmentation import disk
from segmentation.errors import InputError
from segmentation.file_names import legal, reachable
from segmentation.grid import Box, Readable, VoxelSize
from segmentation.instances.steps import instances_in
from segmentation.io import ReadOptions, Source, write_volume
from segmentation.pairing import plain_name
from segmentation.prediction.blocks import CoarsePrediction, ReadyModel
from segmentation.prediction.plausibility import Reading, cautions_about
from segmentation.progress import Progress, part
from segmentation.reporting.parts import Section, listed
from segmentation.reporting.study_files import Provenance
from segmentation.streaming import held

_SURELY_INVERTED = 0.75  # Mitochondria can fill half of a heart muscle cell, which gets only a warning.


class Outlined(NamedTuple):
    ids: Readable
    voxel_size: VoxelSize
    cautions: list[str]
    origin: dict[str, object]


@dataclass(frozen=True)
class Masks:
    root: Path
    files: Mapping[str, Path]
    of_image: Mapping[str, str]
    options: ReadOptions

    def lacks(self, path: str) -> str:
        return "" if path in self.of_image else "It has no mask."

    @contextmanager
    def outlined(
        self, path: str, image: Source, bad_slices: list[int], scratch: Path, progress: Progress
    ) -> Iterator[Outlined]:
        own = self.of_image[path]
        name = str(self.root / own)
        with open_mask_of(
            image, self.files[own], bad_slices, options=self.options, name=name, scratch=scratch, progress=progress
        ) as mask:
            if mask.labelled_slices:
                raise InputError(
                    f"{name}: only {len(mask.labelled_slices):,} of {image.array.shape[0]:,} slices seem traced, so "
                    "its mitochondria are in pieces. If the others are truly empty, add --empty-slices background."
                )
            if (
                mask.mostly_foreground
                and mask.foreground_voxels > _SURELY_INVERTED * Box.of_shape(mask.array.shape).size
            ):
                raise InputError(
                    f"{name}: nearly all of it is white. If mitochondria are black, add --invert; else --no-invert."
                )
            yield Outlined(mask.array, mask.voxel_size, [*mask.warnings, *mask.cautions], {"mask": own})

    def provenance(self) -> Provenance:
        return Provenance(
            "Mitochondria were outlined beforehand, and read from a mask of each image.",
            "The masks were made outside Mitoweb, which cannot know whether whoever drew them was blind to the groups.",
            sections=[Section("Masks", facts={"Folder": self.root.resolve().name})],
        )


class Predictions:
    """The model is loaded once. What it finds is kept under ``folder``, as masks that mirror the images."""

    def __init__(self, model_path: Path, folder: Path) -> None:
        self._path, self._folder, self._ready = model_path, folder, ReadyModel(load_model(model_path))

    def lacks(self, path: str) -> str:
        return ""

    @contextmanager
    def outlined(
        self, path: str, image: Source, bad_slices: list[int], scratch: Path, progress: Progress
    ) -> Iterator[Outlined]:
        model, size = self._ready.model, image.voxel_size
        with disk.temporary_folder(scratch) as folder:
            prediction = CoarsePrediction(self._ready, image.array, size)
            maps = prediction.all_maps(folder, part(progress, 0, 0.8))
            step = part(progress, 0.8, 1)
            ids, _ = instances_in(model, maps, folder, voxel_size=size, bad_slices=bad_slices, progress=step)
            reading = Reading.of(prediction.adjustment)
            doubts = cautions_about(model, prediction.tissue, reading, maps["probability"], ids)
            ids = held(ids)
            mask = self._keep(path, ids, size)
            cautions = [*prediction.warnings, *(f"This prediction looks wrong. {doubt}" for doubt in doubts)]
            yield Outlined(ids, size, cautions, {"mask": mask})

    def _keep(self, path: str, ids: Readable, size: VoxelSize) -> str:
        *folders, name = map(legal, path.split("/"))
        folder = self._folder.joinpath(*folders)
        reachable(folder).mkdir(parents=True, exist_ok=True)
        # Of a.tif and a.png in one folder, the second keeps its ending.
        if reachable(target := folder / f"{plain_name(name)}.ome.tif").exists():
            target = folder / f"{name}.ome.tif"
        write_volume(target, ids, voxel_size=size, labels=True)
        return target.relative_to(self._folder.parent).as_posix()

    def provenance(self) -> Provenance:
        model, title = self._ready.model, self._ready.method.title
        facts: dict[str, object] = {
            "Method": title,
            "Options": listed(model.prediction_options | model.instance_options),
        }
        if self._path.is_file():
            with self._path.open("rb") as file:
                facts |= {"File": self._path.name, "File's SHA-256": hashlib.file_digest(file, "sha256").hexdigest()}
        which = f"a {title} model" if self._path.is_file() else "Mitoweb's starter model, which had no training on them"
        return Provenance(
            f"Mitochondria were outlined in the images by {which}, and the outlines were not corrected.",
            "The model was not told the groups, and nobody judged its outlines.",
            [
                "A model drew these outlines, and nobody has checked them. If it errs more in one group, that looks "
                "like an effect. Look at the pictures that the points lead to."
            ],
            [Section("Model", facts=facts)],
        )
