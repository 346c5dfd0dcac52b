"""Fitting a mask onto its image."""

from collections.abc import Sequence

import numpy as np

from segmentation.errors import InputError
from segmentation.grid import Box, Readable
from segmentation.io.limits import listing, shape_text
from segmentation.io.reading import Choice, Mendable, Reading
from segmentation.io.source import Source
from segmentation.io.stored import LazyArray
from segmentation.io.turning import TURNS, combined, offer_turns

_SIDEWAYS = [turn for turn in TURNS if TURNS[turn].transposed]


class AnotherShape(InputError):
    """The mask does not have the shape of the image."""


class _Rearranged(AnotherShape, Mendable):
    """It would, with its axes in another order."""


def place(
    mask: Source, shape: Sequence[int], image_numbers: Sequence[int] | None, left_out: Sequence[int], reading: Reading
) -> tuple[Readable, list[int] | None]:
    """The mask at the image's shape, and the slices that it covers if it does not cover all."""
    array, shape = mask.array, tuple(shape)
    if array.shape[1:] != shape[1:]:
        if array.shape[:0:-1] == shape[1:]:
            offer_turns(reading, *(combined(reading.options.turn or "none", turn) for turn in _SIDEWAYS))
        raise _another_shape(mask, shape)
    numbers, kept = _before_leaving_out(shape[0], image_numbers, left_out)
    places: Sequence[int | None]
    present = sorted(set(range(shape[0])) - set(mask.lost))
    if mask.lost and array.shape[0] == len(present) and not (mask.slice_numbers and image_numbers):
        places = present
    elif len(kept) > shape[0] and _was_traced_before(mask, shape[0], numbers, len(kept), reading):
        places = [kept[at] for at in _slices_of(mask, (len(kept), *shape[1:]), numbers, reading)]
        names = mask.files if len(mask.files) == len(places) else [f"slice {at}" for at in range(len(places))]
        lacking = [name for name, z in zip(names, places, strict=True) if z is None]
        if len(lacking) == len(places):
            raise InputError(f"{mask.name}: the image lacks every slice that it has a mask for.")
        if lacking:
            reading.warn(f"Left out of the mask, since the image lacks the same slices: {listing(lacking)}.")
    else:
        places = _slices_of(mask, shape, image_numbers, reading)
    if list(places) == list(range(shape[0])):
        return array, None
    source_of = {z: at for at, z in enumerate(places) if z is not None}

    def read(box: Box) -> np.ndarray:
        out = np.zeros(box.shape, array.dtype)
        for z in source_of.keys() & range(box.start[0], box.stop[0]):
            out[z - box.start[0]] = array[(slice(source_of[z], source_of[z] + 1), *box.slices[1:])][0]
        return out

    if source_of.keys() >= set(present):
        return LazyArray(shape, array.dtype, read), None
    reading.warn(f"There are masks for {len(source_of)} of {shape[0]} slices; the other slices stay unlabelled.")
    return LazyArray(shape, array.dtype, read), sorted(source_of)


def _before_leaving_out(
    depth: int, numbers: Sequence[int] | None, left_out: Sequence[int]
) -> tuple[list[int] | None, list[int | None]]:
    """The numbers of all the slices that the image once had, and for each its place in the image, if it has one."""
    if not numbers:
        gone, places = set(left_out), iter(range(depth))
        return None, [None if at in gone else next(places) for at in range(depth + len(gone))]
    every = {*numbers, *left_out}
    # A few gaps are files that were removed beforehand. Many are a way of numbering, such as in tens.
    if max(every) - min(every) < 1.5 * len(every):
        every = set(range(min(every), max(every) + 1))
    ordered, place_of = sorted(every, reverse=numbers[0] > numbers[-1]), {number: z for z, number in enumerate(numbers)}
    return ordered, [place_of.get(number) for number in ordered]


def _was_traced_before(mask: Source, depth: int, numbers: list[int] | None, full_depth: int, reading: Reading) -> bool:
    """Whether the mask belongs to the image as it was before slices were left out of it."""
    own = mask.slice_numbers
    if mask.array.shape[0] == full_depth:
        return True
    if not own or not numbers or reading.options.first_slice is not None or not set(own) <= set(numbers):
        return False
    # An unbroken series with one mask for each slice was numbered afresh, as by an export.
    return len(own) != depth or not (max(own) - min(own) < depth or reading.options.reverse)


def _slices_of(
    mask: Source, shape: tuple[int, ...], image_numbers: Sequence[int] | None, reading: Reading
) -> list[int]:
    """For each slice of the mask, the image's slice that it lies on."""
    depth, numbers = mask.array.shape[0], mask.slice_numbers
    if depth == shape[0]:
        if not (numbers and image_numbers and depth > 1 and reading.options.first_slice is None):
            return list(range(depth))
        if set(numbers) != set(image_numbers) or reading.options.reverse:
            if numbers != list(image_numbers):
                reading.warn("The masks are not numbered as the image's slices were; they are matched in order.")
            return list(range(depth))
    if numbers is None or (depth > shape[0] and not (image_numbers and set(image_numbers) < set(numbers))):
        raise _another_shape(mask, shape)
    return _places(mask, numbers, shape[0], image_numbers, reading)


def _places(
    mask: Source, numbers: list[int], depth: int, image_numbers: Sequence[int] | None, reading: Reading
) -> list[int]:
    name, first = mask.name, reading.options.first_slice
    if image_numbers and first is None:
        position = {number: z for z, number in enumerate(image_numbers)}
        if strays := [number for number in numbers if number not in position]:
            problem = (
                f"{name}: the image has no slice numbered {listing(strays)}; "
                f"its files were numbered {min(image_numbers)} to {max(image_numbers)}."
            )
            if len(strays) == len(numbers):
                raise InputError(problem)
            error = Mendable(f"{problem} Leave out those masks, if the others are numbered rightly (--leave-out).")
            error.faulty = [file for file, number in zip(mask.files, numbers, strict=True) if number not in position]
            raise error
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
    sideways = own[1:] != shape[1:] and own[:0:-1] == shape[1:]
    if sideways:
        remedy = "It seems to be transposed or rotated (--turn), or its axes are in another order (--axes)."
    elif sorted(own) == sorted(shape):
        remedy = "Its axes seem to be in another order (--axes)."
    elif own[1:] == shape[1:] and own[0] < shape[0]:
        remedy = "Masks of only some slices must be separate files, each with its slice number in its name."
    elif own[1:] == shape[1:]:
        remedy = "If the image lacks some slices, save the mask without the same ones."
    else:
        remedy = "A mask must have the shape of its image."
    return (_Rearranged if sideways or sorted(own) == sorted(shape) else AnotherShape)(
        f"{mask.name}: the mask's shape is {shape_text(own)} (Z × Y × X), but the image's is {shape_text(shape)}. "
        + remedy
    )
