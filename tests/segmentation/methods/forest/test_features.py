"""Each feature against a slow, literal reading of its definition."""

import itertools

import numpy as np
import pytest
from scipy import ndimage, stats

from segmentation.grid import Box
from segmentation.methods.forest import _features as table
from segmentation.methods.forest._enclosure import RADII
from segmentation.methods.forest._forest import _MOST_CHANNELS
from segmentation.methods.forest._kernels import DIFFERENCE, RING, VALUE, feature_values
from segmentation.methods.forest._lattice import UNLABELLED, Lattice
from segmentation.methods.forest._maps import GRADIENT_STATISTICS, MAPS, STATISTICS, TEXTURES, MapMaker
from segmentation.methods.forest._steering import Steering
from segmentation.methods.forest._windows import FIXED_POINT, integral_image, window_mean, window_statistics

EVERY_VOXEL = Lattice((1, 1, 1), 1.0)
SHAPE = (13, 16, 19)
RNG = np.random.default_rng(0)
IMAGE = RNG.gamma(4, 25, SHAPE).clip(0, 255).astype(np.uint8)
HISTORY = RNG.integers(0, 256, SHAPE, np.uint8)
POSITIONS = np.array([(0, 0, 0), (12, 15, 18), (6, 0, 18), *RNG.integers(0, SHAPE, (6, 3))])
PAD = 12
PADDED = {
    name: np.pad(values, PAD, "reflect").astype(int) for name, values in (("intensity", IMAGE), ("history", HISTORY))
}


def region(padded, centre, radius):
    return padded[tuple(slice(PAD + at - r, PAD + at + r + 1) for at, r in zip(centre, radius, strict=True))]


def image_maps(image, names, lattice=EVERY_VOXEL, view="3d", window=11):
    maker = MapMaker(lattice, view, window, frozenset(names))
    scores = (image.astype(np.float32) - 128) / 32
    return maker.compute(maker.read(scores, Box.of_shape(lattice.shape(image.shape))))


def read(features, maps=None):
    features = np.array(features, np.int32)
    means = table.BoxMeans(maps or {"intensity": IMAGE, "history": HISTORY}, Box.of_shape(SHAPE), features)
    return means.read(features, means.points(POSITIONS))


def draw(view="3d", families=("lpp",), history=True, **changes):
    options = {"window": 11, "appearance_window": 11, "sub_regions": (3, 5), "offsets": 8, "spread": np.ones(3)}
    options |= changes
    rng = np.random.default_rng(1)
    return table.draw_features(rng, lattice=EVERY_VOXEL, view=view, families=families, history=history, **options)


@pytest.mark.parametrize("name", ["intensity", "history"])
@pytest.mark.parametrize("radius", [(1, 1, 1), (2, 2, 2), (0, 2, 2), (0, 0, 0)])
def test_local_patch_patterns_follow_equations_3_to_6(name, radius):
    p, q = np.array((3, -2, 1)), np.array((-3, 0, 2))
    ring = [(0, 3, 0), (0, 3, 3), (0, 0, 3), (0, -3, 3), (0, -3, 0), (0, -3, -3), (0, 0, -3), (0, 3, -3)]
    ir, ib, ii, iii = read(
        [
            table.lpp_ir(name, radius, q),
            table.lpp_ib(name, radius, ring[0], ring[2]),
            table.lpp_ii(name, radius, p, q),
            table.lpp_iii(name, radius, q),
        ]
    )
    for index, x in enumerate(POSITIONS):
        centre, at_p, at_q = (region(PADDED[name], x + offset, radius) for offset in (0, p, q))
        assert ir[index] / FIXED_POINT == pytest.approx(at_q.mean() - centre.mean(), abs=0.01)
        assert ii[index] / FIXED_POINT == pytest.approx(at_p.mean() - at_q.mean(), abs=0.01)
        assert iii[index] / FIXED_POINT == pytest.approx(at_q.mean(), abs=0.01)
        sums = [region(PADDED[name], x + offset, radius).sum() for offset in ring]
        assert ib[index] == sum(2**bit for bit, total in enumerate(sums) if total - centre.sum() >= 1)


