"""The ridge regression's linear algebra, through SciPy's LAPACK and without the GIL.

Arrays are in C order, so LAPACK's lower triangles are their upper ones. The level's sets
come first and overlap their neighbours only; that tridiagonal corner is worked by hand.
"""

import numpy as np

from libc.math cimport INFINITY, isnan, log, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport ddot, dgemm, dgemv, dsymv, dsyrk, dtrmm, dtrsm, dtrsv
from scipy.linalg.cython_lapack cimport dpotrf, dtrtri

# LAPACK inverts a triangle of more rows than this at half the speed of its products.
cdef enum:
    SMALL_TRIANGLE = 32

cdef int UNIT = 1
cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0
# The first share by which a diagonal is raised, where rounding has left it barely definite.
cdef double LEAST_LIFT = 1e-9


cdef int _tridiagonal(const double* a, int n) noexcept nogil:
    """The size of the leading tridiagonal block."""
    cdef Py_ssize_t i, j
    for i in range(2, n):
        for j in range(i - 1):
            if a[i * n + j] != 0:
                return <int>i
    return n


cdef bint _cholesky(double* a, int n, int band) noexcept nogil:
    """Overwrite the upper triangle with U, where U'U is the matrix; say if that worked."""
    cdef int rest = n - band, failed = 0
    cdef Py_ssize_t i, j, corner = <Py_ssize_t>band * n + band
    cdef double link = 0, pivot
    cdef double* row
    for i in range(band):
        row = a + i * n
        pivot = row[i] - link * link
        if not pivot > 0:
            return False
        row[i] = sqrt(pivot)
        pivot = 1 / row[i]
        if i:
            for j in range(band, n):
                row[j] -= link * row[j - n]
        for j in range(band, n):
            row[j] *= pivot
        if i + 1 < band:
            row[i + 1] = link = row[i + 1] * pivot
    if rest:
        dsyrk("L", "N", &rest, &band, &MINUS_ONE, a + band, &n, &ONE, a + corner, &n)
        dpotrf("L", &rest, a + corner, &n, &failed)
    return not failed


cdef int _factor(double* a, int n, double* diagonal) except -1 nogil:
    """Like `_cholesky`, raising the diagonal until it works; return the band."""
    cdef int band = _tridiagonal(a, n)
    cdef Py_ssize_t i, j
    cdef double lift = LEAST_LIFT
    for i in range(n):
        diagonal[i] = a[i * n + i]
    while not _cholesky(a, n, band):
        if lift > 1:
            with gil:
                raise np.linalg.LinAlgError("The rules' normal equations are not finite.")
        for i in range(n):
            a[i * n + i] = diagonal[i] * (1 + lift)
            for j in range(i + 1, n):
                a[i * n + j] = a[j * n + i]
        lift *= 100
    return band


cdef void _substitute(double* factor, int n, double* right) noexcept nogil:
    dtrsv("L", "N", "N", &n, factor, &n, right, &UNIT)
    dtrsv("L", "T", "N", &n, factor, &n, right, &UNIT)


cdef void _invert_dense(double* a, int size, int n) noexcept nogil:
    """Invert a triangle of ``size`` rows inside a matrix of ``n``, by halves."""
    cdef int half = size // 2, rest = size - half, failed
    cdef double* second = a + <Py_ssize_t>half * n + half
    if size <= SMALL_TRIANGLE:
        dtrtri("L", "N", &size, a, &n, &failed)
        return
    _invert_dense(a, half, n)
    _invert_dense(second, rest, n)
    dtrmm("R", "L", "N", "N", &rest, &half, &ONE, a, &n, a + half, &n)
    dtrmm("L", "L", "N", "N", &rest, &half, &MINUS_ONE, second, &n, a + half, &n)


