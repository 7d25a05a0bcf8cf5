"""Warnings that point at the user's own line."""

import inspect
import warnings
from typing import Any

_LIBRARIES = ("skfuzzyts", "sktime", "sklearn", "joblib")


def warn(
    message: str, estimator: Any = None, category: type[Warning] = UserWarning
) -> None:
    """Warn, unless an sktime ``estimator`` is configured with ``warnings="off"``."""
    if estimator is not None and estimator.get_config()["warnings"] != "on":
        return
    # The depth of the call differs between fit, update, pipelines and backtests.
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
