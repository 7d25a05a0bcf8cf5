"""Passes over a batch that deal with zeros and counts."""

import numpy as np

from libc.math cimport NAN, floor, isnan
from libc.stdint cimport int64_t


def tally(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    double bound,
    int64_t[:, ::1] out,
):
    """Count seven sorts of values into ``out`` (7, series).

    They are those that are observed, 0, negative, whole, under ``bound``, and above and
    below the one before. Here and below, ``values`` is (places,), and ``starts`` and
    ``stops`` are (series,).
    """
    cdef Py_ssize_t row, t, observed, zeros, negative, whole, small, rises, falls
    cdef double value, last
    with nogil:
        for row in range(starts.shape[0]):
            observed = zeros = negative = whole = small = rises = falls = 0
            last = NAN
            for t in range(starts[row], stops[row]):
                value = values[t]
                if isnan(value):
                    continue
                observed += 1
                zeros += value == 0
                negative += value < 0
                whole += value == floor(value)
                small += value < bound
                rises += value > last
                falls += value < last
                last = value
            out[0, row], out[1, row], out[2, row] = observed, zeros, negative
            out[3, row], out[4, row], out[5, row], out[6, row] = whole, small, rises, falls


cdef enum:
    LANES = 8


cdef inline double _dot(const double* one, const double* other, Py_ssize_t count) noexcept nogil:
    """Sum in lanes, so that no addition waits for the one before."""
    cdef double totals[LANES]
    cdef double total = 0
    cdef Py_ssize_t lane, block
    for lane in range(LANES):
        totals[lane] = 0
    for block in range(count // LANES):
        for lane in range(LANES):
            totals[lane] += one[lane] * other[lane]
        one, other = one + LANES, other + LANES
    for lane in range(count % LANES):
        total += one[lane] * other[lane]
    for lane in range(LANES):
        total += totals[lane]
    return total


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
    cdef Py_ssize_t origin, k, first, width, count
    is_known = ~np.isnan(values)
    cdef const double[::1] filled = np.where(is_known, values, 0), known = 1.0 * is_known
    cdef const double[::1] squares = np.arange(np.max(widths) + 1.0) ** 2
    cdef const double* weights
    with nogil:
        for origin in range(rows.shape[0]):
            for k in range(widths.shape[1]):
                width = widths[rows[origin], k]
                count = min(width, seen[origin])
                first = starts[rows[origin]] + seen[origin] - count
                weights = &squares[width + 1 - count]
                out[origin, k] = _dot(weights, &filled[first], count) / _dot(
                    weights, &known[first], count
                )


def zero_runs(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    int64_t[:, ::1] out,
):
    """Describe the runs of zeros in ``out`` (7, series); gaps neither count nor end a run.

    Its rows get the lengths of the leading run, the trailing one, and the longest two
    between; the numbers of other values and of their spells; and the place of the first
    such value, counted from the series' start.
    """
    cdef Py_ssize_t row, t, run, leading, longest, second, sales, spells, first
    with nogil:
        for row in range(starts.shape[0]):
            run = leading = longest = second = sales = spells = first = 0
            for t in range(starts[row], stops[row]):
                if values[t] == 0:
                    run += 1
                elif not isnan(values[t]):
                    if sales == 0:
                        leading, spells, first = run, 1, t - starts[row]
                    elif run:
                        second, longest = max(second, min(run, longest)), max(run, longest)
                        spells += 1
                    sales += 1
                    run = 0
            out[0, row], out[1, row], out[2, row], out[3, row] = leading, run, longest, second
            out[4, row], out[5, row], out[6, row] = sales, spells, first


def blank_idle(
    double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] launches,
    const int64_t[::1] patience,
    Py_ssize_t fewest,
):
    """Set to NaN the zeros before the places ``launches``, and runs of ``patience`` or more.

    Both are (series,), and a patience of 0 has no end. Where under ``fewest`` values would
    remain, the latest blanks get the mean of those that do.
    """
    cdef Py_ssize_t row, t, end, run, kept
    cdef double total, mean
    with nogil:
        for row in range(starts.shape[0]):
            t, kept, total = starts[row], 0, 0
            while t < stops[row]:
                end, run = t, 0
                while end < stops[row] and (values[end] == 0 or isnan(values[end])):
                    run += values[end] == 0
                    end += 1
                if end <= launches[row] or 0 < patience[row] <= run:
                    while t < end:
                        values[t] = NAN
                        t += 1
                else:
                    kept += run
                if end < stops[row]:
                    kept += 1
                    total += values[end]
                t = end + 1
            t, mean = stops[row] - 1, total / max(kept, 1)
            while kept < fewest and t >= starts[row]:
                if isnan(values[t]):
                    values[t] = mean
                    kept += 1
                t -= 1


def zeros_so_far(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    int64_t[::1] out,
):
    """Set ``out`` (places,) to the number of zeros since the last other value."""
    cdef Py_ssize_t row, t, run
    with nogil:
        for row in range(starts.shape[0]):
            run = 0
            for t in range(starts[row], stops[row]):
                if not isnan(values[t]):
                    run = run + 1 if values[t] == 0 else 0
                out[t] = run
