"""Which columns of a measurement are sizes and shapes, and what they are called for a reader."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

Value = float | int | bool | None

_UNIT = re.compile(r"_(per_)?(um|px)([23]?)$")
_PLACES = re.compile(r"id|voxels|[zyx]|touches_edge|in_counting_frame|centroid_.*")
_TYPES: dict[str, type] = dict.fromkeys(["touches_edge", "in_counting_frame"], bool)
_TYPES |= dict.fromkeys(["id", "voxels", "branches", "pieces", "z", "y", "x"], int)
_TITLES = {"feret": "Feret diameter", "min_feret": "Minimum Feret diameter", "min_diameter": "Narrowest diameter"}
_TITLES["nearest_neighbour"] = "Nearest neighbour's centre"

MEANINGS = {
    "volume": "The number of voxels times the volume of one.",
    "surface": "By the Cauchy-Crofton formula along 13 directions, with cavities and faces cut by the image's edge.",
    "area": "The number of pixels times the area of one.",
    "perimeter": "By the Cauchy-Crofton formula along 4 directions.",
    "major_axis": "The long axis of the ellipse with the same second moments.",
    "minor_axis": "The short axis of that ellipse.",
    "length": "Of the centreline from tip to tip, summed over branches. Small holes are ignored.",
    "branches": "The stretches of centreline between tips and junctions: 1 for a rod, 3 for a Y.",
    "pieces": "The parts of one id that do not touch each other.",
    "mean_diameter": "Of the round-ended tube with the same length and size.",
    "min_diameter": "Of the narrowest cross-section, taken as a circle (in 2D, its width), but not at a tapering end. "
    "For a body with no waist, its shortest axis, which can exceed the mean diameter.",
    "nearest_surface": "The gap between its surface and that of the nearest other one: 0 if they touch.",
    "sphericity": "The surface of a sphere of equal volume, divided by the mitochondrion's: 1 for a sphere.",
    "circularity": "4 π area / perimeter²: 1 for a disc.",
    "ovality": "The longest axis over the shortest, of the ellipsoid or ellipse with the same second moments.",
    "aspect_ratio": "The longest axis over the shortest, of the ellipsoid or ellipse with the same second moments.",
    "feret": "The longest distance between two points of the outline.",
    "min_feret": "The narrowest gap between two parallel lines that hold the outline.",
    "roundness": "4 area / (π major axis²), of the ellipse with the same area and aspect ratio: 1 for a disc.",
    "solidity": "The area divided by that of the convex hull.",
    "mean_grey": "The mean of the image's own values. It follows exposure and staining as well as the specimen.",
    "complexity_index": "Surface³ / (16 π² volume²): 0.72 for a sphere, and higher with length and branching.",
    "nearest_neighbour": "The distance from its centroid to the nearest other one.",
    "density": "The count, with those at the edge in full, divided by the size of the tissue.",
    "volume_fraction": "The share of the tissue's voxels that lie in a mitochondrion.",
    "area_fraction": "The share of the tissue's pixels that lie in a mitochondrion.",
    "tissue_area": "That of the image or its measured part, less any data bar, padding, grid bar or hole.",
    "tissue_volume": "That of the image or its measured part, less any data bar, padding, grid bar or hole.",
}


def type_of(column: str) -> type:
    return _TYPES.get(column, float)


def as_array(columns: Sequence[str], rows: Sequence[Mapping[str, Value]]) -> np.ndarray:
    """A row of floats for each column, with NaN for what is unknown."""
    return np.array([[row[name] for row in rows] for name in columns], float)


def shapes_among(columns: Sequence[str]) -> list[str]:
    """The sizes and shapes, without the columns that only say which instance and where."""
    return [name for name in columns if not _PLACES.fullmatch(name)]


def shown_among(columns: Sequence[str]) -> list[str]:
    """The same, each once: ``ovality`` is the older name of ``aspect_ratio``."""
    return [name for name in shapes_among(columns) if name != "ovality" or "aspect_ratio" not in columns]


def stem_of(column: str) -> str:
    """Its name without the unit."""
    return _UNIT.sub("", column)


def title_of(column: str) -> str:
    """Such as "Mean diameter (µm)"."""
    stem = stem_of(column)
    title = _TITLES.get(stem) or stem.replace("_", " ").capitalize()
    if not (unit := _UNIT.search(column)):
        return title
    return f"{title} ({'per ' if unit[1] else ''}{unit[2].replace('u', 'µ')}{ {'2': '²', '3': '³'}.get(unit[3], '') })"
