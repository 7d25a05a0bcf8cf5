"""Abbasov and Mamedova's (2003) forecast from the recent changes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._method import Fit, Method, Origins
from skfuzzyts.core._state import State
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.methods.classic import _abbasov_kernel
from skfuzzyts.methods.classic._changes import add_up, changes
from skfuzzyts.methods.classic._drift import earned_trust, shrunk, steady_drift

MAX_WINDOW = 1000


@dataclass(frozen=True)
class AbbasovMamedova(Method):
    """``sharpness=None`` gives a neighbour's midpoint the membership 1/2."""

    n_sets: int
    window: int
    sharpness: float | None
    margins: tuple[float, float]
    by_mean: bool
    shrinkage: bool = False

    def fit(self, batch: Batch) -> State:
        """Place the sets over each series' range of changes."""
        _, _, lowest, highest = survey(changes(batch))
        low, high = lowest - self.margins[0], highest + self.margins[1]
        drift = steady_drift(batch) if self.shrinkage else np.zeros(len(batch))
        if self.shrinkage:
            # The bells' long tails pull every forecast towards the middle of the sets.
            reach = np.maximum(drift - low, high - drift)
            low, high = drift - reach, drift + reach
        width = (high - low) / self.n_sets
        midpoints = low[:, None] + width[:, None] * (np.arange(self.n_sets) + 0.5)
        if self.sharpness is None:
            # If all changes are equal, so are the midpoints, and any sharpness will do.
            sharpness = 1 / np.where(width > 1e-300, width, 1)
        else:
            sharpness = np.full(len(batch), self.sharpness)
        state = {"midpoints": midpoints, "sharpness": sharpness, "_drift": drift}
        fit, trust = Fit(state, batch), np.ones(len(batch))
        if self.shrinkage:
            trust = earned_trust(
                batch,
                drift,
                lambda origins: self.fuzzy_changes(fit, batch, origins, 1)[0],
            )
        return state | {"_trust": trust}

    def memory(self, state: State) -> int:
        """A window of changes takes one value more."""
        return self.window + 1

    def fuzzy_changes(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> tuple[Floats, Floats]:
        """Return the forecast changes, and the sets' degrees behind the very last one."""
        recent = changes(batch)
        paths, degrees = np.empty((len(origins.rows), horizon)), np.zeros(self.n_sets)
        _abbasov_kernel.forecast_changes(
            fit.state["midpoints"],
            fit.state["sharpness"],
            self.by_mean,
            recent.values,
            recent.starts,
            origins.rows,
            origins.seen - 1,
            np.empty((self.window, self.n_sets)),
            degrees,
            paths,
        )
        return paths, degrees

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Forecast a change, append it and slide the window."""
        paths, _ = self.fuzzy_changes(fit, batch, origins, horizon)
        return add_up(shrunk(paths, fit.state, origins), batch, origins)
