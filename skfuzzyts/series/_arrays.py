"""Give NumPy arrays, which have no index, their place on a history's grids."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.series._panel import Panel


def steps_in(array: np.ndarray) -> int:
    """The number of times in an array; sktime's panels are (instances, columns, times)."""
    return array.shape[-1] if array.ndim == 3 else len(array)


def indexed(history: Panel, array: np.ndarray, ticks: Ints) -> pd.DataFrame:
    """Label an array with ``ticks``, (instances, times); one of two dimensions serves all."""
    count = history.labels.n_instances
    if array.ndim < 3:
        table = array.reshape(len(array), -1).T
        array = np.broadcast_to(table, (count, *table.shape))
    if len(array) != count:
        raise ValueError(
            f"The array holds {len(array):,} series, but the fit had {count:,}. Pass them "
            "all, in the same order, or use a pandas frame with keys."
        )
    index = history.index(ticks.ravel(), np.full(count, ticks.shape[1]))
    return pd.DataFrame(array.transpose(0, 2, 1).reshape(len(index), -1), index)


def from_tick(history: Panel, array: np.ndarray, first: Ints) -> pd.DataFrame:
    """Label an array with consecutive times, from each instance's tick in ``first``."""
    return indexed(history, array, first[:, None] + np.arange(steps_in(array)))


def for_horizon(history: Panel, X: np.ndarray, steps: Ints) -> pd.DataFrame:
    """Label the array of a prediction: by its steps, from the cutoff, or from the start."""
    ticks = history.last_ticks[:, None] + steps
    if X.ndim < 3 and len(X) == steps.size:  # A row for each of the forecast's.
        X = X.reshape(*steps.shape, -1).transpose(0, 2, 1)
    if steps_in(X) == steps.shape[1]:
        return indexed(history, X, ticks)
    is_whole = steps_in(X) >= history.lengths.max() + steps.max()
    return from_tick(
        history, X, history.first_ticks if is_whole else history.last_ticks + 1
    )


def array_notes(history: Panel, X: np.ndarray) -> list[str]:
    """Say so if an array that starts with the history may have been meant otherwise."""
    if X.ndim < 3 and len(X) > history.lengths.sum() > history.lengths.max():
        meaning = "each of its rows serves every series"
    elif np.any(~history.instances_with_blanks() & _has_gaps(history)):
        meaning = "it has a row for every time step, also those that y skips"
    else:
        return []
    return [
        f"X is an array without a row for each of y's, so it is taken that {meaning}. "
        "Pass a DataFrame indexed like y to say which row is which."
    ]


def _has_gaps(history: Panel) -> Bools:
    return count_observed(history.batch)[: len(history.lengths)] < history.lengths


def as_observations(history: Panel, y: np.ndarray, first: Ints) -> pd.DataFrame:
    """Like `from_tick`, for values of the history's own series, column by column."""
    labels = history.labels
    if y.ndim < 3 and labels.n_instances > 1:
        raise ValueError(
            f"An array of shape {y.shape} cannot be matched to the {labels.n_instances:,} "
            "series of the fit. Pass a pandas frame with their keys and times."
        )
    frame = from_tick(history, y, first)
    if frame.shape[1] != len(labels.columns):
        raise ValueError(
            f"The array has {frame.shape[1]} column(s), but the fit had "
            f"{len(labels.columns)}. Pass the same columns, in the same order."
        )
    return frame.set_axis(labels.columns, axis=1)


def first_ticks_of(history: Panel, y: np.ndarray) -> Ints:
    """Where an array of actual values starts: with the history, or after it."""
    count = history.labels.n_instances
    shared = min(steps_in(y), int(history.lengths.min()))
    given = as_observations(history, y, history.first_ticks).to_numpy(np.float64)
    given = given.T.reshape(len(history.batch), -1)[:, :shared]
    known = history.batch.values[history.batch.starts[:, None] + np.arange(shared)]
    is_history = np.array_equal(history.lengths, np.full(count, steps_in(y)))
    if is_history or np.array_equal(given, known, equal_nan=True):
        return history.first_ticks
    return history.last_ticks + 1
