"""Average past errors by step, and carry them on where there are few."""

from libc.math cimport fabs, isnan
from libc.stdint cimport int64_t


def error_sums(
    const int64_t[::1] lengths,
    const int64_t[::1] rows,
    const int64_t[::1] seen,
    const double[:, ::1] errors,
    const double[::1] weights,
    const double[::1] rescale,
    double[:, ::1] totals,
    double[:, ::1] sizes,
):
    cdef Py_ssize_t origin, row, step, length
    cdef double error, recency, weight
    with nogil:
        for origin in range(rows.shape[0]):
            row = rows[origin]
            length = lengths[row]
            for step in range(errors.shape[1]):
                error = errors[origin, step]
                if isnan(error):
                    continue
                recency = (seen[origin] + step + 1.0) / length
                weight = weights[origin] * recency * recency * recency
                totals[row, step] += weight
                sizes[row, step] += weight * fabs(error) * rescale[origin]


def smooth_scales(
    const double[:, ::1] totals,
    const double[:, ::1] sizes,
    const int64_t[::1] counts,
    const double[::1] growth,
    const double[::1] memory,
    double prior_strength,
    double[:, ::1] scales,
):
    cdef Py_ssize_t row, step
    cdef double total, size, scale, independent, trust
    with nogil:
        for row in range(scales.shape[0]):
            total = size = 0
            scale = scales[row, 0]
            for step in range(1, scales.shape[1]):
                scale *= growth[step]
                if step < totals.shape[1] and totals[row, step] > 0:
                    total = total * memory[step] + totals[row, step]
                    size = size * memory[step] + sizes[row, step]
                    independent = max(counts[row] - step - 1, 0) / (step + 1.0)
                    trust = independent / (independent + prior_strength)
                    scale += trust * (size / total - scale)
                scales[row, step] = max(scale, scales[row, step - 1])
