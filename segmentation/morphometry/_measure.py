"""The table of measurements."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy.spatial import KDTree

from segmentation.errors import InputError
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Box, Readable, VoxelSize
from segmentation.morphometry._cautions import NO_VOXEL_SIZE, cautions_of, warnings_of
from segmentation.morphometry._centreline import Centrelines, centrelines
from segmentation.morphometry._crofton import Crofton
from segmentation.morphometry._field import FORBIDDEN_SIDES, Field
from segmentation.morphometry._hulls import hull_measures
from segmentation.morphometry._neighbours import nearest_surfaces
from segmentation.morphometry._runs import Floats, Runs, shelved
from segmentation.morphometry._topology import pieces
from segmentation.morphometry.quantities import Value
from segmentation.progress import Progress, part, silent

_SOLID = "volume_{u}3 surface_{u}2 length_{u} branches mean_diameter_{u} sphericity ovality complexity_index"
_FLAT = (
    "area_{u}2 perimeter_{u} length_{u} branches mean_diameter_{u} major_axis_{u} minor_axis_{u} circularity ovality"
)
_PLACE = "centroid_y_{u} centroid_x_{u} nearest_neighbour_{u} touches_edge z y x"
_OUTLINE = "feret_{u} min_feret_{u} roundness solidity"
_LATER = "pieces min_diameter_{u} nearest_surface_{u}"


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
    """About the input, such as an unknown voxel size, or bad slices and what was done about them."""
    cautions: list[str] = field(default_factory=list)
    """About the result: possible specks, most instances cut by the edge or in one slice, or some off the tissue."""


def measure(
    labels: Readable,
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    image: Readable | None = None,
    within: Sequence[Box] | None = None,
    bad_slices: Sequence[int] = (),
    scratch: Path | None = None,
    progress: Progress = silent,
) -> Measurements:
    """Measure every id of a (Z, Y, X) label volume. One that is a single slice deep gets the 2D measurements.

    ``voxel_size`` is (Z, Y, X) in nanometres. Results are in micrometres or, without it, in voxel widths. A temporary
    file is kept under ``scratch``, by default the system's temporary folder.

    With the ``image``, of the same shape, only its tissue is measured: densities are of that, and its edge cuts
    instances as the image's own does. Each instance also gets its mean grey. ``within`` narrows what is measured to
    some boxes in the same way; if they all lie in one slice, the measurements are 2D.

    Instances are bridged across ``bad_slices``, and across the image's blank ones. Ids that this joins take the lowest.
    """
    share = 0.02 if image is None else 0.15
    seen = Field(labels, voxel_size[0], image, within, bad_slices, part(progress, 0, share))
    spacing, unit = spacing_of(voxel_size, flat=(flat := seen.flat))
    names = f"id voxels {_FLAT if flat else _SOLID + ' centroid_z_{u}'} {_PLACE} in_counting_frame aspect_ratio"
    columns = f"{names} {_OUTLINE * flat} {'mean_grey' * (image is not None)} {_LATER}".format(u=unit).split()
    border = Crofton(spacing, flat=flat)

    rows: list[dict[str, Any]] = []
    places, filled = [], [z for gap in seen.gaps for z in gap]
    with shelved(seen.blocks(part(progress, share, 0.35)), scratch) as shelf:
        if not seen.tissue_voxels:
            raise InputError("There is no tissue where the measuring was asked for.")
        for ids, runs in shelf:
            progress(0.35 + 0.55 * len(rows) / len(shelf), "Measuring instances")
            centroid, covariance = runs.moments()
            centroid, covariance, inside = (
                centroid * spacing,
                covariance * np.outer(spacing, spacing),
                runs.inside(filled),
            )
            places.append((runs.low, runs.high, inside, centroid))
            lines = centrelines(runs, spacing, border, outline := border(runs))
            shape = (_flat_shape if flat else _solid_shape)(runs, spacing, outline, covariance, lines)
            unknown, (cut, in_frame) = np.full(len(ids), None), _edges(ids, runs, seen)
            place = [*centroid.T[int(flat) :], unknown, cut, *inside.T, in_frame]
            ratio = shape[columns.index("ovality") - 2]
            later = [ratio, *(_outline(runs, spacing, ratio) if flat else ())]
            later += [np.array([seen.mean_grey(label) for label in ids], object)] * (image is not None)
            later += [pieces(runs), lines.min_diameter, unknown]
            table = zip(ids, *(column.tolist() for column in (runs.voxels, *shape, *place, *later)), strict=True)
            rows += [dict(zip(columns, row, strict=True)) for row in table]
        if len(rows) > 1:
            low, high, inside, centroid = map(np.concatenate, zip(*places, strict=True))
            gaps = nearest_surfaces(shelf, low, high, inside, spacing, part(progress, 0.9, 1))
            distances = KDTree(centroid).query(centroid, k=2)[0][:, 1]
            for row, distance, gap in zip(rows, distances.tolist(), gaps.tolist(), strict=True):
                row |= {f"nearest_neighbour_{unit}": distance, f"nearest_surface_{unit}": gap}

    power, extent = (2, "area") if flat else (3, "volume")
    voxel, tissue = float(spacing[-power:].prod()), seen.tissue_voxels
    summary: dict[str, Value] = {
        "count": len(rows),
        "count_at_edge": sum(bool(row["touches_edge"]) for row in rows),
        f"image_{extent}_{unit}{power}": math.prod(labels.shape[-power:]) * voxel,
        f"density_per_{unit}{power}": len(rows) / (tissue * voxel),
        f"{extent}_fraction": sum(row["voxels"] for row in rows) / tissue,
    }
    if image is not None or within is not None or seen.lost:
        summary[f"tissue_{extent}_{unit}{power}"] = tissue * voxel
    in_one_slice = 0 if flat else sum(int(np.count_nonzero(high[:, 0] - low[:, 0] == 1)) for low, high, *_ in places)
    off_tissue = len(seen.beyond.difference(row["id"] for row in rows))
    cautions = cautions_of(rows, in_one_slice, off_tissue, in_part=within is not None)
    return Measurements(unit, columns, rows, summary, [NO_VOXEL_SIZE] * (unit == "px") + warnings_of(seen), cautions)


def spacing_of(voxel_size: VoxelSize, *, flat: bool) -> tuple[Floats, Literal["um", "px"]]:
    """A voxel's sides in the unit of the measurements, and that unit. A 2D image needs no thickness."""
    sizes = (voxel_size[2], *voxel_size[1:]) if flat else voxel_size
    return (np.array(sizes, float) / 1000, "um") if all(sizes) else (np.ones(3), "px")


def _edges(ids: list[int], runs: Runs, seen: Field) -> tuple[np.ndarray, np.ndarray]:
    """Whether each instance is cut, and whether it is in the counting frame."""
    at = {-1: runs.low == seen.bounds.start, 1: runs.high == seen.bounds.stop}
    cut = (at[-1] | at[1])[:, int(seen.flat) :].any(axis=1) | [label in seen.cut for label in ids]
    forbidden = [at[step][:, axis] for axis, step in FORBIDDEN_SIDES if axis or not seen.flat]
    return cut, ~np.any([*forbidden, [label in seen.forbidden for label in ids]], axis=0)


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
