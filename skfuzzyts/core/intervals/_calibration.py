"""Calibrated intervals: the distribution of a model's errors, learnt from its past ones."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.special import stdtrit

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._limits import Limits
from skfuzzyts.core._run import Run
from skfuzzyts.core._state import State
from skfuzzyts.core._targets import Targets
from skfuzzyts.core.intervals import _shape_kernel
from skfuzzyts.core.intervals._distributions import Distribution, SplitT
from skfuzzyts.core.intervals._envelope import widest_margins
from skfuzzyts.core.intervals._errors import PastErrors, measure_errors
from skfuzzyts.core.intervals._sparse import with_kinds
from skfuzzyts.core.intervals._split_distributions import StudentHalf
from skfuzzyts.core.intervals._tuning import Tuning, error_cycles

# For sizing work only; a prediction reads its own `Tuning.origins`.
MAX_ORIGINS = Tuning().origins


def error_memory(state: State) -> Ints:
    """How many of the latest observed values the intervals are learnt from."""
    tuning, longest = Tuning.of(state), error_cycles(state).max(axis=1)
    return np.maximum(tuning.values, (tuning.cycles * longest).astype(np.int64))


def calibrated_distribution(
    run: Run, past: Run, targets: Targets, points: Floats, limits: Limits
) -> Distribution:
    """Give ``points``, forecast by ``run``, the distribution of the errors in ``past``."""
    tuning = Tuning.of(run.state)
    centre, points = limits.hold(points), np.minimum(points, limits.ceilings)
    horizon = int(targets.ahead.max(initial=1))
    if past.adjusted.lengths.max() > tuning.shaped_from:
        horizon = max(horizon, tuning.tail_steps)
    errors = measure_errors(past, horizon, tuning)
    scales, local, df = _shaped(errors, run, targets, points, tuning)
    scales = run.method.refine_scales(run.fit, run.as_fit.train, scales)
    sides = scales.reshape(2, -1).take(
        targets.rows * horizon + targets.ahead - 1, axis=1
    )
    sides *= local * run.factors(targets.rows, targets.ticks)
    decile = StudentHalf(df).reach(0.8)[targets.rows]
    for stage in run.stages:
        margins = stage.least_margins(targets.rows, targets.ticks, points)
        if margins is not None:
            sides = np.maximum(sides, margins / decile)
    widest = widest_margins(run, targets, centre)
    left, right = np.minimum(sides, widest / decile)
    distribution = SplitT(
        centre,
        left,
        right,
        limits.floors,
        df[targets.rows],
        limits.ceilings,
    )
    return with_kinds(distribution, past, errors, targets, widest, tuning)


@cache
def _student_table(
    levels: tuple[float, ...], most_df: float, count: int
) -> tuple[Floats, Floats, Floats]:
    """List the degrees of freedom, and what the kernel's side and tail measures come to."""
    degrees = most_df / np.arange(1, count + 1)
    upper = stdtrit(degrees[:, None], levels[4:])
    return degrees, upper[:, :3].mean(axis=1), upper[:, 3] / upper[:, 0]


def _shaped(
    past: PastErrors, run: Run, targets: Targets, points: Floats, tuning: Tuning
) -> tuple[Floats, Floats, Floats]:
    """Return the scales (2, series, horizon), each target's factor on them, and the df."""
    series = past.series
    degrees, reaches, ratios = _student_table(
        tuning.levels, tuning.most_df, tuning.df_choices
    )
    usual = int(np.flatnonzero(degrees == tuning.usual_df)[0])
    sides = np.empty((2, *past.sizes.shape))
    sides[0], sides[1] = 1 / past.tilts[:, None], past.tilts[:, None]
    local, tails = np.ones(len(points)), np.zeros((len(series), 2))
    _shape_kernel.shape_errors(
        series.values,
        series.starts,
        series.stops,
        series.first,
        run.kind.has_zero.view(np.uint8),
        error_cycles(run.state),
        past.edges,
        past.seen,
        past.paths,
        past.errors,
        past.rescale,
        past.weights,
        np.searchsorted(targets.rows, np.arange(len(series) + 1)),
        targets.ahead,
        targets.ticks,
        np.ascontiguousarray(points),
        np.array(tuning.levels),
        reaches[usual],
        tuning._asdict(),
        sides,
        local,
        tails,
    )
    ratio, separate = tails.T
    own = np.interp(ratio, ratios, np.arange(len(ratios)))
    trust = separate / (separate + tuning.tail_strength)
    chosen = np.rint(usual + trust * (own - usual)).astype(np.int64)
    sides *= past.sizes * (reaches[usual] / reaches[chosen])[:, None]
    # What is not known about one step is not known about the next either.
    shaped = np.flatnonzero(separate)
    sides[:, shaped] = np.maximum.accumulate(sides[:, shaped], axis=2)
    return sides, local, degrees[chosen]
