"""Cut a batch into chunks, and fit and predict them with joblib."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import numpy as np
from joblib import effective_n_jobs

from skfuzzyts._parallel import Result, run_tasks, shares_memory, streams
from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Caveats, Pipeline, Prediction
from skfuzzyts.core._stage import DriverNotes
from skfuzzyts.core._state import State

# The most values in a chunk: enough that threads seldom wait for the GIL.
_CHUNK_VALUES = 500_000
# A value costs from nanoseconds to a tenth of a millisecond. So a fit starts with few,
# and sizes each chunk by the last one's pace to take this many seconds, in which the
# progress bar moves and Ctrl-C is heard. No result depends on the chunks.
_FIRST_VALUES, _SECONDS, _GROWTH = 12_000, 0.7, 16
# With fewer, the cost of a chunk itself could pass for slowness.
_FEWEST_VALUES = 5000
# Processes take seconds to start, which pays from about this many series fitted in Python.
_WORTH_PROCESSES = 100


class PipelineKey(NamedTuple):
    """What decides the pipeline that a series gets."""

    grid_id: int
    is_short: bool
    is_new: bool = False  # A short series that borrows from its panel.


class Chunk(NamedTuple):
    """Series of one kind, fitted together. ``fit.train`` is a view of the history."""

    kind: PipelineKey
    rows: Ints
    fit: Fit


def by_grid(grid_ids: Ints, is_wanted: Bools) -> dict[PipelineKey, Ints]:
    """Group the wanted series, none of them short."""
    return {
        PipelineKey(number, False): np.flatnonzero(is_wanted & (grid_ids == number))
        for number in np.unique(grid_ids[is_wanted]).tolist()
    }


class Fittable(Protocol):
    """Anything that is fitted a chunk at a time, as a `Pipeline` is."""

    @property
    def chunk_size(self) -> int:
        """The most series in a chunk."""

    def fit(self, batch: Batch) -> State:
        """Learn each series' parameters."""


Pipelines = Callable[[PipelineKey], Pipeline]


def _load(batch: Batch, rows: Ints, chunk_size: int) -> Floats:
    """Add up the rows' work, in values."""
    lengths = batch.stops[rows] - batch.starts[rows]
    return np.cumsum(np.maximum(lengths, _CHUNK_VALUES / chunk_size))


def cut(batch: Batch, rows: Ints, chunk_size: int, n_jobs: int | None) -> list[Ints]:
    """Split rows evenly by work, into enough pieces to keep every worker busy."""
    load = _load(batch, rows, chunk_size)
    workers = effective_n_jobs(n_jobs)
    count = int(np.ceil(load[-1] / _CHUNK_VALUES / workers)) * workers
    edges = np.searchsorted(load, load[-1] * np.arange(1, count) / count, side="right")
    return [piece for piece in np.split(rows, edges) if len(piece)]


def _preferred_workers(parts: Iterable[tuple[Fittable, Batch]]) -> str:
    """Threads cost nothing to start, but only the kernels can use more than one."""
    count = sum(
        stage.count_in_python(batch)
        for learner, batch in parts
        if isinstance(learner, Pipeline)
        for stage in learner.stages
    )
    return "processes" if count >= _WORTH_PROCESSES else "threads"


class _Pacer:
    """Cuts groups of rows into pieces as they are needed, by the time that others took."""

    def __init__(self, batch: Batch, n_jobs: int | None) -> None:
        self.batch, self.workers = batch, effective_n_jobs(n_jobs)
        self.gets_feedback = self.workers == 1 or streams()
        self.sizes: dict[PipelineKey, float] = {}

    def pieces(
        self, kind: PipelineKey, rows: Ints, chunk_size: int
    ) -> Iterator[tuple[Ints, float]]:
        """Yield each piece with its work."""
        load, workers = _load(self.batch, rows, chunk_size), self.workers
        if not self.gets_feedback:  # No pace is known until all are done.
            for piece in cut(self.batch, rows, chunk_size, workers):
                yield piece, 1.0
            return
        start, done = 0, 0.0
        while start < len(rows):
            # Shorter towards the end, so that the workers finish together.
            share = max(
                (load[-1] - done) / workers, min(load[-1] / workers, _FIRST_VALUES)
            )
            size = min(self.sizes.get(kind, _FIRST_VALUES), share, _CHUNK_VALUES)
            stop = min(int(load.searchsorted(done + size)) + 1, len(rows))
            yield rows[start:stop], load[stop - 1] - done
            start, done = stop, load[stop - 1]

    def record(self, kind: PipelineKey, work: float, seconds: float) -> None:
        """Take note of how long a piece took."""
        size = work * min(_SECONDS / max(seconds, 1e-9), _GROWTH)
        self.sizes[kind] = max(size, _FEWEST_VALUES)


