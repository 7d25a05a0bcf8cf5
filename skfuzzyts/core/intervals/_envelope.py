"""Keep forecasts and deciles near what a series has shown, unless its trend leads away.

Distances are in spans: from the series' lowest value, or from 0 if that is its origin, to
its highest. A fit without the entries of `learn_limits` is not held.
"""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._limits import bent, shown_range
from skfuzzyts.core._method import Origins
from skfuzzyts.core._run import Run
from skfuzzyts.core._targets import Targets
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.core.intervals._tuning import Tuning, error_cycles


def within_envelope(run: Run, targets: Targets, points: Floats) -> Floats:
    """Bend the forecasts that lie far outside the history's range back towards it."""
    if (shown := shown_range(run)) is None:
        return points
    tuning = Tuning.of(run.state)
    low, high = _from_origin(run, *shown)[:, targets.rows]
    span, is_rare = high - low, run.kind.is_sparse & run.kind.is_counts
    leeway = np.where(is_rare[targets.rows], tuning.sparse_leeway, 1)
    free, most = leeway * tuning.free_spans, leeway * tuning.most_spans
    is_far = np.maximum(points - high, low - points) > free * span
    if not is_far.any():
        return points
    span[is_far] *= 1 + _spans_of_trend(
        run, targets.rows[is_far], targets.ahead[is_far]
    )
    free, most = (1 + free) * span, (1 + most) * span
    points = bent(points, low + free, low + most)
    return -bent(-points, free - high, most - high)


def widest_margins(run: Run, targets: Targets, points: Floats) -> Floats:
    """How far the first and the last decile may lie from ``points``."""
    if (shown := shown_range(run)) is None:
        return np.full(len(points), np.inf)
    tuning = Tuning.of(run.state)
    low, high = _from_origin(run, *shown)[:, targets.rows]
    # Over more steps than it was seen for, a random walk outgrows its range.
    walk = np.sqrt(np.maximum(targets.ahead / run.measured.lengths[targets.rows], 1))
    travelled = np.maximum(points - low, high - points)
    return walk * np.maximum(
        tuning.margin_spans * (high - low), tuning.margin_share * travelled
    )


def _from_origin(run: Run, low: Floats, high: Floats) -> Floats:
    return np.array([np.where(run.kind.has_zero, np.minimum(low, 0), low), high])


def _spans_of_trend(run: Run, rows: Ints, ahead: Ints) -> Floats:
    """How far the method's own forecast leaves the range of what the method was given."""
    found = survey(run.adjusted)
    low, high = _from_origin(run, found.lowest, found.highest)
    # The highest value may be a whole cycle old.
    cycles = np.minimum(error_cycles(run.state).max(axis=1), run.adjusted.lengths)
    ahead = ahead + cycles[rows].astype(np.int64)
    rows, places = np.unique(rows, return_inverse=True)
    low, high, ends = low[rows], high[rows], Origins(rows, run.adjusted.lengths[rows])
    paths = run.method.forecast(run.fit, run.as_fit.train, ends, int(ahead.max()))
    beyond = np.maximum(paths - high[:, None], low[:, None] - paths).clip(0)
    beyond /= np.where(high > low, high - low, np.inf)[:, None]
    return np.maximum.accumulate(beyond, axis=1)[places, ahead - 1]
