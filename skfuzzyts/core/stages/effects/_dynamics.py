"""Forecast what the rules leave from its recent means and its last cycles."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.stages.effects import _dynamics_kernel
from skfuzzyts.core.stages.effects._regression import FOLDS
from skfuzzyts.core.stages.effects._sample import running_median
from skfuzzyts.core.stages.effects._variables import Model

# The peaks of the fuzzy sets of steps ahead; each has its own coefficients.
STEP_PEAKS = np.array([1, 2, 4, 8, 16, 32, 64, 128, 256, 512])
LONGEST_REACH = 4096
REPEATS = (1, 3, 9)
# Forecasts sampled for each set of steps and each fold.
SAMPLES = 400
# The prior counts as this many independent forecasts.
PRIOR_STRENGTH = 10.0
OVERLAP = 0.5
REACH_SHARE = 3
PASSES = 3
# A jump from the last values' median is cut at this many times all but the largest.
_JUMP, _JUMP_QUANTILE = 1.5, 0.99
# Forecasts described at once.
_BLOCK = 8192
_GOLDEN, _SILVER = (5**0.5 - 1) / 2, 2**0.5 - 1


def step_peaks(count: int) -> Ints:
    """The sets of steps that a series of ``count`` values can judge."""
    return STEP_PEAKS[max(count // 6, 2) >= STEP_PEAKS]


def over_steps(values: Floats, peaks: Ints, horizon: int) -> Floats:
    """Blend values at ``peaks`` (first axis) for each step, by its memberships."""
    places = np.interp(
        np.log(np.arange(1, horizon + 1)), np.log(peaks), range(len(peaks))
    )
    degrees = np.maximum(1 - np.abs(places[:, None] - np.arange(len(peaks))), 0)
    return (degrees @ values.reshape(len(peaks), -1)).reshape(
        horizon, *values.shape[1:]
    )


def _jumps(rest: Floats) -> tuple[Ints, Floats]:
    places = np.flatnonzero(~np.isnan(rest))
    known = rest[places]
    if len(known) < 6:
        return places[:0], known[:0]
    medians = running_median(known[:-1])
    return places, known - np.concatenate([np.full(5, medians[0]), medians])


def jump_limit(rest: Floats) -> float:
    """The largest jump that is believed at once."""
    sizes = np.abs(_jumps(rest)[1])
    return _JUMP * float(np.quantile(sizes, _JUMP_QUANTILE, method="lower"))


def tamed(rest: Floats, limit: float) -> Floats:
    """Cut lone wild values in each model's remainder, (models, times), as in the last's."""
    places, jumps = _jumps(rest[-1])
    wild = np.abs(jumps) > limit
    rest = rest.copy()
    rest[:, places[wild]] -= jumps[wild] - np.clip(jumps[wild], -limit, limit)
    return rest


def _layout(cycles: Sequence[float], count: int) -> Model:
    """Choose the windows and the cycles to look back over."""
    reach = min(count // REACH_SHARE, LONGEST_REACH)
    periods = [1, *(round(c) for c in cycles if 2 <= round(c) <= reach)][:3]
    repeats = [
        (slot, cycles_back)
        for slot, period in enumerate(periods)
        for cycles_back in REPEATS
        if slot and period * cycles_back <= reach
    ]
    # Windows grow about threefold, and are whole cycles once they are that long.
    windows = [1, 2]
    while True:
        wanted = 2.6 * windows[-1]
        period = max(p for p in periods if p <= 1.5 * wanted)
        window = period * max(round(wanted / period), 1)
        if window > min(reach, max(LONGEST_REACH // 2, periods[-1])):
            break
        windows.append(window)
    spans = [periods[slot] * (back + 1) for slot, back in repeats]
    return {
        "periods": np.array(periods, dtype=np.int64),
        "windows": np.array(windows[::-1], dtype=np.int64),
        "repeats": np.array(repeats, dtype=np.int64).reshape(-1, 2),
        "reach": max([windows[-1], *spans]),
    }


def _sums(dynamics: Model, rest: Floats) -> Floats:
    sums = np.empty((len(rest) + 1, len(dynamics["periods"]), rest.shape[1] + 1))
    _dynamics_kernel.running_sums(np.ascontiguousarray(rest), dynamics["periods"], sums)
    return sums


def _features(
    dynamics: Model, sums: Floats, models: Ints, seen: Ints, steps: Ints
) -> Floats:
    windows, repeats = dynamics["windows"], dynamics["repeats"]
    found = np.empty((len(seen), len(windows) + 2 * len(repeats)))
    _dynamics_kernel.features(
        sums, dynamics["periods"], windows, repeats, models, seen, steps, found
    )
    return found


def learn_dynamics(rest: Floats, folds: Ints, cycles: Sequence[float]) -> Model | None:
    """Regress the remainder of each fold's model on its past, for each set of steps.

    ``rest`` is (folds + 1, times). The coefficients are (sets, folds + 1, features).
    """
    known = ~np.isnan(rest[-1])
    count, peaks = int(known.sum()), step_peaks(len(known))
    dynamics = _layout(cycles, count)
    size = min(SAMPLES, count // 2)
    # Evenly spread, and without a random generator: multiples of irrational numbers.
    draws = np.arange(len(peaks) * size).reshape(len(peaks), 1, size)
    start = min(count // 8, dynamics["reach"])
    targets = np.empty((len(peaks), FOLDS, size), dtype=np.int64)
    for fold in range(FOLDS):
        places = np.flatnonzero((known & (folds == fold))[start:]) + start
        if not len(places):
            places = np.flatnonzero(known)[:1]
        targets[:, fold] = places[(draws[:, 0] * _GOLDEN % 1 * len(places)).astype(int)]
    steps = np.round(peaks[:, None, None] * 2 ** (draws * _SILVER % 1 - 0.5))
    steps = np.broadcast_to(steps.astype(np.int64), targets.shape)
    seen = targets + 1 - steps
    usable = (seen > start // 2) & known[np.maximum(seen - 1, 0)]
    models = (
        np.full(targets.shape, FOLDS)
        if OWN
        else np.broadcast_to(np.arange(FOLDS)[:, None], targets.shape)
    )
    found = _features(
        dynamics,
        _sums(dynamics, rest),
        models.ravel(),
        np.maximum(seen, 1).ravel(),
        steps.ravel(),
    ).reshape(*targets.shape, -1)
    windows = dynamics["windows"]
    expected = np.zeros((len(peaks), found.shape[-1]))
    expected[:, : len(windows)] = PRIOR_SHARE * windows / (windows + peaks[:, None])
    expected[:, 0] = 1
    wanted = rest[models, targets] - (found @ expected[:, None, :, None])[..., 0]
    found = found[..., 1:]
    independent = np.minimum(count / peaks**OVERLAP, FOLDS * size)
    errors, identity = wanted, np.eye(found.shape[-1])
    for _ in range(PASSES):
        # Towards least absolute errors, which is what a median forecast needs.
        sizes = np.abs(errors)
        least = (
            0.3
            * (sizes * usable).sum(axis=(1, 2))
            / np.maximum(usable.sum(axis=(1, 2)), 1)
        )
        weights = usable / np.maximum(sizes, least[:, None, None] + 1e-12)
        weighted = (found * weights[..., None]).swapaxes(2, 3)
        grams, moments = weighted @ found, weighted @ wanted[..., None]
        gram, moment = (
            grams.sum(axis=1, keepdims=True),
            moments.sum(axis=1, keepdims=True),
        )
        diagonal = gram * identity
        typical = diagonal.sum(axis=(2, 3), keepdims=True) / len(identity) + 1e-30
        ridge = (
            (diagonal + typical * identity)
            / 2
            * (PRIOR_STRENGTH / independent)[:, None, None, None]
        )
        whole = np.linalg.solve(gram + ridge, moment)
        errors = wanted - (found @ whole)[..., 0]
    held_out = np.linalg.solve(gram - grams + ridge, moment - moments)
    coefficients = np.repeat(expected[:, None], FOLDS + 1, axis=1)
    coefficients[..., 1:] += np.concatenate([held_out, whole], axis=1)[..., 0]
    return {**dynamics, "peaks": peaks, "coefficients": coefficients}


OWN = False
PRIOR_SHARE = 1.0


def forecast_dynamics(
    dynamics: Model, rest: Floats, seen: Ints, models: Ints
) -> Floats:
    """Forecast the remainder after ``seen`` values, with ``models`` (origins, horizon).

    ``rest`` has a row for each of the last models, so one row is the full model's.
    """
    horizon, sums = models.shape[1], _sums(dynamics, rest)
    by_step = over_steps(dynamics["coefficients"], dynamics["peaks"], horizon)[
        :, -len(rest) :
    ]
    paths, flat = np.empty(models.size), models.ravel()
    for start in range(0, models.size, _BLOCK):
        block = slice(start, min(start + _BLOCK, models.size))
        origins, steps = np.divmod(np.arange(block.start, block.stop), horizon)
        found = _features(dynamics, sums, flat[block], seen[origins], steps + 1)
        paths[block] = np.einsum("ij,ij->i", found, by_step[steps, flat[block]])
    return paths.reshape(models.shape)
