"""What a long series' errors depend on, and what their distribution looks like.

The steps are taken in turn. What is learnt at one is pooled with the steps before it and
never with later ones, so a step's result does not depend on the horizon.
"""

from libc.math cimport fabs, floor, isnan, pow, rint
from libc.stdint cimport int64_t
from libc.string cimport memset

import numpy as np

cdef enum:
    # What an error's size may follow: the forecast, then two kinds of volatility.
    CUES = 3
    # Steps are sampled ever more thinly, since neighbours are alike, up to this far apart.
    WIDEST_STRIDE = 5
    CYCLES = 2
    PHASES = 24  # The most parts that a cycle is cut into.
    SMOOTHED_FROM = 12  # With this many parts, neighbours are alike.
    # The histogram of errors: this many bins to a mean error, and to each side of 0.
    PER_UNIT = 8
    SIDE = 64


# The fields are explained in `_tuning.py`.
cdef struct Tuning:
    double shaped_from
    double steps_pooled
    double overlap
    double largest_error
    double largest_cue
    double least_variation
    double cue_strength
    double size_prior
    double volatility_prior
    double quick_volatility
    double slow_volatility
    double phase_doubt
    double side_strength
    double least_side
    double least_level
    double shaped_base
    double tail_steps


# E|error| is proportional to 1 + slope * (cue / mean - 1).
cdef struct Line:
    double mean
    double slope
    double covariance
    double variance
    double count
    bint is_varied


cdef struct Profile:
    double cycle
    Py_ssize_t parts
    double sums[2 * PHASES]  # The even cycles, and then the odd ones.
    double counts[2 * PHASES]
    double factors[PHASES]


cdef inline double _follow(const Line* line, double cue, double largest) noexcept nogil:
    if line.slope == 0:
        return 1
    return 1 + line.slope * (min(cue / line.mean, largest) - 1)


cdef inline double _smallness(
    const Line* size, double forecast, const Tuning* tuning
) noexcept nogil:
    """A cue for errors that grow less than the factor that they were divided by."""
    return 1 / (forecast + tuning.least_level * size.mean)


cdef void _fit_line(
    Line* line, const double* cues, double* sizes, Py_ssize_t count,
    double memory, double separate, double prior, const Tuning* tuning,
) noexcept nogil:
    """Learn how ``sizes`` follow ``cues``, and divide that out of them."""
    cdef Py_ssize_t i
    cdef double cue, rank, size, ridge, variance, mean = 0
    cdef double cues_sum = 0, ranks = 0, total = 0, cue_rank = 0, size_rank = 0
    for i in range(count):
        mean += cues[i]
    line.mean, line.slope, line.is_varied = mean / count, 0, False
    if not line.mean > 0:
        return
    mean = 1 / line.mean
    for i in range(count):
        cue, size = min(cues[i] * mean, tuning.largest_cue), min(sizes[i], tuning.largest_error)
        # A bounded instrument, so that a few extreme cues do not decide the slope.
        rank = 4 * cue / (1 + cue)
        cues_sum += cue
        ranks += rank
        total += size
        cue_rank += cue * rank
        size_rank += size * rank
    line.covariance = line.covariance * memory + size_rank * count / total - ranks
    line.variance = line.variance * memory + cue_rank - cues_sum * ranks / count
    line.count = line.count * memory + count
    variance, ridge = line.variance / line.count, tuning.cue_strength / separate
    line.is_varied = variance > tuning.least_variation
    if not line.is_varied:
        return
    line.slope = (line.covariance / line.count + prior * ridge) / (variance + ridge)
    line.slope = max(0, min(line.slope, 1 - tuning.least_side))
    line.slope *= 1 - tuning.least_variation / variance
    if line.slope > 0:
        for i in range(count):
            sizes[i] /= 1 + line.slope * (min(cues[i] * mean, tuning.largest_cue) - 1)