cdef void _invert(double* a, int n, int band) noexcept nogil:
    """Overwrite what `_factor` left with its inverse."""
    cdef int rest = n - band
    cdef Py_ssize_t i, j
    cdef double link
    cdef double* row
    cdef double* corner = a + <Py_ssize_t>band * n + band
    for i in range(band - 1, -1, -1):
        row = a + i * n
        row[i] = 1 / row[i]
        for j in range(band, n):
            row[j] *= row[i]
        if i + 1 < band:
            link, row[i + 1] = row[i + 1] * row[i], 0
            for j in range(i + 1, n):
                row[j] -= link * row[j + n]
    if rest:
        _invert_dense(corner, rest, n)
        dtrmm("L", "L", "N", "N", &rest, &band, &MINUS_ONE, corner, &n, a + band, &n)


def solve(double[:, ::1] matrix, double[:, ::1] rights):
    """Overwrite the rows of ``rights`` (k, n) with solutions; ``matrix`` (n, n) is lost."""
    cdef int n = <int>matrix.shape[0]
    cdef Py_ssize_t k
    cdef double[::1] diagonal = np.empty(n)
    with nogil:
        _factor(&matrix[0, 0], n, &diagonal[0])
        for k in range(rights.shape[0]):
            _substitute(&matrix[0, 0], n, &rights[k, 0])


# The fields are explained in `_ridge.py`.
cdef struct Bounds:
    double least_penalty
    double most_penalty
    double least_variance


def tune(ridge, sums, Bounds bounds, int rounds, double overlap, bint settle):
    """Run `Ridge.fit`. Write the ``effects``, ``penalties``, ``freedom`` and ``root``.

    Return the error variance.
    """
    cdef const double[:, ::1] gram = sums.gram
    cdef const double[::1] moments = sums.moments, entries = ridge.entries
    cdef const double[::1] mean = ridge.prior_mean, fixed = ridge.prior_variance
    cdef const double[::1] least = ridge.least
    cdef const int64_t[::1] starts = ridge.starts, owners = ridge.owners
    cdef const int64_t[::1] rows = ridge.rows, columns = ridge.columns
    cdef double[::1] effects = ridge.effects, penalties = ridge.penalties
    cdef double[::1] freedom = ridge.freedom
    cdef double[:, ::1] root = ridge.root
    cdef int n = <int>gram.shape[0], band, length, left
    cdef double[::1] scratch = np.empty(n), rough = np.empty(penalties.shape[0])
    cdef double total = sums.total, count = sums.rows, variance = 1
    cdef double squares, spare, information, wanted, share
    cdef Py_ssize_t term, entry, i, j
    with nogil:
        for left in range(rounds - 1, -1, -1):
            memcpy(&root[0, 0], &gram[0, 0], sizeof(double) * n * n)
            for entry in range(entries.shape[0]):
                root[rows[entry], columns[entry]] += entries[entry] * penalties[owners[entry]]
            for term in range(penalties.shape[0]):
                freedom[term], rough[term] = starts[term + 1] - starts[term], 0
                for i in range(starts[term], starts[term + 1]):
                    effects[i] = moments[i] + penalties[term] * mean[i]
            band = _factor(&root[0, 0], n, &scratch[0])
            _substitute(&root[0, 0], n, &effects[0])
            _invert(&root[0, 0], n, band)
            # Only the covariances that the penalty touches are needed.
            for entry in range(entries.shape[0]):
                i, j, term = rows[entry], columns[entry], owners[entry]
                if i <= j:
                    share, length = entries[entry] * (1 + (i < j)), <int>(n - j)
                    rough[term] += share * effects[i] * effects[j]
                    freedom[term] -= penalties[term] * share * ddot(
                        &length, &root[i, j], &UNIT, &root[j, j], &UNIT
                    )
            dsymv(
                "L", &n, &ONE, <double*>&gram[0, 0], &n,
                &effects[0], &UNIT, &ZERO, &scratch[0], &UNIT,
            )
            squares, spare = total, count
            for i in range(n):
                squares -= effects[i] * (2 * moments[i] - scratch[i])
            for term in range(penalties.shape[0]):
                spare -= freedom[term]
            variance = overlap * max(squares / max(spare, 1), bounds.least_variance)
            if settle and not left:
                break
            for term in range(penalties.shape[0]):
                information = 1
                for i in range(starts[term], starts[term + 1]):
                    information = max(information, gram[i, i] + 1)
                wanted = 1 / fixed[term]
                if isnan(wanted):
                    wanted = max(freedom[term], 1e-9) / max(rough[term], 1e-30)
                penalties[term] = min(
                    max(variance * wanted, bounds.least_penalty * information, least[term]),
                    bounds.most_penalty * information,
                )
    return variance


