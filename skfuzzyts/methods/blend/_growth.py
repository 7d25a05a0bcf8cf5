"""Recognise a series that grows or decays by a steady percentage."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._statistics import SUMMED_ROUNDING, lag_one_autocorrelation
from skfuzzyts.core.fuzzy._one_sided import component
from skfuzzyts.methods.blend import _growth_kernel

# A few values at or under 0, such as a closed day, do not rule out growth.
_POSITIVE_SHARE = 0.9
# Tenfold a step. Anything steeper is a fault in the data, and could overflow.
_STEEPEST = np.log(10)
# Growth is carried on for no more steps than it was seen, nor past a millionfold.
_MOST_GROWTH = np.log(1e6)
# Short series bend by chance: at this length the curve must be e times the closer.
_SHORT = 16
# The power of the likelihood ratio; under 1, as a real series is neither line nor curve.
_TRUST = 1 / 3
# Most real growth slows down, so it gets at most this share of the weight that it wins.
# The rest of the share is earned with evidence, at this scale.
_FIRST_SHARE, _CONVINCING = 1 / 3, 4.0
# Growth may have set in late, so the last half, quarter, ... are tried, down to this.
_SHORTEST_STRETCH = 30
# Growth has stopped if the slope at this width has lately fallen short of the rate both
# by much and unusually. Each degree rises from 0 to 1 between two bounds: in shares of
# the rate, and in mean absolute departures from it.
_LATELY, _MUCH, _UNUSUAL = 9, (0.25, 0.6), (3.0, 5.0)


class Growth(NamedTuple):
    """The series in ``rows`` follow a percentage curve better than a straight line."""

    rows: Ints
    rates: Floats  # The log of the factor a step.
    reach: Floats  # The most steps' worth of growth that a forecast may hold.
    log_odds: Floats
    share: Floats  # The most weight that growth may have.
    misses: Batch  # The values over the curve, less 1.


def _curves(batch: Batch) -> tuple[Floats, Floats, Batch]:
    """Return each rate, the evidence for it over a line, and the curve's misses."""
    rates, line_errors = np.zeros((2, len(batch)))
    misses, lengths = np.zeros_like(batch.values), batch.lengths
    _growth_kernel.percentage_curves(
        batch.values,
        batch.starts,
        batch.stops,
        _POSITIVE_SHARE,
        _STEEPEST,
        rates,
        misses,
        line_errors,
    )
    noise = lengths * SUMMED_ROUNDING**2
    gain = np.log((line_errors + noise) / (batch.sums(misses**2) + noise)) / 2
    # A series that wanders around the curve holds fewer independent values.
    lasting = np.clip(lag_one_autocorrelation(batch, misses), 0, 1)
    counts = lengths * (1 - lasting) / (1 + lasting)
    evidence = _TRUST * counts * np.maximum(gain - (_SHORT / lengths) ** 2, 0)
    return rates, evidence, batch.with_values(misses)


def _stretches(batch: Batch, rows: Ints, lengths: Ints) -> Batch:
    part = batch.take(rows)
    return part.narrowed(part.stops - lengths[rows], part.stops).packed()


def _has_stopped(rates: Floats, misses: Batch) -> Floats:
    """The degree to which the latest values have left the curve for a flatter course."""
    departures = component(misses, _LATELY, 1)
    usual = misses.sums(np.abs(departures)) / misses.lengths + SUMMED_ROUNDING
    # At both of the last two times, so that one odd value does not decide.
    last_two = np.array([misses.stops - 1, misses.stops - 2])
    shortfall = np.min(-np.sign(rates) * departures[last_two], axis=0)
    return np.minimum(
        np.interp(shortfall / np.abs(rates), _MUCH, (0, 1)),
        np.interp(shortfall / usual, _UNUSUAL, (0, 1)),
    )


def find_growth(batch: Batch) -> Growth | None:
    """Find the last stretch of each series that speaks most for a steady percentage."""
    best, evidence = batch.lengths, _curves(batch)[1]
    lengths = batch.lengths // 2
    while len(rows := np.flatnonzero(lengths >= _SHORTEST_STRETCH)):
        found = _curves(_stretches(batch, rows, lengths))[1]
        wins = found > evidence[rows]
        best[rows[wins]], evidence[rows[wins]] = lengths[rows[wins]], found[wins]
        lengths //= 2
    rows = np.flatnonzero(evidence)
    if not len(rows):
        return None
    rates, evidence, misses = _curves(_stretches(batch, rows, best))
    reach = np.minimum(misses.lengths, _MOST_GROWTH / np.abs(rates))
    # The odds are exp(evidence) - 1, which rise from 0 without a jump.
    log_odds = evidence + np.log(-np.expm1(-evidence))
    share = 1 - (1 - _FIRST_SHARE) * np.exp(-evidence / _CONVINCING)
    share *= 1 - _has_stopped(rates, misses)
    return Growth(rows, rates, reach, log_odds, share, misses)
