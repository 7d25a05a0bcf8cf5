"""Forecast what the rules leave from its recent means and its last cycles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.core._statistics import quantile
from skfuzzyts.core._steps import over_steps, step_peaks
from skfuzzyts.methods.rules._model import Evaluation
from skfuzzyts.methods.rules.regression._ridge import FOLDS, GOLDEN, fold_of
from skfuzzyts.methods.rules.residuals._autoregression_kernel import (
    Features,
    responses,
    running_sums,
)
from skfuzzyts.methods.rules.residuals._base import ResidualModel, residuals_of
from skfuzzyts.methods.rules.residuals._median_regression_kernel import regress

# Values needed to learn from.
FEWEST_VALUES = 150
# Steps looked back: far enough for a week of five-minute values.
_LONGEST_REACH = 2100
# Numbers of past cycles over which a phase is averaged.
_REPEATS = (1, 3, 9)
# The series' recent response to the rules is measured over this many short cycles, and
# drawn to the fitted one as if by this share of the usual evidence.
_RESPONSE_CYCLES, _LEAST_SPREAD = 14, 0.25
# Past forecasts for each set of steps and each fold: one for so many values, within bounds.
_VALUES_PER_EXAMPLE, _EXAMPLES = 14, (130, 400)
# How far a coefficient may be from its prior value: as far as its feature is large against
# the errors, within these bounds. Noise alone would else set that of a small feature.
_PRIOR_SPREAD = (0.2, 2.0)
# The response is corrected for changes in the rules' sum up to this quantile of theirs.
_CHANGE_QUANTILE = 0.98
# This share of each feature's own size keeps an exact fit solvable.
_LEAST_PENALTY = 1e-8
# Least absolute errors are what a median forecast needs. In each pass towards them,
# errors under this share of the mean one count by their squares.
_SOFTNESS = np.array([2.0, 0.3])
# Means that differ by this many times the `_CHANGE_QUANTILE` of their differences show a
# shift of level. It is expected to last, unless earlier ones did not.
_SHIFT = 2.0
# The quantiles of the rules' sum at which fuzzy sets correct it, as where a series saturates.
_GRADES = (0.02, 0.15, 0.4, 0.6, 0.85, 0.98)
# Their features are this many usual errors high, which sets how freely they are fitted.
_GRADE_HEIGHT = 3.0
# Its multiples spread the examples' steps evenly, out of step with their times.
_STEP_SPACING = 2**0.5 - 1


@dataclass(frozen=True)
class Autoregression(ResidualModel):
    """A regression on `Features` of the past residuals, for each set of steps."""

    response_windows: Ints
    periods: Ints
    windows: Ints
    repeats: Ints
    reach: int
    least_spread: float = 1.0
    most_change: float = 0.0
    unit: float = 1.0
    grades: Floats = field(default_factory=lambda: np.zeros(1))
    shift_limits: Floats = field(default_factory=lambda: np.empty(0))
    peaks: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    # (peaks, folds + 1, features)
    coefficients: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def learn(cls, fitted: Evaluation, values: Floats) -> Autoregression | None:
        """See `learn_autoregression`."""
        model = fitted.model
        if np.count_nonzero(~np.isnan(values)) < FEWEST_VALUES:
            return None
        return learn_autoregression(
            residuals_of(fitted, values),
            fitted.free_total,
            fold_of(fitted.line.ticks, model.span),
            model.encoding.cycles.tolist(),
        )

    def forecast(self, fitted: Evaluation, values: Floats, places: Ints) -> Floats:
        """Forecast each step directly."""
        return self.from_residuals(fitted, residuals_of(fitted, values), places)

    def from_residuals(self, fitted: Evaluation, rest: Floats, places: Ints) -> Floats:
        """Like `forecast`, given each model's residuals."""
        seen, models = np.ascontiguousarray(places[:, 0]), fitted.models(places)
        return forecast_autoregression(
            self, rest, fitted.free_total, seen, models, fitted.ahead.free_total
        )


