"""The self-updating process that counts clusters, for n points of p features."""

cimport cython
from libc.math cimport exp, fabs, sqrt

from skfuzzyts.core.fuzzy._wide cimport aligned_rows, wide_void

import numpy as np

# The largest exponent for which exp stays well inside the range of a double.
cdef double MAX_EXPONENT = 600


@cython.final
cdef class Attraction:
    """Moves ``columns`` (p, n) in place. A point of weight w stands for w equal ones.

    Each pair is visited from both ends. That doubles the arithmetic, but leaves no sum
    along a row, so every loop vectorises.
    """

    cdef double[:, ::1] columns
    cdef const double[::1] weights
    cdef Py_ssize_t n, p
    cdef double resolution, mean, bandwidth
    # One over the paper's alpha, (n, n): its update is then a sum.
    cdef double[:, ::1] stiffness
    cdef double[:, ::1] moments
    cdef double[::1] distances, pulls, totals, rising, falling

    def __init__(self, columns, weights, double resolution):
        self.columns, self.weights, self.resolution = columns, weights, resolution
        self.p, self.n = columns.shape
        self.stiffness = aligned_rows(self.n, self.n)
        self.stiffness[:, :] = 1
        self.moments = aligned_rows(self.p, self.n)
        self.distances, self.pulls, self.totals, self.rising, self.falling = np.asarray(
            aligned_rows(5, self.n)
        )

    cdef inline void measure(self, Py_ssize_t i, Py_ssize_t count) noexcept nogil:
        """Put the distances from point ``i`` to the first ``count`` into ``distances``."""
        cdef Py_ssize_t j, f
        cdef double* distances = &self.distances[0]
        cdef const double* column = &self.columns[0, 0]
        cdef double x = column[i]
        if self.p == 1:
            for j in range(count):
                distances[j] = fabs(column[j] - x)
            return
        for j in range(count):
            distances[j] = 0
        for f in range(self.p):
            column, x = &self.columns[f, 0], self.columns[f, i]
            for j in range(count):
                distances[j] += (column[j] - x) * (column[j] - x)
        for j in range(count):
            distances[j] = sqrt(distances[j])

    cdef inline double pair_sum(self, double centre, bint squared) noexcept nogil:
        """Add up, over weighted pairs, the distance or its squared gap to ``centre``."""
        cdef Py_ssize_t i, j
        cdef double weight, total = 0
        cdef double* totals = &self.totals[0]
        cdef const double* distances = &self.distances[0]
        for i in range(self.n):
            self.measure(i, i)
            weight, totals[i] = self.weights[i], 0
            if squared:
                for j in range(i):
                    totals[j] += weight * (distances[j] - centre) * (distances[j] - centre)
            else:
                for j in range(i):
                    totals[j] += weight * distances[j]
        for j in range(self.n):
            total += self.weights[j] * totals[j]
        return total

    cdef inline bint factorise(self) noexcept nogil:
        """On a line, a pull is one point's ``rising`` times the other's ``falling``.

        Fill those in and return True, unless they would overflow.
        """
        cdef Py_ssize_t j
        cdef double exponent
        if self.p > 1:
            return False
        for j in range(self.n):
            exponent = (self.columns[0, j] - self.columns[0, 0]) / self.bandwidth
            if 2 * fabs(exponent) > MAX_EXPONENT:
                return False
            self.rising[j] = exp(exponent)
            self.falling[j] = 1 / self.rising[j]
        return True

    def step(self):
        """Move each point to its neighbours' weighted mean.

        Returns the bandwidth and the longest move. Without a bandwidth, nothing moves.
        """
        cdef Py_ssize_t j, f
        cdef double moved, square, longest = 0
        with nogil:
            survey(self)
            if self.bandwidth > 0:
                pull(self)
                for j in range(self.n):
                    square = 0
                    for f in range(self.p):
                        moved = self.moments[f, j] / self.totals[j]
                        square += (moved - self.columns[f, j]) ** 2
                        self.columns[f, j] = moved
                    longest = max(longest, square)
        return self.bandwidth, sqrt(longest)


cdef wide_void survey(Attraction process) noexcept nogil:
    """Set ``mean``, the paper's mu, and ``bandwidth``, its lambda."""
    cdef Py_ssize_t i
    cdef double pairs, spread, count = 0, ties = 0
    for i in range(process.n):
        count += process.weights[i]
        ties += process.weights[i] * (process.weights[i] - 1) / 2
    pairs = count * (count - 1) / 2
    process.mean = process.pair_sum(0, False) / pairs
    spread = process.pair_sum(process.mean, True) + ties * process.mean * process.mean
    process.bandwidth = sqrt(spread / pairs) / process.resolution


cdef wide_void pull(Attraction process) noexcept nogil:
    """Add up each point's neighbours, by their pull, in ``moments`` and ``totals``."""
    cdef Py_ssize_t i, j, f, n = process.n
    cdef double x, up, down, mean = process.mean
    cdef bint is_factorised = process.factorise()
    cdef double* pulls = &process.pulls[0]
    cdef double* totals = &process.totals[0]
    cdef const double* distances = &process.distances[0]
    cdef const double* rising = &process.rising[0]
    cdef const double* falling = &process.falling[0]
    cdef double* row
    for j in range(n):
        totals[j] = 0
        for f in range(process.p):
            process.moments[f, j] = 0
    for i in range(n):
        process.measure(i, n)
        row = &process.stiffness[i, 0]
        if is_factorised:
            up, down = rising[i], falling[i]
            for j in range(n):
                x = 1 if distances[j] * row[j] <= mean else 0
                pulls[j] = min(x, min(up * falling[j], down * rising[j]))
        else:
            for j in range(n):
                pulls[j] = 0
                if distances[j] * row[j] <= mean:
                    pulls[j] = exp(-distances[j] / process.bandwidth)
        x = process.weights[i]
        for j in range(n):
            row[j] += pulls[j]
            totals[j] += x * pulls[j]
        for f in range(process.p):
            row, x = &process.moments[f, 0], process.weights[i] * process.columns[f, i]
            for j in range(n):
                row[j] += x * pulls[j]


def gather(
    const double[:, ::1] points,
    const double[::1] weights,
    double radius,
    Py_ssize_t[::1] leaders,
    double[::1] sizes,
):
    """Join each point to the first leader within ``radius``; count the groups.

    ``points`` is (n, p) and the rest (n,). The groups' first points and total weights go
    to the start of ``leaders`` and ``sizes``.
    """
    cdef Py_ssize_t i, j, f, count = 0
    cdef double square
    with nogil:
        for i in range(points.shape[0]):
            for j in range(count):
                square = 0
                for f in range(points.shape[1]):
                    square += (points[i, f] - points[leaders[j], f]) ** 2
                if square <= radius * radius:
                    sizes[j] += weights[i]
                    break
            else:
                leaders[count], sizes[count] = i, weights[i]
                count += 1
    return count
