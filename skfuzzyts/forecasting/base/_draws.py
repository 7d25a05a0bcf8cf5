"""The size, the seeds, the common past times and the index of sample paths."""

from __future__ import annotations

from collections.abc import Hashable
from hashlib import blake2b
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_integer
from skfuzzyts.core._batch import Ints
from skfuzzyts.core.intervals._paths import JOINT_LAGS
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._match import match_times

# The most paths in one call, and the most numbers in their frame or in that of the
# covariances; with the index each takes some 20 bytes.
MAX_PATHS, MAX_JOINT_VALUES = 100_000, 50_000_000


def check_path_count(n_paths: int, n_steps: int, n_series: int) -> None:
    """Refuse more paths than fit in memory."""
    check_integer("n_paths", n_paths, 1)
    if n_paths > MAX_PATHS or int(n_paths) * n_steps * n_series > MAX_JOINT_VALUES:
        raise ValueError(
            f"n_paths={n_paths:,} for {n_steps:,} steps of {n_series:,} series "
            f"passes the limit of {MAX_PATHS:,} paths and {MAX_JOINT_VALUES:,} values "
            "in one call. Ask for fewer, and call again with another random_state."
        )


def common_lags(history: Panel) -> Ints:
    """Count `JOINT_LAGS` of the commonest calendar in each grid's steps; (grids, lags).

    A lag is 0 where a grid skips that time.
    """
    commonest = np.bincount(history.grid_ids).argmax()
    members = history.grid_ids == commonest
    lags = JOINT_LAGS[history.lengths[members].max() >= JOINT_LAGS]
    if len(history.grids) == 1:
        return lags[None]
    end = history.last_ticks[members].max()
    times = history.grids[commonest].times(end - np.append(0, lags))
    found = (match_times(grid, times) for grid in history.grids)
    return np.array([(ticks[0] - ticks[1:]) * on_grid[1:] for ticks, on_grid in found])


def seed_entropy(random_state: Any) -> int:
    """Turn any of the usual seeds into one number."""
    if isinstance(random_state, np.random.RandomState):
        return int.from_bytes(random_state.bytes(16))
    if not isinstance(random_state, np.random.Generator):
        check_integer("random_state", random_state, 0, also=[None])
    return int.from_bytes(np.random.default_rng(random_state).bytes(16))


def key_entropy(key: Hashable) -> int:
    """A number for a series that does not depend on its place among the others."""
    parts = [str(part) for part in (key if isinstance(key, tuple) else (key,))]
    return int.from_bytes(blake2b(repr(parts).encode(), digest_size=16).digest())


def by_path(index: pd.Index, n_paths: int) -> pd.MultiIndex:
    """Repeat an index under a first level ``path``."""
    if not isinstance(index, pd.MultiIndex):
        index = pd.MultiIndex.from_arrays([index])
    return pd.MultiIndex(
        levels=[np.arange(n_paths), *index.levels],
        codes=[
            np.repeat(np.arange(n_paths, dtype=np.int32), len(index)),
            *(np.tile(codes, n_paths) for codes in index.codes),
        ],
        names=["path", *index.names],
        verify_integrity=False,
    )
