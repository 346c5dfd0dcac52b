"""The whole method, through the calls that the app and the command line make."""

import threading
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from scipy import ndimage

from mitoweb.cli import main
from segmentation.errors import InputError
from segmentation.grid import Box
from segmentation.methods.crf import METHOD, _inference, _labels, _scene, _training, implementation
from segmentation.methods.crf._energy import INSIDE, MEMBRANE, OUTSIDE, min_cut
from segmentation.methods.model import Model
from segmentation.prediction import predict
from segmentation.progress import silent
from segmentation.training import Example, train
from segmentation.working_image import WorkingImage
from tests.support.blobs import blobs, jaccard

CUBIC = (10.0, 10.0, 10.0)
SECTIONS = (50.0, 10.0, 10.0)
SMALL = {"learners": 20, "samples": 1000, "iterations": 10, "context_nm": 160, "support_vectors": 40}
SHAPE = (24, 64, 64)


def fit(image, labels, valid=None, *, boxes=None, voxel_size=CUBIC, preset="fast", progress=silent, **options):
    example = Example(image, labels, valid=valid, boxes=boxes, voxel_size=voxel_size)
    return train("crf", [example], preset=preset, options=SMALL | options, progress=progress)


def maps_of(model, image, voxel_size=CUBIC, **options):
    maps = {name: np.zeros(image.shape, np.uint8) for name in model.maps}
    predict(model, image, maps, voxel_size=voxel_size, options=options)
    return maps


def score(model, shape=SHAPE, voxel_size=CUBIC, flattening=1):
    image, labels = blobs(shape, seed=1, flattening=flattening)
    return jaccard(maps_of(model, image, voxel_size)["probability"] > 127, labels)


def working(array):
    return WorkingImage(array.shape, np.dtype(np.float32), lambda box: array[box.slices].astype(np.float32), CUBIC)


def confusing(shape):
    """Balls in so much noise that the min-cut has work to do."""
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 6, shape), 1.5)
    return working((blobs(shape, seed=2)[0] - 153.0) / 25 + noise)


def inside_touches_outside(maps):
    outside = maps["probability"] < 0.5
    return (ndimage.binary_dilation(outside) & ~outside & (maps["membrane"] == 0)).any()


@pytest.fixture(scope="module")
def stack():
    return blobs(SHAPE)


@pytest.fixture(scope="module")
def model(stack):
    return fit(*stack)


def test_a_saved_model_predicts_the_same(model, stack, tmp_path):
    assert min(score(model), model.summary["validation_jaccard"]) > 0.75
    assert model.instance_options["threshold"] == 0.5
    model.save(tmp_path / "crf.mitoweb")
    np.testing.assert_equal(maps_of(Model.load(tmp_path / "crf.mitoweb"), stack[0]), maps_of(model, stack[0]))


@pytest.mark.parametrize("boxes", [None, [Box((15, 0, 0), (16, 120, 120))]], ids=["solid", "one slice"])
def test_the_membrane_is_a_map_of_its_own_that_encloses_the_inside(boxes):
    model = fit(*blobs((30, 120, 120), radius=11), boxes=boxes, iterations=40)
    image, labels = blobs((30, 72, 72), radius=11, seed=1)
    maps = {name: values / 255 for name, values in maps_of(model, image, smoothing=0).items()}
    depth = ndimage.distance_transform_edt(labels != 0)
    assert maps["membrane"][(depth > 0) & (depth < 2)].mean() > 0.7
    assert maps["membrane"][depth > 6].mean() < 0.1 and maps["probability"][depth > 6].min() > 0.5
    assert maps["probability"][maps["membrane"] > 0].min() > 0.5
    assert not inside_touches_outside(maps)


