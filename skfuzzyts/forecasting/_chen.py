"""Chen's and Yu's rule-based forecaster."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from skfuzzyts._checks import check_choice, check_integer
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._method import Method
from skfuzzyts.core.stages._gaps import survey
from skfuzzyts.forecasting.base._classic import MAX_SETS, check_pair, set_names
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.methods.classic._chen import MAX_ORDER, PARTITIONS, WEIGHTINGS, Chen
from skfuzzyts.methods.genetic._interpolation import MAX_LENGTH
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.transformations._clusters import check_lengths


def _rule_table(labels: Ints, order: int, weighting: str) -> pd.DataFrame:
    """Count and weigh each pair of ``order`` labels and their successor."""
    conditions = list(range(order))
    steps = pd.DataFrame(
        sliding_window_view(labels, order + 1), columns=[*conditions, "next"]
    )
    steps["rank"] = steps.groupby(conditions).cumcount() + 1
    rules = steps.groupby([*conditions, "next"])["rank"].agg(["size", "sum"])
    votes = {
        "none": rules["size"].clip(upper=1),
        "recency": rules["sum"],
        "frequency": rules["size"],
    }[weighting]
    rules["weight"] = votes / votes.groupby(level=conditions).transform("sum")
    return rules.reset_index()


def _spans(edges: Floats) -> list[str]:
    """Word the intervals with enough digits to tell their ends apart."""
    widths = np.diff(edges)
    narrowest = widths[widths > 1e-13 * np.abs(edges).max()].min(initial=np.inf)
    digits = 6 + int(np.log10(max(np.abs(edges).max() / narrowest / 100, 1)))
    return [f"{low:,.{digits}g} to {high:,.{digits}g}" for low, high in pairwise(edges)]


@shared_parameters
class ChenForecaster(BaseFuzzyForecaster):
    """Forecast by if-then rules between intervals: Chen's model, or Yu's weighted one.

    Each value is labelled with its interval. The forecast is the mean midpoint of the
    intervals that followed the last ``order`` labels in the past. A pattern never seen
    falls back on a lower order, and then on its own midpoint.

    Parameters
    ----------
    n_sets : int, default=7
        Number of intervals, up to 256.
    order : int, default=1
        Number of past labels in a rule's condition, up to 10.
    universe : (float, float), optional
        The range to cut up: of the changes, or of the values if ``differences=False``.
        The default is the observed range. Anything outside counts to an outer interval.
    partition : {"grid", "quantile", "ga"}, default="grid"
        Intervals of equal width, of equal counts, or around the centres that
        `GAFuzzyClustering` finds with its default seed.
    weighting : {"none", "recency", "frequency"}, default="none"
        Count each distinct successor once (Chen), weigh all of them 1, 2, ... in time
        order (Yu), or count each as often as it occurred.
    differences : bool, default=True
        Whether to model the changes. On the values themselves, as published, the
        forecast goes flat and cannot leave the universe.
    $sp
    $seasonality
    $nonnegative
    $n_jobs
    $progress

    Notes
    -----
    ``explain()`` has a row for each condition and successor, highest order first: the
    ``rule`` in words; its ``order``; the names of the sets in its ``condition``, oldest
    first, and of its ``successor``; that set's ``lower`` end, ``upper`` end and
    ``midpoint``; the ``count`` in the training series; the ``weight`` among the
    condition's successors; and whether it ``fires`` for the next step. With a season,
    the sets are seasonally adjusted. The fitted parameter is the intervals' ``edges``.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import ChenForecaster
    >>> y = pd.Series([0.0, 1, 6, 7, 12, 13, 18])
    >>> forecaster = ChenForecaster(n_sets=2).fit(y)
    >>> forecaster.predict(fh=[1, 2]).tolist()
    [20.0, 24.0]
    >>> forecaster.explain()["rule"][0]
    'if the change was A1 (1 to 3), the next is A2 (3 to 5)'
    """

    def __init__(
        self,
        n_sets: int = 7,
        order: int = 1,
        universe: tuple[float, float] | None = None,
        partition: str = "grid",
        weighting: str = "none",
        differences: bool = True,
        sp: int | str = 1,
        seasonality: str = "auto",
        nonnegative: bool | str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_sets = n_sets
        self.order = order
        self.universe = universe
        self.partition = partition
        self.weighting = weighting
        self.differences = differences
        self.sp = sp
        self.seasonality = seasonality
        self.nonnegative = nonnegative
        self.n_jobs = n_jobs
        self.progress = progress
        super().__init__()

    def _check_settings(self) -> None:
        super()._check_settings()
        check_integer("n_sets", self.n_sets, 1, MAX_SETS)
        check_integer("order", self.order, 1, MAX_ORDER)
        check_choice("partition", self.partition, PARTITIONS)
        check_choice("weighting", self.weighting, WEIGHTINGS)
        check_choice("differences", self.differences, [True, False])
        self._universe()

    def _universe(self) -> tuple[float, float] | None:
        if self.universe is None:
            return None
        return check_pair(
            "universe",
            self.universe,
            lambda low, high: low < high,
            "None or (low, high) with low < high",
        )

    @property
    def _subject(self) -> str:
        return "change" if self.differences else "value"

    def _chen(self) -> Chen:
        return Chen(
            int(self.n_sets),
            int(self.order),
            self._universe(),
            self.partition,
            self.weighting,
            bool(self.differences),
        )

    def _method(self, grid: Grid) -> Method:
        return self._chen()

    def _check_history(self, history: Panel) -> None:
        if self.partition == "ga":
            check_lengths(history.labels, history.batch, MAX_LENGTH)
        if (universe := self._universe()) is None:
            return
        found = survey(self._chen().modelled(history.batch))
        outside = np.flatnonzero(
            (found.lowest < universe[0]) | (found.highest > universe[1])
        )
        if len(outside):
            remedy = " For a universe of values, pass differences=False." * bool(
                self.differences
            )
            warn(
                f"Some {self._subject}s of {history.labels.name(outside)} lie outside "
                f"universe={self.universe!r}, and count to its outer intervals.{remedy}",
                self,
            )

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        chen, edges = self._chen(), series.state["edges"]
        labels = chen.labels(series.fit)
        recent = chen.labels(replace(series.fit, train=series.batch))
        names = np.array(set_names(self.n_sets))
        words = np.array(
            [
                f"{name} ({span})"
                for name, span in zip(names, _spans(edges), strict=True)
            ]
        )
        tables, has_fired = [], False
        for order in range(min(self.order, len(labels) - 1), 0, -1):
            rules = _rule_table(labels, order, self.weighting)
            conditions, successors = (
                rules[list(range(order))].to_numpy(),
                rules["next"].to_numpy(),
            )
            fires = (conditions == recent[-order:]).all(axis=1) & (not has_fired)
            has_fired |= fires.any()
            columns = {
                "rule": [
                    f"if the {self._subject} was {' then '.join(before)}, the next is {after}"
                    for before, after in zip(
                        words[conditions], words[successors], strict=True
                    )
                ],
                "order": order,
                "condition": [", ".join(before) for before in names[conditions]],
                "successor": names[successors],
                "lower": edges[successors],
                "upper": edges[successors + 1],
                "midpoint": (edges[successors] + edges[successors + 1]) / 2,
                "count": rules["size"],
                "weight": rules["weight"],
                "fires": fires,
            }
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        # Triangles that cross on the edges: the highest membership gives the label.
        edges = series.state["edges"]
        knots = np.interp(
            np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges
        )
        curves = {}
        for number, name in enumerate(set_names(self.n_sets)):
            degrees = np.maximum(
                1 - np.abs(np.arange(len(knots)) - 2 * number - 1) / 2, 0
            )
            near = slice(max(2 * number - 1, 0), 2 * number + 4)
            curves[name] = (knots[near], degrees[near])
        return MembershipCurves(self._subject, curves)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [
            {},
            {
                "order": 2,
                "partition": "quantile",
                "weighting": "recency",
                "differences": False,
            },
        ]
