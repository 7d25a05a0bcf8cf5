"""Run a backtest, and rank on all of its series or on each."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from sktime.forecasting.base import BaseForecaster

from skfuzzyts._warnings import warn
from skfuzzyts.selection._categories import (
    category_weights,
    label_observations,
    read_categories,
)
from skfuzzyts.selection._importance import keep_used, read_importance
from skfuzzyts.selection._ranking import Ranking
from skfuzzyts.selection.backtest._plan import BacktestPlan
from skfuzzyts.selection.backtest._run import RunSettings, run_backtest
from skfuzzyts.selection.scoring._criterion import Criterion
from skfuzzyts.selection.scoring._scored import Scored, scored_positions, summarise
from skfuzzyts.series._values import Pandas


class Comparison:
    """The finished backtest of some forecasters; ``numbers`` are the scored series."""

    def __init__(
        self,
        forecasters: Mapping[Any, BaseForecaster],
        plan: BacktestPlan,
        categories: Any,
        importance: Any,
        criterion: Criterion,
        settings: RunSettings,
    ) -> None:
        self.plan, self._criterion = plan, criterion
        # Mistakes in the weights are refused before the long part.
        categories = read_categories(categories)
        self._importance = read_importance(importance, categories is not None)
        self._labels = {
            number: label_observations(
                categories, key, y, scored_positions(y, folds.targets)
            )
            for number, ((key, y), folds) in enumerate(
                zip(plan.series, plan.asked, strict=True)
            )
            if len(folds.stops)
        }
        self.numbers = list(self._labels)
        category_weights(
            [plan.series[number] for number in self.numbers],
            list(self._labels.values()),
            self._importance,
        )
        self._done = run_backtest(forecasters, plan, settings)
        self._settings = settings

    def overall(self) -> Ranking:
        """Rank the candidates that never failed, and warn of the others."""
        done, numbers = self._done, np.array(self.numbers)
        # If each failed on some series, the most reliable one says which are compared.
        lost = min((failed[numbers] for failed in done.failed.values()), key=np.sum)
        names = self._survivors(numbers[~lost]) if not lost.all() else []
        if self._settings.per_series and names and done.failures:
            warn(
                "A candidate cannot win a series on which it failed."
                + _listed(done.failures)
            )
        else:
            report_failures(done.failures, len(names))
        return self._ranking(numbers[~lost].tolist(), names, self._importance)

    def of_series(self, number: int) -> Ranking | None:
        """Rank the candidates that did not fail on one series, if there are any."""
        if number not in self._labels or not (names := self._survivors([number])):
            return None
        used = keep_used(self._importance, set(self._labels[number]))
        return self._ranking([number], names, used)

    def last_success(self, name: Hashable) -> int:
        """Number the last scored series on which a candidate did not fail."""
        return max(one for one in self.numbers if not self._done.failed[name][one])

    def _survivors(self, numbers: Any) -> list[Hashable]:
        failed = self._done.failed
        return [name for name in failed if not failed[name][numbers].any()]

    def _ranking(
        self, numbers: Sequence[int], names: Sequence[Hashable], importance: Any
    ) -> Ranking:
        done = self._done
        return Ranking(
            [self._scored(number, names) for number in numbers],
            key_names(self.plan.y),
            {name: done.run_times[name] for name in names},
            importance,
            {name: why for name, why in done.failures.items() if name not in names},
            *self._criterion,
        )

    def _scored(self, number: int, names: Sequence[Hashable]) -> Scored:
        plan = self.plan
        forecasts = plan.gather(number, [self._done.forecasts[name] for name in names])
        return summarise(
            *plan.series[number], self._labels[number], forecasts, self._criterion.error
        )


def report_failures(failures: dict[Hashable, str], survivors: int) -> None:
    """Warn of failed models, or raise if no other is left."""
    if not failures:
        return
    lines = _listed(failures)
    if not survivors:
        raise ValueError(f"Every candidate failed, so there is nothing to rank.{lines}")
    alone = " The one that is left has no rival, and so no closeness." * (
        survivors == 1
    )
    warn(f"Candidates that failed are not ranked.{alone}{lines}")


def _listed(failures: dict[Hashable, str]) -> str:
    return "".join(f"\n{name}: {why}" for name, why in failures.items())


def key_names(y: Pandas) -> list[Hashable]:
    """Name the parts of a series' key; a lone series has none."""
    has_columns = y.ndim == 2 and y.shape[1] > 1
    return [*y.index.names[:-1], *([y.columns.name or "column"] if has_columns else [])]
