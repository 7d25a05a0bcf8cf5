"""What our sktime metrics share."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from sktime.performance_metrics.forecasting._base import BaseForecastingErrorMetric

from skfuzzyts._persistence import Versioned
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.selection._matching import in_order
from skfuzzyts.series._long import read_frames
from skfuzzyts.series._panel import read_panel
from skfuzzyts.series._values import Pandas
from skfuzzyts.series.calendars._parse import looks_like_date, read_times


class TimestampMetric(Versioned, BaseForecastingErrorMetric):
    """Pairs forecasts with actuals by time, where sktime would go by position."""

    _tags: dict[str, Any] = {
        "authors": "skfuzzyts developers",
        "maintainers": "skfuzzyts developers",
    }

    def evaluate(self, y_true: Any, y_pred: Any, **kwargs: Any) -> Any:
        """Return the metric; ``y_train`` and ``sample_weight`` go by keyword."""
        return super().evaluate(**_shared_times(y_true, y_pred, kwargs))

    def evaluate_by_index(self, y_true: Any, y_pred: Any, **kwargs: Any) -> Any:
        """Return the metric at each time; the arguments are those of `evaluate`."""
        return super().evaluate_by_index(**_shared_times(y_true, y_pred, kwargs))

    def _overall(self, values: Floats, y_true: pd.DataFrame) -> Any:
        return self._combine(pd.Series(values, y_true.columns))

    def _by_time(self, values: Floats, y_true: pd.DataFrame) -> Any:
        return self._combine(pd.DataFrame(values, y_true.index, y_true.columns))

    def _combine(self, values: Pandas) -> Any:
        weights = self.multioutput
        if not isinstance(weights, str):
            weights = np.asarray(weights) / np.sum(weights)
        return self._handle_multioutput(values, weights)


def _shared_times(y_true: Any, y_pred: Any, others: dict[str, Any]) -> dict[str, Any]:
    y_true, y_pred = _indexed(y_true), _indexed(y_pred)
    if "y_train" in others:
        others = others | {"y_train": _indexed(others["y_train"])}
    both_indexed = isinstance(y_true, Pandas) and isinstance(y_pred, Pandas)
    if both_indexed and not y_true.index.equals(y_pred.index):
        places = _places(y_true.index, y_pred, others.get("y_train"))
        shared = places >= 0
        if not shared.any():
            raise ValueError(
                "y_true and y_pred have no time in common. Index them alike, or pass "
                "arrays to pair them by position."
            )
        y_true = y_true[shared]
        y_pred = y_pred.iloc[places[shared]].set_axis(y_true.index)
        if np.ndim(others.get("sample_weight", 1)):
            others = others | {
                "sample_weight": np.asarray(others["sample_weight"])[shared]
            }
    return {"y_true": y_true, "y_pred": y_pred, **others}


def _indexed(data: Any) -> Any:
    """Index long frames by key and time, and read dates that are text."""
    data = read_frames(data)[0]
    if not isinstance(data, Pandas):
        return data
    index = data.index
    times = index.levels[-1] if isinstance(index, pd.MultiIndex) else index
    if not (len(times) and looks_like_date(times[0])):
        return data
    times = read_times(times)
    return data.set_axis(
        index.set_levels(times, level=-1) if index.nlevels > 1 else times
    )


def _places(actuals: pd.Index, y_pred: Pandas, y_train: Any) -> Ints:
    """Find each actual's forecast, or -1; a stamp slightly off the grid finds its slot's."""
    places = y_pred.index.get_indexer(actuals)
    if (
        places.min(initial=0) >= 0
        or actuals.get_level_values(-1).dtype.kind not in "mM"
    ):
        return places
    try:
        panel = read_panel(y_train if isinstance(y_train, Pandas) else y_pred)
    except ValueError:
        return places  # Without a grid, only equal times go together.
    owners, ticks, rows = in_order(panel, actuals, "y_true")
    slots = panel.index(ticks, np.bincount(owners, minlength=len(panel.lengths)))
    places[rows] = np.where(
        places[rows] < 0, y_pred.index.get_indexer(slots), places[rows]
    )
    return places


def as_table(frame: pd.DataFrame) -> Floats:
    """Return the values as floats, with NaN for any kind of missing value."""
    return frame.to_numpy(np.float64, na_value=np.nan)


def sample_weights(count: int, arguments: dict[str, Any]) -> Floats:
    """Check a call's ``sample_weight``; it is all ones if there is none."""
    given = arguments.get("sample_weight")
    weights = np.ones(count) if given is None else np.asarray(given, dtype=np.float64)
    if weights.shape != (count,) or not np.all((weights >= 0) & (weights < np.inf)):
        raise ValueError(
            f"sample_weight must be {count} non-negative numbers, one a time."
        )
    return weights
