"""The passes that find outliers, alone or in bursts.

A value's jump is how far it lies outside the range of its two nearest observed values:
one on each side, or the two on the only side of a series' first and last value. A burst
is a run of values, and its jump is how far all lie outside the range of two on each side.

``values`` is (places,), and ``starts`` and ``stops`` are (series,), as in a batch.
``cycles`` is (series, k) with 0 for none, and ``slack`` (series, k) is the number of steps
by which a peak may move from one cycle to the next. ``longest`` (series,) is the most
steps in a burst: 1 for a search of lone values, and 0 for no search. The constants are
explained where they are set, in _outlier_search.py.
"""

from libc.math cimport INFINITY, NAN, ceil, fabs, isnan, sqrt
from libc.stdint cimport int64_t

include "_jumps.pxi"

# Two values are alike if they differ by less than this share of a jump.
cdef double LIKE = 0.15


cdef struct Tuning:
    double echo, most_outliers, even_spacing, margin_per_tail, least_margin, most_margin
    double few_values, end_margin, sparse_margin, rounding
    Py_ssize_t fewest


cdef bint is_between_spikes(Series* s, Py_ssize_t t, double size) noexcept nogil:
    """Whether a value only jumps since both its neighbours do, and is like those beyond."""
    cdef Py_ssize_t way, u
    for way in range(-1, 2, 2):
        u = neighbour(s, neighbour(s, t, way), way)
        if u >= 0 and fabs(s.y[t] - s.y[u]) > LIKE * fabs(size):
            return False
    return True


cdef void largest_jumps(
    Series* s, Py_ssize_t last, double* sizes, int64_t* places
) noexcept nogil:
    """List the ``last + 1`` largest inner jumps that are not seasonal, largest first."""
    cdef Py_ssize_t t, j
    cdef double signed_size, size
    for j in range(last + 1):
        sizes[j] = 0
    # Backwards, since a growing series then meets its largest jumps early.
    for t in range(s.n - 2, 0, -1):
        if s.longest > 1:
            signed_size = jump(s, t, AROUND) if may_exceed(s, t, sizes[last]) else 0
        elif isnan(s.y[t - 1] + s.y[t] + s.y[t + 1]):
            signed_size = jump(s, t, AROUND)
        else:
            signed_size = outside(s.y[t], s.y[t - 1], s.y[t + 1])
        size = fabs(signed_size)
        if size <= sizes[last] or is_seasonal(s, t, AROUND, signed_size):
            continue
        if s.longest == 1 and is_between_spikes(s, t, signed_size):
            continue
        j = last
        while j > 0 and sizes[j - 1] < size:
            sizes[j], places[j] = sizes[j - 1], places[j - 1]
            j -= 1
        sizes[j], places[j] = size, t


cdef double mean_change(Series* s, double cap) noexcept nogil:
    """The mean size of the changes between observed values, each cut to ``cap``."""
    cdef Py_ssize_t t, count = 0
    cdef double total = 0, before = s.y[0]
    for t in range(1, s.n):
        if not isnan(s.y[t]):
            total += min(fabs(s.y[t] - before), cap)
            count += 1
            before = s.y[t]
    return total / max(count, 1)


cdef double largest_step(Series* s, double limit) noexcept nogil:
    """The largest jump that an inner value had when it was the last, if not seasonal.

    Values whose own jump is over ``limit`` are left out.
    """
    cdef Py_ssize_t t
    cdef double size, largest = 0
    for t in range(s.n - 2, 1, -1):
        if may_exceed(s, t, largest):
            size = jump(s, t, BEFORE)
            if (
                fabs(size) > largest
                and fabs(jump(s, t, AROUND)) <= limit
                and not is_seasonal(s, t, BEFORE, size)
            ):
                largest = fabs(size)
    return largest


cdef bint evenly_spaced(
    int64_t* places, Py_ssize_t count, Py_ssize_t n, double tolerance
) noexcept nogil:
    """Whether three or more of ``n`` places come at one interval from start to end."""
    cdef Py_ssize_t i, j, gap, first = n, shortest = n, longest = 0
    if count < 3:
        return False
    for i in range(count):
        first, gap = min(first, places[i]), n - places[i]
        for j in range(count):
            if 0 < places[j] - places[i] < gap:
                gap = places[j] - places[i]
                shortest = min(shortest, gap)
        longest = max(longest, gap)
    return max(longest, first) <= (1 + tolerance) * shortest


