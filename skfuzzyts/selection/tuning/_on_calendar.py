"""Another package's forecaster, fed and read on the series' own calendar."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skfuzzyts._sktime_hooks import ForecasterHooks
from skfuzzyts.core._batch import Ints
from skfuzzyts.forecasting.base._index_styles import IndexStyle
from skfuzzyts.selection._matching import align_drivers, in_order, read_data, rows_in
from skfuzzyts.selection.backtest._task import inside
from skfuzzyts.selection.tuning._wrapper import Wrapper
from skfuzzyts.series._merge import merge
from skfuzzyts.series._panel import Panel, read_panel
from skfuzzyts.series._values import Pandas
from skfuzzyts.series.drivers._rows import Matches, match_instances


class OnCalendar(Wrapper):
    """Reads data as this package's forecasters do, and shows it as the backtest did.

    ``forecaster`` is fitted in place, on the times of ``style``.
    """

    def __init__(self, forecaster: BaseForecaster, style: IndexStyle) -> None:
        self.forecaster = forecaster
        self.style = style
        super().__init__()

    def _fit(self, y: Any, X: Any, fh: Any) -> OnCalendar:
        y, X = read_data(y, X)
        self._set_history(read_panel(y))
        seen = self.style.relabel(self._history).to_pandas()
        takes_X = self.forecaster.get_tag("capability:exogenous")
        X = align_drivers(X, self._history) if takes_X else None
        self._driver_names = None if X is None else list(X.columns)
        X = None if X is None else X.set_axis(seen.index)
        self.forecaster.fit(seen, X=X, fh=None if fh is None else self._horizon(fh))
        return self

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> OnCalendar:
        history, y, X = self._news(y, X)
        self.forecaster.update(y, X, update_params)
        self._set_history(history)
        return self

    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Return the forecaster's rolling forecasts, on the series' own times."""
        history, y, X = self._news(*self._read(X, y)[::-1])
        answer = self.forecaster.update_predict(
            y, cv, X, update_params, reset_forecaster
        )
        seen = self.style.relabel(history)
        if not reset_forecaster:
            # The last window may end before y does.
            cutoff = self.forecaster.cutoff
            self._set_history(_up_to(history, match_instances(seen, cutoff)))
        if self.style.labels == "own":
            return answer
        if answer.ndim == 2 and not answer.columns.equals(history.labels.columns):
            cutoffs = answer.columns.get_level_values(0)
            ticks = seen.grids[0].locate(cutoffs)[0]
            answer = answer.rename(
                columns=dict(zip(cutoffs, history.grids[0].times(ticks), strict=True)),
                level=0,
            )
        owners, ticks, rows = in_order(seen, answer.index, "The forecast")
        counts = np.bincount(owners, minlength=history.labels.n_instances)
        return answer.iloc[rows].set_axis(history.index(ticks, counts))

    def _news(self, y: Any, X: Any) -> tuple[Panel, Pandas, pd.DataFrame | None]:
        """Return the history with ``y`` in it, and ``y`` and ``X`` as they are shown."""
        y, X = self._following(y, X)
        old, new = self._history, merge(self._history, y)
        seen = self.style.relabel(new).to_pandas()
        lasts = old.last_ticks, np.ones_like(old.last_ticks)
        cutoffs = seen.index[rows_in(new, old.index(*lasts))]
        if not cutoffs.equals(self.style.relabel(old).index(*lasts)):
            raise ValueError(
                "The update starts before the data of the fit, or changes its calendar, "
                f"and {type(self.forecaster).__name__} cannot follow. Fit again on all of it."
            )
        rows = np.unique(rows_in(new, y.index))
        rows, ends = rows[rows >= 0], np.cumsum(new.lengths)
        # sktime pairs series by position, so one without news repeats its last row.
        silent = np.delete(ends, np.searchsorted(ends, rows, side="right")) - 1
        return new, seen.iloc[np.union1d(rows, silent)], self._drivers(X, new)

    def _drivers(self, X: Any, history: Panel) -> pd.DataFrame | None:
        """Give each series its rows of ``X``, with the columns in the order of the fit."""
        if X is None or self._driver_names is None:
            return None
        X = pd.DataFrame(X)
        if set(self._driver_names) <= set(X.columns):
            X = X[self._driver_names]
        owners, ticks, rows = in_order(history, X.index, "X")
        if not len(rows):
            raise ValueError("No row of X has a key and time of y. Index it as y is.")
        counts = np.bincount(owners, minlength=history.labels.n_instances)
        return X.iloc[rows].set_axis(self.style.relabel(history).index(ticks, counts))

    def _seen_at(self, steps: Ints) -> pd.Index:
        ticks = self._history.last_ticks[:, None] + steps
        counts = np.full(len(steps), steps.shape[1])
        return self.style.relabel(self._history).index(ticks.ravel(), counts)

    def _horizon(self, fh: ForecastingHorizon) -> ForecastingHorizon:
        # One that is tied to its horizon must get it in the same form every time.
        if self.style == IndexStyle() and not self.forecaster.get_tag(
            "requires-fh-in-fit"
        ):
            return fh
        steps, _ = self._steps(fh)
        if not self.style.is_absolute and np.all(steps == steps[0]):
            return ForecastingHorizon(steps[0])
        times = self._seen_at(steps).get_level_values(-1).unique().sort_values()
        return ForecastingHorizon(times, is_relative=False)

    def _ask(self, method: str, fh: ForecastingHorizon, X: Any, **settings: Any) -> Any:
        """Call a predict method, and put the series' own times on its answer."""
        history, X = self._history, self._with_times(X, fh)
        answer = getattr(self.forecaster, method)(
            fh=self._horizon(fh), X=self._drivers(X, history), **settings
        )
        if self.style == IndexStyle():
            return answer
        steps, index = self._steps(fh)
        seen = self._seen_at(steps)
        rows = answer.index.get_indexer(seen)
        if rows.min() < 0:
            raise ValueError(
                f"{type(self.forecaster).__name__} gave no forecast for "
                f"{index[rows.argmin()]}: it does not keep to the series' calendar."
            )
        if not isinstance(answer, Pandas):
            return _with_index(answer.iloc[rows], index)
        if settings.get("cov") and answer.columns.equals(seen):
            answer = answer.set_axis(index, axis=1)
        return answer.iloc[rows].set_axis(index)

    def to_plain(self) -> dict[str, Any]:
        """Describe all but the forecaster by arrays, strings and tuples."""
        return self._plain() | {"style": tuple(self.style), "forecaster": None}

    @classmethod
    def from_plain(
        cls, forecaster: BaseForecaster, plain: dict[str, Any]
    ) -> OnCalendar:
        """Invert `to_plain`."""
        style = IndexStyle(*plain["style"])
        return cls._restored(plain | {"forecaster": forecaster, "style": style})


