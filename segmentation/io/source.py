"""What opening a file gives."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np

from segmentation.grid import Readable, VoxelSize
from segmentation.io.geometry import Geometry
from segmentation.io.reading import Choice


@dataclass(kw_only=True)
class Source:
    """An open image. ``array`` reads from the file, so use it before closing."""

    array: Readable
    """(Z, Y, X). A 2D image is one slice deep."""
    voxel_size: VoxelSize
    """Nanometres along Z, Y and X; None where unknown."""
    warnings: list[str]
    """Grows if reading meets something new, such as NaN."""
    name: str
    format: str
    stored_dtype: np.dtype[Any]
    layout: tuple[tuple[str, int], ...] = ()
    """The stored axes, slowest first, as (letter, length); empty for a folder of slices."""
    files: list[str] = field(default_factory=list)
    """The file of each slice, if there is one for each."""
    slice_numbers: list[int] | None = None
    """The numbers in those files' names."""
    left_out: list[int] = field(default_factory=list)
    """The slices that were left out: their numbers or, if the files have none, their places among all the slices."""
    lost: list[int] = field(default_factory=list)
    """The blank slices that keep the places of missing sections. Their ``files`` are empty."""
    choices: list[Choice] = field(default_factory=list)
    geometry: Geometry | None = None
    """The file's origin and directions, if it has any, to be passed on to `write_volume`."""
    _resources: ExitStack = field(default_factory=ExitStack, repr=False)

    def close(self) -> None:
        """Close the files, and remove what was unpacked."""
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


@dataclass(kw_only=True)
class LabelSource(Source):
    """An open mask. ``array`` holds (Z, Y, X) uint32 ids, with 0 for background."""

    kind: Literal["binary", "instances"]
    instances: int
    foreground_voxels: int
    mostly_foreground: bool = False
    """Whether a binary mask looks inverted, and nobody has said whether it is."""
    labelled_slices: list[int] | None = None
    """The slices that were traced, if only some were. The others are unlabelled, which is not the same as empty."""
    empty_slices: list[int] = field(default_factory=list)
    """The slices that the files gave with nothing on them, whether or not they count as traced."""
    cautions: list[str] = field(default_factory=list)
    """Warnings that matter only if the mask is taken for a whole tracing, as in training, scoring and measuring."""
    ignored: Readable | None = None
    """True where the mask has a value to ignore, if it has one. ``array`` is 0 there."""
