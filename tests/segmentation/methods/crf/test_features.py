"""Supervoxels, channels and cues, against slow and plain ways to compute them."""

from collections import Counter

import numpy as np
import pytest
from scipy import ndimage

from segmentation.grid import Box
from segmentation.methods.crf import _channels
from segmentation.methods.crf._boosting import _binned, _grow
from segmentation.methods.crf._context import ContextCues, WeakLearners
from segmentation.methods.crf._geometry import APART_NM, Geometry, even_parts, indices
from segmentation.methods.crf._scene import prepare
from segmentation.methods.crf._standard import STANDARD_FEATURES, KernelisedFeatures, _standardising, standard_features
from segmentation.methods.crf._supervoxels import slic
from segmentation.progress import silent

CUBIC = Geometry.plan(10, 1, 30, 200)
SECTIONS = Geometry.plan(9.2, 5.4, 30, 200)
FLAT = Geometry.plan(10, APART_NM, 30, 200)


def tissue(shape, seed=0):
    image = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.2)
    return (image / image.std()).astype(np.float32)


def scene_of(image, geometry, cells=None):
    return prepare(image, cells or geometry.cells(Box.of_shape(image.shape)), geometry, silent, "")


def cue_values(cues, scene):
    values = np.empty((len(cues), scene.cells.size), np.int16)
    for numbers, found in cues.values(scene, np.arange(scene.cells.size), silent, ""):
        values[numbers] = found
    return values


def test_supervoxels_are_one_membrane_thick_and_follow_edges():
    assert (CUBIC.step, SECTIONS.step, Geometry.plan(5, 1, 30, 200).step) == ((3, 3, 3), (1, 3, 3), (6, 6, 6))
    ball = np.linalg.norm(np.indices((25, 25, 25)) - 12.2, axis=0) < 8.4
    supervoxels = slic(np.where(ball, -2, 1).astype(np.float32), (3, 3, 3), 1.0)
    sizes, inside = (np.bincount(supervoxels.ids.ravel(), weights) for weights in (None, ball.ravel()))
    assert np.median(sizes) == pytest.approx(27, abs=6)
    assert np.minimum(inside, sizes - inside).sum() < 0.01 * ball.sum()


@pytest.mark.parametrize("geometry", [CUBIC, SECTIONS, FLAT], ids=["cubic", "sections", "flat"])
def test_supervoxels_are_adjacent_where_their_voxels_share_a_face(geometry):
    image = 3 * tissue((8, 20, 22))
    supervoxels = slic(image, geometry.step, 0.3)
    sizes, _, grey = supervoxels.moments(image)
    np.testing.assert_allclose(grey * sizes, supervoxels.sums(image), atol=1e-3)
    faces = Counter()
    for axis in range(geometry is FLAT, 3):
        ids = np.moveaxis(supervoxels.ids, axis, 0)
        faces.update((min(a, b), max(a, b)) for a, b in zip(ids[1:].flat, ids[:-1].flat, strict=True) if a != b)
    graph = supervoxels.graph(grey, geometry)
    side = np.where(graph.kinds[0] >= 6, 9, 3 * geometry.step[0])
    assert dict(zip(zip(*graph.ends, strict=True), np.rint(graph.contact * side), strict=True)) == faces
    np.testing.assert_array_equal(graph.kinds % 6 < 3, grey[graph.ends] < grey[graph.ends[::-1]])


def test_eigenvalues_match_lapack():
    matrices = np.random.default_rng(0).normal(size=(6, 50)).astype(np.float32)
    matrices[:, 0], matrices[:, 1], matrices[:, 2] = 0, (2, 2, 2, 0, 0, 0), (1, 1, 0, 0, 0, 0)
    for n, (a, b, c, d, e, f) in enumerate(matrices.T):
        wanted = np.linalg.eigvalsh([[a, d, e], [d, b, f], [e, f, c]])[::-1]
        np.testing.assert_allclose(_channels.eigenvalues(matrices, n), wanted, atol=1e-5)


