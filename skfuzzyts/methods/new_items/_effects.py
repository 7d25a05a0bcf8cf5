"""What a new series' drivers and events change in its forecast."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.methods.new_items._design import Surroundings
from skfuzzyts.methods.new_items._model import NewItem
from skfuzzyts.methods.new_items._pipeline import NewItemPipeline, items_of

# Standard errors to each side of a 95% interval.
_REACH = 2.0
# An effect, its condition, amount and percentage, the amount's interval, and observations.
Row = tuple[str, str, float, float, float, float, int]


@dataclass(frozen=True)
class _Step:
    """A change of one column of the design."""

    effect: str
    condition: str
    column: int
    size: float


def _steps(item: NewItem, where: Surroundings) -> Iterator[_Step]:
    design = item.population.design
    drivers, names = design.drivers, design.names(where.context)
    for place, number in enumerate(drivers.numbers.tolist()):
        name, labels = where.context.drivers[number]
        spread, column = drivers.spreads[place], design.driver_columns.start + place
        if labels:
            words, change = f"is {labels[int(drivers.categories[place])]}", 1.0
        elif drivers.is_flag[place]:
            words, change = "is on", 1.0
        elif drivers.in_logs[place]:
            words, change = f"is {np.expm1(spread):.0%} higher", spread
        else:
            words, change = f"is {spread:.3g} higher", spread
        yield _Step(name, f"if {name} {words}", column, change / spread)
    for column in range(design.driver_columns.stop, len(design.blocks)):
        name = names[design.blocks[column]]
        yield _Step(name, f"if it is {name}", column, 1.0)


def _rows(item: NewItem, where: Surroundings, batch: Batch, row: int) -> Iterator[Row]:
    design, length = item.population.design, batch.lengths[row]
    days = round(min(design.cycles, default=1))
    outlook = item.outlook(where, batch, row, np.array([length]), days)
    means, errors = outlook.coefficients[0], outlook.errors[0]
    ticks = batch.first[row] + np.arange(length + days)
    columns = np.nan_to_num(item.columns(where, batch, row, ticks))
    # A usual day has its flags off, its other drivers as usual, and no event.
    drivers = design.drivers
    usual = np.where(np.isnan(item.usual_drivers), drivers.means, item.usual_drivers)
    plain = np.zeros(len(means))
    is_switch = drivers.is_flag & np.isnan(drivers.categories)
    plain[design.driver_columns] = -usual * is_switch / drivers.spreads
    effects = slice(design.driver_columns.start, None)
    base = outlook.means[0] + (plain - columns[length:])[:, effects] @ means[effects]
    values = batch.series(row)
    is_seen = ~np.isnan(values) & (values != item.stand_in)

    def forecast(changes: Floats) -> Floats:
        return item.to_series(base + changes[:, None]).mean(axis=1)

    whole = forecast(np.zeros(1))[0]
    for step in _steps(item, where):
        reach = _REACH * errors[step.column] * np.array([0, -1, 1])
        amount, low, high = forecast((means[step.column] + reach) * step.size) - whole
        percent = (
            100 * amount / whole if item.population.in_logs and whole > 0 else np.nan
        )
        held = int(np.sum(is_seen & (columns[:length, step.column] > 0)))
        if means[step.column]:
            yield step.effect, step.condition, amount, percent, low, high, held


def borrowed_effects(
    pipeline: Pipeline, fit: Fit, batch: Batch
) -> dict[int, list[Row]]:
    """List each series' effects on the coming usual days, the largest first."""
    assert isinstance(pipeline, NewItemPipeline)
    series, where = pipeline.run(fit, batch).adjusted, pipeline.method.where
    return {
        row: sorted(_rows(item, where, series, row), key=lambda its: -abs(its[2]))
        for row, item in enumerate(items_of(fit.state))
    }
