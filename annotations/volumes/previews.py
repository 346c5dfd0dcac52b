"""What an upload was understood to be, for the user to confirm or correct. The result fits `PreviewSerializer`."""

import base64
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from annotations.volumes.models import Volume
from annotations.volumes.services import pyramid_of
from annotations.volumes.uploads import for_pages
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
    open_labels,
    separate_images,
)
from segmentation.io.display import contrast_of, picture, small_slice
from segmentation.progress import Progress, part

_SIDE, _BATCH_SIDE = 420, 96
_MOST_BATCH_PICTURES = 100
_SLICES_SEARCHED = 12

Preview = dict[str, Any]


def volume_name(file_name: str) -> str:
    """A file's name without its endings."""
    endings = r"(\.ome)?(\.(tiff?|btf|png|jpe?g|mrcs?|rec|st|map|dm[34]|h5|hdf5?|nii|zarr|zip|gz))+$"
    return re.sub(endings, "", file_name, flags=re.IGNORECASE) or file_name


def open_mask(
    path: Path, name: str, volume: Volume, options: ReadOptions, scratch: Path, progress: Progress
) -> LabelSource:
    """Open a mask as it lies on a volume."""
    mask = open_labels(
        path, options=options, shape=volume.shape, slice_numbers=volume.slice_numbers, name=name, scratch=scratch,
        progress=progress,
    )  # fmt: skip
    sizes = zip(mask.voxel_size, volume.voxel_size, strict=True)
    if any(own and other and not math.isclose(own, other, rel_tol=0.02) for own, other in sizes):
        mask.warnings.append("The mask states another voxel size than the volume. The volume's is used.")
    return mask


def preview(
    path: Path, name: str, arguments: dict[str, Any], volume: Volume | None, scratch: Path, progress: Progress
) -> Preview:
    """Raises `InputError` only for files that no correction can help."""
    options, separate = ReadOptions(**arguments["options"]), arguments.get("separate")
    result: Preview = {"problem": "", "choices": [], "layout": [], "separate": False, "separable": False, "images": []}
    try:
        if volume is not None:
            with open_mask(path, name, volume, options, scratch, part(progress, 0, 0.9)) as mask:
                return result | _settings(mask) | {"images": [_mask(mask, volume)]}
        if not separate:
            with open_image(
                path, options=options, name=name, scratch=scratch, progress=part(progress, 0, 0.8)
            ) as image:
                result["separable"] = len(image.files) > 1 or (bool(image.choices) and path.is_dir())
                # Files that do not count their slices are more likely to be unrelated pictures.
                if separate is False or len(image.files) < 2 or image.slice_numbers:
                    return result | _settings(image) | {"images": [_image(image, name, _SIDE)]}
    except Mendable as error:
        result["separable"] = isinstance(error, NotOneStack) or (volume is None and path.is_dir())
        if not (isinstance(error, NotOneStack) and error.unrelated and separate is None and volume is None):
            problem = "" if isinstance(error, ChoiceNeeded) else for_pages(str(error))
            return result | _settings(error) | {"problem": problem, "separable": result["separable"] and not volume}
    except InputError as error:
        if options == ReadOptions():
            raise
        return result | {"problem": for_pages(str(error))}
    return result | {"separate": True, "separable": True, "images": _batch(path, name, scratch, progress)}


def _settings(found: Source | Mendable) -> Preview:
    def described(choice: Choice) -> dict[str, Any]:
        answers = [{"value": str(value), "label": label} for value, label in choice.answers]
        chosen = None if choice.chosen is None else str(choice.chosen)
        return {"option": choice.option, "question": choice.question, "answers": answers, "chosen": chosen}

    layout = [{"axis": axis, "length": length} for axis, length in found.layout]
    return {"choices": [described(choice) for choice in found.choices], "layout": layout}


def _batch(path: Path, name: str, scratch: Path, progress: Progress) -> list[Preview]:
    images = []
    with separate_images(path, name=name, scratch=scratch, progress=part(progress, 0, 0.3)) as files:
        for number, (key, file) in enumerate(files.items()):
            progress(0.3 + 0.7 * number / len(files), "Looking at the files")
            try:
                with open_image(file, scratch=scratch) as image:
                    images.append(_image(image, key, _BATCH_SIDE if number < _MOST_BATCH_PICTURES else 0))
            except InputError as error:
                advice = " Import this file by itself to choose." if isinstance(error, ChoiceNeeded) else ""
                images.append(_facts(key) | {"problem": for_pages(str(error)) + advice})
    return images


def _facts(key: str, source: Source | None = None) -> Preview:
    return {
        "file": key,
        "name": volume_name(key.rpartition("/")[2]),
        "problem": "",
        "format": source.format if source else "",
        "shape": list(source.array.shape) if source else None,
        "dtype": source.array.dtype.name if source else "",
        "voxel_size_nm": list(source.voxel_size) if source else [None] * 3,
        "warnings": [for_pages(warning) for warning in source.warnings] if source else [],
        "pictures": [],
        "mask": None,
    }


def _picture(z: int, caption: str, jpeg: bytes) -> dict[str, Any]:
    return {"z": z, "caption": caption, "url": "data:image/jpeg;base64," + base64.b64encode(jpeg).decode()}


def _image(image: Source, key: str, side: int) -> Preview:
    depth = image.array.shape[0]
    shown = sorted({0, depth // 2, depth - 1}) if side == _SIDE else [depth // 2] if side else []
    slices = [small_slice(image.array, z, side) for z in shown]
    facts = _facts(key, image)  # After reading, which may add warnings.
    if chosen := [choice.chosen for choice in image.choices if choice.option == "dataset" and choice.chosen != "."]:
        facts["name"] += f" {chosen[0]}"
    for z, pixels in zip(shown, slices, strict=True):
        caption = image.files[z] if len(image.files) > 1 else ""
        facts["pictures"].append(_picture(z, caption, picture(pixels, contrast_of(np.stack(slices)))))
    return facts


def _mask(mask: LabelSource, volume: Volume) -> Preview:
    """The mask over its image, on up to three slices that have labels."""
    candidates = mask.labelled_slices or range(volume.depth)
    spread = {candidates[at] for at in np.linspace(0, len(candidates) - 1, _SLICES_SEARCHED).astype(int)}
    slices = {z: small_slice(mask.array, z, _SIDE) for z in sorted(spread)}
    filled = [z for z, ids in slices.items() if ids.any()] or list(slices)
    facts = _facts(mask.name, mask)
    for z in sorted({filled[0], filled[len(filled) // 2], filled[-1]}):
        pixels = small_slice(pyramid_of(volume).levels[0], z, _SIDE)
        facts["pictures"].append(_picture(z, "", picture(pixels, tuple(volume.contrast), slices[z])))
    facts["dtype"] = mask.stored_dtype.name
    facts["mask"] = {
        "kind": mask.kind,
        "instances": mask.instances,
        "foreground_voxels": mask.foreground_voxels,
        "mostly_foreground": mask.mostly_foreground,
        "slices": len(candidates),
    }
    return facts
