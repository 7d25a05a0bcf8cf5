"""TSSF: a trend, and an F-transform for each season."""

from __future__ import annotations

from collections.abc import Hashable
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_choice, check_integer, check_number
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.core.fuzzy._ftransform import raised_cosine
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.methods.tssf._calendar import WORDS, Calendar
from skfuzzyts.methods.tssf._search import CYCLES_NEEDED
from skfuzzyts.methods.tssf._tssf import TSSF, Decomposition
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._grid import Grid

MAX_DEGREE = 20
MAX_SETS = 1_000_000
MAX_REFINEMENT_WORK = 300_000_000  # Points visited: some seconds of work.
_SETS_DRAWN = 8  # More cannot be told apart in a figure.


@shared_parameters
class TSSFForecaster(BaseFuzzyForecaster):
    """Forecast with a polynomial trend and a fuzzy partition for each season.

    The Time Series Seasonal F-transform of Di Martino and Sessa (2017). Whatever is left
    at ``"auto"`` is chosen by forecasting the series' own past. The paper's settings are
    ``season="month", degree=9, axis="time", threshold=6``; they fit the training period
    closely and forecast much worse than the defaults.

    Parameters
    ----------
    season : int, str or "auto", default="auto"
        A period in steps (1 for no season), or on dates one of ``"month"``, ``"week"``
        (ISO), ``"quarter"``, ``"dayofweek"`` and ``"hour"``. ``"auto"`` compares no
        season with those usual for the index's frequency, or on an integer index with a
        period found in the data.
    degree : int or "auto", default="auto"
        Degree of the least-squares trend, at most 20. Above 2, the trend leaves the data
        along a straight line. ``"auto"`` chooses between a constant and a line.
    axis : {"auto", "time", "phase"}, default="auto"
        What a season's sets are laid along: its elapsed time, holding the last component
        past the end, or the position inside it, with all cycles pooled.
    threshold : float, "kfold" or "auto", default="auto"
        Add sets to a season, from 3, until its MADMEAN is at most this many percent.
        ``"kfold"`` finds the threshold by the paper's 10-fold plateau rule, and
        ``"auto"`` chooses the number of sets without one.
    n_sets : int, optional
        Sets in each season, or with a threshold the most allowed. A season never gets
        more sets than it has places on its axis. 1 gives average seasonal variation.
    persistence : float from 0 to 1 or "auto", default="auto"
        The share of the latest departure from the curve that is carried into each next
        step. ``"auto"`` chooses it if ``degree``, ``axis``, ``threshold`` and ``n_sets``
        all have their defaults, and is otherwise 0, as in the paper.
    $nonnegative
    $n_jobs
    $progress
    $on_error

    See Also
    --------
    FTransformRegressor : The F-transform in several dimensions.
    plot_decomposition : Draws the trend, the season and the remainder.
    AutoFuzzyForecaster : Takes several seasons at once, drivers and holidays.

    Notes
    -----
    In-sample predictions are the fitted curve, which has seen the whole training period.
    They are not forecasts.

    ``explain()`` has a row for each ``season`` that holds data: its number of
    ``observations``; the means over them of the ``trend`` and of the ``seasonal`` part;
    the trend's ``degree`` and ``slope`` per step; the ``axis`` and ``n_sets`` of its
    partition; and its in-sample ``madmean`` in percent. Calendar seasons are numbered as
    in pandas, and those of an integer period from 0 at the first observation.

    References
    ----------
    $tssf_reference

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from skfuzzyts import TSSFForecaster
    >>> quarters = pd.period_range("2020Q1", periods=20, freq="Q")
    >>> y = pd.Series(np.arange(20.0) + np.tile([14, 10, 6, 10], 5), quarters)
    >>> forecaster = TSSFForecaster().fit(y)
    >>> forecaster.predict(fh=[1, 2, 3, 4]).round(6).tolist()
    [34.0, 31.0, 28.0, 33.0]
    >>> forecaster.get_fitted_params()["season"]
    'quarter'
    """

    def __init__(
        self,
        season: int | str = "auto",
        degree: int | str = "auto",
        axis: str = "auto",
        threshold: float | str = "auto",
        n_sets: int | None = None,
        persistence: float | str = "auto",
        nonnegative: bool | str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
        on_error: str = "raise",
    ) -> None:
        self.season = season
        self.degree = degree
        self.axis = axis
        self.threshold = threshold
        self.n_sets = n_sets
        self.persistence = persistence
        self.nonnegative = nonnegative
        self.n_jobs = n_jobs
        self.progress = progress
        self.on_error = on_error
        super().__init__()

    def _check_settings(self) -> None:
        super()._check_settings()
        check_integer("season", self.season, 1, 10**9, also=["auto", *WORDS])
        check_integer("degree", self.degree, 0, MAX_DEGREE, also=["auto"])
        check_choice("axis", self.axis, ["auto", "time", "phase"])
        check_number("threshold", self.threshold, 0, also=["auto", "kfold"])
        check_integer("n_sets", self.n_sets, 1, MAX_SETS, also=[None])
        check_number("persistence", self.persistence, 0, 1, also=["auto"])

    def _check_history(self, history: Panel) -> None:
        lengths = history.batch.lengths
        for grid_id, grid in enumerate(history.grids):
            rows = np.flatnonzero(history.row_grid_ids == grid_id)
            method = self._method(grid)
            if self.season in WORDS and not (
                grid.is_calendar and method.calendar.cycle(self.season) > 1
            ):
                raise ValueError(
                    f"season={self.season!r} needs dates that fall in more than one "
                    f"{self.season}, which {history.labels.name(rows)} does not have. Use a "
                    "DatetimeIndex or PeriodIndex of a finer frequency, or an integer period."
                )
            too_long = rows[method.refinement_work(lengths[rows]) > MAX_REFINEMENT_WORK]
            if len(too_long):
                raise ValueError(
                    f"Too long for threshold={self.threshold!r}: {history.labels.name(too_long)}. "
                    "The length times the sizes to try in a season is past the limit of "
                    f"{MAX_REFINEMENT_WORK:,}. Cap the sizes with n_sets, name the season, "
                    'or use threshold="auto".'
                )

    def _method(self, grid: Grid) -> TSSF:
        calendar = Calendar(grid.cycles, grid.seconds)
        if grid.is_calendar:
            clock_ticks = grid.clock_ticks if grid.follows_clock else None
            calendar = Calendar(grid.cycles, grid.seconds, grid.wall_clock, clock_ticks)
        season = str(self.season) if isinstance(self.season, str) else int(self.season)
        persistence = self.persistence
        automatic = (
            self.degree == self.axis == self.threshold == "auto" and self.n_sets is None
        )
        if persistence == "auto" and not automatic:
            persistence = 0.0
        return TSSF(
            calendar,
            season,
            self.degree,
            self.axis,
            self.threshold,
            self.n_sets,
            persistence,
        )

    def _steps_for_season(self, grid: Grid) -> int:
        method = self._method(grid)
        if method.season != "auto":
            return method.calendar.cycle(method.season)
        cycles = map(method.calendar.cycle, method.calendar.usual_seasons())
        return ceil(CYCLES_NEEDED * min(cycles, default=0))

    def decompose(self, key: Hashable = None) -> pd.DataFrame:
        """Split the training period of one series into its parts.

        Parameters
        ----------
        key : hashable, optional
            Which series, if there are several, as in `explain`.

        Returns
        -------
        pandas.DataFrame
            A row for each time from the first observation to the last. ``observed`` is
            the sum of ``trend``, ``seasonal`` and ``remainder``.
        """
        series = self._series(key)
        if series.is_short:
            raise ValueError(
                "This series was forecast by the fallback and has no decomposition. Fit to "
                f"at least {MIN_OBSERVATIONS} observations."
            )
        return _tabulate(series, _decompose(series))

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        parts, state = _decompose(series), series.state
        steps, layout = _tabulate(series, parts), parts.layout
        table = (
            steps.dropna().groupby(layout.points.group)[["trend", "seasonal"]].mean()
        )
        held = table.index.to_numpy()
        errors, sizes = (
            layout.total(steps[name].to_numpy())[held]
            for name in ("remainder", "observed")
        )
        table.insert(0, "observations", np.bincount(layout.points.group)[held])
        table.insert(0, "season", _season_numbers(series, held))
        return table.assign(
            degree=state["degree"],
            slope=state["slope"],
            axis=str(state["axis"]),
            n_sets=parts.sets[held],
            madmean=100 * errors / np.where(sizes > 0, sizes, np.nan),
        ).sort_values("season", ignore_index=True)

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        """Trace the last sets of the season that the training period ends in."""
        parts = _decompose(series)
        group = parts.layout.group[-1:]
        span, sets = parts.layout.points.span[group], parts.sets[group]
        numbers = np.arange(sets[0])[-_SETS_DRAWN:]
        x = np.linspace(
            span[0] * numbers[0] / max(sets[0] - 1, 1), max(span[0], 1), 400
        )
        lower, upper, share = raised_cosine(x, span, sets)
        curves = {
            f"set {k + 1}": (x, (lower == k) * (1 - share) + (upper == k) * share)
            for k in numbers
        }
        place = (
            "steps elapsed in" if series.state["axis"] == "time" else "position inside"
        )
        season = series.state["season"]
        name = f"{season if season in WORDS else 'season'} {_season_numbers(series, group)[0]}"
        return MembershipCurves(f"{place} {name}", curves)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"season": 3, "degree": 2, "axis": "time", "threshold": 10}]


def _decompose(series: FittedSeries) -> Decomposition:
    assert isinstance(series.method, TSSF)
    return series.method.decompose(series.fit)


def _tabulate(series: FittedSeries, parts: Decomposition) -> pd.DataFrame:
    observed, seasonal = series.fit.train.series(0), parts.layout.seasonal(parts.sets)
    index = series.grid.index(series.fit.train.first[0] + np.arange(len(observed)))
    return pd.DataFrame(
        {
            "observed": observed,
            "trend": parts.trend,
            "seasonal": seasonal,
            "remainder": observed - parts.trend - seasonal,
        },
        index.rename(series.history.index.name),
    )


def _season_numbers(series: FittedSeries, groups: np.ndarray) -> np.ndarray:
    season = series.state["season"]
    if season in WORDS:
        return groups + WORDS[season].first
    assert isinstance(series.method, TSSF)
    first = series.method.calendar.places(season, series.fit.train.first)
    return (groups - first) % season
