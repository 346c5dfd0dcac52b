"""A volume that is finer than its model: its maps are stored coarse, and everything reads them on its own grid."""

import io

import numpy as np
import pytest
import tifffile
from django.conf import settings
from django.db import connection
from numpy.testing import assert_array_equal

from annotations.labels.models import Layer
from annotations.predictions.services import prepare_predictions
from annotations.training.models import TrainedModel
from annotations.volumes.models import Volume
from mitoweb.jobs import celery
from mitoweb.upkeep.verifying import verify
from tests.support import lab
from tests.support.blobs import jaccard
from tests.support.lab import get, post
from tests.support.layers import assert_tables_match, stored
from tests.support.processes import wait_for

IMAGE, LABELS = (array.repeat(2, 0).repeat(5, 1).repeat(5, 2) for array in (lab.IMAGE, lab.LABELS))


@pytest.fixture
def fine(project):
    volume = lab.make_volume(project, IMAGE, "Fine")
    Volume.objects.filter(pk=volume.pk).update(voxel_z_nm=5, voxel_y_nm=2, voxel_x_nm=2)
    return Volume.objects.get(pk=volume.pk)


@pytest.mark.parametrize("most_voxels", [None, 6 * IMAGE[0].size])
def test_tiles_exports_and_variants_lie_on_the_volume(api, owner, layer, fine, train, finished, made, most_voxels):
    model = TrainedModel.objects.get(pk=train(steps=60)["id"])
    [job] = prepare_predictions(model, owner, volumes=[fine.pk], most_voxels=most_voxels).submit()
    predicted = Layer.objects.get(pk=finished({"id": job.pk}).result["layer"])
    ids, slices = stored(predicted), slice(*(predicted.covered_slices or [(0, 16)])[0])
    assert jaccard(ids[slices], LABELS[slices]) > 0.7
    assert_tables_match(predicted, ids)
    held = sum(file.stat().st_size for file in (settings.DATA_DIR / predicted.probability).rglob("*") if file.is_file())
    assert held < IMAGE.size / 20
    assert verify(settings.DATA_DIR, connection).damaged == []

    export = finished(post(api, f"layers/{predicted.pk}/exports", content="probabilities"))
    probability = tifffile.imread(io.BytesIO(get(api, f"exports/{export.pk}")))
    tiles = f"/api/v1/layers/{predicted.pk}/maps/probability"
    assert api.get(f"{tiles}/xy/0/7/0/1/").content == probability[7, :, 512:].tobytes()
    assert len(api.get(f"{tiles}/xz/1/100/0/0/").content) == 16 * 320

    def variant(**options):
        found = made("prediction", f"predictions/{predicted.pk}/variants", instance_options=options)
        return stored(Layer.objects.get(pk=found["id"]))

    assert_array_equal(variant(), ids)
    assert_array_equal(variant(threshold=0.8, min_diameter_nm=0, min_peak=0) > 0, probability >= 204)


def test_a_slice_is_shown_before_the_job_has_begun(api, layer, fine, train, finished, monkeypatch):
    model, send = train(steps=60), celery.send
    monkeypatch.setattr(celery, "send", lambda *arguments: None)
    job, _ = post(api, f"models/{model['id']}/predictions", volumes=[fine.pk, layer.volume_id])
    monkeypatch.setattr(celery, "send", send)
    assert get(api, f"batches/{job['batch']}")["predicting"] == job["predicting"]
    assert job["predicting"] == {"job": job["id"], "volume": str(fine.pk)}

    path, box = f"jobs/{job['id']}/early-looks", {"start": [9, 20, 100], "stop": [10, 300, 600]}
    look = post(api, path, box=box)
    answer = wait_for(lambda: (now := get(api, f"{path}/{look['id']}"))["status"] not in ("queued", "running") and now)
    assert answer["result"]["box"] == box, answer["message"]
    shown = np.zeros(IMAGE.shape, bool)
    for z, y, x, length in np.reshape(answer["result"]["runs"], (-1, 4)):
        shown[z, y, x : x + length] = True
    assert jaccard(shown[9, 20:300, 100:600], LABELS[9, 20:300, 100:600]) > 0.7 and shown.sum() == shown[9].sum()

    post(api, path, 400, box={"start": [0, 0, 0], "stop": [2, 10, 10]})
    send(job["id"], job["queue"])
    finished(job)
    assert "not a prediction that is under way" in post(api, path, 400, box=box)["detail"]
