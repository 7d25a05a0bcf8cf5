"""The errors of the blend's members."""

from libc.math cimport fabs
from libc.stdint cimport int64_t


def forecast_loss(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const double[::1] base,
    const double[::1] direction,
    const double[::1] gains,
    Py_ssize_t step,
    bint squared,
    double[::1] losses,
):
    cdef Py_ssize_t row, t
    cdef double total, error
    with nogil:
        for row in range(starts.shape[0]):
            total = 0
            for t in range(starts[row], stops[row] - step):
                error = values[t + step] - base[t] - direction[t] * gains[row]
                total += error * error if squared else fabs(error)
            losses[row] = total
