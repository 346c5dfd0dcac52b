import numpy as np
import pytest

from annotations.labels.models import Layer
from annotations.labels.services import copy_layer
from annotations.regions.services import create_region
from annotations.training.models import TrainedModel
from annotations.volumes.services import open_store
from mitoweb.jobs import celery, running, services
from mitoweb.jobs.models import Job
from mitoweb.projects.services import create_project
from segmentation.grid import Box
from segmentation.methods.networks import trainer
from segmentation.prediction.blocks import CoarsePrediction
from tests.support import lab
from tests.support.blobs import jaccard
from tests.support.lab import LABELS, LEFT, get, post, table
from tests.support.layers import assert_tables_match, stored


def layer_of(prediction):
    return Layer.objects.get(pk=prediction["id"])


def test_train_predict_evaluate_and_change_the_threshold(api, project, owner, layer, train, predict, made):
    model = train(steps=60)
    first = predict(model)
    ids = stored(layer_of(first))
    assert jaccard(ids[lab.RIGHT.slices], LABELS[lab.RIGHT.slices]) > 0.7
    assert_tables_match(layer_of(first), ids)
    assert get(api, f"layers/{first['id']}")["kind"] == "prediction"

    evaluation = made("evaluation", f"layers/{first['id']}/evaluations", truth=layer.pk)
    assert evaluation["voxel"]["jaccard"] == jaccard(ids[lab.RIGHT.slices], LABELS[lab.RIGHT.slices])
    assert (evaluation["model"]["id"], evaluation["trained_on"]) == (model["id"], "none")
    matched = get(api, f"evaluations/{evaluation['id']}/instances", only="matched")["results"]
    assert matched and all(0.3 < row["confidence"] <= 1 for row in matched)

    settings = {"threshold": 0.97, "min_diameter_nm": 0}
    strict = made("prediction", f"predictions/{first['id']}/variants", instance_options=settings)
    probability = open_store(layer_of(first).probability).levels[0][Box.of_shape(ids.shape).slices]
    assert np.array_equal(stored(layer_of(strict)) > 0, probability >= 0.97 * 255)
    assert (strict["variant_of"], layer_of(strict).probability) == (first["id"], layer_of(first).probability)
    assert np.array_equal(stored(layer_of(first)), ids)
    none = made("prediction", f"predictions/{strict['id']}/variants", instance_options={"min_diameter_nm": 5000})
    assert (none["instance_count"], none["instance_options"]["threshold"]) == (0, 0.97)
    assert get(api, f"projects/{project.pk}/predictions", model=model["id"])["count"] == 3


def test_many_volumes_get_a_job_each_and_a_foreign_one_stops_all(api, project, owner, layer, train, finished):
    path = f"models/{train()['id']}/predictions"
    flat = lab.make_volume(project, lab.IMAGE[:1], "One image")
    foreign = lab.make_volume(create_project(owner, name="Other"))
    assert "not in this model's project" in post(api, path, 400, volumes=[flat.pk, foreign.pk])["detail"]
    assert "at most 0.99" in post(api, path, 400, volumes=[flat.pk], instance_options={"threshold": 2})["detail"]
    assert not Job.objects.filter(kind="predict").exists()

    jobs = post(api, path, volumes=[flat.pk, layer.volume_id, flat.pk])
    assert [finished(job).result["volume"] for job in jobs] == [str(flat.pk), str(layer.volume_id)]


def test_micrographs_of_different_sizes_are_trained_on_and_predicted_as_a_batch(api, project, owner, train, finished):
    crops = [np.s_[2:3], np.s_[3:4, :50, :111], np.s_[4:5, 7:, 30:], np.s_[5:6, :, :90]]
    volumes = [lab.make_volume(project, lab.IMAGE[crop]) for crop in crops]
    for crop, volume in zip(crops[:3], volumes, strict=False):
        lab.labelled(project, owner, LABELS[crop], volume, train=Box.of_shape(volume.shape))
    model = train()
    assert TrainedModel.objects.get().sources.count() == 3
    jobs = post(api, f"models/{model['id']}/predictions", volumes=[volume.pk for volume in volumes])
    found = [stored(Layer.objects.get(pk=finished(job).result["layer"])) for job in jobs]
    assert [ids.shape for ids in found] == [volume.shape for volume in volumes]


