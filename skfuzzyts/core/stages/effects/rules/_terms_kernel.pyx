"""Firing strengths of fuzzy rules as a sparse matrix, and its normal equations."""

from libc.math cimport isnan
from libc.stdint cimport int32_t, int64_t

# As `Shape` in _terms.py.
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
    cdef Py_ssize_t time, part, term, i, j
    cdef Py_ssize_t used = 0
    cdef const int64_t* line
    cdef const int32_t* one
    cdef const int32_t* two
    cdef int32_t column, count, other_count
    cdef double degree
    with nogil:
        for time in range(values.shape[1]):
            row_starts[time] = <int32_t>used
            for part in range(partitions.shape[0]):
                line = &partitions[part, 0]
                sets[part, 2] = _memberships(
                    values[line[0], time],
                    line[1],
                    &nodes[line[2]],
                    line[3],
                    line[4],
                    &sets[part, 0],
                    &degrees[part, 0],
                )
            for term in range(terms.shape[0]):
                line = &terms[term, 0]
                one = &sets[line[0], 0]
                count = one[2]
                if line[1] < 0:
                    for i in range(count):
                        columns[used + i] = <int32_t>(line[2] + one[i])
                        strengths[used + i] = degrees[line[0], i]
                    used += count
                    continue
                two = &sets[line[1], 0]
                other_count = two[2]
                for i in range(count):
                    column = <int32_t>(line[2] + one[i] * partitions[line[1], 5])
                    degree = degrees[line[0], i]
                    for j in range(other_count):
                        columns[used + j] = column + two[j]
                        strengths[used + j] = degree * degrees[line[1], j]
                    used += other_count
        row_starts[values.shape[1]] = <int32_t>used


def normal_equations(
    const int32_t[::1] row_starts,
    const int32_t[::1] columns,
    const double[::1] strengths,
    const double[::1] weights,
    const double[::1] target,
    double[:, ::1] gram,
    double[::1] moments,
):
    """Sum X'WX in ``gram`` (columns, columns) and X'Wz in ``moments``; both start as 0.

    X is the compressed sparse matrix of `fire`. The diagonal of W is ``weights`` and z is
    ``target``, both (times,).
    """
    cdef Py_ssize_t time, i, j, stop
    cdef double weighted
    cdef double* line
    with nogil:
        for time in range(weights.shape[0]):
            if weights[time] == 0:
                continue
            stop = row_starts[time + 1]
            for i in range(row_starts[time], stop):
                line = &gram[columns[i], 0]
                weighted = weights[time] * strengths[i]
                moments[columns[i]] += weighted * target[time]
                for j in range(i, stop):
                    line[columns[j]] += weighted * strengths[j]
        # Each product of two columns went to one side of the diagonal only.
        for i in range(gram.shape[0]):
            for j in range(i):
                gram[i, j] += gram[j, i]
                gram[j, i] = gram[i, j]
