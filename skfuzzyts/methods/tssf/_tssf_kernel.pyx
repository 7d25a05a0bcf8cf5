"""TSSF refitted at one origin after another, in a single pass over a series.

The F-transform F is linear and keeps constants, so with a trend of slope b the curve at
time t is F[y] + b (t - F[t]). Transforming the values and their times therefore serves
every slope, and both transforms can be kept up to date as values arrive.
"""

import numpy as np

cimport cython
from libc.math cimport M_PI, M_SQRT2, fabs, floor, isnan
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset


cpdef enum Slope:
    FLAT
    LEAST_SQUARES
    WITHIN_SEASONS


cdef struct Pair:
    double y
    double t


cdef enum:
    # The candidates that `validate` compares. Fixed sizes let the compiler vectorise.
    TRENDS = 3
    WIDTHS = 3
    DECAYS = 4


cdef inline double rising(double fraction) noexcept nogil:
    """Return sin(pi fraction / 2) squared, for a fraction from 0 to 1.

    The sine's Taylor series is exact to rounding here, at a fraction of libm's cost.
    """
    cdef double x = 0.5 * M_PI * min(fraction, 1 - fraction), u = x * x, v = u * u
    cdef double head = 1 - u * (1.0 / 6) + v * (1.0 / 120 - u * (1.0 / 5040))
    cdef double tail = 1 - u * (1.0 / 110) + v * (1.0 / 17160 - u * (1.0 / 3603600))
    cdef double root = x * (head + v * v * (1.0 / 362880) * tail)
    return root * root if fraction < 0.5 else 1 - root * root


cdef inline double wrapped(double x) noexcept nogil:
    return x - <int64_t>x


cdef inline Pair blend(Pair a, Pair b, double share) noexcept nogil:
    a.y += share * (b.y - a.y)
    a.t += share * (b.t - a.t)
    return a


cdef struct Point:
    # An observed value, with what is known once it has been seen.
    int64_t time, season
    int64_t elapsed  # Its place on the time axis.
    int64_t previous  # The point before it in its season, or -1.
    Pair mean  # Of its season.
    Pair within  # Sums of products with time, about the seasons' means.
    Pair overall  # The same about the overall mean.


cdef struct Season:
    int64_t steps, count
    int64_t lowest_phase, highest_phase, first_step, last_step
    int64_t sets
    int64_t latest  # The last point learnt, or -1.
    int64_t summed  # The point at which its last set on the time axis was summed.


cdef struct Sums:
    double weight, y, t


POINT = np.dtype(",".join(["i8"] * 4 + ["f8"] * 6))
SEASON = np.dtype(",".join(["i8"] * 9))
SUMS = np.dtype("f8,f8,f8")


cdef inline void regress(
    Pair* mean, Pair* products, int64_t count, double y, double t
) noexcept nogil:
    # Welford's update: sums of raw products would lose a long series' slope.
    cdef double step = t - mean.t, share = 1.0 / count
    mean.y += share * (y - mean.y)
    mean.t += share * step
    products.y += step * (y - mean.y)
    products.t += step * (t - mean.t)


cdef inline void add(Sums* sums, double weight, double y, double t) noexcept nogil:
    sums.weight += weight
    sums.y += weight * y
    sums.t += weight * t


