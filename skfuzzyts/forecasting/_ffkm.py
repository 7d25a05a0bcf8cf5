"""FFkM: a fuzzy variable for the change over each number of steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._method import Method
from skfuzzyts.forecasting.base._credibility import CredibilityForecaster
from skfuzzyts.methods.credibility._credibility import Credibility
from skfuzzyts.series.calendars._grid import Grid


@shared_parameters
class FFkMForecaster(CredibilityForecaster):
    """Forecast each step from the series' own changes over that many steps.

    The changes over ``h`` steps make a fuzzy variable. The forecast at step ``h`` is the
    last value plus its credibility expected value.

    Parameters
    ----------
    $sp
    percentiles : sequence of 5 floats, default=(0, 25, 50, 75, 100)
        The percentiles of the changes that get the memberships 0, 1/2, 1, 1/2 and 0.
        ``(5, 25, 50, 75, 95)`` resists outliers; a fit warns when it is needed.
    intervals : {"calibrated", "credibility"}, default="calibrated"
        Intervals learnt from past errors, or the paper's quantiles of the fuzzy
        variable, which are too narrow on short series.
    $seasonality
    $nonnegative
    $n_jobs
    $progress
    $on_error

    See Also
    --------
    FFMForecaster : The one-step variable, repeated for every step.
    LRPower : The distribution behind the credibility intervals.
    AutoFuzzyForecaster : A more accurate first choice.

    Notes
    -----
    ``explain()`` has a row for each future step of the latest horizon (six if there is
    none): its ``step`` and ``time``; the ``start``, which is the last value in that step's
    season; the fuzzy change from it (``lower``, ``mode``, ``upper``, ``alpha``,
    ``beta``); the ``expected_change``; and their sum, the ``forecast`` before any floor.
    The fitted parameters describe the one-step change.

    References
    ----------
    $ffm_reference

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import FFkMForecaster
    >>> y = pd.Series([10.0, 11, 13, 16, 20, 25, 26, 28, 31, 35, 40])
    >>> forecaster = FFkMForecaster().fit(y)
    >>> forecaster.predict(fh=[1, 2]).round(1).tolist()
    [43.0, 46.0]
    >>> intervals = forecaster.predict_interval(fh=[1, 2], coverage=0.9)
    """

    def __init__(
        self,
        sp: int | str = 1,
        percentiles: Sequence[float] = (0, 25, 50, 75, 100),
        intervals: str = "calibrated",
        seasonality: str = "auto",
        nonnegative: bool | str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
        on_error: str = "raise",
    ) -> None:
        self.sp = sp
        self.percentiles = percentiles
        self.intervals = intervals
        self.seasonality = seasonality
        self.nonnegative = nonnegative
        self.n_jobs = n_jobs
        self.progress = progress
        self.on_error = on_error
        super().__init__()

    def _method(self, grid: Grid) -> Method:
        return Credibility(True, self._percentiles(), True, self._own_intervals)

    def _fallback(self) -> Method:
        return Credibility(False, self._percentiles(), True, self._own_intervals)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"sp": 4, "intervals": "credibility"}]
