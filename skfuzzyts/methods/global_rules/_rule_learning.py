"""Choose the number of rules and the mix on held-out data, then learn from all of it."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.core._statistics import SUMMED_ROUNDING, normalised
from skfuzzyts.core.fuzzy._takagi_sugeno import fit_consequents, place_centres
from skfuzzyts.methods.global_rules._features import CONDITIONS
from skfuzzyts.methods.global_rules._pooled_spread import fit_spread
from skfuzzyts.methods.global_rules._recipe import Recipe
from skfuzzyts.methods.global_rules._rule_forecast import RuleBase
from skfuzzyts.methods.global_rules._training_windows import Examples, HeldOut

RULE_COUNTS = (1, 8, 32)
# With less than this, nothing could be validated.
MIN_SERIES, MIN_WINDOWS = 3, 30
# A rule's model has some thirty coefficients a step, and needs a few windows for each.
_WINDOWS_PER_RULE = 100
# In windows: the pull of the single model towards no change, and of a rule towards it.
_SINGLE_RIDGE, _RULE_RIDGE = 10.0, 400.0
# The single model is only a starting point, so a sample is enough.
_SINGLE_MODEL_WINDOWS = 40_000
# A feature that varies less than this is constant, and is not scaled.
_LEAST_SPREAD = 1e-6
# Series of one length often have one source, whose latest shock the rules would learn.
_WEIGHT_OF_LENGTH = 0.5
# A series' held-out loss counts relative to its local loss plus this many median ones.
_MEDIAN_LOSSES = 4
_MIXES = np.linspace(0, 1, 11)
# The withheld ends are one period, with shocks common to many series, so what was best
# there is trusted only in part, and half as far in panels of these sizes.
_HALF_TRUST_IN_MIX, _HALF_TRUST_IN_SPREAD = 50, 2000
# A share of the error that such shocks would seldom explain.
_GAIN_BEYOND_SHOCKS = 0.25


def _weights(examples: Examples) -> Floats:
    """Weigh windows so that errors count half as in MASE and half as in sMAPE."""
    means = examples.importance.mean(axis=0)
    relative = examples.importance[:, means > 0] / means[means > 0]
    return relative.mean(axis=1)[:, None] * ~np.isnan(examples.targets)


def _single_rule(examples: Examples, means: Floats, scales: Floats) -> RuleBase:
    sample = Examples._make(
        part[:: 1 + len(part) // _SINGLE_MODEL_WINDOWS] for part in examples
    )
    zeros = np.zeros((1, len(means), examples.targets.shape[1]))
    centre, unset = np.zeros((1, len(CONDITIONS))), np.empty(0)
    counts, recipe = unset.astype(np.int64), Recipe()._asdict()
    blank = RuleBase(means, scales, centre, zeros, unset, 0.0, counts, unset, recipe)
    return _with_consequents(blank, sample, centre, _SINGLE_RIDGE)


def _with_consequents(
    single: RuleBase, examples: Examples, centres: Floats, ridge: float
) -> RuleBase:
    rules = single._replace(centres=centres)
    coefficients = fit_consequents(
        *rules.activate(examples.features),
        np.nan_to_num(examples.targets),
        _weights(examples),
        np.repeat(single.coefficients, len(centres), axis=0),
        ridge,
    )
    return rules._replace(coefficients=coefficients)


def _losses(held_out: HeldOut, paths: Floats) -> Floats:
    """Total held-out loss of each mix; no series' share can grow without bound."""
    known = ~np.isnan(held_out.actual)
    local, correction = (
        np.where(known, gap, 0)
        for gap in (held_out.actual - held_out.local, held_out.corrections(paths))
    )
    per_step = held_out.mean_change * known.sum(axis=1)
    losses = np.array(
        [np.abs(local - mix * correction).sum(axis=1) / per_step for mix in _MIXES]
    )
    usual = (losses[0] + _MEDIAN_LOSSES * np.median(losses[0])) / (1 + _MEDIAN_LOSSES)
    return (losses / (usual + SUMMED_ROUNDING)).sum(axis=1)


def validate(
    examples: Examples, held_out: HeldOut, n_rules: int | None, rng: np.random.Generator
) -> RuleBase:
    """Learn from the series without their ends, and settle everything but the models."""
    means, scales = examples.features.mean(axis=0), examples.features.std(axis=0)
    scales = np.where(scales > _LEAST_SPREAD, scales, 1)
    means[-1] = 0  # The constant.
    scales[CONDITIONS.index("history length")] /= _WEIGHT_OF_LENGTH
    single = _single_rule(examples, means, scales)
    conditions = single.activate(examples.features)[0][:, : len(CONDITIONS)]
    affordable = [
        count
        for count in RULE_COUNTS
        if count == 1 or count * _WINDOWS_PER_RULE <= len(conditions)
    ]
    candidates = [
        _with_consequents(
            single, examples, place_centres(conditions, count, rng), _RULE_RIDGE
        )
        if count > 1
        else single
        for count in (affordable if n_rules is None else [n_rules])
    ]
    paths = [candidate.paths(held_out.windows) for candidate in candidates]
    losses = np.array([_losses(held_out, path) for path in paths])
    posterior = normalised(-losses.ravel()).reshape(losses.shape)
    best = int(posterior.sum(axis=1).argmax())
    n_series = len(held_out.last)
    found = float(normalised(-losses[best]) @ _MIXES)
    gain = 1 - losses[best].min() / max(losses[best, 0], SUMMED_ROUNDING)
    # Towards an even mix, but not so far that the withheld ends would have lost by it.
    pull = 0.5 / (1 + (gain / _GAIN_BEYOND_SHOCKS) ** 2)
    mix = min(found + pull * (0.5 - found), 2 * found)
    mix *= n_series / (n_series + _HALF_TRUST_IN_MIX)
    forecasts = held_out.local + mix * held_out.corrections(paths[best])
    spread = fit_spread(candidates[best], held_out, forecasts)
    spread *= n_series / (n_series + _HALF_TRUST_IN_SPREAD)
    return candidates[best]._replace(mix=mix, spread_coefficients=spread)


def finish(validated: RuleBase, examples: Examples) -> RuleBase:
    """Learn the rules' models again, from windows that reach the end of each series."""
    rules = _single_rule(examples, validated.feature_means, validated.feature_scales)
    if len(validated.centres) > 1:
        rules = _with_consequents(rules, examples, validated.centres, _RULE_RIDGE)
    standard, firing, _ = rules.activate(examples.features)
    typical = np.zeros(len(rules.centres))
    for rule in np.unique(firing[:, 0]):
        typical[rule] = (
            standard[firing[:, 0] == rule].mean(axis=0)
            @ rules.coefficients[rule, :, -1]
        )
    return validated._replace(
        coefficients=rules.coefficients,
        window_counts=np.bincount(firing[:, 0], minlength=len(typical)),
        typical_changes=typical * rules.horizon**rules.constants.step_growth,
    )
