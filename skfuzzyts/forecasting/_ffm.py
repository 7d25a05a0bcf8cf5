"""FFM: one fuzzy variable for the change over one step."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from skfuzzyts._checks import check_choice
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._method import Method
from skfuzzyts.forecasting.base._credibility import CredibilityForecaster
from skfuzzyts.methods.credibility._credibility import Credibility
from skfuzzyts.series.calendars._grid import Grid


@shared_parameters
class FFMForecaster(CredibilityForecaster):
    """Forecast by repeating the expected one-step change.

    The changes from each value to the next make a fuzzy variable. The forecast at step
    ``h`` is the last value plus ``h`` times its credibility expected value.

    Parameters
    ----------
    $sp
    percentiles : sequence of 5 floats, default=(0, 25, 50, 75, 100)
        The percentiles of the changes that get the memberships 0, 1/2, 1, 1/2 and 0.
        ``(5, 25, 50, 75, 95)`` resists outliers; a fit warns when it is needed.
    accumulate : bool, default=True
        Whether the fuzzy variable at step ``h`` is ``h`` times as wide as at step 1.
        False keeps the width, as the paper's formula does. It shows in credibility
        intervals and in ``explain``.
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
    FFkMForecaster : A fuzzy variable of its own for each step.
    LRPower : The distribution behind the credibility intervals.
    AutoFuzzyForecaster : A more accurate first choice.

    Notes
    -----
    ``explain()`` and the fitted parameters are those of `FFkMForecaster`.

    References
    ----------
    $ffm_reference

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import FFMForecaster
    >>> y = pd.Series([10.0, 11, 13, 16, 20, 25, 26, 28, 31, 35, 40])
    >>> forecaster = FFMForecaster().fit(y)
    >>> forecaster.predict(fh=[1, 2]).round(1).tolist()
    [43.0, 46.0]
    >>> intervals = forecaster.predict_interval(fh=[1, 2], coverage=0.9)
    """

    def __init__(
        self,
        sp: int | str = 1,
        percentiles: Sequence[float] = (0, 25, 50, 75, 100),
        accumulate: bool = True,
        intervals: str = "calibrated",
        seasonality: str = "auto",
        nonnegative: bool | str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
        on_error: str = "raise",
    ) -> None:
        self.sp = sp
        self.percentiles = percentiles
        self.accumulate = accumulate
        self.intervals = intervals
        self.seasonality = seasonality
        self.nonnegative = nonnegative
        self.n_jobs = n_jobs
        self.progress = progress
        self.on_error = on_error
        super().__init__()

    def _check_settings(self) -> None:
        super()._check_settings()
        check_choice("accumulate", self.accumulate, [True, False])

    def _method(self, grid: Grid) -> Method:
        return self._fallback()

    def _fallback(self) -> Method:
        return Credibility(
            False, self._percentiles(), self.accumulate, self._own_intervals
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"sp": 4, "intervals": "credibility", "accumulate": False}]
