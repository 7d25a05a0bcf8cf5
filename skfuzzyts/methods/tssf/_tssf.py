"""Time Series Seasonal F-transform: a trend, and a fuzzy partition for each season."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, Method, Origins
from skfuzzyts.core._state import State, constants
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.methods.tssf._calendar import Calendar, Season
from skfuzzyts.methods.tssf._curve import Layout, fit_polynomial, steps, trend_at
from skfuzzyts.methods.tssf._extension import Extension, refitted_curves
from skfuzzyts.methods.tssf._search import StructureSearch, level_weights
from skfuzzyts.methods.tssf._walk_kernel import Slope

# The constants that predictions read; each goes into the state under its name.
_CONSTANTS = {
    # A polynomial of higher degree diverges at once outside its data.
    "_highest_extended": 2,
    # Origins of a series at which a polynomial is fitted anew, which is slow.
    "_curved_replays": 24,
    # Cycles kept ahead of the past errors, for the refits behind them to learn from.
    "_remembered_cycles": 3,
    # Errors come from at least one part in this many of a series, however long its cycle.
    "_least_replayed_part": 3,
}


class Decomposition(NamedTuple):
    """The training period of a packed batch, step by step."""

    trend: Floats
    layout: Layout
    sets: Ints

    @property
    def curve(self) -> Floats:
        """The fitted values."""
        return self.trend + self.layout.seasonal(self.sets)


@dataclass(frozen=True)
class TSSF(Method):
    """The settings are `TSSFForecaster`'s, with ``persistence`` resolved."""

    calendar: Calendar = field(default_factory=Calendar)
    season: Season = "auto"
    degree: int | str = "auto"
    axis: str = "auto"
    threshold: float | str = "auto"
    n_sets: int | None = None
    persistence: float | str = "auto"

    takes_gaps = True
    is_curve = True
    chunk_size = 512

    @property
    def _curved(self) -> bool:
        """Whether the trend is beyond the kernel, which refits only straight lines."""
        return not isinstance(self.degree, str) and self.degree > 1

    def fit(self, batch: Batch) -> State:
        """Choose the structure and the trend; components follow from the series."""
        refined = self.threshold != "auto"
        search = StructureSearch(
            self.calendar,
            self.season,
            self.degree,
            self.axis,
            self.n_sets,
            self.persistence,
            refined,
        )
        state = constants(batch, **_CONSTANTS)
        if self._curved:
            state |= self._fit_polynomials(batch)
            state = search.run(_detrended(Fit(state, batch))) | state
        else:
            state |= search.run(batch)
            state |= self._fit_lines(Fit(state, batch))
        state["threshold"] = np.full(len(batch), np.nan)
        if refined:
            for rows, part in _by_season(Fit(state, batch)):
                state["n_sets"][rows], state["threshold"][rows] = self._refine(part)
        return state

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Give the fitted curve inside the training period, and extend it outside."""
        rows, lengths = origins.rows, fit.train.lengths[origins.rows]
        begin = origins.seen + (batch.first - fit.train.first)[rows]
        result = np.empty((len(rows), horizon))
        times = begin[:, None] + np.arange(horizon)
        inside = (times >= 0) & (times < lengths[:, None])
        leaving = ~inside.all(axis=1)
        if leaving.any():
            some = Origins(rows[leaving], origins.seen[leaving])
            result[leaving] = self._extended(fit, batch, some, horizon)
        if inside.any():
            packed_starts = np.cumsum(fit.train.lengths) - fit.train.lengths
            curves = np.empty(fit.train.lengths.sum())
            for members, part in _by_season(fit):
                series, time = steps(part.train)
                places = packed_starts[members][series] + time
                curves[places] = self.decompose(part).curve
            result[inside] = curves[(packed_starts[rows, None] + times)[inside]]
        return result

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Forecast with the chosen structure, refitted to the values before each origin."""
        result = np.full((len(origins.rows), horizon), np.nan)
        # The first cycle is needed to learn the seasons, and two values to learn a slope.
        parts = fit.state["_least_replayed_part"]
        latest = fit.train.lengths * (parts - 1) // parts
        earliest = np.clip(self._cycles(fit.state), 2, latest)
        usable = np.flatnonzero(origins.seen >= earliest[origins.rows])
        rows, seen = origins.rows[usable], origins.seen[usable]
        if not self._curved:
            result[usable] = self._refitted(fit, Origins(rows, seen), horizon)
            return result
        for row in np.unique(rows):
            places, one = usable[rows == row], fit.take(slice(row, row + 1))
            stride = len(places) // one.state["_curved_replays"][0] + 1
            for place in places[::-stride]:
                result[place] = self._replay_curved(one, origins.seen[place], horizon)
        return result

    def memory(self, state: State) -> Ints:
        """A forecast reads the latest departures; `replay` needs some cycles to refit on."""
        return state["level_width"] + state["_remembered_cycles"] * self._cycles(state)

    def decompose(self, fit: Fit) -> Decomposition:
        """Split series that share a season into trend and seasonal points."""
        train, detrended = fit.train, _detrended(fit)
        season = fit.state["season"][0]
        table = self.calendar.table(season, train.first, 0, train.lengths)
        layout = Layout.of(detrended, table, fit.state["axis"] == "time")
        return Decomposition(
            trend_at(fit.state, *steps(train)),
            layout,
            np.concatenate(fit.state["n_sets"]),
        )

    def refinement_work(self, lengths: Ints) -> Ints:
        """Bound the cost of the paper's search: steps times the sizes that it may try."""
        season = 1 if self.season == "auto" else self.season
        sizes = np.minimum(
            lengths // self.calendar.size(season), self.n_sets or lengths
        )
        if self.axis == "phase" and self.season != "auto":
            sizes = np.minimum(sizes, self.calendar.n_phases(season))
        return lengths * sizes * (self.threshold != "auto")

    def _fit_polynomials(self, batch: Batch) -> State:
        fits = [
            fit_polynomial(batch.series(row), int(self.degree))
            for row in range(len(batch))
        ]
        coefficients, slopes = map(np.array, zip(*fits, strict=True))
        degrees = np.minimum(int(self.degree), survey(batch).counts - 1)
        return {
            "degree": degrees,
            "_trend": coefficients,
            "slope": slopes,
            "_trend_length": batch.lengths,
        }

    def _fit_lines(self, fit: Fit) -> State:
        batch, lengths = fit.train, fit.train.lengths
        slopes = fit.state["slope"]
        observed = ~np.isnan(batch.values)
        times = np.arange(len(observed)) - np.repeat(batch.starts, lengths)
        count, values, times = (
            np.add.reduceat(np.where(observed, column, 0), batch.starts)
            for column in (1, batch.values, times)
        )
        middle = (lengths - 1) / 2
        centre = values / count + slopes * (middle - times / count)
        trend = np.column_stack([centre, slopes * middle])
        degrees = (fit.state["_slope_kind"] != Slope.FLAT).astype(np.int64)
        return {"degree": degrees, "_trend": trend, "_trend_length": lengths}

    def _refine(self, fit: Fit) -> tuple[np.ndarray, Floats]:
        """Return the paper's partition sizes and the threshold that they meet."""
        count, most = len(fit.train), self.n_sets or np.iinfo(np.int64).max
        if self.threshold == "kfold":
            thresholds = np.array(
                [self._plateau(fit.take(slice(i, i + 1)), most) for i in range(count)]
            )
        else:
            thresholds = np.full(count, float(self.threshold))
        layout = self.decompose(fit).layout
        sizes = layout.total(fit.train.packed().values).reshape(count, -1)
        sets = layout.points.refine((sizes * thresholds[:, None] / 100).ravel(), most)
        return np.fromiter(sets.reshape(count, -1), object, count), thresholds

    def _plateau(self, one: Fit, most: int) -> float:
        size = float(np.nanmean(np.abs(one.train.series(0))))
        error = self.decompose(one).layout.points.plateau_error(most)
        return 100 * error / size if size else 0.0

    def _cycles(self, state: State) -> Ints:
        return np.array([self.calendar.cycle(season) for season in state["season"]])

    def _replay_curved(self, one: Fit, seen: int, horizon: int) -> Floats:
        trend = self._fit_polynomials(Batch.of(one.train.series(0)[:seen]))
        residuals = _detrended(Fit(one.state | trend, one.train))
        origin = Origins(np.zeros(1, dtype=np.int64), np.array([seen]))
        path = self._refitted(Fit(one.state, residuals), origin, horizon)
        return path + trend_at(
            one.state | trend, origin.rows, seen + np.arange(horizon)
        )

    def _refitted(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Forecast from origins of ``fit.train``, having learnt what lies before each."""
        window, count = int(fit.state["level_width"].max()), len(origins.rows)
        curves, slopes = np.empty((count, window + horizon)), np.empty(count)
        for members, part in _by_season(fit):
            places, rows = _among(members, origins.rows)
            curves[places], slopes[places] = refitted_curves(
                self.calendar,
                part,
                Origins(rows, origins.seen[places]),
                window,
                horizon,
            )
        return _from_latest(fit.state, fit.train, origins, curves, slopes, window)

    def _extensions(self, fit: Fit) -> list[tuple[Ints, Extension]]:
        source = Fit(fit.state, _detrended(fit)) if self._curved else fit
        return [
            (members, Extension.of(self.calendar, part))
            for members, part in _by_season(source)
        ]

    def _extended(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Forecast from origins of ``batch``, having learnt the whole training period."""
        state, first = fit.state, fit.train.first
        window = int(state["level_width"].max())
        begin = origins.seen + (batch.first - first)[origins.rows]
        times = begin[:, None] + np.arange(-window, horizon)
        curves, slopes = np.empty(times.shape), np.empty(len(times))
        for members, found in fit.derived("extensions", lambda: self._extensions(fit)):
            places, rows = _among(members, origins.rows)
            if not len(places):
                continue
            season, ticks = state["season"][members[0]], first[origins.rows[places]]
            table = self.calendar.table(
                season, ticks, times[places, 0], times[places, -1] + 1
            )
            curves[places] = found.curves(table, rows, times[places])
            slopes[places] = found.slopes[rows]
        if self._curved:
            curves += trend_at(state, origins.rows[:, None], times)
        return _from_latest(state, batch, origins, curves, slopes, window)


def _from_latest(
    state: State,
    batch: Batch,
    origins: Origins,
    curves: Floats,
    slopes: Floats,
    window: int,
) -> Floats:
    """Add the latest departure to ``curves``, which begin ``window`` steps before origins."""
    rows = origins.rows
    weights = level_weights(state["level_width"])[rows]
    level, weight = np.zeros((2, len(rows)))
    for age in range(window):
        time = origins.seen - 1 - age
        value = batch.values[batch.starts[rows] + np.maximum(time, 0)]
        gap = value - curves[:, window - 1 - age]
        known = (time >= 0) & ~np.isnan(gap)
        level += np.where(known, weights[:, age] * gap, 0)
        weight += known * weights[:, age]

    leads = np.arange(1, curves.shape[1] - window + 1)
    decay = state["persistence"][:, None] ** leads
    carried = decay[rows] * (level / weight)[:, None]
    dropped = (1 - state["slope_share"][rows]) * slopes
    return curves[:, window:] + carried - dropped[:, None] * leads


def _among(members: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Return the places in ``rows`` that hold a member, and their numbers as members."""
    places = np.flatnonzero(np.isin(rows, members))
    return places, np.searchsorted(members, rows[places])


def _by_season(fit: Fit) -> Iterator[tuple[Ints, Fit]]:
    """Yield the rows and the fit of each set of series that chose the same season."""
    for season in dict.fromkeys(fit.state["season"]):
        rows = np.flatnonzero(fit.state["season"] == season)
        yield rows, fit.take(rows)


def _detrended(fit: Fit) -> Batch:
    packed = fit.train.packed()
    return packed.with_values(packed.values - trend_at(fit.state, *steps(packed)))
