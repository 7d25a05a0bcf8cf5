"""Chen's rules, kept for each series as a trie of recent labels inside one hash table.

A node of the trie is a slot of the table, and stands for a rule's condition.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t

import numpy as np

cdef enum:  # The order of WEIGHTINGS in _chen.py.
    DISTINCT, RECENCY, FREQUENCY

cdef enum:
    FREE = -1  # The key of a slot that is not in use.
    PATIENCE = 65536  # Values learnt between two looks for Ctrl-C.


cdef struct Slot:
    int64_t key
    int64_t count  # Of the successors that have a weight.
    double total  # Their weighted sum.
    double scatter  # Their weighted sum of squares about the mean.


SLOT = np.dtype("i8,i8,f8,f8")


cdef inline int64_t label_of(
    double x, const double* edges, Py_ssize_t n_sets, double noise
) noexcept nogil:
    """Number the set of ``x`` among ``edges`` (n_sets + 1,).

    A value on an edge belongs to the set above, unless a set is that one point.
    """
    cdef Py_ssize_t low = 0, half
    while n_sets > 1:
        half = n_sets // 2
        low += half * (edges[low + half] <= x + noise)
        n_sets -= half
    return low - (low > 0 and edges[low - 1] >= x - noise)


def fill_labels(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const double[:, ::1] edges,
    const double[::1] noise,
    int64_t[::1] out,
):
    """Number the set of each value of ``values[starts[i]:stops[i]]``, for every ``i``.

    ``edges`` is (series, sets + 1), and a value within ``noise`` (series,) of an edge is
    on it. ``out`` receives the series' labels back to back.
    """
    cdef Py_ssize_t row, t, done = 0, n_sets = edges.shape[1] - 1
    with nogil:
        for row in range(starts.shape[0]):
            for t in range(starts[row], stops[row]):
                out[done] = label_of(values[t], &edges[row, 0], n_sets, noise[row])
                done += 1


@cython.final
cdef class Rules:
    """Learns and applies the rules of one series after another.

    Series ``i`` keeps its rules in ``capacities[i]`` of the ``slots``, a power of two,
    from ``offsets[i]`` on. ``state`` is that of `Chen`.
    """

    cdef Slot[::1] slots
    cdef const int64_t[::1] offsets, capacities
    cdef const double[:, ::1] edges
    cdef const double[::1] noise, drift, variance, evidence, prior
    cdef int64_t[::1] recent  # The latest labels, newest first.
    cdef Slot* table
    cdef Py_ssize_t n_sets, order, known, row, capacity
    cdef int weighting

    def __init__(self, state, order, weighting, slots, offsets, capacities):
        self.edges, self.n_sets = state["edges"], state["edges"].shape[1] - 1
        self.noise, self.drift = state["_noise"], state["_drift"]
        self.variance, self.evidence = state["_variance"], state["_rule_evidence"]
        self.prior = state["_rule_prior"]
        self.order, self.weighting = order, weighting
        self.slots, self.offsets, self.capacities = slots, offsets, capacities
        self.recent = np.empty(order, dtype=np.int64)

    cdef void turn_to(self, Py_ssize_t row, bint afresh) noexcept nogil:
        """Make ``row`` the current series; ``afresh`` forgets its rules."""
        cdef Py_ssize_t slot
        self.row, self.capacity = row, self.capacities[row]
        self.table = &self.slots[self.offsets[row]]
        if afresh:
            for slot in range(self.capacity):
                self.table[slot].key = FREE

    cdef inline int64_t label(self, double x) noexcept nogil:
        """Number the set of ``x`` in the current series."""
        return label_of(x, &self.edges[self.row, 0], self.n_sets, self.noise[self.row])

    cdef inline Py_ssize_t find(self, int64_t key, bint create) noexcept nogil:
        """Return the slot of ``key``, or -1 if it has none and is not to get one."""
        cdef Py_ssize_t mask = self.capacity - 1
        # Fibonacci hashing: the multiplier is 2**64 over the golden ratio.
        cdef Py_ssize_t slot = (<uint64_t>key * 0x9E3779B97F4A7C15ULL >> 32) & mask
        while self.table[slot].key != key:
            if self.table[slot].key == FREE:
                if not create:
                    return -1
                self.table[slot] = Slot(key, 0, 0, 0)
                break
            slot = (slot + 1) & mask
        return slot

    cdef inline void push(self, int64_t label) noexcept nogil:
        """Make ``label`` the latest."""
        cdef Py_ssize_t lag
        for lag in range(self.order - 1, 0, -1):
            self.recent[lag] = self.recent[lag - 1]
        self.recent[0] = label
        self.known = min(self.known + 1, self.order)

    cdef void recall(self, const double* values, Py_ssize_t seen) noexcept nogil:
        """Take the latest labels from the end of ``values`` (seen,)."""
        cdef Py_ssize_t t
        self.known = 0
        for t in range(max(seen - self.order, 0), seen):
            self.push(self.label(values[t]))

    cdef inline double weight(self, int64_t count) noexcept nogil:
        """Return the total weight of ``count`` successors."""
        return count * (count + 1.0) / 2 if self.weighting == RECENCY else count

    cdef inline double midpoint(self, int64_t label) noexcept nogil:
        """Return the middle of a set of the current series."""
        return (self.edges[self.row, label] + self.edges[self.row, label + 1]) / 2

    cdef inline Py_ssize_t pair(self, Py_ssize_t node, int64_t label, bint create) noexcept nogil:
        """Like `find`, for the slot that counts how often ``label`` followed ``node``."""
        # Even keys lead down the trie, and odd ones to the counts.
        return self.find(2 * (node * self.n_sets + label) + 1, create)

    cdef void record(self, double x) noexcept nogil:
        """Count ``x`` as a successor of the latest labels, at every order."""
        cdef int64_t label = self.label(x)
        cdef Py_ssize_t lag, pair, node = self.capacity
        cdef bint shrinks = self.evidence[self.row] > 0
        cdef double before, added, gap
        cdef Slot* rule
        if not shrinks:
            x = self.midpoint(label)
        for lag in range(self.known):
            node = self.find(2 * (node * self.n_sets + self.recent[lag]), True)
            if shrinks or self.weighting == DISTINCT:
                pair = self.pair(node, label, True)
                self.table[pair].count += 1
                if self.weighting == DISTINCT and self.table[pair].count > 1:
                    continue
            rule = &self.table[node]
            before = self.weight(rule.count)
            added = self.weight(rule.count + 1) - before
            if shrinks and rule.count:
                gap = x - rule.total / before
                rule.scatter += gap * gap * added * before / (before + added)
            rule.count += 1
            rule.total += added * x
        self.push(label)

    cdef int study(self, const double* values, int64_t start, int64_t stop) except -1 nogil:
        """Learn from ``values[start:stop]``, having learnt from those before."""
        cdef Py_ssize_t t
        self.recall(values, start)
        for t in range(start, stop):
            self.record(values[t])
            if t % PATIENCE == PATIENCE - 1:
                with gil:
                    PyErr_CheckSignals()
        return 0

    cdef inline Slot* longest_rule(self) noexcept nogil:
        """Return the longest rule that matches the latest labels, or NULL."""
        cdef Py_ssize_t lag, node = self.capacity
        cdef Slot* rule = NULL
        for lag in range(self.known):
            node = self.find(2 * (node * self.n_sets + self.recent[lag]), False)
            if node < 0:
                break
            rule = &self.table[node]
        return rule

    cdef void follow(self, double* path, Py_ssize_t horizon) noexcept nogil:
        """Fill ``path`` (horizon,) as published: each forecast is labelled for the next."""
        cdef Py_ssize_t step
        cdef Slot* rule
        for step in range(horizon):
            rule = self.longest_rule()
            if rule == NULL:
                path[step] = self.midpoint(self.recent[0])
            else:
                path[step] = rule.total / self.weight(rule.count)
            self.push(self.label(path[step]))

    cdef void follow_shrunk(self, double* path, Py_ssize_t horizon) noexcept nogil:
        """Like `follow`, but leave the drift only as far as the rules can be trusted."""
        cdef double drift = self.drift[self.row], overall = self.variance[self.row]
        cdef double prior = self.prior[self.row], trust = 1
        cdef double weight, mean, gap, variance, doubt, change
        cdef Py_ssize_t step, pair
        cdef int64_t label
        cdef Slot* rule
        for step in range(horizon):
            path[step] = drift
        for step in range(horizon):
            rule = self.longest_rule()
            if rule == NULL:
                break
            weight = self.weight(rule.count)
            mean = rule.total / weight
            variance = (rule.scatter * rule.count / weight + prior * overall) / (
                rule.count - 1 + prior
            )
            gap, doubt = mean - drift, self.evidence[self.row] * variance / rule.count
            change = gap - doubt / gap if gap * gap > doubt else 0
            path[step] += trust * change
            # The next rule's condition is a guess. It is as good as this rule is decisive,
            # and no better than the share of its successors that fell in that set.
            label = self.label(drift + change)
            pair = self.pair(rule - self.table, label, False)
            if pair < 0 or variance >= overall:
                break
            trust *= min(1 - variance / overall, <double>self.table[pair].count / rule.count)
            self.push(label)

    cdef void extend(
        self, const double* values, int64_t seen, double* path, Py_ssize_t horizon
    ) noexcept nogil:
        """Forecast ``path`` (horizon,) after ``values`` (seen,)."""
        cdef Py_ssize_t step
        self.recall(values, seen)
        if seen == 0:  # No change has been seen yet.
            for step in range(horizon):
                path[step] = 0
        elif self.evidence[self.row] > 0:
            self.follow_shrunk(path, horizon)
        else:
            self.follow(path, horizon)

    def learn(
        self, const double[::1] train, const int64_t[::1] starts, const int64_t[::1] stops
    ):
        """Fill each series' slots with the rules of ``train[starts[i]:stops[i]]``."""
        cdef Py_ssize_t row
        with nogil:
            for row in range(starts.shape[0]):
                self.turn_to(row, True)
                self.study(&train[starts[row]], 0, stops[row] - starts[row])

    def forecast(
        self,
        const double[::1] live,
        const int64_t[::1] starts,
        const int64_t[::1] rows,
        const int64_t[::1] seen,
        double[:, ::1] out,
    ):
        """Fill ``out`` (origins, horizon) by the rules that `learn` left in the slots.

        Origin ``j`` comes after ``seen[j]`` values of series ``rows[j]``, which begins at
        ``live[starts[rows[j]]]``.
        """
        cdef Py_ssize_t j
        with nogil:
            for j in range(rows.shape[0]):
                self.turn_to(rows[j], False)
                self.extend(&live[starts[self.row]], seen[j], &out[j, 0], out.shape[1])

    def learn_and_forecast(
        self,
        const double[::1] train,
        const int64_t[::1] train_starts,
        const int64_t[::1] taught,
        const double[::1] live,
        const int64_t[::1] starts,
        const int64_t[::1] rows,
        const int64_t[::1] seen,
        double[:, ::1] out,
    ):
        """Like `forecast`, by the rules of the first ``taught[j]`` values of ``train``.

        The origins are sorted, and the series may share their slots.
        """
        cdef Py_ssize_t j, learnt = 0
        with nogil:
            for j in range(rows.shape[0]):
                if j == 0 or rows[j] != self.row:
                    self.turn_to(rows[j], True)
                    learnt = 0
                self.study(&train[train_starts[self.row]], learnt, taught[j])
                learnt = taught[j]
                self.extend(&live[starts[self.row]], seen[j], &out[j, 0], out.shape[1])
