"""Put transformed values back into the user's own container, at the user's own times."""

from __future__ import annotations

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.series._long import VALUE
from skfuzzyts.series._table import Labels, read_table


def sources(index: pd.Index) -> Ints:
    """For each row that `read_table` gives, the user's row that it came from."""
    # A row without a time can only have been a blank one.
    numbers = np.where(index.get_level_values(-1).isna(), np.nan, np.arange(len(index)))
    return read_table(pd.Series(numbers, index)).values[0].astype(np.int64)


def in_place_of(given: Any, indexed: Any, values: Floats) -> Any:
    """Wrap ``values``, (rows of `read_table`, columns), as ``given`` was.

    ``indexed`` is what `read_frames` made of it: the same object, unless it is long.
    """
    if isinstance(given, np.ndarray):
        return values.reshape(given.shape)
    rows = sources(indexed.index)
    if given is indexed:
        is_whole = np.array_equal(rows, np.arange(len(given)))
        index = given.index if is_whole else given.index[rows]
        if isinstance(given, pd.Series):
            return pd.Series(values[:, 0], index, name=given.name)
        return pd.DataFrame(values, index, given.columns)
    column = np.full(len(indexed), np.nan)
    column[rows] = values[:, 0]
    if isinstance(given, pd.DataFrame):
        return given.assign(**{VALUE: column})
    frame = nw.from_native(given).lazy().collect()
    series = nw.new_series(VALUE, column, backend=frame.implementation).fill_nan(None)
    return frame.with_columns(series).to_native()


def left_as_they_are(labels: Labels, short: Ints) -> list[str]:
    """Word the note on the series that are too short to transform, if there are any."""
    if not len(short):
        return []
    return [
        f"Too short, with fewer than {MIN_OBSERVATIONS} observations: "
        f"{labels.name(short)}. The fallback leaves the values as they are."
    ]