@pytest.mark.parametrize(("geometry", "normal"), [(CUBIC, (0.48, -0.6, 0.64)), (SECTIONS, (0, 0.6, -0.8))])
def test_a_frame_begins_with_the_normal_of_a_membrane_and_points_to_the_dark_side(geometry, normal):
    depth = np.tensordot(normal, np.indices((30, 30, 30)) - 14.5, 1)
    scene = scene_of((-3 * np.exp(-(depth**2) / 8) - np.tanh(depth / 3)).astype(np.float32), geometry)
    middle = np.ravel_multi_index(np.array(scene.cells.shape) // 2, scene.cells.shape)
    near = np.abs(np.tensordot(scene.nearest * geometry.stride - 14.5, normal, 1)) < 1
    near &= np.abs(scene.nearest - scene.nearest[middle]).max(axis=1) < 4
    assert near.sum() > 5 and (scene.frames[near, 0] @ normal).min() > 0.97
    products = scene.frames @ scene.frames.transpose(0, 2, 1)
    np.testing.assert_allclose(products, np.broadcast_to(np.eye(3), products.shape), atol=1e-5)


@pytest.mark.parametrize("geometry", [CUBIC, SECTIONS], ids=["cubic", "sections"])
def test_a_cue_is_the_mean_of_a_channel_over_a_box_in_the_frame(geometry):
    rng, scene = np.random.default_rng(0), scene_of(tissue((14, 30, 33)), geometry)
    cues = ContextCues.draw(60, geometry.context_nm, rng)
    values, grid = cue_values(cues, scene), geometry.spacing * geometry.stride
    for cue, node in zip(range(len(cues)), rng.integers(scene.cells.size, size=len(cues)), strict=True):
        centre = scene.nearest[node] + scene.remainders[node] + cues.offsets[cue] @ scene.frames[node] / grid
        centre = np.rint(centre).astype(int).clip(0, np.subtract(scene.points.shape, 1))
        box = Box(centre, centre + 1).grown((cues.radii[cue] / grid).astype(int), scene.points.shape)
        assert values[cue, node] == pytest.approx(64 * scene.channels[cues.channels[cue]][box.slices].mean(), abs=1)


def test_cues_turn_with_the_image():
    image = tissue((1, 61, 61))
    cues = ContextCues.draw(40, FLAT.context_nm, np.random.default_rng(0))
    values, turned = (cue_values(cues, scene_of(each, FLAT)) for each in (image, image.transpose(0, 2, 1)))
    turned = turned.reshape(-1, 21, 21).transpose(0, 2, 1).reshape(values.shape)
    assert np.mean(np.abs(values - turned) < 20) > 0.9 > 2 * np.mean(np.abs(values - values[:, ::-1]) < 20)


def test_standard_features_hold_a_histogram_and_the_neighbours_mean():
    image = tissue((9, 15, 15))
    scene = scene_of(image, CUBIC)
    own, around = np.split(standard_features(scene, np.arange(scene.cells.size), silent, ""), 2)
    ends = scene.supervoxels.graph(scene.grey, CUBIC).ends
    for node in (0, 37, 74):
        counts, _ = np.histogram(image[scene.supervoxels.ids == node], [-99, *np.arange(-2, 2.1, 0.5), 99])
        np.testing.assert_allclose(own[-10:, node] / 256, counts / counts.sum(), atol=0.003)
        np.testing.assert_allclose(around[:, node], own[:, ends[::-1][ends == node]].mean(axis=1), rtol=1e-5)
    assert np.corrcoef(own[0], scene.grey)[0, 1] > 0.8


def test_kernelised_features_are_highest_at_their_support_vector():
    scene = scene_of(tissue((9, 15, 15)), CUBIC)
    nodes = np.arange(scene.cells.size)
    standard = _standardising(standard_features(scene, nodes, silent, ""))
    scaled = standard.describe(scene, nodes, silent, "")
    found = KernelisedFeatures(standard, scaled.T[[5, 60]]).describe(scene, nodes, silent, "")
    assert found.argmax(axis=1).tolist() == [5, 60]
    distances = ((scaled - scaled[:, [5]].astype(float)) ** 2).sum(axis=0) / 32**2
    np.testing.assert_allclose(found[0], 127 * np.exp(-distances / 2 / STANDARD_FEATURES), atol=0.51)


@pytest.mark.parametrize(
    ("geometry", "shape"),
    [
        (CUBIC, (7, 12, 170)),
        (CUBIC, (170, 8, 8)),
        (SECTIONS, (20, 8, 170)),
        (Geometry.plan(15, 1, 50, 500), (6, 170, 9)),
    ],
)
def test_a_tile_has_exactly_the_supervoxels_and_features_of_the_whole_volume(geometry, shape):
    image, cues = tissue(shape), ContextCues.draw(150, geometry.context_nm, np.random.default_rng(0))
    whole = scene_of(image, geometry)
    wanted = cue_values(cues, whole), standard_features(whole, np.arange(whole.cells.size), silent, "")
    for cells in even_parts(whole.cells, whole.cells.size / 5)[1:4]:
        scene, nodes = scene_of(image, geometry, cells), indices(cells, whole.cells)
        np.testing.assert_array_equal(cue_values(cues, scene), wanted[0][:, nodes])
        np.testing.assert_array_equal(standard_features(scene, np.arange(cells.size), silent, ""), wanted[1][:, nodes])


def test_a_stump_has_the_least_weighted_error_and_two_questions_learn_what_one_cannot():
    rng = np.random.default_rng(0)
    values = rng.integers(0, 3000, (6, 2000), np.int16)
    bins, tops = _binned(values)
    np.testing.assert_array_equal(bins[:, :, None] > np.arange(31), values[:, :, None] > tops[:, None, :31])
    positive, weights = (values[2] > 1000) & (values[4] < 1500), rng.random(2000, np.float32)

    def error(leaves):
        both = np.bincount(2 * leaves + positive, weights, 8).reshape(-1, 2)
        return both.min(axis=1).sum() / weights.sum()

    stump, pair = (_grow(bins, positive, weights, np.tile(np.arange(6), (count, 1))) for count in (1, 2))
    assert error(stump[2]) == pytest.approx(min(error(row > cut) for row in bins for cut in range(31)))
    assert set(pair[0]) == {2, 4} and error(pair[2]) < 0.03 < error(stump[2])


def test_a_learner_votes_by_the_answers_to_its_questions():
    rng, scene = np.random.default_rng(0), scene_of(tissue((6, 18, 18)), CUBIC)
    cues = ContextCues.draw(6, CUBIC.context_nm, rng)
    values = cue_values(cues, scene).reshape(2, 3, -1)
    thresholds, votes = np.median(values, axis=2).astype(np.int16), rng.choice(np.int8([-1, 1]), (2, 8))
    leaves = ((values > thresholds[..., None]) * [[1], [2], [4]]).sum(axis=1)
    found = WeakLearners(cues, thresholds, votes).describe(scene, np.arange(scene.cells.size), silent, "")
    np.testing.assert_array_equal(found, np.take_along_axis(votes, leaves, 1))
