"""The scale on which effects add up: the series' own, or that of logarithms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.core._state import Record

# No exponent goes past this, whatever the data, so that nothing overflows.
_LARGEST_EXPONENT = 40.0


@dataclass(frozen=True)
class Scale(Record):
    """Values become ``(y - shift) / unit``, or the log of ``(y + shift) / unit``."""

    in_logs: bool
    shift: float
    unit: float

    def to_model(self, values: Floats) -> Floats:
        """Transform values."""
        if not self.in_logs:
            return (values - self.shift) / self.unit
        # Zeros may come in an update of a series that had none.
        return np.log(
            np.maximum((values + self.shift) / self.unit, np.exp(-_LARGEST_EXPONENT))
        )

    def to_series(self, values: Floats) -> Floats:
        """Undo `to_model`."""
        if not self.in_logs:
            return values * self.unit + self.shift
        return self.factor(values) * self.unit - self.shift

    def factor(self, effects: Floats) -> Floats:
        """What effects multiply a change of the series by."""
        if not self.in_logs:
            return np.ones_like(effects)
        return np.exp(np.clip(effects, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))

    def with_effects(self, values: Floats, effects: Floats) -> Floats:
        """Apply effects to values in the series' units; their negatives undo that."""
        if not self.in_logs:
            return values + effects * self.unit
        return values + (values + self.shift) * (self.factor(effects) - 1)
