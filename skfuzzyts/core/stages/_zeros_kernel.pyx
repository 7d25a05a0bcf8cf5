"""Passes over a batch that deal with zeros and counts."""

from libc.math cimport floor, isnan
from libc.stdint cimport int64_t


def tally(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    double bound,
    int64_t[:, ::1] out,
):
    """Count into ``out`` (4, series) the values that are observed, 0, whole, under ``bound``.

    Here and below, ``values`` is (places,), and ``starts`` and ``stops`` are (series,).
    """
    cdef Py_ssize_t row, t, observed, zeros, whole, small
    cdef double value
    with nogil:
        for row in range(starts.shape[0]):
            observed = zeros = whole = small = 0
            for t in range(starts[row], stops[row]):
                value = values[t]
                observed += not isnan(value)
                zeros += value == 0
                whole += value == floor(value)
                small += value < bound
            out[0, row], out[1, row] = observed, zeros
            out[2, row], out[3, row] = whole, small


def recent_means(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] rows,
    const int64_t[::1] seen,
    const int64_t[:, ::1] widths,
    double[:, ::1] out,
):
    """Fill ``out`` (origins, k) with a mean for each of the series' ``widths`` (series, k).

    An origin follows the first ``seen`` values of one of the ``rows``, both (origins,).
    The value ``j`` steps before it weighs ``(width - j) ** 2``; gaps are passed over.
    """
    cdef Py_ssize_t origin, k, j, last, width
    cdef double total, mass, weight, value
    with nogil:
        for origin in range(rows.shape[0]):
            last = starts[rows[origin]] + seen[origin] - 1
            for k in range(widths.shape[1]):
                width = widths[rows[origin], k]
                total = mass = 0
                for j in range(min(width, seen[origin])):
                    value = values[last - j]
                    if not isnan(value):
                        weight = (width - j) * (width - j)
                        total += weight * value
                        mass += weight
                out[origin, k] = total / mass