cdef inline Py_ssize_t _part(const Profile* profile, int64_t tick) noexcept nogil:
    """The place of a time in ``sums``."""
    cdef double turns = (tick + 0.5) / (2 * profile.cycle)
    return min(
        <Py_ssize_t>((turns - floor(turns)) * 2 * profile.parts), 2 * profile.parts - 1
    )


cdef void _fit_profile(
    Profile* profile, const int64_t* places, const int64_t* times, double* sizes,
    Py_ssize_t count, double memory, const Tuning* tuning,
) noexcept nogil:
    """Learn how ``sizes`` vary over a cycle, as far as odd and even cycles agree."""
    cdef Py_ssize_t i, half, side, place, parts = profile.parts
    cdef double total = 0, number = 0, signal = 0, noise = 0, mean, share, weight
    cdef double halves[2]
    cdef double sums[2]
    cdef double counts[2]
    for i in range(2 * parts):
        profile.sums[i] *= memory
        profile.counts[i] *= memory
    for i in range(count):
        # A busy phase's errors are large against the mean of all, so the cap is doubled.
        profile.sums[places[times[i]]] += min(sizes[i], 2 * tuning.largest_error)
        profile.counts[places[times[i]]] += 1
    for i in range(2 * parts):
        total += profile.sums[i]
        number += profile.counts[i]
    mean = total / number
    for i in range(parts):
        for half in range(2):
            sums[half] = profile.sums[half * parts + i] / mean
            counts[half] = profile.counts[half * parts + i]
            if parts >= SMOOTHED_FROM:
                for side in range(2):
                    place = half * parts + (i + (1 if side else parts - 1)) % parts
                    sums[half] += profile.sums[place] / mean / 2
                    counts[half] += profile.counts[place] / 2
            halves[half] = (sums[half] + 1) / (counts[half] + 1)
        profile.factors[i] = (sums[0] + sums[1] + 2) / (counts[0] + counts[1] + 2)
        signal += (halves[0] + halves[1] - 2) ** 2
        noise += (halves[0] - halves[1]) ** 2
    share = max(1 - tuning.phase_doubt * noise / signal, 0) if signal > 0 else 0
    for i in range(parts):
        profile.factors[i] = 1 + share * (profile.factors[i] - 1)
    if share > 0:
        for i in range(count):
            place = places[times[i]]
            sizes[i] /= profile.factors[place - parts if place >= parts else place]


cdef inline double _at_phase(const Profile* profile, int64_t tick) noexcept nogil:
    """Read a profile through triangular fuzzy sets, one on the middle of each part."""
    cdef double turns = (tick + 0.5) / profile.cycle
    cdef double place = (turns - floor(turns)) * profile.parts + profile.parts - 0.5
    cdef Py_ssize_t below = <Py_ssize_t>place
    return (
        (below + 1 - place) * profile.factors[below % profile.parts]
        + (place - below) * profile.factors[(below + 1) % profile.parts]
    )


cdef void _quantiles(
    const double* bins, const double* levels, Py_ssize_t count, double* out
) noexcept nogil:
    """Read rising ``levels`` off the histogram."""
    cdef Py_ssize_t i, place = 0
    cdef double total = 0, below = 0
    for i in range(2 * SIDE):
        total += bins[i]
    for i in range(count):
        while below + bins[place] < levels[i] * total and place < 2 * SIDE - 1:
            below += bins[place]
            place += 1
        out[i] = (place - SIDE + (levels[i] * total - below) / bins[place]) / PER_UNIT


cdef void _volatility(
    const double* values, Py_ssize_t length, double span, double* out
) noexcept nogil:
    """The exponentially weighted mean of the absolute changes, at every time."""
    cdef Py_ssize_t t
    out[0] = 0
    for t in range(1, length):
        out[t] = out[t - 1] + (fabs(values[t] - values[t - 1]) - out[t - 1]) / min(t, span)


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
