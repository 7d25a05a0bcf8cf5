"""Abbasov and Mamedova's forecaster."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_choice, check_integer, check_number
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._method import Method, Origins
from skfuzzyts.forecasting.base._classic import MAX_SETS, check_pair, set_names
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.methods.classic._abbasov import MAX_WINDOW, AbbasovMamedova
from skfuzzyts.series.calendars._grid import Grid


@shared_parameters
class AbbasovMamedovaForecaster(BaseFuzzyForecaster):
    """Forecast the next change from the sets that it shares with the recent ones.

    Bell-shaped fuzzy sets cover the range of the changes. A set counts as far as both
    the last change and an earlier one in the window belong to it, and the forecast
    change is the sets' weighted mean midpoint.

    Parameters
    ----------
    n_sets : int, default=7
        Number of fuzzy sets, up to 256.
    window : int, default=7
        Number of recent changes, from 2 to 1,000. A shorter series uses all it has.
    sharpness : float or "auto", default="auto"
        The ``c`` of the membership ``1 / (1 + (c * distance) ** 2)``, in units of 1 / y.
        With ``"auto"``, a neighbouring set's midpoint has the membership 1/2.
    margins : (float, float), default=(0, 0)
        How far the sets reach below the smallest and above the largest change.
    aggregation : {"max", "mean"}, default="max"
        How the window's earlier changes are combined.
    $sp
    $seasonality
    $nonnegative
    $n_jobs
    $progress
    shrinkage : bool, default=False
        False is the published model, whose forecasts can drift far: they are pulled
        towards the middle of the range of the changes, which one large change moves.
        True centres the sets on the series' steady drift instead, and departs from that
        only as far as doing so has paid off in the past.
    $on_error

    See Also
    --------
    ChenForecaster : The other classic model, with if-then rules.
    AutoFuzzyForecaster : A more accurate first choice.

    Notes
    -----
    ``explain()`` has a row for each ``set``: its ``midpoint``, which is a change; its
    ``degree`` in the fuzzy forecast for the next step; that degree's share, the
    ``weight``; and the ``contribution``, which sums to the forecast change. With a
    season, the changes are seasonally adjusted. With ``shrinkage``, a last row gives the
    drift the weight that the sets give up. The fitted parameters are ``midpoints`` and
    ``sharpness``.

    References
    ----------
    A. M. Abbasov and M. H. Mamedova, "Application of fuzzy time series to population
    forecasting", 2003.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import AbbasovMamedovaForecaster
    >>> y = pd.Series([10.0, 11, 14, 16, 18, 20, 22])
    >>> AbbasovMamedovaForecaster().fit(y).predict(fh=[1, 2]).round(1).tolist()
    [24.0, 26.0]
    """

    def __init__(
        self,
        n_sets: int = 7,
        window: int = 7,
        sharpness: float | str = "auto",
        margins: tuple[float, float] = (0, 0),
        aggregation: str = "max",
        sp: int | str = 1,
        seasonality: str = "auto",
        nonnegative: bool | str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
        shrinkage: bool = False,
        on_error: str = "raise",
    ) -> None:
        self.n_sets = n_sets
        self.window = window
        self.sharpness = sharpness
        self.margins = margins
        self.aggregation = aggregation
        self.sp = sp
        self.seasonality = seasonality
        self.nonnegative = nonnegative
        self.n_jobs = n_jobs
        self.progress = progress
        self.shrinkage = shrinkage
        self.on_error = on_error
        super().__init__()

    def _check_settings(self) -> None:
        super()._check_settings()
        check_integer("n_sets", self.n_sets, 1, MAX_SETS)
        check_integer("window", self.window, 2, MAX_WINDOW)
        check_number("sharpness", self.sharpness, 1e-100, 1e100, also=["auto"])
        check_choice("aggregation", self.aggregation, ["max", "mean"])
        check_choice("shrinkage", self.shrinkage, [True, False])
        self._model()

    def _model(self) -> AbbasovMamedova:
        margins = check_pair(
            "margins",
            self.margins,
            lambda *both: min(both) >= 0,
            "two numbers of at least 0, such as (0, 0)",
        )
        sharpness = None if self.sharpness == "auto" else float(self.sharpness)
        return AbbasovMamedova(
            int(self.n_sets),
            int(self.window),
            sharpness,
            margins,
            self.aggregation == "mean",
            bool(self.shrinkage),
        )

    def _method(self, grid: Grid) -> Method:
        return self._model()

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        _, degrees = self._model().fuzzy_changes(
            series.fit, series.batch, Origins.at_end(series.batch), 1
        )
        trust = series.state["_trust"]
        table = pd.DataFrame(
            {
                "set": set_names(self.n_sets),
                "midpoint": series.state["midpoints"],
                "degree": degrees,
                "weight": trust * degrees / degrees.sum(),
            }
        )
        if self.shrinkage:
            table.loc[len(table)] = ["drift", series.state["_drift"], np.nan, 1 - trust]
        return table.assign(contribution=table["weight"] * table["midpoint"])

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        midpoints, sharpness = series.state["midpoints"], series.state["sharpness"]
        reach = np.ptp(midpoints) / max(self.n_sets - 1, 1) or 3 / sharpness
        x = np.union1d(
            np.linspace(midpoints[0] - reach, midpoints[-1] + reach, 500), midpoints
        )
        curves = {
            name: (x, 1 / (1 + (sharpness * (x - midpoint)) ** 2))
            for name, midpoint in zip(set_names(self.n_sets), midpoints, strict=True)
        }
        return MembershipCurves("change", curves)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [
            {},
            {
                "window": 3,
                "sharpness": 0.5,
                "margins": (1, 2),
                "aggregation": "mean",
                "shrinkage": True,
            },
        ]
