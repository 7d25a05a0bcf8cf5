"""Everything around a method: gaps, seasons, in-sample steps, spread and floor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skfuzzyts.fuzzy._adjustment import Seasons, adjusted, seasonal_terms
from skfuzzyts.fuzzy._batch import Batch, Bools, Floats, Ints
from skfuzzyts.fuzzy._calibration import MAX_ORIGINS, calibrate
from skfuzzyts.fuzzy._credibility import Credibility
from skfuzzyts.fuzzy._gaps import bridged, last_observed, survey
from skfuzzyts.fuzzy._method import Fit, Method, Origins, State

# Numbers in the largest temporary array.
_WORKING_SIZE = 2_000_000


class Cells(NamedTuple):
    """The times to predict that have an observation before them, row by row."""

    places: Ints  # In the flattened (series, steps) result.
    rows: Ints
    seen: Ints
    ahead: Ints


def locate_cells(observed: Batch, targets: Ints, earliest: int) -> Cells:
    """Pair each position in ``targets`` with the latest observation before it."""
    places = np.flatnonzero(targets >= earliest)
    rows, positions = places // targets.shape[1], targets.ravel()[places]
    lengths = observed.lengths[rows]
    seen = np.minimum(positions, lengths)
    if np.any(seen < lengths):
        starts = observed.starts[rows]
        latest = last_observed(observed)[starts + seen - 1]
        seen = np.where(seen > 0, latest - starts + 1, 0)
    return Cells(places, rows, seen, positions - seen + 1)


@dataclass(frozen=True)
class Pipeline:
    """A method with its surroundings. It takes any batch, and keeps no state."""

    method: Method
    seasons: Seasons
    nonnegative: bool | str
    intervals: str

    def fit(self, batch: Batch) -> State:
        """Learn the season, and then the method's parameters."""
        observed = survey(batch).trimmed.packed()
        state = self.fit_surroundings(observed)
        return {**state, **self.method.fit(self.for_method(adjusted(state, observed)))}

    def fit_surroundings(self, observed: Batch) -> State:
        """Learn what does not depend on the method, from a packed and trimmed batch."""
        return {**self.seasons.fit(observed), "_has_zero": self.has_zero(observed)}

    def prepare(self, state: State, batch: Batch) -> Batch:
        """Trim, pack and seasonally adjust a batch; its gaps stay."""
        return adjusted(state, survey(batch).trimmed.packed())

    def for_method(self, prepared: Batch) -> Batch:
        """Bridge the gaps unless the method takes them."""
        return prepared if self.method.takes_gaps else bridged(prepared)

    def fit_predict(self, batch: Batch, steps: Ints) -> Floats:
        """Return point forecasts without keeping the fit."""
        return self.predict(Fit(self.fit(batch), batch), batch, steps, False)[0]

    def predict(self, fit: Fit, batch: Batch, steps: Ints, spread: bool) -> Floats:
        """Predict ``steps`` (series, k) from each series' end; steps up to 0 are in sample.

        Returns shape (layers, series, k). The layer is the point forecast or, with
        ``spread``, the layers are the arguments of `split_t` (calibrated) or `lr_power`
        (credibility). A time with no observation before it gets NaN.
        """
        furthest = max(int(steps.max()), 1)
        size = max(1, _WORKING_SIZE // (furthest * (MAX_ORIGINS // 2 if spread else 1)))
        if len(batch) > size:
            pieces = []
            for start in range(0, len(batch), size):
                rows = slice(start, start + size)
                part = fit.take(rows)
                live = part.train if batch is fit.train else batch.take(rows)
                pieces.append(self.predict(part, live, steps[rows], spread))
            return np.concatenate(pieces, axis=1)

        train = self.prepare(fit.state, fit.train)
        live = train if batch is fit.train else self.prepare(fit.state, batch)
        ticks = (batch.first + batch.lengths - 1)[:, None] + steps
        cells = locate_cells(
            live, ticks - live.first[:, None], 0 if self.method.is_curve else 1
        )
        n_layers = 1 if not spread else 4 if self.intervals == "calibrated" else 6
        result = np.full((n_layers, steps.size), np.nan)
        if len(cells.rows):
            result[:, cells.places] = self._layers(
                Fit(fit.state, train),
                live,
                cells,
                seasonal_terms(fit.state, cells.rows, ticks.ravel()[cells.places]),
                np.where(self.has_zero(batch), 0.0, -np.inf)[cells.rows],
                spread,
            )
        return result.reshape(n_layers, *steps.shape)

    def _layers(
        self,
        observed: Fit,
        live: Batch,
        cells: Cells,
        season: tuple[Floats | float, Floats | float],
        floor: Floats,
        spread: bool,
    ) -> list[Floats]:
        factor, offset = season
        fit = Fit(observed.state, self.for_method(observed.train))
        if spread and self.intervals == "credibility":
            *corners, alpha, beta = self._credibility(fit, live, cells)
            return [*(point * factor + offset for point in corners), alpha, beta, floor]
        history = fit.train if live is observed.train else self.for_method(live)
        points = np.maximum(self._points(fit, history, cells) * factor + offset, floor)
        if not spread:
            return [points]
        scales = calibrate(self.method, fit, observed.train, int(cells.ahead.max()))
        left, right = self.method.refine_scales(fit, history, np.array(scales))[
            :, cells.rows, cells.ahead - 1
        ]
        return [points, left * factor, right * factor, floor]

    def has_zero(self, batch: Batch) -> Bools:
        """Say which series have 0 as a true origin, and so are floored there."""
        if self.nonnegative == "auto":
            return survey(batch).lowest >= 0
        return np.full(len(batch), self.nonnegative)

    def _points(self, fit: Fit, batch: Batch, cells: Cells) -> Floats:
        places = batch.starts[cells.rows] + cells.seen
        opens = np.diff(places + cells.rows, prepend=-1) != 0
        heads, origin_of_cell = np.flatnonzero(opens), np.cumsum(opens) - 1
        horizons = np.maximum.reduceat(cells.ahead, heads)
        # Origins go in groups of like horizon, or one long gap would make every
        # in-sample origin forecast that far.
        magnitudes = np.log2(horizons).astype(np.int64)
        points = np.empty(len(places))
        for magnitude in np.flatnonzero(np.bincount(magnitudes)):
            chosen = magnitudes == magnitude
            origins = Origins(cells.rows[heads[chosen]], cells.seen[heads[chosen]])
            paths = self.method.forecast(
                fit, batch, origins, int(horizons[chosen].max())
            )
            mine = chosen[origin_of_cell]
            path_of_cell = (np.cumsum(chosen) - 1)[origin_of_cell[mine]]
            points[mine] = paths[path_of_cell, cells.ahead[mine] - 1]
        return points

    def _credibility(self, fit: Fit, batch: Batch, cells: Cells) -> list[Floats]:
        assert isinstance(self.method, Credibility)
        change = self.method.variables(fit, int(cells.ahead.max()))
        lower, mode, upper, alpha, beta = (
            part[cells.rows, cells.ahead - 1] for part in change
        )
        last = batch.values[batch.starts[cells.rows] + cells.seen - 1]
        return [last + lower, last + mode, last + upper, alpha, beta]
