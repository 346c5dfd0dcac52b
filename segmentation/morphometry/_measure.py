"""The table of measurements."""

import itertools
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy.spatial import KDTree

from segmentation.errors import InputError
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Readable, VoxelSize
from segmentation.morphometry._cautions import NO_VOXEL_SIZE, cautions_of
from segmentation.morphometry._centreline import Centrelines, centrelines
from segmentation.morphometry._crofton import Crofton
from segmentation.morphometry._hulls import hull_measures
from segmentation.morphometry._on_image import FORBIDDEN_SIDES, OnImage, on_image
from segmentation.morphometry._runs import Floats, Runs, read_instances
from segmentation.morphometry._topology import pieces
from segmentation.morphometry.quantities import Value
from segmentation.progress import Progress, part, silent

_SOLID = "volume_{u}3 surface_{u}2 length_{u} branches mean_diameter_{u} sphericity ovality complexity_index"
_FLAT = (
    "area_{u}2 perimeter_{u} length_{u} branches mean_diameter_{u} major_axis_{u} minor_axis_{u} circularity ovality"
)
_PLACE = "centroid_y_{u} centroid_x_{u} nearest_neighbour_{u} touches_edge z y x"
_OUTLINE = "feret_{u} min_feret_{u} roundness solidity"
_LITTLE_TISSUE = 0.65  # Of the image: less than the deepest data bar leaves.
_NO_TISSUE = "No tissue was found in the image, so all of it is taken for tissue."


@dataclass(frozen=True)
class Measurements:
    """The result of `measure`. docs/measurements.md defines every column."""

    unit: Literal["um", "px"]
    """Micrometres, or voxel widths where the voxel size is not known. Each column's name ends in its unit."""
    columns: list[str]
    rows: list[dict[str, Value]]
    """One for each id, by column name. Only ``z``, ``y`` and ``x``, a voxel inside the instance, are indices."""
    summary: dict[str, Value]
    """The count, the density and the share of the tissue, which without an image is all of the volume."""
    warnings: list[str]
    """About the input, such as an unknown voxel size."""
    cautions: list[str] = field(default_factory=list)
    """About the result: possible specks, most instances cut by the edge or in one slice, or some off the tissue."""


def measure(
    labels: Readable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    image: Readable | None = None,
    scratch: Path | None = None,
    progress: Progress = silent,
) -> Measurements:
    """Measure every id of a (Z, Y, X) label volume. One that is a single slice deep gets the 2D measurements.

    ``voxel_size`` is (Z, Y, X) in nanometres. Results are in micrometres or, without it, in voxel widths. A temporary
    file is kept under ``scratch``, by default the system's temporary folder.

    With the ``image``, of the same shape, densities are of its tissue, the tissue's edge cuts instances as the image's
    own does, those that lie wholly off the tissue are left out, and each gets its mean grey.
    """
    if len(labels.shape) != 3 or labels.dtype.kind not in "biu":
        raise InputError("Measuring needs whole-number instance ids on three axes: Z, Y, X.")
    if image is not None and tuple(image.shape) != tuple(labels.shape):
        raise InputError(f"The labels have the shape {tuple(labels.shape)}, and their image {tuple(image.shape)}.")
    seen = None
    if image is not None:
        seen, progress = on_image(labels, image, part(progress, 0, 0.3)), part(progress, 0.3, 1)
    flat = labels.shape[0] == 1
    spacing, unit = spacing_of(voxel_size, flat=flat)
    names = f"id voxels {_FLAT if flat else _SOLID + ' centroid_z_{u}'} {_PLACE}"
    columns = f"{names} in_counting_frame aspect_ratio {_OUTLINE * flat} pieces min_diameter_{{u}}".format(
        u=unit
    ).split()
    border = Crofton(spacing, flat=flat)

    rows: list[dict[str, Any]] = []
    centroids, in_one_slice = [], 0
    with read_instances(labels, part(progress, 0, 0.3), scratch) as (count, batches):
        for ids, runs in batches:
            progress(0.3 + 0.7 * len(rows) / count, "Measuring instances")
            centroid, covariance = runs.moments()
            covariance = covariance * np.outer(spacing, spacing)
            lines = centrelines(runs, spacing, border, outline := border(runs))
            shape = (_flat_shape if flat else _solid_shape)(runs, spacing, outline, covariance, lines)
            centroids.append(centroid * spacing)
            in_one_slice += 0 if flat else int(np.count_nonzero(runs.high[:, 0] - runs.low[:, 0] == 1))
            at_edge = ((runs.low == 0) | (runs.high == labels.shape))[:, int(flat) :].any(axis=1)
            place = [*centroids[-1].T[int(flat) :], np.full(len(ids), None), at_edge, *runs.inside().T]
            ratio = shape[columns.index("ovality") - 2]
            later = [_in_frame(runs, labels.shape), ratio, *(_outline(runs, spacing, ratio) if flat else ())]
            later += [pieces(runs), lines.min_diameter]
            table = zip(ids, *(column.tolist() for column in (runs.voxels, *shape, *place, *later)), strict=True)
            rows += [dict(zip(columns, row, strict=True)) for row in table]
    on_tissue = np.array([not seen or row["id"] in seen.on_tissue for row in rows], bool)
    if seen:
        columns.append("mean_grey")
        rows = [_with_image(row, seen) for row in itertools.compress(rows, on_tissue)]
    if len(rows) > 1:
        points = np.concatenate(centroids)[on_tissue]
        for row, distance in zip(rows, KDTree(points).query(points, k=2)[0][:, 1].tolist(), strict=True):
            row[f"nearest_neighbour_{unit}"] = distance

    power, extent = (2, "area") if flat else (3, "volume")
    voxel, whole = float(spacing[-power:].prod()), math.prod(labels.shape)
    tissue = seen.tissue_voxels if seen else whole
    filled = seen.on_tissue.total() if seen else sum(row["voxels"] for row in rows)
    summary: dict[str, Value] = {
        "count": len(rows),
        "count_at_edge": sum(bool(row["touches_edge"]) for row in rows),
        f"image_{extent}_{unit}{power}": whole * voxel,
        f"density_per_{unit}{power}": len(rows) / (tissue * voxel),
        f"{extent}_fraction": filled / tissue,
    }
    if seen:
        summary[f"tissue_{extent}_{unit}{power}"] = tissue * voxel
    warnings = [] if unit == "um" else [NO_VOXEL_SIZE]
    if seen and seen.no_tissue_found:
        warnings.append(_NO_TISSUE)
    elif tissue < _LITTLE_TISSUE * whole:
        warnings.append(
            f"Only {tissue / whole:.0%} of the image is taken for tissue. Check that, and correct it if need be."
        )
    return Measurements(unit, columns, rows, summary, warnings, cautions_of(rows, in_one_slice, count - len(rows)))


