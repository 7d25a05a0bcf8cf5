"""What a long series' errors depend on, and what their distribution looks like.

The steps are taken in turn. What is learnt at one is pooled with the steps before it and
never with later ones, so a step's result does not depend on the horizon.
"""

from libc.math cimport fabs, isnan, pow, rint
from libc.stdint cimport int64_t
from libc.string cimport memset

from skfuzzyts.core.intervals._shape_parts cimport (
    CUES, CYCLES, PER_UNIT, PHASES, SIDE, WIDEST_STRIDE, Line, Profile, Tuning,
    _at_phase, _fit_line, _fit_profile, _follow, _part, _quantiles, _smallness, _volatility,
)

import numpy as np


def shape_errors(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] first,
    const unsigned char[::1] has_zero,
    const double[:, ::1] cycles,
    const int64_t[::1] edges,
    const int64_t[::1] seen,
    const double[:, ::1] paths,
    const double[:, ::1] errors,
    const double[::1] rescale,
    const double[::1] weights,
    const int64_t[::1] target_edges,
    const int64_t[::1] ahead,
    const int64_t[::1] ticks,
    const double[::1] points,
    const double[::1] levels,
    double usual_reach,
    Tuning tuning,
    double[:, :, ::1] sides,
    double[::1] local,
    double[:, ::1] tails,
):
    """Fit the scales to each series that has enough errors; leave the others alone.

    ``values`` has no gaps. ``starts``, ``stops``, ``first`` and ``has_zero`` are (series,),
    and ``cycles`` is (series, 2), 0 for none. ``paths`` and ``errors`` are (origins, steps);
    ``edges``, ``seen``, ``rescale`` and ``weights`` are as in `mean_errors`. The targets of
    series ``i`` are ``target_edges[i]:target_edges[i + 1]`` of ``ahead``, ``ticks`` and
    ``points``. ``levels`` are eight probabilities, symmetric around a half; the mean
    quantile at the inner three of a side is ``usual_reach`` for a scale of 1.

    ``sides`` (2, series, horizon) comes with the factors that turn the mean error into the
    scale below and above, and is corrected. ``local`` (targets,) is set to the factor for
    the target's phase and size. ``tails`` (series, 2) gets the range between the outermost
    levels over that between the innermost, and the number of separate errors behind it.
    """
    cdef Py_ssize_t longest = np.max(np.subtract(stops, starts))
    cdef Py_ssize_t most = max(np.max(np.diff(edges)), 1), horizon = sides.shape[2]
    cdef double[:, ::1] volatility = np.empty((CUES - 1, longest))
    cdef int64_t[:, ::1] places = np.empty((CYCLES, longest), dtype=np.int64)
    cdef double[:, ::1] cues = np.empty((CUES, most))
    cdef double[::1] sizes = np.empty(most), signs = np.empty(most), recent = np.empty(most)
    cdef int64_t[::1] times = np.empty(most, dtype=np.int64)
    # Each series' targets are chained by step: the first of a step, and the next of each.
    cdef int64_t[::1] heads = np.empty(horizon, dtype=np.int64)
    cdef int64_t[::1] links = np.empty(ahead.shape[0], dtype=np.int64)
    cdef Line lines[CUES]
    cdef Line inverse
    cdef Profile profiles[CYCLES]
    cdef double bins[2 * SIDE]
    cdef double quantiles[8]
    cdef double reach[2]
    cdef Py_ssize_t row, length, step, origin, target, count, i, k, t, due, done
    cdef double mean, memory, separate, weight, before, after, now, trust, error, total
    cdef double maturity
    cdef bint has_errors
    with nogil:
        for row in range(starts.shape[0]):
            length, count = stops[row] - starts[row], 0
            if length < tuning.shaped_from:
                continue
            for origin in range(edges[row], edges[row + 1]):
                count += not isnan(errors[origin, 0])
            if count < tuning.shaped_from:
                continue
            # The usual shape gives way gradually, so that one more value changes little.
            maturity = 1 - (tuning.shaped_from / count) ** 2
            _volatility(&values[starts[row]], length, tuning.quick_volatility, &volatility[0, 0])
            _volatility(&values[starts[row]], length, tuning.slow_volatility, &volatility[1, 0])
            memset(lines, 0, sizeof(lines))
            memset(&inverse, 0, sizeof(inverse))
            memset(profiles, 0, sizeof(profiles))
            memset(bins, 0, sizeof(bins))
            for k in range(CYCLES):
                if 2 <= cycles[row, k] <= length / 2.0:
                    profiles[k].cycle = cycles[row, k]
                    profiles[k].parts = min(<Py_ssize_t>rint(cycles[row, k]), PHASES)
                    for t in range(length):
                        places[k, t] = _part(&profiles[k], first[row] + t)
            for step in range(horizon):
                heads[step] = -1
            for target in range(target_edges[row], target_edges[row + 1]):
                links[target] = heads[ahead[target] - 1]
                heads[ahead[target] - 1] = target

            has_errors, before, after, trust = False, 0, 0, 0
            due = done = 0
            for step in range(horizon):
                count, mean = 0, 0
                if step == due and step < errors.shape[1]:
                    due += min(1 + step // 2, WIDEST_STRIDE)
                    for origin in range(edges[row], edges[row + 1]):
                        error = errors[origin, step] * rescale[origin]
                        if isnan(error):
                            continue
                        times[count] = t = seen[origin] + step
                        sizes[count], signs[count] = fabs(error), 1 if error > 0 else -1
                        weight = (t + 1.0) / length
                        recent[count] = weights[origin] * weight * weight * weight
                        cues[0, count] = max(paths[origin, step], 0) * rescale[origin]
                        for k in range(1, CUES):
                            cues[k, count] = volatility[k - 1, seen[origin] - 1] * rescale[origin]
                        mean += sizes[count]
                        count += 1
                # A step that is skipped, or has few errors, keeps what the step before it found.
                if 2 * count >= tuning.shaped_from and mean > 0:
                    has_errors = True
                    memory, done = pow(done / (step + 1.0), tuning.steps_pooled), step + 1
                    separate = min(count, (length - step) / (1 + tuning.overlap * step))
                    before, after, mean = before * memory, after * memory, count / mean
                    for i in range(count):
                        sizes[i] *= mean
                        before += recent[i] * sizes[i]
                    if has_zero[row]:
                        _fit_line(
                            &lines[0], &cues[0, 0], &sizes[0], count,
                            memory, separate, tuning.size_prior, &tuning,
                        )
                        inverse.slope = 0
                        if lines[0].slope == 0 and lines[0].is_varied:
                            for i in range(count):
                                cues[0, i] = _smallness(&lines[0], cues[0, i], &tuning)
                            _fit_line(
                                &inverse, &cues[0, 0], &sizes[0], count,
                                memory, separate, 0, &tuning,
                            )
                    for k in range(CYCLES):
                        if profiles[k].parts:
                            _fit_profile(
                                &profiles[k], &places[k, 0], &times[0], &sizes[0],
                                count, memory, &tuning,
                            )
                    for k in range(1, CUES):
                        _fit_line(
                            &lines[k], &cues[k, 0], &sizes[0], count,
                            memory, separate, tuning.volatility_prior, &tuning,
                        )
                    total = 0
                    for i in range(count):
                        total += min(sizes[i], tuning.largest_error)
                    for i in range(2 * SIDE):
                        bins[i] *= memory
                    total = PER_UNIT * count / total
                    for i in range(count):
                        after += recent[i] * min(sizes[i], tuning.largest_error)
                        error = signs[i] * min(sizes[i] * total, SIDE - 0.5)
                        bins[<Py_ssize_t>(SIDE + error)] += 1
                    _quantiles(bins, &levels[0], 8, quantiles)
                    reach[0] = -(quantiles[1] + quantiles[2] + quantiles[3]) / 3
                    reach[1] = (quantiles[4] + quantiles[5] + quantiles[6]) / 3
                    trust = maturity * separate / (separate + tuning.side_strength)
                    if step < tuning.tail_steps:
                        tails[row, 0] = (quantiles[7] - quantiles[0]) / (
                            quantiles[4] - quantiles[3]
                        )
                        tails[row, 1] = maturity * separate
                if not has_errors:
                    continue

                now = after / before
                for k in range(1, CUES):
                    now *= _follow(&lines[k], volatility[k - 1, length - 1], tuning.largest_cue)
                for k in range(2):
                    weight = tuning.shaped_base * max(reach[k] / usual_reach, tuning.least_side)
                    sides[k, row, step] += trust * (weight - sides[k, row, step])
                    sides[k, row, step] *= 1 + maturity * (now - 1)
                target = heads[step]
                while target >= 0:
                    local[target] = _follow(&lines[0], max(points[target], 0), tuning.largest_cue)
                    if inverse.slope > 0:
                        weight = _smallness(&lines[0], max(points[target], 0), &tuning)
                        local[target] = _follow(&inverse, weight, tuning.largest_cue)
                    for k in range(CYCLES):
                        if profiles[k].parts:
                            local[target] *= _at_phase(&profiles[k], ticks[target])
                    target = links[target]
