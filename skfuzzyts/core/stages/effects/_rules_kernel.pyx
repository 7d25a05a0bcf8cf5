"""Firing strengths of fuzzy rules as a sparse matrix, and its normal equations."""

from libc.math cimport isnan
from libc.stdint cimport int32_t, int64_t

# As `Shape` in _rules.py.
cdef enum:
    LINEAR = 0
    ORDERED = 1
    CYCLIC = 2
    CRISP = 3


cdef inline Py_ssize_t _below(
    const double* nodes, Py_ssize_t count, double value
) noexcept nogil:
    """The last of ``count`` sorted nodes that is at most ``value``, or the first."""
    cdef Py_ssize_t low = 0, half
    while count > 1:
        half = count >> 1
        low += half if nodes[low + half] <= value else 0
        count -= half
    return low


cdef inline int _keep(
    Py_ssize_t node, double degree, Py_ssize_t pinned, int32_t* sets, double* degrees
) noexcept nogil:
    """Write one membership, unless it is 0 or the pinned set's; return how many."""
    if degree == 0 or node == pinned:
        return 0
    sets[0] = <int32_t>(node - (0 <= pinned < node))
    degrees[0] = degree
    return 1


cdef inline int _memberships(
    double value,
    int64_t shape,
    const double* nodes,
    Py_ssize_t count,
    Py_ssize_t pinned,
    int32_t* sets,
    double* degrees,
) noexcept nogil:
    """Write the at most two sets of a partition that hold ``value``; return how many."""
    cdef Py_ssize_t node, upper
    cdef double share
    cdef int found
    if isnan(value):
        return 0
    if shape == LINEAR:
        share = (min(max(value, nodes[0]), nodes[2]) - nodes[1]) / nodes[3]
        return _keep(0, share, -1, sets, degrees)
    if shape == CRISP:
        node = _below(nodes, count, value)
        return _keep(node, nodes[node] == value, pinned, sets, degrees)
    if shape == CYCLIC and value < nodes[0]:
        value += nodes[count - 1] - nodes[0]
    node = _below(nodes, count - 1, value)
    share = min(max((value - nodes[node]) / (nodes[node + 1] - nodes[node]), 0), 1)
    upper = 0 if shape == CYCLIC and node == count - 2 else node + 1
    found = _keep(node, 1 - share, pinned, sets, degrees)
    return found + _keep(upper, share, pinned, sets + found, degrees + found)


def fire(
    const double[:, ::1] values,
    const int64_t[:, ::1] partitions,
    const double[::1] nodes,
    const int64_t[:, ::1] terms,
    int32_t[:, ::1] sets,
    double[:, ::1] degrees,
    int32_t[::1] row_starts,
    int32_t[::1] columns,
    double[::1] strengths,
):
    """Write the rules' strengths at each time as the rows of a compressed sparse matrix.

    ``values`` is (variables, times). A row of ``partitions`` (P, 6) has its variable, its
    shape, the start and the count of its ``nodes``, its pinned set and its number of
    other sets. A row of ``terms`` (T, 3) has a partition, a second one or -1, and its first
    column. ``sets`` (P, 3) and ``degrees`` (P, 2) are scratch. ``row_starts`` is
    (times + 1,); ``columns`` and ``strengths`` have room for every rule that can fire.
    """
    cdef Py_ssize_t time, part, term, one, two, i, j
    cdef int32_t used = 0
    with nogil:
        for time in range(values.shape[1]):
            row_starts[time] = used
            for part in range(partitions.shape[0]):
                sets[part, 2] = _memberships(
                    values[partitions[part, 0], time],
                    partitions[part, 1],
                    &nodes[partitions[part, 2]],
                    partitions[part, 3],
                    partitions[part, 4],
                    &sets[part, 0],
                    &degrees[part, 0],
                )
            for term in range(terms.shape[0]):
                one, two = terms[term, 0], terms[term, 1]
                for i in range(sets[one, 2]):
                    if two < 0:
                        columns[used] = <int32_t>(terms[term, 2] + sets[one, i])
                        strengths[used] = degrees[one, i]
                        used += 1
                        continue
                    for j in range(sets[two, 2]):
                        columns[used] = <int32_t>(
                            terms[term, 2] + sets[one, i] * partitions[two, 5] + sets[two, j]
                        )
                        strengths[used] = degrees[one, i] * degrees[two, j]
                        used += 1
        row_starts[values.shape[1]] = used


def add_products(
    const int32_t[::1] row_starts,
    const int32_t[::1] columns,
    const double[::1] strengths,
    const double[::1] own,
    const double[::1] joint,
    double[:, ::1] half,
):
    """Add to ``half`` (columns, columns) a matrix H with H + H' = X'WX, for tridiagonal W.

    X is the compressed sparse matrix of `fire`. ``own`` (times,) is the diagonal of W, and
    ``joint[t]`` its entry for the times t - 1 and t.
    """
    cdef Py_ssize_t time, i, j, start, stop
    cdef double weighted
    cdef double* line
    with nogil:
        for time in range(own.shape[0]):
            start, stop = row_starts[time], row_starts[time + 1]
            if own[time] != 0:
                for i in range(start, stop):
                    line = &half[columns[i], 0]
                    weighted = own[time] * strengths[i]
                    line[columns[i]] += weighted * strengths[i] / 2
                    for j in range(i + 1, stop):
                        line[columns[j]] += weighted * strengths[j]
            if time and joint[time] != 0:
                for i in range(start, stop):
                    line = &half[columns[i], 0]
                    weighted = joint[time] * strengths[i]
                    for j in range(row_starts[time - 1], start):
                        line[columns[j]] += weighted * strengths[j]
