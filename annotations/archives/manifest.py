"""What an archive's `project.json` holds. This is a stored format: docs/archives.md describes it.

It is untrusted when it is read, so every field has its bounds here. Things name each other by their place in a list.
"""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from segmentation.alignment.derivation import Derivation
from segmentation.io.geometry import Geometry

VERSION = 1
MARK, MANIFEST, SUMS, README = "mitoweb-archive", "project.json", "SHA256SUMS", "README.md"
ENDING = ".mitoweb.zip"

BASE, DRAWN, GUESSED, TAKEN = range(4)
"""A voxel's origin: no edit; a person; a model's unchecked prefill; a model's outline that someone accepted."""

_NO_NUL = r"\A[^\x00]*\Z"
Name = Annotated[str, Meta(min_length=1, max_length=255, pattern=_NO_NUL)]
Word = Annotated[str, Meta(max_length=100, pattern=_NO_NUL)]
Text = Annotated[str, Meta(max_length=20_000, pattern=_NO_NUL)]
Sentences = Annotated[list[Text], Meta(max_length=1000)]
Whole = Annotated[int, Meta(ge=0, lt=2**31)]
Size = Annotated[float, Meta(gt=0, lt=1e12)]
Point = tuple[Whole, Whole, Whole]
Corners = tuple[Point, Point]
Options = dict[Word, bool | int | float | Text | None]


class Region(Struct, kw_only=True):
    number: Whole
    box: Corners
    purpose: Literal["train", "test"]
    complete: bool
    state: Literal["marked", "open", "submitted", "approved", "skipped"]
    instructions: Text = ""
    note: Text = ""
    labelled_by: Text = ""
    approved_by: Text = ""


class State(Struct, kw_only=True):
    """The tiles of a layer that have ever been edited, as they were at one revision."""

    values: Name
    origins: Name


class Place(Struct, kw_only=True):
    box: dict[Literal["start", "stop"], Point]
    point: Point
    uncertainty: float


class Prediction(Struct, kw_only=True):
    model: Whole
    options: Options
    instance_options: Options
    uncertain_places: Annotated[list[Place], Meta(max_length=10_000)] = []
    variant_of: Whole | None = None
    """A layer of the same volume."""


class Layer(Struct, kw_only=True):
    name: Name
    kind: Literal["labels", "prediction"]
    ids: Name
    """The labels for other programs. An import reads `base` and `states`."""
    labelled: Name | None = None
    base: Name | None = None
    base_is_predicted: bool = False
    maps: dict[Annotated[str, Meta(pattern=r"\A\w{1,60}\Z")], Name] = {}
    states: Annotated[list[State], Meta(max_length=10_000)] = []
    """Those that models learned from, oldest first, and last the present one. None if it was never edited."""
    covered_slices: list[tuple[Whole, Whole]] | None = None
    warnings: Sentences = []
    cautions: Sentences = []
    authors: Sentences = []
    regions: Annotated[list[Region], Meta(max_length=100_000)] = []
    prediction: Prediction | None = None
    source_of_results: bool = False


class TissueMark(Struct):
    start: Point
    stop: Point
    tissue: bool


class Volume(Struct, kw_only=True):
    name: Name
    image: Name
    shape: Point
    dtype: Literal[
        "uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float16", "float32", "float64"
    ]
    voxel_size_nm: tuple[Size | None, Size | None, Size | None]
    group: Word = ""
    factors: dict[Word, Word] = {}
    source: Text = ""
    source_path: Text = ""
    synthetic: bool = False
    warnings: Sentences = []
    slice_numbers: list[int] = []
    left_out: list[Whole] = []
    tissue_marks: Annotated[list[TissueMark], Meta(max_length=10_000)] = []
    mitochondrion_px: Size | None = None
    geometry: Geometry | None = None
    lost: list[Whole] = []
    closed_gaps: list[Whole] | None = None
    """As in a `StackCheck`. With None they follow from the slices' numbers."""
    original: Annotated[str, Meta(pattern=r"\A[0-9a-f]{0,32}\Z")] = ""
    lineage: Annotated[list[Derivation], Meta(max_length=100)] = []
    layers: Annotated[list[Layer], Meta(max_length=10_000)] = []


class Source(Struct, kw_only=True):
    """A `annotations.regions.selection.Selection` that a model learned from."""

    volume: Whole
    layer: Whole
    state: Whole | None
    """None for the layer before any edit."""
    complete: list[Corners]
    painted: bool
    excluded: list[Corners]
    held_out: list[Corners]
    inherited: bool


class Model(Struct, kw_only=True):
    name: Name
    file: Name
    parent: Whole | None = None
    sources: list[Source] = []
    sources_known: bool
    """False if it also learned from something that is not in the archive."""


class Project(Struct, kw_only=True):
    version: int
    software: Text
    name: Name
    description: Text = ""
    licence: Text = ""
    citation: Text = ""
    approved_only: bool = False
    volumes: Annotated[list[Volume], Meta(max_length=100_000)]
    models: Annotated[list[Model], Meta(max_length=10_000)] = []


class Versioned(Struct):
    version: Any
