"""The probabilistic weighted fuzzy time series forecaster."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_integer
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._method import Method
from skfuzzyts.forecasting.base._classic import MAX_SETS, pwfts_rules, set_names
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.forecasting.base._partitioned import PartitionedForecaster
from skfuzzyts.methods.classic._pwfts import MAX_COUNTS, MAX_ORDER, PWFTS
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._grid import Grid


@shared_parameters
class PWFTSForecaster(PartitionedForecaster):
    """Forecast by rules with probabilities: the probabilistic weighted fuzzy time series.

    Each change belongs to two triangular sets, and counts for both. A rule gives the
    probability of each set after the last ``order`` sets. The forecast is the mean under
    those probabilities, carried forward step by step, and is shrunk towards the series'
    drift as far as the rules have failed to beat it. ``differences=False`` is the model as
    published: rules about the values themselves, with no shrinkage.

    Parameters
    ----------
    n_sets : int, default=7
        Number of triangles, from 2 to 256.
    order : int, default=1
        Number of past sets in a rule's condition, up to 5.
    universe : (float, float), optional
        The first and the last peak: of the changes, or of the values if
        ``differences=False``. The default is the observed range. Anything outside counts
        to an outer set.
    partition : {"grid", "quantile", "ga"}, default="grid"
        The peaks are evenly spaced, at quantiles, or between the clusters that
        `GAFuzzyClustering` finds with its default seed.
    differences : bool, default=True
        Whether to model the changes. On the values themselves, as published, the
        forecast returns to the series' mean and cannot leave the universe.
    $sp
    $seasonality
    $nonnegative
    $n_jobs
    $progress
    shrinkage : bool or "auto", default="auto"
        Whether to shrink forecast changes towards the drift; ``"auto"`` does so if
        ``differences``. Without it, one large change adds to every step of the forecast.
    $on_error

    See Also
    --------
    ChenForecaster : Rules between crisp labels.
    AutoFuzzyForecaster : A more accurate first choice.

    Notes
    -----
    ``explain()`` has a row for each condition and successor, highest order first: the
    ``rule`` in words; its ``order``; the names of the sets in its ``condition``, oldest
    first, and of its ``successor``; that set's peak, ``midpoint``; the fuzzy ``count`` in
    the training series; the successor's ``probability`` after the condition; the row's
    ``weight`` in the next step's forecast; and whether it ``fires``, with a weight above 0.
    With shrinkage, a last row has the drift. With a season, the sets are seasonally
    adjusted. The fitted parameter is the triangles' ``peaks``.

    Intervals come from past errors, as every forecaster's do. `predict_sets` gives the
    model's own distribution.

    References
    ----------
    P. C. L. Silva, H. J. Sadaei, R. Ballini and F. G. Guimarães, "Probabilistic forecasting
    with fuzzy time series", *IEEE Transactions on Fuzzy Systems*, 2020.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import PWFTSForecaster
    >>> y = pd.Series([0.0, 0, 10, 0, 0, 10, 0])
    >>> forecaster = PWFTSForecaster(n_sets=2, differences=False).fit(y)
    >>> forecaster.predict(fh=[1, 2]).tolist()
    [5.0, 2.5]
    >>> forecaster.explain()["rule"][1]
    'if the value was A1 (about 0), the next is A2 (about 10) with probability 50%'
    """

    def __init__(
        self,
        n_sets: int = 7,
        order: int = 1,
        universe: tuple[float, float] | None = None,
        partition: str = "grid",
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
        check_integer("n_sets", self.n_sets, 2, MAX_SETS)
        check_integer("order", self.order, 1, MAX_ORDER)
        if self._pwfts().shrinkage and not self.differences:
            raise ValueError(
                "shrinkage=True shrinks changes towards the drift. Use differences=True, "
                'or shrinkage="auto".'
            )

    def _pwfts(self) -> PWFTS:
        return PWFTS(
            int(self.n_sets),
            int(self.order),
            self._universe(),
            self.partition,
            bool(self.differences),
            bool(self.differences if self.shrinkage == "auto" else self.shrinkage),
        )

    def _method(self, grid: Grid) -> Method:
        return self._pwfts()

    def _check_history(self, history: Panel) -> None:
        super()._check_history(history)
        counts = self._pwfts().conditions(history.batch.lengths) * self.n_sets
        if len(rows := np.flatnonzero(counts > MAX_COUNTS)):
            raise ValueError(
                f"With n_sets={self.n_sets} and order={self.order}, the rules of "
                f"{history.labels.name(rows)} could pass the limit of {MAX_COUNTS:,} "
                "counts. Use fewer sets or a lower order."
            )

    @shared_parameters
    def predict_sets(self, fh: Any = None, key: Hashable = None) -> pd.DataFrame:
        """Return the model's own distribution: each fuzzy set's probability at each step.

        The density is the mixture of the sets' triangles. It is that of the value, or of the
        step's change if ``differences``, and comes before any shrinkage or season.

        Parameters
        ----------
        $fh
        $key

        Returns
        -------
        pandas.DataFrame
            A row for each time, and a column for each set, labelled with its peak.
        """
        series = self._series(key)
        steps = self._steps(self._check_fh(fh))[0]
        steps = steps[series.row % len(steps)]
        if series.is_short or steps.min() < 1:
            raise ValueError(
                "predict_sets needs steps after the cutoff, and a series that is long "
                "enough to have rules. Use predict_proba instead."
            )
        ahead = series.ahead(steps)
        found = self._pwfts().probabilities(series.fit, series.batch, ahead.max())
        times = series.grid.times(series.cutoff_tick + steps)
        peaks = pd.Index(series.state["peaks"], name=self._subject)
        return pd.DataFrame(
            found[ahead - 1], times.rename(series.history.index.name), peaks
        )

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        return pwfts_rules(self._pwfts(), series, self._subject)

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        peaks, curves = series.state["peaks"], {}
        for number, name in enumerate(set_names(self.n_sets)):
            near = np.arange(max(number - 1, 0), min(number + 2, self.n_sets))
            curves[name] = (peaks[near], (near == number).astype(float))
        return MembershipCurves(self._subject, curves)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"order": 2, "partition": "quantile", "differences": False}]
