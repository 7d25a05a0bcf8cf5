"""What the reader makes of an input, as pandas objects that a test can compare."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import pandas as pd

from skfuzzyts.series._panel import read_panel
from skfuzzyts.series._values import Pandas


def regularize(y: Any) -> Pandas:
    """Return the data as float64, each series in time order with its gaps as NaN.

    A panel comes back as a DataFrame, with its keys in order of appearance.
    """
    return read_panel(y).to_pandas()


def split_series(y: Any) -> list[tuple[Hashable, pd.Series]]:
    """List each regular series with its key, which is None for a lone series."""
    panel = read_panel(y)
    return [
        (panel.labels.key(row), panel.series(row)) for row in range(len(panel.batch))
    ]
