"""One thread setting for torch, BLAS and harlab's kernels.

The kernels release the GIL and run in a plain thread pool. numba's own parallel mode is avoided: it
aborts in forked workers and resets torch's thread count.
"""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

from harlab.errors import check_count

Job = TypeVar("Job")
Result = TypeVar("Result")


def thread_count() -> int:
    """``OMP_NUM_THREADS`` if it is set, as launchers do, else the cores that this process may use."""
    stated = os.environ.get("OMP_NUM_THREADS", "")
    if stated.isdigit() and int(stated) > 0:
        return int(stated)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def set_threads(n: int) -> None:
    from threadpoolctl import threadpool_limits

    check_count("threads", n)
    os.environ["OMP_NUM_THREADS"] = os.environ["POLARS_MAX_THREADS"] = str(n)
    threadpool_limits(n)
    if "torch" in sys.modules:
        sys.modules["torch"].set_num_threads(n)


def in_threads(work: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
    """Yield ``work(job)`` in order. Only a few jobs run ahead, which bounds memory and lets Ctrl-C act."""
    jobs, n = iter(jobs), thread_count()
    first = list(islice(jobs, 2))
    if n == 1 or len(first) < 2:
        yield from map(work, chain(first, jobs))
        return
    with ThreadPoolExecutor(n) as pool:
        pending: deque[Future[Result]] = deque()
        for job in chain(first, jobs):
            pending.append(pool.submit(work, job))
            if len(pending) > 2 * n:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
