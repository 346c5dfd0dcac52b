"""Where `mitoweb study` gets each image's outlines: from its mask, or from a model."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mitoweb.cli._models import load_model
from mitoweb.cli.measure import open_mask_of
from segmentation import disk
from segmentation.errors import InputError
from segmentation.file_names import legal, reachable
from segmentation.grid import Box, Readable, VoxelSize
from segmentation.instances import find_instances
from segmentation.io import ReadOptions, Source, scratch_array, write_volume
from segmentation.pairing import plain_name
from segmentation.prediction.blocks import BlockPrediction, ReadyModel
from segmentation.prediction.plausibility import Reading, cautions_about
from segmentation.progress import Progress, part
from segmentation.reporting.parts import Section, listed
from segmentation.reporting.study_files import Provenance

IN_MEMORY_VOXELS = 2**25
"""Up to this, which holds a camera's frame, an image and its maps are kept in memory while they are worked on."""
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
        model, shape, size = self._ready.model, image.array.shape, image.voxel_size
        with disk.temporary_folder(scratch) as folder:

            def room(name: str, dtype: type) -> Any:
                small = Box.of_shape(shape).size <= IN_MEMORY_VOXELS
                return np.zeros(shape, dtype) if small else scratch_array(folder / name, shape, dtype)

            maps, ids = {name: room(f"map-{name}", np.uint8) for name in model.maps}, room("ids", np.uint32)
            prediction = BlockPrediction(self._ready, image.array, size)
            blocks = prediction.blocks
            for done, box in enumerate(blocks):
                step = part(progress, 0.8 * done / len(blocks), 0.8 * (done + 1) / len(blocks))
                for name, values in prediction.compute(box, step).items():
                    maps[name][box.slices] = values
            find_instances(
                model,
                maps,
                ids,
                voxel_size=size,
                bad_slices=bad_slices,
                scratch=folder,
                progress=part(progress, 0.8, 1),
            )
            reading = Reading.of(prediction.adjustment)
            doubts = cautions_about(model, prediction.tissue, reading, maps["probability"], ids)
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
