"""Features of the recent past and of the same phase of recent cycles, and their forecasts."""

import numpy as np

from libc.math cimport fabs, isnan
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


def responses(
    const double[:, ::1] rest,
    const double[:, ::1] fitted,
    Py_ssize_t brief,
    Py_ssize_t lasting,
    double[:, :, ::1] out,
):
    """Measure how ``rest`` (models, times) has lately moved with ``fitted`` (as long or longer).

    ``out`` is (3, models, times). First is the mean of ``fitted`` over the last ``brief``
    times; a swing is a value less such a mean. Then come the sums over the last ``lasting``
    times of its squared swings, and of its swings times those of ``rest``. The times at
    which the first model's ``rest`` is NaN are passed over.
    """
    cdef Py_ssize_t model, time
    cdef double count, mean, swing, known, ours, its, squares, products
    # Running sums of 1, fitted, rest, and the two products.
    cdef double[:, ::1] sums = np.zeros((rest.shape[1] + 1, 5))
    cdef const double* then
    cdef double* now
    with nogil:
        for model in range(rest.shape[0]):
            known = ours = its = squares = products = 0
            for time in range(rest.shape[1]):
                if not isnan(rest[0, time]):
                    known += 1
                    ours += fitted[model, time]
                    its += rest[model, time]
                then = &sums[max(time + 1 - brief, 0), 0]
                count = max(known - then[0], 1)
                out[0, model, time] = mean = (ours - then[1]) / count
                if not isnan(rest[0, time]):
                    swing = fitted[model, time] - mean
                    squares += swing * swing
                    products += swing * (rest[model, time] - (its - then[2]) / count)
                then, now = &sums[max(time + 1 - lasting, 0), 0], &sums[time + 1, 0]
                out[1, model, time] = squares - then[3]
                out[2, model, time] = products - then[4]
                now[0], now[1], now[2], now[3], now[4] = known, ours, its, squares, products


