"""Opening any file or folder as a lazy Z, Y, X array."""

import bisect
import itertools
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from segmentation import disk
from segmentation.errors import InputError
from segmentation.file_names import long_form
from segmentation.grid import Box, VoxelSize
from segmentation.io import archives, folders, formats, substacks
from segmentation.io.arrange import Arranged, arrange
from segmentation.io.fit import check_fit
from segmentation.io.geometry import Geometry
from segmentation.io.limits import MachineError, check_shape, listing, shape_text
from segmentation.io.masks import interpret
from segmentation.io.missing import settle_gaps
from segmentation.io.pixels import grey_values, mask_values
from segmentation.io.placement import place
from segmentation.io.reading import Mendable, NotOneStack, Reading, ReadOptions, one_of_many
from segmentation.io.source import LabelSource, Source
from segmentation.io.stored import LazyArray, damage_named
from segmentation.io.tracing import traced_slices
from segmentation.io.turning import TURNS, offer_turns, turned
from segmentation.io.units import doubts
from segmentation.progress import Progress, part, silent

_DEEPEST_ARCHIVE = 2


@dataclass
class _Found:
    parts: list[Arranged]
    """One for a whole volume, or one for each slice or sub-stack."""
    series: folders.Series | None = None


def open_image(
    path: str | os.PathLike[str],
    *,
    voxel_size: VoxelSize | None = None,
    options: ReadOptions | None = None,
    name: str | None = None,
    scratch: Path | None = None,
    progress: Progress = silent,
) -> Source:
    """Open a file, a folder or ZIP of slices, or a Zarr store. Only headers are read, and archives unpacked.

    The source's array is always (Z, Y, X): a 2D image is one slice deep. ``voxel_size``, (Z, Y, X) in nanometres,
    replaces the file's own. ``name`` is what messages call the file. Archives are unpacked under ``scratch`` (the
    system's temporary folder by default) until the source is closed. Raises `ChoiceNeeded` if the file is ambiguous,
    and `InputError` if it cannot be used; damage inside compressed pixels is raised when they are read.
    """
    with _reading(options, False, scratch, progress) as reading:
        source, _ = _open(Path(path), name, voxel_size, reading)
        settle_gaps(source, reading)
        return source


def open_labels(
    path: str | os.PathLike[str],
    *,
    voxel_size: VoxelSize | None = None,
    options: ReadOptions | None = None,
    shape: Sequence[int] | None = None,
    slice_numbers: Sequence[int] | None = None,
    left_out: Sequence[int] = (),
    image: Source | None = None,
    name: str | None = None,
    scratch: Path | None = None,
    progress: Progress = silent,
) -> LabelSource:
    """Open a mask as (Z, Y, X) uint32 ids; a binary mask gives its 26-connected components. The whole mask is read.

    With the ``shape`` of its image (and that image's ``slice_numbers`` and ``left_out``, if it has any), a mask of
    another shape is refused, and masks of only some slices are put in their places. Empty slices at which objects end
    abruptly are not among ``labelled_slices``. Fiji's ROIs need that shape. The open ``image`` itself gives all three,
    and its geometry, and the mask is then also checked for lying flipped or transposed on it. The other arguments are
    those of `open_image`.
    """
    if image is not None:
        shape, slice_numbers, left_out = image.array.shape, image.slice_numbers, image.left_out
    with _reading(options, True, scratch, part(progress, 0, 0.1)) as reading:
        # ROIs were drawn before any slice was left out.
        reading.image_shape = None if shape is None else (shape[0] + len(left_out), *shape[1:])
        reading.image_format = image.format if image else ""
        source, parts = _open(Path(path), name, voxel_size, reading)
        labelled = None
        if shape is not None:
            source.lost = list(image.lost) if image else []
            source.array, labelled = place(source, shape, slice_numbers, left_out, reading)
        else:
            settle_gaps(source, reading)
        mask = interpret(source, parts, labelled, reading, part(progress, 0.1, 0.9))
        facts, depth = vars(source) | vars(mask), source.array.shape[0]
        painted = np.flatnonzero(facts.pop("painted")).tolist()
        empty = sorted(set(range(depth) if labelled is None else labelled) - set(painted))
        # Nobody can trace a section that is not there, so the mask lacks nothing for being empty on it.
        doubtful = sorted(set(empty) - set(source.lost))
        traced, cautions = traced_slices(mask.array, source.name, painted, doubtful, reading, part(progress, 0.9, 1))
        traced = sorted({*traced, *source.lost})
        if image is not None:
            _compare_geometry(source.geometry, image.geometry, reading)
            check_fit(mask.array, image.array, painted, reading)
            facts["geometry"] = image.geometry
        progress(1.0, "Reading the mask")
        labelled = traced if len(traced) < depth else None
        return LabelSource(**facts, labelled_slices=labelled, empty_slices=empty, cautions=cautions)


