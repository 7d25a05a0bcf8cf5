"""The arithmetic of `skfuzzyts.topsis` and `skfuzzyts.fuzzy_topsis`, on arrays."""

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
    """Return a score for each row of ``matrix``, of shape (alternatives, criteria)."""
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
    ideals: str = "unit",
) -> Floats:
    """Return a score for each row of ``matrix``, of shape (alternatives, criteria, 3)."""
    check_choice("ideals", ideals, ["unit", "alternatives"])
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
    if scale.max() == 0:
        raise ValueError("The weights are all 0. Give some criterion a positive one.")
    if ideals == "unit" and scale.max() > 1:
        raise ValueError(
            f"The largest of the weights is {scale.max():g}. It must be at most 1, "
            "because the ideal is (1, 1, 1): divide the weights by it, or use "
            'ideals="alternatives".'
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
    if ideals == "unit":
        weighted, ends = normal * scale, np.array([np.ones(3), np.zeros(3)])
    else:
        weighted = normal * (scale / scale.max())
        ends = np.stack([weighted.max(axis=0), weighted.min(axis=0)], axis=1)
    return closeness_of(vertex_distance(weighted[:, :, None], ends).sum(axis=1))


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
