"""The tests that a step has to pass. They are short, and made for many series."""

import numpy as np

from libc.math cimport fabs, isnan
from libc.stdint cimport int64_t
from libc.stdlib cimport qsort


cdef int _compare(const void* one, const void* other) noexcept nogil:
    cdef double a = (<const double*>one)[0], b = (<const double*>other)[0]
    return (a > b) - (a < b)


cdef double _median(
    const double* values, Py_ssize_t count, Py_ssize_t way, double* scratch
) noexcept nogil:
    """Of ``count`` values, going forwards or backwards (``way`` is 1 or -1)."""
    cdef Py_ssize_t i
    for i in range(count):
        scratch[i] = values[i * way]
    qsort(scratch, count, sizeof(double), _compare)
    return (scratch[(count - 1) // 2] + scratch[count // 2]) / 2


cdef double _detrend(double* values, const double* times, Py_ssize_t count) noexcept nogil:
    """Take out the least-squares line, and return its slope."""
    cdef Py_ssize_t i
    cdef double middle = 0, mean = 0, moment = 0, spread = 0
    for i in range(count):
        middle, mean = middle + times[i], mean + values[i]
    middle, mean = middle / count, mean / count
    for i in range(count):
        moment += (times[i] - middle) * (values[i] - mean)
        spread += (times[i] - middle) * (times[i] - middle)
    for i in range(count):
        values[i] -= mean + moment / spread * (times[i] - middle)
    return moment / spread


def sharpest(const double[::1] level, Py_ssize_t start, Py_ssize_t stop, double size):
    """Return where in ``start:stop`` one change is the largest share of ``size``, and that."""
    cdef Py_ssize_t time, best = start + 1
    for time in range(start + 2, min(stop, level.shape[0])):
        if (level[time] - level[time - 1]) / size > (level[best] - level[best - 1]) / size:
            best = time
    return best, (level[best] - level[best - 1]) / size


def sides(const double[::1] level, Py_ssize_t place, double slope):
    """Return the medians before ``place`` and from it on, each carried there by ``slope``."""
    cdef Py_ssize_t time, count = level.shape[0]
    cdef double[::1] flat = np.empty(2 * count)
    for time in range(count):
        flat[time] = level[time] - slope * (time - place)
    return (
        _median(&flat[0], place, 1, &flat[count]),
        _median(&flat[place], count - place, 1, &flat[count]),
    )


def holds(const double[::1] joined, const int64_t[::1] times, Py_ssize_t place, tuning):
    """Whether a step of size 1 at ``place``, taken out of ``joined``, is clear and stays.

    ``tuning`` is a `StepTuning`.
    """
    cdef Py_ssize_t count = joined.shape[0], i, j, way, length, edge
    cdef Py_ssize_t fewest = tuning.widths[0], smoothing = tuning.smoothing
    cdef Py_ssize_t reach = tuning.lasting_steps
    cdef Py_ssize_t start = max(place - reach, 0), near = min(place + reach, count) - start
    cdef double undone = tuning.undone, wander = 0, total, first
    cdef double[:, ::1] work = np.empty((3, count))
    cdef double* flat = &work[0, 0]
    cdef double* scratch = &work[1, 0]
    cdef const double* side
    for i in range(count):
        flat[i], work[2, i] = joined[i], times[i] - times[0]
    cdef bint is_against = _detrend(flat, &work[2, 0], count) * work[2, count - 1] < -undone
    for i in range(near):
        scratch[i], work[2, i] = flat[start + i], i
    _detrend(scratch, &work[2, 0], near)
    for i in range(near - smoothing + 1):
        total = 0
        for j in range(smoothing):
            total += scratch[i + j]
        wander += fabs(total) / (near - smoothing + 1)
    if tuning.over_wander[is_against] * wander > smoothing:
        return False
    for way in range(-1, 2, 2):
        side, length = flat + place - (way < 0), place if way < 0 else count - place
        first, edge = _median(side, min(fewest, length), way, scratch), fewest
        while edge + fewest <= length:
            total = _median(side + way * edge, min(edge, length - edge), way, scratch)
            if way * (first - total) > undone:
                return False
            edge *= 2
    return True


def spread(const double[::1] values):
    """The mean distance from the median, with a twelfth winsorised at each end; NaN is skipped."""
    cdef Py_ssize_t i, count = 0
    cdef double[::1] known = np.empty(values.shape[0] + 1)
    for i in range(values.shape[0]):
        known[count] = values[i]
        count += not isnan(values[i])
    if not count:
        return 0.0
    qsort(&known[0], count, sizeof(double), _compare)
    cdef double low = known[count // 12], high = known[count - 1 - count // 12], total = 0
    for i in range(count):
        total += fabs(min(max(known[i], low), high) - known[count // 2])
    return total / count
