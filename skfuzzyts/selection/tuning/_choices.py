"""Choose a winner for each series, and list them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._warnings import warn
from skfuzzyts.selection.backtest._comparison import Comparison, key_names
from skfuzzyts.series._values import name_series


def choose_for_each(done: Comparison, names: list[str], best: int) -> dict[str, Any]:
    """Rank on each series alone; one without a ranking gets the candidate ``best``.

    The result is plain data, with an entry for each series in each column.
    """
    series = done.plan.series
    keys = [key for key, _ in series]
    candidates, closeness = np.full(len(keys), best), np.full(len(keys), np.nan)
    cautions = [""] * len(keys)
    for number in range(len(keys)):
        if (ranking := done.of_series(number)) is not None:
            candidates[number] = names.index(str(ranking.best))
            closeness[number] = ranking._scores[0, :, 0].max()
            cautions[number] = " ".join(ranking.cautions)
    if fragile := np.flatnonzero(list(map(bool, cautions))).tolist():
        which = name_series([keys[number] for number in fragile[:5]], len(fragile))
        warn(
            f'The winner is fragile for {which}; see winners_["caution"]. The first: '
            + cautions[fragile[0]]
        )
    levels = key_names(done.plan.y)
    if not levels:
        name = series[0][1].name
        keys, levels = ["y" if name is None else str(name)], ["series"]
    columns = {"candidate": candidates, "closeness": closeness, "caution": cautions}
    return {"keys": keys, "levels": levels, **columns}


def choices_table(
    choices: dict[str, Any], settings: list[dict[str, Any]]
) -> pd.DataFrame:
    """Tabulate the result of `choose_for_each`, with each winner's parameters."""
    columns = dict(choices)
    levels = columns.pop("levels")
    index = pd.Index(columns.pop("keys"), tupleize_cols=len(levels) > 1)
    table = pd.DataFrame(columns, index.set_names(levels))
    table.insert(1, "params", [settings[number] for number in table["candidate"]])
    return table
