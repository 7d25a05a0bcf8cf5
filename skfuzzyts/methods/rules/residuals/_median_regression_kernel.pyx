"""Ridge regression towards least absolute errors, with and without each fold."""

import numpy as np

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport dgemv, dsyrk
from scipy.linalg.cython_lapack cimport dposv

cdef int UNIT = 1
cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0


cdef void _solve(double* sums, int size, double* out) noexcept nogil:
    """Solve normal equations whose moments are their last column; 0 if that fails."""
    cdef int i, failed, width = size + 1
    for i in range(size):
        out[i] = sums[i * width + size]
    dposv("L", &size, &UNIT, sums, &width, out, &size, &failed)
    for i in range(size if failed else 0):
        out[i] = 0


def regress(
    const double[:, :, :, ::1] rows,
    const unsigned char[:, :, ::1] usable,
    const double[::1] overlaps,
    const double[::1] softness,
    (double, double) spreads,
    double least_penalty,
):
    """Regress the last column of ``rows`` (problems, folds, examples, k + 1) on the others.

    Return (problems, folds + 1, k): without each fold, and last with all. ``usable`` marks
    the examples, and ``overlaps`` (problems,) of them count as one. There is a pass for each
    ``softness``, in which errors under that share of the mean one count by their squares.
    A coefficient's prior spread is its feature's size over the errors', within ``spreads``;
    ``least_penalty`` of each feature's own sum of squares is added too.
    """
    cdef Py_ssize_t folds = rows.shape[1], problem, turn, fold, i, j
    cdef int count = <int>rows.shape[2], width = <int>rows.shape[3], size = width - 1
    cdef int cases = <int>folds * count
    found = np.zeros((rows.shape[0], folds + 1, size))
    cdef double[:, :, ::1] out = found
    cdef double[:, ::1] sums = np.zeros((folds + 2, width * width))
    cdef double[:, ::1] scaled = np.empty((count, width))
    cdef double[::1] errors = np.empty(cases), features = np.empty(size)
    cdef double* whole = &sums[folds, 0]
    cdef double* scratch = &sums[folds + 1, 0]
    cdef const double* table
    cdef const double* row
    cdef const unsigned char* counts
    cdef double usual, used, weight, spread
    with nogil:
        for problem in range(rows.shape[0]):
            table, counts = &rows[problem, 0, 0, 0], &usable[problem, 0, 0]
            features[:] = 0
            for i in range(cases):
                for j in range(size):
                    features[j] += fabs(table[i * width + j])
            for turn in range(softness.shape[0]):
                for i in range(cases):
                    errors[i] = table[i * width + size]
                dgemv(
                    "T", &size, &cases, &MINUS_ONE, <double*>table, &width,
                    &out[problem, folds, 0], &UNIT, &ONE, &errors[0], &UNIT,
                )
                usual, used = 0, 1
                for i in range(cases):
                    errors[i] = fabs(errors[i]) if counts[i] else 0
                    usual, used = usual + errors[i], used + counts[i]
                usual = usual / used + 1e-9
                sums[folds, :] = 0
                for fold in range(folds):
                    for i in range(count):
                        row = table + (fold * count + i) * width
                        weight = counts[fold * count + i] / sqrt(
                            max(errors[fold * count + i], softness[turn] * usual)
                        )
                        for j in range(width):
                            scaled[i, j] = weight * row[j]
                    dsyrk(
                        "L", "N", &width, &count, &ONE, &scaled[0, 0], &width,
                        &ZERO, &sums[fold, 0], &width,
                    )
                    for j in range(width * width):
                        whole[j] += sums[fold, j]
                for j in range(size):
                    spread = min(max(features[j] / cases / usual, spreads[0]), spreads[1])
                    whole[j * width + j] *= 1 + least_penalty
                    whole[j * width + j] += usual * overlaps[problem] / (spread * spread)
                memcpy(scratch, whole, sizeof(double) * width * width)
                _solve(scratch, size, &out[problem, folds, 0])
            for fold in range(folds):
                for j in range(width * width):
                    scratch[j] = whole[j] - sums[fold, j]
                _solve(scratch, size, &out[problem, fold, 0])
    return found
