"""The blend's members, series by series.

A batch is given by ``values`` and by ``starts`` and ``stops`` of shape (series,).
"""

import numpy as np

from libc.math cimport exp, fabs, log, sqrt
from libc.stdint cimport int64_t

from skfuzzyts.core.fuzzy._one_sided_filters cimport (
    mean_age,
    recent_mean,
    recent_slope,
    sliding_line,
)

# In the order of `MEMBERS`.
cdef enum:
    LEVEL, HALF_TREND, FFKM, RECENT_SLOPE, LASTING_SLOPE, RETURN, GROWTH, RECENT_RETURN
    N_MEMBERS


cdef class Members:
    """The members of a batch's series, with the parameters of a `BlendState`.

    From time ``t`` a member forecasts ``base[t] + direction[t] * gain[step]``, counted
    from the series' first value: a constant series then gives exact zeros, and a large
    offset costs no precision. Growth alone counts from 0. One object serves one thread.
    """

    cdef const double[::1] values, slope, trend_share, persistence, fading, rate, reach
    cdef const int64_t[::1] starts, stops, window, mean_width
    cdef const int64_t[:, ::1] level_widths, slope_widths
    cdef const double[:, ::1] level_weights, growth_weights, damping
    # For the series at hand: (members, times), and rows of scratch space.
    cdef double[:, ::1] base, direction
    cdef double[::1] centred, part, lag, taps
    # `mean_age` by the values seen, (widths, times), for the widths that were met last.
    cdef double[:, ::1] ages
    cdef int64_t[::1] aged_widths

    def __init__(self, values, starts, stops, state):
        self.values, self.starts, self.stops = values, starts, stops
        self.level_widths, self.level_weights = state.level_widths, state.level_weights
        self.slope_widths, self.damping = state.slope_widths, state.damping
        self.window, self.slope = state.line_window, state.slope
        self.trend_share, self.persistence = state.trend_share, state.persistence
        self.mean_width, self.fading = state.mean_width, state.fading
        self.rate, self.reach = state.growth_rate, state.growth_reach
        self.growth_weights = state.growth_weights
        longest = np.max(stops - starts)
        self.base, self.direction = np.zeros((2, N_MEMBERS, longest))
        self.centred, self.part, self.lag = np.empty((3, longest))
        widths = [self.level_widths, self.slope_widths, self.mean_width]
        self.taps = np.empty(max(map(np.max, widths)))
        self.ages = np.empty((self.level_widths.shape[1], self.taps.shape[0]))
        self.aged_widths = np.zeros(self.level_widths.shape[1], dtype=np.int64)

    cdef void mix_levels(
        self,
        Py_ssize_t row,
        const double* y,
        Py_ssize_t begin,
        Py_ssize_t end,
        const double* weights,
        double growth,
        double* out,
    ) noexcept nogil:
        """Average the recent means of all widths, with ``weights`` of shape (widths,)."""
        cdef Py_ssize_t k, t
        cdef double* part = &self.part[0]
        for t in range(begin, end):
            out[t] = 0
        for k in range(self.level_widths.shape[1]):
            if weights[k] > 0:
                recent_mean(
                    y, begin, end, self.level_widths[row, k], growth, &self.taps[0], part
                )
                for t in range(begin, end):
                    out[t] += weights[k] * part[t]

    cdef void mix_lags(
        self, Py_ssize_t row, Py_ssize_t begin, Py_ssize_t end
    ) noexcept nogil:
        """Set ``lag`` to the steps by which the level lags behind a line."""
        cdef Py_ssize_t k, t, width
        cdef double* lag = &self.lag[0]
        cdef const double* ages
        cdef double weight, age
        for t in range(begin, end):
            lag[t] = 0
        for k in range(self.level_widths.shape[1]):
            width, weight = self.level_widths[row, k], self.level_weights[row, k]
            if weight == 0:
                continue
            if width != self.aged_widths[k]:
                self.aged_widths[k] = width
                for t in range(width):
                    self.ages[k, t] = mean_age(width, t + 1)
            ages = &self.ages[k, 0]
            for t in range(begin, min(width, end)):
                lag[t] += weight * ages[t]
            age = weight * ages[width - 1]
            for t in range(max(begin, width), end):
                lag[t] += age

    cdef void trace(
        self, Py_ssize_t row, Py_ssize_t begin, Py_ssize_t end, bint grows
    ) noexcept nogil:
        """Fill ``base`` and ``direction`` for one series at the times ``begin:end``."""
        cdef const double* values = &self.values[self.starts[row]]
        cdef double* y = &self.centred[0]
        cdef double share = self.trend_share[row], catch_up, level
        cdef Py_ssize_t k, t
        for t in range(end):
            y[t] = values[t] - values[0]
        self.mix_levels(
            row, y, begin, end, &self.level_weights[row, 0], 1, &self.base[FFKM, 0]
        )
        self.mix_lags(row, begin, end)
        sliding_line(
            y,
            begin,
            end,
            self.window[row],
            &self.base[RETURN, 0],
            &self.direction[HALF_TREND, 0],
        )
        recent_mean(
            y, begin, end, self.mean_width[row], 1, &self.taps[0], &self.base[RECENT_RETURN, 0]
        )
        for k in range(2):
            recent_slope(
                y,
                begin,
                end,
                self.slope_widths[row, k],
                &self.taps[0],
                &self.direction[RECENT_SLOPE + k, 0],
            )
        for t in range(begin, end):
            catch_up = self.lag[t] * self.slope[row]
            level = self.base[FFKM, t] + share * catch_up
            self.base[LEVEL, t] = self.base[HALF_TREND, t] = level
            self.base[RECENT_SLOPE, t] = self.base[LASTING_SLOPE, t] = level
            self.base[FFKM, t] += catch_up
            self.direction[FFKM, t] = 1
            self.direction[RETURN, t] = level - self.base[RETURN, t]
            self.direction[RECENT_RETURN, t] = level - self.base[RECENT_RETURN, t]
            self.direction[GROWTH, t] = 0
        if grows:
            self.mix_levels(
                row,
                values,
                begin,
                end,
                &self.growth_weights[row, 0],
                exp(self.rate[row]),
                &self.direction[GROWTH, 0],
            )

    cdef void fill_gains(
        self, Py_ssize_t row, bint grows, Py_ssize_t horizon, double* gains
    ) noexcept nogil:
        """Write one series' gains, (members, horizon); FFkM's are left at 0."""
        cdef double recent = 0, lasting = 0, lasts = 1, fades = 1, late
        cdef Py_ssize_t h
        for h in range(horizon):
            recent = self.damping[row, 0] * (1 + recent)
            lasting = self.damping[row, 1] * (1 + lasting)
            lasts *= self.persistence[row]
            fades *= self.fading[row]
            gains[LEVEL * horizon + h] = gains[FFKM * horizon + h] = 0
            gains[HALF_TREND * horizon + h] = self.trend_share[row] * (h + 1)
            gains[RECENT_SLOPE * horizon + h] = recent
            gains[LASTING_SLOPE * horizon + h] = lasting
            gains[RETURN * horizon + h] = lasts
            gains[RECENT_RETURN * horizon + h] = fades
            gains[GROWTH * horizon + h] = 0
            if grows:
                # The steps that count bend off towards the reach, and never pass it.
                late = (h + 1) / self.reach[row]
                late *= late
                late = sqrt(sqrt(sqrt(1 + late * late * late * late)))
                gains[GROWTH * horizon + h] = exp(self.rate[row] * (h + 1) / late)

    cdef void sum_errors(
        self,
        Py_ssize_t row,
        Py_ssize_t first,
        Py_ssize_t step,
        const double* gains,
        double* totals,
    ) noexcept nogil:
        """Sum a traced series' absolute errors; ``gains`` and ``totals`` are (members,).

        Origins start at the time ``first``, and count as the square of their number.
        """
        cdef const double* values = &self.values[self.starts[row]]
        cdef double sums[N_MEMBERS]
        cdef double weight, actual
        cdef Py_ssize_t m, t
        for m in range(N_MEMBERS):
            sums[m] = 0
        for t in range(first, self.stops[row] - self.starts[row] - step):
            weight = (t + 1.0) * (t + 1.0)
            for m in range(N_MEMBERS):
                actual = values[t + step] if m == GROWTH else self.centred[t + step]
                sums[m] += weight * fabs(
                    actual - self.base[m, t] - self.direction[m, t] * gains[m]
                )
        for m in range(N_MEMBERS):
            totals[m] = sums[m]

    def log_likelihoods(
        self,
        const int64_t[::1] steps,
        const double[:, ::1] changes,
        const double[:, ::1] evidence,
        Py_ssize_t first,
        double exact,
        double[:, ::1] out,
    ):
        """Add ``-evidence * log(errors)`` of each step to ``out``, (series, members).

        ``steps`` ascend. ``changes``, FFkM's expected ones, and ``evidence`` are (series,
        steps); a series' first 0 in ``evidence`` ends its steps. The errors are those of
        `sum_errors` as a share of the worst member's, and at least ``exact``. What a series
        without growth gets for that member means nothing.
        """
        cdef Py_ssize_t row, k, m, count, horizon
        cdef double[::1] gains = np.empty(N_MEMBERS * steps[steps.shape[0] - 1])
        cdef double totals[N_MEMBERS]
        cdef double gain[N_MEMBERS]
        cdef double worst
        cdef bint grows
        with nogil:
            for row in range(self.starts.shape[0]):
                count, grows = 1, self.rate[row] != 0
                while count < steps.shape[0] and evidence[row, count] > 0:
                    count += 1
                horizon = steps[count - 1]
                self.trace(row, 0, self.stops[row] - self.starts[row], grows)
                self.fill_gains(row, grows, horizon, &gains[0])
                for k in range(count):
                    for m in range(N_MEMBERS):
                        gain[m] = gains[m * horizon + steps[k] - 1]
                    gain[FFKM], worst = changes[row, k], 0
                    self.sum_errors(row, first, steps[k], gain, totals)
                    if not grows:
                        totals[GROWTH] = 0
                    for m in range(N_MEMBERS):
                        worst = max(worst, totals[m])
                    if worst == 0:
                        continue
                    for m in range(N_MEMBERS):
                        out[row, m] -= evidence[row, k] * log(
                            max(totals[m] / worst, exact)
                        )

    def forecast(
        self,
        const int64_t[::1] rows,
        const int64_t[::1] seen,
        const double[:, ::1] weights,
        const double[:, :] changes,
        double[:, ::1] out,
    ):
        """Write the weighted mean of the members to ``out``, (origins, horizon).

        ``rows`` and ``seen`` are sorted origins, ``weights`` is (series, members), and
        ``changes``, (series, horizon), are FFkM's expected ones.
        """
        cdef Py_ssize_t horizon = out.shape[1], low = 0, high, row, j, m, t, h
        cdef double[:, ::1] gains = np.zeros((N_MEMBERS, horizon))
        cdef double pull[N_MEMBERS]
        cdef double weight[N_MEMBERS]
        cdef double base, total, offset
        cdef double* path
        cdef const double* gain = &gains[0, 0]
        cdef const double* bases = &self.base[0, 0]
        cdef const double* directions = &self.direction[0, 0]
        cdef Py_ssize_t times = self.base.shape[1]
        cdef bint grows
        with nogil:
            while low < rows.shape[0]:
                row, high = rows[low], low + 1
                while high < rows.shape[0] and rows[high] == row:
                    high += 1
                grows = weights[row, GROWTH] > 0
                self.trace(row, seen[low] - 1, seen[high - 1], grows)
                self.fill_gains(row, grows, horizon, &gains[0, 0])
                for h in range(horizon):
                    gains[FFKM, h] = changes[row, h]
                offset = (1 - weights[row, GROWTH]) * self.values[self.starts[row]]
                for m in range(N_MEMBERS):
                    weight[m] = weights[row, m]
                for j in range(low, high):
                    t, base, path = seen[j] - 1, 0, &out[j, 0]
                    for m in range(N_MEMBERS):
                        base += weight[m] * bases[m * times + t]
                        pull[m] = weight[m] * directions[m * times + t]
                    base += offset
                    for h in range(horizon):
                        total = 0
                        for m in range(HALF_TREND, N_MEMBERS):
                            total += pull[m] * gain[m * horizon + h]
                        path[h] = base + total
                low = high
