"""TSSF refitted at one origin after another, in a single pass over a series.

The F-transform F is linear and keeps constants, so with a trend of slope b the curve at
time t is F[y] + b (t - F[t]). Transforming the values and their times therefore serves
every slope, and both transforms can be kept up to date as values arrive.
"""

import numpy as np

cimport cython
from libc.math cimport M_PI, isnan
from libc.stdint cimport int64_t
from libc.string cimport memset

# The structs of the .pxd file, for NumPy to allocate.
POINT = np.dtype(",".join(["i8"] * 4 + ["f8"] * 6))
TALLY = np.dtype(",".join(["i8"] * 9))
SUMS = np.dtype("f8,f8,f8")


cdef inline double rising(double fraction) noexcept nogil:
    """Return sin(pi fraction / 2) squared, for a fraction from 0 to 1.

    The sine's Taylor series is exact to rounding here, at a fraction of libm's cost.
    """
    cdef double x = 0.5 * M_PI * min(fraction, 1 - fraction), u = x * x, v = u * u
    cdef double head = 1 - u * (1.0 / 6) + v * (1.0 / 120 - u * (1.0 / 5040))
    cdef double tail = 1 - u * (1.0 / 110) + v * (1.0 / 17160 - u * (1.0 / 3603600))
    cdef double root = x * (head + v * v * (1.0 / 362880) * tail)
    return root * root if fraction < 0.5 else 1 - root * root


cdef inline Pair blend(Pair a, Pair b, double share) noexcept nogil:
    """Go ``share`` of the way from ``a`` to ``b``."""
    a.y += share * (b.y - a.y)
    a.t += share * (b.t - a.t)
    return a


cdef inline void regress(
    Pair* mean, Pair* products, int64_t count, double y, double t
) noexcept nogil:
    """Take the ``count``-th point into a mean and the sums of products with time."""
    # Welford's update: sums of raw products would lose a long series' slope.
    cdef double step = t - mean.t, share = 1.0 / count
    mean.y += share * (y - mean.y)
    mean.t += share * step
    products.y += step * (y - mean.y)
    products.t += step * (t - mean.t)


cdef inline void add(Sums* sums, double weight, double y, double t) noexcept nogil:
    """Add a point to a set, in which its membership is ``weight``."""
    sums.weight += weight
    sums.y += weight * y
    sums.t += weight * t


