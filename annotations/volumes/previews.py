"""What an upload was understood to be, for the user to confirm or correct. The result fits `PreviewSerializer`."""

import base64
import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from annotations.volumes.masks import open_mask
from annotations.volumes.models import Volume
from annotations.volumes.naming import VolumeFinder, default_name, mask_among_datasets, masks_among
from annotations.volumes.services import pyramid_of
from annotations.volumes.upload_reading import for_pages
from segmentation.errors import InputError
from segmentation.io import (
    Choice,
    ChoiceNeeded,
    LabelSource,
    Mendable,
    NotOneStack,
    ReadOptions,
    Source,
    open_image,
    separate_images,
)
from segmentation.io.display import contrast_of_slices, picture, small_slice
from segmentation.io.folders import holds_outlines, other_files, passed_over
from segmentation.io.formats.tiff import OVERLAY, has_overlay
from segmentation.io.limits import MachineError
from segmentation.io.masks import LIKE_A_MICROGRAPH
from segmentation.io.substacks import MAY_BE_UNRELATED
from segmentation.io.tracing import runs_of
from segmentation.pairing import ImageFinder, NoMatch, named_as_masks, plain_name
from segmentation.progress import Progress, part, steps

_SIDE, _BATCH_SIDE = 420, 96
_MOST_BATCH_PICTURES = 100
_SLICES_SEARCHED = 12
_FLAT = 0.9  # The share of a mask's pixels that equal their neighbour, at least.
_OUTLINES = "outlines"
_OF_EACH_MASK = ("value", "background", "ignore", "renumber", "nested", "turn")

Preview = dict[str, Any]
_EMPTY: Preview = {
    "problem": "", "faulty": [], "choices": [], "layout": [], "separate": False, "separable": False, "images": [],
    "passed_over": [], "mask_dataset": "",
}  # fmt: skip