def test_scores_on_voxels_that_the_model_saw_are_marked(api, project, owner, layer, train, predict, made):
    def marked(scored, **body):
        evaluation = made("evaluation", f"layers/{scored}/evaluations", truth=layer.pk, **body)
        assert get(api, f"projects/{project.pk}/evaluations")["results"][0]["trained_on"] == evaluation["trained_on"]
        assert table(api, f"projects/{project.pk}/evaluations/csv")[0]["trained_on"] == evaluation["trained_on"]
        assert table(api, f"evaluations/{evaluation['id']}/instances/csv")[0]["trained_on"] == evaluation["trained_on"]
        return evaluation["trained_on"], evaluation["trained_voxels"]

    first = train()
    prediction = predict(first)
    assert marked(prediction["id"], scope="complete") == ("some", LEFT.size)

    # Declared a test region too late: the first model has seen it, and so has any that is fine-tuned from it.
    corner = Box((0, 0, 0), (8, 64, 20))
    layer.regions.filter(purpose="test").delete()
    create_region(layer, owner, box=corner, purpose="test")
    assert marked(prediction["id"]) == ("all", corner.size)
    assert marked(copy_layer(layer_of(prediction), owner, name="Proofread").pk) == ("all", corner.size)
    assert marked(predict(train(start_from=first["id"]))["id"]) == ("all", corner.size)
    afresh = train()
    assert marked(predict(afresh)["id"]) == ("none", 0)

    TrainedModel.objects.filter(pk=afresh["id"]).update(sources_known=False)
    assert marked(predict(train(start_from=afresh["id"]))["id"]) == ("unknown", 0)


class Crash(BaseException):
    """Ends an attempt as a killed worker would, with no word to the database."""


@pytest.fixture
def crashed(api, monkeypatch):
    """Start a job and run it here until something raises Crash, then put it back in the queue."""

    def run(path, **body):
        with monkeypatch.context() as patch:
            patch.setattr(celery, "send", lambda *arguments: None)
            answer = post(api, path, **body)
        job = Job.objects.get(pk=(answer[0] if isinstance(answer, list) else answer)["id"])
        with pytest.raises(Crash):
            running.execute(str(job.pk))
        job.refresh_from_db()
        services.release(int(job.worker.rpartition(":")[2]), crashed=True)
        job.points.all().delete()
        return job

    return run


def test_an_interrupted_training_goes_on_from_its_checkpoint(project, layer, crashed, finished, monkeypatch):
    def progress(run, fraction, message="", **figures):
        if figures.get("step", 0) >= 6:
            raise Crash

    monkeypatch.setattr(trainer, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(running.Run, "progress", progress)
    job = crashed(f"projects/{project.pk}/trainings", **lab.QUICK, steps=10)
    services.sweep()

    assert finished(job).status == "succeeded"
    assert min(point.figures["step"] for point in job.points.all()) >= 6
    assert TrainedModel.objects.get().description["summary"]["steps"] == 10


def test_an_interrupted_prediction_redoes_only_what_is_missing_or_damaged(layer, train, predict, crashed, monkeypatch):
    model = train()
    whole = predict(model)
    boxes, computed, compute = (
        list(Box.of_shape(LABELS.shape).blocks((2, 64, 128))),
        [],
        CoarsePrediction.compute_coarse,
    )

    def counted(self, box, progress):
        computed.append(boxes.index(box))
        if computed == [0, 1, 2]:
            raise Crash
        return compute(self, box, progress)

    monkeypatch.setattr(celery, "send", lambda *arguments, **options: None)  # The real worker cuts other blocks.
    monkeypatch.setattr(CoarsePrediction, "coarse_blocks", boxes)
    monkeypatch.setattr(CoarsePrediction, "compute_coarse", counted)
    job = crashed(f"models/{model['id']}/predictions", volumes=[layer.volume_id])
    with next(job.folder.glob("checkpoints/pieces/blocks.*.0")).open("r+b") as chunk:
        chunk.write(b"lost in a power cut")
    running.execute(str(job.pk))

    assert computed == [0, 1, 2, 2, 3, 0]
    job.refresh_from_db()
    stores = (Layer.objects.get(pk=pk).probability for pk in (whole["id"], job.result["layer"]))
    expected, resumed = (open_store(store).levels[0][:, :, :].astype(int) for store in stores)
    assert np.abs(expected - resumed).max() <= 1


@pytest.mark.parametrize(
    "method", [lab.QUICK | {"steps": 20}, {"method": "forest", "options": {"trees": 3, "stages": 2}}]
)
def test_a_batch_predicts_each_image_as_a_job_of_its_own_does(api, project, layer, made, finished, method):
    def probabilities(volumes):
        jobs = post(api, f"models/{model['id']}/predictions", volumes=[volume.pk for volume in volumes])
        assert len({job["batch"] for job in jobs}) == 1
        layers = [Layer.objects.get(pk=finished(job).result["layer"]) for job in jobs]
        return [open_store(each.probability).levels[0][:, :, :] for each in layers]

    model = made("model", f"projects/{project.pk}/trainings", **method)
    volumes = [lab.make_volume(project, image) for image in (lab.IMAGE[:1], lab.IMAGE[3:, :40] // 2, lab.IMAGE[5:6])]
    for together, volume in zip(probabilities(volumes), volumes, strict=True):
        assert together.std() > 0 and np.array_equal(together, probabilities([volume])[0])
