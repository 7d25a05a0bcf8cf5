"""Tell a panel's new series from the established ones, and fit the former from the latter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._chunks import Chunk, PipelineKey, cut
from skfuzzyts.core._limits import has_zero
from skfuzzyts.core._method import MIN_OBSERVATIONS, Fit, Origins
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.core.seasons._seasons import Seasons
from skfuzzyts.forecasting.base._fitted import FittedSeries
from skfuzzyts.methods.new_items._design import Surroundings
from skfuzzyts.methods.new_items._learning import Findings, Kin, learn_items
from skfuzzyts.methods.new_items._pipeline import items_of, state_of
from skfuzzyts.methods.rules._effects import models_of
from skfuzzyts.methods.rules._priors import Prior, pooled_drivers
from skfuzzyts.series._panel import Panel, group
from skfuzzyts.series.calendars._grid import Grid

# A series is new with fewer values than two cycles, or than four short ones, in bounds.
_FEWEST_VALUES, _VALUES_FOR_SHORT_CYCLES, _MOST_VALUES = 12, 28, 104
_FEWEST_ESTABLISHED = 3
# So many established series are pooled, and for each group of a new series a few more.
_SAMPLED, _PER_GROUP, _MOST_SAMPLED = 600, 8, 4000
# A period that was searched for is borrowed if this share of the series have it.
_LEAST_USE = 0.15
# An attribute that is an amount also groups the series into this many sizes.
_SIZES = 5
_CHUNK_SIZE = 512


class SeriesFamily(NamedTuple):
    """Series of one column and calendar, as rows in the order of their keys."""

    grid_id: int
    cycles: tuple[float, ...]
    established: Ints
    new: Ints


def find_families(
    history: Panel, rows: Ints, cycles_of: Callable[[Grid], tuple[float, ...]]
) -> list[SeriesFamily]:
    """List the families in which some of ``rows`` are new, and have others to borrow from."""
    counts, instances = count_observed(history.batch), history.labels.n_instances
    cycles = [*map(cycles_of, history.grids)]
    shortest = np.array([min(its, default=0) for its in cycles])
    needed = np.maximum(
        2 * shortest, np.minimum(4 * shortest, _VALUES_FOR_SHORT_CYCLES)
    )
    needed = np.clip(needed, _FEWEST_VALUES, _MOST_VALUES)
    if np.all(counts[rows] >= needed[history.grid_ids[rows % instances]]):
        return []
    ordered = history.labels.sorted_rows()
    # The columns of a frame without keys are series like each other.
    columns = ordered // instances * (instances > 1)
    numbers = columns * len(cycles) + history.grid_ids[ordered % instances]
    families = []
    for number, places in enumerate(group(numbers, numbers.max() + 1)):
        members, grid_id = ordered[places], number % len(cycles)
        usable = counts[members][counts[members] >= MIN_OBSERVATIONS]
        if len(usable) < _FEWEST_ESTABLISHED:
            continue
        # Only series that know much more are worth borrowing from.
        longer = min(np.quantile(usable, 0.75), np.sort(usable)[-_FEWEST_ESTABLISHED])
        is_new = counts[members] < max(
            min(needed[grid_id], longer / 2), MIN_OBSERVATIONS
        )
        if len(new := members[is_new & np.isin(members, rows)]):
            families.append(
                SeriesFamily(grid_id, cycles[grid_id], members[~is_new], new)
            )
    return families


def _attributes(history: Panel, where: Surroundings, rows: Ints) -> dict[str, Ints]:
    """Number some series' groups, -1 for none, by each key level and constant driver."""
    labels, found = history.labels, {}
    if labels.keys is not None and labels.keys.nlevels > 1:
        keys = labels.key_levels
        for level, (name, codes) in enumerate(zip(keys.names, keys.codes, strict=True)):
            label = f"level {level}" if name is None else str(name)
            found[label] = codes[rows % labels.n_instances].astype(np.int64)
    if (drivers := history.batch.drivers) is None:
        return found
    lowest, highest = np.full((2, len(rows), len(where.context.drivers)), np.nan)
    for place, row in enumerate(rows):
        if len(values := drivers.values[drivers.starts[row] : drivers.stops[row]]):
            lowest[place] = np.fmin.reduce(values)
            highest[place] = np.fmax.reduce(values)
    for number in np.flatnonzero(~(lowest < highest).any(axis=0)):
        (name, categories), values = where.context.drivers[number], lowest[:, number]
        found[name] = pd.factorize(values)[0]
        if not categories and found[name].max() >= 2 * _SIZES:
            found[f"size of {name}"] = _sizes(values)
    return found


