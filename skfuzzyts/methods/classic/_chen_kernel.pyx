"""Chen's rules, kept as a trie of recent labels inside one hash table."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t

import numpy as np

cdef enum:  # The order of WEIGHTINGS in _chen.py.
    DISTINCT, RECENCY, FREQUENCY


cdef inline int64_t label_of(
    double x, const double* edges, Py_ssize_t n_sets, double noise
) noexcept nogil:
    """A value on an edge belongs to the set above, unless a set is that one point."""
    cdef Py_ssize_t low = 0, half
    while n_sets > 1:
        half = n_sets // 2
        low += half * (edges[low + half] <= x + noise)
        n_sets -= half
    return low - (low > 0 and edges[low - 1] >= x - noise)


def fill_labels(
    const double[::1] values, const double[::1] edges, double noise, int64_t[::1] out
):
    cdef Py_ssize_t t
    with nogil:
        for t in range(values.shape[0]):
            out[t] = label_of(values[t], &edges[0], edges.shape[0] - 1, noise)


@cython.final
cdef class Rules:
    """The rules of one series at a time. A node of the trie is a slot of the table."""

    cdef int64_t[::1] keys, counts, recent
    cdef double[::1] sums
    cdef const double* edges
    cdef double noise
    cdef Py_ssize_t n_sets, order, known, capacity
    cdef int weighting

    def __init__(self, n_sets, order, weighting, capacity):
        self.n_sets, self.order, self.weighting = n_sets, order, weighting
        self.keys, self.counts = np.empty((2, capacity), dtype=np.int64)
        self.sums, self.recent = np.empty(capacity), np.empty(order, dtype=np.int64)

    cdef inline double midpoint(self, int64_t label) noexcept nogil:
        return (self.edges[label] + self.edges[label + 1]) / 2

    cdef inline Py_ssize_t find(self, int64_t key, bint create) noexcept nogil:
        cdef Py_ssize_t mask = self.capacity - 1
        cdef Py_ssize_t slot = (<uint64_t>key * 0x9E3779B97F4A7C15ULL >> 32) & mask
        while self.keys[slot] != key:
            if self.keys[slot] < 0:
                if not create:
                    return -1
                self.keys[slot], self.counts[slot], self.sums[slot] = key, 0, 0
                break
            slot = (slot + 1) & mask
        return slot

    cdef inline void push(self, double x) noexcept nogil:
        cdef Py_ssize_t lag
        for lag in range(self.order - 1, 0, -1):
            self.recent[lag] = self.recent[lag - 1]
        self.recent[0] = label_of(x, self.edges, self.n_sets, self.noise)
        self.known = min(self.known + 1, self.order)

    cdef void recall(self, const double* values, Py_ssize_t seen) noexcept nogil:
        cdef Py_ssize_t t
        self.known = 0
        for t in range(max(seen - self.order, 0), seen):
            self.push(values[t])

    cdef void learn(self, double x) noexcept nogil:
        """Record ``x`` as a successor of the recent labels, at every order."""
        cdef int64_t label = label_of(x, self.edges, self.n_sets, self.noise)
        cdef Py_ssize_t lag, pair, node = self.capacity
        for lag in range(self.known):
            # Even keys lead down the trie; odd ones mark a successor as met.
            node = self.find(2 * (node * self.n_sets + self.recent[lag]), True)
            if self.weighting == DISTINCT:
                pair = self.find(2 * (node * self.n_sets + label) + 1, True)
                if self.counts[pair]:
                    continue
                self.counts[pair] = 1
            self.counts[node] += 1
            self.sums[node] += self.midpoint(label) * (
                self.counts[node] if self.weighting == RECENCY else 1
            )
        self.push(x)

    cdef double predict(self) noexcept nogil:
        """Apply the longest rule that matches, or stay at the last set's midpoint."""
        cdef Py_ssize_t lag, child, node = self.capacity
        cdef double total
        if self.known == 0:
            return 0  # No change has been seen yet.
        for lag in range(self.known):
            child = self.find(2 * (node * self.n_sets + self.recent[lag]), False)
            if child < 0:
                break
            node = child
        if node == self.capacity:
            return self.midpoint(self.recent[0])
        total = self.counts[node]
        if self.weighting == RECENCY:
            total *= (total + 1) / 2
        return self.sums[node] / total

    def forecast(
        self,
        const double[:, ::1] edges,
        const double[::1] noise,
        const int64_t[::1] capacities,
        const double[::1] train,
        const int64_t[::1] train_starts,
        const double[::1] live,
        const int64_t[::1] live_starts,
        const int64_t[::1] rows,
        const int64_t[::1] seen,
        const int64_t[::1] taught,
        double[:, ::1] out,
    ):
        """Forecast origin j by the rules of the first ``taught[j]`` training values."""
        cdef Py_ssize_t j, t, row = -1, learnt = 0
        with nogil:
            for j in range(rows.shape[0]):
                if rows[j] != row:
                    row, learnt = rows[j], 0
                    self.edges, self.noise = &edges[row, 0], noise[row]
                    self.capacity = capacities[row]
                    for t in range(self.capacity):
                        self.keys[t] = -1
                if learnt < taught[j]:
                    self.recall(&train[train_starts[row]], learnt)
                    for t in range(learnt, taught[j]):
                        self.learn(train[train_starts[row] + t])
                        if t % 65536 == 65535:
                            with gil:
                                PyErr_CheckSignals()
                    learnt = taught[j]
                self.recall(&live[live_starts[row]], seen[j])
                for t in range(out.shape[1]):
                    out[j, t] = self.predict()
                    if self.known:
                        self.push(out[j, t])
