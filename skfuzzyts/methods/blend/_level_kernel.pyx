"""What the blend's level is fitted from, series by series.

A batch is given by ``values`` and by ``starts`` and ``stops`` of shape (series,).
"""

import numpy as np

from libc.stdint cimport int64_t

from skfuzzyts.core.fuzzy._one_sided_filters cimport recent_mean


def last_line(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    double[::1] deviations,
    double[::1] slopes,
):
    """Write each series' least-squares slope, (series,), and its values less their mean.

    ``deviations`` is shaped like ``values``. A constant series gives exact zeros.
    """
    cdef Py_ssize_t row, t
    cdef double n, mean, moment
    with nogil:
        for row in range(starts.shape[0]):
            n, mean, moment = stops[row] - starts[row], 0, 0
            for t in range(starts[row], stops[row]):
                deviations[t] = values[t] - values[starts[row]]
                mean += deviations[t]
            mean /= n
            for t in range(starts[row], stops[row]):
                deviations[t] -= mean
                moment += (t - starts[row] - (n - 1) / 2) * deviations[t]
            slopes[row] = 12 * moment / (n * (n * n - 1))


def level_losses(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] widths,
    const double[::1] drifts,
    double[:, ::1] losses,
):
    """Sum the squared one-step errors of each width's level into (series, widths).

    The level is carried to the next step by the series' entry of ``drifts`` a step.
    """
    cdef double[:, ::1] scratch = np.empty(
        (3, max(np.max(np.subtract(stops, starts)), np.max(widths)))
    )
    cdef double* y = &scratch[0, 0]
    cdef double* level = &scratch[1, 0]
    cdef Py_ssize_t row, k, t, count
    cdef double total
    with nogil:
        for row in range(starts.shape[0]):
            count = stops[row] - starts[row]
            for t in range(count):
                y[t] = values[starts[row] + t] - values[starts[row]] - drifts[row] * t
            for k in range(widths.shape[0]):
                recent_mean(y, 0, count - 1, widths[k], 1, &scratch[2, 0], level)
                total = 0
                for t in range(count - 1):
                    total += (y[t + 1] - level[t]) * (y[t + 1] - level[t])
                losses[row, k] = total