@dataclass(frozen=True)
class Previewer:
    """Its methods raise `InputError` only for files that no correction can help."""

    path: Path
    name: str
    options: ReadOptions
    scratch: Path
    progress: Progress
    siblings: Collection[str] = ()

    def of_mask(self, volume: Volume) -> Preview:
        try:
            with open_mask(
                self.path, self.name, volume, self.options, self.scratch, part(self.progress, 0, 0.9), self.siblings
            ) as mask:
                found = {
                    "images": [_mask(mask, mask.name, volume, _SIDE)],
                    "passed_over": passed_over(self.path, masks=True),
                }
                return _EMPTY | _settings(mask) | found
        except InputError as error:
            return self._refused(error)

    def of_masks(
        self,
        finder: VolumeFinder,
        missing: Sequence[Volume],
        each: Mapping[str, dict[str, Any]],
        only: Sequence[str] | None,
    ) -> Preview:
        """Each file, or ``only`` some, as the mask of the volume that its name points to. ``each`` has options.

        The mask of a ``missing`` volume is refused by name.
        """
        absent = set(missing)

        def look(key: str, file: Path, side: int, progress: Progress) -> Preview:
            volume, doubt = finder.find(key)
            if volume in absent:
                raise InputError(f"{key}: its name points to {volume.source}, which was not imported.")
            options = replace(self.options, leave_out=(), **each.get(key, {}))
            with open_mask(file, key, volume, options, self.scratch, progress, self.siblings) as mask:
                if LIKE_A_MICROGRAPH in mask.warnings:
                    raise InputError(f"{key}: it looks like a micrograph, not a mask.")
                doubts = [choice for choice in mask.choices if _is_in_doubt(choice, mask, each.get(key, {}))]
                found = _mask(mask, key, volume, side) | {"choices": list(map(_described, doubts))}
            if doubt:
                _doubt(found, doubt)
            return found

        found = self._of_each(look, only)
        named = [image for image in found["images"] if image["mask"] and not image["mask"]["guess"]]
        claims = Counter(image["mask"]["volume"] for image in named)
        for image in named:
            if (count := claims[image["mask"]["volume"]]) > 1:
                _doubt(image, f"{count} files are named as the mask of “{image['mask']['volume_name']}”.")
        return found | {"passed_over": [] if only else passed_over(self.path, masks=True)}

    def of_images(self, separate: bool | None, volumes: Sequence[Volume]) -> Preview:
        """One stack, or each file by itself. With None, whichever the files look like."""
        found = self._of_images(separate, volumes)
        found["passed_over"] = [file for file, outlines in self._other_files.items() if not outlines]
        if found["separate"] or not found["separable"]:
            _name_masks(found["images"], volumes)
        for choice in found["choices"]:
            if choice["option"] == "dataset" and choice["chosen"]:
                datasets = [answer["value"] for answer in choice["answers"]]
                found["mask_dataset"] = mask_among_datasets(choice["chosen"], datasets) or found["mask_dataset"]
        return found

    @cached_property
    def _other_files(self) -> dict[str, bool]:
        return other_files(self.path)

    def _outline_sets(self, images: Sequence[str]) -> list[str]:
        """The ROIs and models beside these images, as datasets. Loose ROIs are one set, unless named for images."""
        files = {file for file, outlines in self._other_files.items() if outlines}
        loose = [file for file in files if file.lower().endswith(".roi")]
        names = set(map(plain_name, images))
        together = [file for file in loose if len(loose) == 1 or plain_name(file) not in names]
        return sorted(files - set(together) | {posixpath.join(posixpath.dirname(file), "*.roi") for file in together})

    def _of_images(self, separate: bool | None, volumes: Sequence[Volume]) -> Preview:
        finder, by_file = VolumeFinder(volumes, ""), defaultdict(list)
        for volume in volumes:
            by_file[volume.source].append(volume)

        def look(key: str, file: Path, side: int, progress: Progress) -> Preview:
            if holds_outlines(file):
                return _facts(key) | {"format": _OUTLINES}
            with open_image(file, name=key, scratch=self.scratch, progress=progress) as image:
                twins = (volume.name for volume in by_file[key.rpartition("/")[2]] if _is_stored_as(image, volume))
                twin = next(twins, "")
                mask_of = "" if twin else _drawn_over(image, key, finder)
                overlay = image.format == "ImageJ TIFF" and has_overlay(file)
                return _image(image, key, side) | {"already_here": twin, "mask_of": mask_of, "overlay": overlay}

        if separate:
            return self._of_each(look)
        opening = part(self.progress, 0, 0.8)
        try:
            with open_image(
                self.path, options=self.options, name=self.name, scratch=self.scratch, progress=opening
            ) as image:
                several, outlines = len(image.files) > 1, self._outline_sets(image.files)
                # Files that do not count their slices are more likely to be unrelated pictures.
                joined = len(set(image.files)) < len(image.files) and MAY_BE_UNRELATED not in image.warnings
                each_traced = len(outlines) > 1 or (
                    several and any(_is_named_for(one, image.files) for one in outlines)
                )
                if separate is False or (not each_traced and (not several or image.slice_numbers or joined)):
                    separable = several or (bool(image.choices) and self.path.is_dir())
                    outlines += [OVERLAY] * (image.format == "ImageJ TIFF" and has_overlay(self.path))
                    found = {"separable": separable, "images": [_image(image, self.name, _SIDE)]}
                    return _EMPTY | _settings(image) | found | {"mask_dataset": next(iter(outlines), "")}
        except InputError as error:
            if not (isinstance(error, NotOneStack) and error.unrelated and separate is None):
                return self._refused(error) | {"separable": isinstance(error, NotOneStack) or self.path.is_dir()}
        return self._of_each(look)

    def _refused(self, error: InputError) -> Preview:
        if isinstance(error, Mendable):
            problem = "" if isinstance(error, ChoiceNeeded) else for_pages(str(error))
            return _EMPTY | _settings(error) | {"problem": problem, "faulty": list(error.faulty)}
        if isinstance(error, MachineError) or replace(self.options, missing=None) == ReadOptions():
            raise error
        return _EMPTY | {"problem": for_pages(str(error))}

    def _of_each(
        self, look: Callable[[str, Path, int, Progress], Preview], only: Sequence[str] | None = None
    ) -> Preview:
        images: list[Preview] = []
        unpacking = part(self.progress, 0, 0.3)
        with separate_images(self.path, name=self.name, scratch=self.scratch, masks=True, progress=unpacking) as files:
            keys = only or list(files)
            for key, progress in zip(keys, steps(part(self.progress, 0.3, 1), len(keys)), strict=True):
                progress(0, "Looking at the files")
                try:
                    if key in self.options.leave_out:
                        raise InputError(f"{key}: left out, as asked.")
                    side = _BATCH_SIDE if len(images) < _MOST_BATCH_PICTURES else 0
                    images.append(look(key, files[key], side, progress))
                except InputError as error:
                    problem = for_pages(str(error)).replace("Choose one.", "Import it by itself, to choose one.")
                    images.append(_facts(key) | {"problem": problem})
        return _EMPTY | {"separate": True, "separable": True, "images": images}


