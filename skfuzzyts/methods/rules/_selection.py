"""Drivers earn their place by explaining the errors of forecasts made from the past.

Any two series that wander, or share a season, look related. So the series and each driver
lose their season and trend, and are then forecast one step ahead by the same exponential
smoothing: the one that suits the series without that driver. A driver is proven if its
surprises explain the series' own. This is the prewhitening of Box and Jenkins.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import detrend, lfilter

from skfuzzyts.core._batch import Bools, Floats

_SMOOTHING = (1.0, 0.6, 0.35, 0.2, 0.1, 0.04, 0.01)
# Evidence is on the scale of a squared t statistic. Of k drivers one needs this much plus
# 2 log k, which chance gives some one series in a hundred.
_NEEDED = 6.5
# Once one is proven, the drivers are no random lot. The others are admitted with this much,
# if they change quickly or slowly; a slow one can do more harm.
_ADMITTED_IF_QUICK, _ADMITTED_IF_SLOW = 1.0, 5.0
# Errors have heavy tails, which matter where a few times decide: the degrees of freedom for
# each time that counts.
_FREEDOM_PER_TIME = 3.0
# Errors count up to this many times their mean size.
_LARGEST_ERROR = 4.0
# A column with less than this share of its size left says nothing new.
_NOTHING_LEFT = 1e-6
# What it is worth that a driver has the series' trend, by the chance of such a match.
_TREND_COST = 6.0
# Each pass smooths anew, as what the proven drivers leave calls for.
_PASSES = 3
# The shifts, either way, at which a panel shows what chance would give.
_SHIFTS = 24


class Probe(NamedTuple):
    """A column through which some drivers may show, one of ``rivals`` of its kind."""

    drivers: frozenset[int]
    rivals: float = 1.0
    # For a plain line, its driver and category, which name it alike in every series.
    line: tuple[int, int] | None = None


class Verdict(NamedTuple):
    """The drivers that a series' rules may read; the ``proven`` ones are among them."""

    admitted: set[int]
    proven: set[int]


def one_step_errors(columns: Floats, smoothing: float, centred: bool = True) -> Floats:
    """The errors of exponential smoothing along the last axis, from the second time."""
    errors = lfilter([1.0], [1.0, smoothing - 1], np.diff(columns))
    # The first level is fitted, or a slow smoother would carry the first value's noise along.
    start = (1 - smoothing) ** np.arange(errors.shape[-1])
    if smoothing < 1:
        errors -= np.multiply.outer(errors @ start, start / (1 + start @ start))
    return np.asarray(errors - centred * errors.mean(axis=-1, keepdims=True))


def _best_smoothing(series: Floats) -> float:
    return min(_SMOOTHING, key=lambda s: np.abs(one_step_errors(series, s)).sum())


def _capped(errors: Floats) -> Floats:
    limit = _LARGEST_ERROR * np.abs(errors).mean()
    return np.clip(errors, -limit, limit)


def _tempered(squared_t: float, freedom: float) -> float:
    """The squared normal score that is about as unlikely as a squared Student's t."""
    return float((freedom + 0.5) * np.log1p(squared_t / freedom))


def _evidence(column: Floats, errors: Floats, spare: float) -> float:
    """How clearly a column of unit length explains ``errors``, with ``spare`` rows."""
    slope = column @ errors
    left = errors - slope * column
    # An outlier that the column does not explain neither helps nor hides it.
    capped = _capped(left)
    slope += column @ capped
    variance = capped @ capped / spare + 1e-300
    # Bartlett's formula: what is autocorrelated in both holds fewer separate cases.
    ours, theirs = np.abs(np.fft.rfft([column, capped])) ** 2
    overlap = max(ours @ theirs / (ours.mean() * theirs.sum() + 1e-300), 1)
    # Where the column is large the errors may be too.
    variance = max(variance * overlap, (column * capped) @ (column * capped))
    times = 1 / ((column * column) @ (column * column))
    return _tempered(slope**2 / variance, min(1 + _FREEDOM_PER_TIME * times, spare))


