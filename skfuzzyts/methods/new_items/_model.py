"""A new series as a Gaussian process, whose prior is what similar series have shown.

On the scale of `NewItem.to_scale`, a value is a level, the `Design`'s columns times their
coefficients, and errors that are partly noise and partly lasting.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._state import Record
from skfuzzyts.methods.new_items._design import Design, Surroundings, drivers_between

# The share of a variance that is added to it, so that rounding leaves it positive.
_JITTER = 1e-10


def lasting(lags: Ints, durations: Floats) -> Floats:
    """The correlation of errors of each duration; (..., durations)."""
    return np.exp(-np.abs(lags)[..., None] / durations)


@dataclass(frozen=True)
class Population(Record):
    """What the established series have in common."""

    design: Design
    in_logs: bool
    size: int  # The number of series that it was learnt from.
    attributes: list[str]  # Those that told them apart, the most telling first.
    # Errors are a sum of parts that last so many steps, with these variances.
    durations: Floats
    shares: Floats
    # Of the coefficients: (2, columns, columns), for a series like its kind, and unlike.
    covariances: Floats
    unlike_odds: float = 0.05
    # A series' size of error is one of these many spreads from that of its kind.
    noise_steps: tuple[float, ...] = (-5, -2, -1, 0, 1, 2, 4)
    noise_odds: tuple[float, ...] = (0.01, 0.07, 0.24, 0.37, 0.24, 0.06, 0.01)
    # Logs that are less sure than this would put deciles far from anything seen.
    widest_logs: float = 1.0
    memory: int = 200


class Outlook(NamedTuple):
    """Forecasts on a series' scale, (origins, horizon)."""

    means: Floats
    deviations: Floats
    # The coefficients' means and deviations, (origins, columns).
    coefficients: Floats
    errors: Floats


