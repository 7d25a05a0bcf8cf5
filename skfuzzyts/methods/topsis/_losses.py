"""What a forecast's miss costs. Each function takes a row a forecast, a column a model."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats, Ints

# What a few operations can leave on an exact forecast, relative to the series' level.
_ROUNDING_NOISE = 16 * np.finfo(np.float64).eps
# The square of anything larger could overflow.
_LARGEST_SQUARED = 1e150


def _noise(actuals: Floats, history: Floats) -> Floats:
    level = np.maximum(np.abs(actuals), np.nanmedian(np.abs(history)))
    return _ROUNDING_NOISE * level[:, None]


def signed_errors(actuals: Floats, forecasts: Floats, history: Floats) -> Floats:
    """Return ``forecasts - actuals``, without rounding noise.

    Errors are judged against the worst one, so noise in the last digits of exact
    forecasts would otherwise count as much as a real miss.
    """
    errors = forecasts - actuals[:, None]
    errors[np.abs(errors) <= _noise(actuals, history)] = 0
    return errors


def point_losses(
    error: str, actuals: Floats, forecasts: Floats, history: Floats, places: Ints
) -> Floats:
    """Return the "absolute", "squared" or "cumulative" errors.

    Rows go fold by fold in order of time, and ``places`` counts them from 0 in each.
    """
    errors = signed_errors(actuals, forecasts, history)
    if error == "absolute":
        return np.abs(errors)
    if error == "squared":
        return np.minimum(np.abs(errors), _LARGEST_SQUARED) ** 2
    totals = np.abs(_running_totals(errors, places))
    totals[totals <= _running_totals(_noise(actuals, history), places)] = 0
    return totals


def _running_totals(values: Floats, places: Ints) -> Floats:
    # A row for each fold, so that one fold's huge errors cost no other its digits.
    folds = np.cumsum(places == 0) - 1
    table = np.zeros((folds[-1] + 1, places.max() + 1, values.shape[1]))
    table[folds, places] = values
    return table.cumsum(axis=1)[folds, places]


def pinball_losses(
    actuals: Floats, quantiles: Floats, history: Floats, levels: Floats
) -> Floats:
    """Return the mean pinball loss of ``quantiles``, of the shape (rows, models, levels)."""
    errors = signed_errors(actuals, quantiles.reshape(len(actuals), -1), history)
    errors = errors.reshape(quantiles.shape)
    return np.maximum((1 - levels) * errors, -levels * errors).mean(axis=2)
