"""Writing a volume in the format that its file name asks for, a band of rows at a time."""

import gzip
import io
import itertools
import math
import os
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from segmentation.errors import InputError
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Readable, VoxelSize
from segmentation.io.chunked import scratch_array
from segmentation.io.geometry import Geometry
from segmentation.io.limits import check_disk
from segmentation.io.pyramid import group_attributes, set_attributes, write_levels
from segmentation.io.stored import IDS_MARK
from segmentation.io.units import nanometres
from segmentation.progress import Progress, part, silent
from segmentation.publish import published
from segmentation.streaming import read_blocks, reading_block

_ENDINGS = {
    ".ome.tif": "ome-tiff", ".ome.tiff": "ome-tiff", ".tif": "tiff", ".tiff": "tiff",
    ".zarr": "ome-zarr", ".zarr.zip": "ome-zarr",
    ".mrc": "mrc", ".rec": "mrc", ".map": "mrc", ".st": "mrc",
    ".h5": "hdf5", ".hdf5": "hdf5", ".hdf": "hdf5",
    ".nii": "nifti", ".nii.gz": "nifti",
    ".png": "png", ".zip": "png",
}  # fmt: skip
_TITLES = {"imagej-tiff": "An ImageJ TIFF", "mrc": "MRC", "png": "PNG"}
# What each narrow format can hold, narrowest first. The others hold every type.
_TYPES = {
    "imagej-tiff": ("uint8", "uint16", "float32"),
    "mrc": ("int8", "int16", "uint16", "float32"),
    "png": ("uint8", "uint16"),
}
_STRIP_ROWS = 256
_CLASSIC_TIFF_BYTES = 2**32 - 2**25  # A classic TIFF's offsets have 32 bits.
_DIRECTIONS_LOST = (
    "This format cannot say that the source's axes are flipped or rotated, so in programs such as 3D Slicer the file "
    "will not lie on its source. NIfTI can."
)
_OTHER_SIZE = (
    "The file has its image's affine, so that it lies on it. Other programs therefore show that file's voxel size, "
    "and not the one that was given to Mitoweb."
)


@dataclass(frozen=True)
class _Output:
    path: Path
    array: Readable
    dtype: np.dtype[Any]
    voxel_size: VoxelSize
    labels: bool
    progress: Progress
    geometry: Geometry | None
    overlay: Sequence[bytes]

    @property
    def origin(self) -> list[float]:
        """The first voxel's place along Z, Y and X: in nanometres, or in voxels where their size is unknown."""
        return self.geometry.origin([size or 1 for size in self.voxel_size]) if self.geometry else [0.0] * 3

    @property
    def nbytes(self) -> int:
        return math.prod(self.array.shape) * self.dtype.itemsize

    def bands(self) -> Iterator[np.ndarray]:
        """Bands of whole rows in file order. All but the last of a slice are a multiple of 256 rows high."""
        array, progress = self.array, self.progress
        depth, height, width = reading_block(array)
        with tempfile.TemporaryDirectory(dir=self.path.parent) as folder:
            if width < array.shape[2] or (depth > 1 and height < array.shape[1]):
                # Deep chunks would be decoded once for each of their slices.
                copy = scratch_array(Path(folder), array.shape, array.dtype)
                for box, block in read_blocks(array, part(progress, 0, 0.5), "Rearranging"):
                    copy[box.slices] = block
                array, progress = copy, part(progress, 0.5, 1)
            for _, block in read_blocks(array, progress, "Writing"):
                yield from np.ascontiguousarray(block, self.dtype)


def output_format(path: Path) -> str:
    """The format that a name asks for. A name with no ending is a folder of PNG slices."""
    if not path.suffix:
        return "png"
    for ending, name in _ENDINGS.items():
        if path.name.lower().endswith(ending):
            return name
    raise InputError(
        f"{path.name}: files ending in {path.suffix} cannot be written. Use .tif, .ome.tif, .zarr, .mrc, .h5, .nii or "
        ".nii.gz; or for PNG slices, .zip or a folder name."
    )


def write_volume(
    path: str | os.PathLike[str],
    array: Readable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    labels: bool,
    imagej_only: bool = False,
    geometry: Geometry | None = None,
    progress: Progress = silent,
) -> None:
    """Write an image, or ids if ``labels``, in the format of the name's ending, and publish it by rename.

    No value is ever changed: a format that cannot hold them all is refused. A plain ``.tif`` is an ImageJ TIFF where
    ImageJ has a fitting type, and otherwise an OME-TIFF, unless ``imagej_only``.

    ``array`` is (Z, Y, X), and ``voxel_size`` is in nanometres along the same axes. With the ``geometry`` of a
    `Source` of the same shape, the file lies where that one does, as far as its format can say so.
    """
    _write(Path(path), array, voxel_size, geometry, labels, progress, imagej_only=imagej_only)


