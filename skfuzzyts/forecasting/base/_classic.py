"""The classic forecasters' checks of arguments, and their sets and rules in words."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.forecasting.base._fitted import FittedSeries
from skfuzzyts.methods.classic._chen import Chen
from skfuzzyts.methods.classic._drift import certainty
from skfuzzyts.methods.classic._pwfts import PWFTS
from skfuzzyts.methods.genetic._genetic import MAX_CLUSTERS
from skfuzzyts.series._values import MAX_MAGNITUDE

MAX_SETS = MAX_CLUSTERS


def check_pair(
    name: str, value: Any, is_valid: Callable[[float, float], bool], wanted: str
) -> tuple[float, float]:
    """Return two finite numbers that pass ``is_valid``, or say what is ``wanted``."""
    if isinstance(value, tuple | list | np.ndarray) and np.shape(
        np.array(value, dtype=object)
    ) == (2,):
        low, high = (float(one) if isinstance(one, Real) else np.nan for one in value)
        if abs(low) + abs(high) <= MAX_MAGNITUDE and is_valid(low, high):
            return low, high
    raise ValueError(f"{name}={value!r} is not valid: use {wanted}.")


def set_names(n_sets: int) -> list[str]:
    """Name fuzzy sets from the lowest to the highest, as the literature does."""
    return [f"A{number + 1}" for number in range(n_sets)]


def chen_rules(chen: Chen, series: FittedSeries, subject: str) -> pd.DataFrame:
    """Tabulate one series' rules about its ``subject``, highest order first."""
    state, edges = series.state, series.state["edges"]
    labels = chen.labels(series.fit.state, series.fit.train)
    values = chen.modelled(series.fit.train).series(0)
    recent = chen.labels(series.fit.state, series.batch)
    names = np.array(set_names(chen.n_sets))
    spans = zip(names, pairwise(_numbers(edges)), strict=True)
    words = np.array([f"{name} ({low} to {high})" for name, (low, high) in spans])
    tables, has_fired = [], False
    for order in range(min(chen.order, len(labels) - 1), 0, -1):
        rules = _rule_table(chen, labels, values, order, state)
        conditions = rules[list(range(order))].to_numpy()
        successors = rules["next"].to_numpy()
        fires = (conditions == recent[-order:]).all(axis=1) & (not has_fired)
        has_fired |= fires.any()
        columns = {
            "rule": [
                f"if the {subject} was {' then '.join(before)}, the next is {after}"
                for before, after in zip(
                    words[conditions], words[successors], strict=True
                )
            ],
            "order": order,
            "condition": [", ".join(before) for before in names[conditions]],
            "successor": names[successors],
            "lower": edges[successors],
            "upper": edges[successors + 1],
            "midpoint": rules["midpoint"],
            "count": rules["size"],
            "weight": rules["weight"],
            "fires": fires,
        }
        tables.append(pd.DataFrame(columns))
    table = pd.concat(tables, ignore_index=True)
    if chen.shrinkage:
        drift, weight = state["_drift"], 1.0 - table["weight"][table["fires"]].sum()
        ends = {"lower": drift, "upper": drift, "fires": True}
        table.loc[len(table)] = _drift_row(drift, max(weight, 0.0)) | ends
    return table


def _rule_table(
    chen: Chen, labels: Ints, values: Floats, order: int, state: dict[str, Any]
) -> pd.DataFrame:
    """Count and weigh each pair of ``order`` labels and their successor."""
    conditions = list(range(order))
    pairs = [*conditions, "next"]
    steps = pd.DataFrame(sliding_window_view(labels, order + 1), columns=pairs)
    by_condition, values = steps.groupby(conditions), values[order:]
    groups = by_condition.ngroup().to_numpy()
    votes = {
        "none": ~steps.duplicated(),
        "recency": by_condition.cumcount() + 1,
        "frequency": np.ones(len(steps)),
    }[chen.weighting]
    shares = np.asarray(votes / np.bincount(groups, votes)[groups])
    trust = _certainties(groups, shares, values, state) if chen.shrinkage else 1
    steps = steps.assign(
        size=1, share=shares, weight=shares * trust, sum=shares * values
    )
    rules = steps.groupby(pairs).sum().reset_index()
    midpoints = (state["edges"][:-1] + state["edges"][1:]) / 2
    means = rules["sum"] / rules["share"]
    return rules.assign(midpoint=means if chen.shrinkage else midpoints[rules["next"]])


