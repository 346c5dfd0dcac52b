"""Training and prediction behind the method interface, and the detector as a model file holds it."""

from dataclasses import asdict, fields

import numpy as np

from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.methods.interface import Fitted, ModelContents, Predictor, TrainingRun
from segmentation.methods.model import restoring
from segmentation.options import Values, resolve
from segmentation.progress import Progress, part, silent
from segmentation.spacing import nominal_size
from segmentation.threads import in_threads
from segmentation.working_image import WorkingImage

from . import METHOD
from ._adaboost import Classifier, adaboost
from ._channels import COUNTS, Plane
from ._detection import WindowShapes, patches
from ._pipeline import Pipeline
from ._samples import read_labelled_slices
from ._segmentation import MOST_MARGIN, Segmenter, weighted_total_variation
from ._training import label_margin, train_detector

_FORMAT = 1
_EDGES = ("ridge", "gradient")
_MAPS = ("probability", "boundary")


def fit(run: TrainingRun) -> Fitted:
    # Compiling takes seconds on first use. In a thread, it does not hold up a cancel.
    list(in_threads(_compile, [None], 1, part(run.progress, 0, 0), "Preparing"))
    sheets = read_labelled_slices(run.training, np.random.default_rng(run.seed), part(run.progress, 0, 0.05))
    windows, classifier, summary = train_detector(run, sheets, part(run.progress, 0.05, 1))
    margins = dict.fromkeys(_EDGES, 0.0)
    for edges in _EDGES if run.options["calibrate"] else ():
        segmenter = Segmenter(resolve(METHOD.prediction_options, {"edges": edges}), nominal_size(run.voxel_size)[2])
        margins[edges] = label_margin(sheets, segmenter, run.seed, part(run.progress, 1, 1))
    settings = {"format": _FORMAT, "windows": asdict(windows), "margins": margins}
    # Its own links have decided what belongs together.
    return Fitted(asdict(classifier), settings, _MAPS, summary, instance_options={"link_sections": False, "neck": 0})


def _compile(_: None) -> None:
    cells = patches(Plane.of(np.zeros((8, 8), np.float32), 0j, "intensity"), np.zeros(1, complex), np.array([[4, 4j]]))
    adaboost(cells, cells, 1, 1, np.random.default_rng(0), silent)
    weighted_total_variation(np.ones((2, 2)), np.ones((2, 2)))


def predictor(model: ModelContents, options: Values) -> Predictor:
    _restored(model)
    current: Pipeline | None = None

    def predict(image: WorkingImage, box: Box, progress: Progress) -> dict[str, np.ndarray]:
        nonlocal current
        if current is None or current.image is not image:
            current = pipeline(model, options, image)
        return current.maps(box, progress)

    return predict


def pipeline(model: ModelContents, options: Values, image: WorkingImage) -> Pipeline:
    windows, classifier, margins = _restored(model)
    segmenter = Segmenter(options, nominal_size(image.voxel_size, model.voxel_size)[2], margins[options["edges"]])
    return Pipeline(image, windows, classifier, model.options["channels"], segmenter)


def _restored(model: ModelContents) -> tuple[WindowShapes, Classifier, dict[str, float]]:
    settings = model.settings
    with restoring("contour"):
        if settings["format"] > _FORMAT:
            raise InputError("A newer Mitoweb made this contour model. Upgrade to use it.")
        smallest, largest, longest = (float(settings["windows"][name]) for name in ("smallest", "largest", "longest"))
        windows = WindowShapes(
            smallest, largest, longest, model.options["scales_per_octave"], model.options["elongated_windows"]
        )
        windows.check()
        classifier = Classifier(*(model.arrays[item.name] for item in fields(Classifier)))
        classifier.check(COUNTS[model.options["channels"]])
        margins = {edges: float(settings["margins"][edges]) for edges in _EDGES}
        if model.maps != _MAPS or not all(abs(margin) <= MOST_MARGIN for margin in margins.values()):
            raise ValueError("its maps or its margin are not a contour model's")
    return windows, classifier, margins