def write_with_overlay(
    path: Path,
    array: Readable,
    rois: Sequence[bytes],
    voxel_size: VoxelSize,
    geometry: Geometry | None,
    labels: bool,
    progress: Progress,
) -> None:
    _write(path, array, voxel_size, geometry, labels, progress, imagej_only=True, overlay=rois)


def geometry_cautions(path: Path, geometry: Geometry | None, voxel_size: VoxelSize) -> list[str]:
    """What another program would show differently of a file that was written with this geometry."""
    if geometry is None or not geometry.space:
        return []
    if output_format(path) != "nifti":
        return [_DIRECTIONS_LOST] * geometry.is_turned
    return [_OTHER_SIZE] * (not geometry.states(voxel_size))


def _write(
    path: Path,
    array: Readable,
    voxel_size: VoxelSize,
    geometry: Geometry | None,
    labels: bool,
    progress: Progress,
    *,
    imagej_only: bool,
    overlay: Sequence[bytes] = (),
) -> None:
    name = output_format(path)
    dtype = np.dtype(np.uint8) if array.dtype == bool else array.dtype.newbyteorder("<")
    with published(path) as aside:
        highest = None
        if labels and dtype.kind == "u" and dtype.itemsize <= 2:
            dtype = np.dtype(np.uint16)
        elif labels:
            blocks = read_blocks(array, part(progress, 0, 0.3), "Checking the ids")
            highest, progress = max(int(block.max()) for _, block in blocks), part(progress, 0.3, 1)
            dtype = np.dtype(np.uint16 if highest < 2**16 else np.uint32)
        if name == "tiff":
            name = "imagej-tiff" if imagej_only or dtype.name in _TYPES["imagej-tiff"] else "ome-tiff"
        output = _Output(aside, array, dtype, voxel_size, labels, progress, geometry, overlay)
        if name in _TYPES and dtype.name not in _TYPES[name]:
            output = replace(output, dtype=_fitting_type(output, name, highest))
        if not labels or name == "mrc" or path.suffix.lower() == ".nii":
            check_disk(path.name, aside.parent, output.nbytes)
        _WRITERS[name](output)


def _fitting_type(output: _Output, name: str, highest_id: int | None) -> np.dtype[Any]:
    """The format's narrowest type that holds every value exactly."""
    types = [np.dtype(one) for one in _TYPES[name]]
    remedy = "Use OME-TIFF, OME-Zarr, HDF5 or NIfTI."
    if highest_id is not None:
        largest = 2**24 if types[-1].kind == "f" else 2**16 - 1
        if highest_id > largest:
            raise InputError(
                f"{output.path.name}: {_TITLES[name]} holds ids up to {largest:,}, and these labels go up to "
                f"{highest_id:,}. {remedy}"
            )
        return types[-1]
    if safe := [one for one in types if np.can_cast(output.dtype, one)]:
        return np.dtype(np.uint16) if output.dtype == np.uint8 else safe[0]
    with np.errstate(invalid="ignore", over="ignore"):
        for _, block in read_blocks(output.array, part(output.progress, 0, 0), "Checking the values"):
            types = [one for one in types if np.array_equal(block.astype(one), block)]
            if not types:
                raise InputError(
                    f"{output.path.name}: {_TITLES[name]} cannot hold these {output.dtype} values. {remedy}"
                )
    return types[0]


