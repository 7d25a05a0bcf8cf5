"""The automatic forecaster's members and fuzzy sets, for tables and figures."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy._one_sided import recency
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.methods.blend._blend import MEMBERS, Blend


def with_forecasts(
    table: pd.DataFrame, series: FittedSeries, step: Ints, forecasts: Floats
) -> pd.DataFrame:
    """Add the step, its time, and each row's forecast with all the stages put back."""
    factor, offset = series.season(step)
    time = series.grid.times(series.cutoff_tick + step)[0]
    return table.assign(step=step[0], time=time, forecast=forecasts * factor + offset)


def explain_members(series: FittedSeries, step: Ints) -> pd.DataFrame:
    """Tabulate each member of the blend, with its weight and its forecast at one step."""
    paths = Blend().member_forecasts(
        series.fit, series.batch, int(series.ahead(step)[0])
    )
    table = pd.DataFrame({"member": list(MEMBERS), "weight": series.state["weights"]})
    return with_forecasts(table, series, step, paths[:, 0, -1])


def recency_curves(series: FittedSeries) -> MembershipCurves:
    """Trace the fuzzy sets of recent times that the level and the slopes are taken over."""
    state = series.state
    recent, lasting = state["_slope_widths"]
    count = min(lasting, len(series.batch.values)) + 1

    def padded(width: int) -> Floats:
        return np.pad(recency(width), (0, count))[:count]

    shares = [padded(width) / recency(width).sum() for width in state["_level_widths"]]
    level = state["_level_weights"] @ np.array(shares)
    degrees = {
        "level": level / level[0],
        "recent slope": padded(recent),
        "lasting slope": padded(lasting),
    }
    curves = {name: (-np.arange(count), curve) for name, curve in degrees.items()}
    return MembershipCurves("steps from the last value", curves)
