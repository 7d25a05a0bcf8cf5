"""One-sided filters over a batch; ``starts`` and ``stops`` have shape (series,)."""

from libc.stdint cimport int64_t

from skfuzzyts.core.fuzzy._one_sided_filters cimport (
    recent_mean,
    recent_slope,
    sliding_line,
)


def one_sided(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    bint is_slope,
    double[::1] taps,
    double[::1] out,
):
    """Write the recent mean or slope at every time to ``out``, shaped like ``values``.

    ``taps`` is scratch space of shape (width,).
    """
    cdef Py_ssize_t row, start, count, width = taps.shape[0]
    with nogil:
        for row in range(starts.shape[0]):
            start, count = starts[row], stops[row] - starts[row]
            if is_slope:
                recent_slope(&values[start], 0, count, width, &taps[0], &out[start])
            else:
                recent_mean(&values[start], 0, count, width, 1, &taps[0], &out[start])


def running_line(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    Py_ssize_t window,
    double[::1] means,
    double[::1] slopes,
):
    """Write the mean and slope of the last ``window`` values, shaped like ``values``."""
    cdef Py_ssize_t row, start
    with nogil:
        for row in range(starts.shape[0]):
            start = starts[row]
            sliding_line(
                &values[start],
                0,
                stops[row] - start,
                window,
                &means[start],
                &slopes[start],
            )