def spacing_of(voxel_size: VoxelSize, *, flat: bool) -> tuple[Floats, Literal["um", "px"]]:
    """A voxel's sides in the unit of the measurements, and that unit. A 2D image needs no thickness."""
    sizes = (voxel_size[2], *voxel_size[1:]) if flat else voxel_size
    return (np.array(sizes, float) / 1000, "um") if all(sizes) else (np.ones(3), "px")


def _in_frame(runs: Runs, shape: tuple[int, ...]) -> np.ndarray:
    sides = (side for side in FORBIDDEN_SIDES if side[0] or shape[0] > 1)
    cut = [runs.high[:, axis] == shape[axis] if step > 0 else runs.low[:, axis] == 0 for axis, step in sides]
    return np.asarray(~np.any(cut, axis=0))


def _with_image(row: dict[str, Any], seen: OnImage) -> dict[str, Any]:
    label = row["id"]
    row["touches_edge"] |= label in seen.cut
    row["in_counting_frame"] &= label not in seen.forbidden
    grey = seen.greys[label] / seen.on_tissue[label]
    return row | {"mean_grey": grey if math.isfinite(grey) else None}


def _outline(runs: Runs, spacing: Floats, aspect_ratio: Floats) -> list[np.ndarray]:
    longest, shortest, hull = hull_measures(runs, spacing)
    # Roundness is 4 area / (pi major²), for the ellipse that has the profile's area: which is its minor over its major.
    return [longest, shortest, 1 / aspect_ratio, np.minimum(runs.voxels * float(spacing[1:].prod()) / hull, 1)]


def _solid_shape(runs: Runs, spacing: Floats, surface: Floats, covariance: Floats, lines: Centrelines) -> list[Any]:
    volume = runs.voxels * float(spacing.prod())
    # No body has less surface than the sphere of its volume, but the estimate for a speck can.
    surface = np.maximum(surface, sphere := (36 * math.pi * volume**2) ** (1 / 3))
    shortest, _, longest = np.sqrt(np.linalg.eigvalsh(covariance)).T
    complexity = surface**3 / (16 * math.pi**2 * volume**2)
    along = lines.length, lines.branches, lines.mean_diameter
    return [volume, surface, *along, sphere / surface, longest / shortest, complexity]


def _flat_shape(runs: Runs, spacing: Floats, perimeter: Floats, covariance: Floats, lines: Centrelines) -> list[Any]:
    area = runs.voxels * float(spacing[1:].prod())
    perimeter = np.maximum(perimeter, circle := 2 * np.sqrt(math.pi * area))
    minor, major = 4 * np.sqrt(np.linalg.eigvalsh(covariance[:, 1:, 1:])).T
    along = lines.length, lines.branches, lines.mean_diameter
    return [area, perimeter, *along, major, minor, (circle / perimeter) ** 2, major / minor]
