"""What the automatic and the global forecaster share."""

from __future__ import annotations

from skfuzzyts.core._stage import Stage
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.methods.auto._stages import automatic_stages
from skfuzzyts.series.calendars._grid import Grid


class AutomaticForecaster(BaseFuzzyForecaster):
    """A forecaster that chooses its own stages."""

    def _stages(self, grid: Grid) -> tuple[Stage, ...]:
        return automatic_stages(self._seasons(grid))