@dataclass(frozen=True)
class NewItem(Record):
    """One new series' prior."""

    population: Population
    end: int  # The cutoff of the fit, at which the level is known best.
    # What is added before taking logs; or the unit, where there are no logs.
    shift: float
    usual_drivers: Floats
    level: float
    level_variance: float
    coefficients: Floats
    doubt: Floats  # Their variance beyond the population's.
    noise: float
    noise_spread: float  # Of its log.
    zero_share: float

    def to_scale(self, values: Floats) -> Floats:
        """Bring values to the scale on which the parts add up."""
        return to_scale(values, self.shift, self.population.in_logs)

    def to_series(self, scaled: Floats) -> Floats:
        """Invert `to_scale`."""
        if self.population.in_logs:
            return np.exp(scaled) - self.shift
        return scaled * self.shift

    @property
    def stand_in(self) -> float:
        """What a series without values is given, as an origin to be forecast from."""
        found = float(self.to_series(np.array(self.level)))
        # No measured value will be mistaken for it.
        return (max(found, 0) if self.population.in_logs else found) + 1e-9 * self.shift

    def outlook(
        self,
        where: Surroundings,
        batch: Batch,
        row: int,
        seen: Ints,
        horizon: int,
    ) -> Outlook:
        """Forecast after ``seen`` values, from the latest `Population.memory` of them."""
        values, memory = batch.series(row), self.population.memory
        known = np.flatnonzero(~np.isnan(values) & (values != self.stand_in))
        counts = np.searchsorted(known, seen)
        skipped = np.maximum(counts - memory, 0)
        found = []
        for start in np.unique(skipped):
            mine = skipped == start
            places = known[start : counts[mine].max()]
            first = min([*places[:1], seen[mine][0]])
            ticks = batch.first[row] + np.arange(first, seen[mine][-1] + horizon)
            found.append(
                self._conditioned(
                    self.columns(where, batch, row, ticks),
                    self.to_scale(values[places]),
                    places - first,
                    counts[mine] - start,
                    (seen[mine] - first)[:, None] + np.arange(horizon),
                )
            )
        return Outlook(*map(np.vstack, zip(*found, strict=True)))

    def columns(
        self, where: Surroundings, batch: Batch, row: int, ticks: Ints
    ) -> Floats:
        """The design at consecutive ticks, with NaN for unknown drivers."""
        design = self.population.design
        given = drivers_between(where.context, batch, row, ticks[0], ticks[-1] + 1)
        drivers = design.drivers.standard(
            design.drivers.read(given), self.usual_drivers
        )
        return design.matrix(where, batch, row, ticks, self.end, drivers)

    def _conditioned(
        self,
        columns: Floats,
        values: Floats,
        places: Ints,
        counts: Ints,
        targets: Ints,
    ) -> Outlook:
        """Forecast the rows ``targets`` of ``columns`` from the first ``counts`` values.

        Each kinship and size of error is a hypothesis, weighed by its likelihood. A
        Cholesky factor's first rows are those of the first values, so one serves all origins.
        """
        panel = self.population
        is_unknown, columns = np.isnan(columns), np.nan_to_num(columns)
        covariances = panel.covariances + np.diag(self.doubt)
        prior = self.level + columns @ self.coefficients
        surprises = values - prior[places]
        # A first value far from its kind's level shows that the level was not known.
        level_variance = self.level_variance + np.sum(surprises[:1] ** 2)
        # An unknown driver is taken at its usual value, and adds to the noise.
        unknown = is_unknown @ (self.coefficients**2 + covariances[0].diagonal())
        noises = self.noise * np.exp(self.noise_spread * np.array(panel.noise_steps))
        noises = noises[:, None, None] ** 2

        # The axes are kinship, size of error, value and tick.
        lags = places[:, None] - np.arange(len(columns))
        loadings = columns[places] @ covariances
        shared = (level_variance + loadings @ columns.T)[:, None]
        shared = shared + noises * (lasting(lags, panel.durations) @ panel.shares)
        shared += unknown * (lags == 0)
        own = np.sum(columns @ covariances * columns, axis=-1)[:, None, None]
        own = own + level_variance + unknown + noises * panel.shares.sum()
        factor = np.linalg.cholesky(
            shared[..., places] + _JITTER * own[..., places] * np.eye(len(places))
        )
        whitener = np.linalg.inv(factor)
        news, gains = whitener @ surprises, whitener @ shared

        def up_to_origins(terms: Floats) -> Floats:
            """Sum (..., values, k) over each origin's values: (..., origins, k)."""
            blank = np.zeros((*terms.shape[:-2], 1, terms.shape[-1]))
            return np.concatenate([blank, terms], -2).cumsum(axis=-2)[..., counts, :]

        evidence = -(news**2) / 2 - np.log(np.diagonal(factor, axis1=-2, axis2=-1))
        odds = np.outer([1, panel.unlike_odds], panel.noise_odds)[..., None, None]
        weights = softmax(np.log(odds) + up_to_origins(evidence[..., None]), (0, 1))

        def posterior(mean: Floats, variance: Floats, gain: Floats) -> Floats:
            each = mean + up_to_origins(gain * news[..., None])
            left = np.maximum(variance - up_to_origins(gain**2), np.finfo(float).tiny)
            mixed = np.sum(weights * each, axis=(0, 1))
            # Means of logs and of distances keep an unlikely hypothesis from ruling.
            within = np.exp(np.sum(weights * np.log(left), axis=(0, 1)))
            between = np.sum(weights * np.abs(each - mixed), axis=(0, 1))
            return np.array([mixed, np.sqrt(within + np.pi / 2 * between**2)])

        origins = np.arange(len(counts))[:, None]
        means, deviations = posterior(prior, own, gains)[:, origins, targets]
        if panel.in_logs and len(values):
            deviations = np.minimum(deviations, panel.widest_logs)
        variances = np.diagonal(covariances, axis1=1, axis2=2)[:, None, None]
        effects = posterior(self.coefficients, variances, whitener @ loadings[:, None])
        return Outlook(means, deviations, *effects)


def to_scale(values: Floats, shift: float, in_logs: bool) -> Floats:
    """Take logs after adding ``shift``, or else divide by it."""
    return np.log(np.maximum(values, 0) + shift) if in_logs else values / shift