def test_a_sum_that_is_greater_by_one_sets_its_bit():
    for grey in (0, 100, 254):
        image = np.full(SHAPE, grey, np.uint8)
        image[0, 5, 0] += 1
        assert read([table.lpp_ib("intensity", (2, 2, 2), (0, 3, 0), (0, 0, 3))], {"intensity": image})[0, 0] == 0b10001


@pytest.mark.parametrize("view", ["3d", "xy", "xz", "yz"])
def test_appearance_features_are_the_statistics_of_the_window(view):
    radius = EVERY_VOXEL.radius(11, view)
    maps = image_maps(IMAGE, {"intensity", "gradient_magnitude", *STATISTICS}, view=view)
    found = read(table.appearance(radius, view), maps) / FIXED_POINT
    padded = PADDED["intensity"]
    gradients = np.gradient(padded, axis=tuple(np.flatnonzero(radius)))
    for index, x in enumerate(POSITIONS):
        window = region(padded, x, radius).ravel()
        intensity, mean, median, variance, skew, kurtosis, magnitude, *gradient = found[:, index]
        assert (intensity, median) == (IMAGE[tuple(x)], np.median(window))
        assert mean == pytest.approx(window.mean(), abs=0.01)
        assert variance == pytest.approx(4 * window.std(), abs=0.51)
        for stored, moment in ((skew, stats.skew(window)), (kurtosis, stats.kurtosis(window))):
            assert stored == pytest.approx(128 + 128 * moment / (1 + abs(moment)), abs=0.51)
        assert magnitude == pytest.approx(region(np.linalg.norm(gradients, axis=0), x, radius).mean(), abs=0.25)
        assert np.divide(gradient, 2) == pytest.approx([region(each, x, radius).mean() for each in gradients], abs=0.01)


@pytest.mark.parametrize("view", ["3d", "yz"])
def test_gradient_statistics_are_those_of_its_length_in_the_window(view):
    radius = EVERY_VOXEL.radius(11, view)
    features = draw(view, ["gradient_statistics"], history=False)
    found = read(features, image_maps(IMAGE, GRADIENT_STATISTICS, view=view)) / FIXED_POINT
    lengths = np.linalg.norm(np.gradient(PADDED["intensity"], axis=tuple(np.flatnonzero(radius))), axis=0)
    for (median, variance, skew, kurtosis), x in zip(found.T, POSITIONS, strict=True):
        window = np.minimum(4 * region(lengths, x, radius).ravel(), 255)
        assert median == pytest.approx(np.median(window), abs=0.51)
        assert variance == pytest.approx(min(4 * window.std(), 255), abs=1)
        for stored, moment in ((skew, stats.skew(window)), (kurtosis, stats.kurtosis(window))):
            assert stored == pytest.approx(128 + 128 * moment / (1 + abs(moment)), abs=1.5)


def test_window_statistics_agree_with_scipy_everywhere():
    windows = np.lib.stride_tricks.sliding_window_view(IMAGE, (3, 5, 7)).reshape(11, 12, 13, -1).astype(float)
    expected = [function(windows, axis=3) for function in (np.median, np.var, stats.skew, stats.kurtosis)]
    np.testing.assert_allclose(window_statistics(IMAGE, np.array((1, 2, 3))), expected, rtol=1e-5, atol=1e-5)
    assert window_statistics(np.full((3, 3, 3), 255, np.uint8), np.ones(3, int)).ravel().tolist() == [255, 0, 0, 0]


def test_box_means_survive_the_integral_image_wrapping():
    bright = np.full((70, 500, 500), 255, np.uint8)
    assert integral_image(bright)[-1, -1, -1] == 255 * bright.size - 2**32
    assert (window_mean(bright, (5, 5, 5)) == 255 * FIXED_POINT).all()


