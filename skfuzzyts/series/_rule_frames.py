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
    index = pd.MultiIndex.from_arrays(
        [*labels.levels(rows), pd.Index(numbers, name="rule")]
    )
    return rule_frame([rules[row][n] for row, n in places]).set_axis(index)
