"""One series of a fitted forecaster, for explanations and figures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._method import Fit, Method, Origins
from skfuzzyts.core._run import Run
from skfuzzyts.methods.credibility._credibility import Credibility, FuzzyVariable
from skfuzzyts.series.calendars._grid import Grid


class MembershipCurves(NamedTuple):
    """Fuzzy sets to draw: each curve is a pair of arrays, positions and degrees."""

    axis_label: str
    curves: dict[str, tuple[Any, Floats]]


@dataclass(frozen=True)
class FittedSeries:
    """One series with its fitted stages and method."""

    row: int
    run: Run
    grid: Grid
    history: pd.Series  # As the user gave it, on its full grid.
    is_short: bool  # If so, the method is the FFM fallback.
    X: Any = None  # The drivers that an explanation was asked for.

    @property
    def method(self) -> Method:
        """The method that forecasts this series."""
        return self.run.method

    @property
    def fit(self) -> Fit:
        """The fitted state, with the training data as the method received it."""
        return self.run.fit

    @property
    def batch(self) -> Batch:
        """The whole history, as the method receives it."""
        return self.run.as_fit.train

    @property
    def state(self) -> dict[str, Any]:
        """The series' entry of each state array."""
        return {name: array[0] for name, array in self.fit.state.items()}

    @property
    def cutoff_tick(self) -> int:
        """The tick that the horizon counts from."""
        return int(self.grid.locate(self.history.index[-1:])[0][0])

    def ahead(self, steps: np.ndarray) -> np.ndarray:
        """Count steps from the last observed value instead of from the cutoff."""
        return (
            steps + self.cutoff_tick - (self.batch.first[0] + self.batch.lengths[0] - 1)
        )

    def season(self, steps: np.ndarray) -> tuple[Any, Any]:
        """Return the factor and the offset that the stages apply at some future steps."""
        ahead, end = self.ahead(steps), Origins.at_end(self.batch)
        # Every stage is linear in the forecast, so two trials tell.
        size = np.nanmax(np.abs(self.run.observed.values)) or 1.0
        offset, raised = (
            self.run.put_back(end, np.full((1, ahead.max()), trial))[0, ahead - 1]
            for trial in (0.0, size)
        )
        return (raised - offset) / size, offset


def explain_changes(series: FittedSeries, steps: np.ndarray) -> pd.DataFrame:
    """Tabulate FFM's or FFkM's fuzzy variable for the value at each step."""
    method = series.method
    assert isinstance(method, Credibility)
    ahead = series.ahead(steps)
    every_step = method.variables(series.fit, int(ahead.max()))
    change = FuzzyVariable(*(part[0, ahead - 1] for part in every_step))
    factor, offset = series.season(steps)
    return pd.DataFrame(
        {
            "step": steps,
            "time": series.grid.times(series.cutoff_tick + steps),
            "start": series.batch.values[-1] * factor + offset,
            "lower": change.lower * factor,
            "mode": change.mode * factor,
            "upper": change.upper * factor,
            "alpha": change.alpha,
            "beta": change.beta,
            "expected_change": change.expected * factor,
            "forecast": (series.batch.values[-1] + change.expected) * factor + offset,
        }
    )


def change_curves(series: FittedSeries, steps: np.ndarray) -> MembershipCurves:
    """Trace the membership functions of `explain_changes`."""
    curves = {}
    for row in explain_changes(series, steps).itertuples():
        sides = (
            np.linspace(row.lower, row.mode, 100),
            np.linspace(row.mode, row.upper, 100),
        )
        x = np.concatenate(sides)
        variable = FuzzyVariable(
            *np.array([row.lower, row.mode, row.upper, row.alpha, row.beta])
        )
        curves[f"step {row.step}"] = (x, variable.membership(x))
    return MembershipCurves("change from the last value", curves)
