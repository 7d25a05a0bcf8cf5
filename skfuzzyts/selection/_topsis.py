"""TOPSIS for any decision, on arrays or on frames whose labels count."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats
from skfuzzyts.methods.topsis import _topsis as arrays
from skfuzzyts.selection._importance import read_triangle


def topsis(
    matrix: Any, weights: Any = None, criteria: Any = "benefit"
) -> Floats | pd.Series:
    """Score alternatives by their closeness to the best value of every criterion.

    Each criterion is divided by its Euclidean norm and weighted. An alternative's
    score is its distance to the worst point, over its distances to worst and best.

    Parameters
    ----------
    matrix : DataFrame or array-like of shape (alternatives, criteria)
        The ratings.
    weights : mapping, Series or array-like of shape (criteria,), optional
        Non-negative numbers of any sum, or the words "low", "medium low", "medium",
        "medium high" and "high" for 1 to 5; equal by default. A mapping or a Series
        is matched to a frame's columns by label.
    criteria : {"benefit", "cost"}, or one for each criterion, default="benefit"
        Whether more or less is better. Labels are matched as for ``weights``.

    Returns
    -------
    Series or ndarray of shape (alternatives,)
        Scores from 0 to 1, with a frame's row labels; higher is better. All are 1 if
        the alternatives are equal.

    See Also
    --------
    fuzzy_topsis : The same for ratings that are ranges.

    References
    ----------
    Hwang and Yoon, *Multiple Attribute Decision Making*, Springer, 1981.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import topsis
    >>> offers = pd.DataFrame(
    ...     {"price": [250, 200, 300], "quality": [4, 3, 5]}, index=["a", "b", "c"]
    ... )
    >>> kinds = {"quality": "benefit", "price": "cost"}
    >>> topsis(offers, {"quality": 2, "price": 1}, kinds).round(2).to_dict()
    {'a': 0.5, 'b': 0.29, 'c': 0.71}
    """
    labels = matrix.columns if isinstance(matrix, pd.DataFrame) else None
    weights = _in_order("weights", weights, labels)
    if _has_words(weights):
        weights = [middle for _, middle, _ in _triangles(weights, labels)]
    scores = arrays.topsis(matrix, weights, _in_order("criteria", criteria, labels))
    return _labelled(scores, matrix)


def fuzzy_topsis(
    matrix: Any, weights: Any = None, criteria: Any = "benefit", ideals: str = "unit"
) -> Floats | pd.Series:
    """Score alternatives whose ratings are triangular fuzzy numbers.

    A benefit criterion is divided by its largest upper value, and a cost criterion's
    smallest lower value is divided by it. After weighting, an alternative's score is
    its distance to the anti-ideal, over its distances to the ideal and the anti-ideal.

    Parameters
    ----------
    matrix : DataFrame or array-like of shape (alternatives, criteria, 3)
        Non-negative ratings as (lower, middle, upper); positive for a cost criterion.
        A frame holds a triangle in each cell, or has two levels of columns: the
        criterion, and its three vertices in that order.
    weights : mapping, Series, DataFrame or array-like, optional
        A triangle or a number for each criterion; 1 by default. Labels are matched to
        a frame's criteria. With ``ideals="unit"`` they are at most 1. Otherwise they
        have any size, and may be the words "low", "medium low", "medium", "medium high"
        and "high", from (1, 1, 2) to (4, 5, 5).
    criteria : {"benefit", "cost"}, or one for each criterion, default="benefit"
        Whether more or less is better. Labels are matched as for ``weights``.
    ideals : {"unit", "alternatives"}, default="unit"
        "unit" is Chen's method: the ideal is (1, 1, 1) and the anti-ideal (0, 0, 0).
        "alternatives" is section 2.1 of Souza et al.: they are each criterion's
        largest and smallest weighted ratings, vertex by vertex.

    Returns
    -------
    Series or ndarray of shape (alternatives,)
        Scores from 0 to 1, with a frame's row labels; higher is better.

    See Also
    --------
    closeness_coefficient : The variant for forecast errors, whose ideal is no error.
    topsis : The same for ratings that are numbers.

    References
    ----------
    Chen, "Extensions of the TOPSIS for group decision-making under fuzzy environment",
    *Fuzzy Sets and Systems* 114(1), 2000.

    Souza, Santos, Alves Júnior and Nascimento, *Sustainability* 13(24), 13599, 2021.

    Examples
    --------
    >>> from skfuzzyts import fuzzy_topsis
    >>> quality_and_price = [[(7, 8, 9), (4, 5, 6)], [(3, 5, 7), (3, 4, 5)]]
    >>> kinds = ["benefit", "cost"]
    >>> fuzzy_topsis(quality_and_price, criteria=kinds).round(2)
    array([0.74, 0.65])
    >>> fuzzy_topsis(quality_and_price, ["high", "low"], kinds, "alternatives").round(2)
    array([0.83, 0.17])
    """
    ratings, labels = matrix, None
    if isinstance(matrix, pd.DataFrame):
        ratings, labels = _read_triangles(matrix)
    weights = _in_order("weights", weights, labels)
    if _has_words(weights) or _mixes_shapes(weights):
        weights = _triangles(weights, labels)
    criteria = _in_order("criteria", criteria, labels)
    return _labelled(arrays.fuzzy_topsis(ratings, weights, criteria, ideals), matrix)


def _read_triangles(matrix: pd.DataFrame) -> tuple[Any, pd.Index]:
    """Return the ratings as (alternatives, criteria, 3), and the criteria's labels."""
    if matrix.columns.nlevels == 2:
        labels = matrix.columns.unique(0)
        cells = list(zip(*(matrix[one].to_numpy() for one in labels), strict=True))
    else:
        labels, cells = matrix.columns, matrix.to_numpy().tolist()
    for name, row in zip(matrix.index, cells, strict=True):
        for label, cell in zip(labels, row, strict=True):
            if np.shape(cell) != (3,):
                raise ValueError(
                    f"The rating of {name!r} on {label!r} is {cell!r}. Pass a triangle "
                    "(lower, middle, upper), or use topsis for plain numbers."
                )
    return cells, labels


