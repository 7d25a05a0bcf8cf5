"""Faults of single series, gathered so that one error names them all or a fit goes on."""

from __future__ import annotations

from collections.abc import Hashable

from skfuzzyts.series._values import name_series

# By the key of a panel's instance, or else by column.
Faults = dict[Hashable, ValueError]
_MOST_DESCRIBED = 3


class BadSeriesError(ValueError):
    """Raised by one step of the reading, with all the series that fail it."""

    def __init__(self, faults: Faults) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return describe(self.faults)


def describe(faults: Faults) -> str:
    """Count the faults, and word the first few."""
    keys, errors = list(faults), list(faults.values())
    if len(faults) == 1:
        return str(errors[0])
    return (
        f"{len(faults):,} series cannot be used: {name_series(keys[:5], len(keys))}.\n"
        + "\n".join(map(str, errors[:_MOST_DESCRIBED]))
    )


def refuse(faults: Faults, advice: str = "") -> None:
    """Raise one error for all the faults, if there are any."""
    if faults:
        kind = type(next(iter(faults.values())))
        raise kind(describe(faults) + advice)
