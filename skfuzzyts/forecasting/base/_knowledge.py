"""What users say of their drivers: ``monotonic`` and ``past_drivers``."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from skfuzzyts.core._context import Context, Driver


def _listed(past_drivers: Any) -> list[Hashable]:
    if past_drivers is None:
        return []
    is_list = np.iterable(past_drivers) and not isinstance(past_drivers, str)
    return list(past_drivers) if is_list else [past_drivers]


def check_knowledge(
    drivers: Sequence[Driver], monotonic: Any, past_drivers: Any
) -> None:
    """Refuse what does not fit the columns of ``X``."""
    if monotonic is not None and not (
        isinstance(monotonic, Mapping)
        and all(
            isinstance(sign, Real) and sign in (-1, 0, 1) for sign in monotonic.values()
        )
    ):
        raise ValueError(
            "monotonic must map columns of X to 1 (never falls) or -1 (never rises), as "
            f"{{'price': -1}} does, but got {monotonic!r}."
        )
    columns = {driver.name: driver for driver in drivers}
    known = (
        f"The columns of X are {', '.join(map(repr, columns))}."
        if columns
        else "There are no drivers: pass X to fit."
    )
    for argument, names in (
        ("monotonic", monotonic or {}),
        ("past_drivers", _listed(past_drivers)),
    ):
        for name in names:
            if str(name) not in columns:
                raise ValueError(
                    f"{argument} names {name!r}, which is no driver. {known}"
                )
            if argument == "monotonic" and columns[str(name)].categories:
                raise ValueError(
                    f"monotonic names {name!r}, whose categories have no order. Turn them "
                    "into numbers, or leave the column out of monotonic."
                )


def with_knowledge(
    context: Context, drivers: Sequence[Driver], monotonic: Any, past_drivers: Any
) -> Context:
    """Add both arguments to a context; ``drivers`` have the names of their columns."""
    signs = {str(name): int(sign) for name, sign in (monotonic or {}).items() if sign}
    past = {str(name) for name in _listed(past_drivers)}
    names = list(enumerate(driver.name for driver in drivers))
    return replace(
        context,
        directions={number: signs[name] for number, name in names if name in signs},
        past_drivers=frozenset(number for number, name in names if name in past),
    )
