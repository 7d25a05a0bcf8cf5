"""What the forecasters' predictive distributions share as skpro objects."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from skpro.distributions.base import BaseDistribution

from skfuzzyts._persistence import Versioned
from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.core.intervals._split_distributions import Margins
from skfuzzyts.series._plain import index_from_plain, index_to_plain

# The attributes that hold pandas indexes, whose pickles do not outlive pandas versions.
_LABELS = ("index", "columns", "_index", "_columns")
# Less probability than this on one value of a continuous distribution is rounding.
NO_MASS = 1e-12


def _with_labels(
    attributes: dict[str, Any], kind: type, convert: Callable[[Any], Any]
) -> dict[str, Any]:
    """Convert the labels that are of a kind."""
    found = dict(attributes)
    for name in _LABELS:
        if isinstance(found.get(name), kind):
            found[name] = convert(found[name])
    return found


def _sum_over_columns(values: Floats) -> Floats:
    return values.sum(axis=1) if values.ndim else values


class WrappedDistribution(Versioned, BaseDistribution):
    """Hands skpro's methods to its `Margins`."""

    _tags = {
        "authors": "skfuzzyts developers",
        "maintainers": "skfuzzyts developers",
        "capabilities:approx": ["pdfnorm"],
        "capabilities:exact": ["mean", "var", "energy", "pdf", "log_pdf", "cdf", "ppf"],
        "distr:measuretype": "continuous",
        "distr:paramtype": "parametric",
        "broadcast_init": "on",
    }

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

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        # skpro broadcasts the labels along with the parameters, but never reads them there.
        broadcast = attributes["_bc_params"].items()
        attributes["_bc_params"] = {
            name: x for name, x in broadcast if name not in _LABELS
        }
        return _with_labels(attributes, pd.Index, index_to_plain)

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        # Format 1 saved the indexes themselves, and those pass unchanged.
        return _with_labels(attributes, dict, index_from_plain)

    def _parameters(self, *names: str) -> list[Floats]:
        # Only the classes in `_capped` have a ceiling of their own.
        given = {"ceiling": np.full(self.shape, np.inf), **self._bc_params}
        return [np.asarray(given[name], dtype=np.float64) for name in names]

    def _require(self, is_wrong: Bools, what: str) -> None:
        if np.any(is_wrong):
            raise ValueError(f"{type(self).__name__} needs {what}.")

    def _check_student(self, left: Floats, right: Floats, df: Floats) -> None:
        self._require((left < 0) | (right < 0), "scales left and right of at least 0")
        self._require(
            (df <= 2) | np.isinf(df), "a finite df over 2, to have a variance"
        )

    def _distribution(self) -> Margins:
        raise NotImplementedError

    def _mean(self) -> Floats:
        return self._distribution().mean()

    def _var(self) -> Floats:
        return self._distribution().variance()

    def _pdf(self, x: Floats) -> Floats:
        # The likelihood, since sktime's LogLoss reads nothing else: a value that has a
        # probability of its own gives that, and any other its density.
        margins = self._distribution()
        mass, density = margins.mass(x), margins.pdf(x)
        return np.where((mass > NO_MASS) | (density == 0), np.maximum(mass, 0), density)

    def _log_pdf(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._pdf(x))

    def _pmf(self, x: Floats) -> Floats:
        return self._distribution().mass(x)

    def _log_pmf(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._distribution().mass(x))

    def _cdf(self, x: Floats) -> Floats:
        return self._distribution().cdf(x)

    def _ppf(self, p: Floats) -> Floats:
        return self._distribution().quantile(p)

    def _energy_self(self) -> Floats:
        return _sum_over_columns(self._distribution().self_energy())

    def _energy_x(self, x: Floats) -> Floats:
        return _sum_over_columns(self._distribution().energy(x))
