"""Time our code beside a peer, on one thread."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits


class Row(NamedTuple):
    """One line of the speed table; times are seconds for the same work."""

    work: str
    peer: str
    ours: float
    theirs: float
    plain: float = float("nan")  # One sum over the same data; see `plain_pass`.


def best_time(run: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest of several runs, which is the least disturbed one."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.perf_counter()
            run()
            times.append(time.perf_counter() - start)
    return min(times)


def in_turns(*jobs: Callable[[], object], rounds: int = 3) -> np.ndarray:
    """Return each job's best time; in turns, so that a slow spell of the machine hits all."""
    return np.min([[best_time(job, 1) for job in jobs] for _ in range(rounds)], axis=0)


def plain_pass(data) -> float:
    """Time one sum over some numbers, which no forecast of them can beat."""
    values = np.ascontiguousarray(data, dtype=np.float64)
    return best_time(values.sum, repeats=50)
