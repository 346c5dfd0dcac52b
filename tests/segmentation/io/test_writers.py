import zipfile

import h5py
import mrcfile
import nibabel
import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image

from segmentation import streaming
from segmentation.errors import InputError
from segmentation.io import open_image, open_labels, write_volume, writers

NAMES = ["a.tif", "a.ome.tif", "a.zarr", "a.zarr.zip", "a.mrc", "a.h5", "a.nii", "a.nii.gz", "slices", "a.zip"]


def read_independently(path):
    if path.suffix == ".tif":
        return tifffile.imread(path)
    if path.suffix == ".zarr":
        return zarr.open_group(path, mode="r")["0"][:]
    if path.name.endswith(".zarr.zip"):
        return zarr.open_group(zarr.storage.ZipStore(path), mode="r")["0"][:]
    if path.suffix == ".mrc":
        assert mrcfile.validate(path)
        return mrcfile.read(path)
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            return next(iter(file.values()))[:]
    if ".nii" in path.name:
        return np.asarray(nibabel.load(path).dataobj).T
    files = zipfile.Path(path) if path.suffix == ".zip" else path
    return np.stack([np.asarray(Image.open(file.open("rb"))) for file in sorted(files.iterdir(), key=str)])


def ids_with(*values):
    ids = np.zeros((3, 300, 40), np.uint32)
    for number, value in enumerate(values):
        ids[:2, 250:270, number * 10 : number * 10 + 5] = value
    return ids


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("voxel_size", [(50, 4.6, 4.6), (None, 8, 8), (30, None, None), (None, None, None)])
def test_ids_and_voxel_size_survive(tmp_path, monkeypatch, name, voxel_size):
    monkeypatch.setattr(streaming, "BLOCK_VOXELS", 256 * 40)
    ids = ids_with(255, 255)  # One id in two pieces must not come back as a binary mask's two objects.
    write_volume(tmp_path / name, ids, voxel_size=voxel_size, labels=True)
    np.testing.assert_array_equal(read_independently(tmp_path / name), ids)
    with open_labels(tmp_path / name) as back:
        np.testing.assert_array_equal(back.array[:, :, :], ids)
        assert (back.voxel_size, back.warnings) == (voxel_size, [])
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("highest", [65535, 2**24, 2**32 - 1])
def test_large_ids_are_kept_or_refused_but_never_wrapped(tmp_path, name, highest):
    ids = ids_with(1, highest - 1, highest)
    if highest > {"a.mrc": 2**24, "slices": 65535, "a.zip": 65535}.get(name, 2**32):
        with pytest.raises(InputError, match=f"{name}: .* holds ids up to"):
            write_volume(tmp_path / name, ids, labels=True)
        assert not list(tmp_path.iterdir())
        return
    write_volume(tmp_path / name, ids, labels=True)
    np.testing.assert_array_equal(read_independently(tmp_path / name), ids)
    with open_labels(tmp_path / name) as back:
        np.testing.assert_array_equal(back.array[:, :, :], ids)


def test_an_imagej_tiff_takes_ids_as_far_as_floats_are_exact(tmp_path):
    write_volume(tmp_path / "a.tif", ids_with(3, 2**24), labels=True, imagej_only=True)
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert tiff.is_imagej and set(np.unique(tiff.asarray())) == {0, 3, 2**24}
    with pytest.raises(InputError, match="ImageJ TIFF holds ids up to 16,777,216"):
        write_volume(tmp_path / "b.tif", ids_with(2**24 + 1), labels=True, imagej_only=True)


@pytest.mark.parametrize("name", NAMES[:8])
@pytest.mark.parametrize("dtype", ["uint8", "int8", "int16", "uint16", "int32", "float32", "float64"])
def test_images_keep_their_values_and_depth(tmp_path, name, dtype):
    image = np.random.default_rng(0).integers(-100, 100, (3, 9, 4)).astype(dtype)
    write_volume(tmp_path / name, image, labels=False)
    np.testing.assert_array_equal(read_independently(tmp_path / name), image)
    with open_image(tmp_path / name) as back:
        np.testing.assert_array_equal(back.array[:, :, :], image)
        assert back.array.dtype == dtype or name == "a.mrc"


def test_values_that_a_format_cannot_hold_are_refused(tmp_path):
    with pytest.raises(InputError, match="PNG cannot hold these float32 values"):
        write_volume(tmp_path / "a.zip", np.full((1, 2, 2), 0.5, np.float32), labels=False)
    with pytest.raises(InputError, match=r"ending in \.jpg cannot be written"):
        write_volume(tmp_path / "a.jpg", np.zeros((1, 2, 2), np.uint8), labels=False)
    assert not list(tmp_path.iterdir())


def test_a_large_imagej_tiff_lists_one_page(tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "_CLASSIC_TIFF_BYTES", 100)
    image = np.random.default_rng(0).integers(0, 255, (5, 9, 8), np.uint8)
    write_volume(tmp_path / "a.tif", image, labels=False)
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert len(tiff.pages) == 1
        np.testing.assert_array_equal(tiff.asarray(), image)


def test_a_source_in_deep_chunks_is_written_in_file_order(tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "BLOCK_VOXELS", 1 << 16)
    image = np.random.default_rng(0).integers(0, 255, (6, 300, 290), np.uint8)
    write_volume(tmp_path / "a.tif", zarr.create_array({}, data=image, chunks=(4, 64, 64)), labels=False)
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "a.tif"), image)
