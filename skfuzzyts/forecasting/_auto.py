"""The forecaster that needs no settings."""

from __future__ import annotations

from typing import Any

import pandas as pd

from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._method import Method
from skfuzzyts.forecasting.base._automatic import AutomaticForecaster
from skfuzzyts.forecasting.base._blend_tables import explain_members, recency_curves
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.methods.auto._blend import Blend
from skfuzzyts.series.calendars._grid import Grid


@shared_parameters
class AutoFuzzyForecaster(AutomaticForecaster):
    """Forecast without settings, by a blend of seven fuzzy forecasts.

    Up to two seasons are found and taken out. An F-transform over the recent past gives
    the level, and seven members continue from it: flat, at half the long-run slope, by
    FFkM, along a recent and a lasting damped slope, back to the mean, and by a steady
    percentage. Each is weighted by how well it has forecast this series.

    Parameters
    ----------
    $automatic_sp
    $seasonality
    $nonnegative
    $n_jobs
    $progress
    $holidays

    Notes
    -----
    ``explain()`` has a row for each ``member``: its ``weight``, and its ``forecast`` for
    the next step, or for the last step of the latest horizon (``step`` and ``time``). The
    weighted mean is the forecast before any floor. ``get_fitted_params()`` has the
    ``weights`` in the same order, the ``seasonal_periods`` in use (0 for none) and whether
    they are ``multiplicative``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skfuzzyts import AutoFuzzyForecaster
    >>> forecaster = AutoFuzzyForecaster().fit(load_airline())
    >>> intervals = forecaster.predict_interval(fh=[1, 2, 3], coverage=0.95)
    >>> found = forecaster.get_fitted_params()
    >>> found["seasonal_periods"].tolist(), bool(found["multiplicative"])
    ([12.0, 0.0], True)
    >>> forecaster.explain()["member"].tolist()[:3]
    ['level', 'half trend', 'FFkM']
    """

    def __init__(
        self,
        sp: int | str = "auto",
        seasonality: str = "auto",
        nonnegative: bool | str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
        holidays: Any = None,
    ) -> None:
        self.sp = sp
        self.seasonality = seasonality
        self.nonnegative = nonnegative
        self.n_jobs = n_jobs
        self.progress = progress
        self.holidays = holidays
        super().__init__()

    def _method(self, grid: Grid) -> Method:
        return Blend(has_origin=bool(self.nonnegative))

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        last_step = self._explained_steps(series, default=1)[-1:]
        return explain_members(series, last_step)

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        return recency_curves(series)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"sp": 3, "seasonality": "additive", "nonnegative": False}]
