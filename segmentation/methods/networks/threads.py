"""How PyTorch uses the cores: no more threads than a busy computer has to spare, and none waiting for another.

Each of torch's operations waits for its slowest thread. Where other programs hold the cores, one thread is always off
its core, and a step takes many times longer than it would on fewer threads.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import torch

from segmentation.grid import Box
from segmentation.progress import Progress

_WINDOW_SECONDS = 1.0  # Steps are timed together until they add up to this.
_FIRST_PAUSE, _LONGEST_PAUSE = 10.0, 120.0  # Seconds of steps after a trial that lost. It doubles.
_STARVED = 0.75  # Of a core for each thread.
_GAIN = 0.9


def a_thread_for_each(predict: Callable[[Box], None], tiles: Sequence[Box], progress: Progress) -> None:
    """Predict as many tiles at once as PyTorch has threads, each on one of them."""
    threads = torch.get_num_threads()
    pool = ThreadPoolExecutor(threads, "tiles", torch.set_num_threads, (1,))
    try:
        for number, _ in enumerate(pool.map(torch.inference_mode()(predict), tiles)):
            progress(number / len(tiles))
    finally:
        pool.shutdown(cancel_futures=True)
        torch.set_num_threads(threads)  # Threads that start later would take the last number that any has set.


class ThreadGovernor:
    """Tries another number of threads where the processor time suggests it, and keeps it if steps get quicker.

    The arithmetic depends on that number, so a training that must be repeatable does without.
    """

    def __init__(self) -> None:
        self._most = self._kept = torch.get_num_threads()
        self._pace: float | None = None
        """Seconds for a step with the kept number, while another is on trial."""
        self._steps, self._wall, self._processor = -1, 0.0, 0.0  # The first step is slow anywhere.
        self._pause, self._wait = _FIRST_PAUSE, 0.0

    @contextmanager
    def step(self) -> Iterator[None]:
        wall, processor = time.monotonic(), time.process_time()
        yield
        self._steps += 1
        if self._steps:
            self._wall += time.monotonic() - wall
            self._processor += time.process_time() - processor
        if self._wall >= _WINDOW_SECONDS:
            self._wait -= self._wall
            torch.set_num_threads(self._next(self._wall / self._steps, self._processor / self._wall))
            self._steps, self._wall, self._processor = 0, 0.0, 0.0

    def restore(self) -> None:
        torch.set_num_threads(self._most)

    def _next(self, pace: float, cores: float) -> int:
        if self._pace is not None:
            if pace < _GAIN * self._pace:
                self._kept = torch.get_num_threads()
            else:
                self._wait, self._pause = self._pause, min(2 * self._pause, _LONGEST_PAUSE)
            self._pace = None
            return self._kept
        starved = cores < _STARVED * self._kept
        tried = max(min(round(cores), self._kept - 1), 1) if starved else min(2 * self._kept, self._most)
        if self._wait > 0 or tried == self._kept:
            return self._kept
        self._pace = pace
        return tried
