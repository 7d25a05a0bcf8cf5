"""Docstring text for the parameters that several estimators share."""

from string import Template
from textwrap import indent
from typing import TypeVar

Documented = TypeVar("Documented", bound=type)

_PARAMETERS = {
    "sp": """sp : int or "auto", default=1
    Seasonal period. A series that shows the season is adjusted for it first.
    ``"auto"`` reads the period from the index, or finds it in the data.""",
    "automatic_sp": """sp : int or "auto", default="auto"
    Seasonal period. ``"auto"`` tries the usual periods of the index's frequency,
    and searches the data if none shows. 1 means no season.""",
    "seasonality": """seasonality : {"auto", "additive", "multiplicative"}, default="auto"
    How the season acts on the level.""",
    "nonnegative": """nonnegative : "auto" or bool, default="auto"
    Whether to floor forecasts and bounds at 0; ``"auto"`` does so for a series
    without a negative value.""",
    "n_jobs": """n_jobs : int, optional
    Workers that share a panel; one by default, and -1 for all cores.""",
    "progress": """progress : bool, default=False
    Whether to show a progress bar while fitting.""",
    "holidays": """holidays : str, calendar or mapping, optional
    Events whose effects to learn, with those of the days around them: a country code
    such as ``"DE"`` or ``"US-CA"``, a calendar of the ``holidays`` package, or a
    mapping from each event's name to its past and future dates.""",
}


def shared_parameters(documented: Documented) -> Documented:
    """Replace each ``$name`` in a class's docstring by that parameter's text."""
    if documented.__doc__ is not None:  # It is None under python -OO.
        # Python 3.13 takes the indentation off docstrings.
        margin = "    " if "\n    Parameters\n" in documented.__doc__ else ""
        texts = {
            name: indent(text, margin).lstrip() for name, text in _PARAMETERS.items()
        }
        documented.__doc__ = Template(documented.__doc__).substitute(texts)
    return documented