def _layout(cycles: Sequence[float], count: int) -> Autoregression:
    """Choose the windows and the cycles to look back over; nothing is fitted yet."""
    reach = min(count // 3, _LONGEST_REACH)
    periods = [1, *(round(c) for c in cycles if 2 <= round(c) <= reach)][:3]
    repeats = [
        (slot, cycles_back)
        for slot, period in enumerate(periods)
        for cycles_back in _REPEATS
        if slot and period * cycles_back <= reach
    ]
    # Windows grow about threefold, and are whole cycles once they are that long.
    windows = [1, 2]
    while True:
        wanted = 2.6 * windows[-1]
        period = max(p for p in periods if p <= 1.5 * wanted)
        window = period * max(round(wanted / period), 1)
        if window > reach:
            break
        windows.append(window)
    spans = [periods[slot] * (back + 1) for slot, back in repeats]
    short = periods[1] if len(periods) > 1 and periods[1] >= 7 else 12
    long = max(min(_RESPONSE_CYCLES * short, reach - short), short)
    return Autoregression(
        np.array([short, long]),
        np.array(periods, dtype=np.int64),
        np.array(windows[::-1], dtype=np.int64),
        np.array(repeats, dtype=np.int64).reshape(-1, 2),
        max([windows[-1], short + long, *spans]),
    )


def _trailing(values: Floats, window: int) -> Floats:
    """The sum of the last ``window`` values at each time."""
    sums = np.cumsum(values)
    sums[window:] -= sums[:-window].copy()
    return sums


def _past(
    model: Autoregression, rest: Floats, fitted: Floats
) -> tuple[Floats, Floats, Floats]:
    """What `Features` reads, from each model's ``rest`` and ``fitted``, (models, times).

    ``fitted`` is the sum of the rules, and goes on to the last time that is forecast.
    """
    rest, fitted = np.ascontiguousarray(rest), np.ascontiguousarray(fitted)
    periods, (short, long) = model.periods, model.response_windows
    sums = np.empty((len(rest) + 1, len(periods), rest.shape[1] + 1))
    running_sums(rest, periods, sums)
    # How much more strongly than fitted the series has lately followed the rules.
    followed = np.empty((3, *rest.shape))
    responses(rest, fitted, short, long, followed)
    return sums, followed, fitted


def _examples(known: Bools, folds: Ints, peaks: Ints, start: int) -> tuple[Ints, Ints]:
    """Choose the targets and the steps of past forecasts, (peaks, folds, examples)."""
    count = int(known.sum())
    size = min(int(np.clip(count // _VALUES_PER_EXAMPLE, *_EXAMPLES)), count // 2)
    draws = np.arange(len(peaks) * size).reshape(len(peaks), size)
    targets = np.zeros((len(peaks), FOLDS, size), dtype=np.int64)
    for fold in range(FOLDS):
        places = np.flatnonzero((known & (folds == fold))[start:]) + start
        if len(places):
            targets[:, fold] = places[
                (draws * GOLDEN % 1 * len(places)).astype(np.int64)
            ]
    steps = np.round(peaks[:, None] * 2 ** (draws * _STEP_SPACING % 1 - 0.5)).astype(
        np.int64
    )
    return targets, np.repeat(steps[:, None], FOLDS, axis=1)


def learn_autoregression(
    rest: Floats, fitted: Floats, folds: Ints, cycles: Sequence[float]
) -> Autoregression:
    """Regress the residuals of each fold's model on its past, for each set of steps.

    ``rest`` and ``fitted`` are (folds + 1, times). The coefficients that are returned are
    (sets, folds + 1, features).
    """
    known = ~np.isnan(rest[-1])
    count, peaks = int(known.sum()), step_peaks(len(known), np.flatnonzero(known))
    model = _layout(cycles, count)
    past = _past(model, rest, fitted)
    recent, spread, _ = past[1][:, -1]
    short = model.response_windows[0]
    recent_rest = _trailing(np.where(known, rest[-1], 0), short) / np.maximum(
        _trailing(known, short), 1
    )
    changes = np.abs(fitted[-1] - recent)[known]
    model = replace(
        model,
        least_spread=_LEAST_SPREAD * spread.mean() + 1e-12,
        most_change=float(quantile(changes, _CHANGE_QUANTILE)),
        grades=np.unique(quantile(fitted[-1, known], _GRADES)),
        unit=_GRADE_HEIGHT * np.abs(rest[-1] - recent_rest)[known].mean(),
    )

    start = min(count // 8, model.reach)
    targets, steps = _examples(known, folds, peaks, start)
    seen = np.maximum(targets + 1 - steps, 1)
    usable = (seen > start // 2 + 1) & known[seen - 1]
    models = np.broadcast_to(np.arange(FOLDS)[:, None], targets.shape)
    cases = np.array([models, seen, np.where(usable, steps, 1)]).reshape(3, -1)
    windows = model.windows
    unlimited = Features(model, np.full(len(windows), np.inf), *past)
    means = unlimited.describe(*cases[:, ::8].copy())[:, : len(windows)]
    limits = _SHIFT * np.quantile(np.abs(means), _CHANGE_QUANTILE, axis=0)
    limits += 1e-9
    limits[[0, -1]] = np.inf
    found = Features(model, limits, *past).describe(*cases).reshape(*targets.shape, -1)
    # Before any evidence, a mean holds for about as many steps as it was taken over.
    expected = np.zeros((len(peaks), 1, found.shape[-1]))
    expected[:, 0, : len(windows)] = windows / (windows + peaks[:, None])
    expected[..., [0, -1]] = 1
    wanted = rest[models, targets] - (found @ expected[..., None])[..., 0]
    # The longest mean holds in full, so the target takes its place, in the last column.
    rows = np.roll(found, -1)
    rows[..., -1] = np.where(usable, wanted, 0)
    overlap = np.maximum(targets[0].size * np.sqrt(peaks) / count, 1)
    coefficients = np.repeat(expected, FOLDS + 1, axis=1)
    coefficients[..., 1:] += regress(
        rows, usable.view(np.uint8), overlap, _SOFTNESS, _PRIOR_SPREAD, _LEAST_PENALTY
    )
    return replace(model, shift_limits=limits, peaks=peaks, coefficients=coefficients)


def forecast_autoregression(
    model: Autoregression,
    rest: Floats,
    fitted: Floats,
    seen: Ints,
    models: Ints,
    ahead: Floats | None = None,
) -> Floats:
    """Forecast the residuals after ``seen`` values, with ``models`` (origins, horizon).

    ``rest`` has a row for each of the last models, so one row is the full model's.
    ``ahead`` stands in for ``fitted`` at the times that are forecast.
    """
    sums, followed, fitted = _past(model, rest, fitted)
    ahead = fitted if ahead is None else np.ascontiguousarray(ahead)
    features = Features(model, model.shift_limits, sums, followed, ahead)
    coefficients = model.coefficients[:, -len(rest) :]
    by_step = over_steps(coefficients, model.peaks, models.shape[1])
    return features.forecast(np.ascontiguousarray(models), seen, by_step)
