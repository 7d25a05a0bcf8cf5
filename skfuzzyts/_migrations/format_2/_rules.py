"""Format 2 kept a series' rules in one dict, and cleaned their residuals on its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._state import State, tagged
from skfuzzyts.core.cleaning._outlier_search import OutlierSearch
from skfuzzyts.methods.rules._model import Evaluation
from skfuzzyts.methods.rules.residuals._autoregression import Autoregression
from skfuzzyts.methods.rules.residuals._base import ResidualModel, residuals_of
from skfuzzyts.methods.rules.residuals._cycles import Cycle

_ENCODING = """
    cycles follows_clock days_per_step events driver_reach typical carried driver_bounds
    closed
"""


@dataclass(frozen=True)
class CleanedResiduals(ResidualModel):
    """Sets bursts aside and winsorises jumps, before the ``inner`` model forecasts."""

    inner: Autoregression | Cycle
    bursts: State
    jump_limit: float
    reach: int

    @classmethod
    def learn(cls, fitted: Evaluation, values: Floats) -> None:
        """No new fit has one."""

    def reads(self, observed: Floats, cleaned: Floats) -> Floats:
        return observed

    def seasons(self, fitted: Evaluation, places: Ints) -> Floats:
        return self.inner.seasons(fitted, places)

    def forecast(self, fitted: Evaluation, values: Floats, places: Ints) -> Floats:
        rest = residuals_of(fitted, values)
        search = OutlierSearch().reading(self.bursts)
        rest[:, search.find_bursts(Batch.of(rest[-1]), self.bursts["limits"])] = np.nan
        known = np.flatnonzero(~np.isnan(rest[-1]))
        if len(known) > 5:
            medians = np.median(sliding_window_view(rest[-1, known[:-1]], 5), axis=1)
            jumps = rest[-1, known] - np.pad(medians, (5, 0), mode="edge")
            rest[:, known] -= jumps - np.clip(jumps, -self.jump_limit, self.jump_limit)
        return self.inner.from_residuals(fitted, rest, places)


def _model(old: dict[str, Any], hidden_variance: float) -> dict[str, Any]:
    in_logs, shift, unit = old["scale"].tolist()
    return tagged(
        "RuleModel",
        encoding=tagged(
            "Encoding",
            driver_ranges=None,
            **{name: old[name] for name in _ENCODING.split()},
        ),
        scale=tagged("Scale", in_logs=bool(in_logs), shift=shift, unit=unit),
        is_counts="rate_windows" in old,
        rules=tagged("RuleTable", **old["rules"]),
        is_effect=old["taken_out"],
        hidden_variance=hidden_variance,
        **{
            name: old[name]
            for name in ("amounts", "effect_bounds", "span", "recent", "least_factor")
        },
    )


def _mixture(old: dict[str, Any]) -> dict[str, Any]:
    reach, learnt = max(old["reach"], old["recent"]), {}

    def cleaned(name: str, **inner: Any) -> dict[str, Any]:
        return tagged(
            "CleanedResiduals",
            inner=tagged(name, **inner),
            bursts=old["bursts"],
            jump_limit=old["jump_limit"],
            reach=reach,
        )

    if "rate_windows" in old:
        learnt["rules and recent rate"] = tagged(
            "RecentRate",
            windows=old["rate_windows"],
            limit=old["count_limit"],
            reach=reach,
        )
    if "dynamics" in old:
        learnt["rules and autoregression"] = cleaned(
            "Autoregression", **old["dynamics"]
        )
    if "cycle" in old:
        learnt["rules and cycle"] = cleaned(
            "Cycle", **old["cycle"], replaces_seasons=old["doubts_seasons"]
        )
    settings = {name: old[name] for name in ("peaks", "weights", "warm_up")}
    return tagged("Mixture", learnt=learnt, **settings)


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Split each dict into the records of the rules and of the combination."""
    for chunk in attributes.get("_chunks", []):
        state = chunk["state"]
        if "_effects" not in state:
            continue
        models, hidden = state.pop("_effects"), state.pop("_hidden_variance")
        state["_rules"], state["_mixtures"] = np.full((2, len(models)), None)
        del state["_driver_count"]
        for row in np.flatnonzero(state.pop("_has_effects")):
            state["_rules"][row] = _model(models[row], hidden[row])
            if models[row]["reach"]:
                state["_mixtures"][row] = _mixture(models[row])
