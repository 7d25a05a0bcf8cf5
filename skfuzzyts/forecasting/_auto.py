"""The forecaster that needs no settings."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._method import Method
from skfuzzyts.forecasting.base._automatic import AutomaticForecaster
from skfuzzyts.forecasting.base._blend_tables import explain_members
from skfuzzyts.forecasting.base._fitted import FittedSeries
from skfuzzyts.methods.blend._blend import Blend
from skfuzzyts.series.calendars._grid import Grid


@shared_parameters
class AutoFuzzyForecaster(AutomaticForecaster):
    """Forecast without settings, with seasons, drivers and holidays.

    Fuzzy rules learn the effects of the drivers in ``X``, of holidays and of special
    dates. Outliers are set aside, counts and intermittent demand are recognised, and up to
    two seasons are found. What is left is forecast by a blend of eight members that start
    from a fuzzy average of the recent past: flat, at half the long-run slope, by FFkM,
    along two damped slopes, back to a long or a recent mean, and by a steady percentage.
    Long series add a forecast by residual autoregression. Each part is weighted by how
    well it has forecast this series.

    Parameters
    ----------
    $automatic_sp
    $seasonality
    $nonnegative
    $n_jobs
    $progress
    $holidays
    $outliers
    $bounds
    $monotonic
    $past_drivers
    $on_error

    See Also
    --------
    GlobalFuzzyForecaster : The same, with what a panel's series have in common.
    plot_components : Draws ``predict_components``.
    plot_driver_effects : Draws each driver's effect.

    Notes
    -----
    ``explain()`` has a row for each ``member``: its ``weight``, and its ``forecast`` for
    the next step, or for the last step of the latest horizon (``step`` and ``time``).
    Their weighted mean is the forecast. The blend's eight members come first, and then
    whatever else has weight: the rules with a model of their residuals, the ``sparse
    mean``, 0 for an ``idle`` series, and a ``floor`` or ``ceiling`` that stops the forecast.

    ``get_fitted_params()`` has the ``weights`` within the blend, the ``calendar`` in
    words, the ``value_kind``, the ``outliers`` and the level's ``shifts`` by time, the
    ``seasonal_periods`` in use (0 for none) and whether they are ``multiplicative``.

    References
    ----------
    The method is this package's own. It builds on FFkM and on the F-transform:

    $ffm_reference

    $tssf_reference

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
        outliers: bool = True,
        bounds: tuple[float | None, float | None] | None = None,
        monotonic: Mapping[Hashable, int] | None = None,
        past_drivers: Sequence[Hashable] | None = None,
        on_error: str = "raise",
    ) -> None:
        self.sp = sp
        self.seasonality = seasonality
        self.nonnegative = nonnegative
        self.n_jobs = n_jobs
        self.progress = progress
        self.holidays = holidays
        self.outliers = outliers
        self.bounds = bounds
        self.monotonic = monotonic
        self.past_drivers = past_drivers
        self.on_error = on_error
        super().__init__()

    def _method(self, grid: Grid) -> Method:
        return Blend(has_origin=bool(self.nonnegative))

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        return explain_members(series, self._request(series))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"sp": 3, "seasonality": "additive", "nonnegative": False}]
