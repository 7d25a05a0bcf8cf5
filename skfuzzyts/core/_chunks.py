"""Cut a batch into chunks, and fit and predict them with joblib."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from joblib import effective_n_jobs

from skfuzzyts._parallel import Result, run_tasks, shares_memory
from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, State
from skfuzzyts.core._pipeline import Caveats, Pipeline, Prediction
from skfuzzyts.core._stage import DriverNotes

# Values in a chunk: few enough to let Ctrl-C through, and enough that threads seldom wait
# for the GIL.
_CHUNK_VALUES = 500_000


class PipelineKey(NamedTuple):
    """What decides the pipeline that a series gets."""

    grid_id: int
    is_short: bool


class Chunk(NamedTuple):
    """Series of one kind, fitted together. ``fit.train`` is a view of the history."""

    kind: PipelineKey
    rows: Ints
    fit: Fit


class Learner(Protocol):
    """Anything that is fitted a chunk at a time, as a `Pipeline` is."""

    @property
    def chunk_size(self) -> int:
        """The most series in a chunk."""

    def fit(self, batch: Batch) -> State:
        """Learn each series' parameters."""


Pipelines = Callable[[PipelineKey], Pipeline]


def cut(batch: Batch, rows: Ints, chunk_size: int, n_jobs: int | None) -> list[Ints]:
    """Split rows evenly by work, into enough pieces to keep every worker busy."""
    load = np.cumsum(
        np.maximum(batch.stops[rows] - batch.starts[rows], _CHUNK_VALUES / chunk_size)
    )
    workers = effective_n_jobs(n_jobs)
    count = int(np.ceil(load[-1] / _CHUNK_VALUES / workers)) * workers
    edges = np.searchsorted(load, load[-1] * np.arange(1, count) / count, side="right")
    return [piece for piece in np.split(rows, edges) if len(piece)]


def _pieces(
    pipelines: Callable[[PipelineKey], Learner],
    batch: Batch,
    groups: dict[PipelineKey, Ints],
    n_jobs: int | None,
) -> list[tuple[PipelineKey, Ints]]:
    return [
        (kind, piece)
        for kind, rows in groups.items()
        for piece in cut(batch, rows, pipelines(kind).chunk_size, n_jobs)
    ]


def _for_worker(batch: Batch, n_jobs: int | None) -> Batch:
    return batch.packed() if shares_memory(n_jobs) else batch.alone()


def _fit(learner: Learner, batch: Batch) -> State:
    return learner.fit(batch)


def fit_chunks(
    pipelines: Callable[[PipelineKey], Learner],
    batch: Batch,
    groups: dict[PipelineKey, Ints],
    n_jobs: int | None,
    progress: bool,
) -> list[Chunk]:
    """Fit every group of rows; a worker receives a copy of its own series only."""
    pieces = _pieces(pipelines, batch, groups, n_jobs)
    tasks = (
        (pipelines(kind), _for_worker(batch.take(rows), n_jobs))
        for kind, rows in pieces
    )
    states = run_tasks(
        _fit, tasks, len(pieces), n_jobs, "Fitting" if progress else None
    )
    return [
        Chunk(kind, rows, Fit(state, batch.take(rows)))
        for (kind, rows), state in zip(pieces, states, strict=True)
    ]


def map_chunks(
    function: Callable[..., Result],
    pipelines: Pipelines,
    chunks: Sequence[Chunk],
    batch: Batch,
    steps: Ints,
    n_jobs: int | None,
    *arguments: Any,
) -> list[Result]:
    """Call ``function(pipeline, fit, series, steps, *arguments)`` for each chunk.

    ``batch`` is the whole history, and ``steps`` has a row for each instance.
    """

    def tasks() -> Iterator[tuple[Any, ...]]:
        for kind, rows, fit in chunks:
            is_fitted_on = fit.train.values is batch.values
            live = batch.take(rows)
            is_fitted_on &= np.array_equal(live.stops, fit.train.stops)
            train = live if is_fitted_on else fit.train
            if len(chunks) > 1 and not shares_memory(n_jobs):
                # A worker receives its own series only.
                live = live.alone()
                train = live if is_fitted_on else train.alone()
            its_fit = replace(fit, train=train)
            yield pipelines(kind), its_fit, live, steps[rows % len(steps)], *arguments

    return run_tasks(function, tasks(), len(chunks), n_jobs)


def predict_chunks(
    pipelines: Pipelines,
    chunks: Sequence[Chunk],
    batch: Batch,
    steps: Ints,
    spread: bool,
    n_jobs: int | None,
) -> tuple[Prediction, Caveats]:
    """Run `Pipeline.report` over all chunks."""
    reports = map_chunks(
        Pipeline.report, pipelines, chunks, batch, steps, n_jobs, spread
    )
    rows = [chunk.rows for chunk in chunks]
    parts, caveats = zip(*reports, strict=True)
    cut_off, notes = np.zeros(len(batch), dtype=bool), DriverNotes()
    for its_rows, caveat in zip(rows, caveats, strict=True):
        cut_off[its_rows], notes = caveat.cut_off, notes | caveat.drivers
    joined = Prediction.joined(parts, lambda pieces: gather(pieces, rows, len(batch)))
    return joined, Caveats(cut_off, notes)


def forecast_once(
    pipelines: Pipelines,
    batch: Batch,
    groups: dict[PipelineKey, Ints],
    steps: Ints,
    n_jobs: int | None,
) -> Floats:
    """Fit and forecast chunk by chunk, keeping neither the copies nor the fits."""
    pieces = _pieces(pipelines, batch, groups, n_jobs)
    tasks = (
        (
            pipelines(kind),
            _for_worker(batch.take(rows), n_jobs),
            np.tile(steps, (len(rows), 1)),
        )
        for kind, rows in pieces
    )
    forecasts = run_tasks(Pipeline.fit_predict, tasks, len(pieces), n_jobs)
    return gather(forecasts, [rows for _, rows in pieces], len(batch))


def gather(pieces: Sequence[Floats], rows: Sequence[Ints], count: int) -> Floats:
    """Put the chunks' results, (..., series, steps), in the order of the batch."""
    result = np.empty((*pieces[0].shape[:-2], count, pieces[0].shape[-1]))
    for piece, its_rows in zip(pieces, rows, strict=True):
        result[..., its_rows, :] = piece
    return result
