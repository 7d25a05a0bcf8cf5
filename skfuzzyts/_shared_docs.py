"""Docstring text that several estimators share."""

import re
from collections.abc import Callable
from string import Template
from textwrap import indent
from typing import Any, TypeVar

Documented = TypeVar("Documented", bound=Callable[..., Any])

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
    Whether to keep forecasts and bounds at 0 or above; ``"auto"`` does so for a
    series without a negative value.""",
    "n_jobs": """n_jobs : int, optional
    Workers that share a panel; one by default, and -1 for all cores.""",
    "progress": """progress : bool, default=False
    Whether to show a progress bar while fitting.""",
    "holidays": """holidays : str, calendar or mapping, optional
    Events whose effects to learn, with those of the days around them: a country code
    such as ``"DE"`` or ``"US-CA"``, a calendar of the ``holidays`` package, or a
    mapping from each event's name to its past and future dates.""",
    "outliers": """outliers : bool, default=True
    Whether to set outliers and missing-value codes aside. Use False if spikes are real.""",
    "bounds": """bounds : (float or None, float or None), optional
    The lowest and the highest value possible, such as ``(0, 100)`` for a percentage.
    Forecasts, quantiles and paths stay inside.""",
    "monotonic": """monotonic : mapping, optional
    The direction of a driver's whole effect, by column: with ``{"price": -1}`` the
    forecast never rises with the price, and with 1 it never falls.""",
    "past_drivers": """past_drivers : list, optional
    Columns of ``X`` that are known only up to the cutoff, such as footfall. Only their
    earlier values are used, in backtests too.""",
    "on_error": """on_error : {"raise", "report"}, default="raise"
    With ``"report"``, a series of a panel that cannot be read is left out with a
    warning, and ``summary()`` gives the reason.""",
    "key": """key : hashable, optional
    Which series, if there are several: its key in a panel, its column in a
    frame, or the key followed by the column in one tuple.""",
    "fh": """fh : int, list, index or ForecastingHorizon, optional
    The horizon, as in ``predict``.""",
    "X": """X : pandas, polars or NumPy data, optional
    The drivers' values over the horizon, for the forecasters that use them.""",
    "ffm_reference": """E. Vercher, A. Rubio and J. D. Bermúdez, "Fuzzy Prediction Intervals
Using Credibility Distributions", *Engineering Proceedings* 5(1), 51, 2021.""",
    "tssf_reference": """F. Di Martino and S. Sessa, "Time Series Seasonal Analysis
Based on Fuzzy Transforms", *Symmetry* 9(11), 281, 2017.""",
    "ga_search": """n_clusters : int or "auto", default="auto"
    Number of clusters, up to 256; ``"auto"`` finds up to 64 in the data. There are
    never more than there are distinct values.
random_state : int, RandomState or Generator, optional
    Seed of the search. None is seed 0, so that a fit can always be repeated.
population_size : int, default=100
    Number of chromosomes, up to 10,000.
n_generations : int, default=300
    Number of generations, up to a million.
crossover_rate : float, default=0.85
    Chance that a child has two parents.
mutation_rate : float, default=0.01
    Chance that a centre jumps to a random data point.""",
    "ga_constants": """resolution : float, default=16.0
    The paper's r. With ``n_clusters="auto"``, a higher value finds more clusters.
fuzziness : float, default=2.0
    The paper's m, from 1 to 100. At 1 each value belongs to one cluster only; a
    higher value shares it more evenly.
tol : float, default=1e-6
    The paper's epsilon, as a share of the data's range. Counting the clusters and
    c-means both stop once nothing moves by this much.""",
    "ga_reference": """.. [1] D. Phamtoan and T. Vovan, "Building fuzzy time series model from
   unsupervised learning technique and genetic algorithm", Neural Computing and
   Applications 35(10), 7235-7252. https://doi.org/10.1007/s00521-021-06485-7""",
}


def shared_parameters(documented: Documented) -> Documented:
    """Replace each ``$name`` in a class's or a method's docstring by that parameter's text."""
    if documented.__doc__ is not None:  # It is None under python -OO.
        # Python 3.13 takes the indentation off docstrings.
        heading = re.search(r"^( *)Parameters$", documented.__doc__, re.MULTILINE)
        margin = heading[1] if heading else ""
        texts = {
            name: indent(text, margin).lstrip() for name, text in _PARAMETERS.items()
        }
        documented.__doc__ = Template(documented.__doc__).substitute(texts)
    return documented