def refitted(
    forecaster: BaseForecaster, style: IndexStyle, y: Any, X: Any, fh: Any
) -> Any:
    """Fit a forecaster in place, and return what to ask for its forecasts."""
    is_ours = isinstance(forecaster, ForecasterHooks)
    return (forecaster if is_ours else OnCalendar(forecaster, style)).fit(y, X=X, fh=fh)


def offered(model: Any, method: str) -> Any:
    """Return a method of what `refitted` gave, or say that the winner has none."""
    winner = model
    if isinstance(model, OnCalendar):
        winner = inside(model.forecaster)
        if not hasattr(model, method) and isinstance(winner, ForecasterHooks):
            if model.style.labels != "own":
                raise NotImplementedError(
                    f"On this calendar a MultiplexForecaster hides its {method}. Fit the "
                    "winner on its own."
                )
            model = winner
    if not hasattr(model, method):
        raise NotImplementedError(
            f"The winner, a {type(winner).__name__}, has no {method}. Tune a forecaster "
            "that has, such as AutoFuzzyForecaster."
        )
    return getattr(model, method)


def _up_to(history: Panel, cutoffs: Matches) -> Panel:
    """Cut the series off at the given ticks, but leave each its first time."""
    lengths, owners = history.lengths.copy(), cutoffs.owners
    lengths[owners] = (cutoffs.ticks - history.first_ticks[owners] + 1).clip(
        1, lengths[owners]
    )
    batch = history.batch
    stops = batch.starts + np.resize(lengths, len(batch))
    return replace(history, batch=batch.narrowed(batch.starts, stops).packed())


def _with_index(distribution: Any, index: pd.Index) -> Any:
    """Relabel the rows of an skpro distribution."""
    settings = distribution.get_params(deep=False)
    for name, value in settings.items():
        if isinstance(value, Pandas) and value.index.equals(distribution.index):
            settings[name] = value.set_axis(index)
        elif isinstance(value, Pandas):
            # Draws, with the number of the draw as the first level.
            times = index[distribution.index.get_indexer(value.index.droplevel(0))]
            levels = [times.get_level_values(level) for level in range(times.nlevels)]
            draws = value.index.get_level_values(0)
            settings[name] = value.set_axis(pd.MultiIndex.from_arrays([draws, *levels]))
    return type(distribution)(**settings | {"index": index})