def test_the_command_line_writes_the_membrane(model, stack, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model.save(tmp_path / "crf.mitoweb")
    tifffile.imwrite("image.tif", stack[0])
    command = "predict crf.mitoweb image.tif --out ids.tif --map membrane membrane.tif --voxel-size 10,10,10"
    result = CliRunner().invoke(main, command.split())
    assert result.exit_code == 0, result.output
    np.testing.assert_array_equal(tifffile.imread("membrane.tif"), maps_of(model, stack[0])["membrane"])
    assert jaccard(tifffile.imread("ids.tif"), stack[1]) > 0.75


@pytest.mark.parametrize(
    ("features", "classifier"),
    [
        *((kind, f"{n}-class") for kind in ("standard", "kernelised", "context") for n in (2, 3)),
        ("context", "adaboost"),
    ],
)
def test_each_column_of_table_1_learns(stack, features, classifier, tmp_path):
    fit(*stack, preset="paper", features=features, classifier=classifier).save(tmp_path / "crf.mitoweb")
    model = Model.load(tmp_path / "crf.mitoweb")
    assert ("membrane" in model.maps) == (classifier == "3-class")
    assert model.arrays["pairwise"].any() == (classifier != "adaboost")
    assert score(model) > 0.7


def test_the_paper_preset_is_the_published_one():
    published = {"learners": 1200, "questions": 1, "iterations": 1000, "kernel_samples": 40_000, "context_nm": 80 * 5}
    assert METHOD.resolve("paper").items() >= (published | {"features": "context", "classifier": "3-class"}).items()


def test_adaboost_alone_needs_context_cues(stack):
    with pytest.raises(InputError, match="AdaBoost alone works on context cues"):
        fit(*stack, features="standard", classifier="adaboost")


def test_blocks_and_tiles_give_the_min_cut_of_the_whole_volume(model, monkeypatch):
    image = confusing((10, 40, 230))
    predictor = implementation.predictor(model, {})
    whole = predictor(image, Box.of_shape(image.shape), silent)
    assert 0.02 < whole["membrane"].mean() < 0.5 and not inside_touches_outside(whole)
    monkeypatch.setattr(_scene, "_TILE_CELLS", 1500)
    monkeypatch.setattr(_inference, "_CUT_CELLS", 300)
    for box in Box.of_shape(image.shape).blocks((7, 40, 83)):
        np.testing.assert_equal(predictor(image, box, silent), {name: each[box.slices] for name, each in whole.items()})


def test_containment_holds_across_tiles_even_where_their_bounds_stay_apart(model, monkeypatch):
    image, field = confusing((6, 60, 90)), implementation._restored(model)
    cells = field.geometry.cells(Box.of_shape(image.shape))
    evidence = _inference.EnergyTerms.gather(field, image, cells, silent)
    evidence = replace(evidence, unary=np.random.default_rng(0).normal((0.5, 0.3), 2, evidence.unary.shape))
    graph = evidence.supervoxels.graph(evidence.grey.ravel(), field.geometry)
    pairwise = np.full_like(field.weights.pairwise, 0.2)
    exact = min_cut(graph, evidence.unary.reshape(-1, 2), pairwise)
    monkeypatch.setattr(_inference, "_MARGIN", 3)

    def tiled():
        labels = np.empty(cells.shape, int)
        for tile in cells.blocks((2, 5, 5)):
            labels[tile.slices] = evidence.labelling(tile, pairwise, silent)
        return labels.ravel()

    np.testing.assert_array_equal(tiled(), exact)
    monkeypatch.setattr(_inference, "_RETRY_MARGIN", 3)
    labels = tiled()
    assert set(labels) == {OUTSIDE, MEMBRANE, INSIDE}
    assert set(labels[labels != exact]) == {MEMBRANE}
    assert np.abs(np.diff(labels[graph.ends], axis=0)).max() == 1


def test_it_learns_from_scribbles_on_one_slice():
    image, labels = blobs((24, 96, 96))
    valid = np.zeros(labels.shape, bool)
    valid[11, 1::6] = (ndimage.binary_erosion(labels[11] != 0) | ~ndimage.binary_dilation(labels[11] != 0))[1::6]
    # What lies outside the strokes is wrong, and must not be read.
    assert score(fit(image, np.where(valid, labels, labels == 0), valid)) > 0.6


def test_it_learns_from_one_complete_slice():
    image, labels = blobs((24, 128, 128))
    assert score(fit(image, labels, boxes=[Box((12, 0, 0), (13, 128, 128))])) > 0.7


@pytest.mark.parametrize("features", ["context", "standard", "kernelised"])
def test_one_dab_of_each_class_is_enough_to_train(stack, features):
    image, labels = stack
    valid = np.zeros(SHAPE, bool)
    for mask in (labels != 0, labels == 0):
        valid[np.unravel_index(ndimage.distance_transform_edt(mask).argmax(), SHAPE)] = True
    model = fit(image, labels, valid, features=features)
    assert model.summary["validation_jaccard"] is None
    probability = maps_of(model, image, smoothing=0)["probability"]
    assert probability[valid & (labels == 0)] < min(128, probability[valid & (labels != 0)])


def test_mitochondria_smaller_than_a_supervoxel_are_refused(stack):
    labels = np.zeros(SHAPE, np.uint32)
    labels[5, 5, 5] = 1
    with pytest.raises(InputError, match="labelled mitochondria cover too little"):
        fit(stack[0], labels)


def test_2d_images_train_and_their_models_treat_each_slice_alone(model, stack):
    flat = (1, 160, 160)
    own = fit(*blobs(flat))
    assert min(score(own, flat), score(own), score(model, flat)) > 0.6
    image, predictor = (stack[0][:3] - 153.0) / 25, implementation.predictor(own, {})
    together = predictor(working(image), Box((1, 0, 0), (2, 64, 64)), silent)
    np.testing.assert_equal(predictor(working(image[1:2]), Box.of_shape((1, 64, 64)), silent), together)


@pytest.mark.parametrize("voxel_size", [SECTIONS, (None, None, None)])
def test_thick_sections_get_flat_supervoxels(model, voxel_size):
    shape = (8, 96, 96)
    image, labels = blobs(shape, flattening=5)
    own = fit(ndimage.gaussian_filter(image, (0, 1, 1)), labels, voxel_size=voxel_size)
    assert own.settings["planar"] and not model.settings["planar"]
    image, labels = blobs(shape, flattening=5, seed=1)
    found = maps_of(own, ndimage.gaussian_filter(image, (0, 1, 1)), voxel_size)["probability"] > 127
    assert jaccard(found, labels) > 0.7
    assert score(model, shape, SECTIONS, flattening=5) > 0.5


@pytest.mark.parametrize("voxel_size", [(1.0, 1.0, 1.0), (5000.0, 3000.0, 3000.0)])
def test_extreme_voxel_sizes_train(voxel_size):
    image, labels = blobs((12, 64, 64), radius=9)
    model = fit(image, labels, voxel_size=voxel_size, pixel_size_nm=0, slice_thickness_nm=0)
    assert jaccard(maps_of(model, image, voxel_size)["probability"] > 127, labels) > 0.6


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 3, 1), (1, 2, 40)])
def test_volumes_smaller_than_a_supervoxel_are_predicted(model, shape):
    found = implementation.predictor(model, {})(working(np.full(shape, 0.3)), Box.of_shape(shape), silent)
    assert found["probability"].shape == shape and found["probability"].max() < 0.5