def _write_tiff(output: _Output, *, imagej: bool) -> None:
    import tifffile

    z, y, x = output.voxel_size
    shape, large = output.array.shape, output.nbytes > _CLASSIC_TIFF_BYTES
    metadata: dict[str, Any] = {"axes": "ZYX"}
    settings: dict[str, Any] = {"shape": shape, "dtype": output.dtype, "photometric": "minisblack"}
    if imagej:
        metadata |= {"unit": "nm"} if x and y else {"unit": "pixel", "zunit": "nm"} if z else {}
        metadata |= ({"spacing": z} if z else {}) | ({"content": IDS_MARK} if output.labels else {})
        settings |= {"resolution": (1 / x, 1 / y)} if x and y else {}
        voxels = zip("zyx", output.origin, output.voxel_size, strict=True)
        metadata |= {f"{axis}origin": -place / (size or 1) for axis, place, size in voxels if place}
        metadata |= {"Overlays": list(output.overlay)} if output.overlay else {}
    else:
        for axis, size in zip("ZYX", output.voxel_size, strict=True):
            metadata |= {f"PhysicalSize{axis}": size, f"PhysicalSize{axis}Unit": "nm"} if size else {}
            if size and any(output.origin):
                first = output.origin["ZYX".index(axis)]
                places = [first + (number * size if axis == "Z" else 0) for number in range(shape[0])]
                position = {f"Position{axis}": places, f"Position{axis}Unit": ["nm"] * shape[0]}
                metadata["Plane"] = metadata.get("Plane", {}) | position
        metadata |= {"Description": IDS_MARK} if output.labels else {}

    data: Iterator[bytes]
    # Ids shrink far more than fiftyfold, so they stay within the 4 GB that ImageJ's list of pages can address.
    if output.labels and not (imagej and output.nbytes > 50 * _CLASSIC_TIFF_BYTES):
        settings |= {"compression": "zlib", "rowsperstrip": _STRIP_ROWS}
        data = itertools.chain.from_iterable(map(_compressed_strips, output.bands()))
    else:
        settings |= {"truncate": True} if imagej and large else {}
        data = (band.tobytes() for band in output.bands())
    with tifffile.TiffWriter(output.path, imagej=imagej, ome=not imagej, bigtiff=large and not imagej) as tiff:
        tiff.write(data, metadata=metadata, **settings)


def _compressed_strips(band: np.ndarray) -> list[bytes]:
    """On ids, zlib-ng's second level is four times as fast as zlib's first, and packs twice as well."""
    from imagecodecs import zlibng_encode

    strips = (band[row : row + _STRIP_ROWS] for row in range(0, len(band), _STRIP_ROWS))
    return [bytes(zlibng_encode(strip.tobytes(), level=2)) for strip in strips]


def _write_mrc(output: _Output) -> None:
    import mrcfile

    with mrcfile.new_mmap(output.path, output.array.shape, mrcfile.utils.mode_from_dtype(output.dtype)) as file:
        file.voxel_size = tuple(10 * (size or 0) for size in output.voxel_size[::-1])
        known = zip(output.origin, output.voxel_size, strict=True)
        file.header.origin = tuple(place * (10 if size else 1) for place, size in known)[::-1]
        file.add_label(IDS_MARK if output.labels else "mitoweb")
        offset = file.header.nbytes
    low, high, total, squares = math.inf, -math.inf, 0.0, 0.0
    with output.path.open("r+b") as raw:
        raw.seek(offset)
        for band in output.bands():
            raw.write(band.data)
            values = band.astype(np.float64)
            low, high = min(low, values.min()), max(high, values.max())
            total, squares = total + values.sum(), squares + np.square(values, out=values).sum()
    count = math.prod(output.array.shape)
    with mrcfile.mmap(output.path, "r+") as file:  # IMOD sets its contrast by these.
        file.header.dmin, file.header.dmax, file.header.dmean = low, high, total / count
        file.header.rms = math.sqrt(max(squares / count - (total / count) ** 2, 0))


def _write_hdf5(output: _Output) -> None:
    import h5py

    shape = output.array.shape
    packing = {"chunks": (1, min(shape[1], 256), min(shape[2], 256)), "compression": "gzip", "compression_opts": 1}
    with h5py.File(output.path, "w") as file:
        key = "labels" if output.labels else "image"
        dataset = file.create_dataset(key, shape, output.dtype, **(packing if output.labels else {}))
        for dimension, axis in zip(dataset.dims, "zyx", strict=True):
            dimension.label = axis
        sizes = np.array([size or np.nan for size in output.voxel_size], float)
        dataset.attrs["voxel_size_nm"] = sizes
        if all(output.voxel_size):
            dataset.attrs["element_size_um"] = sizes / 1000
        if any(output.origin):
            dataset.attrs["offset"] = output.origin
        if output.labels:
            dataset.attrs["content"] = IDS_MARK
        for box, block in read_blocks(output.array, output.progress, "Writing"):
            dataset[box.slices] = block.astype(output.dtype, copy=False)


