"""Futures for drivers that the user did not supply, taken from their own past.

Each scenario replays the stretch that followed an earlier time at the same point of the
driver's cycle. An amount is shifted by how far it now lies from that earlier time, as far
as such a distance has lasted in the past. So a weekday flag repeats, a price stays near
its last value, and a temperature returns to its season.
"""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats, Ints


def continued(
    values: Floats, horizon: int, cycles: tuple[float, ...], count: int, is_amount: bool
) -> Floats:
    """Fill the NaN among the last ``horizon`` values, ``count`` times; (count, horizon)."""
    known = ~np.isnan(values)
    future = np.arange(len(values) - horizon, len(values))
    missing = future[~known[future]]
    filled = np.tile(values[future], (count, 1))
    seen = np.flatnonzero(known[: missing[0]])
    if not len(seen):
        return filled
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))
    held, end = values[latest], seen[-1]
    past = held[seen[0] : end + 1]
    cycle, rest = _best_cycle(past, cycles)
    # From the oldest three quarters of the past, so that a replay seldom runs out.
    repeats = max(int((len(past) - 1) / cycle), 1)
    laps_back = np.round(np.linspace(np.ceil(repeats / 4), repeats, count))
    back = np.round(laps_back * cycle).astype(np.int64)[:, None]

    def earlier(places: Ints) -> Floats:
        laps = np.maximum(-((end - places) // back), 1)
        return held[np.maximum(places - laps * back, seen[0])]

    guesses = earlier(missing)
    # A flag is replayed as it was: shifted, it would be neither on nor off.
    if is_amount and not np.isin(past, (0, 1)).all():
        origins = latest[missing]
        guesses += _lasting(rest, missing - origins) * (
            held[origins] - earlier(origins)
        )
    filled[:, missing - future[0]] = guesses
    return filled


def _best_cycle(past: Floats, cycles: tuple[float, ...]) -> tuple[float, Floats]:
    """Choose by generalised cross-validation; also return what the cycle leaves."""
    best = np.inf, 1.0, past
    for cycle in (1.0, *cycles):
        if cycle == 1 or len(past) > 2 * cycle:
            phases = (np.arange(len(past)) % cycle * round(cycle) / cycle).astype(int)
            means = np.bincount(phases, past) / np.maximum(np.bincount(phases), 1)
            rest = past - means[phases]
            score = np.mean(rest**2) / max(1 - round(cycle) / len(past), 1e-9) ** 2
            if score < best[0]:
                best = score, cycle, rest
    return best[1:]


def _lasting(rest: Floats, lags: Ints) -> Floats:
    """The share of a departure that is left after each lag: 1 on a line, 0 in noise."""
    variance = rest.var()
    if variance == 0 or len(rest) < 3:
        return np.ones(len(lags))
    # Longer lags have too few pairs to go by.
    distinct, places = np.unique(np.minimum(lags, len(rest) // 2), return_inverse=True)
    changes = np.array([(rest[lag:] - rest[:-lag]).var() for lag in distinct])
    return np.clip(1 - changes / (2 * variance), 0, 1)[places]
