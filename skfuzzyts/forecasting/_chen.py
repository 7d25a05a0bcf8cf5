"""Chen's and Yu's rule-based forecaster."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_choice, check_integer
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._method import Method
from skfuzzyts.forecasting.base._classic import (
    MAX_SETS,
    chen_rules,
    set_names,
)
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.forecasting.base._partitioned import PartitionedForecaster
from skfuzzyts.methods.classic._chen import MAX_ORDER, WEIGHTINGS, Chen
from skfuzzyts.series.calendars._grid import Grid


@shared_parameters
class ChenForecaster(PartitionedForecaster):
    """Forecast by if-then rules between intervals: Chen's model, or Yu's weighted one.

    Each change is labelled with its interval. A rule forecasts the mean of the changes
    that followed the last ``order`` labels in the past, and is shrunk towards the series'
    drift as far as it may be chance. ``differences=False`` is Chen's model as published:
    rules about the values themselves, with no shrinkage.

    Parameters
    ----------
    n_sets : int, default=7
        Number of intervals, up to 256.
    order : int, default=1
        Number of past labels in a rule's condition, up to 10.
    universe : (float, float), optional
        The range to cut up: of the changes, or of the values if ``differences=False``.
        The default is the observed range. Anything outside counts to an outer interval.
    partition : {"grid", "quantile", "ga"}, default="grid"
        Intervals of equal width, of equal counts, or around the centres that
        `GAFuzzyClustering` finds with its default seed.
    weighting : {"auto", "none", "recency", "frequency"}, default="auto"
        Count each distinct successor once (Chen), weigh all of them 1, 2, ... in time
        order (Yu), or count each as often as it occurred. ``"auto"`` is ``"frequency"``
        for changes and ``"none"`` for values.
    differences : bool, default=True
        Whether to model the changes. On the values themselves, as published, the
        forecast goes flat and cannot leave the universe.
    $sp
    $seasonality
    $nonnegative
    $n_jobs
    $progress
    shrinkage : bool or "auto", default="auto"
        Whether to shrink rules about changes towards the drift; they then average the
        changes themselves, not their sets' midpoints. Without it, one large change can
        add to every step of the forecast. ``"auto"`` shrinks changes weighted by
        frequency, and leaves Chen's and Yu's weightings as they are.
    $on_error

    See Also
    --------
    AbbasovMamedovaForecaster : The other classic model.
    GAFTSForecaster : Fuzzy sets found by a genetic algorithm.
    AutoFuzzyForecaster : A more accurate first choice.

    Notes
    -----
    ``explain()`` has a row for each condition and successor, highest order first: the
    ``rule`` in words; its ``order``; the names of the sets in its ``condition``, oldest
    first, and of its ``successor``; that set's ``lower`` end, ``upper`` end and
    ``midpoint``; the ``count`` in the training series; the ``weight`` among the
    condition's successors; and whether it ``fires`` for the next step. With a season,
    the sets are seasonally adjusted. With shrinkage, ``midpoint`` is the mean of the
    row's changes, a condition's weights sum to its certainty, and a last row gives the
    rest to the drift. The fitted parameter is the intervals' ``edges``.

    References
    ----------
    S. M. Chen, "Forecasting enrollments based on fuzzy time series", *Fuzzy Sets and
    Systems* 81(3), 1996.

    H. K. Yu, "Weighted fuzzy time series models for TAIEX forecasting", *Physica A* 349,
    2005.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import ChenForecaster
    >>> y = pd.Series([1.0, 5] * 20).cumsum()
    >>> forecaster = ChenForecaster(n_sets=2).fit(y)
    >>> forecaster.predict(fh=[1, 2]).round(1).tolist()
    [121.0, 125.9]
    >>> forecaster.explain()["rule"][0]
    'if the change was A1 (1 to 3), the next is A2 (3 to 5)'
    """

    def __init__(
        self,
        n_sets: int = 7,
        order: int = 1,
        universe: tuple[float, float] | None = None,
        partition: str = "grid",
        weighting: str = "auto",
        differences: bool = True,
        sp: int | str = 1,
        seasonality: str = "auto",
        nonnegative: bool | str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
        shrinkage: bool | str = "auto",
        on_error: str = "raise",
    ) -> None:
        self.n_sets = n_sets
        self.order = order
        self.universe = universe
        self.partition = partition
        self.weighting = weighting
        self.differences = differences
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
        check_integer("order", self.order, 1, MAX_ORDER)
        check_choice("weighting", self.weighting, ["auto", *WEIGHTINGS])
        if self._chen().shrinkage and (
            self.weighting == "none" or not self.differences
        ):
            raise ValueError(
                "shrinkage=True judges a rule by all the changes that followed it. Use "
                'differences=True and a weighting other than "none", or shrinkage="auto".'
            )

    def _chen(self) -> Chen:
        weighting, shrinkage = self.weighting, self.shrinkage
        if weighting == "auto":
            weighting = "frequency" if self.differences else "none"
        if shrinkage == "auto":
            shrinkage = self.differences and weighting == "frequency"
        return Chen(
            int(self.n_sets),
            int(self.order),
            self._universe(),
            self.partition,
            bool(self.differences),
            weighting,
            bool(shrinkage),
        )

    def _method(self, grid: Grid) -> Method:
        return self._chen()

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        return chen_rules(self._chen(), series, self._subject)

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        # Triangles that cross on the edges: the highest membership gives the label.
        edges = series.state["edges"]
        knots = np.interp(
            np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges
        )
        curves = {}
        for number, name in enumerate(set_names(self.n_sets)):
            degrees = np.maximum(
                1 - np.abs(np.arange(len(knots)) - 2 * number - 1) / 2, 0
            )
            near = slice(max(2 * number - 1, 0), 2 * number + 4)
            curves[name] = (knots[near], degrees[near])
        return MembershipCurves(self._subject, curves)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [
            {},
            {
                "order": 2,
                "partition": "quantile",
                "weighting": "recency",
                "differences": False,
            },
        ]
