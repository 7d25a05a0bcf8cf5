"""The one-step errors of exponential smoothing."""

import numpy as np


def one_step_errors(const double[:, ::1] series, const double[::1] smoothings, bint centred):
    """Return (smoothings, series, times - 1) for ``series`` (series, times).

    The first level is fitted, or a slow smoother would carry the first value's noise along.
    With ``centred``, the errors lose their mean.
    """
    cdef Py_ssize_t k, row, time, count = series.shape[1] - 1
    cdef double kept, error, start, shared, size, total
    found = np.empty((smoothings.shape[0], series.shape[0], count))
    cdef double[:, :, ::1] out = found
    with nogil:
        for k in range(smoothings.shape[0]):
            kept = 1 - smoothings[k]
            for row in range(series.shape[0]):
                error, total = 0, 0
                for time in range(count):
                    error = series[row, time + 1] - series[row, time] + kept * error
                    out[k, row, time] = error
                    total += error
                time, start, shared, size = 0, kept > 0, 0, 1
                while time < count and start > 1e-17:
                    shared, size = shared + start * out[k, row, time], size + start * start
                    time, start = time + 1, start * kept
                start = shared / size
                for time in range(time):
                    out[k, row, time] -= start
                    total, start = total - start, start * kept
                total = centred * total / count
                for time in range(count):
                    out[k, row, time] -= total
    return found
