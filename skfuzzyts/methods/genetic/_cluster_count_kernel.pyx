"""One round of the self-updating process that counts clusters."""

from libc.math cimport exp, sqrt


def attract(
    const double[:, ::1] points,
    const double[::1] weights,
    double resolution,
    double[::1] balance,
    double[::1] distances,
    double[::1] totals,
    double[:, ::1] out,
):
    """Move each point to its neighbours' weighted mean; return the bandwidth.

    ``balance`` and ``distances`` have an entry per pair. A point of weight w stands for
    w equal ones. With a bandwidth of 0, ``out`` is left as it was.
    """
    cdef Py_ssize_t n = points.shape[0], p = points.shape[1], i, j, f, pair = 0
    cdef double count = 0, mean = 0, spread = 0, ties = 0
    cdef double pairs, square, pull, bandwidth
    with nogil:
        for i in range(n):
            count += weights[i]
            ties += weights[i] * (weights[i] - 1) / 2
            for j in range(i):
                square = 0
                for f in range(p):
                    square += (points[i, f] - points[j, f]) ** 2
                distances[pair] = sqrt(square)
                mean += weights[i] * weights[j] * distances[pair]
                pair += 1
        pairs = count * (count - 1) / 2
        mean /= pairs
        pair = 0
        for i in range(n):
            for j in range(i):
                spread += weights[i] * weights[j] * (distances[pair] - mean) ** 2
                pair += 1
        bandwidth = sqrt((spread + ties * mean * mean) / pairs) / resolution

        if bandwidth > 0:
            pair = 0
            for i in range(n):
                totals[i] = weights[i]
                for f in range(p):
                    out[i, f] = weights[i] * points[i, f]
                for j in range(i):
                    if distances[pair] <= mean * balance[pair]:
                        pull = exp(-distances[pair] / bandwidth)
                        balance[pair] /= 1 + balance[pair] * pull
                        totals[i] += pull * weights[j]
                        totals[j] += pull * weights[i]
                        for f in range(p):
                            out[i, f] += pull * weights[j] * points[j, f]
                            out[j, f] += pull * weights[i] * points[i, f]
                    pair += 1
            for i in range(n):
                for f in range(p):
                    out[i, f] /= totals[i]
    return bandwidth


def gather(
    const double[:, ::1] points,
    const double[::1] weights,
    double radius,
    Py_ssize_t[::1] leaders,
    double[::1] sizes,
):
    """Join each point to the first leader within ``radius``; count the groups."""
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
