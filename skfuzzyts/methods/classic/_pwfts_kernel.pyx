"""PWFTS's rules: fuzzy counts in a trie of conditions, and the Markov chain over them."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef enum:
    ROW, LEARNT, USED  # The entries of `RuleTables.progress`.

cdef enum:
    ABSENT = -1
    PATIENCE = 1_000_000  # Conditions visited between two looks for Ctrl-C.


@cython.final
cdef class Chain:
    """Learns and applies the rules of one series after another.

    ``peaks`` is (series, sets), and a value within ``noise`` (series,) of a peak is on it.
    The other arrays are those of `RuleTables`, which are written only to learn.
    """

    cdef const double[:, ::1] peaks
    cdef const double[::1] noise
    cdef Py_ssize_t differences  # 1 or 0: the values that the first change uses up.
    cdef double[:, ::1] counts
    cdef double[::1] totals
    cdef int32_t[:, ::1] longer, sets
    cdef int64_t[::1] progress
    cdef Py_ssize_t n_sets, order, work
    # The conditions that the latest values meet, and how far. Those of order d are at the
    # places from 2 ** d to 2 ** (d + 1) - 1.
    cdef int64_t[::1] met
    cdef double[::1] degrees
    # For this step and the next: each condition's probability, and a list of those above 0.
    cdef double[:, ::1] chances
    cdef int64_t[:, ::1] likely
    cdef Py_ssize_t[2] n_likely

    def __init__(self, peaks, noise, differences, counts, totals, longer, sets, progress):
        self.peaks, self.noise, self.differences = peaks, noise, differences
        self.counts, self.totals, self.longer, self.sets = counts, totals, longer, sets
        self.progress, self.n_sets, self.order = progress, peaks.shape[1], sets.shape[1]
        self.met = np.empty(2 << self.order, dtype=np.int64)
        self.degrees = np.empty(2 << self.order)
        self.chances = np.zeros((2, len(totals)))
        self.likely = np.empty((2, len(totals)), dtype=np.int64)

    cdef inline int pause(self, Py_ssize_t work) except -1 nogil:
        """Look for Ctrl-C once enough ``work`` has been done."""
        self.work += work
        if self.work > PATIENCE:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
        return 0

    cdef inline Py_ssize_t fuzzify(
        self, const double* values, Py_ssize_t t, double* upper
    ) noexcept nogil:
        """Return the lower set of what is modelled at ``t``; the next has ``upper[0]``."""
        cdef const double* peaks = &self.peaks[self.progress[ROW], 0]
        cdef double noise = self.noise[self.progress[ROW]]
        cdef double x = values[t] - values[t - 1] if self.differences else values[t]
        cdef Py_ssize_t low = 0, high = self.n_sets - 1, middle
        while high - low > 1:
            middle = (low + high) // 2
            if x <= peaks[middle] + noise:
                high = middle
            else:
                low = middle
        if x <= peaks[low] + noise:
            upper[0] = 0
        elif x >= peaks[high] - noise:
            upper[0] = 1
        else:
            upper[0] = (x - peaks[low]) / (peaks[high] - peaks[low])
        return low

    cdef Py_ssize_t create(self, Py_ssize_t shorter, Py_ssize_t lag, int32_t oldest) noexcept nogil:
        """Add the condition that has the set ``oldest``, at ``lag``, before ``shorter``."""
        cdef Py_ssize_t k, node = self.progress[USED]
        self.progress[USED] += 1
        self.totals[node] = 0
        for k in range(self.n_sets):
            self.counts[node, k], self.longer[node, k] = 0, 0
        for k in range(self.order):
            self.sets[node, k] = self.sets[shorter, k] if k < lag else ABSENT
        if node:
            self.sets[node, lag], self.longer[shorter, oldest] = oldest, node
        return node

    cdef Py_ssize_t match(self, const double* values, Py_ssize_t seen, bint adds) noexcept nogil:
        """Find the conditions that the end of ``values`` (seen,) meets; return their order."""
        cdef Py_ssize_t known = min(self.order, seen - self.differences)
        cdef Py_ssize_t lag, place, low, shorter, node
        cdef double upper, degree
        self.met[1], self.degrees[1] = 0, 1
        for lag in range(known):
            low = self.fuzzify(values, seen - 1 - lag, &upper)
            for place in range(2 << lag, 4 << lag):
                shorter, node = self.met[place // 2], 0
                degree = self.degrees[place // 2] * (upper if place % 2 else 1 - upper)
                if shorter != ABSENT and degree > 0:
                    node = self.longer[shorter, low + place % 2]
                    if adds and not node:
                        node = self.create(shorter, lag, low + place % 2)
                self.met[place], self.degrees[place] = node if node else ABSENT, degree
        return known

    cdef int study(self, const double* values, Py_ssize_t row, int64_t stop) except -1 nogil:
        """Make the tables those of series ``row``'s ``values`` (stop,), adding what they lack."""
        cdef Py_ssize_t t, place, low, node, known
        cdef double upper, degree
        if self.progress[ROW] != row:
            self.progress[ROW], self.progress[LEARNT], self.progress[USED] = row, 0, 0
            self.create(0, 0, ABSENT)
            for low in range(self.n_sets):
                self.create(0, 0, low)
        for t in range(max(self.progress[LEARNT], self.differences), stop):
            known, low = self.match(values, t, True), self.fuzzify(values, t, &upper)
            for place in range(1, 2 << known):
                node, degree = self.met[place], self.degrees[place]
                if node != ABSENT:
                    self.counts[node, low] += degree * (1 - upper)
                    self.counts[node, low + 1] += degree * upper
                    self.totals[node] += degree
            self.progress[LEARNT] = t + 1
            self.pause(2 << known)
        return 0

    cdef inline void give(self, int side, Py_ssize_t node, double chance) noexcept nogil:
        """Add to a condition's probability, at this step or the next."""
        if chance > 0:
            if self.chances[side, node] == 0:
                self.likely[side, self.n_likely[side]] = node
                self.n_likely[side] += 1
            self.chances[side, node] += chance

    cdef void begin(self, const double* values, Py_ssize_t seen) noexcept nogil:
        """Weigh the longest conditions that are met and have been seen, by their counts."""
        cdef Py_ssize_t order, place, node
        cdef double total
        for order in range(self.match(values, seen, False), 0, -1):
            total = 0
            for place in range(1 << order, 2 << order):
                if self.met[place] != ABSENT:
                    total += self.degrees[place] * self.totals[self.met[place]]
            if total > 0:
                for place in range(1 << order, 2 << order):
                    node = self.met[place]
                    if node != ABSENT:
                        self.give(0, node, self.degrees[place] * self.totals[node] / total)
                return
        if self.differences:
            self.give(0, 0, 1)
        else:
            for place in range(2, 4):
                self.give(0, self.met[place], self.degrees[place])

    cdef inline Py_ssize_t after(self, Py_ssize_t node, Py_ssize_t newest) noexcept nogil:
        """Return the longest known condition that holds once ``newest`` has followed."""
        cdef Py_ssize_t lag, found = newest + 1
        for lag in range(self.order - 1):
            if self.sets[node, lag] == ABSENT or not self.longer[found, self.sets[node, lag]]:
                break
            found = self.longer[found, self.sets[node, lag]]
        return found

    cdef double advance(self, int side, double* probabilities) noexcept nogil:
        """Move the chances to the other side; return the mean, and add up the sets'."""
        cdef const double* peaks = &self.peaks[self.progress[ROW], 0]
        cdef Py_ssize_t k, node, rule, successor
        cdef double chance, share, mean = 0
        for k in range(self.n_likely[side]):
            node = rule = self.likely[side, k]
            chance, self.chances[side, node] = self.chances[side, node], 0
            # With no rule, a change is like any other, and a value stays in its set.
            if self.totals[node] == 0 and self.differences:
                rule = 0
            for successor in range(self.n_sets):
                if self.totals[rule] > 0:
                    share = chance * self.counts[rule, successor] / self.totals[rule]
                else:
                    share = chance * (successor == self.sets[rule, 0])
                if share > 0:
                    mean += share * peaks[successor]
                    self.give(1 - side, self.after(node, successor), share)
                    if probabilities != NULL:
                        probabilities[successor] += share
        self.n_likely[side] = 0
        return mean

    def learn(self, const double[::1] values, Py_ssize_t row, int64_t stop):
        """Fill the tables with the rules of series ``row``, which is ``values`` (stop,)."""
        with nogil:
            self.study(&values[0], row, stop)

    def first_chances(self, const double[::1] values):
        """Return each condition's share in the step after ``values``; use the chain once."""
        self.begin(&values[0], values.shape[0])
        return np.asarray(self.chances[0])

    def forecast(
        self,
        const double[::1] train,
        const int64_t[::1] train_starts,
        const int64_t[::1] taught,
        const double[::1] live,
        const int64_t[::1] starts,
        const int64_t[::1] rows,
        const int64_t[::1] seen,
        double[:, ::1] out,
        double[:, ::1] probabilities,
    ):
        """Fill ``out`` (origins, horizon) with the means of what is modelled.

        Origin ``j`` comes after ``seen[j]`` values of series ``rows[j]`` in ``live``, and has
        the rules of its first ``taught[j]`` in ``train``. The origins are sorted. The sets'
        ``probabilities`` (horizon, sets) are added up, unless that is None.
        """
        cdef Py_ssize_t j, k, step
        cdef int side
        cdef bint adds_up = probabilities is not None
        with nogil:
            for j in range(rows.shape[0]):
                self.study(&train[train_starts[rows[j]]], rows[j], taught[j])
                self.begin(&live[starts[rows[j]]], seen[j])
                side = 0
                for step in range(out.shape[1]):
                    self.pause(self.n_likely[side])
                    out[j, step] = self.advance(
                        side, &probabilities[step, 0] if adds_up else NULL
                    )
                    side = 1 - side
                for k in range(self.n_likely[side]):
                    self.chances[side, self.likely[side, k]] = 0
                self.n_likely[side] = 0