def learn_limits(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[:, ::1] cycles,
    const int64_t[:, ::1] slack,
    const int64_t[::1] longest,
    const double[::1] sales,
    Tuning tuning,
    double[::1] sizes,
    int64_t[::1] places,
    double[:, ::1] out,
):
    """Fill ``out`` (4, series): the limits of inner and end jumps, the drift and the level.

    The largest jumps are outlying if they clear the next by a margin, and the limit is what
    they had to clear; bursts get the first row alone. The drift is the whole change over
    the sum of the changes' sizes, and the level the median of the last three values.
    ``sales`` (series,) counts the values other than 0 of a sparse series, and is -1 for
    others. ``sizes`` and ``places`` are scratch, with room for one more than the most outlying
    values of a series.
    """
    cdef Py_ssize_t row, most, outlying
    cdef double count, typical, margin, inner, first, level
    cdef Series s
    with nogil:
        for row in range(starts.shape[0]):
            if not longest[row]:
                continue
            s = Series(&values[starts[row]], stops[row] - starts[row], &cycles[row, 0],
                       &slack[row, 0], cycles.shape[1], tuning.echo, longest[row])
            count = max(sales[row], 1) if sales[row] >= 0 else s.n
            most = <Py_ssize_t>ceil(tuning.most_outliers * sqrt(count))
            largest_jumps(&s, most, &sizes[0], &places[0])
            level = s.y[s.n - 1] - jump(&s, s.n - 1, BEFORE)
            first = s.y[0] - jump(&s, 0, AFTER)
            # The cap keeps outliers out of the mean, and a steady trend in it.
            typical = mean_change(&s, 2 * max(sizes[most], fabs(level - first) / s.n))
            for outlying in range(most, -1, -1):
                margin = tuning.margin_per_tail * sizes[outlying] / typical if typical else 0
                margin = min(max(margin, tuning.least_margin), tuning.most_margin)
                margin *= 1 + tuning.few_values / count
                if sales[row] >= 0:
                    margin = tuning.sparse_margin
                if outlying and sizes[outlying - 1] > margin * sizes[outlying]:
                    if not evenly_spaced(&places[0], outlying, s.n, tuning.even_spacing):
                        break
            inner = margin * sizes[outlying] + tuning.rounding * fabs(level)
            if 0 <= sales[row] <= tuning.fewest:
                inner = INFINITY
            out[0, row] = inner
            if s.longest > 1:
                continue
            out[1, row] = max(inner, tuning.end_margin * margin * largest_step(&s, inner))
            out[2, row] = fabs(level - first) / (typical * s.n) if typical else 0
            out[3, row] = level


def find_outliers(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[:, ::1] cycles,
    const int64_t[:, ::1] slack,
    const int64_t[::1] longest,
    const double[:, ::1] limits,
    const double[:, ::1] shares,
    const int64_t[:, ::1] counts,
    Py_ssize_t fewest,
    unsigned char[::1] out,
):
    """Mark in ``out`` (places,) the jumps that are over their limit and the local noise.

    ``limits`` (series, 3) are for inner values, and for a rise and a fall at an end.
    ``shares`` (series, 2) holds the echo, and the multiple of the noise. ``counts``
    (series, 3) holds the repeats, the changes that the noise is taken from, and the
    furthest that an end may be from its neighbour. ``fewest`` values stay unmarked.
    """
    cdef Py_ssize_t row, t, u, k, side, spare, stop
    cdef double size, noise
    cdef Series s
    with nogil:
        for row in range(starts.shape[0]):
            if not longest[row]:
                continue
            s = Series(&values[starts[row]], stops[row] - starts[row], &cycles[row, 0],
                       &slack[row, 0], cycles.shape[1], shares[row, 0], longest[row])
            spare = -1  # Counted at the first outlier.
            for t in range(s.n - 1, -1, -1):
                if t and not may_exceed(&s, t, limits[row, 0]):
                    continue
                side = side_for(&s, t, AROUND)
                size = jump(&s, t, side)
                if fabs(size) <= limits[row, 0 if side == AROUND else 1 if size > 0 else 2]:
                    continue
                if side and side * (neighbour(&s, t, side) - t) > counts[row, 2]:
                    continue
                if has_recurred(&s, t, side, size, counts[row, 0]):
                    continue
                stop = t + 1
                if s.longest > 1:
                    burst(&s, t, &stop)
                    if stop == neighbour(&s, t, AFTER):  # Left to the search of lone values.
                        continue
                elif side == AROUND and is_shadow(&s, t, size):
                    continue
                noise = local_noise(&s, t, 0, counts[row, 1])
                for k in range(s.n_cycles):
                    if s.cycles[k]:
                        noise = min(noise, local_noise(&s, t, s.cycles[k], counts[row, 1]))
                if noise < INFINITY and fabs(size) <= shares[row, 1] * noise:
                    continue
                if spare < 0:
                    spare = -fewest
                    for u in range(s.n):
                        spare += not isnan(s.y[u])
                if spare < stop - t:
                    break
                for u in range(t, stop):
                    out[starts[row] + u] = not isnan(s.y[u])
                spare -= stop - t
