"""Which error a ranking scores, and against what it is measured."""

from __future__ import annotations

from typing import Any, NamedTuple

from skfuzzyts._checks import check_choice

# Each error, and the words for its typical size.
MEASURES = {
    "absolute": "MAE",
    "squared": "RMSE",
    "cumulative": "mean error of the running total",
    "pinball": "mean pinball loss",
}
DECILES = tuple(tenths / 10 for tenths in range(1, 10))


class Criterion(NamedTuple):
    """The arguments ``error`` and ``scale``; the defaults are the paper's."""

    error: str = "absolute"
    scale: str = "observation"


def read_criterion(error: Any, scale: Any) -> Criterion:
    """Check the two arguments, and settle "auto"."""
    check_choice("error", error, list(MEASURES))
    check_choice("scale", scale, ["auto", "observation", "series"])
    if scale == "auto":
        scale = "observation" if error == "absolute" else "series"
    return Criterion(error, scale)
