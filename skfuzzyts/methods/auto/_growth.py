"""Recognise a series that grows or decays by a steady percentage."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._statistics import SUMMED_ROUNDING, lag_one_autocorrelation
from skfuzzyts.methods.auto import _growth_kernel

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


class Growth(NamedTuple):
    """Where a straight line fits as well as the curve, rate and evidence are 0."""

    rates: Floats  # The log of the factor a step.
    reach: Floats  # The most steps' worth of growth that a forecast may hold.
    evidence: Floats  # The log of the likelihood ratio of the curve to the line.
    misses: Batch  # The values over the curve, less 1.

    @property
    def log_odds(self) -> Floats:
        """The log of ``exp(evidence) - 1``: the odds rise from 0 without a jump."""
        with np.errstate(divide="ignore"):
            return self.evidence + np.log(-np.expm1(-self.evidence))

    @property
    def share(self) -> Floats:
        """The most weight that growth may have."""
        return 1 - (1 - _FIRST_SHARE) * np.exp(-self.evidence / _CONVINCING)


def find_growth(batch: Batch, has_origin: bool) -> Growth:
    """Compare a percentage curve with a straight line, both by relative errors."""
    rates, line_errors = np.zeros((2, len(batch)))
    misses, lengths = np.zeros_like(batch.values), batch.lengths
    if has_origin:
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
    reach = _MOST_GROWTH / np.maximum(np.abs(rates), _MOST_GROWTH / lengths)
    return Growth(rates * (evidence > 0), reach, evidence, batch.with_values(misses))
