"""The mean size of a series' past errors at each step."""

from libc.math cimport exp, fabs, isnan, log, rint, sqrt
from libc.stdint cimport int64_t

import numpy as np


# The fields are explained in `_tuning.py`.
cdef struct Tuning:
    int64_t origins
    int64_t enough_errors
    int64_t level_width
    double level_share
    double least_level
    double least_share
    double proportional_odds
    double proportional_evidence
    double straight_from
    double pace_from
    double growth
    double trend_growth
    double growth_strength
    double pooled_from
    double base
    double per_step
    double per_series
    double settled
    double skew


# One series, and the origins that it was forecast from.
cdef struct Past:
    const double* values
    Py_ssize_t length
    Py_ssize_t observed
    const int64_t* seen
    const double* errors
    Py_ssize_t origins
    Py_ssize_t steps


def choose_origins(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    int64_t most,
    int64_t[::1] rows,
    int64_t[::1] seen,
    int64_t[::1] edges,
):
    """List at most ``most`` observed times of each series, thinning out with age.

    ``starts`` and ``stops`` are (series,). The origins of series ``i`` are written to
    ``rows`` and ``seen`` at ``edges[i]:edges[i + 1]``; ``edges`` is (series + 1,).
    """
    cdef Py_ssize_t row, number, count, spare, time, found = 0
    with nogil:
        edges[0] = 0
        for row in range(starts.shape[0]):
            count = min(stops[row] - starts[row] - 1, most)
            spare = stops[row] - starts[row] - 1 - count
            for number in range(1, count + 1):
                time = number
                if spare:
                    time += <Py_ssize_t>rint(spare * sqrt(<double>number / most))
                if not isnan(values[starts[row] + time - 1]):
                    rows[found], seen[found] = row, time
                    found += 1
            edges[row + 1] = found


cdef inline double _level(
    const double* values, Py_ssize_t seen, Py_ssize_t width
) noexcept nogil:
    """The mean absolute value over the fuzzy set of recent times."""
    cdef Py_ssize_t ago
    cdef double degree, total = 0, size = 0
    for ago in range(min(width, seen)):
        degree = (width - ago) * (width - ago)
        total += degree
        size += degree * fabs(values[seen - 1 - ago])
    return size / total if total > 0 else 0


cdef void _rescale(
    const Past* past, const double* sizes, const Tuning* tuning, double* out
) noexcept nogil:
    """Bring each origin's errors to today's level of ``sizes``, as far as they followed it."""
    cdef Py_ssize_t t, origin, count = 0
    cdef Py_ssize_t width = max(
        tuning.level_width, <Py_ssize_t>(tuning.level_share * past.length)
    )
    cdef double least = 0, plain = 0, relative = 0, gain = 0, now, ratio, error, power
    for t in range(past.length):
        least += fabs(sizes[t])
    least /= past.length
    now = _level(sizes, past.length, <Py_ssize_t>(tuning.least_share * past.length))
    if 0 < now < least:
        least = now
    least = tuning.least_level * least if least > 0 else 1
    now = _level(sizes, past.length, width) + least
    for origin in range(past.origins):
        ratio = now / (_level(sizes, past.seen[origin], width) + least)
        out[origin] = log(ratio)
        error = fabs(past.errors[origin * past.steps])
        if not isnan(error):
            count += 1
            plain += error
            relative += error * ratio
            gain += out[origin]
    # Laplace log-likelihood of proportional errors over that of constant ones.
    if relative > 0:
        gain += count * log(plain / relative)
    power = 1 / (
        1 + exp(-tuning.proportional_odds - tuning.proportional_evidence * gain)
    )
    for origin in range(past.origins):
        out[origin] = exp(power * out[origin])


cdef double _add_up(
    const Past* past,
    const Tuning* tuning,
    const double* rescale,
    double* weights,
    double* totals,
    double* sizes,
) noexcept nogil:
    """Sum weights and weighted errors by step; return the lean, from -1 to 1."""
    cdef Py_ssize_t origin, step, seen
    cdef double error, recency, weight, signed_squares = 0, squares = 0
    cdef double length = past.length, per_value = 1 / length
    for step in range(past.steps):
        totals[step] = sizes[step] = 0
    for origin in range(past.origins):
        seen = past.seen[origin]
        # An origin stands for the stretch of a long series that was passed over for it.
        weights[origin] = 1
        if past.length > tuning.origins + 1:
            weights[origin] = length / max(seen, tuning.origins)
        for step in range(min(past.steps, past.length - seen)):
            error = past.errors[origin * past.steps + step] * rescale[origin]
            if isnan(error):
                continue
            recency = (seen + step + 1) * per_value
            weight = weights[origin] * recency * recency * recency
            totals[step] += weight
            sizes[step] += weight * fabs(error)
            if step == 0:
                signed_squares += weight * error * fabs(error)
                squares += weight * error * error
    return signed_squares / squares if squares > 0 else 0


