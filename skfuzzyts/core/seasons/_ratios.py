"""Seasonal factors for series with zeros, whose logarithms cannot be taken."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import gammaln, ndtr

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.core.seasons._profile import (
    REFILLS,
    CycleLayout,
    Profile,
    shrunk_profile,
    trend_of,
)

# Tells a true 0 from what a running sum leaves of the values that have passed through it.
_RESIDUE = 1e-9
# Zeros belong to their phases if chance would line them up so well this rarely, and would
# account for no more than this share of the phases that hold nothing else.
_ZEROS_SIGNIFICANCE, _BY_CHANCE = 0.005, 0.1
# Smoothing takes no other factor below its own estimate, brought into this range.
_LEAST_FACTORS = (0.001, 0.1)
# No value is expected to be steadier than one at this share of the series' mean.
_LEAST_EXPECTED = 0.01


def ratio_profile(batch: Batch, cycle: CycleLayout, others: Floats) -> Profile:
    """Estimate the logs of factors with mean 1; a factor of 0 gives minus infinity.

    A phase's factor is the sum of its values over the sum of what the trend and the other
    cycle's factors, ``others``, lead one to expect. Unlike a mean of logs, that takes
    zeros, and it keeps sums unbiased.
    """
    owners, observed = batch.owners, ~np.isnan(batch.values)
    values = np.where(observed, batch.values, 0)
    counts = batch.sums(observed.astype(np.float64))
    mean = (batch.sums(values) / counts)[owners]
    cells = owners * cycle.period + cycle.phases
    # At the ends the trend is extrapolated, and might otherwise pass 0.
    amounts = np.maximum(
        trend_of(batch.with_values(values), cycle.period), values / cycle.period
    )

    def by_phase(terms: Floats | Bools) -> Floats:
        sums = np.bincount(cells, terms, len(batch) * cycle.period)
        return np.asarray(sums, np.float64).reshape(len(batch), -1)

    # The trend across a gap has to allow for the factors of what is missing.
    gapped, own = (counts < batch.lengths)[owners], np.ones(len(values))
    for _ in range(1 + REFILLS * gapped.any()):
        shares = trend_of(batch.with_values(others * own * observed), cycle.period)
        expected = others * amounts / np.where(shares > _RESIDUE, shares, np.inf)
        usable = observed & (expected > _RESIDUE * mean)
        ratios = values / np.where(usable, expected, np.nan) - 1
        profile, means = shrunk_profile(
            batch.with_values(ratios),
            expected / mean,
            cycle,
            np.full(len(batch), SUMMED_ROUNDING),
        )
        closed = _always_zero(by_phase(usable), by_phase(usable & (values > 0)))
        factors = np.maximum(1 + profile.pattern, np.clip(1 + means, *_LEAST_FACTORS))
        factors[closed] = 0
        factors /= factors.mean(axis=1, keepdims=True)
        own = np.where(gapped, factors.ravel()[cells], 1)

    unrepeated = _unrepeated(usable * values / mean, usable * expected / mean, by_phase)
    p_value = np.maximum(profile.p_value, unrepeated) * ~closed.any(axis=1)

    # The deviation of equal noise that would be as likely as noise that grows with the
    # square root of the fitted value.
    fitted = expected * (1 + means.ravel()[cells])
    scales = np.sqrt(np.maximum(fitted, _LEAST_EXPECTED * mean))
    deviation = batch.sums(observed * np.abs(values - fitted) / scales) / counts
    deviation *= np.exp(batch.sums(observed * np.log(scales)) / counts)
    logs = np.log(factors, out=np.full_like(factors, -np.inf), where=factors > 0)
    return Profile(logs, p_value, deviation, profile.leverage)


def _unrepeated(
    values: Floats, expected: Floats, by_phase: Callable[[Floats], Floats]
) -> Floats:
    """The p-value of the agreement between surprises in the same phase.

    The products of all such pairs are measured against their own spread, or that of counts
    if it is larger. So a few large sales cannot pass for a season, as they can in a test
    that assumes normal noise.
    """

    def pairs(terms: Floats) -> Floats:
        return (by_phase(terms) ** 2 - by_phase(terms * terms)).sum(axis=1) / 2

    surprises = values - expected
    squares = surprises * surprises
    dispersion = by_phase(squares).sum(axis=1) / by_phase(expected).sum(axis=1).clip(1)
    variance = np.maximum(pairs(squares), dispersion**2 * pairs(expected))
    return ndtr(-pairs(surprises) / np.sqrt(np.maximum(variance, _RESIDUE)))


def _always_zero(counts: Floats, sales: Floats) -> Bools:
    """The phases that hold only zeros, if not by chance; all is (series, phases)."""
    empty, busy = (counts > 0) & (sales == 0), sales > 0
    n_sales, room = sales.sum(axis=1), (counts * busy).sum(axis=1)
    # A bound on the chance that sales at random times would fall into so few phases.
    log_chance = (
        log_choose((counts > 0).sum(axis=1), busy.sum(axis=1))
        + log_choose(room, n_sales)
        - log_choose(counts.sum(axis=1), n_sales)
    )
    zero_share = (room - n_sales + 1) / (room + 2)
    by_chance = np.sum(zero_share[:, None] ** counts * (counts > 0), axis=1)
    is_clear = log_chance < np.log(_ZEROS_SIGNIFICANCE)
    return empty & (is_clear & (by_chance < _BY_CHANCE * empty.sum(axis=1)))[:, None]


def log_choose(n: Floats | Ints, k: Floats | Ints) -> Floats:
    """The log of the number of ways to choose ``k`` of ``n``."""
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
