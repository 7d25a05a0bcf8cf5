"""The rules as a forecasting method: their sum, and a forecast of their residuals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.methods.rules._model import Evaluation, RuleModel
from skfuzzyts.methods.rules.design._variables import values_between
from skfuzzyts.methods.rules.explaining._owners import split_effects, split_seasons
from skfuzzyts.methods.rules.residuals._base import ResidualModel


@dataclass(frozen=True)
class RuleMethod:
    """Forecasts one series with its rules, and with any model of their residuals.

    ``batch`` holds the series as observed, and ``kept`` has NaN at what was set aside.
    """

    model: RuleModel
    context: Context
    batch: Batch
    kept: Batch
    row: int

    def learn(
        self, candidates: Mapping[str, type[ResidualModel]]
    ) -> dict[str, ResidualModel]:
        """Fit those models of the residuals that suit the series."""
        fitted = self._over(self.model.span[0], self.model.span[1], held_out=True)
        observed, cleaned = self._values(fitted)
        found = {
            name: one.learn(fitted, observed if self.model.is_counts else cleaned)
            for name, one in candidates.items()
            if one.suits(self.model)
        }
        return {name: one for name, one in found.items() if one is not None}

    def forecast(
        self, learnt: ResidualModel, seen: Ints, horizon: int, held_out: bool
    ) -> Floats:
        """Forecast after ``seen`` values, (origins, horizon); NaN at closed phases.

        With ``held_out``, each value is forecast by the fit that has not seen it.
        """
        fitted, places, level = self._level(learnt, seen, horizon, held_out)
        plain = self.model.scale.to_series(level + learnt.seasons(fitted, places))
        effects = fitted.ahead.effects[fitted.models(places), places]
        paths = self.model.scale.with_effects(plain, effects)
        return np.where(fitted.line.is_closed[places], np.nan, paths)

    def components(
        self, learnt: ResidualModel, seen: Ints, horizon: int
    ) -> Iterator[tuple[str, Floats]]:
        """Split `forecast` into the level, each season and each effect."""
        fitted, places, level = self._level(learnt, seen, horizon, False)
        seasons = learnt.seasons(fitted, places)
        plain = self.model.scale.to_series(level + seasons)
        yield from split_seasons(fitted, places, level, seasons)
        yield from split_effects(fitted, places, plain)

    def _over(self, first: int, stop: int, held_out: bool) -> Evaluation:
        return self.model.over(
            self.context, self.batch, self.row, first, stop, held_out
        )

    def _level(
        self, learnt: ResidualModel, seen: Ints, horizon: int, held_out: bool
    ) -> tuple[Evaluation, Ints, Floats]:
        """The rules, the places in them of each step, and the residuals' forecast there."""
        # The reach counts values, as `memory` does, so that a gap does not use it up.
        known = np.flatnonzero(~np.isnan(self.batch.series(self.row)[: seen[0]]))
        start = known[-learnt.reach :][0] if len(known) else 0
        first = self.batch.first[self.row]
        fitted = self._over(first + start, first + seen[-1] + horizon, held_out)
        places = (seen - start)[:, None] + np.arange(horizon)
        values = learnt.reads(*self._values(fitted))[: seen[-1] - start]
        return fitted, places, learnt.forecast(fitted, values, places)

    def _values(self, fitted: Evaluation) -> tuple[Floats, Floats]:
        """The series at its open phases: as observed, and without what was set aside."""
        line = fitted.line
        observed = np.where(line.is_closed, np.nan, line.observed)
        kept = values_between(self.kept, self.row, line.first, line.stop)
        return observed, np.where(np.isnan(kept), np.nan, observed)