cdef bint _has_enough_errors(const Past* past, const Tuning* tuning) noexcept nogil:
    """Whether the one-step errors are enough to go by."""
    cdef Py_ssize_t origin, count = 0
    for origin in range(past.origins):
        count += not isnan(past.errors[origin * past.steps])
        if count >= tuning.enough_errors:
            return True
    return False


cdef double _travelled(const Past* past, double* changes) noexcept nogil:
    """Write the absolute changes, and return their sum."""
    cdef Py_ssize_t t
    cdef double total = 0
    changes[0] = 0
    for t in range(1, past.length):
        changes[t] = fabs(past.values[t] - past.values[t - 1])
        total += changes[t]
    return total


def mean_errors(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] observed,
    const unsigned char[::1] has_zero,
    const int64_t[::1] edges,
    const int64_t[::1] seen,
    const double[:, ::1] errors,
    Tuning tuning,
    double[::1] rescale,
    double[::1] weights,
    double[:, ::1] scales,
    double[::1] tilts,
):
    """Set ``scales`` (series, horizon) to the expected absolute error at each step.

    ``values`` has no gaps; ``observed`` counts those that are real. It, ``starts``,
    ``stops`` and ``has_zero`` are (series,). ``edges`` and ``seen`` come from
    `choose_origins`, and ``errors`` is (origins, steps), NaN where unknown. Also set:
    ``tilts`` (series,), by which the upper side is wider and the lower narrower; and for
    each origin ``rescale``, which brings its errors to today's level, and ``weights``,
    the number of times that it stands for.
    """
    cdef Py_ssize_t row, origin, step, first, horizon = scales.shape[1]
    cdef double total, size, scale, previous, memory, separate, trust
    cdef double travelled, straightness, power, at_first, unsettled
    cdef double[::1] changes = np.empty(np.max(np.subtract(stops, starts), initial=1))
    cdef double[::1] totals = np.empty(errors.shape[1]), sizes = np.empty_like(totals)
    cdef double[::1] log_ratios = np.zeros(horizon)
    cdef Past past
    with nogil:
        for step in range(1, horizon):
            log_ratios[step] = log((step + 1.0) / step)
        for row in range(starts.shape[0]):
            first = edges[row]
            past.values, past.length = &values[starts[row]], stops[row] - starts[row]
            past.observed, past.steps = observed[row], errors.shape[1]
            past.origins = edges[row + 1] - first
            scale, tilts[row] = 0, 1
            travelled, straightness = _travelled(&past, &changes[0]), 0
            if travelled > 0:
                straightness = fabs(past.values[past.length - 1] - past.values[0]) / travelled
            if past.origins:
                past.seen, past.errors = &seen[first], &errors[first, 0]
                if straightness > tuning.straight_from and past.observed >= tuning.pace_from:
                    _rescale(&past, &changes[0], &tuning, &rescale[first])
                elif has_zero[row]:
                    _rescale(&past, past.values, &tuning, &rescale[first])
                else:
                    for origin in range(past.origins):
                        rescale[first + origin] = 1
                tilts[row] = exp(
                    tuning.skew
                    * _add_up(
                        &past, &tuning, &rescale[first], &weights[first],
                        &totals[0], &sizes[0],
                    )
                )
                scale = sizes[0] / totals[0] if totals[0] > 0 else 0
            power = tuning.growth
            if not _has_enough_errors(&past, &tuning):
                scale = max(scale, travelled / max(past.observed - 1, 1))
            else:
                power += tuning.trend_growth * straightness
            at_first = previous = scale
            total = size = 0
            for step in range(horizon):
                scale *= exp(power * log_ratios[step])
                if past.origins and 0 < step < past.steps and totals[step] > 0:
                    memory = max(1 - tuning.pooled_from / (step + 1), 0)
                    total = total * memory + totals[step]
                    size = size * memory + sizes[step]
                    separate = max(past.observed - step - 1, 0) / (step + 1.0)
                    trust = separate / (separate + tuning.growth_strength)
                    scale += trust * (size / total - scale)
                previous = max(scale, previous)
                unsettled = step + 1
                if previous > 0:
                    unsettled *= 1 - tuning.settled * at_first / previous
                scales[row, step] = previous * tuning.base * sqrt(
                    1 + (tuning.per_step * unsettled + tuning.per_series) / past.observed
                )