def _timed(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    start = perf_counter()
    return function(*arguments), perf_counter() - start


def _in_pieces(
    function: Callable[..., Result],
    pipelines: Callable[[PipelineKey], Fittable],
    batch: Batch,
    groups: dict[PipelineKey, Ints],
    n_jobs: int | None,
    progress: str | None,
    *arguments: Any,
) -> list[tuple[PipelineKey, Ints, Result]]:
    """Call ``function(pipeline, series, *arguments)`` on a copy of each piece's series."""
    pacer, total = _Pacer(batch, n_jobs), sum(map(len, groups.values()))
    drawn, done = deque[tuple[PipelineKey, Ints, float]](), []
    prefer = _preferred_workers(
        (pipelines(kind), batch.take(rows)) for kind, rows in groups.items()
    )
    # Here, as other threads draw the tasks, and do not see joblib's settings.
    pack = Batch.packed if shares_memory(n_jobs, prefer) else Batch.alone

    def tasks() -> Iterator[tuple[Any, ...]]:
        for kind, rows in groups.items():
            for piece, work in pacer.pieces(kind, rows, pipelines(kind).chunk_size):
                drawn.append((kind, piece, work))
                yield function, pipelines(kind), pack(batch.take(piece)), *arguments

    def take_in(timed: tuple[Result, float]) -> int:
        kind, rows, work = drawn.popleft()
        pacer.record(kind, work, timed[1])
        done.append((kind, rows, timed[0]))
        return len(rows)

    run_tasks(_timed, tasks(), total, n_jobs, progress, take_in, prefer)
    return done


def _fit(learner: Fittable, batch: Batch) -> State:
    return learner.fit(batch)


def fit_chunks(
    pipelines: Callable[[PipelineKey], Fittable],
    batch: Batch,
    groups: dict[PipelineKey, Ints],
    n_jobs: int | None,
    progress: bool,
) -> list[Chunk]:
    """Fit every group of rows; a worker receives a copy of its own series only."""
    label = "Fitting" if progress else None
    return [
        Chunk(kind, rows, Fit(state, batch.take(rows)))
        for kind, rows, state in _in_pieces(
            _fit, pipelines, batch, groups, n_jobs, label
        )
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
    prefer = _preferred_workers((pipelines(kind), fit.train) for kind, _, fit in chunks)
    is_sent = len(chunks) > 1 and not shares_memory(n_jobs, prefer)

    def tasks() -> Iterator[tuple[Any, ...]]:
        for kind, rows, fit in chunks:
            is_fitted_on = fit.train.values is batch.values
            live = batch.take(rows)
            is_fitted_on &= np.array_equal(live.stops, fit.train.stops)
            train = live if is_fitted_on else fit.train
            if is_sent:
                # A worker receives its own series only.
                live = live.alone()
                train = live if is_fitted_on else train.alone()
            its_fit = replace(fit, train=train)
            yield pipelines(kind), its_fit, live, steps[rows % len(steps)], *arguments

    return run_tasks(function, tasks(), len(chunks), n_jobs, prefer=prefer)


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
    _, rows, forecasts = zip(
        *_in_pieces(_fit_predict, pipelines, batch, groups, n_jobs, None, steps),
        strict=True,
    )
    return gather(forecasts, rows, len(batch))


def _fit_predict(pipeline: Pipeline, batch: Batch, steps: Ints) -> Floats:
    return pipeline.fit_predict(batch, np.tile(steps, (len(batch), 1)))


def gather(pieces: Sequence[Floats], rows: Sequence[Ints], count: int) -> Floats:
    """Put the chunks' results, (..., series, steps), in the order of the batch."""
    result = np.empty((*pieces[0].shape[:-2], count, pieces[0].shape[-1]))
    for piece, its_rows in zip(pieces, rows, strict=True):
        result[..., its_rows, :] = piece
    return result
