"""Fuzzy c-means, on blocks of points laid side by side so that every loop vectorises.

Throughout, there are n points of p features, and k centres.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, pow
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from skfuzzyts.core.fuzzy._wide cimport aligned_rows, wide_void

import numpy as np

cdef enum:
    BLOCK = 64  # Points handled together.
    LANES = 8  # Partial sums kept for each total: the widest vector.
    WORK_BETWEEN_SIGNALS = 20_000_000  # Some hundredths of a second.

# Under this, a membership is only what the softening leaves to the other clusters.
cdef double TRACE = 1e-50
# Keeps the strongest memberships from all being 0 when the distances tie.
cdef double TIE = 1e-12


@cython.final
cdef class Grader:
    """Computes memberships in ``centres`` (k, p), which `refine` moves in place.

    ``softening`` is added to squared distances. With ``strongest`` above 0, a point
    belongs to that many clusters only, and ``fuzziness`` must be 2.
    """

    cdef double[:, ::1] centres
    cdef Py_ssize_t k, p, strongest
    cdef double fuzziness, softening
    # The block's points (p, BLOCK), and its distances or memberships (k, BLOCK).
    cdef double[:, ::1] block, work
    cdef double[::1] closeness
    cdef int64_t[::1] ranked

    def __init__(self, centres, double fuzziness, double softening, Py_ssize_t strongest):
        self.centres, self.fuzziness, self.softening = centres, fuzziness, softening
        self.k, self.p = centres.shape
        self.strongest = min(strongest, self.k)
        self.block, self.work = aligned_rows(self.p, BLOCK), aligned_rows(self.k, BLOCK)
        self.closeness = np.empty(self.strongest + 1)
        self.ranked = np.empty(self.strongest + 1, dtype=np.int64)

    cdef inline void measure(self, const double* points, Py_ssize_t count) noexcept nogil:
        """Load ``points`` (count, p), and put their squared distances into ``work``."""
        cdef Py_ssize_t i, f, c, p = self.p
        cdef double centre, softening = self.softening
        cdef double* column
        cdef double* row
        for f in range(p):
            column = &self.block[f, 0]
            if p == 1:
                memcpy(column, points, count * sizeof(double))
            else:
                for i in range(count):
                    column[i] = points[i * p + f]
            for i in range(count, BLOCK):
                column[i] = points[f]
        for c in range(self.k):
            row, column, centre = &self.work[c, 0], &self.block[0, 0], self.centres[c, 0]
            for i in range(BLOCK):
                row[i] = softening + (column[i] - centre) * (column[i] - centre)
            for f in range(1, p):
                column, centre = &self.block[f, 0], self.centres[c, f]
                for i in range(BLOCK):
                    row[i] += (column[i] - centre) * (column[i] - centre)

    cdef inline void invert(self, double* totals) noexcept nogil:
        """For m = 2: invert ``work``, and add its rows to ``totals`` (BLOCK,)."""
        cdef Py_ssize_t i, c
        cdef double w, x, y, z, shared, left, right
        cdef double* row
        # Division is what takes the time, and one serves four clusters.
        for c in range(self.k // 4):
            row = &self.work[4 * c, 0]
            for i in range(BLOCK):
                w, x, y, z = row[i], row[BLOCK + i], row[2 * BLOCK + i], row[3 * BLOCK + i]
                shared = 1 / ((w * x) * (y * z))
                left, right = shared * (y * z), shared * (w * x)
                row[i], row[BLOCK + i] = left * x, left * w
                row[2 * BLOCK + i], row[3 * BLOCK + i] = right * z, right * y
                totals[i] += (left * x + left * w) + (right * z + right * y)
        for c in range(self.k // 4 * 4, self.k):
            row = &self.work[c, 0]
            for i in range(BLOCK):
                row[i] = 1 / row[i]
                totals[i] += row[i]

    cdef inline void raise_ratios(self, double* totals) noexcept nogil:
        """`invert` for any m; relative to the nearest centre, so that nothing overflows."""
        cdef Py_ssize_t i, c
        cdef double least, power = 1 / (self.fuzziness - 1)
        for i in range(BLOCK):
            least = self.work[0, i]
            for c in range(self.k):
                least = min(least, self.work[c, i])
            for c in range(self.k):
                if least == self.softening:  # On a centre.
                    self.work[c, i] = self.work[c, i] == least
                else:
                    self.work[c, i] = pow(least / self.work[c, i], power)
                totals[i] += self.work[c, i]

    cdef inline double rank(self, Py_ssize_t i) noexcept nogil:
        """Fill ``ranked`` and ``closeness`` for the block's point ``i``; return the sum.

        The closeness of the first cluster left out is taken off, so that a cluster fades
        to 0 before it drops out.
        """
        cdef Py_ssize_t c, place, kept = self.strongest
        cdef double square, total = 0
        cdef double* best = &self.closeness[0]
        for place in range(kept + 1):
            best[place], self.ranked[place] = INFINITY, 0
        for c in range(self.k):
            square, place = self.work[c, i], kept
            if square < best[kept]:
                while place > 0 and square < best[place - 1]:
                    best[place], self.ranked[place] = best[place - 1], self.ranked[place - 1]
                    place -= 1
                best[place], self.ranked[place] = square, c
        for place in range(kept):
            best[place] = 1 / best[place]
            if kept < self.k:
                best[place] = best[place] - 1 / best[kept] + TIE
            total += best[place]
        return total

    cdef inline void grade(self, double* shares) noexcept nogil:
        """Turn the distances in ``work`` into memberships, but for ``shares`` (BLOCK,)."""
        cdef Py_ssize_t i, c
        for i in range(BLOCK):
            shares[i] = 0
        if self.strongest:
            for i in range(BLOCK):
                shares[i] = self.rank(i)
                for c in range(self.k):
                    self.work[c, i] = 0
                for c in range(self.strongest):
                    self.work[self.ranked[c], i] = self.closeness[c]
        elif self.fuzziness == 2:
            self.invert(shares)
        else:
            self.raise_ratios(shares)
        for i in range(BLOCK):
            shares[i] = 1 / shares[i]

    cdef double move(self, const double[:, ::1] sums) noexcept nogil:
        """Put the centres where `add_block`'s sums say; return the largest move."""
        cdef Py_ssize_t c, f
        cdef double mass, moved, largest = 0
        for c in range(self.k):
            mass = across(&sums[c, self.p * LANES])
            if mass > 0:
                for f in range(self.p):
                    moved = across(&sums[c, f * LANES]) / mass
                    largest = max(largest, fabs(moved - self.centres[c, f]))
                    self.centres[c, f] = moved
        return largest

    def refine(
        self,
        const double[:, ::1] points,
        const double[::1] weights,
        Py_ssize_t iterations,
        double tol,
    ):
        """Run c-means on ``points`` (n, p) of ``weights`` (n,), until moves are under tol."""
        cdef Py_ssize_t number, start, work = 0, n = points.shape[0]
        cdef double[:, ::1] sums = aligned_rows(self.k, (self.p + 1) * LANES)
        with nogil:
            for _ in range(iterations):
                memset(&sums[0, 0], 0, self.k * (self.p + 1) * LANES * sizeof(double))
                for number in range((n + BLOCK - 1) // BLOCK):
                    start = number * BLOCK
                    add_block(
                        self, &points[start, 0], &weights[start], min(n - start, BLOCK),
                        &sums[0, 0]
                    )
                    work += BLOCK * self.k * self.p
                    if work > WORK_BETWEEN_SIGNALS:
                        work = 0
                        with gil:
                            PyErr_CheckSignals()
                if self.move(sums) < tol:
                    break

    def fill_all(self, const double[:, ::1] points, double[:, ::1] degrees):
        """Put the memberships of ``points`` (n, p) into ``degrees`` (n, k)."""
        cdef Py_ssize_t number, start, count, i, c, n = points.shape[0]
        cdef double degree
        cdef double shares[BLOCK]
        with nogil:
            for number in range((n + BLOCK - 1) // BLOCK):
                start = number * BLOCK
                count = min(n - start, BLOCK)
                self.measure(&points[start, 0], count)
                self.grade(shares)
                for i in range(count):
                    for c in range(self.k):
                        degree = self.work[c, i] * shares[i]
                        degrees[start + i, c] = 0 if degree < TRACE else degree

    def fill_strongest(
        self, const double[:, ::1] points, int64_t[:, ::1] clusters, double[:, ::1] degrees
    ):
        """List the nearest clusters of ``points`` (n, p), nearest first.

        ``clusters`` and ``degrees``, their memberships, are (n, min(strongest, k)).
        """
        cdef Py_ssize_t number, start, count, i, c, n = points.shape[0]
        cdef double total
        with nogil:
            for number in range((n + BLOCK - 1) // BLOCK):
                start = number * BLOCK
                count = min(n - start, BLOCK)
                self.measure(&points[start, 0], count)
                for i in range(count):
                    total = self.rank(i)
                    for c in range(self.strongest):
                        clusters[start + i, c] = self.ranked[c]
                        degrees[start + i, c] = self.closeness[c] / total


cdef inline void fold(const double* terms, double* lanes) noexcept nogil:
    """Add ``terms`` (BLOCK,) to the partial sums ``lanes`` (LANES,)."""
    cdef Py_ssize_t i, part
    cdef double sums[LANES]
    memcpy(sums, lanes, sizeof(sums))
    for part in range(BLOCK // LANES):
        for i in range(LANES):
            sums[i] += terms[part * LANES + i]
    memcpy(lanes, sums, sizeof(sums))


cdef inline double across(const double* lanes) noexcept nogil:
    """Add up the partial sums ``lanes`` (LANES,)."""
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(LANES):
        total += lanes[i]
    return total


cdef wide_void add_block(
    Grader grader, const double* points, const double* weights, Py_ssize_t count, double* sums
) noexcept nogil:
    """Add ``points`` (count, p), by ``weights`` (count,) times membership ** m.

    ``sums`` is (k, p + 1, LANES); the entry after the features is the denominator.
    """
    cdef Py_ssize_t i, c, f, p = grader.p
    cdef double shares[BLOCK]
    cdef double masses[BLOCK]
    cdef double pulls[BLOCK]
    cdef double moments[BLOCK]
    cdef double* row
    grader.measure(points, count)
    grader.grade(shares)
    for i in range(count):
        masses[i] = weights[i]
    for i in range(count, BLOCK):
        masses[i] = 0
    for c in range(grader.k):
        row = &grader.work[c, 0]
        if grader.fuzziness == 2:
            for i in range(BLOCK):
                pulls[i] = masses[i] * ((row[i] * shares[i]) * (row[i] * shares[i]))
        else:
            for i in range(BLOCK):
                pulls[i] = masses[i] * pow(row[i] * shares[i], grader.fuzziness)
        fold(pulls, sums + (c * (p + 1) + p) * LANES)
        for f in range(p):
            row = &grader.block[f, 0]
            for i in range(BLOCK):
                moments[i] = pulls[i] * row[i]
            fold(moments, sums + (c * (p + 1) + f) * LANES)
