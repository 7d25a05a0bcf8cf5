"""ARIMA as the GA forecaster's second stage, estimated by statsmodels."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import product
from threading import Lock
from typing import Any

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, Method, Origins
from skfuzzyts.core._state import State
from skfuzzyts.core._statistics import ROUNDING

MAX_ARIMA_LENGTH = 100_000
# More values hardly sharpen five coefficients, and each costs time in every candidate.
_ESTIMATED_ON = 2000
# Models with a root nearer to the unit circle are unstable, and are left out.
_LEAST_ROOT = 1.01
# The level at which the KPSS test asks for another difference.
_SIGNIFICANCE = 0.05
# The optimiser amplifies rounding, so it gets the series on a grid of this many steps.
_STEPS = 2.0**24
_WARNING_FILTERS = Lock()


@contextmanager
def _quiet() -> Iterator[None]:
    """Mute the candidates that do not converge. Filters are shared between threads."""
    # statsmodels puts its own filters first when it is imported.
    import_module("statsmodels.tsa.arima.model")
    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _arma(values: Floats, p: int, q: int, constant: bool = False) -> Any:
    from statsmodels.tsa.arima.model import ARIMA  # Slow to import, and seldom needed.

    return ARIMA(values, order=(p, 0, q), trend="c" if constant else "n")


def _is_flat(steps: Floats) -> bool:
    # Rounding to the grid leaves this much in second differences.
    return bool(np.ptp(steps) <= 4)


def _count_differences(steps: Floats) -> int:
    """Difference, at most twice, while the KPSS test rejects stationarity at 5%."""
    from statsmodels.tsa.stattools import kpss

    for d in range(2):
        if (
            _is_flat(steps)
            or kpss(steps, nlags=int(3 * np.sqrt(len(steps)) / 13))[1] >= _SIGNIFICANCE
        ):
            return d
        steps = np.diff(steps)
    return 2


def _candidates(values: Floats, d: int) -> Iterator[Any]:
    """Fit ARMA models up to (2, 2), leaving out those near a unit root."""
    for p, q, constant in product(
        range(3), range(3), [[True], [False, True], [False]][d]
    ):
        if p + q + constant + 2 < len(values):
            try:
                result = _arma(values, p, q, constant).fit(cov_type="none")
            except np.linalg.LinAlgError:
                continue
            if np.isfinite(result.aicc) and np.all(
                np.abs([*result.arroots, *result.maroots]) > _LEAST_ROOT
            ):
                yield result


def _estimate(values: Floats) -> dict[str, Any]:
    """Choose and fit a model; ``mean`` is that of the differenced series."""
    low, step = values.min(), np.ptp(values) / _STEPS
    plain = {"order": (0, 0, 0), "ar": np.empty(0), "ma": np.empty(0), "mean": low}
    if np.ptp(values) <= ROUNDING * np.abs(values).max():
        return plain
    steps = np.rint((values - low) / step)
    d = _count_differences(steps)
    steps = np.diff(steps, d)
    plain |= {"order": (0, d, 0), "mean": np.diff(values, d).mean()}
    if _is_flat(steps):
        return plain
    best = min(
        _candidates(steps / steps.std(), d), key=lambda one: one.aicc, default=None
    )
    if best is None:
        return plain
    mean = best.params[0] * steps.std() * step if best.model.trend == "c" else 0.0
    order = len(best.arparams), d, len(best.maparams)
    return {
        "order": order,
        "ar": best.arparams,
        "ma": best.maparams,
        "mean": mean + low * (d == 0),
    }


def _paths(model: dict[str, Any], values: Floats, seen: Ints, horizon: int) -> Floats:
    """Filter once, and run the state forward from every origin."""
    p, d, q = model["order"]
    paths = np.full((len(seen), horizon), model["mean"])
    if p + q:
        centred = np.diff(values, d) - model["mean"]
        filtered = _arma(centred, p, q).filter(
            [*model["ar"], *model["ma"], 1.0], return_ssm=True
        )
        state = filtered.predicted_state[:, np.maximum(seen - d, 0)]
        for step in range(horizon):
            paths[:, step] += state[0]
            state = filtered.transition[:, :, 0] @ state
    for times in reversed(range(d)):
        last = np.where(
            seen > times, np.diff(values, times)[np.maximum(seen - 1 - times, 0)], 0
        )
        paths = last[:, None] + np.cumsum(paths, axis=1)
    return paths


def _memory(model: dict[str, Any]) -> int:
    """Count the values whose weight in a forecast is above rounding."""
    p, d, q = model["order"]
    # The filter forgets its start at the rate of the slowest moving-average root.
    rate = np.abs(np.roots([1, *model["ma"]])).max(initial=ROUNDING)
    return 1 + p + d + q * int(np.ceil(np.log(ROUNDING) / np.log(rate)))


class Arima(Method):
    """Differences by the KPSS test, then the ARMA orders and the drift by AICc."""

    chunk_size = 8

    def fit(self, batch: Batch) -> State:
        """Estimate each series' model on its recent values."""
        models = np.empty(len(batch), dtype=object)
        for row in range(len(batch)):
            with _quiet():
                models[row] = _estimate(batch.series(row)[-_ESTIMATED_ON:])
        return {"arima": models}

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Forecast with the fitted coefficients."""
        paths = np.empty((len(origins.rows), horizon))
        for row in np.unique(origins.rows):
            mine = origins.rows == row
            paths[mine] = _paths(
                fit.state["arima"][row], batch.series(row), origins.seen[mine], horizon
            )
        return paths

    def memory(self, state: State) -> Ints:
        """The lags, and as many values as the moving average takes to fade."""
        return np.array([_memory(model) for model in state["arima"]])