def _certainties(
    groups: Ints, shares: Floats, changes: Floats, state: dict[str, Any]
) -> Floats:
    """How far the condition of each change is trusted over the drift."""
    counts, prior = np.bincount(groups), state["_rule_prior"]
    means = np.bincount(groups, shares * changes)
    scatter = counts * np.bincount(groups, shares * (changes - means[groups]) ** 2)
    variances = (scatter + prior * state["_variance"]) / (counts - 1 + prior)
    doubts = state["_rule_evidence"] * variances / counts
    return certainty(means - state["_drift"], doubts)[groups]


def _numbers(edges: Floats) -> list[str]:
    """Word rising numbers with enough digits to tell them apart."""
    widths, size = np.diff(edges), np.abs(edges).max()
    narrowest = widths[widths > SUMMED_ROUNDING * size].min(initial=np.inf)
    digits = 6 + int(np.log10(max(size / narrowest / 100, 1)))
    return [f"{edge:,.{digits}g}" for edge in edges]


def pwfts_rules(pwfts: PWFTS, series: FittedSeries, subject: str) -> pd.DataFrame:
    """Tabulate one series' rules about its ``subject``, highest order first."""
    tables, state = pwfts.rules(series.fit), series.state
    used, names = tables.progress[-1], set_names(pwfts.n_sets)
    counts, sets = tables.counts[:used], tables.sets[:used]
    shares = pwfts.firing(series.fit, series.batch)[:used] * state["_trust"]
    probabilities = (
        counts / np.where(tables.totals[:used], tables.totals[:used], 1)[:, None]
    )
    if not pwfts.differences:
        # The empty condition is never used; a value with no rule stays in its set.
        probabilities[0] = 0
        stays = np.flatnonzero((tables.totals[:used] == 0) & (shares > 0))
        probabilities[stays, stays - 1] = 1
    words = [
        f"{name} (about {peak})"
        for name, peak in zip(names, _numbers(state["peaks"]), strict=True)
    ]
    rows = []
    for node, successor in zip(*np.nonzero(probabilities), strict=True):
        before = sets[node][sets[node] >= 0][::-1]
        chance = probabilities[node, successor]
        condition = " then ".join(words[one] for one in before)
        opening = (
            f"if the {subject} was {condition}" if condition else "if no rule applies"
        )
        rows.append(
            {
                "rule": f"{opening}, the next is {words[successor]} with probability "
                f"{100 * chance:.3g}%",
                "order": len(before),
                "condition": ", ".join(names[one] for one in before),
                "successor": names[successor],
                "midpoint": state["peaks"][successor],
                "count": counts[node, successor],
                "probability": chance,
                "weight": shares[node] * chance,
                "place": (-len(before), *before, successor),
            }
        )
    rows.sort(key=lambda row: row.pop("place"))
    if pwfts.shrinkage:
        rows.append(_drift_row(state["_drift"], 1 - state["_trust"]))
    table = pd.DataFrame(rows)
    return table.assign(fires=table["weight"] > 0)


def _drift_row(drift: float, weight: float) -> dict[str, Any]:
    return {
        "rule": f"otherwise, the next change is the drift ({drift:,.6g})",
        "order": 0,
        "condition": "",
        "successor": "drift",
        "midpoint": drift,
        "count": 0,
        "weight": weight,
    }