def _sizes(values: Floats) -> Ints:
    edges = np.nanquantile(values, np.arange(1, _SIZES) / _SIZES)
    return np.where(np.isnan(values), -1, np.searchsorted(edges, values))


def _sample(count: int, groups: Ints, new_groups: Ints) -> Ints:
    """Choose some of ``count`` series, with a few from each group that a new one is in."""
    order = np.random.default_rng(0).permutation(count)
    turns = np.where(np.arange(count) < _SAMPLED, -1, count)
    for own, asked in zip(groups[:, order], new_groups, strict=True):
        ranks = pd.Series(own).groupby(own).cumcount().to_numpy()
        turns = np.where(
            np.isin(own, asked[asked >= 0]), np.minimum(turns, ranks), turns
        )
    chosen = np.argsort(turns, kind="stable")[:_MOST_SAMPLED]
    return np.sort(order[chosen[turns[chosen] < min(_PER_GROUP, count)]])


def _findings(
    family: SeriesFamily,
    fitted: Sequence[Chunk],
    attributes: list[str],
    drivers: set[int],
) -> Findings:
    """Read the established series' own fits."""
    periods, calendar = Counter[float](), None
    for kind, _, fit in fitted:
        if kind.grid_id == family.grid_id and not kind.is_short:
            for model in models_of(fit.state).values():
                calendar = model.encoding if len(model.encoding.events) else calendar
            if (found := Seasons().reading(fit.state).periods) is not None:
                periods.update(found[:, 0].tolist())
    cycles, least = family.cycles, _LEAST_USE * periods.total()
    del periods[0.0]
    if not cycles and max(periods.values(), default=0) > least:
        cycles = (max(sorted(periods), key=periods.__getitem__),)
    return Findings(attributes, cycles, sorted(drivers), calendar)


def borrow(
    history: Panel,
    family: SeriesFamily,
    where: Surroundings,
    fitted: Sequence[Chunk],
    prior: Prior | None,
    nonnegative: bool | str,
) -> list[Chunk]:
    """Fit a family's new series; ``fitted`` has the fits of the established ones."""
    count, rows = len(family.established), np.append(family.established, family.new)
    attributes, batch = _attributes(history, where, rows), history.batch.take(rows)
    groups = np.array([*attributes.values()], dtype=np.int64).reshape(-1, len(rows))
    drivers = pooled_drivers(prior, where.context) - where.context.past_drivers
    findings = _findings(family, fitted, list(attributes), drivers)
    # A series is floored if it has no negative value, and neither has most of its family.
    floored = has_zero(batch, nonnegative) | (count_observed(batch) == 0)
    in_logs = floored & (
        2 * floored[:count].sum() >= max(count, 2 * _FEWEST_ESTABLISHED)
    )
    if nonnegative is True:
        in_logs[:] = True
    chunks, kind = [], PipelineKey(family.grid_id, is_short=True, is_new=True)
    for logs in np.unique(in_logs[count:]).tolist():
        new = count + np.flatnonzero(in_logs[count:] == logs)
        old = np.flatnonzero(in_logs[:count] >= logs)
        old = old[_sample(len(old), groups[:, old], groups[:, new])]
        established, own = (
            Kin(batch.take(part), groups[:, part]) for part in (old, new)
        )
        items, is_counts = learn_items(where, established, own, findings, logs)
        whole = Fit(state_of(items, own.batch, is_counts, in_logs[new]), own.batch)
        for part in cut(own.batch, np.arange(len(new)), _CHUNK_SIZE, 1):
            chunks.append(Chunk(kind, rows[new[part]], whole.take(part)))
    return chunks


def borrowing_table(series: FittedSeries, step: Ints) -> pd.DataFrame:
    """Say, in the columns of the rules' table, whom a new series borrows from."""
    population, run = items_of(series.run.state)[0].population, series.run
    forecast = run.forecast(Origins.at_end(run.adjusted), int(series.ahead(step)[0]))
    likeness = [f"the same {name}" for name in population.attributes]
    count = int(series.history.count())
    likeness += ["a like past"] * (count > 0)
    closest = f", most from those with {' or '.join(likeness)}" if likeness else ""
    row = {
        "rule": "similar series",
        "condition": f"if the series is new ({count} values)",
        "conclusion": f"then it borrows from {population.size:,} established series{closest}",
        "windows": 0,
        "weight": 1.0,
        "step": step,
        "time": series.grid.times(series.cutoff_tick + step),
        "forecast": forecast[0, -1],
    }
    return pd.DataFrame(row)
