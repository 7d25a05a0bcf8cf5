"""The stage that takes out the effects of drivers and special days, and adds dynamics."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._method import Origins, State
from skfuzzyts.core._stage import Components, Stage
from skfuzzyts.core.seasons._seasons import Seasons, find_periods
from skfuzzyts.methods.auto._combination import judged_origins, mixing_weights
from skfuzzyts.methods.auto._screen import worth_fitting
from skfuzzyts.methods.rules._autoregression import over_steps, step_peaks
from skfuzzyts.methods.rules._learning import Learner
from skfuzzyts.methods.rules._priors import Prior
from skfuzzyts.methods.rules._series import (
    View,
    learn_series,
    learner_for,
    scale_of,
)
from skfuzzyts.methods.rules.design._variables import Model, Timeline
from skfuzzyts.methods.rules.explaining._owners import split_effects, split_seasons

if TYPE_CHECKING:
    from skfuzzyts.core._run import Run

# The state's entry: a model for each series, empty if the stage leaves it alone.
MODELS = "_effects"
# Ticks whose rules are fired at once, so that a very long series takes little memory.
_BLOCK = 65_536
# Held-out errors still flatter the rules, which were chosen on the whole history and are
# fitted to values on both sides. The share of variance that this hides is so many times
# the leverage (parameters per separate value) beyond what all intervals allow for.
_HINDSIGHT, _USUAL_LEVERAGE, _MOST_HIDDEN = 6.0, 0.025, 0.6


class _Forecast(NamedTuple):
    """One series' forecasts in parts, each (origins, horizon) but for the first two."""

    view: View
    places: Ints
    inner: Floats
    effects: Floats
    # By member: `View.own_parts`, and the forecast without effects that they make.
    parts: list[tuple[Floats, Floats]]
    own: list[Floats]

    def weights(self) -> Floats:
        """Each own member's weight, (members, origins, horizon)."""
        model, line = self.view.line.model, self.view.line
        by_step = over_steps(model["weights"], model["peaks"], self.inner.shape[1])
        seen = self.places[:, :1] + line.first - line.batch.first[line.row]
        return by_step.T[:, None] * (
            ~self.view.closed[self.places] & (seen >= model["warm_up"])
        )

    def plain(self) -> Floats:
        """The mixed forecast, without effects."""
        if not self.own:
            return self.inner
        return self.inner + (self.weights() * (self.own - self.inner)).sum(axis=0)

    def total(self) -> Floats:
        """The mixed forecast."""
        return scale_of(self.view.line.model).with_effects(self.plain(), self.effects)


def models_of(state: State) -> Iterator[tuple[int, Model]]:
    """The series that have a model, with it."""
    if MODELS in state:
        for row in np.flatnonzero(state["_has_effects"]).tolist():
            yield row, state[MODELS][row]


def _by_series(state: State, rows: Ints) -> Iterator[tuple[int, Model, slice]]:
    """The same, with the stretch of sorted ``rows`` that is theirs, if there is one."""
    for row, model in models_of(state):
        start, stop = np.searchsorted(rows, (row, row + 1))
        if start < stop:
            yield row, model, slice(start, stop)


