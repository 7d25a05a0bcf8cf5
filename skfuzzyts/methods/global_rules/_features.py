"""Describe the state of a series at a time by numbers that do not depend on its scale."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats
from skfuzzyts.core._method import Origins
from skfuzzyts.core.fuzzy._one_sided import component, running_line
from skfuzzyts.methods.global_rules._recipe import Recipe

# The first features are those that a rule's condition speaks of.
CONDITIONS = (
    "long-run trend",
    "recent trend",
    "last change",
    "history length",
    "relative volatility",
    "persistence of direction",
    "recent volatility",
)


class Windows(NamedTuple):
    """One row for each origin."""

    features: Floats
    last: Floats  # The value that a forecast change is added to.
    unit: Floats  # The typical change, in which features and forecasts are measured.
    mean_change: Floats
    size: Floats  # Distance from 0, or infinity where 0 is no true origin.


def _ratio(above: Floats | float, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(below), where=below > 0)


def window_features(
    batch: Batch, origins: Origins, has_zero: Bools, recipe: Recipe
) -> Windows:
    """Compute the features of a packed, gapless batch from the past of each origin."""
    rows, seen = origins
    places = batch.starts[rows] + seen - 1
    centred = batch.values - batch.values[batch.starts][batch.owners]
    changes = np.diff(centred, prepend=0)
    changes[batch.starts] = 0
    previous = np.roll(changes, 1)
    previous[batch.starts] = 0
    sizes, now = np.abs(changes), centred[places]

    def recent(values: Floats, width: int, degree: int = 0) -> Floats:
        return component(batch.with_values(values), width, degree)[places]

    def long_run(values: Floats) -> list[Floats]:
        line = running_line(batch.with_values(values), recipe.window)
        return [part[places] for part in line]

    def soften(values: Floats) -> Floats:
        return recipe.soft_bound * np.tanh(values / recipe.soft_bound)

    span = np.minimum(seen, recipe.window)
    # A series' first value has no change before it.
    n_changes = np.minimum(seen - 1, recipe.window)
    drift = (now - centred[places - n_changes]) / np.maximum(n_changes, 1)
    mean_change = long_run(sizes)[0] * span / np.maximum(n_changes, 1)
    means, slopes = long_run(centred)

    share = recipe.recent_share_of_unit
    unit = share * recent(sizes, recipe.unit_width) + (1 - share) * mean_change
    per_unit = _ratio(1, unit)
    distance = recent(np.abs(batch.values), recipe.size_width) + unit
    size = np.where(has_zero[rows], distance, np.inf)
    volatility = _ratio(unit, size)
    log_volatility = np.log(volatility + recipe.least_relative_volatility)
    recent_volatility = recent(sizes, recipe.volatility_width) * per_unit
    # 1 where two changes in a row share their sign, and 0 where they cancel.
    same_way = _ratio(np.abs(changes + previous), sizes + np.abs(previous))
    trend = recent(changes, recipe.trend_width) * per_unit
    last_change, *earlier_changes = (
        soften(
            np.where(seen > lag + 1, changes[np.maximum(places - lag, 0)], drift)
            * per_unit
        )
        for lag in range(recipe.lags)
    )
    # Where the series may return to: recent levels, its mean and its long-run line.
    anchors = [recent(centred, width) for width in recipe.level_widths]
    anchors += [means, means + slopes * (span - 1) / 2]
    columns = [
        # The conditions, in their order.
        drift * per_unit,
        trend,
        last_change,
        np.log(np.minimum(seen, recipe.longest_length) / recipe.usual_length),
        np.where(has_zero[rows], log_volatility - recipe.usual_log_volatility, 0),
        recent(same_way, recipe.persistence_width),
        np.log(recent_volatility + recipe.least_recent_volatility),
        # What only the conclusions use.
        *earlier_changes,
        np.log(mean_change * per_unit + recipe.least_long_run_volatility),
        slopes * per_unit,
        *(
            soften(recent(centred, width, degree=1) * per_unit)
            for width in recipe.slope_widths
        ),
        *(np.arcsinh((anchor - now) * per_unit) for anchor in anchors),
        recent(np.sign(changes), recipe.sign_width),
        # Falls may last less than rises, and a trend that is steep in percent may bend.
        np.minimum(trend, 0),
        np.minimum(last_change, 0),
        trend * np.sqrt(volatility),
        np.ones(len(rows)),
    ]
    return Windows(
        np.stack(columns, axis=1), batch.values[places], unit, mean_change, size
    )