def test_textures_follow_the_eigenvalues_of_the_hessian():
    maps = image_maps(IMAGE, TEXTURES, Lattice((2, 2, 2), 1.0))
    for scale, step in (("fine", 1), ("coarse", 2)):
        smooth = ndimage.uniform_filter(PADDED["intensity"].astype(float), 2 * step + 1)
        for point in POSITIONS // 2:
            cube = region(smooth, 2 * point, [step] * 3)[::step, ::step, ::step]
            slopes = np.gradient(cube)
            hessian = np.array([[each[1, 1, 1] for each in np.gradient(slope)] for slope in slopes])
            np.fill_diagonal(hessian, [np.diff(line, 2)[0] for line in (cube[:, 1, 1], cube[1, :, 1], cube[1, 1])])
            eigenvalues = np.linalg.eigvalsh(hessian)
            norm, trace = np.linalg.norm(eigenvalues), eigenvalues.sum()
            expected = {
                "edges": 6 * np.linalg.norm([slope[1, 1, 1] for slope in slopes]),
                "curvature": 3 * norm,
                "blobs": 128 + 6 * sum(a * b for a, b in itertools.combinations(eigenvalues, 2)) / norm,
                "lines": 128 + 3 * trace * abs(trace) / norm,
            }
            for name, value in expected.items():
                assert maps[f"{scale}_{name}"][tuple(point)] == pytest.approx(np.clip(value, 0, 255), abs=0.8)


