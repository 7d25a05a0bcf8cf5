"""Turn a forecasting horizon into steps from each series' own cutoff."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._closed import are_closed
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._lengths import DAY_KINDS

# Methods compute every step up to the furthest one asked for.
MAX_STEPS_AHEAD = 1_000_000


def conformed(grid: Grid, times: pd.Index, subject: str, name: str) -> pd.Index:
    """Express times as the grid of the series ``name`` does, or refuse their kind."""
    conforming = grid.conform(times)
    if conforming is None:
        raise ValueError(
            f"{subject} is indexed by {times.dtype}, but {name} by "
            f"{grid.times(np.zeros(1, dtype=np.int64)).dtype}. Convert it to the same kind of time."
        )
    return conforming


def off_grid(grid: Grid, time: pd.Index, subject: str, name: str) -> ValueError:
    """Word the refusal of one conforming time."""
    before, after = grid.times(grid.rough_ticks(time) + np.arange(2))
    return ValueError(
        f"{subject} has the time {time[0]}, which is off the regular grid of {name} "
        f"({before}, {after}, ...). Use times of that frequency, or fit again on data of "
        "the frequency that you need."
    )


def steps_ahead(history: Panel, horizon: pd.Index, is_relative: bool) -> Ints:
    """Return the steps for each instance, shape (instances, len(horizon)).

    A time that the calendar skips gets the nearest step on its side of the cutoff, so
    steps may repeat.
    """
    shape = (history.labels.n_instances, len(horizon))
    if is_relative and horizon.dtype.kind in "iu":
        steps = np.broadcast_to(horizon.to_numpy(np.int64), shape)
    else:
        steps = np.empty(shape, dtype=np.int64)
        for grid, members, times in _asked(history, horizon, is_relative):
            steps[members] = _steps_to(history, grid, members, times)
    if steps.max() > MAX_STEPS_AHEAD:
        raise ValueError(
            f"The horizon reaches {steps.max():,} steps ahead, past the limit of "
            f"{MAX_STEPS_AHEAD:,}. Shorten it, or resample to a coarser frequency."
        )
    return steps


def asked_index(
    history: Panel, horizon: pd.Index, is_relative: bool, steps: Ints
) -> pd.Index:
    """Return the index of the forecasts for `steps_ahead`, under the times asked for."""
    ticks = history.last_ticks[:, None] + steps
    counts = np.full(len(steps), steps.shape[1])
    if is_relative and horizon.dtype.kind in "iu":
        return history.index(ticks.ravel(), counts)
    asked = list(_asked(history, horizon, is_relative))
    if all(
        (grid.times(ticks[members[0]]) == times).all() for grid, members, times in asked
    ):
        return history.index(ticks.ravel(), counts)
    codes = np.empty_like(ticks)
    for number, (_, members, _) in enumerate(asked):
        codes[members] = number * len(horizon) + np.arange(len(horizon))
    return history.index_of([times for *_, times in asked], codes.ravel(), counts)


def _asked(
    history: Panel, horizon: pd.Index, is_relative: bool
) -> Iterator[tuple[Grid, Ints, pd.Index]]:
    """Yield each grid with instances that share it, and the times asked of them."""
    last = history.last_ticks
    for grid, members in history.by_grid():
        name = history.labels.name(members[:1])
        if not is_relative:
            yield grid, members, conformed(grid, horizon, "The horizon", name)
            continue
        # A time span has to be added to each distinct cutoff in turn.
        for cutoff in np.unique(last[members]):
            times = conformed(grid, _after(grid, cutoff, horizon), "The horizon", name)
            yield grid, members[last[members] == cutoff], times


def _steps_to(history: Panel, grid: Grid, members: Ints, times: pd.Index) -> Ints:
    ticks, on_grid = grid.locate(times)
    steps = ticks - history.last_ticks[members, None]
    if on_grid.all():
        return steps
    strays = times[~on_grid]
    closed = are_closed(grid, strays)
    if not closed.all():
        raise off_grid(
            grid, strays[~closed][:1], "The horizon", history.labels.name(members[:1])
        )
    is_later = ~on_grid & np.asarray(times > grid.times(ticks))
    return np.where(is_later & (steps == 0), 1, steps)


def _after(grid: Grid, cutoff: int, spans: pd.Index) -> pd.Index:
    start = grid.times(np.array([cutoff]))[0]
    if grid.kind not in DAY_KINDS or grid.tz is None:
        return pd.Index([start + span for span in spans])
    # "Three days" means the same local time, whatever the clocks do in between.
    local = pd.Index([start.tz_localize(None) + span for span in spans])
    first_of_two = np.ones(len(local), dtype=bool)
    return local.tz_localize(
        grid.tz, ambiguous=first_of_two, nonexistent="shift_forward"
    )
