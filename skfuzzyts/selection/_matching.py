"""Find the user's rows among those of a regular panel, by key and time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._sktime_hooks import read_containers
from skfuzzyts.core._batch import Ints
from skfuzzyts.series._merge import merge
from skfuzzyts.series._panel import Panel, read_panel
from skfuzzyts.series._values import Pandas, as_pandas
from skfuzzyts.series.drivers._rows import Matches, match_instances


def read_data(y: Any, X: Any = None) -> tuple[Pandas, pd.DataFrame | None]:
    """Turn any containers that a fit takes into pandas; an array ``X`` goes with ``y``."""
    X, y = read_containers(X, y)
    y = as_pandas(y) if isinstance(y, np.ndarray) else y
    if isinstance(X, np.ndarray):
        rows = X.transpose(0, 2, 1).reshape(-1, X.shape[1]) if X.ndim == 3 else X
        if len(rows) != len(y):
            raise ValueError(
                f"X is an array of {len(rows):,} rows, and y has {len(y):,}. Pass a row "
                "for each of y's, or a DataFrame indexed by time."
            )
        X = pd.DataFrame(rows, y.index)
    return y, None if X is None else pd.DataFrame(X)


def read_pieces(pieces: Sequence[Pandas]) -> Panel:
    """Read stretches of the same series as one; ``pd.concat`` would drop a frequency."""
    index = pieces[0].index
    times = index.levels[-1] if index.nlevels > 1 else index
    if len(pieces) > 1 and isinstance(times, pd.DatetimeIndex) and times.freq:
        return merge(read_panel(pieces[0]), pd.concat(pieces[1:]))
    return read_panel(pd.concat(pieces) if len(pieces) > 1 else pieces[0])


def rows_in(panel: Panel, index: pd.Index) -> Ints:
    """Return where each entry stands in ``panel.to_pandas()``, or -1."""
    rows = np.full(len(index), -1)
    matches = match_instances(panel, index)
    rows[matches.rows] = _places(panel, matches)
    return rows


def _places(panel: Panel, matches: Matches) -> Ints:
    offsets = matches.ticks - panel.first_ticks[matches.owners]
    inside = (offsets >= 0) & (offsets < panel.lengths[matches.owners])
    return np.where(inside, panel.batch.starts[matches.owners] + offsets, -1)


def in_order(panel: Panel, index: pd.Index, subject: str) -> Matches:
    """Match rows to a panel, series by series and in order of time."""
    found = match_instances(panel, index)
    order = np.lexsort((found.ticks, found.owners))
    owners, ticks, rows = (part[order] for part in found)
    opens = np.ones(len(rows), dtype=bool)
    opens[1:] = (np.diff(owners) != 0) | (np.diff(ticks) != 0)
    if opens.all():
        return Matches(owners, ticks, rows)
    # Of several rows near one time, as in finer data, the one at that very time counts.
    slots = np.cumsum(opens) - 1
    times = panel.index(ticks, np.bincount(owners, minlength=len(panel.lengths)))
    keep = times.get_level_values(-1) == index.get_level_values(-1)[rows]
    is_alone = np.bincount(slots)[slots] == 1
    is_finer = np.any(keep & ~is_alone)
    keep |= is_alone
    kept = np.bincount(slots, keep)[slots]
    unclear = kept > 1 if is_finer else kept != 1
    if unclear.any():
        raise ValueError(
            f"{subject} has the duplicate timestamp {index[rows[unclear.argmax()]]}. Keep "
            "one row for each key and time."
        )
    return Matches(owners[keep], ticks[keep], rows[keep])


def align_drivers(X: pd.DataFrame | None, panel: Panel) -> pd.DataFrame | None:
    """Give ``X`` a row for each of ``panel.to_pandas()``, and keep its dtypes.

    Rows that lack key levels serve every series below them. A missing row is a gap, but
    ``X`` must reach each series' last value, as a backtest takes it to be known.
    """
    if X is None:
        return None
    matches = in_order(panel, X.index, "X")
    y, places = panel.to_pandas(), _places(panel, matches)
    sources = np.full(len(y), -1)
    sources[places[places >= 0]] = matches.rows[places >= 0]

    starts, rows = panel.batch.starts[: len(panel.lengths)], np.arange(len(y))
    observed = y.notna().to_numpy().reshape(len(y), -1).any(axis=1)
    reached = np.maximum.reduceat(np.where(sources >= 0, rows, -1), starts)
    lacking = observed & (rows > np.repeat(reached, panel.lengths))
    if lacking.any():
        raise ValueError(
            f"X has no row for {y.index[lacking.argmax()]} or later, where y has values. "
            "Index it by time, or by y's keys and time, in the same kind of time as y, "
            "and make it reach the end of y."
        )
    return X.reset_index(drop=True).reindex(sources).set_axis(y.index)
