"""The attributes in which HDF5 datasets and plain Zarr arrays state a voxel size."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from segmentation.io.reading import Reading
from segmentation.io.units import nanometres


def stated_sizes(attributes: Mapping[str, Any], axes: str, reading: Reading) -> dict[str, float | None]:
    unit = attributes.get("unit", attributes.get("units"))
    stored_order = "".join(letter for letter in axes if letter in "ZYX")
    for key, fixed_unit in (("voxel_size_nm", "nm"), ("element_size_um", "um"), ("resolution", ""), ("voxel_size", "")):
        values = np.ravel(attributes.get(key, ()))
        if (
            len(values) not in (2, 3)
            or values.dtype.kind not in "uif"
            or (key != "voxel_size_nm" and set(values) == {1})
        ):
            continue
        if not fixed_unit and unit is None:
            reading.warn(f"The file's “{key}” has no unit, and is taken to be in nanometres. Check the voxel size.")
        units = np.broadcast_to(fixed_unit or ("nm" if unit is None else unit), len(values))
        letters = stored_order if not fixed_unit and len(stored_order) == len(values) else "ZYX"[-len(values) :]
        return {axis: nanometres(size, one) for axis, size, one in zip(letters, values, units, strict=True)}
    return {}
