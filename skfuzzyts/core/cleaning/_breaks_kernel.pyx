"""A series' level, and the few places where it moves far more than anywhere else."""

from libc.math cimport INFINITY, NAN, fabs, isnan, log
from libc.stdint cimport int64_t

cdef enum:
    MOST_PEAKS = 24


cdef inline double mean(const double* sums, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return (sums[stop] - sums[start]) / (stop - start)


cdef void learn_pattern(
    const double* y, const int64_t* phases, Py_ssize_t n, Py_ssize_t period, double[:, ::1] work
) noexcept nogil:
    """Add up in ``work[0]`` the changes into each phase, without the two extreme ones."""
    cdef Py_ssize_t t, phase
    cdef double change, total = 0, count, low, high
    for phase in range(period):
        work[0, phase], work[1, phase], work[2, phase], work[3, phase] = 0, 0, INFINITY, -INFINITY
    for t in range(1, n):
        change, phase = y[t] - y[t - 1], phases[t]
        if not isnan(change):
            work[0, phase] += change
            work[1, phase] += 1
            work[2, phase], work[3, phase] = min(work[2, phase], change), max(work[3, phase], change)
    for phase in range(period):
        count, low, high = work[1, phase], work[2, phase], work[3, phase]
        if count > 2:
            total += (work[0, phase] - low - high) / (count - 2)
        elif count:
            total += low if fabs(low) < fabs(high) else high
        work[0, phase] = total
    for phase in range(period):
        work[0, phase] -= total * (phase + 1) / period


def levels(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] ticks,
    const double[::1] cycles,
    const double[::1] shifts,
    bint skips_zeros,
    double[:, ::1] work,
    double[::1] rough,
    double[::1] smooth,
    int64_t[::1] times,
    int64_t[::1] counts,
):
    """Take a season out of each series, and move its observed values to the front.

    Logs are taken after adding the ``shifts`` (series,), unless these are NaN; zeros then
    count as unobserved if ``skips_zeros``. ``cycles`` (series,) is 0 for none. Phases follow
    the ``ticks`` (places,), or if that is None the places. ``work`` is scratch, (4, phases).
    ``rough`` gets the values, ``smooth`` the median of each three, and ``times`` their steps
    from the start, all (places,); ``counts`` (series,) says how many there are.
    """
    cdef Py_ssize_t row, t, n, start, period, count
    cdef double season, total, pace
    cdef bint in_logs, has_ticks = ticks is not None
    cdef double* y
    cdef int64_t* phases
    with nogil:
        for row in range(starts.shape[0]):
            start, n = starts[row], stops[row] - starts[row]
            y, phases, in_logs = &rough[start], &times[start], not isnan(shifts[row])
            for t in range(n):
                y[t] = log(values[start + t] + shifts[row]) if in_logs else values[start + t]
            period = <Py_ssize_t>(cycles[row] + 0.5)
            if period:
                pace = period / cycles[row]
                for t in range(n):
                    count = ticks[start + t] - ticks[start] + period if has_ticks else t
                    phases[t] = <unsigned int>(count * pace) % <unsigned int>period
                learn_pattern(y, phases, n, period, work)
            count, total = 0, 0
            for t in range(n):
                if not (isnan(y[t]) or skips_zeros and in_logs and values[start + t] == 0):
                    season = work[0, phases[t]] if period else 0
                    y[count], times[start + count] = y[t] - season, t
                    count, total = count + 1, total + season
            counts[row], total = count, total / max(count, 1)
            for t in range(count):
                y[t] += total
            for t in range(1, count - 1):
                smooth[start + t] = min(
                    max(y[t], min(y[t - 1], y[t + 1])), max(y[t - 1], y[t + 1])
                )
            if count > 2:
                smooth[start] = smooth[start + 1]
                smooth[start + count - 1] = smooth[start + count - 2]


def scan(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    Py_ssize_t width,
    Py_ssize_t flank,
    double margin,
    double few,
    double[:, ::1] scratch,
    int64_t[:, ::1] places,
    double[:, ::1] sizes,
    double[::1] usual,
):
    """Find the contrasts that stand out, in ``values`` (places,) without gaps.

    A place's contrast is the mean of the ``width`` values from it on, less that of as many
    before it. With a ``flank``, it is less the means of so many on both sides, of which two
    must be there. The largest contrasts stand out if each is ``margin`` times as far from
    the mean of the others as any of those, which are the ones that do not overlap them.
    The margin grows by ``few`` times the width over the number of the others.

    ``places`` and ``sizes`` (series, most) get them, counted from the series' start and
    from that mean, which goes in ``usual`` (series,); unused entries are left as they are.
    ``scratch`` is (2, longest + 1).
    """
    cdef Py_ssize_t row, n, t, k, i, first, stop, count, highest, lowest
    cdef Py_ssize_t most = min(places.shape[1], MOST_PEAKS)
    cdef Py_ssize_t reach = width + flank + (width // 2 if flank else 0)
    cdef Py_ssize_t top[MOST_PEAKS]
    cdef double peaks[MOST_PEAKS]
    cdef double total, high, low, centre, least, value
    cdef double* sums = &scratch[0, 0]
    cdef double* contrasts = &scratch[1, 0]
    with nogil:
        for row in range(starts.shape[0]):
            n = stops[row] - starts[row]
            first = 2 if flank else width
            stop = n - width + (-1 if flank else 1)
            if stop - first < width:
                continue
            sums[0] = 0
            for t in range(n):
                sums[t + 1] = sums[t] + (values[starts[row] + t] - values[starts[row]])
            for t in range(first, stop):
                if flank:
                    value = mean(sums, max(t - flank, 0), t) / 2
                    value += mean(sums, t + width, min(t + width + flank, n)) / 2
                else:
                    value = mean(sums, t - width, t)
                contrasts[t] = mean(sums, t, t + width) - value
            for k in range(most + 1):
                total, count, high, low = 0, 0, -INFINITY, INFINITY
                highest = lowest = first
                for t in range(first, stop):
                    value = contrasts[t]
                    if not isnan(value):
                        total += value
                        count += 1
                        if value > high:
                            high, highest = value, t
                        if value < low:
                            low, lowest = value, t
                if count < max(k, 1) * width:
                    break
                centre, least = total / count, INFINITY
                for i in range(k):
                    least = min(least, fabs(peaks[i] - centre))
                value = margin * (1 + few * width / count) * max(high - centre, centre - low)
                if k and least > value:
                    usual[row] = centre
                    for i in range(k):
                        places[row, i], sizes[row, i] = top[i], peaks[i] - centre
                if k == most:
                    break
                top[k] = highest if high - centre >= centre - low else lowest
                peaks[k] = contrasts[top[k]]
                for t in range(max(top[k] - reach + 1, first), min(top[k] + reach, stop)):
                    contrasts[t] = NAN
