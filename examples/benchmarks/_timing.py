"""Time our code beside a peer, on one thread."""

import time
from collections.abc import Callable
from typing import NamedTuple

from threadpoolctl import threadpool_limits


class Row(NamedTuple):
    """One line of the speed table; times are seconds for the same work."""

    work: str
    peer: str
    ours: float
    theirs: float


def best_time(run: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest of several runs, which is the least disturbed one."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.perf_counter()
            run()
            times.append(time.perf_counter() - start)
    return min(times)
