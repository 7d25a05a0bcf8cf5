"""Firing strengths of fuzzy rules: as a sparse matrix, summed, and in normal equations."""

import numpy as np

from libc.math cimport isnan
from libc.stdint cimport int32_t, int64_t

from skfuzzyts.core.fuzzy._wide cimport wide_void

# As `Shape` in _terms.py.
cdef enum:
    LINEAR = 0
    ORDERED = 1
    CYCLIC = 2
    CRISP = 3

# Times fired at once. Their strengths stay in the cache, and a power of two would make
# them compete for its lines.
cdef enum:
    BLOCK = 72
    # Up to this many nodes, comparing a block with each is faster than bisection.
    FEW_NODES = 32
    # The side of the squares in which a matrix meets its transpose, within the cache.
    TILE = 16


cdef inline void _below(
    const double* values, Py_ssize_t times, const double* nodes, int32_t count, int32_t* out
) noexcept nogil:
    """Write the last of ``count`` sorted nodes that is at most each value, or the first."""
    cdef Py_ssize_t time
    cdef int32_t node, half
    for time in range(times):
        out[time] = 0
    if count <= FEW_NODES:
        for node in range(1, count):
            for time in range(times):
                out[time] += nodes[node] <= values[time]
        return
    while count > 1:
        half = count >> 1
        for time in range(times):
            out[time] += half * (nodes[out[time] + half] <= values[time])
        count -= half


cdef inline void _unpin(
    Py_ssize_t times, int32_t pinned, int32_t* sets, double* degrees
) noexcept nogil:
    """Number the sets without the pinned one, whose memberships become 0 in the first."""
    cdef Py_ssize_t time
    if pinned >= 0:
        for time in range(times):
            degrees[time] *= sets[time] != pinned
        for time in range(times):
            sets[time] = (sets[time] - (pinned < sets[time])) * (sets[time] != pinned)


cdef inline int _overlap(int64_t shape) noexcept nogil:
    """The most sets of a partition that hold one value."""
    return 2 if shape == ORDERED or shape == CYCLIC else 1


cdef wide_void _memberships(
    const double* values,
    Py_ssize_t times,
    int64_t shape,
    const double* nodes,
    int32_t count,
    int32_t pinned,
    int32_t* sets,
    double* degrees,
) noexcept nogil:
    """Write the sets of a partition that hold each value, and how far, (overlap, BLOCK).

    NaN is in no set. Each loop does one thing, so that it can work on several times at once.
    """
    cdef Py_ssize_t time
    cdef double low = nodes[0], period = 0
    cdef double shares[BLOCK]
    cdef int32_t end = count
    if shape == CRISP:
        _below(values, times, nodes, count, sets)
        for time in range(times):
            degrees[time] = nodes[sets[time]] == values[time]
        _unpin(times, pinned, sets, degrees)
        return
    if shape == LINEAR:
        for time in range(times):
            shares[time] = min(max(values[time], low), nodes[2])
        for time in range(times):
            shares[time] = (shares[time] - nodes[1]) / nodes[3]
        for time in range(times):
            degrees[time] = 0 if isnan(values[time]) else shares[time]
        return
    if shape == CYCLIC:
        period, end = nodes[count - 1] - low, count - 1
    for time in range(times):
        shares[time] = values[time] + (period if values[time] < low else 0)
    _below(shares, times, nodes, count - 1, sets)
    for time in range(times):
        low = nodes[sets[time]]
        shares[time] = (shares[time] - low) / (nodes[sets[time] + 1] - low)
    for time in range(times):
        shares[time] = min(shares[time], 1) if shares[time] > 0 else 0
    for time in range(times):
        degrees[time] = (values[time] == values[time]) - shares[time]
    for time in range(times):
        degrees[BLOCK + time] = shares[time]
        sets[BLOCK + time] = (sets[time] + 1) * (sets[time] + 1 != end)
    _unpin(times, pinned, sets, degrees)
    _unpin(times, pinned, sets + BLOCK, degrees + BLOCK)


