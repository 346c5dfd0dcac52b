import numpy as np

from annotations.labels.models import Kind, Layer
from segmentation.grid import Box
from segmentation.metrics.intervals import margins, scores_of
from tests.support import lab
from tests.support.lab import get
from tests.support.layers import make_layer, paint

_, Y, X = np.indices((2, 360, 480))
TRUTH = ((Y % 120 < 40) & (X % 120 < 40)) * (1 + Y // 120 * 4 + X // 120).astype(np.uint32)


def test_only_edits_in_the_scored_part_leave_a_model_out_and_only_a_clear_lead_wins(api, project, owner, made):
    truth = lab.labelled(
        project, owner, TRUTH, lab.make_volume(project, np.uint8(TRUTH)), test=Box((0, 0, 0), (1, 360, 480))
    )

    def score(name, ids, **more):
        layer = make_layer(project, owner, base=ids.astype(np.uint32), volume=truth.volume, kind=Kind.PREDICTION)
        Layer.objects.filter(pk=layer.pk).update(name=name)
        return made("evaluation", f"layers/{layer.pk}/evaluations", truth=truth.pk, **more)

    def table():
        (found,) = get(api, f"projects/{project.pk}/side-by-side")
        return found, {row["name"]: row for row in found["rows"]}

    narrow = score("narrow", TRUTH * (X % 120 < 30))
    paint(api, truth, 99, np.s_[1, 50:60, 50:60])
    score("good", TRUTH * (TRUTH != 1))
    score("without specks", TRUTH, min_voxels=50)
    found, rows = table()
    assert rows.keys() == {"good", "narrow"}
    assert found["resampled"] == "blocks" and not found["left_out"] + found["to_score"]
    assert rows["narrow"]["jaccard"]["value"] == narrow["voxel"]["jaccard"] == 0.75
    assert rows["good"]["jaccard"]["difference"] > 0.16 and not rows["good"]["jaccard"]["wins"]

    paint(api, truth, 99, np.s_[0, 50:60, 50:60])
    score("whole", TRUTH), score("thin", TRUTH * (X % 120 < 24))
    found, rows = table()
    assert sorted(found["left_out"]) == ["good", "narrow"] and len(found["to_score"]) == 2
    assert rows["whole"]["jaccard"]["wins"] and not rows["whole"]["f1"]["wins"]


def test_a_stack_and_the_copy_that_replaced_it_are_not_pooled(api, project, owner, made):
    source = lab.labelled(project, owner, TRUTH, lab.make_volume(project, np.uint8(TRUTH)))
    copy = made("volume", f"volumes/{source.volume_id}/derive", bin=[1, 2, 2])
    for truth in (source, Layer.objects.get(volume=copy["id"])):
        for name in ("one", "other"):
            ids = np.ones(truth.volume.shape, np.uint32)
            layer = make_layer(project, owner, base=ids, volume=truth.volume, kind=Kind.PREDICTION)
            Layer.objects.filter(pk=layer.pk).update(name=name)
            made("evaluation", f"layers/{layer.pk}/evaluations", truth=truth.pk, scope="volume")
    (found,) = get(api, f"projects/{project.pk}/side-by-side")
    assert (found["volumes"], found["volume"]["id"]) == (1, copy["id"])


def test_two_equally_good_models_seldom_have_a_winner():
    rng, wins = np.random.default_rng(0), 0
    for _ in range(300):
        size = rng.gamma(2, 500, 6)
        found = size * rng.beta(8, 2, (2, 6))
        counts = np.stack([found, size * rng.beta(2, 10, (2, 6)), size - found, *[np.ones((2, 6))] * 4], axis=-1)
        one, other = scores_of(counts.sum(axis=1))[:, 0]
        wins += abs(one - other) > margins(counts)[0, 1, 0]
    assert 3 <= wins <= 24
    assert margins(counts[:, :4]) is None
