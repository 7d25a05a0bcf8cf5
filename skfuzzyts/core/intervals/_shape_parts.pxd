"""The regressions, cycle profiles and histogram that the shape kernel is made of."""

from libc.math cimport fabs, floor
from libc.stdint cimport int64_t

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


cdef inline void _fit_line(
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


cdef inline void _fit_profile(
    Profile* profile, const int64_t* places, const int64_t* times, double* sizes,
    Py_ssize_t count, double memory, const Tuning* tuning,
) noexcept nogil:
    """Learn how ``sizes`` vary over a cycle, as far as odd and even cycles agree."""
    cdef Py_ssize_t i, half, side, place, parts = profile.parts
    cdef double total = 0, number = 0, signal = 0, noise = 0, mean, share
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


cdef inline void _quantiles(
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


cdef inline void _volatility(
    const double* values, Py_ssize_t length, double span, double* out
) noexcept nogil:
    """The exponentially weighted mean of the absolute changes, at every time."""
    cdef Py_ssize_t t
    out[0] = 0
    for t in range(1, length):
        out[t] = out[t - 1] + (fabs(values[t] - values[t - 1]) - out[t - 1]) / min(t, span)
