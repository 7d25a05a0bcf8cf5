"""One-sided filters."""

from libc.stdint cimport int64_t


def one_sided(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const double[:, ::1] taps,
    double[::1] out,
):
    cdef Py_ssize_t row, t, j, start, stop, block, end, width = taps.shape[0]
    cdef double total, tap
    with nogil:
        for row in range(starts.shape[0]):
            start, stop = starts[row], stops[row]
            for t in range(start, min(start + width, stop)):
                total = 0
                for j in range(t - start + 1):
                    total += taps[t - start, j] * values[t - j]
                out[t] = total
            # Tap by tap over blocks that stay in cache, which the compiler vectorises.
            for block in range(start + width, stop, 1024):
                end = min(block + 1024, stop)
                for t in range(block, end):
                    out[t] = 0
                for j in range(width):
                    tap = taps[width - 1, j]
                    for t in range(block, end):
                        out[t] += tap * values[t - j]


def running_line(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    double[::1] means,
    double[::1] slopes,
):
    cdef Py_ssize_t row, t
    cdef double n, mean, moment
    with nogil:
        for row in range(starts.shape[0]):
            n = mean = moment = 0
            for t in range(starts[row], stops[row]):
                n += 1
                moment += (n - 1) / 2 * (values[t] - mean)
                mean += (values[t] - mean) / n
                means[t] = mean
                slopes[t] = 12 * moment / (n * (n * n - 1)) if n > 1 else 0
