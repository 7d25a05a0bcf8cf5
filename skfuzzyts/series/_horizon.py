"""Turn a forecasting horizon into steps from each series' own cutoff."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._table import Labels
from skfuzzyts.series.calendars._grid import Grid

# Methods compute every step up to the furthest one asked for.
MAX_STEPS_AHEAD = 1_000_000


def ticks_on(
    grid: Grid, times: pd.Index, subject: str, labels: Labels, owners: Ints
) -> Ints:
    """Locate times on a grid or refuse them; ``owners`` has each time's series."""
    conforming = grid.conform(times)
    if conforming is None:
        raise ValueError(
            f"{subject} is indexed by {times.dtype}, but {labels.name(owners[:1])} by "
            f"{grid.times(np.zeros(1, dtype=np.int64)).dtype}. Convert it to the same kind of time."
        )
    ticks, on_grid = grid.locate(conforming)
    if not on_grid.all():
        stray = int(on_grid.argmin())
        before, after = grid.times(ticks[stray] + np.arange(2))
        raise ValueError(
            f"{subject} has the time {times[stray]}, which is off the regular grid of "
            f"{labels.name([owners[stray]])} ({before}, {after}, ...). Use times of that "
            "frequency, or fit again on data of the frequency that you need."
        )
    return ticks


def steps_ahead(history: Panel, horizon: pd.Index, is_relative: bool) -> Ints:
    """Return the steps for each instance, shape (instances, len(horizon))."""
    shape = (history.labels.n_instances, len(horizon))
    last = history.last_ticks
    if is_relative and horizon.dtype.kind in "iu":
        steps = np.broadcast_to(horizon.to_numpy(np.int64), shape)
    else:
        steps = np.empty(shape, dtype=np.int64)
        for grid, members in history.by_grid():
            # A time span has to be added to each distinct cutoff in turn.
            for cutoff in np.unique(last[members]) if is_relative else [None]:
                sharing = (
                    members if cutoff is None else members[last[members] == cutoff]
                )
                times = horizon if cutoff is None else _after(grid, cutoff, horizon)
                owners = np.full(len(times), sharing[0])
                ticks = ticks_on(grid, times, "The horizon", history.labels, owners)
                steps[sharing] = ticks - last[sharing, None]
    if steps.max() > MAX_STEPS_AHEAD:
        raise ValueError(
            f"The horizon reaches {steps.max():,} steps ahead, past the limit of "
            f"{MAX_STEPS_AHEAD:,}. Shorten it, or resample to a coarser frequency."
        )
    return steps


def _after(grid: Grid, cutoff: int, spans: pd.Index) -> pd.Index:
    start = grid.times(np.array([cutoff]))[0]
    if grid.kind in ("day", "business", "month") and grid.tz is not None:
        # "Three days" means the same local time, whatever the clocks do in between.
        local = pd.Index([start.tz_localize(None) + span for span in spans])
        return grid.times((grid.coordinates(local) - grid.phase) // grid.step)
    return pd.Index([start + span for span in spans])
