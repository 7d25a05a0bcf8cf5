"""From the importance of each category to its weight triangle."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.methods.topsis._closeness import MAX_WEIGHT

Triangle = tuple[float, float, float]

# The middle vertex is also the paper's crisp weight.
SCALE: dict[str, Triangle] = {
    "low": (1, 1, 2),
    "medium low": (1, 2, 3),
    "medium": (2, 3, 4),
    "medium high": (3, 4, 5),
    "high": (4, 5, 5),
}
REGIME_IMPORTANCE = {
    "increasing start": "medium high",
    "increasing": "high",
    "decreasing start": "medium high",
    "decreasing": "medium",
    "stability start": "low",
    "stability": "medium",
}
# The label of every observation when no categories are given.
UNCATEGORISED = "all"


def _plain(label: Hashable) -> Hashable:
    return re.sub(r"[\s_-]", "", label).casefold() if isinstance(label, str) else label


_WORDS = {_plain(word): triangle for word, triangle in SCALE.items()}
_DEFAULTS = _WORDS | {_plain(name): SCALE[w] for name, w in REGIME_IMPORTANCE.items()}


def read_importance(importance: Any, categorised: bool) -> dict[Hashable, Triangle]:
    """Check the user's ``importance`` and turn its values into triangles."""
    if importance is None:
        return {} if categorised else {UNCATEGORISED: (1, 1, 1)}
    if not categorised:
        raise ValueError(
            "importance weighs categories, and there are none. Pass categories too, "
            'for example categories="auto".'
        )
    if not isinstance(importance, Mapping | pd.Series):
        raise ValueError(
            f"importance={importance!r} is not valid: use a mapping from category to "
            'importance, such as {"winter": "high"}.'
        )
    return {label: read_triangle(label, value) for label, value in importance.items()}


def read_triangle(label: Hashable, value: Any) -> Triangle:
    """Turn a word, a number or three numbers into the weight of ``label``."""
    if isinstance(value, str):
        if _plain(value) in _WORDS:
            return _WORDS[_plain(value)]
    else:
        try:
            low, middle, high = np.broadcast_to(np.asarray(value, float), 3).tolist()
        except (TypeError, ValueError):
            pass
        else:
            if 0 <= low <= middle <= high <= MAX_WEIGHT and (middle > 0 or high == 0):
                return low, middle, high
    raise ValueError(
        f"The importance of {label!r} is {value!r}, which is not valid: use one of "
        f"{', '.join(map(repr, SCALE))}, a non-negative number, or a triangle "
        "(lower, middle, upper) with 0 <= lower <= middle <= upper and middle > 0."
    )


def keep_used(
    importance: Mapping[Hashable, Triangle], labels: Iterable[Hashable]
) -> dict[Hashable, Triangle]:
    """Return the entries that apply to some label."""
    used = set(map(_plain, labels))
    return {key: value for key, value in importance.items() if _plain(key) in used}


def weights_of(
    labels: Iterable[Hashable], importance: Mapping[Hashable, Triangle]
) -> dict[Hashable, Triangle]:
    """Give each label its triangle: the user's, or else the paper's."""
    known = _DEFAULTS | {_plain(key): value for key, value in importance.items()}
    weights = {}
    for label in labels:
        if _plain(label) not in known:
            raise ValueError(
                f"The category {label!r} has no importance. Give it one, as in "
                f'importance={{{label!r}: "high"}}.'
            )
        weights[label] = importance.get(label, known[_plain(label)])
    # A misspelt key would otherwise leave its category at the default, unnoticed.
    used = keep_used(importance, [*weights, *REGIME_IMPORTANCE])
    stray = [key for key in importance if key not in used]
    given = set(map(_plain, importance))
    if stray and any(_plain(label) not in given for label in weights):
        raise ValueError(
            f"importance names {stray[0]!r}, which is not a category. The categories "
            f"are {', '.join(map(repr, weights))}."
        )
    return weights
