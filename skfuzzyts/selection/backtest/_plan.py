"""Cut a backtest into tasks: series by series, or on the panel as a whole."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import mtype_to_scitype

from skfuzzyts._sktime_hooks import ForecasterHooks
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.forecasting.base._index_styles import Calendars, IndexStyle
from skfuzzyts.selection._matching import align_drivers, read_data
from skfuzzyts.selection.backtest._folds import fold_series
from skfuzzyts.selection.backtest._task import Task, View, run_in_some_view
from skfuzzyts.selection.scoring._criterion import DECILES
from skfuzzyts.selection.scoring._scored import Forecasts
from skfuzzyts.series._panel import Panel, read_panel
from skfuzzyts.series.calendars._grid import as_integers


class BacktestPlan:
    """The data and folds that every candidate meets.

    Forecasts have one numbering, their *slots*: series after series, each in the order
    of its folds' targets. Series are listed column by column. ``asked`` are the
    splitter's folds, and ``folds`` add the steps that a running total needs.
    """

    def __init__(self, y: Any, X: Any, cv: Any, error: str) -> None:
        y, X = read_data(y, X)
        self.panel = panel = read_panel(y)
        self.y = panel.to_pandas()
        self.X = align_drivers(X, panel)
        self.series = [
            (panel.labels.key(row), panel.series(row))
            for row in range(len(panel.batch))
        ]
        self._calendars = Calendars.of_panel(panel)
        self._relabelled: dict[IndexStyle, Panel] = {}
        self.asked = self.folds = fold_series(self.series, cv)
        if error == "cumulative":
            self.folds = [folds.from_cutoffs() for folds in self.asked]
        self.levels = DECILES if error == "pinball" else ()
        self.slots = np.cumsum([0, *(len(folds.targets) for folds in self.folds)])
        self.n_columns = 1 if self.y.ndim == 1 else self.y.shape[1]
        self.n_instances = len(self.series) // self.n_columns
        lengths = [len(one) for _, one in self.series[: self.n_instances]]
        self.rows = np.cumsum([0, *lengths])

    def tasks(self, forecaster: Any, size: int | None) -> Iterator[tuple[Task, Ints]]:
        """Yield tasks of at most ``size`` fits, each with the slots that it fills."""
        wholes: list[tuple[int | None, Task, Ints]] = (
            [(None, *self._whole_panel)]
            if self.may_pool(forecaster)
            else [*self._each_series]
        )
        # sktime checks X even for a forecaster that ignores it.
        takes_X = isinstance(forecaster, ForecasterHooks) or forecaster.get_tag(
            "capability:exogenous"
        )
        grids = range(len(self.panel.grids))
        styles = {
            one: self._calendars.styles(forecaster, one) for one in [None, *grids]
        }
        for row, whole, slots in wholes:
            grid = None if row is None else self.panel.grid_ids[row % self.n_instances]
            views = tuple(self._view(style, row) for style in styles[grid])
            X = whole.X if takes_X else None
            task = whole._replace(X=X, views=views, levels=self.levels)
            step = size or len(task.starts)
            for first in range(0, len(task.starts), step):
                fits = slice(first, first + step)
                part = slice(*np.searchsorted(task.wanted[:, 0], [first, first + step]))
                wanted = task.wanted[part] - np.array([first, 0, 0, 0])
                starts, stops = task.starts[fits], task.stops[fits]
                yield (
                    task._replace(starts=starts, stops=stops, wanted=wanted),
                    slots[part],
                )

    def gather(self, number: int, tables: list[Floats]) -> Forecasts:
        """Take one series' forecasts from each model's table of all slots."""
        folds, asked = self.folds[number], self.asked[number]
        slots = slice(*self.slots[number : number + 2])
        values = np.stack([table[slots] for table in tables], axis=1)
        is_asked = np.zeros((len(folds.stops), folds.steps.max() + 1), dtype=bool)
        is_asked[asked.owners, asked.steps] = True
        where = folds.owners, folds.targets, folds.steps
        return Forecasts(
            *where, is_asked[folds.owners, folds.steps], values, self.levels
        )

    def style_for(self, forecaster: Any, number: int = -1) -> IndexStyle:
        """Return an index style on which the forecaster can take all the data at once.

        It has not failed on the series ``number``.
        """
        styles = self._calendars.styles(forecaster)
        if len(styles) == 1:
            return styles[0]
        # Only a fit tells, so the last fold is run again.
        end = self.slots[1:][number]
        *_, task = (task for task, own in self.tasks(forecaster, 1) if own.min() < end)
        view, _ = run_in_some_view(forecaster, "refit", task)
        # The task's series may be on a plainer calendar than others of the panel.
        return view.style if view.style in styles else styles[0]

    def _view(self, style: IndexStyle, row: int | None) -> View:
        if style.labels == "own":
            return View(style, None)
        if style not in self._relabelled:
            self._relabelled[style] = style.relabel(self.panel)
        seen = self._relabelled[style]
        return View(
            style, (seen.to_pandas() if row is None else seen.series(row)).index
        )

    def may_pool(self, forecaster: Any) -> bool:
        """Whether a series' forecast could depend on the other series."""
        if len(self.series) == 1 or getattr(forecaster, "_is_local", False) is True:
            return False
        # sktime hands any other forecaster its series one at a time.
        mtypes = np.atleast_1d(forecaster.get_tag("y_inner_mtype")).tolist()
        takes_panels = set(mtype_to_scitype(mtypes)) != {"Series"}
        takes_columns = forecaster.get_tag("capability:multivariate")
        return (takes_panels and self.n_instances > 1) or (
            takes_columns and self.n_columns > 1
        )

    @cached_property
    def _each_series(self) -> list[tuple[int, Task, Ints]]:
        tasks = []
        for number, ((key, y), folds) in enumerate(
            zip(self.series, self.folds, strict=True)
        ):
            if not len(folds.stops):
                continue
            X, first = self.X, self.rows[number % self.n_instances]
            if X is not None:
                X = X.iloc[first : first + len(y)].set_axis(y.index)
            columns = np.zeros_like(folds.targets)
            wanted = np.column_stack(
                [folds.owners, folds.steps, folds.targets, columns]
            )
            windows = folds.starts[:, None], folds.stops[:, None], np.array([len(y)])
            slots = np.arange(self.slots[number], self.slots[number + 1])
            tasks.append((number, Task(key, y, X, *windows, wanted), slots))
        return tasks

    @cached_property
    def _whole_panel(self) -> tuple[Task, Ints]:
        """One fit for each cutoff time, on every series as it stood at that time."""
        times = as_integers(self.y.index.get_level_values(-1))
        described = []
        for number, folds in enumerate(self.folds):
            column, instance = divmod(number, self.n_instances)
            first = self.rows[instance]
            parts = [
                first + folds.starts[folds.owners],
                first + folds.stops[folds.owners],
            ]
            parts += [instance, folds.steps, first + folds.targets, column]
            described.append(np.stack(np.broadcast_arrays(*parts)))
        start, stop, instance, step, row, column = np.hstack(described)
        # A series may have two windows that end together; they need a fit each.
        repeat = pd.Series(start).groupby(stop).rank(method="dense").to_numpy(np.int64)
        occasions, fit = np.unique(
            np.column_stack([times[stop - 1], repeat]), axis=0, return_inverse=True
        )
        fit, cutoffs = fit.ravel(), occasions[:, 0]

        openings = np.full(len(cutoffs), times.min())
        if np.any(start > self.rows[instance]):
            openings = pd.Series(times[start]).groupby(fit).min().to_numpy()
        starts = np.empty((len(cutoffs), self.n_instances), dtype=np.int64)
        stops = np.empty_like(starts)
        for number, (first, end) in enumerate(
            zip(self.rows, self.rows[1:], strict=False)
        ):
            starts[:, number] = first + np.searchsorted(times[first:end], openings)
            stops[:, number] = first + np.searchsorted(
                times[first:end], cutoffs, "right"
            )

        # A series that is not scored in a fit is there to be learnt from. It stays out
        # while it is shorter than any window of the splitter, so as to fail nobody.
        observed = self.y.notna().to_numpy().reshape(len(self.y), -1).any(axis=1)
        seen = np.concatenate([[0], np.cumsum(observed)])
        joins = (stops - starts >= (stop - start).min()) & (seen[stops] > seen[starts])
        if self.X is not None:
            reach = pd.Series(step).groupby(fit).max().to_numpy()
            joins &= stops + reach[:, None] <= self.rows[1:]
        stops = np.where(joins, stops, starts)
        starts[fit, instance], stops[fit, instance] = start, stop

        order = np.argsort(fit, kind="stable")
        wanted = np.column_stack([fit, step, row, column])[order]
        return Task(None, self.y, self.X, starts, stops, self.rows[1:], wanted), order
