"""Find the recurring days on which a series stands out: dates, runs, days near events."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.core._statistics import quantile
from skfuzzyts.methods.rules.design._variables import (
    DATES,
    FOUR_WEEKS,
    Family,
    Timeline,
    Variable,
    VariableKind,
)

_MOST_DAYS = 40
# Days on each side of an event that may share in it, for daily and for longer steps.
_NEAR_DAYS, _NEAR_DAYS_OF_WEEKS = 7, 20
# Of k candidates one needs a squared t statistic of 2 log k plus this much. Events are
# named by the user, so their neighbours need less.
_MARGIN, _EVENT_MARGIN = 8.0, 4.0
# More keys than any family has.
_KEYS = 512
_YEARLY = (Family.DATE, Family.WEEKDAY_OF_YEAR, Family.LAST_WEEKDAY_OF_YEAR)
# A monthly pattern needs this many months, and a yearly one two years.
_MONTHS_NEEDED = 3
_MONTHLY_RUNS = (Family.DAY_OF_MONTH, Family.DAYS_TO_MONTH_END)
# A run reaches at most so far on each side of a day that was found. A day belongs to it with
# this share of that day's error, and this share of its days must.
_RUN_REACH, _RUN_SHARE, _RUN_AGREEMENT = 31, 0.4, 0.8


class _Candidates(NamedTuple):
    """Candidate ``numbers[i]`` holds the unit (a day or a longer step) ``units[i]``."""

    numbers: Ints
    units: Ints


def _candidates(line: Timeline, starts: Ints, with_dates: bool) -> _Candidates:
    """Number candidates by family and key; events follow the families."""
    span = line.encoding.days_per_step
    unit_of_day = np.searchsorted(starts, line.calendar, side="right") - 1
    inside = line.calendar < starts[unit_of_day] + (
        span if span <= FOUR_WEEKS else span + 3
    )
    numbers, units = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    families = (
        list(Family) if span == 1 else list(Family)[:3] if span < FOUR_WEEKS else []
    )
    for family in families if with_dates else ():
        keyed = inside & (line.keys[family] >= 0) & (unit_of_day >= 0)
        numbers.append(family * _KEYS + line.keys[family, keyed])
        units.append(unit_of_day[keyed])
    near = _NEAR_DAYS if span == 1 else _NEAR_DAYS_OF_WEEKS
    shifts = np.delete(np.arange(-near, near + 1), near)
    for event in range(len(line.encoding.events)):
        marked = line.event_days(event, 0)
        days = np.flatnonzero(marked)[:, None] + shifts
        places = np.clip(days, 0, len(marked) - 1)
        kept = (days == places) & (inside & ~marked & (unit_of_day >= 0))[places]
        keys = (len(Family) + event) * _KEYS + _KEYS // 2 + shifts
        pairs = np.unique((keys * len(starts) + unit_of_day[places])[kept])
        numbers.append(pairs // len(starts))
        units.append(pairs % len(starts))
    return _Candidates(np.concatenate(numbers), np.concatenate(units))


def _statistics(
    groups: Ints, values: Floats, count: int, noise: float
) -> tuple[Floats, Floats]:
    """Each group's squared t statistic and its mean, both without its most extreme value.

    So one outlier makes no special day.
    """
    sizes, sums = np.bincount(groups, None, count), np.bincount(groups, values, count)
    signed = values * np.sign(sums)[groups]
    extreme = np.zeros(count)
    np.maximum.at(extreme, groups, signed)
    others = np.maximum(sizes - 1, 1)
    means = np.maximum(np.abs(sums) - extreme, 0) / others
    squares = np.bincount(groups, values**2, count) - extreme**2 - others * means**2
    variances = np.maximum(squares / np.maximum(others - 1, 1), noise**2)
    return sizes * means**2 / variances, means * np.sign(sums)


def _surprise(mean: float, ordinary: Floats) -> float:
    """Chernoff's rate at which a mean of ``ordinary`` errors gets that far, times two.

    For normal errors it is the squared standard score; for skewed ones it is far less.
    """
    beyond = (ordinary - mean) * np.sign(mean)
    if not len(ordinary) or beyond.max() < 0:
        return np.inf
    tilts = 2.0 ** np.arange(-5, 4, 0.5) / (ordinary.std() + 1e-9)
    means = np.exp(tilts[:, None] * (beyond - beyond.max())).mean(axis=1)
    return float(-2 * (np.log(means) + tilts * beyond.max()).min())


def _middle(tied: Ints) -> int:
    """Of candidates that hold the same weeks, take the middle one of the first family."""
    tied = tied[tied // _KEYS == tied[0] // _KEYS]
    # Dates that run over the end of the month or year start after the break.
    breaks = np.flatnonzero(np.diff(tied) > 7)
    return int(
        np.roll(tied, -1 - breaks[0] if len(breaks) else 0)[(len(tied) - 1) // 2]
    )


def _single_days(
    pairs: _Candidates, errors: Floats, noise: float
) -> dict[Variable, float]:
    """Pick the days whose errors agree, first those that explain most."""
    is_met = np.bincount(pairs.numbers) > 0
    numbers, groups = np.flatnonzero(is_met), (np.cumsum(is_met) - 1)[pairs.numbers]
    families, units, left = numbers // _KEYS, pairs.units, errors.copy()
    counts = np.bincount(groups)
    is_event = families >= len(Family)
    needed = 2 * np.log(np.bincount(families, counts > 1)[families] + 1)
    needed += np.where(is_event, _EVENT_MARGIN, _MARGIN)
    needed[~is_event & ~np.isin(families, _YEARLY) & (counts < _MONTHS_NEEDED)] = np.inf
    found: dict[Variable, float] = {}
    rates, is_ordinary = {}, np.ones(len(left), dtype=bool)
    while len(found) < _MOST_DAYS and len(groups):
        scores, means = _statistics(groups, left[units], len(numbers), noise)
        if not (is_clear := scores > needed).any():
            break
        gains = np.where(is_clear, counts * (means / noise) ** 2 - needed, -1)
        best = _middle(numbers[gains >= gains.max() * (1 - 1e-9)])
        family, key = divmod(best, _KEYS)
        variable = Variable(VariableKind.DATE, family, key)
        if family >= len(Family):
            variable = Variable(
                VariableKind.EVENT, family - len(Family), key - _KEYS // 2
            )
        group = np.searchsorted(numbers, best)
        found[variable] = means[group]
        left[units[groups == group]] -= means[group]
        is_ordinary[units[groups == group]] = False
        rates[variable] = needed[group] / counts[group]
        needed[group] = np.inf
        hopeful = (scores > needed / 2)[groups]
        groups, units = groups[hopeful], units[hopeful]
    return {
        variable: mean
        for variable, mean in found.items()
        if _surprise(mean, left[is_ordinary]) > rates[variable]
    }


def _run_around(
    family: Family, keys: Ints, shares: Floats, seed: int
) -> tuple[float, Variable]:
    """The run of a family's ``keys`` that stand out as the day ``seed`` does, and its worth.

    ``shares`` are the days' errors over the size of that day's. The worth is 0 without a run.
    """
    places = np.where(keys < 0, DATES - 1, (keys - keys[seed] + _RUN_REACH) % DATES)
    votes = np.clip(shares, 0, 1) - _RUN_SHARE
    by_key = np.bincount(places, votes, DATES)[: 2 * _RUN_REACH + 1]
    back, on = (
        int(side[_RUN_REACH:].cumsum().argmax()) for side in (by_key[::-1], by_key)
    )
    is_inside = (places >= _RUN_REACH - back) & (places <= _RUN_REACH + on)
    recurring = np.count_nonzero(np.bincount(places[is_inside]) > 1)
    is_run = recurring > 1 and (votes[is_inside] > 0).mean() >= _RUN_AGREEMENT
    start = int(keys[seed] - back) % DATES
    run = Variable(VariableKind.DATE, family, start, back + on + 1)
    return is_run * votes[is_inside].sum(), run


def find_special_days(
    line: Timeline, errors: Floats, seen: Bools, with_dates: bool
) -> dict[Variable, float]:
    """Return the days and the runs of days that stand out, each with its mean error."""
    starts, first, units = np.unique(
        line.covered[0][seen], return_index=True, return_inverse=True
    )
    left = np.bincount(units, errors[seen]) / np.bincount(units)
    left -= quantile(left, 0.5)
    sizes = np.abs(left)
    # The mean absolute error, without the special days themselves, as a deviation.
    noise = 1.3 * np.minimum(sizes, quantile(sizes, 0.9) * 1.5).mean() + 1e-9
    pairs = _candidates(line, starts, with_dates)
    days = _single_days(pairs, left, noise)
    if not days or line.encoding.days_per_step != 1 or not with_dates:
        return days
    # Day by day, a run loses the days that were seldom open, and those that a day inside it
    # has taken, such as the third Monday or the first working day.
    runs: dict[Variable, float] = {}
    rows, keys = np.flatnonzero(seen)[first], line.keys[:, starts - line.calendar[0]]
    is_free = np.ones(len(left), dtype=bool)
    for day, mean in days.items():
        if not len(its := np.flatnonzero(line.values(day)[rows] * is_free)):
            continue
        is_yearly = day.kind == VariableKind.EVENT or day.which in _YEARLY
        worth, run = max(
            _run_around(family, keys[family], left * is_free / mean, its[-1])
            for family in ([Family.DATE] if is_yearly else _MONTHLY_RUNS)
            if keys[family, its[-1]] >= 0
        )
        if worth > 0:
            holds = line.values(run)[rows] > 0
            runs[run] = left[holds].mean()
            left[holds] -= runs[run]
            is_free &= ~holds
    return runs | _single_days(pairs, left, noise) if runs else days
