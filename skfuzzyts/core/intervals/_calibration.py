"""Calibrated intervals: the size of a method's errors, learnt from its past ones."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._method import EVERYTHING, Origins, State
from skfuzzyts.core._run import Run
from skfuzzyts.core._targets import Targets
from skfuzzyts.core.fuzzy._one_sided import component
from skfuzzyts.core.intervals import _calibration_kernel
from skfuzzyts.core.intervals._laws import Law, SplitTLaw
from skfuzzyts.core.stages._gaps import bridged, count_observed

MAX_ORIGINS = 200
# Errors are expected to grow as this power of the step; that expectation counts as
# much as this many non-overlapping errors.
_GROWTH, _PRIOR_STRENGTH = 0.6, 12.0
# Steps past this one pool their errors with those of the steps just before.
_POOLED_FROM = 12
# A short history understates errors: see `_widening`.
_BASE, _PER_STEP, _PER_SERIES = 0.95, 1.5, 14.0
# How far the side on which past errors fell widens, in logs, if they all fell there.
_SKEW = 0.25
_ENOUGH_ERRORS = 5


def past_origins(batch: Batch) -> Origins:
    """Choose observed times to replay from: all, or a sample that thins out with age."""
    counts = np.minimum(batch.lengths - 1, MAX_ORIGINS)
    rows = np.repeat(np.arange(len(batch)), counts)
    seen = ranges(np.ones_like(counts), counts)
    spare = (batch.lengths - 1 - counts)[rows]
    seen += np.round(spare * np.sqrt(seen / MAX_ORIGINS)).astype(np.int64)
    observed = ~np.isnan(batch.values[batch.starts[rows] + seen - 1])
    return Origins(rows[observed], seen[observed])


def _magnitude(batch: Batch) -> Floats:
    """How far a gapless series has lately been from 0, at every time; never 0 itself."""
    sizes = np.abs(batch.values)
    usual = batch.sums(sizes) / batch.lengths
    least = np.where(usual > 0, usual / 10, 1)
    return component(batch.with_values(sizes), 9, 0) + least[batch.owners]


def _rescaling(
    batch: Batch, origins: Origins, errors: Floats, has_zero: Bools
) -> Floats:
    """Bring each past error to today's level, as far as errors have followed the level.

    That only makes sense where 0 is a true origin, as it is for a floored series.
    """
    if not has_zero.any():
        return np.ones(len(errors))
    rows, sizes = origins.rows, _magnitude(bridged(batch))
    ratio = sizes[batch.stops - 1][rows] / sizes[batch.starts[rows] + origins.seen - 1]
    known = ~np.isnan(errors)
    count, plain, relative, log_ratio = (
        np.bincount(rows[known], terms[known], len(batch))
        for terms in (
            np.ones(len(rows)),
            np.abs(errors),
            np.abs(errors) * ratio,
            np.log(ratio),
        )
    )
    # Laplace log-likelihood of proportional errors over that of constant ones.
    gain = (
        count
        * np.log(
            np.divide(plain, relative, out=np.ones(len(batch)), where=relative > 0)
        )
        + log_ratio
    )
    return ratio ** (has_zero * expit(1 + gain / 4))[rows]


def _first_step(batch: Batch, counts: Ints, totals: Floats, sizes: Floats) -> Floats:
    """The mean one-step error; with too few to go by, at least the mean change."""
    scale = sizes / np.where(totals > 0, totals, 1)
    few = np.flatnonzero(counts < _ENOUGH_ERRORS)
    if len(few):
        part = bridged(batch.take(few).packed())
        changes = np.abs(np.diff(part.values, prepend=0))
        changes[part.starts] = 0
        gaps = np.maximum(count_observed(batch.take(few)) - 1, 1)
        scale[few] = np.maximum(scale[few], part.sums(changes) / gaps)
    return scale


def _lean(rows: Ints, errors: Floats, weights: Floats, n_series: int) -> Floats:
    """Say on which side the large errors fell, from -1 (all below) to 1 (all above)."""
    signed = weights * errors * np.abs(errors)
    total = np.bincount(rows, np.abs(signed), n_series)
    return np.bincount(rows, signed, n_series) / np.where(total > 0, total, 1)


def _widening(counts: Ints, steps: Floats) -> Floats:
    """Allow for parameters fitted to the same few values, and for change yet to be seen."""
    return _BASE * np.sqrt(1 + (_PER_STEP * steps + _PER_SERIES) / counts[:, None])


def learn_calibration(run: Run) -> State:
    """Return the entries that the intervals add to a fitted state."""
    return {}


def error_memory(state: State) -> Ints | int:
    """How many of the latest observed values the intervals are learnt from."""
    return EVERYTHING


def calibrated_law(
    run: Run, past: Run, targets: Targets, points: Floats, floors: Floats
) -> Law:
    """Give ``points``, forecast by ``run``, the distribution of the errors in ``past``."""
    scales = np.array(calibrate(past, int(targets.ahead.max(initial=1))))
    left, right = run.method.refine_scales(run.fit, run.as_fit.train, scales)[
        :, targets.rows, targets.ahead - 1
    ]
    errors = SplitTLaw(np.zeros_like(left), left, right, floors)
    return errors.placed(points, run.factors(targets.rows, targets.ticks), floors)


def calibrate(run: Run, horizon: int) -> tuple[Floats, Floats]:
    """Return the error's scale below and above the forecast, shape (series, horizon).

    The scales are in the units of ``run.adjusted``. They are those of Student's t with
    four degrees of freedom, whose mean absolute value is 1.
    """
    observed, fit = run.adjusted, run.fit
    n_series, origins = len(observed), past_origins(observed)
    rows, seen = origins
    replayed = max(1, min(horizon, int(observed.lengths.max()) - 1))
    every_error = (
        run.past_errors(origins, replayed) if len(rows) else np.empty((0, replayed))
    )
    errors = every_error[:, 0]
    rescale = _rescaling(observed, origins, errors, fit.state["_has_zero"])
    # An origin stands for the stretch of a long series that was passed over for it.
    lengths = observed.lengths[rows]
    weights = np.where(
        lengths > MAX_ORIGINS + 1,
        np.minimum(lengths / seen, lengths / MAX_ORIGINS),
        1.0,
    )

    totals, sizes = np.zeros((2, n_series, replayed))
    _calibration_kernel.error_sums(
        observed.lengths,
        rows,
        seen,
        every_error,
        weights,
        rescale,
        totals,
        sizes,
    )
    known = ~np.isnan(errors)
    scales = np.empty((n_series, horizon))
    scales[:, 0] = _first_step(
        observed,
        np.bincount(rows[known], minlength=n_series),
        totals[:, 0],
        sizes[:, 0],
    )
    steps, counts = np.arange(1.0, horizon + 1), count_observed(observed)
    growth = (steps / np.maximum(steps - 1, 1)) ** _GROWTH
    memory = np.maximum(1 - _POOLED_FROM / steps, 0)
    _calibration_kernel.smooth_scales(
        totals, sizes, counts, growth, memory, _PRIOR_STRENGTH, scales
    )
    scales *= _widening(counts, steps)
    if "_season_leverage" in fit.state:
        # The replay cannot see the error of a season estimated from the same values.
        scales *= np.sqrt(1 + fit.state["_season_leverage"])[:, None]

    recency = weights * ((seen + 1) / lengths) ** 3
    tilt = np.exp(
        _SKEW * _lean(rows, np.nan_to_num(errors * rescale), recency, n_series)
    )[:, None]
    return scales / tilt, scales * tilt