cdef class Pruner:
    """Weighs and drops the terms of a posterior, whose columns are between ``starts``.

    ``effects`` (n,) is kept up to date. ``covariance`` (n, n) is in units of ``variance``,
    and ``log_priors`` (terms,) are the log determinants of the terms' penalties.
    """

    cdef const double[:, ::1] covariance
    cdef const double[::1] log_priors
    cdef const int64_t[::1] starts
    cdef double[::1] effects, factor, distances
    cdef double variance
    # Knowing that the dropped effects are 0 takes L'L off the covariance; L has ``used`` rows.
    cdef double[:, ::1] lost
    cdef int used

    def __init__(self, covariance, effects, starts, log_priors, double variance):
        self.covariance, self.effects, self.starts = covariance, effects, starts
        self.log_priors, self.variance, self.used = log_priors, variance, 0
        largest = np.diff(starts).max()
        self.lost = np.empty_like(covariance)
        self.factor, self.distances = np.empty(largest * largest), np.empty(largest)

    cdef double _evidence(self, Py_ssize_t term) noexcept nogil:
        """The log Bayes factor of a term against its absence (Savage and Dickey)."""
        cdef Py_ssize_t i, first = self.starts[term]
        cdef int n = <int>self.effects.shape[0], failed
        cdef int size = <int>(self.starts[term + 1] - first)
        cdef double* factor = &self.factor[0]
        cdef double total = self.log_priors[term]
        for i in range(size):
            memcpy(factor + i * size, &self.covariance[first + i, first], sizeof(double) * size)
            self.distances[i] = self.effects[first + i]
        dsyrk(
            "L", "N", &size, &self.used, &MINUS_ONE, &self.lost[0, first], &n,
            &ONE, factor, &size,
        )
        dpotrf("L", &size, factor, &size, &failed)
        if failed:
            return -INFINITY
        dtrsv("L", "N", "N", &size, factor, &size, &self.distances[0], &UNIT)
        for i in range(size):
            total += 2 * log(factor[i * size + i]) + self.distances[i] ** 2 / self.variance
        return total / 2

    cdef void _drop(self, Py_ssize_t term) noexcept nogil:
        """Condition on a term's effects being 0, right after its `_evidence`."""
        cdef Py_ssize_t first = self.starts[term]
        cdef int n = <int>self.effects.shape[0], size = <int>(self.starts[term + 1] - first)
        cdef double* new = &self.lost[self.used, 0]
        memcpy(new, &self.covariance[first, 0], sizeof(double) * size * n)
        dgemm(
            "N", "T", &n, &size, &self.used, &MINUS_ONE, &self.lost[0, 0], &n,
            &self.lost[0, first], &n, &ONE, new, &n,
        )
        dtrsm("R", "L", "T", "N", &n, &size, &ONE, &self.factor[0], &size, new, &n)
        dgemv(
            "N", &n, &size, &MINUS_ONE, new, &n, &self.distances[0], &UNIT,
            &ONE, &self.effects[0], &UNIT,
        )
        self.used += size

    def evidence(self, const int64_t[::1] terms):
        """Return the log Bayes factors of some terms."""
        cdef Py_ssize_t i
        found = np.empty(terms.shape[0])
        cdef double[::1] out = found
        with nogil:
            for i in range(terms.shape[0]):
                out[i] = self._evidence(terms[i])
        return found

    def prune(self, const int64_t[::1] terms, const double[::1] needed):
        """Drop in turn the ``terms`` with less than their ``needed``; mark all that stay."""
        cdef Py_ssize_t i
        cdef double found
        kept = np.ones(needed.shape[0], dtype=bool)
        cdef unsigned char[::1] out = kept.view(np.uint8)
        with nogil:
            for i in range(terms.shape[0]):
                found = self._evidence(terms[i])
                out[terms[i]] = found >= needed[terms[i]]
                if -INFINITY < found < needed[terms[i]]:
                    self._drop(terms[i])
        return kept
