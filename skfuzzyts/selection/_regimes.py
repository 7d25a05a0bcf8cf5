"""Find the paper's six categories in a series."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_integer, check_number
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.selection._matching import read_data
from skfuzzyts.series._panel import read_panel

_NAMES = np.array(
    [
        [name, f"{name} start"]
        for name in ("stability", "increasing", "decreasing")  # By direction: 0, 1, -1.
    ],
    dtype=object,
)
# The paper smooths over 42 days and calls a period's first 7 its start.
_WINDOW = 42
_STARTS_PER_WINDOW = 6
# Scales a median absolute deviation, which outliers do not move, to a normal's deviation.
_MAD_TO_DEVIATION = 1.4826
# A change under this share of the series' range is rounding.
_LEAST_CHANGE = 1e-9


def label_regimes(
    y: Any,
    *,
    window: int | str = "auto",
    start_length: int | str = "auto",
    threshold: float = 0.5,
) -> pd.Series | pd.DataFrame:
    """Label each time as increasing, decreasing or stability, or the start of one.

    The change at a time is the mean of the half window after it less that of the half
    window before. It counts as a rise or a fall if it exceeds both ``threshold`` times
    the series' mean absolute change and twice its standard error. The labels look
    ahead: they say which errors matter, and are not features to forecast with.

    Parameters
    ----------
    y : time series
        One series or a panel; each series is labelled on its own.
    window : int or "auto", default="auto"
        Length of the centred window. "auto" is 42 steps or a third of the series,
        whichever is less, rounded to whole seasons on each side where they fit.
    start_length : int or "auto", default="auto"
        How many steps of a period are its start; "auto" is a sixth of the window.
        No period is shorter than twice this. The first period has no start, since it
        began before the data.
    threshold : float, default=0.5
        Higher values call more of the series stable.

    Returns
    -------
    Series or DataFrame
        One of "increasing", "decreasing" and "stability", with " start" appended at a
        period's start, for each time on the regular grid. A DataFrame if ``y`` has
        several columns.

    See Also
    --------
    rank_forecasters : Uses these labels with ``categories="auto"``.

    Examples
    --------
    >>> import numpy as np
    >>> from skfuzzyts import label_regimes
    >>> y = np.r_[np.zeros(60), np.arange(60), np.full(60, 60)]
    >>> label_regimes(y).iloc[[20, 58, 90, 160]].tolist()
    ['stability', 'increasing start', 'increasing', 'stability']
    """
    check_integer("window", window, low=2, also=["auto"])
    check_integer("start_length", start_length, low=0, also=["auto"])
    check_number("threshold", threshold, low=0)
    panel = read_panel(read_data(y)[0])
    pieces = []
    for row in range(len(panel.batch)):
        values = panel.batch.series(row)
        if isinstance(window, str):
            half = _half_window(len(values), panel.grid_of(row).periods)
        else:
            half = int(window) // 2
        start = max(1, round(2 * half / _STARTS_PER_WINDOW))
        if not isinstance(start_length, str):
            start = int(start_length)
        pieces.append(_name_periods(_directions(values, half, threshold), start))
    regular = panel.to_pandas()
    labels = panel.stack(np.concatenate(pieces))
    if labels.shape[1] == 1:
        return pd.Series(labels[:, 0], regular.index, name="category")
    return pd.DataFrame(labels, regular.index, regular.columns)


def _half_window(length: int, periods: tuple[int, ...]) -> int:
    half = max(1, min(_WINDOW // 2, length // 6))
    # Whole seasons on each side cancel the season out of the change.
    if periods and periods[0] <= length // 4:
        return periods[0] * max(1, round(half / periods[0]))
    return half


def _directions(values: Floats, half: int, threshold: float) -> Ints:
    """Return 1, -1 or 0 at each time."""
    half = min(half, (len(values) - 1) // 2)
    if half < 1 or np.nanmin(values) == np.nanmax(values):
        return np.zeros(len(values), dtype=np.int64)
    series = pd.Series(values - np.nanmedian(values)).interpolate(
        limit_direction="both"
    )
    means = np.convolve(series, np.full(half, 1 / half), mode="valid")
    before, after = means[: -half - 1], means[half + 1 :]
    change = after - before
    rest = series.to_numpy()[half:-half] - (before + after) / 2
    if len(rest) > half:
        # A season is not noise, and cancels over half a window.
        rest = (rest[half:] - rest[:-half]) / np.sqrt(2)
    noise = _MAD_TO_DEVIATION * np.median(np.abs(rest))
    bar = max(
        threshold * np.abs(change).mean(),
        2 * noise * np.sqrt(2 / half),
        _LEAST_CHANGE * np.ptp(series),
    )
    directions = np.where(np.abs(change) > bar, np.sign(change), 0).astype(np.int64)
    return np.pad(directions, half, mode="edge")


def _runs(directions: Ints) -> tuple[Ints, Ints, Ints]:
    """Return each run's direction, first position and length."""
    firsts = np.flatnonzero(np.diff(directions, prepend=2))
    return directions[firsts], firsts, np.diff(firsts, append=len(directions))


def _name_periods(directions: Ints, start: int) -> np.ndarray:
    # A brief move is part of a stable period, and a brief pause part of the move before.
    kinds, _, lengths = _runs(directions)
    shortest = min(2 * start, len(directions))
    kinds, _, lengths = _runs(
        np.repeat(np.where(lengths < shortest, 0, kinds), lengths)
    )
    for run in np.flatnonzero(lengths < shortest):
        kinds[run] = kinds[run - 1 if run else 1]
    directions = np.repeat(kinds, lengths)

    _, firsts, lengths = _runs(directions)
    began = np.repeat(firsts, lengths)
    is_start = (began > 0) & (np.arange(len(directions)) - began < start)
    return _NAMES[directions, is_start.astype(int)]
