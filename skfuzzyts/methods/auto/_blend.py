"""The automatic forecaster's blend of fuzzy forecasts, weighted by their past errors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints, ranges
from skfuzzyts.core._method import Fit, Method, Origins, State
from skfuzzyts.core._weights import normalised, relative_log, soft_choice
from skfuzzyts.core.fuzzy._one_sided import component, mean_age, running_line
from skfuzzyts.methods.auto import _blend_kernel
from skfuzzyts.methods.credibility._credibility import QUARTILES, lag_variables, one_lag

# Each member's weight before any evidence.
MEMBERS = {
    "level": 0.30,
    "half trend": 0.20,
    "FFkM": 0.08,
    "recent slope": 0.14,
    "lasting slope": 0.14,
    "return to mean": 0.14,
}
LEVEL_WIDTHS = (1, 2, 3, 4, 6, 9, 14, 24, 48)
SLOPE_WIDTHS = (6, 96)
DAMPING = 0.95
# Errors of neighbouring origins overlap, and members were not made to be the truth, so
# n errors at step h count as this times sqrt(n / h) independent ones.
_EVIDENCE = 0.7
_FIRST_SCORED = 3
_LONGEST_SCORED_STEP = 256


class _Member(NamedTuple):
    """From time ``t`` a member forecasts ``base[t] + direction[t] * gain(step)``."""

    base: Floats
    direction: Floats


def _centred(batch: Batch) -> Batch:
    # A constant series then gives exact zeros, and a large offset costs no precision.
    return batch.with_values(batch.values - batch.values[batch.starts][batch.owners])


def _loss(
    batch: Batch, member: _Member, gains: Floats, step: int, skip: int, squared: bool
) -> Floats:
    losses = np.empty(len(batch))
    _blend_kernel.forecast_loss(
        batch.values,
        batch.starts + skip,
        batch.stops,
        *member,
        np.ascontiguousarray(gains),
        step,
        squared,
        losses,
    )
    return losses


def _levels(batch: Batch) -> list[_Member]:
    """Each width's level, with the steps by which it lags behind the next value."""
    ages = ranges(np.zeros_like(batch.starts), batch.lengths)
    return [
        _Member(component(batch, width, 0), mean_age(ages, width) + 1)
        for width in LEVEL_WIDTHS
    ]


def _members(
    state: State, batch: Batch, levels: list[_Member], line: tuple[Floats, Floats]
) -> list[_Member]:
    level, lag = np.zeros((2, len(batch.values)))
    for weights, candidate in zip(state["_level_weights"].T, levels, strict=True):
        weights = np.repeat(weights, batch.lengths)
        level += weights * candidate.base
        lag += weights * candidate.direction
    catch_up = (lag - 1) * state["_slope"][batch.owners]
    halfway = level + catch_up / 2
    means, slopes = line
    return [
        _Member(halfway, np.zeros_like(level)),
        _Member(halfway, slopes / 2),
        _Member(level + catch_up, np.ones_like(level)),
        *(_Member(halfway, component(batch, width, 1)) for width in SLOPE_WIDTHS),
        _Member(means, halfway - means),
    ]


def _gains(state: State, steps: Ints, changes: Floats) -> list[Floats]:
    """Each member's gain, (series, steps); ``changes`` are FFkM's expected ones."""
    damped = DAMPING * (1 - DAMPING**steps) / (1 - DAMPING)
    gains: list[Floats | float] = [
        0.0,
        steps.astype(np.float64),
        changes,
        damped,
        damped,
        state["_persistence"][:, None] ** steps,
    ]
    return [np.broadcast_to(gain, changes.shape) for gain in gains]


def _persistence(batch: Batch, means: Floats) -> Floats:
    """The lag-1 autocorrelation, or 0 if it is negative."""
    rest = batch.values - means[batch.owners]
    products = rest * np.roll(rest, 1)
    products[batch.starts] = 0
    total = batch.sums(rest**2)
    return np.clip(batch.sums(products) / np.where(total > 0, total, 1), 0, 1)


@dataclass(frozen=True)
class Blend(Method):
    """Six forecasts from one fuzzy level, averaged with weights that follow the evidence."""

    chunk_size = 1024

    def fit(self, batch: Batch) -> State:
        """Weigh the level's widths by one-step errors, then the members by longer ones."""
        centred = _centred(batch)
        levels, line = _levels(centred), running_line(centred)
        means, slopes = (running[batch.stops - 1] for running in line)
        losses = [_loss(centred, level, slopes / 2, 1, 0, True) for level in levels]
        state: State = {
            "_slope": slopes,
            "_persistence": _persistence(centred, means),
            "_level_weights": soft_choice(
                np.stack(losses, axis=1), (batch.lengths - 1) / 2
            ),
        }
        members = _members(state, centred, levels, line)
        log_weights = np.tile(np.log(list(MEMBERS.values())), (len(batch), 1))
        reach = np.clip(batch.lengths // 8, 8, _LONGEST_SCORED_STEP)
        changes = np.zeros(len(batch))
        for step in (2**power for power in range(int(reach.max()).bit_length())):
            at_lag = one_lag(batch, QUARTILES, step).expected
            changes = np.where(np.isnan(at_lag), 2 * changes, at_lag)
            gains = _gains(state, np.array([step]), changes[:, None])
            losses = [
                _loss(centred, member, gain[:, 0], step, _FIRST_SCORED, False)
                for member, gain in zip(members, gains, strict=True)
            ]
            counts = np.maximum(batch.lengths - _FIRST_SCORED - step, 0) * (
                step <= reach
            )
            log_weights -= (
                _EVIDENCE
                * np.sqrt(counts / step)[:, None]
                * relative_log(np.stack(losses, axis=1))
            )
        return {**state, "weights": normalised(log_weights)}

    def _terms(
        self, fit: Fit, batch: Batch, horizon: int
    ) -> tuple[list[_Member], list[Floats]]:
        centred = _centred(batch)
        members = _members(fit.state, centred, _levels(centred), running_line(centred))
        changes = lag_variables(fit.train, QUARTILES, horizon, horizon).expected
        return members, _gains(fit.state, np.arange(1, horizon + 1), changes)

    def member_forecasts(self, fit: Fit, batch: Batch, horizon: int) -> Floats:
        """Each member's forecast from the series' end, (members, series, horizon)."""
        ends, offsets = batch.stops[:, None] - 1, batch.values[batch.starts, None]
        return np.array(
            [
                offsets + member.base[ends] + member.direction[ends] * gain
                for member, gain in zip(*self._terms(fit, batch, horizon), strict=True)
            ]
        )

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Average the members' forecasts."""
        rows, places = origins.rows, batch.starts[origins.rows] + origins.seen - 1
        base, paths = np.zeros(len(rows)), np.zeros((len(rows), horizon))
        members, gains = self._terms(fit, batch, horizon)
        for member, gain, weights in zip(
            members, gains, fit.state["weights"].T, strict=True
        ):
            base += weights[rows] * member.base[places]
            paths += (weights[rows] * member.direction[places])[:, None] * gain[rows]
        return paths + (base + batch.values[batch.starts[rows]])[:, None]
