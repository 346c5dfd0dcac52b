from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from segmentation.grid import Box
from segmentation.methods.forest._cascade import median_fusion
from segmentation.methods.forest._features import BoxMeans, draw_features
from segmentation.methods.forest._forest import FOLDS, Forest, patch_offsets
from segmentation.methods.forest._growing import LEAF, from_scikit_learn, grow_structured
from segmentation.methods.forest._kernels import RING, find_leaves
from segmentation.methods.forest._lattice import UNLABELLED, Lattice
from segmentation.methods.forest._steering import Steering

LATTICE = Lattice((1, 1, 1), 1.0)
FIXED = Steering(LATTICE, "3d", None)
BOX = Box.of_shape((6, 17, 21))
MAPS = {"intensity": np.random.default_rng(0).integers(0, 256, BOX.shape, np.uint8)}
POSITIONS = np.argwhere(np.ones(BOX.shape))
UNSEEN = np.full(BOX.shape, FOLDS, np.int8)


@pytest.fixture(scope="module")
def samples():
    """A feature table, its values at every voxel, and noisy labels that depend on features of every kind."""
    rng = np.random.default_rng(1)
    options = {"window": 7, "appearance_window": 3, "sub_regions": (1, 3), "offsets": 4, "spread": np.ones(3)}
    features = draw_features(rng, lattice=LATTICE, view="3d", families=["lpp"], history=False, **options)
    means = BoxMeans(MAPS, BOX, features)
    values = means.read(features, means.points(POSITIONS))
    scores = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    return features, values, (scores[[0, len(values) // 2, -1]].sum(axis=0) > rng.normal(size=BOX.size)).astype(np.int8)


@pytest.fixture(scope="module")
def classifier(samples):
    _, values, labels = samples
    return RandomForestClassifier(6, min_samples_leaf=3, random_state=0).fit(values.T[::2], labels[::2])


@pytest.fixture(scope="module")
def plain(samples, classifier):
    return Forest.of_trees([from_scikit_learn(tree) for tree in classifier.estimators_], samples[0], (0, 0, 0))


def descend(tree, values):
    node = 0
    while tree.nodes[node, 0] != LEAF:
        feature, threshold, left = tree.nodes[node]
        node = left + (values[feature] > threshold)
    return tree.nodes[node, 2]


def grow(values, patches, **options):
    options = {"depth": 50, "leaf_size": 5, "tries": len(values), "seed": 0} | options
    values, patches = np.ascontiguousarray(values, np.int16), np.ascontiguousarray(patches, np.int8)
    return grow_structured(values, patches, np.arange(len(patches)), **options)


def test_compiled_traversal_gives_scikit_learns_leaves_and_probabilities(samples, classifier, plain):
    assert RING in plain.features[:, 0]
    means = BoxMeans(MAPS, BOX, plain.features)
    tests, turns = means.tests(plain.features, FIXED.turns), np.zeros(BOX.size, np.int32)
    leaves = find_leaves(means.values, means.points(POSITIONS), turns, tests, plain._descent, plain.roots)
    for ours, theirs in zip(leaves, classifier.apply(samples[1].T).T, strict=True):
        assert len(set(ours)) == len(set(theirs)) == len(set(zip(ours, theirs, strict=True)))
    found = plain.predict(MAPS, BOX, BOX, UNSEEN, steering=FIXED, majority=True)
    np.testing.assert_allclose(found.ravel(), 255 * classifier.predict_proba(samples[1].T)[:, 1], atol=1.01)


def test_a_point_is_judged_only_by_the_trees_that_left_its_fold_out(samples, classifier, plain):
    folds = np.random.default_rng(2).integers(-1, FOLDS, BOX.shape, np.int8)
    found = plain.predict(MAPS, BOX, BOX, folds, steering=FIXED, majority=False)
    by_tree = np.array([tree.predict_proba(samples[1].T)[:, 1].reshape(BOX.shape) for tree in classifier.estimators_])
    for fold in range(FOLDS):
        expected = 255 * by_tree[fold::FOLDS].mean(axis=0)
        np.testing.assert_allclose(found[folds == fold], expected[folds == fold], atol=1.01)
    assert not found[folds < 0].any()


def test_screening_drops_only_what_the_first_four_trees_agree_is_background(samples, classifier, plain):
    full, screened = (
        plain.predict(MAPS, BOX, BOX, UNSEEN, steering=FIXED, majority=False, screen=screen).ravel()
        for screen in (False, True)
    )
    seen = sum(tree.predict_proba(samples[1].T)[:, 1] for tree in classifier.estimators_[:4]) > 0
    assert full[~seen].any()
    np.testing.assert_array_equal(screened, full * seen)


def test_a_structured_tree_splits_on_labels_away_from_the_centre():
    values = np.random.default_rng(3).integers(0, 2, (2, 400)) * 1000
    patches = np.stack([values[0] > 0, np.zeros(400), values[1] > 0], axis=1)
    tree = grow(values, patches)
    np.testing.assert_array_equal([tree.patches[descend(tree, column)] for column in values.T], 255 * patches)
    # The position is random, so the root asks now about the one neighbour's label and now about the other's.
    assert {grow(values, patches, seed=seed).nodes[0, 0] for seed in range(12)} == {0, 1}


def test_a_split_is_the_one_with_the_least_gini_impurity():
    rng = np.random.default_rng(4)
    values = rng.integers(-10, 11, (5, 300))
    labels = values[3] + rng.normal(0, 6, 300) > 2

    def impurity(split):
        right = values[split[0]] > split[1]
        return sum(side.sum() * labels[side].mean() * (1 - labels[side].mean()) for side in (right, ~right))

    best = min(((feature, threshold) for feature in range(5) for threshold in range(-10, 10)), key=impurity)
    assert tuple(grow(values, labels[:, None], leaf_size=1).nodes[0, :2]) == best


def test_depth_and_leaf_size_are_kept(samples):
    _, values, labels = samples
    assert len(grow(values, labels[:, None], depth=3).patches) == 8
    tree = grow(values, labels[:, None], leaf_size=15)
    assert np.bincount([descend(tree, column) for column in values.T]).min() == 15


def test_unlabelled_positions_are_not_background():
    values = np.repeat([[0, 1000]], 50, axis=1)
    patches = np.full((100, 3), UNLABELLED)
    patches[:, 1] = values[0] > 0
    patches[-1, 0] = 0
    assert grow(values, patches).patches.tolist() == [[0, 0, 0], [0, 255, 255]]


@pytest.mark.parametrize("majority", [True, False])
def test_overlapping_patches_vote_as_in_equation_8(samples, majority):
    features, values, labels = samples
    radius = (1, 1, 2)
    offsets = patch_offsets(radius)
    padded = np.pad(labels.reshape(BOX.shape), 2, constant_values=UNLABELLED)
    patches = np.stack([padded[tuple((POSITIONS + 2 + offset).T)] for offset in offsets], axis=1)
    trees = [grow(values, patches, tries=5, leaf_size=15, seed=seed) for seed in range(3)]
    if majority:
        trees = [tree.decided() for tree in trees]
        assert set(np.unique(trees[0].patches)) == {0, 255}

    votes, voters = np.zeros((2, *padded.shape))
    for position, column in zip(POSITIONS, values.T, strict=True):
        joined = np.mean([tree.patches[descend(tree, column)] for tree in trees], axis=0) / 255
        covered = tuple((position + 2 + offsets).T)
        votes[covered] += joined > 0.5 if majority else joined
        voters[covered] += 1
    expected = 255 * votes[2:-2, 2:-2, 2:-2] / voters[2:-2, 2:-2, 2:-2]

    forest = Forest.of_trees(trees, features, radius)
    forest.check()
    np.testing.assert_allclose(
        forest.predict(MAPS, BOX, BOX, UNSEEN, steering=FIXED, majority=majority), expected, atol=1
    )


def test_median_fusion_follows_equation_2():
    p = list(np.random.default_rng(5).integers(0, 256, (4, 50), np.uint8))
    zeros, ones = np.zeros(50), np.full(50, 255)
    for given, three in ((p[:1], [p[0], zeros, ones]), (p[:2], [*p[:2], zeros]), (p[:3], p[:3]), (p, p[1:])):
        np.testing.assert_array_equal(median_fusion(given), np.median(three, axis=0))


@pytest.mark.parametrize(
    ("name", "index", "value"),
    [
        ("nodes", (0, 2), 0),
        ("nodes", (0, 2), 10**6),
        ("nodes", (0, 0), 10**6),
        ("nodes", (0, 0), -2),
        ("nodes", (-1, 2), 10**6),
        ("roots", 1, -1),
        ("features", (0, 0), 3),
        ("features", (0, 1), 99),
        ("features", (0, 2), -1),
        ("features", (0, 5), -(2**31)),
    ],
)
def test_arrays_that_would_lead_a_kernel_astray_are_refused(plain, name, index, value):
    plain.check()
    array = getattr(plain, name).copy()
    array[index] = value
    with pytest.raises(ValueError, match="out of range"):
        replace(plain, **{name: array}).check()