def test_far_apart_labels_get_scenes_of_their_own_and_memory_is_bounded(monkeypatch):
    image, labels = blobs((6, 48, 700))
    boxes = [Box((0, 0, start), (6, 48, start + 60)) for start in (0, 630)]
    prepared, prepare = [], _labels.prepare
    monkeypatch.setattr(_labels, "prepare", lambda *given: prepared.append(given[1]) or prepare(*given))
    assert fit(image, labels, boxes=boxes).summary["share_of_labels"] == 1
    assert [cells.shape[2] < 30 for cells in prepared] == [True, True]
    monkeypatch.setattr(_labels, "_SCENE_BYTES", 1)
    monkeypatch.setattr(_training, "_SAMPLE_NODES", 200)
    monkeypatch.setattr(_training, "_TRAINING_BYTES", 1)
    summary = fit(image, labels, boxes=boxes, validation_share=0).summary
    assert summary["share_of_labels"] == 0.5 and summary["share_in_svm"] < 1


def test_progress_rises_and_threads_do_not_change_the_model(stack, model, monkeypatch):
    monkeypatch.setattr("segmentation.threads.thread_count", lambda: 3)
    calls = []

    def progress(fraction, message="", **figures):
        assert threading.current_thread() is threading.main_thread()
        calls.append((fraction, figures))

    np.testing.assert_equal(fit(*stack, progress=progress).arrays, model.arrays)
    steps = np.diff([fraction for fraction, _ in calls])
    assert steps.min() > -1e-9 and steps.max() < 0.06
    assert [set(figures) - {"unsupported"} for _, figures in calls if figures] == [
        {"step", "loss", "validation_jaccard"}
    ] * 5


@pytest.mark.parametrize("moment", [0.05, 0.4, 0.78])
def test_a_cancel_ends_training_and_prediction(stack, model, moment):
    class Cancelled(Exception):
        pass

    def progress(fraction, message="", **figures):
        if moment < fraction < 0.95:
            raise Cancelled

    with pytest.raises(Cancelled):
        fit(*stack, progress=progress)
    with pytest.raises(Cancelled):
        implementation.predictor(model, {})(confusing(SHAPE), Box.of_shape(SHAPE), progress)


@pytest.mark.parametrize("features", ["context", "kernelised"])
def test_a_damaged_model_is_refused_before_any_compiled_code_runs(stack, features):
    model = fit(*stack, features=features, iterations=1)
    damaged = [replace(model, maps=("probability", "boundary")), replace(model, settings={})]
    for name, array in model.arrays.items():
        wrong = [array[:0], array[..., :-1], array[None], array.ravel()[0], array.astype(np.float16), array != 0]
        if array.dtype.kind == "f":
            wrong += [np.full_like(array, value) for value in (np.nan, np.inf, -1e30)]
        damaged += [replace(model, arrays=model.arrays | {name: np.asarray(each)}) for each in wrong]
        damaged.append(replace(model, arrays={key: each for key, each in model.arrays.items() if key != name}))
    for name, value in {"pairwise": -0.1, "cue_channels": 45, "cue_offsets": 79, "votes": 2, "deviations": 0}.items():
        if name in model.arrays:
            damaged.append(replace(model, arrays=model.arrays | {name: np.full_like(model.arrays[name], value)}))
    for change in ({"pixel_nm": 0}, {"thickness_nm": "thick"}, {"planar": None}, {"format": []}):
        damaged.append(replace(model, settings=model.settings | change))
    for change in ({"classifier": "2-class"}, {"features": "standard"}):
        damaged.append(replace(model, options=model.options | change))
    for each in damaged:
        with pytest.raises(InputError, match="This CRF model is damaged"):
            implementation.predictor(each, {})
    with pytest.raises(InputError, match="A newer Mitoweb"):
        implementation.predictor(replace(model, settings=model.settings | {"format": 2}), {})