@cython.final
cdef class Walk:
    """A series read from left to right; times count from its first value.

    ``seasons`` and ``phases`` are calendar tables that ``offsets`` point into.
    """

    cdef const double[::1] values
    cdef const int64_t[::1] starts, stops, offsets, seasons, phases
    cdef Point[::1] points
    cdef Season[::1] each
    cdef Sums[::1] sums
    cdef int64_t n_seasons, stride, start, offset, n_observed, learnt
    cdef bint on_time
    cdef double centre
    # The arguments of `validate`.
    cdef const int64_t[:, ::1] plans
    cdef const int64_t[::1] slope_kinds
    cdef const double[::1] slope_shares
    cdef const double[:, ::1] level_weights, decays

    def __init__(self, batch, offsets, seasons, phases, n_seasons, most_phase_sets):
        self.values, self.starts, self.stops = batch.values, batch.starts, batch.stops
        self.offsets, self.seasons, self.phases = offsets, seasons, phases
        self.n_seasons, self.stride = n_seasons, most_phase_sets
        self.points = np.empty(batch.lengths.max(), POINT)
        self.each = np.empty(n_seasons, SEASON)
        self.sums = np.empty(n_seasons * most_phase_sets, SUMS)

    cdef void load(self, int64_t row) noexcept nogil:
        """Do the work that no partition changes."""
        cdef int64_t t, s, phase, count = 0
        cdef Pair mean = Pair(0, 0), within = mean, overall = mean
        cdef Season* season
        cdef Point* point
        cdef double y
        self.start, self.offset = self.starts[row], self.offsets[row]
        self.centre = self.values[self.start]
        memset(&self.each[0], 0, self.n_seasons * sizeof(Season))
        for t in range(self.stops[row] - self.start):
            s, y = self.seasons[self.offset + t], self.value(t)
            season = &self.each[s]
            season.steps += 1
            if isnan(y):
                continue
            point, phase = &self.points[count], self.phases[self.offset + t]
            if season.count == 0:
                season.lowest_phase, season.first_step = phase, season.steps
                point.previous, point.mean = -1, Pair(0, 0)
            else:
                point.previous, point.mean = season.latest, self.points[season.latest].mean
            season.lowest_phase = min(season.lowest_phase, phase)
            season.highest_phase = max(season.highest_phase, phase)
            season.last_step, season.latest = season.steps, count
            season.count += 1
            count += 1
            regress(&point.mean, &within, season.count, y, t)
            regress(&mean, &overall, count, y, t)
            point.time, point.season, point.elapsed = t, s, season.steps
            point.within, point.overall = within, overall
        self.n_observed = count

    cdef void restart(self, bint on_time) noexcept nogil:
        cdef int64_t s
        self.on_time, self.learnt = on_time, 0
        memset(&self.sums[0], 0, self.sums.shape[0] * sizeof(Sums))
        for s in range(self.n_seasons):
            self.each[s].latest = self.each[s].summed = -1

    cdef inline double value(self, int64_t t) noexcept nogil:
        return self.values[self.start + t] - self.centre

    cdef inline int64_t span(self, int64_t s) noexcept nogil:
        if self.on_time:
            return self.each[s].last_step - self.each[s].first_step
        return self.each[s].highest_phase - self.each[s].lowest_phase

    cdef inline double position(self, int64_t s, int64_t t) noexcept nogil:
        cdef int64_t x = self.phases[self.offset + t] - self.each[s].lowest_phase
        return min(max(x, 0), self.span(s)) * (self.each[s].sets - 1.0) / self.span(s)

    cdef void advance(self, int64_t seen) noexcept nogil:
        """Learn the values before time ``seen``."""
        cdef int64_t t, s, k, i = self.learnt
        cdef double position, share
        while i < self.n_observed and self.points[i].time < seen:
            t, s = self.points[i].time, self.points[i].season
            self.each[s].latest = i
            i += 1
            if not self.on_time and self.each[s].sets > 1:
                position = self.position(s, t)
                k = <int64_t>position
                share = rising(position - k)
                add(&self.sums[s * self.stride + k], 1 - share, self.value(t), t)
                if share > 0:
                    add(&self.sums[s * self.stride + k + 1], share, self.value(t), t)
        self.learnt = i

    cdef inline double slope(self, int64_t kind) noexcept nogil:
        cdef Point* point = &self.points[self.learnt - 1]
        if kind == WITHIN_SEASONS and point.within.t > 0:
            return point.within.y / point.within.t
        if kind != FLAT and point.overall.t > 0:
            return point.overall.y / point.overall.t
        return 0

    cdef inline Pair ratio(self, int64_t k) noexcept nogil:
        cdef double scale = 1 / self.sums[k].weight
        return Pair(self.sums[k].y * scale, self.sums[k].t * scale)

    cdef inline Pair component(self, int64_t s, int64_t k) noexcept nogil:
        """Return set ``k`` of a season that holds data; on the time axis, its last set."""
        if self.each[s].sets == 1:
            return self.points[self.each[s].latest].mean
        if self.on_time:
            if self.each[s].summed != self.each[s].latest:
                self.sum_last_set(s)
            return self.ratio(s * self.stride)
        if self.sums[s * self.stride + k].weight > 0:
            return self.ratio(s * self.stride + k)
        return self.between_sets(s, k)

    cdef void sum_last_set(self, int64_t s) noexcept nogil:
        cdef int64_t i = self.each[s].latest, end = self.points[i].elapsed, t
        cdef double density = (self.each[s].sets - 1.0) / self.span(s), distance
        cdef Sums sums = Sums(0, 0, 0)
        self.each[s].summed = i
        while i >= 0:
            t, distance = self.points[i].time, (end - self.points[i].elapsed) * density
            if distance >= 1:
                break
            add(&sums, rising(1 - distance), self.value(t), t)
            i = self.points[i].previous
        self.sums[s * self.stride] = sums

    cdef Pair between_sets(self, int64_t s, int64_t k) noexcept nogil:
        cdef int64_t below = k, above = k, first = s * self.stride
        while below >= 0 and self.sums[first + below].weight == 0:
            below -= 1
        while above < self.each[s].sets and self.sums[first + above].weight == 0:
            above += 1
        if below < 0 or above == self.each[s].sets:
            return self.ratio(first + (above if below < 0 else below))
        return blend(
            self.ratio(first + below),
            self.ratio(first + above),
            <double>(k - below) / (above - below),
        )

    cdef Pair between_seasons(self, int64_t s) noexcept nogil:
        cdef int64_t back = 1, ahead = 1, count = self.n_seasons, before
        while self.each[(s - back + count) % count].latest < 0:
            back += 1
        while self.each[(s + ahead) % count].latest < 0:
            ahead += 1
        before = (s - back + count) % count
        return blend(
            self.component(before, self.each[before].sets - 1),
            self.component((s + ahead) % count, 0),
            <double>back / (back + ahead),
        )

    cdef inline Pair transform(self, int64_t t) noexcept nogil:
        """Return F[y] and F[t] as they apply past the last value learnt."""
        cdef int64_t s = self.seasons[self.offset + t], k
        cdef double position
        if self.each[s].latest < 0:
            return self.between_seasons(s)
        if self.on_time or self.each[s].sets == 1:
            return self.component(s, 0)
        position = self.position(s, t)
        k = <int64_t>position
        if position == k:
            return self.component(s, k)
        return blend(self.component(s, k), self.component(s, k + 1), rising(position - k))

    cdef inline Pair departure(self, int64_t t) noexcept nogil:
        cdef Pair fitted = self.transform(t)
        return Pair(self.value(t) - fitted.y, t - fitted.t)

    def project(
        self,
        const unsigned char[::1] on_time,
        const int64_t[:, ::1] sets,
        const int64_t[::1] slope_kinds,
        const int64_t[::1] rows,
        const int64_t[::1] learnt,
        const int64_t[::1] begin,
        double[:, ::1] curves,
        double[::1] slopes,
    ):
        """Fill row ``j`` of ``curves`` from time ``begin[j]``, having learnt ``learnt[j]``."""
        cdef int64_t j, k, row
        cdef Pair fitted
        with nogil:
            for j in range(rows.shape[0]):
                row = rows[j]
                if j == 0 or row != rows[j - 1]:
                    self.load(row)
                    self.restart(on_time[row])
                    for k in range(self.n_seasons):
                        self.each[k].sets = sets[row, k]
                self.advance(learnt[j])
                slopes[j] = self.slope(slope_kinds[row])
                for k in range(curves.shape[1]):
                    fitted = self.transform(begin[j] + k)
                    fitted.y += slopes[j] * (begin[j] + k - fitted.t)
                    curves[j, k] = self.centre + fitted.y

    def validate(
        self,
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

        A row of ``plans`` is a series' first origin, number of origins, longest lead and
        number of leads, counted in observed values. A row of ``partitions`` is the axis,
        the most sets and the least distance between nodes. ``decays`` has a row a lead.
        The result runs over series, partition, trend, level width and persistence;
        ``sets`` and ``slopes`` receive each candidate's for the whole series.
        """
        cdef int64_t row, part, s, k
        cdef double size
        counts = slope_kinds.shape[0], level_weights.shape[0], decays.shape[1]
        if counts != (TRENDS, WIDTHS, DECAYS):
            raise ValueError("The kernel was built for another number of candidates.")
        losses = np.empty((plans.shape[0], partitions.shape[0], TRENDS, WIDTHS, DECAYS))
        cdef double[:, :, :, :, ::1] out = losses
        self.plans, self.level_weights, self.decays = plans, level_weights, decays
        self.slope_kinds, self.slope_shares = slope_kinds, slope_shares
        with nogil:
            for row in range(plans.shape[0]):
                self.load(row)
                for part in range(partitions.shape[0]):
                    self.restart(partitions[part, 0] > 0)
                    for s in range(self.n_seasons):
                        size = floor(self.span(s) / partitions[part, 2] + 1.5)
                        size = min(size, partitions[part, 1]) if self.each[s].count else 0
                        self.each[s].sets = sets[row, part, s] = <int64_t>size
                    self.score(row, &out[row, part, 0, 0, 0])
                self.learnt = self.n_observed
                for k in range(TRENDS):
                    slopes[row, k] = self.slope(slope_kinds[k])
        return losses

    cdef void score(self, int64_t row, double* out) noexcept nogil:
        cdef int64_t first = self.plans[row, 0], n_origins = self.plans[row, 1]
        cdef int64_t longest = self.plans[row, 2], n_leads = self.plans[row, 3]
        cdef int64_t count = self.n_observed - first
        cdef int64_t i, j, k, w, p, rank, stride, target, origin, lead
        cdef double total[TRENDS][WIDTHS][DECAYS]
        cdef double level[TRENDS][WIDTHS]
        cdef double slope[TRENDS]
        cdef double decay[DECAYS]
        cdef Pair recent[WIDTHS]
        cdef double jitter, fraction, error
        cdef Pair gap
        memset(total, 0, sizeof(total))
        for i in range(n_origins):
            # Origins and leads move by irrational steps, so that no season is favoured.
            rank = i * count // n_origins
            stride = (i + 1) * count // n_origins - rank
            rank += first + <int64_t>(wrapped(i * M_SQRT2) * stride)
            origin = self.points[rank - 1].time
            self.advance(origin + 1)
            self.average_recent(origin, recent)
            for k in range(TRENDS):
                slope[k] = self.slope(self.slope_kinds[k])
                for w in range(WIDTHS):
                    level[k][w] = recent[w].y - slope[k] * recent[w].t
            jitter = wrapped(i * 0.6180339887498949)
            for j in range(n_leads):
                fraction = (j + jitter) / n_leads
                # Squared, to crowd the leads near the origin.
                target = rank + <int64_t>(longest * fraction * fraction)
                if target >= self.n_observed:
                    break
                gap = self.departure(self.points[target].time)
                lead = self.points[target].time - origin
                for p in range(DECAYS):
                    decay[p] = self.decays[min(lead, longest), p]
                for k in range(TRENDS):
                    error = gap.y - slope[k] * (gap.t - (1 - self.slope_shares[k]) * lead)
                    for w in range(WIDTHS):
                        for p in range(DECAYS):
                            total[k][w][p] += fabs(error - decay[p] * level[k][w])
        memcpy(out, total, sizeof(total))

    cdef inline void average_recent(self, int64_t origin, Pair* means) noexcept nogil:
        """Average the latest departures from the curve, once for each level width."""
        cdef int64_t w, age
        cdef double weights[WIDTHS]
        cdef Pair gap
        for w in range(WIDTHS):
            weights[w] = means[w].y = means[w].t = 0
        for age in range(min(self.level_weights.shape[1], origin + 1)):
            if not isnan(self.values[self.start + origin - age]):
                gap = self.departure(origin - age)
                for w in range(WIDTHS):
                    weights[w] += self.level_weights[w, age]
                    means[w].y += self.level_weights[w, age] * gap.y
                    means[w].t += self.level_weights[w, age] * gap.t
        for w in range(WIDTHS):
            means[w].y /= weights[w]
            means[w].t /= weights[w]
