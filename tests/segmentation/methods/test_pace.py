"""A budget in minutes on a slow or busy computer. The clocks are the test's own."""

import time

import pytest
import torch

from segmentation.methods.networks.checking import Checker
from segmentation.methods.networks.threads import ThreadGovernor
from segmentation.training import Example, train
from tests.support.blobs import blobs, scribbles

IMAGE, LABELS = blobs()
TINY = {"width": 4, "levels": 2, "crop": 16, "batch": 2}


@pytest.fixture
def clocks(monkeypatch):
    now = {"monotonic": 0.0, "process_time": 0.0}
    for name in now:
        monkeypatch.setattr(time, name, lambda name=name: now[name])
    return now


def two_minutes(clocks, monkeypatch, *, step, check=0.0):
    def score(self, side_views):
        clocks["monotonic"] += check
        return 0.5, 0.9

    def progress(fraction, message="", **figures):
        clocks["monotonic"] += step * message.startswith("Training")

    monkeypatch.setattr(Checker, "_score", score)
    return train(
        "unet", [Example(IMAGE, LABELS, scribbles(LABELS))], minutes=2, options=TINY, progress=progress
    ).summary


def test_a_little_more_time_is_taken_to_reach_the_least_steps(clocks, monkeypatch):
    summary = two_minutes(clocks, monkeypatch, step=2)
    assert (summary["steps"], summary["seconds"], summary["cautions"]) == (100, 200, [])


def test_where_that_would_not_help_the_model_says_that_its_time_ran_out(clocks, monkeypatch):
    summary = two_minutes(clocks, monkeypatch, step=8, check=5)
    assert (summary["steps"], summary["seconds"]) == (15, 125), "nothing is spent on checks along the way"
    assert "its time ran out after only 15 steps" in summary["cautions"][0]


def test_slow_checks_leave_most_of_the_time_to_learning(clocks, monkeypatch):
    assert two_minutes(clocks, monkeypatch, step=0.75, check=6)["steps"] * 0.75 > 0.75 * 120


@pytest.mark.parametrize(("free", "settled"), [([8], 8), ([1], 1), ([3], 3), ([1, 8], 8)])
def test_threads_follow_the_cores_that_are_free(clocks, monkeypatch, free, settled):
    threads = [8]
    monkeypatch.setattr(torch, "get_num_threads", lambda: threads[-1])
    monkeypatch.setattr(torch, "set_num_threads", threads.append)
    governor = ThreadGovernor()
    for cores in free:
        used = []
        for _ in range(4000):
            with governor.step():
                used.append(count := threads[-1])
                seconds = 0.4 / count if count <= cores else 5.0
                clocks["monotonic"] += seconds
                clocks["process_time"] += seconds * min(count, cores)
    assert used[-1000:].count(settled) > 980
    governor.restore()
    assert threads[-1] == 8
