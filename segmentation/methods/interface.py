"""What a method is: a light description, and an implementation that is imported only to train or predict."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol, cast, runtime_checkable

import numpy as np

from segmentation.errors import InputError
from segmentation.grid import Box, Triple, VoxelSize
from segmentation.options import PREDICTION_OPTIONS, TRAINING_OPTIONS, Option, Values, resolve
from segmentation.progress import Progress

if TYPE_CHECKING:  # They load SciPy, which listing the methods does not need.
    from segmentation.examples import WorkingExample
    from segmentation.working_image import WorkingImage


@dataclass(frozen=True)
class Preset:
    """A named set of option values, with rough costs on a laptop's CPU."""

    help: str
    minutes: float
    """Training time: the default budget of a method that takes one, else an estimate."""
    megavoxels_per_second: float
    """Prediction speed at the working resolution."""
    options: Mapping[str, Any] = field(default_factory=dict)
    prediction: Mapping[str, Any] = field(default_factory=dict)
    """Defaults for the prediction options of its models."""


@dataclass(frozen=True)
class Method:
    """The description of a method, from which the training form, the API and the command line are made."""

    name: str
    title: str
    guidance: str
    """When to pick it, in a biologist's words."""
    queue: Literal["gpu", "cpu"]
    implementation: str
    """The module that has the functions of `Implementation`."""
    presets: Mapping[str, Preset]
    own_options: tuple[Option, ...] = ()
    own_prediction_options: tuple[Option, ...] = ()
    budgeted: bool = False
    """It trains for a given number of minutes or steps."""
    fine_tunes: bool = False
    block_shape: Triple = (32, 512, 512)
    """About how many working voxels (Z, Y, X) its predictor is asked for at once. A wide halo wants large blocks."""

    @property
    def options(self) -> tuple[Option, ...]:
        return self.own_options + TRAINING_OPTIONS

    @property
    def prediction_options(self) -> tuple[Option, ...]:
        return self.own_prediction_options + PREDICTION_OPTIONS

    def preset(self, name: str) -> Preset:
        """Raises InputError for a name that it does not have."""
        if name not in self.presets:
            raise InputError(f"{self.name} has no preset {name!r}. Its presets are: {', '.join(self.presets)}.")
        return self.presets[name]

    def resolve(self, preset: str = "fast", options: Mapping[str, object] | None = None) -> Values:
        """Every training option's value, checked."""
        return resolve(self.options, self.preset(preset).options, options)

    def load(self) -> Implementation:
        """Import the implementation, and with it torch or numba."""
        return cast(Implementation, importlib.import_module(self.implementation))


class ModelContents(Protocol):
    """What an implementation reads of a `Model`, whose own module lies above this one."""

    @property
    def method(self) -> str: ...

    @property
    def options(self) -> Values: ...

    @property
    def voxel_size(self) -> VoxelSize: ...

    @property
    def maps(self) -> tuple[str, ...]: ...

    @property
    def settings(self) -> dict[str, Any]: ...

    @property
    def arrays(self) -> dict[str, np.ndarray]: ...


@dataclass(frozen=True)
class TrainingRun:
    """All that an implementation is given to train."""

    training: list[WorkingExample]
    """Holds both mitochondrion and background."""
    validation: list[WorkingExample]
    """Shares no valid voxel with ``training``. Empty when the labels are too few to hold any out."""
    voxel_size: VoxelSize
    """Of the working grid: (Z, Y, X) in nanometres."""
    options: Values
    seed: int
    seconds: float | None
    """What is left of a budget in minutes. A budgeted method gets this or ``steps``."""
    steps: int | None
    checkpoints: Path | None
    """A folder for the state from which to resume. Whatever is in it comes from this same training."""
    start_from: ModelContents | None
    progress: Progress
    """Figures that are plotted: ``step``, ``loss`` and ``validation_jaccard``."""
    learn_validation: bool = False
    """The validation part is too large to spare. A budgeted method scores itself on it, and then learns from it too."""
    parts_touching: bool = False
    """The labels give mitochondria that touch different ids, as far as they show any."""
    first_weights: Mapping[str, np.ndarray] | None = None
    """For a new network to begin with, if they fit it."""


@dataclass(frozen=True)
class Fitted:
    """What an implementation has learned."""

    arrays: dict[str, np.ndarray]
    settings: dict[str, Any] = field(default_factory=dict)
    """Anything else that prediction needs, as JSON values."""
    maps: tuple[str, ...] = ("probability",)
    """What its predictor gives. The instance step cuts along ``boundary``, or else grows from ``centreline``."""
    summary: dict[str, Any] = field(default_factory=dict)
    """Facts for the record, such as the number of steps."""
    validation: tuple[float, float] | None = None
    """The threshold and its Jaccard index, as from `validation.validate`, if the method has it already."""
    instance_options: Mapping[str, Any] = field(default_factory=dict)
    """Defaults for the instance step that differ from the usual ones."""
    unseen_jaccard: float | None = None
    """With ``learn_validation``: the score on the validation part from before it was learned from."""


Predictor = Callable[["WorkingImage", Box, Progress], Mapping[str, np.ndarray]]
"""Maps a box of the normalised working image to one float array of the box's shape, from 0 to 1, for each map.

It reads whatever halo it needs (see `segmentation.working_image.read_padded`), and its result must not depend on
how the volume was cut into boxes.
"""


@runtime_checkable
class Tunable(Protocol):
    """A `Predictor` that can be made quicker for one image."""

    def tuned_to(self, image: WorkingImage, samples: Callable[[Triple], list[Box]]) -> Predictor:
        """``samples`` gives a few boxes of about the wanted shape that hold tissue, the same ones every time."""


class Implementation(Protocol):
    def fit(self, run: TrainingRun) -> Fitted: ...

    def predictor(self, model: ModelContents, options: Values) -> Predictor:
        """Raises InputError where the model's arrays are not what ``fit`` makes."""
