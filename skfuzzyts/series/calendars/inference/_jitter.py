"""Move stamps that are a little early or late onto the times that they stand for."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints
from skfuzzyts.core._time import DAY, HOUR
from skfuzzyts.series.calendars._lengths import PER_SECOND
from skfuzzyts.series.calendars._rule import JITTER
from skfuzzyts.series.calendars.inference._fit import local_stamps

# What steps and times of day are usually multiples of, in seconds.
_ROUND_SECONDS = (
    DAY,
    HOUR,
    1800,
    900,
    300,
    60,
    10,
    1,
    *(10.0**-n for n in range(1, 10)),
)
# Months are of unequal length, so longer steps are found through their days.
_LONGEST_STEP = 25 * DAY
# How far a round step may be from the mean distance, as a share of it.
_STEP_ERROR = 0.05
# A lag of this share of a step, though every stamp has it, is no part of the grid.
_LAG = 0.005
# A few random times fit some grid by luck; the chance of that has to be under this.
_LUCK = 2e-3
# Such a share of the stamps is no accident.
_MANY = 0.1


def round_lengths(unit: str) -> list[int]:
    """List round lengths of time in a resolution, longest first."""
    lengths = (round(seconds * PER_SECOND[unit]) for seconds in _ROUND_SECONDS)
    return [length for length in lengths if length]


def usual_distance(stamps: Ints) -> float:
    """Return the mean distance of the neighbours that are about one step apart."""
    distances = np.diff(stamps)
    # Low, since most neighbours may have a gap between them.
    short = np.partition(distances, len(distances) // 4)[len(distances) // 4]
    return float(
        distances[(distances > 0.7 * short) & (distances < 1.4 * short)].mean()
    )


def snapped(index: pd.Index) -> Iterator[pd.Index]:
    """Yield the times on each evenly spaced grid that they are all near, nearest first.

    Two of them may land on one time.
    """
    usual, second = usual_distance(index.asi8), PER_SECOND[index.unit]
    lengths = round_lengths(index.unit)
    steps = [round(usual / length) * length for length in lengths[:-1] or lengths]
    steps = [
        s
        for s in steps
        if abs(s - usual) <= _STEP_ERROR * usual and s < _LONGEST_STEP * second
    ]
    # Uneven times, such as 08:00, 12:30 and 19:00, lie on a finer grid.
    steps += [length for length in lengths if 60 * second <= length < usual]
    clocks = [index.asi8]
    if getattr(index, "tz", None) is not None:
        clocks.insert(0, local_stamps(index))
    if not np.any(np.diff(clocks[0]) % (DAY * second)):
        steps = [step for step in steps if step % (DAY * second) == 0]
    options: dict[int, Ints] = {}
    for step, stamps in product(dict.fromkeys(steps), clocks):
        misses = _misses(stamps, step, lengths)
        if misses is not None and misses.any():
            options.setdefault(int(np.ptp(misses)), misses)
    for spread in sorted(options):
        yield index - options[spread].view(f"m8[{index.unit}]")


def _misses(stamps: Ints, step: int, lengths: list[int]) -> Ints | None:
    """Return how late each stamp is on the best grid of a step, if all are near it."""
    start = int(stamps[0] % step)
    phases = start + (stamps - stamps[0] + step // 2) % step - step // 2
    low, high = int(phases.min()), int(phases.max())
    spread = (high - low) / step
    if spread > 2 * JITTER or spread ** (len(stamps) - 2) > _LUCK:
        return None
    middle = int(np.partition(phases, len(phases) // 2)[len(phases) // 2])
    centre, reach = (low + high) / 2, max(high - low, _LAG * step)
    options = [round(centre / size) * size for size in (step, *lengths) if size <= step]
    options = [phase for phase in options if abs(phase - centre) <= reach]
    if 2 * np.count_nonzero(phases == middle) > len(phases):
        # Most stamps agree, so only a rounder time that many others have can beat theirs.
        options = [one for one in options if np.mean(phases == one) > _MANY] + [middle]
    for phase in options:
        if max(high - phase, phase - low) <= JITTER * step:
            return phases - phase
    return None
