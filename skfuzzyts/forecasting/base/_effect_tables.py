"""The automatic forecasters' components and curves, as frames."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Batch, Ints
from skfuzzyts.core._chunks import gather
from skfuzzyts.core._context import Context
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._stage import Components
from skfuzzyts.methods.auto.explaining._amounts import Curve, driver_curves
from skfuzzyts.methods.auto.explaining._components import CLOSED
from skfuzzyts.methods.auto.explaining._what_if import WhatIf
from skfuzzyts.methods.rules.explaining._conditions import curve_values
from skfuzzyts.series._panel import Panel


def component_frame(
    parts: Sequence[Components],
    rows: Sequence[Ints],
    history: Panel,
    context: Context,
    index: pd.Index,
) -> pd.DataFrame:
    """Join the components of the chunks, which hold the series ``rows``."""
    given = [*context.events, *(driver.name for driver in context.drivers)]
    found = {name for part in parts for name in part} - {"level", *given}
    # Seasons from the shortest to the longest, and then the calendar.
    ordered = sorted(found - {CLOSED}, key=lambda n: (n == "calendar", len(n), n))
    names = ["level", *ordered, *given, *found & {CLOSED}]
    tables = [
        np.array([part.get(name, 0 * part["level"]) for name in names])
        for part in parts
    ]
    stacked = [*map(history.stack, gather(tables, rows, len(history.batch)))]
    columns = pd.MultiIndex.from_product([history.labels.columns, names])
    return pd.DataFrame(
        np.stack(stacked, axis=-1).reshape(len(index), -1),
        index,
        names if len(history.labels.columns) == 1 else columns,
    )


def curve_frames(
    pipeline: Pipeline, fit: Fit, batch: Batch, context: Context
) -> dict[str, pd.DataFrame]:
    """Tabulate each driver's `Curve` for one series, by its value or category.

    That of a driver which the rules do not read is 0, without an interval.
    """
    what_if = WhatIf.of(pipeline, fit, batch)
    model = what_if.days[0].history.model if what_if and what_if.days else None
    given = np.full((1, len(context.drivers)), np.nan)
    if batch.drivers is not None:
        given = batch.drivers.between(
            0, batch.first[0], batch.first[0] + batch.lengths[0]
        )
    used, values = model.drivers if model else [], {}
    for number, driver in enumerate(context.drivers):
        column = given[:, number]
        if model and number in used:
            column = np.clip(column, *model.encoding.driver_bounds[number])
        values[number] = curve_values(column, len(driver.categories))
    curves = {}
    if what_if and (traced := {n: values[n] for n in used if len(values[n])}):
        curves = driver_curves(what_if, traced)
    return {
        name: pd.DataFrame(
            np.transpose(curves[number])
            if number in curves
            else np.tile([0, np.nan, np.nan, 0], (len(values[number]), 1)),
            pd.Index(list(categories) or values[number], name=name),
            Curve._fields,
        )
        for number, (name, categories) in enumerate(context.drivers)
    }
