"""A prediction whose last steps are all done by another worker, which has only the plans to go by."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from annotations.labels.models import Layer
from annotations.predictions import instances
from annotations.predictions.services import prepare_predictions, start_variant
from annotations.training.models import TrainedModel
from annotations.volumes.models import Volume
from annotations.volumes.services import open_store
from mitoweb.jobs import celery, running, sharing
from segmentation.instances import clumps
from segmentation.io import chunked
from segmentation.io.record import Record
from tests.support import lab
from tests.support.layers import assert_tables_match, stored
from tests.support.processes import wait_for

# Pairs of balls that overlap, which the instance step has to part.
IMAGE = np.tile(np.where(np.roll(lab.LABELS, 11, 2), np.roll(lab.IMAGE, 11, 2), lab.IMAGE), (1, 1, 5))


@pytest.fixture
def helped(monkeypatch, finished):
    """Run a job here, and leave every piece after the network's to the real worker. Returns the layer."""
    send, claim, stages = celery.send, sharing._claim, set()

    def claim_none(job, stage, *, helper):
        stages.add(stage.partition(".")[0])
        return claim(job, stage, helper=helper) if stage.startswith("blocks") else None

    def run(start):
        with monkeypatch.context() as patch:
            patch.setattr(celery, "send", lambda pk, queue, *task: task and send(pk, queue, *task))
            patch.setattr(sharing, "_claim", claim_none)
            patch.setattr(instances, "_SPLIT_VOXELS", 1)
            patch.setattr(instances, "_STORED_VOXELS", 1)
            patch.setattr(clumps, "_BOX_COST", 0)
            patch.setattr(clumps, "_SLICE_COST", 0)
            job = start()
            wait_for(lambda: sharing.has_company(job))
            stages.clear()
            running.execute(str(job.pk))
            assert stages >= {"split", "store"}
            return Layer.objects.get(pk=finished(job).result["layer"])

    return run


@pytest.mark.parametrize(("finer", "slices", "in_memory"), [(1, None, 1 << 26), (2, 5, 1 << 26), (2, None, 20_000)])
def test_it_is_the_same_as_on_one_worker(
    project, owner, layer, train, finished, helped, monkeypatch, finer, slices, in_memory
):
    image = IMAGE.repeat(finer, 1).repeat(finer, 2)
    volume = lab.make_volume(project, image, "Wide")
    Volume.objects.filter(pk=volume.pk).update(voxel_y_nm=10 / finer, voxel_x_nm=10 / finer)
    model = TrainedModel.objects.get(pk=train(steps=200)["id"])

    def start(**options):
        most = slices and slices * image[0].size
        return prepare_predictions(
            model, owner, volumes=[volume.pk], most_voxels=most, instance_options=options
        ).submit()[0]

    monkeypatch.setattr(chunked, "IN_MEMORY_VOXELS", in_memory)
    shared = helped(lambda: start(neck=0.9))
    ids = stored(shared)
    assert_tables_match(shared, ids)
    assert Record.read(path := instances._path(shared.base)).compare(Record.of(path)) == ([], [])
    assert_array_equal(open_store(shared.base).levels[1][:, :, :], ids[:, ::2, ::2])

    def alone(**options):
        job = start_variant(shared.prediction, owner, instance_options=options)
        return stored(Layer.objects.get(pk=finished(job).result["layer"]))

    expected = alone()
    assert len(np.unique(ids.astype(np.int64) << 32 | expected)) == len(np.unique(ids)) == len(np.unique(expected))
    assert ids.max() > alone(separate=False).max()
    assert_array_equal(stored(helped(lambda: start_variant(shared.prediction, owner, instance_options={}))), ids)
