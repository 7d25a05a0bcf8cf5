"""The automatic forecaster's members and fuzzy sets, for tables and figures."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats
from skfuzzyts.core._request import Request
from skfuzzyts.core.fuzzy._one_sided import recency
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.methods.auto.explaining._members import Members, all_members
from skfuzzyts.methods.blend._blend import MEMBERS, Blend, BlendState


def member_table(
    table: pd.DataFrame, series: FittedSeries, request: Request, own: Members
) -> pd.DataFrame:
    """Add the weights and forecasts of ``table``'s rows, and rows for the other members."""
    members = all_members(request, own)
    added = pd.DataFrame({table.columns[0]: members.added}, dtype=table.dtypes.iloc[0])
    tick = request.targets.ticks
    table = pd.concat([table, added] if members.added else [table], ignore_index=True)
    table = table.assign(
        weight=members.weights,
        step=tick[0] - series.cutoff_tick,
        time=series.grid.times(tick)[0],
        forecast=members.forecasts,
    )
    is_kept = (table.index < len(own.weights)) | (members.weights > 0)
    return table[is_kept].reset_index(drop=True)


def explain_members(series: FittedSeries, request: Request) -> pd.DataFrame:
    """Tabulate each member of the forecast, with its weight and its forecast at one step."""
    run, ahead = request.run, int(request.targets.ahead[0])
    paths = Blend().member_forecasts(run.fit, run.as_fit.train, ahead)
    own = Members(BlendState().reading(run.state).weights[0], paths[:, 0, -1])
    return member_table(pd.DataFrame({"member": list(MEMBERS)}), series, request, own)


def recency_curves(series: FittedSeries) -> MembershipCurves:
    """Trace the fuzzy sets of recent times that the level and the slopes are taken over."""
    state = BlendState().reading(series.run.state)
    recent, lasting = state.slope_widths[0]
    count = min(lasting, len(series.batch.values)) + 1

    def padded(width: int) -> Floats:
        return np.pad(recency(width), (0, count))[:count]

    shares = [padded(width) / recency(width).sum() for width in state.level_widths[0]]
    level = state.level_weights[0] @ np.array(shares)
    degrees = {
        "level": level / level[0],
        "recent slope": padded(recent),
        "lasting slope": padded(lasting),
    }
    curves = {name: (-np.arange(count), curve) for name, curve in degrees.items()}
    return MembershipCurves("steps from the last value", curves)
