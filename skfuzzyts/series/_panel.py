"""The user's data as a batch, with what it takes to give answers the same form."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._method import Memo
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.series._faults import BadSeriesError, Faults, refuse
from skfuzzyts.series._placement import place
from skfuzzyts.series._table import Labels, Table, sifted
from skfuzzyts.series._values import Pandas
from skfuzzyts.series.calendars._grid import Grid

# One mistyped year must not allocate gigabytes of NaN.
MAX_MISSING_STEPS = 50_000_000


@dataclass(frozen=True)
class Panel:
    """One batch series per column and instance, on full grids with gaps as NaN.

    The batch goes column after column. It is packed, unless an update has left ``room``
    after each series. ``grid_ids`` has an entry per instance, and so has ``has_blanks``:
    whether the user gave rows without a value, which count as times of the calendar. None
    means that this is not known.
    """

    labels: Labels
    batch: Batch
    grids: tuple[Grid, ...]
    grid_ids: Ints
    has_blanks: Bools | None = None
    room: Memo = field(default_factory=Memo)

    def instances_with_blanks(self) -> Bools:
        """Say which instances may have been given rows without a value."""
        if self.has_blanks is None:
            return np.ones(len(self.grid_ids), dtype=bool)
        return self.has_blanks

    @property
    def first_ticks(self) -> Ints:
        """Each instance's first tick."""
        return self.batch.first[: self.labels.n_instances]

    @property
    def lengths(self) -> Ints:
        """Each instance's number of time steps."""
        return self.batch.lengths[: self.labels.n_instances]

    @property
    def last_ticks(self) -> Ints:
        """Each instance's cutoff."""
        return self.first_ticks + self.lengths - 1

    @property
    def latest_ticks(self) -> Ints:
        """For each instance, the latest cutoff on its grid."""
        latest = np.full(len(self.grids), np.iinfo(np.int64).min)
        np.maximum.at(latest, self.grid_ids, self.last_ticks)
        return latest[self.grid_ids]

    def grid_of(self, row: int) -> Grid:
        """Return the grid of one batch series."""
        return self.grids[self.grid_ids[row % self.labels.n_instances]]

    def time_of(self, row: int, tick: int) -> Any:
        """Return the index value of one batch series' tick."""
        return self.grid_of(row).times(np.array([tick]))[0]

    @property
    def row_grid_ids(self) -> Ints:
        """`grid_ids` for each batch series."""
        return np.resize(self.grid_ids, len(self.batch))

    def calendars(self) -> np.ndarray:
        """Word each batch series' grid."""
        words = np.array([grid.in_words() for grid in self.grids], dtype=object)
        return words[self.row_grid_ids]

    def by_key(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        """Of columns by batch series, give a lone series' entries, or else Series by key."""
        labels = self.labels
        if len(labels) == 1 and labels.keys is None:
            return {name: column[0] for name, column in columns.items()}
        index = pd.Index([labels.key(row) for row in range(len(labels))])
        return {
            name: pd.Series(column, index, name=name).infer_objects()
            for name, column in columns.items()
        }

    def has_moved(self, old: Panel) -> bool:
        """Whether the update from ``old`` has put a series on another grid."""
        count = len(self.grids)
        pairs = np.unique(old.grid_ids * count + self.grid_ids[: len(old.grid_ids)])
        moves = zip(*np.divmod(pairs, count), strict=True)
        return any(old.grids[was] != self.grids[now] for was, now in moves)

    def renumbered(self, old: Panel, rows: Ints) -> Ints:
        """Find rows of ``old``'s batch; an update appends new keys to each column's series."""
        columns, instances = np.divmod(rows, old.labels.n_instances)
        return columns * self.labels.n_instances + instances

    def by_grid(self) -> Iterator[tuple[Grid, Ints]]:
        """Yield each grid with its instances."""
        return zip(self.grids, group(self.grid_ids, len(self.grids)), strict=True)

    def cutoff(self) -> pd.Index:
        """Return the latest time of any series, as sktime wants it."""
        last = self.last_ticks
        ends = [
            grid.index(last[members].max(keepdims=True))
            for grid, members in self.by_grid()
        ]
        return max(ends, key=lambda end: end[0]).rename(self.labels.time_name)

    def index(self, ticks: Ints, counts: Ints) -> pd.Index:
        """Build the index for ``counts[i]`` ticks of each instance in turn."""
        labels = self.labels
        if labels.keys is None:
            return self.grids[0].index(ticks).rename(labels.time_name)
        if len(self.grids) == 1:
            distinct, codes = _distinct(ticks)
            return self._keyed(self.grids[0].index(distinct), codes, counts)
        codes = np.empty(len(ticks), dtype=np.int64)
        pieces, offset = [], 0
        members = group(np.repeat(self.grid_ids, counts), len(self.grids))
        for grid, rows in zip(self.grids, members, strict=True):
            distinct, places = _distinct(ticks[rows])
            codes[rows] = places + offset
            pieces.append(grid.times(distinct))
            offset += len(distinct)
        return self.index_of(pieces, codes, counts)

    def index_of(self, pieces: list[pd.Index], codes: Ints, counts: Ints) -> pd.Index:
        """Like `index`, for times given by their places in ``pieces``, end to end."""
        times = pieces[0].append(pieces[1:])
        if self.labels.keys is None:
            return times[codes].rename(self.labels.time_name)
        places, level = times.factorize(sort=True)
        return self._keyed(level, places[codes], counts)

    def _keyed(self, times: pd.Index, codes: Ints, counts: Ints) -> pd.MultiIndex:
        keys = self.labels.key_levels
        return pd.MultiIndex(
            levels=[*keys.levels, times],
            codes=[*(np.repeat(level, counts) for level in keys.codes), codes],
            names=[*keys.names, self.labels.time_name],
            verify_integrity=False,
        )

    def stack(self, values: Floats) -> Floats:
        """Rearrange values in batch order into the shape (index rows, columns)."""
        return values.reshape(len(self.labels.columns), -1).T

    def wrap(self, values: Floats, index: pd.Index) -> Pandas:
        """Put values in batch order into the kind of object that the user passed."""
        if self.labels.is_series:
            return pd.Series(values.ravel(), index, name=self.labels.series_name)
        return pd.DataFrame(self.stack(values), index, self.labels.columns)

    def series(self, row: int) -> pd.Series:
        """Return a copy of one series."""
        labels, values = self.labels, self.batch.series(row).copy()
        index = self.grid_of(row).index(self.batch.first[row] + np.arange(len(values)))
        column = labels.columns[row // labels.n_instances]
        name = labels.series_name if labels.is_series else column
        return pd.Series(values, index.rename(labels.time_name), name=name)

    def to_pandas(self, values: Floats | None = None) -> Pandas:
        """Return the history, or other values laid out like its packed batch."""
        index = self.index(ranges(self.first_ticks, self.lengths), self.lengths)
        return self.wrap(
            self.batch.packed().values if values is None else values, index
        )


def _distinct(ticks: Ints) -> tuple[Ints, Ints]:
    """Return the distinct ticks in order, and each tick's place among them."""
    if not len(ticks) or np.ptp(ticks) > len(ticks):
        return np.unique(ticks, return_inverse=True)
    lowest = ticks.min()
    places = ticks - lowest
    used = np.bincount(places) > 0
    places = places if used.all() else (np.cumsum(used) - 1)[places]
    return lowest + np.flatnonzero(used), places


def group(numbers: Ints, count: int) -> list[Ints]:
    """List the positions of each number from 0 to ``count - 1``."""
    if count == 1:
        return [np.arange(len(numbers))]
    sizes = np.bincount(numbers, minlength=count)
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum(sizes)[:-1])


def check_gaps(labels: Labels, lengths: Ints, rows: int) -> None:
    """Refuse instances of these ``lengths`` if ``rows`` leave too much of them empty."""
    if lengths.sum() - rows > MAX_MISSING_STEPS:
        longest = int(lengths.argmax())
        message = (
            f"The gaps in y pass the limit of {MAX_MISSING_STEPS:,} missing steps; "
            f"{labels.name([longest])} spans {lengths.max():,}. Look for a "
            "mistyped time, or resample to a coarser frequency."
        )
        # Where most series are this long, no single one is at fault.
        if lengths.max() < 2 * np.median(lengths):
            raise ValueError(message)
        raise labels.blame({longest: message})


def lay_out(
    labels: Labels, first: Ints, lengths: Ints, rows: int, values: Floats | None = None
) -> Batch:
    """Make a panel's batch, all NaN unless ``values`` fills it; ``rows`` will be set."""
    check_gaps(labels, lengths, rows)
    n_columns = len(labels.columns)
    if values is None:
        values = np.full(n_columns * lengths.sum(), np.nan)
    return Batch.from_lengths(
        values.ravel(), np.tile(lengths, n_columns), np.tile(first, n_columns)
    )


def panel_of(
    table: Table, grids: tuple[Grid, ...], grid_ids: Ints, ticks: Ints
) -> Panel:
    """Spread a table's rows over their grids."""
    first = ticks[table.bounds[:-1]]
    lengths = ticks[table.bounds[1:] - 1] - first + 1
    if lengths.sum() == len(ticks):
        batch = lay_out(table.labels, first, lengths, len(ticks), table.values)
    else:
        batch = lay_out(table.labels, first, lengths, len(ticks))
        places = ticks + np.repeat(
            batch.starts[: len(first)] - first, np.diff(table.bounds)
        )
        batch.values.reshape(len(table.values), -1)[:, places] = table.values
    return Panel(table.labels, batch, grids, grid_ids, table.has_blanks())


def no_value(labels: Labels, rows: Ints | list[int]) -> ValueError:
    """Word the refusal of series without a single value."""
    return ValueError(
        f"There is no observed value in {labels.name(rows)}: it is all NaN. Drop it, or "
        "fill in the missing values. In a panel, GlobalFuzzyForecaster forecasts it as "
        "a launch."
    )


def check_observed(panel: Panel, takes_launches: bool = False) -> Panel:
    """Refuse series without a value, unless they may be launches beside others."""
    labels, empty = panel.labels, np.flatnonzero(count_observed(panel.batch) == 0)
    if len(empty) > (len(labels) - 1) * takes_launches:
        raise BadSeriesError(
            {labels.unit(row): no_value(labels, [row]) for row in empty.tolist()}
        )
    return panel


Check = Callable[[Panel], Panel]


def unchecked(panel: Panel) -> Panel:
    """The `Check` that every panel passes."""
    return panel


def read_panel(y: Any) -> Panel:
    """Check the user's data and lay it out; ``y`` is never changed or shared."""
    panel, faults = read_good_series(y)
    refuse(faults)
    assert panel is not None
    return panel


def read_good_series(
    y: Any, takes_launches: bool = False, check: Check = unchecked
) -> tuple[Panel | None, Faults]:
    """Like `read_panel`, but leave out the bad series; None if no other is left.

    ``check`` may name more of them with a `BadSeriesError`.
    """
    return sifted(
        y,
        lambda table: check(
            check_observed(panel_of(table, *place(table)), takes_launches)
        ),
    )
