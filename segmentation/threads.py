"""Spreading work over the cores. It pays for NumPy, numba and compressors, which let go of the interpreter's lock."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from segmentation.progress import Progress, silent

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each thread holds the arrays of one block, so their number bounds the memory.
_MOST_THREADS = 8


def thread_count() -> int:
    """One for each core that this process may use, unless the environment asks for another number."""
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if (asked := os.environ.get(name, "")).isdecimal() and int(asked):
            return min(int(asked), _MOST_THREADS)
    own = getattr(os, "sched_getaffinity", None)
    return min(len(own(0)) if own else os.cpu_count() or 1, _MOST_THREADS)


def in_threads(
    work: Callable[[Item], Result], items: Iterable[Item], count: int, progress: Progress, message: str
) -> Iterator[Result]:
    """Yield ``work(item)`` in order, while the calling thread keeps reporting, and so can be cancelled.

    Only the calling thread draws from ``items``, a few ahead, so they may read files or a database. A cancel does not
    wait for the items under way, so ``work`` must change nothing.
    """
    threads, done = thread_count(), 0
    pool = ThreadPoolExecutor(threads, thread_name_prefix="method")
    try:
        futures = (pool.submit(work, item) for item in items)
        ahead = deque(itertools.islice(futures, 2 * threads))
        while ahead:
            progress(done / count, message)
            while not wait([ahead[0]], timeout=0.5).done:
                progress(done / count, message)
            ahead.extend(itertools.islice(futures, 1))
            yield ahead.popleft().result()
            done += 1
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def mapped(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`in_threads`, for items that take a moment each. With one item or one core, no thread is started."""
    rest = iter(items)
    first = list(itertools.islice(rest, 2))
    if len(first) < 2 or thread_count() < 2:
        return map(work, itertools.chain(first, rest))
    return in_threads(work, itertools.chain(first, rest), 1, silent, "")
