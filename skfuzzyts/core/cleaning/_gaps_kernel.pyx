"""Passes over a batch that deal with missing values."""

from libc.math cimport INFINITY, isnan
from libc.stdint cimport int64_t


def survey(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    int64_t[:, ::1] found,
    double[:, ::1] extremes,
):
    """Fill ``found`` (3, series) and ``extremes`` (2, series) from the observed values.

    They get the count, the first place and the place after the last; the least and the
    greatest value.
    """
    cdef Py_ssize_t row, t, count, first, last
    cdef double low, high, value
    with nogil:
        for row in range(starts.shape[0]):
            first, last = starts[row], stops[row] - 1
            while last >= first and isnan(values[last]):
                last -= 1
            while first < last and isnan(values[first]):
                first += 1
            count, low, high = 0, INFINITY, -INFINITY
            # NaN fails both comparisons, so the loop needs no branch.
            for t in range(first, last + 1):
                value = values[t]
                count += not isnan(value)
                low = value if value < low else low
                high = value if value > high else high
            found[0, row], found[1, row], found[2, row] = count, first, last + 1
            extremes[0, row], extremes[1, row] = low, high


def count_back(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] counts,
    int64_t[::1] out,
):
    """Set ``out`` (series,) to the place from which ``counts`` observed values remain."""
    cdef Py_ssize_t row, t, count
    with nogil:
        for row in range(starts.shape[0]):
            t, count = stops[row], 0
            if t - starts[row] <= counts[row]:
                t = starts[row]
            while t > starts[row] and count < counts[row]:
                t -= 1
                count += not isnan(values[t])
            out[row] = t


def bridge(double[::1] values):
    """Replace each run of NaN between two of ``values`` (places,) by a straight line."""
    cdef Py_ssize_t t, inner, last = 0
    cdef double slope
    with nogil:
        for t in range(1, values.shape[0]):
            if isnan(values[t]):
                continue
            if t > last + 1:
                slope = (values[t] - values[last]) / (t - last)
                for inner in range(last + 1, t):
                    values[inner] = values[last] + slope * (inner - last)
            last = t