def _compare_geometry(own: Geometry | None, of_image: Geometry | None, reading: Reading) -> None:
    """Scripts often save a mask with a plain affine, which says nothing, so only one with an origin is believed."""
    if not (own and of_image and own.space and of_image.space and any(own.origin((1, 1, 1)))):
        return
    if not np.allclose(own.directions, of_image.directions, atol=0.01):
        reading.warn(
            "The headers of the mask and its image give their axes other directions, so one is flipped or "
            "transposed. Voxels are matched as stored. If the mask lies wrongly, turn it (--turn, --reverse)."
        )


class _Images(dict[str, Path]):
    def __init__(self, name: str, files: dict[str, Path]) -> None:
        super().__init__(files)
        self._name = name

    def __missing__(self, key: str) -> Path:
        raise InputError(f"{self._name}: there is no image called {key} in it.")


@contextmanager
def separate_images(
    path: Path,
    *,
    name: str | None = None,
    scratch: Path | None = None,
    masks: bool = False,
    progress: Progress = silent,
) -> Iterator[dict[str, Path]]:
    """Every image in a folder or archive, by its path inside, for opening each as a volume of its own.

    With ``masks``, Fiji's ROIs and IMOD's models are among them.
    """
    name, path = name or path.name, long_form(path)
    with ExitStack() as cleanup:
        known = formats.identify(path, name) if path.is_file() else None
        if known and known in (formats.ZIP, formats.TAR) and not folders.is_roi_set(path):
            unpacked = cleanup.enter_context(disk.temporary_folder(scratch))
            archives.unpack(path, known, name, unpacked, progress)
            path = unpacked
        if path.is_file() or formats.store_module(path):
            yield _Images(name, {name: path})
        else:
            yield _Images(
                name,
                {
                    file.relative_to(path).as_posix().encode(errors="replace").decode(): file
                    for file in folders.image_files(path, name, masks=masks)
                },
            )


@contextmanager
def _reading(options: ReadOptions | None, labels: bool, scratch: Path | None, progress: Progress) -> Iterator[Reading]:
    reading = Reading(options or ReadOptions(), labels=labels, scratch=scratch, progress=progress)
    try:
        yield reading
    except BaseException as error:
        if isinstance(error, Mendable):
            error.choices, error.layout = reading.choices, reading.layout
        reading.resources.close()
        raise


