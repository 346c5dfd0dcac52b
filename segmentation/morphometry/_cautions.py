"""What the measured instances themselves say against taking the statistics at face value."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from segmentation.alignment.findings import named
from segmentation.editing.bridging import Bridged
from segmentation.morphometry._field import Field

_SPECK_NM = 50
_LITTLE_TISSUE = 0.65  # Of the image: less than the deepest data bar leaves.
_MOSTLY_CUT = "cuts most of the mitochondria"
NO_VOXEL_SIZE = "The voxel size is not known on every axis, so sizes are in voxel widths (px), taking voxels as cubes."


def for_a_study(warnings: Sequence[str]) -> list[str]:
    """Without those that a study gives once for all of its images, or in its table of them."""
    general = _MOSTLY_CUT, NO_VOXEL_SIZE, "of the image was left out as not tissue"
    return [text for text in warnings if not any(part in text for part in general)]


def warnings_of(seen: Field) -> list[str]:
    """What was assumed about the image."""
    found = []
    if seen.no_tissue_found:
        found.append("No tissue was found in the image, so all of it is taken for tissue.")
    elif (share := seen.tissue_voxels / seen.chosen_voxels) < _LITTLE_TISSUE:
        found.append(f"Only {share:.0%} of the image is taken for tissue. Check that, and correct it if need be.")
    found += bridging_notes(seen.bridged) if seen.bridged else []
    if seen.lost:
        found.append(
            f"Nothing can be bridged across the bad or lost {named(sorted(seen.lost))}, at an end or in a long gap. "
            "That is not counted as tissue, and the mitochondria beside it count as cut by the edge."
        )
    return found


def bridging_notes(labels: Bridged) -> list[str]:
    """What was done, if anything."""
    if not labels.count:
        return []
    text = (
        f"Outlines were interpolated in the bad or lost {named([z for gap in labels.gaps for z in gap])}, for "
        f"{labels.count:,} mitochondri{'on' if labels.count == 1 else 'a'}."
    )
    if fewer := labels.joined.shape[1]:
        text += (
            " The gap cut some into parts, which the layer lists as separate ids. Here each counts once, under its "
            f"lowest id, which takes {fewer:,} off the count."
        )
    return [text]


def cautions_of(rows: Sequence[Mapping[str, Any]], in_one_slice: int, off_tissue: int, in_part: bool) -> list[str]:
    """For the rows of `Measurements`. Specks can be told only where sizes are in micrometres.

    ``in_one_slice`` counts the instances of a stack that lie in a single slice, and ``off_tissue`` those that
    have no row. ``in_part``: only some boxes were measured.
    """
    found, count = [], len(rows)
    cut = sum(row["touches_edge"] for row in rows)
    if 2 * cut > count:
        edge = "The edge of the measured part" if in_part else "The image's edge"
        found.append(
            f"{edge} {_MOSTLY_CUT} ({cut:,} of {count:,}), so their sizes are too small and "
            "the density is too high. Leaving them out favours small ones. The fraction that they fill is not affected."
        )
    radius = _SPECK_NM / 2000
    least = {"volume_um3": 4 / 3 * math.pi * radius**3, "area_um2": math.pi * radius**2}
    if specks := sum(row[name] < size for row in rows for name, size in least.items() if row.get(name) is not None):
        found.append(
            f"Some may be specks: {specks:,} of {count:,} would be under {_SPECK_NM} nm across if they were round. "
            "They count like any other. To find them, sort its measurements by size."
        )
    if 2 * in_one_slice > count:
        found.append(
            f"Most ({in_one_slice:,} of {count:,}) lie in a single slice. If only some slices were labelled, these are "
            "cross-sections, and their volumes, surfaces and shapes are not those of whole mitochondria."
        )
    if off_tissue:
        found.append(
            f"Left out, since they lie wholly on a data bar or on something else that is not tissue: {off_tissue:,} of "
            f"{count + off_tissue:,}. If that is specimen after all, correct the tissue."
        )
    return found
