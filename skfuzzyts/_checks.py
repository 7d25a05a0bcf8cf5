"""Checks of arguments and optional packages, worded the same everywhere."""

from collections.abc import Sequence
from copy import deepcopy
from importlib import import_module
from math import inf, isfinite
from numbers import Integral, Real
from types import ModuleType

import numpy as np

Seed = int | np.random.RandomState | np.random.Generator | None


def _is_one_of(value: object, choices: Sequence[object]) -> bool:
    if isinstance(value, np.generic):
        value = value.item()
    # Types are compared so that 1 does not pass for True.
    return any(type(value) is type(choice) and value == choice for choice in choices)


def _refusal(name: str, value: object, valid: Sequence[str]) -> ValueError:
    listed = " or ".join(filter(None, [", ".join(valid[:-1]), valid[-1]]))
    return ValueError(f"{name}={value!r} is not valid: use {listed}.")


def _bounds(low: float, high: float) -> str:
    if high < inf:
        return f" from {low:,} to {high:,}"
    return f" of at least {low:,}" if low > -inf else ""


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    """Refuse a value that is not among ``choices``."""
    if not _is_one_of(value, choices):
        raise _refusal(name, value, [repr(choice) for choice in choices])


def check_integer(
    name: str,
    value: object,
    low: float = -inf,
    high: float = inf,
    also: Sequence[object] = (),
) -> None:
    """Refuse anything but a whole number in the closed range, or one of ``also``."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (whole and low <= value <= high) and not _is_one_of(value, also):  # type: ignore[operator]
        valid = [*map(repr, also), f"an integer{_bounds(low, high)}"]
        raise _refusal(name, value, valid)


def check_number(
    name: str,
    value: object,
    low: float = -inf,
    high: float = inf,
    also: Sequence[object] = (),
) -> None:
    """Refuse anything but a finite number in the closed range, or one of ``also``."""
    if isinstance(value, Real) and not isinstance(value, bool):
        if isfinite(value) and low <= float(value) <= high:
            return
    elif _is_one_of(value, also):
        return
    raise _refusal(name, value, [*map(repr, also), f"a number{_bounds(low, high)}"])


def check_n_jobs(value: object) -> None:
    """Refuse a worker count that joblib would not take."""
    check_integer("n_jobs", value, also=[None])
    if value == 0:
        raise _refusal("n_jobs", value, ["None", "a count of workers", "-1 for all"])


def seed_of(random_state: Seed) -> int:
    """Turn ``random_state`` into a number; None is 0, so that refits agree by default."""
    # Drawing from a copy gives every series, fit and worker the same seed.
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(deepcopy(random_state).bytes(4), "little")
    check_integer("random_state", random_state, 0, 2**64 - 1, also=[None])
    return int(random_state or 0)


def require(module: str, extra: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(
            f"This needs the optional package {package}. Run `pip install {package}`, "
            f'or `pip install ".[{extra}]"` in a checkout of skfuzzyts.'
        ) from error
