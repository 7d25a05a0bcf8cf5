"""Fuzzy c-means with m = 2. Centres come as (features, clusters), which vectorises."""

from libc.math cimport fabs

# Added to squared distances, so that a point on a centre gets membership 1, not NaN.
cdef double TINY = 1e-200


cdef inline void memberships(
    const double* point, const double* centres, Py_ssize_t p, Py_ssize_t k, double* out
) noexcept nogil:
    cdef Py_ssize_t f, c
    cdef double x, total = 0
    for c in range(k):
        out[c] = TINY
    for f in range(p):
        x = point[f]
        for c in range(k):
            out[c] += (x - centres[f * k + c]) ** 2
    for c in range(k):
        out[c] = 1 / out[c]
    for c in range(k):
        total += out[c]
    total = 1 / total
    for c in range(k):
        out[c] *= total


def fill_memberships(
    const double[:, ::1] points, const double[:, ::1] centres, double[:, ::1] out
):
    cdef Py_ssize_t i, c
    with nogil:
        for i in range(points.shape[0]):
            memberships(
                &points[i, 0], &centres[0, 0], points.shape[1], out.shape[1], &out[i, 0]
            )
            for c in range(out.shape[1]):
                if out[i, c] < 1e-150:  # All that TINY leaves to the other clusters.
                    out[i, c] = 0


def accumulate(
    const double[:, ::1] points,
    const double[::1] weights,
    const double[:, ::1] centres,
    double[::1] scratch,
    double[:, ::1] sums,
):
    """Add the points to the next centres' sums; the last row holds the denominators."""
    cdef Py_ssize_t i, f, c, p = centres.shape[0], k = centres.shape[1]
    cdef double x
    with nogil:
        for i in range(points.shape[0]):
            memberships(&points[i, 0], &centres[0, 0], p, k, &scratch[0])
            x = weights[i]
            for c in range(k):
                scratch[c] *= x * scratch[c]
                sums[p, c] += scratch[c]
            for f in range(p):
                x = points[i, f]
                for c in range(k):
                    sums[f, c] += x * scratch[c]


def move_centres(double[:, ::1] sums, double[:, ::1] centres):
    """Turn the sums into centres and clear them; return the largest move."""
    cdef Py_ssize_t f, c, p = centres.shape[0]
    cdef double moved, largest = 0
    for c in range(centres.shape[1]):
        for f in range(p):
            if sums[p, c] > 0:
                moved = sums[f, c] / sums[p, c]
                largest = max(largest, fabs(moved - centres[f, c]))
                centres[f, c] = moved
            sums[f, c] = 0
        sums[p, c] = 0
    return largest
