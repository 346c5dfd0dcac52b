import json
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner

from mitoweb.cli import main
from segmentation.metrics import evaluate
from tests.support.data import real


def run(*arguments):
    return CliRunner().invoke(main, ["evaluate", *map(str, arguments)])


def saved(path, rows):
    tifffile.imwrite(path, np.array(rows, np.uint8))
    return path


def test_the_published_prediction_gets_its_expected_scores():
    result = run(real("metrics/epfl_testing_prediction.tif"), real("epfl/testing_groundtruth.tif"), "--json")
    scores = json.loads(result.stdout)
    for part, expected in json.loads(real("metrics/expected.json").read_text()).items():
        assert {name: scores[part][name] for name in expected} == pytest.approx(expected, abs=1e-6)
    assert len(scores["per_instance"]) == 27 + 16 + 90


@pytest.mark.parametrize("least", [2, 30, 10_000])
def test_ignoring_small_objects_scores_as_erasing_them_does(tmp_path, least):
    rng, sides = np.random.default_rng(least), []
    for _ in range(2):
        ids = np.kron(rng.integers(0, 40, (2, 6, 6)), np.ones((2, 3, 3), int)) if not sides else sides[0].copy()
        ids[rng.random(ids.shape) < 0.05] = 0
        ids.flat[rng.integers(ids.size, size=9)] = range(41, 50)
        sides.append(ids)
    erased = [ids * (np.bincount(ids.ravel())[ids] >= least) for ids in sides]
    found, expected, whole = evaluate(*sides, min_voxels=least), evaluate(*erased), evaluate(*sides)
    assert found == replace(expected, voxel=whole.voxel, exclusion_zone=whole.exclusion_zone, min_voxels=least)
    assert found.instances_3d != whole.instances_3d
    files = [saved(tmp_path / f"{number}.tif", ids[0]) for number, ids in enumerate(sides)]
    assert f"Objects under {least:,} voxels" in run(*files, "--min-voxels", least).stdout


def test_a_binary_mask_is_scored_as_its_components_within_the_mask(tmp_path):
    prediction = saved(tmp_path / "prediction.tif", [[255, 255, 0, 255, 255, 0, 255]] * 2)
    truth = saved(tmp_path / "truth.tif", [[1, 1, 0, 2, 2, 0, 0]] * 2)
    mask = saved(tmp_path / "mask.tif", [[1, 1, 1, 1, 1, 1, 0]] * 2)

    assert json.loads(run(prediction, truth, "--json").stdout)["instances_3d"]["pq"] == 0.8
    assert json.loads(run(prediction, truth, "--json", "--mask", mask).stdout)["instances_3d"]["pq"] == 1
    assert ["PQ", "0.8000", "0.8000"] in [line.split() for line in run(prediction, truth).stdout.splitlines()]


def test_another_shape_gets_one_line_that_names_both_files(tmp_path):
    result = run(saved(tmp_path / "small.tif", [[0, 1]] * 2), saved(tmp_path / "large.tif", [[0, 1, 1]] * 2))
    (line,) = result.stderr.splitlines()
    assert (result.exit_code, result.stdout) == (1, "")
    assert all(part in line for part in ("small.tif", "large.tif", "1 x 2 x 2", "1 x 2 x 3"))


def test_a_truth_of_only_some_slices_is_scored_on_those(tmp_path):
    tifffile.imwrite(tmp_path / "prediction.tif", np.tile(np.uint8([1, 1, 0, 0, 0]), (6, 5, 1)))
    (tmp_path / "truth").mkdir()
    for z in 0, 4:
        saved(tmp_path / f"truth/slice{z}.tif", [[1, 0, 0, 0, 0]] * 5)
    scores = json.loads(run(tmp_path / "prediction.tif", tmp_path / "truth", "--json").stdout)
    assert (scores["voxel"]["jaccard"], [row["z"] for row in scores["by_slice"]]) == (0.5, [0, 4])
