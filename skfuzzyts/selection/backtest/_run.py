"""Run every candidate through a plan: in parallel, cached, and surviving failures."""

from __future__ import annotations

import os
import time
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from pickle import PicklingError
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd
import sktime
from tqdm.auto import tqdm

import skfuzzyts
from skfuzzyts._parallel import ordered_pool
from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.selection.backtest._plan import BacktestPlan
from skfuzzyts.selection.backtest._task import Task, batches_folds, run_task
from skfuzzyts.series._plain import index_to_plain

# Fits in one job, the unit of parallel work and of the cache. They do not depend on the
# number of workers, so neither do the results or the cache's keys.
_FITS_PER_JOB = 10
_BATCHED_FITS_PER_JOB = 100
_SECONDS_BEFORE_PROGRESS = 2


@dataclass
class Backtest:
    """By name: the forecasts in the plan's slots and the run time, or else the error."""

    forecasts: dict[Hashable, Floats] = field(default_factory=dict)
    run_times: dict[Hashable, float] = field(default_factory=dict)
    failures: dict[Hashable, str] = field(default_factory=dict)


class _Job(NamedTuple):
    # A tuple travels inside its Dask task. Other large arguments are scattered to one
    # worker, and lost with it.
    name: Hashable
    forecaster: Any
    strategy: str
    tasks: list[Task]
    memory: joblib.Memory | None
    raises: bool

    @property
    def n_fits(self) -> int:
        return sum(len(task.starts) for task in self.tasks)


def run_backtest(
    forecasters: Mapping[Hashable, Any],
    plan: BacktestPlan,
    strategy: str,
    on_error: str,
    n_jobs: int | None,
    memory: Any,
    progress: bool,
) -> Backtest:
    """Backtest each forecaster; one that fails anywhere keeps no forecasts."""
    memory = _open_cache(memory)
    result = Backtest()
    jobs: list[tuple[_Job, Ints]] = []
    for name, given in forecasters.items():
        forecaster = given.clone()
        cache = memory if memory and _can_be_cached(name, forecaster) else None
        template = _Job(name, forecaster, strategy, [], cache, on_error == "raise")
        jobs += _pack(template, plan)
        result.forecasts[name] = np.empty(plan.slots[-1])
        result.run_times[name] = 0.0

    def calls() -> Iterator[Any]:
        for number, (job, _) in enumerate(jobs):
            if job.name not in result.failures:
                yield joblib.delayed(_attempt)(number, job)

    # Only our own batches leave the GIL; anything else needs processes to gain.
    batched = all(batches_folds(job.forecaster, strategy) for job, _ in jobs)
    prefer = "threads" if batched else "processes"
    pool = ordered_pool(n_jobs, prefer)
    fits = np.cumsum([job.n_fits for job, _ in jobs]).tolist()
    with tqdm(
        desc="Backtest",
        total=fits[-1],
        unit="fit",
        disable=not progress,
        delay=_SECONDS_BEFORE_PROGRESS,
    ) as bar:
        for number, outcome in pool(calls()):
            job, slots = jobs[number]
            bar.update(fits[number] - bar.n)
            if isinstance(outcome, str):
                result.failures.setdefault(job.name, outcome)
            else:
                result.forecasts[job.name][slots] = outcome[0]
                result.run_times[job.name] += outcome[1]
        bar.update(fits[-1] - bar.n)
    for name in result.failures:
        del result.forecasts[name], result.run_times[name]
    return result


def _pack(template: _Job, plan: BacktestPlan) -> Iterator[tuple[_Job, Ints]]:
    """Gather a forecaster's tasks into jobs, each with the slots that it fills."""
    batched = batches_folds(template.forecaster, template.strategy)
    size = _BATCHED_FITS_PER_JOB if batched else _FITS_PER_JOB
    # An update builds on the fit before it, so its folds cannot be parted.
    pieces = list(
        plan.tasks(template.forecaster, size if template.strategy == "refit" else None)
    )
    first = fits = 0
    for end, (task, _) in enumerate(pieces, start=1):
        fits += len(task.starts)
        if fits >= size or end == len(pieces):
            tasks, slots = zip(*pieces[first:end], strict=True)
            yield template._replace(tasks=list(tasks)), np.concatenate(slots)
            first, fits = end, 0


def _attempt(number: int, job: _Job) -> tuple[int, tuple[Floats, float] | str]:
    key = None if job.memory is None else _fingerprint(job)
    run = _run if job.memory is None else job.memory.cache(_run, ignore=["job"])
    try:
        return number, run(key, job)
    except Exception as error:
        if job.raises:
            error.add_note(f"Raised by the candidate {job.name!r}.")
            raise
        notes = getattr(error, "__notes__", [])
        return number, " ".join(
            [f"{type(error).__name__}: {error}", *(f"[{n}]" for n in notes)]
        )


def _run(key: str | None, job: _Job) -> tuple[Floats, float]:
    """Return a job's forecasts and seconds; ``key`` stands for the job in the cache."""
    started = time.perf_counter()
    forecasts = [run_task(job.forecaster, job.strategy, task) for task in job.tasks]
    return np.concatenate(forecasts), time.perf_counter() - started


def _open_cache(memory: Any) -> joblib.Memory | None:
    if isinstance(memory, str | os.PathLike):
        memory = joblib.Memory(os.fspath(memory), verbose=0)
    if not isinstance(memory, joblib.Memory | None):
        raise ValueError(
            f"memory={memory!r} is not valid: use None, a directory or a joblib.Memory."
        )
    if memory is not None:
        # Sets the cache up once; workers that did so together would clear each other's.
        memory.cache(_run, ignore=["job"]).check_call_in_cache(None, None)
    return memory


def _can_be_cached(name: Hashable, forecaster: Any) -> bool:
    try:
        joblib.hash(forecaster)
    except (PicklingError, AttributeError, TypeError) as error:
        warn(
            f"The candidate {name!r} runs without the cache, because it cannot be "
            f"pickled ({error}). Define its functions and classes at module level.",
        )
        return False
    return True


def _dtype_to_plain(dtype: Any) -> Any:
    if isinstance(dtype, pd.CategoricalDtype):
        return np.array(dtype.categories), dtype.ordered
    return str(dtype)


def _fingerprint(job: _Job) -> str:
    """Hash what decides a job's forecasts; pandas' own pickles vary between runs."""

    def contents(data: Any) -> Any:
        if data is None:
            return None
        columns = [
            (name, np.array(one), _dtype_to_plain(one.dtype))
            for name, one in pd.DataFrame(data).items()
        ]
        return index_to_plain(data.index), columns

    tasks = [
        (
            contents(task.y),
            contents(task.X),
            task.starts,
            task.stops,
            task.wanted,
            [tuple(view.clock) for view in task.views],
        )
        for task in job.tasks
    ]
    versions = skfuzzyts.__version__, sktime.__version__
    return joblib.hash([joblib.hash(job.forecaster), job.strategy, tasks, versions])