def select_drivers(
    series: Floats,
    columns: Floats,
    probes: Sequence[Probe],
    is_slow: Bools,
    spare: float,
) -> Verdict:
    """Add the best of the ``columns`` (probes, times) in turn, while one has the evidence.

    They and the ``series`` are without season and trend, which left ``spare`` rows.
    """
    count = len({driver for probe in probes for driver in probe.drivers})
    needed = _NEEDED + 2 * np.log(count)
    costs = 2 * np.log([probe.rivals for probe in probes])
    chosen: list[int] = []
    verdict, rest, smoothing = Verdict(set(), set()), series, None
    for _ in range(_PASSES):
        if smoothing == (smoothing := _best_smoothing(rest)):
            break
        errors, filtered = (one_step_errors(x, smoothing) for x in (series, columns))
        left, sizes = filtered.copy(), np.einsum("ij,ij->i", filtered, filtered)
        is_open, waiting = np.ones(len(probes), dtype=bool), list(chosen)
        while spare > len(chosen) + 1:
            lengths = np.einsum("ij,ij->i", left, left)
            is_open &= lengths > _NOTHING_LEFT * sizes
            if waiting:
                best = waiting.pop()
            else:
                gains = (left @ errors) ** 2 / np.where(is_open, lengths, np.inf)
                capped = _capped(errors)
                hopes = gains * spare / (capped @ capped + 1e-300) - costs
                best = int(np.argmax(np.where(is_open, hopes, -np.inf)))
                if not is_open[best] or hopes[best] < (
                    _ADMITTED_IF_QUICK if verdict.proven else needed / 2
                ):
                    break
            if not is_open[best]:
                continue
            is_open[best], column = False, left[best] / np.sqrt(lengths[best])
            if best not in chosen:
                drivers = probes[best].drivers
                found = _evidence(column, errors, spare - len(chosen) - 1) - costs[best]
                least = (
                    _ADMITTED_IF_SLOW
                    if is_slow[[*drivers]].any()
                    else _ADMITTED_IF_QUICK
                )
                if found > least and verdict.proven and probes[best].rivals == 1:
                    verdict.admitted.update(drivers)
                if found < needed:
                    continue
                chosen.append(best)
                verdict.proven.update(drivers)
                if len(verdict.proven) == count:
                    return Verdict(verdict.proven, verdict.proven)
            errors = errors - (column @ errors) * column
            left -= np.outer(left @ column, column)
        if not chosen:
            break
        slopes = np.linalg.lstsq(
            filtered[chosen].T, one_step_errors(series, smoothing)
        )[0]
        rest = series - slopes @ columns[chosen]
    return Verdict(verdict.admitted | verdict.proven, verdict.proven)


def is_proportional(series: Floats, driver: Floats, spare: float, rivals: int) -> bool:
    """Whether a series per unit of a driver is much easier to forecast than the series.

    Both are in logs and without seasons. This needs no slope, so fewer surprises tell, and
    a trend that the two share counts too.
    """

    def cost(values: Floats) -> float:
        errors = (
            _capped(one_step_errors(values, s, centred=False)) for s in _SMOOTHING
        )
        return float(spare * np.log(min(e @ e for e in errors) + 1e-300))

    alone = min(cost(series), cost(detrend(series)) + _TREND_COST)
    return alone - cost(series - driver) > _NEEDED + 2 * np.log(rivals)


def shifted_scores(series: Floats, columns: Floats) -> Floats:
    """Standard scores of each column, (columns, 1 + shifts), for a panel to add up.

    The first is as it is. The others are against its residuals, moved in time.
    """
    smoothing = _best_smoothing(series)
    errors = _capped(one_step_errors(series, smoothing))
    shifts = np.delete(np.arange(-_SHIFTS, _SHIFTS + 1), _SHIFTS)
    places = (np.arange(len(errors)) + shifts[:, None]) % len(errors)
    scores = np.zeros((len(columns), 1 + len(shifts)))
    for column, its in zip(one_step_errors(columns, smoothing), scores, strict=True):
        if (length := np.linalg.norm(column)) and errors.any():
            column /= length
            its[0] = column @ errors
            its[1:] = (errors - its[0] * column)[places] @ column
    return scores / (errors.std() or 1.0)


def panel_proves(scores: Floats, rivals: int) -> bool:
    """Judge one column of many series by their `shifted_scores`, (series, 1 + shifts).

    Series that share their shocks and a driver are one case, not many. Moving all of them
    in time keeps what they share, and so shows the spread of a total that is chance.
    """
    total, *by_chance = scores.sum(axis=0)
    variance = max(float(np.mean(np.square(by_chance))), len(scores))
    return _tempered(total**2 / variance, _SHIFTS) > _NEEDED + 2 + 2 * np.log(rivals)
