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
from skfuzzyts._checks import check_choice, check_n_jobs
from skfuzzyts._parallel import ordered_pool
from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.selection.backtest._plan import BacktestPlan
from skfuzzyts.selection.backtest._task import (
    STRATEGIES,
    Task,
    batches_folds,
    inside,
    run_task,
)
from skfuzzyts.series._plain import index_to_plain

# Fits in one job, the unit of parallel work and of the cache. They do not depend on the
# number of workers, so neither do the results or the cache's keys.
_FITS_PER_JOB = 10
_BATCHED_FITS_PER_JOB = 100
_SECONDS_BEFORE_PROGRESS = 2
_NO_QUANTILES = (
    'It gives no quantiles, which error="pinball" scores. sktime\'s ConformalIntervals '
    "adds them to any forecaster."
)


class RunSettings(NamedTuple):
    """How to run a backtest. With ``per_series``, a failure costs only its series."""

    strategy: str
    on_error: str
    n_jobs: int | None
    memory: Any
    progress: bool
    per_series: bool = False

    def checked(self) -> RunSettings:
        """Refuse an invalid setting."""
        check_choice("strategy", self.strategy, STRATEGIES)
        check_choice("on_error", self.on_error, ["report", "raise"])
        check_n_jobs(self.n_jobs)
        check_choice("progress", self.progress, [True, False])
        check_choice("per_series", self.per_series, [True, False])
        return self


@dataclass
class Backtest:
    """By name: the forecasts in the plan's slots, and the run time.

    ``failed`` marks the series whose forecasts cannot be used, and ``failures`` has the
    first error of each model that has such series.
    """

    forecasts: dict[Hashable, Floats] = field(default_factory=dict)
    run_times: dict[Hashable, float] = field(default_factory=dict)
    failed: dict[Hashable, Bools] = field(default_factory=dict)
    failures: dict[Hashable, str] = field(default_factory=dict)


# Forecasts with the seconds that they took, or an error.
_Outcome = tuple[Floats, float] | str


class _Job(NamedTuple):
    # A tuple travels inside its Dask task. Other large arguments are scattered to one
    # worker, and lost with it.
    name: Hashable
    forecaster: Any
    strategy: str
    tasks: list[Task]
    memory: joblib.Memory | None
    raises: bool
    per_series: bool

    @property
    def n_fits(self) -> int:
        return sum(len(task.starts) for task in self.tasks)


def run_backtest(
    forecasters: Mapping[Hashable, Any], plan: BacktestPlan, settings: RunSettings
) -> Backtest:
    """Backtest each forecaster."""
    strategy, on_error, n_jobs, memory, progress, per_series = settings
    memory, raises = _open_cache(memory), on_error == "raise"
    result = Backtest()
    jobs: list[tuple[_Job, Ints]] = []
    for name, given in forecasters.items():
        forecaster = inside(given.clone())
        result.failed[name] = np.zeros(len(plan.series), dtype=bool)
        if plan.levels and not forecaster.get_tag("capability:pred_int"):
            if raises:
                raise ValueError(f"The candidate {name!r} failed. {_NO_QUANTILES}")
            result.failed[name][:], result.failures[name] = True, _NO_QUANTILES
            continue
        cache = memory if memory and _can_be_cached(name, forecaster) else None
        template = _Job(name, forecaster, strategy, [], cache, raises, per_series)
        jobs += _pack(template, plan)
        result.forecasts[name] = np.empty((plan.slots[-1], 1 + len(plan.levels)))
        result.run_times[name] = 0.0

    def calls() -> Iterator[Any]:
        for number, (job, _) in enumerate(jobs):
            if not result.failed[job.name].all():
                yield joblib.delayed(_attempt)(number, job)

    # Only our own batches leave the GIL; anything else needs processes to gain.
    batched = all(batches_folds(job.forecaster, strategy) for job, _ in jobs)
    prefer = "threads" if batched else "processes"
    pool = ordered_pool(n_jobs, prefer)
    fits = np.cumsum([0, *(job.n_fits for job, _ in jobs)]).tolist()
    with tqdm(
        desc="Backtest",
        total=fits[-1],
        unit="fit",
        disable=not progress,
        delay=_SECONDS_BEFORE_PROGRESS,
    ) as bar:
        for number, outcomes in pool(calls()):
            job, slots = jobs[number]
            bar.update(fits[number + 1] - bar.n)
            # There is one outcome for the job, or one for each task.
            ends = np.cumsum([len(task.wanted) for task in job.tasks])
            parts = np.split(slots, ends[: len(outcomes) - 1])
            for outcome, own in zip(outcomes, parts, strict=True):
                if isinstance(outcome, str):
                    result.failures.setdefault(job.name, outcome)
                    series = np.searchsorted(plan.slots, own, side="right") - 1
                    result.failed[job.name][series if per_series else ...] = True
                else:
                    result.forecasts[job.name][own] = outcome[0]
                    result.run_times[job.name] += outcome[1]
        bar.update(fits[-1] - bar.n)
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


def _attempt(number: int, job: _Job) -> tuple[int, list[_Outcome]]:
    outcome = _outcome(job)
    if isinstance(outcome, str) and job.per_series and len(job.tasks) > 1:
        return number, [_outcome(job._replace(tasks=[task])) for task in job.tasks]
    return number, [outcome]


def _outcome(job: _Job) -> _Outcome:
    key = None if job.memory is None else _fingerprint(job)
    run = _run if job.memory is None else job.memory.cache(_run, ignore=["job"])
    try:
        return run(key, job)
    except Exception as error:
        if job.raises:
            error.add_note(f"Raised by the candidate {job.name!r}.")
            raise
        notes = getattr(error, "__notes__", [])
        return " ".join(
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
            task.levels,
            [tuple(view.style) for view in task.views],
        )
        for task in job.tasks
    ]
    versions = skfuzzyts.__version__, sktime.__version__
    return joblib.hash([joblib.hash(job.forecaster), job.strategy, tasks, versions])
