"""Modules that saved models name, but that have since moved."""

import sys
from importlib import import_module

_MOVED = {
    "skfuzzyts.forecasting._distributions": "skfuzzyts.distributions._split",
    "skfuzzyts.forecasting._ga_interpolator": "skfuzzyts.transformations._ga_interpolator",
}


def register_old_paths() -> None:
    """Let pickle find each moved module under its old name."""
    for old, new in _MOVED.items():
        sys.modules[old] = import_module(new)
