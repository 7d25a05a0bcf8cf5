"""The automatic forecaster's blend of fuzzy forecasts, weighted by their past errors."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, Method, Origins
from skfuzzyts.core._state import Entries, State, constants, saved
from skfuzzyts.core._statistics import lag_one_autocorrelation, normalised, soft_choice
from skfuzzyts.methods.blend import _blend_kernel, _level_kernel
from skfuzzyts.methods.blend._growth import find_growth
from skfuzzyts.methods.credibility._credibility import QUARTILES, Credibility, at_lags

# Each member's relative weight before any evidence; that of growth is multiplied by its odds.
MEMBERS = {
    "level": 0.30,
    "half trend": 0.20,
    "FFkM": 0.08,
    "recent slope": 0.14,
    "lasting slope": 0.14,
    "return to mean": 0.2,
    "steady growth": 0.02,
    "return to recent mean": 0.3,
}
GROWTH = list(MEMBERS).index("steady growth")
# A series that has gone straight, with little back and forth, is likely to go on. So much is
# added to the logs of those weights for each unit of `_straightness` over the usual one.
_LEANINGS, _USUAL_STRAIGHTNESS = (-1.5, 0, 1.5, 1.5, 0, -3, 0, -3), 0.2
# The width of the recent mean, and the share of a departure from it that a step leaves.
MEAN_WIDTH, FADING = 30, 0.8
# Widths grow by about a half, so that neighbours differ but no level falls between.
LEVEL_WIDTHS = (1, 2, 3, 4, 6, 9, 14, 24, 48)
# For the recent and the lasting slope: the width, and the share kept from step to step.
SLOPE_WIDTHS = (5, 96)
DAMPING = (0.95, 0.95)
# Or a slope lasts for a multiple of the steps that the series has gone straight, if that is
# longer. The multiple rises between two lengths, since a few decades of years say too little.
_LASTING = (50, 100), (0.0, 4.0)
# The share of the long-run slope that the level is taken to follow.
TREND_SHARE = 0.5
# The long run is four years of days. Its bound lets a forecast skip all older values.
LINE_WINDOW = 1461
# Errors of neighbouring origins overlap, and members were not made to be the truth, so
# n errors at step h count as this times sqrt(n / h) independent ones.
_EVIDENCE = 0.5
# Slopes from the first few values are noise, so errors count from this time on.
_FIRST_SCORED = 3
# Errors under this share of the worst member's are rounding.
_EXACT = 1e-12
# This much is taken off each width's weight, so that hopeless ones cost no time.
_NEGLIGIBLE = 1e-3
# Members are scored at the steps 1, 2, 4, ... up to this share of the length, in bounds.
_SCORED_SHARE, _SCORED_BOUNDS = 1 / 8, (8, 256)


@dataclass(frozen=True)
class BlendState(Entries):
    """What the blend has learnt of each series, with its copy of the constants above."""

    weights: Floats = saved("weights")  # By member.
    slope: Floats = saved("_slope")
    # The autocorrelation of the departures from the long-run line.
    persistence: Floats = saved("_persistence")
    level_widths: Ints = saved("_level_widths")
    level_weights: Floats = saved("_level_weights")
    slope_widths: Ints = saved("_slope_widths")
    damping: Floats = saved("_damping")
    trend_share: Floats = saved("_trend_share")
    line_window: Ints = saved("_line_window")
    mean_width: Ints = saved("_mean_width")
    fading: Floats = saved("_fading")
    # See `Growth`; the weights are those of the level's widths.
    growth_rate: Floats = saved("_growth_rate")
    growth_reach: Floats = saved("_growth_reach")
    growth_weights: Floats = saved("_growth_weights")


def _long_run(batch: Batch, window: Ints | int) -> Batch:
    """The last ``window`` values of each series; packed, if the batch is."""
    if np.all(batch.lengths <= window):
        return batch
    starts = np.maximum(batch.starts, batch.stops - window)
    return batch.narrowed(starts, batch.stops).packed()


def _width_weights(batch: Batch, drifts: Floats) -> Floats:
    """Weigh the level's widths by the Gaussian likelihood of their one-step errors."""
    losses = np.empty((len(batch), len(LEVEL_WIDTHS)))
    _level_kernel.level_losses(
        batch.values, batch.starts, batch.stops, np.array(LEVEL_WIDTHS), drifts, losses
    )
    weights = np.maximum(soft_choice(losses, (batch.lengths - 1) / 2) - _NEGLIGIBLE, 0)
    return weights / weights.sum(axis=1, keepdims=True)


def _straightness(batch: Batch) -> tuple[Floats, Floats]:
    """The distance from the first value to the last, over the way that the series went.

    Second is the number of equal steps, all one way, that would be as convincing.
    """
    changes = np.diff(batch.values, prepend=0)
    changes[batch.starts] = 0
    way = batch.sums(np.abs(changes))
    changes /= np.repeat(np.where(way > 0, way, 1), batch.lengths)
    straightness = np.abs(batch.sums(changes))
    return straightness, straightness**2 / np.where(way > 0, batch.sums(changes**2), 1)


def _members(state: BlendState, batch: Batch) -> _blend_kernel.Members:
    return _blend_kernel.Members(batch.values, batch.starts, batch.stops, state)


