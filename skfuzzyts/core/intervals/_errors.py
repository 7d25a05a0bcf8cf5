"""A fitted model's forecasts from past times, and their errors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Origins
from skfuzzyts.core._run import Run
from skfuzzyts.core.cleaning._gaps import bridged, count_observed
from skfuzzyts.core.intervals import _scale_kernel
from skfuzzyts.core.intervals._tuning import Tuning


class PastErrors(NamedTuple):
    """Series ``i`` was forecast from the origins ``edges[i]:edges[i + 1]``."""

    series: Batch  # Adjusted, and without gaps.
    edges: Ints
    seen: Ints
    paths: Floats  # (origins, steps), in the series' own units.
    errors: Floats  # Alike, in the units of `series`; NaN where unknown.
    rescale: Floats  # What brings an origin's errors to today's level.
    weights: Floats  # How many times an origin stands for.
    sizes: Floats  # (series, horizon): the absolute error to expect.
    tilts: Floats  # By how much each series' errors lean upwards, as a factor.


def past_origins(batch: Batch, most: int) -> tuple[Origins, Ints]:
    """Choose observed times, all or a sample that thins out with age; also their edges."""
    rows, seen = np.empty((2, np.minimum(batch.lengths - 1, most).sum()), np.int64)
    edges = np.empty(len(batch) + 1, dtype=np.int64)
    _scale_kernel.choose_origins(
        batch.values, batch.starts, batch.stops, most, rows, seen, edges
    )
    return Origins(rows[: edges[-1]], seen[: edges[-1]]), edges


def measure_errors(run: Run, horizon: int, tuning: Tuning) -> PastErrors:
    """Forecast up to ``horizon`` steps from past times, and average the errors by step."""
    adjusted = run.adjusted
    origins, edges = past_origins(adjusted, tuning.origins)
    steps = max(1, min(horizon, int(adjusted.lengths.max()) - 1))
    paths = errors = np.empty((0, steps))
    if edges[-1]:
        paths = np.ascontiguousarray(run.replay(origins, steps))
        errors = run.errors_of(origins, paths)
    series = bridged(adjusted)
    rescale, weights = np.empty((2, edges[-1]))
    sizes, tilts = np.empty((len(series), horizon)), np.empty(len(series))
    _scale_kernel.mean_errors(
        series.values,
        series.starts,
        series.stops,
        series.lengths if series is adjusted else count_observed(adjusted),
        run.kind.has_zero.view(np.uint8),
        edges,
        origins.seen,
        errors,
        tuning._asdict(),
        rescale,
        weights,
        sizes,
        tilts,
    )
    sizes *= np.sqrt(1 + np.reshape(run.hidden_variance(), (-1, 1)))
    return PastErrors(
        series, edges, origins.seen, paths, errors, rescale, weights, sizes, tilts
    )
