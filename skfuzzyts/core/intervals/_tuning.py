"""The tuned constants of the intervals. A fit keeps its own copy of them in its state."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._state import Entries, Objects, State, saved


class Tuning(NamedTuple):
    """``docs/benchmarks.md`` says how the values were chosen."""

    # Errors come from this many of the latest values, or cycles if that is more.
    values: int = 2000
    cycles: float = 3.0
    # The most past times to forecast from; more cost time and add little.
    origins: int = 400
    # With fewer one-step errors than this, the mean change is a safer guide.
    enough_errors: int = 5

    # The level is a mean over this many recent values, or this share of all if more;
    # a long series' quicker swings are left to the volatility.
    level_width: int = 9
    level_share: float = 0.2
    # This share of the usual size is added to the level, which may come near 0. For a
    # series that has shrunk, the usual size is that of this latest share of it.
    least_level: float = 0.1
    least_share: float = 0.5
    # The log-odds that errors are proportional to the level, before any evidence, and
    # how much the likelihood counts, given that errors are not independent.
    proportional_odds: float = 1.5
    proportional_evidence: float = 0.25
    # In a series of so many values that went one way with this share of its changes, such
    # as a running total, errors follow the size of the changes instead.
    straight_from: float = 0.7
    pace_from: float = 40.0

    # Errors are expected to grow as this power of the step, a little under a random walk's.
    # A trend's slope is uncertain too, so the power rises by up to `trend_growth` with the
    # share of all changes that went one way. This counts as so many separate errors.
    growth: float = 0.35
    trend_growth: float = 0.7
    growth_strength: float = 12.0
    # Steps past this one pool their mean error with that of the steps just before.
    pooled_from: float = 12.0
    # N values understate the error at step h, since the parameters were fitted to them
    # and change is yet to come: widen by base * sqrt(1 + (per_step h + per_series) / N).
    base: float = 0.93
    per_step: float = 2.5
    per_series: float = 16.0
    # Errors that do not grow with the step show little change to come: h above is
    # multiplied by 1 - settled * (error at step 1) / (error at step h).
    settled: float = 1.0
    # How far the side on which past errors fell widens, in logs, if they all fell there.
    skew: float = 0.25

    # From this many errors on, a series has its own volatility, phases, sides and tails.
    shaped_from: float = 56.0
    # At step h, what step k showed weighs (k / h) ** steps_pooled.
    steps_pooled: float = 1.5
    # Errors h steps ahead are separate once their origins are overlap * h steps apart.
    overlap: float = 0.5
    # Errors and cues count up to these multiples of their mean, so that one cannot rule.
    largest_error: float = 5.0
    largest_cue: float = 4.0
    # A cue whose relative variance is under this, a tenth squared, explains nothing.
    least_variation: float = 0.01
    # The slopes expected of the error on the forecast's size and on the volatility, and
    # the number of separate errors that this expectation is worth.
    size_prior: float = 0.3
    volatility_prior: float = 0.1
    cue_strength: float = 9.0
    # The spans, in steps, of the two means of recent absolute changes.
    quick_volatility: float = 8.0
    slow_volatility: float = 40.0
    # A pattern over the cycle shows once it is this many times its noise.
    phase_doubt: float = 1.5
    # The usual shape counts as this many separate errors against the series' own sides,
    # and as this many against its tails, which are read at this step.
    side_strength: float = 60.0
    tail_strength: float = 30.0
    tail_steps: int = 5
    # The quantiles of past errors that are read: the inner three of a side give its scale,
    # and the outermost against the innermost give the tails.
    levels: tuple[float, ...] = (0.025, 0.05, 0.15, 0.3, 0.7, 0.85, 0.95, 0.975)
    # The degrees of freedom are `most_df` over 1, 2, ... `df_choices`, and `usual_df` until
    # errors show otherwise. Few distinct values keep quantiles cheap; under 3 the variance
    # would say little.
    most_df: float = 48.0
    df_choices: int = 16
    usual_df: float = 4.0
    # Neither a side nor a cue takes the scale under this share of the mean error.
    least_side: float = 0.1
    # The factor on the series' own quantiles; it offsets `base`.
    shaped_base: float = 1.06

    # The variance of a count or an amount over its squared scale, such that a normal
    # distribution has about the 85% interval of Student's t with four degrees of freedom.
    variance_per_scale: float = 1.5
    # The history's own dispersion counts as this many past forecasts.
    dispersion_strength: float = 10.0
    # The mean of a sparse series is itself uncertain and may move: after N values, by a
    # squared coefficient of variation of this over N.
    mean_doubt: float = 30.0
    # An amount keeps Student's t if fewer than this share of values fell short of like
    # forecasts, and the chance of 0 is at most this much more than the floor gives.
    even_share: float = 0.7
    rare_zeros: float = 0.03
    # Counts whose other values average more than this get such zeros as extra ones.
    bulk_size: float = 8.0
    # A count this many standard deviations above 0 has no use for the errors of small ones.
    far_from_zero: float = 6.0
    # Zeros may explain this much of the variance; the rest is that of the other values.
    most_from_zeros: float = 0.95
    # A negative binomial with so little excess dispersion is as good as Poisson's.
    least_excess: float = 1e-6
    # A count's variance lies under its mean only by more than this many standard errors.
    steadiness_doubt: float = 3.0
    # The interval whose width a count or an amount takes over from the scales.
    matched_coverage: float = 0.85

    # Forecasts bend once they are `free_spans` outside the history's range, and stay within
    # `most_spans` of it. A decile is at most `margin_spans` from the forecast, or
    # `margin_share` of the forecast's distance from the range's far end.
    free_spans: float = 1.0
    most_spans: float = 2.0
    margin_spans: float = 1.25
    margin_share: float = 0.5
    # Sparse counts get this share of the first two: their mean is well under their largest.
    sparse_leeway: float = 0.25

    # Paths of a random walk with noise count as this many past errors, and this share
    # of their variance is expected to be the walk's.
    path_strength: float = 10.0
    lasting_share: float = 0.7

    @classmethod
    def of(cls, state: State) -> Tuning:
        """Read them back; series that were fitted together have the same."""
        return cls(**Calibration().reading(state).tuning[0])


@dataclass(frozen=True)
class Calibration(Entries):
    """What the intervals add to a fitted state."""

    # All series have the same dict, which is then held and saved only once.
    tuning: Objects = saved("_interval_tuning")
    cycles: Floats = saved("_error_cycles")

    @classmethod
    def of(cls, batch: Batch, cycles: Floats | float) -> Calibration:
        """Take today's constants, and the stages' `Stage.error_cycles`."""
        tuning = np.full(len(batch), Tuning()._asdict())
        return cls(tuning, np.zeros((len(batch), 2)) + cycles)


def error_cycles(state: State) -> Floats:
    """Two cycles over which each series' errors may vary; 0 for none."""
    return Calibration().reading(state).cycles