def _log_likelihoods(state: BlendState, batch: Batch, long_run: Batch) -> Floats:
    """How well each member has forecast each series, (series, members)."""
    reach = np.clip(_SCORED_SHARE * batch.lengths, *_SCORED_BOUNDS)
    steps = 2 ** np.arange(int(reach.max()).bit_length())
    counts = np.maximum(batch.lengths[:, None] - _FIRST_SCORED - steps, 0)
    evidence = _EVIDENCE * np.sqrt(counts / steps) * (steps <= reach[:, None])
    # One long series must not make all the others pay for its further steps.
    changes, is_far = np.zeros(evidence.shape), steps > _SCORED_BOUNDS[0]
    changes[:, ~is_far] = at_lags(long_run, QUARTILES, steps[~is_far]).expected
    if is_far.any():
        rows = reach >= steps[is_far][0]
        far = at_lags(long_run.take(rows), QUARTILES, steps[is_far])
        changes[np.ix_(rows, is_far)] = far.expected
    for half, whole in zip(changes.T, changes.T[1:], strict=False):
        np.copyto(whole, 2 * half, where=np.isnan(whole))
    found = np.zeros((len(batch), len(MEMBERS)))
    _members(state, batch).log_likelihoods(
        steps, changes, evidence, _FIRST_SCORED, _EXACT, found
    )
    return found


@dataclass(frozen=True)
class Blend(Method):
    """Eight forecasts from a fuzzy level, averaged with weights that follow the evidence."""

    # Whether 0 may be a true origin, without which a percentage means nothing.
    has_origin: bool = field(default=True, kw_only=True)

    def fit(self, batch: Batch) -> State:
        """Weigh the level's widths by one-step errors, then the members by longer ones."""
        long_run = _long_run(batch, LINE_WINDOW)
        deviations, slopes = np.empty_like(long_run.values), np.empty(len(batch))
        _level_kernel.last_line(
            long_run.values, long_run.starts, long_run.stops, deviations, slopes
        )
        persistence = lag_one_autocorrelation(long_run, deviations)
        level_weights = _width_weights(batch, TREND_SHARE * slopes)
        straightness, steady_steps = _straightness(long_run)
        lasts = straightness * steady_steps * np.interp(long_run.lengths, *_LASTING)
        state = BlendState(
            slope=slopes,
            persistence=np.clip(persistence, 0, 1),
            level_weights=level_weights,
            growth_weights=level_weights.copy(),
            damping=np.maximum(DAMPING, 1 - 1 / np.maximum(lasts, 1)[:, None]),
            **constants(batch, level_widths=LEVEL_WIDTHS, slope_widths=SLOPE_WIDTHS),
            **constants(batch, trend_share=TREND_SHARE, line_window=LINE_WINDOW),
            **constants(batch, mean_width=MEAN_WIDTH, fading=FADING),
            **constants(batch, growth_rate=0.0, growth_reach=1.0),
        )
        growth = find_growth(long_run) if self.has_origin else None
        if growth is not None:
            rows, rates, reach, log_odds, share, misses = growth
            state.growth_rate[rows], state.growth_reach[rows] = rates, reach
            state.growth_weights[rows] = _width_weights(misses, 0 * rates)
        log_weights = _log_likelihoods(state, batch, long_run)
        log_weights += np.log(list(MEMBERS.values()))
        log_weights += np.outer(straightness - _USUAL_STRAIGHTNESS, _LEANINGS)
        grows = np.zeros(len(batch))
        if growth is not None:
            log_weights[rows, GROWTH] += log_odds
            grows[rows] = share * normalised(log_weights[rows])[:, GROWTH]
        log_weights[:, GROWTH] = -np.inf
        weights = normalised(log_weights) * (1 - grows[:, None])
        weights[:, GROWTH] = grows
        return replace(state, weights=weights).entries()

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Average the members' forecasts."""
        weights = BlendState().reading(fit.state).weights
        return _weighted(fit, batch, origins, horizon, weights)

    def memory(self, state: State) -> Ints | int:
        """The long run, which is longer than every width."""
        return BlendState().reading(state).line_window

    def member_forecasts(self, fit: Fit, batch: Batch, horizon: int) -> Floats:
        """Each member's forecast from the series' end, (members, series, horizon)."""
        ends = Origins.at_end(batch)
        return np.array(
            [
                _weighted(fit, batch, ends, horizon, np.tile(alone, (len(batch), 1)))
                for alone in np.eye(len(MEMBERS))
            ]
        )


def _expected_changes(fit: Fit, origins: Origins, horizon: int) -> Floats:
    """FFkM's, (series, horizon); those of series without an origin may be left at 0."""
    window, method = Blend().memory(fit.state), Credibility(per_step=True)
    ffkm = fit.derived("long run", lambda: Fit({}, _long_run(fit.train, window)))
    asked = np.zeros(len(fit.train), dtype=bool)
    asked[origins.rows] = True
    if asked.all() or not asked.any():
        return method.expected_changes(ffkm, horizon)
    # A stage may try a few series far ahead, which the others must not pay for.
    changes = np.zeros((len(asked), horizon))
    changes[asked] = method.expected_changes(ffkm.take(np.flatnonzero(asked)), horizon)
    return changes


def _weighted(
    fit: Fit, batch: Batch, origins: Origins, horizon: int, weights: Floats
) -> Floats:
    changes = _expected_changes(fit, origins, horizon)
    paths = np.empty((len(origins.rows), horizon))
    rows, seen = map(np.ascontiguousarray, origins)
    members = _members(BlendState().reading(fit.state), batch)
    members.forecast(rows, seen, weights, changes, paths)
    return paths
