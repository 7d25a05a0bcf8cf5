"""Warnings that point at the user's own line."""

import inspect
from typing import Any

from sktime.utils.warnings import warn as sktime_warn

_LIBRARIES = ("skfuzzyts", "sktime", "sklearn", "joblib")


def warn(
    message: str, estimator: Any = None, category: type[Warning] = UserWarning
) -> None:
    """Warn, unless an sktime ``estimator`` is configured with ``warnings="off"``."""
    # The depth of the call differs between fit, update, pipelines and backtests.
    frame, level = inspect.currentframe(), 2  # Level 1 is sktime's function.
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    sktime_warn(message, category, obj=estimator, stacklevel=level)


def warn_of(notes: list[str], estimator: Any) -> None:
    """Give one warning for all the notes, if there are any."""
    if notes:
        warn(" ".join(notes), estimator)
