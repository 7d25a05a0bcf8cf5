"""The errors that each of TSSF's candidate structures made in a series' past."""

import numpy as np

from libc.math cimport M_SQRT2, fabs, floor, isnan
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from skfuzzyts.methods.tssf._walk_kernel cimport Pair, Walk

cdef enum:
    # The candidates that are compared. Fixed sizes let the compiler vectorise.
    TRENDS = 3
    WIDTHS = 3
    DECAYS = 4

cdef double GOLDEN_SECTION = 0.6180339887498949


cdef struct Candidates:
    # The arguments of `validate` that all series share.
    const int64_t* slope_kinds
    const double* slope_shares
    const double* level_weights
    const double* decays
    int64_t n_ages


cdef inline double wrapped(double x) noexcept nogil:
    """Return the fractional part of a positive number."""
    return x - <int64_t>x


cdef inline void average_recent(
    Walk walk, Candidates* candidates, int64_t origin, Pair* means
) noexcept nogil:
    """Average the departures from the curve up to ``origin`` into ``means`` (WIDTHS,)."""
    cdef int64_t w, age
    cdef double weights[WIDTHS]
    cdef double weight
    cdef Pair gap
    for w in range(WIDTHS):
        weights[w] = means[w].y = means[w].t = 0
    for age in range(min(candidates.n_ages, origin + 1)):
        if not isnan(walk.values[walk.start + origin - age]):
            gap = walk.departure(origin - age)
            for w in range(WIDTHS):
                weight = candidates.level_weights[w * candidates.n_ages + age]
                weights[w] += weight
                means[w].y += weight * gap.y
                means[w].t += weight * gap.t
    for w in range(WIDTHS):
        means[w].y /= weights[w]
        means[w].t /= weights[w]


cdef void score(
    Walk walk, Candidates* candidates, const int64_t* plan, double* out
) noexcept nogil:
    """Sum one partition's absolute errors into ``out`` (TRENDS, WIDTHS, DECAYS).

    ``walk`` has just been restarted, and ``plan`` (4,) is a row of `validate`'s.
    """
    cdef int64_t first = plan[0], n_origins = plan[1], longest = plan[2], n_leads = plan[3]
    cdef int64_t count = walk.n_observed - first
    cdef int64_t i, j, k, w, p, rank, stride, target, origin, lead
    cdef double total[TRENDS][WIDTHS][DECAYS]
    cdef double level[TRENDS][WIDTHS]
    cdef double slope[TRENDS]
    cdef double decay[DECAYS]
    cdef Pair recent[WIDTHS]
    cdef double jitter, fraction, error, dropped
    cdef Pair gap
    memset(total, 0, sizeof(total))
    for i in range(n_origins):
        # Origins and leads move by irrational steps, so that no season is favoured.
        rank = i * count // n_origins
        stride = (i + 1) * count // n_origins - rank
        rank += first + <int64_t>(wrapped(i * M_SQRT2) * stride)
        origin = walk.points[rank - 1].time
        walk.advance(origin + 1)
        average_recent(walk, candidates, origin, recent)
        for k in range(TRENDS):
            slope[k] = walk.slope(candidates.slope_kinds[k])
            for w in range(WIDTHS):
                level[k][w] = recent[w].y - slope[k] * recent[w].t
        jitter = wrapped(i * GOLDEN_SECTION)
        for j in range(n_leads):
            fraction = (j + jitter) / n_leads
            # Squared, to crowd the leads near the origin.
            target = rank + <int64_t>(longest * fraction * fraction)
            if target >= walk.n_observed:
                break
            gap = walk.departure(walk.points[target].time)
            lead = walk.points[target].time - origin
            for p in range(DECAYS):
                decay[p] = candidates.decays[min(lead, longest) * DECAYS + p]
            for k in range(TRENDS):
                dropped = (1 - candidates.slope_shares[k]) * lead
                error = gap.y - slope[k] * (gap.t - dropped)
                for w in range(WIDTHS):
                    for p in range(DECAYS):
                        total[k][w][p] += fabs(error - decay[p] * level[k][w])
    memcpy(out, total, sizeof(total))


def validate(
    Walk walk,
    const int64_t[:, ::1] plans,
    const double[:, ::1] partitions,
    const int64_t[::1] slope_kinds,
    const double[::1] slope_shares,
    const double[:, ::1] level_weights,
    const double[:, ::1] decays,
    int64_t[:, :, ::1] sets,
    double[:, ::1] slopes,
):
    """Return the summed absolute errors from past origins, for every candidate.

    A row of ``plans`` (series, 4 or more) is the first origin, number of origins, longest
    lead and number of leads, counted in observed values. A row of ``partitions``
    (partitions, 3) is the axis, the most sets and the least distance between nodes.
    ``slope_kinds`` and ``slope_shares`` are (trends,), ``level_weights`` is (widths,
    ages) and ``decays`` (leads, persistences). The result is (series, partitions, trends,
    widths, persistences). ``sets`` (series, partitions, seasons) and ``slopes`` (series,
    trends) receive each candidate's for the whole series.
    """
    cdef int64_t row, part, s, k
    cdef double size
    counts = slope_kinds.shape[0], level_weights.shape[0], decays.shape[1]
    if counts != (TRENDS, WIDTHS, DECAYS):
        raise ValueError("The kernel was built for another number of candidates.")
    losses = np.empty((plans.shape[0], partitions.shape[0], TRENDS, WIDTHS, DECAYS))
    cdef double[:, :, :, :, ::1] out = losses
    cdef Candidates candidates
    candidates.slope_kinds, candidates.slope_shares = &slope_kinds[0], &slope_shares[0]
    candidates.level_weights, candidates.decays = &level_weights[0, 0], &decays[0, 0]
    candidates.n_ages = level_weights.shape[1]
    with nogil:
        for row in range(plans.shape[0]):
            walk.load(row)
            for part in range(partitions.shape[0]):
                walk.restart(partitions[part, 0] > 0)
                for s in range(walk.n_seasons):
                    # One set more than there are distances, rounded to the nearest.
                    size = floor(walk.span(s) / partitions[part, 2] + 1.5)
                    size = min(size, partitions[part, 1]) if walk.each[s].count else 0
                    walk.each[s].sets = sets[row, part, s] = <int64_t>size
                score(walk, &candidates, &plans[row, 0], &out[row, part, 0, 0, 0])
            walk.learnt = walk.n_observed
            for k in range(TRENDS):
                slopes[row, k] = walk.slope(slope_kinds[k])
    return losses
