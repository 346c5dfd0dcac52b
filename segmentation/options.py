"""Typed options: one description serves the training form, the API and ``--set NAME=VALUE``."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from segmentation.errors import InputError

Value = bool | int | float | str
Values = dict[str, Any]

_SWITCH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Option:
    """One setting. Its type is that of its default."""

    name: str
    title: str
    default: Value
    help: str
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[Value, ...] = ()
    structural: bool = False
    """It shapes the stored model, so fine-tuning cannot change it."""
    file: bool = False
    """It names a file on the machine that trains. A server must not take it from a request."""

    @property
    def kind(self) -> Literal["boolean", "integer", "number", "text"]:
        if isinstance(self.default, bool):
            return "boolean"
        if isinstance(self.default, int):
            return "integer"
        return "number" if isinstance(self.default, float) else "text"

    def parse(self, given: object) -> Value:
        """Check a value, which may be typed text."""
        value = self._convert(given)
        if self.choices and value not in self.choices:
            raise InputError(f"{self.name} is {given!r}, but must be one of {', '.join(map(str, self.choices))}.")
        if not isinstance(value, str):
            if self.minimum is not None and value < self.minimum:
                raise InputError(f"{self.name} is {given}, but must be at least {self.minimum:g}.")
            if self.maximum is not None and value > self.maximum:
                raise InputError(f"{self.name} is {given}, but must be at most {self.maximum:g}.")
        return value

    def _convert(self, given: object) -> Value:
        text = str(given).strip()
        if self.kind == "text":
            if not isinstance(given, str):
                raise InputError(f"{self.name} is {given!r}, but must be text.")
            return text
        if self.kind == "boolean":
            if text.lower() not in _SWITCH:
                raise InputError(f"{self.name} is {given!r}, but must be true or false.")
            return _SWITCH[text.lower()]
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{self.name} is {given!r}, but must be a number.")
        if self.kind == "number":
            return number
        if not number.is_integer():
            raise InputError(f"{self.name} is {given!r}, but must be a whole number.")
        return int(number)


def resolve(options: Iterable[Option], *layers: Mapping[str, object] | None) -> Values:
    """Every option's value: its default, overridden by each layer in turn."""
    known = {option.name: option for option in options}
    values = {name: option.default for name, option in known.items()}
    for layer in layers:
        for name, given in (layer or {}).items():
            if name not in known:
                raise InputError(f"There is no option {name!r} here. The options are: {', '.join(known)}.")
            values[name] = known[name].parse(given)
    return values


TRAINING_OPTIONS = (
    Option(
        "pixel_size_nm",
        "Working pixel size (nm)",
        10.0,
        "Finer images are shrunk to about this pixel size, which the labels suggest if it is unknown. 0 uses the "
        "pixels as they are.",
        0,
        10_000,
        structural=True,
    ),
    Option(
        "slice_thickness_nm",
        "Working slice thickness (nm)",
        10.0,
        "Thinner slices are averaged to about this thickness. 0 uses the slices as they are.",
        0,
        10_000,
        structural=True,
    ),
    Option(
        "validation_share",
        "Share kept for validation",
        0.1,
        "This part of the labels is not learned from. It scores the model and picks its threshold.",
        0,
        0.5,
    ),
)

PREDICTION_OPTIONS = (
    Option(
        "z_median",
        "Median along Z (slices)",
        1,
        "Smooths the prediction over this many working slices. 1 turns it off; leave it so for thick sections.",
        choices=(1, 3, 5, 7, 9),
    ),
    Option(
        "smoothing",
        "Smoothing",
        0,
        "Evens out ragged outlines, in this many passes over neighbouring voxels. Thick sections are not mixed.",
        0,
        8,
    ),
    Option(
        "contrast",
        "Contrast",
        "auto",
        "Whether the image's contrast is the same as the training images', or inverted. auto finds out.",
        choices=("auto", "same", "inverted"),
    ),
    Option(
        "mitochondrion_px",
        "Mitochondrion width (pixels)",
        0.0,
        "Across a typical one. It sets the scale where the pixel size cannot. 0 takes the width that was drawn in "
        "the viewer, or else an estimate.",
        0,
        100_000,
    ),
)

INSTANCE_OPTIONS = (
    Option(
        "threshold",
        "Threshold",
        0.5,
        "The probability from which a voxel counts as mitochondrion. Raise it for fewer false ones.",
        0.01,
        0.99,
    ),
    Option(
        "min_diameter_nm",
        "Smallest diameter (nm)",
        100.0,
        "Objects smaller than a ball this wide (a disc, in a 2D image) are dropped as specks. 0 keeps them all.",
        0,
        100_000,
    ),
    Option(
        "min_peak",
        "Least certainty",
        0.0,
        "An object is dropped unless its highest probability is at least this share of a typical object's. Lower it "
        "to see doubtful mitochondria; 0 keeps them all.",
        0,
        1,
    ),
    Option(
        "separate",
        "Separate touching mitochondria",
        True,
        "Cuts where the model sees a border between two. Off, whatever touches is one object.",
    ),
    Option(
        "neck",
        "Narrowest neck",
        0.0,
        "Separating also cuts where an object narrows to this share of its width on both sides. Lower it if long "
        "mitochondria are cut in two; 0 cuts only at borders.",
        0,
        0.9,
    ),
    Option(
        "link_sections",
        "Link across thick sections",
        True,
        "Joins the two halves of a mitochondrion that was missed in one section. Thin slices are not affected.",
    ),
)
