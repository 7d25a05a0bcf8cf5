"""What the regression is fitted to: the series on a scale, and how far to trust each row."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median_filter

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.core._statistics import quantile
from skfuzzyts.methods.rules.regression._scales import Scale

# Shares of the typical value added before logs are taken; more is nearer to additive.
_SHIFTS = (0.02, 0.25, 1.0)
# The log-likelihood that adding must gain, as a product goes on more safely past the data.
_ADDITIVE_DOUBT = 2.0
# Errors past this many mean absolute ones count by their size, not its square (Huber).
# Up to `_FEW_ROWS` the bound is high, to make the most of them. With more it falls as the
# root of their number, since the forecast is a median.
_HUBER, _FEW_ROWS = (0.7, 1.5), 500
# Before any fit, a value is suspect this many usual distances from the median of so many.
_SUSPECT, _NEIGHBOURS = 4.0, 5
# The oldest of many rows counts this much less than the newest, in logs.
_FORGETTING = 2.0
_ROWS_FOR_FORGETTING = 2000
# Errors under this, on a scale where the series varies by about 1, are rounding.
_EXACT = 1e-9
# This many times past Huber's bound, an error counts for less and less.
_FAR_BEYOND = 8.0
# Bounds on the log of a count's mean over the series' mean, which keep the weights sane.
_LOG_RATES = (-5.0, 8.0)


def usual_size(sizes: Floats) -> float:
    """The mean of some sizes, which the few largest cannot sway."""
    rank = int(0.95 * (len(sizes) - 1))
    return float(np.minimum(sizes, np.partition(sizes, rank)[rank]).mean())


def _from_neighbours(known: Floats) -> tuple[Floats, float]:
    """Each value less the median around it, and the size that few of these pass."""
    distances = known - median_filter(known, _NEIGHBOURS, mode="mirror")
    sizes = np.abs(distances)
    return distances, float(quantile(sizes, 0.9) or sizes.mean() or 1.0)


def count_limit(values: Floats) -> float:
    """The size up to which a rare count is not capped."""
    positive = np.sort(values[values > 0])
    usual = positive[int(0.9 * (len(positive) - 1))]
    return float(min(_SUSPECT * usual, positive[-1]))


def _scales(known: Floats, has_zero: bool, seasonality: str) -> list[Scale]:
    middle = float(quantile(known, 0.5))
    distances = np.abs(known - middle)
    additive = Scale(False, middle, usual_size(distances) or float(distances.mean()))
    lowest = known.min()
    if seasonality == "multiplicative" and lowest > 0:
        return [Scale(True, 0.0, middle)]
    if seasonality == "additive" or not has_zero or lowest < 0 or middle <= 0:
        return [additive]
    shifts = [share * middle for share in _SHIFTS]
    if lowest > shifts[0]:
        shifts[0] = 0.0
    return [additive, *(Scale(True, shift, middle + shift) for shift in shifts)]


class Sample:
    """Robust least squares on one of several scales; ``target`` is 0 where not ``seen``.

    ``count`` is the number of rows that the size of errors is judged from.
    """

    is_counts = False

    def __init__(self, values: Floats, scales: list[Scale]) -> None:
        self.values, self.seen, self.scales = values, ~np.isnan(values), scales
        self.count, count = float(self.seen.sum()), len(values)
        self.passes = 1 if count > _ROWS_FOR_FORGETTING else 2
        ages = np.arange(count)[::-1] / max(count, _ROWS_FOR_FORGETTING)

        self.worth = self.seen * np.exp(-_FORGETTING * ages)
        self.worth /= self.worth[self.seen].mean()
        self.use(scales[0])
        distances, usual = _from_neighbours(scales[-1].to_model(values[self.seen]))
        self.trust = np.ones(count)
        self.trust[self.seen] = (
            1 / np.maximum(np.abs(distances) / (_SUSPECT * usual), 1) ** 2
        )

    @staticmethod
    def of(values: Floats, has_zero: bool, is_sparse: bool, seasonality: str) -> Sample:
        """Choose the kind of sample that suits some values, which are not all alike."""
        known = values[~np.isnan(values)]
        if is_sparse:
            return CountSample(np.maximum(values, 0))
        return Sample(values, _scales(known, has_zero, seasonality))

    @property
    def weights(self) -> Floats:
        """Each row's weight in the next fit."""
        return self.worth * self.trust

    def use(self, scale: Scale) -> None:
        """Fit on this scale from now on."""
        self.scale = scale
        self.target = np.where(self.seen, scale.to_model(self.values), 0)

    def trust_shared_cause(self, rows: Bools) -> None:
        """Trust suspect rows after all, if most of some that share a cause are suspect."""
        rows = rows & self.seen
        if rows.any():
            self.trust[rows] = np.minimum(
                self.trust[rows] / quantile(self.trust[rows], 0.5), 1
            )

    def targets(self) -> Floats:
        """The values on each scale, (times, scales)."""
        found = np.stack([scale.to_model(self.values) for scale in self.scales], axis=1)
        return np.where(self.seen[:, None], found, 0)

    def choose(self, targets: Floats, fitted: Floats) -> None:
        """Take the scale whose fit has the least absolute error, in the series' units."""
        costs = [
            self.weights @ np.abs(scale.to_series(target) - scale.to_series(fit))
            for scale, target, fit in zip(self.scales, targets.T, fitted.T, strict=True)
        ]
        additivity = np.array(
            [s.shift / s.unit if s.in_logs else 1 for s in self.scales]
        )
        doubts = 1 + _ADDITIVE_DOUBT * np.sqrt(additivity) / self.count
        self.use(self.scales[int(np.argmin(np.multiply(costs, doubts)))])

    def plain_logs(self) -> Scale | None:
        """The scale of logs without a shift, if it is among those to choose from."""
        found = (scale for scale in self.scales if scale.in_logs and not scale.shift)
        return None if self.is_counts else next(found, None)

    def effect_of(self, factor: float) -> float:
        """The size of an effect that multiplies a typical value by ``factor``."""
        if self.scale.in_logs:
            return float(np.log(factor))
        known = self.values[self.seen]
        return (factor - 1) * (
            max(self.scale.shift / self.scale.unit, 1) if known.min() >= 0 else 1
        )

    def steady_values(self) -> Floats:
        """The values on a scale where their noise is about even; 0 where not seen."""
        return self.softened(self.target)

    def softened(self, values: Floats) -> Floats:
        """Draw suspect values towards their neighbours, the more the further off they are."""
        distances, usual = _from_neighbours(values[self.seen])
        found, limit = values.copy(), _SUSPECT * usual
        found[self.seen] += limit * np.arcsinh(distances / limit) - distances
        return found

    def errors(self, fitted: Floats) -> Floats:
        """What a fit leaves; 0 where nothing was seen."""
        return (self.target - fitted) * self.seen

    def step(self, error: float) -> float:
        """The effect that would remove an error."""
        return error

    def reweigh(self, fitted: Floats) -> None:
        """Trust rows less the further they are from a fit."""
        sizes = np.abs(self.errors(fitted))
        bound = np.clip(_HUBER[1] * np.sqrt(_FEW_ROWS / self.count), *_HUBER)
        excess = sizes / (bound * usual_size(sizes[self.seen]) + _EXACT)
        self.trust = 1 / (np.maximum(excess, 1) * np.maximum(excess / _FAR_BEYOND, 1))