cdef class Features:
    """Describes the past of forecasts, each some steps ahead after some values were seen.

    ``sums`` is from `running_sums`, and ``responses`` from `responses`. ``fitted`` (models,
    times) goes on to the last time that is forecast. The ``size`` features are:

    - The mean over the longest of the ``windows`` (descending) of ``settings``, then each
      further mean less the one before. What is far beyond ``limits`` (windows,) is moved
      to the very last feature.
    - For each row of ``repeats`` (R, 2), which has a place in ``periods`` and a number of
      cycles: the mean of those cycles at the target's phase, and at the origin's, less
      their overall mean.
    - ``unit`` times the memberships of the target's ``fitted`` in sets that peak at ``grades``.
    - Its change from its recent mean, up to ``most_change``, and that times the recent
      response, whose spread is raised by ``least_spread``.
    """

    cdef readonly Py_ssize_t size
    cdef const double[:, :, ::1] sums
    cdef const double[:, :, ::1] responses
    cdef const double[:, ::1] fitted
    cdef const double[::1] limits
    cdef const double[::1] grades
    cdef const int64_t[::1] periods
    cdef const int64_t[::1] windows
    cdef const int64_t[:, ::1] repeats
    cdef double unit, most_change, least_spread
    # What `_at_origin` leaves for `_at_target`: each repeat's overall mean, and the response.
    cdef double[::1] overall
    cdef double response

    def __init__(self, settings, limits, sums, responses, fitted):
        self.sums, self.responses, self.fitted = sums, responses, fitted
        self.limits, self.grades = limits, settings.grades
        self.periods, self.windows = settings.periods, settings.windows
        self.repeats, self.unit = settings.repeats, settings.unit
        self.most_change = settings.most_change
        self.least_spread = settings.least_spread
        self.overall = np.empty(self.repeats.shape[0])
        self.size = (
            self.windows.shape[0] + 2 * self.repeats.shape[0] + self.grades.shape[0] + 3
        )

    cdef void _at_origin(self, Py_ssize_t model, Py_ssize_t seen, double* out) noexcept nogil:
        """Write the features that are the same for every step."""
        cdef Py_ssize_t i, slot, span, last = self.sums.shape[0] - 1
        cdef const double* plain = &self.sums[model, 0, 0]
        cdef const double* counts = &self.sums[last, 0, 0]
        cdef double mean, excess, longer = 0, shift = 0
        for i in range(self.windows.shape[0]):
            mean = _mean(plain, counts, seen, self.windows[i], longer)
            excess = (mean - longer) * min(max(fabs(mean - longer) / self.limits[i] - 1, 0), 1)
            out[i] = mean - longer - excess
            shift += excess
            longer = mean
        out[self.size - 1] = shift
        for i in range(self.repeats.shape[0]):
            slot = self.repeats[i, 0]
            span = self.periods[slot] * self.repeats[i, 1]
            self.overall[i] = mean = _mean(plain, counts, seen, span, 0)
            out[self.windows.shape[0] + 2 * i + 1] = _mean(
                &self.sums[model, slot, 0],
                &self.sums[last, slot, 0],
                seen - self.periods[slot],
                span,
                mean,
            ) - mean
        self.response = self.responses[2, model, max(seen - 1, 0)] / (
            self.responses[1, model, max(seen - 1, 0)] + self.least_spread
        )

    cdef void _at_target(
        self, Py_ssize_t model, Py_ssize_t seen, Py_ssize_t step, double* out
    ) noexcept nogil:
        """Write the other features, after `_at_origin`."""
        cdef Py_ssize_t i, slot, period, below = 0, last = self.sums.shape[0] - 1
        cdef Py_ssize_t count = self.grades.shape[0]
        cdef double share, change, ahead = self.fitted[model, seen + step - 1]
        cdef double* graded = out + self.size - 3 - count
        for i in range(self.repeats.shape[0]):
            slot = self.repeats[i, 0]
            period = self.periods[slot]
            out[self.windows.shape[0] + 2 * i] = _mean(
                &self.sums[model, slot, 0],
                &self.sums[last, slot, 0],
                seen + <int>(step - 1) % <int>period + 1 - period,
                period * self.repeats[i, 1],
                self.overall[i],
            ) - self.overall[i]
        for i in range(count):
            graded[i] = 0
            below += 0 < i < count - 1 and self.grades[i] <= ahead
        graded[below] = self.unit
        if count > 1:
            share = (ahead - self.grades[below]) / (self.grades[below + 1] - self.grades[below])
            share = min(max(share, 0), 1)
            graded[below], graded[below + 1] = (1 - share) * self.unit, share * self.unit
        change = ahead - self.responses[0, model, max(seen - 1, 0)]
        change = min(max(change, -self.most_change), self.most_change)
        graded[count], graded[count + 1] = change, change * self.response

    def describe(
        self, const int64_t[::1] models, const int64_t[::1] seen, const int64_t[::1] steps
    ):
        """Return the features, (forecasts, size); the arguments are (forecasts,)."""
        cdef Py_ssize_t i
        found = np.empty((seen.shape[0], self.size))
        cdef double[:, ::1] out = found
        with nogil:
            for i in range(seen.shape[0]):
                self._at_origin(models[i], seen[i], &out[i, 0])
                self._at_target(models[i], seen[i], steps[i], &out[i, 0])
        return found

    def forecast(
        self,
        const int64_t[:, ::1] models,
        const int64_t[::1] seen,
        const double[:, :, :] coefficients,
    ):
        """Return features times ``coefficients`` (horizon, models, size), (origins, horizon).

        ``models`` is (origins, horizon), and ``seen`` is (origins,).
        """
        cdef Py_ssize_t origin, step, model, i
        cdef double total
        cdef double[::1] row = np.empty(self.size)
        paths = np.empty((models.shape[0], models.shape[1]))
        cdef double[:, ::1] out = paths
        with nogil:
            for origin in range(models.shape[0]):
                for step in range(models.shape[1]):
                    model = models[origin, step]
                    if step == 0 or model != models[origin, step - 1]:
                        self._at_origin(model, seen[origin], &row[0])
                    self._at_target(model, seen[origin], step + 1, &row[0])
                    total = 0
                    for i in range(row.shape[0]):
                        total += row[i] * coefficients[step, model, i]
                    out[origin, step] = total
        return paths
