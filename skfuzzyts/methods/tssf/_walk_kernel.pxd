cimport cython
from libc.stdint cimport int64_t


cpdef enum Slope:
    FLAT
    LEAST_SQUARES
    WITHIN_SEASONS


cdef struct Pair:
    # One linear operation, applied to the values and to their times.
    double y
    double t


cdef struct Point:
    # An observed value, with what is known once it has been seen.
    int64_t time, season
    int64_t elapsed  # Its place on the time axis.
    int64_t previous  # The point before it in its season, or -1.
    Pair mean  # Of its season.
    Pair within  # Sums of products with time, about the seasons' means.
    Pair overall  # The same about the overall mean.


cdef struct Tally:
    # What is known of one season.
    int64_t steps, count
    int64_t lowest_phase, highest_phase, first_step, last_step
    int64_t sets
    int64_t latest  # The last point learnt, or -1.
    int64_t summed  # The point at which its last set on the time axis was summed.


cdef struct Sums:
    # Over the points of one set, weighted by their memberships.
    double weight, y, t


@cython.final
cdef class Walk:
    cdef const double[::1] values
    cdef const int64_t[::1] starts, stops, offsets, seasons, phases
    cdef Point[::1] points
    cdef Tally[::1] each
    cdef Sums[::1] sums
    cdef int64_t n_seasons, stride, start, offset, n_observed, learnt
    cdef bint on_time
    cdef double centre

    cdef void load(self, int64_t row) noexcept nogil
    cdef void restart(self, bint on_time) noexcept nogil
    cdef void prepare(self, int64_t row, bint on_time, const int64_t* sets) noexcept nogil
    cdef double value(self, int64_t t) noexcept nogil
    cdef int64_t span(self, int64_t s) noexcept nogil
    cdef double position(self, int64_t s, int64_t t) noexcept nogil
    cdef void advance(self, int64_t seen) noexcept nogil
    cdef double slope(self, int64_t kind) noexcept nogil
    cdef Pair ratio(self, int64_t k) noexcept nogil
    cdef Pair component(self, int64_t s, int64_t k) noexcept nogil
    cdef void sum_last_set(self, int64_t s) noexcept nogil
    cdef Pair between_sets(self, int64_t s, int64_t k) noexcept nogil
    cdef Pair between_seasons(self, int64_t s) noexcept nogil
    cdef Pair transform(self, int64_t t) noexcept nogil
    cdef Pair departure(self, int64_t t) noexcept nogil
