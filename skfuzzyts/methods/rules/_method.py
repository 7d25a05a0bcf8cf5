"""The rules as a forecasting method: their sum, and a forecast of their residuals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._method import State
from skfuzzyts.core._stage import Components
from skfuzzyts.methods.rules._effects import model_of, models_of
from skfuzzyts.methods.rules._model import Evaluation
from skfuzzyts.methods.rules.design._variables import values_between
from skfuzzyts.methods.rules.explaining._owners import split_effects, split_seasons
from skfuzzyts.methods.rules.residuals._base import ResidualModel


@dataclass(frozen=True)
class RuleMethod:
    """A candidate that forecasts with the rules which `Effects` has fitted.

    ``batch`` holds the series as observed, and ``kept`` has NaN at what was set aside.
    """

    name: str
    context: Context
    residuals: type[ResidualModel]

    def rows(self, state: State) -> list[int]:
        """The series whose rules it suits."""
        return [row for row, model in models_of(state) if self.residuals.suits(model)]

    def learn(
        self, state: State, batch: Batch, kept: Batch, row: int
    ) -> ResidualModel | None:
        """Fit the model of one series' residuals, if it suits them."""
        model = model_of(state, row)
        assert model is not None
        fitted = model.over(
            self.context, batch, row, model.span[0], model.span[1], True
        )
        observed, cleaned = _values(fitted, kept)
        return self.residuals.learn(fitted, observed if model.is_counts else cleaned)

    def forecast(
        self,
        state: State,
        learnt: ResidualModel,
        batch: Batch,
        kept: Batch,
        row: int,
        seen: Ints,
        horizon: int,
        held_out: bool,
    ) -> Floats:
        """Forecast after ``seen`` values, (origins, horizon); NaN at closed phases.

        With ``held_out``, each value is forecast by the fit that has not seen it.
        """
        fitted, places, level = self._level(
            state, learnt, batch, kept, row, seen, horizon, held_out
        )
        scale = fitted.model.scale
        plain = scale.to_series(level + learnt.seasons(fitted, places))
        effects = fitted.ahead.effects[fitted.models(places), places]
        paths = scale.with_effects(plain, effects)
        return np.where(fitted.line.is_closed[places], np.nan, paths)

    def components(
        self,
        state: State,
        learnt: ResidualModel,
        batch: Batch,
        kept: Batch,
        row: int,
        seen: Ints,
        horizon: int,
    ) -> Components:
        """Split `forecast` into the level, each season and each effect."""
        fitted, places, level = self._level(
            state, learnt, batch, kept, row, seen, horizon, False
        )
        seasons = learnt.seasons(fitted, places)
        plain = fitted.model.scale.to_series(level + seasons)
        parts: Components = {}
        for name, amounts in (
            *split_seasons(fitted, places, level, seasons),
            *split_effects(fitted, places, plain),
        ):
            parts[name] = parts.get(name, 0) + amounts
        return parts

    def _level(
        self,
        state: State,
        learnt: ResidualModel,
        batch: Batch,
        kept: Batch,
        row: int,
        seen: Ints,
        horizon: int,
        held_out: bool,
    ) -> tuple[Evaluation, Ints, Floats]:
        """The rules, the places in them of each step, and the residuals' forecast there."""
        model, first = model_of(state, row), batch.first[row]
        assert model is not None
        # The reach counts values, as `memory` does, so that a gap does not use it up.
        known = np.flatnonzero(~np.isnan(batch.series(row)[: seen[0]]))
        start = known[-learnt.reach :][0] if len(known) else 0
        ends = first + start, first + seen[-1] + horizon
        fitted = model.over(self.context, batch, row, *ends, held_out)
        places = (seen - start)[:, None] + np.arange(horizon)
        values = learnt.reads(*_values(fitted, kept))[: seen[-1] - start]
        return fitted, places, learnt.forecast(fitted, values, places)


def _values(fitted: Evaluation, kept: Batch) -> tuple[Floats, Floats]:
    """The series at its open phases: as observed, and without what was set aside."""
    line = fitted.line
    observed = np.where(line.is_closed, np.nan, line.observed)
    is_kept = ~np.isnan(values_between(kept, line.row, line.first, line.stop))
    return observed, np.where(is_kept, observed, np.nan)