cdef class Firing:
    """Fires some terms of a table, a block of times at once.

    ``values`` is (variables, times). A row of ``partitions`` (P, 6) has its variable, its
    shape, the start and the count of its ``nodes``, its pinned set and its number of
    other sets. A row of ``terms`` (T, 3) has a partition, a second one or -1, and its first
    column. At most ``width`` rules fire at one time.
    """

    cdef readonly Py_ssize_t width
    cdef const double[:, ::1] values
    cdef const int64_t[:, ::1] partitions
    cdef const double[::1] nodes
    cdef const int64_t[:, ::1] terms
    # By partition: how many of its sets are read, which, and their degrees. One more
    # partition, whose only set always holds, stands in for a term's missing second one.
    cdef int32_t[::1] overlaps
    cdef int32_t[:, :, ::1] sets
    cdef double[:, :, ::1] degrees
    # The rules that may fire in the block, and their strengths, (width, BLOCK).
    cdef int32_t[:, ::1] columns
    cdef double[:, ::1] strengths

    def __init__(self, values, partitions, nodes, terms):
        cdef Py_ssize_t term, side, part, rules, count = len(partitions)
        self.values, self.partitions = values, partitions
        self.nodes, self.terms = nodes, terms
        self.overlaps = np.zeros(count + 1, np.int32)
        self.overlaps[count], self.width = 1, 0
        for term in range(self.terms.shape[0]):
            rules = 1
            for side in range(2):
                part = self.terms[term, side]
                if part >= 0:
                    self.overlaps[part] = _overlap(self.partitions[part, 1])
                    rules *= self.overlaps[part]
            self.width += rules
        self.sets = np.zeros((count + 1, 2, BLOCK), np.int32)
        self.degrees = np.ones((count + 1, 2, BLOCK))
        self.columns = np.empty((self.width, BLOCK), np.int32)
        self.strengths = np.empty((self.width, BLOCK))

    cdef Py_ssize_t _block(self, Py_ssize_t start) noexcept nogil:
        """Fill ``columns`` and ``strengths`` from ``start`` on; return for how many times."""
        cdef Py_ssize_t times = min(<Py_ssize_t>BLOCK, self.values.shape[1] - start)
        cdef Py_ssize_t part, term, one, two, i, j, time, slot = 0
        cdef int32_t first, size
        cdef const int64_t* line
        cdef const int32_t* sets
        cdef const int32_t* other_sets
        cdef const double* degrees
        cdef const double* other_degrees
        cdef int32_t* columns
        cdef double* strengths
        for part in range(self.partitions.shape[0]):
            if self.overlaps[part]:
                line = &self.partitions[part, 0]
                _memberships(
                    &self.values[line[0], start],
                    times,
                    line[1],
                    &self.nodes[line[2]],
                    <int32_t>line[3],
                    <int32_t>line[4],
                    &self.sets[part, 0, 0],
                    &self.degrees[part, 0, 0],
                )
        for term in range(self.terms.shape[0]):
            line = &self.terms[term, 0]
            one, two, first, size = line[0], self.partitions.shape[0], <int32_t>line[2], 1
            if line[1] >= 0:
                two, size = line[1], <int32_t>self.partitions[line[1], 5]
            for i in range(self.overlaps[one]):
                sets, degrees = &self.sets[one, i, 0], &self.degrees[one, i, 0]
                for j in range(self.overlaps[two]):
                    other_sets, other_degrees = &self.sets[two, j, 0], &self.degrees[two, j, 0]
                    columns, strengths = &self.columns[slot, 0], &self.strengths[slot, 0]
                    for time in range(times):
                        columns[time] = first + sets[time] * size + other_sets[time]
                    for time in range(times):
                        strengths[time] = degrees[time] * other_degrees[time]
                    slot += 1
        return times

    def compress(self, int32_t[::1] row_starts, int32_t[::1] columns, double[::1] strengths):
        """Write the rules' strengths at each time as the rows of a compressed sparse matrix.

        ``row_starts`` is (times + 1,); ``columns`` and ``strengths`` are (times * width,).
        """
        cdef Py_ssize_t start = 0, used = 0, times, time, slot, width = self.width
        cdef int32_t[:, ::1] rules = self.columns
        cdef double[:, ::1] found = self.strengths
        cdef double strength
        with nogil:
            row_starts[0] = 0
            while start < self.values.shape[1]:
                times = self._block(start)
                for time in range(times):
                    for slot in range(width):
                        strength = found[slot, time]
                        columns[used], strengths[used] = rules[slot, time], strength
                        used += strength != 0
                    row_starts[start + time + 1] = <int32_t>used
                start += times

    def add_up(self, const double[:, ::1] amounts, double[:, ::1] totals):
        """Add to ``totals`` (models, times) the strengths times ``amounts`` (models, rules)."""
        cdef Py_ssize_t start = 0, times, time, slot, model
        cdef const int32_t* columns
        cdef const double* strengths
        cdef const double* its
        cdef double* total
        with nogil:
            while start < self.values.shape[1]:
                times = self._block(start)
                for model in range(amounts.shape[0]):
                    its, total = &amounts[model, 0], &totals[model, start]
                    for slot in range(self.width):
                        columns, strengths = &self.columns[slot, 0], &self.strengths[slot, 0]
                        for time in range(times):
                            total[time] += strengths[time] * its[columns[time]]
                start += times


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

    X is the sparse matrix of `Firing.compress`. The diagonal of W is ``weights`` and z is
    ``target``, both (times,).
    """
    cdef Py_ssize_t time, i, j, stop, down, across, size = gram.shape[0]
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
        for down in range((size + TILE - 1) // TILE):
            for across in range(down + 1):
                for i in range(down * TILE, min((down + 1) * TILE, size)):
                    for j in range(across * TILE, min((across + 1) * TILE, i)):
                        gram[i, j] += gram[j, i]
                        gram[j, i] = gram[i, j]
