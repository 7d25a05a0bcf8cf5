"""What FFM and FFkM share."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_choice
from skfuzzyts._warnings import warn
from skfuzzyts.core._chunks import Chunk
from skfuzzyts.forecasting.base._fitted import (
    FittedSeries,
    MembershipCurves,
    change_curves,
    explain_changes,
)
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.methods.credibility._credibility import (
    RESISTANT_PERCENTILES,
)
from skfuzzyts.series._panel import Panel


class CredibilityForecaster(BaseFuzzyForecaster):
    """A forecaster whose model is a fuzzy variable for the change at each step."""

    percentiles: Any
    intervals: str

    @property
    def _own_intervals(self) -> bool:
        return self.intervals == "credibility"

    def _percentiles(self) -> tuple[float, ...]:
        try:
            points = np.array(self.percentiles, dtype=np.float64)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.shape != (5,) or not (
            np.all(np.diff(points) > 0) and points[0] >= 0 and points[4] <= 100
        ):
            raise ValueError(
                f"percentiles={self.percentiles!r} is not valid: use five increasing "
                "numbers from 0 to 100, such as (0, 25, 50, 75, 100)."
            )
        return tuple(points.tolist())

    def _check_settings(self) -> None:
        super()._check_settings()
        check_choice("intervals", self.intervals, ["calibrated", "credibility"])
        self._percentiles()

    def _review(self, history: Panel, chunks: list[Chunk]) -> None:
        super()._review(history, chunks)
        driven = np.concatenate(
            [rows[fit.state["_is_driven"]] for _, rows, fit in chunks]
        )
        if len(driven):
            warn(
                "One extreme change drives the forecast of "
                f"{history.labels.name(np.sort(driven))}, because the smallest and the "
                "largest change set the ends of the fuzzy variable. Use "
                f"percentiles={RESISTANT_PERCENTILES} to leave it out.",
                self,
            )

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        return explain_changes(series, self._explained_steps(series))

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        return change_curves(series, self._explained_steps(series))
