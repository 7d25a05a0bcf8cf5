"""The folds of a backtest as positions, so that no training window is copied."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import islice
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter

from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Ints, ranges
from skfuzzyts.selection._categories import name_one
from skfuzzyts.series._values import name_series


class Folds(NamedTuple):
    """Fold ``i`` trains on ``starts[i]:stops[i]`` of one series.

    ``owners`` and ``targets`` have an entry per forecast: its fold, ascending, and the
    position that it aims at.
    """

    starts: Ints
    stops: Ints
    owners: Ints
    targets: Ints

    @property
    def steps(self) -> Ints:
        """How far each forecast lies past its cutoff."""
        return self.targets - self.stops[self.owners] + 1

    def from_cutoffs(self) -> Folds:
        """Aim at every step from each cutoff to its fold's last target."""
        lengths = np.zeros_like(self.stops)
        np.maximum.at(lengths, self.owners, self.steps)
        owners = np.repeat(np.arange(len(lengths)), lengths)
        return self._replace(owners=owners, targets=ranges(self.stops, lengths))


def fold_series(series: list[tuple[Hashable, pd.Series]], cv: Any) -> list[Folds]:
    """Split each series on its own; one that cannot be scored gets no folds."""
    if not hasattr(cv, "split_series"):
        raise ValueError(
            f"cv={cv!r} is not valid: use an sktime splitter, such as "
            "sktime.split.ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=20)."
        )
    shared: dict[Hashable, Folds] = {}
    reason = "no fold has both an observation to train on and one to score"
    all_folds = []
    for _, y in series:
        span = (y.index[0], y.index[-1], len(y))
        if span not in shared:
            try:
                shared[span] = _split(cv, y.index)
            except _UnusableFoldError:
                raise
            except (ValueError, IndexError) as error:
                shared[span] = Folds(*np.empty((4, 0), dtype=np.int64))
                reason = f"the splitter says: {str(error).rstrip('.')}"
        all_folds.append(_scorable(shared[span], y))

    left_out = [
        pair for pair, f in zip(series, all_folds, strict=True) if not len(f.stops)
    ]
    if left_out:
        names = name_one(*left_out[0])
        if len(left_out) > 1:
            names = name_series([key for key, _ in left_out[:5]], len(left_out))
        problem = f"cv gives no fold for {names}; {reason}."
        if len(left_out) == len(series):
            raise ValueError(
                f"{problem} Use a shorter window or horizon, or more data."
            )
        warn(f"{problem} The ranking goes on without.")
    return all_folds


class _UnusableFoldError(ValueError):
    """The splitter is wrong for any series, not just too long for this one."""


def _split(cv: Any, index: pd.Index) -> Folds:
    if not _counts_steps(cv):
        return _read_splits(cv.split(index), len(index))
    # These splitters scan the index for every fold, which takes longer than our fits.
    # Their first fold and their cutoffs say it all.
    first = _read_splits(islice(cv.split(index), 1), len(index))
    stops = np.asarray(cv.get_cutoffs(index), dtype=np.int64) + 1
    shifts = stops - first.stops[0]
    starts = shifts if type(cv) is SlidingWindowSplitter else np.zeros_like(stops)
    owners = np.repeat(np.arange(len(stops)), len(first.targets))
    return Folds(starts, stops, owners, np.add.outer(shifts, first.targets).ravel())


def _counts_steps(cv: Any) -> bool:
    """Whether ``cv`` is a plain expanding or sliding window, set in whole steps."""
    if type(cv) is SlidingWindowSplitter:
        plain = cv.start_with_window and cv.initial_window is None
    else:
        plain = type(cv) is ExpandingWindowSplitter and cv.start_with_window
    return plain and all(
        isinstance(length, Integral) for length in (cv.window_length, cv.step_length)
    )


def _read_splits(splits: Iterable[tuple[Ints, Ints]], length: int) -> Folds:
    windows: list[tuple[int, int]] = []
    tests = []
    for train, test in splits:
        test = np.unique(test[test < length])
        if not len(train) or not len(test):
            continue
        if train[-1] - train[0] + 1 != len(train) or test[0] <= train[-1]:
            raise _UnusableFoldError(
                f"Fold {len(windows)} of cv is not a forecast: it must train on an "
                "unbroken window and test after it. Use a temporal splitter with a "
                "horizon of positive steps."
            )
        windows.append((train[0], train[-1] + 1))
        tests.append(test)
    starts, stops = np.array(windows, dtype=np.int64).reshape(-1, 2).T.copy()
    owners = np.repeat(np.arange(len(tests)), [len(test) for test in tests])
    return Folds(starts, stops, owners, np.concatenate([starts[:0], *tests]))


def _scorable(folds: Folds, y: pd.Series) -> Folds:
    """Drop the folds that have nothing to learn from or nothing to score."""
    observed = ~np.isnan(y.to_numpy())
    if observed.all():
        return folds
    seen = np.concatenate([[0], np.cumsum(observed)])
    keep = seen[folds.stops] > seen[folds.starts]
    keep &= np.bincount(folds.owners, observed[folds.targets], len(keep)) > 0
    kept = keep[folds.owners]
    owners = (np.cumsum(keep) - 1)[folds.owners[kept]]
    return Folds(folds.starts[keep], folds.stops[keep], owners, folds.targets[kept])
