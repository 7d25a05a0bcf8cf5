"""What a model of the rules' residuals has to provide."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._state import Record
from skfuzzyts.methods.rules._model import Evaluation, RuleModel


def residuals_of(fitted: Evaluation, values: Floats) -> Floats:
    """What each model leaves of the first values of its ticks, (models, values)."""
    rules = (fitted.effects + fitted.seasons)[:, : len(values)]
    return fitted.model.scale.to_model(values) - rules


class ResidualModel(Record, ABC):
    """``values`` are the series at the first ticks of ``fitted``; NaN is passed over."""

    reach: int  # The observed values that a forecast reads.

    @staticmethod
    def suits(model: RuleModel) -> bool:
        """Whether `learn` is worth trying."""
        return not model.is_counts

    @classmethod
    @abstractmethod
    def learn(cls, fitted: Evaluation, values: Floats) -> Self | None:
        """Fit without each fold, and with all; None if the model does not suit the series."""

    @abstractmethod
    def forecast(self, fitted: Evaluation, values: Floats, places: Ints) -> Floats:
        """The residuals at ``places`` (origins, horizon), from the values before each row."""

    def seasons(self, fitted: Evaluation, places: Ints) -> Floats:
        """The seasons that go with `forecast`."""
        return np.asarray(fitted.seasons[fitted.models(places), places])

    def reads(self, observed: Floats, cleaned: Floats) -> Floats:
        """Choose the values to forecast from: without those set aside, unless overridden."""
        return cleaned
