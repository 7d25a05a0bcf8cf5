"""The rules of ``explain_effects`` as frames."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skfuzzyts.methods.auto.explaining._amounts import Rule
from skfuzzyts.series._table import Labels


def rule_frame(rules: Sequence[Rule]) -> pd.DataFrame:
    """Tabulate rules; the columns have their types even if there are none."""
    numbers = dict.fromkeys(Rule._fields[2:], np.float64) | {"observations": np.int64}
    types = {"effect": str, "condition": str} | numbers
    return pd.DataFrame(rules, columns=Rule._fields).astype(types)


def panel_rule_frame(rules: dict[int, list[Rule]], labels: Labels) -> pd.DataFrame:
    """Tabulate the rules of every series, by its key and the rule's number."""
    places = [(row, n) for row in sorted(rules) for n in range(len(rules[row]))]
    rows, numbers = np.array(places, dtype=np.int64).reshape(-1, 2).T
    columns, instances = np.divmod(rows, labels.n_instances)
    levels: list[pd.Index] = []
    if labels.keys is not None:
        keys = labels.key_levels[instances]
        levels += map(keys.get_level_values, range(keys.nlevels))
    if len(labels.columns) > 1:
        levels.append(labels.columns.to_flat_index()[columns])
    index = pd.MultiIndex.from_arrays([*levels, pd.Index(numbers, name="rule")])
    return rule_frame([rules[row][n] for row, n in places]).set_axis(index)
