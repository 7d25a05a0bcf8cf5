"""For rare counts: the recent ratio of the counts to what the rules expected."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.methods.rules._model import Evaluation, RuleModel
from skfuzzyts.methods.rules.regression._sample import count_limit
from skfuzzyts.methods.rules.residuals._base import ResidualModel

_WINDOWS = (28, 112, 448)


@dataclass(frozen=True)
class RecentRate(ResidualModel):
    """The ratio is taken over several ``windows``, and a count up to ``limit``."""

    windows: Ints
    limit: float
    reach: int

    @staticmethod
    def suits(model: RuleModel) -> bool:
        """Without effects, the mean of sparse demand does the same."""
        return model.is_counts and bool(model.is_effect.any())

    @classmethod
    def learn(cls, fitted: Evaluation, values: Floats) -> Self:
        """Only the limit is learnt."""
        return cls(np.array(_WINDOWS), count_limit(values), max(_WINDOWS))

    def forecast(self, fitted: Evaluation, values: Floats, places: Ints) -> Floats:
        """The log of the ratio."""
        scale, known, seen = fitted.model.scale, ~np.isnan(values), places[:, 0]
        expected = scale.factor((fitted.effects + fitted.seasons)[:, : len(values)])
        counts = np.where(known, np.clip(values, 0, self.limit), 0) / scale.unit
        sums = np.cumsum(np.vstack([expected * known, counts]), axis=1)
        sums = np.pad(sums, ((0, 0), (1, 0)))
        starts = np.maximum(seen - self.windows[:, None], 0)
        recent = sums[:, None, seen] - sums[:, starts]
        recent = (recent / self.windows[:, None]).sum(axis=1)
        logs = np.log(np.maximum(recent[-1] / np.maximum(recent[:-1], 1e-12), 1e-12))
        return logs[fitted.models(places), np.arange(len(seen))[:, None]]

    def reads(self, observed: Floats, cleaned: Floats) -> Floats:
        """A large count is capped, not set aside."""
        return observed
