"""The paper's search for the size of a partition."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport M_PI, fabs, sin
from libc.stdint cimport int64_t

# Points visited between two looks for Ctrl-C: about a tenth of a second.
cdef int64_t PATIENCE = 5_000_000


def refine(
    const int64_t[::1] x,
    const double[::1] y,
    const int64_t[::1] stops,
    const int64_t[::1] spans,
    const double[::1] allowed,
    const int64_t[::1] limits,
    int64_t[::1] sets,
):
    """Raise each ``sets[g]`` until group ``g`` is fitted within ``allowed[g]``.

    The points ``x`` and values ``y`` (points,) are sorted by group, and group ``g`` ends at
    ``stops[g]``. The other arguments are (groups,): its partition covers 0 to
    ``spans[g]``, ``allowed[g]`` bounds its summed absolute error, and it gets at most
    ``limits[g]`` sets.
    """
    cdef double[::1] sums = np.empty(np.max(limits) + 1)
    cdef double[::1] weights = np.empty_like(sums)
    cdef double[::1] shares = np.empty(len(x))
    cdef int64_t[::1] lowers = np.empty(len(x), dtype=np.int64)
    cdef int64_t group, i, k, start, visited = 0
    cdef double position, share, error
    with nogil:
        for group in range(stops.shape[0]):
            start = stops[group - 1] if group else 0
            while sets[group] < limits[group]:
                for k in range(sets[group] + 1):
                    sums[k] = weights[k] = 0
                for i in range(start, stops[group]):
                    position = x[i] * (sets[group] - 1.0) / spans[group]
                    k = <int64_t>position
                    share = sin(0.5 * M_PI * (position - k))
                    share *= share
                    lowers[i], shares[i] = k, share
                    sums[k] += (1 - share) * y[i]
                    weights[k] += 1 - share
                    sums[k + 1] += share * y[i]
                    weights[k + 1] += share
                for k in range(sets[group]):
                    if weights[k] > 0:
                        sums[k] /= weights[k]
                error = 0
                for i in range(start, stops[group]):
                    k = lowers[i]
                    error += fabs(y[i] - sums[k] - shares[i] * (sums[k + 1] - sums[k]))
                if error <= allowed[group]:
                    break
                sets[group] += 1
                visited += stops[group] - start + sets[group]
                if visited > PATIENCE:
                    visited = 0
                    with gil:
                        PyErr_CheckSignals()
