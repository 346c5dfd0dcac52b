"""Random volumes, scored again with other libraries and with plain loops."""

from dataclasses import asdict

import numpy as np
import pytest
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval
from pytest import approx
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from skimage.measure import label, regionprops
from sklearn.metrics import f1_score, jaccard_score, rand_score

from segmentation.grid import Box
from segmentation.metrics import evaluate

SHAPE = (6, 36, 44)


@pytest.fixture(params=range(4))
def case(request):
    """A prediction, a truth with touching instances, and probabilities."""
    random = np.random.default_rng(request.param)

    def field():
        smooth = ndimage.gaussian_filter(random.normal(size=SHAPE), (1, 2, 2))
        return smooth / smooth.std()

    base = field()
    truth = label((base > 0.8) * (1 + (field() > 0.9)))
    prediction = label(base + 0.25 * field() > 0.8) * 3
    return prediction.astype(np.uint32), truth.astype(np.uint32), random.random(SHAPE)


def by_loops(prediction, truth):
    true = [truth == i for i in np.unique(truth) if i]
    predicted = [prediction == i for i in np.unique(prediction) if i]
    shared = np.array([[(t & p).sum() for p in predicted] for t in true])
    union = np.array([[(t | p).sum() for p in predicted] for t in true])
    iou = shared / union
    assigned = iou[linear_sum_assignment(-(iou > 0.5).astype(float))]
    chosen = {i: iou[i].argmax() for i in range(len(true)) if iou[i].any()}
    aji_union = sum(union[i, chosen[i]] if i in chosen else t.sum() for i, t in enumerate(true))
    aji_union += sum(p.sum() for j, p in enumerate(predicted) if j not in chosen.values())
    covers = shared * 10 >= np.array([[7 * t.sum()] for t in true])
    return {
        "aji": sum(shared[pair] for pair in chosen.items()) / aji_union,
        "pq": 2 * assigned[assigned > 0.5].sum() / sum(iou.shape),
        "f1_75": 2 * (assigned > 0.75).sum() / sum(iou.shape),
        "precision": (assigned > 0.5).sum() / len(predicted),
        "recall": (assigned > 0.5).sum() / len(true),
        "cover_precision": covers.any(axis=0).mean(),
        "cover_recall": covers.any(axis=1).mean(),
        "rand_error": 1 - rand_score(truth.ravel(), prediction.ravel()),
    }


def test_voxel_and_instance_scores(case):
    prediction, truth, _ = case
    scores = evaluate(prediction, truth)

    flat = truth.ravel() > 0, prediction.ravel() > 0
    assert scores.voxel.dice == approx(f1_score(*flat))
    assert scores.voxel.jaccard == approx(jaccard_score(*flat))
    assert scores.voxel.voc == approx(jaccard_score(*flat, average="macro"))
    slices = [by_loops(label(p), label(t)) for p, t in zip(prediction, truth, strict=True)]
    for name, value in by_loops(prediction, truth).items():
        assert getattr(scores.instances_3d, name) == approx(value), name
        assert getattr(scores.instances_2d, name) == approx(np.mean([one[name] for one in slices])), name
    for row in scores.per_instance:
        labels, expected = (prediction, row.prediction_id) if row.status == "false" else (truth, row.truth_id)
        assert labels[row.z, row.y, row.x] == expected
        assert row.voxels == (labels == expected).sum()


def test_box_ap_is_cocos(case):
    prediction, truth, probabilities = case

    def boxes(labels):
        found = [(z, r) for z, plane in enumerate(labels) for r in regionprops(label(plane), probabilities[z])]
        return [
            {"id": n, "image_id": z, "category_id": 1, "iscrowd": 0, "area": r.area, "score": r.intensity_mean}
            | {"bbox": [*r.bbox[:2], *r.image.shape]}
            for n, (z, r) in enumerate(found, 1)
        ]

    true = COCO()
    images = [{"id": z} for z in range(len(truth))]
    true.dataset = {"info": {}, "images": images, "categories": [{"id": 1}], "annotations": boxes(truth)}
    true.createIndex()
    coco = COCOeval(true, true.loadRes(boxes(prediction)), "bbox")
    coco.params.iouThrs, coco.params.recThrs = np.arange(50, 90, 5) / 100, np.arange(101) / 100
    coco.evaluate()
    coco.accumulate()

    ours = evaluate(prediction, truth, probabilities=probabilities).instances_2d.by_iou
    assert [row.box_ap for row in ours] == approx(coco.eval["precision"][:, :, 0, 0, -1].mean(axis=1))


@pytest.mark.parametrize("z_size", [5, 10, 23])
def test_exclusion_zone_follows_the_distance_transform(case, z_size):
    prediction, truth, _ = case
    true, predicted = truth > 0, prediction > 0
    predicted = np.roll(predicted, 4, axis=2)
    scores = evaluate(predicted, truth, voxel_size=(z_size, 10, 10), block_shape=(2, 20, 20))
    for name, z_step in ("jaccard_3d", z_size / 10), ("jaccard_2d", 1000):
        distance = sum(ndimage.distance_transform_edt(side, (z_step, 1, 1)) for side in (true, ~true))
        for row in scores.exclusion_zone:
            kept = distance > row.width
            union = (true | predicted)[kept].sum()
            assert getattr(row, name) == approx((true & predicted)[kept].sum() / union if union else 1)


def comparable(scores):
    """Without the voxel to jump to, which may be any of the instance's."""
    result = scores.as_dict()
    result["per_instance"] = [row | {"z": 0, "y": 0, "x": 0} for row in result["per_instance"]]
    return result


@pytest.mark.parametrize("block_shape", [(1, 36, 5), (4, 7, 9), (6, 1, 44)])
def test_blocks_change_nothing(case, block_shape):
    prediction, truth, _ = case
    mask = np.ones(SHAPE, bool)
    mask[:, 7:21, 9:27] = mask[:, 28:35] = False  # Whole blocks, and a whole row of them, are skipped.
    blockwise = evaluate(prediction, truth, mask=mask, block_shape=block_shape)
    assert comparable(blockwise) == comparable(evaluate(prediction, truth, mask=mask))


def test_a_region_a_mask_and_a_crop_agree(case):
    prediction, truth, _ = case
    box = Box((1, 5, 8), (5, 30, 41))
    mask = np.zeros(SHAPE, bool)
    mask[box.slices] = True
    cropped = evaluate(prediction[box.slices], truth[box.slices])
    for limit in {"region": box}, {"mask": mask}:
        scores = evaluate(prediction, truth, block_shape=(4, 16, 16), **limit)
        for part in "voxel", "instances_2d", "instances_3d", "exclusion_zone", "by_size":
            assert asdict(scores)[part] == asdict(cropped)[part], part
