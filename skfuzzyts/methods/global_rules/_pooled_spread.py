"""Learn from a panel's held-out errors how to correct each series' own intervals."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.core.fuzzy._takagi_sugeno import descend
from skfuzzyts.core.intervals._split_distributions import StudentHalf
from skfuzzyts.methods.global_rules._rule_forecast import RuleBase
from skfuzzyts.methods.global_rules._training_windows import HeldOut

# The tails of the 95% and the 80% interval, and how much each counts.
_TAILS = ((0.025, 2.0), (0.1, 1.0))
# Expected size of one effect on the log scale; it holds a small panel near no correction.
_PRIOR_SPREAD = 0.1
# The pinball loss is rounded off within this many scales of its kink.
_ROUNDING = 0.3
# Held-out interval scores stop falling after about this many.
_ITERATIONS = 25
# No series may decide alone: its scale counts up to this many mean changes, and a miss
# up to this many scales, beyond which the loss is a straight line anyway.
_LARGEST_SCALE, _FURTHEST_MISS = 20.0, 100.0
# A side's interval score is about this many scales; dividing by it gives each series a
# loss near 1, as in a log-likelihood, for the prior to be weighed against.
_USUAL_SCORE = 3.0
# The loss then bends about this much for each series; only the search's pace needs it.
_CURVATURE = 0.25


def fit_spread(rules: RuleBase, held_out: HeldOut, forecasts: Floats) -> Floats:
    """Minimise the interval scores of the held-out cases; see `RuleBase` for the shape.

    Each feature and rule has an effect on each side, which may change with the log of
    the step; each step has one more of its own.
    """
    design, horizon = rules.spread_design(held_out.features), rules.horizon
    bound = rules.constants.max_log_correction
    constant = held_out.features.shape[1] - 1
    known = ~np.isnan(held_out.actual)
    scales = np.array([held_out.left, held_out.right])
    misses = (
        np.where(known, held_out.actual - forecasts, 0)
        * np.array([-1, 1])[:, None, None]
        / scales
    )
    misses = np.clip(misses, -_FURTHEST_MISS, _FURTHEST_MISS)
    # Scores count in the series' mean change, as in MSIS, and a series counts once.
    weights = known * np.minimum(scales / held_out.mean_change[:, None], _LARGEST_SCALE)
    weights *= len(design) / (
        weights.sum() * _USUAL_SCORE * sum(count for _, count in _TAILS)
    )
    log_steps = np.log(np.arange(1, horizon + 1))
    basis = np.array([np.ones(horizon), log_steps - log_steps.mean()])
    n_effects = 2 * design.shape[1]
    # Scaling by the curvature lets the search move rare rules as fast as common ones.
    curvature = np.append(
        np.repeat((design**2).sum(axis=0), 2), np.full(horizon, len(design) / horizon)
    )
    pace = 1 / np.sqrt(_CURVATURE * curvature + _PRIOR_SPREAD**-2)

    def expand(effects: Floats) -> Floats:
        coefficients = effects[:, :n_effects].reshape(2, -1, 2) @ basis
        coefficients[:, constant] += effects[:, n_effects:]
        return coefficients

    def objective(point: Floats) -> tuple[float, Floats]:
        effects = point * pace
        bounded = np.tanh(design @ expand(effects) / bound)
        factors = np.exp(bound * bounded)
        loss = (effects**2).sum() / (2 * _PRIOR_SPREAD**2)
        slope = np.zeros_like(factors)
        for tail, count in _TAILS:
            reach = float(StudentHalf().reach(np.array(1 - 2 * tail)))
            excess = misses - reach * factors
            rounded = np.sqrt(excess * excess + _ROUNDING**2)
            loss += count * np.vdot(
                weights, reach * factors + (excess + rounded) / (2 * tail)
            )
            slope += count * reach * (1 - (1 + excess / rounded) / (2 * tail))
        by_step = design.T @ (weights * slope * factors * (1 - bounded * bounded))
        gradient = np.hstack([(by_step @ basis.T).reshape(2, -1), by_step[:, constant]])
        return float(loss), (gradient + effects / _PRIOR_SPREAD**2) * pace

    return (
        expand(descend(objective, (2, len(pace)), _ITERATIONS) * pace)
        .transpose(1, 0, 2)
        .copy()
    )
