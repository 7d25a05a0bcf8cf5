"""The forecasters' predictive distributions, as skpro objects."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from skpro.distributions.base import BaseDistribution

from skfuzzyts._persistence import Versioned
from skfuzzyts.core._batch import Floats
from skfuzzyts.core.intervals._laws import Law, LRPowerLaw, SplitTLaw
from skfuzzyts.core.intervals._split_laws import TwoPiece, lr_power, split_t


def _sum_over_columns(values: Floats) -> Floats:
    return values.sum(axis=1) if values.ndim else values


class _TwoPieceDistribution(Versioned, BaseDistribution):
    """Hands skpro's methods to a `TwoPiece`."""

    _tags = {
        "authors": "skfuzzyts developers",
        "maintainers": "skfuzzyts developers",
        "capabilities:approx": ["pdfnorm"],
        "capabilities:exact": ["mean", "var", "energy", "pdf", "log_pdf", "cdf", "ppf"],
        "distr:measuretype": "continuous",
        "distr:paramtype": "parametric",
        "broadcast_init": "on",
    }

    def __init__(self, index: pd.Index | None, columns: pd.Index | None) -> None:
        super().__init__(index=index, columns=columns)
        law = self._law()
        corners = (law.floor, law.centre - law.left, law.centre, law.centre + law.right)
        if any(np.any(law.mass(corner) > 1e-12) for corner in corners):
            self.set_tags(**{"distr:measuretype": "mixed"})

    def _loc(self, rowidx: Any = None, colidx: Any = None) -> BaseDistribution:
        # On a panel skpro mistakes `.loc[:, [column]]`, which CRPS uses, for one row key.
        if colidx is None and isinstance(rowidx, tuple) and len(rowidx) == 2:
            rows, columns = rowidx
            every_row = isinstance(rows, slice) and rows == slice(None)
            if (
                every_row
                and isinstance(columns, list)
                and set(columns) <= set(self.columns)
            ):
                return super()._loc(None, columns)
        return super()._loc(rowidx, colidx)

    def _parameters(self, *names: str) -> list[Floats]:
        return [np.asarray(self._bc_params[name], dtype=np.float64) for name in names]

    def _law(self) -> TwoPiece:
        raise NotImplementedError

    def _mean(self) -> Floats:
        return self._law().mean()

    def _var(self) -> Floats:
        return self._law().variance()

    def _pdf(self, x: Floats) -> Floats:
        return self._law().pdf(x)

    def _log_pdf(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._law().pdf(x))

    def _pmf(self, x: Floats) -> Floats:
        return self._law().mass(x)

    def _cdf(self, x: Floats) -> Floats:
        return self._law().cdf(x)

    def _ppf(self, p: Floats) -> Floats:
        return self._law().quantile(p)

    def _energy_self(self) -> Floats:
        return _sum_over_columns(self._law().self_energy())

    def _energy_x(self, x: Floats) -> Floats:
        return _sum_over_columns(self._law().energy(x))


class LRPower(_TwoPieceDistribution):
    """The credibility distribution of an LR-power fuzzy variable.

    Membership is 1 at ``mode`` and falls to 0 at ``lower`` and ``upper`` as one minus a
    power of the relative distance. The quantile at ``p`` is
    ``mode - (mode - lower) * (1 - 2p) ** (1 / alpha)`` up to one half, and
    ``mode + (upper - mode) * (2p - 1) ** (1 / beta)`` above.

    Parameters
    ----------
    lower, mode, upper : float or array-like
        The ends of the support and the peak, in non-decreasing order.
    alpha, beta : float or array-like
        Shapes of the left and the right side; 1 gives a triangle. At 0 a side's mass
        is all on the mode, and at infinity all on its end.
    floor : float or array-like, default=-inf
        Values under it are raised to it.
    index, columns : pandas.Index, optional
        Row and column labels.

    Examples
    --------
    >>> from skfuzzyts import LRPower
    >>> change = LRPower(lower=-2, mode=0, upper=6, alpha=1, beta=1)
    >>> float(change.mean()), float(change.ppf(0.75))
    (1.0, 3.0)
    """

    def __init__(
        self,
        lower: ArrayLike,
        mode: ArrayLike,
        upper: ArrayLike,
        alpha: ArrayLike,
        beta: ArrayLike,
        floor: ArrayLike = -np.inf,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.lower = lower
        self.mode = mode
        self.upper = upper
        self.alpha = alpha
        self.beta = beta
        self.floor = floor
        super().__init__(index=index, columns=columns)

    def _law(self) -> TwoPiece:
        lower, mode, upper, alpha, beta, floor = self._parameters(
            "lower", "mode", "upper", "alpha", "beta", "floor"
        )
        if np.any(lower > mode) or np.any(mode > upper):
            raise ValueError(
                "LRPower needs lower <= mode <= upper: put them in that order."
            )
        if np.any(alpha < 0) or np.any(beta < 0):
            raise ValueError(
                "LRPower got a negative alpha or beta: use shapes of at least 0."
            )
        return lr_power(lower, mode, upper, alpha, beta, floor)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        labels = {"index": pd.Index([1, 2, 5]), "columns": pd.Index(["a", "b"])}
        return [
            {
                "lower": -1,
                "mode": [[0, 1], [2, 3], [4, 5]],
                "upper": 9,
                "alpha": 1,
                "beta": 2,
            },
            {"lower": -2, "mode": 0, "upper": 1, "alpha": 0.8, "beta": 1.5, **labels},
            {"lower": 0, "mode": 1, "upper": 3, "alpha": 0.7, "beta": 1},
        ]


class SplitStudentT(_TwoPieceDistribution):
    """Student's t with four degrees of freedom and its own scale on each side.

    It is what ``predict_proba`` returns with calibrated intervals.

    Parameters
    ----------
    centre : float or array-like
        The median.
    left, right : float or array-like
        The scales under and over the median.
    floor : float or array-like, default=-inf
        Values under it are raised to it.
    index, columns : pandas.Index, optional
        Row and column labels.

    Examples
    --------
    >>> from skfuzzyts.distributions._split import SplitStudentT
    >>> round(float(SplitStudentT(centre=0, left=1, right=2).ppf(0.025)), 3)
    -2.776
    """

    def __init__(
        self,
        centre: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        floor: ArrayLike = -np.inf,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.centre = centre
        self.left = left
        self.right = right
        self.floor = floor
        super().__init__(index=index, columns=columns)

    def _law(self) -> TwoPiece:
        return split_t(*self._parameters("centre", "left", "right", "floor"))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        return [
            {"centre": [[0, 1], [2, 3], [4, 5]], "left": 1, "right": 2},
            {"centre": 0.5, "left": 2, "right": 1},
        ]


_FAMILIES: dict[type[Law], type] = {SplitTLaw: SplitStudentT, LRPowerLaw: LRPower}


def distribution_of(law: Law, index: pd.Index, columns: pd.Index) -> BaseDistribution:
    """Wrap a law whose parameters have the shape (index, columns)."""
    return _FAMILIES[type(law)](**vars(law), index=index, columns=columns)