class CountSample(Sample):
    """Quasi-Poisson regression with a log link, by reweighted least squares."""

    is_counts = True

    def __init__(self, values: Floats) -> None:
        self.seen = ~np.isnan(values)
        capped = np.minimum(values, count_limit(values))
        self.scale = Scale(True, 0.0, float(capped[self.seen].mean()))
        self.scales, self.passes = [self.scale], 4
        self.values = np.where(self.seen, capped / self.scale.unit, 0)
        self.worth = 1.0 * self.seen
        self.reweigh(np.log((self.values + 1) / 2))
        self.target = np.log((self.values + 1) / 2) + (self.values - 1) / (
            self.values + 1
        )

    def steady_values(self) -> Floats:
        """Square roots."""
        return np.sqrt(self.values)

    def errors(self, fitted: Floats) -> Floats:
        """Differences of square roots, whose spread hardly depends on the mean."""
        roots = np.sqrt(self.values + 1) - np.sqrt(self.scale.factor(fitted) + 1)
        return 3 * roots * self.seen

    def step(self, error: float) -> float:
        """The effect that would remove an error at a typical time."""
        return float(np.log(max((error / 3 + np.sqrt(2)) ** 2 - 1, 0.1)))

    def reweigh(self, fitted: Floats) -> None:
        """Linearise around a fit."""
        fitted = np.clip(fitted, *_LOG_RATES)
        self.trust = means = np.exp(fitted)
        # Rows at which next to nothing is expected say nothing of the dispersion.
        squares = (self.values - means) ** 2 * self.seen
        dispersion = squares.sum() / (means @ self.seen) + _EXACT
        rows = (squares / means).sum() / dispersion
        self.count = np.clip(rows, np.count_nonzero(self.values), self.seen.sum())
        self.target = (fitted + self.values / means - 1) * self.seen
