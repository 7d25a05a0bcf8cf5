"""Means over the recent past and over the same phase of recent cycles."""

from libc.math cimport isnan
from libc.stdint cimport int64_t


def running_sums(
    const double[:, ::1] values, const int64_t[::1] periods, double[:, :, ::1] sums
):
    """Sum ``values`` (models, times) at each of ``periods``, whose first is 1.

    ``sums[m, p, t]``, of shape (models + 1, periods, times + 1), gets the sum of model m's
    values at t - 1, t - 1 - periods[p], ... Its last model counts the values instead. NaN
    is passed over, and is at the same times in every model.
    """
    cdef Py_ssize_t model, slot, time, period, last = values.shape[0]
    cdef double value
    with nogil:
        for model in range(last + 1):
            for slot in range(periods.shape[0]):
                period = periods[slot]
                sums[model, slot, 0] = 0
                for time in range(values.shape[1]):
                    if isnan(values[0, time]):
                        value = 0
                    else:
                        value = 1 if model == last else values[model, time]
                    sums[model, slot, time + 1] = (
                        value + sums[model, slot, max(time + 1 - period, 0)]
                    )


cdef inline double _mean(
    const double* sums, const double* counts, Py_ssize_t stop, Py_ssize_t span, double default
) noexcept nogil:
    """The mean over ``span`` times before ``stop``; ``default`` if none has a value."""
    cdef Py_ssize_t start = max(stop - span, 0)
    stop = max(stop, 0)
    if counts[stop] == counts[start]:
        return default
    return (sums[stop] - sums[start]) / (counts[stop] - counts[start])


def features(
    const double[:, :, ::1] sums,
    const int64_t[::1] periods,
    const int64_t[::1] windows,
    const int64_t[:, ::1] repeats,
    const int64_t[::1] models,
    const int64_t[::1] seen,
    const int64_t[::1] steps,
    double[:, ::1] out,
):
    """Describe the past of each forecast, ``steps`` ahead after ``seen`` values.

    ``sums`` is from `running_sums`; ``models``, ``seen`` and ``steps`` are (forecasts,).
    ``out`` is (forecasts, windows + 2 * repeats or more). First is the mean over the longest of
    ``windows`` (descending), then each further mean less the one before. A row of
    ``repeats`` (R, 2) has a place in ``periods`` and a number of cycles: it gives the mean
    of those cycles at the target's phase, and at the origin's, less their overall mean.
    """
    cdef Py_ssize_t pair, i, slot, period, span, stop, column
    cdef Py_ssize_t last = sums.shape[0] - 1
    cdef double mean, longer
    cdef const double* plain
    cdef const double* counts = &sums[last, 0, 0]
    cdef const double* phased
    cdef const double* phased_counts
    with nogil:
        for pair in range(seen.shape[0]):
            plain, stop, longer = &sums[models[pair], 0, 0], seen[pair], 0
            for i in range(windows.shape[0]):
                mean = _mean(plain, counts, stop, windows[i], longer)
                out[pair, i] = mean - longer
                longer = mean
            for i in range(repeats.shape[0]):
                slot, column = repeats[i, 0], windows.shape[0] + 2 * i
                period = periods[slot]
                span = period * repeats[i, 1]
                phased, phased_counts = &sums[models[pair], slot, 0], &sums[last, slot, 0]
                mean = _mean(plain, counts, stop, span, 0)
                out[pair, column] = _mean(
                    phased,
                    phased_counts,
                    stop + <int>(steps[pair] - 1) % <int>period + 1 - period,
                    span,
                    mean,
                ) - mean
                out[pair, column + 1] = (
                    _mean(phased, phased_counts, stop - period, span, mean) - mean
                )