def _open(
    path: Path, name: str | None, voxel_size: VoxelSize | None, reading: Reading
) -> tuple[Source, list[Arranged]]:
    name = name or path.name or str(path)
    if not long_form(path).exists():
        raise MachineError(f"{name if name != path.name else path}: there is no such file or folder.")
    found = _find(long_form(path), name, reading, _DEEPEST_ARCHIVE)
    if reading.options.leave_out:
        raise Mendable(f"{name}: it is not a folder or ZIP of slices, so no file can be left out of it.")
    parts, first = found.parts, found.parts[0]
    reading.layout = first.layout if len(parts) == 1 else ()
    if reading.labels:
        by_colour = _palettes_differ(parts)
        arrays = [mask_values(one, reading, by_colour=by_colour) for one in parts]
    else:
        arrays = [grey_values(one, reading) for one in parts]
    array = arrays[0] if len(arrays) == 1 else _stacked(name, found, arrays, reading)

    reverse, turn = reading.options.reverse, reading.options.turn or "none"
    if reading.options.turn and not any(choice.option == "turn" for choice in reading.choices):
        offer_turns(reading)
    if reverse or turn != "none":
        array = turned(array, turn, reverse=reverse)
    step, (transposed, flipped, _) = -1 if reverse else 1, TURNS[turn]
    z, y, x = (0, 2, 1) if transposed else (0, 1, 2)
    geometry, order = first.stored.geometry, first.order[z] + first.order[y] + first.order[x]
    if geometry and len(parts) == 1 and set(order) == set("ZYX"):
        geometry = geometry.reordered(order, flipped + "Z" * reverse, array.shape)
    else:
        geometry = None
    if voxel_size is None:
        voxel_size = next((one.voxel_size for one in parts if any(one.voxel_size)), first.voxel_size)
        voxel_size = voxel_size[z], voxel_size[y], voxel_size[x]
        if voxel_size[1:] == (1, 1) and not first.stored.marked_ids:
            reading.warn("The file's pixel size of exactly 1 nm may be only a program's default. Check the voxel size.")
        for doubt in doubts(voxel_size):
            reading.warn(doubt)
    series = found.series or folders.Series([], None)
    stored_dtype = np.result_type(*{one.stored.dtype.newbyteorder("=") for one in parts})
    source = Source(
        array=array,
        voxel_size=voxel_size,
        warnings=reading.warnings,
        name=name,
        format=first.stored.format + (" slices" if len(series.files) > 1 else ""),
        stored_dtype=np.dtype(np.uint8) if stored_dtype.kind == "b" else stored_dtype,
        layout=reading.layout,
        files=[
            folders.shown(file) for file, one in zip(series.files, parts, strict=False) for _ in range(one.shape[0])
        ][::step],
        slice_numbers=series.numbers and series.numbers[::step],
        left_out=_left_out(series, reverse=reverse),
        choices=reading.choices,
        geometry=geometry,
        _resources=reading.resources,
    )
    return source, parts


def _left_out(series: folders.Series, *, reverse: bool) -> list[int]:
    last = len(series.files) + len(series.left_out) - 1
    return sorted(last - at if reverse and series.numbers is None else at for at in series.left_out)


def _find(path: Path, name: str, reading: Reading, archive_depth: int) -> _Found:
    if path.is_dir():
        if module := formats.store_module(path):
            return _Found([arrange(one, reading) for one in formats.read_stored(module, path, name, reading)])
        if path.suffix.lower() == ".zarr":
            raise InputError(f"{name}: its .zgroup or zarr.json is missing. Copy the whole folder, with hidden files.")
        return _find_slices(path, name, reading, archive_depth)
    if not path.is_file():
        raise InputError(f"{name}: this is not an ordinary file.")

    known = formats.identify(path, name)
    if known in (formats.ZIP, formats.TAR, formats.GZIP):
        if archive_depth == 0:
            raise InputError(f"{name}: it is an archive inside archives. Unpack it first.")
        unpacked = reading.scratch_folder()
        if known is not formats.GZIP:
            archives.unpack(path, known, name, unpacked, reading.progress)
        else:
            unpacked = archives.gunzip(path, name, unpacked, reading.progress)
        found = _find(unpacked, name, reading, archive_depth - 1)
        if known is not formats.GZIP:
            return found
        parts = found.parts
    else:
        parts = [arrange(one, reading) for one in formats.read_stored(known.module, path, name, reading)]
    single_slice = len(parts) == 1 and parts[0].shape[0] == 1
    return _Found(parts, folders.single(path) if single_slice else None)


