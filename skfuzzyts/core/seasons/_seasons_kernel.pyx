"""The passes that take a season out and put it back."""

from libc.math cimport exp, fabs, fmod, isnan
from libc.stdint cimport int64_t

cdef enum:
    KEPT = 256  # Phases whose factors are remembered: more than a week has hours.


cdef inline int64_t period_of(double cycle) noexcept nogil:
    """Round a cycle's length; a half goes to the even number, as in Python."""
    cdef int64_t period = <int64_t>cycle
    return period + (cycle - period > 0.5 or (cycle - period == 0.5 and period % 2 == 1))


cdef inline int64_t phase_of(int64_t tick, double cycle) noexcept nogil:
    """Place a tick in the ``round(cycle)`` phases of a cycle that need not be whole."""
    cdef int64_t phase, period = <int64_t>cycle
    cdef double position
    if period == cycle:
        phase = tick % period
        return phase + period if phase < 0 else phase
    period = period_of(cycle)
    position = fmod(tick, cycle)
    if position < 0:
        position += cycle
    return min(<int64_t>(position * period / cycle), period - 1)


def phases(const int64_t[::1] ticks, double cycle, int64_t[::1] out):
    """Set ``out`` to the phase of each of the ``ticks``, both (n,)."""
    cdef Py_ssize_t j
    with nogil:
        for j in range(ticks.shape[0]):
            out[j] = phase_of(ticks[j], cycle)


def terms(
    const int64_t[::1] rows,
    const int64_t[::1] ticks,
    const double[:, ::1] cycles,
    const double[:, :, ::1] patterns,
    const unsigned char[::1] in_logs,
    double[::1] factors,
    double[::1] offsets,
):
    """Set the seasonal ``factors`` and ``offsets`` of ``rows`` at ``ticks``, all (n,).

    ``cycles`` is (series, slots), 0 for none, ``patterns`` (series, slots, phases) and
    ``in_logs`` (series,).
    """
    cdef Py_ssize_t j, row, slot, place
    cdef int64_t phase
    cdef double effect
    # A phase's effect returns every cycle, so its exponential is kept by phase.
    cdef double effects[KEPT]
    cdef double exponentials[KEPT]
    with nogil:
        for place in range(KEPT):
            effects[place], exponentials[place] = 0, 1
        for j in range(rows.shape[0]):
            row, effect, phase = rows[j], 0, 0
            for slot in range(cycles.shape[1]):
                if cycles[row, slot] > 0:
                    phase = phase_of(ticks[j], cycles[row, slot])
                    effect += patterns[row, slot, phase]
            if not in_logs[row]:
                factors[j], offsets[j] = 1, effect
                continue
            place = phase % KEPT
            if effects[place] != effect:
                effects[place], exponentials[place] = effect, exp(effect)
            factors[j], offsets[j] = exponentials[place], 0


def apply_terms(
    const double[::1] factors,
    const double[::1] offsets,
    const int64_t[::1] lows,
    const int64_t[::1] highs,
    const int64_t[::1] seen,
    double[:, ::1] paths,
):
    """Multiply ``paths`` (origins, horizon) by their factors, and add their offsets.

    Series ``i`` has the origins ``lows[i]:highs[i]``, after ``seen`` (origins,) values.
    ``factors`` and ``offsets`` hold, series after series, the times from the first step
    of its first origin to the last step of its last. Other origins are left alone.
    """
    cdef Py_ssize_t i, origin, step, place = 0, start = 0
    with nogil:
        for i in range(lows.shape[0]):
            for origin in range(lows[i], highs[i]):
                place = start + seen[origin] - seen[lows[i]]
                for step in range(paths.shape[1]):
                    paths[origin, step] = (
                        paths[origin, step] * factors[place + step] + offsets[place + step]
                    )
            start = place + paths.shape[1]


