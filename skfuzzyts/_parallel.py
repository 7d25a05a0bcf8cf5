"""Hand tasks to joblib, in order, with an optional progress bar."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend
from tqdm.auto import tqdm

Result = TypeVar("Result")


def _call(task: tuple[Any, ...]) -> Any:
    # One tuple, because joblib scatters large arguments to a Dask worker, and scattered
    # data is lost with the worker; a tuple travels with its task and can be run again.
    return task[0](*task[1:])


def streams(prefer: str = "threads") -> bool:
    """Whether the backend hands over results while other tasks are still to be drawn."""
    return bool(get_active_backend(prefer=prefer)[0].supports_return_generator)


def ordered_pool(n_jobs: int | None, prefer: str) -> Parallel:
    """Make a pool that yields results in order, as they come if the backend can."""
    return Parallel(
        n_jobs,
        prefer=prefer,
        return_as="generator" if streams(prefer) else "list",
        batch_size=1,
    )


def shares_memory(n_jobs: int | None, prefer: str = "threads") -> bool:
    """Whether `run_tasks` will work in this process, so that nothing has to be sent."""
    backend = get_active_backend(prefer=prefer)[0]
    return effective_n_jobs(n_jobs) == 1 or getattr(
        backend, "supports_sharedmem", False
    )


def run_tasks(
    function: Callable[..., Result],
    tasks: Iterable[tuple[Any, ...]],
    total: int,
    n_jobs: int | None,
    progress: str | None = None,
    on_result: Callable[[Result], int] = lambda _: 1,
    prefer: str = "threads",
) -> list[Result]:
    """Call ``function(*task)`` for each task; ``progress`` labels a bar.

    ``on_result`` is shown each result as it comes, and says how much of ``total`` it is.

    Threads are the default because the kernels drop the GIL; a backend chosen with
    ``joblib.parallel_config`` overrules ``prefer``. Tasks are drawn lazily, so a generator
    keeps only a few chunks in memory.
    """
    results: Iterable[Result]
    if total == 1 or effective_n_jobs(n_jobs) == 1:
        results = (function(*task) for task in tasks)
    else:
        pool = ordered_pool(n_jobs, prefer)
        results = pool(delayed(_call)((function, *task)) for task in tasks)
    finished = []
    bar = tqdm(desc=progress, total=total, miniters=1) if progress else None
    with nullcontext() if bar is None else bar:
        for result in results:
            finished.append(result)
            count = on_result(result)
            if bar is not None:
                bar.update(count)
    return finished
