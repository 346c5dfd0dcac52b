import numpy as np
import pytest
import torch

from segmentation.methods.networks import replay
from segmentation.training import Example, train
from tests.support.blobs import blobs

pytestmark = pytest.mark.skipif(not torch.cuda.is_available(), reason="It needs an NVIDIA GPU.")


@pytest.mark.parametrize(("method", "optimiser"), [("unet", "muon"), ("unet", "adam"), ("hivenet", "muon")])
def test_replayed_steps_learn_as_plain_ones_do_and_running_out_of_memory_falls_back(monkeypatch, method, optimiser):
    example, made = Example(*blobs((16, 96, 96)), voxel_size=(10.0, 10.0, 10.0)), []
    record = replay.Replay.__init__

    def losses():
        found = []
        options = {"optimiser": optimiser, "mixed_precision": False, "validation_share": 0, "crop": 64}
        train(method, [example], steps=16, options=options, progress=lambda *_, **said: found.append(said.get("loss")))
        return np.array([loss for loss in found if loss])

    def no_room(self, learn, *rest):
        def failing(*batch):
            learn(*batch)
            raise torch.OutOfMemoryError

        record(self, failing, *rest)

    monkeypatch.setattr(replay.Replay, "__init__", lambda *given: made.append(record(*given)))
    replayed = losses()
    monkeypatch.setattr(replay, "AFTER_STEPS", -1)
    plain = losses()
    assert len(made) == 1 and plain[-1] < 0.8 * plain[0]
    assert replayed == pytest.approx(plain, rel=0.05)

    monkeypatch.setattr(replay, "AFTER_STEPS", 3)
    monkeypatch.setattr(replay.Replay, "__init__", no_room)
    assert losses() == pytest.approx(plain, rel=0.05)
