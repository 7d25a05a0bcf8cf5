"""The argument ``bounds``: read it, and hold the data to it."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

from skfuzzyts.core._batch import Batch, Ints
from skfuzzyts.core._limits import Bounds
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.series._panel import Panel


def bounds_of(forecaster: Any) -> Bounds | None:
    """Read the argument, or refuse it; None if the forecaster does not take it."""
    if not hasattr(forecaster, "bounds"):
        return None
    bounds, nonnegative = forecaster.bounds, forecaster.nonnegative
    if bounds is None:
        return Bounds()
    ends = list(bounds) if isinstance(bounds, tuple | list | np.ndarray) else []
    if len(ends) == 2 and all(end is None or isinstance(end, Real) for end in ends):
        low, high = (
            default if end is None else float(end)
            for end, default in zip(ends, Bounds(), strict=True)
        )
        if nonnegative not in ("auto", False) and high <= 0:
            raise ValueError(
                f"bounds={bounds!r} allows no value over 0, and nonnegative=True none "
                'under it. Use nonnegative="auto".'
            )
        if low < high:
            return Bounds(low, high)
    raise ValueError(
        "bounds must be a pair (low, high) with low under high, such as (0, 100), and "
        f"None for an open end, but got {bounds!r}."
    )


def outside(batch: Batch, bounds: Bounds | None) -> Ints:
    """The series that have a value outside the bounds."""
    if bounds is None or bounds == Bounds():
        return np.empty(0, dtype=np.int64)
    found = survey(batch)
    return np.flatnonzero((found.lowest < bounds.low) | (found.highest > bounds.high))


def check_within(history: Panel, bounds: Bounds | None) -> None:
    """Name the first value that lies outside the bounds."""
    batch = history.batch
    if bounds is not None and len(rows := outside(batch, bounds)):
        row, values = rows[0], batch.series(rows[0])
        places = np.flatnonzero((values < bounds.low) | (values > bounds.high))
        value = float(values[places[0]])
        time = history.grid_of(row).times(batch.first[row] + places[:1]).astype(str)[0]
        side = f"under {bounds.low}" if value < bounds.low else f"over {bounds.high}"
        more = f" So are values of {len(rows) - 1:,} more series." * (len(rows) > 1)
        raise ValueError(
            f"The value {value} of {history.labels.name([row])} at {time} is {side}, "
            f"outside bounds.{more} Widen bounds, or correct such values or set them to NaN."
        )
