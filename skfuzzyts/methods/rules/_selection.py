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
from scipy.signal import detrend

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.methods.rules import _smoothing_kernel

_SMOOTHING = np.array([1.0, 0.6, 0.35, 0.2, 0.1, 0.04, 0.01])
# Evidence is on the scale of a squared t statistic. Of k drivers one needs 2 log k, and this
# much more. A slow one needs most: taken by chance, it misleads for the whole horizon.
_NEEDED, _NEEDED_IF_SLOW = 4.0, 9.0
# Once they have this much together, the drivers are no random lot. The quick ones are then
# all left to the regression, and a slow one needs only so much.
_VOUCHING, _VOUCHED_IF_SLOW = 10.0, 5.0
# Errors have heavy tails, which matter where a few times decide: the degrees of freedom for
# each time that counts.
_FREEDOM_PER_TIME = 3.0
# Errors count up to this many times their mean size.
_LARGEST_ERROR = 4.0
# A column with less than this share of its size left says nothing new.
_NOTHING_LEFT = 1e-6
# What a proportion needs, and what it is worth that the driver has the series' trend.
_PROPORTIONAL, _TREND_COST = 6.5, 6.0
_MOST_ECHO = 0.95
_MOST_CHOSEN = 12
# The shifts, either way, at which a panel shows what chance would give.
_SHIFTS = 24


class Probe(NamedTuple):
    """A column through which some drivers may show, one of ``rivals`` of its kind."""

    drivers: frozenset[int]
    rivals: float = 1.0
    # For a plain line, its driver and category, which name it alike in every series.
    line: tuple[int, int] | None = None


class Probes(NamedTuple):
    """A series and its ``columns`` (probes, times), without season, events and trend."""

    series: Floats
    columns: Floats
    probes: list[Probe]
    slowness: Floats  # By driver.
    spare: float  # The degrees of freedom that this left.
    earlier: Ints  # For each one-step error, the place of that a cycle before, or -1.


class Verdict(NamedTuple):
    """The drivers that a series' rules may read; the ``proven`` ones are among them."""

    admitted: set[int]
    proven: set[int]


def one_step_errors(columns: Floats, smoothing: float) -> Floats:
    """The centred errors of exponential smoothing along the last axis, from the second time."""
    rows = np.ascontiguousarray(np.atleast_2d(columns))
    errors = _smoothing_kernel.one_step_errors(rows, np.array([smoothing]), True)
    return errors.reshape(*columns.shape[:-1], rows.shape[1] - 1)


def _errors_by_smoothing(series: Floats, centred: bool) -> Floats:
    row = np.ascontiguousarray(series[None])
    return _smoothing_kernel.one_step_errors(row, _SMOOTHING, centred)[:, 0]


def _best_smoothing(series: Floats) -> float:
    sizes = np.abs(_errors_by_smoothing(series, True)).sum(axis=1)
    return float(_SMOOTHING[sizes.argmin()])


def _capped(errors: Floats) -> Floats:
    limit = _LARGEST_ERROR * np.abs(errors).mean()
    return np.clip(errors, -limit, limit)


def _without_echo(earlier: Ints, guide: Floats, *errors: Floats) -> Sequence[Floats]:
    """Take from errors the share of those a cycle before that recurs in the ``guide``.

    A smooth season misses sharp peaks, which a driver could meet by chance. ``earlier`` has
    the place of the error a cycle before each, or -1.
    """
    paired = earlier >= 0
    now, then = _capped(guide)[paired], _capped(guide)[earlier[paired]]
    share = min(float(2 * now @ then / (now @ now + then @ then + 1e-300)), _MOST_ECHO)
    if share * np.sqrt(paired.sum()) < 2:
        return errors
    alone = np.sqrt(1 - share**2)
    return [np.where(paired, e - share * e[..., earlier], alone * e) for e in errors]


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
    times = 1 / float((column * column) @ (column * column))
    return _tempered(
        float(slope**2 / variance), min(1 + _FREEDOM_PER_TIME * times, spare)
    )


