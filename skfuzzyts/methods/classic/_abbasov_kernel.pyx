"""The max-min recursion of Abbasov and Mamedova."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport fabs
from libc.stdint cimport int64_t

# Memberships combined between two looks for Ctrl-C: some hundredths of a second.
cdef int64_t PATIENCE = 10_000_000


cdef inline void fuzzify(
    double change, const double* midpoints, double width, Py_ssize_t n_sets, double* out
) noexcept nogil:
    """Write the memberships of ``change`` in the sets at ``midpoints`` (n_sets,) to ``out``."""
    cdef Py_ssize_t j
    cdef double z
    for j in range(n_sets):
        # The cap keeps every membership above 0.
        z = min(fabs(change - midpoints[j]) / width, 1e100)
        out[j] = 1 / (1 + z * z)


def forecast_changes(
    const double[:, ::1] midpoints,
    const double[::1] sharpness,
    bint by_mean,
    const double[::1] changes,
    const int64_t[::1] starts,
    const int64_t[::1] rows,
    const int64_t[::1] seen,
    double[:, ::1] ring,
    double[::1] degrees,
    double[:, ::1] out,
):
    """Fill ``out`` (origins, horizon) with forecast changes, sliding the window over them.

    ``midpoints`` is (series, sets) and ``sharpness`` (series,). Origin ``i`` comes after
    ``seen[i]`` changes of series ``rows[i]``, which begin at ``changes[starts[rows[i]]]``.
    ``ring`` (window, sets) is scratch, and ``degrees`` (sets,) ends as the last fuzzy
    forecast.
    """
    cdef Py_ssize_t window = ring.shape[0], n_sets = ring.shape[1]
    cdef Py_ssize_t i, row, t, step, j, lag, count, work = 0
    cdef double total, moment, width
    cdef const double* centres
    cdef double* latest
    cdef double* earlier
    with nogil:
        for i in range(rows.shape[0]):
            row = rows[i]
            centres, width = &midpoints[row, 0], 1 / sharpness[row]
            for t in range(max(seen[i] - window, 0), seen[i]):
                earlier = &ring[t % window, 0]
                fuzzify(changes[starts[row] + t], centres, width, n_sets, earlier)
            for step in range(out.shape[1]):
                if seen[i] == 0:
                    out[i, step] = 0
                    continue
                t = seen[i] + step
                count, latest = min(t, window), &ring[(t - 1) % window, 0]
                for j in range(n_sets):
                    degrees[j] = latest[j] if count == 1 else 0
                for lag in range(2, count + 1):
                    earlier = &ring[(t - lag) % window, 0]
                    for j in range(n_sets):
                        if by_mean:
                            degrees[j] += min(earlier[j], latest[j]) / (count - 1)
                        else:
                            degrees[j] = max(degrees[j], min(earlier[j], latest[j]))
                total = moment = 0
                for j in range(n_sets):
                    total += degrees[j]
                    moment += degrees[j] * (centres[j] - centres[0])
                out[i, step] = centres[0] + moment / total
                fuzzify(out[i, step], centres, width, n_sets, &ring[t % window, 0])
                work += window * n_sets
                if work > PATIENCE:
                    work = 0
                    with gil:
                        PyErr_CheckSignals()