def adjust_weak_phases(
    const double[::1] values,
    const double[::1] factors,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const double[::1] weak,
    const double[::1] slopes,
    const double[::1] least_masses,
    const double[::1] ceilings,
    double[:, ::1] sums,
    double[::1] out,
):
    """Adjust the ``values`` whose ``factors`` are under ``weak``, without dividing by them.

    ``out`` there gets a recent level, plus the value's surprise over ``weak``. The level
    is the sum of the latest values over that of their factors, carried on at ``slopes``.
    It reaches back until the factors add up to ``least_masses``, or to the number of weak
    phases in a row if that is more. No surprise takes it past ``ceilings``.
    ``values``, ``factors`` and ``out`` are (places,),
    ``sums`` is scratch of shape (3, longest series + 1), and the rest are (series,).
    """
    cdef Py_ssize_t row, start, n, t, low, high, run
    cdef double value, factor, wanted, mass, age, level
    with nogil:
        for row in range(starts.shape[0]):
            if weak[row] == 0:
                continue
            start, n = starts[row], stops[row] - starts[row]
            sums[0, 0] = sums[1, 0] = sums[2, 0] = 0
            for t in range(n):
                value, factor = values[start + t], factors[start + t]
                if isnan(value):
                    value = factor = 0
                sums[0, t + 1] = sums[0, t] + value
                sums[1, t + 1] = sums[1, t] + factor
                sums[2, t + 1] = sums[2, t] + factor * t
            low = high = run = 0
            for t in range(n):
                value, factor = values[start + t], factors[start + t]
                run = run + 1 if factor < weak[row] else 0
                if run == 0:
                    continue
                # Just short of a whole number, which factors of 1 would tie with.
                wanted = max(least_masses[row], run) - 0.125
                # Only at a series' start, with nothing to look back on, does it look ahead.
                high = max(high, t + 1)
                while high < n and sums[1, high] < least_masses[row] / 2:
                    high += 1
                while low > 0 and sums[1, high] - sums[1, low] < wanted:
                    low -= 1
                while sums[1, high] - sums[1, low + 1] >= wanted:
                    low += 1
                mass, level = sums[1, high] - sums[1, low], 0
                if mass > 0:
                    age = t - (sums[2, high] - sums[2, low]) / mass
                    level = (sums[0, high] - sums[0, low]) / mass
                    level = min(max(level + slopes[row] * age, level / 2), 2 * level)
                out[start + t] = min(
                    level + (value - factor * level) / weak[row], max(level, ceilings[row])
                )


def median_patterns(
    const double[::1] values,
    const int64_t[::1] ticks,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const double[::1] cycles,
    double[:, ::1] changes,
    int64_t[::1] counts,
    double[:, ::1] patterns,
):
    """Add up the median of the latest changes into each phase, less their mean.

    ``values`` and ``ticks`` are (places,), ``starts``, ``stops`` and ``cycles`` (series,),
    with 0 for none, and ``patterns`` (series, phases). ``changes`` (phases, most changes)
    and ``counts`` (phases,) are scratch. Of two middle changes the smaller one counts.
    """
    cdef Py_ssize_t row, t, j, phase, period
    cdef double change, low, high, total
    with nogil:
        for row in range(starts.shape[0]):
            if cycles[row] == 0:
                continue
            period = period_of(cycles[row])
            for phase in range(period):
                counts[phase] = 0
            for t in range(stops[row] - 1, starts[row], -1):
                change, phase = values[t] - values[t - 1], phase_of(ticks[t], cycles[row])
                if isnan(change) or counts[phase] == changes.shape[1]:
                    continue
                j = counts[phase]
                while j > 0 and changes[phase, j - 1] > change:
                    changes[phase, j] = changes[phase, j - 1]
                    j -= 1
                changes[phase, j] = change
                counts[phase] += 1
            total = 0
            for phase in range(period):
                if counts[phase]:
                    low = changes[phase, (counts[phase] - 1) // 2]
                    high = changes[phase, counts[phase] // 2]
                    total += low if fabs(low) < fabs(high) else high
                patterns[row, phase] = total
            for phase in range(period):
                patterns[row, phase] -= total * (phase + 1) / period