def _surprises(
    probes: Probes, chosen: list[int], rest: Floats
) -> tuple[Floats, Floats, Floats]:
    """Whiten as suits ``rest``, and regress on the ``chosen`` columns.

    Return what is left of the series' errors and of the columns', and the new rest.
    """
    smoothing = _best_smoothing(rest)
    guide, errors, columns = (
        one_step_errors(x, smoothing) for x in (rest, probes.series, probes.columns)
    )
    errors, columns = _without_echo(probes.earlier, guide, errors, columns)
    if not chosen:
        return errors, columns, rest
    inverse, sizes = np.linalg.pinv(columns[chosen]), (columns * columns).sum(axis=1)
    slopes, left = errors @ inverse, columns - columns @ inverse @ columns[chosen]
    left[(left * left).sum(axis=1) <= _NOTHING_LEFT * sizes] = 0
    rest = probes.series - slopes @ probes.columns[chosen]
    return errors - slopes @ columns[chosen], left, rest


def select_drivers(probes: Probes) -> Verdict:
    """Add the best column in turn, while one has the evidence."""
    owners = [probe.drivers for probe in probes.probes]
    drivers = set[int]().union(*owners)
    slowness = np.array([probes.slowness[[*its]].max() for its in owners])
    costs = 2 * np.log([probe.rivals for probe in probes.probes])
    choice = 2 * np.log(len(drivers))
    needed = choice + costs + _NEEDED + slowness * (_NEEDED_IF_SLOW - _NEEDED)
    chosen: list[int] = []
    admitted, proven, total, rest = set[int](), set[int](), -choice, probes.series
    while admitted != drivers and (spare := probes.spare - len(chosen) - 1) > 0:
        if chosen:
            rest = _surprises(probes, chosen, rest)[2]
        errors, columns, _ = _surprises(probes, chosen, rest)
        columns /= np.linalg.norm(columns, axis=1, keepdims=True) + 1e-300
        capped = _capped(errors)
        hopes = (columns @ errors) ** 2 * spare / (capped @ capped + 1e-300)
        for best in np.argsort(costs - hopes, kind="stable").tolist():
            is_hopeful = hopes[best] > needed[best] / 2
            if (
                is_hopeful
                and (found := _evidence(columns[best], errors, spare)) > needed[best]
            ):
                break
        else:
            break
        chosen.append(best)
        admitted |= owners[best]
        if found > choice + costs[best] + _NEEDED:
            proven |= owners[best]
        total += found - costs[best]
        if total > _VOUCHING:
            needed = np.where(
                (costs > 0) | (slowness > 1), needed, slowness * _VOUCHED_IF_SLOW
            )
            admitted |= {driver for driver in drivers if not probes.slowness[driver]}
        if len(chosen) == _MOST_CHOSEN:
            # So many real drivers leave little doubt about the rest.
            admitted |= {driver for driver in drivers if probes.slowness[driver] < 1}
            break
    return Verdict(admitted, proven)


def is_proportional(series: Floats, driver: Floats, spare: float, rivals: int) -> bool:
    """Whether a series per unit of a driver is much easier to forecast than the series.

    Both are in logs and without seasons. This needs no slope, so fewer surprises tell, and
    a trend that the two share counts too.
    """

    def cost(values: Floats) -> float:
        errors = map(_capped, _errors_by_smoothing(values, False))
        return float(spare * np.log(min(e @ e for e in errors) + 1e-300))

    alone = min(cost(series), cost(detrend(series)) + _TREND_COST)
    return alone - cost(series - driver) > _PROPORTIONAL + 2 * np.log(rivals)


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
    return _tempered(total**2 / variance, _SHIFTS) > _NEEDED_IF_SLOW + 2 * np.log(
        rivals
    )
