"""The closeness coefficient of Souza et al. (2021), on triangles of errors."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.methods.topsis._closeness_kernel import add_distances, vertex_distances

# Distances square the weights.
MAX_WEIGHT = 1e100


def check_triangles(name: str, triangles: Floats) -> None:
    """Refuse the first triangle that is not finite, non-negative and in order."""
    low, middle, high = np.moveaxis(triangles, -1, 0)
    valid = (low >= 0) & (low <= middle) & (middle <= high) & (high < np.inf)
    if not valid.all():
        place = np.argwhere(~valid)[0].tolist()
        raise ValueError(
            f"{name}{place or ''} is {tuple(triangles[tuple(place)].tolist())}, which "
            "is not a valid triangle: use finite numbers with "
            "0 <= lower <= middle <= upper."
        )


def vertex_distance(a: ArrayLike, b: ArrayLike) -> Floats:
    """Return the vertex distance between triangular fuzzy numbers.

    It is the root of the mean of the three squared differences between vertices.

    Parameters
    ----------
    a, b : array-like of shape (..., 3)
        Triangles as (lower, middle, upper). The leading axes broadcast.

    Returns
    -------
    float or ndarray of shape (...)
        The distances.

    Examples
    --------
    >>> from skfuzzyts import vertex_distance
    >>> vertex_distance([[1, 2, 3], [2, 3, 10]], [1, 2, 5]).round(3)
    array([1.155, 3.   ])
    """
    pair = [np.asarray(a, dtype=np.float64), np.asarray(b, dtype=np.float64)]
    for name, triangles in zip("ab", pair, strict=True):
        if triangles.shape[-1:] != (3,):
            raise ValueError(
                f"{name} has the shape {triangles.shape}. Its last axis must hold a "
                "triangle's three vertices."
            )
        if not np.isfinite(triangles).all():
            raise ValueError(f"{name} holds NaN or infinity. Pass finite vertices.")
    first, second = np.broadcast_arrays(*pair)
    out = np.empty(first.shape[:-1])
    vertex_distances(
        np.array(first, order="C").reshape(-1, 3),
        np.array(second, order="C").reshape(-1, 3),
        out.reshape(-1),
    )
    return out[()]


def closeness_coefficient(
    residuals: ArrayLike, weights: ArrayLike | None = None
) -> Floats:
    """Score models by the closeness of their fuzzy residuals to no error at all.

    Each observation's triangles are divided by its largest error among all models and
    multiplied by its weight. ``d_plus`` sums a model's vertex distances to (0, 0, 0),
    and ``d_minus`` those to the vertex-wise maximum over models.

    Parameters
    ----------
    residuals : array-like of shape (observations, models, 3)
        The smallest, median and largest absolute error, for at least two models.
    weights : array-like of shape (observations, 3), optional
        A weight triangle for each observation; (1, 1, 1) by default.

    Returns
    -------
    ndarray of shape (models,)
        ``d_minus / (d_plus + d_minus)``, from 0 to 1; higher is better. It is 1 for
        every model when none makes any error.

    See Also
    --------
    rank_forecasters : Run the backtest that gives the residuals, and rank.

    References
    ----------
    Souza, Santos, Alves Júnior and Nascimento, *Sustainability* 13(24), 13599, 2021.

    Examples
    --------
    >>> from skfuzzyts import closeness_coefficient
    >>> residuals = [[(1, 2, 4), (0, 5, 8)], [(2, 2, 2), (1, 1, 1)]]
    >>> closeness_coefficient(residuals, weights=[(4, 5, 5), (1, 1, 2)]).round(3)
    array([0.371, 0.195])
    """
    errors = np.ascontiguousarray(residuals, dtype=np.float64)
    if errors.ndim != 3 or errors.shape[2] != 3 or len(errors) == 0:
        raise ValueError(
            f"residuals has the shape {errors.shape}. Pass the shape "
            "(observations, models, 3), with at least one observation."
        )
    if errors.shape[1] < 2:
        raise ValueError(
            "The closeness coefficient compares models with each other: pass the "
            f"residuals of at least two, not {errors.shape[1]}."
        )
    if weights is None:
        scale = np.ones((len(errors), 3))
    else:
        scale = np.ascontiguousarray(weights, dtype=np.float64)
        if scale.shape != (len(errors), 3):
            raise ValueError(
                f"weights has the shape {scale.shape}. Pass a triangle for each "
                f"observation, in the shape {(len(errors), 3)}."
            )
        check_triangles("weights", scale)
        if not 1 / MAX_WEIGHT <= scale.max() <= MAX_WEIGHT:
            raise ValueError(
                f"The largest of the weights is {scale.max():g}. It must lie between "
                f"{1 / MAX_WEIGHT:g} and {MAX_WEIGHT:g}."
            )
    return closeness_of(_distances(errors, scale, couples=1)[0].sum(axis=2))


def ideal_distances(
    residuals: Floats, weights: Floats, scale: str = "observation"
) -> Floats:
    """Return ``d_plus`` and ``d_minus`` unsummed: shape (observations, models, 2).

    Errors are divided by the largest of their "observation", or of the "series".
    """
    count, models, _ = residuals.shape
    out = _distances(
        np.ascontiguousarray(residuals), np.ascontiguousarray(weights), (count + 1) // 2
    )
    distances = np.moveaxis(out, 3, 1).reshape(-1, models, 2)[:count]
    if scale == "observation":
        return distances
    worst = residuals[:, :, 2].max(axis=1)
    return distances * (worst / (worst.max() or 1))[:, None, None]


def _distances(residuals: Floats, weights: Floats, couples: int) -> Floats:
    out = np.zeros((couples, residuals.shape[1], 2, 2))
    add_distances(residuals, weights, out)
    if not np.isfinite(out).all():
        check_triangles("residuals", residuals)
        raise ValueError("The weights overflow on residuals this small. Rescale them.")
    return out


def closeness_of(distances: Floats) -> Floats:
    """Turn ``d_plus`` and ``d_minus``, on the last axis, into the coefficient."""
    total = distances.sum(axis=-1)
    return np.divide(distances[..., 1], total, out=np.ones_like(total), where=total > 0)


def triangles_by_group(groups: Ints, values: Floats) -> Floats:
    """Return each group's smallest, median and largest value in each column.

    ``groups`` numbers the rows of ``values`` from 0, without holes. The result has the
    shape (groups, columns, 3).
    """
    sizes = np.bincount(groups)
    firsts = np.cumsum(sizes) - sizes
    out = np.empty((len(sizes), values.shape[1], 3))
    for number, column in enumerate(values.T):
        ordered = column[np.lexsort((column, groups))]
        below, above = ordered[firsts + (sizes - 1) // 2], ordered[firsts + sizes // 2]
        out[:, number, 0] = ordered[firsts]
        out[:, number, 1] = below + (above - below) / 2
        out[:, number, 2] = ordered[firsts + sizes - 1]
    return out
