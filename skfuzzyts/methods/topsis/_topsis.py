"""TOPSIS for any decision: crisp (Hwang and Yoon 1981) and fuzzy (Chen 2000)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from skfuzzyts._checks import check_choice
from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.methods.topsis._closeness import (
    check_triangles,
    closeness_of,
    vertex_distance,
)


def topsis(
    matrix: ArrayLike,
    weights: ArrayLike | None = None,
    criteria: str | Sequence[str] = "benefit",
) -> Floats:
    """Score alternatives by their closeness to the best value of every criterion.

    Each criterion is divided by its Euclidean norm and weighted. An alternative's
    score is its distance to the worst point, over its distances to worst and best.

    Parameters
    ----------
    matrix : array-like of shape (alternatives, criteria)
        The ratings.
    weights : array-like of shape (criteria,), optional
        Non-negative weights, of any sum; equal by default.
    criteria : {"benefit", "cost"} or a sequence of them, default="benefit"
        Whether more or less is better, for all criteria or for each.

    Returns
    -------
    ndarray of shape (alternatives,)
        Scores from 0 to 1; higher is better. All are 1 if the alternatives are equal.

    Examples
    --------
    >>> from skfuzzyts import topsis
    >>> price_and_quality = [[250, 4], [200, 3], [300, 5]]
    >>> topsis(price_and_quality, [1, 2], ["cost", "benefit"]).round(2)
    array([0.5 , 0.29, 0.71])
    """
    ratings = np.asarray(matrix, dtype=np.float64)
    if ratings.ndim != 2 or ratings.size == 0:
        raise _bad_shape("matrix", ratings, "(alternatives, criteria)")
    if not np.isfinite(ratings).all():
        raise ValueError("matrix holds NaN or infinity. Pass finite ratings.")
    count = ratings.shape[1]
    scale = np.ones(count) if weights is None else np.asarray(weights, dtype=np.float64)
    if scale.shape != (count,):
        raise _bad_shape("weights", scale, str((count,)))
    if not (np.isfinite(scale).all() and scale.min() >= 0 and scale.max() > 0):
        raise ValueError("weights must be finite and non-negative, and not all 0.")

    # Dividing by the largest rating first keeps the squares in range.
    ratings = _ratio(ratings, np.abs(ratings).max(axis=0))
    ratings = _ratio(ratings, np.linalg.norm(ratings, axis=0)) * (scale / scale.max())
    ratings[:, _is_cost(criteria, count)] *= -1
    ideals = np.stack([ratings.max(axis=0), ratings.min(axis=0)])
    return closeness_of(np.linalg.norm(ratings[:, None] - ideals, axis=2))


def fuzzy_topsis(
    matrix: ArrayLike,
    weights: ArrayLike | None = None,
    criteria: str | Sequence[str] = "benefit",
) -> Floats:
    """Score alternatives whose ratings are triangular fuzzy numbers.

    This is Chen's (2000) method. A benefit criterion is divided by its largest upper
    value, and a cost criterion's smallest lower value is divided by it. After
    weighting, the ideal is (1, 1, 1) and the anti-ideal (0, 0, 0).

    Parameters
    ----------
    matrix : array-like of shape (alternatives, criteria, 3)
        Non-negative ratings as (lower, middle, upper); positive for a cost criterion.
    weights : array-like of shape (criteria, 3) or (criteria,), optional
        Triangles or numbers from 0 to 1; 1 by default.
    criteria : {"benefit", "cost"} or a sequence of them, default="benefit"
        Whether more or less is better, for all criteria or for each.

    Returns
    -------
    ndarray of shape (alternatives,)
        Scores from 0 to 1; higher is better.

    See Also
    --------
    closeness_coefficient : The variant for forecast errors, whose ideal is no error.

    Examples
    --------
    >>> from skfuzzyts import fuzzy_topsis
    >>> quality_and_price = [[(7, 8, 9), (4, 5, 6)], [(3, 5, 7), (3, 4, 5)]]
    >>> fuzzy_topsis(quality_and_price, criteria=["benefit", "cost"]).round(2)
    array([0.74, 0.65])
    """
    ratings = np.asarray(matrix, dtype=np.float64)
    if ratings.ndim != 3 or ratings.shape[2] != 3 or ratings.size == 0:
        raise _bad_shape("matrix", ratings, "(alternatives, criteria, 3)")
    check_triangles("matrix", ratings)
    count = ratings.shape[1]
    scale = np.ones(count) if weights is None else np.asarray(weights, dtype=np.float64)
    if scale.shape not in [(count,), (count, 3)]:
        raise _bad_shape("weights", scale, f"{(count, 3)} or {(count,)}")
    scale = np.broadcast_to(scale.reshape(count, -1), (count, 3))
    check_triangles("weights", scale)
    if not 0 < scale.max() <= 1:
        raise ValueError(
            f"The largest of the weights is {scale.max():g}. It must be above 0, and at "
            "most 1 because the ideal is (1, 1, 1): divide the weights by it."
        )

    cost = _is_cost(criteria, count)
    lowest = ratings.min(axis=(0, 2))
    if (lowest[cost] == 0).any():
        raise ValueError(
            f"Cost criterion {np.argmax(cost & (lowest == 0))} has a rating of 0, and "
            "the method divides by costs. Use positive costs, or closeness_coefficient "
            "for errors."
        )
    normal = _ratio(ratings, ratings.max(axis=(0, 2))[:, None])
    normal[:, cost] = lowest[cost, None] / ratings[:, cost, ::-1]
    ideals = np.array([np.ones(3), np.zeros(3)])
    return closeness_of(
        vertex_distance((normal * scale)[:, :, None], ideals).sum(axis=1)
    )


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)


def _bad_shape(name: str, array: Floats, wanted: str) -> ValueError:
    return ValueError(f"{name} has the shape {array.shape}. Pass the shape {wanted}.")


def _is_cost(criteria: str | Sequence[str], count: int) -> Bools:
    kinds = list(criteria) if np.ndim(criteria) else [criteria]
    for kind in kinds:
        check_choice("criteria", kind, ["benefit", "cost"])
    if np.ndim(criteria) and len(kinds) != count:
        raise ValueError(
            f"criteria has {len(kinds)} entries, and matrix has {count} criteria. "
            "Pass one for each."
        )
    return np.broadcast_to([kind == "cost" for kind in kinds], count)