@dataclass(frozen=True)
class Effects(Stage):
    """Fuzzy rules for drivers, events and dates, and a forecast of what they leave.

    The effects are taken out, so that later stages see a plainer series. The stage's own
    forecasts are then mixed with theirs, as far as held-out errors speak for that.
    """

    context: Context = field(default_factory=Context)
    seasons: Seasons = field(default_factory=Seasons)
    prior: Prior | None = field(default=None, hash=False, repr=False)

    def learn(self, state: State, batch: Batch) -> State:
        """Fit the series that have drivers or events, are long enough, or swing."""
        found = {row: learn_series(one) for row, one in self.learners(state, batch)}
        models, has_effects = np.full(len(batch), {}), np.zeros(len(batch), dtype=bool)
        hidden = np.zeros(len(batch))
        for row, model in found.items():
            if model is not None:
                models[row], has_effects[row] = model, True
                hidden[row] = _HINDSIGHT * (model.pop("leverage") - _USUAL_LEVERAGE)
        return {
            MODELS: models,
            "_has_effects": has_effects,
            "_driver_count": np.full(len(batch), len(self.context.drivers)),
            "_hidden_variance": np.clip(hidden, 0, _MOST_HIDDEN),
        }

    def learners(self, state: State, batch: Batch) -> Iterator[tuple[int, Learner]]:
        """Set up the fit of each series that is worth one."""
        rows = np.flatnonzero(worth_fitting(batch, self.context, self.seasons))
        searched = None
        if len(rows) and self.seasons.search and not self.seasons.cycles:
            searched = find_periods(batch.take(rows).packed())
        for number, row in enumerate(rows.tolist()):
            cycles = self.seasons.cycles
            if searched is not None:
                cycles = tuple(period for period in searched[number].tolist() if period)
                if len(cycles) == 1 and cycles[0] % 24 == 0:
                    # Numbered hours have a week too, though it may not have shown.
                    cycles += (7 * cycles[0],)
            learner = learner_for(
                self.context,
                batch,
                row,
                cycles,
                bool(self.seasons.cycles),
                bool(state["_has_zero"][row]),
                self.seasons.seasonality,
                self.prior,
            )
            if learner is not None:
                yield row, learner

    def view(
        self,
        model: Model,
        batch: Batch,
        row: int,
        first: int,
        stop: int,
        by_fold: bool = False,
    ) -> View:
        """Lay a series' model over the ticks ``first:stop``."""
        return View(
            Timeline(self.context, batch, row, int(first), int(stop), model), by_fold
        )

    def take_out(self, state: State, batch: Batch) -> Batch:
        """Bring each value to typical drivers and an ordinary day."""
        changed = [(r, m) for r, m in models_of(state) if m["taken_out"].any()]
        if not changed:
            return batch
        plain = batch.with_values(batch.values.copy())
        for row, model in changed:
            values = plain.series(row)
            for start in range(0, len(values), _BLOCK):
                block, first = values[start : start + _BLOCK], batch.first[row] + start
                view = self.view(model, batch, row, first, first + len(block))
                block[:] = scale_of(model).with_effects(block, -view.effects[-1])
        return plain

    def _forecast(
        self,
        model: Model,
        batch: Batch,
        row: int,
        seen: Ints,
        inner: Floats,
        by_fold: bool,
    ) -> _Forecast:
        scale, horizon = scale_of(model), inner.shape[1]
        # The reach counts values, as `memory` does, so that a gap does not use it up.
        known = np.flatnonzero(~np.isnan(batch.series(row)[: seen[0]]))
        start = known[-max(model["reach"], model["recent"]) :][0] if len(known) else 0
        first = batch.first[row]
        view = self.view(
            model, batch, row, first + start, first + seen[-1] + horizon, by_fold
        )
        seen = seen - start
        places = seen[:, None] + np.arange(horizon)
        models = view.models(places)
        if by_fold and model["taken_out"].any():
            recent = np.maximum(seen[:, None] - 1 - np.arange(model["recent"]), 0)
            shifts = (view.effects[-1, recent] - view.effects[:, recent]).mean(axis=2)
            shifts = (
                shifts[models, np.arange(len(seen))[:, None]] * ~view.closed[places]
            )
            inner = scale.with_effects(inner, shifts)
        parts = view.own_parts(seen, horizon) if model["reach"] else []
        own = [scale.to_series(level + seasons) for level, seasons in parts]
        return _Forecast(view, places, inner, view.effects[models, places], parts, own)

    def weigh(self, state: State, batch: Batch, rest: Run) -> State:
        """Give own forecasts the weight that they earn on values held out from their fit."""
        judged = {row: model for row, model in models_of(state) if model["reach"]}
        if not judged:
            return {}
        adjusted, origins = rest.adjusted, []
        dropped = adjusted.first - batch.first
        for row, model in judged.items():
            known = np.flatnonzero(~np.isnan(adjusted.series(row)))
            known = known[known + adjusted.first[row] >= model["span"][0]]
            origins.append(judged_origins(known))
        rows = np.repeat(list(judged), [len(seen) for seen in origins])
        seen = np.concatenate(origins)
        peaks = {
            row: step_peaks(np.ptp(model["span"])) for row, model in judged.items()
        }
        inner = rest.replay(Origins(rows, seen), max(p[-1] for p in peaks.values()))
        models = state[MODELS].copy()
        leverage = state.get("_season_leverage", np.zeros(len(batch)))
        for row, model, mine in _by_series(state, rows):
            paths = inner[mine, : peaks[row][-1]]
            found = self._forecast(
                model, batch, row, seen[mine] + dropped[row], paths, True
            )
            scale, line = scale_of(model), found.view.line
            actual = np.where(found.view.closed, np.nan, line.observed)
            # What later stages set aside as wild is no test, but in rare counts it is the test.
            kept = adjusted.series(row).take(
                line.ticks - adjusted.first[row], mode="clip"
            )
            if "rate_windows" in model:
                actual = np.minimum(actual, model["count_limit"])
            else:
                actual[np.isnan(kept)] = np.nan
            errors = actual[found.places] - scale.with_effects(
                found.inner, found.effects
            )
            # The inner season was fitted to these very values, which hid part of its errors.
            hidden = errors * leverage[row]
            weights = mixing_weights(
                errors + hidden,
                (found.own - found.inner) * scale.factor(found.effects) + hidden,
                peaks[row],
                np.ptp(model["span"]),
                "rate_windows" in model,
            )
            models[row] = {**model, "peaks": peaks[row], "weights": weights}
        return {MODELS: models}

    def _mixed(
        self, state: State, batch: Batch, origins: Origins, paths: Floats, by_fold: bool
    ) -> Floats:
        mixed = paths
        for row, model, mine in _by_series(state, origins.rows):
            mixed = paths.copy() if mixed is paths else mixed
            seen = origins.seen[mine]
            mixed[mine] = self._forecast(
                model, batch, row, seen, paths[mine], by_fold
            ).total()
        return mixed

    def put_back(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Mix in own forecasts, and apply the effects."""
        return self._mixed(state, batch, origins, paths, False)

    def replay(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Forecast each past value with coefficients that were fitted without it."""
        return self._mixed(state, batch, origins, paths, True)

    def driver_factors(
        self, state: State, batch: Batch, rows: Ints, ticks: Ints
    ) -> Floats | float:
        """Effects that multiply scale errors too."""
        multiplying = [
            (row, model)
            for row, model in models_of(state)
            if scale_of(model).in_logs and model["taken_out"].any()
        ]
        if not multiplying:
            return 1.0
        rows, ticks = np.broadcast_arrays(rows, ticks)
        order = np.argsort(rows, axis=None, kind="stable")
        ordered, factors = rows.ravel()[order], np.ones(ticks.size)
        flat = ticks.ravel()
        for row, model in multiplying:
            mine = order[slice(*np.searchsorted(ordered, (row, row + 1)))]
            if len(mine):
                first = flat[mine].min()
                view = self.view(model, batch, row, first, flat[mine].max() + 1)
                found = scale_of(model).factor(view.effects[-1])[flat[mine] - first]
                factors[mine] = np.maximum(found, model["least_factor"])
        return factors.reshape(ticks.shape)

    def hidden_variance(self, state: State) -> Floats | float:
        """The rules were chosen on the whole history."""
        return state.get("_hidden_variance", 0.0)

    def components(
        self, state: State, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Name each season, driver and event, and the calendar; dynamics join the level."""
        paths = sum(parts.values(), 0 * parts["level"])
        named = {name: part.copy() for name, part in parts.items()}

        def add(name: str, mine: slice, amounts: Floats) -> None:
            named.setdefault(name, np.zeros_like(paths))[mine] += amounts

        for row, model, mine in _by_series(state, origins.rows):
            found = self._forecast(
                model, batch, row, origins.seen[mine], paths[mine], False
            )
            if found.own:
                weights = found.weights()
                for name, part in parts.items():
                    add(name, mine, -weights.sum(axis=0) * part[mine])
                for own, weight in zip(found.parts, weights, strict=True):
                    for name, amounts in split_seasons(found.view, found.places, *own):
                        add(name, mine, weight * amounts)
            for name, amounts in split_effects(found.view, found.places, found.plain()):
                add(name, mine, amounts)
        return named

    def memory(self, state: State) -> Ints | int:
        """The longest window of a series' dynamics."""
        if MODELS not in state:
            return 0
        reach = np.zeros(len(state[MODELS]), dtype=np.int64)
        for row, model in models_of(state):
            reach[row] = max(model["reach"], model["recent"])
        return reach
