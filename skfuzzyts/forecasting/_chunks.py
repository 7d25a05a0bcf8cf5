"""Cut a batch into chunks, and fit and predict them with joblib."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from joblib import effective_n_jobs

from skfuzzyts._parallel import run_tasks
from skfuzzyts.fuzzy._batch import Batch, Floats, Ints
from skfuzzyts.fuzzy._method import Fit
from skfuzzyts.fuzzy._pipeline import Pipeline

# Values in a chunk: few enough to stay in cache and to let Ctrl-C through.
_CHUNK_VALUES = 250_000


class Kind(NamedTuple):
    """What decides the pipeline that a series gets."""

    grid_id: int
    is_short: bool


class Chunk(NamedTuple):
    """Series of one kind, fitted together. ``fit.train`` is a view of the history."""

    kind: Kind
    rows: Ints
    fit: Fit


Pipelines = Callable[[Kind], Pipeline]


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
    pipelines: Pipelines, batch: Batch, groups: dict[Kind, Ints], n_jobs: int | None
) -> list[tuple[Kind, Ints]]:
    return [
        (kind, piece)
        for kind, rows in groups.items()
        for piece in cut(batch, rows, pipelines(kind).method.chunk_size, n_jobs)
    ]


def fit_chunks(
    pipelines: Pipelines,
    batch: Batch,
    groups: dict[Kind, Ints],
    n_jobs: int | None,
    progress: bool,
) -> list[Chunk]:
    """Fit every group of rows; a worker receives a copy of its own series only."""
    pieces = _pieces(pipelines, batch, groups, n_jobs)
    tasks = ((pipelines(kind), batch.take(rows).packed()) for kind, rows in pieces)
    states = run_tasks(
        Pipeline.fit, tasks, len(pieces), n_jobs, "Fitting" if progress else None
    )
    return [
        Chunk(kind, rows, Fit(state, batch.take(rows)))
        for (kind, rows), state in zip(pieces, states, strict=True)
    ]


def predict_chunks(
    pipelines: Pipelines,
    chunks: Sequence[Chunk],
    batch: Batch,
    steps: Ints,
    spread: bool,
    n_jobs: int | None,
) -> Floats:
    """Run `Pipeline.predict` over all chunks; ``steps`` has a row for each instance."""

    def tasks() -> Iterator[tuple[Any, ...]]:
        for kind, rows, (state, train) in chunks:
            fit = Fit(state, train.packed())
            live = (
                fit.train if train.values is batch.values else batch.take(rows).packed()
            )
            yield pipelines(kind), fit, live, steps[rows % len(steps)], spread

    pieces = run_tasks(Pipeline.predict, tasks(), len(chunks), n_jobs)
    return _gather(pieces, [chunk.rows for chunk in chunks], len(batch))


def forecast_once(
    pipelines: Pipelines,
    batch: Batch,
    groups: dict[Kind, Ints],
    steps: Ints,
    n_jobs: int | None,
) -> Floats:
    """Fit and forecast chunk by chunk, keeping neither the copies nor the fits."""
    pieces = _pieces(pipelines, batch, groups, n_jobs)
    tasks = (
        (pipelines(kind), batch.take(rows).packed(), np.tile(steps, (len(rows), 1)))
        for kind, rows in pieces
    )
    forecasts = run_tasks(Pipeline.fit_predict, tasks, len(pieces), n_jobs)
    return _gather(forecasts, [rows for _, rows in pieces], len(batch))


def _gather(pieces: list[Floats], rows: list[Ints], count: int) -> Floats:
    result = np.empty((*pieces[0].shape[:-2], count, pieces[0].shape[-1]))
    for piece, its_rows in zip(pieces, rows, strict=True):
        result[..., its_rows, :] = piece
    return result
