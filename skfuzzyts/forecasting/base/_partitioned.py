"""What Chen's forecaster and PWFTS share: the arguments of their fuzzy sets."""

from __future__ import annotations

import numpy as np

from skfuzzyts._checks import check_choice
from skfuzzyts._warnings import warn
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.forecasting.base._classic import check_pair
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.methods.classic._changes import changes
from skfuzzyts.methods.classic._partition import PARTITIONS
from skfuzzyts.methods.genetic._interpolation import MAX_LENGTH
from skfuzzyts.series._panel import Panel
from skfuzzyts.transformations._clusters import check_lengths


class PartitionedForecaster(BaseFuzzyForecaster):
    """A forecaster whose rules are about the sets of a universe of values or changes."""

    universe: tuple[float, float] | None
    partition: str
    differences: bool
    shrinkage: bool | str

    def _check_settings(self) -> None:
        super()._check_settings()
        check_choice("partition", self.partition, PARTITIONS)
        check_choice("differences", self.differences, [True, False])
        check_choice("shrinkage", self.shrinkage, ["auto", True, False])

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

    def _check_history(self, history: Panel) -> None:
        if self.partition == "ga":
            check_lengths(history.labels, history.batch, MAX_LENGTH)
        if (universe := self._universe()) is None:
            return
        found = survey(changes(history.batch) if self.differences else history.batch)
        outside = np.flatnonzero(
            (found.lowest < universe[0]) | (found.highest > universe[1])
        )
        if len(outside):
            remedy = " For a universe of values, pass differences=False." * bool(
                self.differences
            )
            warn(
                f"Some {self._subject}s of {history.labels.name(outside)} lie outside "
                f"universe={self.universe!r}, and count to its outer sets.{remedy}",
                self,
            )