@cython.final
cdef class Walk:
    """A series read from left to right; times count from its first value.

    ``offsets`` (series,) point into ``seasons`` and ``phases``, as in a `SeasonTable`.
    No season has more than ``most_phase_sets`` sets on the phase axis.
    """

    def __init__(self, batch, offsets, seasons, phases, n_seasons, most_phase_sets):
        self.values, self.starts, self.stops = batch.values, batch.starts, batch.stops
        self.offsets, self.seasons, self.phases = offsets, seasons, phases
        self.n_seasons, self.stride = n_seasons, most_phase_sets
        self.points = np.empty(batch.lengths.max(), POINT)
        self.each = np.empty(n_seasons, TALLY)
        self.sums = np.empty(n_seasons * most_phase_sets, SUMS)

    cdef void load(self, int64_t row) noexcept nogil:
        """Turn to series ``row``, and do the work that no partition changes."""
        cdef int64_t t, s, phase, count = 0
        cdef Pair mean = Pair(0, 0), within = mean, overall = mean
        cdef Tally* season
        cdef Point* point
        cdef double y
        self.start, self.offset = self.starts[row], self.offsets[row]
        self.centre = self.values[self.start]
        memset(&self.each[0], 0, self.n_seasons * sizeof(Tally))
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
        """Forget what was learnt of the loaded series, and choose its axis."""
        cdef int64_t s
        self.on_time, self.learnt = on_time, 0
        memset(&self.sums[0], 0, self.sums.shape[0] * sizeof(Sums))
        for s in range(self.n_seasons):
            self.each[s].latest = self.each[s].summed = -1

    cdef void prepare(self, int64_t row, bint on_time, const int64_t* sets) noexcept nogil:
        """Load a series, and give its seasons ``sets`` (seasons,) as far as they have room."""
        cdef int64_t s
        self.load(row)
        self.restart(on_time)
        for s in range(self.n_seasons):
            # Values that came after the fit may open a season, or barely reach one.
            self.each[s].sets = min(max(sets[s], 1), self.span(s) + 1)

    cdef double value(self, int64_t t) noexcept nogil:
        """Return the value at time ``t`` less the first, which keeps sums small."""
        return self.values[self.start + t] - self.centre

    cdef int64_t span(self, int64_t s) noexcept nogil:
        """Return the length of the stretch of its axis on which season ``s`` has data."""
        if self.on_time:
            return self.each[s].last_step - self.each[s].first_step
        return self.each[s].highest_phase - self.each[s].lowest_phase

    cdef double position(self, int64_t s, int64_t t) noexcept nogil:
        """Place time ``t`` on the phase axis of its season ``s``, with node k at k."""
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

    cdef double slope(self, int64_t kind) noexcept nogil:
        """Return the slope of a `Slope` kind, over the points learnt so far."""
        cdef Point* point = &self.points[self.learnt - 1]
        if kind == WITHIN_SEASONS and point.within.t > 0:
            return point.within.y / point.within.t
        if kind != FLAT and point.overall.t > 0:
            return point.overall.y / point.overall.t
        return 0

    cdef Pair ratio(self, int64_t k) noexcept nogil:
        """Return the weighted mean in ``sums[k]``."""
        cdef double scale = 1 / self.sums[k].weight
        return Pair(self.sums[k].y * scale, self.sums[k].t * scale)

    cdef Pair component(self, int64_t s, int64_t k) noexcept nogil:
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
        """Sum the half of a set that peaks at the latest point of season ``s``."""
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
        """Interpolate the empty set ``k`` of season ``s`` from its neighbours."""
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
        """Interpolate a season without data from the near ends of its neighbours."""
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

    cdef Pair transform(self, int64_t t) noexcept nogil:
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

    cdef Pair departure(self, int64_t t) noexcept nogil:
        """Return the value and the time ``t``, each less its `transform`."""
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
        """Fill ``curves`` (origins, width) and ``slopes`` (origins,), refitting at each.

        ``on_time`` and ``slope_kinds`` are (series,), and ``sets`` is (series, seasons).
        Origin ``j`` has learnt ``learnt[j]`` steps of series ``rows[j]``, and its curve
        starts at time ``begin[j]``. Origins are sorted.
        """
        cdef int64_t j, k, row
        cdef Pair fitted
        with nogil:
            for j in range(rows.shape[0]):
                row = rows[j]
                if j == 0 or row != rows[j - 1]:
                    self.prepare(row, on_time[row], &sets[row, 0])
                self.advance(learnt[j])
                slopes[j] = self.slope(slope_kinds[row])
                for k in range(curves.shape[1]):
                    fitted = self.transform(begin[j] + k)
                    fitted.y += slopes[j] * (begin[j] + k - fitted.t)
                    curves[j, k] = self.centre + fitted.y

    def finish(
        self,
        const unsigned char[::1] on_time,
        const int64_t[:, ::1] sets,
        const int64_t[::1] slope_kinds,
        double[::1] slopes,
        double[:, :, ::1] components,
        int64_t[:, :, ::1] partitions,
    ):
        """Learn each series to its end; the first three arguments are as in `project`.

        ``slopes`` (series,) receives b, and ``components`` (series, seasons, sets) those of
        F[y] - b F[t]. ``partitions`` (3, series, seasons) receives each season's lowest
        phase, its span and its number of components.
        """
        cdef int64_t row, s, k
        cdef bint has_data
        cdef Pair fitted
        with nogil:
            for row in range(sets.shape[0]):
                self.prepare(row, on_time[row], &sets[row, 0])
                self.advance(self.stops[row] - self.start)
                slopes[row] = self.slope(slope_kinds[row])
                for s in range(self.n_seasons):
                    has_data = self.each[s].count > 0
                    partitions[0, row, s] = self.each[s].lowest_phase
                    partitions[1, row, s] = self.span(s)
                    partitions[2, row, s] = 1 if self.on_time else self.each[s].sets
                    for k in range(partitions[2, row, s]):
                        fitted = self.component(s, k) if has_data else self.between_seasons(s)
                        components[row, s, k] = self.centre + fitted.y - slopes[row] * fitted.t