@pytest.mark.parametrize(
    ("lattice", "view", "axes"),
    [
        (Lattice((2, 2, 2), 1.0), "3d", [0, 1, 2]),
        (Lattice((1, 2, 2), 0.2), "3d", [1, 2]),
        (EVERY_VOXEL, "xz", [0, 2]),
        (Lattice((1, 3, 3), 0.3), "yz", [1]),
    ],
)
def test_enclosure_is_how_much_the_edges_on_a_ring_face_its_centre(lattice, view, axes):
    maps = image_maps(IMAGE, RADII, lattice, view)
    padded = np.pad(IMAGE.astype(float), 36, "reflect")
    smooth = ndimage.uniform_filter(padded, 3, axes=axes)
    slopes = np.stack([np.gradient(smooth, axis=axis) for axis in axes], axis=-1)
    cell = np.array(list(itertools.product((-1, 0, 1), repeat=len(axes))))
    spokes = np.array([step / np.linalg.norm(step) for step in cell if step.any()])
    if len(axes) == 2:
        spokes = np.array([(np.sin(angle), np.cos(angle)) for angle in np.radians(range(0, 360, 30))]).round(9)
    for point, (name, radius) in itertools.product(POSITIONS // lattice.stride, RADII.items()):
        facing = []
        for spoke, near in itertools.product(spokes, cell):
            place = point.copy()
            place[axes] += np.rint(radius * spoke).astype(int) + near
            slope = slopes[tuple(36 + place * lattice.stride)]
            facing.append(((slope @ spoke) ** 2 - slope @ slope / len(axes)) / (slope @ slope + 12))
        assert maps[name][tuple(point)] == pytest.approx(np.clip(128 + 800 * np.mean(facing), 0, 255), abs=1)


@pytest.mark.parametrize("contrast", [-80, 80])
def test_a_disc_is_enclosed_and_a_band_as_wide_is_less_so(contrast):
    y, x = np.mgrid[-20:21, -20:21]
    disc, band, flat = (
        int(image_maps((128 + contrast * inside)[None], RADII, view="xy")["middle_enclosure"][0, 20, 20])
        for inside in (np.hypot(y, x) <= 5, np.abs(y) <= 5, np.zeros_like(y))
    )
    assert disc > band > flat == 128


def test_every_pattern_is_drawn_at_both_sizes_on_the_image_and_the_history():
    features = draw()
    for name, radius in itertools.product(("intensity", "history"), (1, 2)):
        own = features[(features[:, table.MAP] == MAPS.index(name)) & (features[:, table.RADIUS] == radius).all(axis=1)]
        found = {(kind, b.any()) for kind, b in zip(own[:, table.KIND], own[:, table.B], strict=True)}
        assert found == {(DIFFERENCE, False), (RING, True), (DIFFERENCE, True), (VALUE, False)}
    assert (table.offset_reach(features) + features[:, table.RADIUS]).max() == 5
    assert MAPS.index("history") not in draw(history=False)[:, table.MAP]


def test_the_most_box_sizes_that_the_options_allow_are_not_taken_for_damage():
    families = ("appearance", "lpp", "lbp", "haar", "texture")
    features = draw(families=families, sub_regions=(1, 3, 5, 11), appearance_window=15)
    assert len(np.unique(features[:, table.CHANNEL], axis=0)) <= _MOST_CHANNELS


def test_haar_boxes_share_a_face_and_pattern_pairs_do_not():
    def gaps(features):
        pairs = features[(features[:, table.KIND] == DIFFERENCE) & features[:, table.B].any(axis=1)]
        return set((np.abs(pairs[:, table.A] - pairs[:, table.B]) - 2 * pairs[:, table.RADIUS] - 1).max(axis=1))

    assert gaps(draw(families=["haar"])) == {0}
    assert min(gaps(draw())) >= 1


@pytest.mark.parametrize(("view", "axis"), [("xy", 0), ("xz", 1), ("yz", 2)])
def test_a_planar_view_reads_one_plane(view, axis):
    features = draw(view, ("appearance", "lpp", "lbp", "haar", "texture"))
    assert Steering(EVERY_VOXEL, view, "history").reach(features)[axis] == 0
    other = IMAGE.copy()
    np.moveaxis(other, axis, 0)[1::2] = 0
    before, after = (image_maps(image, MAPS[1:], view=view) for image in (IMAGE, other))
    for name in before:
        np.testing.assert_array_equal(before[name].take(4, axis), after[name].take(4, axis))


@pytest.mark.parametrize(("z_scale", "order"), [(1.0, (2, 0, 1)), (0.4, (0, 2, 1))])
def test_steered_features_do_not_change_when_the_image_is_mirrored_and_turned(z_scale, order):
    steering = Steering(Lattice((1, 1, 1), z_scale), "3d", "history")
    features = draw()

    def steered(change):
        maps = {"intensity": change(IMAGE), "history": change(HISTORY)}
        shape = maps["history"].shape
        means = steering.box_means(maps, Box.of_shape(shape), features)
        points = means.points(np.argwhere(np.ones(shape)))
        tests = means.tests(features, steering.turns)
        values = feature_values(means.values, points, steering.choose(means, points), tests)
        return values.reshape(-1, *shape)[:, 1:-1, 1:-1, 1:-1]

    def change(values):
        return values[::-1, :, ::-1].transpose(order)

    same = np.equal([change(values) for values in steered(np.asarray)], steered(change)).all(axis=0)
    assert same.mean() > 0.98  # Where two slopes are equal, either turn may be taken.


def test_steering_points_the_last_axis_up_the_slope():
    steering = Steering(EVERY_VOXEL, "3d", "history")
    for direction in np.random.default_rng(2).normal(size=(20, 3)):
        direction /= np.linalg.norm(direction)
        ramp = np.rint(128 + 20 * (np.moveaxis(np.indices((7, 7, 7)), 0, 3) - 3) @ direction).astype(np.uint8)
        means = steering.box_means({"history": ramp}, Box.of_shape(ramp.shape), steering.slopes)
        turn = steering.turns[steering.choose(means, means.points(np.array([(3, 3, 3)])))[0]]
        assert turn[2] @ direction > np.cos(np.radians(22))


def test_a_stroke_between_lattice_points_is_kept():
    labels = np.full((3, 5, 5), UNLABELLED, np.int8)
    labels[1, 3, :2] = 1
    labels[2, 4, 4] = 0
    expected = np.full((2, 3, 3), UNLABELLED)
    expected[0, 1, 0], expected[1, 2, 2] = 1, 0
    np.testing.assert_array_equal(Lattice((2, 2, 2), 1.0).labels(labels), expected)


@pytest.mark.parametrize("box", [Box((0, 0, 0), (4, 11, 12)), Box((1, 2, 4), (3, 7, 5)), Box((3, 10, 11), (4, 11, 12))])
def test_interpolation_is_linear_between_lattice_points(box):
    lattice = Lattice((1, 3, 3), 1.0)
    values = np.random.default_rng(3).random((4, 4, 4), np.float32)
    expected = ndimage.map_coordinates(values, (np.mgrid[box.slices].T / lattice.stride).T, order=1, mode="nearest")
    found = lattice.interpolate(values[lattice.around(box, values.shape).slices], box)
    np.testing.assert_allclose(found, expected, atol=1e-6)