def _in_order(name: str, given: Any, labels: pd.Index | None) -> Any:
    """Put labelled entries in the order of the criteria; others are in it already."""
    if isinstance(given, Mapping):
        keys, entries = list(given), list(given.values())
        wanted = list(range(len(keys)) if labels is None else labels)
    elif isinstance(given, pd.Series | pd.DataFrame):
        keys, entries = list(given.index), given.to_numpy().tolist()
        wanted = keys if labels is None else list(labels)
        # pandas numbers what has no labels from 0, and such numbers name nothing.
        if set(keys) != set(wanted) and list(range(len(keys))) in (keys, wanted):
            return entries
    else:
        return given
    if keys == wanted:
        return entries
    if set(keys) != set(wanted) or len(set(keys)) < max(len(keys), len(wanted)):
        have = "no labels" if labels is None else f"the criteria {wanted}"
        raise ValueError(
            f"{name} has the labels {keys}, and matrix has {have}. Give each criterion "
            "one entry under its column's label, or pass a list in the columns' order."
        )
    return [entries[keys.index(label)] for label in wanted]


def _has_words(weights: Any) -> bool:
    return np.iterable(weights) and any(isinstance(one, str) for one in weights)


def _mixes_shapes(weights: Any) -> bool:
    return np.iterable(weights) and len(set(map(np.shape, weights))) > 1


def _triangles(weights: Any, labels: pd.Index | None) -> list[Any]:
    if isinstance(weights, str):
        raise ValueError(f"weights={weights!r} is not valid: give one a criterion.")
    named = labels is not None and len(labels) == len(weights)
    names = labels if named else range(len(weights))
    return list(map(read_triangle, names, weights))  # type: ignore[arg-type]


def _labelled(scores: Floats, matrix: Any) -> Floats | pd.Series:
    if isinstance(matrix, pd.DataFrame):
        return pd.Series(scores, matrix.index, name="closeness")
    return scores