def _is_stored_as(image: Source, volume: Volume) -> bool:
    """By a sample of pixels, since each animal's folder may have its own img_001.tif."""
    if tuple(image.array.shape) != volume.shape:
        return False
    one, other = (small_slice(each, volume.depth // 2, _SIDE) for each in (image.array, pyramid_of(volume).levels[0]))
    return np.array_equal(one, other)


def _drawn_over(image: Source, key: str, finder: VolumeFinder) -> str:
    """The name of the volume that has its path and size, if it is of flat areas, as no micrograph is."""
    try:
        volume, doubt = finder.find(key)
    except InputError:
        return ""
    if doubt or tuple(image.array.shape) != volume.shape or volume.width < 2:
        return ""
    z, y = volume.depth // 2, volume.height // 2
    rows = np.asarray(image.array[z : z + 1, y : y + 16, :])
    return volume.name if np.mean(rows[..., 1:] == rows[..., :-1]) > _FLAT else ""


def _doubt(image: Preview, reason: str) -> None:
    """Among the warnings too, for programs that know only of those."""
    image["mask"]["guess"] = reason
    image["warnings"].append(reason)


def _is_named_for(mask: str, images: Sequence[str]) -> bool:
    with suppress(NoMatch):
        return not ImageFinder({image: [image] for image in images}).find(mask).by_number
    return False


def _name_masks(images: list[Preview], volumes: Sequence[Volume]) -> None:
    """Outlines are masks whatever they are called."""
    shapes = {image["file"]: image["shape"] for image in images if image["format"] != _OUTLINES}
    masks, files = masks_among(shapes, volumes), named_as_masks(shapes)
    finder = ImageFinder({file: [file] for file in shapes if file not in masks})
    for image in images:
        file = image["file"]
        if file not in shapes:
            with suppress(NoMatch):
                files[file] = finder.find(file).image
            masks[file] = plain_name(files.get(file) or file)
        image["mask_of"] = masks.get(file, image["mask_of"])
        image["mask_of_file"] = own if (own := files.get(file)) in shapes else ""


def _is_in_doubt(choice: Choice, mask: LabelSource, answers: Mapping[str, Any]) -> bool:
    """Whether a warning points to it, or it has been answered. A row of a table has no room for the other choices."""
    warned = any(f"(--{choice.option}" in warning for warning in mask.warnings)
    return choice.option in _OF_EACH_MASK and (warned or choice.option in answers)


def _described(choice: Choice) -> dict[str, Any]:
    answers = [{"value": str(value), "label": label} for value, label in choice.answers]
    chosen = None if choice.chosen is None else str(choice.chosen)
    return {"option": choice.option, "question": choice.question, "answers": answers, "chosen": chosen}


def _settings(found: Source | Mendable) -> Preview:
    layout = [{"axis": axis, "length": length} for axis, length in found.layout]
    return {"choices": list(map(_described, found.choices)), "layout": layout}


def _names_a_part(choice: Choice) -> bool:
    """Not a whole folder, a TIFF's pages by their size, or a file of ROIs."""
    return not re.fullmatch(r"\.|\d+x\d+|.*\.(roi|zip|mod)", str(choice.chosen))


def _facts(key: str, source: Source | None = None) -> Preview:
    choices = source.choices if source else []
    dataset = [f" {choice.chosen}" for choice in choices if choice.option == "dataset" and _names_a_part(choice)]
    return {
        "file": key,
        "name": default_name(key, mask=isinstance(source, LabelSource)) + "".join(dataset[:1]),
        "problem": "",
        "format": source.format if source else "",
        "shape": list(source.array.shape) if source else None,
        "dtype": source.array.dtype.name if source else "",
        "voxel_size_nm": list(source.voxel_size) if source else [None] * 3,
        "warnings": [for_pages(warning) for warning in source.warnings] if source else [],
        "pictures": [],
        "mask": None,
        "choices": [],
        "overlay": False,
        "mask_of": "",
        "mask_of_file": "",
        "already_here": "",
    }


def _picture(z: int, caption: str, jpeg: bytes) -> dict[str, Any]:
    return {"z": z, "caption": caption, "url": "data:image/jpeg;base64," + base64.b64encode(jpeg).decode()}


def _shown(slices: Sequence[int], side: int) -> list[int]:
    """The first, middle and last for a full preview, the middle for a row of a table, and none without a size."""
    if not side:
        return []
    middle = slices[len(slices) // 2]
    return sorted({slices[0], middle, slices[-1]}) if side == _SIDE else [middle]


def _image(image: Source, key: str, side: int) -> Preview:
    shown = _shown(range(image.array.shape[0]), side)
    slices = [small_slice(image.array, z, side) for z in shown]
    facts = _facts(key, image)  # After reading, which may add warnings.
    for z, pixels in zip(shown, slices, strict=True):
        caption = image.files[z] if len(image.files) > 1 else ""
        facts["pictures"].append(_picture(z, caption, picture(pixels, contrast_of_slices(np.stack(slices)))))
    return facts


def _mask(mask: LabelSource, key: str, volume: Volume, side: int) -> Preview:
    """The mask over its image, on up to three slices that have labels."""
    covered = mask.labelled_slices or range(volume.depth)
    candidates = sorted(set(covered) - set(mask.empty_slices)) or covered
    spread = {candidates[at] for at in np.linspace(0, len(candidates) - 1, _SLICES_SEARCHED).astype(int)}
    slices = {z: small_slice(mask.array, z, side) for z in sorted(spread) if side}
    filled = [z for z, ids in slices.items() if ids.any()] or list(slices)
    facts = _facts(key, mask)
    for z in _shown(filled, side):
        pixels = small_slice(pyramid_of(volume).levels[0], z, side)
        facts["pictures"].append(_picture(z, "", picture(pixels, tuple(volume.contrast), slices[z])))
    facts["dtype"] = mask.stored_dtype.name
    facts["mask"] = {
        "volume": str(volume.pk),
        "volume_name": volume.name,
        "kind": mask.kind,
        "instances": mask.instances,
        "foreground_voxels": mask.foreground_voxels,
        "mostly_foreground": mask.mostly_foreground,
        "slices": len(covered),
        "covered_slices": runs_of(covered),
        "empty_slices": runs_of(mask.empty_slices),
        "guess": "",
    }
    return facts
