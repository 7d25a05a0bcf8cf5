"""Read a driver's lags and moving averages."""

import numpy as np

from libc.math cimport NAN, isnan


def prepare(
    const double[:] column, bint zero_is_gap, Py_ssize_t carried,
    double low, double high, double typical,
):
    """Return what `lagged` reads of a driver's ``column`` (times,), as (4, times).

    First are its values, each carried over a gap of up to ``carried`` steps, and then those
    within ``low`` and ``high``. Last are the running sums of these less ``typical``, and of
    their number.
    """
    cdef Py_ssize_t time, last = 0
    cdef double value, before = NAN, total = 0, count = 0
    found = np.empty((4, column.shape[0]))
    cdef double[:, ::1] out = found
    with nogil:
        for time in range(column.shape[0]):
            value = column[time]
            if isnan(value) or (zero_is_gap and value == 0):
                value = before if time - last <= carried else NAN
            else:
                before, last = value, time
            out[0, time] = value
            if not isnan(value):
                # Far-out values count as the edge, so that one cannot spoil a mean.
                value = min(max(value, low), high)
                total, count = total + (value - typical), count + 1
            out[1, time], out[2, time], out[3, time] = value, total, count
    return found


def lagged(
    const double[:, ::1] prepared, Py_ssize_t reach, Py_ssize_t shift, Py_ssize_t window,
    bint is_smooth, double typical,
):
    """Return the mean of ``window`` values that end ``shift`` steps ago, from ``reach`` on.

    Where there is none, a smooth driver gives its present value, and else it is ``typical``.
    """
    cdef Py_ssize_t time, then
    cdef double value, count
    found = np.empty(prepared.shape[1] - reach)
    cdef double[::1] out = found
    with nogil:
        for time in range(out.shape[0]):
            then = time + reach - shift
            value = prepared[1, then]
            if window > 1:
                count, value = prepared[3, then] - prepared[3, then - window], NAN
                if count > 0:
                    value = typical + (prepared[2, then] - prepared[2, then - window]) / count
            if isnan(value) and is_smooth:
                value = prepared[1, time + reach]
            out[time] = typical if isnan(value) else value
    return found
