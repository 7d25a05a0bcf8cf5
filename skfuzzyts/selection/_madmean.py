"""MADMEAN as an sktime metric."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats
from skfuzzyts.selection._metric_base import TimestampMetric, as_table, sample_weights


class MADMEAN(TimestampMetric):
    """The sum of absolute errors over the sum of absolute actuals.

    Unlike a percentage error it bears single zeros. It is a fraction, like sktime's
    MAPE: multiply by 100 for the percentages of Di Martino and Sessa (2017). Missing
    actuals are left out; a missing forecast, or any error when all actuals are 0, makes
    it infinite.

    Parameters
    ----------
    multioutput : {"uniform_average", "raw_values"} or array-like
        How to combine columns, as in sktime.
    multilevel : {"uniform_average", "uniform_average_time", "raw_values"}
        How to combine the series of a panel, as in sktime.
    by_index : bool, default=False
        Whether calling the metric gives each error over the mean absolute actual.

    See Also
    --------
    ClosenessCoefficient : A metric that can weigh some periods more than others.

    References
    ----------
    Di Martino and Sessa, "Time Series Seasonal Analysis Based on Fuzzy Transforms",
    *Symmetry* 9(11), 281, 2017.

    Examples
    --------
    >>> import numpy as np
    >>> from skfuzzyts import MADMEAN
    >>> float(MADMEAN()(np.array([10, 0, 30]), np.array([12, 1, 25])).round(3))
    0.2
    """

    def _evaluate(
        self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any
    ) -> Any:
        shares = pd.DataFrame(self._shares(y_true, y_pred, kwargs))
        return self._overall(shares.mean().to_numpy(), y_true)

    def _evaluate_by_index(
        self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any
    ) -> Any:
        return self._by_time(self._shares(y_true, y_pred, kwargs), y_true)

    def _shares(
        self, y_true: pd.DataFrame, y_pred: pd.DataFrame, arguments: dict[str, Any]
    ) -> Floats:
        weights = sample_weights(len(y_true), arguments)[:, None]
        actuals, forecasts = as_table(y_true), as_table(y_pred)
        level = pd.DataFrame(weights * np.abs(actuals)).mean().to_numpy()
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = weights * np.abs(forecasts - actuals)
            shares = np.where(errors == 0, 0, errors / level)
        return np.where(np.isnan(shares) & ~np.isnan(actuals), np.inf, shares)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"multilevel": "uniform_average_time"}]
