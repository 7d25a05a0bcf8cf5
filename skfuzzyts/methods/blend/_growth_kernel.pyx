"""Fit a percentage curve to each series, and a straight line to compare it with."""

from libc.math cimport exp, fabs, log
from libc.stdint cimport int64_t


cdef double log_slope(const double* y, Py_ssize_t count, double fewest) noexcept nogil:
    """The least-squares slope of the positive values' logs; 0 with under ``fewest``."""
    cdef double n = 0, times = 0, squares = 0, logs = 0, products = 0, first = 0, z
    cdef Py_ssize_t t
    for t in range(count):
        if y[t] > 0:
            z = log(y[t])
            if n == 0:
                first = z
            n += 1
            times += t
            squares += <double>t * t
            logs += z - first
            products += (z - first) * t
    if n < fewest:
        return 0
    return (n * products - times * logs) / (n * squares - times * times)


cdef double line_error(
    const double* ratios, Py_ssize_t count, Py_ssize_t way, double shrink
) noexcept nogil:
    """The least squared error of a straight line, as a share of the percentage curve.

    ``ratios`` points at the curve's low end, and ``way`` is 1 or -1. Each step divides a
    line by more, so the ratios are regressed on ``shrink ** j`` and on ``j`` times that.
    """
    cdef double uu = 0, uv = 0, vv = 0, uq = 0, vq = 0, u = 1, total = 0
    cdef double level, slope, error
    cdef Py_ssize_t j
    for j in range(count):
        uu += u * u
        uv += u * u * j
        vv += u * u * j * j
        uq += u * ratios[way * j]
        vq += u * j * ratios[way * j]
        u *= shrink
    slope = (uu * vq - uv * uq) / (uu * vv - uv * uv)
    level, u = (uq - slope * uv) / uu, 1
    for j in range(count):
        error = ratios[way * j] - (level + slope * j) * u
        total += error * error
        u *= shrink
    return total


def percentage_curves(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    double positive_share,
    double steepest,
    double[::1] rates,
    double[::1] misses,
    double[::1] line_errors,
):
    """Fit ``a * exp(rate * t)`` to each series; ``rates`` has shape (series,).

    ``misses``, shaped like ``values``, are the values over the curve, less 1, and
    ``line_errors``, (series,), are as from `line_error`. All three arrive as zeros, and
    stay so where too small a share is positive, or the rate is past ``steepest``.
    """
    cdef Py_ssize_t row, j, count, low, way
    cdef double rate, shrink, factor, mean
    with nogil:
        for row in range(starts.shape[0]):
            count = stops[row] - starts[row]
            rate = log_slope(&values[starts[row]], count, positive_share * count)
            if not 0 < fabs(rate) <= steepest:
                continue
            # Going up the curve from its low end, the factors cannot overflow.
            way = 1 if rate > 0 else -1
            low = starts[row] + (count - 1) * (rate < 0)
            shrink, factor, mean = exp(-fabs(rate)), 1, 0
            for j in range(count):
                misses[low + way * j] = values[low + way * j] * factor
                mean += misses[low + way * j]
                factor *= shrink
            mean /= count
            if not mean > 0:
                for j in range(starts[row], stops[row]):
                    misses[j] = 0
                continue
            for j in range(starts[row], stops[row]):
                misses[j] /= mean
            rates[row] = rate
            line_errors[row] = line_error(&misses[low], count, way, shrink)
            for j in range(starts[row], stops[row]):
                misses[j] -= 1
