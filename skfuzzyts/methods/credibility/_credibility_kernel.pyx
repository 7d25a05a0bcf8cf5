"""Percentiles of lagged differences, by selection rather than sorting."""

from libc.math cimport NAN, isnan
from libc.stdint cimport int64_t


cdef void sort_small(double* x, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double value
    for i in range(low + 1, high):
        value, j = x[i], i
        while j > low and x[j - 1] > value:
            x[j] = x[j - 1]
            j -= 1
        x[j] = value


cdef Py_ssize_t move_below(
    double* x, Py_ssize_t low, Py_ssize_t high, double pivot, bint or_equal
) noexcept nogil:
    # Always swapping avoids a branch that the processor cannot predict.
    cdef Py_ssize_t i, split = low
    cdef double value
    for i in range(low, high):
        value = x[i]
        x[i] = x[split]
        x[split] = value
        split += (value <= pivot) if or_equal else (value < pivot)
    return split


cdef void select(
    double* x, Py_ssize_t low, Py_ssize_t high, Py_ssize_t* ranks, int n_ranks
) noexcept nogil:
    """Put the values of the given ranks where sorting would put them."""
    cdef Py_ssize_t split, resume, third
    cdef double a, b, pivot
    cdef bint wanted
    cdef int k
    while True:
        wanted = False
        for k in range(n_ranks):
            wanted |= low <= ranks[k] < high
        if not wanted:
            return
        if high - low <= 8:
            sort_small(x, low, high)
            return
        third = (high - low) // 3
        a, b = x[low + third // 2], x[high - 1 - third // 3]
        pivot = max(min(a, b), min(max(a, b), x[low + third + third // 2]))
        split = resume = move_below(x, low, high, pivot, False)
        if split == low:
            resume = move_below(x, low, high, pivot, True)
        # Recursing on the smaller side bounds the stack.
        if split - low < high - resume:
            select(x, low, split, ranks, n_ranks)
            low = resume
        else:
            select(x, resume, high, ranks, n_ranks)
            high = split


def lag_percentiles(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    Py_ssize_t lag,
    const double[::1] shares,
    Py_ssize_t enough,
    double[::1] scratch,
    double[:, ::1] out,
):
    cdef Py_ssize_t row, t, count, last
    cdef Py_ssize_t ranks[10]
    cdef double change, below
    cdef int k
    with nogil:
        for row in range(starts.shape[0]):
            count = 0
            for t in range(starts[row] + lag, stops[row]):
                change = values[t] - values[t - lag]
                scratch[count] = change
                count += not isnan(change)
            if count < enough and lag == 1:
                # Lag 1 has nothing to extend from: spread each change over its gap.
                count, last = 0, starts[row]
                scratch[0] = 0
                for t in range(starts[row] + 1, stops[row]):
                    if not isnan(values[t]):
                        scratch[count] = (values[t] - values[last]) / (t - last)
                        count, last = count + 1, t
                count = max(count, 1)
            elif count < enough:
                for k in range(5):
                    out[row, k] = NAN
                continue
            for k in range(5):
                ranks[2 * k] = <Py_ssize_t>(shares[k] * (count - 1))
                ranks[2 * k + 1] = min(ranks[2 * k] + 1, count - 1)
            select(&scratch[0], 0, count, ranks, 10)
            for k in range(5):
                below = scratch[ranks[2 * k]]
                out[row, k] = below + (shares[k] * (count - 1) - ranks[2 * k]) * (
                    scratch[ranks[2 * k + 1]] - below
                )
