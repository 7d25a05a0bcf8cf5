"""Cycles of varying length, such as those of sunspots, by autoregression."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.methods.rules._model import Evaluation, RuleModel
from skfuzzyts.methods.rules.regression._ridge import FOLDS, fold_of
from skfuzzyts.methods.rules.residuals._base import ResidualModel, residuals_of

FEWEST_VALUES = 40
_HIGHEST_ORDER = 12
# A cycle shows as a second partial autocorrelation below this, and this many standard
# errors below 0.
_SECOND_PARTIAL, _STANDARD_ERRORS = -0.3, 3.5
# The longest cycle sought, in steps; a slower one cannot be told from a smooth trend.
_LONGEST_CYCLE = 40
# A series must have crossed its mean this often: four cycles.
_FEWEST_CROSSINGS = 8
# Half a cycle on, a plain swing's autocorrelation is this many standard errors below 0.
_OPPOSITE = 2.5


def has_cycle(batch: Batch) -> Bools:
    """Whether an autoregression of order 2 clearly swings, for a batch without gaps."""
    owners, counts = batch.owners, batch.lengths
    rest = batch.values - (batch.sums(batch.values) / counts)[owners]
    rest /= np.maximum(np.maximum.reduceat(np.abs(rest), batch.starts), 1e-300)[owners]
    inside = np.arange(len(rest)) - batch.starts[owners] >= 2
    now, one, two = (np.roll(rest, lag) * inside for lag in range(3))
    s11, s22, s12 = batch.sums(one * one), batch.sums(two * two), batch.sums(one * two)
    s01, s02 = batch.sums(now * one), batch.sums(now * two)
    determinant = np.maximum(s11 * s22 - s12**2, 1e-300)
    first = (s01 * s22 - s02 * s12) / determinant
    second = (s02 * s11 - s01 * s12) / determinant
    is_clear = second < np.minimum(_SECOND_PARTIAL, -_STANDARD_ERRORS / np.sqrt(counts))
    swings = first < 2 * np.sqrt(np.abs(second)) * np.cos(2 * np.pi / _LONGEST_CYCLE)
    crossings = batch.sums((now * one < 0).astype(np.float64))
    swings &= crossings >= np.maximum(2 * counts / _LONGEST_CYCLE, _FEWEST_CROSSINGS)
    return is_clear & swings & (counts >= FEWEST_VALUES)


def plainly_swings(batch: Batch) -> Bools:
    """Like `has_cycle`, but highs must also be followed by lows within half a cycle."""
    means = batch.sums(batch.values) / batch.lengths
    is_high = batch.values > np.repeat(means, batch.lengths)
    # Most series cross their mean too seldom, which is quick to see.
    crossings = batch.sums((is_high != np.roll(is_high, 1)).astype(np.float64))
    found = crossings >= _FEWEST_CROSSINGS
    if found.any():
        found[found] = has_cycle(batch.take(found).packed())
    for row in np.flatnonzero(found).tolist():
        rest = batch.series(row) - means[row]
        rest /= np.abs(rest).max()
        sums = np.correlate(np.pad(rest, (0, _LONGEST_CYCLE // 2)), rest)
        found[row] = sums.min() * np.sqrt(len(rest)) < -_OPPOSITE * sums[0]
    return found


def _carried(rest: Floats) -> Floats:
    """Fill each gap with the value before it."""
    known = ~np.isnan(rest)
    return rest[
        np.maximum.accumulate(np.where(known, np.arange(len(rest)), known.argmax()))
    ]


def _stable(coefficients: Floats) -> Floats:
    """Damp an autoregression, latest lag first, just enough that it cannot grow."""
    largest = np.abs(np.roots([1, *-coefficients])).max(initial=1)
    return coefficients / largest ** np.arange(1, len(coefficients) + 1)


def learn_cycle(
    rest: Floats, folds: Ints, replaces_seasons: bool = False
) -> Cycle | None:
    """Fit the full model's remainder, without each fold and with all, if it has a cycle."""
    filled = _carried(rest)
    if not has_cycle(Batch.of(filled))[0]:
        return None
    highest = min(_HIGHEST_ORDER, len(rest) // 8)
    mean = filled.mean()
    usable = ~np.isnan(sliding_window_view(rest, 3)[highest - 2 :]).any(axis=1)
    rows = sliding_window_view(filled - mean, highest + 1)[usable, ::-1]
    if len(rows) < FEWEST_VALUES // 2:
        return None
    folds, found = folds[highest:][usable], np.zeros((FOLDS + 1, highest))
    for fold in range(FOLDS + 1):
        kept = rows[folds != fold]
        gram = kept.T @ kept
        gram += 1e-10 * (gram[0, 0] + 1e-30) * np.eye(len(gram))
        # Every order counts, by its Akaike weight.
        fits, scores = np.zeros((highest - 1, highest)), np.zeros(highest - 1)
        for order in range(2, highest + 1):
            lags = slice(1, order + 1)
            fits[order - 2, :order] = fit = np.linalg.solve(
                gram[lags, lags], gram[lags, 0]
            )
            squares = max(gram[0, 0] - fit @ gram[lags, 0], 1e-12 * gram[0, 0])
            scores[order - 2] = -len(kept) / 2 * np.log(squares) - order
        weights = np.exp(scores - scores.max())
        found[fold] = _stable(weights @ fits / weights.sum())
    return Cycle(mean, found, replaces_seasons, highest)


def _swings(fitted: Evaluation, values: Floats, with_seasons: bool) -> Floats:
    seasons = fitted.seasons[-1, : len(values)] * with_seasons
    return residuals_of(fitted, values)[-1] + seasons


@dataclass(frozen=True)
class Cycle(ResidualModel):
    """``coefficients`` are (folds + 1, lags), the latest lag first."""

    mean: float
    coefficients: Floats
    # A period that was only searched for may really be this cycle.
    replaces_seasons: bool
    reach: int

    @staticmethod
    def suits(model: RuleModel) -> bool:
        """What a calendar's seasons leave is as well served by `Autoregression`."""
        return not (model.is_counts or model.encoding.follows_clock)

    @classmethod
    def learn(cls, fitted: Evaluation, values: Floats) -> Cycle | None:
        """See `learn_cycle`."""
        model = fitted.model
        replaces = not model.encoding.follows_clock
        folds = fold_of(fitted.line.ticks, model.span)
        return learn_cycle(_swings(fitted, values, replaces), folds, replaces)

    def continued(self, rest: Floats, seen: Ints, folds: Ints, horizon: int) -> Floats:
        """Continue ``rest`` after ``seen`` values, with the coefficients of ``folds``."""
        order, coefficients = self.coefficients.shape[1], self.coefficients[folds, ::-1]
        paths = np.empty((len(seen), order + horizon))
        places = np.maximum(seen[:, None] + np.arange(-order, 0), 0)
        paths[:, :order] = np.nan_to_num(_carried(rest)[places] - self.mean)
        for step in range(horizon):
            lags = paths[:, step : order + step]
            paths[:, order + step] = (lags * coefficients).sum(axis=1)
        return paths[:, order:] + self.mean

    def forecast(self, fitted: Evaluation, values: Floats, places: Ints) -> Floats:
        """Run the autoregression forward."""
        return self.from_residuals(fitted, residuals_of(fitted, values), places)

    def from_residuals(self, fitted: Evaluation, rest: Floats, places: Ints) -> Floats:
        """Like `forecast`, given each model's residuals."""
        seen = places[:, 0]
        folds = fitted.models(seen) if fitted.by_fold else np.full(len(seen), FOLDS)
        swings = rest[-1] + fitted.seasons[-1, : rest.shape[1]] * self.replaces_seasons
        return self.continued(swings, seen, folds, places.shape[1])

    def seasons(self, fitted: Evaluation, places: Ints) -> Floats:
        """Those of the full model, if any."""
        return np.asarray(fitted.seasons[-1, places] * (not self.replaces_seasons))
