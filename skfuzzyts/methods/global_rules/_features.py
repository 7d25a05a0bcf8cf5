"""Describe the state of a series at a time by numbers that do not depend on its scale."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats
from skfuzzyts.core._method import Origins
from skfuzzyts.core.fuzzy._one_sided import component, running_line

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
_LAGS = 8


class Windows(NamedTuple):
    """One row for each origin."""

    features: Floats
    last: Floats  # The value that a forecast change is added to.
    unit: Floats  # The typical change, in which features and forecasts are measured.
    mean_change: Floats
    size: Floats  # Distance from 0, or infinity where 0 is no true origin.


def _soften(values: Floats) -> Floats:
    """Leave ordinary values nearly alone, and keep an outlier from steering a rule."""
    return 3 * np.tanh(values / 3)


def window_features(batch: Batch, origins: Origins, has_zero: Bools) -> Windows:
    """Compute the features of a packed, gapless batch from the past of each origin."""
    rows, seen = origins
    places = batch.starts[rows] + seen - 1
    centred = batch.with_values(batch.values - batch.values[batch.starts][batch.owners])
    changes = np.diff(centred.values, prepend=0)
    changes[batch.starts] = 0
    n_changes = np.maximum(seen - 1, 1)

    def overall(values: Floats) -> Floats:
        return running_line(batch.with_values(values))[0][places] * seen / n_changes

    def recent(values: Floats, width: int, degree: int = 0) -> Floats:
        return component(batch.with_values(values), width, degree)[places]

    sizes = np.abs(changes)
    mean_change = overall(sizes)
    unit = 0.75 * recent(sizes, 24) + 0.25 * mean_change
    per_unit = np.divide(1, unit, out=np.zeros_like(unit), where=unit > 0)
    now = centred.values[places]
    means, slopes = (running[places] for running in running_line(centred))
    drift = now / n_changes
    previous = np.roll(changes, 1)
    previous[batch.starts] = 0
    direction = np.divide(
        changes + previous,
        sizes + np.abs(previous),
        out=np.zeros_like(sizes),
        where=sizes + np.abs(previous) > 0,
    )
    size = np.where(has_zero[rows], recent(np.abs(batch.values), 3) + unit, np.inf)
    volatility = np.divide(unit, size, out=np.zeros_like(unit), where=size > 0)
    trend = recent(changes, 12) * per_unit
    lags = [
        np.where(seen > lag + 1, changes[np.maximum(places - lag, 0)], drift) * per_unit
        for lag in range(_LAGS)
    ]
    columns = [
        drift * per_unit,
        trend,
        _soften(lags[0]),
        np.log(np.minimum(seen, 200) / 30),
        np.where(has_zero[rows], np.log(volatility + 0.003) + 3, 0),
        recent(np.abs(direction), 48),
        np.log(recent(sizes, 6) * per_unit + 0.2),
        *map(_soften, lags[1:]),
        np.log(mean_change * per_unit + 0.1),
        slopes * per_unit,
        *(_soften(recent(centred.values, width, 1) * per_unit) for width in (24, 96)),
        *(
            np.arcsinh((recent(centred.values, width) - now) * per_unit)
            for width in (6, 24)
        ),
        np.arcsinh((means - now) * per_unit),
        np.arcsinh((means + slopes * (seen - 1) / 2 - now) * per_unit),
        recent(np.sign(changes), 24),
        np.minimum(trend, 0),
        np.minimum(_soften(lags[0]), 0),
        trend * np.sqrt(volatility),
        np.ones(len(rows)),
    ]
    return Windows(
        np.stack(columns, axis=1), batch.values[places], unit, mean_change, size
    )
