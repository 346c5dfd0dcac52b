"""Fitting a mask onto its image."""

from collections.abc import Sequence

import numpy as np

from segmentation.errors import InputError
from segmentation.grid import Box, Readable
from segmentation.io.folders import listing
from segmentation.io.limits import shape_text
from segmentation.io.reading import Choice, Mendable, Reading
from segmentation.io.source import Source
from segmentation.io.stored import LazyArray


def place(
    mask: Source, shape: Sequence[int], image_numbers: Sequence[int] | None, reading: Reading
) -> tuple[Readable, list[int] | None]:
    """The mask at the image's shape, and the slices that it covers if it does not cover all."""
    array, numbers, shape = mask.array, mask.slice_numbers, tuple(shape)
    if array.shape[1:] != shape[1:] or array.shape[0] > shape[0] or (array.shape[0] < shape[0] and numbers is None):
        raise _another_shape(mask, shape)
    if array.shape[0] == shape[0]:
        if not (numbers and image_numbers and shape[0] > 1 and reading.options.first_slice is None):
            return array, None
        if set(numbers) != set(image_numbers) or reading.options.reverse:
            if numbers != list(image_numbers):
                reading.warn("The masks are not numbered as the image's slices were; they are matched in order.")
            return array, None
    assert numbers is not None
    places = _places(mask.name, numbers, shape[0], image_numbers, reading)
    source_of = {z: at for at, z in enumerate(places)}

    def read(box: Box) -> np.ndarray:
        out = np.zeros(box.shape, array.dtype)
        for z in source_of.keys() & range(box.start[0], box.stop[0]):
            out[z - box.start[0]] = array[(slice(source_of[z], source_of[z] + 1), *box.slices[1:])][0]
        return out

    if len(places) == shape[0]:
        return LazyArray(shape, array.dtype, read), None
    reading.warn(f"There are masks for {len(places)} of {shape[0]} slices; the other slices stay unlabelled.")
    return LazyArray(shape, array.dtype, read), sorted(places)


def _places(
    name: str, numbers: list[int], depth: int, image_numbers: Sequence[int] | None, reading: Reading
) -> list[int]:
    first = reading.options.first_slice
    if image_numbers and first is None:
        position = {number: z for z, number in enumerate(image_numbers)}
        if strays := [number for number in numbers if number not in position]:
            raise InputError(
                f"{name}: the image has no slice numbered {listing(strays)}; "
                f"its files were numbered {min(image_numbers)} to {max(image_numbers)}."
            )
        return [position[number] for number in numbers]

    fitting = [start for start in (0, 1) if start <= min(numbers) and max(numbers) < start + depth]
    if first is None:
        first = fitting[0] if fitting else 0
        if len(fitting) > 1:
            reading.warn(
                "The masks' numbers are taken to count the slices from 0. If they count from 1, as in Fiji, "
                "each mask lies one slice too deep (--first-slice 1 mends that)."
            )
    if len(fitting) > 1:
        answers = ((0, "0, as in Python and napari"), (1, "1, as in Fiji"))
        reading.choices.append(Choice("first_slice", "Which number has the image's first slice?", answers, first))
    if strays := [number for number in numbers if not first <= number < first + depth]:
        raise InputError(f"{name}: the image has {depth} slices, and so none numbered {listing(strays)}.")
    return [number - first for number in numbers]


def _another_shape(mask: Source, shape: tuple[int, ...]) -> InputError:
    own = mask.array.shape
    if sorted(own) == sorted(shape):
        remedy = "Its axes seem to be in another order (--axes)."
    elif own[1:] == shape[1:] and own[0] < shape[0]:
        remedy = "Masks of only some slices must be separate files, each with its slice number in its name."
    else:
        remedy = "A mask must have the shape of its image."
    return (Mendable if sorted(own) == sorted(shape) else InputError)(
        f"{mask.name}: the mask's shape is {shape_text(own)} (Z × Y × X), but the image's is {shape_text(shape)}. "
        + remedy
    )