def _write_nifti(output: _Output) -> None:
    import nibabel

    from segmentation.io.formats.nifti import TRUE_SIZES, UNKNOWN_AXES

    header = nibabel.Nifti1Header() if max(output.array.shape) < 2**15 else nibabel.Nifti2Header()
    header.set_data_shape(output.array.shape[::-1])
    header.set_data_dtype(output.dtype)
    geometry, sizes = output.geometry, output.voxel_size
    notes = [IDS_MARK if output.labels else "mitoweb"]
    if geometry and geometry.space:
        affine, (qform_code, sform_code) = geometry.in_nifti_space(), geometry.codes or (1, 1)
        qform = np.array(geometry.qform or affine)
        # ITK takes a NRRD's numbers for millimetres whatever its unit, and converts a NIfTI's.
        unit = geometry.unit if geometry.codes or geometry.unit == "mm" else "unknown"
    else:
        steps = [size / 1000 if size else 1 for size in sizes]
        affine = qform = np.c_[np.diag(steps[::-1]), geometry.origin(steps)[::-1] if geometry else np.zeros(3)]
        qform_code = sform_code = 2  # Aligned to another file.
        unit = "micron" if any(sizes) else "unknown"
    header.set_qform(np.vstack([qform, [0, 0, 0, 1]]), qform_code)
    header.set_sform(np.vstack([affine, [0, 0, 0, 1]]), sform_code)
    header.set_xyzt_units(unit)
    written = (nanometres(step, unit) for step in header.get_zooms()[::-1])
    if any(size and not math.isclose(size, step or 0, rel_tol=1e-5) for size, step in zip(sizes, written, strict=True)):
        notes.append(TRUE_SIZES + " ".join(f"{size:.7g}" if size else "?" for size in sizes))
    elif unknown := "".join(axis for axis, size in zip("ZYX", sizes, strict=True) if not size):
        notes.append(UNKNOWN_AXES + unknown)
    header["descrip"] = "; ".join(notes)
    if output.labels:
        header.set_intent("label")
    with gzip.open(output.path, "wb", 1) if output.path.suffix.lower() == ".gz" else output.path.open("wb") as file:
        header.write_to(file)
        for band in output.bands():
            file.write(band.data)


def _png_slices(output: _Output) -> Iterator[tuple[str, bytes]]:
    from PIL import Image, PngImagePlugin

    from segmentation.io.formats.pictures import SIZE_KEY

    notes = PngImagePlugin.PngInfo()
    notes.add_text(SIZE_KEY, ",".join(str(size or "?") for size in output.voxel_size))
    if output.labels:
        notes.add_text("Comment", IDS_MARK)
    depth, height, width = output.array.shape
    plane, row, z = np.empty((height, width), output.dtype), 0, 0
    for band in output.bands():
        plane[row : row + len(band)] = band
        row += len(band)
        if row == height:
            file = io.BytesIO()
            Image.fromarray(plane).save(file, "PNG", pnginfo=notes, compress_level=1)
            yield f"slice_{z:0{max(len(str(depth - 1)), 4)}}.png", file.getvalue()
            row, z = 0, z + 1


def _write_png(output: _Output) -> None:
    ending = output.path.suffix.lower()
    if ending == ".zip":
        with zipfile.ZipFile(output.path, "w") as archive:
            for name, data in _png_slices(output):
                archive.writestr(name, data)
    elif ending == ".png" and output.array.shape[0] == 1:
        output.path.write_bytes(dict(_png_slices(output)).popitem()[1])
    else:
        output.path.mkdir()
        for name, data in _png_slices(output):
            (output.path / name).write_bytes(data)


def _write_zarr(output: _Output) -> None:
    zipped = output.path.suffix.lower() == ".zip"
    folder = output.path.with_suffix("") if zipped else output.path
    progress = part(output.progress, 0, 0.7 if zipped else 1)
    write_levels(
        folder, output.array, voxel_size=output.voxel_size, labels=output.labels, recorded=False, progress=progress
    )
    if any(output.origin):
        attributes = group_attributes(output.array.shape, output.voxel_size, labels=output.labels, origin=output.origin)
        set_attributes(folder, attributes)
    if zipped:
        files = sorted(file for file in folder.rglob("*") if file.is_file())
        with zipfile.ZipFile(output.path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for number, file in enumerate(files):
                output.progress(0.7 + 0.3 * number / len(files), "Packing")
                archive.write(file, file.relative_to(folder))


_WRITERS: dict[str, Callable[[_Output], None]] = {
    "imagej-tiff": lambda output: _write_tiff(output, imagej=True),
    "ome-tiff": lambda output: _write_tiff(output, imagej=False),
    "mrc": _write_mrc,
    "hdf5": _write_hdf5,
    "nifti": _write_nifti,
    "png": _write_png,
    "ome-zarr": _write_zarr,
}