def _find_slices(folder: Path, name: str, reading: Reading, archive_depth: int) -> _Found:
    series = folders.choose_series(folder, name, reading)
    if any(choice.option == "dataset" for choice in reading.choices):
        reading.options = replace(reading.options, dataset=None)  # It named the set, not something within its files.
    if formats.by_ending(series.files[0].name) is formats.ROI:
        from segmentation.io.formats.rois import read_files

        with damage_named(name):
            return _Found([arrange(one, reading) for one in read_files(series.files, name, reading)])
    if reading.options.leave_out:
        reading.options = replace(reading.options, leave_out=())  # Likewise.
    if len(series.files) == 1:
        return _find(series.files[0], folders.shown(series.files[0]), reading, archive_depth)
    slices: dict[Path, Arranged] = {}
    faults: dict[str, str] = {}
    stacks: dict[Path, Arranged] = {}
    reading.slice_by_slice = True
    for number, file in enumerate(series.files):
        if archive_depth == _DEEPEST_ARCHIVE:
            reading.progress(number / len(series.files), "Checking slices")
        shown = folders.shown(file)
        try:
            found = _find(file, shown, reading, min(archive_depth, 1)).parts
        except (Mendable, MachineError):
            raise
        except InputError as fault:
            faults[shown] = str(fault)
            continue
        if (depth := sum(one.shape[0] for one in found)) > 1:
            faults[shown] = f"{shown}: it is a stack of {depth} slices, so it cannot be one slice of {name}."
            stacks[file] = found[0] if len(found) == 1 else replace(found[0], shape=(depth, 0, 0))
        else:
            slices[file] = found[0]
    parts = list(slices.values())
    if not parts and not stacks:
        raise InputError(_first_of(faults))
    unrelated = _are_unrelated(parts) or len(stacks) >= len(parts)
    if len(faults) == len(stacks) and substacks.are_one_stack(series, slices | stacks):
        parts = [(slices | stacks)[file] for file in series.files]
        substacks.note_seams(series, parts, reading)
        return _Found(parts, folders.Series(series.files, None))
    if parts:
        faults |= _odd_sizes(slices, name)
    if faults:
        raise NotOneStack(_first_of(faults), unrelated=unrelated, faulty=list(faults))
    return _Found(parts, series)


def _first_of(faults: dict[str, str]) -> str:
    first, *others = faults
    return faults[first] + (f" Also at fault: {listing(others)}." if others else "")


def _odd_sizes(slices: dict[Path, Arranged], name: str) -> dict[str, str]:
    usual = Counter(one.shape for one in slices.values()).most_common(1)[0][0]
    return {
        folders.shown(file): f"{folders.shown(file)}: this slice has {shape_text(one.shape[1:])} pixels, and so "
        f"differs in size from the {shape_text(usual[1:])} of the others in {name}."
        for file, one in slices.items()
        if one.shape != usual
    }


def _are_unrelated(parts: list[Arranged]) -> bool:
    """Whether sizes vary too much for a stack with a few faulty slices."""
    counts = Counter(one.shape for one in parts)
    return len(counts) > 1 and max(counts.values()) * 2 <= len(parts)


def _stacked(name: str, found: _Found, arrays: list[LazyArray], reading: Reading) -> LazyArray:
    parts = found.parts
    starts = [0, *itertools.accumulate(one.shape[0] for one in parts)]
    shape = (starts[-1], *parts[0].shape[1:])
    check_shape(name, shape)
    dtypes = Counter(array.dtype for array in arrays)
    dtype = np.result_type(*dtypes)
    if len(dtypes) > 1 and not reading.labels:
        common = dtypes.most_common(1)[0][0]
        others = [one.stored.name for one, array in zip(parts, arrays, strict=True) if array.dtype != common]
        reading.warn(f"Most slices are {common}, but not {listing(others)}. All are read as {dtype}, unscaled.")
    if (sizes := {one.voxel_size[2] for one in parts if one.voxel_size[2]}) and max(sizes) > 1.01 * min(sizes):
        reading.warn(f"The slices state different pixel sizes, from {min(sizes):g} to {max(sizes):g} nm.")

    def read(box: Box) -> np.ndarray:
        out = np.empty(box.shape, dtype)
        for number in range(bisect.bisect_right(starts, box.start[0]) - 1, bisect.bisect_left(starts, box.stop[0])):
            low, high = max(starts[number], box.start[0]), min(starts[number + 1], box.stop[0])
            own = (slice(low - starts[number], high - starts[number]), *box.slices[1:])
            with one_of_many(folders.shown(found.series.files[number])) if found.series else nullcontext():
                out[low - box.start[0] : high - box.start[0]] = arrays[number][own]
        return out

    return LazyArray(shape, dtype, read)


def _palettes_differ(parts: list[Arranged]) -> bool:
    """Whether one index may mean different colours in different slices, as it does after a PNG optimiser."""
    palettes = [one.stored.palette for one in parts if one.stored.palette is not None]
    if not palettes:
        return False
    longest = max(palettes, key=len)
    with_rgb = any(one.samples > 2 for one in parts)
    return with_rgb or any(not np.array_equal(palette, longest[: len(palette)]) for palette in palettes)
